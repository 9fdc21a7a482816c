//! Free fits over time: which spreads matter, how much, and how many factors they need.
//!
//! Time is cut into fixed epochs with one fit each. An epoch's fit depends on no later epoch and on no maturity, so
//! neither does a price. With a given number of factors nothing here takes a branch that depends on the parameters.

use super::marginal::{Marginal, Places};
use super::misfit::{corrected_misfit, tie_density};
use crate::error::Result;
use crate::factors::free::FreeFit;
use crate::factors::{CommonFactor, difference_variance};
use crate::limits;
use crate::model::{Dynamics, PerSpread};
use crate::moments::{Accuracy, Direct, Engine};
use crate::numeric::Matrix;
use crate::numeric::tails::{reach, within_reach};
use crate::real::digits_of;

/// Each epoch's end in years, and its share of the fit tolerance. What an epoch does not use is passed on.
const EPOCHS: [(f64, f64); 7] = [
    (3.0, 0.05),
    (10.0, 0.2),
    (20.0, 0.3),
    (30.0, 0.25),
    (50.0, 0.1),
    (100.0, 0.05),
    (limits::YEARS as f64, 0.05),
];
/// Times in an epoch at which relevance and misfit are measured.
const SAMPLES: usize = 5;
/// The most factors that `auto` takes. Each one multiplies the cubature's work by up to ten.
const MOST_FACTORS: usize = 3;
/// The pull toward a fit that is quick to integrate, and the weaker one that is used when the tolerance is not met.
const PRIOR: f64 = 1e-3;
const WEAK_PRIOR: f64 = 2e-5;
/// One more factor is taken only if it leaves less than this share of the misfit.
const WORTHWHILE: f64 = 0.9;
/// Past this many spreads the second-order correction would cost several times all the rest.
const SECOND_ORDER_SPREADS: usize = 64;
/// The weight, in a pair's relevance, of the ties that any two currencies near the top would have.
const UNSEEN_TIES: f64 = 0.25;
/// The least relevance of a pair, which keeps every parameter of the fit determined.
const LEAST_RELEVANCE: f64 = 1e-9;
/// One twin must not make a currency look still to all the others, so no difference counts as having less than this
/// share of the mean variance.
const LEAST_DIFFERENCE: f64 = 0.1;
/// Enough for the steps in an engine's node count not to show in a price.
const HESSIAN_DIGITS: f64 = 10.0;

pub(super) struct Epoch {
    /// The spreads within reach of the top.
    pub(super) kept: Places,
    /// `None` if there are two spreads at most, which need no fit.
    pub(super) fit: Option<FreeFit>,
    /// Whether the misfit is corrected to second order, as `auto` does when it runs out of factors.
    pub(super) second_order: bool,
}

pub(crate) struct Epochs {
    epochs: Vec<Epoch>,
    /// The estimated error in ∫E up to the horizon.
    pub(crate) misfit: f64,
}

impl Epochs {
    /// Fits `count` factors, or else the fewest whose estimated error in ∫E is within `tolerance`. In that case the
    /// spreads whose chance of being the cheapest does not show in `bits` are left out.
    pub(crate) fn new(
        dynamics: &Dynamics<f64>,
        bits: u32,
        horizon: f64,
        count: Option<usize>,
        tolerance: f64,
    ) -> Result<Self> {
        let (mut epochs, mut misfit) = (Vec::new(), 0.0);
        let (mut start, mut unused) = (0.0, 0.0);
        for (end, share) in EPOCHS {
            let samples =
                Samples::new(dynamics, start, end, count.is_none().then(|| reach(digits_of(bits))))?;
            let (spreads, allowed) = (samples.kept.len(), share * tolerance + unused);
            let (fit, left) = match count {
                _ if spreads < 2 || (spreads == 2 && count != Some(0)) => (None, 0.0),
                Some(count) => (Some(samples.fit(count.min(spreads - 1), allowed).0), allowed),
                None => {
                    let (fit, left) = samples.fewest_factors(allowed);
                    (Some(fit), left)
                }
            };
            let second_order = left > allowed && spreads <= SECOND_ORDER_SPREADS;
            misfit += fit.as_ref().map_or(0.0, |fit| samples.misfit(fit, horizon, second_order));
            epochs.push(Epoch { kept: samples.kept, fit, second_order });
            (start, unused) = (end, f64::max(allowed - left, 0.0));
            // A time at an epoch's end belongs to that epoch.
            if start >= horizon {
                break;
            }
        }
        Ok(Self { epochs, misfit })
    }

