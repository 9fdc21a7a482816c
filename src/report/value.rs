//! The value of a book, its derivatives, and its value under other terms.

use std::ops::Range;

use super::cell::Cell;
use super::risk::pillar_time;
use super::table::{Builder, Table};
use crate::model::Book;
use crate::pricer::{Attribution, Comparison, Valuation, Value};
use crate::real::Real;

/// The name of the rows that add up trades.
const TOTAL: &str = "total";

/// A row for each trade of the `book` that was valued, one named `total` for each agreement, and a last `total`
/// that has no agreement.
///
/// No other row has that name, in any case of letters: such a trade is shown as `total (trade)`.
pub fn value<R: Real>(book: &Book, valuation: &Valuation<R>) -> Table<R> {
    value_rows(book, valuation, 0..usize::MAX)
}

/// The rows of [`value`] at these places, as far as it has them. A large book can so be written out a part at a time.
pub fn value_rows<R: Real>(book: &Book, valuation: &Valuation<R>, places: Range<usize>) -> Table<R> {
    let label = |name: &str| {
        let mut label = name.to_owned();
        let is_taken = |label: &str| book.trades().iter().any(|trade| trade.name() == label);
        while name.trim().eq_ignore_ascii_case(TOTAL) && is_taken(&label) {
            label += " (trade)";
        }
        label
    };
    let trades = book.trades().iter().zip(&valuation.trades);
    let totals = valuation
        .agreements
        .iter()
        .map(|set| (&set.agreement[..], &set.total))
        .chain([("", &valuation.total)]);
    let totals = totals
        .skip(places.start.saturating_sub(trades.len()))
        .map(|(agreement, total)| ((TOTAL.into(), agreement), total));
    let trades = trades.skip(places.start).map(|(trade, value)| ((label(trade.name()), ""), value));
    let mut rows: Vec<((String, &str), &Value<R>)> = trades.chain(totals).take(places.len()).collect();
    for set in &valuation.agreements {
        let own = &set.trades[set.trades.partition_point(|place| *place < places.start)..];
        for place in own.iter().take_while(|place| **place < places.end.min(book.trades().len())) {
            rows.get_mut(place - places.start).into_iter().for_each(|((_, own), _)| *own = &set.agreement);
        }
    }

    let mut table = Builder::new(&rows);
    table.column("trade", |((name, _), _)| Cell::label(name));
    table.column("cash_flows", |(_, row)| Cell::Integer(row.cash_flows as u64));
    table.column("base_value", |(_, row)| Cell::value(&row.base_value, &row.numerical_error));
    table.column("intrinsic_value", |(_, row)| Cell::value(&row.intrinsic_value, &row.numerical_error));
    table.column("value", |(_, row)| Cell::value(&row.value, &row.numerical_error));
    table.column("option_value", |(_, row)| Cell::value(&row.option_value, &row.numerical_error));
    table.column("numerical_error", |(_, row)| Cell::error(&row.numerical_error));
    table.optional("model_error", |(_, row)| row.model_error.as_ref().map(Cell::error));
    table.column("agreement", |((_, agreement), _)| Cell::label(agreement));
    table.column("adjustment", |(_, row)| Cell::value(&row.adjustment(), &row.numerical_error));
    table.finish()
}

/// A row for each parameter and pillar, with the derivative of the book's total value.
pub fn value_risk<R: Real>(valuation: &Valuation<R>) -> Table<R> {
    let mut table = Builder::new(&valuation.sensitivities);
    table.column("parameter", |row| Cell::label(&row.parameter));
    table.column("derivative", |row| Cell::value(&row.derivative, &row.numerical_error));
    table.optional("pillar_time", |row| pillar_time(&row.parameter));
    table.column("numerical_error", |row| Cell::error(&row.numerical_error));
    table.column("adjustment_derivative", |row| {
        Cell::value(&row.adjustment_derivative(), &row.numerical_error)
    });
    table.finish()
}

/// A row named `current`, and then one for each change.
pub fn comparison<R: Real>(comparison: &Comparison<R>) -> Table<R> {
    let cases = comparison.cases.iter().map(|case| (case.name.as_str(), &case.value, Some(&case.change)));
    let rows: Vec<_> = [("current", &comparison.current, None)].into_iter().chain(cases).collect();
    let change = |change: &Option<&Value<R>>, part: fn(&Value<R>) -> &R| {
        let zero = comparison.current.value.like(0.0);
        change.map_or(Cell::value(&zero, &zero), |change| Cell::value(part(change), &change.numerical_error))
    };
    let mut table = Builder::new(&rows);
    table.column("case", |(name, ..)| Cell::label(name));
    table.column("value", |(_, value, _)| Cell::value(&value.value, &value.numerical_error));
    table.column("change", |(.., own)| change(own, |change| &change.value));
    table.column("intrinsic_change", |(.., own)| change(own, |change| &change.intrinsic_value));
    table.column("option_change", |(.., own)| change(own, |change| &change.option_value));
    table.column("numerical_error", |(_, value, change)| {
        Cell::error(&change.unwrap_or(value).numerical_error)
    });
    table.optional("model_error", |(_, value, change)| {
        change.unwrap_or(value).model_error.as_ref().map(Cell::error)
    });
    table.finish()
}

/// A row for each eligible currency.
pub fn attribution<R: Real>(attribution: &Attribution<R>) -> Table<R> {
    let mut table = Builder::new(&attribution.shares);
    table.column("currency", |row| Cell::label(&row.currency));
    table.column("adjustment", |row| Cell::value(&row.adjustment, &row.numerical_error));
    table.column("option_value", |row| Cell::value(&row.option_value, &row.numerical_error));
    table.column("numerical_error", |row| Cell::error(&row.numerical_error));
    table.optional("model_error", |row| row.model_error.as_ref().map(Cell::error));
    table.finish()
}
