//! The column of times, as years from the model's today.

use super::records::{Records, Rows, all_cells};
use crate::error::Result;
use crate::input::date::{self, DateOrder};
use crate::input::place::{ambiguous, excerpt};
use crate::input::table::vocabulary::DAY;
use crate::input::table::{Row, Table, Time, TimeSettings, TimeUnit, unit_in_name};
use crate::limits;
use crate::model::{DAYS_PER_YEAR, Date};

/// The time of each record. It is negative for a cash flow in the past.
pub(super) fn read(records: &Records) -> Result<Vec<f64>> {
    let times = years(records, records.rows(), records.time)?;
    let mut past = records.rows().zip(&times).filter(|(_, time)| **time < 0.0);
    past.clone().for_each(|(row, _)| records.table.leave_out(row, "as it is in the past"));
    if let Some((row, _)) = past.next() {
        let today = records
            .model
            .valuation_date()
            .map_or("today".into(), |date| format!("the valuation date, {date},"));
        row.warn(match past.count() {
            0 => format!("this cash flow is in the past, before {today} and was left out"),
            more => {
                format!("this cash flow and {more} more are in the past, before {today} and were left out")
            }
        });
    }
    records.model.valuation_date().inspect(|today| doubt_day(records, *today));
    Ok(times)
}

/// The times in one column of some `rows`. Years and dates as programs write them take a quick path.
pub(super) fn years<'a>(records: &Records<'a>, rows: impl Rows<'a>, column: usize) -> Result<Vec<f64>> {
    let (table, today) = (records.table, records.model.valuation_date());
    let name = &table.columns[column].key;
    let is_years = (name.contains("year") || name.contains("time"))
        && unit_in_name(&table.name(column)).is_none_or(|unit| unit == TimeUnit::Years);
    let is_near = |years: &f64| years.abs() <= limits::YEARS as f64;
    let plain = |cell: &str| cell.parse().ok().filter(|years| is_years && is_near(years));
    let dated = |cell: &str| {
        let date = Date::from_iso(cell).filter(|date| date::YEARS.contains(&date.year()))?;
        Some(years_between(today?, date)).filter(is_near)
    };
    let quick = all_cells(rows.clone(), column, plain).or_else(|| all_cells(rows.clone(), column, dated));
    quick.map_or_else(|| spelt(table, &rows.collect::<Vec<_>>(), column, today), Ok)
}

fn years_between(today: Date, date: Date) -> f64 {
    f64::from(today.days_until(date)) / f64::from(DAYS_PER_YEAR)
}

/// Dates, tenors and counts.
fn spelt<'a>(table: &'a Table, rows: &[Row<'a>], column: usize, today: Option<Date>) -> Result<Vec<f64>> {
    let decimal_mark = (table.grid.delimiter == Some(b';')).then_some(',');
    let settings = TimeSettings { valuation_date: today, decimal_mark, ..TimeSettings::default() };
    let years = table.times(rows, column, &settings)?.times.try_map(|time, row| {
        let problem = "the cash flows have dates, but the model has none to count from; set valuation_date = \
                       YYYY-MM-DD, the day of the curves, at the top of the model file";
        let undated = || table.error(row, column, ambiguous("valuation_date", problem));
        let years = match time {
            Time::Years(years) => years.to_f64(),
            Time::Date(date) => years_between(today.ok_or_else(undated)?, date),
        };
        let beyond =
            || format!("`{}` is past the limit of {} years from today", row.shown(column), limits::YEARS);
        if years > limits::YEARS as f64 { Err(table.refuse(row, column, beyond())) } else { Ok(years) }
    })?;
    Ok((0..rows.len()).map(|k| *years.get(k)).collect())
}

/// Warns if the file states another valuation date than the model's.
fn doubt_day(records: &Records, today: Date) {
    let differs = |(_, cell): &(Row, &str)| {
        date::is_date(cell)
            && [DateOrder::Dmy, DateOrder::Mdy].iter().all(|order| date::parse(cell, *order) != Some(today))
    };
    let stated = match records.table.take(&DAY) {
        // A file with the reports of several days would count each cash flow once for each of them.
        Some(column) => records.changes(column).map(|row| (row, row.cell(column))).find(differs),
        None => records.table.stated_day().filter(differs),
    };
    if let Some((row, cell)) = stated {
        row.warn(format!(
            "the cash flows are as of `{}`, but the model's valuation date is {today}; check that the file holds one \
             day's cash flows, and the right day's",
            excerpt(cell)
        ));
    }
}
