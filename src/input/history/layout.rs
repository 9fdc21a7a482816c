//! Finds the header of a history, and what each column under it holds.

use super::label::{LONGEST_LABEL, Label};
use crate::input::table::{Grid, HEADER_ROWS, Header, Row, squashed, words};
use crate::input::{date, decimal};
use crate::model::Tenor;

/// Names of the columns of a list that say whose spread a row holds, the best first. The first group is read together,
/// as `USD` and `EUR` under Currency and Collateral are.
const CURRENCY_NAMES: [&str; 2] = [
    "currency ccy cur curr collateral csa collateralcurrency collateralccy csacurrency csaccy pair ccypair \
     currencypair währung waehrung devise",
    "series curve curvename curveid name ticker variable key label instrument riskfactor",
];
/// Words in the name of a list's column of tenors.
const TENOR_WORDS: [&str; 9] =
    ["tenor", "term", "maturity", "pillar", "years", "months", "days", "laufzeit", "ttm"];
/// Words in the name of a column of dates that are not those of the quotes.
const OTHER_DATE_WORDS: [&str; 9] =
    ["maturity", "pillar", "end", "expiry", "settlement", "settle", "start", "tenor", "updated"];
/// Parts of a name that let a column of plain numbers, such as 20250210, be dates.
const DATE_PARTS: [&str; 7] = ["dat", "day", "time", "asof", "cob", "fecha", "stichtag"];
/// The names that pandas and spreadsheets leave on a column of row numbers.
const ROW_NUMBERS: [&str; 6] = ["", "unnamed0", "index", "id", "row", "no"];
/// What data frames, statistical offices and people write for a missing quote. A vendor's `#N/A` is one too.
const MISSING: [&str; 12] = ["", "na", "n/a", "n.a.", "nan", "null", "none", "nd", ".", "-", "--", "–"];
/// The cells under a name that show whether it has dates. Up to half may be the rest of the header.
const DATE_SAMPLE: usize = 6;

/// A header, and what it says about the columns under it.
pub(super) struct Layout {
    pub(super) header: Header,
    /// The columns of dates. There are several if each series has its own.
    pub(super) dates: Vec<usize>,
    /// The columns that together name a row's currency, and perhaps its tenor.
    pub(super) names: Vec<usize>,
    /// The column of a row's tenor.
    pub(super) tenor: Option<usize>,
    /// The columns of spreads. There is at least one.
    pub(super) values: Vec<(usize, Label)>,
    /// The columns that hold numbers, but whose names say too little.
    pub(super) unused: Vec<usize>,
    /// What the name of the sheet or the file says.
    pub(super) title: Label,
    /// How many currencies and tenors the table itself names for its columns of spreads.
    pub(super) merit: usize,
}

impl Layout {
    /// The best layout, and the transposed grid if that is what it describes.
    pub(super) fn find(grid: &Grid, base: &str) -> Option<(Self, Option<Grid>)> {
        if let Some(layout) = Self::find_upright(grid, base) {
            return Some((layout, None));
        }
        let transposed = grid.transposed()?;
        Some((Self::find_upright(&transposed, base)?, Some(transposed)))
    }

    fn find_upright(grid: &Grid, base: &str) -> Option<Self> {
        let mut best: Option<Self> = None;
        for row in grid.rows().take(HEADER_ROWS) {
            if best.as_ref().is_some_and(|best| date::is_date(row.cell(best.dates[0]))) {
                break;
            }
            if !may_be_header(row) {
                continue;
            }
            let above =
                row.index.checked_sub(1).map(|index| grid.row(index)).filter(|above| !above.is_comment());
            let two_rows = above.map(|above| Header::of_two_rows(above, row, &[]));
            for header in [Header::new(row, &[])].into_iter().chain(two_rows) {
                let layout = Self::new(grid, header, base);
                best = match (best, layout) {
                    (Some(best), Some(layout)) if layout.merit > best.merit => Some(layout),
                    (best, layout) => best.or(layout),
                };
            }
        }
        best
    }

