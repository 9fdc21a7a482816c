//! The moments of M under the tilted law at one time.
//!
//! The Hermite orders past the third have the variance r = V − PᵀSP − ½ tr((HS)²) − ⅙ Θ·S⊗³Θ.

use crate::estimators::expansion::{Expansion, Tilt};
use crate::estimators::node::{Evaluator, quadratic_error};
use crate::method::{Hermite, Marginal};
use crate::moments::Moments;
use crate::moments::exact::{Exact, Spreads};
use crate::numeric::Matrix;
use crate::real::{Real, dot};

/// A tensor of three indices is a matrix with Tᵢⱼₖ in row i and column j · n + k. It covers the moving spreads only.
pub(super) struct Law<R> {
    pub(super) moments: Moments<R>,
    pub(super) quadratic_error: R,
    pub(super) expansion: Expansion<R>,
    /// Θ.
    pub(super) theta: Matrix<R>,
    /// S⊗³Θ.
    pub(super) raised_theta: Matrix<R>,
    /// S.
    pub(super) covariance: Matrix<R>,
    pub(super) r: R,
}

impl<R: Real> Law<R> {
    /// The law for each marginal under its tilt.
    pub(super) fn batch(
        evaluator: &Evaluator<'_, R>,
        at: &[(&Marginal<R>, &Tilt<R>)],
        moving: &[usize],
    ) -> Vec<Self> {
        let tilted = |(marginal, Tilt { a, b }): &(&Marginal<R>, &Tilt<R>)| {
            let means: Vec<R> = marginal.means.iter().zip(a).map(|(mean, a)| mean.clone() - a).collect();
            (means, marginal.covariance.less(b), evaluator.accuracy(&marginal.widest()))
        };
        let laws: Vec<_> = at.iter().map(tilted).collect();
        let spreads: Vec<_> = laws
            .iter()
            .map(|&(ref means, ref covariance, accuracy)| Spreads { means, covariance, accuracy })
            .collect();
        let exact = Exact::batch(&spreads, evaluator.source.solver(), evaluator.dynamics.bits());
        (at.iter().zip(laws).zip(&exact))
            .map(|(((marginal, _), (_, covariance, _)), exact)| {
                Self::new(marginal, covariance, exact, moving)
            })
            .collect()
    }

    fn new(marginal: &Marginal<R>, covariance: Matrix<R>, exact: &Exact<R>, moving: &[usize]) -> Self {
        let bits = marginal.time.bits();
        let mut moments = exact.moments();
        let hessian = moments.hessian.take().unwrap_or_else(|| Matrix::zeros(0, 0, bits));
        let hermite = Hermite::new(&moments.probabilities, &hessian, &covariance, bits);

        let (theta, s) = (exact.third_derivatives(moving), covariance.select(moving));
        let raised_theta = (0..3).fold(theta.clone(), |tensor, _| rotated(&s.product(&tensor)));
        let r = moments.variance.clone()
            - &hermite.variance
            - dot(bits, theta.entries(), raised_theta.entries()) / 6.0;
        let quadratic_error = quadratic_error(&moments, marginal.widest());
        let expansion = Expansion::new(moments.probabilities.clone(), hessian, &covariance, hermite);
        Self { moments, quadratic_error, expansion, theta, raised_theta, covariance, r }
    }
}

/// The tensor with its first index moved to the last place.
fn rotated<R: Real>(tensor: &Matrix<R>) -> Matrix<R> {
    let size = tensor.rows();
    let mut result = tensor.clone();
    for (jk, last) in result.entries_mut().chunks_exact_mut(size.max(1)).enumerate() {
        last.iter_mut().enumerate().for_each(|(i, entry)| *entry = tensor[(i, jk)].clone());
    }
    result
}
