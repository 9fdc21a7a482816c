//! The currency and the tenor in a name such as `EUR 5Y`, `5y_eur` or `EURUSD basis 5 years (bp)`.

use std::ops::Range;

use super::unit::Unit;
use crate::input::decimal;
use crate::input::source::narrow;
use crate::input::table::contents::{LONGEST_LABEL, has_digit, tenor_in};
use crate::input::table::split_unit;
use crate::input::table::vocabulary::{CURRENCY_CODES, has};

/// Words that say what kind of value a series holds, and not whose.
const DESCRIPTIONS: &str = "\
    spread spreads sprd zero zeros zs z basis xccy xcs ccs cross currency ccy csa collateral ois vs over \
    in under against rate rates value values val mid bid ask quote curve px last close level price \
    history hist data daily weekly monthly tenor bp bps pct percent decimal";
/// What a vendor puts after a ticker: the source of the prices, and the kind of market.
const SOURCES: &str = "bgn bgnl cmpn cmpl cmpt cbbt bval icpl";
const MARKETS: &str = "curncy comdty govt corp";
/// The letters of a currency's code.
const CODE_LENGTH: usize = 3;

/// What a name says about a series.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Label {
    pub(super) currency: Option<String>,
    /// The tenor in years.
    pub(super) tenor: Option<f64>,
    /// Whether the tenor is a bare number, which was taken for years.
    pub(super) is_bare: bool,
    pub(super) unit: Option<Unit>,
    /// Whether the currency is no code, but a name such as `EUBS5 Curncy`.
    pub(super) is_ticker: bool,
}

impl Label {
    /// Reads a name. The `base` counts as its currency only if it names no other.
    pub(super) fn new(name: &str, base: &str) -> Self {
        if name.len() > LONGEST_LABEL {
            return Self::default();
        }
        let name: String = name.chars().map(narrow).collect();
        let (name, exponent) = split_unit(&name);
        let spelt = tenor_in(name).map(|(place, tenor)| (place, tenor.years().to_f64()));
        let found = spelt.clone().or_else(|| bare_tenor(name));
        let rest = match &found {
            Some((place, _)) => format!("{} {}", &name[..place.start], &name[place.end..]),
            None => name.into(),
        };
        let currency = currency(&rest, base);
        Self {
            is_ticker: currency.as_ref().is_some_and(|name| name != base && is_ticker(name, &rest)),
            currency,
            is_bare: spelt.is_none() && found.is_some(),
            tenor: found.map(|(_, years)| years),
            unit: exponent.and_then(Unit::of_exponent).or_else(|| words(name).find_map(Unit::named)),
        }
    }

    /// Reads the name of a sheet or a file. Only a currency's code and a tenor with its unit count there.
    pub(super) fn of_title(title: &str, base: &str) -> Self {
        let label = Self::new(title, base);
        let names = || words(label.currency.as_deref().unwrap_or("")).filter(|word| is_code(word));
        Self {
            currency: names().next().filter(|_| names().count() == 1).map(str::to_uppercase),
            tenor: label.tenor.filter(|_| !label.is_bare),
            ..Self::default()
        }
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}

fn is_code(word: &str) -> bool {
    word.len() == CODE_LENGTH && word.bytes().all(|byte| byte.is_ascii_alphabetic())
}

/// Whether a `name` that was taken from `text` is no known code, and a word there has digits or only capitals.
fn is_ticker(name: &str, text: &str) -> bool {
    let is_capitals =
        |word: &str| word.len() > CODE_LENGTH && word.is_ascii() && !word.contains(char::is_lowercase);
    let mut others =
        words(text).filter(|word| !(has(DESCRIPTIONS, word) || (is_code(name) && word.contains(name))));
    !has(CURRENCY_CODES, name) && others.any(|word| has_digit(word) || is_capitals(word))
}

/// The place and the value of a number that ends `name` as a word of its own.
fn bare_tenor(name: &str) -> Option<(Range<usize>, f64)> {
    let head = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.' || c == ',');
    let number = &name[head.len()..];
    // pandas tells repeated names apart as `EUR` and `EUR.1`.
    let is_word = !head.ends_with(char::is_alphanumeric) && number.starts_with(|c: char| c.is_ascii_digit());
    Some((head.len()..name.len(), decimal::plain(number).filter(|_| is_word)?.to_f64()))
}

fn currency(text: &str, base: &str) -> Option<String> {
    let is_base = |word: &str| word.eq_ignore_ascii_case(base.trim());
    let is_ticker = words(text).skip(1).any(|word| has(SOURCES, word) || has(MARKETS, word))
        && words(text).any(|word| word.len() > CODE_LENGTH && !has(DESCRIPTIONS, word));
    let has_source = is_ticker && words(text).any(|word| has(SOURCES, word));
    let is_description = |word: &&str| has(DESCRIPTIONS, word) || (is_ticker && has(SOURCES, word));
    let (mut own, mut has_base) = (Vec::<&str>::new(), false);
    for word in words(text).filter(|word| !is_description(word)) {
        // A pair such as `EURUSD` names the currency beside the base.
        let pair =
            word.split_at_checked(CODE_LENGTH).filter(|(first, second)| is_code(first) && is_code(second));
        let word = match pair {
            Some((other, known)) | Some((known, other)) if is_base(known) => other,
            _ => word,
        };
        // The tickers of one currency differ in a number for their tenor.
        let is_numbered = has_source && word.starts_with(char::is_alphabetic);
        let word = word.trim_end_matches(|c: char| is_numbered && c.is_ascii_digit());
        has_base |= is_base(word);
        if !is_base(word) && !own.iter().any(|known| known.eq_ignore_ascii_case(word)) {
            own.push(word);
        }
    }

    // Beside a ticker, three capitals may be the source of its prices.
    let is_currency = |word: &str| if is_ticker { has(CURRENCY_CODES, word) } else { is_code(word) };
    let codes: Vec<&&str> =
        own.iter().filter(|word| is_currency(word) && **word == word.to_uppercase()).collect();
    match (codes.as_slice(), own.as_slice()) {
        (_, []) => has_base.then(|| base.into()),
        ([code], _) => Some(code.to_string()),
        (_, [code]) if is_code(code) => Some(code.to_uppercase()),
        _ => Some(own.join(" ")),
    }
}
