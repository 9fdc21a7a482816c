//! Typed values out of a TOML table, with errors that name the line, the currency and the key.

use std::path::{Path, PathBuf};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::decimal;
use super::source::{ambiguous, excerpt, malformed};
use super::syntax::Document;
use crate::error::{Error, Result};
use crate::model::Number;

/// The keys of one kind of table.
pub(super) struct Keys {
    /// Where the table stands, to end the sentence "the key belongs …".
    pub(super) place: &'static str,
    pub(super) names: &'static [&'static str],
}

/// The paper's letters and other words for our keys, which no edit distance would find.
const SYNONYMS: [(&str, &[&str]); 12] = [
    ("volatility", &["vol", "sigma", "xi"]),
    ("mean_reversion", &["kappa", "reversion", "speed"]),
    ("mean", &["mu"]),
    ("initial", &["q0", "start"]),
    ("name", &["currency", "ccy"]),
    ("base", &["base_currency", "currency", "domestic"]),
    ("valuation_date", &["date", "asof", "as_of", "today"]),
    ("all", &["rho", "value"]),
    ("csa_spread", &["margin", "spread"]),
    ("fx_column", &["fx", "pair"]),
    ("day_count", &["basis", "daycounter"]),
    ("sheet", &["tab", "worksheet"]),
];

pub(super) struct Section<'a> {
    pub(super) document: &'a Document<'a>,
    pub(super) table: &'a DeTable<'a>,
    /// The line of the table's heading.
    pub(super) line: Option<usize>,
    /// The spread that the table describes.
    pub(super) currency: Option<&'a str>,
}

impl<'a> Section<'a> {
    pub(super) fn get(&self, key: &'static str) -> Option<Entry<'a>> {
        Some(Entry { document: self.document, currency: self.currency, key, value: self.table.get(key)? })
    }

    /// Every key with its value. Messages call each of them `label`.
    pub(super) fn entries(&self, label: &'static str) -> Vec<(&'a str, Entry<'a>)> {
        let entry = |value| Entry { document: self.document, currency: self.currency, key: label, value };
        self.table.iter().map(|(key, value)| (key.get_ref().as_ref(), entry(value))).collect()
    }

    pub(super) fn optional<T>(
        &self,
        key: &'static str,
        read: impl FnOnce(&Entry<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).as_ref().map(read).transpose()
    }

    pub(super) fn required(&self, key: &'static str, example: &str) -> Result<Entry<'a>> {
        let problem = || format!("is missing; add a line such as {key} = {example}");
        self.get(key)
            .ok_or_else(|| self.document.source.place.error(self.line, fault(self.currency, key, problem())))
    }

    /// Refuses the first key that is not one of `own`. It may belong to one of `all` the kinds of table.
    pub(super) fn check_keys(&self, own: &Keys, all: &[&Keys]) -> Result<()> {
        self.check_keys_except(own, all, |_| false)
    }

    /// As [`Self::check_keys`], for a table in which the keys that pass `is_free` are the user's own words.
    pub(super) fn check_keys_except(
        &self,
        own: &Keys,
        all: &[&Keys],
        is_free: impl Fn(&str) -> bool,
    ) -> Result<()> {
        let is_known = |key: &str| own.names.contains(&key) || is_free(key);
        let unknown = self.table.keys().filter(|key| !is_known(key.get_ref()));
        let Some(key) = unknown.min_by_key(|key| key.span().start) else { return Ok(()) };
        let line = self.document.line(key.span().start);
        let key = excerpt(key.get_ref());
        let remedy = match (all.iter().find(|keys| keys.names.contains(&key.as_str())), nearest(&key, own)) {
            (Some(home), _) if !is_synonym(&key, own) => format!("it belongs {}", home.place),
            (_, Some(name)) => format!("did you mean `{name}`?"),
            (_, None) => format!("the keys here are {}", own.names.join(", ")),
        };
        let cause = Error::UnknownKey { key, currency: self.currency.map(excerpt), remedy };
        Err(self.document.source.place.error(line, cause))
    }
}

fn is_synonym(key: &str, keys: &Keys) -> bool {
    SYNONYMS.iter().any(|(name, words)| keys.names.contains(name) && words.contains(&key))
}

fn nearest(key: &str, keys: &Keys) -> Option<&'static str> {
    let key = key.to_lowercase();
    let synonym = SYNONYMS.iter().find(|(name, words)| keys.names.contains(name) && words.contains(&&*key));
    let distances = keys.names.iter().map(|name| (strsim::damerau_levenshtein(&key, name), *name));
    let close = distances.filter(|(distance, name)| *distance <= name.len().div_ceil(3)).min();
    let shortened = keys.names.iter().find(|name| key.len() > 3 && name.starts_with(&key));
    synonym.map(|(name, _)| *name).or(close.map(|(_, name)| name)).or(shortened.copied())
}

fn fault(currency: Option<&str>, key: &'static str, problem: String) -> Error {
    match currency {
        Some(currency) => Error::Spread { currency: excerpt(currency), parameter: key, problem },
        None => malformed(format!("{key} {problem}")),
    }
}

/// The value of a key, or a part of that value.
#[derive(Clone, Copy)]
pub(super) struct Entry<'a> {
    document: &'a Document<'a>,
    currency: Option<&'a str>,
    key: &'static str,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Entry<'a> {
    pub(super) fn line(&self) -> usize {
        self.document.line(self.value.span().start)
    }

    /// The value as the file spells it.
    pub(super) fn raw(&self) -> &'a str {
        self.document.text.get(self.value.span()).unwrap_or("")
    }

