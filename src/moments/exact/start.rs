//! The orthant probabilities of independent currencies with unit variances, where the path starts.
//!
//! This is the paper's one-factor model. With fᵢ and Fᵢ the density and the cdf of currency i,
//!
//! ```text
//! g_S = ∫ Π_{i in S} fᵢ(h) Π_{k not in S} Fₖ(h) dh / ∫ Π_{i in S} fᵢ(h) dh
//! ```
//!
//! One trapezoid grid serves every set. The products are tabulated for each half of the currencies, so that each
//! integral is the scalar product of two rows.

use std::f64::consts::TAU;

use crate::real::Real;
use crate::real::lanes::{Kernel, Lanes, WIDEST};

/// Gives g_S for every set.
pub(super) struct Start<'a, R> {
    means: &'a [R],
    lowest: R,
    step: R,
    pub(super) points: usize,
}

impl<'a, R: Real> Start<'a, R> {
    /// The highest of `means` is 0.
    pub(super) fn new(means: &'a [R], reach: f64) -> Self {
        // A product of n densities is a bell of width 1/√n, which sets the step.
        let step = TAU / (reach * (means.len() as f64).sqrt());
        let lowest = means.iter().map(R::to_f64).fold(0.0, f64::min) - reach;
        // The count is the same for lanes of any width, and so are the results, but for rounding.
        let points = (((reach - lowest) / step) as usize + 2).next_multiple_of(WIDEST);
        Self {
            means,
            lowest: means[0].like(lowest),
            step: means[0].like((reach - lowest) / (points - 1) as f64),
            points,
        }
    }

    /// For each subset of `means` in turn, and each block of points, the two integrands above.
    #[inline(always)]
    fn products<L: Lanes<Real = R>>(&self, means: &[R], zero: &L) -> Vec<[L; 2]> {
        let (blocks, one) = (self.points / L::WIDTH, zero.splat(&self.step.like(1.0)));
        let mut table = vec![[one.clone(), one]; blocks << means.len()];
        for (i, mean) in means.iter().enumerate() {
            let first = zero.splat(&(self.lowest.clone() - mean));
            for block in 0..blocks {
                let (cdf, density) =
                    zero.ramp(block * L::WIDTH).mul_add(&zero.splat(&self.step), &first).normal();
                for without in 0..1 << i {
                    let [on_top, tied] = table[without * blocks + block].clone();
                    table[without * blocks + block][0] = on_top.clone() * &cdf;
                    table[(without | 1 << i) * blocks + block] = [on_top * &density, tied * &density];
                }
            }
        }
        table
    }
}

impl<R: Real> Kernel<R> for Start<'_, R> {
    type Output = Vec<R>;

    #[inline(always)]
    fn run<L: Lanes<Real = R>>(self, zero: L) -> Vec<R> {
        let (first, second) = self.means.split_at(self.means.len() / 2);
        let (low, high) = (self.products(first, &zero), self.products(second, &zero));
        let (blocks, tiny) = (self.points / L::WIDTH, super::walk::negligible_density(&self.step));
        let mut probabilities = Vec::with_capacity(1 << self.means.len());
        for high in high.chunks_exact(blocks) {
            for low in low.chunks_exact(blocks) {
                let (mut on_top, mut tied) = (zero.clone(), zero.clone());
                for block in 0..blocks {
                    on_top = low[block][0].clone().mul_add(&high[block][0], &on_top);
                    tied = low[block][1].clone().mul_add(&high[block][1], &tied);
                }
                probabilities.push(on_top.total() / (tied.total() + &tiny));
            }
        }
        probabilities
    }
}
