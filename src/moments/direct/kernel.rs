//! The loop over nodes: all the integrals of `direct` on one range, at O(N) a node (O(N²) with the Hessian).

use super::{OwnPart, Sums, add_tie};
use crate::numeric::gauss::Rule;
use crate::real::Real;
use crate::real::lanes::{Kernel, Lanes, WIDEST};

/// Adds one range to `sums`. Node k is `origin + scale · k`, or `origin + scale · rule.nodes[k]`.
pub(super) struct RangeSum<'a, R> {
    /// The parts that are not saturated here, with the base first if it is among them.
    pub(super) parts: &'a [OwnPart<R>],
    pub(super) rule: Option<&'a Rule<R>>,
    pub(super) nodes: usize,
    pub(super) origin: R,
    pub(super) scale: R,
    pub(super) sums: &'a mut Sums<R>,
}

impl<R: Real> Kernel<R> for RangeSum<'_, R> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<Real = R>>(self, zero: L) {
        let Self { parts, rule, nodes, sums, .. } = self;
        let count = parts.len();
        let bases = usize::from(parts[0].index == 0);
        let pairs = if sums.hessian.is_some() { count * (count - 1) / 2 } else { 0 };
        // On the stack for up to ten currencies: memory aligned for lanes is slow to allocate.
        let mut scratch = smallvec::SmallVec::<[L; 65]>::new();
        for _ in 0..2 * count + pairs {
            scratch.push(zero.clone());
        }
        let (ratios, rest) = scratch.split_at_mut(count);
        let (probabilities, ties) = rest.split_at_mut(count);

        let (origin, scale) = (zero.splat(&self.origin), zero.splat(&self.scale));
        let (shift, centre, c) =
            (zero.splat(&sums.shift), zero.splat(&sums.centre), zero.splat(&sums.common));
        let (mut first, mut second) = (zero.clone(), zero.clone());

        for k in (0..nodes).step_by(L::WIDTH) {
            // Lanes past the last node have no weight, so the rule is the same for lanes of any width.
            let (x, mut mass) = match rule {
                None if k + L::WIDTH <= nodes => (zero.ramp(k), scale.clone()),
                None => (zero.ramp(k), zero.load(&[&self.scale; WIDEST][..nodes - k], |scale| *scale)),
                Some(rule) => {
                    (zero.load(&rule.nodes[k..], |x| x), zero.load(&rule.weights[k..], |w| w) * &scale)
                }
            };
            let x = x.mul_add(&scale, &origin);
            for (part, ratio) in parts.iter().zip(ratios.iter_mut()) {
                let inverse = zero.splat(&part.inverse_deviation);
                let (cdf, density) = ((x.clone() - &zero.splat(&part.mean)) * &inverse).normal();
                *ratio = density * &inverse / &cdf;
                mass = mass * &cdf;
            }

            let mut spreads = zero.clone();
            let mut tie = 0;
            for i in 0..count {
                let largest = mass.clone() * &ratios[i];
                probabilities[i] = largest.clone() + &probabilities[i];
                if pairs > 0 {
                    for (sum, other) in ties[tie..tie + i].iter_mut().zip(&ratios[..i]) {
                        *sum = largest.clone().mul_add(other, sum);
                    }
                    tie += i;
                }
                if i >= bases {
                    spreads = spreads + &largest;
                }
            }
            let base_ratio = if bases == 1 { &ratios[0] } else { &zero };
            let (excess, square) = super::conditional(x + &shift, c.clone(), base_ratio, &centre);
            first = excess.mul_add(&spreads, &first);
            second = square.mul_add(&spreads, &second);
        }

        sums.first += first.total();
        sums.second += second.total();
        let mut tie = 0;
        for (i, part) in parts.iter().enumerate() {
            sums.probabilities[part.index] += probabilities[i].total();
            if let Some(hessian) = &mut sums.hessian {
                for other in &parts[..i] {
                    add_tie(hessian, part.index, other.index, ties[tie].total());
                    tie += 1;
                }
            }
        }
    }
}
