//! Conditioning on a tie, one number at a time. The [`gaps`](super::gaps) along a path do the same in lanes, with slopes.

use smallvec::SmallVec;

use crate::numeric::Matrix;
use crate::real::Real;

/// The means and the covariance of the `kept` entries of a normal vector, given that a gap is zero. The gap has this
/// `mean` and `variance`, and the covariances `with_gap` with the vector.
pub(super) fn given_tie<R: Real>(
    (means, covariance): (&[R], &Matrix<R>),
    (mean, variance, with_gap): (&R, &R, &[R]),
    kept: impl Iterator<Item = usize>,
) -> (Vec<R>, Matrix<R>) {
    let betas: SmallVec<[_; 12]> = kept.map(|k| (k, with_gap[k].clone() / variance)).collect();
    let entry = |a: usize, b: usize| {
        let ((k, beta), l) = (&betas[a], betas[b].0);
        covariance[(*k, l)].clone() - beta.clone() * &with_gap[l]
    };
    let means = betas.iter().map(|(k, beta)| means[*k].clone() - beta.clone() * mean).collect();
    (means, Matrix::symmetric(betas.len(), mean.bits(), entry))
}
