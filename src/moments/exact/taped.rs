//! Orthant probabilities on a tape, with the larger ties for their derivatives.
//!
//! Given that S ties, let the gaps from the tie down to the other currencies have the means m and the covariance C.
//! Plackett's identity, as for the [`gaps`](super::gaps) along a path, gives for any change
//!
//! ```text
//! d_S δg_S = Σₖ (δmₖ − mₖ uₖ) W_{S+k} + Σ_{k<l} (δCₖₗ − Cₖₗ (uₖ + uₗ)) W_{S+k+l}        uₖ = δCₖₖ/2Cₖₖ
//! ```
//!
//! So the recursion runs once on plain numbers. Only the m and C of single currencies are recorded, and the derivatives
//! to those of a larger set are carried back to them by hand.

use std::f64::consts::TAU;

use smallvec::SmallVec;

use super::contenders::Contenders;
use super::given::given_tie;
use super::ties::Densities;
use super::walk::negligible_density;
use super::{Orthants, Problem, closed_or, path};
use crate::numeric::Matrix;
use crate::real::tape::Taped;
use crate::real::{Real, dot, largest};

/// The moments need the sets of up to three currencies, and their derivatives need those of two more.
const MOST_NEEDED: u32 = 3;

/// The law of the gaps, given that a set ties.
struct Gaps<R> {
    set: usize,
    /// The currencies outside the set, ascending.
    others: SmallVec<[usize; 12]>,
    /// m.
    means: Vec<R>,
    /// C.
    covariance: Matrix<R>,
}

impl<R: Real> Gaps<R> {
    fn from(leader: usize, contenders: &Contenders<R>) -> Self {
        let others: SmallVec<_> = (0..contenders.len()).filter(|&k| k != leader).collect();
        let shared = |k: usize, l: usize| contenders.shared(leader, others[k], others[l]);
        Self {
            set: 1 << leader,
            means: others.iter().map(|&k| contenders.gap(leader, k)).collect(),
            covariance: Matrix::symmetric(others.len(), contenders.bits(), shared),
            others,
        }
    }

    /// The places of the currencies that come after all of the set. Adding only those reaches each set once.
    fn later(&self) -> impl Iterator<Item = usize> {
        (0..self.others.len()).filter(|&k| 1 << self.others[k] > self.set)
    }

    /// The law given that the gap at `place` is zero too.
    fn given(&self, place: usize) -> Self {
        let Self { means: m, covariance: c, .. } = self;
        let kept = (0..m.len()).filter(|&k| k != place);
        let (means, covariance) =
            given_tie((m, c), (&m[place], &c[(place, place)], c.row(place)), kept.clone());
        let others = kept.map(|k| self.others[k]).collect();
        Self { set: self.set | 1 << self.others[place], others, means, covariance }
    }
}

/// A set with a density, and the next larger ones that the moments need.
struct Branch {
    gaps: Gaps<f64>,
    /// Each comes with the place of the gap that it closes.
    larger: Vec<(usize, Branch)>,
}

impl Branch {
    /// Sets d_S for the supersets of up to five, given the `rounding` error of the gaps' covariances. It stays 0 for a tie
    /// without a density, which no change can reach smoothly.
    ///
    /// Where three currencies are almost in line, large terms cancel between the derivatives and the moments' own formulas.
    /// So the sets of up to three keep the very `densities` that those use.
    fn new(gaps: Gaps<f64>, rounding: f64, densities: &mut [f64]) -> Self {
        let (members, mut larger) = (gaps.set.count_ones(), Vec::new());
        let (m, c) = (&gaps.means, &gaps.covariance);
        let density =
            |mean: f64, variance: f64| (-0.5 * mean * mean / variance).exp() / (TAU * variance).sqrt();
        for k in gaps.later() {
            let (set, variance) = (gaps.set | 1 << gaps.others[k], c[(k, k)]);
            if members == MOST_NEEDED && variance > rounding {
                densities[set] = densities[gaps.set] * density(m[k], variance);
            }
            if densities[set] == 0.0 || variance <= 0.0 {
                continue;
            }
            let rounding =
                rounding * (1.0 + (largest(f64::MANTISSA_DIGITS, c.row(k)) / variance).max(1.0)).square();
            if members < MOST_NEEDED {
                larger.push((k, Self::new(gaps.given(k), rounding, densities)));
                continue;
            }
            for l in k + 1..m.len() {
                let beta = c[(k, l)] / variance;
                let (mean, variance) = (m[l] - beta * m[k], c[(l, l)] - beta * c[(k, l)]);
                if variance > rounding {
                    densities[set | 1 << gaps.others[l]] = densities[set] * density(mean, variance);
                }
            }
        }
        larger.retain(|(_, branch)| densities[branch.gaps.set] > negligible_density(&1.0));
        Self { gaps, larger }
    }

    /// This set and the larger ones, in the order that [`pull`](Self::pull) takes them.
    fn list(&self, sets: &mut Vec<usize>) {
        sets.push(self.gaps.set);
        self.larger.iter().for_each(|(_, branch)| branch.list(sets));
    }