    pub(super) fn at(&self, time: f64) -> &Epoch {
        let index = EPOCHS.partition_point(|(end, _)| *end < time * (1.0 - 1e-14));
        &self.epochs[index.min(self.epochs.len() - 1)]
    }

    /// The times at which the fit changes.
    pub(super) fn ends(&self) -> impl Iterator<Item = f64> {
        let changes = |pair: &[Epoch]| pair[0].kept != pair[1].kept || pair[0].fit.is_some();
        self.epochs.windows(2).zip(EPOCHS).filter(move |(pair, _)| changes(pair)).map(|(_, (end, _))| end)
    }

    /// The most factors of any epoch; `None` if none needed a fit.
    pub(crate) fn factors(&self) -> Option<usize> {
        self.epochs.iter().filter_map(|epoch| Some(epoch.fit.as_ref()?.factors())).max()
    }
}

/// The law of the spreads at a few times of one epoch.
struct Samples {
    start: f64,
    /// The length of time that each sample stands for.
    spacing: f64,
    kept: Places,
    covariances: Vec<Matrix<f64>>,
    /// A rough Hessian at each sample.
    hessians: Vec<Matrix<f64>>,
}

impl Samples {
    /// With a `reach`, the spreads that stay beyond it are left out.
    fn new(dynamics: &Dynamics<f64>, start: f64, end: f64, reach: Option<f64>) -> Result<Self> {
        // An explosive spread can overflow by the epoch's end and still be tame at an earlier maturity. Then the
        // epoch is sampled over as long a part as is tame.
        let ends = std::iter::successors(Some(end), |end| Some(0.5 * (start + end))).take(20);
        let last = ends.map(|end| Marginal::new(dynamics, &end, &end)).find(Result::is_ok);
        let last = last.unwrap_or_else(|| Marginal::new(dynamics, &end, &end))?;
        let kept = reach
            .map_or_else(|| last.moving.clone(), |reach| ever_within_reach(dynamics, start, &last, reach));

        let spacing = (last.time - start) / SAMPLES as f64;
        let mut samples = Self { start, spacing, kept, covariances: Vec::new(), hessians: Vec::new() };
        for k in (0..SAMPLES).filter(|_| samples.kept.len() > 1) {
            let time = start + (k as f64 + 0.5) * spacing;
            let marginal = Marginal::new(dynamics, &time, &time)?;
            let covariance = marginal.covariance_of(&samples.kept).into_owned();
            samples.hessians.extend(rough_hessian(marginal.means_of(&samples.kept), &covariance)?);
            samples.covariances.push(covariance);
        }
        Ok(samples)
    }

    /// The fit of the fewest factors whose misfit is `allowed`, or else the best there is, and its misfit.
    fn fewest_factors(&self, allowed: f64) -> (FreeFit, f64) {
        let mut best = self.fit(0, allowed);
        for factors in 1..=MOST_FACTORS.min(self.kept.len() - 1) {
            if best.1 > allowed {
                let next = self.fit(factors, allowed);
                best = if next.1 < WORTHWHILE * best.1 { next } else { best };
            }
        }
        best
    }

    /// The fit of so many factors, and its misfit over the epoch.
    ///
    /// The prior weakens smoothly as the misfit grows from what is `allowed` to twice that. A rougher fit is cheaper
    /// than another factor.
    fn fit(&self, factors: usize, allowed: f64) -> (FreeFit, f64) {
        let with = |prior: f64| {
            let fit = FreeFit::new(&self.covariances, &self.relevance(), factors, prior);
            let misfit = self.misfit(&fit, f64::INFINITY, false);
            (fit, misfit)
        };
        let (fit, misfit) = with(PRIOR);
        let weakening = smooth_step(misfit / allowed - 1.0);
        if weakening > 0.0 {
            return with(PRIOR * (WEAK_PRIOR / PRIOR).powf(weakening));
        }
        (fit, misfit)
    }

