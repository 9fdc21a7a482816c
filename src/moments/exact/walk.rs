//! One stretch of the path, for every set of currencies. The nodes of the stretch fill the lanes.
//!
//! Given that S ties, let the gaps from the tie down to the other currencies have the means m and the covariance C.
//! With ′ for the change along the path and uₖ = C′ₖₖ/2Cₖₖ, Plackett's identity reads
//!
//! ```text
//! d_S g′_S = Σₖ (m′ₖ − mₖ uₖ) W_{S+k} + Σ_{k<l} (C′ₖₗ − Cₖₗ (uₖ + uₗ)) W_{S+k+l}
//! ```
//!
//! Only larger sets stand on the right, so each g_S is a plain running integral once its supersets are known. The
//! walk goes depth first. On the way down it adds one currency at a time, in ascending order, by a Schur complement of
//! (m, C). On the way up it integrates, and by then it has finished every superset.

use super::contenders::Contenders;
use crate::numeric::spectral::Spectral;
use crate::real::Real;
use crate::real::lanes::{Kernel, Lanes};
use crate::real::twice::Twice;

/// Added to a density before it is divided by. In `f64` it is 10⁻²⁸², just above the underflow.
pub(super) fn negligible_density<R: Real>(like: &R) -> R {
    like.epsilon().powi(18)
}

/// Carries the orthant probabilities over one stretch.
pub(super) struct Walk<'a, R> {
    pub(super) contenders: &'a Contenders<R>,
    pub(super) importance: &'a [f64],
    pub(super) rule: &'a Spectral<R>,
    /// 1 − s at each node.
    pub(super) remaining: &'a [R],
    /// The quadrature weight of each node in s.
    pub(super) weights: &'a [R],
    /// g_S at the start of the stretch, which is moved on to its end.
    pub(super) probabilities: &'a mut [R],
}

/// What a stretch tells of its own error.
pub(super) struct Roughness<R> {
    /// For each degree, the sum over the sets of the squared Legendre coefficient of g′_S, times its importance.
    pub(super) squares: Vec<R>,
    /// For each node, the sum of all W_S.
    pub(super) crowding: Vec<R>,
}

/// A quantity at some nodes, and its change along the path times the nodes' weights.
#[derive(Clone)]
struct Sloped<L> {
    value: L,
    slope: L,
}

/// The most currencies.
const MOST: usize = crate::limits::EXACT_CURRENCIES as usize;

/// The place of row k in a packed law of gaps. The row holds mₖ and then Cₖ₀ … Cₖₖ.
#[inline(always)]
const fn row(k: usize) -> usize {
    k * (k + 3) / 2
}

/// A set on the way down.
#[derive(Clone, Copy, Default)]
struct Visit {
    set: usize,
    /// The next currency to add.
    next: usize,
}

impl<R: Real> Kernel<R> for Walk<'_, R> {
    type Output = Roughness<R>;

    #[inline(always)]
    fn run<L: Lanes<Real = R>>(self, zero: L) -> Roughness<R> {
        // A vector of dual numbers is many chains already.
        if const { L::WIDTH > 1 && size_of::<L>() == L::WIDTH * size_of::<f64>() } {
            if self.weights.len().is_multiple_of(2 * L::WIDTH) {
                self.walk(Twice(zero.clone(), zero))
            } else {
                self.walk(zero)
            }
        } else {
            self.walk(zero)
        }
    }
}

