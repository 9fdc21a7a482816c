//! A model for the part of Var Y that comes from the Hermite orders which an estimator does not follow.
//!
//! Those orders come from the kinks where two currencies tie, and their variance at one time, r, is known. It is shared
//! among the pairs as the variance of the second order is. Each share forgets its past as the fifth power of the
//! autocorrelation of its pair's difference. With K the covariance padded for the base, Tᵢⱼ = −Hᵢⱼ the density of the
//! tie, and (KHK)ᵢⱼ formed from KHK as Dᵢⱼ is from K, the orders add w to the rate at which ½ Var Y grows:
//!
//! ```text
//! Dᵢⱼ = Kᵢᵢ + Kⱼⱼ − 2Kᵢⱼ        α = (Kᵢᵢ − Kᵢⱼ)/Dᵢⱼ        shareᵢⱼ ∝ Tᵢⱼ (KHK)ᵢⱼ
//! ρᵢⱼ(s, t) = √(Dᵢⱼ(s)/Dᵢⱼ(t)) [α(s) e^(−κᵢ(t − s)) + (1 − α(s)) e^(−κⱼ(t − s))]
//! w(t) = √r(t) Σ ∫₀ᵗ √r(s) shareᵢⱼ(s) ρᵢⱼ(s, t)⁵ ds
//! ```
//!
//! By the binomial theorem each integral is a sum of six running integrals, at the rates m κᵢ + (5 − m) κⱼ.

use super::expansion::Expansion;
use super::time::{Decays, Panel, Series};
use crate::factors::difference_variance;
use crate::numeric::Matrix;
use crate::numeric::search::pairs;
use crate::real::{Real, largest, sum};

/// The Hermite order whose memory stands for that of all the orders left, and its binomial coefficients.
const ORDER: usize = 5;
const BINOMIALS: [f64; ORDER + 1] = [1.0, 5.0, 10.0, 10.0, 5.0, 1.0];
/// √r would magnify the noise in r near 0, and has no derivative there. It is made linear below the variance of a spread
/// with this volatility, which is 2⁻¹⁷ or under 0.1 bp.
const LEAST_VOLATILITY: f64 = 1.0 / 131_072.0;
/// This share of that variance, 2⁻²⁰, is added to the pairs' total weight. So the shares fade smoothly where none can tie.
const LEAST_WEIGHT: f64 = 1.0 / 1_048_576.0;
/// For near twins α has no bound, and the binomial sum would cancel. Past this size of α (1 − α) it is drawn back toward
/// ½, so that it stays within ±24. Such a pair has under a thousandth of the variance of either spread.
const LARGEST_PRODUCT: f64 = 1024.0;
/// Two currencies are twins, and no pair, if their difference's variance is within this many roundings of their own.
const TWINS: f64 = 64.0;
/// √r is at most about this share of the deviation of a pair's difference, as it is for one kink at the money.
const LARGEST_ROOT: f64 = 0.11;

/// What w needs of one time.
pub(super) struct Remainder<R> {
    /// √r.
    root: R,
    /// What the smoothing of √r takes from w, at most: the variance lost, times t.
    lost: f64,
    /// D^(5/2) for each pair.
    scales: Vec<R>,
    /// The sources of the running integrals, pair after pair.
    sources: Vec<R>,
}

/// The running integrals of a pair whose first currency is number `i`. With the base α is 0, which leaves one alone.
fn terms_of(i: usize) -> usize {
    if i == 0 { 1 } else { ORDER + 1 }
}

/// Those of all the pairs.
fn all_terms(spreads: usize) -> usize {
    spreads + (ORDER + 1) * spreads * spreads.saturating_sub(1) / 2
}

impl<R: Real> Remainder<R> {
    pub(super) fn new(r: R, expansion: &Expansion<R>, covariance: &Matrix<R>, time: &R) -> Self {
        let (zero, least) = (time.like(0.0), time.clone() * (LEAST_VOLATILITY * LEAST_VOLATILITY));
        let (size, hessian) = (covariance.rows() + 1, &expansion.hessian);
        let weight = |(j, i): (usize, usize)| {
            let tie = match i {
                0 => sum(zero.bits(), hessian.row(j - 1).iter().cloned()),
                _ => -hessian[(i - 1, j - 1)].clone(),
            };
            (tie * difference_variance(&expansion.push.b, i, j)).max(zero.clone())
        };
        let weights: Vec<R> = pairs(size).map(weight).collect();
        let (mut root, mut per_weight) = (zero.clone(), zero.clone());
        if *time > 0.0 {
            let ratio = r.clone() / &least;
            root = least.sqrt() * &ratio / (ratio.square() + 1.0).sqrt().sqrt();
            per_weight = root.clone() / (sum(zero.bits(), weights.iter().cloned()) + least * LEAST_WEIGHT);
        }
        let (rounding, entry) = (zero.epsilon() * TWINS, |i: usize, j: usize| &covariance[(i - 1, j - 1)]);
        let (mut scales, mut sources) = (weights, Vec::with_capacity(all_terms(size - 1)));
        for ((j, i), own) in pairs(size).zip(&mut scales) {
            let variance = difference_variance(covariance, i, j);
            let scale = variance.square() * variance.abs().sqrt();
            let whole = std::mem::replace(own, scale) * &per_weight * &*own;
            // At the very start the scale underflows, and its square does in a derivative.
            if variance <= rounding.clone() * entry(j, j) || own.square() == 0.0 {
                *own = zero.clone();
                sources.resize(sources.len() + terms_of(i), zero.clone());
            } else if i == 0 {
                sources.push(whole);
            } else {
                sources.extend(binomial_terms(whole, &tamed((entry(i, i).clone() - entry(i, j)) / variance)));
            }
        }
        let lost = (r.to_f64().abs() - root.to_f64().powi(2)).abs() * time.to_f64();
        Self { root, lost, scales, sources }
    }

