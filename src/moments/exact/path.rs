//! The path from independent currencies to the true covariance, and its panels.
//!
//! The covariance moves along K(s) = (1 − s) A + s K, where A is the start's. That is positive definite for s < 1 even
//! if K is singular. The panels are Gauss–Legendre rules after a [`substitution`](super::substitution). Where K is close
//! to A, one *short* panel is tried. Otherwise longer panels are split until they meet the accuracy. That takes one
//! panel for most matrices, and for a singular one a few that shrink toward s = 1.

use std::cell::Cell;
use std::mem::take;

use super::leg::Leg;
use super::panel_error::{by_coefficients, by_defects};
use super::start::{self, Independent, Start};
use super::substitution::{CLEARANCE, LAST_PART, NEARLY_SINGULAR, Spectrum, Substitution};
use super::walk::{SHORT, Walk};
use super::{Exact, Orthants, Problem, Spreads, closed_or};
use crate::numeric::gauss::Rule;
use crate::numeric::search::pairs;
use crate::numeric::spectral::Spectral;
use crate::numeric::tails::reach;
use crate::real::{Real, digits_of, power_of_ten, sum};

/// The places at which the path starts and ends.
const WHOLE: (f64, f64) = (1.0, 0.0);
/// The share of the tolerance that one panel may use when it is the whole path. The mean has twice its error, and the
/// tails need a share too.
const WHOLE_SHARE: f64 = 0.25;
/// A panel's share of its parent's tolerance. It is over a half, since only one of the two is usually hard.
const SPLIT_SHARE: f64 = 0.7;
/// No panel's share is less: those that meet their share at all mostly beat it by far.
const LEAST_SHARE: f64 = 0.03;
/// The digits by which the start is more accurate than is asked of the end.
const START_DIGITS: f64 = 1.5;
/// What is left of the path at 1 − s can move probability only between currencies that lie within a few √(1 − s) of
/// each other, so an error there reaches the moments with this many √(1 − s) for its weight.
const NEARNESS: f64 = 4.0;
/// How many times the estimated rounding, and its magnified part, reach the moments. They were set on 800 singular and
/// nearly singular laws, by comparing runs at 10 to 14 digits.
const NOISE_WEIGHT: f64 = 8.0;
const MAGNIFIED_WEIGHT: f64 = 4.0;
/// Seen from a third currency, the D of a pegged pair is a difference of large numbers. This share of its relative
/// rounding reaches the moments. It was set on 6,000 laws with a D of 10⁻⁶ to 10⁻¹¹, by comparing runs at 10 and 14 digits.
const PEG_WEIGHT: f64 = 0.05;
/// Panels tried for each digit of accuracy, past which the error is reported as it stands.
const PANELS_PER_DIGIT: f64 = 16.0;
/// The least digits of a nearly singular law, for a careful caller.
const CAREFUL_DIGITS: f64 = 12.0;

