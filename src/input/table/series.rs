//! The second step of reading a table: the cells of a grid become named series of times and values.

use std::borrow::Cow;
use std::rc::Rc;

use super::axes::Axes;
use super::grid::{Grid, Row};
use super::layout::Layout;
use super::names::split_unit;
use super::rows::Columns;
use super::times::{Time, TimeColumn, TimeSettings, Times};
use crate::error::{Error, Result};
use crate::input::date::{self, Order};
use crate::input::decimal;
use crate::input::source::{ambiguous, excerpt, malformed};
use crate::limits;
use crate::model::{Date, FLOAT_NOISE, Tenor};
use crate::warning::Warning;

/// Names of a column that gives the unit of the time beside it, or that of the value.
const UNIT_NAMES: &str = "unit units termunit tenorunit timeunit period";
/// What data frames write for a missing value. A spreadsheet's `#N/A` is a failed formula, and is refused.
const MISSING: [&str; 5] = ["", "na", "n/a", "nan", "null"];

/// Rows of a grid with the times that one column gives them. Series that follow that column share it.
pub(crate) struct Axis<'a> {
    pub(crate) column: usize,
    pub(crate) name: String,
    pub(crate) rows: Vec<Row<'a>>,
    pub(crate) times: Times,
    /// Other columns that give times for the same rows, by name.
    pub(crate) rivals: Vec<(String, Vec<Time>)>,
    /// The valuation date that a column or a title states, with its row.
    pub(crate) stated_date: Option<(Row<'a>, Date)>,
}

/// A named series. Its values are still text, since only the reader knows what they mean.
pub(crate) struct Series<'a> {
    pub(crate) name: String,
    /// The value column, and its name. In a wide table that is the name of the series.
    pub(crate) column: usize,
    pub(crate) column_name: String,
    /// The power of ten of the unit that the table states for the values.
    pub(crate) unit: Option<i32>,
    pub(crate) axis: Rc<Axis<'a>>,
    /// The positions on the axis at which the series has a value, in the file's order. There is at least one.
    pub(crate) points: Vec<usize>,
    /// Whether the series is part of a long list, whose rows need have no order.
    pub(crate) is_listed: bool,
}

impl<'a> Series<'a> {
    pub(crate) fn row(&self, point: usize) -> Row<'a> {
        self.axis.rows[point]
    }

    pub(crate) fn time(&self, point: usize) -> &Time {
        &self.axis.times.times[point]
    }

    pub(crate) fn value(&self, point: usize) -> &'a str {
        self.row(point).cell(self.column)
    }

    /// Places `cause` at a point's time.
    pub(crate) fn time_error(&self, point: usize, cause: Error) -> Error {
        self.row(point).cell_error(self.axis.column, &self.axis.name, cause)
    }
}

/// Takes series out of one grid.
pub(super) struct Extraction<'a, 's> {
    grid: &'a Grid,
    layout: &'a Layout,
    axes: Axes<'a>,
    settings: &'s TimeSettings,
    /// The order of day and month that some date in the table shows.
    date_order: Option<Order>,
}

impl<'a, 's> Extraction<'a, 's> {
    pub(super) fn new(grid: &'a Grid, layout: &'a Layout, settings: &'s TimeSettings) -> Result<Self> {
        let columns = layout.times.iter().map(|time| time.column).chain(layout.header.valuation_column());
        let cells =
            columns.flat_map(|k| grid.rows().skip(layout.header.index + 1).map(move |row| row.cell(k)));
        let date_order = cells.filter(|cell| Date::from_iso(cell).is_none()).find_map(only_order);
        Ok(Self { grid, layout, axes: Axes::new(grid, layout, settings)?, settings, date_order })
    }

