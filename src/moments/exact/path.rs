//! The path from independent currencies to the true covariance, and where its nodes lie.
//!
//! The covariance moves along K(s) = (1 − s) I + s K, which is positive definite for s < 1 even if K is singular.
//! With λ the eigenvalues of the differences' covariance relative to the start's, the integrands have square-root
//! singularities at s = −1/(λ_max − 1) and at s = 1/(1 − λ_min). The substitution s = α − β (3y² − y³) has its two
//! turning points there, which removes them. Gauss–Legendre panels in y are then split until the fall of their
//! Legendre coefficients meets the accuracy. That takes one panel for most matrices, and for a singular one a few
//! that shrink toward s = 1.

use std::sync::Arc;

use super::Orthants;
use super::contenders::Contenders;
use super::start::Start;
use super::walk::{Roughness, Walk};
use crate::numeric::Matrix;
use crate::numeric::spectral::Spectral;
use crate::numeric::tails::reach;
use crate::real::lanes::WIDEST;
use crate::real::{Real, power_of_ten, sum};

/// Eigenvalues are taken to be at least this far from 1, which keeps the turning points finite.
const LEAST_SPREAD: f64 = 0.1;
/// The share of the tolerance that one panel may use when it is the whole path. The mean has twice its error, and the
/// tails need a share too.
const WHOLE_SHARE: f64 = 0.25;
/// A panel's share of its parent's tolerance. It is over a half, since only one of the two is usually hard.
const SPLIT_SHARE: f64 = 0.7;
/// No panel's share is less: those that meet their share at all mostly beat it by far.
const LEAST_SHARE: f64 = 0.03;
/// The part of the last panel that is split off toward s = 1, where a singular matrix has features of every size.
const LAST_PART: f64 = 0.25;
/// The digits by which the start is more accurate than is asked of the end.
const START_DIGITS: f64 = 1.5;
/// What is left of the path at 1 − s can move probability only between currencies that lie within a few √(1 − s) of
/// each other, so an error there reaches the moments with this many √(1 − s) for its weight.
const NEARNESS: f64 = 4.0;
/// How many times the estimated rounding, and its magnified part, reach the moments. They were set on 800 singular and
/// nearly singular laws, by comparing runs at 10 to 14 digits.
const NOISE_WEIGHT: f64 = 8.0;
const MAGNIFIED_WEIGHT: f64 = 4.0;
/// Panels tried for each digit of accuracy, past which the error is reported as it stands.
const PANELS_PER_DIGIT: f64 = 16.0;
/// A panel is split only while the smallest variance at its nodes stays this many ε above zero.
const CLEARANCE: f64 = 64.0;

pub(super) fn orthants<R: Real>(contenders: &Contenders<R>, importance: &[f64], digits: f64) -> Orthants<R> {
    let (size, bits) = (contenders.len(), contenders.bits());
    let (smallest, largest) = extreme_eigenvalues(contenders);
    let (high, low) = (1.0 / (1.0 - smallest), -1.0 / (largest - 1.0));
    // The root in [0, 2] of 3y² − y³ = 4 (high − s)/(high − low).
    let y = |s: f64| f64::max(0.0, 1.0 - 2.0 * ((1.0 - 2.0 * (high - s) / (high - low)).asin() / 3.0).sin());
    let end = if smallest > 0.0 { y(1.0) } else { 0.0 };

    let start = Start::new(&contenders.means, reach(digits + START_DIGITS));
    let mut path = Path {
        contenders,
        importance,
        rule: Spectral::new(nodes(digits, smallest), bits),
        end,
        length: y(0.0) - end,
        smallest,
        tolerance: power_of_ten(-digits, bits),
        panels_left: (PANELS_PER_DIGIT * digits) as usize,
        evaluations: (size * start.points) as u64,
    };
    let probabilities = R::vectorized(start, bits);
    let mut orthants = path.carry(&probabilities, (1.0, 0.0), WHOLE_SHARE);
    let of_the_start = path.tolerance * 10f64.powf(-START_DIGITS);
    orthants.error += &of_the_start;
    orthants.moment_error += of_the_start;
    Orthants { evaluations: path.evaluations, ..orthants }
}

/// The nodes of a panel. A node gains 1.1 digits or more on a well-conditioned matrix, and 0.7 near a singular one.
fn nodes(digits: f64, smallest_eigenvalue: f64) -> usize {
    let digits_per_node = if smallest_eigenvalue > 0.1 { 1.1 } else { 0.7 };
    ((digits / digits_per_node).ceil() as usize).next_multiple_of(WIDEST)
}

/// λ_min and λ_max. They only place the nodes, so `f64` serves every precision.
fn extreme_eigenvalues<R: Real>(contenders: &Contenders<R>) -> (f64, f64) {
    let size = contenders.len() - 1;
    let gaps = Matrix::symmetric(size, 53, |j, k| contenders.shared(0, j + 1, k + 1).to_f64());
    // At the start the gaps have the covariance I + 11ᵀ, whose inverse square root is I − γ 11ᵀ.
    let gamma = (1.0 - (size as f64 + 1.0).sqrt().recip()) / size as f64;
    let sums = gaps.apply(&vec![gamma; size]);
    let total = gamma * sums.iter().sum::<f64>();
    let eigenvalues =
        Matrix::symmetric(size, 53, |j, k| gaps[(j, k)] - sums[j] - sums[k] + total).eigenvalues();
    let smallest = eigenvalues.iter().copied().fold(1.0 - LEAST_SPREAD, f64::min);
    let largest = eigenvalues.iter().copied().fold(1.0 + LEAST_SPREAD, f64::max);
    (if smallest > CLEARANCE * f64::EPSILON { smallest } else { 0.0 }, largest)
}

