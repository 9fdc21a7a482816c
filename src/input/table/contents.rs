//! The second step of reading a table: what a cell holds, whatever its column is called.

use std::ops::Range;

use super::names::{split_words, words};
use super::vocabulary::{
    self, Contents, MISSING, MORE_PAID, MORE_RECEIVED, PAID, RECEIVED, SUMMARIES, has, has_any,
};
use crate::input::money::{self, Money};
use crate::input::{date, decimal};
use crate::model::{Date, Tenor};

/// The text of a workbook's cell whose formula was saved without its value.
pub(super) const UNCOMPUTED: &str = "#FORMULA!";
/// A longer text is a note. Searching it for a tenor would take time that grows with the square of its length.
pub(crate) const LONGEST_LABEL: usize = 100;

impl Contents {
    pub(crate) fn of(cell: &str) -> Self {
        let is_amount = |money: Money| {
            money.currency.is_none_or(is_currency) && money.value('.').or(money.value(',')).is_some()
        };
        let is_money = || Money::parse(cell).is_some_and(is_amount);
        match has_digit(cell) {
            _ if cell.len() > LONGEST_LABEL => Self::Labels,
            true if Date::from_iso(cell).is_some() => Self::Dates,
            true if is_number(cell) => Self::Numbers,
            true if date::is_date(cell) => Self::Dates,
            _ if Tenor::parse(cell).is_some() => Self::Tenors,
            true if is_money() => Self::Numbers,
            false if cell == UNCOMPUTED => Self::Formulas,
            false if is_missing(cell) || is_error_value(cell) => Self::Nothing,
            false if is_currency(cell) => Self::Currencies,
            false if is_paid(cell).is_some() || has(vocabulary::SIDES, cell) => Self::Directions,
            _ => Self::Labels,
        }
    }

    /// Whether this is data, as opposed to words about them.
    pub(crate) fn is_value(self) -> bool {
        matches!(self, Self::Dates | Self::Tenors | Self::Numbers)
    }

    pub(crate) fn is_words(self) -> bool {
        matches!(self, Self::Currencies | Self::Directions | Self::Labels)
    }
}

pub(crate) fn has_digit(cell: &str) -> bool {
    cell.bytes().any(|byte| byte.is_ascii_digit()) || cell.chars().any(char::is_numeric)
}

pub(crate) fn is_value(cell: &str) -> bool {
    Contents::of(cell).is_value()
}

pub(crate) fn is_number(cell: &str) -> bool {
    cell.parse().is_ok_and(f64::is_finite) || decimal::with_unit(cell, 0).is_some()
}

/// Whether a cell spells a time of any kind.
pub(crate) fn is_time(cell: &str) -> bool {
    Date::from_iso(cell).is_some()
        || decimal::plain(cell).is_some()
        || Tenor::parse(cell).is_some()
        || date::is_date(cell)
}

/// Whether a cell is like `2026`, `FY2026` or `2026/27`.
pub(crate) fn is_calendar_year(cell: &str) -> bool {
    let year = cell.trim_start_matches(['F', 'C', 'Y', ' ']).split(['/', '-', '.']).next();
    cell.len() <= "FY2026/27".len()
        && year.and_then(|year| year.parse::<i16>().ok()).is_some_and(|year| date::YEARS.contains(&year))
}

/// Whether a cell is the code or the symbol of a currency.
pub(crate) fn is_currency(cell: &str) -> bool {
    has(vocabulary::CURRENCY_CODES, cell) || money::codes_of(cell).is_some()
}

/// Whether a cell is empty, or says that it is.
#[inline]
pub(crate) fn is_missing(cell: &str) -> bool {
    cell.as_bytes().last().is_none_or(|last| !last.is_ascii_digit() && has(MISSING, cell))
}

/// Whether a cell is `#N/A`, `#REF!`, `#NAME?` or the like, or the `#####` of a narrow column.
pub(crate) fn is_error_value(cell: &str) -> bool {
    let is_word = cell.len() > 1 && cell.starts_with('#') && !cell.contains(' ');
    cell.starts_with("#N/A") || cell == "#NV" || (is_word && cell.ends_with(['!', '?', '#']))
}

/// Whether a cell is `Total`, or a subtotal's label such as `swap total` or `Total USD`.
pub(crate) fn is_summary(cell: &str) -> bool {
    let words: Vec<&str> = cell.trim_end_matches(':').split_whitespace().collect();
    words.last().is_some_and(|word| has(SUMMARIES, word)) || (words.len() == 2 && has(SUMMARIES, words[0]))
}

/// Whether a cell such as `Pay`, `Receive fixed` or `DR` marks an amount as paid, if it gives a direction at all.
pub(crate) fn is_paid(cell: &str) -> Option<bool> {
    let mut words = split_words(cell);
    // In a longer text, such as `Paid in kind` or `Payment received`, these mean something else.
    if words.len() > 1 {
        let is_cash = words.len() == 2 && has("cash money", &words[0]);
        words.retain(|word| is_cash || (word.len() > 1 && !has("in out payment credit", word)));
    }
    let says = |lists: [&str; 2]| lists.iter().any(|list| has_any(list, &words));
    let (is_paid, is_received) = (says([PAID, MORE_PAID]), says([RECEIVED, MORE_RECEIVED]));
    (is_paid != is_received).then_some(is_paid)
}

/// The place and the years of the last tenor in a name such as `EUR 5Y` or `SR_10Y`.
pub(crate) fn tenor_in(name: &str) -> Option<(Range<usize>, Tenor)> {
    let ends = name.char_indices().filter(|(_, c)| !c.is_alphanumeric()).map(|(k, _)| k).chain([name.len()]);
    let ends: Vec<usize> = ends.filter(|_| name.len() <= LONGEST_LABEL).collect();
    let is_tenor = |place: &Range<usize>| {
        let (text, before) = (&name[place.clone()], &name[..place.start]);
        if !text.starts_with(|c: char| c.is_ascii_digit()) {
            return !before.ends_with(char::is_alphanumeric) && has("on o/n tn t/n sn s/n", text);
        }
        // `1Y6M` is one tenor. `5Y5Y` is a forward, and `3M 5Y` is an index and a tenor.
        let units: Vec<String> = words(text).into_iter().filter(|word| !has_digit(word)).collect();
        let heads =
            [before.strip_suffix(['.', ',']).unwrap_or(before), before.trim_end_matches(char::is_alphabetic)];
        !heads.iter().any(|head| head.ends_with(|c: char| c.is_ascii_digit()))
            && (units.len() == 1 || units == ["y", "m"])
    };
    let places =
        ends.iter().rev().flat_map(|end| name[..*end].char_indices().map(move |(start, _)| start..*end));
    places.filter(is_tenor).find_map(|place| Some((place.clone(), Tenor::parse(&name[place])?)))
}
