//! The options that choose the fit, the engine, the precision and the references.

use ctd::reference::{MonteCarlo, Pde, Sampling};
use ctd::{Adaptive, Direct, Estimator, Fft, FitKind, FitReport, Number, Pricer, Real, limits};

use crate::failure::{Failure, Outcome};
use crate::options::Options;
use crate::worker::Stop;

/// Calls a generic function in `f64`, or in MPFR if the options ask for digits.
macro_rules! in_precision {
    ($options:expr, $function:ident($($argument:expr),*)) => {
        match $options.has("digits") {
            false => $function::<f64>($($argument),*),
            #[cfg(feature = "mpfr")]
            true => $function::<ctd::Mpfr>($($argument),*),
            #[cfg(not(feature = "mpfr"))]
            true => Err($crate::failure::Failure::Unsupported(
                "digits needs MPFR, which this build lacks; install the package again with the feature mpfr, as \
                 docs/python.md shows",
            )),
        }
    };
}
pub(crate) use in_precision;

impl Options {
    pub fn digits(&self) -> Outcome<Option<u32>> {
        Ok(self.whole("digits", 1, limits::DIGITS)?.map(|digits| digits as u32))
    }

    /// A pricer with every setting but the estimators.
    pub fn pricer<R: Real>(&self, stop: &Stop) -> Outcome<Pricer<R>> {
        let mut pricer = Pricer::new().on_progress(stop.reporter()).monte_carlo(self.monte_carlo()?);
        pricer = self.parsed("factors")?.into_iter().fold(pricer, Pricer::factors);
        pricer = self.digits()?.into_iter().fold(pricer, Pricer::digits);
        pricer = self.positive("step")?.into_iter().fold(pricer, Pricer::step);
        if let Some(tolerance) = self.positive("fit_tolerance")? {
            pricer = pricer.fit_tolerance_bp(tolerance.to_f64());
        }
        if let Some(tolerance) = self.positive("tolerance")? {
            pricer = pricer.pde(Pde::default().tolerance(tolerance.to_f64())).tolerance(tolerance);
        }
        self.with_engine(pricer)
    }

    /// The estimator of a curve or a value.
    pub fn estimator(&self) -> Outcome<Estimator> {
        Ok(self.parsed("estimator")?.unwrap_or(Estimator::Cumulant))
    }

    fn with_engine<R: Real>(&self, pricer: Pricer<R>) -> Outcome<Pricer<R>> {
        let engine = self.choice("engine", &["direct", "fft", "adaptive"])?;
        if engine == Some("fft") {
            let fft = Fft::new().scheme(self.parsed("scheme")?.unwrap_or_default());
            return Ok(pricer.engine(self.positive("delta")?.into_iter().fold(fft, Fft::delta)));
        }
        if let Some(name) = ["scheme", "delta"].into_iter().find(|name| self.has(name)) {
            return Err(Failure::BadInput(format!(
                "{name} is a setting of the fft engine; add engine=\"fft\""
            )));
        }
        Ok(match engine {
            Some("direct") => pricer.engine(Direct::new()),
            Some(_) => pricer.engine(Adaptive::new()),
            None => pricer,
        })
    }

    pub fn monte_carlo(&self) -> Outcome<MonteCarlo> {
        if self.has("paths") && self.has("standard_error") {
            return Err(Failure::BadInput("give paths or standard_error, not both".into()));
        }
        let mut settings = MonteCarlo::default();
        settings = self.whole("seed", 0, u64::MAX)?.into_iter().fold(settings, MonteCarlo::seed);
        settings = self.whole("paths", 16, limits::PATHS)?.into_iter().fold(settings, MonteCarlo::paths);
        let standard_error = self.positive("standard_error")?;
        settings = standard_error.iter().map(Number::to_f64).fold(settings, MonteCarlo::standard_error);
        Ok(match self.choice("sampling", &["sobol", "pseudo-random"])? {
            Some("pseudo-random") => settings.sampling(Sampling::PseudoRandom),
            _ => settings,
        })
    }

    /// Warnings for the options that had no effect on results with these fits.
    pub fn unused_by_fits(&self, fits: &[&FitReport]) -> Vec<String> {
        if fits.is_empty() {
            let reason = "intrinsic and the references use no factor model";
            return self.no_effect(&["factors", "fit_tolerance", "engine"], reason);
        }
        let mut warnings = Vec::new();
        if fits.iter().all(|fit| fit.kind == FitKind::Exact) {
            let reason =
                "the moments are exact and use no engine; choose a factor model, such as factors=\"common\"";
            warnings.extend(self.no_effect(&["engine"], reason));
        }
        if fits.iter().all(|fit| fit.kind != FitKind::Free) {
            warnings.extend(self.no_effect(&["fit_tolerance"], "no result uses free factors"));
        }
        warnings
    }

    /// Warnings for the options that have no effect on any of `estimators`.
    pub fn unused_by_estimators(&self, estimators: &[Estimator]) -> Vec<String> {
        let mut warnings = self.unused_monte_carlo(estimators.contains(&Estimator::MonteCarlo));
        if estimators == [Estimator::MonteCarlo] {
            warnings.extend(self.no_effect(&["tolerance"], "monte-carlo runs to its standard_error"));
        }
        let references = estimators.iter().filter(|estimator| estimator.is_reference() && self.has("digits"));
        warnings
            .extend(references.map(|name| format!("digits adds no digits to {name}, which works in f64")));
        warnings
    }

    /// Warnings for the settings of Monte Carlo, unless it was run.
    pub fn unused_monte_carlo(&self, was_run: bool) -> Vec<String> {
        let names: &[&str] = if was_run { &[] } else { &["seed", "paths", "standard_error", "sampling"] };
        self.no_effect(names, "it is a setting of the estimator monte-carlo")
    }
}
