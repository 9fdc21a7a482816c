//! The column of times, as years from the model's today.

use std::collections::HashMap;

use super::records::Records;
use crate::error::Result;
use crate::input::date::{self, Order};
use crate::input::source::{ambiguous, excerpt, malformed};
use crate::input::table::{Row, Time, TimeColumn, TimeSettings, words};
use crate::limits;
use crate::model::{DAYS_PER_YEAR, Model};
use crate::warning::Warning;

/// The time of each record. It is negative for a cash flow in the past.
pub(super) fn read(records: &Records, model: &Model, warnings: &mut Vec<Warning>) -> Result<Vec<f64>> {
    let times = match plain_years(records) {
        Some(years) => years,
        None => spelt_times(records, model, warnings)?,
    };
    let mut past = records.rows.iter().zip(&times).filter(|(_, time)| **time < 0.0);
    if let Some((row, _)) = past.next() {
        let today =
            model.valuation_date().map_or("today".into(), |date| format!("the valuation date, {date},"));
        warnings.push(row.warning(match past.count() {
            0 => format!("this cash flow is in the past, before {today} and was left out"),
            more => {
                format!("this cash flow and {more} more are in the past, before {today} and were left out")
            }
        }));
    }
    warnings.extend(other_day(records, model));
    Ok(times)
}

/// The quick path for a column of years as programs write them, in which every cell may differ.
fn plain_years(records: &Records) -> Option<Vec<f64>> {
    let column = records.roles.time;
    let name = words(records.roles.header.cell(column)).concat();
    let years =
        |row: &Row| row.cell(column).parse().ok().filter(|years: &f64| years.abs() <= limits::YEARS as f64);
    (name.contains("year") || name.contains("time")).then(|| records.rows.iter().map(years).collect())?
}

/// Dates, tenors and counts. A book has far fewer dates than cash flows, so each spelling is read once.
fn spelt_times(records: &Records, model: &Model, warnings: &mut Vec<Warning>) -> Result<Vec<f64>> {
    let column = records.roles.time;
    let (mut cells, mut positions) = (Vec::new(), HashMap::new());
    let position = |row: &Row<'_>| {
        let row = records.grid.row(row.index);
        *positions.entry(row.cell(column)).or_insert_with(|| {
            cells.push((row, row.cell(column).into()));
            cells.len() as u32 - 1
        })
    };
    let of_records: Vec<u32> = records.rows.iter().map(position).collect();
    drop(positions);

    let settings = TimeSettings { valuation_date: model.valuation_date(), ..TimeSettings::default() };
    let name = records.roles.header.cell(column);
    let decimal_mark = (records.grid.delimiter == Some(b';')).then_some(',');
    let distinct = TimeColumn {
        column,
        name,
        cells,
        settings: &settings,
        decimal_mark,
        order_elsewhere: None,
        row_of_ones: None,
    };
    let years = |(time, (row, cell)): (Time, &(Row, std::borrow::Cow<str>))| {
        let years = match (time, model.valuation_date()) {
            (Time::Years(years), _) => years.to_f64(),
            (Time::Date(date), Some(today)) => f64::from(today.days_until(date)) / f64::from(DAYS_PER_YEAR),
            (Time::Date(_), None) => {
                let problem = "the cash flows have dates, but the model has none to count from; set valuation_date = \
                               YYYY-MM-DD, the day of the curves, at the top of the model file";
                return Err(records.error(*row, column, ambiguous("valuation_date", problem)));
            }
        };
        if years > limits::YEARS as f64 {
            let problem =
                format!("`{}` is past the limit of {} years from today", excerpt(cell), limits::YEARS);
            return Err(records.error(*row, column, malformed(problem)));
        }
        Ok(years)
    };
    let times = distinct.read(warnings)?.times;
    let years = times.into_iter().zip(&distinct.cells).map(years).collect::<Result<Vec<f64>>>()?;
    Ok(of_records.into_iter().map(|position| years[position as usize]).collect())
}

/// A warning if the file states another valuation date than the model's.
fn other_day(records: &Records, model: &Model) -> Option<Warning> {
    let (header, today) = (&records.roles.header, model.valuation_date()?);
    let differs = |(_, cell): &(Row, &str)| {
        date::is_date(cell)
            && [Order::Dmy, Order::Mdy].iter().all(|order| date::parse(cell, *order) != Some(today))
    };
    let stated = match header.valuation_column() {
        // A file with the reports of several days would count each cash flow once for each of them.
        Some(column) => {
            let days = records.rows.chunk_by(|one, next| one.cell(column) == next.cell(column));
            days.map(|rows| (rows[0], rows[0].cell(column))).find(differs)
        }
        None => header.valuation_cell(records.grid).filter(differs),
    };
    stated.map(|(row, cell)| {
        row.warning(format!(
            "the cash flows are as of `{}`, but the model's valuation date is {today}; check that the file holds one \
             day's cash flows, and the right day's",
            excerpt(cell)
        ))
    })
}
