//! One stretch of the path, for every set of currencies. Each group of lanes holds some nodes of one law.
//!
//! The change of g_S comes from the larger sets alone, through the law of its [`gaps`](super::gaps). So it is a plain
//! running integral once its supersets are known. The walk goes depth first. On the way down it adds one currency at a
//! time, by a Schur complement of that law. On the way up it integrates, and by then it has finished every superset.
//! It starts from the last currency, so that sets which follow each other lie close together in memory.

use super::gaps::{Line, Sloped, Tie, row};
use super::leg::Leg;
use crate::limits::EXACT_CURRENCIES;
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
#[inline(always)]
fn walk<L: Lanes>(rule: &Spectral<L::Real>, nodes: usize, legs: &mut [Leg<'_, L::Real>], zero: L) -> usize {
    let walked = legs.len().min(L::WIDTH / L::GROUP);
    let legs = &mut legs[..walked];
    let (line, size) = (Line::new(legs, &zero), legs[0].variances.len());
    legs.iter_mut().for_each(|leg| leg.rises = vec![[0.0; 2]; usize::from(nodes == SHORT) << size]);
    let mut walker = Walker::new(rule, (nodes, size), zero);
    // For each depth, the set and the next currency to add to it.
    let (highest, mut visits) = (1 << (size - 1), [(0, 0); EXACT_CURRENCIES as usize]);
    for leader in 0..size {
        for block in 0..walker.blocks {
            line.gaps_from(leader, block, &walker.zero, &mut walker.laws[block * row(size - 1)..]);
        }
        visits[0] = (highest >> leader, leader + 1);
        let mut depth = 0;
        loop {
            let (set, next) = visits[depth];
            if next < size {
                walker.descend(depth, next);
                visits[depth].1 += 1;
                depth += 1;
                visits[depth] = (set | highest >> next, next + 1);
            } else {
                walker.integrate(depth, set, legs);
                let Some(above) = depth.checked_sub(1) else { break };
                depth = above;
            }
        }
    }
    if nodes != SHORT {
        walker.report(legs);
    }
    walked
}

/// The tables of a walk over `size` currencies. A *block* is as many nodes as a group of lanes holds.
struct Walker<L> {
    size: usize,
    blocks: usize,
    zero: L,
    /// −1/2π.
    minus_per_turn: L,
    tiny: L,
    /// For each block and node, that node's share of the running integrals and of the Legendre coefficients.
    integration: Vec<L>,
    expansion: Vec<L>,
    /// The law of the gaps and the tie, for each depth and block. Each depth's laws begin at its start.
    laws: Vec<Sloped<L>>,
    starts: Vec<usize>,
    path: Vec<Tie<L>>,
    /// W_S, for each block and set.
    ties: Vec<L>,
    /// The present set's g′_S at each node, times the node's weight.
    terms: Vec<L>,
    /// [`Leg::squares`], for each block.
    squares: Vec<L>,
    scratch: (Vec<L>, Vec<usize>),
}

impl<R: Real, L: Lanes<Real = R>> Walker<L> {
    #[inline(always)]
    fn new(rule: &Spectral<R>, (nodes, size): (usize, usize), zero: L) -> Self {
        let (blocks, like) = (nodes / L::GROUP, zero.lane(0));
        let (mut integration, mut expansion) =
            (Vec::with_capacity(blocks * nodes), Vec::with_capacity(blocks * nodes));
        for first in (0..nodes).step_by(L::GROUP) {
            for n in 0..nodes {
                integration.push(zero.gather(|lane| rule.influence(n)[first + lane % L::GROUP].clone()));
                if nodes != SHORT {
                    expansion
                        .push(zero.gather(|lane| rule.polynomials_at(n)[first + lane % L::GROUP].clone()));
                }
            }
        }
        let mut starts = vec![0; size + 1];
        (0..size).for_each(|depth| starts[depth + 1] = starts[depth] + blocks * row(size - 1 - depth));
        Self {
            minus_per_turn: zero.splat(&(like.like(-0.5) / R::pi(like.bits()))),
            tiny: zero.splat(&negligible_density(&like)),
            laws: vec![Sloped::flat(&zero, &zero); starts[size]],
            path: vec![Tie::certain(&zero.splat(&like.like(1.0)), &zero); size * blocks],
            ties: vec![zero.clone(); blocks << size],
            terms: vec![zero.clone(); nodes],
            squares: vec![zero.clone(); blocks],
            scratch: (vec![zero.clone(); size], vec![0; size]),
            size,
            blocks,
            zero,
            integration,
            expansion,
            starts,
        }
    }

    /// Adds the currency `next` to the tie at `depth`.
    #[inline(always)]
    fn descend(&mut self, depth: usize, next: usize) {
        let (blocks, count, place) = (self.blocks, self.size - 1 - depth, next - depth - 1);
        let (above, below) = self.laws[self.starts[depth]..].split_at_mut(blocks * row(count));
        for block in 0..blocks {
            let (from, to) = (&above[block * row(count)..], &mut below[block * row(count - 1)..]);
            let tie = self.path[depth * blocks + block].and(from, place, &self.minus_per_turn);
            // A set with the last currency to add has no others below it, and so needs no law of its own.
            if next < self.size - 1 {
                tie.condition(from, (count - 1, place), to);
            }
            self.path[(depth + 1) * blocks + block] = tie;
        }
    }

    /// d_S g′_S on one block, for the `set` at `depth`.
    #[inline(always)]
    fn flow(&mut self, depth: usize, set: usize, block: usize) -> L {
        let (count, all) = (self.size - 1 - depth, (1 << self.size) - 1);
        let (tie, ties) = (&self.path[depth * self.blocks + block], &self.ties[block << self.size..][..=all]);
        let (sets, scratch) =
            ((set, all ^ set), (&mut self.scratch.0[..count], &mut self.scratch.1[..count]));
        if depth > 0 && set & 1 == 1 {
            let law = &self.laws[self.starts[depth - 1] + block * row(count + 1)..];
            tie.plackett::<true>(law, sets, ties, scratch, &self.zero)
        } else {
            let law = &self.laws[self.starts[depth] + block * row(count)..];
            tie.plackett::<false>(law, sets, ties, scratch, &self.zero)
        }
    }

    /// Carries g_S over the stretch, and finds W_S at its nodes, once every superset has been integrated.
    #[inline(always)]
    fn integrate(&mut self, depth: usize, set: usize, legs: &mut [Leg<'_, R>]) {
        let (zero, blocks, last) = (self.zero.clone(), self.blocks, legs.len() - 1);
        let before = zero.gather(|lane| legs[last.min(lane / L::GROUP)].probabilities[set].clone());
        let (mut after, mut rise) = (before.clone(), [zero.clone(), zero.clone()]);
        for block in 0..blocks {
            let density = self.tiny.clone() + &self.path[depth * blocks + block].density;
            let inverse = zero.splat(&zero.lane(0).like(1.0)) / &density;
            let flow = self.flow(depth, set, block);
            rise[0] = rise[0].clone() + &flow;
            let change = flow * &inverse;
            for (index, term) in self.terms[block * L::GROUP..][..L::GROUP].iter_mut().enumerate() {
                *term = change.spread(index);
                after = after + term;
            }
        }
        let terms = &self.terms[..blocks * L::GROUP];
        for block in 0..blocks {
            let Tie { density, rate, .. } = &self.path[depth * blocks + block];
            let tie = combine(&self.integration[block * terms.len()..], terms, &before, &zero) * density;
            rise = [tie.clone().mul_add(rate, &rise[0]), rate.clone() + &rise[1]];
            self.ties[(block << self.size) + set] = tie;
        }
        for (group, leg) in legs.iter_mut().enumerate() {
            leg.probabilities[set] = after.lane(group * L::GROUP);
            if terms.len() == SHORT {
                leg.rises[set] = [group_total(&rise[0], group), group_total(&rise[1], group)];
            }
        }
        if terms.len() != SHORT && legs.iter().any(|leg| leg.problem.importance[set] > 0.0) {
            let importance = |lane: usize| legs[last.min(lane / L::GROUP)].problem.importance[set];
            self.add_squares(zero.gather(|lane| zero.lane(0).like(importance(lane))));
        }
    }

    /// Adds the squares of the present set's Legendre coefficients.
    #[inline(always)]
    fn add_squares(&mut self, importance: L) {
        let Self { terms, expansion, zero, .. } = self;
        for (block, square) in self.squares.iter_mut().enumerate() {
            let weighted = combine(&expansion[block * terms.len()..], terms, zero, zero) * &importance;
            *square = weighted.clone().mul_add(&weighted, square);
        }
    }

    /// Gives the legs of a longer stretch what their error estimate needs.
    #[inline(always)]
    fn report(&self, legs: &mut [Leg<'_, R>]) {
        for (ties, squares) in self.ties.chunks_exact(1 << self.size).zip(&self.squares) {
            let mut crowding = self.zero.clone();
            for tie in ties {
                crowding = crowding + tie;
            }
            for lane in 0..legs.len() * L::GROUP {
                legs[lane / L::GROUP].crowding.push(crowding.lane(lane));
                legs[lane / L::GROUP].squares.push(squares.lane(lane));
            }
        }
    }
}

/// The sum of one group of lanes.
#[inline(always)]
fn group_total<L: Lanes>(lanes: &L, group: usize) -> f64 {
    (group * L::GROUP..(group + 1) * L::GROUP).fold(0.0, |total, lane| total + lanes.lane(lane).to_f64())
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
