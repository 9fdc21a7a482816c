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
mod task;

use smallvec::SmallVec;

use self::kernel::{RangeSum, Ranges};
pub(super) use self::second_order::second_order;
use self::task::Task;
use crate::error::Result;
use crate::factors::CommonFactor;
use crate::moments::{Accuracy, Engine, Moments};
use crate::real::Real;
use crate::real::lanes::{Kernel, Single, WIDEST};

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

impl Direct {
    /// Most laws have one range, so the last ranges of all are added together.
    fn integrate<R: Real>(self, laws: &[(&CommonFactor<R>, Accuracy)], hessian: bool) -> Vec<Moments<R>> {
        let mut tasks = Vec::with_capacity(laws.len());
        for (index, &(law, accuracy)) in laws.iter().enumerate() {
            tasks.push(Task::new(law, hessian));
            tasks[index].plan(law, accuracy, &|range| self.add(&mut [range]));
        }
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
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Matrix;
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
