//! What a result says of its fit.

use std::fmt;

/// How well a fit matched the model, over the times that a result used.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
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
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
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
    /// A [`Fit`](crate::Fit) from outside this crate.
    Custom,
}

/// A bound that stopped a fit short of its target.
#[derive(Debug, Clone, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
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
