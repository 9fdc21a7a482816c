//! One stretch of the path, for every set of currencies. Each group of lanes holds some nodes of one law.
//!
//! The change of g_S comes from the larger sets alone, through the law of its [`gaps`](super::gaps). So it is a plain
//! running integral once its supersets are known. The walk goes depth first. On the way down it adds one currency at a
//! time, by a Schur complement of that law. On the way up it integrates, and by then it has finished every superset.
//! It starts from the last currency, so that sets which follow each other lie close together in memory.

use super::gaps::{Line, Sloped, Tie, row};
use super::leg::Leg;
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

/// The most currencies.
const MOST: usize = crate::limits::EXACT_CURRENCIES as usize;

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
            let nodes = rest[0].weights.len();
            let walked = if const { L::IS_VECTOR } && rest.len() > groups {
                let zero = Twice(zero.clone(), zero.clone());
                // The usual count is given as a constant, which compiles the loops over blocks away.
                if nodes == SHORT {
                    walk(self.rule, SHORT, rest, zero)
                } else {
                    walk(self.rule, nodes, rest, zero)
                }
            } else {
                walk(self.rule, nodes, rest, zero.clone())
            };
            rest = &mut rest[walked..];
        }
    }
}

/// Walks the first legs, each in a group of lanes, and returns their number. Spare groups repeat the last leg.
///
/// A *block* is as many nodes as a group holds.
#[inline(always)]
fn walk<R: Real, L: Lanes<Real = R>>(
    rule: &Spectral<R>,
    nodes: usize,
    legs: &mut [Leg<'_, R>],
    zero: L,
) -> usize {
    let walked = legs.len().min(L::WIDTH / L::GROUP);
    let legs = &mut legs[..walked];
    let (size, like) = (legs[0].variances.len(), zero.lane(0));
    let (blocks, last) = (nodes / L::GROUP, walked - 1);
    let leg = |lane: usize| (lane / L::GROUP).min(last);
    let (one, tiny) = (zero.splat(&like.like(1.0)), zero.splat(&negligible_density(&like)));
    let minus_per_turn = zero.splat(&(like.like(-0.5) / R::pi(like.bits())));
    let (mut integration, mut expansion) = (Vec::new(), Vec::new());
    for first in (0..nodes).step_by(L::GROUP) {
        for n in 0..nodes {
            integration.push(zero.gather(|lane| rule.influence(n)[first + lane % L::GROUP].clone()));
            expansion.push(zero.gather(|lane| rule.polynomials_at(n)[first + lane % L::GROUP].clone()));
        }
    }
    let line = Line::new(legs, &zero);
    let (highest, all) = (1 << (size - 1), (1 << size) - 1);

    // The law of the gaps and the tie, for each depth and block; then W_S, for each block and set.
    let mut starts = [0; MOST + 1];
    (0..size).for_each(|depth| starts[depth + 1] = starts[depth] + blocks * row(size - 1 - depth));
    let mut laws = vec![Sloped::flat(&zero, &zero); starts[size]];
    let mut path = vec![Tie::certain(&one, &zero); size * blocks];
    let mut ties = vec![zero.clone(); blocks << size];
    let is_short = nodes == SHORT;
    legs.iter_mut().for_each(|leg| leg.rises = vec![[0.0; 2]; usize::from(is_short) << size]);
    let (mut minus_us, mut largers) = (vec![zero.clone(); size], [0; MOST]);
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
                    let tie = path[depth * blocks + block].and(from, next - depth - 1, &minus_per_turn);
                    // A set with the last currency to add has no others below it, and so needs no law of its own.
                    if next < size - 1 {
                        tie.condition(from, (count - 1, next - depth - 1), to);
                    }
                    path[(depth + 1) * blocks + block] = tie;
                }
                visits[depth].next += 1;
                depth += 1;
                visits[depth] = Visit { set: set | highest >> next, next: next + 1 };
                continue;
            }

            let before = zero.gather(|lane| legs[leg(lane)].probabilities[set].clone());
            let (mut after, mut rise) = (before.clone(), [zero.clone(), zero.clone()]);
            for (block, terms) in terms.chunks_exact_mut(L::GROUP).enumerate() {
                let (tie, ties) = (&path[depth * blocks + block], &ties[block << size..][..=all]);
                let (sets, scratch) = ((set, all ^ set), (&mut minus_us[..count], &mut largers[..count]));
                let inverse = one.clone() / &(tiny.clone() + &tie.density);
                let flow = if depth > 0 && set & 1 == 1 {
                    tie.plackett::<true>(
                        &laws[starts[depth - 1] + block * row(count + 1)..],
                        sets,
                        ties,
                        scratch,
                        &zero,
                    )
                } else {
                    tie.plackett::<false>(
                        &laws[starts[depth] + block * row(count)..],
                        sets,
                        ties,
                        scratch,
                        &zero,
                    )
                };
                rise[0] = rise[0].clone() + &flow;
                let change = flow * &inverse;
                for (index, term) in terms.iter_mut().enumerate() {
                    *term = change.spread(index);
                    after = after + term;
                }
            }
            for block in 0..blocks {
                let Tie { density, rate, .. } = &path[depth * blocks + block];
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
