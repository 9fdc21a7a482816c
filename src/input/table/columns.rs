//! The third step of reading a table: a name proposes a role for its column, and the contents must bear it out.

use std::cell::{LazyCell, OnceCell, RefCell};
use std::iter::repeat;
use std::ops::Range;
use std::rc::Rc;

use super::contents::{UNCOMPUTED, has_digit, is_missing};
use super::grid::{Grid, Row};
use super::names::{Names, folded, split_unit, split_words, words};
use super::selection::Selection;
use super::vocabulary::{AMOUNT, CURRENCY_CODES, Contents, DATE_PARTS, DAY, Role, SCALES, has, has_any};
use crate::error::{Error, Result};
use crate::input::date;
use crate::input::place::{NAMES_SHOWN, ambiguous, excerpt, listed, malformed};

/// Enough filled cells to get past a row of units, a few notes and a few gaps.
const SAMPLE: usize = 30;

/// A grid with its header.
#[derive(Default)]
pub(crate) struct Table {
    pub(crate) grid: Rc<Grid>,
    pub(crate) selection: Selection,
    /// The position in the grid of the first row under the header. It is 0 if there is no header.
    pub(crate) start: usize,
    pub(crate) columns: Vec<Column>,
    /// Whether the names come from two rows.
    pub(crate) is_joined: bool,
    /// The positions in the selection of the settings that were found here, each with its column.
    pub(crate) pointed: Vec<(usize, usize)>,
    /// The lines that were left out with the reasons, and the first lines that were read with their meanings.
    pub(super) left_out: RefCell<Vec<(usize, &'static str)>>,
    pub(super) understood: RefCell<Vec<(usize, String)>>,
}

#[derive(Default)]
pub(crate) struct Column {
    /// The name as written.
    pub(crate) name: String,
    /// Its words, of which `PayDate` has two.
    pub(crate) words: Vec<String>,
    /// The words run together, without the currency or the scale of an amount.
    pub(crate) key: String,
    /// What the first filled cells hold, and what most of them do.
    sample: OnceCell<Vec<Contents>>,
    contents: OnceCell<Contents>,
    /// What the column is used for, or why it is not.
    pub(super) usage: RefCell<Option<String>>,
}

impl Column {
    fn new(name: String) -> Self {
        let words = split_words(&name);
        let is_unit = |word: &&String| *word == "in" || has(CURRENCY_CODES, word) || is_scale(word);
        let bare: String = words.iter().filter(|word| !is_unit(word)).map(String::as_str).collect();
        let key = if AMOUNT.rank(&bare).is_some() { bare } else { words.concat() };
        Self { name, words, key, ..Self::default() }
    }

    /// Whether the name has one of these words. A long word may be run together with others.
    pub(crate) fn says(&self, list: &str) -> bool {
        has_any(list, &self.words)
            || (self.words.len() == 1
                && list.split(' ').any(|word| word.len() > 5 && self.key.contains(word)))
    }
}

pub(crate) fn is_scale(word: &str) -> bool {
    has(SCALES, word) || word.ends_with("000")
}

/// The first of some choices of columns that has any.
pub(crate) fn first_filled(choices: impl IntoIterator<Item = Vec<usize>>) -> Vec<usize> {
    choices.into_iter().find(|columns| !columns.is_empty()).unwrap_or_default()
}

/// Of the time columns of series that stand side by side, the one that serves the values in `column`. Either every
/// series has its times on the left, or every one has them on the right.
pub(crate) fn beside(times: &[usize], column: usize, first_value: usize) -> usize {
    let after = times.partition_point(|time| *time < column);
    let is_on_right = times[0] > first_value && after < times.len();
    times[if is_on_right { after } else { after.saturating_sub(1) }]
}

impl Table {
    pub(super) fn new(grid: &Rc<Grid>, selection: &Selection, start: usize, names: Vec<String>) -> Self {
        let index = LazyCell::new(|| Names::new(names.clone(), ""));
        let found = selection.columns.iter().map(|(_, pointer)| index.pointed(pointer));
        let pointed = found.enumerate().flat_map(|(k, columns)| repeat(k).zip(columns)).collect();
        let columns = names.into_iter().map(Column::new).collect();
        Self { grid: grid.clone(), selection: selection.clone(), start, columns, pointed, ..Self::default() }
    }

