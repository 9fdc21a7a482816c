//! The flags that fill in the library's [`Settings`], with their help. The library parses and checks their values.

use clap::{Arg, ArgAction, ArgMatches};
use ctd::Settings;
use ctd::report::Rounding;

/// The settings that the innermost command of `matches` was given. Its other flags are fields of the command.
pub fn settings(matches: &ArgMatches) -> Settings {
    if let Some((_, inner)) = matches.subcommand() {
        return settings(inner);
    }
    let mut settings = Settings::new();
    for name in matches.ids().map(clap::Id::as_str) {
        for value in matches.get_raw(name).into_iter().flatten() {
            settings = settings.clone().set(name, value.to_string_lossy()).unwrap_or(settings);
        }
    }
    settings
}

/// Runs a command in `f64`, or in MPFR if the settings ask for digits.
macro_rules! in_precision {
    ($command:expr, $settings:expr) => {
        match $settings.digits()? {
            #[cfg(feature = "mpfr")]
            Some(_) => $command.run::<ctd::Mpfr>($settings),
            _ => $command.run::<f64>($settings),
        }
    };
}
pub(crate) use in_precision;

/// The right digits that `--digits` asks for, or else `otherwise`.
pub fn rounding(settings: &Settings, otherwise: Rounding) -> Rounding {
    settings.digits().ok().flatten().map_or(otherwise, Rounding::RightDigits)
}

/// How CSV and JSON write a number.
pub fn full_rounding(settings: &Settings) -> Rounding {
    Rounding::of(settings).ok().flatten().unwrap_or(Rounding::Shortest)
}

/// A flag with one value. That may start with a hyphen, so that a negative one is refused for being negative.
pub fn flag(name: &'static str, value: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(value).help(help).allow_hyphen_values(true)
}

/// A flag with values that are separated by commas. It may be repeated.
pub fn list(name: &'static str, value: &'static str, help: &'static str) -> Arg {
    flag(name, value, help).action(ArgAction::Append).value_delimiter(',')
}

pub fn threads() -> Arg {
    flag("threads", "N", "The number of threads; results do not depend on it [default: one for each core]")
}

pub fn step() -> Arg {
    flag("step", "YEARS", "Use the paper's left sums with this step in years, in place of continuous time")
}

/// What `price` and `risk` are to value.
pub fn request() -> [Arg; 3] {
    let maturities =
        "Years, tenors (18M) or dates (2030-01-15), separated by commas [default: 1,2,3,5,7,10,15,20,25,30]";
    let estimators = "Any of intrinsic, cf1, cf2-diffusion, cf2-mean-reverting, cumulant, tilted and, for\n\
        prices, monte-carlo and pde, separated by commas; or all\n\
        [default: cumulant, and for prices intrinsic beside it]";
    [
        list("maturities", "TIMES", maturities).alias("maturity"),
        list("estimator", "NAMES", estimators).alias("estimators"),
        step(),
    ]
}

/// The one estimator of a curve or a value, and how it is computed.
pub fn single() -> impl Iterator<Item = Arg> {
    let help =
        "One of intrinsic, cf1, cf2-diffusion, cf2-mean-reverting, cumulant, tilted, monte-carlo and pde";
    [flag("estimator", "NAME", help).default_value("cumulant"), step()]
        .into_iter()
        .chain(method())
        .chain(monte_carlo())
}

/// The threads, the fit, the engine and the precision.
pub fn method() -> impl Iterator<Item = Arg> {
    let factors = "The factor model: common, groups, a number of free factors, exact for none, or auto,\n\
        which is exact up to 15 currencies unless --engine is given, and otherwise picks free factors\n\
        [default: auto for cumulant; otherwise groups if the model names any, else common]";
    let method = [
        flag("factors", "FIT", factors),
        flag(
            "fit-tolerance",
            "BP",
            "The error in the integral of the mean that free factors may leave, in bp [default: 0.3]",
        ),
        flag(
            "engine",
            "direct|fft|adaptive",
            "How the moments are integrated under a factor model [default: direct]",
        ),
        flag("scheme", "SCHEME", "For fft: paper, trapezoid or spectral [default: spectral]"),
        flag(
            "delta",
            "DELTA",
            "For fft: the step of the grid, as a decimal rate [default: 5e-5; spectral chooses its own]",
        ),
    ];
    let tolerance = "The numerical error allowed in a factor, or for `moments` in the mean\n\
        [default: 1e-13, or what --digits gives; in f64, 1e-7 for cumulant and tilted on\n\
        exact moments of three spreads or more, and 1e-6 for free factors]";
    let accuracy = [digits(), flag("tolerance", "X", tolerance)].map(|arg| arg.help_heading("Accuracy"));
    [threads()].into_iter().chain(method.map(|arg| arg.help_heading("Method"))).chain(accuracy)
}

pub fn digits() -> Arg {
    flag(
        "digits",
        "D",
        "Work in MPFR to this many right digits (needs a build with the feature mpfr) [default: f64]",
    )
}

/// The Monte Carlo reference.
pub fn monte_carlo() -> [Arg; 4] {
    let target = "Run until the factor's standard error is at most this [default: 2e-5, or 4e-6 in a study]";
    [
        flag("seed", "SEED", "The seed of the random numbers [default: 0]"),
        flag("paths", "N", "Draw this many paths, instead of running to a standard error"),
        flag("standard-error", "X", target),
        flag("sampling", "sobol|pseudo-random", "Where the random numbers come from [default: sobol]"),
    ]
    .map(|arg| arg.help_heading("Monte Carlo"))
}
