//! Prices, with the value of the option: what volatility adds to the intrinsic price.

use super::cell::Cell;
use super::table::{Builder, Table};
use crate::error::Result;
use crate::model::{Model, Number};
use crate::pricer::{Estimate, Pricer, Prices};
use crate::real::Real;

/// Basis points in a factor of 1.
pub(super) const BP: f64 = 1e4;
/// The standard errors in the half-width of Monte Carlo's 99% interval, rounded up.
const STANDARD_ERRORS: f64 = 3.0;

/// An estimate, with the intrinsic one at its maturity.
struct Row<'a, R> {
    estimate: &'a Estimate<R>,
    intrinsic: &'a Estimate<R>,
}

/// Prices `model`, and gives a row for each maturity and each of the pricer's estimators. The [`Prices`] beside
/// the table hold the warnings, and the estimate behind each row.
///
/// The option's value is measured from `intrinsic`, so that is priced whether it has rows or not.
///
/// # Errors
/// Those of [`Pricer::price`].
pub fn price<R: Real>(
    pricer: &Pricer<R>,
    model: &Model,
    maturities: &[Number],
) -> Result<(Table<R>, Prices<R>)> {
    let (prices, intrinsic) = pricer.price_beside_intrinsic(model, maturities)?;
    let rows: Vec<_> = prices
        .estimates
        .iter()
        .zip(&intrinsic)
        .map(|(estimate, intrinsic)| Row { estimate, intrinsic })
        .collect();
    Ok((table(&rows), prices))
}

fn table<R: Real>(rows: &[Row<'_, R>]) -> Table<R> {
    let mut table = Builder::new(rows);
    table.column("maturity", |row| Cell::Input(row.estimate.maturity.clone()));
    table.column("estimator", |row| Cell::label(row.estimate.estimator));
    table.column("factor", |Row { estimate, .. }| Cell::value(&estimate.factor, &estimate.numerical_error));
    table.column("numerical_error", |row| Cell::error(&row.estimate.numerical_error));
    table.optional("model_error", |row| row.estimate.model_error.as_ref().map(Cell::error));
    table.optional("standard_error", |row| row.estimate.standard_error.as_ref().map(Cell::error));
    table.column("spread_bp", |row| Cell::value(&row.estimate.spread_bp, &spread_error_bp(row.estimate)));
    table.column("option_value_bp", |Row { estimate, intrinsic }| Cell::Value {
        value: (intrinsic.factor.clone() - &estimate.factor) * BP,
        error: (intrinsic.numerical_error.clone() + &estimate.numerical_error) * BP,
    });
    table.column("option_spread_bp", |Row { estimate, intrinsic }| Cell::Value {
        value: estimate.spread_bp.clone() - &intrinsic.spread_bp,
        error: spread_error_bp(estimate) + spread_error_bp(intrinsic),
    });
    table.optional("discount_factor", |Row { estimate, .. }| {
        estimate.discount_factor.as_ref().map(|value| Cell::value(value, &(relative_error(estimate) * value)))
    });
    table.optional("integral_mean", |Row { estimate, .. }| {
        estimate
            .integral_mean
            .is_finite()
            .then(|| Cell::value(&estimate.integral_mean, &mean_error(estimate)))
    });
    table.optional("integral_mean_standard_error", |row| {
        row.estimate.integral_mean_standard_error.as_ref().map(Cell::error)
    });
    // ln(factor) is about −E[Y] + ½ Var Y, so the variance is known half as well as the mean.
    table.optional("integral_variance", |Row { estimate, .. }| {
        let variance = &estimate.integral_variance;
        variance.is_finite().then(|| Cell::value(variance, &(mean_error(estimate) * 2.0)))
    });
    table.optional("paths", |row| row.estimate.paths.map(Cell::Integer));
    table.fit_columns(|row| row.estimate.fit.as_ref());
    table.finish()
}

/// The factor's relative error, which is the error of ln(factor).
fn relative_error<R: Real>(estimate: &Estimate<R>) -> R {
    let error = estimate.numerical_error.clone();
    if estimate.factor > 0.0 { error / &estimate.factor } else { error }
}

fn spread_error_bp<R: Real>(estimate: &Estimate<R>) -> R {
    let years = estimate.maturity.to_f64();
    relative_error(estimate) * BP / if years > 0.0 { years } else { 1.0 }
}

/// The error of E\[Y\]. It is that of ln(factor), unless Monte Carlo's E\[Y\] is noisier than its factor.
fn mean_error<R: Real>(estimate: &Estimate<R>) -> R {
    let noise = estimate.integral_mean_standard_error.clone().map(|error| error * STANDARD_ERRORS);
    noise.into_iter().fold(relative_error(estimate), R::max)
}
