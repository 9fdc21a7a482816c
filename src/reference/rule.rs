//! Time rules Y ≈ Σ wₖ M(tₖ): the paper's left sums, and composite Gauss–Legendre rules in √t.
//!
//! The deviations grow like √t, so the integrand is smooth in that variable. An interval's error is estimated by
//! comparing the two-point Gauss rule with Simpson's (Davis and Rabinowitz, "Methods of Numerical Integration").

use super::{Spreads, density};
use crate::error::Result;
use crate::limits;
use crate::model::Dynamics;

/// A spread that stays this many deviations under another is the larger with a probability under 10⁻¹⁵.
const NEGLIGIBLE_DEVIATIONS: f64 = 8.0;
/// Halving toward a kink makes few intervals, so each may have this share of the tolerance however short it is.
const LEAST_SHARE: f64 = 1.0 / 256.0;
/// A relative error under this is rounding, which halving an interval would not reduce.
const ROUNDING: f64 = 64.0 * f64::EPSILON;
/// Up to this many maturities all lie on the grid. More are thinned out, so that they do not set its size.
const ANCHORS: usize = 64;
/// The nodes of the two-point Gauss rule on (0, 1).
const GAUSS: [f64; 2] = [0.211_324_865_405_187_13, 0.788_675_134_594_812_9];

#[derive(Debug, Clone, Copy)]
pub(super) struct Node {
    pub(super) time: f64,
    /// A time in the same smooth piece of the means. Where they jump at `time`, it says which side is meant.
    pub(super) piece_time: f64,
    pub(super) weight: f64,
}

/// Nodes in ascending time, in one period for each maturity.
pub(super) struct Rule {
    pub(super) nodes: Vec<Node>,
    /// For each maturity, the number of nodes before it and the errors of the intervals before it.
    ends: Vec<(usize, f64)>,
}

impl Rule {
    /// Left sums over tₖ = kΔ < T. A step that holds a maturity appears once on each side of it.
    pub(super) fn left_sums(maturities: &[f64], step: f64) -> Result<Self> {
        super::check_accuracy("step", step)?;
        let last = maturities.last().copied().unwrap_or(0.0);
        limits::check("time steps", (last / step).ceil() as u64, limits::STEPS)?;
        let (mut rule, mut k, mut reached) = (Self { nodes: Vec::new(), ends: Vec::new() }, 0.0, 0.0);
        for &maturity in maturities {
            while reached < maturity {
                let (time, next) = (k * step, (k + 1.0) * step);
                let end = next.min(maturity);
                rule.nodes.push(Node {
                    time,
                    piece_time: Dynamics::just_after(&time),
                    weight: end - reached,
                });
                reached = end;
                k += f64::from(end == next);
            }
            rule.ends.push((rule.nodes.len(), 0.0));
        }
        Ok(rule)
    }

    /// Two Gauss nodes on each of `parts` parts of each interval.
    pub(super) fn gauss(intervals: &[Interval], maturities: &[f64], parts: usize) -> Self {
        let (mut rule, mut error) = (Self { nodes: Vec::new(), ends: Vec::new() }, 0.0);
        let mut intervals = intervals.iter().peekable();
        for &maturity in maturities {
            while let Some(interval) = intervals.next_if(|interval| interval.end <= maturity) {
                let edge = |k: usize| between(interval.start, interval.end, k as f64 / parts as f64);
                for k in 0..parts {
                    let (start, end) = (edge(k), edge(k + 1));
                    let times = GAUSS.map(|share| between(start, end, share));
                    let (piece_time, weights) = (interval.start, gauss_weights(start, end));
                    rule.nodes.extend([0, 1].map(|g| Node {
                        time: times[g],
                        piece_time,
                        weight: weights[g],
                    }));
                }
                error += interval.error;
            }
            rule.ends.push((rule.nodes.len(), error));
        }
        rule
    }

