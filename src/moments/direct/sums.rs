//! The integrals of `direct` as they are added up, and the moments that they give.

use smallvec::SmallVec;

use crate::moments::reduced::add_tie;
use crate::moments::{Accuracy, Moments};
use crate::numeric::Matrix;
use crate::real::lanes::Arithmetic;
use crate::real::{Real, sum};

/// The share of the accuracy that the plan's bounds add up to.
const PLANNED_SHARE: f64 = 0.375;

/// Holds the usual number of currencies without an allocation.
pub(super) type Few<T> = SmallVec<[T; 10]>;

/// One of X₀ … X_N that has a variance. Its mean is measured from the origin of the nodes.
#[derive(Clone)]
pub(super) struct OwnPart<R> {
    pub(super) index: usize,
    pub(super) mean: R,
    pub(super) inverse_deviation: R,
}

/// The integrals so far. Moments are taken about `centre`, the largest mean, or the variance would cancel.
pub(super) struct Sums<R> {
    pub(super) centre: R,
    /// From a node's coordinate to its distance above `centre`.
    pub(super) shift: R,
    pub(super) common: R,
    /// E[(M − centre)ᵏ; M is a spread] for k = 1, 2.
    pub(super) first: R,
    pub(super) second: R,
    pub(super) probabilities: Vec<R>,
    pub(super) hessian: Option<Matrix<R>>,
}

/// E[M − m] and E[(M − m)²], given that a spread's own part is the largest and is m + d.
#[inline(always)]
pub(super) fn conditional<T: Arithmetic>(d: T, c: T, base_ratio: &T, m: &T) -> (T, T) {
    let lift = c.clone() * base_ratio;
    let square = (d.clone() - m) * &lift + &(d.clone() * &d) + &c;
    (d + &lift, square)
}

impl<R: Real> Sums<R> {
    /// Adds the event that the tied `atoms`, which lie at the origin, are the largest.
    pub(super) fn add_atoms(&mut self, atoms: &[usize], parts: &[OwnPart<R>]) {
        let z: Few<R> = parts.iter().map(|part| -(part.mean.clone() * &part.inverse_deviation)).collect();
        let (mut cdfs, mut ratios) = (z.clone(), z.clone());
        R::normal_slice(&z, &mut cdfs, &mut ratios);
        for ((ratio, cdf), part) in ratios.iter_mut().zip(&cdfs).zip(parts) {
            *ratio *= part.inverse_deviation.clone() / cdf;
        }
        let zero = self.centre.like(0.0);
        let share = cdfs.into_iter().fold(zero.like(1.0), |product, cdf| product * cdf) / atoms.len() as f64;
        let base_ratio = if parts.first().is_some_and(|part| part.index == 0) { &ratios[0] } else { &zero };
        let (excess, square) = conditional(self.shift.clone(), self.common.clone(), base_ratio, &self.centre);
        for &atom in atoms {
            self.probabilities[atom] += &share;
            if atom > 0 {
                self.first += excess.clone() * &share;
                self.second += square.clone() * &share;
            }
            if let Some(hessian) = &mut self.hessian {
                for (part, ratio) in parts.iter().zip(&ratios) {
                    add_tie(hessian, atom.max(part.index), atom.min(part.index), ratio.clone() * &share);
                }
            }
        }
    }

    /// The moments, which take the probabilities and the Hessian with them.
    #[inline]
    pub(super) fn finish(&mut self, scale: &R, accuracy: Accuracy) -> Moments<R> {
        let (centre, mut probabilities) = (self.centre.clone(), std::mem::take(&mut self.probabilities));
        let (bits, zero) = (centre.bits(), centre.like(0.0));
        let total = sum(bits, probabilities.iter().cloned());
        let base_probability = probabilities.remove(0);
        let excess = self.first.clone() - centre.clone() * &base_probability;
        let variance = self.second.clone() + centre.square() * &base_probability - excess.square();

        // The plan bounds the error beforehand; the total probability checks it afterwards.
        let rounding = centre.epsilon();
        let error =
            accuracy.tolerance::<R>(bits) * PLANNED_SHARE + (total - 1.0).abs() + rounding.clone() * 2.0;
        Moments {
            mean_error: error.clone() * scale + rounding * &centre,
            variance_error: error.clone() * scale * scale * 2.0,
            probability_error: error,
            hessian: self.hessian.take(),
            ..Moments::new(
                (centre + excess).max(zero.clone()),
                variance.max(zero),
                probabilities,
                base_probability,
            )
        }
    }
}
