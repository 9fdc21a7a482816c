//! The curve at some times or dates.

use super::cell::{Cell, Rounding};
use super::table::{Builder, Table};
use crate::error::{Error, Result};
use crate::labels::FitReport;
use crate::model::{Maturity, Model, Number};
use crate::pricer::{Curve, CurvePoint, Pricer};
use crate::real::Real;
use crate::warning::Warning;

/// The results of [`curve`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CurveRows<R> {
    /// A row for each time.
    pub table: Table<R>,
    /// The fit, for the estimators that use one.
    pub fit: Option<FitReport>,
    /// What the reader of these results should know.
    pub warnings: Vec<Warning>,
}

/// The curve of the pricer's one estimator at `times`, such as those of [`Model::schedule`].
///
/// Left sums and the references have no [`Curve`]. They price each time, and leave the forward spread empty.
///
/// # Errors
/// Those of [`Pricer::price`] and of [`Maturity::years`], and [`Error::Setting`] unless there is one estimator.
pub fn curve<R: Real>(pricer: &Pricer<R>, model: &Model, times: &[Maturity]) -> Result<CurveRows<R>> {
    let years = times.iter().map(|time| time.years(model)).collect::<Result<Vec<Number>>>()?;
    let (points, fit, warnings) = pricer.points(model, years)?;
    Ok(CurveRows { table: table(&Vec::from_iter(times.iter().zip(points))), fit, warnings })
}

/// The same rows from a curve that is at hand.
///
/// # Errors
/// Those of [`Curve::at`] and of [`Maturity::years`].
pub fn curve_at<R: Real>(curve: &Curve<R>, times: &[Maturity]) -> Result<Table<R>> {
    let rows = times.iter().map(|time| Ok((time, curve.at(time.years(curve.model())?)?)));
    Ok(table(&rows.collect::<Result<Vec<_>>>()?))
}

fn table<R: Real>(rows: &[(&Maturity, CurvePoint<R>)]) -> Table<R> {
    let relative_error = |at: &CurvePoint<R>| at.numerical_error.clone() / &at.factor;
    let mut table = Builder::new(rows);
    table.optional("date", |(time, _)| matches!(time, Maturity::Date(_)).then(|| Cell::label(time)));
    table.column("maturity", |(_, at)| Cell::Input(at.maturity.clone()));
    table.column("factor", |(_, at)| Cell::value(&at.factor, &at.numerical_error));
    table.optional("discount_factor", |(_, at)| {
        at.discount_factor.as_ref().map(|value| Cell::value(value, &(relative_error(at) * value)))
    });
    table.optional("zero_rate", |(_, at)| {
        let years = Some(at.maturity.to_f64()).filter(|years| *years > 0.0).unwrap_or(1.0);
        at.zero_rate.as_ref().map(|rate| Cell::value(rate, &(relative_error(at) / years)))
    });
    table.optional("forward_spread_bp", |(_, at)| {
        at.forward_spread_bp
            .is_finite()
            .then(|| Cell::value(&at.forward_spread_bp, &at.forward_spread_error_bp))
    });
    table.column("numerical_error", |(_, at)| Cell::error(&at.numerical_error));
    table.optional("model_error", |(_, at)| at.model_error.as_ref().map(Cell::error));
    table.finish()
}

/// The discount factors of a [`curve`]'s table as market data for Open Source Risk Engine, one line for each date
/// after today: `2025-02-10 DISCOUNT/RATE/USD/USD-CTD/2026-02-10 0.96`.
///
/// # Errors
/// [`Error::Unsupported`] if the model has no base curve or no valuation date, if its base currency's name cannot
/// stand in a quote, or if a row has no date.
pub fn ore<R: Real>(model: &Model, curve: &Table<R>) -> Result<String> {
    model.require_base_curve()?;
    let undated = || {
        Error::unsupported("the format ore needs dates; set valuation_date = YYYY-MM-DD in the model file")
    };
    let (today, base) = (model.valuation_date().ok_or_else(undated)?.to_string(), model.base());
    if !base.chars().all(|c| c.is_ascii_alphanumeric()) {
        return Err(Error::unsupported(format!(
            "the format ore needs a currency code for the base, not `{base}`"
        )));
    }
    let (dates, factors) = curve.column("date").zip(curve.column("discount_factor")).ok_or_else(undated)?;
    let mut lines = String::new();
    for (date, factor) in dates.iter().zip(factors) {
        let Cell::Text(date) = date else { return Err(undated()) };
        if *date != today {
            lines += &format!(
                "{today} DISCOUNT/RATE/{base}/{base}-CTD/{date} {}\n",
                factor.text(Rounding::Shortest)
            );
        }
    }
    Ok(lines)
}
