//! The loop over nodes: all the integrals of `direct` on one range, at O(N) a node (O(N²) with the Hessian).
//!
//! The lanes lie *across* a batch, one law to each, where the laws are alike. Otherwise they lie *along* one law's nodes.

use smallvec::SmallVec;

use super::sums::{Few, OwnPart, Sums, conditional};
use crate::moments::reduced::add_tie;
use crate::numeric::gauss::Rule;
use crate::real::Real;
use crate::real::lanes::{Kernel, Lanes, WIDEST};
use crate::real::twice::Twice;

/// The least share of the lanes' nodes that must be wanted, for lanes across a batch to pay.
const LEAST_USE: f64 = 0.8;

/// One range that is to be added to `sums`. Node k is `origin + scale · k`, or `origin + scale · rule.nodes[k]`.
pub(super) struct RangeSum<'a, R> {
    /// The parts that are not saturated here, with the base first if it is among them.
    pub(super) parts: &'a [OwnPart<R>],
    pub(super) rule: Option<&'a Rule<R>>,
    pub(super) nodes: usize,
    pub(super) origin: R,
    pub(super) scale: R,
    pub(super) sums: &'a mut Sums<R>,
}

/// Ranges of different laws, which all have a Hessian or all have none.
pub(super) struct Ranges<'a, 'b, R>(pub(super) &'a mut [RangeSum<'b, R>]);

impl<R: Real> Kernel<R> for Ranges<'_, '_, R> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<Real = R>>(self, zero: L) {
        let width = usize::min(2 * L::WIDTH, WIDEST);
        for ranges in self.0.chunks_mut(width) {
            if const { L::IS_VECTOR } && are_alike(ranges, width) {
                if const { L::WIDTH == WIDEST } {
                    add::<R, _, true>(ranges, zero.clone());
                } else {
                    add::<R, _, true>(ranges, Twice(zero.clone(), zero.clone()));
                }
            } else {
                for range in ranges.chunks_mut(1) {
                    add::<R, _, false>(range, zero.clone());
                }
            }
        }
    }
}

/// Whether these ranges can lie across `width` lanes, and make good use of them.
fn are_alike<R>(ranges: &[RangeSum<'_, R>], width: usize) -> bool {
    let shape = |range: &RangeSum<'_, R>| (range.parts.len(), range.parts[0].index == 0);
    let nodes = || ranges.iter().map(|range| range.nodes);
    ranges.iter().all(|range| range.rule.is_none() && shape(range) == shape(&ranges[0]))
        && nodes().sum::<usize>() as f64 >= LEAST_USE * (width * nodes().max().unwrap_or(0)) as f64
}

/// Adds a range in each lane if `ACROSS`, with the last repeated in spare lanes, and otherwise one range in all.
#[inline(always)]
fn add<R: Real, L: Lanes<Real = R>, const ACROSS: bool>(ranges: &mut [RangeSum<'_, R>], zero: L) {
    let RangeSum { parts, rule, nodes, .. } = ranges[0];
    let (count, bases, last) = (parts.len(), usize::from(parts[0].index == 0), ranges.len() - 1);
    let pairs = if ranges[0].sums.hessian.is_some() { count * (count - 1) / 2 } else { 0 };
    macro_rules! of_each {
        ($($field:tt)*) => {
            if ACROSS {
                zero.gather(|lane| ranges[lane.min(last)].$($field)*.clone())
            } else {
                zero.splat(&ranges[0].$($field)*)
            }
        };
    }
    // On the stack for up to ten currencies: memory aligned for lanes is slow to allocate.
    let (mut bells, mut ties) = (Few::new(), SmallVec::<[L; 45]>::new());
    for i in 0..count {
        let (mean, inverse) = (of_each!(parts[i].mean), of_each!(parts[i].inverse_deviation));
        bells.push(Bell { mean, inverse, ratio: zero.clone(), probability: zero.clone() });
    }
    for _ in 0..pairs {
        ties.push(zero.clone());
    }
    let (bells, ties) = (&mut bells[..], &mut ties[..]);
    let (origin, scale) = (of_each!(origin), of_each!(scale));
    let (shift, centre, c) = (of_each!(sums.shift), of_each!(sums.centre), of_each!(sums.common));
    let (mut first, mut second) = (zero.clone(), zero.clone());

    let (fewest, most) =
        ranges.iter().fold((nodes, nodes), |(a, b), range| (a.min(range.nodes), b.max(range.nodes)));
    for k in (0..most).step_by(if ACROSS { 1 } else { L::WIDTH }) {
        // A lane that is past its last node stays there with no weight, so the rule is the same for any lanes.
        let (x, mut mass) = match rule {
            _ if ACROSS && k < fewest => (zero.splat(&ranges[0].scale.like(k as f64)), scale.clone()),
            _ if ACROSS => {
                let (like, nodes) = (&ranges[0].scale, |lane: usize| ranges[lane.min(last)].nodes);
                let weight = zero.gather(|lane| like.like(f64::from(k < nodes(lane))));
                (zero.gather(|lane| like.like(k.min(nodes(lane) - 1) as f64)), weight * &scale)
            }
            None if k + L::WIDTH <= nodes => (zero.ramp(k), scale.clone()),
            None => (zero.ramp(k), zero.load(&[&ranges[0].scale; WIDEST][..nodes - k], |scale| *scale)),
            Some(rule) => (zero.load(&rule.nodes[k..], |x| x), zero.load(&rule.weights[k..], |w| w) * &scale),
        };
        let x = x.mul_add(&scale, &origin);
        for bell in bells.iter_mut() {
            let (cdf, density) = ((x.clone() - &bell.mean) * &bell.inverse).normal();
            bell.ratio = density * &bell.inverse / &cdf;
            mass = mass * &cdf;
        }

        let (mut spreads, mut tie) = (zero.clone(), 0);
        for i in 0..count {
            let largest = mass.clone() * &bells[i].ratio;
            bells[i].probability = largest.clone() + &bells[i].probability;
            if pairs > 0 {
                for (sum, other) in ties[tie..tie + i].iter_mut().zip(&bells[..i]) {
                    *sum = largest.clone().mul_add(&other.ratio, sum);
                }
                tie += i;
            }
            if i >= bases {
                spreads = spreads + &largest;
            }
        }
        let base_ratio = if bases == 1 { &bells[0].ratio } else { &zero };
        let (excess, square) = conditional(x + &shift, c.clone(), base_ratio, &centre);
        first = excess.mul_add(&spreads, &first);
        second = square.mul_add(&spreads, &second);
    }

    for (lane, RangeSum { parts, sums, .. }) in ranges.iter_mut().enumerate() {
        sums.first += own::<L, ACROSS>(&first, lane);
        sums.second += own::<L, ACROSS>(&second, lane);
        let mut tie = 0;
        for (i, part) in parts.iter().enumerate() {
            sums.probabilities[part.index] += own::<L, ACROSS>(&bells[i].probability, lane);
            if let Some(hessian) = &mut sums.hessian {
                for other in &parts[..i] {
                    add_tie(hessian, part.index, other.index, own::<L, ACROSS>(&ties[tie], lane));
                    tie += 1;
                }
            }
        }
    }
}

/// One part in lanes, with its r at the present node and its P so far.
struct Bell<L> {
    mean: L,
    inverse: L,
    ratio: L,
    probability: L,
}

/// What of an `integral` belongs to the range at `place`.
#[inline(always)]
fn own<L: Lanes, const ACROSS: bool>(integral: &L, place: usize) -> L::Real {
    if ACROSS { integral.lane(place) } else { integral.total() }
}
