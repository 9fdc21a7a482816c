//! A file that holds tables, and the delimiter that shows them.

use std::path::Path;

use super::grid::Grid;
use super::workbook;
use crate::error::Result;
use crate::input::source::{self, Source};
use crate::limits;

const DELIMITERS: [u8; 5] = *b",;\t| ";
/// The rows that are searched for a header. Titles and notes may fill those above it.
pub(crate) const HEADER_ROWS: usize = 200;
/// The rows that are enough to choose a delimiter: a header's place, and a row for each curve under it.
const PREVIEW_ROWS: usize = HEADER_ROWS + limits::CURVES_FILES as usize;

/// How well a grid suits its reader. A later variant, and a larger count, is better.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Suitability {
    /// No header can be used. The counts are those of the columns found, and of the cells with words.
    Unusable(usize, usize),
    /// There is a header with this many of the wanted columns.
    Usable(usize),
}

/// The grids of a file: one for text, or one for each sheet of a workbook. `sheet` chooses a single sheet.
///
/// Text is split at the delimiter under which its first rows are most `suitable`. The search ends at one that shows
/// the `most` columns that can be found, if that number is known.
pub(crate) fn grids(
    path: &Path,
    contents: Option<&[u8]>,
    sheet: Option<&str>,
    suitable: &dyn Fn(&Grid) -> Suitability,
    most: Option<usize>,
) -> Result<Vec<Grid>> {
    let limit = limits::CURVES_FILE_BYTES;
    let stored = if contents.is_none() { source::read_bytes(path, limit)? } else { Vec::new() };
    let bytes = contents.unwrap_or(&stored);
    if source::is_workbook(bytes) {
        source::check_size(path, bytes.len() as u64, limit)?;
        return workbook::sheets(path, bytes, sheet);
    }
    let source = Source::decode(path, bytes, limit)?;
    drop(stored);
    let first_line = source.text.lines().next().unwrap_or("").trim_matches('"').to_ascii_lowercase();
    let declared = first_line.strip_prefix("sep=").and_then(|rest| rest.bytes().next()).filter(u8::is_ascii);
    let mut best = (Suitability::Unusable(0, 0), DELIMITERS[0]);
    for delimiter in declared.into_iter().chain(DELIMITERS) {
        let suitability = suitable(&Grid::split(&source, delimiter, PREVIEW_ROWS));
        // A title is words between spaces too, so spaces count only if they give a usable header.
        if suitability > best.0 && (delimiter != b' ' || matches!(suitability, Suitability::Usable(_))) {
            best = (suitability, delimiter);
        }
        if most.is_some_and(|most| best.0 == Suitability::Usable(most)) {
            break;
        }
    }
    Ok(vec![Grid::split(&source, best.1, usize::MAX)])
}
