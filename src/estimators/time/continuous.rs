//! The continuous time rule: Gauss panels in u = √t, which end wherever the integrands are not smooth.

use super::crossings::{crossings, pace};
use super::spectral::Spectral;
use super::{Kind, Panel};
use crate::estimators::fitter::Fitter;
use crate::estimators::marginal::Marginal;
use crate::factors::difference_variance;
use crate::model::Dynamics;
use crate::real::order;
use crate::{Real, Result};

/// A panel is at most this many times 1/κ long, so that the decays on it are easy to integrate.
const DECAYS: f64 = 1.2;
/// The size of a typical spread, which an integrand is taken to have even with no volatility.
const TYPICAL_SPREAD: f64 = 0.002;
/// Times at which the fit's bounds are looked at, to find where they change.
const BOUND_SAMPLES: u32 = 32;

/// A panel before its nodes are placed.
#[derive(Clone)]
pub(crate) struct Span<R> {
    start: R,
    end: R,
    pub(crate) nodes: usize,
    /// Its share of the tolerance.
    pub(crate) share: f64,
    /// For a span so calm that it has too few nodes to show its error: that error, as known beforehand.
    pub(super) bound: Option<f64>,
    closes: Option<usize>,
}

impl<R: Real> Span<R> {
    pub(super) fn middle(&self) -> R {
        (self.start.clone() + &self.end) * 0.5
    }

    /// The two halves in √t, unless its error is already bounded or there is no time between the ends.
    pub(crate) fn halves(&self) -> Option<[Self; 2]> {
        let middle = ((self.start.sqrt() + self.end.sqrt()) * 0.5).square();
        // Only one of the two halves usually holds the trouble, so each gets more than half of the share.
        let half = Self { share: self.share * 0.6, ..self.clone() };
        (self.bound.is_none() && self.start < middle && middle < self.end).then(|| {
            [Self { end: middle.clone(), closes: None, ..half.clone() }, Self { start: middle, ..half }]
        })
    }

    pub(crate) fn panel(self) -> Panel<R> {
        let rule = Spectral::<R>::new(self.nodes, self.end.bits());
        let centre = (self.start.sqrt() + self.end.sqrt()) * 0.5;
        let half = (self.end.clone() - &self.start) / &centre * 0.25;
        let roots = || rule.rule.nodes.iter().map(|x| x.clone() * &half + &centre);
        Panel {
            times: roots().map(|u| u.square()).collect(),
            weights: roots().zip(&rule.rule.weights).map(|(u, weight)| u * weight * &half * 2.0).collect(),
            closes: self.closes,
            aside: false,
            kind: Kind::Gauss { span: self, rule },
        }
    }
}

/// The spans for ascending, positive `maturities`, aiming at an error of 10^−digits.
pub(crate) fn spans<R: Real>(
    dynamics: &Dynamics<R>,
    fitter: &Fitter<R>,
    maturities: &[R],
    digits: f64,
) -> Result<Vec<Span<R>>> {
    let Some(horizon) = maturities.last() else { return Ok(Vec::new()) };
    let folds = digits.max(1.0) * std::f64::consts::LN_10;
    let reach = (2.0 * folds).sqrt();
    let length = horizon.to_f64();
    let volatility = dynamics.xi.iter().map(R::to_f64).fold(0.0, f64::max);
    let tidy = |ends: &mut Vec<R>| {
        ends.retain(|end| *end >= 0.0 && end <= horizon);
        ends.sort_by(order);
        ends.dedup();
    };

    let mut ends = [&[horizon.like(0.0)], maturities, &dynamics.knots(horizon)].concat();
    ends.extend(fitter.jumps().into_iter().map(|time| horizon.like(time)));
    ends.extend(bound_changes(dynamics, fitter, horizon, folds)?);
    tidy(&mut ends);
    let fastest = dynamics.kappa.iter().map(|kappa| kappa.to_f64().abs()).fold(0.0, f64::max);
    let inner: Vec<R> =
        ends.windows(2).flat_map(|pair| even_cuts(&pair[0], &pair[1], fastest / DECAYS)).collect();
    ends.extend(inner);
    tidy(&mut ends);
    for piece in ends.clone().windows(2) {
        ends.extend(crossings(dynamics, fitter, &piece[0], &piece[1], reach)?);
    }
    tidy(&mut ends);
    if volatility > 0.0 {
        let finest = finest_time(dynamics, &ends[1], reach, (-folds - volatility.ln()) / 1.5);
        let inner: Vec<R> =
            ends.windows(2).flat_map(|pair| graded_cuts(&pair[0], &pair[1], finest)).collect();
        ends.extend(inner);
        tidy(&mut ends);
    }

    let count = (ends.len() - 1) as f64;
    let span = |pair: &[R]| {
        let (start, end) = (pair[0].clone(), pair[1].clone());
        let width = (end.clone() - &start).to_f64();
        let share = 0.5 * (width / length).min(1.0) + 0.5 / count;
        let size = f64::max(volatility * end.to_f64().sqrt(), TYPICAL_SPREAD) * width;
        // A gap g between means gives exp(−g²/u²), which is bounded for |arg u| ≤ π/4. The largest Bernstein
        // ellipse in that sector sets the rate; the error estimate sees about 1.5 degrees a node.
        let ratio = (start.clone() / &end).to_f64().sqrt();
        let semi_minor = f64::sqrt(2.0 * ratio) / (1.0 - ratio);
        let needed = (folds + (size / share).ln()) / (1.5 * semi_minor.clamp(1.0, 20.0).asinh());
        let nodes = (needed.ceil() as usize + 1).max(if start == 0.0 { 6 } else { 4 });
        let closes = maturities.binary_search_by(|maturity| order(maturity, &end)).ok();
        // Rounding large counts up keeps the number of distinct rules small.
        let mut span =
            Span { start, end, nodes: nodes.next_multiple_of(nodes / 16 + 1), share, closes, bound: None };

        // On a span that is short beside t, 1/κ and the time in which a gap moves by its deviation, each node
        // gains the square of that shortness. Between close pillars one or two will then do.
        let calm = |size: f64, shortness: f64| {
            let bound = |nodes: usize| (nodes, size * shortness.powi(2 * nodes as i32));
            (1..4).map(bound).find(|(_, bound)| (10.0 * bound / share).ln() < -folds)
        };
        let shortness = f64::max(0.5 / semi_minor, fastest * width).max(f64::EPSILON);
        if shortness < 0.1 && !matches!(fitter, Fitter::Custom(_)) && calm(size, shortness).is_some() {
            let (pace, deviation) = pace(dynamics, fitter, &span.start, &span.end)?;
            let size = deviation.max(TYPICAL_SPREAD) * (1.0 + deviation * length).powi(2) * width;
            if let Some((nodes, bound)) = calm(size, shortness.max(0.5 * pace)).filter(|_| pace < 0.2) {
                (span.nodes, span.bound) = (nodes, Some(bound));
            }
        }
        Ok(span)
    };
    ends.windows(2).map(span).collect()
}

