//! The one reader of tables, for curves, cash flows, correlations and histories.
//!
//! 1. **Cells.** [`grids`] turns a text file or a workbook into [`Grid`]s.
//! 2. **Contents.** A column is typed by the [`Contents`] of its cells.
//! 3. **Roles.** A name from the [`vocabulary`] proposes a role, and the contents must bear it out. Each kind of file
//!    says which roles it needs, and [`Found::new`] finds the header under which they are.
//! 4. **Account.** The [`Table`] records what became of each column and row, and words the doubts and refusals.
//!
//! `docs/methods/reading.md` gives the rules.

mod account;
mod columns;
pub(crate) mod contents;
mod grid;
mod header;
mod marks;
mod names;
mod rows;
mod selection;
mod text;
mod times;
pub(crate) mod vocabulary;
mod workbook;

use std::path::Path;
use std::rc::Rc;

pub(crate) use account::Accounts;
pub use account::{Finding, Inspection};
pub(crate) use columns::{Column, Table, beside, is_scale};

pub(crate) use grid::{Grid, Row};
pub(crate) use header::{Fit, Found, has_data};
pub(crate) use names::{Names, Pointer, folded, split_unit, squashed, words};
pub(crate) use rows::{Body, Distinct};
pub use selection::Selection;
pub(crate) use times::{Time, TimeSettings, TimeUnit, Times, is_ordered, unit_in_name};
pub(crate) use vocabulary::Contents;

use super::source::{self, Place, Source, ambiguous, excerpt, listed, malformed};
use crate::error::{Error, Result};
use crate::limits;

/// The grids of a file that are not empty: one for text, or one for each sheet. There is at least one.
/// `contents` stands in for the file at `path` if it is given.
pub(crate) fn grids(path: &Path, contents: Option<&[u8]>, selection: &Selection) -> Result<Vec<Rc<Grid>>> {
    let bytes = source::bytes(path, contents, limits::CURVES_FILE_BYTES)?;
    let mut grids = match source::is_workbook(&bytes) {
        true => workbook::sheets(path, &bytes, selection.sheet.as_deref())?,
        false => vec![text::grid(Source::decode(path, bytes)?)],
    };
    selection.choose_rows(&mut grids)?;
    grids.retain(|grid| grid.len() > 0);
    if grids.is_empty() {
        return Err(Place::file(path).error(None, malformed("the file has no filled cell")));
    }
    Ok(grids.into_iter().map(Rc::new).collect())
}

/// The one sheet that holds `what`, or else the one that comes closest. There must be at least one.
pub(crate) fn one_sheet<T>(mut sheets: Vec<Found<T>>, what: &str) -> Result<Found<T>> {
    sheets.sort_by_key(|found| (found.count() == 0, found.fit.is_none()));
    if let [one, other, ..] = &sheets[..]
        && other.count() > 0
    {
        let (place, is_key) = (Place::file(&one.table.grid.place.path), one.table.selection.is_in_model_file);
        let [one, other] =
            [one, other].map(|found| excerpt(found.table.grid.place.sheet.as_deref().unwrap_or("")));
        let setting = if is_key { format!("sheet = \"{one}\"") } else { format!("‹sheet = {one}›") };
        let problem =
            format!("the sheets `{one}` and `{other}` both hold {what}; choose one, as with {setting}");
        return Err(place.error(None, ambiguous("sheet", problem)));
    }
    Ok(sheets.swap_remove(0))
}

/// Refuses a setting that names no role of the reader, or that none of its `tables` can follow. There must be at least
/// one table. `is_other_role` accepts the roles that are not in a list.
pub(crate) fn check_selection(
    tables: &[&Table],
    roles: &[&str],
    is_other_role: impl Fn(&str) -> bool,
) -> Result<()> {
    let Selection { columns, conditions, .. } = &tables[0].selection;
    let refuse = |problem: String| Err(tables[0].grid.place.error(None, Error::setting("columns", problem)));
    let missing =
        |what: String| Err(tables[0].missing(what, "check its name, or give its position from 1".into()));
    for (k, (role, pointer)) in columns.iter().enumerate() {
        let found = |table: &&Table| table.pointed.iter().filter(|(other, _)| *other == k).count();
        let is = |key: &str| role.eq_ignore_ascii_case(key);
        let is_repeated =
            columns[..k].iter().any(|(other, _)| is(other)) && !vocabulary::has("ignore amount", role);
        match tables.iter().map(found).max() {
            _ if !is("ignore") && !roles.iter().any(|key| is(key)) && !is_other_role(role) => {
                let roles = listed(roles.iter().chain(&["ignore"]).map(|key| (*key).into()));
                return refuse(format!("`{}` is no role; the roles here are {roles}", excerpt(role)));
            }
            _ if is_repeated => return refuse(format!("`{}` is given twice; keep one", excerpt(role))),
            Some(0) => return missing(pointer.describe(role)),
            Some(2..) if !is("ignore") && !is("time") => {
                return refuse(format!(
                    "several columns match {}; give a position from 1",
                    pointer.describe(role)
                ));
            }
            _ => {}
        }
    }
    let is_used =
        |k: usize| tables.iter().any(|table| table.grid.chosen_by.iter().any(|(other, _)| *other == k));
    let unused = (0..conditions.len()).find(|k| !is_used(*k));
    unused.map_or(Ok(()), |k| missing(format!("where (`{}`)", excerpt(&conditions[k].0))))
}
