//! The factor from the forward Feynman–Kac equation, for one or two stochastic spreads.
//!
//! The density p(t, q) = E[exp(−∫₀ᵗ M); q] obeys ∂p/∂t = 𝓛*p − M p, and its mass is the factor at every maturity.
//! The equation is split: between the nodes of a time rule p takes the exact Gaussian step, and at each node it
//! is multiplied by exp(−w M). This is operator splitting (Strang, 1968), whose error of second order in time
//! is extrapolated away. For left sums the splitting is exact, and only the grid in space needs refining.

mod frame;
mod lattice;
mod maximum;
mod sweep;

use std::collections::BTreeMap;
use std::sync::Mutex;

use rayon::prelude::*;

use super::rule::{self, Interval, Rule};
use super::{Reference, Spreads, check_accuracy, without_noise};
use crate::error::{Error, Result};
use crate::limits;
use crate::model::Model;

/// The intervals of the first time rule, before knots and kinks add theirs.
const CELLS: usize = 16;
/// The first and the largest number of points along an axis, in one dimension and in two.
const SIZES: [[usize; 2]; 2] = [[128, 1 << 14], [64, 1 << 10]];
/// The grid points × time nodes past which a solution is not refined, in one dimension and in two.
const BUDGETS: [usize; 2] = [1 << 26, 1 << 28];
/// The mass beyond the grid, which no refinement shows.
const TRUNCATION: f64 = 2e-10;
/// What a run aims at if its tolerance is under that mass, so that it still fails with a good estimate.
const BEST_AIM: f64 = 2.0 * TRUNCATION;

/// The default tolerances for one stochastic spread and for two, which take under a second.
const TOLERANCES: [f64; 2] = [1e-7, 1e-6];
/// The share of the tolerance that the time rule may take for the means and their kinks.
const RULE_SHARE: f64 = 1.0 / 8.0;
/// The share of the tolerance that the time steps may take. The rest is for the grid, which costs more to refine.
const TIME_SHARE: f64 = 0.6;
/// The last change in the factor equals an error of first order, as under fast mean reversion. This adds a margin.
const SAFETY: f64 = 1.5;
/// After extrapolation the error is at best of fourth order, so a halving divides it by at most this.
const BEST_GAIN: f64 = 16.0;

/// The settings of the PDE reference, which is deterministic and serves one or two spreads with volatility,
/// beside any number without.
///
/// It refines its grid and its time steps, and extrapolates, until its error estimate is within the tolerance.
///
/// ```
/// use ctd::reference::Pde;
///
/// let precise = Pde::default().tolerance(1e-8);
/// ```
///
/// # Errors
/// A run gives [`Error::Unsupported`] for more than two spreads with volatility, [`Error::Setting`] for an
/// invalid tolerance, [`Error::Limit`] past the [`limits`], [`Error::Overflow`] if a variance leaves the range of
/// `f64`, and [`Error::NotConverged`] if the tolerance is out of reach.
#[derive(Debug, Clone, Default, PartialEq)]
#[must_use]
pub struct Pde {
    tolerance: Option<f64>,
}

