//! Right digits and time against the working precision.

use std::fmt;

use super::stages::{self, Stage, right_digits};
use super::statrs_normal::DirectOnStatrs;
use super::{Progress, TRUTH_DIGITS, Wide, YEARS, check_years, timed};
use crate::error::{Error, Result};
use crate::factors::Factors;
use crate::labels::{Estimator, FitKind, FitReport};
use crate::limits;
use crate::model::{Model, Number};
use crate::moments::Direct;
use crate::pricer::{Estimate, Pricer};
use crate::real::{Real, digits_of, magnitude};
use crate::warning::Warning;

/// The left sums' steps unless one is set. Few, since the arithmetic is on trial and the time rule is not.
const STEPS: f64 = 10.0;
/// The digits to ask of MPFR unless some are set.
const DIGITS: [u32; 5] = [16, 25, 50, 100, 200];
/// Where the stages are measured, besides the maturity: from half a minute on, since t → 0 is where they cancel.
const TIMES: [f64; 4] = [1e-6, 1e-4, 1e-2, 1.0];

/// Prices one factor in `f64` and in MPFR at several precisions, and finds where `f64` loses digits.
///
/// It uses the paper's common factor and left sums, so that every run computes the same finite formula. `tilted` has
/// neither, and runs on exact moments in continuous time.
///
/// ```
/// use ctd::{Correlation, Model, Spread, study};
///
/// let model = Model::new("USD", [Spread::new("EUR", 0.0078, 0.0018, 0.000845)], Correlation::all(0))?;
/// # #[cfg(feature = "mpfr")] {
/// let report = study::Precision::new().digits([40]).run(&model)?;
/// assert!(report.runs.last().unwrap().right_digits >= 40.0);
/// # }
/// # Ok::<(), ctd::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Precision {
    maturity: Number,
    step: Option<Number>,
    estimator: Estimator,
    factors: Option<Factors>,
    digits: Option<Vec<u32>>,
    progress: Progress,
}

/// The results of [`Precision::run`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PrecisionReport {
    /// The runs in `f64`, then those in MPFR by their digits.
    pub runs: Vec<PrecisionRun>,
    /// The stages in `f64`: those of one time for each time, then the integrals.
    pub stages: Vec<Stage>,
    /// The right digits of this crate's normal cdf in `f64`, at its worst on [−8, 8].
    pub cdf_digits: f64,
    /// The same for statrs's.
    pub statrs_cdf_digits: f64,
    /// The true factor, as decimal text with as many digits as the best run was asked for.
    pub true_factor: String,
    /// The step of the left sums, in years; 0 for continuous time.
    pub step: Number,
    /// The fit, for the estimators that use one.
    pub fit: Option<FitReport>,
    /// What the reader of these results should know.
    pub warnings: Vec<Warning>,
}

/// The numbers that a run works in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Arithmetic {
    /// `f64`, with the vectorised normal distribution: the default.
    Double,
    /// `f64`, with libm's `erfc`.
    DoubleScalar,
    /// `f64`, with statrs's normal distribution.
    DoubleStatrs,
    /// MPFR.
    Mpfr,
}

impl fmt::Display for Arithmetic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Double => "f64",
            Self::DoubleScalar => "f64 libm",
            Self::DoubleStatrs => "f64 statrs",
            Self::Mpfr => "mpfr",
        })
    }
}

/// The factor at one working precision.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PrecisionRun {
    /// The numbers worked in.
    pub arithmetic: Arithmetic,
    /// The digits asked for.
    pub digits: u32,
    /// The working precision.
    pub bits: u32,
    /// −log₁₀ of the factor's relative error, at most what `bits` hold.
    pub right_digits: f64,
    /// The same by the run's own error estimate.
    pub claimed_digits: f64,
    /// The normal cdfs or densities evaluated.
    pub evaluations: u64,
    /// The time of one price.
    pub seconds: f64,
}

impl Precision {
    /// `cf2-mean-reverting`, which uses every moment, at 20 years, with 16, 25, 50, 100 and 200 digits.
    pub fn new() -> Self {
        Self {
            maturity: YEARS.into(),
            step: None,
            estimator: Estimator::Cf2MeanReverting,
            factors: None,
            digits: None,
            progress: Progress::default(),
        }
    }

    /// The maturity in years.
    pub fn maturity(self, maturity: impl Into<Number>) -> Self {
        Self { maturity: maturity.into(), ..self }
    }

    /// The step of the left sums in years; a tenth of the maturity by default.
    pub fn step(self, step: impl Into<Number>) -> Self {
        Self { step: Some(step.into()), ..self }
    }

    /// The factor model; the paper's common factor by default.
    pub fn factors(self, factors: Factors) -> Self {
        Self { factors: Some(factors), ..self }
    }

    /// The estimator: any but the references.
    pub fn estimator(self, estimator: Estimator) -> Self {
        Self { estimator, ..self }
    }

    /// The digits to ask of MPFR, one run for each. By default they stop at 25 for `tilted` and for another fit than
    /// the common one, whose work grows far faster with the digits.
    pub fn digits(self, digits: impl IntoIterator<Item = u32>) -> Self {
        let mut digits: Vec<u32> = digits.into_iter().collect();
        digits.sort_unstable();
        digits.dedup();
        Self { digits: Some(digits), ..self }
    }

