//! One law on its way through `direct`: its parts are measured, and its ranges laid out one after another.

use std::sync::Arc;

use super::kernel::RangeSum;
use super::plan::{Bell, NodeRange, Planner};
use super::sums::{Few, OwnPart, Sums};
use crate::factors::CommonFactor;
use crate::moments::Accuracy;
use crate::numeric::Matrix;
use crate::numeric::gauss::{self, Rule};
use crate::real::Real;

/// A part this much narrower than the widest counts as an atom, so that its curvature stays in range.
const VANISHING: f64 = 1e-140;
/// An end at exactly the reach must count as within it, whatever its rounding.
const PAST_REACH: f64 = 1.01;

/// One law with its ranges planned. All of them but the last have been added to its sums.
pub(super) struct Task<R> {
    parts: Few<OwnPart<R>>,
    /// The last range's rule, count of nodes, origin and scale, as [`RangeSum`] takes them.
    last: Option<Nodes<R>>,
    pub(super) sums: Sums<R>,
    pub(super) evaluations: usize,
}

type Nodes<R> = (Option<Arc<Rule<R>>>, usize, R, R);

/// X₀ … X_N, and the one that cuts the integrand off, from which the nodes are measured. If a very narrow part matters
/// at all it is that one, and it keeps its resolution however far from zero it lies.
struct Frame<'a, R> {
    planner: Planner,
    means: &'a [R],
    zero: R,
    deviations: &'a [R],
    /// The widest deviation.
    unit: f64,
    highest: usize,
}

impl<'a, R: Real> Frame<'a, R> {
    #[inline]
    fn new(means: &'a [R], deviations: &'a [R], planner: Planner) -> Self {
        let unit = deviations.iter().map(R::to_f64).fold(f64::MIN_POSITIVE / VANISHING, Real::max);
        let frame = Self { planner, means, zero: deviations[0].like(0.0), deviations, unit, highest: 0 };
        let foot = |i: usize| (i, frame.mean(i).clone() - deviations[i].clone() * frame.planner.reach);
        let highest = (1..deviations.len()).map(foot).fold(foot(0), |a, b| if b.1 > a.1 { b } else { a }).0;
        Self { highest, ..frame }
    }

    fn mean(&self, i: usize) -> &R {
        if i == 0 { &self.zero } else { &self.means[i - 1] }
    }

    /// Ends near the origin are tied to the highest part's deviation. Under dual numbers the nodes then widen with
    /// it; fixed ones would divide their quadrature error by its variance in the derivative.
    fn place(&self, x: f64) -> R {
        let deviation = &self.deviations[self.highest];
        let width = deviation.to_f64() / self.unit;
        let is_near = x.abs() < PAST_REACH * self.planner.reach * width;
        if is_near { deviation.clone() * (x / width) } else { deviation.like(x * self.unit) }
    }

    #[inline]
    fn nodes(&self, range: NodeRange) -> Nodes<R> {
        let rule = (!range.uniform).then(|| gauss::legendre::<R>(range.nodes, self.zero.bits()));
        let (low, high) = (self.place(range.low), self.place(range.high));
        let scale = (high - &low) / if range.uniform { range.nodes as f64 } else { 2.0 };
        (rule, range.nodes, low + scale.clone() * if range.uniform { 0.5 } else { 1.0 }, scale)
    }
}

impl<R: Real> Task<R> {
    #[inline]
    pub(super) fn new(law: &CommonFactor<R>, hessian: bool) -> Self {
        let (size, zero) = (law.means.len(), law.common_variance.like(0.0));
        let sums = Sums {
            centre: law.means.iter().cloned().fold(zero.clone(), R::max),
            shift: zero.clone(),
            common: law.common_variance.clone(),
            first: zero.clone(),
            second: zero.clone(),
            probabilities: (0..=size).map(|_| zero.clone()).collect(),
            hessian: hessian.then(|| Matrix::zeros(size, size, zero.bits())),
        };
        Self { parts: Few::new(), last: None, sums, evaluations: 0 }
    }

    /// Lays out the ranges, and gives all but the last to `add`.
    pub(super) fn plan(&mut self, law: &CommonFactor<R>, accuracy: Accuracy, add: &dyn Fn(RangeSum<'_, R>)) {
        if law.means.is_empty() {
            return self.sums.probabilities[0] += 1.0;
        }
        let mut deviations = Few::new();
        deviations.push(law.common_variance.sqrt());
        law.own_variances.iter().for_each(|own| deviations.push(own.sqrt()));
        let frame = Frame::new(&law.means, &deviations, Planner::new(accuracy.digits(law.bits())));
        self.sums.shift = frame.mean(frame.highest).clone() - &self.sums.centre;

        let (mut bells, mut atoms) = (Few::new(), Few::new());
        self.sort_parts(&frame, &mut bells, &mut atoms);
        let mut low = frame.planner.bottom(&bells);
        let abrupt = !atoms.is_empty() && low <= 0.0;
        if abrupt {
            low = 0.0;
            self.sums.add_atoms(&atoms, &self.parts);
            self.evaluations += self.parts.len();
        }
        for range in frame.planner.ranges(&bells, low, abrupt) {
            self.last_range().into_iter().for_each(add);
            self.drop_saturated(&mut bells, range.low);
            self.evaluations += self.parts.len() * range.nodes;
            self.last = Some(frame.nodes(range));
        }
    }

    /// Keeps the parts that have a variance, with their `bells`, and lists the `atoms` that lie at the origin.
    #[inline]
    fn sort_parts(&mut self, frame: &Frame<'_, R>, bells: &mut Few<Bell>, atoms: &mut Few<usize>) {
        let (origin, per_unit) = (frame.mean(frame.highest), frame.unit.recip());
        let is_atom = |i: usize| frame.deviations[i] < VANISHING * frame.unit;
        for (index, deviation) in frame.deviations.iter().enumerate() {
            if !is_atom(index) {
                let (mean, inverse) = (frame.mean(index).clone() - origin, deviation.like(1.0) / deviation);
                let (centre, width) = (mean.to_f64() * per_unit, deviation.to_f64() * per_unit);
                bells.push(frame.planner.bell(centre, width, inverse.to_f64() * frame.unit));
                self.parts.push(OwnPart { index, mean, inverse_deviation: inverse });
            } else if is_atom(frame.highest) && frame.mean(index) == origin {
                atoms.push(index);
            }
        }
    }

    /// Leaves out the parts whose cdf is 1 from `low` on.
    #[inline]
    fn drop_saturated(&mut self, bells: &mut Few<Bell>, low: f64) {
        if bells.iter().any(|bell| bell.top <= low) {
            let mut tops = bells.iter().map(|bell| bell.top);
            self.parts.retain(|_| tops.next().is_some_and(|top| top > low));
            bells.retain(|bell| bell.top > low);
        }
    }

    pub(super) fn last_range(&mut self) -> Option<RangeSum<'_, R>> {
        let Self { parts, last, sums, .. } = self;
        let (rule, nodes, origin, scale) = last.as_ref()?;
        let (origin, scale) = (origin.clone(), scale.clone());
        Some(RangeSum { parts, rule: rule.as_deref(), nodes: *nodes, origin, scale, sums })
    }
}
