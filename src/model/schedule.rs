//! Evenly spaced times, at which a curve is handed to other programs.

use super::Model;
use super::date::{DAYS_PER_YEAR, Date};
use super::maturity::Maturity;
use super::number::Number;
use super::tenor::Tenor;
use crate::error::{Error, Result};
use crate::limits;

/// A step that ends within this many years of the end, about a thirtieth of a second, ends there but for rounding.
const SAME_TIME: f64 = 1e-9;

impl Model {
    /// Today, each multiple of `every` before `to`, and `to` itself.
    ///
    /// If the model has a valuation date, all of them are dates. Each is counted from today on the calendar, as
    /// [`Tenor::after`] counts, so `5Y` and `5` both end on today's day of the year. Otherwise they are years.
    ///
    /// ```
    /// let model = ctd::input::read_model("examples/models/five-currencies.toml")?; // as of 2025-01-15
    /// let dates = model.schedule(&"6M".parse()?, &"15M".parse()?)?;
    /// let dates: Vec<String> = dates.iter().map(ToString::to_string).collect();
    /// assert_eq!(dates, ["2025-01-15", "2025-07-15", "2026-01-15", "2026-04-15"]);
    /// # Ok::<(), ctd::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Setting`] if `every` is zero, or is no whole number of months and days in a model with dates, and
    /// as for [`Maturity::years`]. [`Error::Limit`] for more than [`limits::MATURITIES`] times.
    pub fn schedule(&self, every: &Tenor, to: &Maturity) -> Result<Vec<Maturity>> {
        let (step, end) = (every.years(), to.years(self)?);
        if !(step.to_f64() > 0.0 && step.to_f64().is_finite()) {
            return Err(Error::setting("every", format!("is {every}; give a length of time, such as 6M")));
        }
        let steps = (end.to_f64() / step.to_f64()).ceil() as u64;
        limits::check("times of the curve", steps.saturating_add(1), limits::MATURITIES)?;
        let Some(today) = self.valuation_date() else {
            let times = (0..steps).map(|k| step.clone() * k as f64);
            let times = times.filter(|time| time.to_f64() < end.to_f64() - SAME_TIME);
            return Ok(times.chain([end.clone()]).map(Maturity::Years).collect());
        };
        let last = match to {
            Maturity::Date(date) => *date,
            Maturity::Tenor(tenor) => tenor.after(today)?,
            Maturity::Years(years) => after_years(today, years)?,
        };
        Maturity::Date(last).years(self)?;
        let mut dates = Vec::new();
        for count in 0.. {
            match every.multiple_after(count, today)? {
                date if date < last => dates.push(date),
                _ => break,
            }
        }
        Ok(dates.into_iter().chain([last]).map(Maturity::Date).collect())
    }
}

/// Years that make whole months are counted on the calendar, and others go to the nearest day.
fn after_years(today: Date, years: &Number) -> Result<Date> {
    let months = 12.0 * years.to_f64();
    if months.fract() == 0.0 {
        today.plus(months as i64, 0)
    } else {
        today.plus(0, (years.to_f64() * f64::from(DAYS_PER_YEAR)).round() as i64)
    }
}
