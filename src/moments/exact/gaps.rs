//! The law of the gaps at the nodes of a path, and what it says of the change in g_S.
//!
//! Given that S ties, let the gaps from the tie down to the other currencies have the means m and the covariance C.
//! With ′ for the change along the path and uₖ = C′ₖₖ/2Cₖₖ, Plackett's identity reads
//!
//! ```text
//! d_S g′_S = Σₖ (m′ₖ − mₖ uₖ) W_{S+k} + Σ_{k<l} (C′ₖₗ − Cₖₗ (uₖ + uₗ)) W_{S+k+l}
//! ```

use super::contenders::shared;
use super::leg::Leg;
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

    /// The tie when the gap at `place` in its `law` is closed too. `minus_per_turn` is −1/2π.
    #[inline(always)]
    pub(super) fn and(&self, law: &[Sloped<L>], place: usize, minus_per_turn: &L) -> Self {
        let (mean, variance, like) = (&law[row(place)], &law[row(place) + 1 + place], minus_per_turn.lane(0));
        let (minus_inverse, half) =
            (mean.value.splat(&like.like(-1.0)) / &variance.value, mean.value.splat(&like.like(0.5)));
        let exponent = mean.value.clone() * &half * &mean.value * &minus_inverse;
        let of_variance = (half + &exponent) * &variance.slope;
        Self {
            density: exponent.exp() * &((minus_inverse.clone() * minus_per_turn).sqrt() * &self.density),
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
    pub(super) fn condition(
        &self,
        from: &[Sloped<L>],
        (count, place): (usize, usize),
        mut to: &mut [Sloped<L>],
    ) {
        // The pivot's covariances lie along its row as far as the diagonal, and from there down its column.
        let (mut above, rest) = from.split_at(row(place));
        let (pivot, below) = rest.split_at(place + 2);
        let (variance, mut left) = (&pivot[place + 1], below);
        for length in 2..place + 2 {
            let (old, new, minus_beta) = (
                next_row(&mut above, length),
                next_row_mut(&mut to, length),
                self.minus_beta(&pivot[length - 1], variance),
            );
            for l in 0..length {
                new[l] = old[l].plus(&minus_beta, &pivot[l]);
            }
        }
        for length in place + 2..count + 2 {
            let (old, new) = (next_row(&mut left, length + 1), next_row_mut(&mut to, length));
            let (minus_beta, mut down) = (self.minus_beta(&old[place + 1], variance), place + 1);
            for l in 0..place + 1 {
                new[l] = old[l].plus(&minus_beta, &pivot[l]);
            }
            for l in place + 1..length {
                new[l] = old[l + 1].plus(&minus_beta, &below[down]);
                down += l + 2;
            }
        }
    }

    /// d_S g′_S, from the W of the larger sets in `ties`. The scratch space is for each gap's −u, and for the set with that
    /// gap's currency.
    ///
    /// If `IS_LAST`, `law` is still that before the last of its gaps was closed, and is conditioned as it is read.
    #[inline(always)]
    pub(super) fn plackett<const IS_LAST: bool>(
        &self,
        mut law: &[Sloped<L>],
        (set, mut outside): (usize, usize),
        ties: &[L],
        (minus_us, largers): (&mut [L], &mut [usize]),
        zero: &L,
    ) -> L {
        let (minus_half, mut total) = (zero.splat(&zero.lane(0).like(-0.5)), zero.clone());
        let count = largers.len();
        let pivot = if IS_LAST { &law[row(count)..][..count + 2] } else { &[] };
        for k in 0..count {
            let (row, bit) = (next_row(&mut law, k + 2), 1 << (outside | 1).ilog2());
            let minus_beta =
                if IS_LAST { self.minus_beta(&pivot[k + 1], &pivot[count + 1]) } else { row[0].clone() };
            macro_rules! read {
                ($place:expr) => {
                    if IS_LAST { row[$place].plus(&minus_beta, &pivot[$place]) } else { row[$place].clone() }
                };
            }
            let (mean, variance, larger) = (read!(0), read!(k + 1), set | bit);
            let minus_u = variance.slope * &minus_half / &variance.value;
            // The terms in uₖ are summed apart, so that none has to wait for its division.
            let (mut part, mut of_u) = (mean.slope * &ties[larger], mean.value * &ties[larger]);
            for l in 0..k {
                let (Sloped { value, slope }, tie) = (read!(l + 1), &ties[larger | largers[l]]);
                part = value.clone().mul_add(&minus_us[l], &slope).mul_add(tie, &part);
                of_u = value.mul_add(tie, &of_u);
            }
            total = of_u.mul_add(&minus_u, &total) + &part;
            (minus_us[k], largers[k], outside) = (minus_u, larger, outside ^ bit);
        }
        total
    }
}

/// Takes a row of this `length` off the front of a packed law.
#[inline(always)]
fn next_row<'a, T>(law: &mut &'a [T], length: usize) -> &'a [T] {
    let row;
    (row, *law) = law.split_at(length);
    row
}

/// The same for a law that is being written.
#[inline(always)]
fn next_row_mut<'a, T>(law: &mut &'a mut [T], length: usize) -> &'a mut [T] {
    let row;
    (row, *law) = std::mem::take(law).split_at_mut(length);
    row
}