impl Pde {
    /// The error allowed in the factor. The default is 1e-7 for one spread with volatility, and 1e-6 for two.
    /// About 1e-9 and 1e-8 are within reach.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance) }
    }

    /// The settings for factors of `model` that are `scale` times those which the tolerance is meant for.
    pub(crate) fn scaled(&self, scale: f64, model: &Model) -> Self {
        Self { tolerance: Some(self.tolerance_for(&Spreads::new(model)) * scale) }
    }

    fn tolerance_for(&self, spreads: &Spreads<'_>) -> f64 {
        self.tolerance.unwrap_or(TOLERANCES[usize::from(spreads.len() > 1)])
    }

    /// Whether the PDE can price `model`, which it can if at most two spreads have volatility.
    pub fn applies_to(model: &Model) -> bool {
        Spreads::new(model).len() <= 2
    }

    /// The reference at each of the ascending `maturities`: in continuous time, or by left sums with `step`.
    pub(crate) fn run(
        &self,
        model: &Model,
        maturities: &[f64],
        step: Option<f64>,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<Vec<Reference>> {
        let spreads = Spreads::new(model);
        let tolerance = self.tolerance_for(&spreads);
        check_accuracy("tolerance", tolerance)?;
        let aim = if tolerance > TRUNCATION { tolerance } else { BEST_AIM };
        if !Self::applies_to(model) {
            return Err(Error::unsupported(format!(
                "the pde reference takes one or two spreads with volatility, and this model has {}; \
                 use the estimator monte-carlo",
                spreads.len()
            )));
        }
        let references = if spreads.are_random_before(maturities) {
            let times = match step {
                Some(step) => TimeRule::LeftSums(step),
                None => {
                    let (breaks, share) = (rule::grid(maturities, CELLS, 1), RULE_SHARE * aim);
                    TimeRule::Continuous(rule::intervals(
                        &spreads,
                        maturities,
                        &breaks,
                        share.clamp(1e-11, 1e-6),
                    )?)
                }
            };
            let (solutions, work) = (BTreeMap::new(), Mutex::new(0));
            let best = Solver { spreads, maturities, times, solutions, work, progress }.converge(aim)?;
            if let Some(worst) = worst(&best).filter(|worst| worst.error > tolerance) {
                let remedy = "allow a larger tolerance, or use the estimator monte-carlo";
                return Err(Error::not_converged("the PDE factor", &worst.factor, &worst.error, remedy));
            }
            best
        } else {
            without_noise(&spreads, maturities, step)?
        };
        progress(1.0);
        Ok(references)
    }
}

/// The result with the largest error.
fn worst(references: &[Reference]) -> Option<&Reference> {
    references.iter().max_by(|a, b| a.error.total_cmp(&b.error))
}

enum TimeRule {
    LeftSums(f64),
    Continuous(Vec<Interval>),
}

struct Solver<'a> {
    spreads: Spreads<'a>,
    maturities: &'a [f64],
    times: TimeRule,
    /// The solutions so far, by the number of points along an axis and the number of halvings of the intervals.
    solutions: BTreeMap<(usize, usize), Vec<[f64; 3]>>,
    /// The grid points × time nodes done.
    work: Mutex<usize>,
    progress: &'a (dyn Fn(f64) + Sync),
}

