//! The range of a book's adjustment that the uncertainty of the estimates implies. It is found as that of the
//! [option's value](super::value) is.

use super::results::Calibration;
use crate::error::{Error, Result};
use crate::model::{Book, Model};
use crate::pricer::Pricer;
use crate::warning::{Doubt, Warning};

/// The model error at an end of the range is worth a word once it is this share of the range's width.
const NOTABLE_SHARE: f64 = 0.05;

/// The results of [`Calibration::adjustment`], in the base currency.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct AdjustmentRange {
    /// The book's value less its base value, at the estimates.
    pub adjustment: f64,
    /// The low end of its 90% interval.
    pub low: f64,
    /// The high end of its 90% interval.
    pub high: f64,
    /// The numerical error of the adjustment.
    pub numerical_error: f64,
    /// The estimator's distance from the true adjustment at the estimates, if it states one.
    pub model_error: Option<f64>,
    /// What the reader of these results should know, beside the calibration's own warnings.
    pub warnings: Vec<Warning>,
}

impl Calibration {
    /// The adjustment of a whole book under [`apply`](Self::apply), with the interval that the estimates' errors give it.
    ///
    /// # Errors
    /// Those of [`apply`](Self::apply) and [`Pricer::value_with_risk`], and [`Error::History`] if the book has no value at
    /// an end of the interval.
    pub fn adjustment(&self, model: &Model, book: &Book, pricer: &Pricer<f64>) -> Result<AdjustmentRange> {
        let calibrated = self.apply(model)?;
        let centre = pricer.value_with_risk(&calibrated, book).map_err(|cause| self.explained(cause))?;
        let derivatives =
            centre.sensitivities.iter().map(|row| (&row.parameter, row.adjustment_derivative()));
        let direction = self.steepest_direction(&calibrated, derivatives);
        let why =
            self.explosive(|fit| fit.mean_reversion.low).map_or(String::new(), |cause| format!("; {cause}"));
        let at_end = |sign: f64| {
            let end = self.shifted(model, &Vec::from_iter(direction.iter().map(|position| sign * position)));
            let failed = |cause| {
                Error::history(format!("the book has no value at an end of its range ({cause}){why}"))
            };
            Ok(end.and_then(|end| pricer.value(&end, book)).map_err(failed)?.total)
        };
        let (ends, adjustment) = ([at_end(-1.0)?, at_end(1.0)?], centre.total.adjustment());
        let [low, high] =
            [f64::min, f64::max].map(|pick| ends.iter().map(|end| end.adjustment()).fold(adjustment, pick));

        let error = ends.iter().filter_map(|end| end.model_error).fold(0.0, f64::max);
        let rough = (error > NOTABLE_SHARE * (high - low)).then(|| {
            Doubt::PoorFit
                .warning(format!("an end of the adjustment's range has a model error of {error:.1e}{why}"))
        });
        let warnings = centre.warnings.into_iter().chain(self.certain(model)).chain(rough).collect();
        let (numerical_error, model_error) = (centre.total.numerical_error, centre.total.model_error);
        Ok(AdjustmentRange { adjustment, low, high, numerical_error, model_error, warnings })
    }
}