    pub(super) fn map(&self, f: &dyn Fn(&R) -> R) -> Self {
        let [scales, sources] = [&self.scales, &self.sources].map(|all| all.iter().map(f).collect());
        Self { root: f(&self.root), lost: self.lost, scales, sources }
    }
}

/// α, unless it is huge. It is exact at 0 and 1, so the mean reversion of a spread without volatility has no say.
fn tamed<R: Real>(alpha: R) -> R {
    let product = (alpha.square() - &alpha) / LARGEST_PRODUCT;
    (alpha - 0.5) / (product.square() + 1.0).sqrt() + 0.5
}

/// `whole` times C(5, m) αᵐ (1 − α)⁵⁻ᵐ for each m.
fn binomial_terms<R: Real>(whole: R, alpha: &R) -> [R; ORDER + 1] {
    let (rest, mut power) = (-alpha.clone() + 1.0, whole);
    let mut terms = BINOMIALS.map(|binomial| {
        let next = power.clone() * alpha;
        std::mem::replace(&mut power, next) * binomial
    });
    let mut power = rest.clone();
    for term in terms.iter_mut().rev().skip(1) {
        *term *= &power;
        power *= &rest;
    }
    terms
}

/// The pairs' running integrals at the end of the last panel.
#[derive(Clone)]
pub(super) struct Memory<R>(Vec<R>);

impl<R: Real> Memory<R> {
    pub(super) fn new(spreads: usize, bits: u32) -> Self {
        Self(vec![R::from_f64(0.0, bits); all_terms(spreads)])
    }

    pub(super) fn map<T>(&self, f: &mut dyn FnMut(&R) -> T) -> Memory<T> {
        Memory(self.0.iter().map(f).collect())
    }

    /// Three series on the next panel, given the spreads' `decays` on it: w, the doubt in w, and the most that each time
    /// adds to later w.
    ///
    /// The pairs' errors are taken to be independent, so the doubt is the root of the sum of the squares of their parts.
    pub(super) fn advance(
        &mut self,
        panel: &Panel<R>,
        decays: &Decays<R>,
        at: &[&Remainder<R>],
    ) -> [Series<R>; 3] {
        let (size, bits) = (decays.judged_by.len() + 1, panel.times[0].bits());
        // The column of m κᵢ among the multiples. The base takes that of 0 κ₁.
        let multiple = |m: usize, i: usize| i.saturating_sub(1) * (ORDER + 1) + m;
        let (mut columns, mut judged_by) =
            (Vec::with_capacity(self.0.len()), Vec::with_capacity(self.0.len()));
        for (j, i) in pairs(size) {
            columns.extend((0..terms_of(i)).map(|m| [multiple(m, i), multiple(ORDER - m, j)]));
            // The six terms may cancel, and so must their errors. Hence all are found in the same way.
            let rate = |k: usize| k.checked_sub(1).map_or(0.0, |k| decays.judged_by[k]);
            judged_by.resize(columns.len(), f64::max(rate(i), rate(j)) * ORDER as f64);
        }
        let mut decays = decays.multiples::<{ ORDER + 1 }>().sums(&columns);
        decays.judged_by = judged_by;
        let sources = Matrix::from_rows(at.len(), columns.len(), |n| at[n].sources.iter().cloned());
        let running = panel.running(&mut self.0, &decays, sources);

        let at_node = |(n, Remainder { root, lost, scales, .. }): (usize, &Remainder<R>)| {
            let (mut total, mut squares, mut terms) = (root.like(0.0), 0.0, running.row(n).iter());
            for ((_, i), scale) in pairs(size).zip(scales) {
                let own = sum(bits, terms.by_ref().take(terms_of(i)).cloned());
                if *scale > 0.0 {
                    let part = own / scale;
                    squares += part.to_f64().powi(2);
                    total += part;
                }
            }
            (total * root, root.like(f64::sqrt(squares) * root.to_f64().abs() + lost))
        };
        let (w, doubt) = at.iter().copied().enumerate().map(at_node).unzip();
        // A source is remembered for about as long as the time so far, and may meet a √r that has grown to its full size.
        let deviation = largest(bits, &at[at.len() - 1].scales).to_f64().powf(1.0 / ORDER as f64);
        let later = LARGEST_ROOT * deviation * panel.times[at.len() - 1].to_f64();
        [w, doubt, panel.series(|n| at[n].root.clone() * later)]
    }
}
