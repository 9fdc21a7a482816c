//! The default engine: one quadrature, with no convolution. It gives the moments of the paper's Corollary 3.5 and
//! Lemma 4.3, and the probabilities of its Lemma 4.5.
//!
//! Put X₀ = −C beside Xᵢ = Aᵢ. These N + 1 normals are independent, currency i is the cheapest when Xᵢ is the
//! largest, and M = max X − X₀. With Fᵢ and fᵢ their cdfs and densities, G = Π Fᵢ and rᵢ = fᵢ/Fᵢ:
//!
//! ```text
//! Pᵢ = ∫ G rᵢ        E[M] = ∫ G (r₁ + … + r_N)(x + c r₀)        Hᵢⱼ = −∫ G rᵢ rⱼ,  Hᵢᵢ = Σ_{j≠i} ∫ G rᵢ rⱼ
//! ```
//!
//! A part with no variance is an atom: the highest one cuts the integrals off, and is a node of its own.

mod kernel;
mod plan;
mod second_order;
mod sums;

use std::sync::Arc;

use smallvec::SmallVec;

use self::kernel::{RangeSum, Ranges};
use self::plan::Planner;
pub(super) use self::second_order::second_order;
use self::sums::Sums;
use crate::error::Result;
use crate::factors::CommonFactor;
use crate::moments::{Accuracy, Engine, Moments};
use crate::numeric::Matrix;
use crate::numeric::gauss::{self, Rule};
use crate::real::Real;
use crate::real::lanes::{Kernel, Single, WIDEST};

/// A part this much narrower than the widest counts as an atom, so that its curvature stays in range.
const VANISHING: f64 = 1e-140;
/// An end at exactly the reach must count as within it, whatever its rounding.
const PAST_REACH: f64 = 1.01;

/// Holds the usual number of currencies without an allocation.
type Few<T> = SmallVec<[T; 10]>;

/// The default engine: all moments from one set of nodes, at O(N) a node, converging geometrically.
///
/// ```
/// use ctd::{Accuracy, CommonFactor, Direct, Engine};
///
/// // E[max(0, X)] = 1/√(2π) for a standard normal X.
/// let law = CommonFactor::new(vec![0.0], vec![0.25], 0.75)?;
/// let moments = Direct::new().moments(&law, Accuracy::new(14.0))?;
/// assert!((moments.mean - 0.398942280401433_f64).abs() < 1e-14);
/// # Ok::<(), ctd::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Direct {
    scalar: bool,
}

impl Direct {
    /// The engine on the widest vector instructions that the processor has.
    pub fn new() -> Self {
        Self::default()
    }

    /// The engine on its portable path, which takes one node at a time.
    pub fn scalar() -> Self {
        Self { scalar: true }
    }
}

impl<R: Real> Engine<R> for Direct {
    fn name(&self) -> String {
        "direct".into()
    }

    fn moments(&self, law: &CommonFactor<R>, accuracy: Accuracy) -> Result<Moments<R>> {
        Ok(self.integrate(&[(law, accuracy)], false).swap_remove(0))
    }

    fn moments_with_hessian(&self, law: &CommonFactor<R>, accuracy: Accuracy) -> Result<Moments<R>> {
        Ok(self.integrate(&[(law, accuracy)], true).swap_remove(0))
    }

    fn batch_moments(
        &self,
        laws: &[(&CommonFactor<R>, Accuracy)],
        with_hessian: bool,
    ) -> Result<Vec<Moments<R>>> {
        Ok(self.integrate(laws, with_hessian))
    }
}

/// One of X₀ … X_N that has a variance. Its mean is measured from the origin of the nodes.
#[derive(Clone)]
struct OwnPart<R> {
    index: usize,
    mean: R,
    inverse_deviation: R,
}

/// One law with its ranges planned. All of them but the last have been added to its sums.
struct Task<R> {
    parts: Few<OwnPart<R>>,
    last: Option<Nodes<R>>,
    sums: Sums<R>,
    evaluations: usize,
}

