//! A column of times: dates, years or tenors.

use super::grid::Row;
use super::header::UNNAMED;
use super::names::{Pointer, words};
use crate::error::{Error, Result};
use crate::input::date::{self, Order};
use crate::input::decimal;
use crate::input::source::{ambiguous, excerpt, malformed};
use crate::limits;
use crate::model::{DAYS_PER_YEAR, Date, Number, Tenor};
use crate::warning::Warning;

/// What a bare number in a time column counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum TimeUnit {
    Years,
    Months,
    Days,
}

/// What the user has said about the times. Where a field is `None`, the file itself must tell.
#[derive(Debug, Clone, Default)]
pub(crate) struct TimeSettings {
    pub(crate) column: Option<Pointer>,
    pub(crate) unit: Option<TimeUnit>,
    pub(crate) date_order: Option<Order>,
    pub(crate) valuation_date: Option<Date>,
    /// The days in a year, if bare numbers count business days.
    pub(crate) days_per_year: Option<Number>,
    /// Whether these are the pillars of a curve. Then they lie in the future, are usually in order, and a model
    /// file can settle their doubts. Otherwise a message asks for a change to the file itself.
    pub(crate) are_pillars: bool,
}

/// One cell's time.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Time {
    Date(Date),
    Years(Number),
}

impl Time {
    /// The years from `today`, which only a date needs.
    pub(crate) fn years(&self, today: Option<Date>) -> Option<Number> {
        match self {
            Self::Date(date) => Some(today?.years_until(*date)),
            Self::Years(years) => Some(years.clone()),
        }
    }
}

/// The times of a column, in the order of its cells.
pub(crate) struct Times {
    pub(crate) times: Vec<Time>,
    /// Whether day and month could be exchanged in every date without changing the days between them.
    pub(crate) order_is_open: bool,
}

/// Whether values only rise or only fall.
pub(crate) fn is_ordered<T: PartialOrd>(values: &[T]) -> bool {
    values.is_sorted() || values.iter().rev().is_sorted()
}

/// Whether a cell spells a time of any kind.
pub(crate) fn is_time(cell: &str) -> bool {
    Date::from_iso(cell).is_some() || decimal::plain(cell).is_some() || is_spelt_time(cell)
}

/// Whether a cell is a tenor or a date, and could not be taken for a number.
pub(super) fn is_spelt_time(cell: &str) -> bool {
    decimal::plain(cell).is_none() && (date::is_date(cell) || Tenor::parse(cell).is_some())
}

/// The cells of a time column, with what is known about them from outside the column.
pub(crate) struct TimeColumn<'a> {
    pub(crate) column: usize,
    /// The column's name as written.
    pub(crate) name: &'a str,
    pub(crate) cells: Vec<(Row<'a>, std::borrow::Cow<'a, str>)>,
    pub(crate) settings: &'a TimeSettings,
    /// The decimal mark of the values beside the times, if they have one.
    pub(crate) decimal_mark: Option<char>,
    /// The order of day and month that other dates in the file show.
    pub(crate) order_elsewhere: Option<Order>,
    /// The row whose discount factors are all 1, if there is one. Its date is the valuation date.
    pub(crate) row_of_ones: Option<usize>,
}

