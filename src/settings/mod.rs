//! Options as people give them: by name, and as text. The program and the Python package only fill them in.

mod calibration;
mod estimators;
mod pricing;
mod study;
mod terms;

use std::collections::BTreeMap;
use std::str::FromStr;

pub use estimators::{all_estimators, analytic_estimators, estimators};
pub use pricing::Task;

use crate::error::{Error, Result};
use crate::model::{Maturity, Model, Number, Tenor};

/// More threads than this only exhaust the machine.
const MOST_THREADS: u64 = 1024;
/// Below this, an `f64` holds every whole number.
const EXACT_IN_F64: f64 = 1e15;

/// The name of every setting.
const NAMES: &str = "estimator step maturities times order every to threads sheet columns where date_order sign \
    factors fit_tolerance engine scheme delta digits tolerance seed paths standard_error sampling \
    maturity time most_evaluations most_groups \
    base unit horizon min_tenor tenor currencies mean_reversion replicates base_rate agreement eligible with drop add shift";
/// The defaults that are not those of a builder.
const DEFAULTS: [(&str, &str); 6] = [
    ("maturities", "1,2,3,5,7,10,15,20,25,30"),
    ("times", "1,2,5,10,20,30"),
    ("maturity", "20"),
    ("time", "20"),
    ("every", "6M"),
    ("to", "30Y"),
];

/// The options of the program, by name and as text, so that decimals stay exact. They make pricers, studies, readers
/// and calibrators, and a value is checked when one of those takes it. `docs/cli.md` lists them.
///
/// ```
/// use ctd::{Settings, Task};
///
/// let model = ctd::input::read_model("examples/models/paper.toml")?;
/// let settings = Settings::new().set("estimator", "cf1")?.set("step", 0.1)?;
/// let prices = settings.pricer::<f64>(Task::Price, &model)?.price(&model, [20])?;
/// assert!((prices.estimates[0].factor - 0.9116046676321017).abs() < 1e-13);
/// # Ok::<(), ctd::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Settings(BTreeMap<&'static str, Vec<String>>);

impl Settings {
    /// No setting is given, so each has its default.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives a setting a value, or one more if it takes a list. `fit_tolerance` and `fit-tolerance` are one name.
    ///
    /// # Errors
    /// [`Error::Setting`] if there is no such setting.
    pub fn set(mut self, name: &str, value: impl ToString) -> Result<Self> {
        let unknown = || Error::setting("setting", format!("`{}` is none of {NAMES}", name.escape_debug()));
        let name = NAMES.split(' ').find(|known| *known == name.replace('-', "_")).ok_or_else(unknown)?;
        self.0.entry(name).or_default().push(value.to_string().trim().into());
        Ok(self)
    }

