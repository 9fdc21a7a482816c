//! The `quadrature` crate's double-exponential rule, as an entry in the study of engines.
//!
//! With G the cdf of the largest own part, bₖ(h) = E\[(h + C)₊ᵏ\] and G = 0 below ℓ, integration by parts gives
//! E\[Mᵏ\] = bₖ(ℓ) + k ∫_ℓ (1 − G) bₖ₋₁ dh. That needs no density, so a part may be as narrow as it likes.

use std::cell::Cell;

use crate::error::{Error, Result};
use crate::factors::CommonFactor;
use crate::moments::{Accuracy, Moments};
use crate::real::Real;

/// Beyond this many deviations a tail is under 10⁻¹⁸, so all the error is the rule's own.
const REACH: f64 = 9.0;

/// The mean and the variance, in `f64` whatever `R` is. It gives no probabilities, so it is no `Engine`.
pub(super) fn moments<R: Real>(law: &CommonFactor<R>, accuracy: Accuracy) -> Result<Moments<R>> {
    // The rule's error estimate squares a difference, which makes sense only for integrals of about 1.
    let unit = law.scale().to_f64();
    let deviation = |variance: &R| variance.to_f64().sqrt() / unit;
    let parts: Vec<(f64, f64)> =
        law.means.iter().zip(&law.own_variances).map(|(m, a)| (m.to_f64() / unit, deviation(a))).collect();
    let s = deviation(&law.common_variance);
    let digits = accuracy.digits(f64::MANTISSA_DIGITS);

    let (evaluations, finite) = (Cell::new(0), Cell::new(true));
    let normal = |x: f64, deviation: f64| {
        evaluations.set(evaluations.get() + u64::from(deviation > 0.0));
        if deviation > 0.0 { (x / deviation).normal() } else { (f64::from(x > 0.0), 0.0) }
    };
    let b = |h: f64| {
        let (cdf, density) = normal(h, s);
        let first = h * cdf + s * density;
        [cdf, first, h * first + s * s * cdf]
    };

    // The rule has 385 points at most, and steps over a narrow feature while claiming no error. So the range is
    // cut where each narrow part begins, has its middle and ends.
    let edge = |side: f64| parts.iter().map(|(m, d)| m + side * REACH * d).fold(-REACH * s, f64::max);
    let (low, high) = (edge(-1.0), edge(1.0));
    let features = parts.iter().copied().chain([(0.0, s)]);
    let narrow = features.filter(|(_, d)| *d < 0.25).flat_map(|(m, d)| [m - REACH * d, m, m + REACH * d]);
    let mut breaks: Vec<f64> = narrow.chain([low, high]).filter(|x| (low..=high).contains(x)).collect();
    breaks.sort_by(f64::total_cmp);
    breaks.dedup();

    let allowed = 10f64.powf(-digits) / breaks.len() as f64;
    let [(mean, mean_error), (square, square_error)] = [1, 2].map(|k| {
        let integrand = |h: f64| {
            let cdf: f64 = parts.iter().map(|&(m, d)| normal(h - m, d).0).product();
            let value = k as f64 * (1.0 - cdf) * b(h)[k - 1];
            // The rule would take NaN for 0.
            finite.set(finite.get() && value.is_finite());
            value
        };
        let pieces =
            breaks.windows(2).map(|ends| quadrature::integrate(integrand, ends[0], ends[1], allowed));
        pieces.fold((b(low)[k], 0.0), |(sum, error), piece| {
            (sum + piece.integral, error + piece.error_estimate)
        })
    });
    if !(finite.get() && square.is_finite()) {
        return Err(Error::Overflow { what: "the double-exponential rule's integrand" });
    }

    let real = |value: f64| R::from_f64(value, law.bits());
    Ok(Moments {
        mean_error: real(mean_error * unit),
        variance_error: real((square_error + 2.0 * mean * mean_error) * unit * unit),
        evaluations: evaluations.get(),
        ..Moments::new(real(mean * unit), real((square - mean * mean) * unit * unit), Vec::new(), real(0.0))
    })
}
