//! Models with the estimates as their parameters.

use super::correlation::repaired;
use super::history::{SAME_TENOR, same_name};
use super::results::{Calibration, SpreadFit};
use crate::error::{Error, Result};
use crate::model::{Correlation, Mean, Model, Number, Spread};
use crate::pricer::Parameter;
use crate::warning::{Doubt, Warning};

/// Forward spreads are kept to ten places, so that a model file does not show the rounding of their arithmetic.
const FORWARD_ROUNDING: f64 = 1e10;

impl Calibration {
    /// A model with the estimates, whose means reprice each currency's last quotes. The forward spreads are flat
    /// between the tenors.
    ///
    /// # Errors
    /// [`Error::History`] if the estimates are past what a model accepts. The calibration then has warnings.
    pub fn model(&self) -> Result<Model> {
        // All the spreads of a model have the same pillars.
        let mut pillars: Vec<f64> =
            self.spreads.iter().flat_map(|fit| &fit.tenors).map(|own| own.tenor).collect();
        pillars.retain(|pillar| *pillar > SAME_TENOR);
        pillars.sort_by(f64::total_cmp);
        pillars.dedup_by(|later, earlier| *later - *earlier < SAME_TENOR);
        if pillars.is_empty() {
            pillars.push(1.0);
        }
        let spread = |fit: &SpreadFit| {
            let mean = Mean::forward_spreads(pillars.iter().map(|end| (end, forward_spread(fit, *end))));
            Spread::new(&fit.currency, fit.mean_reversion.estimate, fit.volatility.estimate, mean)
        };
        let correlation = Correlation::matrix((0..self.spreads.len()).map(|i| self.correlation.row(i)));
        Model::new(&self.base, self.spreads.iter().map(spread), correlation).map_err(|cause| {
            Error::history(format!(
                "the estimates make no valid model, so try a fixed ‹mean_reversion› ({cause})"
            ))
        })
    }

    /// `model` with the estimated volatilities, mean reversions and correlations. All else stays. A spread that was
    /// not calibrated keeps its parameters, with a warning in [`Model::warnings`].
    ///
    /// # Errors
    /// [`Error::Setting`] if the model has another base or none of the currencies, and those of [`Model::new`].
    pub fn apply(&self, model: &Model) -> Result<Model> {
        self.shifted(model, &vec![0.0; self.estimates.len()])
    }

    /// `model` with each parameter at a position in its interval, from −1 at the low end to 1 at the high end.
    pub(super) fn shifted(&self, model: &Model, positions: &[f64]) -> Result<Model> {
        let names: Vec<&str> = model.spreads().iter().map(Spread::name).collect();
        let (known, unknown): (Vec<&str>, Vec<&str>) = names.iter().partition(|name| self.has(name));
        self.check_match(model, &known)?;
        let mut own: Vec<[Number; 2]> = model
            .spreads()
            .iter()
            .map(|spread| [spread.mean_reversion().clone(), spread.volatility().clone()])
            .collect();
        let mut matrix = model.correlation().clone();
        for ((parameter, estimate), position) in self.estimates.iter().zip(positions) {
            let value = estimate.at(*position);
            match in_model(parameter, model) {
                Some((i, j)) if i != j => (matrix[(i, j)], matrix[(j, i)]) = (value.into(), value.into()),
                Some((i, _)) => {
                    own[i][usize::from(matches!(parameter, Parameter::Volatility { .. }))] = value.into()
                }
                None => {}
            }
        }

        let mut warnings = model.warnings().to_vec();
        if unknown.is_empty() {
            warnings.retain(|warning| !matches!(warning, Warning::CorrelationRepaired { .. }));
        } else {
            warnings.push(Doubt::LeftOut.warning(format!(
                "there are no estimates for {}, so the model's own parameters and correlations are kept there",
                unknown.join(", ")
            )));
        }
        if let Some((valid, change)) = repaired(&matrix.map(Number::to_f64), &names)? {
            matrix = valid.map(|entry| entry.into());
            warnings.push(Doubt::Repaired.warning(format!(
                "the estimated correlations and those kept from the model were not a valid matrix; it was repaired to \
                 the nearest valid one, which moves no entry by more than {change:.4}"
            )));
        }
        let spreads =
            model.spreads().iter().zip(own).map(|(old, [kappa, xi])| old.with_parameters(kappa, xi));
        let correlation = Correlation::matrix((0..names.len()).map(|i| matrix.row(i)));
        Ok(model.with_spreads(spreads.collect(), &correlation)?.with_warnings(warnings))
    }

    /// Whether there are estimates for the currency called `name`.
    pub(crate) fn has(&self, name: &str) -> bool {
        self.spreads.iter().any(|fit| same_name(&fit.currency, name))
    }

    fn check_match(&self, model: &Model, known: &[&str]) -> Result<()> {
        let problem = if !same_name(model.base(), &self.base) {
            format!("its base is {}, but the history's spreads are over {}", model.base(), self.base)
        } else if known.is_empty() {
            let names: Vec<&str> = self.spreads.iter().map(|fit| fit.currency.as_str()).collect();
            format!("it has none of the history's currencies, {}; name them alike", names.join(", "))
        } else {
            return Ok(());
        };
        Err(Error::setting("model", problem))
    }
}

/// The forward spread just before `time`, on the curve of a currency's last quotes.
fn forward_spread(fit: &SpreadFit, time: f64) -> f64 {
    // Quotes of different days make no curve.
    let last = fit.tenors.iter().map(|own| own.latest.0).max();
    let (mut start, mut integral, mut forward) = (0.0, 0.0, 0.0);
    for own in fit.tenors.iter().filter(|own| Some(own.latest.0) == last) {
        let (end, zero) = (own.tenor, own.latest.1);
        forward = if end > start { (zero * end - integral) / (end - start) } else { zero };
        if end > time - SAME_TENOR {
            break;
        }
        (start, integral) = (end, zero * end);
    }
    (forward * FORWARD_ROUNDING).round() / FORWARD_ROUNDING
}

/// The positions in `model` of a parameter's two spreads, the smaller first. They are equal unless it is a
/// correlation.
pub(super) fn in_model(parameter: &Parameter, model: &Model) -> Option<(usize, usize)> {
    let position = |name: &str| model.spreads().iter().position(|spread| same_name(spread.name(), name));
    let (i, j) = match parameter {
        Parameter::Volatility { currency } | Parameter::MeanReversion { currency } => {
            position(currency).map(|i| (i, i))?
        }
        Parameter::Correlation { first, second } => (position(first)?, position(second)?),
        _ => return None,
    };
    Some((i.min(j), i.max(j)))
}
