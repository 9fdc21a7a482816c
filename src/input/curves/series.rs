//! The cells of a table as named series of times and values.

use std::rc::Rc;

use super::axes::Axes;
use super::layout::Layout;
use crate::error::{Error, Result};
use crate::input::date::{self, DateOrder};
use crate::input::source::{excerpt, malformed};
use crate::input::table::vocabulary::{DAY, PILLAR, SERIES, UNIT, VALUE};
use crate::input::table::{Body, Row, Table, Time, TimeSettings, Times, contents, split_unit};
use crate::input::{decimal, money};
use crate::limits;
use crate::model::{Date, FLOAT_NOISE};
use crate::warning::Warning;

/// Rows of a grid with the times that one column gives them. Series that follow that column share it.
pub(super) struct Axis<'a> {
    pub(super) table: &'a Table,
    pub(super) column: usize,
    pub(super) name: String,
    pub(super) rows: Vec<Row<'a>>,
    pub(super) times: Times<'a>,
    /// Other columns that give times for the same rows, by name.
    pub(super) rivals: Vec<(String, Times<'a>)>,
    /// The valuation date that a column or a title states, with its row.
    pub(super) stated_date: Option<(Row<'a>, Date)>,
}

/// A named series. Its values are still text, since only the reader knows what they mean.
pub(super) struct Series<'a> {
    pub(super) name: String,
    /// The value column, and its name. In a wide table that is the name of the series.
    pub(super) column: usize,
    pub(super) column_name: String,
    /// The power of ten of the unit that the table states for the values.
    pub(super) unit: Option<i32>,
    pub(super) axis: Rc<Axis<'a>>,
    /// The positions on the axis at which the series has a value, in the file's order. There is at least one.
    pub(super) points: Vec<usize>,
    /// Whether the series is part of a long list, whose rows need have no order.
    pub(super) is_listed: bool,
}

impl<'a> Series<'a> {
    pub(super) fn row(&self, point: usize) -> Row<'a> {
        self.axis.rows[point]
    }

    pub(super) fn time(&self, point: usize) -> &Time {
        self.axis.times.times.get(point)
    }

    pub(super) fn value(&self, point: usize) -> &'a str {
        self.row(point).cell(self.column)
    }

    /// Places `cause` at a point's time.
    pub(super) fn time_error(&self, point: usize, cause: Error) -> Error {
        self.row(point).cell_error(self.axis.column, &self.axis.name, cause)
    }
}

/// Takes series out of one table.
pub(super) struct Extraction<'a, 's> {
    table: &'a Table,
    layout: &'a Layout,
    axes: Axes<'a>,
    settings: &'s TimeSettings,
}

impl<'a, 's> Extraction<'a, 's> {
    pub(super) fn new(table: &'a Table, layout: &'a Layout, settings: &'s TimeSettings) -> Result<Self> {
        Ok(Self {
            table,
            layout,
            axes: Axes::new(table, &layout.times, layout.list.is_some(), settings)?,
            settings,
        })
    }

