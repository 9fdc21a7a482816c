//! How curves are laid out in a table.
//!
//! A series is always some rows, a time column and a value column. In a wide table each series has a value column of
//! its own. In a long list each has its own rows. Series in rows are a wide table once the grid is turned round, a file
//! with a single series is a list that takes its name from the file, and a row for each day becomes a list too.

use std::rc::Rc;

use super::axes::{TimeName, time_names};
use super::days;
use super::wanted::{Wanted, name_in_title};
use crate::error::Result;
use crate::input::settings::Settings;
use crate::input::table::contents::is_time;
use crate::input::table::vocabulary::{
    COLLATERAL, CURRENCY, DAY, ROW_NUMBERS, SERIES, VALUE, VALUE_WORDS, has, has_any,
};
use crate::input::table::{
    Contents, Distinct, Fit, Found, Grid, Names, Row, Table, first_filled, folded, has_data, split_unit,
    words,
};

/// Words that say what kind of value a column holds, and not whose.
const KINDS: &str = "df discount factor discountfactor zero rate yield spread fx forward outright points";
/// The columns of text that are tried as the names of a long list. Each try reads the whole grid.
const MOST_LABELS: usize = 16;

/// What a header says about the series under it.
pub(super) struct Layout {
    pub(super) times: Vec<TimeName>,
    /// The names of the series. In a wide table they are all the names in the header.
    pub(super) names: Names,
    /// `None` for a wide table.
    pub(super) list: Option<List>,
}

/// Series that share one value column.
pub(super) struct List {
    /// The columns that could be the value column. Reading needs exactly one.
    pub(super) values: Vec<usize>,
    /// The columns that name the series, and the positions in the grid of each series' rows.
    pub(super) labels: Vec<usize>,
    pub(super) rows: Vec<Vec<usize>>,
}

/// The table of a grid: upright, turned round, or by days. The first that leaves no choice open is taken.
pub(super) fn find(grid: &Rc<Grid>, wanted: &[Wanted], settings: &Settings) -> Result<Found<Layout>> {
    let find = |grid: &Rc<Grid>| Found::new(grid, &settings.selection, |table| fit(table, wanted, settings));
    let is_single = |Layout { names, list, .. }: &Layout| match list {
        Some(list) => list.values.len() == 1,
        None => wanted.iter().all(|one| one.find(names).len() < 2),
    };
    let is_plain = |found: &Found<Layout>| found.layout().is_some_and(is_single);
    let upright = find(grid);
    // Tenors under the curves' names show that the dates beside them are days, and no pillars.
    let has_tenors = |row: Row| !has_data(row) && row.filled().filter(|(_, cell)| is_time(cell)).count() > 1;
    if is_plain(&upright) && !upright.table.body().next().is_some_and(has_tenors) {
        return Ok(upright);
    }
    // Times that run down under a row of names show that the table is upright, whatever it lacks.
    let (table, header) = (&upright.table, upright.table.header());
    let has_times = table.all().any(|k| matches!(table.contents(k), Contents::Dates | Contents::Tenors));
    let is_upright =
        has_times && header.filled().count() > 2 && header.filled().all(|(_, cell)| !is_time(cell));
    let turned = (!is_upright).then(|| grid.transposed()).flatten().map(Rc::new);
    let across = turned.as_ref().map(find).filter(|found| found.count() > upright.count());
    if !across.as_ref().is_some_and(is_plain) {
        for grid in std::iter::once(grid).chain(&turned) {
            let Some(by_days) = days::Days::find(grid, &settings.selection) else { continue };
            // Only a table that has a wanted curve is refused for its days.
            if find(&by_days.list(by_days.rows().take(MOST_LABELS * MOST_LABELS)).into()).count() > 0 {
                return Ok(find(&by_days.list(by_days.of_today(settings)?.into_iter()).into()));
            }
        }
    }
    Ok(across.unwrap_or(upright))
}

fn fit(table: &Table, wanted: &[Wanted], settings: &Settings) -> Option<Fit<Layout>> {
    let (times, value_words) = (time_names(table), settings.kind().words());
    let count = |names: &Names| wanted.iter().filter(|one| !one.find(names).is_empty()).count();
    let name = |k: usize| if table.is_pointed(k) { String::new() } else { table.columns[k].name.clone() };
    let (mut names, mut list) = (Names::new(table.all().map(name).collect(), value_words), None);
    // A title or a table of other things may have the right words, but it has no times under them.
    let is_bare =
        count(&names) == wanted.len() && table.body().next().is_none() && !table.grid.is_transposed();
    if !times.iter().any(|time| is_bare || table.sample(time.column).any(is_time)) {
        return None;
    }
    let is_listed = !table.given(VALUE.key).is_empty() || !table.given(SERIES.key).is_empty();
    if is_listed || count(&names) < wanted.len() {
        let lists = lists(table, wanted, value_words, &times).into_iter().rev();
        // A list of other series is still the best account of the file, since a refusal can then show their names.
        let is_better =
            |(own, _): &(Names, List)| is_listed || count(own) > count(&names) || count(&names) == 0;
        if let Some((own, best)) = lists.max_by_key(|(names, _)| count(names)).filter(is_better) {
            (names, list) = (own, Some(best));
        }
    }
    let (count, layout) = (count(&names), Layout { times, names, list });
    (count > 0 || !table.is_joined).then_some(Fit { count, is_enough: count == wanted.len(), layout })
}

