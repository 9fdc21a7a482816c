//! What the user says about a table: which columns have which roles, and which rows to read.

use super::contents::is_value;
use super::grid::{Grid, HEADER_ROWS, Row};
use super::names::{Pointer, folded};
use super::vocabulary::Contents;
use crate::error::{Error, Result};
use crate::input::date::{self, DateOrder};
use crate::input::decimal;
use crate::input::place::listed;

/// Settles what a table leaves open. It is what `--columns`, `--where` and `--date-order` say on the command line.
///
/// ```
/// use ctd::input::{BookReader, Selection, read_model};
///
/// let model = read_model("examples/models/five-currencies.toml")?; // as of 2025-01-15
/// let file = "Scenario,PAY_dt,Net\nBase,2026-01-15,100\nUp,2026-01-15,104\n";
/// let selection = Selection::new().column("time", "PAY_dt").rows_where("Scenario", "Base");
/// let book = BookReader::new().select(selection).read_bytes("flows.csv", file, &model)?;
/// assert_eq!(book.trades()[0].cash_flows(), [(1.0, 100.0).into()]);
/// # Ok::<(), ctd::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
#[must_use]
pub struct Selection {
    pub(crate) columns: Vec<(String, Pointer)>,
    pub(crate) conditions: Vec<(String, String)>,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) sheet: Option<String>,
    /// Whether these are keys of a model file, which advice must then spell.
    pub(crate) is_in_model_file: bool,
}

impl Selection {
    /// Leaves everything to the table.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives a role to the column with this name, or at this position counted from 1. Each reader lists its roles.
    /// The role `ignore` says that a column has no bearing on the result.
    pub fn column(mut self, role: impl Into<String>, column: impl AsRef<str>) -> Self {
        let column = column.as_ref().trim();
        let pointer = position(column).map_or_else(|| Pointer::Name(column.into()), Pointer::Position);
        self.columns.push((role.into().trim().into(), pointer));
        self
    }

    /// Reads only the rows that have `value` in `column`, which is a name or a position. A row must have one of the
    /// values given for each column.
    pub fn rows_where(mut self, column: impl Into<String>, value: impl Into<String>) -> Self {
        self.conditions.push((column.into(), value.into()));
        self
    }

    /// The order of the parts of dates such as `01/02/2025`.
    pub fn date_order(self, order: DateOrder) -> Self {
        Self { date_order: Some(order), ..self }
    }

    /// A setting to paste, where `key` is `columns` or `where`: a key of the model file, or else in the form that each
    /// front spells in its own way.
    pub(crate) fn advice(&self, key: &str, pairs: &[(&str, String)]) -> String {
        let list =
            |pair: &dyn Fn(&str, &str) -> String| Vec::from_iter(pairs.iter().map(|(a, b)| pair(a, b)));
        if !self.is_in_model_file {
            return format!("‹{key} = {}›", list(&|name, value| format!("{name}={value}")).join(","));
        }
        let quoted = |text: &str, is_bare: bool| if is_bare { text.into() } else { format!("{text:?}") };
        let as_key = |name: &str| quoted(name, name.bytes().all(|byte| byte.is_ascii_alphanumeric()));
        let pairs =
            list(&|name, value| format!("{} = {}", as_key(name), quoted(value, position(value).is_some())));
        format!("{key} = {{ {} }}", pairs.join(", "))
    }

    /// Leaves out the rows that fail a condition, in those of a file's grids that have its column.
    pub(super) fn choose_rows(&self, grids: &mut [Grid]) -> Result<()> {
        let mut refusal = None;
        let mut has_rows = false;
        for grid in grids.iter_mut().filter(|_| !self.conditions.is_empty()) {
            let find =
                |(k, (name, value)): (usize, &(String, String))| Some((k, place(grid, name)?, value.clone()));
            let found: Vec<_> = self.conditions.iter().enumerate().filter_map(find).collect();
            let Some((_, (start, column), _)) = found.iter().max_by_key(|(_, place, _)| *place) else {
                continue;
            };
            let passes = |row: Row, column: usize| {
                found.iter().any(|(_, place, value)| place.1 == column && is_same(row.cell(column), value))
            };
            let is_chosen = |row: Row| found.iter().all(|(_, (_, column), _)| passes(row, *column));
            // Under a position the header's place is not known, but it has no data.
            let is_open =
                |row: Row| row.index < *start || (*start == 0 && !row.filled().any(|(_, c)| is_value(c)));
            has_rows |= grid.rows().any(is_chosen);
            let wanted =
                listed(found.iter().map(|(k, _, value)| format!("{}={value}", self.conditions[*k].0)));
            let seen = listed(grid.rows().skip(*start).map(|row| row.shown(*column)));
            let problem = format!("no row has {wanted}; the values in that column are {seen}");
            refusal.get_or_insert(grid.place.error(None, Error::setting("where", problem)));
            let flags = grid.rows().map(|row| is_open(row) || is_chosen(row)).collect();
            let is_blank =
                |row: &Row| found.iter().any(|(_, (_, k), _)| row.cell(*k).is_empty() && !passes(*row, *k));
            let has_data = |row: &Row| row.filled().filter(|(_, cell)| is_value(cell)).count() > 1;
            let undecided = grid.rows().skip(*start).filter(is_blank).find(has_data).map(Row::line);
            grid.undecided = undecided;
            grid.chosen_by = found.iter().map(|(k, (_, column), _)| (*k, *column)).collect();
            grid.keep(flags);
        }
        refusal.filter(|_| !has_rows).map_or(Ok(()), Err)
    }
}

/// The position from 0 that a text gives from 1.
fn position(text: &str) -> Option<usize> {
    text.parse::<usize>().ok()?.checked_sub(1)
}

/// The first row under a column's name, and the column. Of the rows that have the name, the fullest is the header.
fn place(grid: &Grid, name: &str) -> Option<(usize, usize)> {
    let wanted = folded(name);
    let named = grid.rows().take(HEADER_ROWS).filter_map(|row| {
        let (column, _) = row.filled().find(|(_, cell)| folded(cell) == wanted)?;
        let words = row.filled().filter(|(_, cell)| Contents::of(cell) != Contents::Nothing).count();
        Some((std::cmp::Reverse(words), row.index + 1, column))
    });
    position(name).map(|column| (0, column)).or_else(|| named.min().map(|(_, start, column)| (start, column)))
}

/// Whether a cell has a value: the same words in any case, the same number, or the same date.
fn is_same(cell: &str, value: &str) -> bool {
    let day = |text: &str| date::parse(text, date::only_order(text).unwrap_or(DateOrder::Ymd));
    cell.eq_ignore_ascii_case(value.trim())
        || (!value.is_ascii() && folded(cell) == folded(value))
        || (value.starts_with(|c: char| c.is_ascii_digit())
            && (decimal::plain(value).is_some_and(|number| decimal::plain(cell) == Some(number))
                || day(value).is_some_and(|date| day(cell) == Some(date))))
}
