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

use smallvec::SmallVec;

use super::contenders::Contenders;
use super::walk::negligible_density;
use crate::numeric::search::bisect;
use crate::real::Real;
use crate::real::lanes::{Arithmetic, Kernel, Lanes, WIDEST};

/// The start's variances stay within this ratio of their usual size of 1, which bounds the size of the grid.
const WIDEST_RATIO: f64 = 4.0;
/// The grid's lower end is found to about one step.
const HALVINGS: u32 = 6;

/// The variances aᵢ of the independent currencies that are nearest to the contenders, by least squares in
/// Dᵢⱼ = aᵢ + aⱼ. Any would give the same results, so `f64` serves every precision; near ones need the fewest nodes.
pub(super) fn variances<R: Real>(contenders: &Contenders<R>) -> Vec<f64> {
    let size = contenders.len() as f64;
    let row = |i: usize| contenders.differences.row(i).iter().map(R::to_f64).sum::<f64>();
    let mut rows: Vec<f64> = (0..contenders.len()).map(row).collect();
    let total = rows.iter().sum::<f64>() / (2.0 * (size - 1.0));
    for row in &mut rows {
        *row = ((*row - total) / (size - 2.0)).clamp(WIDEST_RATIO.recip(), WIDEST_RATIO);
    }
    rows
}

/// g_S and d_S for every set, at the start. The densities serve an error estimate only.
pub(super) struct Independent<R> {
    pub(super) probabilities: Vec<R>,
    pub(super) densities: Vec<R>,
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
        let mut factors = SmallVec::<[(L, L); 6]>::new();
        for (i, currency) in currencies.enumerate() {
            let inverse = self.step.like(1.0) / self.step.like(self.variances[currency]).sqrt();
            let first = zero.splat(&((self.lowest.clone() - &self.means[currency]) * &inverse));
            let (step, inverse) = (zero.splat(&(self.step.clone() * &inverse)), zero.splat(&inverse));
            factors.clear();
            for block in 0..blocks {
                let (cdf, bell) = zero.ramp(block * L::WIDTH).mul_add(&step, &first).normal();
                factors.push((cdf, bell * &inverse));
            }
            let (without, with) = table.split_at_mut(blocks << i);
            for (without, with) in without.chunks_exact_mut(blocks).zip(with.chunks_exact_mut(blocks)) {
                for ((without, with), (cdf, density)) in without.iter_mut().zip(with).zip(&factors[..]) {
                    (*without, *with) = (without.clone() * cdf, without.clone() * density);
                }
            }
        }
        table
    }

    /// The product of the densities, for each subset of some `currencies` in turn.
    fn bells(&self, currencies: Range<usize>) -> Vec<Bell<R>> {
        let (zero, one) = (self.step.like(0.0), self.step.like(1.0));
        let mut bells = Vec::with_capacity(1 << currencies.len());
        // The empty product is flat, but a precision of exactly 0 would leave it no mean.
        let precision = negligible_density(&one);
        bells.push(Bell { height: one.clone(), chi_squared: zero.clone(), precision, mean: zero.clone() });
        for currency in currencies {
            let precision = one.clone() / self.variances[currency];
            let height = (precision.clone() / R::pi(one.bits()) * 0.5).sqrt();
            let own =
                Bell { height, chi_squared: zero.clone(), precision, mean: self.means[currency].clone() };
            (0..bells.len()).for_each(|without| bells.push(bells[without].times(&own)));
        }
        bells
    }

    /// The first integrand, summed over the grid for each set.
    #[inline(always)]
    fn sums<L: Lanes<Real = R>>(&self, zero: &L) -> Vec<R> {
        let (size, blocks) = (self.means.len(), self.points / L::WIDTH);
        let (low, high) = (self.products(0..size / 2, zero), self.products(size / 2..size, zero));
        let mut sums = Vec::with_capacity(1 << size);
        for high in high.chunks_exact(blocks) {
            // Four rows at a time give the processor sums that need not wait for each other. A path has four currencies
            // or more, so no row is left over.
            for low in low.chunks_exact(4 * blocks) {
                let rows: [&[L]; 4] = std::array::from_fn(|row| &low[row * blocks..][..blocks]);
                let mut four = [zero.clone(), zero.clone(), zero.clone(), zero.clone()];
                for block in 0..blocks {
                    for (sum, row) in four.iter_mut().zip(rows) {
                        *sum = row[block].clone().mul_add(&high[block], sum);
                    }
                }
                sums.extend([four[0].total(), four[1].total(), four[2].total(), four[3].total()]);
            }
        }
        sums
    }
}

/// A product of normal densities, which at h is height · exp(−(χ² + precision · (h − mean)²)/2).
struct Bell<T> {
    height: T,
    chi_squared: T,
    precision: T,
    mean: T,
}

impl<T: Arithmetic> Bell<T> {
    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        let (precision, gap) = (self.precision.clone() + &other.precision, other.mean.clone() - &self.mean);
        let shift = other.precision.clone() / &precision * &gap;
        Self {
            height: self.height.clone() * &other.height,
            chi_squared: gap * &shift * &self.precision + &self.chi_squared + &other.chi_squared,
            precision,
            mean: shift + &self.mean,
        }
    }
}

impl<R: Real> Kernel<R> for Start<'_, R> {
    type Output = Independent<R>;

    #[inline(always)]
    fn run<L: Lanes<Real = R>>(self, zero: L) -> Independent<R> {
        let (size, mut probabilities) = (self.means.len(), self.sums(&zero));
        let (low, high) = (self.bells(0..size / 2), self.bells(size / 2..size));
        let two_pi = zero.splat(&(R::pi(self.step.bits()) * 2.0));
        let (minus_half, width) = (zero.splat(&self.step.like(-0.5)), L::WIDTH.min(low.len()));
        let mut densities = vec![zero.lane(0); 1 << size];
        for first in (0..low.len()).step_by(width) {
            let own = Bell {
                height: zero.load(&low[first..], |bell| &bell.height),
                chi_squared: zero.load(&low[first..], |bell| &bell.chi_squared),
                precision: zero.load(&low[first..], |bell| &bell.precision),
                mean: zero.load(&low[first..], |bell| &bell.mean),
            };
            for (row, other) in high.iter().enumerate() {
                let Bell { height, chi_squared, precision, .. } = own.times(&Bell {
                    height: zero.splat(&other.height),
                    chi_squared: zero.splat(&other.chi_squared),
                    precision: zero.splat(&other.precision),
                    mean: zero.splat(&other.mean),
                });
                let density =
                    (chi_squared * &minus_half).exp() * &((two_pi.clone() / &precision).sqrt() * &height);
                for (lane, place) in densities[row * low.len() + first..][..width].iter_mut().enumerate() {
                    *place = density.lane(lane);
                }
            }
        }
        let tiny = negligible_density(&self.step);
        for (probability, density) in probabilities.iter_mut().zip(&densities) {
            *probability *= self.step.clone() / (tiny.clone() + density);
        }
        // The empty set has no tie.
        densities[0] = tiny;
        Independent { probabilities, densities }
    }
}
