//! The options that commands share. Each group is a struct to flatten into a command.
//!
//! Numeric options take values that start with a hyphen, so that a negative one is refused for being negative.

use clap::{Args, ValueEnum};
use ctd::reference::{MonteCarlo, Pde, Sampling};
use ctd::report::{self, Rounding};
use ctd::{Adaptive, Direct, Factors, Fft, FitKind, FitReport, Number, Pricer, Real, Scheme, limits};

use crate::failure::{Failure, Outcome};
use crate::table::Format;

/// More threads than this only exhaust the machine.
const MOST_THREADS: u64 = 1024;

/// The factor model.
#[derive(Args)]
pub struct FitOptions {
    /// The factor model: common, groups, a number of free factors, exact for none, or auto,
    /// which is exact up to 13 currencies unless --engine is given, and otherwise picks free factors
    /// [default: auto for cumulant; otherwise groups if the model names any, else common]
    #[arg(long, value_name = "FIT", value_parser = |text: &str| text.parse::<Factors>().map_err(problem))]
    #[arg(allow_hyphen_values = true, verbatim_doc_comment, help_heading = "Method")]
    pub factors: Option<Factors>,
    /// The error in the integral of the mean that free factors may leave, in bp [default: 0.3]
    #[arg(long, value_name = "BP", value_parser = positive, allow_hyphen_values = true, help_heading = "Method")]
    pub fit_tolerance: Option<Number>,
}

