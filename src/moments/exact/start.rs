//! The orthant probabilities of independent currencies, where the path starts.
//!
//! This is the paper's one-factor model. With fᵢ and Fᵢ the density and the cdf of currency i,
//!
//! ```text
//! d_S g_S = ∫ Π_{i in S} fᵢ(h) Π_{k not in S} Fₖ(h) dh        d_S = ∫ Π_{i in S} fᵢ(h) dh
//! ```
//!
//! One trapezoid grid serves the first integral for every set. Its products are tabulated for each half of the
//! currencies, so that each integral is the scalar product of two rows. The second has a closed form.

use std::f64::consts::TAU;
use std::ops::Range;

use super::contenders::Contenders;
use super::walk::negligible_density;
use crate::numeric::search::bisect;
use crate::real::Real;
use crate::real::lanes::{Kernel, Lanes, WIDEST};
use crate::real::twice::Twice;

/// The start's variances stay within this ratio of their usual size of 1, which bounds the size of the grid.
const WIDEST_RATIO: f64 = 4.0;
/// The grid's lower end is found to about one step.
const HALVINGS: u32 = 6;

/// The variances aᵢ of the independent currencies that are nearest to the contenders, by least squares in
/// Dᵢⱼ = aᵢ + aⱼ. Any would give the same results, so `f64` serves every precision; near ones need the fewest nodes.
pub(super) fn variances<R: Real>(contenders: &Contenders<R>) -> Vec<f64> {
    let size = contenders.len() as f64;
    let row = |i: usize| contenders.differences.row(i).iter().map(R::to_f64).sum::<f64>();
    let rows: Vec<f64> = (0..contenders.len()).map(row).collect();
    let total = rows.iter().sum::<f64>() / (2.0 * (size - 1.0));
    rows.iter().map(|row| ((row - total) / (size - 2.0)).clamp(WIDEST_RATIO.recip(), WIDEST_RATIO)).collect()
}

/// g_S and d_S for every set, at the start. The densities serve an error estimate only.
pub(super) struct Independent<R> {
    pub(super) probabilities: Vec<R>,
    pub(super) densities: Vec<f64>,
}

/// The grid for the first integral.
pub(super) struct Start<'a, R> {
    means: &'a [R],
    variances: &'a [f64],
    lowest: R,
    step: R,
    pub(super) points: usize,
}

impl<'a, R: Real> Start<'a, R> {
    pub(super) fn new(means: &'a [R], variances: &'a [f64], reach: f64) -> Self {
        // A product of densities is a bell whose precision is the sum of theirs, which sets the step.
        let precision: f64 = variances.iter().map(|a| a.recip()).sum();
        let step = TAU / (reach * precision.sqrt());
        let currencies = || means.iter().zip(variances).map(|(mean, a)| (mean.to_f64(), a.sqrt()));
        let ends = |side: f64| currencies().map(move |(mean, s)| mean + side * reach * s);
        let (mut lowest, highest) = (ends(-1.0).fold(0.0, f64::min), ends(1.0).fold(0.0, f64::max));
        // Below its mean, either factor of a currency falls as φ does. Their product must be small beside the least d_S.
        let centre = currencies().map(|(mean, s)| mean / (s * s)).sum::<f64>() / precision;
        let rarest: f64 = currencies().map(|(mean, s)| ((mean - centre) / s).powi(2)).sum();
        let depth = |h: f64| currencies().map(|(mean, s)| ((mean - h) / s).max(0.0).powi(2)).sum::<f64>();
        let safe = |h: &f64| depth(*h) > reach * reach + rarest;
        if safe(&lowest) {
            lowest = bisect((lowest, highest), HALVINGS, safe).0;
        }
        // The count is the same for lanes of any width, and so are the results, but for rounding.
        let points = (((highest - lowest) / step) as usize + 2).next_multiple_of(WIDEST);
        Self {
            means,
            variances,
            lowest: means[0].like(lowest),
            step: means[0].like((highest - lowest) / (points - 1) as f64),
            points,
        }
    }