    fn new(grid: &Grid, header: Header, base: &str) -> Option<Self> {
        let dated: Vec<usize> =
            (0..header.len()).filter(|column| holds_dates(grid, &header, *column)).collect();
        let mut dates = dated.clone();
        if dated.iter().any(|column| !has_word(&header, *column, &OTHER_DATE_WORDS)) {
            dates.retain(|column| !has_word(&header, *column, &OTHER_DATE_WORDS));
        }
        if date::is_date(grid.row(header.index).cell(*dates.first()?)) {
            return None;
        }
        let mut free: Vec<usize> =
            (0..header.len()).filter(|column| dated.binary_search(column).is_err()).collect();
        let tenor = tenor_column(grid, &header, &free, base);
        free.retain(|column| Some(*column) != tenor);
        let names = name_columns(grid, &header, &free, base);
        free.retain(|column| {
            !names.contains(column) && !ROW_NUMBERS.contains(&&*words(header.cell(*column)).concat())
        });

        let row_label =
            names.iter().filter_map(|column| header.sample(grid, *column).next()).collect::<Vec<_>>();
        let has_tenor = tenor.is_some() || Label::new(&row_label.join(" "), base).tenor.is_some();
        let (values, unused) = value_columns(grid, &header, &free, base, [!names.is_empty(), has_tenor]);
        // Of dates that stand together the first serves, and a list has only one column of them.
        let all = dates.clone();
        dates.retain(|column| {
            *column == all[0] || (values.len() > 1 && all.binary_search(&(column - 1)).is_err())
        });
        let named = |(_, label): &(usize, Label)| {
            usize::from(label.currency.is_some() || !names.is_empty())
                + usize::from(label.tenor.is_some() || has_tenor)
        };
        let merit = values.iter().map(named).sum();
        let stem = grid.place.path.file_stem().map(|stem| stem.to_string_lossy().into_owned());
        let title =
            Label::of_title(grid.place.sheet.as_ref().or(stem.as_ref()).map_or("", String::as_str), base);
        (!values.is_empty()).then_some(Self { header, dates, names, tenor, values, unused, title, merit })
    }

    /// The column of dates that serves the spreads in `column`: the nearest on its left, or else the first.
    pub(super) fn date_column(&self, column: usize) -> usize {
        // Where the first series has its dates on its right, they all do.
        let before = self.dates.partition_point(|date| *date < column);
        let place = if self.values[0].0 < self.dates[0] { before } else { before.saturating_sub(1) };
        self.dates[place.min(self.dates.len() - 1)]
    }
}

pub(super) fn is_missing(cell: &str) -> bool {
    let is_word = || {
        cell.starts_with("#N/A")
            || cell == "#NV"
            || MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word))
    };
    !cell.ends_with(|c: char| c.is_ascii_digit()) && is_word()
}

fn is_number(cell: &str) -> bool {
    decimal::with_unit(cell, 0).is_some()
}

/// A header has a word in it, and few cells that are numbers with decimals or are too long for a name.
fn may_be_header(row: Row) -> bool {
    let is_no_name =
        |cell: &str| cell.len() > LONGEST_LABEL || (cell.contains(['.', ',']) && is_number(cell));
    row.len() > 1
        && row.filled().any(|(_, cell)| cell.contains(char::is_alphabetic))
        && 2 * row.filled().filter(|(_, cell)| is_no_name(cell)).count() <= row.filled().count()
}

fn has_word(header: &Header, column: usize, list: &[&str]) -> bool {
    words(header.cell(column)).iter().any(|word| list.contains(&word.as_str()))
}

fn holds_dates(grid: &Grid, header: &Header, column: usize) -> bool {
    let name = squashed(header.cell(column));
    let numbers_count = column == 0 || DATE_PARTS.iter().any(|part| name.contains(part));
    let is_date = |cell: &&&str| date::is_date(cell) && (numbers_count || decimal::plain(cell).is_none());
    let cells: Vec<&str> = header.sample(grid, column).take(DATE_SAMPLE).collect();
    !cells.is_empty() && 2 * cells.iter().filter(is_date).count() >= cells.len()
}

