//! Where the Gauss panels of continuous time end, and how many nodes each gets.
//!
//! The counts come from the classical bound for Gauss quadrature: on a function that is analytic within the Bernstein
//! ellipse of semi-minor axis y, the error of n nodes falls like exp(−2n asinh y).

use std::f64::consts::LN_10;

use super::crossings::{Drift, crossings};
use super::panel::{Bound, Span};
use crate::error::Result;
use crate::factors::difference_variance;
use crate::method::MomentSource;
use crate::model::Dynamics;
use crate::numeric::tails::reach;
use crate::real::{Real, largest, order};

/// A panel is at most this many times 1/κ long, so that the decays on it are easy to integrate. It may be twice as
/// long if fewer digits than `MANY_DIGITS` are wanted, which leaves some to spare for the decays' rounding.
const DECAYS: f64 = 1.2;
const MANY_DIGITS: f64 = 9.0;
/// Past that length a panel may be this many times the time since the last kink, by when the decays have died down.
const GROWTH: f64 = 3.0;
/// With more digits than this a panel has so many nodes that short panels cost less than stiff running integrals.
const MOST_STIFF_DIGITS: f64 = 16.0;
/// The size of a typical spread, which an integrand is taken to have even with no volatility.
const TYPICAL_SPREAD: f64 = 0.002;
/// The degrees that a node is counted to gain. It gains two, but the error estimate can vouch for fewer.
const DEGREES_PER_NODE: f64 = 1.5;
/// The fewest nodes that show their own error, and the fewest at t = 0, where no ellipse bounds it.
const FEWEST_NODES: usize = 4;
const FEWEST_NODES_AT_ZERO: usize = 6;
/// Over a span on which a decay is exp(−x), or a gap moves by x deviations, the Legendre coefficients fall by about
/// this share of x for each degree.
const BEND: f64 = 0.25;
/// A gap's bend counts as no more than this. A gap that moves faster is mostly far from the top, and where it is not, the
/// panel is halved.
const MOST_BEND: f64 = 0.3;
/// A span may have fewer nodes only if its coefficients fall at least this fast.
const SHORT: f64 = 0.1;
/// Such a span's error is bounded beforehand and never checked. The bound must be this many times under its share of
/// the tolerance, which leaves room for the moments' errors. On random models the true error is a tenth of it at most.
const MARGIN: f64 = 2.5;
/// An error within a span does not carry on past it, and so needs no share. Its bound must be this many times under the
/// whole tolerance, since the mean and the correction each count it.
const MARGIN_WITHIN: f64 = 10.0;

/// What the integrands and their readers ask of the spans.
#[derive(Clone, Copy)]
pub(crate) struct Needs {
    /// The error allowed is 10^−digits.
    pub(crate) digits: f64,
    /// Whether that is to hold at every time, and not only at the maturities.
    pub(crate) is_dense: bool,
    /// Whether a running integral's decay varies. The spans then stay short beside 1/κ throughout.
    pub(crate) has_varying_decay: bool,
    /// Whether the one integrand is straight between kinks and crossings, so that a few nodes are exact.
    pub(crate) is_linear: bool,
}

/// The spans for ascending, positive `maturities`.
pub(crate) fn spans<R: Real>(
    source: &MomentSource<'_, R>,
    maturities: &[R],
    needs: Needs,
) -> Result<Vec<Span<R>>> {
    let Needs { digits, is_dense, has_varying_decay, is_linear } = needs;
    let Some(horizon) = maturities.last() else { return Ok(Vec::new()) };
    let largest = |values: &[R]| largest(horizon.bits(), values).to_f64();
    let fastest = largest(source.dynamics.decay_rates()).max(source.dynamics.measure_rate());
    let (fastest, volatility) =
        (if is_linear { 0.0 } else { fastest }, largest(source.dynamics.volatilities()));
    let digits = digits.max(1.0);
    // What a negative κ sets off never dies down.
    let growing = source.dynamics.decay_rates().iter().map(|rate| -rate.to_f64()).fold(0.0, f64::max);
    let lasting = match has_varying_decay || digits > MOST_STIFF_DIGITS {
        true => fastest,
        false => growing.max(source.dynamics.measure_rate()).min(fastest),
    };
    let kinks = tidy([vec![horizon.like(0.0)], source.kinks(horizon, digits)?].concat(), horizon);
    let drifts = Vec::new();
    let mut planner =
        Planner { source, horizon, digits, fastest, lasting, volatility, is_dense, kinks, drifts };
    let ends = planner.ends(maturities)?;
    let span = |pair: &[R]| {
        // Half of the tolerance is shared out by length, and half equally.
        let width = (pair[1].clone() - &pair[0]).to_f64();
        let share = 0.5 * (width / horizon.to_f64()).min(1.0) + 0.5 / (ends.len() - 1) as f64;
        let (nodes, bound) = match is_linear {
            // A line in t is a parabola in √t.
            true => (3, Some(Bound { at_end: 0.0, within: 0.0 })),
            false => planner.nodes(&pair[0], &pair[1], share)?,
        };
        let closes = maturities.binary_search_by(|maturity| order(maturity, &pair[1])).ok();
        Ok(Span { start: pair[0].clone(), end: pair[1].clone(), nodes, share, closes, bound, is_dense })
    };
    ends.windows(2).map(span).collect()
}

