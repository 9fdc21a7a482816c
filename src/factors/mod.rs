//! The factor model q = μ + C·1 + L Z + A, and the ways to fit it to a covariance.

pub(crate) mod common;
mod constrained;
pub(crate) mod free;
pub(crate) mod groups;
mod model;

use std::fmt;
use std::str::FromStr;

pub use model::FactorModel;

use crate::{Error, Matrix, Real, Result, limits};

/// Which factor model stands in for the spreads' joint law.
///
/// ```
/// use ctd::Factors;
///
/// assert_eq!("auto".parse(), Ok(Factors::Auto));
/// assert_eq!("2".parse(), Ok(Factors::Free(2)));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Factors {
    /// The paper's single common factor.
    Common,
    /// One factor for each group that the model names. A spread that names none is a group of one.
    Groups,
    /// This many factors with free loadings beside the common one, and a correction for what misfit remains.
    Free(usize),
    /// The fewest free factors, up to three, that meet the fit tolerance. Exact for one or two spreads.
    Auto,
}

impl FromStr for Factors {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim().to_lowercase().as_str() {
            "common" => Ok(Self::Common),
            "groups" => Ok(Self::Groups),
            "auto" => Ok(Self::Auto),
            other => other.parse().map(Self::Free).map_err(|_| {
                let most = limits::FACTORS;
                Error::setting(
                    "factors",
                    format!("`{text}` is not common, groups, auto or a count up to {most}"),
                )
            }),
        }
    }
}

impl fmt::Display for Factors {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Common => f.pad("common"),
            Self::Groups => f.pad("groups"),
            Self::Free(count) => count.fmt(f),
            Self::Auto => f.pad("auto"),
        }
    }
}

/// What a [`Fit`] is to match: the law at one time of the spreads that have a variance.
#[derive(Debug)]
#[non_exhaustive]
pub struct Target<'a, R> {
    /// The time in years.
    pub time: &'a R,
    /// The places of these spreads in the model.
    pub spreads: &'a [usize],
    /// Their means, above the floor that the base currency and the still spreads set.
    pub means: &'a [R],
    /// Their covariance. The diagonal is positive.
    pub covariance: &'a Matrix<R>,
}

/// A fit of your own, for [`Pricer::custom_fit`](crate::Pricer::custom_fit). `examples/groups.rs` writes one.
///
/// The continuous time rule is quick only if the fit varies smoothly with time.
pub trait Fit<R: Real>: Send + Sync {
    /// A short name for reports.
    fn name(&self) -> String;

    /// A factor model with one spread for each of the target's.
    ///
    /// # Errors
    /// Any error; it is passed on to the caller.
    fn fit(&self, target: &Target<'_, R>) -> Result<FactorModel<R>>;

    /// Whether to correct the moments to first order for the covariance that the fit misses.
    fn corrects_misfit(&self) -> bool {
        false
    }
}

/// How well a fit matched the model, over the times that a result used.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FitReport {
    /// What kind of fit it is.
    pub kind: FitKind,
    /// `common`, `groups`, `free` or `exact`, or the name that a custom fit gives itself.
    pub name: String,
    /// K, the number of factors beside the common one.
    pub factors: usize,
    /// The largest difference between a fitted correlation and the model's.
    pub worst_correlation_error: f64,
    /// The bounds that stopped the fit.
    pub bounds: Vec<Bound>,
}

/// The kinds of fit. Match on this rather than on [`FitReport::name`], which a custom fit chooses freely.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum FitKind {
    /// No fit was needed: the moments are those of the model's own covariance.
    Exact,
    /// The paper's single common factor.
    Common,
    /// One factor for each group.
    Groups,
    /// Factors with free loadings, and a correction for the misfit.
    Free,
    /// A [`Fit`] from outside this crate.
    Custom,
}

/// A bound that stopped a fit short of its target.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Bound {
    /// A factor's variance stopped at zero, because its spreads are negatively correlated on the whole.
    ZeroVariance,
    /// A factor's variance stopped at that of its quietest spread: the paper's γ = 1.
    #[non_exhaustive]
    SmallestVariance {
        /// That spread's name.
        currency: String,
    },
    /// No factors have the covariances that least squares asks for; the nearest possible ones are used.
    Semidefinite,
}

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ZeroVariance => f.write_str("a factor's variance stopped at zero"),
            Self::SmallestVariance { currency } => {
                write!(f, "a factor's variance stopped at that of {currency}")
            }
            Self::Semidefinite => f.write_str("the factors' covariance stopped at semidefinite"),
        }
    }
}

/// A [`Bound`], with a spread's place in the target for its name. A fit is smooth while these stay the same.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stop {
    Zero,
    Smallest(usize),
    Semidefinite,
}

/// The variance of qᵢ − qⱼ, with the base currency as number 0 and the spreads from 1.
#[inline]
pub(crate) fn difference_variance<R: Real>(covariance: &Matrix<R>, i: usize, j: usize) -> R {
    let entry = |i: usize, j: usize| &covariance[(i - 1, j - 1)];
    match (i.min(j), i.max(j)) {
        (0, j) => entry(j, j).clone(),
        (i, j) => (entry(i, i).clone() - entry(i, j)) + (entry(j, j).clone() - entry(i, j)),
    }
}
