//! Finds the header of a grid: the row, or pair of rows, that names the most of what its reader wants.

use std::rc::Rc;

use super::columns::Table;
use super::contents::is_value;
use super::grid::{Grid, HEADER_ROWS, Row};
use super::names::{Pointer, words};
use super::selection::Selection;
use super::vocabulary::{Contents, DAY, PILLAR};

/// What a reader makes of a table.
pub(crate) struct Fit<T> {
    /// How much of what is wanted the header names. With 0 it is only like the wanted one.
    pub(crate) count: usize,
    /// Whether the reader would look no further than the data under this header.
    pub(crate) is_enough: bool,
    pub(crate) layout: T,
}

/// A grid's table, and what its reader made of it. Without a fit, the table only serves to word a refusal.
pub(crate) struct Found<T> {
    pub(crate) table: Rc<Table>,
    pub(crate) fit: Option<Fit<T>>,
}

impl<T> Found<T> {
    /// Tries each row of words as the header. Of two that name as much, the one nearer to the data is taken.
    pub(crate) fn new(
        grid: &Rc<Grid>,
        selection: &Selection,
        fit: impl Fn(&Table) -> Option<Fit<T>>,
    ) -> Self {
        let tried = |table: Table| Some((fit(&table)?, table));
        let positions = || {
            let pointers = selection.columns.iter().map(|(_, pointer)| pointer);
            pointers.filter_map(|pointer| if let Pointer::Position(k) = pointer { Some(*k) } else { None })
        };
        let is_pointed_data = |row: Row| positions().any(|k| is_value(row.cell(k))) && has_data(row);
        let starts_bare = grid.rows().next().is_some_and(is_pointed_data);
        let mut best = starts_bare.then(|| tried(Table::bare(grid, selection))).flatten();
        let mut is_past_data = false;
        for row in grid.rows().take(HEADER_ROWS) {
            if let Some((fit, table)) = &best {
                let key = table.all().find(|column| table.contents(*column).is_value());
                let is_data = key.is_some_and(|key| is_value(row.cell(key)));
                is_past_data |= is_data;
                if is_data && fit.is_enough {
                    break;
                } else if is_data || (is_past_data && row.filled().eq(table.header().filled())) {
                    continue;
                }
            }
            if !may_be_header(row) || is_pointed_data(row) {
                continue;
            }
            let pair = Table::joined(grid, selection, row).and_then(tried);
            let own = [pair, tried(Table::under(grid, selection, row))];
            if let Some(own) = own.into_iter().flatten().max_by_key(|(fit, _)| fit.count)
                && best.as_ref().is_none_or(|(best, _)| own.0.count >= best.count + usize::from(is_past_data))
            {
                (best, is_past_data) = (Some(own), false);
            }
        }
        let (fit, table) = best.unzip();
        Self { table: table.unwrap_or_else(|| Table::likeliest(grid, selection)).into(), fit }
    }

    pub(crate) fn count(&self) -> usize {
        self.fit.as_ref().map_or(0, |fit| fit.count)
    }

    /// What the reader made of the table, if that has any of what it wants.
    pub(crate) fn layout(&self) -> Option<&T> {
        self.fit.as_ref().filter(|fit| fit.count > 0).map(|fit| &fit.layout)
    }
}

impl Table {
    /// The table without a header.
    pub(crate) fn bare(grid: &Rc<Grid>, selection: &Selection) -> Self {
        let width = grid.rows().take(HEADER_ROWS).map(Row::len).max().unwrap_or(0);
        Self::new(grid, selection, 0, vec![String::new(); width])
    }

    fn under(grid: &Rc<Grid>, selection: &Selection, row: Row) -> Self {
        Self::new(grid, selection, row.index + 1, (0..row.len()).map(|k| row.cell(k).into()).collect())
    }

    /// The table under two rows that have a curve's name above words such as `Date` and `DF`. A name above serves
    /// every column up to the next one, as a merged cell does.
    fn joined(grid: &Rc<Grid>, selection: &Selection, row: Row) -> Option<Self> {
        let above = grid.row(row.index.checked_sub(1)?);
        let mut title = "";
        let name = |column: usize| {
            let cell = row.cell(column);
            title = Some(above.cell(column)).filter(|cell| !cell.is_empty()).unwrap_or(title);
            let words = words(cell);
            let is_time = PILLAR.within(&words).is_some() && DAY.rank(&words.concat()).is_none();
            match cell {
                "" => above.cell(column).to_owned(),
                _ if cell == title || (is_time && !is_value(cell)) => cell.to_owned(),
                _ => format!("{title} {cell}").trim().to_owned(),
            }
        };
        let names = (0..row.len().max(above.len())).map(name).collect();
        let table = || Self { is_joined: true, ..Self::new(grid, selection, row.index + 1, names) };
        // Tenors may be bare numbers, but a row with a date is data.
        let has_date = row.filled().any(|(_, cell)| Contents::of(cell) == Contents::Dates);
        (!has_data(row) || !(has_date || has_data(above))).then(table)
    }

    /// The table under the fullest row that has no data, if there is such a row.
    fn likeliest(grid: &Rc<Grid>, selection: &Selection) -> Self {
        let rows = grid.rows().take(HEADER_ROWS).filter(|row| may_be_header(*row) && !has_data(*row));
        let row = rows.min_by_key(|row| std::cmp::Reverse(row.filled().count()));
        row.map_or_else(|| Self::bare(grid, selection), |row| Self::under(grid, selection, row))
    }
}

fn may_be_header(row: Row) -> bool {
    row.len() > 1 && row.filled().any(|(_, cell)| cell.contains(char::is_alphabetic))
}

/// A header may have tenors in it, but few dates and numbers.
fn is_datum(cell: &str) -> bool {
    matches!(Contents::of(cell), Contents::Dates | Contents::Numbers)
}

pub(crate) fn has_data(row: Row) -> bool {
    row.filled().any(|(_, cell)| is_datum(cell))
}
