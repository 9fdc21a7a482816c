//! An estimator's distance from the true factor, split by cause.

use std::fmt;

use super::refine::{Refined, refined};
use super::{Progress, Wide, YEARS, check_years, convert, precise_monte_carlo};
use crate::error::{Error, Result};
use crate::factors::Factors;
use crate::labels::Estimator;
use crate::model::{Model, Number};
use crate::pricer::{Estimate, Pricer};
use crate::real::{Real, digits_of};
use crate::reference::{MonteCarlo, Pde};
use crate::warning::Warning;
use crate::warning::merge;

/// The free factors that stand in for the true correlations in an estimator's variance, where the model has
/// too many currencies for exact moments.
const BEST_FIT: Factors = Factors::Free(3);

/// Splits each estimator's distance from the reference into its [`Part`]s.
///
/// The parts are the differences along a chain of runs that leads from the price to the reference, each run with
/// one cause of error fewer, so they add up to the total. The reference is in continuous time: the PDE for up to two
/// spreads with volatility, else Monte Carlo.
///
/// ```
/// use ctd::study::{Budget, Part};
/// use ctd::{Correlation, Model, Spread};
///
/// let model = Model::new("USD", [Spread::new("EUR", 0.0078, 0.0018, 0.000845)], Correlation::all(0))?;
/// let report = Budget::<f64>::new().maturity(10).run(&model)?;
/// // The first-order estimator leaves out the variance, and by Jensen's inequality is too low.
/// assert!(report.splits[0].part(Part::Truncation).unwrap() < -1e-4);
/// # Ok::<(), ctd::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Budget<R: Real> {
    pricer: Option<Pricer<R>>,
    maturity: Number,
    monte_carlo: MonteCarlo,
    pde: Option<Pde>,
    most_evaluations: u64,
    progress: Progress,
}

/// A cause of error, and the step of the chain that removes it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Part {
    /// The same run is made in MPFR, with more digits.
    RoundOff,
    /// The moments at the same times come from `direct`, with three more digits.
    MomentQuadrature,
    /// Time is continuous, with three more digits. After left sums, this is their bias.
    TimeRule,
    /// The moments are exact. If the model has too many currencies for that, the mean of Y is the reference's, and the
    /// estimator's other terms come from three free factors.
    CorrelationFit,
    /// The estimator's variance of Y gives way to the reference's. `cf1`, `intrinsic` and `tilted` have none.
    VarianceModel,
    /// The estimator's formula gives way to the reference's factor. For `cumulant` this includes the error of its
    /// third cumulant, and for `intrinsic` the whole worth of volatility.
    Truncation,
}

impl Part {
    /// Every part, in the order of the chain.
    pub const ALL: &[Self] = &[
        Self::RoundOff,
        Self::MomentQuadrature,
        Self::TimeRule,
        Self::CorrelationFit,
        Self::VarianceModel,
        Self::Truncation,
    ];

    /// The name in words, such as `time rule`.
    pub fn name(self) -> &'static str {
        match self {
            Self::RoundOff => "round-off",
            Self::MomentQuadrature => "moment quadrature",
            Self::TimeRule => "time rule",
            Self::CorrelationFit => "correlation fit",
            Self::VarianceModel => "variance model",
            Self::Truncation => "truncation",
        }
    }
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The results of [`Budget::run`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct BudgetReport<R> {
    /// One for each estimator.
    pub splits: Vec<Split<R>>,
    /// The reference. Its `numerical_error` is the noise in each total, and in the last three parts.
    pub reference: Estimate<f64>,
    /// What the reader of these results should know, such as parts that could not be separated.
    pub warnings: Vec<Warning>,
}

/// One estimator's error, in units of the factor. A positive part makes the estimate too high.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Split<R> {
    /// The price that is being explained.
    pub estimate: Estimate<R>,
    /// Its factor less the reference's.
    pub total: R,
    parts: Vec<(Part, R)>,
}

impl<R: Real> Split<R> {
    /// One part. The round-off is `None` where it could not be measured, and then lies in the next two parts.
    pub fn part(&self, part: Part) -> Option<R> {
        self.parts.iter().find(|(other, _)| *other == part).map(|(_, value)| value.clone())
    }
}

