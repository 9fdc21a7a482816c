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
mod gaps;
mod given;
mod higher;
mod leg;
mod panel_error;
mod path;
mod start;
mod substitution;
mod taped;
#[cfg(test)]
mod tests;
mod ties;
mod walk;

use self::contenders::{Contenders, FEW};
pub(crate) use self::higher::higher_moments;
pub(crate) use self::taped::taped_orthants;
use self::ties::{Densities, Ties};
use super::results::{Accuracy, Moments};
use crate::numeric::Matrix;
use crate::numeric::tails::reach;
use crate::real::Real;
use crate::real::lanes::{GROUP, WIDEST};

/// The digits by which a neglected tail is smaller than the accuracy asked for. They allow for a dozen tails, each
/// of which the variance weights by the square of its distance.
const TAIL_DIGITS: f64 = 2.0;

/// So many laws in a batch fill two of the widest vectors.
pub(crate) const BATCH: usize = 2 * WIDEST / GROUP;

/// g_S for every set S.
pub(crate) struct Orthants<R> {
    probabilities: Vec<R>,
    /// The error of any one of them, once it is multiplied by the importance of its set.
    error: R,
    /// The part of that error which reaches the mean and the variance.
    moment_error: R,
    /// The normal densities and cdfs that were evaluated.
    evaluations: u64,
}

/// A law whose orthant probabilities are wanted.
pub(crate) struct Problem<'a, R> {
    contenders: &'a Contenders<R>,
    /// For each set, how much an error in its g_S matters, from 0 to 1.
    importance: &'a [f64],
    digits: f64,
}

/// A way to solve a batch of problems.
pub(crate) type Solver<R> = fn(&[Problem<'_, R>]) -> Vec<Orthants<R>>;

/// The [`Solver`] for any number type.
pub(crate) fn orthants<R: Real>(problems: &[Problem<'_, R>]) -> Vec<Orthants<R>> {
    closed_or(problems, path::orthants)
}

/// Takes the closed forms where there are any, and leaves the rest to `larger`.
fn closed_or<R: Real>(problems: &[Problem<'_, R>], larger: Solver<R>) -> Vec<Orthants<R>> {
    let is_closed = |problem: &Problem<'_, R>| problem.contenders.len() <= FEW;
    let solve = |alike: &[Problem<'_, R>]| match is_closed(&alike[0]) {
        true => alike.iter().map(|problem| closed::orthants(problem.contenders, problem.digits)).collect(),
        false => larger(alike),
    };
    problems.chunk_by(|a, b| is_closed(a) == is_closed(b)).flat_map(solve).collect()
}

/// Normal spreads, with the accuracy wanted of their maximum. The covariance may be singular.
#[derive(Clone, Copy)]
pub(crate) struct Spreads<'a, R> {
    pub(crate) means: &'a [R],
    pub(crate) covariance: &'a Matrix<R>,
    pub(crate) accuracy: Accuracy,
}

/// The law of M = max(0, q₁ … q_N) for normal spreads.
pub(crate) struct Exact<R> {
    contenders: Contenders<R>,
    ties: Ties<R>,
}

impl<R: Real> Exact<R> {
    /// The work doubles with each currency that is within reach of the top, so the caller keeps to
    /// [`EXACT_CURRENCIES`](crate::limits::EXACT_CURRENCIES).
    pub(crate) fn batch(laws: &[Spreads<'_, R>], solver: Solver<R>, bits: u32) -> Vec<Self> {
        let prepare = |law: &Spreads<'_, R>| {
            let reach = reach(law.accuracy.digits(bits) + TAIL_DIGITS);
            let contenders = Contenders::new(law.means, law.covariance, reach, bits);
            (Densities::new(&contenders), contenders)
        };
        let prepared: Vec<_> = laws.iter().map(prepare).collect();
        let problems = prepared.iter().zip(laws).map(|((densities, contenders), law)| Problem {
            contenders,
            importance: &densities.importance,
            digits: law.accuracy.digits(bits),
        });
        let solved = solver(&problems.collect::<Vec<_>>());
        let finish =
            |((densities, contenders), orthants)| Self { contenders, ties: Ties::new(densities, orthants) };
        prepared.into_iter().zip(solved).map(finish).collect()
    }

    pub(crate) fn new(means: &[R], covariance: &Matrix<R>, accuracy: Accuracy, bits: u32) -> Self {
        Self::batch(&[Spreads { means, covariance, accuracy }], orthants, bits).swap_remove(0)
    }

    /// The moments, with the Hessian.
    pub(crate) fn moments(&self) -> Moments<R> {
        self.contenders.restore(self.ties.moments(&self.contenders))
    }

    /// Θ, the third derivatives of E\[M\] in the means of `spreads`. Θᵢⱼₖ is in row i and column j · n + k.
    pub(crate) fn third_derivatives(&self, spreads: &[usize]) -> Matrix<R> {
        self.contenders.restore_third_derivatives(&self.ties.third_derivatives(&self.contenders), spreads)
    }
}