    /// The last row of the header, or the first row if there is none. The grid must not be empty.
    pub(crate) fn header(&self) -> Row<'_> {
        self.grid.row(self.start.saturating_sub(1))
    }

    pub(crate) fn body(&self) -> impl Iterator<Item = Row<'_>> {
        (self.start..self.grid.len()).map(|index| self.grid.row(index))
    }

    /// The positions of the columns.
    pub(crate) fn all(&self) -> Range<usize> {
        0..self.columns.len()
    }

    /// See [`Column::says`].
    pub(crate) fn says(&self, column: usize, list: &str) -> bool {
        self.columns[column].says(list)
    }

    pub(crate) fn is_named(&self, column: usize, role: &Role) -> bool {
        role.rank(&self.columns[column].key).is_some()
    }

    pub(crate) fn names(&self) -> Vec<String> {
        self.columns.iter().map(|column| column.name.clone()).collect()
    }

    /// A column's name for a message. A column without one goes by its position.
    pub(crate) fn name(&self, column: usize) -> String {
        match self.columns[column].name.trim_start_matches(['#', ' ']) {
            "" => (column + 1).to_string(),
            name => excerpt(name),
        }
    }

    /// Places `cause` at a cell.
    pub(crate) fn error(&self, row: Row, column: usize, cause: Error) -> Error {
        row.cell_error(column, &self.name(column), cause)
    }

    pub(crate) fn refuse(&self, row: Row, column: usize, problem: impl Into<String>) -> Error {
        self.error(row, column, malformed(problem))
    }

    /// Warns of something in the header.
    pub(crate) fn warn(&self, note: impl Into<String>) {
        self.header().warn(note);
    }

    /// The first filled cells of a column.
    pub(crate) fn sample(&self, column: usize) -> impl Iterator<Item = &str> {
        let cells = self.body().filter(|row| !row.is_comment() || has_digit(row.cell(0)));
        cells.map(move |row| row.cell(column)).filter(|cell| !is_missing(cell)).take(SAMPLE)
    }

    fn kinds(&self, column: usize) -> &[Contents] {
        self.columns[column].sample.get_or_init(|| self.sample(column).map(Contents::of).collect())
    }

    /// Whether any of the first cells holds this.
    pub(crate) fn holds(&self, column: usize, kind: Contents) -> bool {
        self.kinds(column).contains(&kind)
    }

    /// What most of the first cells hold.
    pub(crate) fn contents(&self, column: usize) -> Contents {
        *self.columns[column].contents.get_or_init(|| self.commonest(column))
    }

    pub(crate) fn is(&self, column: usize, kind: Contents) -> bool {
        self.contents(column) == kind
    }

    fn commonest(&self, column: usize) -> Contents {
        let kinds = self.kinds(column);
        let count = |kind: &Contents| kinds.iter().filter(|other| *other == kind).count();
        let most = kinds.iter().copied().filter(|kind| *kind != Contents::Nothing).max_by_key(count);
        match most {
            Some(Contents::Numbers) if self.are_dates(column) => Contents::Dates,
            most => most.unwrap_or(Contents::Nothing),
        }
    }

    /// Whether plain numbers are dates. Under a name that does not say so, they all have eight digits, or rise.
    fn are_dates(&self, column: usize) -> bool {
        let cells: Vec<&str> = self.sample(column).collect();
        let dates = cells.iter().filter(|cell| date::is_date(cell)).count();
        if DATE_PARTS.split(' ').any(|part| self.columns[column].key.contains(part)) {
            return 2 * dates > cells.len();
        }
        let rise = cells.is_sorted_by(|a, b| a < b && a.len() == 5 && b.len() == 5 && !b.ends_with("000"));
        let are_compact = cells.iter().all(|cell| cell.len() == 8 && !cell.contains('.'));
        dates == cells.len() && (are_compact || (cells.len() > 2 && rise))
    }

    /// Whether a column's contents allow a role. Those that tell nothing allow any.
    pub(crate) fn bears_out(&self, column: usize, role: &Role) -> bool {
        role.holds.is_empty()
            || role.holds.iter().any(|kind| self.holds(column, *kind))
            || matches!(self.contents(column), Contents::Nothing | Contents::Formulas)
    }

    pub(crate) fn is_pointed(&self, column: usize) -> bool {
        self.pointed.iter().any(|(_, other)| *other == column)
    }

    /// The columns to which the user gave a role.
    pub(crate) fn given(&self, key: &str) -> Vec<usize> {
        let given =
            self.pointed.iter().filter(|(k, _)| self.selection.columns[*k].0.eq_ignore_ascii_case(key));
        given.map(|(_, column)| *column).collect()
    }

    /// The columns that neither the user nor the reader has accounted for.
    pub(crate) fn free(&self) -> impl Iterator<Item = usize> {
        self.all().filter(|k| !self.is_pointed(*k) && self.columns[*k].usage.borrow().is_none())
    }

    /// The columns for a role: those that the user gave it, or else those with the best name that is borne out.
    pub(crate) fn proposed(&self, role: &Role) -> Vec<usize> {
        let rank = |k: usize| {
            let column = &self.columns[k];
            let rank =
                role.rank(&column.key).or_else(|| role.is_among(&column.words).then_some(usize::MAX))?;
            let is_empty = !role.holds.is_empty() && self.is(k, Contents::Nothing);
            self.bears_out(k, role).then_some((is_empty, rank))
        };
        let best = self.free().filter_map(rank).min();
        first_filled([
            self.given(role.key),
            self.free().filter(|k| best.is_some() && rank(*k) == best).collect(),
        ])
    }

    /// Records what a column is used for, or why it is not.
    pub(crate) fn assign(&self, column: usize, usage: impl Into<String>) -> usize {
        *self.columns[column].usage.borrow_mut() = Some(usage.into());
        column
    }

    /// Gives a role to the first column that is proposed for it, if there is one.
    pub(crate) fn take(&self, role: &Role) -> Option<usize> {
        self.proposed(role).first().map(|column| self.assign(*column, role.key))
    }

    /// Gives a role to the only one of `columns`, or refuses with the settings that would choose one.
    pub(crate) fn only(&self, role: &Role, columns: &[usize]) -> Result<usize> {
        if let [column] = columns {
            return Ok(self.assign(*column, role.key));
        }
        let names = listed(columns.iter().map(|k| format!("column {} (`{}`)", k + 1, self.name(*k))));
        let problem = format!("the {} may be in any of {names}; {}", role.key, self.choice(role, columns));
        Err(self.header().error(ambiguous("column", problem)))
    }

    /// The free columns whose contents suit a role, and whose names do not speak against it.
    pub(crate) fn candidates(&self, role: &Role, kinds: &[Contents]) -> Vec<usize> {
        let is_other = |k: usize| self.says(k, role.not) || self.is_named(k, &DAY);
        let holding =
            |kind| self.free().filter(|k| self.contents(*k) == kind && !is_other(*k)).collect::<Vec<_>>();
        first_filled(kinds.iter().copied().map(holding))
    }

    /// The setting that gives these columns these roles. A name that a list or a look-up would garble is a position.
    pub(crate) fn advice(&self, roles: &[(&str, usize)]) -> String {
        let pairs: Vec<_> = roles.iter().map(|(role, column)| (*role, self.pointer(*column))).collect();
        self.selection.advice("columns", &pairs)
    }

    pub(crate) fn setting(&self, role: &str, column: usize) -> String {
        self.advice(&[(role, column)])
    }

    fn pointer(&self, column: usize) -> String {
        let name = self.name(column);
        let is_unique = self.columns.iter().filter(|other| folded(&other.name) == folded(&name)).count() == 1;
        let is_plain = !name.contains([',', '=', '‹', '›']) && name.parse::<usize>().is_err();
        if is_unique && is_plain { name } else { (column + 1).to_string() }
    }

    /// Advice that offers a role to each of `columns`.
    pub(crate) fn choice(&self, role: &Role, columns: &[usize]) -> String {
        let settings = match columns {
            [] => self.selection.advice("columns", &[(role.key, "NAME".into())]),
            _ => Vec::from_iter(columns.iter().take(NAMES_SHOWN).map(|k| self.setting(role.key, *k)))
                .join(" or "),
        };
        format!("if a column holds the {}, say which with {settings}", role.key)
    }

    /// Advice, to end a sentence, if an unused label tells two rows apart that claim the same place.
    pub(crate) fn telling_apart(&self, one: Row, other: Row) -> String {
        let differs = |k: &usize| self.contents(*k).is_words() && one.cell(*k) != other.cell(*k);
        self.free().find(differs).map_or(String::new(), |column| {
            let [one, other] = [one, other].map(|row| self.condition(column, row.cell(column)));
            format!(", or choose by `{}`, as with {one} or {other}", self.name(column))
        })
    }

    /// The setting that keeps the rows with `value` in a column.
    pub(crate) fn condition(&self, column: usize, value: &str) -> String {
        self.selection.advice("where", &[(&self.pointer(column), value.into())])
    }

    /// A refusal for a column that the table lacks.
    pub(crate) fn missing(&self, what: impl Into<String>, remedy: String) -> Error {
        let found = self.all().filter(|k| !self.columns[*k].name.is_empty());
        let found: Vec<String> = found.take(NAMES_SHOWN).map(|column| self.name(column)).collect();
        let mut rows = self.grid.rows().take(self.start.max(1));
        match rows.find(|row| row.filled().any(|(_, cell)| cell == UNCOMPUTED)) {
            Some(row) => row.error(uncomputed()),
            None if found.is_empty() => {
                let problem = format!("found no header, and so no column for {}; {remedy}", what.into());
                self.grid.place.refuse(None, problem)
            }
            None => self.header().error(Error::MissingColumn { name: what.into(), found, remedy }),
        }
    }

    /// Warns that an unused column could change the result. `otherwise` says what to do if it does.
    pub(crate) fn doubt(&self, column: usize, fact: &str, otherwise: &str) {
        let ignore = self.advice(&[("ignore", self.assign(column, "unused, and in doubt"))]);
        self.warn(format!("{fact}; {otherwise}; if it has no bearing, give {ignore}"));
    }

    /// The same, for a column that could have been read in place of another, or beside it.
    pub(crate) fn doubt_rival(&self, column: usize, read: usize, otherwise: &str) {
        self.doubt(
            column,
            &format!("`{}` was read, and `{}` was not", self.name(read), self.name(column)),
            otherwise,
        );
    }

    /// The power of ten of a column's unit, from its name or from a row of units under the header.
    pub(crate) fn unit(&self, column: usize) -> Option<i32> {
        let under = self.body().next().map(|row| split_unit(row.cell(column)));
        let under = under.filter(|(rest, _)| rest.is_empty()).and_then(|(_, unit)| unit);
        split_unit(&self.columns[column].name).1.or(under)
    }

    /// The cell after a label such as `Valuation date` above the header, or the rest of that label's own cell.
    pub(crate) fn stated_day(&self) -> Option<(Row<'_>, &str)> {
        self.grid.rows().take(self.start.saturating_sub(1)).find_map(|row| {
            let mut cells = row.filled().map(|(_, cell)| cell);
            let first = cells.next()?;
            let (label, rest) =
                first.split_at(first.find(|c: char| c == ':' || c.is_ascii_digit()).unwrap_or(first.len()));
            let rest = Some(rest.trim_start_matches([':', ' '])).filter(|rest| !rest.is_empty());
            DAY.rank(&words(label).concat()).and(Some(row).zip(rest.or_else(|| cells.next())))
        })
    }
}

pub(super) fn uncomputed() -> Error {
    malformed(
        "a formula was saved without its value; open the workbook in a spreadsheet and save it again, or have the \
         program that wrote it store values",
    )
}
