//! The factor model q = μ + C·1 + L Z + A, and the ways to fit it to a covariance.

pub(crate) mod common;
mod constrained;
pub(crate) mod free;
pub(crate) mod groups;
mod law;
mod model;

use std::fmt;
use std::str::FromStr;

pub use law::CommonFactor;
pub use model::FactorModel;

use crate::error::{Error, Result};
use crate::limits;
use crate::numeric::{Matrix, NormalVector};
use crate::real::Real;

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
    /// [`Exact`](Self::Exact) where that applies and no engine was named. Otherwise the fewest free factors, up to
    /// three, that meet the fit tolerance.
    Auto,
    /// No factor model: the moments of the model's own covariance, by the tie recursion. It serves up to
    /// [`EXACT_CURRENCIES`](limits::EXACT_CURRENCIES), counting neither twins nor spreads without volatility.
    Exact,
}

impl FromStr for Factors {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim().to_lowercase().as_str() {
            "common" => Ok(Self::Common),
            "groups" => Ok(Self::Groups),
            "auto" => Ok(Self::Auto),
            "exact" => Ok(Self::Exact),
            other => other.parse().map(Self::Free).map_err(|_| {
                let most = limits::FACTORS;
                Error::setting(
                    "factors",
                    format!("`{text}` is not common, groups, exact, auto or a count up to {most}"),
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
            Self::Exact => f.pad("exact"),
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

impl<'a, R: Real> Target<'a, R> {
    /// A target such as the pricer makes, for testing a fit by itself. `spreads` has a place for each variable of `law`.
    ///
    /// # Errors
    /// [`Error::Setting`] if it does not, or if a variance is zero.
    pub fn new(time: &'a R, spreads: &'a [usize], law: &'a NormalVector<R>) -> Result<Self> {
        let NormalVector { means, covariance } = law;
        if spreads.len() != means.len() || (0..means.len()).any(|i| covariance[(i, i)] == 0.0) {
            return Err(Error::setting("target", "each variable needs a place and a positive variance"));
        }
        Ok(Self { time, spreads, means, covariance })
    }
}

/// A fit of your own, for [`Pricer::custom_fit`](crate::Pricer::custom_fit). `examples/tree.rs` writes one.
///
/// The continuous time rule is quick only if the fit varies smoothly with time.
pub trait Fit<R: Real>: Send + Sync {
    /// A short name for reports.
    fn name(&self) -> String;

    /// A factor model with one spread for each of the target's.
    ///
    /// # Errors
    /// Any error, which is passed on to the caller. [`Error::failed`] wraps one of your own.
    fn fit(&self, target: &Target<'_, R>) -> Result<FactorModel<R>>;

    /// Whether to correct the moments to first order for the covariance that the fit misses.
    fn corrects_misfit(&self) -> bool {
        false
    }

    /// Whether the fit is a smooth function of its target, with no clamp or switch. The time rule then takes as few nodes
    /// between close pillars as it does for the crate's own fits.
    fn is_smooth(&self) -> bool {
        false
    }
}

/// A [`Bound`](crate::Bound) that names a spread by its place in the target. A fit is smooth in time as long as the
/// same ones bind.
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
