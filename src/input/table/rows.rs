//! Which rows under a header hold data. A row that may hold some is never left out in silence.

use std::hash::Hash;

use foldhash::HashMap;

use super::columns::{Table, uncomputed};
use super::contents::{
    UNCOMPUTED, has_digit, is_error_value, is_missing, is_number, is_summary, is_time, is_value, tenor_in,
};
use super::grid::Row;
use super::names::folded;
use super::vocabulary::Contents;
use crate::error::{Error, Result};
use crate::input::money::is_dash;
use crate::input::place::{as_were, excerpt};
use crate::model::Date;

const TOTAL: &str = "as a total";
const FOOTER: &str = "as a footer, since it lacks a time or a value";
const ABOVE: &str = "with the other rows above the first time, since it has none";
const COMMENTED: &str = "as a comment, though it has a time and a value; remove the # or the row";
const UNCLEAR: &str = "as a note, though it may be data; correct it, or remove it";
const NOTE: &str = "as a note";

/// The columns by which a reader tells its rows.
pub(crate) struct Body<'a> {
    pub(crate) time: usize,
    pub(crate) values: &'a [usize],
    /// The column that names a record, as a trade does.
    pub(crate) label: Option<usize>,
    /// The time columns of series that stand side by side, where a row may end. It is `None` for records, each of
    /// which counts, whereas a series can do without a point.
    pub(crate) starts: Option<&'a [usize]>,
}

