//! Free fits over time: which spreads matter, how much, and how many factors they need.
//!
//! Time is cut into fixed epochs with one fit each, so only the number of factors depends on the maturities.

use super::marginal::{Marginal, Places};
use crate::factors::difference_variance;
use crate::factors::free::FreeFit;
use crate::model::Dynamics;
use crate::{Accuracy, CommonFactor, Direct, Engine, Matrix, Real, Result, limits};

const EPOCH_ENDS: [f64; 7] = [3.0, 10.0, 20.0, 30.0, 50.0, 100.0, limits::YEARS as f64];
/// Times in an epoch at which relevance and misfit are measured.
const SAMPLES: usize = 5;
/// The most factors that `auto` takes.
const MOST_FACTORS: usize = 3;
/// The pull toward a fit that is quick to integrate, and the weaker one tried when the tolerance is not met.
const PRIOR: f64 = 1e-3;
const WEAK_PRIOR: f64 = 2e-5;
/// Past this many spreads the second-order term would cost several times all the rest.
const SECOND_ORDER_SPREADS: usize = 32;

/// What is done with the spreads that an epoch keeps.
pub(super) enum Treatment {
    /// There are two at most.
    Exact,
    Free(Box<FreeFit>),
    /// Each is a group of one, which is exact but can be slow.
    Alone,
}

pub(crate) struct Epochs {
    epochs: Vec<(Places, Treatment)>,
    /// The estimated error in ∫E up to the horizon.
    pub(crate) misfit: f64,
    /// Whether the misfit is corrected to second order, as `auto` does when it runs out of factors.
    second_order: bool,
}

impl Epochs {
    /// Fits `count` factors, or else the fewest whose estimated error in ∫E is within `tolerance`.
    /// Spreads whose chance of being the cheapest does not show in `bits` are left out.
    pub(super) fn new(
        dynamics: &Dynamics<f64>,
        bits: u32,
        horizon: f64,
        count: Option<usize>,
        tolerance: f64,
    ) -> Result<Self> {
        let starts = std::iter::once(0.0).chain(EPOCH_ENDS);
        let spans = starts.zip(EPOCH_ENDS).take_while(|(start, _)| *start == 0.0 || *start < horizon);
        let knots = dynamics.knots(&f64::INFINITY);
        let survey = |start, end| Survey::new(dynamics, bits, &knots, start, end);
        // An explosive spread can overflow by the epoch's end, and still be tame at the horizon.
        let surveys = spans
            .map(|(start, end)| survey(start, end).or_else(|_| survey(start, horizon.min(end))))
            .collect::<Result<Vec<_>>>()?;

        let with = |factors: usize, prior: f64| {
            let (mut epochs, mut misfit) = (Vec::new(), 0.0);
            for survey in &surveys {
                let spreads = survey.kept.len();
                let mut treatment = Treatment::Exact;
                if spreads > 2 || (spreads == 2 && count == Some(0)) {
                    let fit = FreeFit::new(
                        &survey.covariances,
                        &survey.relevance(),
                        factors.min(spreads - 1),
                        prior,
                    );
                    misfit += survey.misfit(&fit, horizon, false);
                    treatment = Treatment::Free(Box::new(fit));
                }
                epochs.push((survey.kept.clone(), treatment));
            }
            Self { epochs, misfit, second_order: false }
        };
        let (fewest, most) = count.map_or((0, MOST_FACTORS), |count| (count, count));
        let mut best = with(fewest, PRIOR);
        for factors in fewest..=most {
            for prior in [PRIOR, WEAK_PRIOR].into_iter().skip(usize::from(factors == fewest)) {
                // A rougher fit is cheaper than another dimension, but seldom gains more than a factor of four.
                let promising = prior == PRIOR || factors == most || best.misfit < 4.0 * tolerance;
                if best.misfit > tolerance && promising {
                    best = Some(with(factors, prior))
                        .filter(|next| next.misfit < 0.9 * best.misfit)
                        .unwrap_or(best);
                }
            }
        }
        if count.is_none() && best.misfit > tolerance {
            best.last_resort(&surveys, horizon);
        }
        Ok(best)
    }

