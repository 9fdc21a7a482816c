//! The bivariate normal cdf, at any precision and for any correlation.

use std::sync::Arc;

use super::gauss::{self, Rule};
use crate::real::{Real, sum};

/// Φ₂(h, k; ρ) to an absolute accuracy.
pub(crate) struct Bivariate<R> {
    rule: Arc<Rule<R>>,
    /// Densities and cdfs evaluated so far.
    pub(crate) evaluations: u64,
}

impl<R: Real> Bivariate<R> {
    pub(crate) fn new(digits: f64, bits: u32) -> Self {
        // On [0, ½] the integrand is bounded up to the unit circle, which gives 1.5 digits a node.
        Self { rule: gauss::legendre((digits / 1.45) as usize + 3, bits), evaluations: 0 }
    }

    /// Φ₂(h, k; ρ). `sine` is √(1 − ρ²), which the caller knows better than ρ can tell.
    pub(crate) fn cdf(&mut self, h: R, k: R, rho: R, sine: &R) -> R {
        if rho < -0.5 {
            return (h.normal().0 - self.cdf(h, -k, -rho, sine)).max(sine.like(0.0));
        }
        if rho <= 0.5 {
            return self.plackett(&h, &k, &rho);
        }
        if *sine == 0.0 {
            return if h == k { (h + k) * 0.5 } else { h.min(k) }.normal().0;
        }
        // The wedge is cut along X − Y = h − k into two whose correlation, −√((1 − ρ)/2), is small.
        let beta = sine.clone() / ((rho + 1.0) * 2.0).sqrt();
        let delta = (k.clone() - &h) / &beta * 0.5;
        self.plackett(&h, &delta, &-beta.clone()) + self.plackett(&k, &-delta, &-beta)
    }

    /// Φ(h) Φ(k) + ∫₀^ρ φ₂(h, k; r) dr, for |ρ| ≤ ½.
    fn plackett(&mut self, h: &R, k: &R, rho: &R) -> R {
        self.evaluations += self.rule.nodes.len() as u64 + 2;
        let ((first, density), second) = (h.normal(), k.normal().0);
        let conditional = self.rule.nodes.iter().zip(&self.rule.weights).map(|(x, weight)| {
            let r = (x.clone() + 1.0) * rho * 0.5;
            let rest = r.like(1.0) - r.square();
            ((k.clone() - r * h).square() / &rest * -0.5).exp() / rest.sqrt() * weight
        });
        let integral = sum(h.bits(), conditional) * rho * density / (R::pi(h.bits()) * 8.0).sqrt();
        (first * second + integral).max(h.like(0.0))
    }
}