impl FitOptions {
    pub fn apply<R: Real>(&self, mut pricer: Pricer<R>) -> Pricer<R> {
        if let Some(factors) = self.factors {
            pricer = pricer.factors(factors);
        }
        if let Some(tolerance) = &self.fit_tolerance {
            pricer = pricer.fit_tolerance_bp(tolerance.to_f64());
        }
        pricer
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum EngineName {
    Direct,
    Fft,
    Adaptive,
}

/// The engine for the moments.
#[derive(Args)]
pub struct EngineOptions {
    /// How the moments of the maximum are integrated under a factor model [default: direct]
    #[arg(long, ignore_case = true, help_heading = "Method")]
    pub engine: Option<EngineName>,
    /// For fft: paper, trapezoid or spectral [default: spectral]
    #[arg(long, value_parser = |text: &str| text.to_lowercase().parse::<Scheme>().map_err(problem))]
    #[arg(help_heading = "Method")]
    pub scheme: Option<Scheme>,
    /// For fft: the step of the grid, as a decimal rate [default: 5e-5; spectral chooses its own]
    #[arg(long, value_parser = positive, allow_hyphen_values = true, help_heading = "Method")]
    pub delta: Option<Number>,
}

impl EngineOptions {
    pub fn apply<R: Real>(&self, pricer: Pricer<R>) -> Outcome<Pricer<R>> {
        if self.engine == Some(EngineName::Fft) {
            let fft = Fft::new().scheme(self.scheme.unwrap_or_default());
            return Ok(pricer.engine(self.delta.iter().fold(fft, Fft::delta)));
        }
        if let Some(option) =
            given([("--scheme", self.scheme.is_some()), ("--delta", self.delta.is_some())]).next()
        {
            return Err(Failure::BadInput(format!(
                "{option} is a setting of the fft engine; add --engine fft"
            )));
        }
        Ok(match self.engine {
            Some(EngineName::Direct) => pricer.engine(Direct::new()),
            Some(EngineName::Adaptive) => pricer.engine(Adaptive::new()),
            Some(EngineName::Fft) | None => pricer,
        })
    }
}

/// A command whose work can be done in any number type.
pub trait Computation {
    fn run_in<R: Real>(&self) -> Outcome;
}

/// The number type and the accuracy.
#[derive(Args)]
pub struct PrecisionOptions {
    /// Work in MPFR to this many right digits (needs a build with the feature mpfr) [default: f64]
    #[arg(long, value_name = "D", value_parser = whole::<u32>(1, limits::DIGITS))]
    #[arg(allow_hyphen_values = true, help_heading = "Accuracy")]
    pub digits: Option<u32>,
    /// The numerical error allowed in a factor, or for `moments` in the mean
    /// [default: 1e-13, or what --digits gives; in f64, 1e-7 for cumulant and tilted on
    /// exact moments of three spreads or more, and 1e-6 for free factors]
    #[arg(verbatim_doc_comment)]
    #[arg(long, value_name = "X", value_parser = positive, allow_hyphen_values = true, help_heading = "Accuracy")]
    pub tolerance: Option<Number>,
}

impl PrecisionOptions {
    /// Does `work` in `f64`, or in MPFR if digits were asked for.
    pub fn dispatch(&self, work: &impl Computation) -> Outcome {
        match self.digits {
            None => work.run_in::<f64>(),
            #[cfg(feature = "mpfr")]
            Some(_) => work.run_in::<ctd::Mpfr>(),
            #[cfg(not(feature = "mpfr"))]
            Some(_) => Err(needs_mpfr("--digits")),
        }
    }

    /// The right digits that `--digits` asks for, or else `otherwise`.
    pub fn rounding(&self, otherwise: Rounding) -> Rounding {
        self.digits.map_or(otherwise, Rounding::RightDigits)
    }

    pub fn apply<R: Real>(&self, pricer: Pricer<R>) -> Pricer<R> {
        let pricer = self.digits.into_iter().fold(pricer, Pricer::digits);
        let pde = self.tolerance.iter().map(Number::to_f64).fold(Pde::default(), Pde::tolerance);
        self.tolerance.iter().fold(pricer, Pricer::tolerance).pde(pde)
    }
}

/// The refusal of `what` by a build without MPFR.
#[cfg(not(feature = "mpfr"))]
fn needs_mpfr(what: &str) -> Failure {
    Failure::BadInput(format!(
        "{what} needs MPFR, which this build lacks; rebuild from the source folder with \
         `cargo install --path . --features mpfr` (it needs a C compiler, make and m4)"
    ))
}

/// The fit, the engine and the precision together.
#[derive(Args)]
pub struct MethodOptions {
    #[command(flatten)]
    pub fit: FitOptions,
    #[command(flatten)]
    pub engine: EngineOptions,
    #[command(flatten)]
    pub precision: PrecisionOptions,
}

impl MethodOptions {
    pub fn pricer<R: Real>(&self) -> Outcome<Pricer<R>> {
        self.engine.apply(self.precision.apply(self.fit.apply(Pricer::new())))
    }

    /// Warnings for the options that had no effect on results with these fits.
    pub fn unused(&self, fits: &[&FitReport]) -> Vec<String> {
        let (factors, tolerance) = (self.fit.factors.is_some(), self.fit.fit_tolerance.is_some());
        let engine = self.engine.engine.is_some();
        if fits.is_empty() {
            let options = [("--factors", factors), ("--fit-tolerance", tolerance), ("--engine", engine)];
            return no_effect(options, "intrinsic and the references use no factor model");
        }
        let exact = fits.iter().all(|fit| fit.kind == FitKind::Exact);
        let free = fits.iter().any(|fit| fit.kind == FitKind::Free);
        let mut warnings = no_effect(
            [("--engine", engine && exact)],
            "the moments are exact and use no engine; choose a factor model, such as --factors common",
        );
        warnings.extend(no_effect([("--fit-tolerance", tolerance && !free)], "no result uses free factors"));
        warnings
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum SamplingName {
    Sobol,
    PseudoRandom,
}

/// The Monte Carlo reference.
#[derive(Args)]
pub struct MonteCarloOptions {
    /// The seed of the random numbers [default: 0]
    #[arg(long, value_parser = whole::<u64>(0, u64::MAX), allow_hyphen_values = true)]
    #[arg(help_heading = "Monte Carlo")]
    pub seed: Option<u64>,
    /// Draw this many paths, instead of running to a standard error
    #[arg(long, value_name = "N", value_parser = whole::<u64>(16, limits::PATHS))]
    #[arg(allow_hyphen_values = true, conflicts_with = "standard_error", help_heading = "Monte Carlo")]
    pub paths: Option<u64>,
    /// Run until the factor's standard error is at most this [default: 2e-5, which is 0.2 bp]
    #[arg(long, value_name = "X", value_parser = positive, allow_hyphen_values = true, help_heading = "Monte Carlo")]
    pub standard_error: Option<Number>,
    /// Where the random numbers come from [default: sobol]
    #[arg(long, ignore_case = true, help_heading = "Monte Carlo")]
    pub sampling: Option<SamplingName>,
}

impl MonteCarloOptions {
    pub fn settings(&self) -> MonteCarlo {
        let mut settings = self.seed.into_iter().fold(MonteCarlo::default(), MonteCarlo::seed);
        settings = self.paths.into_iter().fold(settings, MonteCarlo::paths);
        settings = self.standard_error.iter().map(Number::to_f64).fold(settings, MonteCarlo::standard_error);
        match self.sampling {
            Some(SamplingName::PseudoRandom) => settings.sampling(Sampling::PseudoRandom),
            Some(SamplingName::Sobol) | None => settings,
        }
    }

    /// Warnings for these options in a run that simulates nothing.
    pub fn unused(&self) -> Vec<String> {
        let options = [
            ("--seed", self.seed.is_some()),
            ("--paths", self.paths.is_some()),
            ("--standard-error", self.standard_error.is_some()),
            ("--sampling", self.sampling.is_some()),
        ];
        no_effect(options, "it is a setting of the estimator monte-carlo")
    }
}

/// The form of the results.
#[derive(Args)]
pub struct FormatOptions {
    /// How to write the results
    #[arg(long, default_value = "table", ignore_case = true, hide_possible_values = true)]
    #[arg(value_name = "table|csv|json")]
    pub format: Format,
}

/// The threads to work on.
#[derive(Args)]
pub struct ThreadOptions {
    /// The number of threads; results do not depend on it [default: one for each core]
    #[arg(long, value_name = "N", value_parser = whole::<u64>(1, MOST_THREADS))]
    #[arg(allow_hyphen_values = true)]
    pub threads: Option<u64>,
}

impl ThreadOptions {
    /// Sizes rayon's global pool. Call it once, before any work.
    pub fn install(&self) -> Outcome {
        let Some(threads) = self.threads else { return Ok(()) };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads as usize);
        // One thread needs no pool of its own beside the main thread.
        let pool = if threads == 1 { pool.use_current_thread() } else { pool };
        pool.build_global().map_err(|error| {
            Failure::Failed(format!("{threads} threads cannot be started: {error}; lower --threads"))
        })
    }
}

/// A warning for each option that was given, with the reason why it did nothing.
pub fn no_effect<const N: usize>(options: [(&str, bool); N], reason: &str) -> Vec<String> {
    given(options).map(|option| format!("{option} has no effect: {reason}")).collect()
}

fn given<const N: usize>(options: [(&str, bool); N]) -> impl Iterator<Item = &str> {
    options.into_iter().filter_map(|(option, given)| given.then_some(option))
}

/// The library's reason for refusing a value. It leaves out the setting's name, since clap's message has that.
pub fn problem(error: ctd::Error) -> String {
    if let ctd::Error::Setting { problem, .. } = error { problem } else { error.to_string() }
}

/// Checks one name of `--estimator`. What `all` stands for is known only once the model is read.
pub fn estimator_name(name: &str) -> Result<String, String> {
    report::estimators(&[name], &[]).map(|_| name.to_owned()).map_err(problem)
}

/// Parses a positive decimal, and keeps all its digits.
pub fn positive(text: &str) -> Result<Number, String> {
    let number = text.trim().parse::<Number>().ok();
    number
        .filter(|number| number.to_f64() > 0.0)
        .ok_or_else(|| "give a positive number, such as 0.1 or 1e-6".into())
}

/// A parser of whole numbers from `least` to `most`. They may be written as `1e6`.
pub fn whole<T: TryFrom<u64>>(least: u64, most: u64) -> impl Fn(&str) -> Result<T, String> + Clone {
    move |text| {
        let is_exact = |value: &f64| value.fract() == 0.0 && (0.0..1e15).contains(value);
        let scientific = || text.trim().parse().ok().filter(is_exact).map(|value| value as u64);
        let count =
            text.trim().parse().ok().or_else(scientific).filter(|count| (least..=most).contains(count));
        count
            .and_then(|count| T::try_from(count).ok())
            .ok_or_else(|| format!("give a whole number from {least} to the limit of {most}"))
    }
}