    /// For each maturity, the nodes since the one before, and the rule's estimated error in Y from time 0.
    pub(super) fn periods(&self) -> impl Iterator<Item = (&[Node], f64)> {
        let starts = std::iter::once(0).chain(self.ends.iter().map(|end| end.0));
        starts.zip(&self.ends).map(|(start, &(end, error))| (&self.nodes[start..end], error))
    }

    /// A bound on the relative rounding error of exp(−Y), for a sum Y over these nodes.
    pub(super) fn rounding(&self, integral: f64) -> f64 {
        if integral == 0.0 { 0.0 } else { f64::EPSILON * (1.0 + integral * (8 + self.nodes.len()) as f64) }
    }
}

/// The time at `share` of the way from `start` to `end`, measured in √t.
pub(super) fn between(start: f64, end: f64, share: f64) -> f64 {
    match share {
        0.0 => start,
        1.0 => end,
        _ => (start.sqrt() + share * (end.sqrt() - start.sqrt())).powi(2).clamp(start, end),
    }
}

/// With t = u², dt = 2u du. The rule is exact for 1, √t and t.
fn gauss_weights(start: f64, end: f64) -> [f64; 2] {
    let (from, to) = (start.sqrt(), end.sqrt());
    GAUSS.map(
        |share| if to > 0.0 { (end - start) * ((from + share * (to - from)) / (from + to)) } else { 0.0 },
    )
}

/// Times after 0 that are evenly spaced in √t between maturities. There are at least `cells` cells before each
/// maturity, and every cell is then cut into `parts`.
pub(super) fn grid(maturities: &[f64], cells: usize, parts: usize) -> Vec<f64> {
    let mut anchors: Vec<f64> = maturities.iter().rev().copied().filter(|&time| time > 0.0).collect();
    if anchors.len() > ANCHORS {
        anchors.dedup_by(|time, later| time.sqrt() > later.sqrt() * (1.0 - 1.0 / cells as f64));
    }
    let (mut times, mut start) = (Vec::new(), 0.0);
    for &end in anchors.iter().rev() {
        let count = parts * ((1.0 - f64::sqrt(start / end)) * cells as f64).ceil().max(1.0) as usize;
        times.extend((1..=count).map(|k| between(start, end, k as f64 / count as f64)));
        start = end;
    }
    times
}

/// An interval on which the means are smooth.
#[derive(Debug, Clone, Copy)]
pub(super) struct Interval {
    start: f64,
    end: f64,
    /// The error of the two-point Gauss rule here: in the means, in the deviations, and at kinks.
    error: f64,
}

/// Intervals up to the last maturity that end at each maturity, knot and break, halved until their errors sum to
/// about `tolerance`.
pub(super) fn intervals(
    spreads: &Spreads,
    maturities: &[f64],
    breaks: &[f64],
    tolerance: f64,
) -> Result<Vec<Interval>> {
    let last = maturities.last().copied().unwrap_or(0.0);
    let mut ends = [&spreads.dynamics.knots(&last), maturities, breaks].concat();
    ends.retain(|&end| end > 0.0 && end <= last);
    ends.sort_by(|a, b| b.total_cmp(a));
    ends.dedup();
    let (mut intervals, mut start) = (Vec::new(), 0.0);
    while let Some(&end) = ends.last() {
        let (error, size) = interval_error(spreads, start, end)?;
        let allowed = tolerance * ((end - start) / last).max(LEAST_SHARE) + ROUNDING * size;
        let middle = between(start, end, 0.5);
        if error > allowed && start < middle && middle < end {
            ends.push(middle);
        } else {
            intervals.push(Interval { start, end, error });
            limits::check("time steps", intervals.len() as u64, limits::STEPS)?;
            start = end;
            ends.pop();
        }
    }
    Ok(intervals)
}

