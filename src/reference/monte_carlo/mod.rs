//! The factor by randomised quasi-Monte Carlo (Glasserman, "Monte Carlo Methods in Financial Engineering", 2004,
//! chapter 5). Independent scrambles of one Sobol sequence give independent replicates, and their scatter gives the
//! error.

mod estimate;
mod normals;
mod paths;
mod plan;

pub(crate) use paths::trajectories;

use rayon::prelude::*;

use super::{Reference, Spreads, check_accuracy, without_noise};
use crate::error::{Error, Result};
use crate::limits;
use crate::model::Model;
use crate::warning::Warning;
use estimate::Statistics;
use normals::{Normals, SOBOL_POINTS};
use plan::{Plan, Sums};
use std::collections::BTreeSet;

/// The number of independent scrambles. Fewer and longer ones would converge faster, but estimate the error worse.
const REPLICATES: usize = 16;
/// The paths of one task, and of each replicate's first round. Tasks are the same for any number of threads.
const TASK: u64 = 256;
/// The fewest paths that a run to a standard error draws.
const FIRST_ROUND: u64 = REPLICATES as u64 * TASK;
/// With fewer paths than the first round, Student's interval is too short: the payoff is skewed, and a sample that
/// misses its tail has both a wrong mean and a small scatter. The error then also covers a tail that is expected to
/// hold this many paths. It is the least whole number that gave 99% on all the models of `docs/methods/references.md`.
const MISSED_PATHS: f64 = 2.0;
/// The operations that a run may spend on its target: of the order of an hour of one core.
const BUDGET: u64 = 1 << 46;
/// The grid is refined for the sake of Var Y alone only while a path takes at most this many operations.
const CHEAP_PATH: u64 = 1 << 20;
/// The operations between two reports of progress.
const BATCH: u64 = 1 << 30;

/// The share of the target standard error that the grid's bias may take before the grid is halved.
const BIAS_SHARE: f64 = 0.5;
/// The error allowed in the time rule when the number of paths is fixed. It is under any standard error in reach.
const RULE_TOLERANCE: f64 = 1e-8;
/// What to do when the paths that a run may draw cannot meet its target.
const TOO_NOISY: &str = "allow a larger standard error, or fix the number of paths";

/// Where the random numbers of [`MonteCarlo`] come from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Sampling {
    /// Owen-scrambled Sobol points for the 256 most important directions of a path, pseudo-random numbers for the rest.
    #[default]
    Sobol,
    /// Independent paths. They need far more time, and serve as a check on the Sobol points.
    PseudoRandom,
}

/// The settings of the Monte Carlo reference, which serves any number of spreads.
///
/// The paths take exact Gaussian steps. The standard error comes from 16 independent replicates, and the time
/// grid is refined until its bias is well under it. A seed gives the same bits on any number of threads.
///
/// ```
/// use ctd::reference::{MonteCarlo, Sampling};
///
/// let precise = MonteCarlo::default().seed(7).standard_error(3e-6);
/// let plain = MonteCarlo::default().sampling(Sampling::PseudoRandom).paths(100_000);
/// ```
///
/// # Errors
/// A run gives [`Error::Setting`] for an invalid setting, [`Error::Limit`] past the [`limits`],
/// [`Error::Overflow`] if a variance leaves the range of `f64`, and [`Error::NotConverged`] if the target is out
/// of reach.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct MonteCarlo {
    seed: u64,
    paths: Option<u64>,
    standard_error: f64,
    sampling: Sampling,
    /// The settings that the caller gave.
    named: BTreeSet<&'static str>,
}

impl Default for MonteCarlo {
    fn default() -> Self {
        Self { seed: 0, paths: None, standard_error: 2e-5, sampling: Sampling::Sobol, named: BTreeSet::new() }
    }
}

impl MonteCarlo {
    /// The probability that the true factor lies within the numerical error reported.
    pub const CONFIDENCE: f64 = 0.99;

