//! The last step of reading a table: an account of each column, and of each row that was left out.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::columns::Table;
use super::grid::Row;
use super::selection::Selection;
use super::vocabulary::{Role, has};
use crate::error::{Error, Result};
use crate::input::place::{Place, Warnings, as_were, excerpt, listed};
use crate::warning::Warning;

/// The rows of a table that an inspection shows as they were understood, and those that it lists for each reason.
const ROWS_SHOWN: usize = 5;

/// How the tables of some files were understood. The `inspect` method of each reader makes one.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Inspection {
    /// For each table its columns, then the rows left out, then the first rows read.
    pub findings: Vec<Finding>,
    /// The doubts, which the model, book or history has too.
    pub warnings: Vec<Warning>,
    /// Why the reading stopped, if it did. The findings then go as far as it came.
    pub refusal: Option<Error>,
}

/// What became of one column or row.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Finding {
    /// The file, with its sheet in brackets.
    pub file: PathBuf,
    /// `column`, `left out` or `row`. In a table that was turned round, a column is a row of the file.
    pub item: &'static str,
    /// The column's position or the row's line, counted from 1.
    pub position: usize,
    /// The column's name. It is empty for a row.
    pub name: String,
    /// What most of a column's cells are, such as `dates` or `numbers`. It is empty for a row.
    pub contents: String,
    /// The column's role or why it has none, why the row was left out, or what the row was taken to say.
    pub reading: String,
}

/// What a reader has noticed so far, and the tables that it has opened. Those are kept only for an inspection.
#[derive(Default)]
pub(crate) struct Accounts {
    pub(crate) warnings: Warnings,
    tables: Option<Vec<Rc<Table>>>,
}

impl Accounts {
    /// The place of a whole file, whose warnings go into these accounts.
    pub(crate) fn place(&self, path: &Path) -> Place {
        Place { path: path.into(), sheet: None, warnings: self.warnings.clone() }
    }

    /// Enters a reader's tables, of which there is at least one. Refuses a setting that none of them can follow, or that
    /// names none of its `roles`. `is_other_role` accepts the roles that are not in a list.
    pub(crate) fn enter<'t>(
        &mut self,
        tables: impl IntoIterator<Item = &'t Rc<Table>>,
        roles: &[Role],
        is_other_role: impl Fn(&str) -> bool,
    ) -> Result<()> {
        let tables: Vec<Rc<Table>> = tables.into_iter().cloned().collect();
        self.tables.iter_mut().for_each(|kept| kept.extend_from_slice(&tables));
        let Selection { columns, conditions, .. } = &tables[0].selection;
        let refuse =
            |problem: String| Err(tables[0].grid.place.error(None, Error::setting("columns", problem)));
        let missing =
            |what: String| Err(tables[0].missing(what, "check its name, or give its position from 1".into()));
        for (k, (role, pointer)) in columns.iter().enumerate() {
            let found = |table: &Rc<Table>| table.pointed.iter().filter(|(other, _)| *other == k).count();
            let column = pointer.describe(role);
            let is = |key: &str| role.eq_ignore_ascii_case(key);
            let is_repeated = columns[..k].iter().any(|(other, _)| is(other)) && !has("ignore amount", role);
            match tables.iter().map(found).max() {
                _ if !is("ignore") && !roles.iter().any(|role| is(role.key)) && !is_other_role(role) => {
                    let roles = listed(roles.iter().map(|role| role.key).chain(["ignore"]).map(String::from));
                    return refuse(format!("`{}` is no role; the roles here are {roles}", excerpt(role)));
                }
                _ if is_repeated => return refuse(format!("`{}` is given twice; keep one", excerpt(role))),
                Some(0) => return missing(column),
                Some(2..) if !is("ignore") && !is("time") => {
                    return refuse(format!("several columns match {column}; give a position from 1"));
                }
                _ => {}
            }
        }
        let is_used =
            |k: usize| tables.iter().any(|table| table.grid.chosen_by.iter().any(|(other, _)| *other == k));
        let unused = (0..conditions.len()).find(|k| !is_used(*k));
        unused.map_or(Ok(()), |k| missing(format!("where (`{}`)", excerpt(&conditions[k].0))))
    }

    /// Runs a reader that returns its warnings.
    pub(crate) fn inspect(read: impl FnOnce(&mut Self) -> Result<Vec<Warning>>) -> Inspection {
        let mut accounts = Self { tables: Some(Vec::new()), ..Self::default() };
        let outcome = read(&mut accounts);
        let findings = accounts.tables.iter().flatten().flat_map(|table| table.findings()).collect();
        Inspection { findings, refusal: outcome.clone().err(), warnings: outcome.unwrap_or_default() }
    }
}

impl Table {
    /// `reason` continues the words "left out".
    pub(crate) fn leave_out(&self, row: Row, reason: &'static str) {
        self.left_out.borrow_mut().push((row.line(), reason));
    }

    /// Records what the first rows were taken to say.
    pub(crate) fn understand<'a>(&self, rows: impl Iterator<Item = (Row<'a>, String)>) {
        self.understood
            .borrow_mut()
            .extend(rows.take(ROWS_SHOWN).map(|(row, meaning)| (row.line(), meaning)));
    }

    fn findings(&self) -> Vec<Finding> {
        let finding = |item, position, reading: String| {
            let (name, contents) = Default::default();
            Finding { file: self.grid.place.name(), item, position, name, contents, reading }
        };
        let column = |k: usize| {
            let usage = self.columns[k].usage.borrow().clone().unwrap_or_else(|| match () {
                () if self.grid.chosen_by.iter().any(|(_, column)| *column == k) => "chooses the rows".into(),
                () if self.given("ignore").contains(&k) => "unused, as the settings say".into(),
                () => "unused: its name and contents give it no role".into(),
            });
            let contents = format!("{:?}", self.contents(k)).to_lowercase();
            Finding { name: self.columns[k].name.clone(), contents, ..finding("column", k + 1, usage) }
        };
        let mut findings: Vec<Finding> = self.all().map(column).collect();
        let titles = self.grid.rows().take(self.start.saturating_sub(1 + usize::from(self.is_joined)));
        let mut left_out = self.left_out.borrow().clone();
        left_out.extend(titles.map(|row| (row.line(), "above the header")));
        left_out.extend(self.grid.passed_over.iter().map(|line| (*line, "by where")));
        left_out.sort_by_key(|(line, reason)| (*reason, *line));
        left_out.dedup();
        for lines in left_out.chunk_by(|one, next| one.1 == next.1) {
            for (k, (line, reason)) in lines.iter().enumerate().take(ROWS_SHOWN) {
                let more = as_were(if k + 1 == ROWS_SHOWN { lines.len() - ROWS_SHOWN } else { 0 });
                findings.push(finding("left out", *line, format!("{reason}{more}")));
            }
        }
        findings
            .extend(self.understood.borrow().iter().map(|(line, text)| finding("row", *line, text.clone())));
        findings
    }
}
