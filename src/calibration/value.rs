//! The range of the option's value that the uncertainty of the estimates implies.
//!
//! Measure each parameter by its position in its interval, from −1 to 1. Let g be the gradient of the option's value
//! in those positions and R the correlation of the estimates' errors. Of all parameters that are as likely as the
//! ends of a 90% interval, those at ±R g/√(gᵀR g) move the value most, to first order. The model is priced there.

use std::collections::HashMap;
use std::mem::discriminant;

use super::apply::in_model;
use super::results::Calibration;
use crate::error::Result;
use crate::labels::Estimator;
use crate::model::{Model, Number};
use crate::pricer::{Pricer, Sensitivity};
use crate::warning::Warning;

const BP: f64 = 1e4;

/// The results of [`Calibration::option_values`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct OptionValues {
    /// One for each maturity, in the order asked for.
    pub values: Vec<OptionValue>,
    /// What the reader of these results should know, beside the calibration's own warnings.
    pub warnings: Vec<Warning>,
}

/// The value of the option at one maturity: the intrinsic factor less the estimator's, in basis points.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct OptionValue {
    /// T, in years.
    pub maturity: Number,
    /// The value at the estimates.
    pub value_bp: f64,
    /// The low end of its 90% interval.
    pub low_bp: f64,
    /// The high end of its 90% interval.
    pub high_bp: f64,
    /// The numerical error of the value.
    pub numerical_error_bp: f64,
    /// The estimator's distance from the true value at the estimates, if it states one.
    pub model_error_bp: Option<f64>,
}

impl Calibration {
    /// The option's value under [`apply`](Self::apply), with the interval that the estimates' errors give it.
    /// `estimator` takes the place of the pricer's own estimators.
    ///
    /// ```
    /// use ctd::calibration::Calibrator;
    /// use ctd::input::{HistoryReader, Unit, read_model};
    /// use ctd::{Estimator, Pricer};
    ///
    /// let history = HistoryReader::new("USD").unit(Unit::BasisPoints).read("examples/models/made-up-history.csv")?;
    /// let (calibration, model) = (Calibrator::new().calibrate(&history)?, read_model("examples/models/paper.toml")?);
    /// let option = &calibration.option_values(&model, &Pricer::new(), Estimator::Cumulant, &[10.into()])?.values[0];
    /// assert!(option.high_bp - option.low_bp > 100.0 * option.model_error_bp.unwrap());
    /// # Ok::<(), ctd::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`apply`](Self::apply), [`Pricer::price`] and [`Pricer::risk`].
    pub fn option_values(
        &self,
        model: &Model,
        pricer: &Pricer<f64>,
        estimator: Estimator,
        maturities: &[Number],
    ) -> Result<OptionValues> {
        let pricer = pricer.clone().estimators([Estimator::Intrinsic, estimator]);
        let calibrated = self.apply(model)?;
        let (prices, risk) = (pricer.price(&calibrated, maturities)?, pricer.risk(&calibrated, maturities)?);
        let mut values = Vec::new();
        for (maturity, pair) in maturities.iter().zip(prices.estimates.chunks(2)) {
            let derivatives: Vec<_> =
                risk.sensitivities.iter().filter(|row| row.maturity == *maturity).collect();
            let direction = self.steepest_direction(&calibrated, &derivatives);
            let at_end = |sign: f64| -> Result<f64> {
                let positions: Vec<f64> = direction.iter().map(|position| sign * position).collect();
                let pair = pricer
                    .price(&self.shifted(model, &positions)?, std::slice::from_ref(maturity))?
                    .estimates;
                Ok((pair[0].factor - pair[1].factor) * BP)
            };
            let (value_bp, one, other) =
                ((pair[0].factor - pair[1].factor) * BP, at_end(-1.0)?, at_end(1.0)?);
            values.push(OptionValue {
                maturity: maturity.clone(),
                value_bp,
                low_bp: value_bp.min(one).min(other),
                high_bp: value_bp.max(one).max(other),
                numerical_error_bp: (pair[0].numerical_error + pair[1].numerical_error) * BP,
                model_error_bp: pair[1].model_error.map(|error| error * BP),
            });
        }
        Ok(OptionValues { values, warnings: prices.warnings })
    }

    /// R g/√(gᵀR g), from the derivatives of the two factors at one maturity. With the scores as the rows of S, R is
    /// S Sᵀ, so it is never formed.
    fn steepest_direction(&self, model: &Model, derivatives: &[&Sensitivity<f64>]) -> Vec<f64> {
        let key = |parameter| Some((discriminant(parameter), in_model(parameter, model)?));
        let mut slopes = HashMap::new();
        for row in derivatives {
            let sign = if row.estimator == Estimator::Intrinsic { 1.0 } else { -1.0 };
            *slopes.entry(key(&row.parameter)).or_insert(0.0) += sign * row.derivative;
        }
        let mut moves = vec![0.0; self.estimates.iter().map(|(_, own)| own.scores.len()).max().unwrap_or(0)];
        for (parameter, estimate) in &self.estimates {
            let Some(slope) = key(parameter).and_then(|key| slopes.get(&Some(key))) else { continue };
            let gradient = slope * (estimate.interval.high - estimate.interval.low) / 2.0;
            moves.iter_mut().zip(&estimate.scores).for_each(|(sum, score)| *sum += gradient * score);
        }
        let dot = |scores: &[f64]| scores.iter().zip(&moves).map(|(score, sum)| score * sum).sum::<f64>();
        let length = dot(&moves).sqrt();
        self.estimates
            .iter()
            .map(|(_, own)| if length > 0.0 { dot(&own.scores) / length } else { 0.0 })
            .collect()
    }
}
