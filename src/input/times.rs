//! The time column of a curves file: dates, years or tenors.

use jiff::civil::Date;

use super::date::{self, Order, days_between};
use super::decimal;
use super::header::Header;
use super::rows::Row;
use super::settings::{Settings, TimeUnit};
use super::source::{Source, ambiguous, excerpt, malformed};
use crate::{Error, Number, Result, Warning, limits};

/// One entry for each row, in the file's order.
pub(super) enum Times {
    Dates(Vec<Date>),
    Years(Vec<Number>),
}

impl Times {
    /// Numbers that sort as the times do.
    pub(super) fn keys(&self) -> Vec<f64> {
        match self {
            Self::Dates(dates) => dates.iter().map(|date| days_between(dates[0], *date).into()).collect(),
            Self::Years(years) => years.iter().map(Number::to_f64).collect(),
        }
    }
}

/// Whether values only rise or only fall.
pub(super) fn is_ordered<T: PartialOrd>(values: &[T]) -> bool {
    values.is_sorted() || values.iter().rev().is_sorted()
}

/// The years in `6M`, `1Y6M`, `2 weeks` or `ON`: a month is a twelfth of a year, and a day a 365th.
pub(super) fn tenor(text: &str) -> Option<Number> {
    let text = text.trim().to_ascii_lowercase();
    let days = [["today", "t0"], ["on", "o/n"], ["tn", "t/n"], ["sn", "s/n"]];
    if let Some(days) = days.iter().position(|names| names.contains(&text.as_str())) {
        return Some(in_years((days as i32).into(), TimeUnit::Days));
    }
    let is_digit = |c: char| c.is_ascii_digit() || c == '.' || c == ',';
    let mut rest = text.strip_prefix('p').unwrap_or(&text);
    let mut total: Option<Number> = None;
    // Years, months, weeks and days at the most.
    for _ in 0..4 {
        let (count, tail) = rest.split_at(rest.find(|c| !is_digit(c))?);
        let (unit, tail) = tail.split_at(tail.find(|c: char| c.is_ascii_digit()).unwrap_or(tail.len()));
        let count = decimal::plain(count).filter(|_| decimal::thousands_mark(count) != Some(','))?;
        let years = match unit.trim().trim_start_matches('-') {
            "y" | "yr" | "yrs" | "year" | "years" => count,
            "m" | "mo" | "mos" | "mth" | "mths" | "month" | "months" => in_years(count, TimeUnit::Months),
            "w" | "wk" | "wks" | "week" | "weeks" => in_years(count * 7, TimeUnit::Days),
            "d" | "day" | "days" => in_years(count, TimeUnit::Days),
            _ => return None,
        };
        total = Some(if let Some(total) = total { total + years } else { years });
        rest = tail;
        if rest.is_empty() {
            return total;
        }
    }
    None
}

/// ACT/365F for days.
pub(super) fn in_years(count: Number, unit: TimeUnit) -> Number {
    match unit {
        TimeUnit::Years => count,
        TimeUnit::Months => count / 12,
        TimeUnit::Days => count / 365,
    }
}

/// The time cells of the rows that hold pillars, of which there is at least one.
pub(super) struct TimeColumn<'a> {
    pub(super) source: &'a Source,
    pub(super) header: &'a Header,
    pub(super) rows: &'a [Row],
    pub(super) settings: &'a Settings,
}