impl Solver<'_> {
    /// Halves the time steps on one grid, checks that grid against one twice as fine, and then refines whichever of
    /// the two has the larger error. If the tolerance is out of reach, it gives the best result that it met.
    fn converge(mut self, tolerance: f64) -> Result<Vec<Reference>> {
        let dimensions = frame::dimensions(&self.spreads);
        let [mut size, largest] = SIZES[dimensions - 1];
        let mut level = usize::from(matches!(self.times, TimeRule::Continuous(_)));
        let first = self.rule(0)?;
        let work = |size: usize, level: usize| {
            (2 * size).pow(dimensions as u32) * (first.nodes.len() << level.saturating_sub(1))
        };
        limits::check("grid points × time nodes", work(size, level) as u64, limits::PDE_WORK)?;
        let budget = BUDGETS[dimensions - 1].max(2 * work(size, level));
        let rule_errors: Vec<f64> = first.periods().map(|(_, error)| error).collect();
        let (count, mut best) = (self.maturities.len(), Vec::new());
        loop {
            self.solve((level.saturating_sub(3)..=level).map(|level| (size, level)))?;
            let time = (0..count).map(|k| self.time_error(size, level, k)).fold(0.0, f64::max);
            let longer = level > 0 && work(size, level + 1) <= budget;
            if time > TIME_SHARE * tolerance && longer && !self.grid_errs_more(size, level, time) {
                level += 1;
                continue;
            }
            self.solve([(2 * size, level.saturating_sub(1))].into_iter())?;
            let references = (0..count).map(|k| self.reference(size, level, k, rule_errors[k]).finite());
            let references = references.collect::<Result<Vec<_>>>()?;
            let error = worst(&references).map_or(0.0, |worst| worst.error);
            if worst(&best).is_none_or(|before| error < before.error) {
                best = references;
            }
            let finer = 2 * size < largest && work(2 * size, level) <= budget;
            if error <= tolerance {
                return Ok(best);
            } else if longer && 2.0 * time > error {
                level += 1;
            } else if finer {
                size *= 2;
            } else {
                return Ok(best);
            }
        }
    }

    fn rule(&self, level: usize) -> Result<Rule> {
        match &self.times {
            TimeRule::LeftSums(step) => Rule::left_sums(self.maturities, *step),
            TimeRule::Continuous(intervals) => Ok(Rule::gauss(intervals, self.maturities, 1 << level)),
        }
    }

    /// Adds the solutions that are missing.
    fn solve(&mut self, keys: impl Iterator<Item = (usize, usize)>) -> Result<()> {
        let missing: Vec<_> = keys.filter(|key| !self.solutions.contains_key(key)).collect();
        let dimensions = frame::dimensions(&self.spreads) as u32;
        // The work ahead is unknown. Progress is shown as done/(done + usual), which tends to 1.
        let usual = 2 * (2 * SIZES[dimensions as usize - 1][0]).pow(dimensions) * self.rule(0)?.nodes.len();
        let solve = |&(size, level): &(usize, usize)| {
            let tick = || {
                if let Ok(mut work) = self.work.lock() {
                    *work += size.pow(dimensions);
                    (self.progress)(*work as f64 / (*work + usual) as f64);
                }
            };
            Ok(((size, level), sweep::sweep(&self.spreads, &self.rule(level)?, size, &tick)?))
        };
        crate::numeric::threads::ensure_pool();
        let solved: Vec<Result<_>> = missing.par_iter().map(solve).collect();
        self.solutions.extend(solved.into_iter().collect::<Result<Vec<_>>>()?);
        Ok(())
    }

    /// Whether the time error has stopped falling, as it does on a grid that is too coarse.
    fn grid_errs_more(&self, size: usize, level: usize, time: f64) -> bool {
        level > 3 && (0..self.maturities.len()).all(|k| self.change(size, level - 1, k) < time)
    }

    /// Richardson's extrapolation of an error of second order in time.
    fn extrapolated(&self, size: usize, level: usize, maturity: usize) -> [f64; 3] {
        let [fine, coarse] =
            [level, level.saturating_sub(1)].map(|level| self.solutions[&(size, level)][maturity]);
        std::array::from_fn(|k| fine[k] + (fine[k] - coarse[k]) / 3.0)
    }

    /// How far the last halving moved the extrapolated factor.
    fn change(&self, size: usize, level: usize, maturity: usize) -> f64 {
        let factor = |level| self.extrapolated(size, level, maturity)[0];
        (factor(level) - factor(level.saturating_sub(1))).abs()
    }

    /// The error of the time steps, from the last change in the factor. The change before it counts too, in case
    /// the last one is small by chance.
    fn time_error(&self, size: usize, level: usize, maturity: usize) -> f64 {
        SAFETY
            * self
                .change(size, level, maturity)
                .max(self.change(size, level.saturating_sub(1), maturity) / BEST_GAIN)
    }

    fn reference(&self, size: usize, level: usize, maturity: usize, rule_error: f64) -> Reference {
        // The grid's error hardly depends on the time step, so the cheaper of the last two measures it.
        let [coarse, fine] =
            [size, 2 * size].map(|size| self.solutions[&(size, level.saturating_sub(1))][maturity]);
        let extrapolated = self.extrapolated(size, level, maturity);
        let [factor, mean, variance] = std::array::from_fn(|k| extrapolated[k] + (fine[k] - coarse[k]));
        let truncation = if self.maturities[maturity] > 0.0 { TRUNCATION } else { 0.0 };
        Reference {
            factor: factor.clamp(0.0, 1.0),
            error: self.time_error(size, level, maturity)
                + (fine[0] - coarse[0]).abs()
                + rule_error * factor.abs()
                + truncation,
            standard_error: None,
            integral_mean: mean.clamp(0.0, f64::INFINITY),
            integral_mean_standard_error: None,
            integral_variance: variance.clamp(0.0, f64::INFINITY),
            paths: 0,
        }
    }
}
