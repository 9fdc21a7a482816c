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

use std::rc::Rc;

pub(crate) use account::Accounts;
pub use account::{Finding, Inspection};
pub(crate) use columns::{Column, Table, beside, first_filled, is_scale};

pub(crate) use grid::{Grid, Row};
pub(crate) use header::{Fit, Found, has_data};
pub(crate) use names::{Names, Pointer, folded, split_unit, squashed, words};
pub(crate) use rows::{Body, Distinct};
pub use selection::Selection;
pub(crate) use times::{Time, TimeSettings, TimeUnit, Times, is_ordered, unit_in_name};
pub(crate) use vocabulary::Contents;

use super::place::{Place, ambiguous, excerpt};
use super::source::{self, Source};
use crate::error::Result;
use crate::limits;

/// The grids of a file that are not empty: one for text, or one for each sheet. There is at least one.
/// `contents` stands in for the file at `place` if it is given.
pub(crate) fn grids(place: Place, contents: Option<&[u8]>, selection: &Selection) -> Result<Vec<Rc<Grid>>> {
    let bytes = source::bytes(&place, contents, limits::CURVES_FILE_BYTES)?;
    let mut grids = match source::is_workbook(&bytes) {
        true => workbook::sheets(&place, &bytes, selection.sheet.as_deref())?,
        false => vec![text::grid(Source::decode(place.clone(), bytes)?)],
    };
    selection.choose_rows(&mut grids)?;
    grids.retain(|grid| grid.len() > 0);
    if grids.is_empty() {
        return Err(place.refuse(None, "the file has no filled cell"));
    }
    Ok(grids.into_iter().map(Rc::new).collect())
}

/// The one sheet that holds `what`, or else the one that comes closest. There must be at least one.
pub(crate) fn one_sheet<T>(mut sheets: Vec<Found<T>>, what: &str) -> Result<Found<T>> {
    sheets.sort_by_key(|found| (found.count() == 0, found.fit.is_none()));
    if let [one, other, ..] = &sheets[..]
        && other.count() > 0
    {
        let place = Place { sheet: None, ..one.table.grid.place.clone() };
        let is_key = one.table.selection.is_in_model_file;
        let [one, other] =
            [one, other].map(|found| excerpt(found.table.grid.place.sheet.as_deref().unwrap_or("")));
        let setting = if is_key { format!("sheet = \"{one}\"") } else { format!("‹sheet = {one}›") };
        let problem =
            format!("the sheets `{one}` and `{other}` both hold {what}; choose one, as with {setting}");
        return Err(place.error(None, ambiguous("sheet", problem)));
    }
    Ok(sheets.swap_remove(0))
}
