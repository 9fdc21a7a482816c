//! What results are checked for before they are given out: a missed tolerance, a coarse grid, a large model error,
//! a setting without effect.

use super::plan::Job;
use super::{Estimate, Pricer};
use crate::error::{Error, Result};
use crate::labels::{Estimator, FitKind, FitReport};
use crate::method::{Method, check_exact};
use crate::model::{Model, Number};
use crate::real::{Real, power_of_ten};
use crate::warning::Warning;

/// An error that is worth a warning: one basis point of the factor.
const NOTABLE_ERROR: f64 = 1e-4;

impl<R: Real> Pricer<R> {
    /// Warnings for the settings that have no effect on any of the estimators.
    pub(super) fn unused_by_estimators(&self) -> impl Iterator<Item = Warning> {
        let simulates = self.estimators.contains(&Estimator::MonteCarlo);
        let only_simulates = simulates
            && self.estimators.iter().all(|one| [Estimator::MonteCarlo, Estimator::Intrinsic].contains(one));
        let tolerance = (only_simulates && self.tolerance.is_some())
            .then(|| Warning::no_effect("tolerance", "monte-carlo runs to its ‹standard_error›"));
        let in_doubles = self.estimators.iter().filter(|one| one.is_reference() && self.digits.is_some());
        let digits = in_doubles.map(|name| Warning::NoEffect {
            setting: "digits".into(),
            reason: format!("adds no digits to {name}, which works in f64"),
        });
        self.monte_carlo.unused().filter(move |_| !simulates).chain(tolerance).chain(digits)
    }

    /// Warnings for the settings that have no effect on results with these fits.
    pub(super) fn unused_by_fits(&self, fits: &[&FitReport]) -> Vec<Warning> {
        let exact =
            "the moments are exact and use no engine; choose a factor model, such as ‹factors = common›";
        let has_no_free = fits.iter().all(|fit| fit.kind != FitKind::Free);
        let settings = [
            ("factors", self.factors.is_some() && fits.is_empty(), ""),
            ("fit_tolerance", self.fit_tolerance_bp.is_some() && has_no_free, "no result uses free factors"),
            ("engine", self.engine_is_named && fits.iter().all(|fit| fit.kind == FitKind::Exact), exact),
        ];
        let why =
            |own| if fits.is_empty() { "intrinsic and the references use no factor model" } else { own };
        settings
            .into_iter()
            .filter(|row| row.1)
            .map(|(name, _, own)| Warning::no_effect(name, why(own)))
            .collect()
    }

    /// An error or a warning if one estimator's `estimates`, in ascending maturity, miss the tolerance.
    pub(super) fn check_tolerance(&self, job: &Job<R>, estimates: &[Estimate<R>]) -> Result<Option<Warning>> {
        let Some(first) = estimates.first() else { return Ok(None) };
        if self.has_fixed_grid(&job.method) {
            let errors = estimates.iter().map(|at| {
                (at.numerical_error.to_f64(), format!("the {} factor at {} years", at.estimator, at.maturity))
            });
            return self.check_grid(errors);
        }
        let tolerance = power_of_ten::<R>(-job.digits, first.factor.bits());
        let missed = |estimate: &&Estimate<R>| {
            estimate.numerical_error > estimate.factor.like(1.0).max(estimate.factor.clone()) * &tolerance
        };
        match estimates.iter().rfind(missed).filter(|estimate| estimate.numerical_error.is_finite()) {
            None => Ok(None),
            Some(Estimate { estimator, maturity, factor, numerical_error, .. }) if self.insists() => {
                let what = format!("the {estimator} factor at {maturity} years");
                Err(Error::not_converged(
                    what,
                    factor,
                    numerical_error,
                    "allow a larger tolerance, or work with more digits",
                ))
            }
            Some(Estimate { estimator, numerical_error, .. }) => Ok(Some(Warning::ToleranceMissed {
                estimator: *estimator,
                error: numerical_error.to_f64(),
                tolerance: tolerance.to_f64(),
            })),
        }
    }

    /// Whether results by this method come from an engine's own grid, to which no tolerance applies.
    pub(super) fn has_fixed_grid(&self, method: &Method<R>) -> bool {
        self.engine.has_fixed_grid() && !matches!(method, Method::Exact)
    }

    /// A warning about the largest of a fixed grid's `errors` if it is notable or over the caller's tolerance,
    /// and a refusal if no digit is left.
    pub(super) fn check_grid(&self, errors: impl Iterator<Item = (f64, String)>) -> Result<Option<Warning>> {
        let engine = self.engine.name();
        let allowed = self.tolerance.iter().map(Number::to_f64).fold(NOTABLE_ERROR, f64::min);
        match errors.max_by(|a, b| a.0.abs().total_cmp(&b.0.abs())) {
            Some((error, what)) if error.is_nan() || error >= 1.0 => {
                let problem =
                    format!("the grid of the engine {engine} is too coarse to give any digit of {what}");
                Err(Error::setting("delta", problem + "; lower it"))
            }
            Some((error, what)) if error > allowed => {
                Ok(Some(Warning::CoarseGrid { engine, what, error_bp: error * 1e4 }))
            }
            _ => Ok(None),
        }
    }

    /// A warning for each estimator whose model error is notable.
    pub(super) fn model_error_warnings(&self, model: &Model, estimates: &[Estimate<R>]) -> Vec<Warning> {
        let notable = |estimator: Estimator| {
            let own = estimates.iter().filter(|estimate| estimate.estimator == estimator);
            own.filter_map(|estimate| {
                Some((estimate.maturity.to_f64(), estimate.model_error.as_ref()?.to_f64()))
            })
            .filter(|(_, error)| *error > NOTABLE_ERROR)
            .reduce(|(first, worst), (maturity, error)| (first.min(maturity), worst.max(error)))
        };
        let cumulant = notable(Estimator::Cumulant).map(|(maturity, error)| Warning::ModelError {
            tilted_applies: self.step.is_none() && check_exact(model).is_ok(),
            maturity,
            error_bp: error * 1e4,
        });
        let tilted = notable(Estimator::Tilted)
            .map(|(maturity, error)| Warning::TiltedModelError { maturity, error_bp: error * 1e4 });
        cumulant.into_iter().chain(tilted).collect()
    }
}
