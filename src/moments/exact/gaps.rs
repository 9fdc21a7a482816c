//! The law of the gaps at the nodes of a path, and what it says of the change in g_S.
//!
//! Given that S ties, let the gaps from the tie down to the other currencies have the means m and the covariance C.
//! With ′ for the change along the path and uₖ = C′ₖₖ/2Cₖₖ, Plackett's identity reads
//!
//! ```text
//! d_S g′_S = Σₖ (m′ₖ − mₖ uₖ) W_{S+k} + Σ_{k<l} (C′ₖₗ − Cₖₗ (uₖ + uₗ)) W_{S+k+l}
//! ```

use super::contenders::shared;
use super::walk::Leg;
use crate::numeric::Matrix;
use crate::real::Real;
use crate::real::lanes::Lanes;

/// A quantity at some nodes, and its change along the path times the nodes' weights.
#[derive(Clone)]
pub(super) struct Sloped<L> {
    value: L,
    slope: L,
}

impl<L: Lanes> Sloped<L> {
    #[inline(always)]
    pub(super) fn flat(value: &L, zero: &L) -> Self {
        Self { value: value.clone(), slope: zero.clone() }
    }

    /// self + a · b.
    #[inline(always)]
    fn plus(&self, a: &Self, b: &Self) -> Self {
        Self {
            value: a.value.clone().mul_add(&b.value, &self.value),
            slope: a.slope.clone().mul_add(&b.value, &a.value.clone().mul_add(&b.slope, &self.slope)),
        }
    }
}

/// The place of row k in a packed law of gaps. The row holds mₖ and then Cₖ₀ … Cₖₖ.
#[inline(always)]
pub(super) const fn row(k: usize) -> usize {
    k * (k + 3) / 2
}

/// The straight path of each leg, in lanes, with the last currency first.
pub(super) struct Line<L> {
    means: Vec<L>,
    /// The variances at its start, and the covariance at its end.
    variances: Vec<L>,
    covariance: Matrix<L>,
    /// 1 − s and the weights, for each block.
    nodes: Vec<[L; 2]>,
}

impl<L: Lanes> Line<L> {
    #[inline(always)]
    pub(super) fn new(legs: &[Leg<'_, L::Real>], zero: &L) -> Self {
        let (size, like) = (legs[0].variances.len(), zero.lane(0));
        let leg = |lane: usize| &legs[(lane / L::GROUP).min(legs.len() - 1)];
        let mut line = Self {
            means: vec![zero.clone(); size],
            variances: vec![zero.clone(); size],
            covariance: Matrix::from_fn(size, size, |_, _| zero.clone()),
            nodes: Vec::new(),
        };
        for i in 0..size {
            line.means[i] = zero.gather(|lane| leg(lane).problem.contenders.means[size - 1 - i].clone());
            line.variances[i] = zero.gather(|lane| like.like(leg(lane).variances[size - 1 - i]));
            for j in 0..size {
                line.covariance[(i, j)] = zero.gather(|lane| {
                    leg(lane).problem.contenders.covariance[(size - 1 - i, size - 1 - j)].clone()
                });
            }
        }
        for first in (0..legs[0].weights.len()).step_by(L::GROUP) {
            line.nodes.push([
                zero.gather(|lane| leg(lane).remaining[first + lane % L::GROUP].clone()),
                zero.gather(|lane| leg(lane).weights[first + lane % L::GROUP].clone()),
            ]);
        }
        line
    }

    /// The law of the gaps from one currency down to the others, at the nodes of one block.
    #[inline(always)]
    pub(super) fn gaps_from(&self, leader: usize, block: usize, zero: &L, law: &mut [Sloped<L>]) {
        let [remaining, weights] = &self.nodes[block];
        for k in 0..self.means.len() - 1 {
            let other = k + usize::from(k >= leader);
            law[row(k)] =
                Sloped { value: self.means[leader].clone() - &self.means[other], slope: zero.clone() };
            for l in 0..=k {
                let end = shared(&self.covariance, leader, other, l + usize::from(l >= leader));
                let own = if k == l { &self.variances[other] } else { zero };
                let rise = end.clone() - &(self.variances[leader].clone() + own);
                let value = end - &(rise.clone() * remaining);
                law[row(k) + 1 + l] = Sloped { value, slope: rise * weights };
            }
        }
    }
}

/// A tie's d_S and (ln d_S)′, and −1/C for the gap that was closed last.
#[derive(Clone)]
pub(super) struct Tie<L> {
    pub(super) density: L,
    pub(super) rate: L,
    minus_inverse: L,
}

impl<L: Lanes> Tie<L> {
    /// That of a single currency.
    #[inline(always)]
    pub(super) fn certain(one: &L, zero: &L) -> Self {
        Self { density: one.clone(), rate: zero.clone(), minus_inverse: zero.clone() }
    }