impl<R: Real> Walk<'_, R> {
    #[inline(always)]
    fn walk<L: Lanes<Real = R>>(self, zero: L) -> Roughness<R> {
        let (size, nodes, like) = (self.contenders.len(), self.weights.len(), &self.weights[0]);
        let (blocks, stride) = (nodes / L::WIDTH, row(size - 1));
        let tiny = zero.splat(&negligible_density(like));
        let (mut integration, mut expansion) = (Vec::new(), Vec::new());
        for first in (0..nodes).step_by(L::WIDTH) {
            for n in 0..nodes {
                integration.push(zero.load(&self.rule.influence(n)[first..], |x| x));
                expansion.push(zero.load(&self.rule.polynomials_at(n)[first..], |x| x));
            }
        }

        // The law of the gaps and d_S, for each depth and block of nodes; then W_S, for each block and set.
        let flat = Sloped { value: zero.clone(), slope: zero.clone() };
        let mut laws = vec![flat; size * blocks * stride];
        let mut densities = vec![zero.splat(&like.like(1.0)); size * blocks];
        let mut ties = vec![zero.clone(); blocks << size];
        let mut scratch = vec![(zero.clone(), 0); size];
        let (mut terms, mut spectrum) = (vec![like.clone(); nodes], vec![zero.clone(); blocks]);
        let mut visits = [Visit::default(); MOST];

        for leader in 0..size {
            for block in 0..blocks {
                self.gaps_from(leader, block * L::WIDTH, &zero, &mut laws[block * stride..]);
            }
            visits[0] = Visit { set: 1 << leader, next: leader + 1 };
            let mut depth = 0;
            loop {
                let (Visit { set, next }, count) = (visits[depth], size - 1 - depth);
                if next < size {
                    let (above, below) = laws.split_at_mut((depth + 1) * blocks * stride);
                    for block in 0..blocks {
                        let (from, to) =
                            (&above[(depth * blocks + block) * stride..], &mut below[block * stride..]);
                        let density = condition(from, count, next - depth - 1, to, &zero);
                        densities[(depth + 1) * blocks + block] =
                            density * &densities[depth * blocks + block];
                    }
                    visits[depth].next += 1;
                    depth += 1;
                    visits[depth] = Visit { set: set | 1 << next, next: next + 1 };
                    continue;
                }

                let mut total = zero.clone();
                for block in 0..blocks {
                    let (law, ties) = (&laws[(depth * blocks + block) * stride..], &ties[block << size..]);
                    let inverse =
                        zero.splat(&like.like(1.0)) / &(tiny.clone() + &densities[depth * blocks + block]);
                    let change = plackett(law, set, ties, &mut scratch[..count], &zero) * &inverse;
                    change.store(&mut terms[block * L::WIDTH..]);
                    total = total + &change;
                }
                let (before, importance) = (zero.splat(&self.probabilities[set]), self.importance[set]);
                for block in 0..blocks {
                    let probability = combine(&integration[block * nodes..], &terms, &before, &zero);
                    ties[(block << size) + set] = probability * &densities[depth * blocks + block];
                    if importance > 0.0 {
                        let coefficients = combine(&expansion[block * nodes..], &terms, &zero, &zero);
                        let weighted = coefficients * &zero.splat(&like.like(importance));
                        spectrum[block] = weighted.clone().mul_add(&weighted, &spectrum[block]);
                    }
                }
                self.probabilities[set] += total.total();
                if depth == 0 {
                    break;
                }
                depth -= 1;
            }
        }
        let mut roughness = Roughness { squares: terms.clone(), crowding: terms };
        for (block, ties) in ties.chunks_exact(1 << size).enumerate() {
            let mut crowding = zero.clone();
            for tie in ties {
                crowding = crowding + tie;
            }
            crowding.store(&mut roughness.crowding[block * L::WIDTH..]);
            spectrum[block].store(&mut roughness.squares[block * L::WIDTH..]);
        }
        roughness
    }

    /// The law of the gaps from one currency down to the others, at the nodes from `first` on.
    #[inline(always)]
    fn gaps_from<L: Lanes<Real = R>>(&self, leader: usize, first: usize, zero: &L, law: &mut [Sloped<L>]) {
        let (remaining, weights) =
            (zero.load(&self.remaining[first..], |x| x), zero.load(&self.weights[first..], |x| x));
        for k in 0..self.contenders.len() - 1 {
            let other = k + usize::from(k >= leader);
            law[row(k)] =
                Sloped { value: zero.splat(&self.contenders.gap(leader, other)), slope: zero.clone() };
            for l in 0..=k {
                let end = self.contenders.shared(leader, other, l + usize::from(l >= leader));
                let rise = zero.splat(&(end.clone() - if k == l { 2.0 } else { 1.0 }));
                let value = zero.splat(&end) - &(rise.clone() * &remaining);
                law[row(k) + 1 + l] = Sloped { value, slope: rise * &weights };
            }
        }
    }
}

