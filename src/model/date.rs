//! Calendar dates, and the years between two of them.

use std::fmt;
use std::str::FromStr;

use super::number::Number;
use crate::error::{Error, Result};

/// The length of a year in days. Every time in a model is counted ACT/365F.
pub(crate) const DAYS_PER_YEAR: i32 = 365;

/// A day of the calendar. It is read and printed as `2025-02-10`.
///
/// ```
/// use ctd::input::Date;
///
/// let date: Date = "2025-02-10".parse()?;
/// assert_eq!((date.year(), date.month(), date.day()), (2025, 2, 10));
/// assert_eq!(date.years_until(Date::new(2026, 2, 10)?).to_f64(), 1.0);
/// # Ok::<(), ctd::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Date(pub(crate) jiff::civil::Date);

impl Date {
    /// The date with this year, month (1 to 12) and day of the month.
    ///
    /// # Errors
    /// [`Error::Setting`] if the calendar has no such day.
    pub fn new(year: i16, month: i8, day: i8) -> Result<Self> {
        let absent = |_| Error::setting("date", format!("the calendar has no {year}-{month:02}-{day:02}"));
        jiff::civil::Date::new(year, month, day).map(Self).map_err(absent)
    }

    /// The year.
    pub fn year(self) -> i16 {
        self.0.year()
    }

    /// The month, from 1 to 12.
    pub fn month(self) -> i8 {
        self.0.month()
    }

    /// The day of the month, from 1.
    pub fn day(self) -> i8 {
        self.0.day()
    }

    /// The years from this date to `end`, counted ACT/365F. They are negative if `end` is earlier.
    pub fn years_until(self, end: Self) -> Number {
        Number::from(self.days_until(end)) / DAYS_PER_YEAR
    }

    /// The date some months and then some days later. A day that the month lacks becomes its last.
    pub(super) fn plus(self, months: i64, days: i64) -> Result<Self> {
        let span = jiff::Span::new().try_months(months).and_then(|span| span.try_days(days));
        let beyond = |_| Error::setting("tenor", format!("the time from {self} ends past the year 9999"));
        span.and_then(|span| self.0.checked_add(span)).map(Self).map_err(beyond)
    }

    #[inline]
    pub(crate) fn days_until(self, end: Self) -> i32 {
        (self.0.duration_until(end.0).as_hours() / 24) as i32
    }

    /// The date that `text` spells as YYYY-MM-DD. This is the quick path for long files.
    #[inline(always)]
    pub(crate) fn from_iso(text: &str) -> Option<Self> {
        let &[y1, y2, y3, y4, b'-', m1, m2, b'-', d1, d2] = text.as_bytes() else { return None };
        let pair = |tens: u8, ones: u8| {
            (tens.is_ascii_digit() && ones.is_ascii_digit())
                .then(|| (10 * (tens - b'0') + (ones - b'0')) as i8)
        };
        let year = 100 * i16::from(pair(y1, y2)?) + i16::from(pair(y3, y4)?);
        jiff::civil::Date::new(year, pair(m1, m2)?, pair(d1, d2)?).ok().map(Self)
    }
}

impl FromStr for Date {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let problem = || format!("`{}` is not a date such as 2025-02-10", text.escape_debug());
        Self::from_iso(text.trim()).ok_or_else(|| Error::setting("date", problem()))
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
