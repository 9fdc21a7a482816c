//! The parameters that derivatives are taken to.

use std::fmt;

use crate::model::{Bump, Dynamics, Model, Spread};
use crate::real::dual::{DIRECTIONS, Dual};
use crate::real::{Real, digits_of, power_of_ten};

/// A parameter of a model. It displays as `EUR.mean`, `EUR.GBP.correlation`, `EUR.forward.3` and so on.
///
/// The base rate and the base curve go by the name of the base currency, as in `USD.volatility`, `USD.EUR.correlation` and
/// `USD.forward.3`.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Parameter {
    /// A parallel shift of a spread's mean.
    #[non_exhaustive]
    Mean {
        /// The spread's name.
        currency: String,
    },
    /// ξ. A mean from curves moves with it, so that the curves are still repriced.
    #[non_exhaustive]
    Volatility {
        /// The spread's name.
        currency: String,
    },
    /// κ. A mean from curves or from θ moves with it.
    #[non_exhaustive]
    MeanReversion {
        /// The spread's name.
        currency: String,
    },
    /// ρ between two spreads, on both sides of the diagonal.
    #[non_exhaustive]
    Correlation {
        /// The spread that comes first in the model.
        first: String,
        /// The other spread.
        second: String,
    },
    /// The forward spread over the period that ends at one pillar. The last period has no end.
    #[non_exhaustive]
    Forward {
        /// The spread's name.
        currency: String,
        /// The pillar's number, from 1.
        pillar: usize,
        /// The pillar's time in years.
        time: f64,
    },
}

impl fmt::Display for Parameter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Mean { currency } => write!(f, "{currency}.mean"),
            Self::Volatility { currency } => write!(f, "{currency}.volatility"),
            Self::MeanReversion { currency } => write!(f, "{currency}.mean_reversion"),
            Self::Correlation { first, second } => write!(f, "{first}.{second}.correlation"),
            Self::Forward { currency, pillar, .. } => write!(f, "{currency}.forward.{pillar}"),
        }
    }
}

impl Parameter {
    pub(crate) fn of(model: &Model, bump: Bump) -> Self {
        let name = |i: usize| model.spreads().get(i).map_or(model.base(), Spread::name).to_owned();
        match bump {
            Bump::Mean(i) => Self::Mean { currency: name(i) },
            Bump::Volatility(i) => Self::Volatility { currency: name(i) },
            Bump::MeanReversion(i) => Self::MeanReversion { currency: name(i) },
            Bump::Correlation(i, j) if j == model.spreads().len() => {
                Self::Correlation { first: name(j), second: name(i) }
            }
            Bump::Correlation(i, j) => Self::Correlation { first: name(i), second: name(j) },
            Bump::Forward(i, period) => {
                Self::Forward { currency: name(i), pillar: period + 1, time: model.pillar_time(period) }
            }
        }
    }
}

/// The parameters of one sweep, each with a direction of its own.
pub(super) struct Pass {
    pub(super) bumps: Vec<Bump>,
    /// The paper's fit has a kink at zero correlation, flat on its left, so the derivative is taken just to the right.
    nudges: bool,
    pub(super) bits: u32,
    /// The error allowed in a factor is 10^−digits.
    pub(super) digits: f64,
}

impl Pass {
    /// Passes for `bumps`, as many at a time as a dual number holds. `clamped` tells of the paper's fit.
    pub(super) fn over<R: Real>(
        bumps: &[Bump],
        model: &Model,
        clamped: bool,
        bits: u32,
        digits: f64,
    ) -> Vec<Self> {
        let plain = |bumps: &[Bump]| Self { bumps: bumps.to_vec(), nudges: false, bits, digits };
        if !(clamped && bumps.iter().any(|bump| is_zero_correlation(model, *bump))) {
            return bumps.chunks(DIRECTIONS).map(plain).collect();
        }
        let (own, pairs) =
            bumps.split_at(bumps.partition_point(|bump| !matches!(bump, Bump::Correlation(..))));
        // A nudge of δ is a bias of δ, and divides the error of the derivative by √δ: a third of the digits go.
        let bits = R::bits_for((1.5 * digits) as u32).unwrap_or(bits);
        let digits = f64::min(1.5 * digits, digits_of(bits) - 1.0);
        let nudged =
            pairs.chunks(DIRECTIONS).map(|bumps| Self { bumps: bumps.to_vec(), nudges: true, bits, digits });
        own.chunks(DIRECTIONS).map(plain).chain(nudged).collect()
    }

    /// The model with each of this pass's parameters as a direction of the dual numbers.
    pub(super) fn dynamics<R: Real>(&self, model: &Model) -> Dynamics<Dual<R>> {
        Dynamics::bumped(model, self.bits, |bump| self.seed(model, bump))
    }

    /// How far a zero correlation is moved, which is about the bias that this gives a derivative.
    pub(super) fn nudge(&self) -> f64 {
        if self.nudges { 10f64.powf(-self.digits / 1.5) } else { 0.0 }
    }

    /// What to add to a parameter: a unit slope if it is one of this pass's, else nothing.
    fn seed<R: Real>(&self, model: &Model, bump: Bump) -> Dual<R> {
        let mut seed = Dual::<R>::from_f64(0.0, self.bits);
        if let Some(direction) = self.bumps.iter().position(|other| *other == bump) {
            seed.partials[direction] += 1.0;
            if self.nudges && is_zero_correlation(model, bump) {
                seed.value = power_of_ten(-self.digits / 1.5, self.bits);
            }
        }
        seed
    }
}

fn is_zero_correlation(model: &Model, bump: Bump) -> bool {
    matches!(bump, Bump::Correlation(i, j) if j < model.spreads().len() && model.correlation()[(i, j)].to_f64() == 0.0)
}
