//! The cells of a table as named series of times and values.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::rc::Rc;

use super::axes::Axes;
use super::layout::Layout;
use crate::error::{Error, Result};
use crate::input::date::{self, DateOrder};
use crate::input::place::excerpt;
use crate::input::table::vocabulary::{DAY, PILLAR, SERIES, UNIT, VALUE};
use crate::input::table::{Body, Row, Table, Time, TimeSettings, Times, contents, split_unit};
use crate::input::{decimal, money};
use crate::limits;
use crate::model::{Date, FLOAT_NOISE};

/// Rows of a grid with the times that one column gives them. Series that follow that column share it.
pub(super) struct Axis<'a> {
    pub(super) table: &'a Table,
    pub(super) column: usize,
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
    /// The value column. In a wide table it has the name of the series.
    pub(super) column: usize,
    /// The power of ten of the unit that the table states for the values.
    pub(super) unit: Option<i32>,
    pub(super) axis: Rc<Axis<'a>>,
    /// The rows in which the series has a value, with their times, in the file's order. There is at least one.
    pub(super) points: Vec<(Row<'a>, Time)>,
    /// Whether the series is part of a long list, whose rows need have no order.
    pub(super) is_listed: bool,
}

impl Axis<'_> {
    pub(super) fn name(&self) -> String {
        self.table.name(self.column)
    }

    /// Places `cause` at a row's time.
    pub(super) fn error(&self, row: Row, cause: Error) -> Error {
        self.table.error(row, self.column, cause)
    }
}

impl Series<'_> {
    pub(super) fn cells(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.points.iter().map(|(row, _)| row.cell(self.column))
    }

    pub(super) fn is_same(&self, other: &Self) -> bool {
        let [times, others] = [self, other].map(|series| series.points.iter().map(|(_, time)| time));
        self.unit == other.unit && times.eq(others) && self.cells().eq(other.cells())
    }
}

/// Takes series out of one table.
pub(super) struct Extraction<'a> {
    pub(super) table: &'a Table,
    pub(super) layout: &'a Layout,
    pub(super) axes: Axes<'a>,
    pub(super) settings: &'a TimeSettings,
}

