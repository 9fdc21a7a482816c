//! A table with a row for each day and a column for each tenor, as central banks publish their curves.

use std::rc::Rc;

use crate::error::Result;
use crate::input::date::is_date;
use crate::input::place::ambiguous;
use crate::input::settings::Settings;
use crate::input::table::contents::{is_number, tenor_in};
use crate::input::table::{
    Contents, Fit, Found, Grid, Row, Selection, Table, Time, split_unit, unit_in_name,
};

pub(super) struct Days {
    table: Rc<Table>,
    dates: usize,
    /// Each column of values, with its tenor and the rest of its name, which may be that of a curve.
    tenors: Vec<(usize, String, String)>,
}

impl Days {
    pub(super) fn find(grid: &Rc<Grid>, selection: &Selection) -> Option<Self> {
        let fit = |table: &Table| {
            let dates = table.all().find(|column| table.is(*column, Contents::Dates))?;
            let tenor = |column: usize| match split_unit(&table.columns[column].name).0 {
                name if is_number(name) => Some((column, name.to_owned(), String::new())),
                name => tenor_in(name).map(|(at, _)| {
                    (column, name[at.clone()].into(), [&name[..at.start], &name[at.end..]].concat())
                }),
            };
            let tenors: Vec<_> =
                table.free().filter(|k| table.is(*k, Contents::Numbers)).filter_map(tenor).collect();
            let is_header = tenors.len() > 1 && Contents::of(table.header().cell(dates)) != Contents::Dates;
            // A row above the tenors counts if it names their curves.
            let has_curves =
                tenors.iter().any(|(.., rest)| Contents::of(rest.trim()) == Contents::Currencies);
            let count = 2 * tenors.len() + if table.is_joined { 2 * usize::from(has_curves) } else { 1 };
            is_header.then_some(Fit { count, is_enough: true, layout: (dates, tenors) })
        };
        let Found { table, fit } = Found::new(grid, selection, fit);
        fit.map(|Fit { layout: (dates, tenors), .. }| Self { table, dates, tenors })
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.table.body().filter(|row| !row.is_comment() && is_date(row.cell(self.dates)))
    }

    /// The rows of the valuation date, or all of them if they are of one day.
    pub(super) fn of_today(&self, settings: &Settings) -> Result<Vec<Row<'_>>> {
        let (rows, today): (Vec<Row>, _) = (self.rows().collect(), settings.times.valuation_date);
        if rows.iter().all(|row| row.cell(self.dates) == rows[0].cell(self.dates)) {
            return Ok(rows);
        }
        let days = self.table.times(&rows, self.dates, &Default::default())?.times;
        let is_today = |k: &usize| Some(days.get(*k)) == today.map(Time::Date).as_ref();
        let chosen: Vec<Row> = (0..rows.len()).filter(is_today).map(|k| rows[k]).collect();
        if !chosen.is_empty() {
            return Ok(chosen);
        }
        let [first, last] = [0, rows.len() - 1].map(|k| rows[k].cell(self.dates));
        let problem = format!(
            "there is a row for each day from {first} to {last}; set valuation_date in the model file to one of those days"
        );
        Err(self.table.header().error(ambiguous("valuation_date", problem)))
    }

    /// These rows as a long list, with their lines and labels.
    pub(super) fn list<'a>(&self, rows: impl Iterator<Item = Row<'a>>) -> Grid {
        let table = &self.table;
        let labels: Vec<usize> = table.all().filter(|k| table.contents(*k).is_words()).collect();
        // The cell above the dates may give the unit of bare tenors, as `years:` does.
        let corner = &table.columns[self.dates];
        let time =
            if corner.says("years") || unit_in_name(&corner.name).is_some() { &corner.name } else { "Tenor" };
        let mut grid = table.grid.like();
        let names = labels.iter().map(|column| &*table.columns[*column].name);
        grid.push(table.header().line(), ["As of", "Curve", time, "Value", "Unit"].into_iter().chain(names));
        for row in rows {
            for (column, tenor, curve) in &self.tenors {
                let unit = table.unit(*column).map_or("", |exponent| if exponent == -2 { "%" } else { "bp" });
                let cells = [row.cell(self.dates), curve, tenor, row.cell(*column), unit];
                grid.push(row.line(), cells.into_iter().chain(labels.iter().map(|column| row.cell(*column))));
            }
        }
        grid
    }
}
