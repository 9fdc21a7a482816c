//! The one shape that every exhibit has.

/// Named columns of numbers, all of one length. NaN marks a cell that has no value.
#[derive(Debug, Clone)]
pub struct Table {
    row_names: Vec<String>,
    columns: Vec<(String, Vec<f64>)>,
}

/// The cells of one row, each with the name of its column.
#[derive(Default)]
pub(super) struct Row {
    name: Option<String>,
    cells: Vec<(String, f64)>,
}

impl Row {
    pub(super) fn named(name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), cells: Vec::new() }
    }

    pub(super) fn with(mut self, column: impl Into<String>, value: f64) -> Self {
        self.cells.push((column.into(), value));
        self
    }

    pub(super) fn and(mut self, other: Self) -> Self {
        self.cells.extend(other.cells);
        self
    }
}

impl Table {
    /// A table of rows that all have the same columns.
    pub(super) fn new(rows: impl IntoIterator<Item = Row>) -> Self {
        let mut table = Self { row_names: Vec::new(), columns: Vec::new() };
        for row in rows {
            table.row_names.extend(row.name);
            for (place, (name, value)) in row.cells.into_iter().enumerate() {
                match table.columns.get_mut(place) {
                    Some((_, values)) => values.push(value),
                    None => table.columns.push((name, vec![value])),
                }
            }
        }
        table
    }

    /// A table of other data, such as an exhibit that was stored. It is `None` unless the columns, and the names of
    /// the rows if there are any, have one length.
    pub fn from_columns(row_names: Vec<String>, columns: Vec<(String, Vec<f64>)>) -> Option<Self> {
        let table = Self { row_names, columns };
        let is_whole = table.columns().all(|(_, values)| values.len() == table.rows());
        (is_whole && [0, table.rows()].contains(&table.row_names.len())).then_some(table)
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, |(_, values)| values.len())
    }

    /// The name of each row. Empty where the first columns tell the rows apart, as in a figure.
    pub fn row_names(&self) -> &[String] {
        &self.row_names
    }

    /// Each column's name and values, from the left.
    pub fn columns(&self) -> impl Iterator<Item = (&str, &[f64])> {
        self.columns.iter().map(|(name, values)| (name.as_str(), values.as_slice()))
    }

    /// The values of the column called `name`, if there is one.
    pub fn column(&self, name: &str) -> Option<&[f64]> {
        self.columns().find_map(|(other, values)| (other == name).then_some(values))
    }

    /// The cell of a named row and a column, if there are both.
    pub fn get(&self, row: &str, column: &str) -> Option<f64> {
        self.column(column)?.get(self.row_names.iter().position(|name| name == row)?).copied()
    }
}
