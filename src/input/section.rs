//! Typed values out of a TOML table, with errors that name the line, the currency and the key.

use std::path::{Path, PathBuf};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::decimal;
use super::keys::Keys;
use super::place::{Place, ambiguous, excerpt, listed, malformed};
use super::syntax::Document;
use super::table::Pointer;
use crate::error::{Error, Result};
use crate::model::{Number, Tenor};

pub(super) struct Section<'a> {
    pub(super) document: &'a Document<'a>,
    pub(super) table: &'a DeTable<'a>,
    /// The line of the table's heading.
    pub(super) line: Option<usize>,
    /// The spread that the table describes.
    pub(super) currency: Option<&'a str>,
}

impl<'a> Section<'a> {
    pub(super) fn place(&self) -> &'a Place {
        &self.document.source.place
    }

    pub(super) fn get(&self, key: &'static str) -> Option<Entry<'a>> {
        Some(Entry { document: self.document, currency: self.currency, key, value: self.table.get(key)? })
    }

    /// The value of the first of these keys that is given.
    pub(super) fn any(&self, keys: &[&'static str]) -> Option<Entry<'a>> {
        keys.iter().find_map(|key| self.get(key))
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
        self.get(key).ok_or_else(|| self.place().error(self.line, fault(self.currency, key, problem())))
    }

    /// What the value of a key stands for, if it is given.
    pub(super) fn choice<T: Copy>(&self, key: &'static str, choices: &[(&str, T)]) -> Result<Option<T>> {
        let Some(entry) = self.get(key) else { return Ok(None) };
        let plain =
            |text: &str| text.to_ascii_lowercase().replace([' ', '-', '_', '/'], "").replace("actual", "act");
        let found = choices.iter().find(|(name, _)| plain(name) == plain(entry.text().unwrap_or("")));
        let names = listed(choices.iter().map(|(name, _)| format!("\"{name}\"")));
        found.map(|(_, choice)| Some(*choice)).ok_or_else(|| entry.expected(&format!("one of {names}")))
    }

    /// Refuses the value of a key, if it is given and `is_wrong`.
    pub(super) fn forbid(&self, key: &'static str, is_wrong: bool, problem: &str) -> Result<()> {
        self.get(key).filter(|_| is_wrong).map_or(Ok(()), |entry| Err(entry.fault(problem)))
    }

    /// Refuses the first key that is neither among `keys`, nor one of the user's own words, which pass `is_free`.
    pub(super) fn check_keys(&self, keys: &Keys, is_free: impl Fn(&str) -> bool) -> Result<()> {
        let unknown = self.table.keys().filter(|key| !keys.has(key.get_ref()) && !is_free(key.get_ref()));
        let Some(key) = unknown.min_by_key(|key| key.span().start) else { return Ok(()) };
        let (line, key) = (self.document.line(key.span().start), excerpt(key.get_ref()));
        let cause =
            Error::UnknownKey { remedy: keys.remedy(&key), key, currency: self.currency.map(excerpt) };
        Err(self.place().error(line, cause))
    }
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
    pub(super) key: &'static str,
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

    pub(super) fn positive(&self) -> Result<Number> {
        Some(self.number()?).filter(|x| x.to_f64() > 0.0).ok_or_else(|| self.expected("a positive number"))
    }

    /// A time in years, or a tenor.
    pub(super) fn years(&self) -> Result<Number> {
        let spelt = |text: &str| {
            let tenor = Tenor::parse(text).map(|tenor| tenor.years().clone());
            tenor.or_else(|| text.parse().ok()).or_else(|| Number::from_formula(text))
        };
        let years = self.text().map_or_else(|_| self.number().ok(), spelt);
        years.ok_or_else(|| self.expected("a time in years, or a tenor such as \"6M\""))
    }

    /// A column, by its name or its position.
    pub(super) fn pointer(&self) -> Result<Pointer> {
        match (self.whole_number(), self.text()) {
            (Some(position @ 1..), _) => {
                Ok(Pointer::Position(usize::try_from(position - 1).unwrap_or(usize::MAX - 1)))
            }
            (_, Ok(name)) => Ok(Pointer::Name(name.into())),
            _ => Err(self.expected("a column's name in quotes, or its position counted from 1")),
        }
    }

    /// The pillars of a curve that is written in the model file. Each is a time and `N` numbers, as `form` shows.
    pub(super) fn pillars<const N: usize>(&self, form: &str) -> Result<Vec<(Number, [Number; N])>> {
        let pillar = |item: &Self| {
            let (items, wrong) =
                (item.items().unwrap_or_default(), || item.expected(&format!("a pillar, {form}")));
            let (time, values) = items.split_first().ok_or_else(wrong)?;
            let values = values.iter().map(Self::number).collect::<Result<Vec<_>>>()?;
            Ok((time.years()?, values.try_into().map_err(|_| wrong())?))
        };
        let items =
            self.items().ok_or_else(|| self.expected(&format!("a list of pillars, [{form}, ...]")))?;
        items.iter().map(pillar).collect()
    }

    pub(super) fn items(&self) -> Option<Vec<Self>> {
        Some(self.value.get_ref().as_array()?.iter().map(|value| Self { value, ..*self }).collect())
    }

    /// The items of a list, or else the value alone.
    pub(super) fn one_or_more(&self) -> Vec<Self> {
        self.items().unwrap_or(vec![*self])
    }

    /// The keys of a table, which are the user's own words, with their values.
    pub(super) fn entries(&self) -> Option<Vec<(&'a str, Self)>> {
        let table = self.value.get_ref().as_table()?;
        Some(
            table
                .iter()
                .map(|(key, value)| (&**key.get_ref(), Self { value, currency: None, ..*self }))
                .collect(),
        )
    }

    pub(super) fn section(&self) -> Option<Section<'a>> {
        let table = self.value.get_ref().as_table()?;
        Some(Section { document: self.document, table, line: Some(self.line()), currency: None })
    }
}
