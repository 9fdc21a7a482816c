//! Which rows under a header hold data, and whether their cells stand under the right names.

use super::grid::{Row, is_error_value};
use super::header::Header;
use super::names::folded;
use super::times::is_time;
use crate::error::Result;
use crate::input::source::{excerpt, malformed};
use crate::input::{date, decimal};
use crate::warning::Warning;

/// Labels of the rows that spreadsheets add under a table.
const SUMMARIES: [&str; 11] =
    ["total", "totals", "grand total", "subtotal", "sum", "summe", "average", "mean", "count", "min", "max"];
/// The delimiters that a row may have been typed with, in place of the header's.
const OTHER_DELIMITERS: [char; 5] = [';', ',', '\t', '|', ' '];

/// A time column and the columns of values that follow it.
pub(crate) struct Columns<'a> {
    pub(crate) header: &'a Header,
    pub(crate) time: usize,
    pub(crate) values: &'a [usize],
    /// The time columns of all the curves that stand side by side. A row may end where one of them starts.
    pub(crate) all_times: &'a [usize],
}

/// Whether a cell labels a row of totals.
pub(crate) fn is_summary(cell: &str) -> bool {
    SUMMARIES.contains(&folded(cell).trim_end_matches(':'))
}

fn is_number(cell: &str) -> bool {
    decimal::with_unit(cell, 0).is_some()
}

impl Columns<'_> {
    /// The rows that hold a time and values, or ought to. Comments, notes and footers are left out.
    pub(crate) fn data_rows<'g>(
        &self,
        rows: impl Iterator<Item = Row<'g>>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Row<'g>>> {
        let mut data = Vec::new();
        // This is the first row with a number but no time since the last data. It is a footer unless data follow.
        let mut stray: Option<Row> = None;
        for row in rows {
            self.check_quotes(row)?;
            if row.is_comment() {
                continue;
            }
            let time = row.cell(self.time);
            let numbers = || self.values.iter().filter(|column| is_number(row.cell(**column))).count();
            let is_whole = || numbers() == self.values.len() && !is_summary(time) && !is_summary(row.cell(0));
            if is_time(time) || is_error_value(time) || is_whole() {
                data.extend(stray.take());
                data.push(row);
            } else if numbers() > 0 || self.has_other_delimiter(row) {
                stray.get_or_insert(row);
            } else {
                self.check_repeated_header(row)?;
            }
        }
        if data.is_empty() {
            data.extend(stray.take());
        }
        warnings.extend(stray.map(|row| row.warning("left out as a footer: the row has no date or time")));
        self.check_widths(&data)?;
        Ok(data)
    }

    /// Whether a row is data written with another delimiter, which must not pass for a note.
    fn has_other_delimiter(&self, row: Row) -> bool {
        // Beside other curves, a full row may be empty in these columns because this curve has ended.
        if self.all_times.len() > 1 && row.filled().any(|(_, cell)| is_number(cell)) {
            return false;
        }
        let pieces = row.filled().flat_map(|(_, cell)| cell.split(OTHER_DELIMITERS));
        let decimals = pieces.filter(|piece| piece.contains('.') && decimal::plain(piece).is_some()).count();
        decimals >= self.values.len().max(2)
            || row.cell(0).split(&OTHER_DELIMITERS[..4]).next().is_some_and(date::is_date)
            || row.cell(0).split_once(&OTHER_DELIMITERS[..4]).is_some_and(|(first, _)| is_time(first))
    }

    /// Refuses a quote that is never closed, since it swallows the rows after it.
    pub(crate) fn check_quotes(&self, row: Row) -> Result<()> {
        let Some(delimiter) = row.grid.delimiter else { return Ok(()) };
        let is_row = |line: &str| {
            let cells = line.split(char::from(delimiter));
            cells.filter(|cell| decimal::plain(cell).is_some()).count() >= self.values.len()
        };
        if row.filled().any(|(_, cell)| cell.contains('\n') && cell.lines().skip(1).any(is_row)) {
            let problem = "a quote opens in this row and takes in the rows after it; close it or remove it";
            return Err(row.error(malformed(problem)));
        }
        Ok(())
    }

    /// Joined files repeat their header, which is harmless only if the columns keep their places.
    pub(crate) fn check_repeated_header(&self, row: Row) -> Result<()> {
        let same = |k: usize, j: usize| folded(row.cell(k)) == folded(self.header.cell(j));
        let is_header = same(self.time, self.time) && !row.cell(self.time).is_empty();
        let has_first = || self.values.len() == 1 || (0..row.len()).any(|k| same(k, self.values[0]));
        if is_header && has_first() && !self.values.iter().all(|k| same(*k, *k)) {
            let problem =
                "a second header with other columns starts here; keep one table to a file or a sheet";
            return Err(row.error(malformed(problem)));
        }
        Ok(())
    }

    /// Refuses a cell too many or too few in a text file, since it puts every later one under the wrong name.
    pub(crate) fn check_widths(&self, rows: &[Row]) -> Result<()> {
        let Some((grid, delimiter)) = rows.first().and_then(|row| Some((row.grid, row.grid.delimiter?)))
        else {
            return Ok(());
        };
        let filled = |row: Row| row.filled().next_back().map_or(0, |(k, _)| k + 1);
        let numeric = |row: Row| row.filled().rfind(|(_, cell)| is_number(cell)).map_or(0, |(k, _)| k + 1);
        let width = self.header.len();
        let named = self.header.names.all().iter().rposition(|name| !name.is_empty()).map_or(0, |k| k + 1);
        let needed = rows.iter().map(|row| numeric(*row)).max().unwrap_or(0).min(named);
        // Past a header's trailing delimiter a number is a stray cell too, unless the row has the header's width.
        let is_long = |row: Row| row.len() > width && (filled(row) > width || numeric(row) > named);
        let ends_a_curve = |row: Row| self.all_times.len() > 1 && self.all_times.contains(&row.len());
        let is_short = |row: Row| row.len() < needed && !ends_a_curve(row);
        let Some(row) = rows.iter().find(|row| is_long(**row) || is_short(**row)) else { return Ok(()) };
        let remedy = match delimiter {
            _ if is_short(*row) => {
                "give the row a cell for every column, with the header's delimiter between them"
            }
            b',' => "put numbers that have commas in quotes, and give every column a name in the header",
            _ => "give every column a name in the header",
        };
        let problem = format!(
            "the row that starts `{}` has {} cells, but the header on line {} has {width}; {remedy}",
            excerpt(row.cell(0)),
            row.len(),
            grid.row(self.header.index).line()
        );
        Err(row.error(malformed(problem)))
    }
}
