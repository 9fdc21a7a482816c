//! Moments of any order from the larger ties.
//!
//! Given that S ties, the tied value V is normal, with a mean v, a variance τ and the covariance cₖ with its gap down to
//! currency k. Let U_S(p) be the density of that tie at the top, weighted by Vᵖ. Then U_S(0) = W_S, E\[Mᵖ\] is the sum
//! of U(p) over the single currencies, and Stein's lemma gives
//!
//! ```text
//! U_S(p) = v U_S(p − 1) + (p − 1) τ U_S(p − 2) + Σₖ cₖ U_{S+k}(p − 1)
//! ```

use super::contenders::{Contenders, FEW};
use super::given::given_tie;
use super::{Problem, TAIL_DIGITS, orthants};
use crate::error::Result;
use crate::moments::higher::HigherMoments;
use crate::moments::results::Accuracy;
use crate::numeric::Matrix;
use crate::numeric::tails::reach;
use crate::real::{Real, order, sum};

/// A set's tie: d_S, v, τ and each cₖ.
#[derive(Clone)]
struct Tie<R> {
    density: R,
    value: R,
    variance: R,
    covariances: Vec<R>,
    /// The rounding error of τ and of each cₖ, which cancel where the tie leaves V little room.
    rounding: R,
}

/// Every tie that has a density, among up to `most` currencies.
struct Census<'a, R> {
    contenders: &'a Contenders<R>,
    most: usize,
    ties: Vec<Option<Tie<R>>>,
    importance: Vec<f64>,
}

impl<R: Real> Census<'_, R> {
    /// Records `set`, given whose tie the currencies have these means and this covariance, and then its supersets.
    fn visit(&mut self, set: usize, means: &[R], covariance: &Matrix<R>, density: R, importance: f64) {
        // Any member stands for V. That with the least variance loses the fewest digits.
        let (size, unconditional) = (means.len(), |i: &usize| &self.contenders.covariance[(*i, *i)]);
        let members = (0..size).filter(|i| set >> i & 1 == 1);
        let i = members.min_by(|a, b| order(unconditional(a), unconditional(b))).unwrap_or(0);
        // Each tie rounds once, and so does a unit that is no power of two.
        let roundings = set.count_ones() - u32::from(size <= FEW);
        let rounding = unconditional(&i).clone() * density.epsilon() * f64::from(roundings);
        let variance = covariance[(i, i)].clone();
        let covariances = (0..size).map(|k| variance.clone() - &covariance[(i, k)]).collect();
        self.ties[set] =
            Some(Tie { density: density.clone(), value: means[i].clone(), variance, covariances, rounding });
        self.importance[set] = importance;
        if set.count_ones() as usize == self.most {
            return;
        }
        for k in set.ilog2() as usize + 1..size {
            let with_gap: Vec<R> =
                (0..size).map(|j| covariance[(j, i)].clone() - &covariance[(j, k)]).collect();
            let (gap, variance) = (means[i].clone() - &means[k], with_gap[i].clone() - &with_gap[k]);
            // A gap without variance has no covariance with V either, so the formula does not need its tie.
            if variance <= self.contenders.rounding(i, k) * f64::from(set.count_ones()).powi(2) {
                continue;
            }
            let (means, covariance) = given_tie((means, covariance), (&gap, &variance, &with_gap), 0..size);
            let bell = (gap / variance.sqrt()).normal().1;
            let importance = importance * bell.to_f64();
            self.visit(set | 1 << k, &means, &covariance, bell / variance.sqrt() * &density, importance);
        }
    }
}

/// E\[(M − centre)ᵖ\] for p = 1 … `order`, for normal spreads with any covariance.
pub(crate) fn higher_moments<R: Real>(
    means: &[R],
    covariance: &Matrix<R>,
    centre: &R,
    order: usize,
    accuracy: Accuracy,
) -> Result<HigherMoments<R>> {
    let (bits, zero) = (centre.bits(), centre.like(0.0));
    let digits = accuracy.digits(bits) + 1.0;
    // zᵖ φ(z) peaks at √p, and falls faster than φ does from there on.
    let reach = reach(digits + TAIL_DIGITS) + (order as f64).sqrt();
    let contenders = &Contenders::new(means, covariance, reach, bits);
    let (size, unit) = (contenders.len(), &contenders.unit);
    let shift = (contenders.origin.clone() - centre) / unit;
    let means: Vec<R> = contenders.means.iter().map(|mean| mean.clone() + &shift).collect();
    let mut census =
        Census { contenders, most: order + 1, ties: vec![None; 1 << size], importance: vec![0.0; 1 << size] };
    (0..size).for_each(|i| census.visit(1 << i, &means, &contenders.covariance, zero.like(1.0), 1.0));
    let digits = Accuracy::new(digits).digits(bits);
    let orthants = orthants(&[Problem { contenders, importance: &census.importance, digits }]).swap_remove(0);

    // Each entry is U_S(p) with a bound on its error.
    let nothing = [zero.clone(), zero.clone()];
    let of_order_zero = |(set, tie): (usize, &Option<Tie<R>>)| {
        let Some(Tie { density, .. }) = tie else { return nothing.clone() };
        let error = (orthants.error.clone() + zero.epsilon()) / census.importance[set].max(f64::MIN_POSITIVE);
        [orthants.probabilities[set].clone() * density, error.min(zero.like(1.0)) * density]
    };
    let mut current: Vec<[R; 2]> = census.ties.iter().enumerate().map(of_order_zero).collect();
    let mut previous = vec![nothing.clone(); 1 << size];
    let mut moments = HigherMoments { values: Vec::new(), errors: Vec::new() };
    for p in 1..=order {
        let raise = |(set, tie): (usize, &Option<Tie<R>>)| {
            let Some(Tie { value, variance, covariances, rounding, .. }) = tie else {
                return nothing.clone();
            };
            let own = [(value.clone(), &current[set]), (variance.clone() * (p - 1) as f64, &previous[set])];
            let larger = (0..size)
                .filter(|k| set >> k & 1 == 0)
                .map(|k| (covariances[k].clone(), &current[set | 1 << k]));
            let cancelled = sum(bits, larger.clone().map(|(_, [term, _])| term.abs()))
                + previous[set][0].abs() * (p - 1) as f64;
            own.into_iter().chain(larger).fold(
                [zero.clone(), cancelled * rounding],
                |[total, error], (factor, [term, its])| {
                    [
                        total + factor.clone() * term,
                        error + factor.abs() * (term.abs() * zero.epsilon() * 4.0 + its),
                    ]
                },
            )
        };
        let next = census.ties.iter().enumerate().map(raise).collect();
        previous = std::mem::replace(&mut current, next);
        let total =
            |part: usize| sum(bits, (0..size).map(|i| current[1 << i][part].clone())) * unit.powi(p as u32);
        let width = contenders.scale.clone() * reach;
        let left_out =
            (contenders.neglected.clone() * &width + &contenders.blurred) * width.powi(p as u32 - 1);
        moments.values.push(total(0));
        moments.errors.push(total(1) + left_out);
    }
    moments.finite()
}
