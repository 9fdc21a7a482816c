//! The range of the option's value that the uncertainty of the estimates implies.
//!
//! Measure each parameter by its position in its interval, from −1 to 1. Let g be the gradient of the option's value
//! in those positions and R the correlation of the estimates' errors. Of all parameters that are as likely as the
//! ends of a 90% interval, those at ±R g/√(gᵀR g) move the value most, to first order. The model is priced there.

use std::collections::HashMap;
use std::mem::discriminant;

use super::apply::in_model;
use super::results::{Calibration, SpreadFit};
use crate::error::{Error, Result};
use crate::labels::Estimator;
use crate::model::{Model, Number};
use crate::pricer::{Estimate, Parameter, Pricer, Sensitivity};
use crate::reference::MonteCarlo;
use crate::warning::{Doubt, Warning, merge};

const BP: f64 = 1e4;
/// An estimator serves at an end of the range while its model error is under this share of the value there.
const TRUSTED_SHARE: f64 = 0.02;
/// The standard error of the simulation that takes its place. An end that needs one is hundreds of bp away.
const STANDARD_ERROR: f64 = 2e-4;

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
    /// `estimator` takes the place of the pricer's own estimators. Where it fails at an end of the interval, as it can
    /// under a negative mean reversion, that end is simulated or else bounded, and a warning says so.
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
        let prices = pricer.price(&calibrated, maturities).map_err(|cause| self.explained(cause))?;
        let risk = pricer.risk(&calibrated, maturities)?;
        let (mut values, mut warnings) = (Vec::new(), prices.warnings);
        warnings.extend(self.certain(model));
        for (maturity, pair) in maturities.iter().zip(prices.estimates.chunks(2)) {
            let derivatives = risk.sensitivities.iter().filter(|row| row.maturity == *maturity);
            let sign =
                |row: &Sensitivity<f64>| if row.estimator == Estimator::Intrinsic { 1.0 } else { -1.0 };
            let direction = self.steepest_direction(
                &calibrated,
                derivatives.map(|row| (&row.parameter, sign(row) * row.derivative)),
            );
            let value_bp = option_bp(pair);
            let (mut low_bp, mut high_bp) = (value_bp, value_bp);
            for sign in [-1.0, 1.0] {
                let positions: Vec<f64> = direction.iter().map(|position| sign * position).collect();
                let ([low, high], caveat) =
                    self.value_at_end(self.shifted(model, &positions), &pricer, &pair[0]);
                (low_bp, high_bp) = (low_bp.min(low), high_bp.max(high));
                merge(&mut warnings, caveat);
            }
            values.push(OptionValue {
                maturity: maturity.clone(),
                value_bp,
                low_bp,
                high_bp,
                numerical_error_bp: (pair[0].numerical_error + pair[1].numerical_error) * BP,
                model_error_bp: pair[1].model_error.map(|error| error * BP),
            });
        }
        Ok(OptionValues { values, warnings })
    }

    /// Bounds on the option's value under the model at one end, which are equal if it can be priced, and a warning if
    /// the pricer's estimator could not do that. `intrinsic` is the estimate that no parameter moves.
    fn value_at_end(
        &self,
        end: Result<Model>,
        pricer: &Pricer<f64>,
        intrinsic: &Estimate<f64>,
    ) -> ([f64; 2], Option<Warning>) {
        let maturity = &intrinsic.maturity;
        let price = |pricer: &Pricer<f64>| Some(pricer.price(end.as_ref().ok()?, [maturity]).ok()?.estimates);
        let is_trusted = |pair: &Vec<Estimate<f64>>| {
            pair[1].model_error.unwrap_or(0.0) * BP <= (TRUSTED_SHARE * option_bp(pair).abs()).max(1.0)
        };
        if let Some(pair) = price(pricer).filter(is_trusted) {
            return ([option_bp(&pair); 2], None);
        }
        let simulation = pricer.clone().estimators([Estimator::Intrinsic, Estimator::MonteCarlo]);
        let simulation = simulation.monte_carlo(MonteCarlo::default().standard_error(STANDARD_ERROR));
        let (value, how) = match price(&simulation) {
            Some(pair) => (
                [option_bp(&pair); 2],
                format!("is simulated, to {:.0} bp", (pair[1].numerical_error * BP).ceil()),
            ),
            None => (
                [1.0, 0.0].map(|factor| (intrinsic.factor - factor) * BP),
                "has no price, so the range is that of any factor from 0 to 1".into(),
            ),
        };
        let note = format!(
            "at {maturity} years the spreads vary too widely for the estimator at one end of the value's range, which \
             {how}{}",
            self.explosive(|fit| fit.mean_reversion.low).map_or(String::new(), |cause| format!("; {cause}"))
        );
        (value, Some(Doubt::PoorFit.warning(note)))
    }

    /// A warning if some of the model's parameters have no history, and so add nothing to a range.
    pub(super) fn certain(&self, model: &Model) -> Option<Warning> {
        let mut certain = model.market().processes().names;
        certain.retain(|name| !self.has(name));
        (!certain.is_empty()).then(|| {
            Doubt::LeftOut.warning(format!(
                "the range of the value takes the parameters of {} as certain, since there is no history for them; \
                 the true range is wider",
                certain.join(", ")
            ))
        })
    }

    /// An overflow under the estimates, put down to its cause.
    pub(super) fn explained(&self, cause: Error) -> Error {
        match (&cause, self.explosive(|fit| fit.mean_reversion.estimate)) {
            (Error::Overflow { .. }, Some(why)) => {
                Error::history(format!("the option has no value under the estimates: {why}"))
            }
            _ => cause,
        }
    }

    /// Words on the currency with the lowest `kappa`, if that is negative.
    pub(super) fn explosive(&self, kappa: fn(&SpreadFit) -> f64) -> Option<String> {
        let fit = self
            .spreads
            .iter()
            .filter(|fit| kappa(fit) < 0.0)
            .min_by(|a, b| kappa(a).total_cmp(&kappa(b)))?;
        Some(format!(
            "the mean reversion of {} reaches {:.2}, at which its variance explodes; fix it with ‹mean_reversion›, or \
             shorten the maturity",
            fit.currency,
            kappa(fit)
        ))
    }

    /// R g/√(gᵀR g), from the derivatives of a value, or of its parts. With the scores as the rows of S, R is
    /// S Sᵀ, so it is never formed.
    pub(super) fn steepest_direction<'a>(
        &'a self,
        model: &Model,
        derivatives: impl Iterator<Item = (&'a Parameter, f64)>,
    ) -> Vec<f64> {
        let key = |parameter| Some((discriminant(parameter), in_model(parameter, model)?));
        let mut slopes = HashMap::new();
        derivatives
            .for_each(|(parameter, derivative)| *slopes.entry(key(parameter)).or_insert(0.0) += derivative);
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

/// The intrinsic factor less the other one, in basis points.
fn option_bp(pair: &[Estimate<f64>]) -> f64 {
    (pair[0].factor - pair[1].factor) * BP
}