/// The nodes of one range, as [`RangeSum`] takes them.
struct Nodes<R> {
    rule: Option<Arc<Rule<R>>>,
    count: usize,
    origin: R,
    scale: R,
}

impl<R: Real> Task<R> {
    fn last_range(&mut self) -> Option<RangeSum<'_, R>> {
        let Self { parts, last, sums, .. } = self;
        let Nodes { rule, count, origin, scale } = last.as_ref()?;
        Some(RangeSum {
            parts,
            rule: rule.as_deref(),
            nodes: *count,
            origin: origin.clone(),
            scale: scale.clone(),
            sums,
        })
    }
}

impl Direct {
    /// Most laws have one range, so the last ranges of all are added together.
    fn integrate<R: Real>(self, laws: &[(&CommonFactor<R>, Accuracy)], hessian: bool) -> Vec<Moments<R>> {
        let mut tasks = Vec::with_capacity(laws.len());
        laws.iter().for_each(|&(law, accuracy)| self.plan(law, accuracy, hessian, &mut tasks));
        self.add(&mut tasks.iter_mut().filter_map(Task::last_range).collect::<SmallVec<[_; WIDEST]>>());
        let finish = |(task, (law, accuracy)): (&mut Task<R>, &(&CommonFactor<R>, Accuracy))| Moments {
            evaluations: task.evaluations as u64,
            ..task.sums.finish(&law.scale(), *accuracy)
        };
        tasks.iter_mut().zip(laws).map(finish).collect()
    }

