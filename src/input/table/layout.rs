//! Finds the header of a grid, and how the series are laid out under it.
//!
//! A series is always some rows of a grid, a time column and a value column. In a wide table each series has
//! a value column of its own. In a long list each has its own rows. Series in rows are a wide table once the
//! grid is transposed, and a file with a single series is a list that takes its name from the file.

use std::collections::HashMap;

use super::file::{HEADER_ROWS, Suitability};
use super::grid::{Grid, Row};
use super::header::{Header, TimeName, UNNAMED};
use super::names::{Names, VALUE_WORDS, split_unit, words};
use super::times::{TimeSettings, is_spelt_time, is_time};
use crate::input::decimal;

/// Names of the column of a long list that says which collateral a row is under.
const COLLATERAL_NAMES: [&str; 3] = ["collateral", "csa", "coll"];
/// Names of the column of a long list that says which currency is being discounted.
const CURRENCY_NAMES: &str = "currency ccy basecurrency baseccy base cashflowcurrency";
/// The first cell of a row of times, where curves in rows have their names under it.
const CORNER_NAMES: [&str; 8] = ["", "currency", "ccy", "curve", "curvename", "name", "collateral", "csa"];
/// The rows that are tried as the header of a long list. Each try reads the whole grid, and joined files may
/// repeat their header many times.
const MOST_LISTS: usize = 3;
/// The columns of text that are tried as the names of a long list, for the same reason.
const MOST_LABELS: usize = 16;

/// What a reader is looking for.
pub(crate) struct Search<'a> {
    pub(crate) times: &'a TimeSettings,
    /// The words that may describe the wanted values in a name, such as "zero" and "rate".
    pub(crate) value_words: &'static [&'static str],
    /// Counts how many of the wanted series a list of names has.
    pub(crate) count: &'a dyn Fn(&Names) -> usize,
    /// The count at which nothing is missing.
    pub(crate) complete: usize,
    /// Gives the name of the series in a file or a sheet with this title, if the title tells.
    pub(crate) name_in_title: &'a dyn Fn(&str) -> Option<String>,
}

/// A header, and what it says about the series under it.
pub(super) struct Layout {
    pub(super) header: Header,
    pub(super) times: Vec<TimeName>,
    /// `None` for a wide table, whose header names the series.
    pub(super) list: Option<List>,
    pub(super) suitability: Suitability,
}

/// Series that share one value column.
pub(super) struct List {
    /// The columns that could be the value column. Reading needs exactly one.
    pub(super) values: Vec<usize>,
    pub(super) names: Names,
    /// The positions in the grid of each series' rows.
    pub(super) rows: Vec<Vec<usize>>,
}

impl Layout {
    /// The layout that suits `search` best, and the transposed grid if that is what it describes.
    pub(super) fn find(grid: &Grid, search: &Search) -> Option<(Self, Option<Grid>)> {
        let upright = Self::find_upright(grid, search);
        let suitability = upright.as_ref().map_or(Suitability::Unusable(0, 0), |layout| layout.suitability);
        if suitability < Suitability::Usable(search.complete)
            && let Some(transposed) = grid.transposed()
            && let Some(layout) = Self::find_upright(&transposed, search)
            && layout.suitability > suitability.max(Suitability::Usable(0))
        {
            return Some((layout, Some(transposed)));
        }
        Some((upright?, None))
    }