enum Kind {
    Data,
    /// Values without a time, which may stand only before or after the data.
    Stray,
    LeftOut(&'static str),
}

impl Table {
    /// The rows that have a time. Each kind of row that could have changed the result draws a warning.
    pub(crate) fn data_rows<'a>(
        &self,
        rows: impl Iterator<Item = Row<'a>>,
        body: &Body,
    ) -> Result<Vec<Row<'a>>> {
        let (mut data, mut strays, mut left_out) = (Vec::new(), Vec::<Row>::new(), Vec::new());
        data.reserve(rows.size_hint().0);
        let is_text_record = self.grid.delimiter.is_some() && body.starts.is_none();
        for row in rows {
            if self.grid.has_line_breaks {
                check_quotes(row)?;
            }
            match if is_text_record && is_plain(row, body) { Kind::Data } else { self.kind(row, body)? } {
                Kind::Stray => strays.push(row),
                Kind::LeftOut(reason) => left_out.push((row, reason)),
                Kind::Data if strays.is_empty() => data.push(row),
                Kind::Data => {
                    // Parameters may stand above a series, each with its name where the times are.
                    let is_parameter = |row: &Row| row.cell(body.time).starts_with(char::is_alphabetic);
                    let may_lead = |row: &Row| data.is_empty() && body.starts.is_some() && is_parameter(row);
                    if let Some(stray) = strays.iter().find(|row| !may_lead(row)) {
                        return Err(self.stray(*stray, body));
                    }
                    left_out.extend(strays.drain(..).map(|row| (row, ABOVE)));
                    data.push(row);
                }
            }
        }
        if let Some(stray) = strays.iter().find(|row| data.is_empty() || !may_be_footer(**row, body)) {
            return Err(self.stray(*stray, body));
        }
        left_out.extend(strays.into_iter().map(|row| (row, FOOTER)));
        for reason in [ABOVE, COMMENTED, UNCLEAR, TOTAL, FOOTER] {
            let mut rows = left_out.iter().filter(|(_, other)| *other == reason);
            let Some((row, _)) = rows.next() else { continue };
            let more = as_were(rows.count());
            let start = row.filled().next().map(|(_, cell)| excerpt(cell)).unwrap_or_default();
            row.warn(format!("left out {reason} (`{start}`{more})"));
        }
        left_out.into_iter().for_each(|(row, reason)| self.leave_out(row, reason));
        self.check_sheet(&data, body)?;
        self.check_widths(&data, body)?;
        Ok(data)
    }

    fn kind(&self, row: Row, body: &Body) -> Result<Kind> {
        let (time, is_record) = (row.cell(body.time), body.starts.is_none());
        let is_value = |cell: &str| match is_record {
            true => has_digit(cell) || is_dash(cell) || is_error_value(cell),
            false => is_number(cell) || cell == UNCOMPUTED,
        };
        let values = || body.values.iter().map(|column| row.cell(*column));
        let is_label = || !is_record && time.starts_with(char::is_alphabetic) && tenor_in(time).is_none();
        let is_whole = has_digit(time) && values().all(is_value) && !is_label();
        let has_value = is_whole || values().any(is_value);
        let is_own = |column: &usize| !is_missing(row.cell(*column)) && !row.is_copy(*column);
        // A trade may be called #1042. A comment has a space after its #, or has it before the time.
        let may_be_name = || body.time != 0 && has_value && is_time(time);
        let is_name = || is_record && row.cell(0)[1..].starts_with(char::is_alphanumeric) && may_be_name();
        Ok(match () {
            () if row.is_comment() && !is_name() => {
                Kind::LeftOut(if may_be_name() { COMMENTED } else { NOTE })
            }
            () if row.is_copy(body.time) && !body.values.iter().any(is_own) => Kind::LeftOut(NOTE),
            () if is_whole || is_error_value(time) || ((has_value || !has_label(row)) && is_time(time)) => {
                Kind::Data
            }
            () if has_value && row.filled().any(|(_, cell)| is_summary(cell)) => Kind::LeftOut(TOTAL),
            () if has_value || has_other_delimiter(row) => Kind::Stray,
            () if self.is_repeated_header(row, body)? || has_label(row) => Kind::LeftOut(NOTE),
            () if is_spaced(row) || (is_record && is_own(&body.time) && body.values.iter().all(is_own)) => {
                Kind::LeftOut(UNCLEAR)
            }
            () => Kind::LeftOut(NOTE),
        })
    }

    fn stray(&self, row: Row, body: &Body) -> Error {
        if has_other_delimiter(row) {
            return row.refuse("the row has another delimiter than the header; use one throughout");
        }
        let cell = excerpt(row.cell(body.time));
        let fact = if cell.is_empty() { "the cell is empty".into() } else { format!("`{cell}` is no time") };
        self.refuse(row, body.time, format!("{fact}; fill in the time, or remove the row"))
    }

    /// Joined files repeat their header, which is harmless only if the columns keep their places.
    fn is_repeated_header(&self, row: Row, body: &Body) -> Result<bool> {
        let same = |k: usize, j: usize| folded(row.cell(k)) == folded(self.header().cell(j));
        let is_header = same(body.time, body.time) && !row.cell(body.time).is_empty();
        let has_first = || body.values.len() == 1 || (0..row.len()).any(|k| same(k, body.values[0]));
        if is_header && has_first() && !body.values.iter().all(|k| same(*k, *k)) {
            let problem =
                "a second header with other columns starts here; keep one table to a file or a sheet";
            return Err(row.refuse(problem));
        }
        Ok(is_header)
    }

    /// Refuses a formula without its value in a column that is used, and warns of rows that the user may not see.
    fn check_sheet(&self, rows: &[Row], body: &Body) -> Result<()> {
        if let Some(line) = self.grid.undecided {
            let note =
                "the row was left out for an empty cell where rows are chosen; fill it in if the row belongs";
            self.grid.place.warn(line, note);
        }
        if self.grid.delimiter.is_some() {
            return Ok(());
        }
        let assigned = self.all().filter(|k| self.columns[*k].usage.borrow().is_some());
        for column in assigned.chain([body.time]).chain(body.values.iter().copied()) {
            if let Some(row) = rows.iter().find(|row| row.cell(column) == UNCOMPUTED) {
                return Err(self.error(*row, column, uncomputed()));
            }
        }
        let mut hidden = rows.iter().filter(|row| self.grid.sheet.hidden_lines.contains(&row.line()));
        if let Some(row) = hidden.next() {
            let count = hidden.count() + 1;
            row.warn(format!("hidden rows were read ({count} in all); delete those that do not belong"));
        }
        Ok(())
    }

    /// Refuses a cell too many or too few in a text file, since it puts every later one under the wrong name.
    fn check_widths(&self, rows: &[Row], body: &Body) -> Result<()> {
        let width = self.columns.len();
        let ragged = self.grid.delimiter.filter(|_| rows.iter().any(|row| row.len() != width));
        let Some(delimiter) = ragged else { return Ok(()) };
        let numeric = |row: &Row| row.filled().rfind(|(_, cell)| is_number(cell)).map_or(0, |(k, _)| k + 1);
        let named = self.columns.iter().rposition(|column| !column.name.is_empty()).map_or(width, |k| k + 1);
        let needed = body.starts.map_or(0, |_| rows.iter().map(numeric).max().unwrap_or(0).min(named));
        let is_short = |row: &Row| {
            row.len() < needed && !body.starts.is_some_and(|at| at.len() > 1 && at.contains(&row.len()))
        };
        // Past a header's trailing delimiter a number is a stray cell too, unless the row has the header's width.
        let is_long =
            |row: &Row| row.len() > width && (row.filled().any(|(k, _)| k >= width) || numeric(row) > named);
        // A record may end early, so the comma of `1,250` without its quotes can fill an empty column.
        let is_cut = |row: &Row| {
            let (head, tail) = (row.cell(body.values[0]), row.cell(body.values[0] + 1));
            let is_end = tail.bytes().all(|byte| byte.is_ascii_digit() || b".)".contains(&byte));
            let has_three = tail.bytes().take_while(u8::is_ascii_digit).count() == 3;
            body.starts.is_none() && b", ".contains(&delimiter) && !head.contains('.') && is_end && has_three
        };
        let Some(row) = rows.iter().find(|row| is_long(row) || is_short(row) || is_cut(row)) else {
            return Ok(());
        };
        let short = "give the row a cell for every column, with the header's delimiter between them";
        let long = "a cell may be only part of an amount or a name, so put those with commas or spaces in quotes, and \
            give every column a name";
        let remedy = if is_short(row) { short } else { long };
        let (start, cells, line) = (row.shown(0), row.len(), self.header().line());
        Err(row.refuse(format!(
            "the row that starts `{start}` has {cells} cells, and the header on line {line} has {width}; {remedy}"
        )))
    }
}

