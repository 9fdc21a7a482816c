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

use smallvec::SmallVec;

use self::kernel::RangeSum;
use self::plan::Planner;
pub(super) use self::second_order::second_order;
use crate::error::Result;
use crate::factors::CommonFactor;
use crate::moments::{Accuracy, Engine, Moments};
use crate::numeric::Matrix;
use crate::numeric::gauss;
use crate::real::lanes::{Arithmetic, Kernel, Single};
use crate::real::{Real, sum};

/// A part this much narrower than the widest counts as an atom, so that its curvature stays in range.
const VANISHING: f64 = 1e-140;
/// The share of the accuracy that the plan's bounds add up to.
const PLANNED_SHARE: f64 = 0.375;
/// An end at exactly the reach must count as within it, whatever its rounding.
const PAST_REACH: f64 = 1.01;

/// Holds the usual number of currencies without an allocation.
type Few<T> = SmallVec<[T; 12]>;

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
        Ok(self.integrate(law, accuracy, false))
    }

    fn moments_with_hessian(&self, law: &CommonFactor<R>, accuracy: Accuracy) -> Result<Moments<R>> {
        Ok(self.integrate(law, accuracy, true))
    }
}

/// One of X₀ … X_N that has a variance. Its mean is measured from the origin of the nodes.
#[derive(Clone)]
struct OwnPart<R> {
    index: usize,
    mean: R,
    inverse_deviation: R,
}

/// The integrals so far. Moments are taken about `centre`, the largest mean, or the variance would cancel.
struct Sums<R> {
    centre: R,
    /// From a node's coordinate to its distance above `centre`.
    shift: R,
    common: R,
    /// E[(M − centre)ᵏ; M is a spread] for k = 1, 2.
    first: R,
    second: R,
    probabilities: Vec<R>,
    hessian: Option<Matrix<R>>,
}

/// E[M − m] and E[(M − m)²], given that a spread's own part is the largest and is m + d.
#[inline(always)]
fn conditional<T: Arithmetic>(d: T, c: T, base_ratio: &T, m: &T) -> (T, T) {
    let lift = c.clone() * base_ratio;
    let square = (d.clone() - m) * &lift + &(d.clone() * &d) + &c;
    (d + &lift, square)
}

/// Adds ∫ G rᵢ rⱼ, for j < i, to the Hessian, which has no row for the base.
#[inline(always)]
fn add_tie<R: Real>(hessian: &mut Matrix<R>, i: usize, j: usize, density: R) {
    let (size, entries) = (hessian.rows(), hessian.entries_mut());
    let at = |i: usize, j: usize| (i - 1) * size + j - 1;
    entries[at(i, i)] += &density;
    if j > 0 {
        entries[at(j, j)] += &density;
        entries[at(i, j)] -= &density;
        entries[at(j, i)] -= &density;
    }
}

impl Direct {
    fn integrate<R: Real>(self, law: &CommonFactor<R>, accuracy: Accuracy, hessian: bool) -> Moments<R> {
        let (bits, size) = (law.bits(), law.means.len() + 1);
        let zero = R::from_f64(0.0, bits);
        if size == 1 {
            let hessian = hessian.then(|| Matrix::zeros(0, 0, bits));
            return Moments {
                hessian,
                ..Moments::new(zero.clone(), zero.clone(), Vec::new(), zero.like(1.0))
            };
        }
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

        let mut parts = Few::new();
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
                parts.push(part);
            } else if is_atom(highest) && mean(index) == origin {
                atoms.push(index);
            }
        }

        let mut sums = Sums {
            shift: origin.clone() - &centre,
            centre,
            common: law.common_variance.clone(),
            first: zero.clone(),
            second: zero.clone(),
            probabilities: vec![zero.clone(); size],
            hessian: hessian.then(|| Matrix::zeros(size - 1, size - 1, bits)),
        };
        let mut evaluations = 0;
        let mut low = planner.bottom(&bells);
        let abrupt = !atoms.is_empty() && low <= 0.0;
        if abrupt {
            low = 0.0;
            sums.add_atoms(&atoms, &parts);
            evaluations += parts.len();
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
            if bells.iter().any(|bell| bell.top <= range.low) {
                let mut tops = bells.iter().map(|bell| bell.top);
                parts.retain(|_| tops.next().is_some_and(|top| top > range.low));
                bells.retain(|bell| bell.top > range.low);
            }
            evaluations += parts.len() * range.nodes;

            let rule = (!range.uniform).then(|| gauss::legendre::<R>(range.nodes, bits));
            let (low, high) = (place(range.low), place(range.high));
            let scale = (high - &low) / if range.uniform { range.nodes as f64 } else { 2.0 };
            let origin = low + scale.clone() * if range.uniform { 0.5 } else { 1.0 };
            let sum = RangeSum {
                parts: &parts,
                rule: rule.as_deref(),
                nodes: range.nodes,
                origin,
                scale,
                sums: &mut sums,
            };
            if self.scalar { sum.run(Single(zero.clone())) } else { R::vectorized(sum, bits) }
        }
        Moments { evaluations: evaluations as u64, ..sums.finish(&law.scale(), accuracy) }
    }
}

impl<R: Real> Sums<R> {
    /// Adds the event that the tied `atoms`, which lie at the origin, are the largest.
    fn add_atoms(&mut self, atoms: &[usize], parts: &[OwnPart<R>]) {
        let z: Few<R> = parts.iter().map(|part| -(part.mean.clone() * &part.inverse_deviation)).collect();
        let (mut cdfs, mut ratios) = (z.clone(), z.clone());
        R::normal_slice(&z, &mut cdfs, &mut ratios);
        for ((ratio, cdf), part) in ratios.iter_mut().zip(&cdfs).zip(parts) {
            *ratio *= part.inverse_deviation.clone() / cdf;
        }
        let zero = self.centre.like(0.0);
        let share = cdfs.into_iter().fold(zero.like(1.0), |product, cdf| product * cdf) / atoms.len() as f64;
        let base_ratio = if parts.first().is_some_and(|part| part.index == 0) { &ratios[0] } else { &zero };
        let (excess, square) = conditional(self.shift.clone(), self.common.clone(), base_ratio, &self.centre);
        for &atom in atoms {
            self.probabilities[atom] += &share;
            if atom > 0 {
                self.first += excess.clone() * &share;
                self.second += square.clone() * &share;
            }
            if let Some(hessian) = &mut self.hessian {
                for (part, ratio) in parts.iter().zip(&ratios) {
                    add_tie(hessian, atom.max(part.index), atom.min(part.index), ratio.clone() * &share);
                }
            }
        }
    }

    fn finish(self, scale: &R, accuracy: Accuracy) -> Moments<R> {
        let Self { centre, mut probabilities, hessian, .. } = self;
        let (bits, zero) = (centre.bits(), centre.like(0.0));
        let total = sum(bits, probabilities.iter().cloned());
        let base_probability = probabilities.remove(0);
        let excess = self.first - centre.clone() * &base_probability;
        let variance = self.second + centre.square() * &base_probability - excess.square();

        // The plan bounds the error beforehand; the total probability checks it afterwards.
        let rounding = centre.epsilon();
        let error =
            accuracy.tolerance::<R>(bits) * PLANNED_SHARE + (total - 1.0).abs() + rounding.clone() * 2.0;
        Moments {
            mean_error: error.clone() * scale + rounding * &centre,
            variance_error: error.clone() * scale * scale * 2.0,
            probability_error: error,
            hessian,
            ..Moments::new(
                (centre + excess).max(zero.clone()),
                variance.max(zero),
                probabilities,
                base_probability,
            )
        }
    }
}
