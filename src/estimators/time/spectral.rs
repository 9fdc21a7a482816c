//! Partial integrals and an error estimate from the values at Gauss–Legendre nodes.

use std::sync::Arc;

use super::Series;
use crate::numeric::cache::cached;
use crate::numeric::gauss::{self, Rule};
use crate::real::{dot, sum};
use crate::{Matrix, Real};

/// The polynomial through a function's values at the nodes, in the Legendre basis. Every method takes the
/// quadrature's terms, wₙ f(xₙ), at any common scale.
pub(super) struct Spectral<R> {
    pub(super) rule: Arc<Rule<R>>,
    /// Pₖ(xₙ) in row k.
    polynomials: Matrix<R>,
    /// (k + ½) ∫Pₖ from −1 to xₙ, in row n.
    antiderivatives: Matrix<R>,
}

impl<R: Real> Spectral<R> {
    pub(super) fn new(nodes: usize, bits: u32) -> Arc<Self> {
        cached("spectral", nodes, bits, || {
            let rule = gauss::legendre::<R>(nodes, bits);
            let p: Vec<Vec<R>> = rule.nodes.iter().map(|x| gauss::legendre_polynomials(nodes, x)).collect();
            let antiderivative = |n: usize, k: usize| match k {
                0 => (p[n][1].clone() + 1.0) * 0.5,
                _ => (p[n][k + 1].clone() - &p[n][k - 1]) * 0.5,
            };
            Self {
                polynomials: Matrix::from_fn(nodes, nodes, |k, n| p[n][k].clone()),
                antiderivatives: Matrix::from_fn(nodes, nodes, antiderivative),
                rule,
            }
        })
    }

    /// The integral up to each node, and last over the whole panel.
    #[inline]
    pub(super) fn partial_integrals(&self, terms: &[R]) -> Series<R> {
        let (nodes, bits) = (terms.len(), terms[0].bits());
        let moments: Series<R> = (0..nodes).map(|k| dot(bits, self.polynomials.row(k), terms)).collect();
        (0..nodes)
            .map(|n| dot(bits, self.antiderivatives.row(n), &moments))
            .chain([moments[0].clone()])
            .collect()
    }

    /// The quadrature's error with four nodes or more, leaving out what `noise` in the integral would explain.
    ///
    /// The n values show the coefficients up to degree n − 1, while the error comes from degree 2n. Their
    /// fall over the upper half of what is seen is taken to go on for as long again, and no further; for half
    /// as long if the function is not known to be `smooth` on the scale of the panel.
    pub(super) fn error(&self, terms: &[R], noise: &R, smooth: bool) -> R {
        let (nodes, bits) = (terms.len(), noise.bits());
        let noise = sum(bits, terms.iter().map(R::abs)) * noise.epsilon() * 2.0 + noise;
        let coefficient =
            |k: usize| (dot(bits, self.polynomials.row(k), terms).abs() - &noise) * (2 * k + 1) as f64;
        // Two neighbours, since a symmetry can cancel either.
        let envelope = |k: usize| coefficient(k).max(coefficient(k + 1)).max(noise.like(0.0));
        let (middle, last) = (envelope((nodes - 1) / 2), envelope(nodes - 2));
        if middle <= last || last == 0.0 {
            return last;
        }
        let fall = last.clone() / middle;
        // With four or five nodes that fall is a single step, so the last step is looked at too.
        if nodes < 6 {
            fall.max(coefficient(nodes - 1) / &last).powi(3) * last
        } else if smooth {
            fall * last
        } else {
            fall.sqrt() * last
        }
    }
}