    /// When `auto` runs out of factors. Four spreads need only three to be exact, once own parts may vanish.
    fn last_resort(&mut self, surveys: &[Survey], horizon: f64) {
        self.second_order = surveys.iter().all(|survey| survey.kept.len() <= SECOND_ORDER_SPREADS);
        self.misfit = 0.0;
        for ((kept, treatment), survey) in self.epochs.iter_mut().zip(surveys) {
            match treatment {
                Treatment::Free(_) if kept.len() <= MOST_FACTORS + 1 => *treatment = Treatment::Alone,
                Treatment::Free(fit) => self.misfit += survey.misfit(fit, horizon, self.second_order),
                Treatment::Exact | Treatment::Alone => {}
            }
        }
    }

    /// Whether the misfit at `time` is corrected to second order.
    pub(super) fn is_second_order(&self, time: f64) -> bool {
        self.second_order && matches!(self.at(time).1, Treatment::Free(_))
    }

    pub(super) fn at(&self, time: f64) -> (&Places, &Treatment) {
        let index = EPOCH_ENDS.partition_point(|end| *end < time * (1.0 - 1e-14)).min(self.epochs.len() - 1);
        (&self.epochs[index].0, &self.epochs[index].1)
    }

    /// The times at which the treatment changes.
    pub(super) fn ends(&self) -> Vec<f64> {
        let changes =
            |pair: &[(Places, Treatment)]| pair[0].0 != pair[1].0 || !matches!(pair[0].1, Treatment::Exact);
        self.epochs.windows(2).zip(EPOCH_ENDS).filter(|(pair, _)| changes(pair)).map(|(_, end)| end).collect()
    }

    /// The most factors of any epoch; `None` if none needed a fit.
    pub(crate) fn factors(&self) -> Option<usize> {
        let factors = |(kept, treatment): &(Places, Treatment)| match treatment {
            Treatment::Exact => None,
            Treatment::Free(fit) => Some(fit.factors()),
            Treatment::Alone => Some(kept.len() - 1),
        };
        self.epochs.iter().filter_map(factors).max()
    }
}

/// One epoch, before any fit.
struct Survey {
    start: f64,
    /// The time that each sample stands for.
    spacing: f64,
    kept: Places,
    covariances: Vec<Matrix<f64>>,
    /// A rough Hessian at each sample.
    hessians: Vec<Matrix<f64>>,
}

impl Survey {
    fn new(dynamics: &Dynamics<f64>, bits: u32, knots: &[f64], start: f64, end: f64) -> Result<Self> {
        let spacing = (end - start) / SAMPLES as f64;
        let times = (0..SAMPLES).map(|k| start + (k as f64 + 0.5) * spacing);
        let marginals =
            times.map(|time| Marginal::new(dynamics, &time, &time)).collect::<Result<Vec<_>>>()?;
        let kept = within_reach(dynamics, bits, knots, start, &Marginal::new(dynamics, &end, &end)?);
        let mut survey = Self { start, spacing, kept, covariances: Vec::new(), hessians: Vec::new() };
        for marginal in marginals.iter().filter(|_| survey.kept.len() > 1) {
            let covariance = marginal.covariance_of(&survey.kept).into_owned();
            survey.hessians.extend(rough_hessian(marginal.means_of(&survey.kept), &covariance)?);
            survey.covariances.push(covariance);
        }
        Ok(survey)
    }

    /// The mean density of each tie, mixed with a share that any two currencies near the top would have,
    /// since the rough Hessian can miss a pair.
    fn relevance(&self) -> Matrix<f64> {
        let size = self.kept.len() + 1;
        let mean = Matrix::symmetric(size, 53, |i, j| {
            self.hessians.iter().map(|hessian| tie_density(hessian, i, j)).sum()
        });
        let each = mean.apply(&vec![1.0; size]);
        let total = each.iter().sum::<f64>() + 1e-100;
        Matrix::symmetric(size, 53, |i, j| (mean[(i, j)] + 0.25 * each[i] * each[j] / total) / total + 1e-9)
    }

    /// The estimated error in ∫E over the part of the epoch before `horizon`.
    fn misfit(&self, fit: &FreeFit, horizon: f64, second_order: bool) -> f64 {
        let sample = |(k, (covariance, hessian)): (usize, (&Matrix<f64>, &Matrix<f64>))| {
            let length = (horizon - self.start - k as f64 * self.spacing).clamp(0.0, self.spacing);
            length
                * corrected_misfit(
                    hessian,
                    covariance,
                    &fit.at(vec![0.0; self.kept.len()], covariance).covariance(),
                    second_order,
                )
        };
        self.covariances.iter().zip(&self.hessians).enumerate().map(sample).sum()
    }
}

