//! An exhibit's data, as its CSV file holds them. The page and the figures are made from these alone.

use std::ops::Index;

use ctd::paper::Exhibit;

use crate::field::Field;
use crate::table::{Format, Table};

/// The heading of the column that names the rows.
const NAME: &str = "name";
/// A basis point.
pub const BP: f64 = 1e-4;

pub struct Sheet {
    pub row_names: Vec<String>,
    columns: Vec<(String, Vec<f64>)>,
}

impl From<&ctd::paper::Table> for Sheet {
    fn from(table: &ctd::paper::Table) -> Self {
        let columns = table.columns().map(|(name, values)| (name.to_owned(), values.to_vec())).collect();
        Self { row_names: table.row_names().to_vec(), columns }
    }
}

impl Index<&str> for Sheet {
    type Output = [f64];

    fn index(&self, column: &str) -> &[f64] {
        let found = self.columns.iter().find(|(name, _)| name == column);
        &found.unwrap_or_else(|| panic!("the exhibit has no column {column}")).1
    }
}

impl Sheet {
    pub fn has(&self, column: &str) -> bool {
        self.columns.iter().any(|(name, _)| name == column)
    }

    pub fn rows(&self) -> usize {
        self.columns[0].1.len()
    }

    /// The cell of a named row.
    pub fn get(&self, row: &str, column: &str) -> f64 {
        let place = self.row_names.iter().position(|name| name == row);
        self[column][place.unwrap_or_else(|| panic!("the exhibit has no row {row}"))]
    }

    pub fn last(&self, column: &str) -> f64 {
        self[column][self.rows() - 1]
    }

    /// The rows that have `value` in `column`.
    pub fn only(&self, column: &str, value: f64) -> Self {
        let kept = |values: &[f64]| {
            values.iter().zip(&self[column]).filter(|(_, key)| **key == value).map(|(x, _)| *x).collect()
        };
        let columns = self.columns.iter().map(|(name, values)| (name.clone(), kept(values))).collect();
        Self { row_names: Vec::new(), columns }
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
            let name = self.row_names.get(row).map(|name| (NAME, Field::from(name.as_str())));
            let cells =
                self.columns.iter().map(|(column, values)| (column.as_str(), Field::from(values[row])));
            table.push_named(name.into_iter().chain(cells));
        }
        table.render(Format::Csv)
    }

    #[cfg(test)]
    pub fn from_csv(text: &str) -> Self {
        let lines: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
        let mut sheet = Self { row_names: Vec::new(), columns: Vec::new() };
        for (place, &heading) in lines[0].iter().enumerate() {
            let cells = lines[1..].iter().map(|line| line[place]);
            if heading == NAME {
                sheet.row_names = cells.map(str::to_owned).collect();
            } else {
                sheet
                    .columns
                    .push((heading.into(), cells.map(|cell| cell.parse().unwrap_or(f64::NAN)).collect()));
            }
        }
        sheet
    }
}

/// The sheet of every exhibit.
pub struct Sheets(Vec<(Exhibit, Sheet)>);

impl Sheets {
    pub fn iter(&self) -> impl Iterator<Item = &(Exhibit, Sheet)> {
        self.0.iter()
    }
}

impl FromIterator<(Exhibit, Sheet)> for Sheets {
    fn from_iter<I: IntoIterator<Item = (Exhibit, Sheet)>>(sheets: I) -> Self {
        Self(sheets.into_iter().collect())
    }
}

impl Index<Exhibit> for Sheets {
    type Output = Sheet;

    fn index(&self, exhibit: Exhibit) -> &Sheet {
        &self.iter().find(|(other, _)| *other == exhibit).expect("every exhibit is computed").1
    }
}