impl<'a> Extraction<'a> {
    /// The series at `positions` among the layout's names, in that order.
    pub(super) fn series(&self, positions: &[usize]) -> Result<Vec<Series<'a>>> {
        let (table, names) = (self.table, self.layout.names.all());
        let Some(list) = &self.layout.list else {
            let first = positions.iter().copied().min().unwrap_or(0);
            let times: Vec<usize> =
                positions.iter().map(|k| self.axes.of_series(&names[*k], *k, first)).collect();
            let (mut axes, mut series) = (HashMap::new(), Vec::new());
            for (column, time) in positions.iter().zip(&times) {
                if !axes.contains_key(time) {
                    let sharing = positions.iter().zip(&times).filter(|(_, other)| *other == time);
                    let values: Vec<usize> = sharing.map(|(column, _)| *column).collect();
                    axes.insert(time, self.axis(table.body(), *time, &values, &self.axes.starts())?);
                }
                series.push(self.on_axis(table.name(*column), *column, axes[time].clone())?);
            }
            return Ok(series);
        };
        let column = table.only(&VALUE, &list.values)?;
        for label in &list.labels {
            table.assign(*label, SERIES.key);
        }
        let rows = |position: usize| list.rows[position].iter().map(|index| table.grid.row(*index));
        let others = (0..names.len()).filter(|k| !positions.contains(k)).flat_map(rows);
        others.for_each(|row| table.leave_out(row, "as part of no curve of the model"));
        let series = |position: &usize| {
            let axis = self.axis(rows(*position), self.axes.of_series("", column, 0), &[column], &[])?;
            self.on_axis(names[*position].clone(), column, axis)
        };
        positions.iter().map(series).collect()
    }

    fn on_axis(&self, name: String, column: usize, axis: Rc<Axis<'a>>) -> Result<Series<'a>> {
        let table = self.table;
        let points = axis.rows.iter().enumerate().filter(|(_, row)| !is_missing(row.cell(column)));
        let points: Vec<(Row, Time)> =
            points.map(|(k, row)| (*row, axis.times.times.get(k).clone())).collect();
        let Some(&(first, _)) = points.first() else {
            let problem =
                format!("{} has no values; fill them in, or remove it from the model", excerpt(&name));
            return Err(table.refuse(axis.rows[0], column, problem));
        };
        let mut unit = table.unit(column).or(split_unit(&name).1);
        for k in table.proposed(&UNIT) {
            let unit_of = |row: Row| decimal::unit_exponent(row.cell(k));
            if let Some(&(other, _)) = points.iter().find(|(row, _)| unit_of(*row) != unit_of(first)) {
                let problem =
                    format!("the unit differs from that on {}; give a curve one unit", first.position());
                return Err(table.refuse(other, k, problem));
            }
            unit = unit_of(first).or(unit);
        }
        Ok(Series { name, column, unit, axis, points, is_listed: self.layout.list.is_some() })
    }

    fn axis(
        &self,
        rows: impl Iterator<Item = Row<'a>>,
        time: usize,
        values: &[usize],
        starts: &[usize],
    ) -> Result<Rc<Axis<'a>>> {
        let table = self.table;
        let body = Body { time: table.assign(time, PILLAR.key), values, label: None, starts: Some(starts) };
        let mut rows = table.data_rows(rows, &body)?;
        rows.retain(|row| values.iter().any(|column| !is_missing(row.cell(*column))));
        let stated_date = self.stated_date(&mut rows, time);
        if rows.is_empty() {
            let problem =
                format!("there are no rows with values for {} under this header", table.name(values[0]));
            return Err(table.header().refuse(problem));
        }
        // One row may be that of the valuation date.
        table.grid.place.check_limit("pillars", rows.len() - 1, limits::PILLARS)?;

        let uses = |mark: &char| rows.iter().any(|row| row.cell(values[0]).contains(*mark));
        let is_one =
            |cell: &str| decimal::with_unit(cell, 0).is_some_and(|x| (x.to_f64() - 1.0).abs() <= FLOAT_NOISE);
        let has_ones = |row: &&Row| values.iter().all(|k| is_one(row.cell(*k)));
        let settings = TimeSettings {
            valuation_date: self.settings.valuation_date.or(stated_date.map(|(_, date)| date)),
            decimal_mark: [',', '.'].into_iter().find(uses),
            row_of_ones: rows.iter().find(has_ones).map(|row| row.index),
            ..self.settings.clone()
        };
        let times = table.times(&rows, time, &settings)?;
        let others = values.iter().flat_map(|k| self.axes.rivals(&table.columns[*k].name, *k, time));
        // The settings for counting are about the column in use. A column that leaves a doubt proves nothing.
        let plain = TimeSettings { unit: None, days_per_year: None, ..settings };
        let rival = |column: usize| {
            let (read, has_doubts) = table.grid.place.quietly(|| table.times(&rows, column, &plain));
            read.ok().filter(|_| !has_doubts).map(|times| (table.name(column), times))
        };
        let rivals = BTreeSet::from_iter(others).into_iter().filter_map(rival).collect();
        Ok(Rc::new(Axis { table, column: time, rows, times, rivals, stated_date }))
    }

    /// The valuation date that the table states. If the rows hold the curves of several days, only those of the
    /// user's valuation date are kept.
    fn stated_date(&self, rows: &mut Vec<Row<'a>>, time: usize) -> Option<(Row<'a>, Date)> {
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
        let mut seen = HashSet::new();
        let times_repeat = rows.iter().any(|row| !seen.insert(row.cell(time)));
        let today = self.settings.valuation_date;
        let is_today = |row: &Row| today.is_some() && parse(row.cell(column)) == today;
        if times_repeat && rows.iter().any(is_today) {
            rows.extract_if(.., |row| !is_today(row))
                .for_each(|row| table.leave_out(row, "as it is of another day"));
        } else {
            let (name, one, two) = (table.name(column), first.shown(column), other.shown(column));
            other.warn(format!("{name} is `{two}` here but `{one}` above; keep the curves of one day"));
        }
        None
    }
}

/// A dash may be a spread of zero, and a spreadsheet's `#N/A` is a failed formula. Both are refused.
fn is_missing(cell: &str) -> bool {
    contents::is_missing(cell) && !money::is_dash(cell)
}
