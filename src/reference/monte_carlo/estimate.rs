//! From the replicates' sums to estimates and their errors: Student's interval over the replicates, and Richardson's
//! extrapolation over the two time grids.

use std::sync::LazyLock;

use statrs::distribution::{ContinuousCDF, StudentsT};

use super::plan::{Baseline, Plan, Sums};
use super::{MonteCarlo, REPLICATES};
use crate::reference::Reference;

/// If fewer paths than this differ from the baseline, and under an eighth of all, the option is so far out of the
/// money that their scatter says little. A bound on the option's whole value is then added to the error.
const FEW_PATHS: u64 = 256;
/// Extrapolation of Var Y is trusted if it changes that by at most this share.
const ROUGH: f64 = 0.05;

/// The half-width of the confidence interval, in standard errors.
static STUDENT: LazyLock<f64> = LazyLock::new(|| {
    let law = StudentsT::new(0.0, 1.0, (REPLICATES - 1) as f64).expect("there are several replicates");
    law.inverse_cdf(0.5 + 0.5 * MonteCarlo::CONFIDENCE)
});

/// The state of a run at one maturity.
pub(super) struct Statistics {
    pub(super) reference: Reference,
    /// The number that must fall to the target: the standard error, or more if rare paths may not have been seen.
    pub(super) noise: f64,
    /// The part of the grid's bias, before extrapolation, that noise cannot explain.
    pub(super) proven_bias: f64,
    /// Whether the grid is too coarse for Var Y, as it can be under fast mean reversion while the factor is right.
    pub(super) rough_variance: bool,
}

/// The mean of the replicates' values, and its standard error.
fn mean_and_error(value: impl Fn(usize) -> f64) -> (f64, f64) {
    let count = REPLICATES as f64;
    let mean = (0..REPLICATES).map(&value).sum::<f64>() / count;
    let squares: f64 = (0..REPLICATES).map(|r| (value(r) - mean).powi(2)).sum();
    (mean, (squares / (count * (count - 1.0))).sqrt())
}

impl Statistics {
    /// From each replicate's sums and its number of paths. `tail` is what a missed tail may add to E\[Y\].
    pub(super) fn new(
        plan: &Plan,
        baseline: &Baseline,
        replicates: [(Sums, u64); REPLICATES],
        tail: f64,
    ) -> Self {
        let on = |grid: usize, r: usize, k: usize| replicates[r].0.grids[grid][k] / replicates[r].1 as f64;
        // Richardson's correction for a bias of second order.
        let correction = |r, k| if plan.has_bias() { (on(0, r, k) - on(1, r, k)) / 3.0 } else { 0.0 };
        let [(factor, standard_error), (mean, mean_error), (square, _)] =
            [0, 1, 2].map(|k| mean_and_error(|r| on(0, r, k) + correction(r, k)));
        let factor = ((-baseline.integral).exp() + factor).clamp(0.0, 1.0);

        // The size of the correction is taken for the bias that remains after it. If the bias is of first order,
        // twice that remains.
        let (bias, bias_error) = mean_and_error(|r| correction(r, 0) * if plan.stiff { 2.0 } else { 1.0 });
        let paths: u64 = replicates.iter().map(|replicate| replicate.1).sum();
        let off_baseline: u64 = replicates.iter().map(|replicate| replicate.0.off_baseline).sum();
        let unseen = if off_baseline < FEW_PATHS.min(paths / 8) {
            baseline.option_bound.min(1.0) * factor
        } else {
            0.0
        };
        let reference = Reference {
            factor,
            error: *STUDENT * standard_error + bias.abs() + unseen + (baseline.rule_error + tail) * factor,
            standard_error: Some(standard_error),
            integral_mean: baseline.integral + mean,
            integral_mean_standard_error: Some(mean_error),
            // The square of an estimated mean is too large by its variance. `clamp` keeps a NaN, which `max` would hide.
            integral_variance: (square - mean * mean + mean_error * mean_error).clamp(0.0, f64::INFINITY),
            paths,
        };
        let (shift, shift_error) = mean_and_error(|r| correction(r, 2) - 2.0 * mean * correction(r, 1));
        let rough_variance =
            plan.stiff && shift.abs() - *STUDENT * shift_error > ROUGH * reference.integral_variance;
        let noise = standard_error.max(unseen / *STUDENT);
        Self { reference, noise, proven_bias: bias.abs() - *STUDENT * bias_error, rough_variance }
    }
}
