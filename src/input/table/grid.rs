//! The first step of reading a table: a text file or a sheet becomes a grid of cells.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::contents::is_error_value;
use crate::error::Error;
use crate::input::place::{Place, excerpt, malformed};
use crate::limits;

/// The rows that are searched for a header. Titles and notes may fill those above it.
pub(super) const HEADER_ROWS: usize = 200;

/// The rows of a file that are not blank. All cells share one string, so a million rows stay small.
#[derive(Default)]
pub(crate) struct Grid {
    pub(crate) place: Place,
    /// The delimiter of a text file. A sheet has none.
    pub(crate) delimiter: Option<u8>,
    /// Whether the bytes were not Unicode, so that letters outside ASCII are a guess.
    pub(crate) guessed: bool,
    /// Whether the text ends in its last cell, with no line end after it.
    pub(crate) ends_abruptly: bool,
    pub(crate) sheet: Sheet,
    /// Each condition of `--where` that applies here with its column, and the lines that they left out.
    pub(super) chosen_by: Vec<(usize, usize)>,
    pub(super) passed_over: Vec<usize>,
    /// The first of those lines that has data, and an empty cell in such a column.
    pub(super) undecided: Option<usize>,
    /// Whether any cell has several lines, as one does after a quote that is never closed.
    pub(super) has_line_breaks: bool,
    /// The cells, each with one byte after it, as a text file has them.
    text: String,
    /// Where each cell starts in the text, and then where another would. The limits on sizes keep these in range.
    bounds: Vec<u32>,
    /// Each row's line in the file, and the range of its cells.
    rows: Vec<[u32; 3]>,
    /// In a transposed grid, the line of the file that each column came from.
    column_lines: Option<Vec<usize>>,
}

/// What a workbook says of its cells beside their text. Places are a line and a column.
#[derive(Default)]
pub(crate) struct Sheet {
    /// Whether serial numbers count days from 1904.
    pub(super) is_1904: bool,
    pub(super) hidden_lines: HashSet<usize>,
    /// The cells that were filled from the first of their merged range.
    pub(super) copies: HashSet<(usize, usize)>,
    /// The code or the symbol in a cell's format.
    pub(super) currencies: HashMap<(usize, usize), Box<str>>,
}

/// One row of a [`Grid`].
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub(crate) grid: &'a Grid,
    /// The row's position in the grid, counted from 0.
    pub(crate) index: usize,
}

impl Grid {
    pub(crate) fn new(place: Place) -> Self {
        Self { place, bounds: vec![0], ..Self::default() }
    }

    /// An empty grid of the same file, for its cells in another arrangement.
    pub(crate) fn like(&self) -> Self {
        let chosen_by = self.chosen_by.iter().map(|(condition, _)| (*condition, usize::MAX)).collect();
        let sheet = Sheet { is_1904: self.sheet.is_1904, ..Sheet::default() };
        Self { guessed: self.guessed, chosen_by, sheet, ..Self::new(self.place.clone()) }
    }