    /// The factors of the first integrand, for each subset of some `currencies` in turn, and each block of points.
    #[inline(always)]
    fn products<L: Lanes<Real = R>>(&self, currencies: Range<usize>, zero: &L) -> Vec<L> {
        let blocks = self.points / L::WIDTH;
        let mut table = vec![zero.splat(&self.step.like(1.0)); blocks << currencies.len()];
        for (i, currency) in currencies.enumerate() {
            let inverse = self.step.like(1.0) / self.step.like(self.variances[currency]).sqrt();
            let first = zero.splat(&((self.lowest.clone() - &self.means[currency]) * &inverse));
            let (step, inverse) = (zero.splat(&(self.step.clone() * &inverse)), zero.splat(&inverse));
            for block in 0..blocks {
                let (cdf, bell) = zero.ramp(block * L::WIDTH).mul_add(&step, &first).normal();
                let density = bell * &inverse;
                for without in 0..1 << i {
                    let product = table[without * blocks + block].clone();
                    table[without * blocks + block] = product.clone() * &cdf;
                    table[(without | 1 << i) * blocks + block] = product * &density;
                }
            }
        }
        table
    }

    /// Given that a set ties, the tied value is normal. For each set this is d_S, and that value's mean and variance.
    #[inline(always)]
    fn ties<L: Lanes<Real = R>>(&self, zero: &L) -> Vec<[R; 3]> {
        let one = self.step.like(1.0);
        let mut ties = vec![[one.clone(), one.clone(), one.clone()]; 1 << self.means.len()];
        for (i, (mean, variance)) in self.means.iter().zip(self.variances).enumerate() {
            let (without, with) = ties.split_at_mut(1 << i);
            let (own_mean, own_variance) = (zero.splat(mean), zero.splat(&one.like(*variance)));
            for (old, new) in without.chunks(L::WIDTH).zip(with[..1 << i].chunks_mut(L::WIDTH)) {
                let (gap, old_variance) =
                    (zero.load(old, |tie| &tie[1]) - &own_mean, zero.load(old, |tie| &tie[2]));
                let precision = zero.splat(&one) / &(old_variance.clone() + &own_variance);
                let (root, share) = (precision.sqrt(), precision * &own_variance);
                let density = (gap.clone() * &root).normal().1 * &root * &zero.load(old, |tie| &tie[0]);
                let (mean, variance) = (gap.mul_add(&share, &own_mean), old_variance * &share);
                for (lane, tie) in new.iter_mut().enumerate() {
                    *tie = [density.lane(lane), mean.lane(lane), variance.lane(lane)];
                }
            }
            with[0] = [one.clone(), mean.clone(), one.like(*variance)];
        }
        ties
    }
}

impl<R: Real> Kernel<R> for Start<'_, R> {
    type Output = Independent<R>;

    #[inline(always)]
    fn run<L: Lanes<Real = R>>(self, zero: L) -> Independent<R> {
        let (size, blocks) = (self.means.len(), self.points / L::WIDTH);
        let (low, high) = (self.products(0..size / 2, &zero), self.products(size / 2..size, &zero));
        let mut probabilities = Vec::with_capacity(1 << size);
        for high in high.chunks_exact(blocks) {
            // Two rows at a time give the processor sums that need not wait for each other.
            for low in low.chunks_exact(2 * blocks) {
                let (mut first, mut second) = (zero.clone(), zero.clone());
                for ((high, a), b) in high.iter().zip(low).zip(&low[blocks..]) {
                    (first, second) = (a.clone().mul_add(high, &first), b.clone().mul_add(high, &second));
                }
                probabilities.extend([first.total(), second.total()]);
            }
        }
        let ties =
            if const { L::IS_VECTOR } { self.ties(&Twice(zero.clone(), zero)) } else { self.ties(&zero) };
        let tiny = negligible_density(&self.step);
        for (probability, [density, ..]) in probabilities.iter_mut().zip(&ties) {
            *probability *= self.step.clone() / (tiny.clone() + density);
        }
        Independent { probabilities, densities: ties.iter().map(|tie| tie[0].to_f64()).collect() }
    }
}
