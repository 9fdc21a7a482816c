//! The moments of M under the tilted law at one time.
//!
//! The Hermite orders past the third have the variance r, and forget their past at the rate k:
//!
//! ```text
//! r = V − PᵀSP − ½ tr((HS)²) − ⅙ Θ·S⊗³Θ        k = (ν/2) (⟨Qᵢⱼ/Dᵢⱼ⟩ − 1/t)
//! ```
//!
//! Qᵢⱼ is the variance rate of Xᵢ − Xⱼ, and ⟨ ⟩ averages over the pairs of currencies with the weights (Tᵢⱼ Dᵢⱼ)².

use crate::estimators::expansion::{Expansion, Tilt};
use crate::estimators::node::{Evaluator, quadratic_error};
use crate::estimators::remainder::Remainder;
use crate::factors::difference_variance;
use crate::method::{Hermite, Marginal};
use crate::model::Dynamics;
use crate::moments::Moments;
use crate::moments::exact::{Exact, Spreads};
use crate::numeric::Matrix;
use crate::real::{Real, dot};

/// ν: the Hermite order whose memory stands for that of all the orders past the third.
pub(super) const ORDER: f64 = 5.5;
/// Added to the pairs' total weight, as a share of the largest variance, so that their average stays smooth when no
/// pair is likely to tie. It takes over at about five deviations.
const LEAST_WEIGHT: f64 = 1e-12;

/// A tensor of three indices is a matrix with Tᵢⱼₖ in row i and column j · n + k. It covers the moving spreads only.
pub(super) struct Law<R> {
    pub(super) moments: Moments<R>,
    pub(super) quadratic_error: R,
    pub(super) expansion: Expansion<R>,
    /// Θ.
    pub(super) theta: Matrix<R>,
    /// S⊗³Θ.
    pub(super) raised_theta: Matrix<R>,
    pub(super) remainder: Remainder<R>,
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
                Self::new(evaluator.dynamics, marginal, covariance, exact, moving)
            })
            .collect()
    }

    fn new(
        dynamics: &Dynamics<R>,
        marginal: &Marginal<R>,
        covariance: Matrix<R>,
        exact: &Exact<R>,
        moving: &[usize],
    ) -> Self {
        let (time, bits, widest) = (&marginal.time, marginal.time.bits(), marginal.widest());
        let mut moments = exact.moments();
        let hessian = moments.hessian.take().unwrap_or_else(|| Matrix::zeros(0, 0, bits));
        let hermite = Hermite::new(&moments.probabilities, &hessian, &covariance, bits);

        let (theta, s) = (exact.third_derivatives(moving), covariance.select(moving));
        let raised_theta = (0..3).fold(theta.clone(), |tensor, _| rotated(&s.product(&tensor)));
        let r = moments.variance.clone()
            - &hermite.variance
            - dot(bits, theta.entries(), raised_theta.entries()) / 6.0;
        let (mut weighted, mut total) = (time.like(0.0), widest.clone() * LEAST_WEIGHT);
        for (i, j, density, variance) in exact.ties() {
            let rate =
                difference_variance(dynamics.shock_covariance(), i, j) / &variance - time.like(1.0) / time;
            let weight = (density * variance).square();
            weighted += rate * &weight;
            total += weight;
        }
        let decay = if total > 0.0 { weighted / total * (0.5 * ORDER) } else { weighted };
        let (remainder, quadratic_error) =
            (Remainder::new(r, decay, time), quadratic_error(&moments, widest));
        let expansion = Expansion::new(moments.probabilities.clone(), hessian, &covariance, hermite);
        Self { moments, quadratic_error, expansion, theta, raised_theta, remainder }
    }

    /// tr(HB)/tr(HΣ): the share by which the tilt has narrowed the differences that decide the maximum.
    pub(super) fn narrowing(&self, b: &Matrix<R>) -> R {
        let bits = self.moments.mean.bits();
        let narrowed = dot(bits, self.expansion.hessian.entries(), b.entries());
        let whole = self.expansion.h_sigma.trace(bits) + &narrowed;
        if whole > 0.0 { narrowed / whole } else { whole.like(0.0) }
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