impl<R: Real> Exact<R> {
    /// A [`batch`](Self::batch) for a caller who relies on each probability. Where the means of a nearly singular law tie,
    /// its path has features that the nodes for a few digits step over, so such a law gets more.
    pub(crate) fn careful(laws: &[Spreads<'_, R>], bits: u32) -> Vec<Self> {
        Self::batch(laws, |all| closed_or(all, |larger| orthants_with(larger, CAREFUL_DIGITS)), bits)
    }
}

/// Neighbours that have the same number of currencies and the same plan walk together. None affects another's results.
pub(super) fn orthants<R: Real>(problems: &[Problem<'_, R>]) -> Vec<Orthants<R>> {
    orthants_with(problems, 0.0)
}

/// The same with no fewer than `singular_digits` for a nearly singular matrix.
fn orthants_with<R: Real>(problems: &[Problem<'_, R>], singular_digits: f64) -> Vec<Orthants<R>> {
    let paths: Vec<Path<'_, R>> =
        problems.iter().map(|problem| Path::new(problem, singular_digits)).collect();
    let plan = |path: &Path<'_, R>| {
        (path.variances.len(), path.is_gentle(), path.substitution.is_cubic(), path.nodes)
    };
    let mut results = Vec::with_capacity(paths.len());
    for paths in paths.chunk_by(|a, b| plan(a) == plan(b)) {
        let starts = paths.iter().map(|path| (path, path.start()));
        let ends = if paths[0].is_gentle() {
            leap(starts.collect())
        } else {
            carry(starts.map(|(path, start)| (path, start.probabilities)).collect(), WHOLE, WHOLE_SHARE)
        };
        results.extend(paths.iter().zip(ends).map(|(path, end)| path.finish(end)));
    }
    results
}

/// Takes each path in one short panel, and again in longer ones if that falls short.
fn leap<R: Real>(paths: Vec<(&Path<'_, R>, Independent<R>)>) -> Vec<Orthants<R>> {
    let bits = paths[0].0.tolerance.bits();
    let rule = Spectral::new(SHORT, bits);
    let mut legs: Vec<_> = (paths.iter())
        .map(|(path, start)| path.leg((&rule.rule, path.spectrum.cubic()), WHOLE, &start.probabilities))
        .collect();
    R::vectorized(Walk { rule: &rule, legs: &mut legs }, bits);
    let finish = |((path, start), leg): ((&Path<'_, R>, Independent<R>), Leg<'_, R>)| {
        let error = R::from_f64(by_defects(&start, &leg), bits);
        if error <= path.tolerance.clone() * WHOLE_SHARE {
            Orthants { probabilities: leg.probabilities, moment_error: error.clone(), error, evaluations: 0 }
        } else {
            carry(vec![(path, start.probabilities)], WHOLE, WHOLE_SHARE).swap_remove(0)
        }
    };
    paths.into_iter().zip(legs).map(finish).collect()
}

/// Each path's probabilities at the place `to` from those at `from`, with the error that they gain on the way.
fn carry<R: Real>(
    paths: Vec<(&Path<'_, R>, Vec<R>)>,
    (from, to): (f64, f64),
    share: f64,
) -> Vec<Orthants<R>> {
    let Some((first, _)) = paths.first() else { return Vec::new() };
    let (bits, rule) = (first.tolerance.bits(), Spectral::new(first.nodes, first.tolerance.bits()));
    let middle = first.substitution.middle(from, to);
    let mut legs: Vec<_> = paths
        .iter()
        .map(|(path, before)| path.leg((&rule.rule, path.substitution), (from, to), before))
        .collect();
    R::vectorized(Walk { rule: &rule, legs: &mut legs }, bits);

    let (mut best, mut places, mut rough) = (Vec::with_capacity(legs.len()), Vec::new(), Vec::new());
    for ((path, before), leg) in paths.into_iter().zip(legs) {
        let (orthants, is_rough) = path.judge(leg, share, to == WHOLE.1);
        if is_rough {
            places.push((best.len(), path));
            rough.push((path, before));
        }
        best.push(orthants);
    }
    let share = f64::max(share * SPLIT_SHARE, LEAST_SHARE);
    let mut firsts = carry(rough, (from, middle), share);
    let halfway =
        places.iter().zip(&mut firsts).map(|((_, path), first)| (*path, take(&mut first.probabilities)));
    let seconds = carry(halfway.collect(), (middle, to), share);
    for (((place, _), first), mut both) in places.into_iter().zip(firsts).zip(seconds) {
        both.error += first.error;
        both.moment_error += first.moment_error;
        // This also passes over a NaN, which comes very near the end if rounding left the matrix indefinite.
        if both.moment_error < best[place].moment_error {
            best[place] = both;
        }
    }
    best
}

struct Path<'a, R> {
    problem: &'a Problem<'a, R>,
    digits: f64,
    /// The diagonal of A.
    variances: Vec<f64>,
    spectrum: Spectrum,
    /// The least Dᵢⱼ.
    tightest: R,
    /// The substitution and the nodes of the longer panels.
    substitution: Substitution,
    nodes: usize,
    tolerance: R,
    panels_left: Cell<usize>,
    evaluations: Cell<u64>,
}

impl<'a, R: Real> Path<'a, R> {
    fn new(problem: &'a Problem<'a, R>, singular_digits: f64) -> Self {
        let Problem { contenders, mut digits, .. } = *problem;
        let variances = start::variances(contenders);
        let spectrum = Spectrum::new(contenders, &variances);
        if spectrum.smallest < NEARLY_SINGULAR {
            digits = digits.max(singular_digits.min(digits_of(contenders.bits()) - 2.0));
        }
        let square = |(i, j)| contenders.gap(i, j).to_f64().powi(2) / contenders.differences[(i, j)].to_f64();
        let (substitution, nodes) =
            spectrum.plan(digits, pairs(contenders.len()).map(square).fold(0.0, f64::max).sqrt());
        let differences = pairs(contenders.len()).map(|pair| contenders.differences[pair].clone());
        Self {
            problem,
            digits,
            variances,
            spectrum,
            tightest: differences.fold(contenders.unit.like(1.0), R::min),
            substitution,
            nodes,
            tolerance: power_of_ten(-digits, contenders.bits()),
            panels_left: Cell::new((PANELS_PER_DIGIT * digits) as usize),
            evaluations: Cell::new(0),
        }
    }

    /// Whether a short panel is worth a try.
    fn is_gentle(&self) -> bool {
        self.digits < self.spectrum.short_digits()
    }

    fn start(&self) -> Independent<R> {
        let (contenders, digits) = (self.problem.contenders, self.digits);
        let start = Start::new(&contenders.means, &self.variances, reach(digits + START_DIGITS));
        self.evaluations.set((contenders.len() * start.points) as u64);
        R::vectorized(start, contenders.bits())
    }

    /// The results at the end of the path, with the errors that no panel shows.
    fn finish(&self, end: Orthants<R>) -> Orthants<R> {
        let of_the_start = self.tolerance.clone() * 10f64.powf(-START_DIGITS);
        // A nearly singular matrix can have a feature too narrow for the nodes to show, so its path vouches for no more
        // than it aimed at.
        let least =
            self.tolerance.clone() * if self.spectrum.smallest < NEARLY_SINGULAR { WHOLE_SHARE } else { 0.0 };
        let of_a_peg = self.tolerance.epsilon() * PEG_WEIGHT / &self.tightest;
        let [error, moment_error] = [end.error, end.moment_error.max(of_a_peg)]
            .map(|error| error + &of_the_start)
            .map(|error| if error < least { least.clone() } else { error });
        Orthants {
            probabilities: end.probabilities,
            error,
            moment_error,
            evaluations: self.evaluations.get(),
        }
    }

    /// The panel between two places, with the probabilities `before` it.
    fn leg(
        &self,
        (rule, substitution): (&Rule<R>, Substitution),
        (from, to): (f64, f64),
        before: &[R],
    ) -> Leg<'_, R> {
        let like = |value: f64| self.tolerance.like(value);
        let (whole, half) = (substitution.remaining(&like(1.0)).0, (like(from) - to) * 0.5);
        let node = |(x, weight): (&R, &R)| {
            let (remaining, slope) = substitution.remaining(&((like(1.0) - x) * &half + to));
            (remaining / &whole, slope / &whole * &half * weight)
        };
        let (remaining, weights) = rule.nodes.iter().zip(&rule.weights).map(node).unzip();
        self.evaluations.update(|count| count + (before.len() * rule.nodes.len()) as u64);
        self.panels_left.update(|count| count.saturating_sub(1));
        Leg {
            problem: self.problem,
            variances: &self.variances,
            remaining,
            weights,
            probabilities: before.to_vec(),
            squares: Vec::new(),
            crowding: Vec::new(),
            rises: Vec::new(),
        }
    }

    /// The results of a longer panel that has been walked, and whether it is to be split.
    fn judge(&self, leg: Leg<'_, R>, share: f64, is_last: bool) -> (Orthants<R>, bool) {
        let Leg { remaining, weights, probabilities, squares, crowding, .. } = leg;
        let (nodes, one, epsilon) = (self.nodes, self.tolerance.like(1.0), self.tolerance.epsilon());
        // The Schur complements lose as many digits as the smallest variance is small. Where many currencies tie at one
        // point, the large densities of those ties magnify that loss.
        let variance = |n: usize| remaining[n].clone() + self.spectrum.smallest;
        let magnified =
            |n: usize| weights[n].clone() / variance(n) * crowding[n].abs().min(one.clone() / variance(n));
        let magnified = sum(one.bits(), (0..nodes).map(magnified)) * &epsilon * MAGNIFIED_WEIGHT;
        let noise = (squares[0].sqrt() / variance(nodes / 2) + 1.0) * &epsilon;
        let mut error = by_coefficients(&squares, &(noise.clone() + &magnified));
        // Two pegged currencies share out their probability where 1 − s is down to their D. Earlier nodes show nothing of it.
        if is_last && self.substitution.is_cubic() && remaining[nodes - 1] > self.tightest {
            error = error.max(one.clone() * 0.5);
        }
        let nearness = (remaining[0].sqrt() * NEARNESS).min(one);

        let has_room = variance(nodes - 1) * (LAST_PART * LAST_PART) > epsilon * CLEARANCE;
        let is_rough = error > self.tolerance.clone() * share && has_room && self.panels_left.get() > 0;
        let moment_error = (noise.clone() * NOISE_WEIGHT + &error) * nearness + &magnified;
        (Orthants { probabilities, moment_error, error: noise + error + magnified, evaluations: 0 }, is_rough)
    }
}
