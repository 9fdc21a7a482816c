//! A file of correlations: a labelled matrix, whole or a triangle, or a list of pairs.

use std::path::Path;

use super::decimal;
use super::pairs::{Pairs, is_hundred, percent};
use super::place::{excerpt, listed, malformed};
use super::table::contents::{is_missing, is_number};
use super::table::vocabulary::{CORRELATION, has, has_any};
use super::table::{
    self, Accounts, Contents, Fit, Found, Names, Row, Selection, Table, first_filled, has_data, words,
};
use crate::error::Result;

/// Words for a number that is not a correlation, but may stand beside one or in its place.
const OTHER_MEASURES: &str = "cov covar covariance covariances variance beta slope";
/// Entries that are all smaller than this are likelier to be covariances.
const TINY: f64 = 1e-3;

/// A cell that gives the correlation of two spreads: its row and column, and their positions in the model.
type Cell<'a> = (Row<'a>, usize, (usize, usize));
/// Finds the spread that a label names.
type Spread<'a> = &'a dyn Fn(&str) -> Option<usize>;

/// Adds the correlations between the model's spreads to `pairs`. Other currencies in the file are ignored.
pub(super) fn read(
    path: &Path,
    selection: &Selection,
    pairs: &mut Pairs,
    accounts: &mut Accounts,
) -> Result<()> {
    let names = pairs.names;
    let spreads = Names::new(names.iter().map(|name| (*name).into()).collect(), "");
    let spread = |label: &str| {
        let bare: Vec<&str> = label.split([' ', '_']).filter(|word| !has("spread basis", word)).collect();
        [label, &bare.join(" ")]
            .into_iter()
            .find_map(|name| spreads.named(name).first().copied().filter(|_| !is_number(label)))
    };
    // The layout tells whether the table is a matrix.
    let fit = |table: &Table| {
        let is_matrix = table.start > 0 && labels(table.header(), &spread).len() >= 2;
        let is_pair = |row: Row| has_data(row) && labels(row, &spread).len() == 2;
        // A list's header stands above all its pairs, and is as wide as they are.
        let first = table.grid.rows().find(|row| is_pair(*row));
        let is_list =
            first.is_some_and(|row| row.index >= table.start && row.filled().count() <= table.columns.len());
        let has_numbers = table.header().filled().any(|(column, cell)| column > 0 && is_number(cell));
        let is_header = !(table.is_joined || (is_matrix && has_numbers));
        let has_values = if is_matrix { !matrix(table, &spread).is_empty() } else { is_list };
        (is_header && has_values).then_some(Fit { count: 1, is_enough: true, layout: is_matrix })
    };
    let find = |grid| match (Found::new(&grid, selection, fit), Table::bare(&grid, selection)) {
        (found, _) if found.fit.is_some() => found,
        (_, table) => Found { fit: fit(&table), table: table.into() },
    };
    let sheets = table::grids(accounts.place(path), None, selection)?.into_iter().map(find);
    let Found { table, fit } = table::one_sheet(sheets.collect(), "correlations")?;
    accounts.enter([&table], &[CORRELATION], |_| false)?;
    if fit.is_none() && names.len() >= 2 {
        let names = listed(names.iter().map(|name| excerpt(name)));
        let problem = format!(
            "found no correlations of {names}; put their names above the columns and before the rows of the matrix, \
             or give two names and a value in each row"
        );
        return Err(table.grid.place.refuse(None, problem));
    }
    let Some(Fit { layout: is_matrix, .. }) = fit else { return Ok(()) };
    enter(&table, &if is_matrix { matrix(&table, &spread) } else { list(&table, &spread)? }, pairs)
}

fn enter(table: &Table, cells: &[Cell], pairs: &mut Pairs) -> Result<()> {
    let names = pairs.names;
    let number = |(row, column, _): &Cell| decimal::with_unit(row.cell(*column), 0);
    let mut diagonal = cells.iter().filter(|(.., (i, j))| i == j).filter_map(number).peekable();
    let has_diagonal = diagonal.peek().is_some();
    let is_percent = has_diagonal && diagonal.all(|entry| is_hundred(&entry));
    for cell @ &(row, column, (i, j)) in cells {
        let refuse = |problem: String| row.cell_error(column, names[j], malformed(problem));
        let text = row.cell(column);
        let value = number(cell).ok_or_else(|| refuse(format!("`{}` is not a number", excerpt(text))))?;
        let value = if is_percent && !decimal::has_unit(text) { percent(&value) } else { value };
        pairs.set(i, j, value).map_err(|problem| refuse(format!("the correlation {problem}")))?;
    }
    table.understand(cells.iter().filter(|(.., (i, j))| i != j).filter_map(|&(row, _, (i, j))| {
        Some((row, format!("{} and {}: {}", names[i], names[j], pairs.get(i, j)?)))
    }));
    let largest =
        cells.iter().filter_map(number).fold(0.0, |largest, entry| entry.to_f64().abs().max(largest));
    if !has_diagonal && largest > 0.0 && largest < TINY {
        cells[0].0.warn("the values were read as correlations, but are as small as covariances");
    }
    Ok(())
}