    /// The tie when the gap at `place` in its `law` is closed too.
    #[inline(always)]
    pub(super) fn and(&self, law: &[Sloped<L>], place: usize, zero: &L) -> Self {
        let (mean, variance, like) = (&law[row(place)], &law[row(place) + 1 + place], zero.lane(0));
        let (minus_inverse, half) =
            (zero.splat(&like.like(-1.0)) / &variance.value, zero.splat(&like.like(0.5)));
        let precision = (zero.clone() - &minus_inverse).sqrt();
        let z = mean.value.clone() * &precision;
        let of_variance = (half.clone() - &(z.clone() * &z * &half)) * &variance.slope;
        Self {
            density: z.normal().1 * &(precision * &self.density),
            rate: mean.value.clone().mul_add(&mean.slope, &of_variance).mul_add(&minus_inverse, &self.rate),
            minus_inverse,
        }
    }

    /// Minus the regression of a gap on the one that was closed, from their `covariance` and that one's `variance`.
    #[inline(always)]
    fn minus_beta(&self, covariance: &Sloped<L>, variance: &Sloped<L>) -> Sloped<L> {
        let value = covariance.value.clone() * &self.minus_inverse;
        Sloped {
            slope: value.clone().mul_add(&variance.slope, &covariance.slope) * &self.minus_inverse,
            value,
        }
    }

    /// Writes this tie's law of `count` gaps. It came `from` a law with one more, at `place`.
    #[inline(always)]
    pub(super) fn condition(&self, from: &[Sloped<L>], (count, place): (usize, usize), to: &mut [Sloped<L>]) {
        let (pivot, variance) = (&from[row(place)..][..place + 1], &from[row(place) + 1 + place]);
        for k in 0..count {
            let source = &from[row(k + usize::from(k >= place))..];
            let minus_beta =
                self.minus_beta(if k < place { &pivot[k + 1] } else { &source[place + 1] }, variance);
            // The pivot's covariances lie along its row as far as the diagonal, and from there down its column.
            let target = &mut to[row(k)..][..k + 2];
            for ((new, old), by) in target.iter_mut().zip(source).zip(pivot) {
                *new = old.plus(&minus_beta, by);
            }
            for l in place..k + 1 {
                target[l + 1] = source[l + 2].plus(&minus_beta, &from[row(l + 1) + 1 + place]);
            }
        }
    }

    /// d_S g′_S, from the W of the larger sets in `ties`. `gaps` is scratch space for each gap's −u, and for the set with
    /// that gap's currency.
    ///
    /// If `IS_LAST`, `law` is still that before the last of its gaps was closed, and is conditioned as it is read.
    #[inline(always)]
    pub(super) fn plackett<const IS_LAST: bool>(
        &self,
        law: &[Sloped<L>],
        (set, mut outside): (usize, usize),
        ties: &[L],
        gaps: &mut [(L, usize)],
        zero: &L,
    ) -> L {
        let (minus_half, mut total) = (zero.splat(&zero.lane(0).like(-0.5)), zero.clone());
        let pivot = if IS_LAST { &law[row(gaps.len())..][..gaps.len() + 2] } else { law };
        for k in 0..gaps.len() {
            let (row, by, bit) = (&law[row(k)..][..k + 2], &pivot[..k + 2], 1 << (outside | 1).ilog2());
            let minus_beta =
                if IS_LAST { self.minus_beta(&by[k + 1], &pivot[gaps.len() + 1]) } else { row[0].clone() };
            macro_rules! read {
                ($entry:expr, $by:expr) => {
                    if IS_LAST { $entry.plus(&minus_beta, $by) } else { $entry.clone() }
                };
            }
            let (mean, variance, larger) = (read!(row[0], &by[0]), read!(row[k + 1], &by[k + 1]), set | bit);
            let minus_u = variance.slope * &minus_half / &variance.value;
            // The terms in uₖ are summed apart, so that none has to wait for its division.
            let (mut part, mut of_u) = (mean.slope * &ties[larger], mean.value * &ties[larger]);
            for ((entry, by), (other, its)) in row[1..].iter().zip(&by[1..]).zip(&gaps[..k]) {
                let (Sloped { value, slope }, tie) = (read!(entry, by), &ties[larger | its]);
                part = value.clone().mul_add(other, &slope).mul_add(tie, &part);
                of_u = value.mul_add(tie, &of_u);
            }
            total = of_u.mul_add(&minus_u, &total) + &part;
            (gaps[k], outside) = ((minus_u, larger), outside ^ bit);
        }
        total
    }
}