    /// Adds a row, unless it is blank.
    pub(crate) fn push<'c>(&mut self, line: usize, cells: impl Iterator<Item = &'c str>) {
        let (first, start) = (self.cell_count(), self.text.len());
        for cell in cells {
            self.text.push_str(unquoted(cell));
            self.text.push(',');
            self.bounds.push(self.text.len() as u32);
        }
        self.has_line_breaks |= self.text[start..].contains('\n');
        self.add_row(line, first..self.cell_count());
    }

    /// Takes over a whole text, with the `bounds` of cells that have neither quotes nor padding.
    pub(super) fn with_text(mut self, text: String, bounds: Vec<u32>) -> Self {
        (self.text, self.bounds) = (text, bounds);
        self.rows.reserve(self.bounds.len() / 2);
        let (mut line, mut first) = (1, 0);
        for end in 1..self.bounds.len() {
            if self.text.as_bytes().get(self.bounds[end] as usize - 1).is_none_or(|byte| *byte == b'\n') {
                self.add_row(line, first..end);
                (line, first) = (line + 1, end);
            }
        }
        self
    }

    fn add_row(&mut self, line: usize, cells: Range<usize>) {
        if (self.bounds[cells.end] - self.bounds[cells.start]) as usize > cells.len() {
            self.rows.push([line, cells.start, cells.end].map(|count| count as u32));
        }
    }

    /// Keeps the rows whose flag is set.
    pub(super) fn keep(&mut self, flags: Vec<bool>) {
        let lines = self.rows().zip(&flags).filter(|(_, is_kept)| !**is_kept).map(|(row, _)| row.line());
        self.passed_over = lines.collect();
        let mut flags = flags.into_iter();
        self.rows.retain(|_| flags.next() == Some(true));
    }

    /// The grid with rows and columns exchanged and comments left out, or `None` if it would be too large.
    pub(crate) fn transposed(&self) -> Option<Self> {
        let rows: Vec<Row> =
            self.rows().filter(|row| !row.is_comment() || row.filled().count() > 2).collect();
        let width = rows.iter().map(|row| row.len()).max()?;
        if width as u64 * rows.len() as u64 > limits::WORKBOOK_CELLS {
            return None;
        }
        let mut grid = self.like();
        // The names must come first, so a table that has them on its right is turned round.
        let has_names =
            |column: usize| rows.iter().skip(1).any(|row| row.cell(column).starts_with(char::is_alphabetic));
        let is_reversed = !has_names(0) && has_names(width - 1);
        for column in (0..width).map(|k| if is_reversed { (k + width - 1) % width } else { k }) {
            grid.push(column + 1, rows.iter().map(|row| row.cell(column)));
        }
        grid.column_lines = Some(rows.iter().map(|row| row.line()).collect());
        Some(grid)
    }

    pub(crate) fn is_transposed(&self) -> bool {
        self.column_lines.is_some()
    }

    /// The number of rows.
    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    fn cell_count(&self) -> usize {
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
    /// The number of cells, empty ones included.
    pub(crate) fn len(self) -> usize {
        let [_, first, end] = self.grid.rows[self.index];
        (end - first) as usize
    }

    /// A cell's text. It is empty past the end of the row.
    #[inline(always)]
    pub(crate) fn cell(self, column: usize) -> &'a str {
        if column >= self.len() {
            return "";
        }
        let (bounds, k) = (&self.grid.bounds, self.grid.rows[self.index][1] as usize + column);
        &self.grid.text[bounds[k] as usize..bounds[k + 1] as usize - 1]
    }

    /// Whether a cell only repeats the first of its merged range.
    pub(crate) fn is_copy(self, column: usize) -> bool {
        self.grid.delimiter.is_none() && self.grid.sheet.copies.contains(&(self.line(), column))
    }

    /// The currency that a cell's format shows.
    pub(crate) fn currency(self, column: usize) -> Option<&'a str> {
        self.grid.sheet.currencies.get(&(self.line(), column)).map(|mark| &**mark)
    }

    /// The cells that are not empty, with their columns.
    pub(crate) fn filled(self) -> impl DoubleEndedIterator<Item = (usize, &'a str)> {
        (0..self.len()).map(move |column| (column, self.cell(column))).filter(|(_, cell)| !cell.is_empty())
    }

    /// The row's line in the file, counted from 1. In a transposed grid it is a column of the file.
    pub(crate) fn line(self) -> usize {
        self.grid.rows[self.index][0] as usize
    }

    /// Where the row stands, as in "line 6".
    pub(crate) fn position(self) -> String {
        format!("{} {}", if self.grid.is_transposed() { "column" } else { "line" }, self.line())
    }

    /// A row that starts with `#` is a comment, unless that is how a spreadsheet shows an error.
    #[inline(always)]
    pub(crate) fn is_comment(self) -> bool {
        let first = self.cell(0);
        (first.starts_with('#') && !is_error_value(first)) || first.starts_with("//")
    }

    /// Places `cause` at this row.
    pub(crate) fn error(self, cause: Error) -> Error {
        self.grid.place.error(Some(self.line()).filter(|_| !self.grid.is_transposed()), cause)
    }

    pub(crate) fn refuse(self, problem: impl Into<String>) -> Error {
        self.error(malformed(problem))
    }

    /// Places `cause` at the cell in `column`, which messages call `name`.
    pub(crate) fn cell_error(self, column: usize, name: &str, cause: Error) -> Error {
        let (line, name) = match self.grid.column_lines.as_ref().and_then(|lines| lines.get(column)) {
            Some(line) => (*line, excerpt(&format!("{} ({name})", self.line()))),
            None => (self.line(), excerpt(name)),
        };
        Error::File {
            file: self.grid.place.name(),
            line: Some(line),
            column: Some(name),
            cause: cause.into(),
        }
    }

    pub(crate) fn warn(self, note: impl Into<String>) {
        match self.grid.is_transposed() {
            true => self.grid.place.warn(None, format!("{}: {}", self.position(), note.into())),
            false => self.grid.place.warn(self.line(), note),
        }
    }

    /// A cell's text for a message.
    pub(crate) fn shown(self, column: usize) -> String {
        excerpt(self.cell(column))
    }
}

/// Removes a cell's padding, its quotes, and the `="…"` or `'` that keep it text in a spreadsheet.
#[inline]
pub(super) fn unquoted(cell: &str) -> &str {
    let is_plain = |byte: Option<&u8>| byte.is_some_and(|byte| byte.is_ascii_alphanumeric() || *byte == b'-');
    if is_plain(cell.as_bytes().first()) && is_plain(cell.as_bytes().last()) {
        return cell;
    }
    let cell = cell.trim();
    cell.strip_prefix("=\"").unwrap_or(cell).trim_matches(['"', '\'', '“', '”', '‘', '’']).trim()
}
