//! Where in a file something stands, and the refusals and warnings that say so.

use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;

use crate::error::{Error, Result};
use crate::limits;
use crate::warning::Warning;

/// The most characters of a user's text that a message repeats.
const EXCERPT_LENGTH: usize = 60;
/// The most names that a message lists.
pub(crate) const NAMES_SHOWN: usize = 20;

/// The warnings of one reading, in the order in which they arose. All the places in its files share them.
pub(crate) type Warnings = Rc<RefCell<Vec<Warning>>>;

/// The file that a message is about, and the sheet if the file is a workbook.
#[derive(Clone, Default)]
pub(crate) struct Place {
    pub(crate) path: PathBuf,
    pub(crate) sheet: Option<String>,
    pub(crate) warnings: Warnings,
}

impl Place {
    /// The file's name as messages give it. A sheet follows in brackets, as in `book.xlsx [Curves]`.
    pub(crate) fn name(&self) -> PathBuf {
        let mut name = self.path.clone().into_os_string();
        if let Some(sheet) = &self.sheet {
            name.push(format!(" [{}]", excerpt(sheet)));
        }
        name.into()
    }

    /// The name of the sheet, if there is one, and then that of the file without its folder and extension.
    pub(crate) fn titles(&self) -> impl Iterator<Item = String> {
        self.sheet.clone().into_iter().chain(self.path.file_stem().map(|stem| stem.to_string_lossy().into()))
    }

    /// Places `cause` at a line, counted from 1.
    pub(crate) fn error(&self, line: impl Into<Option<usize>>, cause: Error) -> Error {
        Error::File { file: self.name(), line: line.into(), column: None, cause: Box::new(cause) }
    }

    /// Refuses the file for breaking the rules of its format.
    pub(crate) fn refuse(&self, line: impl Into<Option<usize>>, problem: impl Into<String>) -> Error {
        self.error(line, malformed(problem))
    }

    pub(crate) fn check_limit(&self, what: &'static str, found: usize, limit: u64) -> Result<()> {
        limits::check(what, found as u64, limit).map_err(|cause| self.error(None, cause))
    }

    pub(crate) fn warn(&self, line: impl Into<Option<usize>>, note: impl Into<String>) {
        self.warnings.borrow_mut().push(Warning::File {
            file: self.name(),
            line: line.into(),
            note: note.into(),
        });
    }

    /// Runs `read` and withdraws its warnings. The flag tells whether there were any.
    pub(crate) fn quietly<T>(&self, read: impl FnOnce() -> T) -> (T, bool) {
        let earlier = self.warnings.take();
        (read(), !self.warnings.replace(earlier).is_empty())
    }
}

pub(crate) fn malformed(problem: impl Into<String>) -> Error {
    Error::Malformed { problem: problem.into() }
}

pub(crate) fn ambiguous(setting: &'static str, problem: impl Into<String>) -> Error {
    Error::Ambiguous { setting, problem: problem.into() }
}

/// A user's text, made short and free of control characters for a message.
pub(crate) fn excerpt(text: &str) -> String {
    let mut letters = text.trim().chars().map(|c| if c.is_control() { ' ' } else { c });
    let start: String = letters.by_ref().take(EXCERPT_LENGTH).collect();
    if letters.next().is_some() { start + "…" } else { start }
}

/// The end of a sentence about one row, for the `more` that share its fate.
pub(crate) fn as_were(more: usize) -> String {
    if more > 0 { format!(", as were {more} more") } else { String::new() }
}

/// The first few distinct items that are not empty, for a message.
pub(crate) fn listed(items: impl IntoIterator<Item = String>) -> String {
    let mut seen = std::collections::HashSet::new();
    let distinct = items.into_iter().filter(|item| !item.is_empty() && seen.insert(item.clone()));
    distinct.take(NAMES_SHOWN).collect::<Vec<_>>().join(", ")
}