impl TimeColumn<'_> {
    pub(super) fn cell(&self, row: usize) -> &str {
        self.rows[row].cell(self.header.time)
    }

    pub(super) fn error(&self, row: usize, cause: Error) -> Error {
        self.source.cell_error(self.rows[row].line, &self.header.name(self.header.time), cause)
    }

    fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.rows.len()).map(|row| self.cell(row))
    }

    /// `is_ones` tells whether all the discount factors of a row are 1.
    pub(super) fn read(&self, is_ones: impl Fn(usize) -> bool, warnings: &mut Vec<Warning>) -> Result<Times> {
        let name = self.header.time_name();
        let by_name = name.contains("date") || name == "datum" || name == "fecha";
        let dated = self.settings.time_unit.is_none() && self.cells().all(date::is_date);
        let spelled = self.cells().any(|cell| decimal::plain(cell).is_none() && date::is_date(cell));
        let counted = self.settings.time_unit.is_some() || self.cells().all(|cell| tenor(cell).is_some());
        if dated || spelled || (by_name && !counted) {
            self.dates(is_ones, warnings).map(Times::Dates)
        } else {
            self.years(&name, warnings).map(Times::Years)
        }
    }

    /// The dates in one order, or the first row that is no date in that order.
    fn dates_in(&self, order: Order) -> Result<Vec<Date>, usize> {
        self.cells().enumerate().map(|(row, cell)| date::parse(cell, order).ok_or(row)).collect()
    }

    fn dates(&self, is_ones: impl Fn(usize) -> bool, warnings: &mut Vec<Warning>) -> Result<Vec<Date>> {
        if let Some(row) = self.cells().position(|cell| !date::is_date(cell)) {
            let problem = format!(
                "`{}` is not a date; write it as 2025-02-10, or choose another column with time_column in the \
                 model file",
                excerpt(self.cell(row))
            );
            return Err(self.error(row, malformed(problem)));
        }
        if let Some(order) = self.settings.date_order {
            return self.dates_in(order).map_err(|row| {
                let problem =
                    format!("`{}` is not a date in the model file's date_order", excerpt(self.cell(row)));
                self.error(row, malformed(problem))
            });
        }
        match (self.dates_in(Order::Dmy), self.dates_in(Order::Mdy)) {
            (Ok(day_first), Ok(month_first)) => self.choose([day_first, month_first], is_ones, warnings),
            (Ok(dates), Err(_)) | (Err(_), Ok(dates)) => Ok(dates),
            (Err(one), Err(other)) => self.dates_in(Order::Ymd).map_err(|_| {
                let (earlier, later) = (one.min(other), one.max(other));
                let problem = format!(
                    "`{}` is not in the same order of day and month as `{}` on line {}; write every date as \
                     2025-02-10",
                    excerpt(self.cell(later)),
                    excerpt(self.cell(earlier)),
                    self.rows[earlier].line
                );
                self.error(later, malformed(problem))
            }),
        }
    }

    /// Between the day-first and the month-first reading, when each makes every cell a date.
    fn choose(
        &self,
        readings: [Vec<Date>; 2],
        is_ones: impl Fn(usize) -> bool,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Date>> {
        let [day_first, month_first] = &readings;
        let Some(row) = day_first.iter().zip(month_first).position(|(one, other)| one != other) else {
            return Ok(day_first.clone());
        };
        let valuation = self.settings.valuation_date;
        let starts =
            |dates: &Vec<Date>| dates.iter().enumerate().any(|(k, d)| Some(*d) == valuation && is_ones(k));
        for fits in [readings.each_ref().map(starts), readings.each_ref().map(|dates| is_ordered(dates))] {
            if fits[0] != fits[1] {
                return Ok(readings[usize::from(fits[1])].clone());
            }
        }
        let days = |dates: &[Date]| -> Vec<i32> {
            dates.iter().map(|date| days_between(valuation.unwrap_or(dates[0]), *date)).collect()
        };
        if days(day_first) == days(month_first) {
            return Ok(day_first.clone());
        }
        let (cell, one, other) = (excerpt(self.cell(row)), day_first[row], month_first[row]);
        // No country writes the month first with points.
        if cell.matches('.').count() >= 2 {
            let note =
                format!("`{cell}` was read day first, as {one}; date_order in the model file settles it");
            warnings.push(self.source.warning(self.rows[row].line, note));
            return Ok(day_first.clone());
        }
        let problem = format!(
            "`{cell}` may be {one} (day first) or {other} (month first), and no other row tells which; set \
             date_order = \"dmy\" or \"mdy\" in the model file"
        );
        Err(self.error(row, ambiguous("date_order", problem)))
    }

    fn years(&self, name: &str, warnings: &mut Vec<Warning>) -> Result<Vec<Number>> {
        const UNITS: &str = "time_unit = \"years\", \"months\" or \"days\" in the model file";
        let stated = self.settings.time_unit.or(match name {
            _ if name.ends_with("days") => Some(TimeUnit::Days),
            _ if name.ends_with("months") => Some(TimeUnit::Months),
            _ => None,
        });
        let unit = stated.unwrap_or(TimeUnit::Years);
        let marks =
            |mark: char| self.rows.iter().any(|row| row.cell(self.header.currencies[0]).contains(mark));
        let (point, comma) = (marks('.'), marks(','));
        let mut doubt = stated.is_none() && !["year", "time"].iter().any(|word| name.contains(word));
        let mut read = |row: usize| {
            let cell = self.cell(row);
            let refuse = |why: &str| {
                self.error(row, ambiguous("time_unit", format!("`{}` {why}; set {UNITS}", excerpt(cell))))
            };
            // A mark that the discount factors do not use for their decimals.
            let foreign = decimal::thousands_mark(cell)
                .filter(|mark| if *mark == '.' { comma && !point } else { !comma });
            let count = match (foreign, stated) {
                (Some(_), None) => return Err(refuse("may have decimals, or count days in thousands")),
                (Some(mark), Some(TimeUnit::Days | TimeUnit::Months)) => {
                    decimal::plain(&cell.replace(mark, ""))
                }
                _ => decimal::plain(cell),
            };
            if count.as_ref().is_some_and(|count| count.to_f64() != 0.0) && std::mem::take(&mut doubt) {
                if ["", "unnamed0", "index"].contains(&name) {
                    return Err(refuse("stands in a column without a name, so it may be a row number"));
                }
                let note =
                    format!("`{}` has no unit and was read as years; {UNITS} settles it", excerpt(cell));
                warnings.push(self.source.warning(self.rows[row].line, note));
            }
            match count.map(|count| in_years(count, unit)).or_else(|| tenor(cell)) {
                Some(years) if years.to_f64() > limits::YEARS as f64 => Err(refuse(&format!(
                    "is past the limit of {} years, so it may be in another unit",
                    limits::YEARS
                ))),
                Some(years) if years.to_f64() >= 0.0 => Ok(years),
                _ => {
                    let problem = format!(
                        "`{}` is not a time; write years from today, or a tenor such as 6M, or choose \
                         another column with time_column in the model file",
                        excerpt(cell)
                    );
                    Err(self.error(row, malformed(problem)))
                }
            }
        };
        (0..self.rows.len()).map(&mut read).collect()
    }
}
