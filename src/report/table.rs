//! Named columns of cells, and the way they are built.

use super::cell::Cell;
use crate::factors::FitReport;
use crate::real::Real;

/// Named columns of cells, all of one length. A table with no rows still has its columns.
#[derive(Debug, Clone, PartialEq)]
pub struct Table<R> {
    columns: Vec<(String, Vec<Cell<R>>)>,
}

impl<R> Table<R> {
    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, |(_, cells)| cells.len())
    }

    /// Each column's name and cells, from the left.
    pub fn columns(&self) -> impl Iterator<Item = (&str, &[Cell<R>])> {
        self.columns.iter().map(|(name, cells)| (name.as_str(), cells.as_slice()))
    }

    /// The cells of the column called `name`, if there is one.
    pub fn column(&self, name: &str) -> Option<&[Cell<R>]> {
        self.columns().find_map(|(other, cells)| (other == name).then_some(cells))
    }
}

/// Builds a table column by column, with a row for each of `results`.
pub(super) struct Builder<'a, T, R> {
    results: &'a [T],
    table: Table<R>,
}

impl<'a, T, R: Real> Builder<'a, T, R> {
    pub(super) fn new(results: &'a [T]) -> Self {
        Self { results, table: Table { columns: Vec::new() } }
    }

    /// Adds a column that applies to every row.
    pub(super) fn column(&mut self, name: &str, cell: impl Fn(&'a T) -> Cell<R>) {
        self.push(name, &|result| Some(cell(result)));
    }

    /// Adds a column that is empty where `cell` gives `None`.
    pub(super) fn optional(&mut self, name: &str, cell: impl Fn(&'a T) -> Option<Cell<R>>) {
        self.push(name, &cell);
    }

    /// Adds the columns that describe each row's fit.
    pub(super) fn fit_columns(&mut self, fit: fn(&'a T) -> Option<&'a FitReport>) {
        self.optional("fit", |row| Some(Cell::label(&fit(row)?.name)));
        self.optional("fit_factors", |row| Some(Cell::Integer(fit(row)?.factors as u64)));
        self.optional("fit_correlation_error", |row| Some(Cell::Float(fit(row)?.worst_correlation_error)));
        self.optional("fit_bounds", |row| Some(bounds(fit(row)?)));
    }

    pub(super) fn finish(self) -> Table<R> {
        self.table
    }

    /// Takes a trait object so that the loop is compiled once, and not once for each column.
    fn push(&mut self, name: &str, cell: &dyn Fn(&'a T) -> Option<Cell<R>>) {
        let cells = self.results.iter().map(|result| cell(result).unwrap_or(Cell::Empty)).collect();
        self.table.columns.push((name.to_owned(), cells));
    }
}

/// The bounds that stopped a fit, in words.
pub(super) fn bounds<R: Real>(fit: &FitReport) -> Cell<R> {
    Cell::label(fit.bounds.iter().map(ToString::to_string).collect::<Vec<_>>().join("; "))
}
