//! The true factor E[exp(−Y)], with no factor model: by [`MonteCarlo`] for any number of spreads, and by
//! [`Pde`] for one or two.
//!
//! Both work in `f64`, and share no code with the factor fits or the engines that they are there to check.

mod monte_carlo;
mod pde;
mod rule;
mod spreads;
#[cfg(test)]
mod tests;

pub(crate) use monte_carlo::trajectories;
pub use monte_carlo::{MonteCarlo, Sampling};
pub use pde::Pde;

use crate::error::{Error, Result};
use rule::Rule;
use spreads::Spreads;

/// The error allowed in Y when nothing is random, which is close to rounding.
const DETERMINISTIC_TOLERANCE: f64 = 1e-14;
/// The intervals that such an integral starts from, before kinks add theirs.
const DETERMINISTIC_CELLS: usize = 16;

/// What a reference gives for one maturity.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Reference {
    /// E[exp(−Y)].
    pub(crate) factor: f64,
    /// The whole numerical error of the factor. For Monte Carlo it is the half-width of the interval at
    /// [`MonteCarlo::CONFIDENCE`], plus the bias of the time grid.
    pub(crate) error: f64,
    /// For Monte Carlo, the standard error of the factor.
    pub(crate) standard_error: Option<f64>,
    /// The mean of Y.
    pub(crate) integral_mean: f64,
    /// For Monte Carlo, the standard error of the mean of Y.
    pub(crate) integral_mean_standard_error: Option<f64>,
    /// The variance of Y.
    pub(crate) integral_variance: f64,
    /// The paths behind the result: 0 for the PDE, and when nothing is random.
    pub(crate) paths: u64,
}

impl Reference {
    fn finite(self) -> Result<Self> {
        let values = [self.factor, self.error, self.integral_mean, self.integral_variance];
        if values.iter().all(|value| value.is_finite()) {
            Ok(self)
        } else {
            Err(Error::Overflow { what: "the variance of the integrated spread" })
        }
    }
}

/// The factors when no spread is random before the last maturity, so that Y is a plain integral.
fn without_noise(spreads: &Spreads, maturities: &[f64], step: Option<f64>) -> Result<Vec<Reference>> {
    let rule = match step {
        Some(step) => Rule::left_sums(maturities, step)?,
        None => {
            let breaks = rule::grid(maturities, DETERMINISTIC_CELLS, 1);
            Rule::gauss(
                &rule::intervals(spreads, maturities, &breaks, DETERMINISTIC_TOLERANCE)?,
                maturities,
                1,
            )
        }
    };
    let mut integral = 0.0;
    let reference = |(nodes, error): (&[rule::Node], f64)| {
        for node in nodes {
            integral += node.weight * spreads.at(node.time, node.piece_time)?.floor;
        }
        let factor = (-integral).exp();
        Ok(Reference {
            factor,
            error: factor * (error + rule.rounding(integral)),
            standard_error: None,
            integral_mean: integral,
            integral_mean_standard_error: None,
            integral_variance: 0.0,
            paths: 0,
        })
    };
    rule.periods().map(reference).collect()
}

/// Refuses an accuracy that is not a positive number.
fn check_accuracy(name: &'static str, value: f64) -> Result<()> {
    if value > 0.0 && value.is_finite() {
        Ok(())
    } else {
        Err(Error::setting(name, format!("is {value}; it must be a positive number")))
    }
}

/// The normal density φ.
fn density(z: f64) -> f64 {
    (-0.5 * z * z).exp() / std::f64::consts::TAU.sqrt()
}

/// The normal distribution function Φ.
fn distribution(z: f64) -> f64 {
    0.5 * libm::erfc(-z * std::f64::consts::FRAC_1_SQRT_2)
}

/// The inverse of Φ.
fn normal_quantile(probability: f64) -> f64 {
    -std::f64::consts::SQRT_2 * statrs::function::erf::erfc_inv(2.0 * probability)
}

/// E[(z + Z)₊] for a standard normal Z.
fn positive_part(z: f64) -> f64 {
    // Far below zero the terms cancel, and rounding could leave less than 0.
    (density(z) + z * distribution(z)).max(0.0)
}