    /// The seed of the scrambles and of the pseudo-random numbers. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self.naming("seed") }
    }

    /// Draws this many paths in all, 16 or more, instead of running to a standard error. Sobol points do best
    /// at a power of two. Under 4,096 paths the error is widened for the tail that so few may miss.
    pub fn paths(self, paths: u64) -> Self {
        Self { paths: Some(paths), ..self.naming("paths") }
    }

    /// Runs until the factor's standard error is at most this at every maturity, unless [`paths`](Self::paths)
    /// is set. The default is 2e-5, or 0.2 bp.
    pub fn standard_error(self, standard_error: f64) -> Self {
        Self { standard_error, ..self.naming("standard_error") }
    }

    /// Where the random numbers come from. The default is [`Sampling::Sobol`].
    pub fn sampling(self, sampling: Sampling) -> Self {
        Self { sampling, ..self.naming("sampling") }
    }

    fn naming(mut self, setting: &'static str) -> Self {
        self.named.insert(setting);
        self
    }

    /// The same with another standard error, unless the caller gave one.
    pub(crate) fn by_default_to(self, standard_error: f64) -> Self {
        if self.named.contains("standard_error") { self } else { Self { standard_error, ..self } }
    }

    /// The settings for factors that are `scale` times those which the standard error is meant for.
    pub(crate) fn scaled(&self, scale: f64) -> Self {
        Self { standard_error: self.standard_error * scale, ..self.clone() }
    }

    /// The warnings for a run that simulates nothing.
    pub(crate) fn unused(&self) -> impl Iterator<Item = Warning> {
        self.named.iter().map(|name| Warning::no_effect(name, "it is a setting of the estimator monte-carlo"))
    }

    /// The reference at each of the ascending `maturities`: in continuous time, or by left sums with `step`.
    pub(crate) fn run(
        &self,
        model: &Model,
        maturities: &[f64],
        step: Option<f64>,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<Vec<Reference>> {
        self.validate()?;
        let spreads = Spreads::new(model);
        let mut shown = 0.0;
        let mut report = |fraction: f64| {
            shown = fraction.min(1.0).max(shown);
            progress(shown);
        };
        if !spreads.are_random_before(maturities) {
            let exact = |reference| Reference {
                standard_error: Some(0.0),
                integral_mean_standard_error: Some(0.0),
                ..reference
            };
            let references = without_noise(&spreads, maturities, step)?;
            report(1.0);
            return Ok(references.into_iter().map(exact).collect());
        }
        // The time rule is held far under the target, so that its error never counts.
        let tolerance = if self.paths.is_some() {
            RULE_TOLERANCE
        } else {
            (self.standard_error / 100.0).clamp(1e-12, 1e-6)
        };
        let mut level = 0;
        loop {
            let plan = match step {
                Some(step) => Plan::left_sums(&spreads, maturities, step)?,
                None => Plan::continuous(&spreads, maturities, level, tolerance)?,
            };
            if let Some(references) = self.converge(&plan, tolerance, &mut report)? {
                report(1.0);
                return Ok(references);
            }
            level += 1;
        }
    }

    fn validate(&self) -> Result<()> {
        check_accuracy("standard error", self.standard_error)?;
        match self.paths {
            Some(paths) if paths < REPLICATES as u64 => Err(Error::setting(
                "paths",
                format!("is {paths}; the standard error needs at least {REPLICATES}"),
            )),
            paths => limits::check("paths", paths.unwrap_or(0), limits::PATHS),
        }
    }

    /// Draws paths in growing rounds until there are enough. Gives `None` if they show that the grid is too coarse.
    fn converge(
        &self,
        plan: &Plan,
        tolerance: f64,
        report: &mut impl FnMut(f64),
    ) -> Result<Option<Vec<Reference>>> {
        let most = self.paths.unwrap_or((BUDGET / plan.cost).clamp(FIRST_ROUND, limits::PATHS));
        let mut sums = vec![vec![Sums::default(); plan.baselines.len()]; REPLICATES];
        let (mut done, mut expected) = (0, most as f64);
        loop {
            // Sobol points are balanced at powers of two, and then at each whole pass through the sequence.
            let pass = REPLICATES as u64 * SOBOL_POINTS;
            let more = if done < pass { done.max(FIRST_ROUND) } else { (done / 4).next_multiple_of(pass) };
            let next = (done + more).min(most);
            expected = expected.max(next as f64);
            self.draw(plan, [done, next], &mut sums, |paths| report(0.99 * paths as f64 / expected));
            done = next;

            let tails = (done < FIRST_ROUND).then(|| plan.tail_bounds(MISSED_PATHS / done as f64));
            let estimate = |(maturity, baseline): (usize, _)| {
                let replicates = std::array::from_fn(|r| (sums[r][maturity], share(done, r)));
                Statistics::new(
                    plan,
                    baseline,
                    replicates,
                    tails.as_ref().map_or(0.0, |tails| tails[maturity]),
                )
            };
            let estimates: Vec<Statistics> = plan.baselines.iter().enumerate().map(estimate).collect();
            let references = estimates.iter().map(|e| e.reference.finite()).collect::<Result<Vec<_>>>()?;
            let worst = |by: fn(&Statistics) -> f64| {
                estimates.iter().fold(&estimates[0], |worst, e| if by(e) > by(worst) { e } else { worst })
            };
            let (noisy, biased) = (worst(|e| e.noise), worst(|e| e.proven_bias));
            let target = if self.paths.is_some() { noisy.noise.max(tolerance) } else { self.standard_error };

            // Give up early if even the fastest convergence would leave twice the target.
            if self.paths.is_none() && noisy.noise * self.best_gain(done, most) > 2.0 * target {
                return Err(not_converged(noisy, TOO_NOISY));
            }
            let rough = estimates.iter().any(|e| e.rough_variance) && plan.cost <= CHEAP_PATH;
            if (biased.proven_bias > BIAS_SHARE * target || rough) && plan.refinable {
                return Ok(None);
            }
            if self.paths.is_some() {
                if done == most {
                    return Ok(Some(references));
                }
            } else if biased.proven_bias > BIAS_SHARE * target {
                return Err(not_converged(
                    biased,
                    "the time grid is at its limit; allow a larger standard error",
                ));
            } else if noisy.noise <= target {
                return Ok(Some(references));
            } else if done == most {
                return Err(not_converged(noisy, TOO_NOISY));
            } else {
                let power = if self.sampling == Sampling::Sobol && done < pass { 1.5 } else { 2.0 };
                expected = (done as f64 * (noisy.noise / target).powf(power)).min(most as f64);
            }
        }
    }

    /// The most that the standard error can shrink between `done` and `most` paths: like n^(−3/2) along one
    /// scrambled Sobol sequence, and like n^(−1/2) otherwise.
    fn best_gain(&self, done: u64, most: u64) -> f64 {
        let pass = if self.sampling == Sampling::Sobol { REPLICATES as u64 * SOBOL_POINTS } else { 0 };
        (done as f64 / most as f64).sqrt() * done as f64 / pass.clamp(done, most) as f64
    }

    /// Adds the paths between two totals to the replicates' sums, in an order that no thread can change.
    fn draw(&self, plan: &Plan, [from, to]: [u64; 2], sums: &mut [Vec<Sums>], mut report: impl FnMut(u64)) {
        let starts = (share(from, 0)..share(to, 0)).step_by(TASK as usize);
        let mut tasks = starts.flat_map(|start| {
            (0..REPLICATES).map(move |r| (r, start, share(to, r).saturating_sub(start).min(TASK)))
        });
        let size = ((BATCH / TASK / plan.cost) as usize).max(2 * crate::numeric::threads::ensure_pool());
        let mut done = from;
        loop {
            let batch: Vec<(usize, u64, u64)> = tasks.by_ref().take(size).collect();
            if batch.is_empty() {
                return;
            }
            let sample = |slots: &mut Vec<_>, &(replicate, start, count): &(usize, u64, u64)| {
                plan.sample(
                    Normals::new(self.sampling, self.seed, replicate as u64, start),
                    count as usize,
                    slots,
                )
            };
            let results: Vec<Vec<Sums>> = batch.par_iter().map_init(|| plan.paths.slots(), sample).collect();
            for (&(replicate, _, count), result) in batch.iter().zip(results) {
                sums[replicate].iter_mut().zip(&result).for_each(|(sum, term)| sum.add(term));
                done += count;
            }
            report(done);
        }
    }
}

/// A replicate's part of `paths`.
fn share(paths: u64, replicate: usize) -> u64 {
    (paths + (REPLICATES - 1 - replicate) as u64) / REPLICATES as u64
}

fn not_converged(estimate: &Statistics, remedy: &str) -> Error {
    let Reference { factor, error, .. } = &estimate.reference;
    Error::not_converged("the Monte Carlo factor", factor, error, remedy)
}
