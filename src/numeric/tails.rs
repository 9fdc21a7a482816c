//! How far the tail of a normal variable matters.

use smallvec::SmallVec;

use crate::real::Real;

/// The *reach* for an accuracy of `digits`: the number z of standard deviations with exp(−z²/2) = 10^−digits.
#[inline]
pub(crate) fn reach(digits: f64) -> f64 {
    (2.0 * std::f64::consts::LN_10 * digits).sqrt()
}

/// Those of `size` normal variables that have a chance to be the largest.
///
/// A variable has none if another leads it by more than `reach` standard deviations of their difference.
/// `lead(j, i)` is the mean of Xⱼ − Xᵢ, and `variance(j, i)` is its variance.
pub(crate) fn within_reach<R: Real>(
    size: usize,
    reach: f64,
    lead: impl Fn(usize, usize) -> R,
    variance: impl Fn(usize, usize) -> R,
) -> SmallVec<[usize; 16]> {
    let outruns = |j: usize, i: usize| {
        let (lead, variance) = (lead(j, i), || variance(j, i));
        // The square of a tiny lead underflows, so a difference without variance is asked for by itself.
        lead > 0.0 && (lead.square() > variance() * (reach * reach) || variance() <= 0.0)
    };
    (0..size).filter(|&i| !(0..size).any(|j| outruns(j, i))).collect()
}
