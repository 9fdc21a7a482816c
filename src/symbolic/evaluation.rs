//! The value of p Φ(h/s) + q φ(h/s), also where its two terms cancel.
//!
//! Far below zero they cancel to many digits. There the form is rewritten, exactly, as Σ aₖ bₖ + c φ, where the aₖ are
//! free of h. Each bₖ falls like φ/|h|ᵏ⁺¹, so no two of these terms are of one order. The bₖ come from their ratios,
//! whose recurrence is stable downward: with x = −h/s, bₖ/bₖ₋₁ = s k/(x + bₖ₊₁/(s bₖ)).

use super::polynomial::{Polynomial, Powers, Variable};
use crate::error::{Error, Result};
use crate::real::Real;

/// The plain form serves while its terms are at most this many times as large as their sum.
const HARMLESS: f64 = 8.0;

/// A closed form in one number type, to be evaluated many times.
pub(crate) struct Rounded<R> {
    pub(super) cdf: Vec<(R, Powers)>,
    pub(super) density: Vec<(R, Powers)>,
}

impl<R: Real> Rounded<R> {
    /// The value, given (Φ(h/s), φ(h/s)). Its error is a few ε of its terms.
    pub(crate) fn evaluate(&self, h: &R, s: &R, (cdf, density): &(R, R)) -> R {
        let polynomial = |terms: &[(R, Powers)]| {
            terms.iter().fold(h.like(0.0), |sum, term| sum + scaled(h.powi(term.1[0] as u32), term, &[s]))
        };
        polynomial(&self.cdf) * cdf + polynomial(&self.density) * density
    }
}

/// A term, with `start` in place of its power of h.
fn scaled<R: Real>(start: R, (coefficient, powers): &(R, Powers), deviations: &[&R]) -> R {
    deviations.iter().zip(&powers[1..]).fold(start * coefficient, |term, (deviation, j)| {
        let power = deviation.powi(j.unsigned_abs());
        if *j < 0 { term / power } else { term * power }
    })
}

/// The value of p Φ + q φ. `deviations` are s and any further variables. `prepare` may rewrite a polynomial in those.
pub(super) fn value<R: Real>(
    [p, q]: [&Polynomial; 2],
    h: &R,
    deviations: &[&R],
    prepare: fn(&Polynomial) -> Polynomial,
) -> Result<R> {
    if !h.is_finite() {
        return Err(Error::setting("mean", "must be finite"));
    }
    let x = h.clone() / deviations[0];
    let (cdf, density) = x.normal();
    // The sum and the size of the terms, where `first` gives the function that goes with a power of h in `p`.
    let total = |p: &Polynomial, first: &dyn Fn(u32) -> R, q: &Polynomial| {
        let second = |n: u32| h.powi(n) * &density;
        let mut total = (h.like(0.0), h.like(0.0));
        for (factor, function) in [(p, first), (q, &second)] {
            for term in prepare(factor).rounded::<R>(h.bits()) {
                let term = scaled(function(term.1[0] as u32), &term, deviations);
                total = (total.0 + &term, total.1 + term.abs());
            }
        }
        total
    };
    let (mut value, size) = total(p, &|n| h.powi(n) * &cdf, q);
    let is_in_tail = x.to_f64() * f64::from(p.degree()).sqrt() <= -1.0;
    if is_in_tail && !(size.is_finite() && size <= value.abs() * HARMLESS) {
        let (weights, rest) = in_partial_moments(p);
        let moments = partial_moments(&-x, deviations[0], cdf, p.degree());
        let (other, other_size) = total(&weights, &|k| moments[k as usize].clone(), &(rest + q.clone()));
        if other_size < size || !size.is_finite() {
            value = other;
        }
    }
    if value.is_finite() { Ok(value) } else { Err(Error::Overflow { what: "a term of the expression" }) }
}

/// p Φ as Σ aₖ bₖ + c φ: the polynomial Σ aₖ hᵏ, and c. This is Horner's rule with h bₖ = bₖ₊₁ − k s² bₖ₋₁, and
/// h b₀ = b₁ − s φ.
fn in_partial_moments(p: &Polynomial) -> (Polynomial, Polynomial) {
    (0..=p.degree()).rev().fold(Default::default(), |(weights, rest): (Polynomial, Polynomial), n| {
        let lowered = weights.derivative(Variable::Mean).times(-1, 0, 2);
        (
            weights.times(1, 1, 0) + lowered + p.coefficient(n),
            rest.times(1, 1, 0) + weights.coefficient(0).times(-1, 0, 1),
        )
    })
}

/// b₀ to bₙ at h = −x s, from b₀ = `cdf`.
fn partial_moments<R: Real>(x: &R, s: &R, cdf: R, n: i32) -> Vec<R> {
    // The error of a ratio that starts from zero at m has fallen like exp(−2x(√m − √n)) at n, while m is well over x².
    // Below that it falls by a factor of about k/x² in each step, which the further steps allow for.
    let bits = f64::from(x.bits());
    let start = (f64::from(n).sqrt() + 0.4 * bits / x.to_f64()).powi(2) + bits;
    let (mut ratio, mut ratios) = (x.like(0.0), Vec::new());
    for k in (1..=start as i64).rev() {
        ratio = x.like(k as f64) / (ratio + x);
        ratios.extend((k <= i64::from(n)).then(|| ratio.clone() * s));
    }
    std::iter::successors(Some(cdf), |last| Some(ratios.pop()? * last)).collect()
}

/// Refuses a deviation that is not positive.
pub(super) fn check_deviation<R: Real>(deviation: &R) -> Result<()> {
    match deviation.is_finite() && *deviation > 0.0 {
        true => Ok(()),
        false => Err(Error::setting("deviation", "must be positive and finite")),
    }
}
