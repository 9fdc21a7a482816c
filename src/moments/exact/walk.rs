//! One stretch of the path, for every set of currencies. Each group of lanes holds some nodes of one law.
//!
//! Given that S ties, let the gaps from the tie down to the other currencies have the means m and the covariance C.
//! With ′ for the change along the path and uₖ = C′ₖₖ/2Cₖₖ, Plackett's identity reads
//!
//! ```text
//! d_S g′_S = Σₖ (m′ₖ − mₖ uₖ) W_{S+k} + Σ_{k<l} (C′ₖₗ − Cₖₗ (uₖ + uₗ)) W_{S+k+l}
//! ```
//!
//! Only larger sets stand on the right, so each g_S is a plain running integral once its supersets are known. The
//! walk goes depth first. On the way down it adds one currency at a time, by a Schur complement of (m, C). On the way up
//! it integrates, and by then it has finished every superset. It starts from the last currency, so that sets which
//! follow each other lie close together in memory.

use super::Problem;
use super::contenders::shared;
use crate::numeric::Matrix;
use crate::numeric::spectral::Spectral;
use crate::real::Real;
use crate::real::lanes::{GROUP, Kernel, Lanes};
use crate::real::twice::Twice;

/// The nodes of a short stretch. Every stretch has a multiple of them.
pub(super) const SHORT: usize = GROUP;

/// Added to a density before it is divided by. In `f64` it is 10⁻²⁸², just above the underflow.
pub(super) fn negligible_density<R: Real>(like: &R) -> R {
    like.epsilon().powi(18)
}

/// Carries the orthant probabilities of some laws over one stretch. They have the same number of currencies.
pub(super) struct Walk<'a, 'b, R> {
    pub(super) rule: &'a Spectral<R>,
    pub(super) legs: &'a mut [Leg<'b, R>],
}

/// One law on one stretch.
pub(super) struct Leg<'a, R> {
    pub(super) problem: &'a Problem<'a, R>,
    /// The variances at the start of the path.
    pub(super) variances: &'a [f64],
    /// 1 − s at each node.
    pub(super) remaining: Vec<R>,
    /// The quadrature weight of each node in s.
    pub(super) weights: Vec<R>,
    /// g_S at the start of the stretch, which is moved on to its end.
    pub(super) probabilities: Vec<R>,
    /// On a longer stretch this takes, for each degree, the sum over the sets of the squared Legendre coefficient of g′_S
    /// times its importance.
    pub(super) squares: Vec<R>,
    /// On a longer stretch this takes, for each node, the sum of all W_S.
    pub(super) crowding: Vec<R>,
    /// On a short stretch this takes, for each set, the quadratures of W′_S and of (ln d_S)′.
    pub(super) rises: Vec<[f64; 2]>,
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

impl<R: Real> Kernel<R> for Walk<'_, '_, R> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<Real = R>>(self, zero: L) {
        let (groups, mut rest) = (L::WIDTH / L::GROUP, self.legs);
        while !rest.is_empty() {
            let walked = if const { L::IS_VECTOR } && rest.len() > groups {
                walk(self.rule, rest, Twice(zero.clone(), zero.clone()))
            } else {
                walk(self.rule, rest, zero.clone())
            };
            rest = &mut rest[walked..];
        }
    }
}