    fn find_upright(grid: &Grid, search: &Search) -> Option<Self> {
        let mut best: Option<Self> = None;
        let mut lists_left = MOST_LISTS;
        // Every series may be pointed to by position, but a header still has a word in it.
        let has_words =
            |row: &Row| row.filled().any(|(_, cell)| cell.contains(char::is_alphabetic) && !is_time(cell));
        for row in grid.rows().take(HEADER_ROWS).filter(has_words) {
            let header = || Header::new(row, search.value_words);
            let plain = Self::wide(grid, header(), search).or_with_second_row(row, search);
            if plain.suitability >= Suitability::Usable(search.complete) {
                return Some(plain);
            }
            let has_times = !plain.times.is_empty();
            let mut candidates = vec![plain];
            if has_times {
                let above = row.index.checked_sub(1).map(|index| grid.row(index));
                let two_rows = above.map(|above| Header::of_two_rows(above, row, search.value_words));
                let two_rows = two_rows.map(|header| Self::wide(grid, header, search));
                if lists_left > 0 {
                    lists_left -= 1;
                    candidates.extend(Self::list(grid, header(), search));
                }
                candidates.extend(two_rows.filter(|layout| layout.suitability > Suitability::Usable(0)));
            }
            for candidate in candidates {
                if best.as_ref().is_none_or(|best| candidate.suitability > best.suitability) {
                    best = Some(candidate);
                }
            }
            if best.as_ref().is_some_and(|best| best.suitability >= Suitability::Usable(search.complete)) {
                break;
            }
        }
        best
    }

    /// Takes in the row under a usable header if it tells each curve's columns apart, as `Zero` and `DF` do.
    fn or_with_second_row(self, above: Row, search: &Search) -> Self {
        let is_words =
            |row: &Row| row.filled().all(|(_, cell)| !is_time(cell) && cell.contains(char::is_alphabetic));
        let second = above.grid.rows().nth(above.index + 1);
        let second = second.filter(|row| self.suitability > Suitability::Usable(0) && is_words(row));
        let header = second.map(|row| Header::of_two_rows(above, row, search.value_words));
        let layout = header.map(|header| Self::wide(above.grid, header, search));
        layout.filter(|layout| layout.suitability >= self.suitability).unwrap_or(self)
    }

    fn wide(grid: &Grid, header: Header, search: &Search) -> Self {
        let mut times = header.time_names(search.times.column.as_ref());
        if search.times.column.is_some() && times.iter().all(|time| time.rank > 0) {
            times.clear();
        } else if times.is_empty() {
            times.extend(unnamed_time(grid, &header).map(|column| TimeName {
                column,
                rank: 1,
                owner: String::new(),
            }));
        }
        let found = (search.count)(&header.names);
        // A title or a table of other things may have the right words, but it has no times under them.
        let holds_times = |time: &TimeName| header.sample(grid, time.column).any(is_time);
        let is_complete = found == search.complete && header.word_count() >= 2 && !grid.is_transposed();
        let suitability = if found > 0 && !times.is_empty() && (is_complete || times.iter().any(holds_times))
        {
            Suitability::Usable(found)
        } else {
            Suitability::Unusable(found + usize::from(!times.is_empty()), header.word_count())
        };
        Self { header, times, list: None, suitability }
    }

