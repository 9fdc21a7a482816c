//! Orthant probabilities on a tape, with the larger ties for their derivatives.
//!
//! Given that S ties, let the gaps from the tie down to the other currencies have the means m and the covariance C.
//! Plackett's identity, as for the [`gaps`](super::gaps) along a path, gives for any change
//!
//! ```text
//! d_S δg_S = Σₖ (δmₖ − mₖ uₖ) W_{S+k} + Σ_{k<l} (δCₖₗ − Cₖₗ (uₖ + uₗ)) W_{S+k+l}        uₖ = δCₖₖ/2Cₖₖ
//! ```
//!
//! So the recursion runs once on plain numbers, and only m and C are recorded.

use smallvec::SmallVec;

use super::contenders::Contenders;
use super::given::given_tie;
use super::ties::Densities;
use super::walk::negligible_density;
use super::{Orthants, Problem, closed_or, path};
use crate::numeric::Matrix;
use crate::real::Real;
use crate::real::tape::Taped;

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

/// d_S for the sets of up to five. It is 0 for a tie without a density, which no change can reach smoothly.
///
/// Where three currencies are almost in line, large terms cancel between the derivatives and the moments' own formulas.
/// So the sets of up to three have the very densities that those use.
fn densities(contenders: &Contenders<f64>) -> Vec<f64> {
    let mut densities = Densities::new(contenders).by_set();
    let rounding = (0..contenders.len()).map(|i| contenders.rounding(i, i)).fold(0.0, f64::max);
    (0..contenders.len())
        .for_each(|leader| add_larger(&Gaps::from(leader, contenders), rounding, &mut densities));
    densities
}

/// Sets d_S for the larger supersets of `gaps`, whose covariances have this `rounding` error.
fn add_larger(gaps: &Gaps<f64>, rounding: f64, densities: &mut [f64]) {
    let members = gaps.set.count_ones();
    for k in gaps.later() {
        let (larger, variance) = (gaps.set | 1 << gaps.others[k], gaps.covariance[(k, k)]);
        if members >= MOST_NEEDED && variance > rounding {
            let bell = (-0.5 * gaps.means[k].square() / variance).exp();
            densities[larger] = densities[gaps.set] * bell / (std::f64::consts::TAU * variance).sqrt();
        }
        if members <= MOST_NEEDED && densities[larger] > 0.0 && variance > 0.0 {
            let steepest = gaps.covariance.row(k).iter().map(|c| (c / variance).abs()).fold(1.0, f64::max);
            add_larger(&gaps.given(k), rounding * (1.0 + steepest).square(), densities);
        }
    }
}

/// Gives their derivatives to the `probabilities` of `gaps` and its supersets.
fn attach(gaps: &Gaps<Taped>, densities: &[f64], probabilities: &mut [Taped]) {
    let Gaps { set, others, means: m, covariance: c } = gaps;
    let tie = |added: usize| densities[set | added] * probabilities[set | added].value / densities[*set];
    let mut g = probabilities[*set].clone();
    // Entry k is −2Cₖₖ ∂g/∂Cₖₖ.
    let mut diagonal: SmallVec<[f64; 12]> = SmallVec::new();
    for k in 0..others.len() {
        let of_mean = tie(1 << others[k]);
        g.depend_on(&m[k], of_mean);
        diagonal.push(m[k].value * of_mean);
        for l in 0..k {
            let of_covariance = tie(1 << others[k] | 1 << others[l]);
            g.depend_on(&c[(k, l)], of_covariance);
            diagonal[k] += c[(k, l)].value * of_covariance;
            diagonal[l] += c[(k, l)].value * of_covariance;
        }
    }
    for (k, total) in diagonal.iter().enumerate().filter(|(k, _)| c[(*k, *k)] > 0.0) {
        g.depend_on(&c[(k, k)], -0.5 * total / c[(k, k)].value);
    }
    probabilities[*set] = g;
    let has_density =
        |&k: &usize| densities[set | 1 << others[k]] > negligible_density(&1.0) && c[(k, k)] > 0.0;
    for k in gaps.later().filter(|k| set.count_ones() < MOST_NEEDED && has_density(k)) {
        attach(&gaps.given(k), densities, probabilities);
    }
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
        let (size, densities) = (plain.contenders.len(), densities(plain.contenders));
        let mut probabilities: Vec<Taped> = solved.probabilities.into_iter().map(Taped::constant).collect();
        (0..size)
            .for_each(|leader| attach(&Gaps::from(leader, taped.contenders), &densities, &mut probabilities));
        let [error, moment_error] = [solved.error, solved.moment_error].map(Taped::constant);
        Orthants { probabilities, error, moment_error, evaluations: solved.evaluations }
    };
    problems.iter().zip(&plain).zip(path::orthants(&plain)).map(finish).collect()
}