    #[inline(never)]
    fn add<R: Real>(self, ranges: &mut [RangeSum<'_, R>]) {
        let Some(zero) = ranges.first().map(|range| range.scale.like(0.0)) else { return };
        if self.scalar {
            Ranges(ranges).run(Single(zero))
        } else {
            R::vectorized(Ranges(ranges), zero.bits())
        }
    }

    /// Appends the task for a law.
    fn plan<R: Real>(
        self,
        law: &CommonFactor<R>,
        accuracy: Accuracy,
        hessian: bool,
        tasks: &mut Vec<Task<R>>,
    ) {
        let (bits, size) = (law.bits(), law.means.len() + 1);
        let zero = R::from_f64(0.0, bits);
        let planner = Planner::new(accuracy.digits(bits));
        let mean = |i: usize| if i == 0 { &zero } else { &law.means[i - 1] };
        let mut deviations = Few::new();
        deviations.push(law.common_variance.sqrt());
        law.own_variances.iter().for_each(|own| deviations.push(own.sqrt()));
        let deviations = &deviations[..];
        let unit = deviations.iter().map(R::to_f64).fold(f64::MIN_POSITIVE / VANISHING, Real::max);
        let is_atom = |i: usize| deviations[i] < VANISHING * unit;

        // The nodes are measured from the part that cuts the integrand off. If a very narrow part matters
        // at all it is this one, and it keeps its resolution however far from zero it lies.
        let feet = (0..size).map(|i| (i, mean(i).clone() - deviations[i].clone() * planner.reach));
        let highest =
            feet.reduce(|best, next| if next.1 > best.1 { next } else { best }).map_or(0, |(i, _)| i);
        let origin = mean(highest);
        let centre = law.means.iter().cloned().fold(zero.clone(), R::max);

        let sums = Sums {
            shift: origin.clone() - &centre,
            centre,
            common: law.common_variance.clone(),
            first: zero.clone(),
            second: zero.clone(),
            probabilities: (0..size).map(|_| zero.clone()).collect(),
            hessian: hessian.then(|| Matrix::zeros(size - 1, size - 1, bits)),
        };
        tasks.push(Task { parts: Few::new(), last: None, sums, evaluations: 0 });
        let Some(task) = tasks.last_mut() else { return };
        if size == 1 {
            return task.sums.probabilities[0] += 1.0;
        }

        let mut bells = Few::new();
        let mut atoms = Few::new();
        let per_unit = unit.recip();
        for (index, deviation) in deviations.iter().enumerate() {
            if !is_atom(index) {
                let part = OwnPart {
                    index,
                    mean: mean(index).clone() - origin,
                    inverse_deviation: zero.like(1.0) / deviation,
                };
                let sharpness = part.inverse_deviation.to_f64() * unit;
                bells.push(planner.bell(
                    part.mean.to_f64() * per_unit,
                    deviation.to_f64() * per_unit,
                    sharpness,
                ));
                task.parts.push(part);
            } else if is_atom(highest) && mean(index) == origin {
                atoms.push(index);
            }
        }

        let mut low = planner.bottom(&bells);
        let abrupt = !atoms.is_empty() && low <= 0.0;
        if abrupt {
            low = 0.0;
            task.sums.add_atoms(&atoms, &task.parts);
            task.evaluations += task.parts.len();
        }
        // Ends near the origin are tied to that part's deviation. Under dual numbers the nodes then widen with
        // it; fixed ones would divide their quadrature error by its variance in the derivative.
        let width = deviations[highest].to_f64() / unit;
        let place = |x: f64| {
            if x.abs() < PAST_REACH * planner.reach * width {
                deviations[highest].clone() * (x / width)
            } else {
                zero.like(x * unit)
            }
        };
        for range in planner.ranges(&bells, low, abrupt) {
            if let Some(earlier) = task.last_range() {
                self.add(&mut [earlier]);
            }
            if bells.iter().any(|bell| bell.top <= range.low) {
                let mut tops = bells.iter().map(|bell| bell.top);
                task.parts.retain(|_| tops.next().is_some_and(|top| top > range.low));
                bells.retain(|bell| bell.top > range.low);
            }
            task.evaluations += task.parts.len() * range.nodes;

            let rule = (!range.uniform).then(|| gauss::legendre::<R>(range.nodes, bits));
            let (low, high) = (place(range.low), place(range.high));
            let scale = (high - &low) / if range.uniform { range.nodes as f64 } else { 2.0 };
            let origin = low + scale.clone() * if range.uniform { 0.5 } else { 1.0 };
            task.last = Some(Nodes { rule, count: range.nodes, origin, scale });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::real::on_every_width;

    #[test]
    fn a_batch_agrees_with_the_portable_path_on_every_width() {
        // Like laws with a few more or fewer nodes, and then some with a narrow part, an atom, or another size.
        let law = |k: usize| {
            let (size, wave) = (if k == 20 { 2 } else { 5 }, |i: usize| ((3 * i + k) as f64).sin());
            let own = |i: usize| match (k, i) {
                (17, 1) => 1e-6,
                (18, 1) => 0.0,
                _ => 1.0 + 0.3 * wave(i + 7),
            };
            CommonFactor::new((0..size).map(wave).collect(), (0..size).map(own).collect(), 0.7).unwrap()
        };
        let laws: Vec<_> = (0..31).map(law).collect();
        let batch: Vec<_> =
            laws.iter().zip(0..).map(|(law, k)| (law, Accuracy::new(13.0 - f64::from(k % 2)))).collect();
        let numbers = |moments: &Moments<f64>| {
            let hessian = moments.hessian.as_ref().map_or(&[][..], Matrix::entries);
            [
                &[moments.mean, moments.variance, moments.evaluations as f64],
                &moments.probabilities[..],
                hessian,
            ]
            .concat()
        };
        for hessian in [false, true] {
            for all in on_every_width(|| Direct::new().batch_moments(&batch, hessian).unwrap()) {
                assert_eq!(all.len(), batch.len());
                for (moments, one) in all.iter().zip(batch.chunks(1)) {
                    let (ours, alone) =
                        (numbers(moments), numbers(&Direct::scalar().integrate(one, hessian)[0]));
                    approx::assert_abs_diff_eq!(ours[..], alone[..], epsilon = 1e-14);
                }
            }
        }
    }
}
