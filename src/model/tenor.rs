//! Lengths of time as markets write them.

use std::fmt;
use std::str::FromStr;

use super::date::{DAYS_PER_YEAR, Date};
use super::number::Number;
use crate::error::{Error, Result};

/// The tenors that have names, in the order of their length in days, from 0 to 3.
const NAMED: [&[&str]; 4] = [&["spot", "today", "t0"], &["on", "o/n"], &["tn", "t/n"], &["sn", "s/n"]];
/// A tenor has at most a count of years, of months, of weeks and of days.
const MOST_PARTS: usize = 4;

/// A length of time such as `6M`, `1Y6M`, `2 weeks` or `ON`.
///
/// ```
/// let tenor: ctd::input::Tenor = "1Y6M".parse()?;
/// assert_eq!(tenor.years().to_f64(), 1.5);
/// # Ok::<(), ctd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Tenor {
    years: Number,
    /// The same length on a calendar, where months and days do not convert into each other.
    months: f64,
    days: f64,
}

impl Tenor {
    /// The length in years, with no calendar: a month is a twelfth of a year, and a day is a 365th.
    pub fn years(&self) -> &Number {
        &self.years
    }

    /// The date that lies this long after `start` on the calendar. Holidays are not avoided, and a day that the
    /// month lacks becomes its last.
    ///
    /// ```
    /// let month: ctd::input::Tenor = "1M".parse()?;
    /// assert_eq!(month.after("2025-01-31".parse()?)?.to_string(), "2025-02-28");
    /// # Ok::<(), ctd::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Setting`] if the tenor is no whole number of months and days, or ends past the year 9999.
    pub fn after(&self, start: Date) -> Result<Date> {
        self.multiple_after(1, start)
    }

    /// The date that lies `count` times this long after `start`.
    pub(super) fn multiple_after(&self, count: u32, start: Date) -> Result<Date> {
        if self.months.fract() != 0.0 || self.days.fract() != 0.0 {
            let problem = format!("{self} does not end on a date; give whole months, weeks or days");
            return Err(Error::setting("tenor", problem));
        }
        start.plus((f64::from(count) * self.months) as i64, (f64::from(count) * self.days) as i64)
    }

    /// The tenor that `text` spells, if it spells one.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let text = text.trim().to_ascii_lowercase();
        if let Some(days) = NAMED.iter().position(|names| names.contains(&text.as_str())) {
            return Self::part(&days.to_string(), "d");
        }
        // ISO 8601 puts a P before a period.
        let mut rest = text.strip_prefix('p').unwrap_or(&text);
        let mut total: Option<Self> = None;
        for _ in 0..MOST_PARTS {
            let (count, tail) =
                rest.split_at(rest.find(|c: char| !c.is_ascii_digit() && c != '.' && c != ',')?);
            let (unit, tail) = tail.split_at(tail.find(|c: char| c.is_ascii_digit()).unwrap_or(tail.len()));
            let part = Self::part(count, unit.trim().trim_start_matches('-'))?;
            total = Some(if let Some(total) = total { total.plus(part) } else { part });
            rest = tail;
            if rest.is_empty() {
                return total;
            }
        }
        None
    }

    fn part(count: &str, unit: &str) -> Option<Self> {
        // The comma of `1,095D` may mark decimals or thousands, so that spelling is refused.
        let may_be_grouped = |(head, tail): (&str, &str)| {
            (1..=3).contains(&head.len()) && !head.starts_with('0') && tail.len() == 3
        };
        if count.split_once(',').is_some_and(may_be_grouped) {
            return None;
        }
        let count: Number = count.replace(',', ".").parse().ok()?;
        let size = count.to_f64();
        let (years, months, days) = match unit {
            "y" | "yr" | "yrs" | "year" | "years" => (count, 12.0 * size, 0.0),
            "m" | "mo" | "mos" | "mth" | "mths" | "month" | "months" => (count / 12, size, 0.0),
            "w" | "wk" | "wks" | "week" | "weeks" => (count * 7 / DAYS_PER_YEAR, 0.0, 7.0 * size),
            "d" | "dy" | "day" | "days" => (count / DAYS_PER_YEAR, 0.0, size),
            _ => return None,
        };
        Some(Self { years, months, days })
    }

    fn plus(self, other: Self) -> Self {
        Self {
            years: self.years + other.years,
            months: self.months + other.months,
            days: self.days + other.days,
        }
    }
}

impl FromStr for Tenor {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let problem = || format!("`{}` is not a tenor such as 2W, 6M or 1Y6M", text.escape_debug());
        Self::parse(text).ok_or_else(|| Error::setting("tenor", problem()))
    }
}

impl fmt::Display for Tenor {
    /// The shortest usual spelling: `5Y`, `18M` or `1M15D`.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.months > 0.0 {
            let (count, unit) =
                if self.months % 12.0 == 0.0 { (self.months / 12.0, 'Y') } else { (self.months, 'M') };
            write!(f, "{count}{unit}")?;
        }
        if self.days > 0.0 || self.months == 0.0 { write!(f, "{}D", self.days) } else { Ok(()) }
    }
}
