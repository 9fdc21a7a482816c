//! The currency and the tenor in a name such as `EUR 5Y`, `5y_eur` or `EURUSD basis 5 years (bp)`.

use std::ops::Range;

use super::unit::Unit;
use crate::input::decimal;
use crate::input::source::narrow;
use crate::input::table::split_unit;
use crate::model::Tenor;

/// Words that say what kind of value a series holds, and not whose.
const DESCRIPTIONS: &str = "\
    spread spreads sprd zero zeros zs z basis xccy xcs ccs cross currency ccy csa collateral ois vs over \
    in under against rate rates value values val mid bid ask quote curve px last close level price \
    history hist data daily weekly monthly tenor bp bps pct percent decimal";
/// The tenors that are written without a digit.
const NAMED_TENORS: [&str; 6] = ["on", "o/n", "tn", "t/n", "sn", "s/n"];
/// A longer text is a note. Searching it for a tenor would take time that grows with the square of its length.
pub(super) const LONGEST_LABEL: usize = 100;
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
}

impl Label {
    /// Reads a name. The `base` counts as its currency only if it names no other.
    pub(super) fn new(name: &str, base: &str) -> Self {
        if name.len() > LONGEST_LABEL {
            return Self::default();
        }
        let name: String = name.chars().map(narrow).collect();
        let (name, exponent) = split_unit(&name);
        let spelt = spelt_tenor(name);
        let found = spelt.clone().or_else(|| bare_tenor(name));
        let rest = match &found {
            Some((place, _)) => format!("{} {}", &name[..place.start], &name[place.end..]),
            None => name.into(),
        };
        Self {
            currency: currency(&rest, base),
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

/// The place and the years of the last tenor in `name`.
fn spelt_tenor(name: &str) -> Option<(Range<usize>, f64)> {
    let ends = name.char_indices().filter(|(_, c)| !c.is_alphanumeric()).map(|(k, _)| k).chain([name.len()]);
    let ends: Vec<usize> = ends.collect();
    let starts_a_word = |k: usize| !name[..k].ends_with(char::is_alphanumeric);
    let is_tenor = |place: &Range<usize>| {
        let (text, before) = (name[place.clone()].to_lowercase(), &name[..place.start]);
        let in_number =
            before.strip_suffix(['.', ',']).unwrap_or(before).ends_with(|c: char| c.is_ascii_digit());
        if text.starts_with(|c: char| c.is_ascii_digit()) {
            // `1Y6M` is one tenor. `5Y5Y` is a forward, and `3M 5Y` is an index and a tenor.
            let units: Vec<&str> =
                text.split(|c: char| !c.is_alphabetic()).filter(|unit| !unit.is_empty()).collect();
            let follows_a_tenor =
                before.trim_end_matches(char::is_alphabetic).ends_with(|c: char| c.is_ascii_digit());
            !in_number && !follows_a_tenor && (units.len() == 1 || units == ["y", "m"])
        } else {
            starts_a_word(place.start) && NAMED_TENORS.contains(&text.as_str())
        }
    };
    let places =
        ends.iter().rev().flat_map(|end| name[..*end].char_indices().map(move |(start, _)| start..*end));
    places
        .filter(is_tenor)
        .find_map(|place| Some((place.clone(), Tenor::parse(&name[place])?.years().to_f64())))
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
    let is_description = |word: &&str| DESCRIPTIONS.split(' ').any(|known| word.eq_ignore_ascii_case(known));
    let (mut own, mut has_base) = (Vec::<&str>::new(), false);
    for word in words(text).filter(|word| !is_description(word)) {
        // A pair such as `EURUSD` names the currency beside the base.
        let pair =
            word.split_at_checked(CODE_LENGTH).filter(|(first, second)| is_code(first) && is_code(second));
        let word = match pair {
            Some((other, known)) | Some((known, other)) if is_base(known) => other,
            _ => word,
        };
        has_base |= is_base(word);
        if !is_base(word) && !own.iter().any(|known| known.eq_ignore_ascii_case(word)) {
            own.push(word);
        }
    }

    let codes: Vec<&&str> =
        own.iter().filter(|word| is_code(word) && **word == word.to_uppercase()).collect();
    match (codes.as_slice(), own.as_slice()) {
        (_, []) => has_base.then(|| base.into()),
        ([code], _) => Some(code.to_string()),
        (_, [code]) if is_code(code) => Some(code.to_uppercase()),
        _ => Some(own.join(" ")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_give_their_currency_and_tenor() {
        for (name, currency, tenor) in [
            ("EUR 5Y", Some("EUR"), Some(5.0)),
            ("eur_5y", Some("EUR"), Some(5.0)),
            ("EUR5Y", Some("EUR"), Some(5.0)),
            ("EUR.5Y", Some("EUR"), Some(5.0)),
            ("5Y EUR", Some("EUR"), Some(5.0)),
            ("EUR 2.5Y", Some("EUR"), Some(2.5)),
            ("EUR 1Y6M", Some("EUR"), Some(1.5)),
            ("EUR/USD 18M zero spread (bp)", Some("EUR"), Some(1.5)),
            ("USDJPY basis 10 years", Some("JPY"), Some(10.0)),
            ("USD-IN-GBP 30Y", Some("GBP"), Some(30.0)),
            ("EUR ESTR 3M 5Y", Some("EUR"), Some(5.0)),
            ("('EUR', '5Y')", Some("EUR"), Some(5.0)),
            ("EUR O/N", Some("EUR"), Some(1.0 / 365.0)),
            ("RON", Some("RON"), None),
            ("EUR 5Y5Y", Some("EUR"), None),
            ("EUR.1", Some("EUR"), None),
            ("EUR_10", Some("EUR"), Some(10.0)),
            ("USD 5Y", Some("USD"), Some(5.0)),
            ("Gold 5Y", Some("Gold"), Some(5.0)),
            ("円 5Y", Some("円"), Some(5.0)),
            ("10Y", None, Some(10.0)),
            ("Zero spread (bp)", None, None),
        ] {
            let label = Label::new(name, "USD");
            assert_eq!((label.currency.as_deref(), label.tenor), (currency, tenor), "{name}");
        }
    }
}
