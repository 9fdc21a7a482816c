//! The estimates of a calibration, and its diagnostics.

use super::cell::Cell;
use super::price::BP;
use super::table::{Builder, Table};
use crate::calibration::{AdjustmentRange, Calibration, OptionValues, SpreadFit, tenor_name};

/// A row for each volatility, mean reversion and correlation. Rates are decimals, as in [`risk`](super::risk()).
pub fn calibration(calibration: &Calibration) -> Table<f64> {
    let rows: Vec<_> = calibration.parameters().collect();
    let mut table = Builder::new(&rows);
    table.column("parameter", |(parameter, _)| Cell::label(parameter));
    table.column("estimate", |(_, interval)| Cell::Float(interval.estimate));
    table.column("standard_error", |(_, interval)| Cell::Float(interval.standard_error));
    table.column("low", |(_, interval)| Cell::Float(interval.low));
    table.column("high", |(_, interval)| Cell::Float(interval.high));
    table.finish()
}

/// A row for each currency and tenor, with its observed and its fitted volatility.
pub fn tenor_volatilities(calibration: &Calibration) -> Table<f64> {
    let rows = by_currency(calibration, |fit| &fit.tenors);
    let mut table = Builder::new(&rows);
    table.column("currency", |(fit, _)| Cell::label(&fit.currency));
    table.column("tenor", |(_, tenor)| Cell::label(tenor_name(tenor.tenor)));
    table.column("years", |(_, tenor)| Cell::Float(tenor.tenor));
    table.column("quotes", |(_, tenor)| Cell::Integer(tenor.quotes as u64));
    table.column("observed_bp", |(_, tenor)| Cell::Float(tenor.observed_volatility * BP));
    table.column("fitted_bp", |(_, tenor)| Cell::Float(tenor.fitted_volatility * BP));
    table.optional("explained_share", |(fit, _)| fit.explained_share.map(Cell::Float));
    table.finish()
}

/// A row for each of each currency's largest moves.
pub fn largest_moves(calibration: &Calibration) -> Table<f64> {
    let rows = by_currency(calibration, |fit| &fit.largest_moves);
    let mut table = Builder::new(&rows);
    table.column("currency", |(fit, _)| Cell::label(&fit.currency));
    table.column("tenor", |(_, step)| Cell::label(tenor_name(step.tenor)));
    table.column("from", |(_, step)| Cell::label(step.from));
    table.column("to", |(_, step)| Cell::label(step.to));
    table.column("change_bp", |(_, step)| Cell::Float(step.change * BP));
    table.column("deviations", |(_, step)| Cell::Float(step.deviations));
    table.finish()
}

/// A row for each maturity, with the option's value, its interval and the errors of the pricing.
pub fn option_values(values: &OptionValues) -> Table<f64> {
    let mut table = Builder::new(&values.values);
    table.column("maturity", |row| Cell::Input(row.maturity.clone()));
    table.column("option_value_bp", |row| Cell::value(&row.value_bp, &row.numerical_error_bp));
    table.column("low_bp", |row| Cell::Float(row.low_bp));
    table.column("high_bp", |row| Cell::Float(row.high_bp));
    table.column("numerical_error_bp", |row| Cell::Error(row.numerical_error_bp));
    table.optional("model_error_bp", |row| row.model_error_bp.map(Cell::Error));
    table.finish()
}

fn by_currency<T>(calibration: &Calibration, items: fn(&SpreadFit) -> &Vec<T>) -> Vec<(&SpreadFit, &T)> {
    calibration.spreads.iter().flat_map(|fit| items(fit).iter().map(move |item| (fit, item))).collect()
}

/// One row, with a book's adjustment and its 90% interval.
pub fn adjustment_range(range: &AdjustmentRange) -> Table<f64> {
    let mut table = Builder::new(std::slice::from_ref(range));
    table.column("adjustment", |row| Cell::value(&row.adjustment, &row.numerical_error));
    table.column("low", |row| Cell::value(&row.low, &row.numerical_error));
    table.column("high", |row| Cell::value(&row.high, &row.numerical_error));
    table.column("numerical_error", |row| Cell::error(&row.numerical_error));
    table.optional("model_error", |row| row.model_error.as_ref().map(Cell::error));
    table.finish()
}
