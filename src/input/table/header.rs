//! A header row, and what its names say about time.

use super::grid::{Grid, Row};
use super::names::{Names, Pointer, VALUE_WORDS, split_unit, squashed, words};
use crate::input::decimal;

/// Names of a time column without their punctuation, the best first.
const TIME_NAMES: &str = "date years time tenor dates maturitydate pillardate enddate datum fecha \
    timeyears timeinyears maturityyears tenoryears yearfraction yearfrac year times tenors maturity \
    maturities pillar term ttm t days timedays months timemonths termyears termdays termmonths tenordays \
    tenormonths maturitydays maturitymonths calendardays businessdays workingdays busdays du paymentdate \
    nodedate laufzeit";
/// Names of a column, or of a cell above the header, that gives the day on which the curves were built.
const VALUATION_NAMES: &str = "valuationdate valdate asof asofdate curvedate referencedate refdate reportdate \
    pricingdate evaluationdate cob cobdate businessdate marketdate snapdate snapshotdate today stichtag";
/// A time column's name with its curve's name has at most this many words, so a long note is not searched.
const MOST_WORDS: usize = 8;
/// The names that pandas and spreadsheets leave on a column that was given none.
pub(super) const UNNAMED: [&str; 3] = ["", "unnamed0", "index"];

/// A row that names the columns of a grid.
pub(crate) struct Header {
    /// The row's position in the grid.
    pub(crate) index: usize,
    pub(crate) names: Names,
}

/// A column that holds times, to judge by its name.
#[derive(Debug, Clone)]
pub(super) struct TimeName {
    pub(super) column: usize,
    /// The name's place in [`TIME_NAMES`]. `Date`, `Date.1` and `EUR Date` have the same rank.
    pub(super) rank: usize,
    /// The rest of the name, which is `eur` in `EUR Date`. It is empty in `Date` and `Date.1`.
    pub(super) owner: String,
}