    /// An error at this value; `problem` continues a sentence that starts with the key.
    pub(super) fn fault(&self, problem: impl Into<String>) -> Error {
        self.document.source.place.error(self.line(), fault(self.currency, self.key, problem.into()))
    }

    pub(super) fn expected(&self, what: &str) -> Error {
        self.fault(format!("has `{}` where it needs {what}", excerpt(self.raw())))
    }

    pub(super) fn text(&self) -> Result<&'a str> {
        self.value.get_ref().as_str().map(str::trim).ok_or_else(|| self.expected("text in quotes"))
    }

    /// A currency's name.
    pub(super) fn name(&self) -> Result<&'a str> {
        Some(self.text()?).filter(|name| !name.is_empty()).ok_or_else(|| self.expected("a currency's name"))
    }

    /// A file's path, which is relative to the model file.
    pub(super) fn path(&self) -> Result<PathBuf> {
        let name = self.text()?;
        // In double quotes, the \n of data\new.csv is a line break.
        if name.is_empty() || name.contains(char::is_control) {
            return Err(self.expected("a path, with / between its parts or in 'single quotes'"));
        }
        let folder = self.document.source.place.path.parent().unwrap_or(Path::new(""));
        let path = folder.join(name);
        Ok(if name.contains('\\') && !path.exists() { folder.join(name.replace('\\', "/")) } else { path })
    }

    pub(super) fn boolean(&self) -> Result<bool> {
        self.value.get_ref().as_bool().ok_or_else(|| self.expected("true or false"))
    }

    pub(super) fn whole_number(&self) -> Option<u64> {
        let integer = self.value.get_ref().as_integer()?;
        u64::from_str_radix(integer.as_str(), integer.radix()).ok()
    }

    pub(super) fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T> {
        let text = self.text().unwrap_or("");
        let plain =
            |text: &str| text.to_ascii_lowercase().replace([' ', '-', '_', '/'], "").replace("actual", "act");
        let found = choices.iter().find(|(name, _)| plain(name) == plain(text));
        found.map(|(_, choice)| *choice).ok_or_else(|| {
            let names: Vec<String> = choices.iter().map(|(name, _)| format!("\"{name}\"")).collect();
            self.expected(&format!("one of {}", names.join(", ")))
        })
    }

    /// A TOML number, or a string that holds a number and perhaps a unit.
    pub(super) fn number(&self) -> Result<Number> {
        let number = match self.value.get_ref() {
            DeValue::Float(float) => float.as_str().parse().ok(),
            DeValue::Integer(integer) if integer.radix() == 10 => integer.as_str().parse().ok(),
            DeValue::String(text) if decimal::thousands_mark(text) == Some(',') => {
                let (key, text) = (self.key, excerpt(text));
                let currency = self.currency.map(|name| excerpt(name) + ": ").unwrap_or_default();
                let problem = format!(
                    "{currency}{key} is \"{text}\", whose comma may mark decimals or thousands; write a \
                     decimal point, or no mark"
                );
                return Err(self.document.source.place.error(self.line(), ambiguous(key, problem)));
            }
            DeValue::String(text) => decimal::with_unit(text, 0).or_else(|| Number::from_formula(text)),
            _ => None,
        };
        number.ok_or_else(|| self.expected("a number such as 0.0018, \"18bp\" or \"0.18%\""))
    }

    pub(super) fn items(&self) -> Option<Vec<Self>> {
        Some(self.value.get_ref().as_array()?.iter().map(|value| Self { value, ..*self }).collect())
    }

    pub(super) fn section(&self) -> Option<Section<'a>> {
        let table = self.value.get_ref().as_table()?;
        Some(Section { document: self.document, table, line: Some(self.line()), currency: None })
    }
}
