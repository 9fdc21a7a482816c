//! A call's keywords, each as a list of texts.

use std::collections::HashMap;
use std::str::FromStr;

use ctd::input::{Maturity, Tenor};
use ctd::{Estimator, Model, Number, report};
use pyo3::prelude::*;

use crate::failure::{Failure, Outcome};

/// More threads than this only exhaust the machine.
const MOST_THREADS: u64 = 1024;
/// Below this, an `f64` holds every whole number.
const EXACT_IN_F64: f64 = 1e15;

/// The keywords that were given. Python has checked their names, and that no list is empty.
#[derive(Clone, FromPyObject)]
pub struct Options(HashMap<String, Vec<String>>);

impl Options {
    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub fn list(&self, name: &str) -> &[String] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn text(&self, name: &str) -> Outcome<Option<&str>> {
        match self.list(name) {
            [] => Ok(None),
            [text] => Ok(Some(text.trim())),
            several => Err(Failure::BadInput(format!("{name}: give one value, not {}", several.len()))),
        }
    }

    /// An option of a type that the library parses.
    pub fn parsed<T: FromStr<Err = ctd::Error>>(&self, name: &str) -> Outcome<Option<T>> {
        Ok(self.text(name)?.map(str::parse).transpose()?)
    }

    /// One of the names in `choices`.
    pub fn choice(&self, name: &str, choices: &[&'static str]) -> Outcome<Option<&'static str>> {
        let find = |text: &str| {
            let found = choices.iter().copied().find(|choice| choice.eq_ignore_ascii_case(text));
            found.ok_or_else(|| refusal(name, text, &format!("one of {}", choices.join(", "))))
        };
        self.text(name)?.map(find).transpose()
    }

    pub fn positive(&self, name: &str) -> Outcome<Option<Number>> {
        self.text(name)?.map(|text| positive(name, text)).transpose()
    }

    pub fn whole(&self, name: &str, least: u64, most: u64) -> Outcome<Option<u64>> {
        self.text(name)?.map(|text| whole(name, text, least, most)).transpose()
    }

    /// A tenor in years. A bare number could be days, months or years, so only zero may go without a unit.
    pub fn tenor(&self, name: &str) -> Outcome<Option<f64>> {
        let years = |text: &str| {
            let years = text.parse::<Tenor>().ok().map(|tenor| tenor.years().to_f64());
            let years = years.or(text.parse().ok().filter(|years| *years == 0.0));
            years.ok_or_else(|| refusal(name, text, "a tenor with its unit, such as \"3M\" or \"2Y\""))
        };
        self.text(name)?.map(years).transpose()
    }

    /// Times, tenors or dates in years. Repeats are kept, so that the rows of a result line up with them.
    pub fn years(&self, name: &str, model: &Model) -> Outcome<Vec<Number>> {
        self.list(name).iter().map(|text| Ok(text.parse::<Maturity>()?.years(model)?)).collect()
    }

    /// The estimators that were named, or else `default`. `all` is what the name "all" stands for.
    pub fn estimators(&self, default: &[Estimator], all: &[Estimator]) -> Outcome<Vec<Estimator>> {
        Ok(match self.list("estimator") {
            [] => default.into(),
            names => report::estimators(names, all)?,
        })
    }

    pub fn threads(&self) -> Outcome<Option<usize>> {
        Ok(self.whole("threads", 1, MOST_THREADS)?.map(|threads| threads as usize))
    }

    /// A warning for each of `names` that was given, with the reason why it did nothing.
    pub fn no_effect(&self, names: &[&str], reason: &str) -> Vec<String> {
        let given = names.iter().filter(|name| self.has(name));
        given.map(|name| format!("{name} has no effect: {reason}")).collect()
    }
}

pub fn positive(name: &str, text: &str) -> Outcome<Number> {
    let number = text.parse::<Number>().ok().filter(|number| number.to_f64() > 0.0);
    number.ok_or_else(|| refusal(name, text, "a positive number"))
}

/// A whole number from `least` to `most`. It may be written as `1e6`.
pub fn whole(name: &str, text: &str, least: u64, most: u64) -> Outcome<u64> {
    let is_exact = |value: &f64| value.fract() == 0.0 && (0.0..EXACT_IN_F64).contains(value);
    let count = text.parse().ok().or_else(|| text.parse().ok().filter(is_exact).map(|value| value as u64));
    let count = count.filter(|count| (least..=most).contains(count));
    count.ok_or_else(|| refusal(name, text, &format!("a whole number from {least} to {most}")))
}

pub fn refusal(name: &str, text: &str, expected: &str) -> Failure {
    Failure::BadInput(format!("{name}: `{}` is not {expected}", text.escape_debug()))
}
