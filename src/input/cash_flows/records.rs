//! Which rows under the header are cash flows. A row that may be one is never left out in silence.

use super::money::{Money, is_dash};
use super::roles::Roles;
use crate::error::{Error, Result};
use crate::input::source::{excerpt, malformed};
use crate::input::table::{Columns, Grid, Row, is_error_value, is_summary, is_time};
use crate::limits;
use crate::warning::Warning;

/// The rows of a grid that hold cash flows. There is at least one.
pub(super) struct Records<'a> {
    pub(super) grid: &'a Grid,
    pub(super) roles: Roles,
    pub(super) rows: Vec<Row<'a>>,
}

impl<'a> Records<'a> {
    pub(super) fn new(grid: &'a Grid, roles: Roles, warnings: &mut Vec<Warning>) -> Result<Self> {
        let mut records = Self { grid, roles, rows: Vec::new() };
        records.rows = records.cash_flow_rows(warnings)?;
        if records.rows.is_empty() {
            let problem = "there are no rows with a time and an amount under this header";
            return Err(grid.row(records.roles.header.index).error(malformed(problem)));
        }
        limits::check("cash flows", records.rows.len() as u64, limits::CASH_FLOWS)
            .map_err(|cause| grid.place.error(None, cause))?;
        records.check_widths()?;
        Ok(records)
    }

    /// Places `cause` at a cell.
    pub(super) fn error(&self, row: Row, column: usize, cause: Error) -> Error {
        row.cell_error(column, &self.roles.header.name(column), cause)
    }

    fn columns(&self) -> Columns<'_> {
        let Roles { header, time, amount, .. } = &self.roles;
        Columns { header, time: *time, values: std::slice::from_ref(amount), all_times: &[] }
    }

    fn cash_flow_rows(&self, warnings: &mut Vec<Warning>) -> Result<Vec<Row<'a>>> {
        let (roles, columns, has_line_breaks) = (&self.roles, self.columns(), self.grid.has_line_breaks());
        let mut rows = Vec::with_capacity(self.grid.len());
        let (mut totals, mut incomplete) = (Vec::new(), Vec::new());
        for row in self.grid.rows().skip(roles.header.index + 1) {
            if has_line_breaks {
                columns.check_quotes(row)?;
            }
            let (time, amount) = (row.cell(roles.time), row.cell(roles.amount));
            let has_amount = has_digit(amount) || is_dash(amount) || is_error_value(amount);
            if row.is_comment() && !self.may_be_named_with_hash(row) {
                continue;
            } else if has_amount && (has_digit(time) || is_time(time)) {
                // A row that lacks its time or its amount is a footer only if no cash flow follows it.
                if let Some(row) = incomplete.first() {
                    return Err(self.incomplete(*row));
                }
                rows.push(row);
            } else if row.filled().any(|(_, cell)| labels_a_total(cell)) && !is_time(time) {
                totals.extend(has_amount.then_some(row));
            } else if has_amount || is_time(time) || has_other_delimiter(row) {
                incomplete.push(row);
            } else {
                columns.check_repeated_header(row)?;
            }
        }
        if let Some(row) = incomplete.iter().find(|row| rows.is_empty() || !self.may_be_footer(**row)) {
            return Err(self.incomplete(*row));
        }
        for (rows, what) in
            [(totals, "a total"), (incomplete, "a footer, since it lacks a time or an amount")]
        {
            let more =
                if rows.len() > 1 { format!(" ({} such rows in all)", rows.len()) } else { String::new() };
            warnings.extend(rows.first().map(|row| row.warning(format!("left out as {what}{more}"))));
        }
        Ok(rows)
    }

    /// Whether a row that starts with `#` may be that of a trade such as `#1042`.
    fn may_be_named_with_hash(&self, row: Row) -> bool {
        let name = row.cell(0).strip_prefix('#').unwrap_or("");
        self.roles.time != 0 && name.starts_with(char::is_alphanumeric) && is_time(row.cell(self.roles.time))
    }

    /// A last row that has a time or names a trade is a damaged cash flow, unless it has a label such as `Printed:`.
    fn may_be_footer(&self, row: Row) -> bool {
        let has_label = row.filled().next().is_some_and(|(_, cell)| cell.ends_with(':'));
        let has_trade = self.roles.trade.is_some_and(|column| !row.cell(column).is_empty());
        has_label || !(has_trade || is_time(row.cell(self.roles.time)) || has_other_delimiter(row))
    }

    fn incomplete(&self, row: Row) -> Error {
        let (column, what) = match is_time(row.cell(self.roles.time)) {
            _ if has_other_delimiter(row) => {
                return row
                    .error(malformed("the row has another delimiter than the header; use one throughout"));
            }
            true => (self.roles.amount, "amount"),
            false => (self.roles.time, "time"),
        };
        let fact = match row.cell(column) {
            "" => "the cell is empty".into(),
            cell => format!("`{}` is no {what}", excerpt(cell)),
        };
        self.error(
            row,
            column,
            malformed(format!("{fact}; fill in the {what} of this cash flow, or remove the row")),
        )
    }

    /// Refuses cells that a comma within an amount has moved, as in `1,250` without its quotes.
    fn check_widths(&self) -> Result<()> {
        let (width, amount) = (self.roles.header.len(), self.roles.amount);
        let Some(delimiter) = self.grid.delimiter else { return Ok(()) };
        if self.rows.iter().all(|row| row.len() == width) {
            return Ok(());
        }
        let is_split = |row: &&Row| {
            let (head, tail) = (row.cell(amount), row.cell(amount + 1));
            let digits = tail.bytes().take_while(u8::is_ascii_digit).count();
            let is_amount_end =
                tail[digits..].bytes().all(|byte| byte.is_ascii_digit() || b".)".contains(&byte));
            let may_be_cut = matches!(delimiter, b',' | b' ') && !head.contains('.') && is_amount_end;
            may_be_cut && (digits == 3 || (digits > 0 && row.len() > width))
        };
        let is_long = |row: &&Row| (width..row.len()).any(|column| !row.cell(column).is_empty());
        let Some(row) = self.rows.iter().find(|row| is_long(row) || is_split(row)) else { return Ok(()) };
        let problem = format!(
            "the row has {} cells and the header has {width}, so `{}` may be only part of an amount; put amounts and \
             names that have commas or spaces in quotes, and give every row the columns of the header",
            row.len(),
            excerpt(row.cell(amount))
        );
        Err(row.error(malformed(problem)))
    }
}

fn has_digit(cell: &str) -> bool {
    cell.chars().any(char::is_numeric)
}

/// Whether a cell is `Total`, or a subtotal's label such as `swap total` or `Total USD`.
fn labels_a_total(cell: &str) -> bool {
    let words: Vec<&str> = cell.split_whitespace().collect();
    is_summary(cell)
        || (words.len() >= 2 && is_summary(words[words.len() - 1]))
        || (words.len() == 2 && is_summary(words[0]))
}

/// Whether a row is a cash flow that was typed with another delimiter, which must not pass for a note.
fn has_other_delimiter(row: Row) -> bool {
    let holds_a_row = |cell: &str| {
        let pieces = cell.split([';', ',', '\t', '|']);
        pieces.filter(|piece| is_time(piece) || Money::parse(piece).is_some()).count() >= 2
    };
    row.filled().any(|(_, cell)| !is_time(cell) && Money::parse(cell).is_none() && holds_a_row(cell))
}
