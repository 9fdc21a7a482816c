//! Bisection, and pairs of indices.

use crate::real::Real;

/// Halves the interval from `low` to `high` the given number of times, and returns what is left of it.
///
/// `is_below` tells whether a point lies before the one that is sought.
pub(crate) fn bisect<R: Real>(
    (mut low, mut high): (R, R),
    halvings: u32,
    mut is_below: impl FnMut(&R) -> bool,
) -> (R, R) {
    for _ in 0..halvings {
        let middle = (low.clone() + &high) * 0.5;
        if is_below(&middle) { low = middle } else { high = middle }
    }
    (low, high)
}

/// Each pair (i, j) with j < i < `size`.
#[inline]
pub(crate) fn pairs(size: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    (0..size).flat_map(|i| (0..i).map(move |j| (i, j)))
}
