//! A block bootstrap with random weights.
//!
//! Every estimate is a function of sums over dates. A replicate cuts the calendar into blocks, from a random start,
//! and weights each block by a standard exponential number where the usual bootstrap would draw it 0, 1, 2 … times.
//! No weight is zero, so a currency that starts late is in every replicate. All series share the weights, which
//! keeps the dependence between the estimates.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use statrs::distribution::{ContinuousCDF, StudentsT};

/// A block can start at this many places. Sums are kept by slice, so a replicate costs one term for each block.
const SLICES: usize = 8;
/// Bounds the time and memory of a replicate when the horizon is tiny beside the history.
const MOST_BLOCKS: f64 = 1000.0;
/// The upper end of a 90% interval.
pub(super) const UPPER_PROBABILITY: f64 = 0.95;
/// Squares of overlapping changes are correlated by (1 − lag/horizon)², whose mean lag is a quarter of the horizon.
/// Each end of a block cuts off that much dependence.
const MEAN_LAG: f64 = 0.25;
/// Blocks that start anywhere estimate a variance as well as 1.5 times as many that do not overlap.
const FREEDOM_PER_BLOCK: f64 = 1.5;

/// The weights of all replicates.
pub(super) struct Bootstrap {
    /// The length of a block in days.
    pub(super) block: f64,
    horizon: f64,
    blocks: usize,
    /// Each replicate's shift in slices, and its weight for each block.
    replicates: Vec<(usize, Vec<f64>)>,
}

/// Sums over the history as it is, and under each replicate's weights.
pub(super) struct Sums<const N: usize> {
    pub(super) whole: [f64; N],
    pub(super) replicates: Vec<[f64; N]>,
}

/// What turns the scatter of the replicates into an interval.
#[derive(Debug, Clone, Copy)]
pub(super) struct Widening {
    /// The standard error over the replicates' standard deviation.
    pub(super) inflation: f64,
    /// The half-width of the interval over the standard error.
    pub(super) quantile: f64,
}

impl Bootstrap {
    /// Weights for the days from 0 to `last_day`. `shortest` is the fewest days that a currency covers.
    pub(super) fn new(last_day: i32, horizon: f64, shortest: f64, replicates: usize, seed: u64) -> Self {
        let days = f64::from(last_day) + 1.0;
        // The cube root balances the bias of short blocks against the noise of few.
        let block = (horizon * (shortest / horizon).cbrt()).max(days / MOST_BLOCKS);
        let blocks = (days / block) as usize + 2;
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let replicate = |index: usize| {
            (index % SLICES, (0..blocks).map(|_| -libm::log(open_uniform(&mut random))).collect())
        };
        Self { block, horizon, blocks, replicates: (0..replicates).map(replicate).collect() }
    }

    /// Sums terms that are dated by their days.
    pub(super) fn sums<const N: usize>(&self, terms: impl Iterator<Item = (i32, [f64; N])>) -> Sums<N> {
        // The slices start one block early, which leaves room for every shift.
        let mut slices = vec![[0.0; N]; (self.blocks + 1) * SLICES];
        for (day, term) in terms {
            let slice = (f64::from(day) / self.block * SLICES as f64) as usize;
            add(&mut slices[SLICES - 1 + slice], &term, 1.0);
        }
        let total = |slices: &[[f64; N]]| {
            let mut sum = [0.0; N];
            slices.iter().for_each(|slice| add(&mut sum, slice, 1.0));
            sum
        };
        let shifted: Vec<Vec<[f64; N]>> =
            (0..SLICES).map(|shift| slices[shift..].chunks(SLICES).map(total).collect()).collect();
        let replicate = |(shift, weights): &(usize, Vec<f64>)| {
            let mut sum = [0.0; N];
            shifted[*shift].iter().zip(weights).for_each(|(block, weight)| add(&mut sum, block, *weight));
            sum
        };
        Sums { whole: total(&slices), replicates: self.replicates.iter().map(replicate).collect() }
    }

    /// The corrections for an estimate whose data cover `covered` days.
    pub(super) fn widening(&self, covered: f64) -> Widening {
        // Two blocks are the fewest that show any scatter.
        let blocks = (covered / self.block).max(2.0);
        // Exponential weights give the mean of m blocks (m − 1)/(m + 1) of its true variance.
        let shown = (blocks - 1.0) / (blocks + 1.0) * (1.0 - MEAN_LAG * self.horizon / self.block);
        let student = StudentsT::new(0.0, 1.0, FREEDOM_PER_BLOCK * (blocks - 1.0));
        let quantile = student.expect("the degrees of freedom are positive").inverse_cdf(UPPER_PROBABILITY);
        Widening { inflation: shown.sqrt().recip(), quantile }
    }
}

fn add<const N: usize>(sum: &mut [f64; N], term: &[f64; N], weight: f64) {
    for k in 0..N {
        sum[k] += weight * term[k];
    }
}

/// A uniform number that is neither 0 nor 1.
pub(super) fn open_uniform(random: &mut Xoshiro256PlusPlus) -> f64 {
    random.sample(rand::distr::Open01)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_day_has_a_mean_weight_of_one_and_is_in_every_replicate() {
        let bootstrap = Bootstrap::new(999, 30.0, 1000.0, 4000, 1);
        for day in [0, 500, 999] {
            let sums = bootstrap.sums([(day, [1.0])].into_iter());
            let mean = sums.replicates.iter().map(|[weight]| weight).sum::<f64>() / 4000.0;
            assert_eq!(sums.whole, [1.0]);
            assert!(sums.replicates.iter().all(|[weight]| *weight > 0.0));
            // The standard error of the mean is 0.016.
            assert!((mean - 1.0).abs() < 0.05, "day {day}: {mean}");
        }
    }
}
