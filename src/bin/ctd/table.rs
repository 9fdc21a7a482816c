//! Tables of results, written for people (aligned text, Markdown) or for programs (CSV, JSON).

use std::borrow::Cow;
use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use crate::console::{self, printable};
use crate::digits;
use crate::failure::Outcome;

/// How results are written.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Aligned columns, rounded for reading
    Table,
    /// A header, then one row for each result, with every digit
    Csv,
    /// The rows of the CSV as an array of objects
    Json,
}

/// One entry. A NaN or an infinity converts to `Empty`, and so does `None`.
#[derive(Debug, Clone, PartialEq)]
pub enum Cell {
    /// Any text, a user's included: each writer keeps it from being taken for anything else.
    Text(String),
    /// A finite number in JSON's syntax, as [`digits`] makes them.
    Number(String),
    /// No value.
    Empty,
}

impl From<f64> for Cell {
    fn from(value: f64) -> Self {
        digits::shortest(value)
    }
}

impl From<u64> for Cell {
    fn from(count: u64) -> Self {
        Self::Number(count.to_string())
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        Self::Number(count.to_string())
    }
}

impl From<&ctd::Number> for Cell {
    fn from(number: &ctd::Number) -> Self {
        digits::as_given(number)
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        if text.is_empty() { Self::Empty } else { Self::Text(text) }
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

impl Cell {
    /// The cell as it may be shown on a terminal.
    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Text(text) | Self::Number(text) => printable(text),
            Self::Empty => "".into(),
        }
    }
}

/// Rows of cells under named columns.
#[derive(Debug, Clone, Default)]
pub struct Table {
    columns: Vec<String>,
    rows: Vec<Vec<Cell>>,
    title: Option<String>,
    notes: Vec<String>,
}