/// The column that is named as tenors, or else one that holds nothing but tenors.
fn tenor_column(grid: &Grid, header: &Header, free: &[usize], base: &str) -> Option<usize> {
    let is_named = |column: &usize| {
        has_word(header, *column, &TENOR_WORDS) && Label::new(header.cell(*column), base).tenor.is_none()
    };
    let holds_tenors = |column: &usize| {
        let mut cells = header.sample(grid, *column).peekable();
        cells.peek().is_some() && cells.all(|cell| Tenor::parse(cell).is_some())
    };
    free.iter().copied().find(holds_tenors).or_else(|| free.iter().copied().find(is_named))
}

/// The columns that are named as currencies or series, or else the first that holds currencies' codes.
fn name_columns(grid: &Grid, header: &Header, free: &[usize], base: &str) -> Vec<usize> {
    let first = |column: usize| header.sample(grid, column).find(|cell| !is_missing(cell)).unwrap_or("");
    let has_code = |text: &str| {
        Label::of_title(text, base)
            .currency
            .is_some_and(|code| !code.eq_ignore_ascii_case(base) && text.contains(&code))
    };
    // Beside columns that are named after currencies, a column of the base or of a vendor's code names no series.
    let has_coded_names =
        free.iter().any(|column| has_code(header.cell(*column)) && is_number(first(*column)));
    let named = |names: &str| -> Vec<usize> {
        let is_named = |column: &usize| {
            let name = words(header.cell(*column)).concat();
            let is_base =
                has_coded_names && header.sample(grid, *column).all(|cell| cell.eq_ignore_ascii_case(base));
            names.split(' ').any(|known| known == name) && !is_number(first(*column)) && !is_base
        };
        free.iter().copied().filter(is_named).collect()
    };
    let [currencies, series] = CURRENCY_NAMES.map(named);
    let has_tenors = |column: &usize| Label::new(first(*column), base).tenor.is_some();
    let series =
        series.iter().copied().find(has_tenors).or(series.first().copied().filter(|_| currencies.is_empty()));
    let found: Vec<usize> = currencies.into_iter().chain(series).collect();
    let coded = free.iter().copied().find(|column| has_code(first(*column)));
    if found.is_empty() && !has_coded_names { coded.into_iter().collect() } else { found }
}

/// The columns of spreads with their labels, and the other columns of numbers. The flags tell whether each row names
/// its currency and its tenor.
fn value_columns(
    grid: &Grid,
    header: &Header,
    free: &[usize],
    base: &str,
    [has_currency, has_tenor]: [bool; 2],
) -> (Vec<(usize, Label)>, Vec<usize>) {
    // A currency may start late, so the whole column is searched.
    let holds_numbers =
        |column: &usize| grid.rows().skip(header.index + 1).any(|row| is_number(row.cell(*column)));
    // A column that is named as a series counts even without numbers, so that its cells are refused and not passed over.
    let is_series = |(column, label): &(usize, Label)| {
        let name = header.cell(*column);
        (label.tenor.is_some() && !label.is_bare)
            || (!has_currency && Label::of_title(name, base).currency.as_deref() == Some(name))
            || holds_numbers(column)
    };
    let numeric: Vec<(usize, Label)> =
        free.iter().map(|k| (*k, Label::new(header.cell(*k), base))).filter(is_series).collect();
    // The columns of spreads are those that name what the rows do not. Failing those, they name nothing.
    let tests: [&dyn Fn(&Label) -> bool; 4] = [
        &|label| !has_tenor && label.tenor.is_some(),
        &|label| {
            !has_currency
                && label.currency.as_ref().is_some_and(|name| Label::of_title(name, base).currency.is_some())
        },
        &|label| label.currency.is_none(),
        &|_| true,
    ];
    let test =
        tests.into_iter().find(|test| numeric.iter().any(|(_, label)| test(label))).unwrap_or(tests[0]);
    let (mut values, others): (Vec<_>, Vec<_>) = numeric.into_iter().partition(|(_, label)| test(label));
    // Beside a bid and an ask, the mid is meant.
    let is_mid = |column: usize| has_word(header, column, &["mid"]);
    if values.iter().any(|(column, _)| is_mid(*column)) {
        values.retain(|(column, _)| !has_word(header, *column, &["bid", "ask"]));
    }
    if has_currency && has_tenor {
        values.iter_mut().for_each(|(_, label)| *label = Label { unit: label.unit, ..Label::default() });
    }
    (values, others.into_iter().map(|(column, _)| column).collect())
}
