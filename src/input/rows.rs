//! The rows of a curves file, and which of them are pillars.

use csv::StringRecord;

use super::header::{Header, folded};
use super::source::{Source, excerpt, malformed};
use super::{date, decimal, times};
use crate::{Result, Warning, limits};

/// Labels of the rows that spreadsheets add under a table.
const SUMMARIES: [&str; 10] =
    ["total", "totals", "grand total", "sum", "summe", "average", "mean", "count", "min", "max"];

pub(super) struct Row {
    /// Counted from 1.
    pub(super) line: usize,
    cells: StringRecord,
}

impl Row {
    pub(super) fn len(&self) -> usize {
        self.cells.len()
    }

    /// A cell without its padding, its quotes or the `="…"` and `'` that keep it text in a spreadsheet.
    pub(super) fn cell(&self, column: usize) -> &str {
        let cell = self.cells.get(column).unwrap_or("").trim();
        let cell = cell.strip_prefix("=\"").unwrap_or(cell);
        cell.trim_matches(['"', '\'', '“', '”', '‘', '’']).trim()
    }

    /// A row that starts with `#` is a comment, unless that is how a spreadsheet shows an error.
    fn is_comment(&self) -> bool {
        (self.cell(0).starts_with('#') && !is_error_value(self.cell(0))) || self.cell(0).starts_with("//")
    }
}

/// `#N/A`, `#REF!`, `#NAME?`, or the `#####` of a narrow column.
fn is_error_value(cell: &str) -> bool {
    let word = cell.starts_with('#') && !cell.contains(' ');
    cell.starts_with("#N/A") || cell == "#NV" || (word && cell.ends_with(['!', '?', '#']) && cell.len() > 1)
}

/// The rows that are not blank.
pub(super) fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    // Rows of any length from valid UTF-8 in memory: no error is possible.
    let rows = reader.into_records().map_while(std::result::Result::ok).map(move |mut cells| {
        // A record's position is that of the blank lines before it.
        let (line, byte) = cells.position().map_or((1, 0), |at| (at.line() as usize, at.byte() as usize));
        let line = line + text.as_bytes()[byte..].iter().take_while(|byte| **byte == b'\n').count();
        if delimiter == b' ' {
            let words =
                cells.iter().enumerate().filter(|(k, cell)| !cell.is_empty() && (*k, *cell) != (0, "#"));
            cells = words.map(|(_, cell)| cell).collect();
        }
        Row { line, cells }
    });
    rows.filter(|row| (0..row.len()).any(|column| !row.cell(column).is_empty()))
}

/// The rows under the header that hold a pillar, or ought to. Comments, notes and footers are left out.
pub(super) fn pillars(source: &Source, header: &Header, warnings: &mut Vec<Warning>) -> Result<Vec<Row>> {
    let mut pillars: Vec<Row> = Vec::new();
    // The first row with a number but no time since the last pillar: a footer, unless more pillars follow.
    let mut stray: Option<Row> = None;
    for row in rows(&source.text, header.delimiter).filter(|row| row.line > header.row.line) {
        check_quotes(source, header, &row)?;
        if row.is_comment() {
            continue;
        }
        let time = row.cell(header.time);
        let numbers = || header.currencies.iter().filter(|k| decimal::with_unit(row.cell(**k), 0).is_some());
        let is_time = decimal::plain(time).is_some() || times::tenor(time).is_some() || date::is_date(time);
        let is_summary =
            || [time, row.cell(0)].iter().any(|c| SUMMARIES.contains(&folded(c).trim_end_matches(':')));
        if is_time || is_error_value(time) || (numbers().count() == header.currencies.len() && !is_summary())
        {
            pillars.extend(stray.take());
            pillars.push(row);
            // One row may be that of the valuation date.
            limits::check("pillars", pillars.len() as u64 - 1, limits::PILLARS)
                .map_err(|cause| source.error(None, cause))?;
        } else if numbers().next().is_some() || is_shifted(header, &row) {
            stray.get_or_insert(row);
        } else {
            check_repeated_header(source, header, &row)?;
        }
    }
    if pillars.is_empty() {
        pillars.extend(stray.take());
    }
    if let Some(row) = stray {
        warnings.push(source.warning(row.line, "left out as a footer: the row has no date or time"));
    }
    if pillars.is_empty() {
        return Err(source
            .error(header.row.line, malformed("there are no rows of discount factors under this header")));
    }
    check_widths(source, header, &pillars)?;
    Ok(pillars)
}

/// Whether a row is a pillar written with another delimiter, which must not pass for a note.
fn is_shifted(header: &Header, row: &Row) -> bool {
    let pieces = row.cells.iter().flat_map(|cell| cell.split([';', ',', '\t', '|', ' ']));
    pieces.filter(|piece| piece.contains(['.', ',']) && decimal::plain(piece).is_some()).count()
        >= header.currencies.len()
        || row.cell(0).split([';', ',', '\t', '|']).next().is_some_and(date::is_date)
}

/// A quote that is never closed swallows the rows after it.
fn check_quotes(source: &Source, header: &Header, row: &Row) -> Result<()> {
    let is_row = |line: &str| {
        let cells = line.split(char::from(header.delimiter));
        cells.filter(|cell| decimal::plain(cell).is_some()).count() >= header.currencies.len()
    };
    if row.cells.iter().any(|cell| cell.lines().skip(1).any(is_row)) {
        let problem = "a quote opens in this row and takes in the rows after it; close it or remove it";
        return Err(source.error(row.line, malformed(problem)));
    }
    Ok(())
}

/// Joined files repeat their header, which is harmless only if the columns keep their places.
fn check_repeated_header(source: &Source, header: &Header, row: &Row) -> Result<()> {
    let same = |k: usize, j: usize| folded(row.cell(k)) == folded(header.row.cell(j));
    let is_header = same(header.time, header.time) && (0..row.len()).any(|k| same(k, header.currencies[0]));
    if is_header && !header.currencies.iter().all(|k| same(*k, *k)) {
        let problem = "a second header with other columns starts here; keep one table to a file";
        return Err(source.error(row.line, malformed(problem)));
    }
    Ok(())
}

/// A cell too many or too few puts every later one under the wrong name.
fn check_widths(source: &Source, header: &Header, pillars: &[Row]) -> Result<()> {
    let is_number = |row: &Row, k: usize| decimal::with_unit(row.cell(k), 0).is_some();
    let filled = |row: &Row| (0..row.len()).rfind(|k| !row.cell(*k).is_empty()).map_or(0, |k| k + 1);
    let numeric = |row: &Row| (0..row.len()).rfind(|k| is_number(row, *k)).map_or(0, |k| k + 1);
    let width = header.row.len();
    let named = filled(&header.row);
    let needed = pillars.iter().map(numeric).max().unwrap_or(0).min(named);
    // Past a header's trailing delimiter a number is a stray cell too, unless the row has the header's width.
    let is_long = |row: &Row| row.len() > width && (filled(row) > width || numeric(row) > named);
    let Some(row) = pillars.iter().find(|row| is_long(row) || row.len() < needed) else { return Ok(()) };
    let remedy = match header.delimiter {
        _ if row.len() < needed => "fill in the missing cells, with the header's delimiter between them",
        b',' => "give every column a name in the header, and put numbers with decimal commas in quotes",
        _ => "give every column a name in the header",
    };
    let problem = format!(
        "the row that starts `{}` has {} cells, but the header on line {} has {width}; {remedy}",
        excerpt(row.cell(0)),
        row.len(),
        header.row.line
    );
    Err(source.error(row.line, malformed(problem)))
}
