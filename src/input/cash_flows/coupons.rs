//! The rows that are floating coupons, with their notionals and their periods.
//!
//! A row without an amount must be a whole coupon. A row with one has a value as it is, so where it lacks something it
//! stays a fixed amount, with a warning.

use foldhash::HashMap;

use super::records::Records;
use super::trades::Ledger;
use super::{amounts, timing};
use crate::error::Result;
use crate::input::money::Money;
use crate::input::place::as_were;
use crate::input::table::contents::is_missing;
use crate::input::table::vocabulary::{END, FLOATING, INDEX, NO_INDEX, NOTIONAL, RATE, Role, START, has};
use crate::input::table::{Contents, Row, Table, words};
use crate::model::CashFlow;

/// What a record is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Fixed,
    /// A floating coupon with an amount, which is its projection.
    Projected,
    /// A floating coupon without one.
    Bare,
}

/// The kind of each record, and the terms of the floating ones. A notional or a date that is missing is NaN.
pub(super) struct Coupons<'a> {
    records: &'a Records<'a>,
    pub(super) kinds: Vec<Kind>,
    pub(super) notionals: Vec<f64>,
    periods: [Vec<f64>; 2],
    rate: Option<usize>,
}

/// The columns that can call a row floating: that of the index, and those of types.
pub(super) fn markers(table: &Table) -> (Option<usize>, Vec<usize>) {
    let index =
        table.proposed(&INDEX).into_iter().find(|k| table.is_pointed(*k) || !table.is(*k, Contents::Numbers));
    let is_type = |k: &usize| table.says(*k, "type kind leg flowtype") && table.contents(*k).is_words();
    (index, table.free().filter(is_type).collect())
}

fn kinds(records: &Records) -> Vec<Kind> {
    let (table, (index, mut types)) = (records.table, markers(records.table));
    // A leg that is only called floating loses nothing as a fixed amount, unless the model has a rate for it to follow.
    let has_terms = [NOTIONAL, START, END].iter().any(|role| !table.proposed(role).is_empty());
    if records.model.base_rate().is_none() && !has_terms {
        types.clear();
    }
    let mut kinds = vec![Kind::Fixed; records.rows.len()];
    for column in index.into_iter().chain(types) {
        let says_floating = |cell: &str| match Some(column) == index {
            true if is_missing(cell) || Contents::of(cell) == Contents::Numbers => false,
            true => !has(NO_INDEX, &words(cell).concat()),
            false => has(FLOATING, &words(cell).concat()),
        };
        let mut known = HashMap::default();
        for (row, kind) in records.rows().zip(&mut kinds) {
            let cell = row.cell(column);
            if !cell.is_empty() && *known.entry(cell).or_insert_with(|| says_floating(cell)) {
                *kind = if records.has_amount(row) { Kind::Projected } else { Kind::Bare };
            }
        }
        if Some(column) == index && known.values().any(|says| *says) {
            table.assign(column, INDEX.key);
        }
    }
    kinds
}

impl<'a> Coupons<'a> {
    pub(super) fn read(records: &'a Records<'a>) -> Result<Self> {
        let (table, kinds) = (records.table, kinds(records));
        let floating = records.rows().zip(&kinds).filter(|(_, kind)| **kind != Kind::Fixed);
        let rows: Vec<Row> = floating.map(|(row, _)| row).collect();
        let take = |role: &Role| if rows.is_empty() { None } else { table.take(role) };
        let term = |role: &Role| {
            let filled = |column| rows.iter().copied().filter(move |row| !is_missing(row.cell(column)));
            let Some(column) = take(role).filter(|column| filled(*column).next().is_some()) else {
                return Ok(vec![f64::NAN; rows.len()]);
            };
            // Bare numbers beside a column of years are years too, beyond doubt.
            let is_settled = table.is(column, Contents::Numbers) && table.says(records.time, "years");
            let times = || timing::years(records, filled(column), column);
            let values = match role.key == NOTIONAL.key {
                true => amounts::column(records, filled(column), column),
                false if is_settled => table.grid.place.quietly(times).0,
                false => times(),
            };
            // A column that cannot be read is as good as missing, unless a row depends on it.
            let values = if kinds.contains(&Kind::Bare) { values? } else { values.unwrap_or_default() };
            if values.len() == rows.len() {
                return Ok(values);
            }
            let mut values = values.into_iter();
            let value = |row: &Row| if is_missing(row.cell(column)) { None } else { values.next() };
            Ok(rows.iter().map(value).map(|value| value.unwrap_or(f64::NAN)).collect())
        };
        let (notionals, periods) = (term(&NOTIONAL)?, [term(&START)?, term(&END)?]);
        Ok(Self { records, rate: take(&RATE), kinds, notionals, periods })
    }

