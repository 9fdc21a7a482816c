//! The derivatives of the factor.

use super::cell::Cell;
use super::table::{Builder, Table};
use crate::pricer::{Parameter, Prices, Risk, Sensitivity};
use crate::real::Real;

/// A row for each maturity, estimator and parameter. `prices` are those of the same pricer, model and maturities.
pub fn risk<R: Real>(risk: &Risk<R>, prices: &Prices<R>) -> Table<R> {
    let mut table = Builder::new(&risk.sensitivities);
    table.column("maturity", |row| Cell::Input(row.maturity.clone()));
    table.column("estimator", |row| Cell::label(row.estimator));
    table.column("parameter", |row| Cell::label(&row.parameter));
    table.column("derivative", |row| Cell::value(&row.derivative, &guessed_error(row, prices)));
    table.optional("pillar_time", |row| match row.parameter {
        Parameter::Forward { time, .. } => Some(Cell::Float(time)),
        _ => None,
    });
    table.finish()
}

/// A GUESS, since a [`Sensitivity`] states no error: the factor's error, over the range of the parameter in which
/// the factor changes markedly. For a rate that range is seldom narrower than 10 bp.
fn guessed_error<R: Real>(row: &Sensitivity<R>, prices: &Prices<R>) -> R {
    let range = match row.parameter {
        Parameter::Correlation { .. } => 1.0,
        Parameter::MeanReversion { .. } => 1.0 / f64::max(row.maturity.to_f64(), 1.0),
        _ => 1e-3,
    };
    let estimate = prices.get(&row.maturity, row.estimator);
    estimate.map_or_else(|| row.derivative.like(f64::INFINITY), |e| e.numerical_error.clone() / range)
}
