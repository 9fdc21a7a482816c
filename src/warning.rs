//! Caveats that come with a result.

use crate::labels::{Estimator, FitReport};

/// A reason to doubt a calibration.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Doubt {
    /// The history is too short to say much.
    ShortHistory,
    /// A quote stands still for weeks, or on most dates.
    StaleQuotes,
    /// A few large moves change the result markedly.
    Outliers,
    /// The noise of the quotes could not be taken out.
    Noise,
    /// A mean reversion comes from the time series of a single tenor.
    OneTenor,
    /// The model describes a currency's tenors poorly.
    PoorFit,
    /// The correlations had to be moved to form a valid matrix.
    Repaired,
    /// The spreads are so large or so small that their unit may be wrong.
    Unit,
    /// A tenor or a currency has no part in the result.
    LeftOut,
}

impl Doubt {
    pub(crate) fn warning(self, note: impl Into<String>) -> Warning {
        Warning::Calibration { doubt: self, note: note.into() }
    }
}

/// Something that the reader of a result should know. The `Display` text is written for that reader.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Warning {
    /// The correlation matrix was indefinite by no more than the rounding of its entries, and was repaired.
    #[error(
        "the correlation matrix is not positive semidefinite, but only by the rounding of its entries \
         (smallest eigenvalue {smallest_eigenvalue:.1e}); they were scaled toward zero by that fraction"
    )]
    #[non_exhaustive]
    CorrelationRepaired {
        /// The most negative eigenvalue before the repair.
        smallest_eigenvalue: f64,
    },
    /// A file was read, but something in it deserves a look.
    #[error("{}: {note}", crate::error::place(file, *line, None))]
    #[non_exhaustive]
    File {
        /// The file's path.
        file: std::path::PathBuf,
        /// The line, counted from 1, unless the note is about the whole file.
        line: Option<usize>,
        /// What was noticed.
        note: String,
    },
    /// A calibration has a result, but there is a reason to doubt it.
    #[error("{note}")]
    #[non_exhaustive]
    Calibration {
        /// The kind of reason.
        doubt: Doubt,
        /// What was noticed, and the remedy.
        note: String,
    },
    /// A maturity lies past the end of the discount curves.
    #[error("the curves end at {last_pillar:.2} years; their last forward spreads are continued beyond that")]
    #[non_exhaustive]
    Extrapolated {
        /// The time of the last pillar, in years.
        last_pillar: f64,
    },
    /// A fit that makes no correction is far from the model's correlations, or was stopped by a bound.
    /// For [`moments`](crate::Pricer::moments) under a fit that the caller did not choose, any distance counts.
    #[error(
        "the {} fit misses a correlation by {}{}; the numerical errors leave that out; ‹factors = exact› needs no fit, \
         and ‹factors = auto› serves any number of currencies",
        fit.name,
        match fit.worst_correlation_error { miss @ 0.01.. => format!("{miss:.2}"), miss => format!("{miss:.0e}") },
        fit.bounds.iter().map(|bound| format!(", and {bound}")).collect::<String>()
    )]
    #[non_exhaustive]
    PoorFit {
        /// The fit.
        fit: FitReport,
    },
    /// The free factors leave more misfit than the fit tolerance allows.
    #[error(
        "with {factors} free factors the fit's error is about {error_bp:.2} bp, over the fit tolerance of \
         {tolerance_bp} bp; ask for more factors, or check with monte-carlo"
    )]
    #[non_exhaustive]
    FitToleranceMissed {
        /// The number of free factors.
        factors: usize,
        /// The estimated error in ∫E\[M\] at the last maturity, in basis points.
        error_bp: f64,
        /// The fit tolerance, in basis points.
        tolerance_bp: f64,
    },
    /// The default tolerance was out of reach. The result's numerical error tells what was reached.
    #[error(
        "{estimator} has a numerical error of up to {error:.1e}, over the default tolerance of {tolerance:.0e}"
    )]
    #[non_exhaustive]
    ToleranceMissed {
        /// The estimator.
        estimator: Estimator,
        /// The numerical error of its factor.
        error: f64,
        /// The default tolerance.
        tolerance: f64,
    },
    /// `cumulant` may be more than a basis point from the true factor.
    #[error(
        "from {maturity} years on, cumulant may be over 1 bp from the true factor (up to about {error_bp:.1} bp); \
         {}", if *tilted_applies { "the estimator tilted is more accurate there" } else { "check it with the estimator monte-carlo" }
    )]
    #[non_exhaustive]
    ModelError {
        /// Whether the model has few enough currencies for [`Estimator::Tilted`].
        tilted_applies: bool,
        /// The first maturity at which it may.
        maturity: f64,
        /// The largest estimated distance, in basis points of the factor.
        error_bp: f64,
    },
    /// A study ran without the higher precision that it is best with.
    #[error("this build has no MPFR, so {consequence}; rebuild with `--features mpfr` for that")]
    #[non_exhaustive]
    WithoutMpfr {
        /// What the study cannot tell.
        consequence: String,
    },
    /// A study went on without one of its runs.
    #[error("{run} is left out: {reason}")]
    #[non_exhaustive]
    RunLeftOut {
        /// The run.
        run: String,
        /// Why.
        reason: String,
    },
    /// An error budget could not repeat a price in a wider number type.
    #[error(
        "the round-off of {} is not separated from the moment quadrature and the time rule: {reason}",
        estimators.iter().map(|estimator| estimator.name()).collect::<Vec<_>>().join(", ")
    )]
    #[non_exhaustive]
    RoundOffNotSeparated {
        /// The estimators concerned.
        estimators: Vec<Estimator>,
        /// Why not.
        reason: String,
    },
    /// Derivatives follow the iterative fit of free factors to first order only.
    #[error(
        "the derivatives hold the free fit's iteration fixed, so they differ slightly from differences of prices"
    )]
    #[non_exhaustive]
    FitHeldFixed,
    /// The groups' factors have a singular or constrained covariance, which dual numbers cannot follow.
    #[error(
        "the grouped fit is on a bound, so its derivatives to volatilities, mean reversions and correlations are \
         differences of prices, with two or three right digits; the factors `auto` have no such bound"
    )]
    #[non_exhaustive]
    RiskByDifferences,
    /// Derivatives were asked for at a correlation within 10⁻⁸ of ±1, where they are one-sided and can be unbounded.
    #[error(
        "{first} and {second} are perfectly correlated, or all but; there the derivatives are one-sided, and may not exist"
    )]
    #[non_exhaustive]
    PerfectCorrelation {
        /// The spread that comes first in the model.
        first: String,
        /// The other spread.
        second: String,
    },
    /// A derivative was asked for at zero volatility, where the paper's fit jumps and a tie has a kink.
    #[error("{currency} has no volatility, and there the factor need not have a derivative to it")]
    #[non_exhaustive]
    NoVolatility {
        /// The spread's name.
        currency: String,
    },
    /// `tilted` may be more than a basis point from the true factor.
    #[error(
        "from {maturity} years on, tilted may be over 1 bp from the true factor (up to about {error_bp:.1} bp); \
         check it with the estimator monte-carlo"
    )]
    #[non_exhaustive]
    TiltedModelError {
        /// The first maturity at which it may.
        maturity: f64,
        /// The largest estimated distance, in basis points of the factor.
        error_bp: f64,
    },
    /// An engine's fixed grid is too coarse for the law of the spreads.
    #[error(
        "the grid of the engine {engine} is too coarse: {what} is off by up to {error_bp:.1e} bp; lower delta"
    )]
    #[non_exhaustive]
    CoarseGrid {
        /// The engine's name.
        engine: String,
        /// The result that is furthest off.
        what: String,
        /// Its numerical error, in basis points.
        error_bp: f64,
    },
    /// The study's suggested groups cost far more than they gain.
    #[error(
        "the suggested groups take {cost:.0} times the work of the common factor and leave {left_percent:.0}% of its \
         error; the factors `auto` are the better choice"
    )]
    #[non_exhaustive]
    GroupsNotWorthwhile {
        /// Their evaluations over those of the common factor.
        cost: f64,
        /// Their error as a percentage of the common factor's.
        left_percent: f64,
    },
    /// Floating coupons were valued as fixed amounts, since the model has no base rate.
    #[error(
        "the model has no [base_rate], so floating coupons are taken to be independent of the spreads; with a rate \
         volatility of 80 bp, a correlation of ±0.3 could move the total by about {total:.1e}, and one trade by {largest:.1e}"
    )]
    #[non_exhaustive]
    FrozenCoupons {
        /// What that may leave out of the book's value.
        total: f64,
        /// The most that it may leave out of one trade's.
        largest: f64,
    },
    /// The model has agreements, but some trades name none.
    #[error(
        "no agreement is named for {trades} of the trades, so everything may be posted for them; name one in the book, or give ‹agreement›"
    )]
    #[non_exhaustive]
    NoAgreement {
        /// The number of those trades.
        trades: usize,
    },
    /// A payment lies past the last FX forward of its currency.
    #[error(
        "the FX forwards of {currency} end at {last_pillar:.2} years; their last drift is continued beyond that"
    )]
    #[non_exhaustive]
    FxExtrapolated {
        /// The currency's name.
        currency: String,
        /// The time of its last forward, in years.
        last_pillar: f64,
    },
    /// A setting was given that has no bearing on the result.
    #[error("‹{setting}› {reason}")]
    #[non_exhaustive]
    NoEffect {
        /// The setting's name.
        setting: String,
        /// What it does not do, and why.
        reason: String,
    },
    /// A [`Maximum`](crate::Maximum) that was asked for no accuracy has under half of the digits of its precision.
    #[error(
        "rounding leaves an error of up to {error:.1e} in a probability, or in a moment relative to the largest \
         deviation; the covariance is nearly singular where the variables tie"
    )]
    #[non_exhaustive]
    FewDigits {
        /// The largest of those errors.
        error: f64,
    },
}

impl Warning {
    pub(crate) fn no_effect(setting: &str, why: &str) -> Self {
        Self::NoEffect { setting: setting.into(), reason: format!("has no effect: {why}") }
    }
}

/// Adds the warnings that are not there yet.
pub(crate) fn merge(warnings: &mut Vec<Warning>, more: impl IntoIterator<Item = Warning>) {
    for warning in more {
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }
}