    /// The values that a setting was given.
    pub fn values(&self, name: &str) -> &[String] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }

    /// The message of an error or a warning in the spelling of your own front. A message names a setting as `‹step›`,
    /// or with a value as `‹engine = fft›`, and `spelling` takes that name and that value.
    ///
    /// ```
    /// let flag = |name: &str, value: Option<&str>| format!("--{name} {}", value.unwrap_or("…"));
    /// assert_eq!(ctd::Settings::spell("add ‹engine = fft›", flag), "add --engine fft");
    /// ```
    pub fn spell(message: impl ToString, spelling: impl Fn(&str, Option<&str>) -> String) -> String {
        let message = message.to_string();
        let spelled = |part: &str| {
            let (setting, rest) = part.split_once('›')?;
            let (name, value) = setting.split_once(" = ").map_or((setting, None), |(a, b)| (a, Some(b)));
            name.chars().all(|c| c.is_ascii_lowercase() || c == '_').then(|| spelling(name, value) + rest)
        };
        let mut parts = message.split('‹');
        let first = parts.next().unwrap_or_default().to_owned();
        parts.fold(first, |text, part| text + &spelled(part).unwrap_or_else(|| format!("‹{part}")))
    }

    /// The number of `threads` to work on, unless it is to be one for each core.
    ///
    /// # Errors
    /// [`Error::Setting`] for a bad value, as from every method that follows.
    pub fn threads(&self) -> Result<Option<usize>> {
        self.whole("threads", 1, MOST_THREADS)
    }

    /// The `maturities` or the `times`, in the order given.
    pub fn times(&self, name: &'static str) -> Result<Vec<Maturity>> {
        let in_range = |time: &Maturity| match time {
            Maturity::Years(years) => (0.0..=crate::limits::YEARS as f64).contains(&years.to_f64()),
            _ => true,
        };
        let expected =
            format!("years from 0 to {}, a tenor (18M) or a date (2030-01-15)", crate::limits::YEARS);
        let parse = |text| text_as(name, text, &expected, |text| text.parse().ok().filter(in_range));
        self.list(name).into_iter().map(parse).collect()
    }

    /// The one time of a setting such as `maturity` or `to`.
    pub fn time(&self, name: &'static str) -> Result<Maturity> {
        self.text(name)?;
        self.times(name)?.pop().ok_or_else(|| Error::setting(name, "give one time"))
    }

    /// The times of a curve's rows: today, each multiple of `every`, and `to`.
    pub fn schedule(&self, model: &Model) -> Result<Vec<Maturity>> {
        // A bare number is years, as it is in every other setting.
        let tenor = |text: &str| text.parse::<Tenor>().or_else(|_| format!("{text}Y").parse()).ok();
        let every = text_as("every", self.text("every")?.unwrap_or_default(), "a tenor, such as 3M", tenor)?;
        model.schedule(&every, &self.time("to")?)
    }

    fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    /// The values that were given, or else the default ones.
    fn list(&self, name: &str) -> Vec<&str> {
        let default = DEFAULTS.iter().filter(|(of, _)| *of == name && !self.has(name));
        self.values(name)
            .iter()
            .map(String::as_str)
            .chain(default.flat_map(|(_, text)| text.split(',')))
            .collect()
    }

    fn text(&self, name: &'static str) -> Result<Option<&str>> {
        match self.list(name)[..] {
            ref several @ [_, _, ..] => {
                Err(Error::setting(name, format!("give one value, not {}", several.len())))
            }
            ref one => Ok(one.first().copied()),
        }
    }

    /// The one value of a setting, if it has one, as `parse` reads it.
    fn get<T>(
        &self,
        name: &'static str,
        expected: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>> {
        self.text(name)?.map(|text| text_as(name, text, expected, parse)).transpose()
    }

    /// A setting whose type has its own parser, which is given small letters.
    fn parsed<T: FromStr<Err = Error>>(&self, name: &'static str) -> Result<Option<T>> {
        self.text(name)?.map(|text| text.to_lowercase().parse()).transpose()
    }

    fn choice(&self, name: &'static str, choices: &[&'static str]) -> Result<Option<&'static str>> {
        let find = |text: &str| choices.iter().copied().find(|choice| choice.eq_ignore_ascii_case(text));
        self.get(name, &format!("one of {}", choices.join(", ")), find)
    }

    fn positive(&self, name: &'static str) -> Result<Option<Number>> {
        self.text(name)?.map(|text| positive(name, text)).transpose()
    }

    fn whole<T: TryFrom<u64>>(&self, name: &'static str, least: u64, most: u64) -> Result<Option<T>> {
        self.text(name)?.map(|text| whole(name, text, least, most)).transpose()
    }
}

/// `text` as `parse` reads it, or a refusal that says what was `expected`.
fn text_as<T>(
    name: &'static str,
    text: &str,
    expected: &str,
    parse: impl Fn(&str) -> Option<T>,
) -> Result<T> {
    parse(text).ok_or_else(|| Error::setting(name, format!("`{}` is not {expected}", text.escape_debug())))
}

fn positive(name: &'static str, text: &str) -> Result<Number> {
    text_as(name, text, "a positive number", |text| text.parse().ok().filter(|x: &Number| x.to_f64() > 0.0))
}

/// A whole number from `least` to `most`. It may be written as `1e6`.
fn whole<T: TryFrom<u64>>(name: &'static str, text: &str, least: u64, most: u64) -> Result<T> {
    text_as(name, text, &format!("a whole number from {least} to {most}, which is the limit"), |text| {
        let is_exact = |value: &f64| value.fract() == 0.0 && (0.0..EXACT_IN_F64).contains(value);
        let count =
            text.parse().ok().or_else(|| text.parse().ok().filter(is_exact).map(|value| value as u64));
        count.filter(|count| (least..=most).contains(count))?.try_into().ok()
    })
}