/// Each way to read a table as a long list, the likeliest first.
fn lists(
    table: &Table,
    wanted: &[Wanted],
    value_words: &'static str,
    times: &[TimeName],
) -> Vec<(Names, List)> {
    let values = value_columns(table, value_words, times);
    if values.is_empty() || table.is_joined {
        return Vec::new();
    }
    let list = |first: usize, labels: &[usize], name: &dyn Fn(Row) -> String| {
        let all = || table.grid.rows().skip(first).filter(|row| !row.is_comment());
        let series = Distinct::new(all(), |row| Some(folded(&name(row))).filter(|name| !name.is_empty()));
        let mut rows = vec![Vec::new(); series.items.len()];
        all().zip(&series.of_row).for_each(|(row, k)| rows[*k as usize].push(row.index));
        let names = Names::new(series.items.iter().map(|(_, row)| name(*row)).collect(), value_words);
        (names, List { values: values.clone(), labels: labels.to_vec(), rows })
    };
    let is_label = |k: &usize| table.sample(*k).any(|cell| Contents::of(cell).is_words());
    let given = Some(table.given(SERIES.key)).filter(|given| !given.is_empty());
    let mut labels = given.unwrap_or_else(|| table.free().filter(is_label).take(MOST_LABELS).collect());
    let mut lists = Vec::new();
    // With both a currency and a collateral in each row, a series is named as `USD-IN-EUR` is.
    let collateral = labels.iter().copied().find(|k| COLLATERAL.is_among(&table.columns[*k].words));
    let is_base = |k: usize| has("basecurrency baseccy base", &table.columns[k].key);
    let is_currency = |k: &usize| table.is_named(*k, &CURRENCY) || is_base(*k);
    if let Some(pair) = labels.iter().copied().find(is_currency).zip(collateral).map(<[usize; 2]>::from) {
        labels.retain(|column| !pair.contains(column));
        lists.push(list(table.start, &pair, &|row| match pair.map(|column| row.cell(column)) {
            [currency, ""] => currency.into(),
            [currency, collateral] => format!("{currency}-IN-{collateral}"),
        }));
    }
    lists.extend(labels.iter().map(|column| list(table.start, &[*column], &|row| row.cell(*column).into())));
    // Only a value column that names no curve of its own may take its name from elsewhere.
    let is_kind = |word: &String| [value_words, KINDS, VALUE_WORDS].iter().any(|list| has(list, word));
    if values.iter().all(|k| table.is_pointed(*k) || unitless_words(table, *k).iter().all(is_kind)) {
        let title = table.grid.place.titles().find_map(|title| name_in_title(wanted, &title));
        lists.extend(title.map(|title| list(table.start, &[], &|_| title.clone())));
        // Tables that stand one under another each have their name alone in the row above them.
        let heading = |row: Row| match row.filled().collect::<Vec<_>>()[..] {
            [(_, cell)] if Contents::of(cell).is_words() => cell.to_owned(),
            _ => String::new(),
        };
        let above = table.start.checked_sub(2).filter(|above| !heading(table.grid.row(*above)).is_empty());
        lists.extend(above.map(|above| list(above, &[], &heading)));
    }
    lists
}

/// The columns whose names only say what kind of value they hold, such as `Value` or `Zero rate (%)`. Those that use
/// `value_words` are preferred. Failing all, they are the other columns with numbers.
fn value_columns(table: &Table, value_words: &str, times: &[TimeName]) -> Vec<usize> {
    let numbers =
        || table.free().filter(|k| table.holds(*k, Contents::Numbers) || table.holds(*k, Contents::Formulas));
    let using = |required: &str| {
        let fits = |k: &usize| {
            let words = unitless_words(table, *k);
            words.iter().all(|word| has(value_words, word) || has(VALUE_WORDS, word))
                && has_any(required, &words)
        };
        numbers().filter(fits).collect::<Vec<_>>()
    };
    let is_other = |k: &usize| {
        let key = &table.columns[*k].key;
        let is_unnamed = (key.is_empty() && table.start > 0) || has(ROW_NUMBERS, key);
        !is_unnamed && DAY.rank(key).is_none() && times.iter().all(|time| time.column != *k)
    };
    let others = numbers().filter(is_other).collect();
    first_filled([table.given(VALUE.key), using(value_words), using(VALUE_WORDS), others])
}

fn unitless_words(table: &Table, column: usize) -> Vec<String> {
    words(split_unit(&table.columns[column].name).0)
}
