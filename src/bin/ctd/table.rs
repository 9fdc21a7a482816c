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
        console::write(|out| self.write(format, self.rows.iter(), out))
    }

    /// Writes the rows of `parts` in place of its own, and holds only one part at a time.
    pub fn print_parts(&self, format: Format, parts: impl Iterator<Item = Self> + Clone) -> Outcome {
        console::write(|out| self.write(format, parts.flat_map(|part| part.rows), out))
    }

    /// The text that [`print`](Self::print) writes.
    pub fn render(&self, format: Format) -> String {
        let mut bytes = Vec::new();
        self.write(format, self.rows.iter(), &mut bytes).expect("writing to memory does not fail");
        String::from_utf8_lossy(&bytes).into_owned()
    }

    /// The table in GitHub's Markdown, without its title and notes. Text is escaped, so it cannot be markup.
    pub fn markdown(&self) -> String {
        let escape = |text: &str| {
            let special = |c| r"\`*_[]<>|&~$".contains(c);
            printable(text).chars().flat_map(|c| special(c).then_some('\\').into_iter().chain([c])).collect()
        };
        let line = |fields: Vec<String>| format!("| {} |\n", fields.join(" | "));
        let rule = |column: &Widths| if column.head.is_some() { "--:" } else { "---" }.to_owned();
        let mut text = line(self.columns.iter().map(|name| escape(name)).collect());
        text += &line(self.widths(self.rows.iter()).iter().map(rule).collect());
        text.extend(
            self.rows.iter().map(|row| line(row.iter().map(|field| escape(&field.text())).collect())),
        );
        text
    }

    fn write(
        &self,
        format: Format,
        rows: impl Iterator<Item: AsRef<[Field]>> + Clone,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        match format {
            Format::Table => self.write_aligned(rows, out),
            Format::Csv => self.write_csv(rows, out),
            Format::Json => self.write_json(rows, out),
        }
    }

    fn widths(&self, rows: impl Iterator<Item: AsRef<[Field]>>) -> Vec<Widths> {
        let mut columns: Vec<_> = self
            .columns
            .iter()
            .map(|name| Widths { text: printable(name).width(), head: None, tail: 0 })
            .collect();
        rows.for_each(|row| {
            columns.iter_mut().zip(row.as_ref()).for_each(|(column, field)| column.fit(field))
        });
        columns
    }

    fn write_aligned(
        &self,
        rows: impl Iterator<Item: AsRef<[Field]>> + Clone,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        if let Some(title) = &self.title {
            writeln!(out, "{}\n", printable(title))?;
        }
        let columns = self.widths(rows.clone());
        let mut line = |row: &[Field]| {
            let fields: Vec<String> =
                columns.iter().zip(row).map(|(column, field)| column.pad(field)).collect();
            writeln!(out, "{}", fields.join("  ").trim_end())
        };
        line(&Vec::from_iter(self.columns.iter().cloned().map(Field::from)))?;
        rows.into_iter().try_for_each(|row| line(row.as_ref()))?;
        if !self.notes.is_empty() {
            writeln!(out)?;
        }
        self.notes.iter().try_for_each(|note| writeln!(out, "{}", printable(note)))
    }

    fn write_csv(
        &self,
        mut rows: impl Iterator<Item: AsRef<[Field]>>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let escaped = |field: &Field| match field {
            Field::Text(text) => csv_text(text),
            _ => field.text().into_owned(),
        };
        writeln!(out, "{}", self.columns.iter().map(|name| csv_text(name)).collect::<Vec<_>>().join(","))?;
        rows.try_for_each(|row| {
            writeln!(out, "{}", row.as_ref().iter().map(escaped).collect::<Vec<_>>().join(","))
        })
    }

    fn write_json(&self, rows: impl Iterator<Item: AsRef<[Field]>>, out: &mut dyn Write) -> io::Result<()> {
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
        for (index, row) in rows.enumerate() {
            let members: Vec<String> = keys.iter().zip(row.as_ref()).map(member).collect();
            write!(out, "{}\n  {{{}}}", if index == 0 { "" } else { "," }, members.join(", "))?;
        }
        writeln!(out, "\n]")
    }
}

/// The room that an aligned column needs. Text stands to the left, and numbers on their decimal points.
struct Widths {
    text: usize,
    /// What the numbers take before their points, if there are any numbers, and from there on.
    head: Option<usize>,
    tail: usize,
}

impl Widths {
    fn fit(&mut self, field: &Field) {
        match field {
            Field::Number(text) => {
                (self.head, self.tail) =
                    (self.head.max(Some(text.len() - tail(text))), self.tail.max(tail(text)));
            }
            _ => self.text = self.text.max(field.text().width()),
        }
    }

    fn pad(&self, field: &Field) -> String {
        let (text, width) = (field.text(), self.text.max(self.head.unwrap_or(0) + self.tail));
        let after = match field {
            Field::Number(text) => self.tail - tail(text),
            _ if self.head.is_some() => 0,
            _ => width - text.width(),
        };
        format!("{:before$}{text}{:after$}", "", "", before = width - text.width() - after)
    }
}

fn tail(number: &str) -> usize {
    number.find(['.', 'e']).map_or(0, |point| number.len() - point)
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
