//! What a model file says about how to read its curves file.

use jiff::civil::Date;

use super::date::{self, Order};
use super::section::{Entry, Section};
use super::source::excerpt;
use crate::Result;

/// A column of the curves file, as the model file points to it.
#[derive(Debug, Clone)]
pub(super) enum Pointer {
    Name(String),
    /// Counted from 0.
    Position(usize),
}

/// A currency that needs a column.
pub(super) struct Wanted<'a> {
    pub(super) currency: &'a str,
    pub(super) pointer: Option<&'a Pointer>,
    /// The key that sets `pointer`.
    pub(super) setting: &'static str,
}

/// What a bare number in the time column counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum TimeUnit {
    Years,
    Months,
    Days,
}

/// What the currencies' columns hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Values {
    DiscountFactors,
    ContinuousZeroRates,
}

/// `None` leaves the matter to the file itself.
pub(super) struct Settings {
    pub(super) valuation_date: Option<Date>,
    pub(super) date_order: Option<Order>,
    pub(super) time_column: Option<Pointer>,
    pub(super) time_unit: Option<TimeUnit>,
    pub(super) base_column: Option<Pointer>,
    pub(super) values: Option<Values>,
    /// The power of ten that multiplies a value without a unit.
    pub(super) exponent: i32,
    pub(super) sort_rows: bool,
}

impl Settings {
    pub(super) fn parse(top: &Section) -> Result<Self> {
        let orders = [("dmy", Order::Dmy), ("mdy", Order::Mdy), ("ymd", Order::Ymd)];
        let units = [("years", TimeUnit::Years), ("months", TimeUnit::Months), ("days", TimeUnit::Days)];
        let values = [
            ("discount_factors", Values::DiscountFactors),
            ("continuous_zero_rates", Values::ContinuousZeroRates),
        ];
        let exponents = [("decimal", 0), ("%", -2), ("bp", -4)];
        let date_order = top.optional("date_order", |entry| entry.choice(&orders))?;
        Ok(Self {
            valuation_date: top.optional("valuation_date", |entry| valuation_date(entry, date_order))?,
            date_order,
            time_column: top.optional("time_column", pointer)?,
            time_unit: top.optional("time_unit", |entry| entry.choice(&units))?,
            base_column: top.optional("base_column", pointer)?,
            values: top.optional("curve_values", |entry| entry.choice(&values))?,
            exponent: top.optional("curve_unit", |entry| entry.choice(&exponents))?.unwrap_or(0),
            sort_rows: top.optional("sort_rows", Entry::boolean)?.unwrap_or(false),
        })
    }
}

pub(super) fn pointer(entry: &Entry) -> Result<Pointer> {
    match entry.whole_number() {
        Some(position @ 1..) => {
            Ok(Pointer::Position(usize::try_from(position - 1).unwrap_or(usize::MAX - 1)))
        }
        _ => entry
            .text()
            .map(|name| Pointer::Name(name.into()))
            .map_err(|_| entry.expected("a column's name in quotes, or its position counted from 1")),
    }
}

fn valuation_date(entry: &Entry, order: Option<Order>) -> Result<Date> {
    let text = entry.text().unwrap_or(entry.raw());
    let orders = order.map_or([Order::Dmy, Order::Mdy], |order| [order; 2]);
    match orders.map(|order| date::parse(text, order)) {
        [Some(one), Some(other)] if one != other => Err(entry.fault(format!(
            "is `{}`, which may be {one} or {other}; write it in that form, or set date_order",
            excerpt(text)
        ))),
        [Some(date), _] | [_, Some(date)] => Ok(date),
        [None, None] => Err(entry.expected("a date such as 2025-02-10")),
    }
}