struct Path<'a, R> {
    contenders: &'a Contenders<R>,
    importance: &'a [f64],
    rule: Arc<Spectral<R>>,
    /// y runs down from `end + length` to `end`. A place on the path is the share of that length which is left.
    end: f64,
    length: f64,
    /// λ_min.
    smallest: f64,
    tolerance: R,
    panels_left: usize,
    evaluations: u64,
}

impl<R: Real> Path<'_, R> {
    /// 1 − s at a place, and its derivative, both up to a common factor.
    fn remaining(&self, place: &R) -> (R, R) {
        let (beyond, end) = (place.clone() * self.length, place.like(self.end));
        let y = beyond.clone() + &end;
        let secant = (y.clone() + &end) * 3.0 - y.square() - (y.clone() + &end) * &end;
        (beyond * secant, (y.like(2.0) - &y) * y * 3.0 * self.length)
    }

    /// The probabilities at the place `to` from those at `from`, with the error that they gain on the way.
    fn carry(&mut self, before: &[R], (from, to): (f64, f64), share: f64) -> Orthants<R> {
        let like = |value: f64| self.tolerance.like(value);
        let (whole, half) = (self.remaining(&like(1.0)).0, (like(from) - to) * 0.5);
        let node = |(x, weight): (&R, &R)| {
            let (remaining, slope) = self.remaining(&((like(1.0) - x) * &half + to));
            (remaining / &whole, slope / &whole * &half * weight)
        };
        let rule = &self.rule.rule;
        let (remaining, weights): (Vec<R>, Vec<R>) = rule.nodes.iter().zip(&rule.weights).map(node).unzip();
        let mut after = before.to_vec();
        let walk = Walk {
            contenders: self.contenders,
            importance: self.importance,
            rule: &self.rule,
            remaining: &remaining,
            weights: &weights,
            probabilities: &mut after,
        };
        let Roughness { squares, crowding } = R::vectorized(walk, whole.bits());
        self.evaluations += (before.len() * weights.len()) as u64;
        self.panels_left = self.panels_left.saturating_sub(1);

        // The Schur complements lose as many digits as the smallest variance is small. Where many currencies tie at one
        // point, the large densities of those ties magnify that loss.
        let variance = |n: usize| remaining[n].clone() + self.smallest;
        let (nodes, epsilon) = (weights.len(), whole.epsilon());
        let magnified =
            |n: usize| weights[n].clone() / variance(n) * crowding[n].abs().min(like(1.0) / variance(n));
        let magnified = sum(whole.bits(), (0..nodes).map(magnified)) * &epsilon * MAGNIFIED_WEIGHT;
        let noise = (squares[0].sqrt() / variance(nodes / 2) + 1.0) * &epsilon;
        let error = panel_error(&squares, &(noise.clone() + &magnified));
        let nearness = (remaining[0].sqrt() * NEARNESS).min(like(1.0));
        let mut best = Orthants {
            probabilities: after,
            moment_error: (noise.clone() * NOISE_WEIGHT + &error) * nearness + &magnified,
            error: noise + &error + magnified,
            evaluations: 0,
        };

        let has_room = variance(nodes - 1) * (LAST_PART * LAST_PART) > epsilon * CLEARANCE;
        if error > self.tolerance.clone() * share && has_room && self.panels_left > 0 {
            let middle = if to == 0.0 { LAST_PART * from } else { 0.5 * (from + to) };
            let share = f64::max(share * SPLIT_SHARE, LEAST_SHARE);
            let first = self.carry(before, (from, middle), share);
            let mut both = self.carry(&first.probabilities, (middle, to), share);
            both.error += first.error;
            both.moment_error += first.moment_error;
            // This also passes over a NaN, which comes very near the end if rounding left the matrix indefinite.
            if both.moment_error < best.moment_error {
                best = both;
            }
        }
        best
    }
}

/// The error of a panel from the squares of its Legendre coefficients, leaving out what `noise` would explain.
///
/// The n nodes show the coefficients up to degree n − 1, while the error comes from degree 2n. Their fall over the upper
/// half of what is seen is taken to go on for twice as long again.
fn panel_error<R: Real>(squares: &[R], noise: &R) -> R {
    let nodes = squares.len();
    // A symmetry can cancel any one coefficient, so each is paired with its neighbour.
    let envelope =
        |k: usize| ((squares[k].clone() + &squares[k + 1]).sqrt() - noise.clone() * 2.0) * (2 * k + 1) as f64;
    let (middle, last) = (envelope(nodes / 2 - 2), envelope(nodes - 2).max(noise.like(0.0)));
    if last >= middle || last == 0.0 { last } else { (last.clone() / middle).square() * last }
}