impl<L: Lanes> Sloped<L> {
    /// Sets this to `term` + `a` · `b`.
    #[inline(always)]
    fn set(&mut self, term: &Self, a: &Self, b: &Self) {
        self.value = a.value.clone().mul_add(&b.value, &term.value);
        self.slope = a.slope.clone().mul_add(&b.value, &a.value.clone().mul_add(&b.slope, &term.slope));
    }
}

/// Writes the law of the other gaps, given that the one at `place` among `count` is zero. Returns the density of that.
#[inline(always)]
fn condition<L: Lanes>(from: &[Sloped<L>], count: usize, place: usize, to: &mut [Sloped<L>], zero: &L) -> L {
    let (pivot, variance) = (&from[row(place)..][..place + 1], &from[row(place) + 1 + place]);
    let minus_inverse = zero.splat(&zero.lane(0).like(-1.0)) / &variance.value;
    let precision = (zero.clone() - &minus_inverse).sqrt();
    let density = (pivot[0].value.clone() * &precision).normal().1 * &precision;
    for k in 0..count - 1 {
        let source = &from[row(k + usize::from(k >= place))..];
        let shared = if k < place { &pivot[k + 1] } else { &source[place + 1] };
        let value = shared.value.clone() * &minus_inverse;
        let minus_beta =
            Sloped { slope: value.clone().mul_add(&variance.slope, &shared.slope) * &minus_inverse, value };
        // The pivot's covariances lie along its row as far as the diagonal, and from there down its column.
        let target = &mut to[row(k)..][..k + 2];
        for ((new, old), by) in target.iter_mut().zip(source).zip(pivot) {
            new.set(old, &minus_beta, by);
        }
        for l in place..k + 1 {
            target[l + 1].set(&source[l + 2], &minus_beta, &from[row(l + 1) + 1 + place]);
        }
    }
    density
}

/// d_S g′_S. `gaps` is scratch space for each gap's −u, and for the set with that gap's currency.
#[inline(always)]
fn plackett<L: Lanes>(law: &[Sloped<L>], set: usize, ties: &[L], gaps: &mut [(L, usize)], zero: &L) -> L {
    let minus_half = zero.splat(&zero.lane(0).like(-0.5));
    let (mut total, mut outside) = (zero.clone(), !set);
    for k in 0..gaps.len() {
        let (row, larger) = (&law[row(k)..][..k + 2], set | 1 << outside.trailing_zeros());
        outside &= outside - 1;
        let minus_u = row[k + 1].slope.clone() * &minus_half / &row[k + 1].value;
        let mut part = row[0].value.clone().mul_add(&minus_u, &row[0].slope) * &ties[larger];
        for (covariance, (other, its)) in row[1..].iter().zip(&gaps[..k]) {
            let coefficient = (minus_u.clone() + other).mul_add(&covariance.value, &covariance.slope);
            part = coefficient.mul_add(&ties[larger | its], &part);
        }
        gaps[k] = (minus_u, larger);
        total = total + &part;
    }
    total
}

/// `start` + Σₙ `columns[n]` · `terms[n]`, for an even number of terms. Two sums halve the wait for each other.
#[inline(always)]
fn combine<L: Lanes>(columns: &[L], terms: &[L::Real], start: &L, zero: &L) -> L {
    let (mut even, mut odd, columns) = (start.clone(), zero.clone(), &columns[..terms.len()]);
    for n in 0..terms.len() / 2 {
        even = zero.splat(&terms[2 * n]).mul_add(&columns[2 * n], &even);
        odd = zero.splat(&terms[2 * n + 1]).mul_add(&columns[2 * n + 1], &odd);
    }
    even + &odd
}
