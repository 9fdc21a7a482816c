//! The first two orders of the Hermite expansion of M.
//!
//! With x = q − μ, Stein's lemma makes the coefficients the derivatives of E\[M\] in the means:
//!
//! ```text
//! M = E + Pᵀx + ½ (xᵀHx − tr HΣ) + a remainder that is uncorrelated with these terms
//! ```

use crate::numeric::Matrix;
use crate::real::{Real, dot, sum};

pub(crate) struct Hermite<R> {
    /// ΣP.
    pub(crate) sigma_p: Vec<R>,
    /// HΣ.
    pub(crate) h_sigma: Matrix<R>,
    /// The variance of the two orders, PᵀΣP + ½ tr((HΣ)²).
    pub(crate) variance: R,
}

impl<R: Real> Hermite<R> {
    pub(crate) fn new(p: &[R], hessian: &Matrix<R>, sigma: &Matrix<R>, bits: u32) -> Self {
        let (sigma_p, h_sigma) = (sigma.apply(p), hessian.product(sigma));
        let row = |i: usize| sum(bits, (0..p.len()).map(|j| h_sigma[(i, j)].clone() * &h_sigma[(j, i)]));
        let variance = dot(bits, p, &sigma_p) + sum(bits, (0..p.len()).map(row)) * 0.5;
        Self { sigma_p, h_sigma, variance }
    }
}
