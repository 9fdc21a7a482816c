//! Models with the estimates as their parameters.

use super::correlation::repaired;
use super::history::{SAME_TENOR, same_name};
use super::results::{Calibration, SpreadFit};
use crate::error::{Error, Result};
use crate::model::{BaseRate, Correlation, Mean, Model, Number, Processes, Spread};
use crate::pricer::Parameter;
use crate::warning::{Doubt, Warning};

/// Forward spreads are kept to ten places, so that a model file does not show the rounding of their arithmetic.
const FORWARD_ROUNDING: f64 = 1e10;

impl Calibration {
    /// A model with the estimates, whose means reprice each currency's last quotes. The forward spreads are flat
    /// between the tenors. With a base rate it has a base curve too, from the last zero rates.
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
        let (rate, spreads) = self.spreads.split_at(usize::from(self.has(&self.base)));
        let base_curve = rate.first().map(|fit| discount_factors(fit, &pillars));
        let spread = |fit: &SpreadFit| {
            let forwards = pillars.iter().map(|end| (end, forward_spread(fit, *end)));
            let mean = match &base_curve {
                Some(base) => Mean::forward_spreads_with_base(
                    forwards.zip(base).map(|((end, own), base)| (end, base, own)),
                ),
                None => Mean::forward_spreads(forwards),
            };
            Spread::new(&fit.currency, fit.mean_reversion.estimate, fit.volatility.estimate, mean)
        };
        let correlation = Correlation::matrix(
            (rate.len()..self.spreads.len()).map(|i| &self.correlation.row(i)[rate.len()..]),
        );
        let model = Model::new(&self.base, spreads.iter().map(spread), correlation);
        model.and_then(|model| if rate.is_empty() { Ok(model) } else { self.apply(&model) }).map_err(
            |cause| {
                Error::history(format!(
                    "the estimates make no valid model, so try a fixed ‹mean_reversion› ({cause})"
                ))
            },
        )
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
        model.in_market(|market| match market.base_rate() {
            None if self.has(market.base()) => {
                self.shifted_market(&market.with_base_rate(BaseRate::new(0, 0, 0))?, positions)
            }
            _ => self.shifted_market(market, positions),
        })
    }

    fn shifted_market(&self, model: &Model, positions: &[f64]) -> Result<Model> {
        let Processes { names, mut own, correlation: mut matrix } = model.processes();
        let (mut known, unknown): (Vec<&str>, Vec<&str>) = names.iter().partition(|name| self.has(name));
        known.retain(|name| *name != model.base());
        self.check_match(model, &known)?;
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
        Ok(model.with_processes(own, &matrix)?.with_warnings(warnings))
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

/// The discount factors at the `pillars`, on the curve of the base's last zero rates.
fn discount_factors(fit: &SpreadFit, pillars: &[f64]) -> Vec<f64> {
    let next = |(start, integral): &mut (f64, f64), end: &f64| {
        (*start, *integral) = (*end, *integral + forward_spread(fit, *end) * (end - *start));
        Some((-*integral).exp())
    };
    pillars.iter().scan((0.0, 0.0), next).collect()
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

/// The positions in `model` of a parameter's two processes, the smaller first. They are equal unless it is a
/// correlation.
pub(super) fn in_model(parameter: &Parameter, model: &Model) -> Option<(usize, usize)> {
    let position = |name: &str| model.currencies().into_iter().position(|other| same_name(other, name));
    let (i, j) = match parameter {
        Parameter::Volatility { currency } | Parameter::MeanReversion { currency } => {
            position(currency).map(|i| (i, i))?
        }
        Parameter::Correlation { first, second } => (position(first)?, position(second)?),
        _ => return None,
    };
    Some((i.min(j), i.max(j)))
}