impl Header {
    pub(crate) fn new(row: Row, value_words: &'static [&'static str]) -> Self {
        let names = (0..row.len()).map(|column| row.cell(column).to_owned()).collect();
        Self { index: row.index, names: Names::new(names, value_words) }
    }

    /// The header of two rows that has a curve's name above words such as `Date` and `DF`.
    /// A name above serves every column up to the next one, as a merged cell does.
    pub(crate) fn of_two_rows(above: Row, row: Row, value_words: &'static [&'static str]) -> Self {
        let mut title = "";
        let name = |column: usize| {
            let cell = row.cell(column);
            title = Some(above.cell(column)).filter(|cell| !cell.is_empty()).unwrap_or(title);
            match cell {
                "" => above.cell(column).to_owned(),
                _ if time_name(column, cell).is_some() => cell.to_owned(),
                _ => format!("{title} {cell}").trim().to_owned(),
            }
        };
        let names = (0..row.len().max(above.len())).map(name).collect();
        Self { index: row.index, names: Names::new(names, value_words) }
    }

    pub(crate) fn len(&self) -> usize {
        self.names.all().len()
    }

    /// A column's name as written.
    pub(crate) fn cell(&self, column: usize) -> &str {
        self.names.all().get(column).map_or("", String::as_str)
    }

    /// A column's name for a message. A column without one goes by its position.
    pub(crate) fn name(&self, column: usize) -> String {
        match self.cell(column).trim_start_matches(['#', ' ']) {
            "" => (column + 1).to_string(),
            name => name.into(),
        }
    }

    /// The number of cells that hold words.
    pub(crate) fn word_count(&self) -> usize {
        self.names.all().iter().filter(|name| name.contains(char::is_alphabetic)).count()
    }

    /// The columns with the first of `names` that the header has. The names are squashed, with spaces between.
    pub(crate) fn first_of(&self, names: &str) -> &[usize] {
        names.split(' ').map(|name| self.names.named(name)).find(|found| !found.is_empty()).unwrap_or(&[])
    }

    /// The columns that are named as times, or that `pointer` declares to be. Those of `pointer` rank first.
    pub(super) fn time_names(&self, pointer: Option<&Pointer>) -> Vec<TimeName> {
        let pointed = pointer.map(|pointer| self.names.pointed(pointer)).unwrap_or_default();
        let name = |column: usize| match time_name(column, self.cell(column)) {
            _ if pointed.binary_search(&column).is_ok() => {
                Some(TimeName { column, rank: 0, owner: String::new() })
            }
            name => name.map(|name| TimeName { rank: name.rank + 1, ..name }),
        };
        (0..self.len()).filter_map(name).collect()
    }

    /// The column that gives the valuation date in every row.
    pub(crate) fn valuation_column(&self) -> Option<usize> {
        self.first_of(VALUATION_NAMES).first().copied()
    }

    /// The cell after a label such as `Valuation date` above the header, or the rest of that label's own cell.
    pub(crate) fn valuation_cell<'a>(&self, grid: &'a Grid) -> Option<(Row<'a>, &'a str)> {
        grid.rows().take(self.index).find_map(|row| {
            let mut cells = row.filled().map(|(_, cell)| cell);
            let first = cells.next()?;
            let (label, rest) =
                first.split_at(first.find(|c: char| c == ':' || c.is_ascii_digit()).unwrap_or(first.len()));
            let rest = Some(rest.trim_start_matches([':', ' '])).filter(|rest| !rest.is_empty());
            is_valuation_name(label).then_some((row, rest.or_else(|| cells.next())?))
        })
    }

    /// The power of ten of a column's unit, from its name or from a row of units under the header.
    pub(crate) fn unit(&self, grid: &Grid, column: usize) -> Option<i32> {
        let under = grid.rows().nth(self.index + 1).map(|row| split_unit(row.cell(column)));
        split_unit(self.cell(column))
            .1
            .or(under.filter(|(rest, _)| rest.is_empty()).and_then(|(_, unit)| unit))
    }

    /// The columns whose names only say what kind of value they hold, such as `Value` or `Zero rate (%)`.
    /// Those that use `value_words` are preferred. Failing all, it is the only other column with numbers.
    pub(super) fn value_columns(&self, grid: &Grid, value_words: &[&str], times: &[TimeName]) -> Vec<usize> {
        let described: Vec<(usize, Vec<String>)> =
            (0..self.len()).map(|column| (column, words(split_unit(self.cell(column)).0))).collect();
        let using = |required: &[&str]| -> Vec<usize> {
            let is_known = |word: &String| value_words.contains(&&**word) || VALUE_WORDS.contains(&&**word);
            let fits = |words: &[String]| {
                words.iter().all(is_known) && words.iter().any(|w| required.contains(&&**w))
            };
            let columns = described.iter().filter(|(_, words)| fits(words)).map(|(column, _)| *column);
            columns.filter(|column| self.holds_numbers(grid, *column)).collect()
        };
        let mut named = [value_words, &VALUE_WORDS].into_iter().map(using);
        named.find(|columns| !columns.is_empty()).unwrap_or_else(|| {
            let is_time = |column: usize| times.binary_search_by_key(&column, |time| time.column).is_ok();
            let is_other = |column: &usize| {
                let name = self.cell(*column);
                !is_time(*column)
                    && !UNNAMED.contains(&words(name).concat().as_str())
                    && !is_valuation_name(name)
            };
            (0..self.len()).filter(is_other).filter(|column| self.holds_numbers(grid, *column)).collect()
        })
    }

    fn holds_numbers(&self, grid: &Grid, column: usize) -> bool {
        self.sample(grid, column).any(|cell| decimal::with_unit(cell, 0).is_some())
    }

    /// The first few filled cells of a column, which show what it holds.
    pub(crate) fn sample<'a>(&self, grid: &'a Grid, column: usize) -> impl Iterator<Item = &'a str> {
        /// Enough rows to get past a row of units, a few notes and a few gaps.
        const SAMPLE_ROWS: usize = 30;
        let rows = (self.index + 1..grid.len()).take(SAMPLE_ROWS).map(|index| grid.row(index));
        rows.filter(|row| !row.is_comment()).map(move |row| row.cell(column)).filter(|cell| !cell.is_empty())
    }
}

fn is_valuation_name(name: &str) -> bool {
    let name = squashed(name);
    VALUATION_NAMES.split(' ').any(|known| known == name)
}

fn time_name(column: usize, name: &str) -> Option<TimeName> {
    let rank = |name: &str| TIME_NAMES.split(' ').position(|known| known == name);
    let found = |rank: usize, owner: String| TimeName { column, rank, owner };
    if let Some(rank) = rank(&squashed(name)) {
        return Some(found(rank, String::new()));
    }
    if is_valuation_name(name) {
        return None;
    }
    // Programs tell repeated names apart with a suffix: `Date.1`, `Date_2`, `Date_x`.
    let words = words(name);
    let is_suffix = |word: &str| word.starts_with(|c: char| c.is_ascii_digit()) || word == "x" || word == "y";
    (1..words.len().min(MOST_WORDS)).find_map(|k| {
        let (head, tail) = (words[..k].concat(), words[k..].concat());
        let leading =
            rank(&head).map(|rank| found(rank, if is_suffix(&tail) { String::new() } else { tail.clone() }));
        leading.or_else(|| Some(found(rank(&tail)?, head)))
    })
}
