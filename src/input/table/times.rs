//! A column of times: dates, years or tenors.

use std::borrow::Cow;

use super::columns::Table;
use super::contents::{has_digit, is_calendar_year, tenor_in};
use super::grid::Row;
use super::names::words;
use super::rows::Distinct;
use super::vocabulary::{Contents, ROW_NUMBERS, UNIT, has};
use crate::error::{Error, Result};
use crate::input::date;
use crate::input::date::DateOrder::{self, Dmy, Mdy, Ymd};
use crate::input::decimal;
use crate::input::place::{ambiguous, excerpt, malformed};
use crate::limits;
use crate::model::{DAYS_PER_YEAR, Date, Number, Tenor};

/// The days by which a workbook's serial numbers are smaller if it counts from 1904.
const DAYS_TO_1904: f64 = 1462.0;

/// What a bare number in a time column counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum TimeUnit {
    Years,
    Months,
    Days,
}

/// What is known about the times from outside their column. Where a field is `None`, the column must tell.
#[derive(Debug, Clone, Default)]
pub(crate) struct TimeSettings {
    pub(crate) unit: Option<TimeUnit>,
    pub(crate) valuation_date: Option<Date>,
    /// The days in a year, if bare numbers count business days.
    pub(crate) days_per_year: Option<Number>,
    /// The decimal mark of the values beside the times, if they have one.
    pub(crate) decimal_mark: Option<char>,
    /// The position in the grid of the row whose discount factors are all 1. Its date is the valuation date.
    pub(crate) row_of_ones: Option<usize>,
}

/// One cell's time.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Time {
    Date(Date),
    Years(Number),
}

/// The times of some rows.
pub(crate) struct Times<'a> {
    pub(crate) times: Distinct<'a, Time>,
    /// Whether day and month could be exchanged in every date without changing the days between them.
    pub(crate) order_is_open: bool,
}

/// Whether values only rise or only fall.
pub(crate) fn is_ordered<T: PartialOrd>(values: &[T]) -> bool {
    values.is_sorted() || values.iter().rev().is_sorted()
}

impl Table {
    /// Reads a whole column as dates, or else as years and tenors. Each spelling is read once.
    pub(crate) fn times<'a>(
        &'a self,
        rows: &[Row<'a>],
        column: usize,
        settings: &TimeSettings,
    ) -> Result<Times<'a>> {
        let Distinct { items, of_row } = self.spellings(rows, column);
        let mut cells = TimeColumn { table: self, column, cells: items, settings };
        let name = &self.columns[column].key;
        let is_named_date = name.contains("date") || has("datum fecha", name);
        let is_counted = settings.unit.is_some() || settings.days_per_year.is_some();
        let all_dates = !is_counted && cells.texts().all(date::is_date);
        let any_date = || cells.texts().any(|cell| Contents::of(cell) == Contents::Dates);
        let all_tenors = || cells.texts().all(|cell| Tenor::parse(cell).is_some());
        let are_dates = all_dates || any_date() || (is_named_date && !is_counted && !all_tenors());
        let (times, order_is_open) = if are_dates { cells.dates()? } else { (cells.years(name)?, false) };
        let items = times.into_iter().zip(cells.cells).map(|(time, (_, row))| (time, row)).collect();
        Ok(Times { times: Distinct { items, of_row }, order_is_open })
    }

    /// A count with its unit in another column, such as 12 and MO, is a tenor. So is a code such as `SR_10Y` in a
    /// column that the user has named.
    fn spellings<'a>(&self, rows: &[Row<'a>], column: usize) -> Distinct<'a, Cow<'a, str>> {
        let unit = self.proposed(&UNIT).into_iter().min_by_key(|unit| unit.abs_diff(column + 1));
        let unit = unit.filter(|unit| !self.sample(*unit).any(has_digit));
        let has_codes = self.is_pointed(column) && self.is(column, Contents::Labels);
        let spelling = |row: Row<'a>| {
            let cell = row.cell(column);
            let code = has_codes.then(|| tenor_in(cell)).flatten();
            let tenor = unit.map(|unit| format!("{cell}{}", row.cell(unit)));
            let tenor = tenor.filter(|text| decimal::plain(cell).is_some() && Tenor::parse(text).is_some());
            tenor.map_or(Cow::Borrowed(code.map_or(cell, |(place, _)| &cell[place])), Cow::Owned)
        };
        Distinct::new(rows.iter().copied(), |row| Some(spelling(row)))
    }

    /// The order of day and month, if it is given or all the table's dates that show one agree.
    pub(crate) fn date_order(&self) -> Option<DateOrder> {
        self.selection.date_order.or_else(|| {
            let columns = self.all().filter(|column| self.is(*column, Contents::Dates));
            let spelt =
                |column| self.body().map(move |row| row.cell(column)).filter(|c| Date::from_iso(c).is_none());
            let mut orders = columns.filter_map(|column| spelt(column).find_map(date::only_order));
            orders.next().filter(|first| orders.all(|other| other == *first))
        })
    }
}