    /// Makes coupons of the floating ones among the `flows`. The amount of a row that has none is its signed notional.
    /// The amounts `are_directed` if a column of directions gave them their signs.
    pub(super) fn apply(&self, flows: &mut Ledger, are_directed: bool) -> Result<()> {
        let (has_signs, mut frozen) = (self.notionals.iter().any(|notional| *notional < 0.0), Vec::new());
        let floating = self.kinds.iter().enumerate().filter(|(_, kind)| **kind != Kind::Fixed);
        for (k, (record, kind)) in floating.enumerate() {
            let Some(flow) = flows.get_mut(record) else { continue };
            let (row, is_foreign) = (self.records.rows[record], flow.currency().is_some());
            let (notional, start, end) = (self.notionals[k], self.periods[0][k], self.periods[1][k]);
            let fault = match () {
                () if notional.is_nan() => Some(Fault::Lacks(&NOTIONAL)),
                () if start.is_nan() => Some(Fault::Lacks(&START)),
                () if end.is_nan() => Some(Fault::Lacks(&END)),
                () if end < start => Some(Fault::Reversed),
                () if *kind == Kind::Bare && start < 0.0 => Some(Fault::Begun),
                () => is_foreign.then_some(Fault::Foreign),
            };
            match (kind, fault) {
                (Kind::Bare, None) => *flow = CashFlow::coupon(flow.time, flow.amount, start, end),
                (Kind::Bare, Some(fault)) => {
                    let fault = fault.in_words(self.records.table);
                    let fact = format!("this floating coupon has no amount, and {fault}");
                    return Err(row.refuse(fact + "; mend that, or give its amount"));
                }
                _ if is_foreign || end <= 0.0 => {}
                (_, Some(fault)) => frozen.push((row, fault)),
                (_, None) if has_signs => *flow = flow.floating(notional, start, end),
                (_, None) => match self.sign(row, flow.amount, are_directed, [start, end]) {
                    Some(sign) => *flow = flow.floating(sign * notional.abs(), start, end),
                    None => frozen.push((row, Fault::Unsigned)),
                },
            }
        }
        if let Some((row, fault)) = frozen.first() {
            let (fault, more) = (fault.in_words(self.records.table), as_were(frozen.len() - 1));
            row.warn(format!("this floating coupon {fault}, so it was taken as a fixed amount{more}"));
        }
        Ok(())
    }

    /// The sign of a notional in a file that gives none: that of the amount over the rate. Without a rate, the notional
    /// stands as it is if the base curve's rate agrees.
    fn sign(&self, row: Row, amount: f64, is_directed: bool, [start, end]: [f64; 2]) -> Option<f64> {
        let rate = self.rate.and_then(|column| Money::parse(row.cell(column).trim_end_matches(['%', ' '])));
        match rate.and_then(|rate| rate.value('.').or_else(|| rate.value(','))) {
            Some(rate) if rate != 0.0 && amount != 0.0 => Some((amount / rate).signum()),
            _ if is_directed => Some(amount.signum()),
            _ => {
                let growth: f64 =
                    self.records.model.base_growth([start.max(0.0), end], f64::MANTISSA_DIGITS)?;
                (amount * (growth - 1.0) > 0.0).then_some(1.0)
            }
        }
    }
}

/// Why a floating row is no whole coupon.
enum Fault {
    Lacks(&'static Role),
    Reversed,
    Begun,
    Foreign,
    Unsigned,
}

impl Fault {
    fn in_words(&self, table: &Table) -> String {
        match self {
            Self::Lacks(role) => {
                let choice = table.choice(role, &table.candidates(role, role.holds));
                format!("lacks its {} ({choice})", role.key)
            }
            Self::Reversed => "has a period that ends before it starts".into(),
            Self::Begun => "began before the valuation date, so its past fixings are unknown".into(),
            Self::Foreign => "is not in the base currency, whose rate alone is projected".into(),
            Self::Unsigned => {
                "has no sign for its notional (sign it like the amount, or give a column Rate)".into()
            }
        }
    }
}