struct Planner<'a, R> {
    source: &'a MomentSource<'a, R>,
    horizon: &'a R,
    digits: f64,
    /// The largest |κ|, and the largest rate whose effect lasts, however long ago the last kink was.
    fastest: f64,
    lasting: f64,
    /// The largest ξ.
    volatility: f64,
    is_dense: bool,
    /// They ascend from 0.
    kinks: Vec<R>,
    /// The start, the end and the drift of each piece that was searched for crossings. Most of them become spans.
    drifts: Vec<(R, R, Drift)>,
}

impl<R: Real> Planner<'_, R> {
    fn last_kink(&self, time: &R) -> &R {
        &self.kinks[self.kinks.partition_point(|kink| kink <= time) - 1]
    }

    /// The ends of the spans, ascending from 0 to the horizon.
    fn ends(&mut self, maturities: &[R]) -> Result<Vec<R>> {
        let Self { source, horizon, digits, fastest, lasting, volatility, .. } = *self;
        let refined = |ends: Vec<R>, cuts: &mut dyn FnMut(&R, &R) -> Result<Vec<R>>| {
            let mut more = ends.clone();
            for pair in ends.windows(2) {
                more.extend(cuts(&pair[0], &pair[1])?);
            }
            Ok(tidy(more, horizon))
        };
        let ends = tidy([&self.kinks, maturities].concat(), horizon);
        let decays = if digits < MANY_DIGITS { 2.0 * DECAYS } else { DECAYS };
        let ends = refined(ends, &mut |start, end| Ok(even_cuts(start, end, lasting / decays)))?;
        let ends = refined(ends, &mut |start, end| {
            Ok(growing_cuts(start, end, self.last_kink(start), decays / fastest))
        })?;
        let ends = refined(ends, &mut |start, end| {
            let (times, drift) = crossings(source, start, end, reach(digits))?;
            self.drifts.push((start.clone(), end.clone(), drift));
            Ok(times)
        })?;
        if volatility == 0.0 {
            return Ok(ends);
        }
        // Volatility adds about ξ t^(3/2) to ∫E by the time t.
        let negligible = (-digits * LN_10 - volatility.ln()) / 1.5;
        let finest = finest_time(source.dynamics, &ends[1], reach(digits), negligible);
        refined(ends, &mut |start, end| Ok(graded_cuts(start, end, finest)))
    }

    /// The nodes of one span, and the bound on its error if they are too few to show it.
    fn nodes(&self, start: &R, end: &R, share: f64) -> Result<(usize, Option<Bound>)> {
        let (width, log_tolerance) = ((end.clone() - start).to_f64(), share.ln() - self.digits * LN_10);
        let size = f64::max(self.volatility * end.to_f64().sqrt(), TYPICAL_SPREAD) * width;
        // A gap g between means gives the integrands a term exp(−g²/u²), which is bounded for |arg u| ≤ π/4. This is
        // the largest Bernstein ellipse in that sector.
        let ratio = (start.clone() / end).to_f64().sqrt();
        let semi_minor = f64::sqrt(2.0 * ratio) / (1.0 - ratio);

        // A decay and a drifting gap between two means bend the integrands too, and narrow the ellipse.
        let piece = self.drifts.get(self.drifts.partition_point(|(other, ..)| other < start));
        let Drift { in_deviations, deviation } = match piece {
            Some((from, to, drift)) if (from, to) == (start, end) => *drift,
            _ => Drift::new(self.source, start, end)?,
        };
        let (by_decay, by_drift) = (BEND * self.fastest * width, BEND * in_deviations);

        // On a short span each node gains the square of its shortness, but within the span only the shortness itself.
        // Between close pillars one or two nodes will then do.
        let shortness = f64::max(0.5 / semi_minor, by_decay.max(by_drift)).max(f64::EPSILON);
        if shortness < SHORT && self.source.knows_its_kinks() {
            let size =
                deviation.max(TYPICAL_SPREAD) * (1.0 + deviation * self.horizon.to_f64()).powi(2) * width;
            for nodes in 1..FEWEST_NODES + usize::from(self.is_dense) {
                let [within, at_end] = [1, 2].map(|degrees| size * shortness.powi(degrees * nodes as i32));
                let holds_within = (MARGIN_WITHIN * within / nodes as f64).ln() < -self.digits * LN_10;
                if (MARGIN * at_end).ln() < log_tolerance && (holds_within || !self.is_dense) {
                    return Ok((nodes, Some(Bound { at_end, within })));
                }
            }
        }
        // However fast a decay is, it stays bounded to the right of the kink that set it off.
        let since = (start.clone() - self.last_kink(start)).to_f64() / width;
        let by_kink = f64::max(0.5 / (since * (1.0 + since)).sqrt(), BEND * self.lasting * width);
        let by_decay = if by_decay > MOST_BEND { by_decay.min(by_kink.max(MOST_BEND)) } else { by_decay };
        let gain = semi_minor.min(1.0 / by_decay.max(by_drift.min(MOST_BEND))).clamp(1.0, 20.0).asinh();
        let mut needed = (size.ln() - log_tolerance) / (DEGREES_PER_NODE * gain);
        if self.is_dense {
            needed = needed.max((size.ln() + self.digits * LN_10) / gain);
        }
        let nodes =
            (needed.ceil() as usize + 1).max(if *start == 0.0 { FEWEST_NODES_AT_ZERO } else { FEWEST_NODES });
        // Rounding large counts up keeps the number of distinct rules small.
        Ok((nodes.next_multiple_of(nodes / 16 + 1), None))
    }
}

