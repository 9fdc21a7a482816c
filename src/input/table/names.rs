//! The names of columns and series, compared without regard to how they are dressed.

use std::collections::HashMap;

use super::vocabulary::{DECORATIONS, VALUE_WORDS, has};
use crate::input::date;
use crate::input::decimal::unit_exponent;
use crate::input::place::excerpt;
use crate::input::source::narrow;

/// A column or a series, as a setting points to it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Pointer {
    Name(String),
    /// A position counted from 0.
    Position(usize),
}

impl Pointer {
    /// `what` is pointed to, and how, as in "time (position 2)".
    pub(crate) fn describe(&self, what: &str) -> String {
        match self {
            Self::Name(name) => format!("{} (`{}`)", excerpt(what), excerpt(name)),
            Self::Position(column) => format!("{} (position {})", excerpt(what), column + 1),
        }
    }
}

/// A list of names to look up. Each look-up takes constant time, since a header may be very wide.
pub(crate) struct Names {
    names: Vec<String>,
    /// The words that describe the values which the reader wants, such as "zero" and "rate".
    value_words: &'static str,
    /// The names by four keys, from the strictest to the loosest. See [`Names::keys`].
    indices: [HashMap<String, Vec<usize>>; 4],
}

impl Names {
    pub(crate) fn new(names: Vec<String>, value_words: &'static str) -> Self {
        let mut new = Self { names: Vec::new(), value_words, indices: Default::default() };
        for (k, name) in names.iter().enumerate().filter(|(_, name)| !name.is_empty()) {
            for (level, key) in new.keys(name).into_iter().enumerate().filter(|(_, key)| !key.is_empty()) {
                new.indices[level].entry(key).or_default().push(k);
            }
        }
        Self { names, ..new }
    }

    /// The name as written; without the words for the wanted values; without decorations; and without either.
    /// So `USD zero` is preferred to `USD DF` when rates are wanted, and a plain `USD` to both.
    fn keys(&self, name: &str) -> [String; 4] {
        let (all, unitless) = (words(name), words(split_unit(name).0));
        let without = |words: &[String], lists: &[&str]| {
            words.iter().filter(|word| !lists.iter().any(|list| has(list, word))).cloned().collect()
        };
        let loosest = without(&unitless, &[self.value_words, DECORATIONS, VALUE_WORDS]);
        [folded(name), without(&all, &[self.value_words]), without(&all, &[DECORATIONS]), loosest]
    }

    pub(crate) fn all(&self) -> &[String] {
        &self.names
    }

    /// The positions of the names that match `name` most strictly.
    pub(crate) fn named(&self, name: &str) -> &[usize] {
        let (exact, bare) = (folded(name), squashed(name));
        let keys = [&exact, &bare, &bare, &bare];
        self.indices.iter().zip(keys).find_map(|(index, key)| index.get(key)).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn pointed(&self, pointer: &Pointer) -> Vec<usize> {
        match pointer {
            Pointer::Position(k) => (*k < self.names.len()).then_some(*k).into_iter().collect(),
            Pointer::Name(name) => self.named(name).to_vec(),
        }
    }
}

/// A name in lower case with single spaces, and without the `#` that some programs put before a header.
pub(crate) fn folded(name: &str) -> String {
    name.trim_start_matches('#').split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

/// The words and numbers of a name, in lower case.
pub(crate) fn words(name: &str) -> Vec<String> {
    let name: String = name.chars().map(narrow).collect();
    date::parts(&name.to_lowercase()).map(String::from).collect()
}

/// The same, with a new word at each capital after a small letter, as in `PayDate`.
pub(super) fn split_words(name: &str) -> Vec<String> {
    let starts_word = |k: usize, c: char| c.is_uppercase() && name[..k].ends_with(char::is_lowercase);
    let letters =
        name.char_indices().flat_map(|(k, c)| starts_word(k, c).then_some(' ').into_iter().chain([c]));
    words(&letters.collect::<String>())
}

/// A name in lower case, without its punctuation, spaces and decorations.
pub(crate) fn squashed(name: &str) -> String {
    words(name).into_iter().filter(|word| !has(DECORATIONS, word)).collect()
}

/// Splits a name such as `EUR (bp)` or `Rate in %` into the name itself and the power of ten of its unit.
pub(crate) fn split_unit(name: &str) -> (&str, Option<i32>) {
    let text = name.trim_end_matches([')', ']', ' ', '.']);
    let text = text.strip_suffix("p.a").unwrap_or(text).trim_end();
    let starts =
        text.char_indices().filter(|(k, c)| *c == '%' || !text[..*k].ends_with(char::is_alphanumeric));
    // No unit is longer than "basis points", so only the end of the name is searched.
    let mut starts = starts.filter(|(k, _)| text.len() - k <= "basis points".len());
    let Some((k, exponent)) = starts.find_map(|(k, _)| Some((k, unit_exponent(&text[k..])?))) else {
        return (name, None);
    };
    let rest = text[..k].trim_end_matches(['(', '[', ',', '_', '-', ' ']);
    let rest = ["(in", "[in", " in", "_in"].iter().find_map(|tail| rest.strip_suffix(tail)).unwrap_or(rest);
    (rest, Some(exponent))
}