    /// How much each pair matters: the mean density of its tie, as a share of all. The rough Hessian can miss a pair,
    /// so it is mixed with what any two currencies near the top would have.
    fn relevance(&self) -> Matrix<f64> {
        let size = self.kept.len() + 1;
        let mean =
            Matrix::symmetric(size, 53, |i, j| self.hessians.iter().map(|h| tie_density(h, i, j)).sum());
        let each = mean.apply(&vec![1.0; size]);
        let total = each.iter().sum::<f64>() + 1e-100;
        let share = |i: usize, j: usize| (mean[(i, j)] + UNSEEN_TIES * each[i] * each[j] / total) / total;
        Matrix::symmetric(size, 53, |i, j| share(i, j) + LEAST_RELEVANCE)
    }

    /// The estimated error in ∫E over the part of the epoch before `horizon`.
    fn misfit(&self, fit: &FreeFit, horizon: f64, second_order: bool) -> f64 {
        let sample = |(k, (covariance, hessian)): (usize, (&Matrix<f64>, &Matrix<f64>))| {
            let length = (horizon - self.start - k as f64 * self.spacing).clamp(0.0, self.spacing);
            let fitted = fit.at(smallvec::smallvec![0.0; self.kept.len()], covariance).covariance();
            length * corrected_misfit(hessian, covariance, &fitted, second_order)
        };
        self.covariances.iter().zip(&self.hessians).enumerate().map(sample).sum()
    }
}

/// 0 up to x = 0 and for NaN, and 1 from x = 1 on. It rises between them with two continuous derivatives.
fn smooth_step(x: f64) -> f64 {
    let x = if x > 0.0 { x.min(1.0) } else { 0.0 };
    x * x * x * (10.0 + x * (6.0 * x - 15.0))
}

/// The moving spreads that no one currency leaves out of reach for the whole time from `start` to `last`.
fn ever_within_reach(dynamics: &Dynamics<f64>, start: f64, last: &Marginal<f64>, reach: f64) -> Places {
    let (size, end) = (dynamics.len() + 1, last.time);
    let mut points: Vec<f64> = (0..=8).map(|k| start + (end - start) * f64::from(k) / 8.0).collect();
    points.extend(dynamics.knots(&end).into_iter().filter(|knot| *knot > start));
    points.sort_by(f64::total_cmp);
    let (mut lowest, mut highest) = (vec![f64::INFINITY; size], vec![f64::NEG_INFINITY; size]);
    for piece in points.windows(2) {
        for time in piece {
            let means = std::iter::once(0.0).chain(dynamics.means_on(time, &(0.5 * (piece[0] + piece[1]))));
            for (i, mean) in means.enumerate() {
                (lowest[i], highest[i]) = (lowest[i].min(mean), highest[i].max(mean));
            }
        }
    }
    // The variance of a difference grows with time, so it is largest at the end.
    let variance = |j, i| difference_variance(&last.covariance, i, j);
    let within = within_reach(size, reach, |j, i| lowest[j] - highest[i], variance);
    last.moving.iter().copied().filter(|i| within.contains(&(i + 1))).collect()
}

/// The Hessian when each currency has, as its own variance, half the harmonic mean of its Dᵢⱼ.
fn rough_hessian(means: PerSpread<f64>, covariance: &Matrix<f64>) -> Result<Option<Matrix<f64>>> {
    let size = means.len();
    let own = |i: usize| {
        let differences =
            || (0..=size).filter(move |&j| j != i).map(move |j| difference_variance(covariance, i, j));
        let least = LEAST_DIFFERENCE * differences().sum::<f64>() / size as f64;
        0.5 * size as f64 / differences().map(|d| d.hypot(least).recip()).sum::<f64>()
    };
    let law = CommonFactor { means, own_variances: (1..=size).map(own).collect(), common_variance: own(0) };
    Ok(Direct::new().moments_with_hessian(&law, Accuracy::new(HESSIAN_DIGITS))?.hessian)
}
