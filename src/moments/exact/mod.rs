//! The moments of the maximum for any covariance, with no fit: the tie recursion.
//!
//! Number the currencies from 0, the base, with X₀ = 0 and Xᵢ = qᵢ. A set S of them *ties for the top* when its
//! members are equal and all the others are lower. The density of that event is W_S = d_S g_S, where
//!
//! - d_S is the joint density at 0 of the differences within S, which has a closed form, and
//! - g_S is the probability, given the tie, that every other currency is lower.
//!
//! Every moment of the maximum, and every derivative of its mean, is a sum of a few W_S ([`ties`], [`higher`]).
//! The g_S are normal orthant probabilities. Up to three currencies they have closed forms ([`closed`]). Beyond that
//! they are known for independent currencies ([`start`]), and are carried from there to the true covariance
//! ([`path`], [`walk`]) by Plackett's identity for normal integrals (Biometrika, 1954).
//!
//! A set is stored as a bit mask, so a table with an entry for each set is a vector of length 2ⁿ.

mod closed;
mod contenders;
mod higher;
mod path;
mod start;
#[cfg(test)]
mod tests;
mod ties;
mod walk;

use self::contenders::Contenders;
pub(crate) use self::higher::higher_moments;
use self::ties::Ties;
use super::results::{Accuracy, Moments};
use crate::numeric::Matrix;
use crate::numeric::search::pairs;
use crate::numeric::tails::reach;
use crate::real::Real;

/// The digits by which a neglected tail is smaller than the accuracy asked for. They allow for a dozen tails, each
/// of which the variance weights by the square of its distance.
const TAIL_DIGITS: f64 = 2.0;

/// g_S for every set S.
struct Orthants<R> {
    probabilities: Vec<R>,
    /// The error of any one of them, once it is multiplied by the importance of its set.
    error: R,
    /// The part of that error which reaches the mean and the variance.
    moment_error: R,
    /// The normal densities and cdfs that were evaluated.
    evaluations: u64,
}

impl<R: Real> Orthants<R> {
    /// `importance` says for each set how much an error in its g_S matters, from 0 to 1.
    fn new(contenders: &Contenders<R>, importance: &[f64], digits: f64) -> Self {
        if contenders.len() <= closed::MOST_CURRENCIES {
            closed::orthants(contenders, digits)
        } else {
            path::orthants(contenders, importance, digits)
        }
    }
}

/// The law of M = max(0, q₁ … q_N) for normal spreads.
pub(crate) struct Exact<R> {
    contenders: Contenders<R>,
    ties: Ties<R>,
}

impl<R: Real> Exact<R> {
    /// The covariance may be singular. The work doubles with each currency that is within reach of the top, so
    /// the caller keeps to [`EXACT_CURRENCIES`](crate::limits::EXACT_CURRENCIES).
    pub(crate) fn new(means: &[R], covariance: &Matrix<R>, accuracy: Accuracy, bits: u32) -> Self {
        let digits = accuracy.digits(bits);
        let contenders = Contenders::new(means, covariance, reach(digits + TAIL_DIGITS), bits);
        Self { ties: Ties::new(&contenders, digits), contenders }
    }

    /// The moments, with the Hessian.
    pub(crate) fn moments(&self) -> Moments<R> {
        self.contenders.restore(self.ties.moments(&self.contenders))
    }

    /// For each pair of distinct currencies within reach of the top: their numbers, Tᵢⱼ and Dᵢⱼ.
    pub(crate) fn ties(&self) -> impl Iterator<Item = (usize, usize, R, R)> {
        let Contenders { unit, differences, numbers, .. } = &self.contenders;
        pairs(numbers.len()).map(move |(a, b)| {
            (
                numbers[a],
                numbers[b],
                self.ties.two[(a, b)].clone() / unit,
                differences[(a, b)].clone() * unit * unit,
            )
        })
    }

    /// Θ, the third derivatives of E\[M\] in the means of `spreads`. Θᵢⱼₖ is in row i and column j · n + k.
    pub(crate) fn third_derivatives(&self, spreads: &[usize]) -> Matrix<R> {
        self.contenders.restore_third_derivatives(&self.ties.third_derivatives(&self.contenders), spreads)
    }
}
