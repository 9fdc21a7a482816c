//! A validated history of zero spreads.

use crate::error::{Error, Result};
use crate::limits;
use crate::model::{DAYS_PER_YEAR, Date};
use crate::warning::Warning;

/// Tenors closer than this many years are one tenor, as `12M` and `1Y` are. It is far less than a day.
pub(super) const SAME_TENOR: f64 = 1e-6;
/// No spread has been near 10,000%, and the bound keeps every sum of squares finite.
const LARGEST_SPREAD: f64 = 100.0;

/// The zero spreads of one currency over the base at one tenor, by date.
#[derive(Debug, Clone, PartialEq)]
pub struct Series {
    currency: String,
    tenor: f64,
    quotes: Vec<(Date, f64)>,
}

impl Series {
    /// A series with its tenor in years and its spreads as decimals (0.0018 is 18 bp). The dates may come in any
    /// order, and a NaN is a missing quote.
    pub fn new(
        currency: impl Into<String>,
        tenor: f64,
        quotes: impl IntoIterator<Item = (Date, f64)>,
    ) -> Self {
        Self { currency: currency.into(), tenor, quotes: quotes.into_iter().collect() }
    }

    /// The currency's name.
    pub fn currency(&self) -> &str {
        &self.currency
    }

    /// The tenor in years.
    pub fn tenor(&self) -> f64 {
        self.tenor
    }

    /// The dates and spreads. In a [`History`] the dates rise.
    pub fn quotes(&self) -> &[(Date, f64)] {
        &self.quotes
    }

    /// The series in a message, as in `EUR 5Y`.
    pub(super) fn name(&self) -> String {
        format!("{} {}", self.currency, tenor_name(self.tenor))
    }

    fn validate(&mut self) -> Result<()> {
        if !(0.0..=limits::YEARS as f64).contains(&self.tenor) {
            let (currency, tenor, most) = (&self.currency, self.tenor, limits::YEARS);
            return Err(Error::history(format!("{currency} has a tenor of {tenor}; give 0 to {most} years")));
        }
        if let Some((date, value)) = self.quotes.iter().find(|(_, value)| value.abs() > LARGEST_SPREAD) {
            let name = self.name();
            return Err(Error::history(format!(
                "{name} is {value:e} on {date}; a spread of 18 bp is 0.0018"
            )));
        }
        self.quotes.sort_by_key(|(date, _)| *date);
        self.quotes.dedup();
        match self.quotes.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            Some(&[(date, one), (_, other)]) => Err(Error::history(format!(
                "the date {date} is repeated with two values for {}, {one} and {other}; keep one",
                self.name()
            ))),
            _ => Ok(()),
        }
    }
}

/// Zero spreads over a base currency, by date, currency and tenor. Validated once, and never changed.
///
/// ```
/// use ctd::calibration::{History, Series};
///
/// let quotes = [("2025-02-11".parse()?, 0.0016), ("2025-02-10".parse()?, 0.0015)];
/// let history = History::new("USD", [Series::new("EUR", 5.0, quotes)])?;
/// assert_eq!(history.series()[0].quotes()[0].1, 0.0015);
/// # Ok::<(), ctd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct History {
    base: String,
    series: Vec<Series>,
    warnings: Vec<Warning>,
}

impl History {
    /// Validates a history. Series of one currency and tenor are joined, and names are compared without regard
    /// to case. Series of the base currency must be zero, and are dropped.
    ///
    /// # Errors
    /// [`Error::History`] for a date that has two values in one series, an invalid name, tenor or spread, or no
    /// spreads at all; and [`Error::Limit`].
    pub fn new(base: impl Into<String>, series: impl IntoIterator<Item = Series>) -> Result<Self> {
        Self::validated(base.into(), series.into_iter().collect(), false)
    }

    /// As [`new`](Self::new), but the series of the base currency are its zero rates, from which a calibration estimates
    /// the base rate. They come first.
    ///
    /// # Errors
    /// Those of [`new`](Self::new), and [`Error::History`] if there are no such series.
    pub fn with_base_rate(base: impl Into<String>, series: impl IntoIterator<Item = Series>) -> Result<Self> {
        let (base, mut series): (String, Vec<Series>) = (base.into(), series.into_iter().collect());
        series.sort_by_key(|own| !same_name(&own.currency, &base));
        let history = Self::validated(base, series, true)?;
        if !history.has(&history.base) {
            let base = history.base;
            return Err(Error::history(format!(
                "the history has no zero rates of {base}; add columns such as `{base} 5Y`"
            )));
        }
        Ok(history)
    }

