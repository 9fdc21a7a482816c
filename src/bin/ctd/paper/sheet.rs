//! What the page and the figures ask of an exhibit's table. They are made from these tables alone.

use std::collections::HashMap;
use std::ops::{Deref, Index};

use ctd::paper::{self, Exhibit};

use crate::field::Field;
use crate::table::{Format, Table};

/// The heading of the column that names the rows.
pub const NAME: &str = "name";
/// A basis point.
pub const BP: f64 = 1e-4;

/// The sheet of every exhibit.
pub type Sheets = HashMap<Exhibit, Sheet>;

/// An exhibit's table. The program knows its rows and columns, so a name that is missing is a bug.
pub struct Sheet(pub paper::Table);

impl Deref for Sheet {
    type Target = paper::Table;

    fn deref(&self) -> &paper::Table {
        &self.0
    }
}

impl Index<&str> for Sheet {
    type Output = [f64];

    fn index(&self, column: &str) -> &[f64] {
        self.column(column).unwrap_or_else(|| panic!("the exhibit has no column {column}"))
    }
}

impl Sheet {
    /// The cell of a named row.
    pub fn get(&self, row: &str, column: &str) -> f64 {
        self.0.get(row, column).unwrap_or_else(|| panic!("the exhibit has no {column} of {row}"))
    }

    pub fn last(&self, column: &str) -> f64 {
        self[column][self.rows() - 1]
    }

    /// The rows that have `value` in `column`.
    pub fn only(&self, column: &str, value: f64) -> Self {
        let rows = || (0..self.rows()).filter(|row| self[column][*row] == value);
        let columns = self.columns().map(|(name, all)| (name.into(), rows().map(|row| all[row]).collect()));
        Self(paper::Table::from_columns(Vec::new(), columns.collect()).expect("all keep the same rows"))
    }

    /// One column less another.
    pub fn difference(&self, column: &str, other: &str) -> Vec<f64> {
        self[column].iter().zip(&self[other]).map(|(a, b)| a - b).collect()
    }

    /// A column of factors less the PDE's, in basis points.
    pub fn errors(&self, estimator: &str) -> Vec<f64> {
        self.difference(estimator, "pde").into_iter().map(|error| error / BP).collect()
    }

    pub fn csv(&self) -> String {
        let mut table = Table::default();
        for row in 0..self.rows() {
            let name = self.row_names().get(row).map(|name| (NAME, Field::from(name.as_str())));
            let cells = self.columns().map(|(column, values)| (column, Field::from(values[row])));
            table.push_named(name.into_iter().chain(cells));
        }
        table.render(Format::Csv)
    }
}
