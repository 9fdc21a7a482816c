//! Which time column a series follows, when a header has several.

use super::grid::Grid;
use super::header::TimeName;
use super::layout::Layout;
use super::names::{squashed, words};
use super::times::{TimeSettings, TimeUnit, unit_in_name};
use crate::error::Result;
use crate::input::date;
use crate::input::source::{ambiguous, excerpt};

/// The time columns of a table.
pub(super) struct Axes<'a> {
    layout: &'a Layout,
    /// The columns whose times differ from row to row.
    times: Vec<&'a TimeName>,
    /// The time column of each curve that stands beside others, or the only one.
    main: Vec<usize>,
    /// Whether the user chose `main`.
    is_chosen: bool,
    /// A column that is named as a time, but repeats one date. That is the date of the report.
    pub(super) constant: Option<usize>,
}

impl<'a> Axes<'a> {
    pub(super) fn new(grid: &Grid, layout: &'a Layout, settings: &TimeSettings) -> Result<Self> {
        let header = &layout.header;
        let is_constant = |time: &&TimeName| {
            let cells = grid.rows().skip(header.index + 1).map(|row| row.cell(time.column));
            let mut cells = cells.filter(|cell| cell.starts_with(|c: char| c.is_ascii_digit()));
            let (first, second) = (cells.next(), cells.next());
            time.rank > 0 && second.is_some() && first == second && cells.all(|cell| Some(cell) == first)
        };
        let (constant, mut times): (Vec<_>, Vec<_>) = layout.times.iter().partition(is_constant);
        let is_dated = |time: &&&TimeName| header.sample(grid, time.column).any(date::is_date);
        let mut report_date = constant.iter().find(is_dated).map(|time| time.column);
        if times.is_empty() {
            (times, report_date) = (constant, None);
        }
        // Business days cannot be counted from dates, so a column of them is preferred when they are declared.
        let is_days = |time: &TimeName| unit_in_name(header.cell(time.column)) == Some(TimeUnit::Days);
        let merit = |time: &TimeName| {
            (
                time.rank > 0,
                settings.days_per_year.is_some() && !is_days(time),
                !time.owner.is_empty(),
                time.rank,
            )
        };
        let best = times.iter().map(|time| merit(time)).min();
        let mut main: Vec<usize> =
            times.iter().filter(|time| Some(merit(time)) == best).map(|t| t.column).collect();
        let are_twins = |pair: &&[usize]| {
            (layout.list.is_some() || pair[0] + 1 == pair[1])
                && squashed(header.cell(pair[0])) == squashed(header.cell(pair[1]))
        };
        if let Some(pair) = main.windows(2).find(are_twins) {
            let [a, b] = [pair[0], pair[1]].map(|k| format!("{} (`{}`)", k + 1, excerpt(header.cell(k))));
            let problem = format!(
                "columns {a} and {b} both match the time; remove one, or choose by position with time_column in \
                 the model file"
            );
            return Err(grid.row(header.index).error(ambiguous("time_column", problem)));
        }
        // Of time columns that stand together, the first serves.
        let all = main.clone();
        main.retain(|column| *column == 0 || all.binary_search(&(column - 1)).is_err());
        let is_chosen = best.is_some_and(|(is_unchosen, ..)| !is_unchosen);
        Ok(Self { layout, times, main, is_chosen, constant: report_date })
    }

    /// The time column of the series called `name`, whose values are in `column`.
    pub(super) fn of_series(&self, name: &str, column: usize, first_value: usize) -> usize {
        if let Some(own) = self.owned(name, column).filter(|_| !self.is_chosen) {
            return own;
        }
        // Either every curve has its times on the left, or every one has them on the right.
        let after = self.main.partition_point(|time| *time < column);
        let is_on_right = self.main[0] > first_value && self.main[self.main.len() - 1] > column;
        self.main[if is_on_right { after } else { after.saturating_sub(1) }]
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
        self.times.iter().filter(is_rival).map(|other| other.column).collect()
    }

    /// The columns at which the curves that stand side by side may start.
    pub(super) fn starts(&self) -> Vec<usize> {
        let is_start =
            |time: &&&TimeName| !time.owner.is_empty() || self.main.binary_search(&time.column).is_ok();
        let starts = self.times.iter().filter(is_start).map(|time| time.column);
        if self.layout.list.is_some() { Vec::new() } else { starts.collect() }
    }
}