/// The quick test that nearly every record of a large text file passes. A floating coupon may have no amount.
#[inline(always)]
fn is_plain(row: Row, body: &Body) -> bool {
    let (time, value) = (row.cell(body.time), row.cell(body.values[0]));
    let has_value = value.as_bytes().last().is_some_and(u8::is_ascii_digit);
    time.as_bytes().first().is_some_and(u8::is_ascii_digit)
        && !row.is_comment()
        && (has_value || (Date::from_iso(time).is_some() && !has_label(row)))
}

/// Whether a row starts as `Source:` does.
fn has_label(row: Row) -> bool {
    row.filled().next().is_some_and(|(_, cell)| cell.ends_with(':'))
}

/// A last row that names a record, or has all of several values, is damaged data unless it has a label.
fn may_be_footer(row: Row, body: &Body) -> bool {
    let is_named = body.label.is_some_and(|column| !row.cell(column).is_empty());
    let is_full = body.starts.is_some() && body.values.iter().all(|column| is_number(row.cell(*column)));
    let is_record = body.starts.is_none() && has_other_delimiter(row);
    has_label(row) || !(is_named || is_full || is_record)
}

/// Whether a row is data that were typed with another delimiter, which must not pass for a note.
fn has_other_delimiter(row: Row) -> bool {
    let values =
        |cell: &str| cell.split([';', ',', '\t', '|']).filter(|piece| is_value(piece.trim())).count();
    let is_number = |cell: &str| Contents::of(cell) == Contents::Numbers;
    row.filled()
        .any(|(_, cell)| values(cell) >= 2 && !is_number(cell) && !(is_time(cell) && cell.contains(' ')))
}

/// Whether a row is one cell of values with spaces between them, perhaps after a name.
fn is_spaced(row: Row) -> bool {
    let pieces: Vec<&str> = row.cell(0).split_whitespace().collect();
    let values = pieces.iter().filter(|piece| is_value(piece)).count();
    values >= 2 && values + 1 >= pieces.len() && !is_value(row.cell(0))
}

/// Refuses a quote that is never closed, since it swallows the rows after it.
fn check_quotes(row: Row) -> Result<()> {
    let Some(delimiter) = row.grid.delimiter else { return Ok(()) };
    let is_row =
        |line: &str| line.contains(char::from(delimiter)) && line.split(char::from(delimiter)).any(is_number);
    if row.filled().any(|(_, cell)| cell.lines().skip(1).any(is_row)) {
        let problem = "a quote opens in this row and takes in the rows after it; close it or remove it";
        return Err(row.refuse(problem));
    }
    Ok(())
}

/// What some rows hold, with each distinct item kept once. A long list repeats its dates and names many times.
pub(crate) struct Distinct<'a, T> {
    /// Each item, with the first row that has it.
    pub(crate) items: Vec<(T, Row<'a>)>,
    /// The position among them of each row's item.
    pub(crate) of_row: Vec<u32>,
}

impl<'a, T> Distinct<'a, T> {
    /// A row without an item goes with the row above it, since a pivot table gives a name on its first row only.
    pub(crate) fn new(rows: impl Iterator<Item = Row<'a>>, mut item: impl FnMut(Row<'a>) -> Option<T>) -> Self
    where
        T: Clone + Default + Eq + Hash,
    {
        let (mut items, mut known, mut above) = (Vec::<(T, Row)>::new(), HashMap::default(), None);
        let position = |row: Row<'a>| {
            let item = item(row);
            let same = above.filter(|k: &u32| item.as_ref().is_none_or(|item| *item == items[*k as usize].0));
            *above.insert(same.unwrap_or_else(|| {
                *known.entry(item.unwrap_or_default()).or_insert_with_key(|item: &T| {
                    items.push((item.clone(), row));
                    items.len() as u32 - 1
                })
            }))
        };
        let of_row = rows.map(position).collect();
        Self { items, of_row }
    }

    /// The same rows with what `read` makes of each item, which it gets with its first row.
    pub(crate) fn try_map<U>(self, mut read: impl FnMut(T, Row<'a>) -> Result<U>) -> Result<Distinct<'a, U>> {
        let items = self.items.into_iter().map(|(item, row)| Ok((read(item, row)?, row)));
        Ok(Distinct { items: items.collect::<Result<_>>()?, of_row: self.of_row })
    }

    /// The item of the row at position `k`.
    pub(crate) fn get(&self, k: usize) -> &T {
        &self.items[self.of_row[k] as usize].0
    }
}
