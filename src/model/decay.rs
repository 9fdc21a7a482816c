//! The integrals of exponential decays, in which every Hull–White formula is written.

use crate::real::Real;

/// Where two exponents and their sum are all under this size, the closed forms of [`decayed_decay`] would cancel.
const SMALL_EXPONENT: f64 = 0.25;

/// D(k, t) = (1 − e^{−kt})/k, which is t at k = 0.
#[inline]
pub(crate) fn decay<R: Real>(k: &R, t: &R) -> R {
    (-(k.clone() * t)).exprel() * t
}

/// ∫₀ᵗ e^{−as} D(b, s) ds. It is t² times the second divided difference of exp at 0, −at and −(a + b)t.
pub(crate) fn decayed_decay<R: Real>(a: &R, b: &R, t: &R) -> R {
    let both = a.clone() + b;
    let [of_b, of_both] = [b, &both].map(|rate| (rate.to_f64() * t.to_f64()).abs());
    if of_b >= SMALL_EXPONENT && of_b >= of_both {
        return (decay(a, t) - decay(&both, t)) / b;
    }
    if of_both >= SMALL_EXPONENT {
        return (decay(a, t) - (-a.clone() * t).exp() * decay(b, t)) / both;
    }
    // Term n is Σ xʲyⁿ⁻ʲ/(n + 2)!. With x and y up to some size its derivatives are under sizeⁿ⁻¹/(n − 1)!, and they
    // decide where the sum stops, so that they are right at 0 too.
    let (x, y) = (-a.clone() * t, -both * t);
    let (mut power, mut term, mut weight, mut total) = (t.like(1.0), t.like(1.0), t.like(0.5), t.like(0.5));
    let (log_size, mut log_bound) = (x.to_f64().abs().max(of_both).log2(), 0.0);
    for n in 1_u32.. {
        power *= &x;
        term = term * &y + &power;
        weight /= f64::from(n + 2);
        total += term.clone() * &weight;
        log_bound += log_size - f64::from(n.ilog2());
        if log_bound <= -f64::from(t.bits()) || log_bound.is_nan() {
            break;
        }
    }
    total * t.square()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_decayed_decay_is_its_integral_for_rates_of_every_size_and_sign() {
        let rates = [0.0_f64, 1e-9, 0.02, -0.02, 0.0249, 0.0251, -0.049, 0.3, -0.3, 2.0];
        for (a, b) in rates.iter().flat_map(|a| rates.iter().map(move |b| (a, b))) {
            let rule = crate::numeric::gauss::legendre::<f64>(64, f64::MANTISSA_DIGITS);
            let integrand = |(x, weight): (&f64, &f64)| {
                5.0 * weight * (-a * 5.0 * (x + 1.0)).exp() * decay(b, &(5.0 * (x + 1.0)))
            };
            let integral: f64 = rule.nodes.iter().zip(&rule.weights).map(integrand).sum();
            assert!((decayed_decay(a, b, &10.0) / integral - 1.0).abs() < 2e-14, "{a} {b}");
        }
    }
}