/// The distinct cells of a time column, each with its first row.
struct TimeColumn<'a, 's> {
    table: &'a Table,
    column: usize,
    cells: Vec<(Cow<'a, str>, Row<'a>)>,
    settings: &'s TimeSettings,
}

impl TimeColumn<'_, '_> {
    fn texts(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|(cell, _)| &**cell)
    }

    fn shown(&self, k: usize) -> String {
        excerpt(&self.cells[k].0)
    }

    fn error(&self, k: usize, cause: Error) -> Error {
        self.table.error(self.cells[k].1, self.column, cause)
    }

    /// Pillars lie in the future, are usually in order, and have a model file to settle their doubts.
    fn are_pillars(&self) -> bool {
        self.table.selection.is_in_model_file
    }

    fn remedy(&self, in_model_file: &'static str, otherwise: &'static str) -> &'static str {
        if self.are_pillars() { in_model_file } else { otherwise }
    }

    /// Refuses a cell that is no time of this `kind`.
    fn refuse(&self, k: usize, kind: &str) -> Error {
        let year =
            "looks like a calendar year, which does not say when in that year; give a date, as in 2026-06-30";
        let problem = if is_calendar_year(&self.cells[k].0) { year } else { kind };
        let other = self.remedy(", or choose another column with time_column in the model file", "");
        self.error(k, malformed(format!("`{}` {problem}{other}", self.shown(k))))
    }

    /// Moves the serial numbers of a workbook that counts from 1904 to the usual epoch.
    fn count_from_1904(&mut self) {
        let mut is_first = true;
        for (cell, row) in self.cells.iter_mut().filter(|(_, row)| row.grid.sheet.is_1904) {
            let serial = cell.parse().map_or(0.0, |serial: f64| serial + DAYS_TO_1904);
            if date::SERIALS.contains(&(serial as i64)) {
                if std::mem::take(&mut is_first) {
                    let note = "was counted from 1904, as the workbook's dates are; to settle it, format it as a date";
                    row.warn(format!("the serial number `{cell}` {note}"));
                }
                *cell = serial.to_string().into();
            }
        }
    }

    /// The dates in one order, or the first cell that is no date in that order.
    fn dates_in(&self, order: DateOrder) -> Result<Vec<Date>, usize> {
        // Among dates, a row marked Spot stands for the valuation date, and `dates` fills it in.
        let cells = self.texts().enumerate().filter(|(_, cell)| !is_today(cell));
        cells.map(|(k, cell)| date::parse(cell, order).ok_or(k)).collect()
    }

    /// The flag is [`Times::order_is_open`].
    fn dates(&mut self) -> Result<(Vec<Time>, bool)> {
        self.count_from_1904();
        if let Some(k) = self.texts().position(|cell| !date::is_date(cell) && !is_today(cell)) {
            return Err(self.refuse(k, "is not a date; write it as 2025-02-10"));
        }
        let (dates, order_is_open) = match self.table.selection.date_order {
            Some(order) => {
                let problem =
                    |k| format!("`{}` is not a date in the order that date_order gives", self.shown(k));
                (self.dates_in(order).map_err(|k| self.error(k, malformed(problem(k))))?, false)
            }
            None => match (self.dates_in(Dmy), self.dates_in(Mdy)) {
                (Ok(day_first), Ok(month_first)) => self.choose_order([day_first, month_first])?,
                (Ok(dates), Err(_)) | (Err(_), Ok(dates)) => (dates, false),
                (Err(one), Err(other)) => {
                    (self.dates_in(Ymd).map_err(|_| self.mixed_orders(one, other))?, false)
                }
            },
        };
        let mut dates = dates.into_iter().map(Time::Date);
        let time = |cell: &str| if is_today(cell) { Some(Time::Years(0.into())) } else { dates.next() };
        Ok((self.texts().filter_map(time).collect(), order_is_open))
    }

    fn mixed_orders(&self, one: usize, other: usize) -> Error {
        let (earlier, later) = (one.min(other), one.max(other));
        let (cell, first, line) = (self.shown(later), self.shown(earlier), self.cells[earlier].1.position());
        let problem = format!(
            "`{cell}` is not in the same order of day and month as `{first}` on {line}; write every date as 2025-02-10"
        );
        self.error(later, malformed(problem))
    }

    /// Chooses between the day-first and the month-first reading, when each makes every cell a date.
    /// The flag is [`Times::order_is_open`].
    fn choose_order(&self, readings: [Vec<Date>; 2]) -> Result<(Vec<Date>, bool)> {
        let [day_first, month_first] = &readings;
        let differing = |(k, cell): (usize, &str)| {
            let (one, other) = (date::parse(cell, Dmy)?, date::parse(cell, Mdy)?);
            (one != other).then_some((k, one, other))
        };
        let Some((k, one, other)) = self.texts().enumerate().find_map(differing) else {
            return Ok((day_first.clone(), false));
        };
        let (today, orders) = (self.settings.valuation_date, [Dmy, Mdy]);
        let ones = self.settings.row_of_ones.map(|index| self.table.grid.row(index).cell(self.column));
        let starts_today = |order| today.is_some() && ones.and_then(|cell| date::parse(cell, order)) == today;
        let elsewhere = self.table.date_order();
        let evidence = [
            orders.map(starts_today),
            readings.each_ref().map(|dates| self.are_pillars() && is_ordered(dates)),
            orders.map(|order| elsewhere == Some(order)),
        ];
        if let Some(fits) = evidence.iter().find(|fits| fits[0] != fits[1]) {
            return Ok((readings[usize::from(fits[1])].clone(), false));
        }
        let days = |dates: &[Date]| -> Vec<i32> {
            dates.iter().map(|date| today.unwrap_or(dates[0]).days_until(*date)).collect()
        };
        if ones.is_some() && days(day_first) == days(month_first) {
            return Ok((day_first.clone(), true));
        }
        let cell = self.shown(k);
        let remedy = self.remedy(
            "set date_order = \"dmy\" or \"mdy\" in the model file",
            "give ‹date_order = dmy› or ‹date_order = mdy›",
        );
        // No country writes the month first with points.
        if cell.matches('.').count() >= 2 {
            let note = format!("`{cell}` was read day first, as {one}; to settle it, {remedy}");
            self.cells[k].1.warn(note);
            return Ok((day_first.clone(), false));
        }
        let problem = format!(
            "`{cell}` may be {one} (day first) or {other} (month first), and no other row tells which; {remedy}"
        );
        Err(self.error(k, ambiguous("date_order", problem)))
    }

    fn years(&self, name: &str) -> Result<Vec<Time>> {
        let remedy = self.remedy(
            "set time_unit = \"years\", \"months\" or \"days\" in the model file, or days_per_year = 252 for business days",
            "name the column Years, Months or Days",
        );
        let stated = self.settings.days_per_year.as_ref().map(|_| TimeUnit::Days);
        let stated = self.settings.unit.or(unit_in_name(&self.table.columns[self.column].name)).or(stated);
        let days_per_year = self.settings.days_per_year.clone().unwrap_or(DAYS_PER_YEAR.into());
        let in_years = |count: Number| match stated {
            None | Some(TimeUnit::Years) => count,
            Some(TimeUnit::Months) => count / 12,
            Some(TimeUnit::Days) => count / &days_per_year,
        };
        let mut unit_is_guessed =
            stated.is_none() && !["year", "time"].iter().any(|word| name.contains(word));
        let is_named =
            self.table.grid.is_transposed() || (self.table.is_pointed(self.column) && !self.are_pillars());
        let read = |(k, cell): (usize, &str)| {
            let refuse = |why: &str| {
                self.error(k, ambiguous("time_unit", format!("`{}` {why}; {remedy}", excerpt(cell))))
            };
            // A mark that the values do not use for their decimals may set off thousands.
            let grouping = decimal::thousands_mark(cell)
                .filter(|mark| *mark != self.settings.decimal_mark.unwrap_or('.'));
            let count = match (grouping, stated) {
                (Some(_), None) => return Err(refuse("may have decimals, or count days in thousands")),
                (Some(mark), Some(unit)) if unit != TimeUnit::Years => {
                    decimal::plain(&cell.replace(mark, ""))
                }
                _ => decimal::plain(cell),
            };
            if unit_is_guessed && count.as_ref().is_some_and(|count| count.to_f64() != 0.0) {
                unit_is_guessed = false;
                if (name.is_empty() || has(ROW_NUMBERS, name)) && !is_named {
                    return Err(refuse("stands in a column without a name, so it may be a row number"));
                }
                let note =
                    format!("`{}` has no unit and was read as years; to settle it, {remedy}", excerpt(cell));
                self.cells[k].1.warn(note);
            }
            let limit = limits::YEARS;
            match count.map(in_years).or_else(|| Some(Tenor::parse(cell)?.years().clone())) {
                Some(_) if stated.is_none() && self.texts().all(is_calendar_year) => Err(self.refuse(k, "")),
                Some(years) if years.to_f64() > limit as f64 => {
                    Err(refuse(&format!("is past the limit of {limit} years, so it may be in another unit")))
                }
                Some(years) if years.to_f64() >= 0.0 || !self.are_pillars() => Ok(Time::Years(years)),
                _ => Err(self.refuse(k, "is not a time; write years from today, or a tenor such as 6M")),
            }
        };
        self.texts().enumerate().map(read).collect()
    }
}

fn is_today(cell: &str) -> bool {
    cell.eq_ignore_ascii_case("spot") || cell.eq_ignore_ascii_case("today")
}

/// The unit in a name such as `Days`, `Days.1`, `Term (months)` or `Maturity (M)`.
pub(crate) fn unit_in_name(name: &str) -> Option<TimeUnit> {
    let words = words(name);
    let has = |unit: &str| words.iter().any(|word| word.ends_with(unit));
    match words.get(1..).and_then(<[String]>::last).map(String::as_str) {
        _ if has("days") || words == ["du"] => Some(TimeUnit::Days),
        _ if has("months") => Some(TimeUnit::Months),
        Some("d" | "day") => Some(TimeUnit::Days),
        Some("m" | "mo" | "mth" | "mths" | "month") => Some(TimeUnit::Months),
        Some("yr" | "yrs") => Some(TimeUnit::Years),
        // A bare y is a unit in brackets, but in `Tenor_y` it only tells two columns apart.
        Some("y") if name.ends_with([')', ']']) => Some(TimeUnit::Years),
        _ => None,
    }
}
