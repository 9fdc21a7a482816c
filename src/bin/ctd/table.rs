//! Tables of text, written for people (aligned text, Markdown) or for programs (CSV, JSON).

use std::io::{self, Write};

use ctd::Real;
use ctd::report::{self, Rounding};
use unicode_width::UnicodeWidthStr;

use crate::console::{self, printable};
use crate::failure::Outcome;
use crate::field::Field;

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

/// The form of the results.
#[derive(clap::Args)]
pub struct FormatOptions {
    /// How to write the results
    #[arg(long, default_value = "table", ignore_case = true, hide_possible_values = true)]
    #[arg(value_name = "table|csv|json")]
    pub format: Format,
}

/// Rows of fields under named columns.
#[derive(Debug, Clone, Default)]
pub struct Table {
    columns: Vec<String>,
    rows: Vec<Vec<Field>>,
    title: Option<String>,
    notes: Vec<String>,
}

impl Table {
    /// A table with no rows yet.
    pub fn new(columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { columns: columns.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// Every column of `results`.
    pub fn of<R: Real>(results: &report::Table<R>, rounding: Rounding) -> Self {
        Self::picked(results, results.columns().map(|(name, _)| (name, name, rounding)))
    }

    /// Some columns of `results`, each given by its name, its new heading and its rounding.
    pub fn picked<'a, R: Real>(
        results: &report::Table<R>,
        columns: impl IntoIterator<Item = (&'a str, &'a str, Rounding)>,
    ) -> Self {
        let mut table = Self::default();
        for (name, heading, rounding) in columns {
            table.add_column(heading, Field::column(results, name, rounding));
        }
        table
    }

    /// Adds a column on the right, with one field for each row. The first column sets the number of rows.
    pub fn add_column(&mut self, name: &str, fields: Vec<Field>) {
        self.insert_column(self.columns.len(), name, fields);
    }

    /// Adds a column that has so many to its left.
    pub fn insert_column(&mut self, place: usize, name: &str, fields: Vec<Field>) {
        if self.columns.is_empty() {
            self.rows = vec![Vec::new(); fields.len()];
        }
        assert_eq!(fields.len(), self.rows.len(), "the column {name} must fill the rows");
        self.columns.insert(place, name.into());
        self.rows.iter_mut().zip(fields).for_each(|(row, field)| row.insert(place, field));
    }

    /// Adds a row, with one field for each column.
    pub fn push(&mut self, row: impl IntoIterator<Item = Field>) {
        let row: Vec<Field> = row.into_iter().collect();
        assert_eq!(row.len(), self.columns.len(), "a row must fill the columns {:?}", self.columns);
        self.rows.push(row);
    }

    /// Adds a row of fields with the names of their columns. The first row sets the columns.
    pub fn push_named(&mut self, row: impl IntoIterator<Item = (impl Into<String>, Field)>) {
        let (names, fields): (Vec<_>, Vec<_>) = row.into_iter().unzip();
        if self.columns.is_empty() {
            self.columns = names.into_iter().map(Into::into).collect();
        }
        self.push(fields);
    }

    /// Sets the line above the table in [`Format::Table`].
    pub fn title(&mut self, title: impl Into<String>) {
        self.title = Some(title.into());
    }

    /// Adds a line below the table in [`Format::Table`].
    pub fn note(&mut self, note: impl Into<String>) {
        self.notes.push(note.into());
    }

    /// Puts the dates among `times` in place of their years in the first column. Each has the same number of rows.
    pub fn show_dates(&mut self, times: &[ctd::Maturity]) {
        let rows_each = (self.rows.len() / times.len().max(1)).max(1);
        for (rows, time) in self.rows.chunks_mut(rows_each).zip(times) {
            if let ctd::Maturity::Date(date) = time {
                rows.iter_mut().for_each(|row| row[0] = date.to_string().into());
            }
        }
    }

    /// Keeps the first `rows` rows.
    pub fn truncate(&mut self, rows: usize) {
        self.rows.truncate(rows);
    }

    /// Removes the columns that no row has a value for.
    pub fn drop_empty_columns(&mut self) {
        for column in (0..self.columns.len()).rev() {
            if self.rows.iter().all(|row| row[column] == Field::Empty) {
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
        let line = |fields: Vec<String>| format!("| {} |\n", fields.join(" | "));
        let rule = |column| if self.is_numeric(column) { "--:" } else { "---" }.to_owned();
        let mut text = line(self.columns.iter().map(|name| escape(name)).collect());
        text += &line((0..self.columns.len()).map(rule).collect());
        text.extend(
            self.rows.iter().map(|row| line(row.iter().map(|field| escape(&field.text())).collect())),
        );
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
        self.rows.iter().any(|row| matches!(row[column], Field::Number(_)))
    }

    /// A column's name and fields, padded to one width: text to the left, numbers on their decimal points.
    fn aligned(&self, column: usize) -> Vec<String> {
        let fields = || self.rows.iter().map(|row| &row[column]);
        let tail = |field: &Field| match field {
            Field::Number(text) => Some(text.find(['.', 'e']).map_or(0, |point| text.len() - point)),
            _ => None,
        };
        let longest = fields().filter_map(tail).max().unwrap_or(0);
        let on_point =
            |field| format!("{}{}", Field::text(field), " ".repeat(longest - tail(field).unwrap_or(longest)));
        let name = printable(&self.columns[column]).into_owned();
        let texts: Vec<String> = std::iter::once(name).chain(fields().map(on_point)).collect();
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
            let fields: Vec<&str> = columns.iter().map(|column| column[line].as_str()).collect();
            writeln!(out, "{}", fields.join("  ").trim_end())?;
        }
        if !self.notes.is_empty() {
            writeln!(out)?;
        }
        self.notes.iter().try_for_each(|note| writeln!(out, "{}", printable(note)))
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let escaped = |field: &Field| match field {
            Field::Text(text) => csv_text(text),
            _ => field.text().into_owned(),
        };
        writeln!(out, "{}", self.columns.iter().map(|name| csv_text(name)).collect::<Vec<_>>().join(","))?;
        self.rows
            .iter()
            .try_for_each(|row| writeln!(out, "{}", row.iter().map(escaped).collect::<Vec<_>>().join(",")))
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        // No control character is left in printable text, so only these two need an escape.
        let string =
            |text: &str| format!("\"{}\"", printable(text).replace('\\', "\\\\").replace('"', "\\\""));
        let keys: Vec<String> = self.columns.iter().map(|name| string(name)).collect();
        let member = |(key, field): (&String, &Field)| match field {
            Field::Text(text) => format!("{key}: {}", string(text)),
            Field::Number(number) => format!("{key}: {number}"),
            Field::Empty => format!("{key}: null"),
        };
        write!(out, "[")?;
        for (index, row) in self.rows.iter().enumerate() {
            let members: Vec<String> = keys.iter().zip(row).map(member).collect();
            write!(out, "{}\n  {{{}}}", if index == 0 { "" } else { "," }, members.join(", "))?;
        }
        writeln!(out, "\n]")
    }
}

/// Text as a CSV field, with an apostrophe before whatever a spreadsheet would take for a formula. A spreadsheet
/// that separates lists by semicolons starts a cell after each one, even inside quotes. So the text after a
/// semicolon is guarded too.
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
    fn any_text_reads_back_from_json() {
        let mut table = Table::default();
        table.add_column("a\"\\", vec!["\\\"円\n".into()]);
        let json: serde_json::Value = serde_json::from_str(&table.render(Format::Json)).unwrap();
        assert_eq!(json, serde_json::json!([{ "a\"\\": "\\\"円\\n" }]));
    }

    #[test]
    fn columns_align_by_width_on_screen_and_by_decimal_point() {
        assert_eq!(table().render(Format::Table), "name     value\n円|*   -12.5\n-1       0.125\na;\"=b\n");
    }
}
