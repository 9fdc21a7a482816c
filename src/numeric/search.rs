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
    // A counted loop compiles to far less than two nested iterators do, and knows its length.
    let mut next = (1, 0);
    (0..size * size.saturating_sub(1) / 2).map(move |_| {
        let (i, j) = next;
        next = if j + 1 < i { (i, j + 1) } else { (i + 1, 0) };
        (i, j)
    })
}
