//! The data of the five figures. The ranges of their axes are ours.

use rayon::prelude::*;

use super::parameters::{CORRELATION, RATE_CORRELATIONS, RATES, SPREADS, model};
use super::table::{Row, Table};
use super::{MATURITY, STEP, estimate, left_sums, on_paper_grid};
use crate::error::Result;
use crate::factors;
use crate::labels::Estimator;
use crate::model::{Correlation, Dynamics, Mean, Model};
use crate::moments::Accuracy;
use crate::moments::exact::Exact;
use crate::numeric::Matrix;
use crate::pricer::{Estimate, Pricer};
use crate::real::Real;
use crate::reference;

const BITS: u32 = f64::MANTISSA_DIGITS;
const SEED: u64 = 1;
/// Our stand-in for stressed means, as (years, spread): wide at first, then close together and crossing.
const STRESSED_MEANS: [[(f64, f64); 5]; 2] = [
    [(0.0, 0.0060), (2.0, 0.0045), (5.0, 0.0030), (10.0, 0.0015), (20.0, 0.0005)],
    [(0.0, 0.0025), (2.0, 0.0030), (5.0, 0.0025), (10.0, 0.0018), (20.0, 0.0010)],
];

/// A row for each maturity, with the true factor, every analytic estimator, and the paper's on the paper's grid.
fn factors(model: &Model, maturities: &[f64]) -> Result<Vec<Row>> {
    let mut rows: Vec<Row> = maturities.iter().map(|_| Row::default()).collect();
    for (suffix, pricer) in [
        ("", left_sums(&[Estimator::Pde])),
        ("", left_sums(Estimator::ANALYTIC)),
        ("_paper_grid", on_paper_grid(Estimator::PAPER)),
    ] {
        let estimates = pricer.price(model, maturities)?.estimates;
        for (row, estimates) in rows.iter_mut().zip(estimates.chunks(estimates.len() / maturities.len())) {
            let add = |row: Row, e: &Estimate<f64>| row.with(format!("{}{suffix}", e.estimator), e.factor);
            *row = estimates.iter().fold(std::mem::take(row), add);
        }
    }
    Ok(rows)
}

/// The factors at 20 years for each point of an axis. `case` gives a point's first columns and its model.
///
/// `tilted` has no left sums, so it comes with a reference of its own in continuous time.
fn sweep(
    axis: &[f64],
    with_tilted: bool,
    case: impl Fn(f64) -> Result<(Row, Model)> + Sync,
) -> Result<Table> {
    let row = |&point: &f64| {
        let (row, model) = case(point)?;
        let row = row.and(factors(&model, &[MATURITY])?.swap_remove(0));
        if !with_tilted {
            return Ok(row);
        }
        let continuous =
            |estimator| estimate(&Pricer::new().estimators([estimator]), &model).map(|at| at.factor);
        Ok(row
            .with("pde_continuous", continuous(Estimator::Pde)?)
            .with("tilted", continuous(Estimator::Tilted)?))
    };
    crate::numeric::threads::ensure_pool();
    Ok(Table::new(axis.par_iter().map(row).collect::<Result<Vec<_>>>()?))
}

/// Table 1, with the parameter at `place` scaled in both spreads so that it has this average.
fn scaled(place: usize, average: f64) -> Result<Model> {
    let scale = 2.0 * average / (SPREADS[0][place] + SPREADS[1][place]);
    let spreads = SPREADS.map(|mut spread| {
        spread[place] *= scale;
        <(_, _, f64)>::from(spread)
    });
    model(spreads, Correlation::all(CORRELATION))
}

pub(super) fn correlation() -> Result<Table> {
    sweep(&[0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.78], false, |correlation| {
        let model = model(SPREADS.map(<(_, _, f64)>::from), Correlation::all(correlation))?;
        // γ(t) = Var C/σ²_min rises with t, so it is at maturity that it first reaches 1.
        let covariance = Dynamics::<f64>::new(&model, BITS).covariance(&MATURITY);
        let (common, _) = factors::common::variance(&covariance, &[0, 1]);
        let gamma = common / covariance[(0, 0)].min(covariance[(1, 1)]);
        Ok((Row::default().with("correlation", correlation).with("gamma", gamma), model))
    })
}

pub(super) fn mean_reversion() -> Result<Table> {
    sweep(&[0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0], false, |average| {
        Ok((Row::default().with("mean_reversion", average), scaled(0, average)?))
    })
}

pub(super) fn volatility() -> Result<Table> {
    let averages = [0.0005, 0.001, 0.002, 0.003, 0.004, 0.005, 0.006, 0.007];
    sweep(&averages, true, |average| Ok((Row::default().with("volatility", average), scaled(1, average)?)))
}

pub(super) fn stressed_market() -> Result<Table> {
    let maturities: Vec<f64> = (0..=MATURITY as i32).map(f64::from).collect();
    let mut rows = Vec::new();
    for scale in [1.0, 2.0] {
        let spread = |i: usize| (SPREADS[i][0], scale * SPREADS[i][1], Mean::knots(STRESSED_MEANS[i]));
        let model = model([spread(0), spread(1)], Correlation::all(CORRELATION))?;
        let dynamics = Dynamics::<f64>::new(&model, BITS);
        rows.extend(maturities.iter().zip(factors(&model, &maturities)?).map(|(maturity, factors)| {
            let means = dynamics.means(maturity);
            let row = Row::default().with("volatility_scale", scale).with("maturity", *maturity);
            row.with("mean_1", means[0]).with("mean_2", means[1]).and(factors)
        }));
    }
    Ok(Table::new(rows))
}

/// Figure 1 shows rates, so the model here has Table 4's three rates as its spreads. Each has today's value for its
/// mean.
pub(super) fn trajectories() -> Result<Table> {
    let model = model(RATES.map(<(_, _, f64)>::from), Correlation::matrix(RATE_CORRELATIONS))?;
    let dynamics = Dynamics::<f64>::new(&model, BITS);
    let per_year = STEP.recip().round();
    let times: Vec<f64> = (0..=(MATURITY * per_year) as i32).map(|k| f64::from(k) / per_year).collect();
    let path = reference::trajectories(&model, &times, 1, SEED)?.swap_remove(0);
    let largest = |rates: &[f64]| rates.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    Ok(Table::new(times.iter().enumerate().map(|(k, time)| {
        let (means, sigma) = (dynamics.means(time), dynamics.covariance(time));
        // max rᵢ = r₀ + max(0, r₁ − r₀, r₂ − r₀), and the differences are exactly normal.
        let differences = Matrix::symmetric(2, BITS, |i, j| {
            sigma[(i + 1, j + 1)] - sigma[(i + 1, 0)] - sigma[(0, j + 1)] + sigma[(0, 0)]
        });
        let expected = if *time > 0.0 {
            let gaps = [means[1] - means[0], means[2] - means[0]];
            means[0]
                + Exact::new(&gaps, &differences, Accuracy::new(f64::DEFAULT_DIGITS.into()), 53)
                    .moments()
                    .mean
        } else {
            largest(&means)
        };
        let mut row = Row::default().with("time", *time);
        for (prefix, values) in [("rate", path.row(k)), ("mean", &means)] {
            row =
                values.iter().zip(0..).fold(row, |row, (value, i)| row.with(format!("{prefix}_{i}"), *value));
        }
        row.with("maximum_of_means", largest(&means)).with("mean_of_maximum", expected)
    })))
}
