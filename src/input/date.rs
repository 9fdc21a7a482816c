//! The spellings of one date.

use DateOrder::{Dmy, Mdy, Ymd};
use jiff::Span;
use jiff::civil::date;

use super::source::narrow;
use crate::error::Error;
use crate::model::Date;

/// The order of the parts of a date such as 01/02/03. It is read from `dmy`, `mdy` or `ymd`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// Day, month, year.
    Dmy,
    /// Month, day, year.
    Mdy,
    /// Year, month, day.
    Ymd,
}

pub(super) const ORDERS: [(&str, DateOrder); 3] = [("dmy", Dmy), ("mdy", Mdy), ("ymd", Ymd)];

impl std::str::FromStr for DateOrder {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let found = ORDERS.iter().find(|(name, _)| name.eq_ignore_ascii_case(text));
        found.map(|(_, order)| *order).ok_or_else(|| Error::setting("date_order", "give dmy, mdy or ymd"))
    }
}

/// The starts of the months' names in English, then where German, French, Spanish, Italian, Portuguese
/// and Dutch differ.
const MONTHS: [&[&str]; 12] = [
    &["jan", "jän", "ene", "gen"],
    &["feb", "fév", "fev"],
    &["mar", "mär", "mrz", "mrt", "maa"],
    &["apr", "avr", "abr"],
    &["may", "mai", "mag", "mei"],
    &["jun", "juin", "giu"],
    &["jul", "juil", "lug"],
    &["aug", "aoû", "aou", "ago"],
    &["sep", "set"],
    &["oct", "okt", "ott", "out"],
    &["nov"],
    &["dec", "dez", "déc", "dic"],
];
/// The years that a date may have. Other four-digit numbers are something else.
pub(super) const YEARS: std::ops::Range<i16> = 1900..2400;
/// The serial numbers of a spreadsheet that are taken as dates, from 1970 to 2228. Smaller ones may count days.
pub(super) const SERIALS: std::ops::Range<i64> = 25_569..120_000;
const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
const FILLERS: [&str; 9] = ["st", "nd", "rd", "th", "of", "de", "年", "月", "日"];

/// The date that `text` spells. `order` decides only what the spelling leaves open.
pub(super) fn parse(text: &str, order: DateOrder) -> Option<Date> {
    if let Some(date) = Date::from_iso(text) {
        return YEARS.contains(&date.year()).then_some(date);
    }
    let text: String = text.trim().chars().map(narrow).collect();
    let text = without_clock(&text).to_lowercase();
    if let Some(date) = whole_number(&text, order) {
        return Some(date);
    }
    let (mut numbers, mut named) = (Vec::new(), None);
    for part in parts(&text) {
        if part.starts_with(|c: char| c.is_ascii_digit()) {
            numbers.push(part);
        } else if let Some(month) = MONTHS.iter().position(|names| names.iter().any(|n| part.starts_with(n)))
        {
            if named.replace(month as i8 + 1).is_some() {
                return None;
            }
        } else if !FILLERS.contains(&part) && !WEEKDAYS.iter().any(|name| part.starts_with(name)) {
            return None;
        }
    }
    let year_first = |first: &str, last: &str| first.len() == 4 || (order == Ymd && last.len() <= 2);
    match (named, numbers.as_slice()) {
        (Some(month), &[year, day]) if year_first(year, day) => build(year, month, day),
        (Some(month), &[day, year]) => build(year, month, day),
        (None, &[year, month, day]) if year_first(year, day) => build(year, month.parse().ok()?, day),
        (None, &[day, month, year]) if order == Dmy => build(year, month.parse().ok()?, day),
        (None, &[month, day, year]) if order == Mdy => build(year, month.parse().ok()?, day),
        _ => None,
    }
}

/// Whether `text` is a date in some order.
pub(super) fn is_date(text: &str) -> bool {
    [Dmy, Mdy, Ymd].iter().any(|order| parse(text, *order).is_some())
}

/// The order of day and month, if `text` is a date in just one of them.
pub(super) fn only_order(text: &str) -> Option<DateOrder> {
    let [day_first, month_first] = [Dmy, Mdy].map(|order| parse(text, order).map(|_| order));
    day_first.xor(month_first)
}

fn build(year: &str, month: i8, day: &str) -> Option<Date> {
    let year = match year.len() {
        2 => 2000 + year.parse::<i16>().ok()?,
        4 => year.parse().ok().filter(|year| YEARS.contains(year))?,
        _ => return None,
    };
    Date::new(year, month, day.parse().ok()?).ok()
}

/// Reads a date such as 20250317, a spreadsheet's serial number, or a Unix time at midnight in seconds or milliseconds.
fn whole_number(text: &str, order: DateOrder) -> Option<Date> {
    let (digits, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
    if !digits.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let number: i64 = digits.parse().ok()?;
    let after = |epoch: jiff::civil::Date, days: i64| {
        epoch.checked_add(Span::new().try_days(days).ok()?).ok().map(Date)
    };
    let part = |range: std::ops::Range<usize>| &digits[range];
    match digits.len() {
        // This epoch makes up for the 29 February 1900 that spreadsheets count, though there was none.
        5 | 6 if SERIALS.contains(&number) => after(date(1899, 12, 30), number),
        8 => build(part(0..4), part(4..6).parse().ok()?, part(6..8)).or_else(|| match order {
            Dmy => build(part(4..8), part(2..4).parse().ok()?, part(0..2)),
            Mdy => build(part(4..8), part(0..2).parse().ok()?, part(2..4)),
            Ymd => None,
        }),
        10 if number % 86_400 == 0 => after(date(1970, 1, 1), number / 86_400),
        13 if number % 86_400_000 == 0 => after(date(1970, 1, 1), number / 86_400_000),
        _ => None,
    }
}

/// Cuts `text` off before its time of day, which a day count ignores.
fn without_clock(text: &str) -> &str {
    let Some((before, _)) = text.split_once(':') else { return text };
    let date = before.trim_end_matches(|c: char| c.is_ascii_digit());
    // In 17MAR2025:00:00:00 the digits before the colon are the year.
    if before.len() - date.len() > 2 { before } else { date.trim_end_matches(['T', 't', ' ']) }
}

/// Splits `text` into its runs of digits and its runs of letters, and drops the rest.
pub(super) fn parts(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.trim_start_matches(|c: char| !c.is_ascii_digit() && !c.is_alphabetic());
        let digits = rest.chars().next()?.is_ascii_digit();
        let end = rest.find(|c: char| if digits { !c.is_ascii_digit() } else { !c.is_alphabetic() });
        let (part, tail) = rest.split_at(end.unwrap_or(rest.len()));
        rest = tail;
        Some(part)
    })
}
