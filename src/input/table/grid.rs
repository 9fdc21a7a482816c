//! The first step of reading a table: a text file or a sheet becomes a grid of cells.

use crate::error::Error;
use crate::input::source::{Place, Source};
use crate::limits;
use crate::warning::Warning;

/// The rows of a file that are not blank. All cells share one string, so a million rows stay small.
pub(crate) struct Grid {
    pub(crate) place: Place,
    /// The delimiter of a text file. A sheet has none.
    pub(crate) delimiter: Option<u8>,
    /// Whether the bytes were not Unicode, so that letters outside ASCII are a guess.
    pub(crate) guessed: bool,
    /// Whether the text ends in its last cell, with no line end after it.
    pub(crate) ends_abruptly: bool,
    text: String,
    /// Cell k is the text between `bounds[k]` and `bounds[k + 1]`. The limits on sizes keep these in range.
    bounds: Vec<u32>,
    /// Each row's line in the file, and the index of its first cell.
    rows: Vec<(u32, u32)>,
    /// In a transposed grid, the line of the file that each column came from.
    column_lines: Option<Vec<usize>>,
}

/// One row of a [`Grid`].
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub(crate) grid: &'a Grid,
    /// The row's position in the grid, counted from 0.
    pub(crate) index: usize,
}

impl Grid {
    pub(super) fn new(place: Place) -> Self {
        Self {
            place,
            delimiter: None,
            guessed: false,
            ends_abruptly: false,
            text: String::new(),
            bounds: vec![0],
            rows: Vec::new(),
            column_lines: None,
        }
    }

    /// Splits text at `delimiter`, up to `most_rows` rows.
    pub(super) fn split(source: &Source, delimiter: u8, most_rows: usize) -> Self {
        let mut grid = Self::new(source.place.clone());
        (grid.delimiter, grid.guessed) = (Some(delimiter), source.guessed);
        grid.ends_abruptly = source.text.ends_with(|c: char| c.is_ascii_digit());
        let bytes = source.text.as_bytes();
        let mut builder = csv::ReaderBuilder::new();
        let mut reader = builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(bytes);
        let mut record = csv::StringRecord::new();
        // The text is valid UTF-8 in memory and rows may have any length, so reading cannot fail.
        while grid.len() < most_rows && reader.read_record(&mut record).unwrap_or(false) {
            // The reader places a record at the first of the blank lines before it.
            let (line, byte) =
                record.position().map_or((1, 0), |at| (at.line() as usize, at.byte() as usize));
            let line = line + bytes[byte..].iter().take_while(|byte| **byte == b'\n').count();
            // Between spaces, a run of them is one delimiter, and a leading # is no cell.
            let is_padding =
                |k: usize, cell: &str| delimiter == b' ' && (cell.is_empty() || (k, cell) == (0, "#"));
            grid.push(
                line,
                record.iter().enumerate().filter(|(k, cell)| !is_padding(*k, cell)).map(|(_, cell)| cell),
            );
        }
        grid
    }

    /// Adds a row, unless it is blank.
    pub(super) fn push<'c>(&mut self, line: usize, cells: impl Iterator<Item = &'c str>) {
        let (first, start) = (self.cell_count(), self.text.len());
        for cell in cells {
            self.text.push_str(unquoted(cell));
            self.bounds.push(self.text.len() as u32);
        }
        if self.text.len() == start {
            self.bounds.truncate(first + 1);
        } else {
            self.rows.push((line as u32, first as u32));
        }
    }

    /// The grid with rows and columns exchanged and comments left out, or `None` if it would be too large.
    pub(crate) fn transposed(&self) -> Option<Self> {
        let rows: Vec<Row> =
            self.rows().filter(|row| !row.is_comment() || row.filled().count() > 2).collect();
        let width = rows.iter().map(|row| row.len()).max()?;
        if width as u64 * rows.len() as u64 > limits::WORKBOOK_CELLS {
            return None;
        }
        let mut grid = Self::new(self.place.clone());
        // The names must come first, so a table that has them on its right is turned round.
        let has_names =
            |column: usize| rows.iter().skip(1).any(|row| row.cell(column).starts_with(char::is_alphabetic));
        let is_reversed = !has_names(0) && has_names(width - 1);
        for column in (0..width).map(|k| if is_reversed { (k + width - 1) % width } else { k }) {
            grid.push(column + 1, rows.iter().map(|row| row.cell(column)));
        }
        grid.column_lines = Some(rows.iter().map(|row| row.line()).collect());
        grid.guessed = self.guessed;
        Some(grid)
    }

    pub(super) fn is_transposed(&self) -> bool {
        self.column_lines.is_some()
    }

    /// The number of rows.
    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether any cell has several lines, as one does after a quote that is never closed.
    pub(crate) fn has_line_breaks(&self) -> bool {
        self.text.contains('\n')
    }

    pub(super) fn cell_count(&self) -> usize {
        self.bounds.len() - 1
    }

    pub(crate) fn row(&self, index: usize) -> Row<'_> {
        Row { grid: self, index }
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        (0..self.len()).map(|index| self.row(index))
    }
}