/// The error of the Gauss rule on one interval, and the size of the integrals there.
fn interval_error(spreads: &Spreads, start: f64, end: f64) -> Result<(f64, f64)> {
    let times = [0.0, GAUSS[0], 0.5, GAUSS[1], 1.0].map(|share| between(start, end, share));
    let marginals = times.iter().map(|&time| spreads.at(time, start)).collect::<Result<Vec<_>>>()?;
    let (width, gauss) = (end - start, gauss_weights(start, end));
    let (from, to) = (start.sqrt(), end.sqrt());
    let simpson = [from, 2.0 * (from + to), to].map(|u| width * (u / (3.0 * (from + to))));
    // The two rules have errors of opposite signs, so their difference is larger than the Gauss rule's error.
    let rule_gap = |f: &[f64; 5]| {
        (simpson[0] * f[0] + simpson[1] * f[2] + simpson[2] * f[4] - gauss[0] * f[1] - gauss[1] * f[3]).abs()
    };

    // Every candidate for the maximum: its index among the stochastic spreads, its means and its deviations.
    let all_means = times.map(|time| spreads.dynamics.means_on(&time, &start));
    let mut candidates = vec![(None, [0.0; 5], [0.0; 5])];
    for index in 0..spreads.dynamics.len() {
        let stochastic = spreads.stochastic.binary_search(&index).ok();
        let deviations = std::array::from_fn(|k| stochastic.map_or(0.0, |i| marginals[k].stochastic[i][1]));
        candidates.push((stochastic, all_means.each_ref().map(|means| means[index]), deviations));
    }
    // A candidate that stays far under another plays no part.
    let low = |c: &(_, [f64; 5], [f64; 5])| {
        (0..5).map(|k| c.1[k] - NEGLIGIBLE_DEVIATIONS * c.2[k]).fold(f64::MAX, f64::min)
    };
    let lowest = candidates.iter().map(low).fold(0.0, f64::max);
    candidates.retain(|c| (0..5).any(|k| c.1[k] + NEGLIGIBLE_DEVIATIONS * c.2[k] >= lowest));

    let (mut error, mut size) = (0.0_f64, 0.0_f64);
    for (k, (first, means, deviations)) in candidates.iter().enumerate() {
        // Once the integral is over 1 only its relative error matters to the factor, since Y exp(−Y) is bounded.
        let integral = width * (means[0].abs().max(means[4].abs()) + deviations[4]);
        error = error.max((rule_gap(means) + rule_gap(deviations)) / integral.max(1.0));
        size = size.max(integral.min(1.0));
        for (second, others, other_deviations) in &candidates[..k] {
            let gaps: [f64; 5] = std::array::from_fn(|k| means[k] - others[k]);
            let (a, b) = (deviations[4], other_deviations[4]);
            let noise = || {
                let rho = first.zip(*second).map_or(0.0, |(i, j)| spreads.correlation(i, j, end));
                ((a - b).powi(2) + 2.0 * (1.0 - rho) * a * b).sqrt()
            };
            error = error.max(width * kink_error(gaps, (a - b).abs(), noise));
        }
    }
    Ok((error, size))
}

/// How far E\[M\] may be from a smooth curve on an interval where two means meet. `gaps` are samples of their
/// difference. `noise` gives the deviation of the difference, and `least_noise` is a cheap lower bound on that.
///
/// Noise rounds the kink off once it exceeds the change in the gap. Until then the kink can fall between the nodes
/// of every rule, and no comparison of rules would show it.
fn kink_error(gaps: [f64; 5], least_noise: f64, noise: impl Fn() -> f64) -> f64 {
    let (low, high) =
        gaps.iter().fold((f64::MAX, f64::MIN), |(low, high), &gap| (gap.min(low), gap.max(high)));
    let noise = if least_noise < high - low { noise() } else { least_noise };
    if noise >= high - low {
        return 0.0;
    }
    // Positive if the gap changes sign, and otherwise minus its least size.
    let overlap = high.min(-low);
    overlap.max(0.0) + if noise > 0.0 { noise * density(overlap.min(0.0) / noise) } else { 0.0 }
}
