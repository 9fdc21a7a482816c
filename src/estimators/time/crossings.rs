//! Where the cheapest currency changes so abruptly that a panel's nodes could miss it.
//!
//! The gap between two means matters only within a *band* of a few standard deviations around zero. If it passes
//! through that band quickly, panels end where it enters and leaves; without a band, where it is zero.

use crate::error::Result;
use crate::factors::difference_variance;
use crate::method::MomentSource;
use crate::model::Dynamics;
use crate::numeric::Matrix;
use crate::numeric::search::{bisect, pairs};
use crate::real::Real;

/// The least time, as a share of the piece's end, at which a band is searched. At 0 a band has no width, and a tie there
/// would hide the gap's way out of it.
const EARLIEST: f64 = 1e-15;
/// A pair's crossing is ignored if a third currency leads both by this many times their bands, and by over 10⁻¹².
const CLEAR_LEAD: f64 = 1.5;
/// Halvings in the search for two roots that lie close together. Two roots that are closer still enclose an area of
/// under 2⁻⁴⁸ of what the function's bend does over the whole piece.
const DEPTH: u32 = 16;

/// The times in (`start`, `end`), on which the means are smooth, at which a pair near the top ties exactly,
/// or comes within `reach` deviations of a tie that it passes quickly. The drift on that piece comes with them.
pub(super) fn crossings<R: Real>(
    source: &MomentSource<'_, R>,
    start: &R,
    end: &R,
    reach: f64,
) -> Result<(Vec<R>, Drift)> {
    let (dynamics, paths) = (source.dynamics, MeanPaths::new(source.dynamics, start, end));
    let (piece_midpoint, size) = (&paths.piece_midpoint, dynamics.len() + 1);
    let covariance = source.covariance(piece_midpoint)?;
    let width = |i: usize, j: usize| {
        let variance = difference_variance(&covariance, i, j).to_f64();
        let rounding = 16.0 * f64::EPSILON * difference_variance(&covariance, 0, i.max(j)).to_f64();
        if variance > rounding { reach * variance.sqrt() } else { 0.0 }
    };

    let mut times = Vec::new();
    for (i, j) in pairs(size) {
        let (travel, band, gap) =
            (paths.travel(i, j), width(i, j), (paths.middle[i] - paths.middle[j]).abs());
        if travel <= 2.0 * band || gap > travel + 2.0 * band {
            continue;
        }
        let sides: &[f64] = if band > 0.0 { &[-1.0, 1.0] } else { &[0.0] };
        for side in sides {
            let level = Level { dynamics, piece_midpoint, pair: (i, j), band: side * band };
            let from = start.clone().max(end.clone() * if band > 0.0 { EARLIEST } else { 0.0 });
            let mut roots = Vec::new();
            level.search(&level.at(from), &level.at(end.clone()), DEPTH, &mut roots);
            times.extend(roots.into_iter().filter(|root| {
                let (means, growth) = (
                    means(dynamics, root, piece_midpoint),
                    CLEAR_LEAD * (root.clone() / piece_midpoint).to_f64().sqrt(),
                );
                let beaten = |i: usize| {
                    (0..size).any(|k| k != i && means[k] - means[i] > growth * (width(i, k) + band) + 1e-12)
                };
                !beaten(i) || !beaten(j)
            }));
        }
    }
    Ok((times, Drift::of(&paths, &covariance)))
}

/// How far the means move on a smooth piece of time.
#[derive(Clone, Copy)]
pub(super) struct Drift {
    /// The most standard deviations by which the gap between two means moves.
    pub(super) in_deviations: f64,
    /// The largest standard deviation of a gap.
    pub(super) deviation: f64,
}

impl Drift {
    pub(super) fn new<R: Real>(source: &MomentSource<'_, R>, start: &R, end: &R) -> Result<Self> {
        let paths = MeanPaths::new(source.dynamics, start, end);
        Ok(Self::of(&paths, &source.covariance(&paths.piece_midpoint)?))
    }

    fn of<R: Real>(paths: &MeanPaths<R>, covariance: &Matrix<R>) -> Self {
        let mut drift = Self { in_deviations: 0.0, deviation: 0.0 };
        for (i, j) in pairs(covariance.rows() + 1) {
            let deviation = difference_variance(covariance, i, j).to_f64().max(0.0).sqrt();
            // A gap that neither moves nor varies gives 0/0, which `max` passes over.
            drift.in_deviations = drift.in_deviations.max(paths.travel(i, j) / deviation);
            drift.deviation = drift.deviation.max(deviation);
        }
        drift
    }
}