    /// The series at `positions` among the table's names, in that order.
    pub(super) fn series(&self, positions: &[usize], warnings: &mut Vec<Warning>) -> Result<Vec<Series<'a>>> {
        let header = &self.layout.header;
        let Some(list) = &self.layout.list else {
            let first = positions.iter().copied().min().unwrap_or(0);
            let times: Vec<usize> =
                positions.iter().map(|k| self.axes.of_series(header.cell(*k), *k, first)).collect();
            let mut axes: Vec<Rc<Axis>> = Vec::new();
            let series = |(column, time): (&usize, &usize)| {
                let known = axes.iter().position(|axis| axis.column == *time);
                if known.is_none() {
                    let sharing = positions.iter().zip(&times).filter(|(_, other)| *other == time);
                    let values: Vec<usize> = sharing.map(|(column, _)| *column).collect();
                    let rows = self.grid.rows().skip(header.index + 1).collect();
                    axes.push(self.axis(rows, *time, &values, warnings)?);
                }
                self.on_axis(header.name(*column), *column, axes[known.unwrap_or(axes.len() - 1)].clone())
            };
            return positions.iter().zip(&times).map(series).collect();
        };
        let &[column] = list.values.as_slice() else {
            let names: Vec<String> =
                list.values.iter().map(|k| format!("`{}`", excerpt(&header.name(*k)))).collect();
            let problem = format!(
                "the values may be in any of {}; keep one, or name only that one Value",
                names.join(", ")
            );
            return Err(self.grid.row(header.index).error(ambiguous("curve_values", problem)));
        };
        let series = |position: &usize| {
            let rows = list.rows[*position].iter().map(|index| self.grid.row(*index)).collect();
            let axis = self.axis(rows, self.axes.of_series("", column, 0), &[column], warnings)?;
            self.on_axis(list.names.all()[*position].clone(), column, axis)
        };
        positions.iter().map(series).collect()
    }

    fn on_axis(&self, name: String, column: usize, axis: Rc<Axis<'a>>) -> Result<Series<'a>> {
        let header = &self.layout.header;
        let points: Vec<usize> =
            (0..axis.rows.len()).filter(|k| !is_missing(axis.rows[*k].cell(column))).collect();
        let Some(first) = points.first().map(|k| axis.rows[*k]) else {
            let problem =
                format!("{} has no values; fill them in, or remove it from the model", excerpt(&name));
            return Err(axis.rows[0].cell_error(column, &header.name(column), malformed(problem)));
        };
        let is_listed = self.layout.list.is_some();
        let mut unit = header.unit(self.grid, column).or(split_unit(&name).1);
        for k in header.first_of(UNIT_NAMES) {
            let unit_of = |row: Row| decimal::unit_exponent(row.cell(*k));
            if let Some(other) =
                points.iter().map(|point| axis.rows[*point]).find(|row| unit_of(*row) != unit_of(first))
            {
                let problem =
                    format!("the unit differs from that on {}; give a curve one unit", first.position());
                return Err(other.cell_error(*k, &header.name(*k), malformed(problem)));
            }
            unit = unit_of(first).or(unit);
        }
        Ok(Series { name, column, column_name: header.name(column), unit, axis, points, is_listed })
    }

    fn axis(
        &self,
        rows: Vec<Row<'a>>,
        time: usize,
        values: &[usize],
        warnings: &mut Vec<Warning>,
    ) -> Result<Rc<Axis<'a>>> {
        let header = &self.layout.header;
        let columns = Columns { header, time, values, all_times: &self.axes.starts() };
        let mut rows = columns.data_rows(rows.into_iter(), warnings)?;
        rows.retain(|row| values.iter().any(|column| !is_missing(row.cell(*column))));
        let stated_date = self.stated_date(&mut rows, time, warnings);
        if rows.is_empty() {
            let problem = format!(
                "there are no rows with values for {} under this header",
                excerpt(&header.name(values[0]))
            );
            return Err(self.grid.row(header.index).error(malformed(problem)));
        }
        // One row may be that of the valuation date.
        limits::check("pillars", rows.len() as u64 - 1, limits::PILLARS)
            .map_err(|cause| self.grid.place.error(None, cause))?;

        let valuation_date = self.settings.valuation_date.or(stated_date.map(|(_, date)| date));
        let settings = TimeSettings { valuation_date, ..self.settings.clone() };
        let times = self.time_column(&rows, time, values, &settings).read(warnings)?;
        let mut others: Vec<usize> =
            values.iter().flat_map(|k| self.axes.rivals(header.cell(*k), *k, time)).collect();
        others.sort_unstable();
        others.dedup();
        // The settings for counting are about the column in use. A column that leaves a doubt proves nothing.
        let plain = TimeSettings { unit: None, days_per_year: None, ..settings };
        let rival = |column: usize| {
            let mut doubts = Vec::new();
            let read = self.time_column(&rows, column, values, &plain).read(&mut doubts).ok()?;
            doubts.is_empty().then(|| (header.name(column), read.times))
        };
        let rivals = others.into_iter().filter_map(rival).collect();
        Ok(Rc::new(Axis { column: time, name: header.name(time), rows, times, rivals, stated_date }))
    }

    fn time_column<'c>(
        &'c self,
        rows: &[Row<'c>],
        column: usize,
        values: &[usize],
        settings: &'c TimeSettings,
    ) -> TimeColumn<'c> {
        let header = &self.layout.header;
        let unit = header.first_of(UNIT_NAMES).iter().min_by_key(|unit| unit.abs_diff(column + 1));
        // A count with its unit in another column, such as 12 and MO, is a tenor.
        let cell = |row: Row<'c>| {
            let tenor = unit.map(|unit| format!("{}{}", row.cell(column), row.cell(*unit)));
            let is_tenor =
                |text: &String| decimal::plain(row.cell(column)).is_some() && Tenor::parse(text).is_some();
            tenor.filter(is_tenor).map_or(Cow::Borrowed(row.cell(column)), Cow::Owned)
        };
        let uses = |mark: &char| rows.iter().any(|row| row.cell(values[0]).contains(*mark));
        let is_one =
            |cell: &str| decimal::with_unit(cell, 0).is_some_and(|x| (x.to_f64() - 1.0).abs() <= FLOAT_NOISE);
        TimeColumn {
            column,
            name: header.cell(column),
            cells: rows.iter().map(|row| (*row, cell(*row))).collect(),
            settings,
            decimal_mark: [',', '.'].into_iter().find(uses),
            order_elsewhere: self.date_order,
            row_of_ones: rows.iter().position(|row| values.iter().all(|k| is_one(row.cell(*k)))),
        }
    }

    /// The valuation date that the table states. If the rows hold the curves of several days, only those of the
    /// user's valuation date are kept.
    fn stated_date(
        &self,
        rows: &mut Vec<Row<'a>>,
        time: usize,
        warnings: &mut Vec<Warning>,
    ) -> Option<(Row<'a>, Date)> {
        let parse = |cell: &str| match self.settings.date_order.or(only_order(cell)).or(self.date_order) {
            Some(order) => date::parse(cell, order),
            None if cell.matches('.').count() >= 2 => date::parse(cell, Order::Dmy),
            None => date::parse(cell, Order::Dmy).filter(|date| Some(*date) == date::parse(cell, Order::Mdy)),
        };
        let header = &self.layout.header;
        let Some(column) = header.valuation_column().or(self.axes.constant).filter(|column| *column != time)
        else {
            let (row, cell) = header.valuation_cell(self.grid)?;
            return Some((row, parse(cell)?));
        };
        let first = *rows.iter().find(|row| !row.cell(column).is_empty())?;
        let date = parse(first.cell(column));
        let is_other_day = |cell: &str| cell != first.cell(column) && (date.is_none() || parse(cell) != date);
        let differs = |row: &Row| !row.cell(column).is_empty() && is_other_day(row.cell(column));
        let Some(other) = rows.iter().copied().find(differs) else { return Some((first, date?)) };
        let mut seen = std::collections::HashSet::new();
        let times_repeat = rows.iter().any(|row| !seen.insert(row.cell(time)));
        let today = self.settings.valuation_date;
        let is_today = |row: &Row| today.is_some() && parse(row.cell(column)) == today;
        if times_repeat && rows.iter().any(is_today) {
            rows.retain(is_today);
        } else {
            let [name, one, two] =
                [&header.name(column), first.cell(column), other.cell(column)].map(excerpt);
            warnings
                .push(other.warning(format!(
                    "{name} is `{two}` here but `{one}` above; keep the curves of one day"
                )));
        }
        None
    }
}

fn is_missing(cell: &str) -> bool {
    MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// The order of day and month, if a cell is a date in just one of them.
fn only_order(cell: &str) -> Option<Order> {
    match [Order::Dmy, Order::Mdy].map(|order| date::parse(cell, order).map(|_| order)) {
        [Some(order), None] | [None, Some(order)] => Some(order),
        _ => None,
    }
}