    fn list(grid: &Grid, header: Header, search: &Search) -> Option<Self> {
        let mut layout = Self::wide(grid, header, search);
        let Self { header, times, .. } = &layout;
        let values = header.value_columns(grid, search.value_words, times);
        if values.is_empty() || !times.iter().any(|time| header.sample(grid, time.column).any(is_time)) {
            return None;
        }
        let is_label =
            |cell: &str| cell.contains(char::is_alphabetic) && !is_time(cell) && !decimal::has_unit(cell);
        let labels: Vec<usize> = (0..header.len())
            .filter(|column| header.sample(grid, *column).any(is_label))
            .take(MOST_LABELS)
            .collect();
        let grouped_from = |first: usize, name: &dyn Fn(Row) -> String| {
            List::new(grid.rows().skip(first), values.clone(), search, name)
        };
        let grouped = |name: &dyn Fn(Row) -> String| grouped_from(header.index + 1, name);
        let mut lists = Vec::new();
        // With both a currency and a collateral in each row, a series is named as `USD-IN-EUR` is.
        let is_collateral =
            |k: &&usize| words(header.cell(**k)).iter().any(|w| COLLATERAL_NAMES.contains(&&**w));
        let collateral = labels.iter().find(is_collateral);
        let currency =
            header.first_of(CURRENCY_NAMES).iter().find(|k| labels.contains(k) && Some(*k) != collateral);
        if let Some((currency, collateral)) = currency.zip(collateral) {
            lists.push(grouped(&|row| match [row.cell(*currency), row.cell(*collateral)] {
                [currency, ""] => currency.into(),
                [currency, collateral] => format!("{currency}-IN-{collateral}"),
            }));
        }
        let is_paired = |column: &&usize| {
            currency.is_some() && collateral.is_some() && [currency, collateral].contains(&Some(*column))
        };
        lists.extend(
            labels.iter().filter(|k| !is_paired(k)).map(|column| grouped(&|row| row.cell(*column).into())),
        );
        let stem = grid.place.path.file_stem().map(|stem| stem.to_string_lossy().into_owned());
        let title = grid.place.sheet.iter().chain(&stem).find_map(|title| (search.name_in_title)(title));
        // Only a value column that names no curve of its own may take the file's name.
        let is_anonymous =
            || values.iter().all(|column| is_anonymous(header.cell(*column), search.value_words));
        lists.extend(title.filter(|_| is_anonymous()).map(|title| grouped(&|_| title.clone())));
        // Tables that stand one under another each have their name alone in the row above them.
        let heading = |row: Row| match row.filled().collect::<Vec<_>>()[..] {
            [(_, cell)] if is_label(cell) => cell.to_owned(),
            _ => String::new(),
        };
        let above = header.index.checked_sub(1).filter(|above| !heading(grid.row(*above)).is_empty());
        lists.extend(above.filter(|_| is_anonymous()).map(|above| grouped_from(above, &heading)));

        // Of two lists with the same count, the first is kept.
        let (found, list) =
            lists.into_iter().rev().map(|l| ((search.count)(&l.names), l)).max_by_key(|(n, _)| *n)?;
        // A list of other series is still the best account of the file, since a refusal can then show their names.
        layout.suitability = match found {
            0 => Suitability::Unusable(1, header.word_count() + 1),
            _ => Suitability::Usable(found),
        };
        layout.list = Some(list);
        Some(layout)
    }
}

impl List {
    fn new<'a>(
        all: impl Iterator<Item = Row<'a>>,
        values: Vec<usize>,
        search: &Search,
        name: &dyn Fn(Row) -> String,
    ) -> Self {
        let (mut names, mut rows, mut positions) = (Vec::new(), Vec::<Vec<usize>>::new(), HashMap::new());
        let mut current = None;
        for row in all.filter(|row| !row.is_comment()) {
            // A pivot table names a series on its first row only.
            let name = name(row);
            if !name.is_empty() {
                current = Some(*positions.entry(name.to_lowercase()).or_insert_with(|| {
                    names.push(name);
                    rows.push(Vec::new());
                    rows.len() - 1
                }));
            }
            current.iter().for_each(|series| rows[*series].push(row.index));
        }
        Self { values, names: Names::new(names, search.value_words), rows }
    }
}

/// Whether a name says only what kind of value a column holds, and not whose.
fn is_anonymous(name: &str, value_words: &[&str]) -> bool {
    const KINDS: [&str; 12] = [
        "df",
        "discount",
        "factor",
        "discountfactor",
        "zero",
        "rate",
        "yield",
        "spread",
        "fx",
        "forward",
        "outright",
        "points",
    ];
    let is_kind =
        |word: &String| [value_words, &KINDS, &VALUE_WORDS].iter().any(|list| list.contains(&&**word));
    words(split_unit(name).0).iter().all(is_kind)
}

/// The time column of a header that names none.
fn unnamed_time(grid: &Grid, header: &Header) -> Option<usize> {
    let name = |column: usize| words(header.cell(column)).concat();
    if !grid.is_transposed() {
        // pandas leaves the name of an index blank. In a sheet, the table need not start in the first column.
        let first = if grid.delimiter.is_some() {
            0
        } else {
            (0..header.len()).find(|k| header.sample(grid, *k).next().is_some())?
        };
        return UNNAMED.contains(&name(first).as_str()).then_some(first);
    }
    (0..header.len()).find(|column| {
        let cells: Vec<&str> = header.sample(grid, *column).collect();
        let is_corner = CORNER_NAMES.contains(&name(*column).as_str());
        let times =
            cells.iter().filter(|cell| if is_corner { is_time(cell) } else { is_spelt_time(cell) }).count();
        2 * times > cells.len()
    })
}