/// Walks the first legs, each in a group of lanes, and returns their number. Spare groups repeat the last leg.
///
/// A *block* is as many nodes as a group holds.
#[inline(always)]
fn walk<R: Real, L: Lanes<Real = R>>(rule: &Spectral<R>, legs: &mut [Leg<'_, R>], zero: L) -> usize {
    let walked = legs.len().min(L::WIDTH / L::GROUP);
    let legs = &mut legs[..walked];
    let (size, nodes, like) = (legs[0].variances.len(), legs[0].weights.len(), zero.lane(0));
    let (blocks, last) = (nodes / L::GROUP, walked - 1);
    let leg = |lane: usize| (lane / L::GROUP).min(last);
    let (one, tiny) = (zero.splat(&like.like(1.0)), zero.splat(&negligible_density(&like)));
    let (mut integration, mut expansion) = (Vec::new(), Vec::new());
    for first in (0..nodes).step_by(L::GROUP) {
        for n in 0..nodes {
            integration.push(zero.gather(|lane| rule.influence(n)[first + lane % L::GROUP].clone()));
            expansion.push(zero.gather(|lane| rule.polynomials_at(n)[first + lane % L::GROUP].clone()));
        }
    }
    let line = Line::new(legs, &zero);
    let (highest, all) = (1 << (size - 1), (1 << size) - 1);

    // The law of the gaps, d_S and (ln d_S)′, for each depth and block; then W_S, for each block and set.
    let flat = Sloped { value: zero.clone(), slope: zero.clone() };
    let mut starts = [0; MOST + 1];
    (0..size).for_each(|depth| starts[depth + 1] = starts[depth] + blocks * row(size - 1 - depth));
    let mut laws = vec![flat; starts[size]];
    let mut densities = vec![(one.clone(), zero.clone()); size * blocks];
    let mut ties = vec![zero.clone(); blocks << size];
    let is_short = nodes == SHORT;
    legs.iter_mut().for_each(|leg| leg.rises = vec![[0.0; 2]; usize::from(is_short) << size]);
    let mut scratch = vec![(zero.clone(), 0); size];
    let (mut terms, mut spectrum) = (vec![zero.clone(); nodes], vec![zero.clone(); blocks]);
    let mut visits = [Visit::default(); MOST];

    for leader in 0..size {
        for block in 0..blocks {
            line.gaps_from(leader, block, &zero, &mut laws[block * row(size - 1)..]);
        }
        visits[0] = Visit { set: highest >> leader, next: leader + 1 };
        let mut depth = 0;
        loop {
            let (Visit { set, next }, count) = (visits[depth], size - 1 - depth);
            if next < size {
                let (above, below) = laws[starts[depth]..].split_at_mut(blocks * row(count));
                for block in 0..blocks {
                    let (from, to) = (&above[block * row(count)..], &mut below[block * row(count - 1)..]);
                    let (density, rate) = condition(from, count, next - depth - 1, to, &zero);
                    let so_far = &densities[depth * blocks + block];
                    densities[(depth + 1) * blocks + block] = (density * &so_far.0, rate + &so_far.1);
                }
                visits[depth].next += 1;
                depth += 1;
                visits[depth] = Visit { set: set | highest >> next, next: next + 1 };
                continue;
            }

            let before = zero.gather(|lane| legs[leg(lane)].probabilities[set].clone());
            let (mut after, mut rise) = (before.clone(), [zero.clone(), zero.clone()]);
            for (block, terms) in terms.chunks_exact_mut(L::GROUP).enumerate() {
                let (law, ties) = (&laws[starts[depth] + block * row(count)..], &ties[block << size..]);
                let inverse = one.clone() / &(tiny.clone() + &densities[depth * blocks + block].0);
                let flow = plackett(law, (set, all ^ set), ties, &mut scratch[..count], &zero);
                rise[0] = rise[0].clone() + &flow;
                let change = flow * &inverse;
                for (index, term) in terms.iter_mut().enumerate() {
                    *term = change.spread(index);
                    after = after + term;
                }
            }
            for block in 0..blocks {
                let (density, rate) = &densities[depth * blocks + block];
                let tie = combine(&integration[block * nodes..], &terms, &before, &zero) * density;
                rise = [tie.clone().mul_add(rate, &rise[0]), rate.clone() + &rise[1]];
                ties[(block << size) + set] = tie;
            }
            if is_short {
                for (group, leg) in legs.iter_mut().enumerate() {
                    let mut totals = [0.0; 2];
                    for lane in group * L::GROUP..(group + 1) * L::GROUP {
                        totals = [
                            totals[0] + rise[0].lane(lane).to_f64(),
                            totals[1] + rise[1].lane(lane).to_f64(),
                        ];
                    }
                    leg.rises[set] = totals;
                }
            } else if legs.iter().any(|leg| leg.problem.importance[set] > 0.0) {
                let importance = zero.gather(|lane| like.like(legs[leg(lane)].problem.importance[set]));
                for block in 0..blocks {
                    let weighted = combine(&expansion[block * nodes..], &terms, &zero, &zero) * &importance;
                    spectrum[block] = weighted.clone().mul_add(&weighted, &spectrum[block]);
                }
            }
            for (group, leg) in legs.iter_mut().enumerate() {
                leg.probabilities[set] = after.lane(group * L::GROUP);
            }
            if depth == 0 {
                break;
            }
            depth -= 1;
        }
    }
    for (ties, spectrum) in ties.chunks_exact(1 << size).zip(&spectrum).filter(|_| !is_short) {
        let mut crowding = zero.clone();
        for tie in ties {
            crowding = crowding + tie;
        }
        for lane in 0..legs.len() * L::GROUP {
            legs[lane / L::GROUP].crowding.push(crowding.lane(lane));
            legs[lane / L::GROUP].squares.push(spectrum.lane(lane));
        }
    }
    walked
}

/// The straight path of each leg, in lanes, with the last currency first.
struct Line<L> {
    means: Vec<L>,
    /// The variances at its start, and the covariance at its end.
    variances: Vec<L>,
    covariance: Matrix<L>,
    /// 1 − s and the weights, for each block.
    nodes: Vec<[L; 2]>,
}

impl<L: Lanes> Line<L> {
    #[inline(always)]
    fn new(legs: &[Leg<'_, L::Real>], zero: &L) -> Self {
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
    fn gaps_from(&self, leader: usize, block: usize, zero: &L, law: &mut [Sloped<L>]) {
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

impl<L: Lanes> Sloped<L> {
    /// Sets this to `term` + `a` · `b`.
    #[inline(always)]
    fn set(&mut self, term: &Self, a: &Self, b: &Self) {
        self.value = a.value.clone().mul_add(&b.value, &term.value);
        self.slope = a.slope.clone().mul_add(&b.value, &a.value.clone().mul_add(&b.slope, &term.slope));
    }
}

/// Writes the law of the other gaps, given that the one at `place` among `count` is zero. Returns the density of that,
/// and the change in its logarithm.
#[inline(always)]
fn condition<L: Lanes>(
    from: &[Sloped<L>],
    count: usize,
    place: usize,
    to: &mut [Sloped<L>],
    zero: &L,
) -> (L, L) {
    let (pivot, variance) = (&from[row(place)..][..place + 1], &from[row(place) + 1 + place]);
    let minus_inverse = zero.splat(&zero.lane(0).like(-1.0)) / &variance.value;
    let precision = (zero.clone() - &minus_inverse).sqrt();
    let z = pivot[0].value.clone() * &precision;
    let density = z.normal().1 * &precision;
    let half = zero.splat(&zero.lane(0).like(0.5));
    let of_variance = (half.clone() - &(z.clone() * &z * &half)) * &variance.slope;
    let rate = pivot[0].value.clone().mul_add(&pivot[0].slope, &of_variance) * &minus_inverse;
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
    (density, rate)
}

/// d_S g′_S. `gaps` is scratch space for each gap's −u, and for the set with that gap's currency.
#[inline(always)]
fn plackett<L: Lanes>(
    law: &[Sloped<L>],
    (set, mut outside): (usize, usize),
    ties: &[L],
    gaps: &mut [(L, usize)],
    zero: &L,
) -> L {
    let minus_half = zero.splat(&zero.lane(0).like(-0.5));
    let mut total = zero.clone();
    for k in 0..gaps.len() {
        let (row, bit) = (&law[row(k)..][..k + 2], 1 << (outside | 1).ilog2());
        let larger = set | bit;
        outside ^= bit;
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
fn combine<L: Lanes>(columns: &[L], terms: &[L], start: &L, zero: &L) -> L {
    let (mut even, mut odd, columns) = (start.clone(), zero.clone(), &columns[..terms.len()]);
    for n in 0..terms.len() / 2 {
        even = terms[2 * n].clone().mul_add(&columns[2 * n], &even);
        odd = terms[2 * n + 1].clone().mul_add(&columns[2 * n + 1], &odd);
    }
    even + &odd
}
