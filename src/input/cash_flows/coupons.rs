//! The rows that are floating coupons, with their notionals and their periods.
//!
//! A row without an amount must be a whole coupon. A row with one has a value as it is, so where it lacks something it
//! stays a fixed amount, with a warning.

use super::records::Records;
use super::{amounts, timing};
use crate::error::Result;
use crate::input::money::Money;
use crate::input::source::malformed;
use crate::input::table::contents::is_missing;
use crate::input::table::vocabulary::{END, FLOATING, INDEX, NO_INDEX, NOTIONAL, RATE, Role, START, has};
use crate::input::table::{Contents, Distinct, Row, Table, words};
use crate::model::{CashFlow, Model};
use crate::warning::Warning;

/// Reads one column of some rows.
type Read<'a> = dyn FnMut(&[Row], usize) -> Result<Vec<f64>> + 'a;

/// The floating rows, by their places among the records. A notional or a date that is missing is NaN.
pub(super) struct Coupons {
    pub(super) places: Vec<usize>,
    pub(super) notionals: Vec<f64>,
    periods: [Vec<f64>; 2],
    rate: Option<usize>,
}

/// The columns that can call a row floating: that of the index, and those of types.
pub(super) fn markers(table: &Table) -> (Option<usize>, Vec<usize>) {
    let index = table
        .proposed(&INDEX)
        .into_iter()
        .find(|k| table.is_pointed(*k) || table.contents(*k) != Contents::Numbers);
    (
        index,
        table
            .free()
            .filter(|k| table.columns[*k].says("type kind leg flowtype") && table.contents(*k).is_words())
            .collect(),
    )
}

pub(super) fn read(records: &Records, model: &Model, warnings: &mut Vec<Warning>) -> Result<Coupons> {
    let (table, (index, mut types)) = (records.table, markers(records.table));
    // A leg that is only called floating loses nothing as a fixed amount, unless the model has a rate for it to follow.
    if model.base_rate().is_none()
        && [&NOTIONAL, &START, &END].iter().all(|role| table.proposed(role).is_empty())
    {
        types.clear();
    }
    let mut is_floating = vec![false; records.rows.len()];
    for column in index.into_iter().chain(types) {
        let cells = Distinct::new(records.rows(), |row| Some(row.cell(column)));
        let says = |(cell, _): &(&str, Row)| match Some(column) == index {
            true => {
                !is_missing(cell)
                    && Contents::of(cell) != Contents::Numbers
                    && !has(NO_INDEX, &words(cell).concat())
            }
            false => has(FLOATING, &words(cell).concat()),
        };
        let says: Vec<bool> = cells.items.iter().map(says).collect();
        is_floating.iter_mut().zip(&cells.of_row).for_each(|(is, cell)| *is |= says[*cell as usize]);
        if Some(column) == index && says.contains(&true) {
            table.assign(column, INDEX.key);
        }
    }
    let places: Vec<usize> = (0..is_floating.len()).filter(|k| is_floating[*k]).collect();
    let all_have_amounts = places.iter().all(|k| records.has_amount(records.rows[*k]));
    let take = |role: &Role| if places.is_empty() { None } else { table.take(role) };
    // A column that cannot be read is as good as missing, unless a row depends on it.
    let column = |role: &Role, read: &mut Read| {
        let mut values = vec![f64::NAN; places.len()];
        let Some(column) = take(role) else { return Ok(values) };
        let (filled, rows): (Vec<usize>, Vec<Row>) = places
            .iter()
            .map(|k| records.rows[*k])
            .enumerate()
            .filter(|(_, row)| !is_missing(row.cell(column)))
            .unzip();
        match if rows.is_empty() { Ok(Vec::new()) } else { read(&rows, column) } {
            Ok(read) => filled.into_iter().zip(read).for_each(|(k, value)| values[k] = value),
            Err(_) if all_have_amounts => {}
            Err(error) => return Err(error),
        }
        Ok(values)
    };
    let notionals = column(&NOTIONAL, &mut |rows, column| amounts::column(records, rows, column, model))?;
    // Bare numbers beside a column of years are years too, beyond doubt.
    let mut dates = |rows: &[Row], column| {
        let is_settled =
            table.contents(column) == Contents::Numbers && table.columns[records.time].says("years");
        let mut unheard = Vec::new();
        timing::years(table, rows, column, model, if is_settled { &mut unheard } else { &mut *warnings })
    };
    let periods = [column(&START, &mut dates)?, column(&END, &mut dates)?];
    Ok(Coupons { rate: take(&RATE), places, notionals, periods })
}

