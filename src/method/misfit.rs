//! The error that a fit leaves in E\[M\] after it is corrected by Price's theorem.
//!
//! An error δ in the variance D of a pair's difference leaves T δ²/8D at second order, with T the density of the
//! pair's tie for the top.

use crate::factors::difference_variance;
use crate::numeric::Matrix;
use crate::numeric::search::pairs;
use crate::real::Real;

/// Ties of three and four currencies add to the pairs' error with the same sign. On the models of
/// `examples/accuracy_sweep` the whole is mostly 2 to 5 times the sum over pairs.
const WITH_LARGER_TIES: f64 = 4.5;
/// The share of the error that a correction to second order leaves on those models, unless δ/D is large.
const AFTER_SECOND_ORDER: f64 = 0.3;

/// The density of a tie at the top between currencies i ≥ j, with the base as number 0.
pub(super) fn tie_density<R: Real>(hessian: &Matrix<R>, i: usize, j: usize) -> f64 {
    match (i, j) {
        _ if i == j => 0.0,
        (i, 0) => hessian.row(i - 1).iter().map(R::to_f64).sum::<f64>().max(0.0),
        (i, j) => (-hessian[(i - 1, j - 1)].to_f64()).max(0.0),
    }
}

/// The estimated error after the correction to first order, or to `second_order`.
pub(super) fn corrected_misfit<R: Real>(
    hessian: &Matrix<R>,
    wanted: &Matrix<R>,
    fitted: &Matrix<R>,
    second_order: bool,
) -> f64 {
    let term = |(i, j): (usize, usize)| {
        let [wanted, fitted] =
            [wanted, fitted].map(|covariance| difference_variance(covariance, i, j).to_f64());
        let delta = (wanted - fitted).abs();
        let relative = if wanted + fitted > 0.0 { 2.0 * delta / (wanted + fitted) } else { 0.0 };
        let left = if second_order { (2.0 * relative).clamp(AFTER_SECOND_ORDER, 1.0) } else { 1.0 };
        WITH_LARGER_TIES * left * tie_density(hessian, i, j) * delta * relative / 8.0
    };
    pairs(hessian.rows() + 1).map(term).sum()
}
