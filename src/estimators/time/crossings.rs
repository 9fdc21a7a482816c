//! Where the cheapest currency changes too abruptly for a panel's nodes to be sure to see it.

use crate::estimators::fitter::{Fitted, Fitter, Law};
use crate::estimators::marginal::Marginal;
use crate::factors::difference_variance;
use crate::model::Dynamics;
use crate::{Matrix, Real, Result};

/// Halvings in the search for two roots close together. What hides below that has an area of 2⁻⁴⁸ of the bend.
const DEPTH: u32 = 16;

/// The times in (`start`, `end`), on which the means are smooth, at which a pair near the top ties exactly,
/// or comes within `reach` deviations of a tie that it passes quickly.
pub(super) fn crossings<R: Real>(
    dynamics: &Dynamics<R>,
    fitter: &Fitter<R>,
    start: &R,
    end: &R,
    reach: f64,
) -> Result<Vec<R>> {
    let course = Course::new(dynamics, start, end);
    let (inside, size) = (&course.inside, dynamics.len() + 1);
    if (1..size).all(|i| course.travel(i, 0) == 0.0) {
        return Ok(Vec::new());
    }
    let covariance = modelled_covariance(dynamics, fitter, inside)?;
    let width = |i: usize, j: usize| {
        let variance = difference_variance(&covariance, i, j).to_f64();
        let rounding = 16.0 * f64::EPSILON * difference_variance(&covariance, 0, i.max(j)).to_f64();
        if variance > rounding { reach * variance.sqrt() } else { 0.0 }
    };

    let mut times = Vec::new();
    for (i, j) in (0..size).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let (travel, band, gap) =
            (course.travel(i, j), width(i, j), (course.middle[i] - course.middle[j]).abs());
        if travel <= 2.0 * band || gap > travel + 2.0 * band {
            continue;
        }
        let sides: &[f64] = if band > 0.0 { &[-1.0, 1.0] } else { &[0.0] };
        for side in sides {
            let level = Level { dynamics, inside, pair: (i, j), band: side * band };
            // At 0 the band has no width, and a tie there would hide its way out of the band.
            let from = start.clone().max(end.clone() * if band > 0.0 { 1e-15 } else { 0.0 });
            let mut roots = Vec::new();
            level.search(&level.at(from), &level.at(end.clone()), DEPTH, &mut roots);
            times.extend(roots.into_iter().filter(|root| {
                let (means, growth) =
                    (means(dynamics, root, inside), 1.5 * (root.clone() / inside).to_f64().sqrt());
                let beaten = |i: usize| {
                    (0..size).any(|k| k != i && means[k] - means[i] > growth * (width(i, k) + band) + 1e-12)
                };
                !beaten(i) || !beaten(j)
            }));
        }
    }
    Ok(times)
}

/// The most deviations by which a gap between two means moves from `start` to `end`, and the largest deviation.
pub(super) fn pace<R: Real>(
    dynamics: &Dynamics<R>,
    fitter: &Fitter<R>,
    start: &R,
    end: &R,
) -> Result<(f64, f64)> {
    let course = Course::new(dynamics, start, end);
    let covariance = modelled_covariance(dynamics, fitter, &course.inside)?;
    let (mut pace, mut widest) = (0.0f64, 0.0f64);
    for (i, j) in (1..=dynamics.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let deviation = difference_variance(&covariance, i, j).to_f64().max(0.0).sqrt();
        // A gap that neither moves nor varies gives 0/0, which `max` passes over.
        (pace, widest) = (pace.max(course.travel(i, j) / deviation), widest.max(deviation));
    }
    Ok((pace, widest))
}

/// The means on a smooth piece of time, with the base currency as number 0.
struct Course<R> {
    inside: R,
    first: Vec<f64>,
    middle: Vec<f64>,
    last: Vec<f64>,
}

impl<R: Real> Course<R> {
    fn new(dynamics: &Dynamics<R>, start: &R, end: &R) -> Self {
        let inside = (start.clone() + end) * 0.5;
        let [first, middle, last] = [start, &inside, end].map(|time| means(dynamics, time, &inside));
        Self { inside, first, middle, last }
    }

    /// At most how far the gap between two means moves.
    fn travel(&self, i: usize, j: usize) -> f64 {
        let Self { first, middle, last, .. } = self;
        let bend = |i: usize| (first[i] - 2.0 * middle[i] + last[i]).abs();
        ((last[i] - first[i]) - (last[j] - first[j])).abs() + 2.0 * (bend(i) + bend(j))
    }
}

fn means<R: Real>(dynamics: &Dynamics<R>, time: &R, inside: &R) -> Vec<f64> {
    std::iter::once(0.0).chain(dynamics.means_on(time, inside).iter().map(R::to_f64)).collect()
}

/// Σ as the engines will see it: a clamp can make two spreads move as one that in truth do not.
fn modelled_covariance<R: Real>(dynamics: &Dynamics<R>, fitter: &Fitter<R>, time: &R) -> Result<Matrix<R>> {
    let marginal = Marginal::new(dynamics, time, time)?;
    let mut covariance = marginal.covariance.clone();
    if !fitter.corrects_misfit()
        && let Fitted { places, law: Law::Factors(model), .. } = fitter.fit(&marginal, time)?
    {
        for (a, &i) in places.iter().enumerate() {
            places.iter().enumerate().for_each(|(b, &j)| covariance[(i, j)] = model.covariance_of(a, b));
        }
    }
    Ok(covariance)
}

/// The function μᵢ − μⱼ + band · √(t/inside).
struct Level<'a, R> {
    dynamics: &'a Dynamics<R>,
    inside: &'a R,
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
            i.checked_sub(1).map_or_else(|| time.like(0.0), |i| self.dynamics.mean_on(i, &time, self.inside))
        };
        let terms = [mean(self.pair.0), -mean(self.pair.1), (time.clone() / self.inside).sqrt() * self.band];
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
    fn root(&self, mut low: R, mut high: R, rising: bool) -> R {
        let step = (high.clone() - &low) * 0.5f64.powi(20);
        let halvings = if self.band == 0.0 { low.bits() } else { f64::MANTISSA_DIGITS };
        for _ in 0..halvings {
            let middle = (low.clone() + &high) * 0.5;
            *(if (self.at(middle.clone()).value() < 0.0) == rising { &mut low } else { &mut high }) =
                middle.clone();
        }
        // A last Newton step changes nothing but the derivatives: with it, a tie moves with the parameters.
        let rise = self.at(high.clone() + &step).value() - self.at(high.clone() - &step).value();
        let shift = self.at(high.clone()).value() / rise * &step * 2.0;
        if self.band == 0.0 && shift.abs() < step { high - shift } else { high }
    }
}