    fn validated(base: String, series: Vec<Series>, has_rates: bool) -> Result<Self> {
        check_name(&base)?;
        let mut currencies: Vec<Vec<Series>> = Vec::new();
        for mut new in series {
            check_name(&new.currency)?;
            new.quotes.retain(|(_, value)| !value.is_nan());
            if !has_rates && same_name(&new.currency, &base) {
                check_base(&new)?;
            } else if let Some(own) =
                currencies.iter_mut().find(|own| same_name(&own[0].currency, &new.currency))
            {
                match own.iter().position(|known| (known.tenor - new.tenor).abs() < SAME_TENOR) {
                    Some(known) => own[known].quotes.append(&mut new.quotes),
                    None if new.quotes.is_empty() => {}
                    None => own.push(Series { currency: own[0].currency.clone(), ..new }),
                }
                limits::check("tenors of a currency", own.len() as u64, limits::HISTORY_TENORS)?;
            } else if !new.quotes.is_empty() {
                currencies.push(vec![new]);
                limits::check("spreads", currencies.len() as u64, limits::SPREADS)?;
            }
        }
        currencies.iter_mut().for_each(|own| own.sort_by(|a, b| a.tenor.total_cmp(&b.tenor)));
        let mut series: Vec<Series> = currencies.into_iter().flatten().collect();
        series.iter_mut().try_for_each(Series::validate)?;
        if series.iter().all(|own| same_name(&own.currency, &base)) {
            return Err(Error::history(format!(
                "the history has no spreads of another currency over {base}"
            )));
        }
        Ok(Self { base, series, warnings: Vec::new() })
    }

    /// The base currency's name.
    pub fn base(&self) -> &str {
        &self.base
    }

    /// The series. The currencies keep the order in which they were given, and each one's tenors rise.
    pub fn series(&self) -> &[Series] {
        &self.series
    }

    /// Whether the history has spreads of `currency`, whatever the case of its letters.
    pub fn has(&self, currency: &str) -> bool {
        self.by_currency().any(|own| same_name(&own[0].currency, currency))
    }

    /// What was noticed while the history was read. A calibration repeats these.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    pub(crate) fn with_warnings(self, warnings: Vec<Warning>) -> Self {
        Self { warnings, ..self }
    }

    /// The series of each currency.
    pub(crate) fn by_currency(&self) -> impl Iterator<Item = &[Series]> {
        self.series.chunk_by(|a, b| a.currency == b.currency)
    }
}

pub(super) fn same_name(one: &str, other: &str) -> bool {
    one.trim().to_lowercase() == other.trim().to_lowercase()
}

fn check_name(name: &str) -> Result<()> {
    if name.trim().is_empty() || name.contains(char::is_control) {
        return Err(Error::history(format!("`{}` is not the name of a currency", name.escape_debug())));
    }
    Ok(())
}

fn check_base(series: &Series) -> Result<()> {
    match series.quotes.iter().find(|(_, value)| *value != 0.0) {
        None => Ok(()),
        Some((date, _)) => Err(Error::history(format!(
            "{} is not zero on {date}, though {} is the base; a history holds spreads over the base, so check \
             the base, or subtract its rates from the others; if these are its zero rates, give ‹base_rate›",
            series.name(),
            series.currency
        ))),
    }
}

/// A length of time in years as markets write it: `5Y`, `18M`, `2W` or `3D`.
pub(crate) fn tenor_name(years: f64) -> String {
    let days = f64::from(DAYS_PER_YEAR);
    let whole = |(per_year, unit): (f64, char)| {
        let count = (years * per_year).round();
        ((count / per_year - years).abs() < SAME_TENOR).then(|| format!("{count}{unit}"))
    };
    let units = [(1.0, 'Y'), (12.0, 'M'), (days / 7.0, 'W'), (days, 'D')];
    units.into_iter().find_map(whole).unwrap_or_else(|| format!("{years:.2}Y"))
}
