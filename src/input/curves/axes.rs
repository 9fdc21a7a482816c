//! Which time column a series follows, when a header has several.

use std::collections::HashSet;

use crate::error::Result;
use crate::input::date;
use crate::input::place::ambiguous;
use crate::input::table::contents::{is_number, is_time, tenor_in};
use crate::input::table::vocabulary::{DAY, PILLAR, ROW_NUMBERS, has};
use crate::input::table::{
    Contents, Row, Table, TimeSettings, TimeUnit, beside, squashed, unit_in_name, words,
};

/// The first cell of a row of times, where curves in rows have their names under it.
const CORNER_NAMES: &str = "currency ccy curve curvename name collateral csa";

/// A column that holds times, to judge by its name.
pub(super) struct TimeName {
    pub(super) column: usize,
    /// The name's place in the vocabulary, or 0 if the user chose the column. `Date.1` and `EUR Date` rank as `Date`.
    rank: usize,
    /// The rest of the name, which is `eur` in `EUR Date`. It is empty in `Date` and `Date.1`.
    owner: String,
}

/// The columns that are named as times, or else the one that has the place for them and no name.
pub(super) fn time_names(table: &Table) -> Vec<TimeName> {
    let (given, plain) =
        (table.given(PILLAR.key), |column, rank| TimeName { column, rank, owner: String::new() });
    let named = |column: usize| match &table.columns[column].name {
        _ if table.is_pointed(column) => given.contains(&column).then(|| plain(column, 0)),
        name if DAY.rank(&squashed(name)).is_some() => None,
        name => {
            let (rank, owner) = PILLAR.within(&[squashed(name)]).or_else(|| PILLAR.within(&words(name)))?;
            table.bears_out(column, &PILLAR).then_some(TimeName { column, rank: rank + 1, owner })
        }
    };
    let mut times: Vec<TimeName> = table.all().filter_map(named).collect();
    let key = |column: usize| &*table.columns[column].key;
    let is_spelt = |cell: &&str| is_time(cell) && !is_number(cell);
    let is_unnamed = |k: &usize| match table.grid.is_transposed() {
        true if key(*k).is_empty() || has(CORNER_NAMES, key(*k)) => table.contents(*k).is_value(),
        true => 2 * table.sample(*k).filter(is_spelt).count() > table.sample(*k).count(),
        false => key(*k).is_empty() || has(ROW_NUMBERS, key(*k)),
    };
    // pandas leaves the name of an index blank. In a sheet, the table need not start in the first column.
    let filled = table.free().filter(|k| !table.is(*k, Contents::Nothing));
    let unnamed = filled.take(if table.grid.is_transposed() { usize::MAX } else { 1 }).find(is_unnamed);
    times.extend(unnamed.filter(|_| times.is_empty()).map(|column| plain(column, 1)));
    times
}

/// Advice on a table whose times are missing or repeat: the columns that could hold them, and the rows to keep if a
/// column says what kind of value each row has.
pub(super) fn time_advice(table: &Table, value_words: &str) -> String {
    let mut candidates = table.candidates(&PILLAR, &[Contents::Dates, Contents::Tenors]);
    let has_codes = |k: usize| table.sample(k).all(|cell| tenor_in(cell).is_some());
    candidates.extend(table.free().filter(|k| table.is(*k, Contents::Labels) && has_codes(*k)));
    let is_kind = |cell: &&str| has(value_words, &words(cell).concat());
    let mut mixed = table.free().filter(|k| table.sample(*k).any(|cell| !is_kind(&cell)));
    let condition = mixed.find_map(|k| Some(table.condition(k, table.sample(k).find(is_kind)?)));
    let condition =
        condition.map(|one| format!(", and keep one kind of value with {one}")).unwrap_or_default();
    let choice = table.choice(&PILLAR, &candidates);
    format!("the time is a date, a tenor or a count: {choice} (or time_column) in the model file{condition}")
}

/// The time columns of a table.
pub(super) struct Axes<'a> {
    table: &'a Table,
    /// The columns whose times differ from row to row.
    times: Vec<&'a TimeName>,
    /// The time column of each curve that stands beside others, or the only one.
    main: Vec<usize>,
    /// Whether the user chose `main`.
    is_chosen: bool,
    /// The column that gives the day of the curves.
    pub(super) day: Option<usize>,
}