/// Those of the `times` from 0 to the `horizon`, ascending and distinct.
fn tidy<R: Real>(mut times: Vec<R>, horizon: &R) -> Vec<R> {
    times.retain(|time| *time >= 0.0 && time <= horizon);
    times.sort_by(order);
    times.dedup();
    times
}

/// Cuts into equal parts, at least `density` of them to a year.
fn even_cuts<R: Real>(start: &R, end: &R, density: f64) -> Vec<R> {
    let width = end.clone() - start;
    let parts = (width.to_f64() * density).ceil();
    (1..parts as usize).map(|k| width.clone() * k as f64 / parts + start).collect()
}

/// Cuts into parts of the length `shortest`, or longer ones as the time since a `kink` grows. None falls close to `end`.
fn growing_cuts<R: Real>(start: &R, end: &R, kink: &R, shortest: f64) -> Vec<R> {
    let next = |time: &R| {
        let length = f64::max(shortest, GROWTH * (time.clone() - kink).to_f64());
        Some(time.clone() + length).filter(|next| next > time && (end.clone() - next).to_f64() > 0.2 * length)
    };
    std::iter::successors(next(start), next).collect()
}

/// Cuts at which √t halves, down to about the time e^finest. None falls within a fifth of `start`.
fn graded_cuts<R: Real>(start: &R, end: &R, finest: f64) -> Vec<R> {
    let cuts =
        std::iter::successors(Some(end.clone()), |time| (time.ln() > finest).then(|| time.clone() * 0.25));
    cuts.skip(1).take_while(|cut| *cut > start.clone() * 1.2).collect()
}

/// The logarithm of the time before which the integrands are smooth in √t, or are too small to matter.
fn finest_time<R: Real>(dynamics: &Dynamics<R>, first_end: &R, reach: f64, negligible: f64) -> f64 {
    let means = dynamics.means_on(&first_end.like(0.0), &(first_end.clone() * 0.5));
    let mean = |i: usize| i.checked_sub(1).map_or(0.0, |i| means[i].to_f64());
    let own = |i: usize| i.checked_sub(1).map_or(0.0, |i| dynamics.shock_covariance()[(i, i)].to_f64());
    let top = (0..=means.len()).fold(0, |top, i| if mean(i) > mean(top) { i } else { top });
    // Until a gap to the top is within reach, it leaves no trace. A fit can make a difference wider than it is, up to
    // the sum of the two variances. The first panel is at most a quarter of a year long.
    let rate =
        |i: usize| difference_variance(dynamics.shock_covariance(), i, top).to_f64().max(own(i) + own(top));
    let gaps = (0..=means.len()).filter(|&i| mean(i) < mean(top));
    let calm = gaps.map(|i| ((mean(top) - mean(i)) / reach).powi(2) / rate(i)).fold(0.25, f64::min);
    calm.ln().max(negligible)
}
