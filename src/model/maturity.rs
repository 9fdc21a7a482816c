//! Times as people give them: in years, as tenors, or as dates.

use std::fmt;
use std::str::FromStr;

use super::Model;
use super::date::Date;
use super::number::Number;
use super::tenor::Tenor;
use crate::error::{Error, Result};
use crate::limits;

/// A time in years, a tenor or a date. [`Maturity::years`] turns it into the years that a pricer takes.
///
/// ```
/// use ctd::input::{Maturity, read_model};
///
/// let model = read_model("examples/models/five-currencies.toml")?; // as of 2025-01-15
/// for text in ["2", "24M", "2027-01-15"] {
///     assert_eq!(text.parse::<Maturity>()?.years(&model)?.to_f64(), 2.0);
/// }
/// # Ok::<(), ctd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Maturity {
    /// Years from today.
    Years(Number),
    /// A tenor from today. It uses no calendar, so `5Y` is 5 years in every model.
    Tenor(Tenor),
    /// A date, which is counted ACT/365F from the model's valuation date.
    Date(Date),
}

impl Maturity {
    /// The years from the model's today.
    ///
    /// # Errors
    /// [`Error::Setting`] if the time is in the past or beyond [`limits::YEARS`], or if it is a date and the
    /// model has no valuation date.
    pub fn years(&self, model: &Model) -> Result<Number> {
        let refuse = |problem: String| Err(Error::setting("maturity", format!("{self} {problem}")));
        let years = match (self, model.valuation_date()) {
            (Self::Years(years), _) => years.clone(),
            (Self::Tenor(tenor), _) => tenor.years().clone(),
            (Self::Date(date), Some(today)) if *date < today => {
                return refuse(format!("is before the valuation date, {today}"));
            }
            (Self::Date(date), Some(today)) => today.years_until(*date),
            (Self::Date(_), None) => {
                return refuse(
                    "is a date, but the model has none to count from; set valuation_date = YYYY-MM-DD at the top \
                     of the model file, or give years or a tenor"
                        .into(),
                );
            }
        };
        if (0.0..=limits::YEARS as f64).contains(&years.to_f64()) {
            Ok(years)
        } else {
            refuse(format!("is not between 0 and {} years from today", limits::YEARS))
        }
    }
}

impl FromStr for Maturity {
    type Err = Error;

    /// Reads `0.5`, `18M` or `2030-01-15`.
    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        let years = text.parse().ok().map(Self::Years);
        let maturity = years
            .or_else(|| Tenor::parse(text).map(Self::Tenor))
            .or_else(|| Date::from_iso(text).map(Self::Date));
        maturity.ok_or_else(|| {
            let text = text.escape_debug();
            let problem = format!("`{text}` is not years (0.5), a tenor (18M) or a date (2030-01-15)");
            Error::setting("maturity", problem)
        })
    }
}

impl fmt::Display for Maturity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Years(years) => years.fmt(f),
            Self::Tenor(tenor) => tenor.fmt(f),
            Self::Date(date) => date.fmt(f),
        }
    }
}