/// The means on a smooth piece of time, with the base currency as number 0.
struct MeanPaths<R> {
    piece_midpoint: R,
    first: Vec<f64>,
    middle: Vec<f64>,
    last: Vec<f64>,
}

impl<R: Real> MeanPaths<R> {
    fn new(dynamics: &Dynamics<R>, start: &R, end: &R) -> Self {
        let piece_midpoint = (start.clone() + end) * 0.5;
        let [first, middle, last] =
            [start, &piece_midpoint, end].map(|time| means(dynamics, time, &piece_midpoint));
        Self { piece_midpoint, first, middle, last }
    }

    /// At most how far the gap between two means moves.
    fn travel(&self, i: usize, j: usize) -> f64 {
        let Self { first, middle, last, .. } = self;
        let bend = |i: usize| (first[i] - 2.0 * middle[i] + last[i]).abs();
        ((last[i] - first[i]) - (last[j] - first[j])).abs() + 2.0 * (bend(i) + bend(j))
    }
}

fn means<R: Real>(dynamics: &Dynamics<R>, time: &R, piece_midpoint: &R) -> Vec<f64> {
    std::iter::once(0.0).chain(dynamics.means_on(time, piece_midpoint).iter().map(R::to_f64)).collect()
}

/// The function μᵢ − μⱼ + band · √(t/piece_midpoint).
struct Level<'a, R> {
    dynamics: &'a Dynamics<R>,
    piece_midpoint: &'a R,
    pair: (usize, usize),
    band: f64,
}

/// A time, and there the three terms of a [`Level`]. Each of them bends one way only.
struct Point<R>(R, [R; 3]);

impl<R: Real> Point<R> {
    fn value(&self) -> R {
        self.1[0].clone() + &self.1[1] + &self.1[2]
    }
}

impl<R: Real> Level<'_, R> {
    fn at(&self, time: R) -> Point<R> {
        let mean = |i: usize| {
            i.checked_sub(1)
                .map_or_else(|| time.like(0.0), |i| self.dynamics.mean_on(i, &time, self.piece_midpoint))
        };
        let terms =
            [mean(self.pair.0), -mean(self.pair.1), (time.clone() / self.piece_midpoint).sqrt() * self.band];
        Point(time, terms)
    }

    fn search(&self, low: &Point<R>, high: &Point<R>, depth: u32, roots: &mut Vec<R>) {
        let middle = self.at((low.0.clone() + &high.0) * 0.5);
        let second_difference =
            |k: usize| (low.1[k].clone() + &high.1[k] - middle.1[k].clone() * 2.0).to_f64();
        let bend: f64 = (0..3).map(|k| second_difference(k).abs()).sum();
        let [a, m, b] = [low, &middle, high].map(|point| point.value().to_f64());
        let crosses = (a < 0.0) != (b < 0.0);
        let simple = if crosses {
            (b - a).abs() > 8.0 * bend
        } else {
            a.abs().min(b.abs()) >= bend || [a, m, b] == [0.0; 3]
        };
        if !simple && depth > 0 {
            self.search(low, &middle, depth - 1, roots);
            self.search(&middle, high, depth - 1, roots);
        } else if crosses {
            roots.push(self.root(low.0.clone(), high.0.clone(), a < 0.0));
        }
    }

    /// The root between two times, to working precision if it is an exact tie.
    fn root(&self, low: R, high: R, rising: bool) -> R {
        let step = (high.clone() - &low) * 0.5f64.powi(20);
        let halvings = if self.band == 0.0 { low.bits() } else { f64::MANTISSA_DIGITS };
        let high = bisect((low, high), halvings, |time| (self.at(time.clone()).value() < 0.0) == rising).1;
        // A last Newton step changes nothing but the derivatives: with it, a tie moves with the parameters.
        let rise = self.at(high.clone() + &step).value() - self.at(high.clone() - &step).value();
        let shift = self.at(high.clone()).value() / rise * &step * 2.0;
        if self.band == 0.0 && shift.abs() < step { high - shift } else { high }
    }
}
