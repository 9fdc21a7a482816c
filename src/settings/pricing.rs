//! The settings of a price: the estimators, the fit, the engine, the accuracy and the references.

use super::{Settings, all_estimators, analytic_estimators, estimators};
use crate::error::{Error, Result};
use crate::factors::Factors;
use crate::labels::Estimator;
use crate::limits;
use crate::model::{Model, Number};
use crate::moments::{Adaptive, Direct, Fft};
use crate::paper;
use crate::pricer::Pricer;
use crate::real::Real;
use crate::reference::{MonteCarlo, Pde, Sampling};

/// What a pricer is wanted for. That decides its default estimators, and what the name `all` stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Task {
    /// Prices, by `intrinsic` and `cumulant` unless others are named.
    Price,
    /// Derivatives, by `cumulant` unless others are named. `all` leaves out the references.
    Risk,
    /// A curve, a value or moments, by one estimator.
    Single,
}

impl Settings {
    /// The right `digits` that are asked for. With them, the work is to be done in MPFR.
    ///
    /// # Errors
    /// [`Error::Unsupported`] if this build has no MPFR.
    pub fn digits(&self) -> Result<Option<u32>> {
        match self.whole("digits", 1, limits::DIGITS)? {
            Some(_) if !cfg!(feature = "mpfr") => Err(Error::unsupported(
                "‹digits› needs MPFR, which this build lacks; install it again with `--features mpfr`, which needs \
                 a C compiler, make and m4 (for Python, docs/python.md shows how)",
            )),
            digits => Ok(digits),
        }
    }

    /// Whether the engine works on a grid that the settings fix.
    pub(crate) fn has_fixed_grid(&self) -> Result<bool> {
        Ok(self.has("engine") && self.method::<f64>()?.engine.has_fixed_grid())
    }

    /// The [script](paper::moments_script) for the moments at `times`, to 30 `digits` by default. It needs no MPFR.
    pub fn moments_script(&self, model: &Model, times: &[Number]) -> Result<String> {
        let has_groups = model.spreads().iter().any(|spread| spread.group().is_some());
        if self.parsed("factors")?.map_or(has_groups, |factors: Factors| factors != Factors::Common) {
            return Err(Error::unsupported(
                "the script has only the paper's common factor; give ‹factors = common›",
            ));
        }
        let order = self.whole("order", 1, limits::ORDER)?.unwrap_or(2);
        paper::moments_script(model, times, order, self.whole("digits", 1, limits::DIGITS)?.unwrap_or(30))
    }

    /// A pricer for `model`, with every setting that a pricer has.
    pub fn pricer<R: Real>(&self, task: Task, model: &Model) -> Result<Pricer<R>> {
        let pricer = self.method()?.monte_carlo(self.monte_carlo()?);
        let chosen = match (task, self.values("estimator")) {
            (Task::Price, []) => vec![Estimator::Intrinsic, Estimator::Cumulant],
            (_, []) => return Ok(pricer),
            (Task::Price, names) => estimators(names, &all_estimators(&pricer, model))?,
            (Task::Risk, names) => estimators(names, &analytic_estimators(&pricer, model))?,
            (Task::Single, _) => Vec::from_iter(self.parsed("estimator")?),
        };
        Ok(pricer.estimators(chosen))
    }

    /// A pricer with the time rule, the fit, the engine and the accuracy.
    pub(super) fn method<R: Real>(&self) -> Result<Pricer<R>> {
        let mut pricer = self.parsed("factors")?.into_iter().fold(Pricer::new(), Pricer::factors);
        pricer = self.digits()?.into_iter().fold(pricer, Pricer::digits);
        pricer = self.positive("step")?.into_iter().fold(pricer, Pricer::step);
        pricer = self.whole("order", 1, limits::ORDER)?.into_iter().fold(pricer, Pricer::order);
        pricer =
            self.positive("fit_tolerance")?.iter().map(Number::to_f64).fold(pricer, Pricer::fit_tolerance_bp);
        if let Some(tolerance) = self.positive("tolerance")? {
            pricer = pricer.pde(Pde::default().tolerance(tolerance.to_f64())).tolerance(tolerance);
        }
        let of_fft = ["scheme", "delta"].into_iter().find(|name| self.has(name));
        match (self.choice("engine", &["direct", "fft", "adaptive"])?, of_fft) {
            (Some("fft"), _) => {
                let fft = Fft::new().scheme(self.parsed("scheme")?.unwrap_or_default());
                Ok(pricer.engine(self.positive("delta")?.into_iter().fold(fft, Fft::delta)))
            }
            (_, Some(name)) => {
                Err(Error::setting(name, "it is a setting of the fft engine; add ‹engine = fft›"))
            }
            (Some("direct"), _) => Ok(pricer.engine(Direct::new())),
            (Some(_), _) => Ok(pricer.engine(Adaptive::new())),
            (None, _) => Ok(pricer),
        }
    }

    pub(super) fn monte_carlo(&self) -> Result<MonteCarlo> {
        if self.has("paths") && self.has("standard_error") {
            return Err(Error::setting("paths", "give it or ‹standard_error›, not both"));
        }
        let mut settings =
            self.whole("seed", 0, u64::MAX)?.into_iter().fold(MonteCarlo::default(), MonteCarlo::seed);
        settings = self.whole("paths", 16, limits::PATHS)?.into_iter().fold(settings, MonteCarlo::paths);
        settings = self
            .positive("standard_error")?
            .iter()
            .map(Number::to_f64)
            .fold(settings, MonteCarlo::standard_error);
        let sampling = |name| if name == "sobol" { Sampling::Sobol } else { Sampling::PseudoRandom };
        Ok(self
            .choice("sampling", &["sobol", "pseudo-random"])?
            .map(sampling)
            .into_iter()
            .fold(settings, MonteCarlo::sampling))
    }
}