impl<'a> Axes<'a> {
    pub(super) fn new(
        table: &'a Table,
        all: &'a [TimeName],
        is_list: bool,
        settings: &TimeSettings,
    ) -> Result<Self> {
        // A column that is named as a time gives the day instead if it repeats one cell, or has today on many pillars.
        let order = table.date_order().unwrap_or(date::DateOrder::Dmy);
        let is_today =
            |cell: &str| settings.valuation_date.is_some_and(|day| date::parse(cell, order) == Some(day));
        let is_day = |&&TimeName { column, rank, .. }: &&TimeName| {
            let rows: Vec<Row> = table
                .body()
                .filter(|row| row.cell(column).starts_with(|c: char| c.is_ascii_digit()))
                .collect();
            let today: Vec<&Row> = rows.iter().filter(|row| is_today(row.cell(column))).collect();
            let pillars =
                |other: usize| HashSet::<&str>::from_iter(today.iter().map(|row| row.cell(other))).len();
            let is_constant =
                rows.len() > 1 && rows.iter().all(|row| row.cell(column) == rows[0].cell(column));
            rank > 0 && (is_constant || all.iter().any(|other| pillars(other.column) > 2))
        };
        let (constant, mut times): (Vec<_>, Vec<_>) = all.iter().partition(is_day);
        let mut day = constant.iter().map(|time| time.column).find(|k| table.sample(*k).any(date::is_date));
        if times.is_empty() {
            (times, day) = (constant, None);
        }
        let name = |column: usize| &table.columns[column].name;
        // Business days cannot be counted from dates, so a column of them is preferred when they are declared.
        let counts_days = |time: &TimeName| unit_in_name(name(time.column)) == Some(TimeUnit::Days);
        let is_unfit = |time: &TimeName| settings.days_per_year.is_some() && !counts_days(time);
        let merit = |time: &TimeName| (time.rank > 0, is_unfit(time), !time.owner.is_empty(), time.rank);
        let best = times.iter().map(|time| merit(time)).min();
        let mut main: Vec<usize> =
            times.iter().filter(|time| Some(merit(time)) == best).map(|t| t.column).collect();
        let are_twins = |pair: &&[usize]| {
            (is_list || pair[0] + 1 == pair[1]) && squashed(name(pair[0])) == squashed(name(pair[1]))
        };
        if let Some(pair) = main.windows(2).find(are_twins) {
            let (name, [a, b]) = (table.name(pair[0]), [pair[0] + 1, pair[1] + 1]);
            let problem = format!(
                "two columns are the time, `{name}`; set time_column = {a} or time_column = {b} in the model file"
            );
            return Err(table.header().error(ambiguous("time_column", problem)));
        }
        // Of time columns that stand together, the first serves.
        let all = main.clone();
        main.retain(|column| *column == 0 || all.binary_search(&(column - 1)).is_err());
        let is_chosen = best.is_some_and(|(is_unchosen, ..)| !is_unchosen);
        Ok(Self { table, times, main, is_chosen, day: table.proposed(&DAY).first().copied().or(day) })
    }

    /// The time column of the series called `name`, whose values are in `column`.
    pub(super) fn of_series(&self, name: &str, column: usize, first_value: usize) -> usize {
        let own = self.owned(name, column).filter(|_| !self.is_chosen);
        own.unwrap_or_else(|| beside(&self.main, column, first_value))
    }

    /// The time column that bears a series' name, as `EUR Date` does.
    fn owned(&self, name: &str, column: usize) -> Option<usize> {
        let (whole, first_word) = (squashed(name), words(name).into_iter().next()?);
        let owned_by =
            |owner: &str| self.times.iter().filter(|time| time.owner == owner).min_by_key(|time| time.rank);
        let time =
            [whole, first_word].iter().filter(|owner| !owner.is_empty()).find_map(|owner| owned_by(owner));
        time.map(|time| time.column).filter(|time| *time != column)
    }

    /// The other columns that claim to give the times of the values in `column`, which are read by `time`.
    pub(super) fn rivals(&self, name: &str, column: usize, time: usize) -> Vec<usize> {
        let own = self.owned(name, column);
        let is_rival = |other: &&&TimeName| {
            let is_between = (time.min(column)..time.max(column)).contains(&other.column);
            let is_alone = self.main.len() == 1 && own.is_none();
            // A column such as `Start Date` or `CHF Date` is about something else.
            let is_general =
                other.owner.is_empty() && (is_between || is_alone || other.column.abs_diff(time) == 1);
            other.column != time && (is_general || Some(other.column) == own)
        };
        // Times under an unknown name may be the curve's own.
        let unnamed =
            [Contents::Dates, Contents::Tenors].map(|kind| self.table.candidates(&PILLAR, &[kind])).concat();
        let varies = |k: &usize| self.table.sample(*k).any(|cell| Some(cell) != self.table.sample(*k).next());
        let is_near = |k: &usize| self.main.len() == 1 || k.abs_diff(column) == 1;
        let is_known = |k: &usize| Some(*k) == self.day || self.times.iter().any(|time| time.column == *k);
        let unnamed = unnamed.into_iter().filter(|k| !is_known(k) && is_near(k) && varies(k));
        self.times.iter().filter(is_rival).map(|other| other.column).chain(unnamed).collect()
    }

    /// The columns at which the curves that stand side by side may start.
    pub(super) fn starts(&self) -> Vec<usize> {
        let is_start =
            |time: &&&TimeName| !time.owner.is_empty() || self.main.binary_search(&time.column).is_ok();
        self.times.iter().filter(is_start).map(|time| time.column).collect()
    }
}