/// The moving spreads that no one currency leaves out of reach for the whole time from `start` to `last`.
fn within_reach(
    dynamics: &Dynamics<f64>,
    bits: u32,
    knots: &[f64],
    start: f64,
    last: &Marginal<f64>,
) -> Places {
    let (size, end) = (dynamics.len(), last.time);
    let mut points: Vec<f64> = (0..=8).map(|k| start + (end - start) * f64::from(k) / 8.0).collect();
    points.extend(knots.iter().filter(|knot| (start..end).contains(*knot)));
    points.sort_by(f64::total_cmp);
    let (mut lowest, mut highest) = (vec![f64::INFINITY; size], vec![f64::NEG_INFINITY; size]);
    for piece in points.windows(2) {
        for time in piece {
            for (i, mean) in dynamics.means_on(time, &(0.5 * (piece[0] + piece[1]))).into_iter().enumerate() {
                (lowest[i], highest[i]) = (lowest[i].min(mean), highest[i].max(mean));
            }
        }
    }
    // The variance of a difference grows with time, so it is largest at the end.
    let reach_squared = 2.0 * std::f64::consts::LN_2 * f64::from(bits);
    let leads = |j: usize, i: usize| {
        let gap = j.checked_sub(1).map_or(0.0, |j| lowest[j]) - highest[i];
        gap > 0.0 && gap * gap > reach_squared * difference_variance(&last.covariance, i + 1, j)
    };
    last.moving.iter().copied().filter(|&i| !(0..=size).any(|j| leads(j, i))).collect()
}

/// The Hessian when each currency has, as its own variance, half the harmonic mean of its Dᵢⱼ.
fn rough_hessian(means: Vec<f64>, covariance: &Matrix<f64>) -> Result<Option<Matrix<f64>>> {
    let size = means.len();
    let own = |i: usize| {
        let differences =
            || (0..=size).filter(move |&j| j != i).map(move |j| difference_variance(covariance, i, j));
        // One twin must not make a currency look still to all the others.
        let least = 0.1 * differences().sum::<f64>() / size as f64;
        0.5 * size as f64 / differences().map(|d| d.max(least).recip()).sum::<f64>()
    };
    let law = CommonFactor { means, own_variances: (1..=size).map(own).collect(), common_variance: own(0) };
    Ok(Direct::new().moments_with_hessian(&law, Accuracy::new(5.0))?.hessian)
}

/// The density of a tie at the top between currencies i ≥ j, with the base as number 0.
fn tie_density<R: Real>(hessian: &Matrix<R>, i: usize, j: usize) -> f64 {
    match (i, j) {
        _ if i == j => 0.0,
        (i, 0) => hessian.row(i - 1).iter().map(R::to_f64).sum::<f64>().max(0.0),
        (i, j) => (-hessian[(i - 1, j - 1)].to_f64()).max(0.0),
    }
}

/// The error that a misfit leaves in E\[M\] after the first-order correction.
///
/// An error δ in the variance D of a pair's difference leaves T δ²/8D at second order, with T the density of the
/// pair's tie. Ties of three and four currencies add to that with the same sign: on the models of
/// `examples/accuracy_sweep` the whole is mostly 2 to 5 times the sum over pairs, and it is taken as 4.5 times.
/// A correction to `second_order` leaves under 0.3 of that, unless δ is too large for the series.
pub(super) fn corrected_misfit<R: Real>(
    hessian: &Matrix<R>,
    wanted: &Matrix<R>,
    fitted: &Matrix<R>,
    second_order: bool,
) -> f64 {
    let term = |i: usize, j: usize| {
        let [wanted, fitted] =
            [wanted, fitted].map(|covariance| difference_variance(covariance, i, j).to_f64());
        let relative =
            if wanted + fitted > 0.0 { 2.0 * (wanted - fitted).abs() / (wanted + fitted) } else { 0.0 };
        let left = if second_order { (2.0 * relative).clamp(0.3, 1.0) } else { 1.0 };
        4.5 * left * tie_density(hessian, i, j) * (wanted - fitted).abs() * relative / 8.0
    };
    (1..=hessian.rows()).map(|i| (0..i).map(|j| term(i, j)).sum::<f64>()).sum()
}
