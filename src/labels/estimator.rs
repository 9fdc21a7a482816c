//! The names of the estimators.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result};

/// Declares the estimators together with their list and their names, so that neither can miss one.
macro_rules! estimators {
    ($($(#[$doc:meta])* $variant:ident = $name:literal,)*) => {
        /// A way to estimate the factor E[exp(−Y)], with Y = ∫M dt. E and V are the mean and the variance of M(t).
        ///
        /// ```
        /// use ctd::Estimator;
        ///
        /// assert_eq!("cf2-diffusion".parse(), Ok(Estimator::Cf2Diffusion));
        /// ```
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        #[non_exhaustive]
        pub enum Estimator {
            $($(#[$doc])* #[cfg_attr(feature = "serde", serde(rename = $name))] $variant,)*
        }

        impl Estimator {
            /// Every estimator. A later release may add to the list.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name on the command line and in output.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

estimators! {
    /// The same inputs with every volatility zero.
    Intrinsic = "intrinsic",
    /// The paper's first-order estimator, exp(−∫E).
    Cf1 = "cf1",
    /// `cf1` · (1 + ½Ψ), where Ψ takes M for a process with independent increments.
    Cf2Diffusion = "cf2-diffusion",
    /// `cf1` · (1 + ½χ), where χ lets M revert at the rate Σ Pᵢκᵢ.
    Cf2MeanReverting = "cf2-mean-reverting",
    /// The first three cumulants of Y, from a Hermite expansion of M. This is the default.
    Cumulant = "cumulant",
    /// The true factor by simulation, in `f64`: see [`MonteCarlo`](crate::reference::MonteCarlo).
    MonteCarlo = "monte-carlo",
    /// The true factor for one or two spreads, in `f64`: see [`Pde`](crate::reference::Pde).
    Pde = "pde",
    /// Follows the spreads' law as it is weighted by exp(−Y), and so stays accurate at high volatility and long
    /// maturity. It needs exact moments and continuous time.
    Tilted = "tilted",
}

impl Estimator {
    /// The estimators that work with every fit and time rule, at any precision, and have derivatives.
    pub const ANALYTIC: &[Self] =
        &[Self::Intrinsic, Self::Cf1, Self::Cf2Diffusion, Self::Cf2MeanReverting, Self::Cumulant];
    /// The three estimators of the paper.
    pub const PAPER: &[Self] = &[Self::Cf1, Self::Cf2Diffusion, Self::Cf2MeanReverting];

    /// Whether this is a check on the others, which gives the true factor in `f64` and has no derivatives.
    pub fn is_reference(self) -> bool {
        match self {
            Self::MonteCarlo | Self::Pde => true,
            Self::Intrinsic
            | Self::Cf1
            | Self::Cf2Diffusion
            | Self::Cf2MeanReverting
            | Self::Cumulant
            | Self::Tilted => false,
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
        let all = || Self::ALL.iter().copied();
        all().find(|estimator| estimator.name().eq_ignore_ascii_case(text.trim())).ok_or_else(|| {
            let names: Vec<&str> = all().map(Self::name).collect();
            Error::setting("estimator", format!("`{text}` is not one of {}", names.join(", ")))
        })
    }
}