    /// The derivatives to m and to C, from those to each set's g in turn. That to Cₖₗ is shared equally with Cₗₖ.
    fn pull(
        &self,
        to_g: &mut std::slice::Iter<'_, f64>,
        [densities, ties]: [&[f64]; 2],
    ) -> (Vec<f64>, Matrix<f64>) {
        let Gaps { set, others, means: m, covariance: c } = &self.gaps;
        let own = to_g.next().map_or(0.0, |to_g| to_g / densities[*set]);
        let mut to_m: Vec<f64> = others.iter().map(|k| own * ties[set | 1 << k]).collect();
        let mut to_c =
            Matrix::from_fn(m.len(), m.len(), |k, l| 0.5 * own * ties[set | 1 << others[k] | 1 << others[l]]);
        for k in 0..m.len() {
            to_c[(k, k)] = 0.0;
            if c[(k, k)] > 0.0 {
                to_c[(k, k)] =
                    -(0.5 * m[k] * to_m[k] + dot(f64::MANTISSA_DIGITS, c.row(k), to_c.row(k))) / c[(k, k)];
            }
        }
        // Closing the gap p takes βₖ = Cₖₚ/Cₚₚ times it from each other gap.
        for &(p, ref branch) in &self.larger {
            let (from_m, from_c) = branch.pull(to_g, [densities, ties]);
            let place = |k: usize| k + usize::from(k >= p);
            let betas: SmallVec<[f64; 16]> =
                (0..from_m.len()).map(|k| c[(p, place(k))] / c[(p, p)]).collect();
            for (k, beta) in betas.iter().enumerate() {
                let (before, after) = to_c.row_mut(place(k)).split_at_mut(p);
                let (from_before, from_after) = from_c.row(k).split_at(p);
                before.iter_mut().zip(from_before).for_each(|(to, from)| *to += from);
                after[1..].iter_mut().zip(from_after).for_each(|(to, from)| *to += from);
                let (along, through_beta) =
                    (dot(f64::MANTISSA_DIGITS, from_c.row(k), &betas), from_m[k] * m[p] / c[(p, p)]);
                to_c[(place(k), p)] -= along + 0.5 * through_beta;
                to_c[(p, place(k))] -= along + 0.5 * through_beta;
                to_c[(p, p)] += beta * (along + through_beta);
                to_m[place(k)] += from_m[k];
                to_m[p] -= beta * from_m[k];
            }
        }
        (to_m, to_c)
    }
}

/// The probabilities of a law's sets, of which those that the moments need have their derivatives.
fn attach(taped: &Contenders<Taped>, plain: &Contenders<f64>, probabilities: &[f64]) -> Vec<Taped> {
    let (size, mut densities) = (plain.len(), Densities::new(plain).by_set());
    let rounding = (0..size).map(|i| plain.rounding(i, i)).fold(0.0, f64::max);
    let branches: Vec<Branch> =
        (0..size).map(|leader| Branch::new(Gaps::from(leader, plain), rounding, &mut densities)).collect();
    let ties: Vec<f64> = densities.iter().zip(probabilities).map(|(d, g)| d * g).collect();
    let mut sets = Vec::new();
    branches.iter().for_each(|branch| branch.list(&mut sets));

    let pull = move |to_g: &[f64]| {
        let (mut to_g, mut to_inputs) = (to_g.iter(), Vec::new());
        for branch in &branches {
            let (to_m, to_c) = branch.pull(&mut to_g, [&densities, &ties]);
            to_inputs.extend(to_m.iter().chain(to_c.entries()));
        }
        to_inputs
    };
    let roots: Vec<Gaps<Taped>> = (0..size).map(|leader| Gaps::from(leader, taped)).collect();
    let inputs = roots.iter().flat_map(|gaps| gaps.means.iter().chain(gaps.covariance.entries()));
    let mut all: Vec<Taped> = probabilities.iter().copied().map(Taped::constant).collect();
    let attached = Taped::block(inputs, sets.iter().map(|set| probabilities[*set]), pull);
    sets.into_iter().zip(attached).for_each(|(set, probability)| all[set] = probability);
    all
}

/// The [`Solver`](super::Solver) for numbers on a tape.
pub(crate) fn taped_orthants(problems: &[Problem<'_, Taped>]) -> Vec<Orthants<Taped>> {
    // The closed forms are recorded whole. They are short, and keep more digits for currencies that are almost in line.
    closed_or(problems, by_larger_ties)
}

fn by_larger_ties(problems: &[Problem<'_, Taped>]) -> Vec<Orthants<Taped>> {
    let plain: Vec<Contenders<f64>> = problems.iter().map(|of| of.contenders.map(Taped::to_f64)).collect();
    let plain: Vec<Problem<'_, f64>> = (problems.iter().zip(&plain))
        .map(|(of, contenders)| Problem { contenders, importance: of.importance, digits: of.digits })
        .collect();
    let finish = |((taped, plain), solved): ((&Problem<'_, Taped>, &Problem<'_, f64>), Orthants<f64>)| {
        let probabilities = attach(taped.contenders, plain.contenders, &solved.probabilities);
        let [error, moment_error] = [solved.error, solved.moment_error].map(Taped::constant);
        Orthants { probabilities, error, moment_error, evaluations: solved.evaluations }
    };
    problems.iter().zip(&plain).zip(path::orthants(&plain)).map(finish).collect()
}
