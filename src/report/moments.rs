//! The moments of the largest spread, and the probabilities of being the cheapest.

use super::cell::Cell;
use super::table::{Builder, Table};
use crate::model::Model;
use crate::moments::HigherMoment;
use crate::pricer::{MomentsAt, Profile};
use crate::real::Real;

/// A row for each time of a profile that [`Pricer::moments`](crate::Pricer::moments) gave for `model`.
pub fn moments<R: Real>(model: &Model, profile: &Profile<R>) -> Table<R> {
    let higher = profile.times.iter().take(1).flat_map(|at| &at.higher);
    let orders: Vec<usize> = higher.map(|moment| moment.order).collect();

    let mut table = Builder::new(&profile.times);
    table.column("time", |at| Cell::Input(at.time.clone()));
    table.column("mean", |at| Cell::value(&at.moments.mean, &at.moments.mean_error));
    table.column("variance", |at| Cell::value(&at.moments.variance, &at.moments.variance_error));
    if orders.contains(&3) {
        table.optional("skewness", |at| standardised(at, 3, at.skewness()?));
    }
    if orders.contains(&4) {
        table.optional("kurtosis", |at| standardised(at, 4, at.kurtosis()?));
    }
    for &k in &orders {
        table.optional(&format!("moment_{k}"), |at| {
            of_order(at, k).map(|m| Cell::value(&m.raw, &m.raw_error))
        });
        table.optional(&format!("central_{k}"), |at| {
            of_order(at, k).map(|m| Cell::value(&m.central, &m.central_error))
        });
    }
    table.column(&format!("p_{}", model.base()), |at| {
        Cell::value(&at.moments.base_probability, &at.moments.probability_error)
    });
    for (i, spread) in model.spreads().iter().enumerate() {
        table.optional(&format!("p_{}", spread.name()), |at| {
            Some(Cell::value(at.moments.probabilities.get(i)?, &at.moments.probability_error))
        });
    }
    table.column("mean_error", |at| Cell::error(&at.moments.mean_error));
    table.column("variance_error", |at| Cell::error(&at.moments.variance_error));
    table.column("probability_error", |at| Cell::error(&at.moments.probability_error));
    for &k in &orders {
        table.optional(&format!("moment_{k}_error"), |at| Some(Cell::error(&of_order(at, k)?.raw_error)));
        table
            .optional(&format!("central_{k}_error"), |at| Some(Cell::error(&of_order(at, k)?.central_error)));
    }
    table.fit_columns(|at| Some(&at.fit));
    if model.base_rate().is_some() {
        table.column("measure", |_| Cell::label("risk-neutral"));
    }
    table.finish()
}

fn of_order<R>(at: &MomentsAt<R>, order: usize) -> Option<&HigherMoment<R>> {
    at.higher.iter().find(|moment| moment.order == order)
}

/// `ratio` is the central moment of order k over σᵏ. Its error follows from those of both, to first order.
fn standardised<R: Real>(at: &MomentsAt<R>, k: usize, ratio: R) -> Option<Cell<R>> {
    let (variance, variance_error) = (&at.moments.variance, &at.moments.variance_error);
    let from_moment = of_order(at, k)?.central_error.clone() / variance.sqrt().powi(k as u32);
    let from_variance = ratio.abs() * variance_error / variance * (k as f64 / 2.0);
    Some(Cell::Value { value: ratio, error: from_moment + from_variance })
}