/// Cuts into equal parts, at least `density` of them to a year.
fn even_cuts<R: Real>(start: &R, end: &R, density: f64) -> Vec<R> {
    let width = end.clone() - start;
    let parts = (width.to_f64() * density).ceil();
    (1..parts as usize).map(|k| width.clone() * k as f64 / parts + start).collect()
}

/// Cuts at which √t halves, down to about the time e^finest.
fn graded_cuts<R: Real>(start: &R, end: &R, finest: f64) -> Vec<R> {
    let cuts =
        std::iter::successors(Some(end.clone()), |time| (time.ln() > finest).then(|| time.clone() * 0.25));
    cuts.skip(1).take_while(|cut| *cut > start.clone() * 1.2).collect()
}

/// The logarithm of the time before which the integrands are smooth in √t, or are too small to matter.
fn finest_time<R: Real>(dynamics: &Dynamics<R>, first_end: &R, reach: f64, negligible: f64) -> f64 {
    let means = dynamics.means_on(&first_end.like(0.0), &(first_end.clone() * 0.5));
    let mean = |i: usize| i.checked_sub(1).map_or(0.0, |i| means[i].to_f64());
    let own = |i: usize| i.checked_sub(1).map_or(0.0, |i| dynamics.diffusion[(i, i)].to_f64());
    let top = (0..=means.len()).fold(0, |top, i| if mean(i) > mean(top) { i } else { top });
    // Until a gap to the top is within reach, it leaves no trace. A fit can be wider than the true difference.
    let rate = |i: usize| difference_variance(&dynamics.diffusion, i, top).to_f64().max(own(i) + own(top));
    let gaps = (0..=means.len()).filter(|&i| mean(i) < mean(top));
    let calm = gaps.map(|i| ((mean(top) - mean(i)) / reach).powi(2) / rate(i)).fold(0.25, f64::min);
    calm.ln().max(negligible)
}

/// The times at which a bound of the fit starts or stops to bind.
fn bound_changes<R: Real>(
    dynamics: &Dynamics<R>,
    fitter: &Fitter<R>,
    horizon: &R,
    folds: f64,
) -> Result<Vec<R>> {
    // The bounds depend on time only through differences in κ.
    if matches!(fitter, Fitter::Free(_) | Fitter::Custom(_))
        || dynamics.kappa.windows(2).all(|pair| pair[0] == pair[1])
    {
        return Ok(Vec::new());
    }
    let stops = |time: &R| Ok(fitter.stops(&Marginal::new(dynamics, time, time)?));
    let sample = |k: u32| horizon.clone() * (f64::from(k).max(0.01) / f64::from(BOUND_SAMPLES)).powi(3);
    let mut changes = Vec::new();
    let (mut time, mut before) = (sample(0), stops(&sample(0))?);
    for end in (1..=BOUND_SAMPLES).map(sample) {
        let last = stops(&end)?;
        // Rounding can make a bound flicker, hence the cap on changes between two samples.
        for _ in 0..4 {
            if before == last {
                break;
            }
            // A miss by δ costs the factor δ², but its derivatives δ.
            let mut after = end.clone();
            for _ in 0..(1.5 * folds) as usize + 8 {
                let middle = (time.clone() + &after) * 0.5;
                *(if stops(&middle)? == before { &mut time } else { &mut after }) = middle.clone();
            }
            (time, before) = (after.clone(), stops(&after)?);
            changes.push(after);
        }
        (time, before) = (end, last);
    }
    Ok(changes)
}