    /// A function to call, from any thread, with the name of the current run and the share of it that is done.
    pub fn on_progress(self, progress: impl Fn(&str, f64) + Send + Sync + 'static) -> Self {
        Self { progress: Progress::new(progress), ..self }
    }

    /// Runs the study. The truth is a run with 20 more digits than the best.
    ///
    /// # Errors
    /// [`Error::Unsupported`] without the feature `mpfr`, and otherwise as for [`Pricer::price`].
    pub fn run(&self, model: &Model) -> Result<PrecisionReport> {
        let Some(stage_bits) = Wide::bits_for(2 * TRUTH_DIGITS) else {
            return Err(Error::unsupported(
                "the study of precision needs MPFR, and this build has none; rebuild with `--features mpfr`, \
                 which needs a C compiler, make and m4",
            ));
        };
        check_years("maturity", &self.maturity)?;
        if self.estimator.is_reference() {
            let problem = format!("{} runs in f64 only; choose an analytic one", self.estimator);
            return Err(Error::setting("estimator", problem));
        }
        let is_quick =
            self.estimator != Estimator::Tilted && matches!(self.factors, None | Some(Factors::Common));
        let digits = self.digits.as_deref().unwrap_or(if is_quick { &DIGITS } else { &DIGITS[..2] });
        let most = digits.last().copied().unwrap_or(0).max(f64::DIGITS + 1);
        limits::check("digits of a study", most.into(), limits::STUDY_DIGITS)?;

        // The cheap runs go first, since they meet any bad setting.
        let double = self.pricer::<f64>("f64");
        let warnings = double.price(model, [&self.maturity])?.warnings;
        let mut doubles = vec![(Arithmetic::Double, self.price(model, &double)?)];
        let fit = doubles[0].1.0.fit.clone();
        // Exact moments call no engine, and so have only one normal distribution.
        if fit.as_ref().is_none_or(|fit| fit.kind != FitKind::Exact) {
            doubles.push((
                Arithmetic::DoubleScalar,
                self.price(model, &double.clone().engine(Direct::scalar()))?,
            ));
            doubles.push((Arithmetic::DoubleStatrs, self.price(model, &double.engine(DirectOnStatrs))?));
        }
        let wide = |name: &str, digits| self.price(model, &self.pricer::<Wide>(name).digits(digits));
        let wides = digits.iter().map(|&digits| Ok((digits, wide(&format!("{digits} digits"), digits)?)));
        let wides = wides.collect::<Result<Vec<_>>>()?;
        let (truth, _) = wide("truth", most + TRUTH_DIGITS)?;

        let doubles_runs = doubles.iter().map(|(kind, run)| judge(*kind, f64::DEFAULT_DIGITS, run, &truth));
        let wide_runs = wides.iter().map(|(digits, run)| judge(Arithmetic::Mpfr, *digits, run, &truth));
        let times = TIMES.into_iter().filter(|time| *time < self.maturity.to_f64()).map(Number::from);
        let mut stages = Vec::new();
        for time in times.chain([self.maturity.clone()]) {
            stages.extend(stages::of_moments(model, &time, stage_bits)?);
        }
        let integrals =
            stages::of_estimate(&truth, &doubles[0].1.0, &doubles[doubles.len() - 1].1.0).into_iter();
        stages.extend(
            integrals.map(|own| Stage { with_statrs: own.with_statrs.filter(|_| doubles.len() > 1), ..own }),
        );
        let [cdf_digits, statrs_cdf_digits] = stages::of_normal_cdf(stage_bits);
        Ok(PrecisionReport {
            runs: doubles_runs.chain(wide_runs).collect(),
            stages,
            cdf_digits,
            statrs_cdf_digits,
            true_factor: truth.factor.to_decimal(most as usize),
            step: self.time_step().unwrap_or(0.into()),
            fit,
            warnings,
        })
    }

    fn time_step(&self) -> Option<Number> {
        self.step
            .clone()
            .or_else(|| (self.estimator != Estimator::Tilted).then(|| self.maturity.clone() / STEPS))
    }

    fn pricer<R: Real>(&self, name: &str) -> Pricer<R> {
        let usual = if self.estimator == Estimator::Tilted { Factors::Exact } else { Factors::Common };
        let pricer = Pricer::new().estimators([self.estimator]).factors(self.factors.unwrap_or(usual));
        self.time_step().into_iter().fold(pricer, Pricer::step).on_progress(self.progress.stage(name))
    }

    fn price<R: Real>(&self, model: &Model, pricer: &Pricer<R>) -> Result<(Estimate<R>, f64)> {
        timed(|| Ok(pricer.price(model, [&self.maturity])?.estimates.swap_remove(0)))
    }
}

impl Default for Precision {
    fn default() -> Self {
        Self::new()
    }
}

fn judge<R: Real>(
    arithmetic: Arithmetic,
    digits: u32,
    (estimate, seconds): &(Estimate<R>, f64),
    truth: &Estimate<Wide>,
) -> PrecisionRun {
    use std::slice::from_ref;
    let bits = estimate.factor.bits();
    PrecisionRun {
        arithmetic,
        digits,
        bits,
        right_digits: right_digits(from_ref(&estimate.factor), from_ref(&truth.factor), bits).unwrap_or(0.0),
        claimed_digits: digits_of(bits)
            .min(-magnitude(&(estimate.numerical_error.clone() / &estimate.factor))),
        evaluations: estimate.evaluations,
        seconds: *seconds,
    }
}