impl<'a> Row<'a> {
    fn first_cell(self) -> usize {
        self.grid.rows[self.index].1 as usize
    }

    /// The number of cells, empty ones included.
    pub(crate) fn len(self) -> usize {
        let end = self.grid.rows.get(self.index + 1).map_or(self.grid.cell_count(), |next| next.1 as usize);
        end - self.first_cell()
    }

    /// A cell's text. It is empty past the end of the row.
    pub(crate) fn cell(self, column: usize) -> &'a str {
        if column >= self.len() {
            return "";
        }
        let (bounds, k) = (&self.grid.bounds, self.first_cell() + column);
        &self.grid.text[bounds[k] as usize..bounds[k + 1] as usize]
    }

    /// The cells that are not empty, with their columns.
    pub(crate) fn filled(self) -> impl DoubleEndedIterator<Item = (usize, &'a str)> {
        (0..self.len()).map(move |column| (column, self.cell(column))).filter(|(_, cell)| !cell.is_empty())
    }

    /// The row's line in the file, counted from 1. In a transposed grid it is a column of the file.
    pub(crate) fn line(self) -> usize {
        self.grid.rows[self.index].0 as usize
    }

    /// Where the row stands, as in "line 6".
    pub(crate) fn position(self) -> String {
        format!("{} {}", if self.grid.is_transposed() { "column" } else { "line" }, self.line())
    }

    /// A row that starts with `#` is a comment, unless that is how a spreadsheet shows an error.
    pub(crate) fn is_comment(self) -> bool {
        (self.cell(0).starts_with('#') && !is_error_value(self.cell(0))) || self.cell(0).starts_with("//")
    }

    /// Places `cause` at this row.
    pub(crate) fn error(self, cause: Error) -> Error {
        self.grid.place.error(Some(self.line()).filter(|_| !self.grid.is_transposed()), cause)
    }

    /// Places `cause` at the cell in `column`, which messages call `name`.
    pub(crate) fn cell_error(self, column: usize, name: &str, cause: Error) -> Error {
        match self.grid.column_lines.as_ref().and_then(|lines| lines.get(column)) {
            Some(line) => self.grid.place.cell_error(*line, &format!("{} ({name})", self.line()), cause),
            None => self.grid.place.cell_error(self.line(), name, cause),
        }
    }

    pub(crate) fn warning(self, note: impl Into<String>) -> Warning {
        if self.grid.is_transposed() {
            self.grid.place.warning(None, format!("{}: {}", self.position(), note.into()))
        } else {
            self.grid.place.warning(self.line(), note)
        }
    }
}

/// Removes a cell's padding, its quotes, and the `="…"` or `'` that keep it text in a spreadsheet.
fn unquoted(cell: &str) -> &str {
    let is_plain = |byte: Option<&u8>| byte.is_some_and(|byte| byte.is_ascii_alphanumeric() || *byte == b'-');
    if is_plain(cell.as_bytes().first()) && is_plain(cell.as_bytes().last()) {
        return cell;
    }
    let cell = cell.trim();
    cell.strip_prefix("=\"").unwrap_or(cell).trim_matches(['"', '\'', '“', '”', '‘', '’']).trim()
}

/// Whether a cell is `#N/A`, `#REF!`, `#NAME?` or the like, or the `#####` of a narrow column.
pub(crate) fn is_error_value(cell: &str) -> bool {
    let is_word = cell.starts_with('#') && !cell.contains(' ');
    cell.starts_with("#N/A")
        || cell == "#NV"
        || (is_word && cell.ends_with(['!', '?', '#']) && cell.len() > 1)
}
