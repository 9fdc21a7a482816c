//! From the moments of M(t) to estimates of E[exp(−∫M dt)], in one sweep over time.

mod auto;
mod cumulant;
pub(crate) mod fitter;
pub(crate) mod marginal;
pub(crate) mod slice;
pub(crate) mod sweep;
pub(crate) mod tally;
pub(crate) mod time;

use std::fmt;
use std::str::FromStr;

use crate::{Error, Result};

/// A way to estimate the factor E[exp(−Y)], with Y = ∫M dt. E and V are the mean and the variance of M(t).
///
/// ```
/// use ctd::Estimator;
///
/// assert_eq!("cf2-diffusion".parse(), Ok(Estimator::Cf2Diffusion));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Estimator {
    /// The same inputs with every volatility zero.
    Intrinsic,
    /// The paper's first-order estimator, exp(−∫E).
    Cf1,
    /// `cf1` · (1 + ½Ψ), where Ψ takes M for a process with independent increments.
    Cf2Diffusion,
    /// `cf1` · (1 + ½χ), where χ lets M revert at the rate Σ Pᵢκᵢ.
    Cf2MeanReverting,
    /// The first three cumulants of Y, from a Hermite expansion of M. The default, and the most accurate
    /// of the analytic estimators.
    Cumulant,
    /// The true factor by simulation, in `f64`: see [`MonteCarlo`](crate::reference::MonteCarlo).
    MonteCarlo,
    /// The true factor for one or two spreads, in `f64`: see [`Pde`](crate::reference::Pde).
    Pde,
}

impl Estimator {
    /// The estimators that run at any precision and have derivatives: all but the references.
    pub const ANALYTIC: &[Self] =
        &[Self::Intrinsic, Self::Cf1, Self::Cf2Diffusion, Self::Cf2MeanReverting, Self::Cumulant];
    /// The three estimators of the paper.
    pub const PAPER: &[Self] = &[Self::Cf1, Self::Cf2Diffusion, Self::Cf2MeanReverting];

    /// The name on the command line and in output.
    pub fn name(self) -> &'static str {
        match self {
            Self::Intrinsic => "intrinsic",
            Self::Cf1 => "cf1",
            Self::Cf2Diffusion => "cf2-diffusion",
            Self::Cf2MeanReverting => "cf2-mean-reverting",
            Self::Cumulant => "cumulant",
            Self::MonteCarlo => "monte-carlo",
            Self::Pde => "pde",
        }
    }
}

impl fmt::Display for Estimator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Estimator {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let all = || Self::ANALYTIC.iter().copied().chain([Self::MonteCarlo, Self::Pde]);
        all().find(|estimator| estimator.name().eq_ignore_ascii_case(text.trim())).ok_or_else(|| {
            let names: Vec<&str> = all().map(Self::name).collect();
            Error::setting("estimator", format!("`{text}` is not one of {}", names.join(", ")))
        })
    }
}