impl Coupons {
    /// Makes coupons of the floating ones among the `flows`. The amount of a row that has none is its signed notional.
    /// The amounts `are_directed` if a column of directions gave them their signs.
    pub(super) fn apply(
        &self,
        records: &Records,
        model: &Model,
        (flows, are_directed): (&mut [CashFlow], bool),
    ) -> Result<Option<Warning>> {
        let (has_signs, mut frozen) = (self.notionals.iter().any(|notional| *notional < 0.0), Vec::new());
        for (k, &place) in self.places.iter().enumerate() {
            let (row, flow, notional) = (records.rows[place], flows[place], self.notionals[k]);
            let (period @ [start, end], is_foreign) =
                (self.periods.each_ref().map(|dates| dates[k]), flow.currency().is_some());
            let parts = [(notional, &NOTIONAL), (start, &START), (end, &END)];
            let lack = parts.into_iter().find(|(value, _)| value.is_nan()).map(|(_, role)| {
                let setting = records.table.choice(role, &records.table.candidates(role, role.holds));
                format!("lacks its {} ({setting})", role.key)
            });
            let fault = lack.or((end < start).then(|| "has a period that ends before it starts".into()));
            if flow.time < 0.0 || (records.has_amount(row) && (is_foreign || end <= 0.0)) {
                continue;
            }
            if !records.has_amount(row) {
                let begun = (start < 0.0)
                    .then(|| "began before the valuation date, so its past fixings are unknown".into());
                let foreign =
                    is_foreign.then(|| "is not in the base currency, whose rate alone is projected".into());
                if let Some(fault) = fault.or(begun).or(foreign) {
                    return Err(row.error(malformed(format!(
                        "this floating coupon has no amount, and {fault}; mend that, or give its amount"
                    ))));
                }
                flows[place] = CashFlow::coupon(flow.time, flow.amount, start, end);
                continue;
            }
            let sign = if has_signs {
                Some(notional.signum())
            } else {
                self.sign(row, flow.amount, are_directed, model, period)
            };
            match (fault, sign) {
                (None, Some(sign)) => flows[place] = flow.floating(sign * notional.abs(), start, end),
                (fault, _) => frozen.push((
                    row,
                    fault.unwrap_or(
                        "has no sign for its notional (sign it like the amount, or give a column Rate)"
                            .into(),
                    ),
                )),
            }
        }
        Ok(frozen.first().map(|(row, fault)| {
            let more =
                Some(frozen.len() - 1).filter(|more| *more > 0).map(|more| format!(", as were {more} more"));
            row.warning(format!(
                "this floating coupon {fault}, so it was taken as a fixed amount{}",
                more.unwrap_or_default()
            ))
        }))
    }

    /// The sign of a notional in a file that gives none: that of the amount over the rate. Without a rate, the notional
    /// stands as it is if the base curve's rate agrees.
    fn sign(
        &self,
        row: Row,
        amount: f64,
        is_directed: bool,
        model: &Model,
        [start, end]: [f64; 2],
    ) -> Option<f64> {
        let rate = self.rate.and_then(|column| Money::parse(row.cell(column).trim_end_matches(['%', ' '])));
        match rate.and_then(|rate| rate.value('.').or_else(|| rate.value(','))) {
            Some(rate) if rate != 0.0 && amount != 0.0 => Some((amount / rate).signum()),
            _ if is_directed => Some(amount.signum()),
            _ => {
                let growth: f64 = model.base_growth([start.max(0.0), end], f64::MANTISSA_DIGITS)?;
                (amount * (growth - 1.0) > 0.0).then_some(1.0)
            }
        }
    }
}