    /// The series at `positions` among the layout's names, in that order.
    pub(super) fn series(&self, positions: &[usize], warnings: &mut Vec<Warning>) -> Result<Vec<Series<'a>>> {
        let (table, names) = (self.table, self.layout.names.all());
        let Some(list) = &self.layout.list else {
            let first = positions.iter().copied().min().unwrap_or(0);
            let times: Vec<usize> =
                positions.iter().map(|k| self.axes.of_series(&names[*k], *k, first)).collect();
            let mut axes: Vec<Rc<Axis>> = Vec::new();
            let series = |(column, time): (&usize, &usize)| {
                let known = axes.iter().position(|axis| axis.column == *time);
                if known.is_none() {
                    let sharing = positions.iter().zip(&times).filter(|(_, other)| *other == time);
                    let values: Vec<usize> = sharing.map(|(column, _)| *column).collect();
                    axes.push(self.axis(table.body(), *time, (&values, &self.axes.starts()), warnings)?);
                }
                self.on_axis(table.name(*column), *column, axes[known.unwrap_or(axes.len() - 1)].clone())
            };
            return positions.iter().zip(&times).map(series).collect();
        };
        let column = table.only(&VALUE, &list.values)?;
        for label in &list.labels {
            table.assign(*label, SERIES.key);
        }
        let rows = |position: usize| list.rows[position].iter().map(|index| table.grid.row(*index));
        let others = (0..names.len()).filter(|k| !positions.contains(k)).flat_map(rows);
        others.for_each(|row| table.leave_out(row, "as part of no curve of the model"));
        let series = |position: &usize| {
            let axis =
                self.axis(rows(*position), self.axes.of_series("", column, 0), (&[column], &[]), warnings)?;
            self.on_axis(names[*position].clone(), column, axis)
        };
        positions.iter().map(series).collect()
    }

    fn on_axis(&self, name: String, column: usize, axis: Rc<Axis<'a>>) -> Result<Series<'a>> {
        let table = self.table;
        let points: Vec<usize> =
            (0..axis.rows.len()).filter(|k| !is_missing(axis.rows[*k].cell(column))).collect();
        let Some(first) = points.first().map(|k| axis.rows[*k]) else {
            let problem =
                format!("{} has no values; fill them in, or remove it from the model", excerpt(&name));
            return Err(table.error(axis.rows[0], column, malformed(problem)));
        };
        let mut unit = table.unit(column).or(split_unit(&name).1);
        for k in table.proposed(&UNIT) {
            let unit_of = |row: Row| decimal::unit_exponent(row.cell(k));
            let mut rows = points.iter().map(|point| axis.rows[*point]);
            if let Some(other) = rows.find(|row| unit_of(*row) != unit_of(first)) {
                let problem =
                    format!("the unit differs from that on {}; give a curve one unit", first.position());
                return Err(table.error(other, k, malformed(problem)));
            }
            unit = unit_of(first).or(unit);
        }
        let is_listed = self.layout.list.is_some();
        Ok(Series { name, column, column_name: table.name(column), unit, axis, points, is_listed })
    }

    fn axis(
        &self,
        rows: impl Iterator<Item = Row<'a>>,
        time: usize,
        (values, starts): (&[usize], &[usize]),
        warnings: &mut Vec<Warning>,
    ) -> Result<Rc<Axis<'a>>> {
        let table = self.table;
        let body = Body { time: table.assign(time, PILLAR.key), values, label: None, starts: Some(starts) };
        let mut rows = table.data_rows(rows, &body, warnings)?;
        rows.retain(|row| values.iter().any(|column| !is_missing(row.cell(*column))));
        let stated_date = self.stated_date(&mut rows, time, warnings);
        if rows.is_empty() {
            let problem =
                format!("there are no rows with values for {} under this header", table.name(values[0]));
            return Err(table.header().error(malformed(problem)));
        }
        // One row may be that of the valuation date.
        limits::check("pillars", rows.len() as u64 - 1, limits::PILLARS)
            .map_err(|cause| table.grid.place.error(None, cause))?;

        let uses = |mark: &char| rows.iter().any(|row| row.cell(values[0]).contains(*mark));
        let is_one =
            |cell: &str| decimal::with_unit(cell, 0).is_some_and(|x| (x.to_f64() - 1.0).abs() <= FLOAT_NOISE);
        let settings = TimeSettings {
            valuation_date: self.settings.valuation_date.or(stated_date.map(|(_, date)| date)),
            decimal_mark: [',', '.'].into_iter().find(uses),
            row_of_ones: rows
                .iter()
                .find(|row| values.iter().all(|k| is_one(row.cell(*k))))
                .map(|row| row.index),
            ..self.settings.clone()
        };
        let times = table.times(&rows, time, &settings, warnings)?;
        let others = values.iter().flat_map(|k| self.axes.rivals(&table.columns[*k].name, *k, time));
        // The settings for counting are about the column in use. A column that leaves a doubt proves nothing.
        let plain = TimeSettings { unit: None, days_per_year: None, ..settings };
        let rival = |column: usize| {
            let mut doubts = Vec::new();
            let read = table.times(&rows, column, &plain, &mut doubts).ok()?;
            doubts.is_empty().then(|| (table.name(column), read))
        };
        let rivals = std::collections::BTreeSet::from_iter(others).into_iter().filter_map(rival).collect();
        Ok(Rc::new(Axis { table, column: time, name: table.name(time), rows, times, rivals, stated_date }))
    }

    /// The valuation date that the table states. If the rows hold the curves of several days, only those of the
    /// user's valuation date are kept.
    fn stated_date(
        &self,
        rows: &mut Vec<Row<'a>>,
        time: usize,
        warnings: &mut Vec<Warning>,
    ) -> Option<(Row<'a>, Date)> {
        let (table, order) = (self.table, self.table.date_order());
        let parse = |cell: &str| match table.selection.date_order.or(date::only_order(cell)).or(order) {
            Some(order) => date::parse(cell, order),
            None if cell.matches('.').count() >= 2 => date::parse(cell, DateOrder::Dmy),
            None => date::parse(cell, DateOrder::Dmy)
                .filter(|date| Some(*date) == date::parse(cell, DateOrder::Mdy)),
        };
        let Some(column) = self.axes.day.filter(|column| *column != time) else {
            let (row, cell) = table.stated_day()?;
            return Some((row, parse(cell)?));
        };
        let first = *rows.iter().find(|row| !row.cell(column).is_empty())?;
        let date = parse(first.cell(table.assign(column, DAY.key)));
        let is_other_day = |cell: &str| cell != first.cell(column) && (date.is_none() || parse(cell) != date);
        let differs = |row: &Row| !row.cell(column).is_empty() && is_other_day(row.cell(column));
        let Some(other) = rows.iter().copied().find(differs) else { return Some((first, date?)) };
        let mut seen = std::collections::HashSet::new();
        let times_repeat = rows.iter().any(|row| !seen.insert(row.cell(time)));
        let today = self.settings.valuation_date;
        let is_today = |row: &Row| today.is_some() && parse(row.cell(column)) == today;
        if times_repeat && rows.iter().any(is_today) {
            rows.extract_if(.., |row| !is_today(row))
                .for_each(|row| table.leave_out(row, "as it is of another day"));
        } else {
            let (name, [one, two]) =
                (table.name(column), [first, other].map(|row| excerpt(row.cell(column))));
            warnings
                .push(other.warning(format!(
                    "{name} is `{two}` here but `{one}` above; keep the curves of one day"
                )));
        }
        None
    }
}

/// A dash may be a spread of zero, and a spreadsheet's `#N/A` is a failed formula. Both are refused.
fn is_missing(cell: &str) -> bool {
    contents::is_missing(cell) && !money::is_dash(cell)
}