impl<R: Real> Budget<R> {
    /// The paper's three estimators, `cumulant`, and `tilted` where it applies, with their default settings, at 20 years.
    pub fn new() -> Self {
        Self {
            pricer: None,
            maturity: YEARS.into(),
            monte_carlo: precise_monte_carlo(),
            pde: None,
            most_evaluations: 300_000,
            progress: Progress::default(),
        }
    }

    /// The pricer whose errors are to be explained: its analytic estimators, fit, engine, step and accuracy.
    pub fn pricer(self, pricer: Pricer<R>) -> Self {
        Self { pricer: Some(pricer), ..self }
    }

    /// The maturity in years.
    pub fn maturity(self, maturity: impl Into<Number>) -> Self {
        Self { maturity: maturity.into(), ..self }
    }

    /// The settings of the reference past two moving spreads. By default its standard error is 4·10⁻⁶.
    pub fn monte_carlo(self, monte_carlo: MonteCarlo) -> Self {
        Self { monte_carlo, ..self }
    }

    /// The settings of the reference for up to two moving spreads. By default its tolerance is 10⁻⁷ if that is
    /// within reach.
    pub fn pde(self, pde: Pde) -> Self {
        Self { pde: Some(pde), ..self }
    }

    /// Round-off is measured for prices of up to this many evaluations of the normal cdf, 300,000 by default.
    /// In MPFR the chain takes some tens of seconds for each million.
    pub fn most_evaluations(self, most_evaluations: u64) -> Self {
        Self { most_evaluations, ..self }
    }

    /// A function to call, from any thread, with the name of the current run and the share of it that is done.
    pub fn on_progress(self, progress: impl Fn(&str, f64) + Send + Sync + 'static) -> Self {
        Self { progress: Progress::new(progress), ..self }
    }

    /// Runs the study. Without the feature `mpfr` it cannot separate round-off, and a warning says so.
    ///
    /// # Errors
    /// [`Error::Setting`] if an estimator is itself a reference, and otherwise as for [`Pricer::price`].
    pub fn run(&self, model: &Model) -> Result<BudgetReport<R>> {
        check_years("maturity", &self.maturity)?;
        let pricer = self.pricer.clone().unwrap_or_else(|| {
            let tilted = Pricer::<R>::new().check_tilted(model).is_ok().then_some(&Estimator::Tilted);
            Pricer::new().estimators(Estimator::PAPER.iter().chain(&[Estimator::Cumulant]).chain(tilted))
        });
        let estimators = pricer.chosen_estimators();
        if let Some(other) = estimators.iter().find(|estimator| estimator.is_reference()) {
            return Err(Error::setting("estimator", format!("{other} is a reference, and has no budget")));
        }
        let progress = self.progress.clone();
        let pricer = pricer.on_progress(move |stage, done| progress.report(stage, done));
        let prices = pricer.price(model, [&self.maturity])?;
        let mut warnings = prices.warnings;

        // Wider by the guard bits, which are some fourteen digits.
        let own_bits = prices.estimates[0].factor.bits();
        let bits = Wide::bits_for(digits_of(own_bits).ceil() as u32).unwrap_or_else(|| {
            let consequence =
                "round-off is not separated from the moment quadrature and the time rule".into();
            warnings.push(Warning::WithoutMpfr { consequence });
            f64::MANTISSA_DIGITS
        });
        let refined =
            refined(&pricer, model, &prices.estimates, (bits, self.most_evaluations), &mut warnings)?;
        let reference = self.reference(model, &mut warnings)?;
        warnings
            .extend(self.monte_carlo.unused().filter(|_| reference.paths.is_none() && self.pde.is_none()));

        let has_variance = |estimator| ![Estimator::Intrinsic, Estimator::Cf1].contains(&estimator);
        let wanted = refined.iter().filter(|runs| runs.unfitted.is_none() && has_variance(runs.estimator));
        let wanted: Vec<Estimator> = wanted.map(|runs| runs.estimator).collect();
        let mut best = Vec::new();
        if !wanted.is_empty() {
            let pricer = Pricer::new().estimators(wanted).factors(BEST_FIT);
            best =
                pricer.on_progress(self.progress.stage("best fit")).price(model, [&self.maturity])?.estimates;
        }

        let split = |estimate: Estimate<R>| {
            let runs = refined.iter().find(|runs| runs.estimator == estimate.estimator)?;
            let best = best.iter().find(|best| best.estimator == estimate.estimator);
            let start: Wide = convert(&estimate.factor, bits);
            let (mut last, mut parts) = (start.clone(), Vec::new());
            for (part, factor) in chain(runs, best, &reference) {
                parts.push((part, convert(&(last - &factor), own_bits)));
                last = factor;
            }
            Some(Split { estimate, total: convert(&(start - last), own_bits), parts })
        };
        let splits = prices.estimates.into_iter().filter_map(split).collect();
        Ok(BudgetReport { splits, reference, warnings })
    }

