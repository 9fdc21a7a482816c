//! The parameters that derivatives are taken to.

use std::fmt;

use crate::model::Bump;
use crate::real::dual::{DIRECTIONS, Dual};
use crate::real::{digits_of, power_of_ten};
use crate::{Model, Real};

/// A parameter of a model. It displays as `EUR.mean`, `EUR.GBP.correlation`, `EUR.forward.3` and so on.
#[derive(Debug, Clone, PartialEq)]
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
    pub(super) fn of(model: &Model, bump: Bump) -> Self {
        let name = |i: usize| model.spreads()[i].name().to_owned();
        match bump {
            Bump::Mean(i) => Self::Mean { currency: name(i) },
            Bump::Volatility(i) => Self::Volatility { currency: name(i) },
            Bump::MeanReversion(i) => Self::MeanReversion { currency: name(i) },
            Bump::Correlation(i, j) => Self::Correlation { first: name(i), second: name(j) },
        }
    }
}

/// All the model's parameters, as many at a time as a dual number holds. Where [`seed`] will nudge
/// correlations, they get passes of their own.
pub(super) fn passes(model: &Model, nudged: bool) -> Vec<Vec<Bump>> {
    let size = model.spreads().len();
    let own =
        [Bump::Mean, Bump::Volatility, Bump::MeanReversion].into_iter().flat_map(|kind| (0..size).map(kind));
    let pairs: Vec<Bump> =
        (0..size).flat_map(|i| (i + 1..size).map(move |j| Bump::Correlation(i, j))).collect();
    let lists = match nudged && pairs.iter().any(|bump| is_zero_correlation(model, *bump)) {
        true => vec![own.collect(), pairs],
        false => vec![own.chain(pairs).collect::<Vec<_>>()],
    };
    lists.iter().flat_map(|list| list.chunks(DIRECTIONS)).map(<[Bump]>::to_vec).collect()
}

/// What to add to a parameter: a unit slope if it is one of the pass's `bumps`, else nothing.
///
/// The paper's fit has a kink at zero correlation, flat on its left. If `nudged`, such a correlation is moved
/// just to the right, by an amount that balances the bias against the cancellation in ∂/∂√c.
pub(super) fn seed<R: Real>(model: &Model, bump: Bump, bumps: &[Bump], nudged: bool, bits: u32) -> Dual<R> {
    let mut seed = Dual::<R>::from_f64(0.0, bits);
    if let Some(direction) = bumps.iter().position(|other| *other == bump) {
        seed.partials[direction] += 1.0;
        if nudged && is_zero_correlation(model, bump) {
            seed.value = power_of_ten(-0.42 * digits_of(bits), bits);
        }
    }
    seed
}

fn is_zero_correlation(model: &Model, bump: Bump) -> bool {
    matches!(bump, Bump::Correlation(i, j) if model.correlation()[(i, j)].to_f64() == 0.0)
}