/// The columns in which a row names spreads, and those spreads.
fn labels(row: Row, spread: Spread) -> Vec<(usize, usize)> {
    row.filled().filter_map(|(column, cell)| Some((column, spread(cell)?))).collect()
}

/// The cells of a list. Without a name for them, the values are the first numbers after the labels that could be.
fn list<'a>(table: &'a Table, spread: Spread) -> Result<Vec<Cell<'a>>> {
    let pair = |row: Row<'a>| Some((row, <[_; 2]>::try_from(labels(row, spread)).ok()?));
    let rows: Vec<_> =
        table.body().filter(|row| has_data(*row) && !row.is_comment()).filter_map(pair).collect();
    let Some((_, [(first, _), (last, _)])) = rows.first() else { return Ok(Vec::new()) };
    let [_, last] =
        [first, last].map(|column| table.assign(*column.min(&(table.columns.len() - 1)), "currency"));
    let is_other = |k: usize| has_any(OTHER_MEASURES, &words(&table.columns[k].name));
    let numbers = table.free().filter(|k| *k > last && table.holds(*k, Contents::Numbers) && !is_other(*k));
    let is_within_one = |k: &usize| {
        let mut values = rows.iter().filter_map(|(row, _)| decimal::with_unit(row.cell(*k), 0));
        values.all(|value| value.to_f64().abs() <= 1.0)
    };
    let (within, beyond): (Vec<usize>, Vec<usize>) = numbers.partition(is_within_one);
    let columns = first_filled([table.proposed(&CORRELATION), within, beyond]);
    let first =
        columns.first().ok_or_else(|| table.missing("the correlation", table.choice(&CORRELATION, &[])))?;
    let column = table.assign(*first, CORRELATION.key);
    for other in &columns[1..] {
        table.doubt_rival(*other, column, &table.choice(&CORRELATION, &[*other]));
    }
    Ok(rows.into_iter().map(|(row, [(_, i), (_, j)])| (row, column, (i, j))).collect())
}

/// The cells of a matrix. A wide one may go on under another row of labels.
fn matrix<'a>(table: &'a Table, spread: Spread) -> Vec<Cell<'a>> {
    let (mut cells, mut header, mut rows_under) = (Vec::new(), table.header(), 0);
    let mut columns = labels(header, spread);
    for (column, _) in &columns {
        table.assign(*column, "correlations with this spread");
    }
    for row in table.body() {
        let own = labels(row, spread);
        let Some((first_number, _)) =
            row.filled().find(|(k, cell)| is_number(cell) && (*k > 0 || own.is_empty()))
        else {
            if own.len() >= 2 {
                (header, columns, rows_under) = (row, own, 0);
            }
            continue;
        };
        if row.is_comment() {
            continue;
        }
        // A matrix without labels before its rows has them in the order of its columns.
        let is_unlabelled = row.filled().all(|(_, cell)| is_number(cell) || is_missing(cell));
        let by_order =
            header.filled().nth(rows_under).filter(|_| is_unlabelled).and_then(|(_, cell)| spread(cell));
        let label = own.first().filter(|(k, _)| *k < first_number);
        // R leaves the corner cell out, which puts each label one column to the left of its values.
        let mut under = table.body().skip(header.index + 1 - table.start).take(header.len());
        let lacks_corner = !header.cell(0).is_empty() && under.any(|row| row.cell(0) == header.cell(0));
        let shift = usize::from(label.is_some_and(|(k, _)| *k == 0) && lacks_corner);
        rows_under += 1;
        let Some(i) = label.map(|(_, i)| *i).or(by_order) else {
            table.leave_out(row, "as it names none of the spreads");
            continue;
        };
        let given = columns.iter().filter(|(k, _)| !is_missing(row.cell(k + shift)));
        cells.extend(given.map(|(k, j)| (row, k + shift, (i, *j))));
    }
    cells
}