    fn reference(&self, model: &Model, warnings: &mut Vec<Warning>) -> Result<Estimate<f64>> {
        let price = |pricer: Pricer<f64>, estimator: Estimator| {
            let pricer = pricer.estimators([estimator]).on_progress(self.progress.stage(estimator.name()));
            Ok(pricer.price(model, [&self.maturity])?.estimates.swap_remove(0))
        };
        if model.spreads().iter().filter(|spread| spread.volatility().to_f64() > 0.0).count() <= 2 {
            let pde = |pde: Pde| price(Pricer::new().pde(pde), Estimator::Pde);
            let outcome: Result<_> = match &self.pde {
                Some(settings) => pde(settings.clone()),
                None => pde(Pde::default().tolerance(1e-7)).or_else(|_| pde(Pde::default().tolerance(2e-6))),
            };
            match outcome {
                Err(error @ (Error::NotConverged { .. } | Error::Limit { .. })) => {
                    merge(
                        warnings,
                        [Warning::RunLeftOut { run: "the PDE".into(), reason: error.to_string() }],
                    );
                }
                outcome => return outcome,
            }
        }
        price(Pricer::new().monte_carlo(self.monte_carlo.clone()), Estimator::MonteCarlo)
    }
}

impl<R: Real> Default for Budget<R> {
    fn default() -> Self {
        Self::new()
    }
}

/// The factor once each part is gone. `best` is the estimator under the best fit, where it is needed.
fn chain(runs: &Refined, best: Option<&Estimate<f64>>, reference: &Estimate<f64>) -> Vec<(Part, Wide)> {
    let wide = |value: f64| runs.exact_moments.like(value);
    // Each estimator is exp(−∫E) times a function of the rest, so a ratio puts another mean or variance in.
    let (fitted, variance) = match (&runs.unfitted, best) {
        (Some(exact), ..) => (
            exact.value.clone(),
            exact.integral_moments.as_ref().map_or(0.0, |(_, variance)| variance.to_f64()),
        ),
        (_, Some(best)) => {
            (wide(best.factor * (best.integral_mean - reference.integral_mean).exp()), best.integral_variance)
        }
        _ => (wide((-reference.integral_mean).exp()), 0.0),
    };
    let ratio = match runs.estimator {
        Estimator::Cf2Diffusion | Estimator::Cf2MeanReverting => {
            (2.0 + reference.integral_variance) / (2.0 + variance)
        }
        Estimator::Cumulant => (0.5 * (reference.integral_variance - variance)).exp(),
        Estimator::Intrinsic
        | Estimator::Cf1
        | Estimator::Tilted
        | Estimator::MonteCarlo
        | Estimator::Pde => 1.0,
    };
    let rest = [
        (Part::MomentQuadrature, runs.exact_moments.clone()),
        (Part::TimeRule, runs.continuous.value.clone()),
        (Part::CorrelationFit, fitted.clone()),
        (Part::VarianceModel, fitted * ratio),
        (Part::Truncation, wide(reference.factor)),
    ];
    runs.unrounded.clone().map(|factor| (Part::RoundOff, factor)).into_iter().chain(rest).collect()
}
