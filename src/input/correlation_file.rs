//! A file of correlations: a labelled matrix, whole or a triangle, or a list of pairs.

use std::path::Path;

use super::decimal;
use super::pairs::{Pairs, is_hundred, percent};
use super::source::{Place, ambiguous, excerpt, malformed};
use super::table::{Grid, Names, Row, Suitability, grids};
use crate::error::Result;
use crate::model::Number;

/// Words that may stand beside a spread's name in a label.
const LABEL_WORDS: &[&str] = &["spread", "basis"];
/// Cells that leave one half of a symmetric matrix blank.
const BLANKS: [&str; 7] = ["", "-", "–", "—", ".", "NaN", "NA"];

/// A cell that gives the correlation of the spreads `pair`.
struct Cell<'a> {
    row: Row<'a>,
    column: usize,
    pair: (usize, usize),
}

/// Adds the correlations between the model's spreads to `pairs`. Other currencies in the file are ignored.
pub(super) fn read(path: &Path, sheet: Option<&str>, pairs: &mut Pairs) -> Result<()> {
    let names = pairs.names;
    let suitable =
        |grid: &Grid| match cells(grid, names).iter().filter(|cell| cell.number().is_some()).count() {
            0 => Suitability::Unusable(0, 0),
            count => Suitability::Usable(count),
        };
    let all = grids(path, None, sheet, &suitable, None)?;
    let usable: Vec<&Grid> = all.iter().filter(|grid| suitable(grid) >= Suitability::Usable(0)).collect();
    let grid = match usable[..] {
        [grid] => grid,
        [] if names.len() < 2 => return Ok(()),
        [] => {
            let names: Vec<String> = names.iter().map(|name| excerpt(name)).collect();
            let problem = format!(
                "found no correlations of {}; put their names above the columns and before the rows of the matrix, \
                 or give two names and a value in each row",
                names.join(", ")
            );
            return Err(Place::file(path).error(None, malformed(problem)));
        }
        [one, other, ..] => {
            let [one, other] = [one, other].map(|grid| excerpt(grid.place.sheet.as_deref().unwrap_or("")));
            let problem = format!(
                "two sheets have correlations; set sheet = \"{one}\" or \"{other}\" under [correlation]"
            );
            return Err(Place::file(path).error(None, ambiguous("sheet", problem)));
        }
    };
    let cells = cells(grid, names);
    let mut diagonal =
        cells.iter().filter(|cell| cell.pair.0 == cell.pair.1).filter_map(Cell::number).peekable();
    let is_percent = diagonal.peek().is_some() && diagonal.all(|entry| is_hundred(&entry));
    for cell in &cells {
        let (i, j) = cell.pair;
        let refuse = |problem: String| cell.row.cell_error(cell.column, names[j], malformed(problem));
        let value =
            cell.number().ok_or_else(|| refuse(format!("`{}` is not a number", excerpt(cell.text()))))?;
        let value = if is_percent && !decimal::has_unit(cell.text()) { percent(&value) } else { value };
        pairs.set(i, j, value).map_err(|problem| refuse(format!("the correlation {problem}")))?;
    }
    Ok(())
}

impl Cell<'_> {
    fn text(&self) -> &str {
        self.row.cell(self.column)
    }

    fn number(&self) -> Option<Number> {
        decimal::with_unit(self.text(), 0)
    }
}

/// The cells of a grid that give a correlation of two of the spreads.
fn cells<'a>(grid: &'a Grid, names: &[&str]) -> Vec<Cell<'a>> {
    let spreads = Names::new(names.iter().map(|name| (*name).into()).collect(), &[]);
    let spread = |label: &str| {
        let bare: Vec<&str> =
            label.split([' ', '_']).filter(|w| !LABEL_WORDS.contains(&w.to_lowercase().as_str())).collect();
        [label, &bare.join(" ")].into_iter().find_map(|label| spreads.named(label).first().copied())
    };
    let is_number = |cell: &str| decimal::with_unit(cell, 0).is_some();
    let mut cells = Vec::new();
    // These are the last row of labels, the columns that it gives to the spreads, and the rows seen under it.
    let (mut header, mut columns, mut rows_under): (Option<Row>, Vec<(usize, usize)>, usize) =
        (None, Vec::new(), 0);
    for row in grid.rows() {
        let labels: Vec<(usize, usize)> = row
            .filled()
            .filter(|(_, cell)| !is_number(cell))
            .filter_map(|(k, cell)| Some((k, spread(cell)?)))
            .collect();
        let Some((first_number, _)) =
            row.filled().find(|(k, cell)| is_number(cell) && (*k > 0 || labels.is_empty()))
        else {
            if labels.len() >= 2 {
                (header, columns, rows_under) = (Some(row), labels, 0);
            }
            continue;
        };
        match (header, &labels[..]) {
            _ if row.is_comment() => {}
            (None, &[(_, i), (last, j)]) => {
                let column =
                    row.filled().find(|(k, cell)| *k > last && is_number(cell)).map_or(last + 1, |(k, _)| k);
                cells.push(Cell { row, column, pair: (i, j) });
            }
            (None, _) => {}
            (Some(header), _) => {
                // A matrix without labels before its rows has them in the order of its columns.
                let is_unlabelled = row.filled().all(|(_, cell)| is_number(cell) || BLANKS.contains(&cell));
                let unlabelled = header
                    .filled()
                    .nth(rows_under)
                    .filter(|_| is_unlabelled)
                    .and_then(|(_, cell)| spread(cell));
                let label = labels.first().filter(|(k, _)| *k < first_number);
                // R leaves the corner cell out, which puts each label one column to the left of its values.
                let shift = usize::from(label.is_some_and(|(k, _)| *k == 0) && lacks_corner(header, grid));
                rows_under += 1;
                let Some(i) = label.map(|(_, i)| *i).or(unlabelled) else { continue };
                let given = columns.iter().filter(|(k, _)| !BLANKS.contains(&row.cell(k + shift)));
                cells.extend(given.map(|(k, j)| Cell { row, column: k + shift, pair: (i, *j) }));
            }
        }
    }
    cells
}

/// Whether the header's first cell labels a column, which shows in its also labelling the first row.
fn lacks_corner(header: Row, grid: &Grid) -> bool {
    !header.cell(0).is_empty()
        && (header.index + 1..grid.len()).take(header.len()).any(|k| grid.row(k).cell(0) == header.cell(0))
}
