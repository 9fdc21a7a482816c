//! The value of a book, and its derivatives.

use super::cell::Cell;
use super::risk::pillar_time;
use super::table::{Builder, Table};
use crate::model::Book;
use crate::pricer::{Valuation, Value};
use crate::real::Real;

/// The name of the last row.
const TOTAL: &str = "total";

/// A row for each trade of the `book` that was valued, and then one named `total`.
///
/// No other row has that name, in any case of letters: such a trade is shown as `total (trade)`.
pub fn value<R: Real>(book: &Book, valuation: &Valuation<R>) -> Table<R> {
    let label = |name: &str| {
        let mut label = name.to_owned();
        let is_taken = |label: &str| book.trades().iter().any(|trade| trade.name() == label);
        while name.trim().eq_ignore_ascii_case(TOTAL) && is_taken(&label) {
            label += " (trade)";
        }
        label
    };
    let names = book.trades().iter().map(|trade| label(trade.name()));
    let rows: Vec<(String, &Value<R>)> =
        names.zip(&valuation.trades).chain([(TOTAL.into(), &valuation.total)]).collect();

    let mut table = Builder::new(&rows);
    table.column("trade", |(name, _)| Cell::label(name));
    table.column("cash_flows", |(_, row)| Cell::Integer(row.cash_flows as u64));
    table.column("base_value", |(_, row)| Cell::value(&row.base_value, &row.numerical_error));
    table.column("intrinsic_value", |(_, row)| Cell::value(&row.intrinsic_value, &row.numerical_error));
    table.column("value", |(_, row)| Cell::value(&row.value, &row.numerical_error));
    table.column("option_value", |(_, row)| Cell::value(&row.option_value, &row.numerical_error));
    table.column("numerical_error", |(_, row)| Cell::error(&row.numerical_error));
    table.optional("model_error", |(_, row)| row.model_error.as_ref().map(Cell::error));
    table.finish()
}

/// A row for each parameter and pillar, with the derivative of the book's total value.
pub fn value_risk<R: Real>(valuation: &Valuation<R>) -> Table<R> {
    let mut table = Builder::new(&valuation.sensitivities);
    table.column("parameter", |row| Cell::label(&row.parameter));
    table.column("derivative", |row| Cell::value(&row.derivative, &row.numerical_error));
    table.optional("pillar_time", |row| pillar_time(&row.parameter));
    table.column("numerical_error", |row| Cell::error(&row.numerical_error));
    table.finish()
}