impl Table {
    /// A table with no rows yet.
    pub fn new(columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { columns: columns.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// Adds a row, with one cell for each column.
    pub fn push(&mut self, row: impl IntoIterator<Item = Cell>) {
        let row: Vec<Cell> = row.into_iter().collect();
        assert_eq!(row.len(), self.columns.len(), "a row must fill the columns {:?}", self.columns);
        self.rows.push(row);
    }

    /// Adds a row of cells with the names of their columns. The first row sets the columns.
    pub fn push_named(&mut self, row: impl IntoIterator<Item = (impl Into<String>, Cell)>) {
        let (names, cells): (Vec<_>, Vec<_>) = row.into_iter().unzip();
        if self.columns.is_empty() {
            self.columns = names.into_iter().map(Into::into).collect();
        }
        self.push(cells);
    }

    /// Sets the line above the table in [`Format::Table`].
    pub fn title(&mut self, title: impl Into<String>) {
        self.title = Some(title.into());
    }

    /// Adds a line below the table in [`Format::Table`].
    pub fn note(&mut self, note: impl Into<String>) {
        self.notes.push(note.into());
    }

    /// Removes the columns that no row has a value for.
    pub fn drop_empty_columns(&mut self) {
        for column in (0..self.columns.len()).rev() {
            if self.rows.iter().all(|row| row[column] == Cell::Empty) {
                self.columns.remove(column);
                self.rows.iter_mut().for_each(|row| drop(row.remove(column)));
            }
        }
    }

    /// Writes the table to standard output.
    pub fn print(&self, format: Format) -> Outcome {
        console::write(|out| self.write(format, out))
    }

    /// The text that [`print`](Self::print) writes.
    pub fn render(&self, format: Format) -> String {
        let mut bytes = Vec::new();
        self.write(format, &mut bytes).expect("writing to memory does not fail");
        String::from_utf8_lossy(&bytes).into_owned()
    }

    /// The table in GitHub's Markdown, without its title and notes. Text is escaped, so it cannot be markup.
    pub fn markdown(&self) -> String {
        let escape = |text: &str| {
            let special = |c| r"\`*_[]<>|&~$".contains(c);
            printable(text).chars().flat_map(|c| special(c).then_some('\\').into_iter().chain([c])).collect()
        };
        let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
        let rule = |column| if self.is_numeric(column) { "--:" } else { "---" }.to_owned();
        let mut text = line(self.columns.iter().map(|name| escape(name)).collect());
        text += &line((0..self.columns.len()).map(rule).collect());
        text.extend(self.rows.iter().map(|row| line(row.iter().map(|cell| escape(&cell.text())).collect())));
        text
    }

    fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        match format {
            Format::Table => self.write_aligned(out),
            Format::Csv => self.write_csv(out),
            Format::Json => self.write_json(out),
        }
    }

    fn is_numeric(&self, column: usize) -> bool {
        self.rows.iter().any(|row| matches!(row[column], Cell::Number(_)))
    }

    /// A column's name and cells, padded to one width: text to the left, numbers on their decimal points.
    fn aligned(&self, column: usize) -> Vec<String> {
        let cells = || self.rows.iter().map(|row| &row[column]);
        let tail = |cell: &Cell| match cell {
            Cell::Number(text) => Some(text.find(['.', 'e']).map_or(0, |point| text.len() - point)),
            _ => None,
        };
        let longest = cells().filter_map(tail).max().unwrap_or(0);
        let on_point =
            |cell| format!("{}{}", Cell::text(cell), " ".repeat(longest - tail(cell).unwrap_or(longest)));
        let name = printable(&self.columns[column]).into_owned();
        let texts: Vec<String> = std::iter::once(name).chain(cells().map(on_point)).collect();
        let width = texts.iter().map(|text| text.width()).max().unwrap_or(0);
        let numeric = self.is_numeric(column);
        let pad = |text: String| {
            let blank = " ".repeat(width - text.width());
            if numeric { blank + &text } else { text + &blank }
        };
        texts.into_iter().map(pad).collect()
    }

    fn write_aligned(&self, out: &mut dyn Write) -> io::Result<()> {
        if let Some(title) = &self.title {
            writeln!(out, "{}\n", printable(title))?;
        }
        let columns: Vec<Vec<String>> = (0..self.columns.len()).map(|column| self.aligned(column)).collect();
        for line in 0..=self.rows.len() {
            let cells: Vec<&str> = columns.iter().map(|column| column[line].as_str()).collect();
            writeln!(out, "{}", cells.join("  ").trim_end())?;
        }
        if !self.notes.is_empty() {
            writeln!(out)?;
        }
        self.notes.iter().try_for_each(|note| writeln!(out, "{}", printable(note)))
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let field = |cell: &Cell| match cell {
            Cell::Text(text) => csv_text(text),
            _ => cell.text().into_owned(),
        };
        writeln!(out, "{}", self.columns.iter().map(|name| csv_text(name)).collect::<Vec<_>>().join(","))?;
        self.rows
            .iter()
            .try_for_each(|row| writeln!(out, "{}", row.iter().map(field).collect::<Vec<_>>().join(",")))
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let string = |text: &str| serde_json::Value::from(printable(text)).to_string();
        let keys: Vec<String> = self.columns.iter().map(|name| string(name)).collect();
        let member = |(key, cell): (&String, &Cell)| match cell {
            Cell::Text(text) => format!("{key}: {}", string(text)),
            Cell::Number(number) => format!("{key}: {number}"),
            Cell::Empty => format!("{key}: null"),
        };
        write!(out, "[")?;
        for (index, row) in self.rows.iter().enumerate() {
            let members: Vec<String> = keys.iter().zip(row).map(member).collect();
            write!(out, "{}\n  {{{}}}", if index == 0 { "" } else { "," }, members.join(", "))?;
        }
        writeln!(out, "\n]")
    }
}

/// Text as a CSV field, with an apostrophe before whatever a spreadsheet would take for a formula. Where lists
/// are separated by semicolons a spreadsheet starts a cell after each, in quotes or not, so those count too.
fn csv_text(text: &str) -> String {
    let inert = |part: &str| {
        let formula = part
            .trim_start_matches(|c: char| c.is_whitespace() || c == '"')
            .starts_with(['=', '+', '-', '@']);
        if formula { format!("'{part}") } else { part.to_owned() }
    };
    let text = printable(text).split(';').map(inert).collect::<Vec<_>>().join(";");
    if text.contains([',', ';', '"']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn table() -> Table {
        let mut table = Table::new(["name", "value"]);
        table.push(["円|*".into(), (-12.5).into()]);
        table.push(["-1".into(), 0.125.into()]);
        table.push(["a;\"=b".into(), f64::NAN.into()]);
        table
    }

    #[test]
    fn text_stays_text_and_numbers_stay_numbers() {
        assert_eq!(table().render(Format::Csv), "name,value\n円|*,-12.5\n'-1,0.125\n\"a;'\"\"=b\",\n");
        assert!(table().markdown().starts_with("| name | value |\n| --- | --: |\n| 円\\|\\* | -12.5 |\n"));
    }

    #[test]
    fn columns_align_by_width_on_screen_and_by_decimal_point() {
        assert_eq!(table().render(Format::Table), "name     value\n円|*   -12.5\n-1       0.125\na;\"=b\n");
    }
}