impl TimeColumn<'_> {
    /// Reads the whole column as dates, or else as years and tenors.
    pub(crate) fn read(&self, warnings: &mut Vec<Warning>) -> Result<Times> {
        let name = words(self.name).concat();
        let is_named_date = name.contains("date") || name == "datum" || name == "fecha";
        let is_counted = self.settings.unit.is_some() || self.settings.days_per_year.is_some();
        let all_dates = !is_counted && self.texts().all(date::is_date);
        let any_date = || self.texts().any(|cell| decimal::plain(cell).is_none() && date::is_date(cell));
        let all_tenors = || self.texts().all(|cell| Tenor::parse(cell).is_some());
        if all_dates || any_date() || (is_named_date && !is_counted && !all_tenors()) {
            self.dates(warnings)
        } else {
            Ok(Times { times: self.years(&name, warnings)?, order_is_open: false })
        }
    }

    fn texts(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|(_, cell)| &**cell)
    }

    fn shown(&self, k: usize) -> String {
        excerpt(&self.cells[k].1)
    }

    fn error(&self, k: usize, cause: Error) -> Error {
        let name = self.name.trim_start_matches(['#', ' ']);
        let name = if name.is_empty() { (self.column + 1).to_string() } else { name.into() };
        self.cells[k].0.cell_error(self.column, &name, cause)
    }

    /// Chooses between the remedy that a model file offers, and the one that changes the file itself.
    fn remedy(&self, in_model_file: &'static str, in_file: &'static str) -> &'static str {
        if self.settings.are_pillars { in_model_file } else { in_file }
    }

    fn other_column(&self) -> &'static str {
        self.remedy(", or choose another column with time_column in the model file", "")
    }

    /// The dates in one order, or the first cell that is no date in that order.
    fn dates_in(&self, order: Order) -> Result<Vec<Date>, usize> {
        // Among dates, a row marked Spot stands for the valuation date, and `dates` fills it in.
        let cells = self.texts().enumerate().filter(|(_, cell)| !is_today(cell));
        cells.map(|(k, cell)| date::parse(cell, order).ok_or(k)).collect()
    }

    fn dates(&self, warnings: &mut Vec<Warning>) -> Result<Times> {
        if let Some(k) = self.texts().position(|cell| !date::is_date(cell) && !is_today(cell)) {
            let problem =
                format!("`{}` is not a date; write it as 2025-02-10{}", self.shown(k), self.other_column());
            return Err(self.error(k, malformed(problem)));
        }
        let (dates, order_is_open) = match self.settings.date_order {
            Some(order) => self.dates_in(order).map(|dates| (dates, false)).map_err(|k| {
                let problem = format!("`{}` is not a date in the order that date_order gives", self.shown(k));
                self.error(k, malformed(problem))
            })?,
            None => match (self.dates_in(Order::Dmy), self.dates_in(Order::Mdy)) {
                (Ok(day_first), Ok(month_first)) => self.choose_order([day_first, month_first], warnings)?,
                (Ok(dates), Err(_)) | (Err(_), Ok(dates)) => (dates, false),
                (Err(one), Err(other)) => {
                    (self.dates_in(Order::Ymd).map_err(|_| self.mixed_orders(one, other))?, false)
                }
            },
        };
        let mut dates = dates.into_iter().map(Time::Date);
        let time = |cell: &str| if is_today(cell) { Some(Time::Years(0.into())) } else { dates.next() };
        Ok(Times { times: self.texts().filter_map(time).collect(), order_is_open })
    }

    fn mixed_orders(&self, one: usize, other: usize) -> Error {
        let (earlier, later) = (one.min(other), one.max(other));
        let problem = format!(
            "`{}` is not in the same order of day and month as `{}` on {}; write every date as 2025-02-10",
            self.shown(later),
            self.shown(earlier),
            self.cells[earlier].0.position()
        );
        self.error(later, malformed(problem))
    }

    /// Chooses between the day-first and the month-first reading, when each makes every cell a date.
    /// The flag is [`Times::order_is_open`].
    fn choose_order(
        &self,
        readings: [Vec<Date>; 2],
        warnings: &mut Vec<Warning>,
    ) -> Result<(Vec<Date>, bool)> {
        let [day_first, month_first] = &readings;
        let differing = |(k, cell): (usize, &str)| {
            let (one, other) = (date::parse(cell, Order::Dmy)?, date::parse(cell, Order::Mdy)?);
            (one != other).then_some((k, one, other))
        };
        let Some((k, one, other)) = self.texts().enumerate().find_map(differing) else {
            return Ok((day_first.clone(), false));
        };
        let (today, orders) = (self.settings.valuation_date, [Order::Dmy, Order::Mdy]);
        let starts_today = |order| {
            today.is_some() && self.row_of_ones.and_then(|k| date::parse(&self.cells[k].1, order)) == today
        };
        let evidence = [
            orders.map(starts_today),
            readings.each_ref().map(|dates| self.settings.are_pillars && is_ordered(dates)),
            orders.map(|order| self.order_elsewhere == Some(order)),
        ];
        if let Some(fits) = evidence.iter().find(|fits| fits[0] != fits[1]) {
            return Ok((readings[usize::from(fits[1])].clone(), false));
        }
        let days = |dates: &[Date]| -> Vec<i32> {
            dates.iter().map(|date| today.unwrap_or(dates[0]).days_until(*date)).collect()
        };
        if self.row_of_ones.is_some() && days(day_first) == days(month_first) {
            return Ok((day_first.clone(), true));
        }
        let cell = self.shown(k);
        let remedy = self
            .remedy("set date_order = \"dmy\" or \"mdy\" in the model file", "write the dates as 2025-02-10");
        // No country writes the month first with points.
        if cell.matches('.').count() >= 2 {
            let note = format!("`{cell}` was read day first, as {one}; to settle it, {remedy}");
            warnings.push(self.cells[k].0.warning(note));
            return Ok((day_first.clone(), false));
        }
        let problem = format!(
            "`{cell}` may be {one} (day first) or {other} (month first), and no other row tells which; {remedy}"
        );
        Err(self.error(k, ambiguous("date_order", problem)))
    }

    fn years(&self, name: &str, warnings: &mut Vec<Warning>) -> Result<Vec<Time>> {
        let remedy = self.remedy(
            "set time_unit = \"years\", \"months\" or \"days\" in the model file, or days_per_year = 252 for business days",
            "name the column Years, Months or Days",
        );
        let stated = self.settings.days_per_year.as_ref().map(|_| TimeUnit::Days);
        let stated = self.settings.unit.or(unit_in_name(self.name)).or(stated);
        let days_per_year = self.settings.days_per_year.clone().unwrap_or(DAYS_PER_YEAR.into());
        let in_years = |count: Number| match stated {
            None | Some(TimeUnit::Years) => count,
            Some(TimeUnit::Months) => count / 12,
            Some(TimeUnit::Days) => count / &days_per_year,
        };
        let mut unit_is_guessed =
            stated.is_none() && !["year", "time"].iter().any(|word| name.contains(word));
        let read = |(k, cell): (usize, &str)| {
            let refuse = |why: &str| {
                self.error(k, ambiguous("time_unit", format!("`{}` {why}; {remedy}", excerpt(cell))))
            };
            // A mark that the values do not use for their decimals may set off thousands.
            let grouping =
                decimal::thousands_mark(cell).filter(|mark| *mark != self.decimal_mark.unwrap_or('.'));
            let count = match (grouping, stated) {
                (Some(_), None) => return Err(refuse("may have decimals, or count days in thousands")),
                (Some(mark), Some(TimeUnit::Days | TimeUnit::Months)) => {
                    decimal::plain(&cell.replace(mark, ""))
                }
                _ => decimal::plain(cell),
            };
            if count.as_ref().is_some_and(|count| count.to_f64() != 0.0)
                && std::mem::take(&mut unit_is_guessed)
            {
                if UNNAMED.contains(&name) && !self.cells[k].0.grid.is_transposed() {
                    return Err(refuse("stands in a column without a name, so it may be a row number"));
                }
                let note =
                    format!("`{}` has no unit and was read as years; to settle it, {remedy}", excerpt(cell));
                warnings.push(self.cells[k].0.warning(note));
            }
            match count.map(in_years).or_else(|| Some(Tenor::parse(cell)?.years().clone())) {
                Some(years) if years.to_f64() > limits::YEARS as f64 => Err(refuse(&format!(
                    "is past the limit of {} years, so it may be in another unit",
                    limits::YEARS
                ))),
                Some(years) if years.to_f64() >= 0.0 || !self.settings.are_pillars => Ok(Time::Years(years)),
                _ => {
                    let (cell, other) = (excerpt(cell), self.other_column());
                    let problem = format!(
                        "`{cell}` is not a time; write years from today, or a tenor such as 6M{other}"
                    );
                    Err(self.error(k, malformed(problem)))
                }
            }
        };
        self.texts().enumerate().map(read).collect()
    }
}

fn is_today(cell: &str) -> bool {
    cell.eq_ignore_ascii_case("spot") || cell.eq_ignore_ascii_case("today")
}

/// The unit in a name such as `Days`, `Days.1`, `Term (months)` or `Maturity (M)`.
pub(super) fn unit_in_name(name: &str) -> Option<TimeUnit> {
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
