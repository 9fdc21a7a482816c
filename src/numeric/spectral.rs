//! Running integrals and error estimates from a function's values at Gauss–Legendre nodes.
//!
//! This is spectral integration: the values are expanded in Legendre polynomials, which are integrated exactly.

use std::sync::Arc;

use smallvec::SmallVec;

use super::cache::cached;
use super::gauss::{self, Rule};
use super::legendre::Legendre;
use super::matrix::Matrix;
use crate::real::{Real, sum};

/// The polynomial through a function's values at the nodes.
///
/// Unless it says otherwise, a method takes the quadrature's *terms* wₙ f(xₙ), at any common scale.
pub(crate) struct Spectral<R> {
    pub(crate) rule: Arc<Rule<R>>,
    /// Pₖ(xₙ) in row n.
    polynomials: Matrix<R>,
    /// In row n, the share of term n that the integral has taken in by each node.
    influence: Matrix<R>,
}

impl<R: Real> Spectral<R> {
    pub(crate) fn new(nodes: usize, bits: u32) -> Arc<Self> {
        cached("spectral", nodes, bits, || {
            let rule = gauss::legendre::<R>(nodes, bits);
            let p: Vec<Vec<R>> = rule.nodes.iter().map(|x| gauss::legendre_polynomials(nodes, x)).collect();
            let polynomials = Matrix::from_fn(nodes, nodes, |n, k| p[n][k].clone());
            let influence =
                polynomials.product(&Matrix::from_fn(nodes, nodes, |k, n| antiderivative(&p[n], k)));
            Self { rule, polynomials, influence }
        })
    }

    /// P₀(xₙ), P₁(xₙ), …
    #[inline]
    pub(crate) fn polynomials_at(&self, n: usize) -> &[R] {
        self.polynomials.row(n)
    }

    /// The share of term `n` that the integral has taken in by each node.
    #[inline]
    pub(crate) fn influence(&self, n: usize) -> &[R] {
        self.influence.row(n)
    }

    /// Adds to each of `sums` the integral up to its node.
    #[inline]
    pub(crate) fn add_running_integrals(&self, terms: &[R], sums: &mut [R]) {
        for (n, term) in terms.iter().enumerate() {
            sums.iter_mut().zip(self.influence(n)).for_each(|(sum, share)| *sum += share.clone() * term);
        }
    }

    /// The polynomial through the function's `values` themselves, or zero if there are none.
    pub(crate) fn interpolate(&self, values: &[R]) -> Legendre<R> {
        let terms: SmallVec<[R; 8]> =
            values.iter().zip(&self.rule.weights).map(|(f, w)| f.clone() * w).collect();
        Legendre((0..terms.len()).map(|k| self.projection(&terms, k) * (k as f64 + 0.5)).collect())
    }

    /// The quadrature's error with four nodes or more, leaving out what `noise` in the integral would explain.
    ///
    /// The n values show the Legendre coefficients up to degree n − 1, while the error comes from degree 2n. Their
    /// fall over the upper half of what is seen is taken to go on for as long again, and no further. If the function
    /// is not known to be `smooth` on the scale of the panel, the fall is taken to go on for half as long.
    pub(crate) fn error(&self, terms: &[R], noise: &R, smooth: bool) -> R {
        let Tail { last, fall, very_last } = self.tail(terms, noise);
        // With four or five nodes that fall is a single step, so the last step is looked at too.
        if fall == 1.0 {
            last
        } else if terms.len() < 6 {
            fall.max(very_last / &last).powi(3) * last
        } else if smooth {
            fall * last
        } else {
            fall.sqrt() * last
        }
    }

    /// The largest error of the polynomial, times the panel's length, with four nodes or more.
    ///
    /// It comes from the degrees n and up. It is taken as the size that degree n − 1 would have on the steady fall.
    pub(crate) fn interpolation_error(&self, terms: &[R], noise: &R) -> R {
        let Tail { last, fall, very_last } = self.tail(terms, noise);
        let degrees = terms.len() - 2 - (terms.len() - 1) / 2;
        ((fall.ln() / degrees as f64).exp() * last).max(very_last)
    }

    fn projection(&self, terms: &[R], k: usize) -> R {
        let products = terms.iter().enumerate().map(|(n, term)| term.clone() * &self.polynomials[(n, k)]);
        sum(terms[0].bits(), products)
    }

    fn tail(&self, terms: &[R], noise: &R) -> Tail<R> {
        let nodes = terms.len();
        let noise = sum(noise.bits(), terms.iter().map(R::abs)) * noise.epsilon() * 2.0 + noise;
        let coefficient = |k: usize| (self.projection(terms, k).abs() - &noise) * (2 * k + 1) as f64;
        // A symmetry can cancel any one coefficient, so each is paired with its neighbour.
        let envelope = |k: usize| coefficient(k).max(coefficient(k + 1)).max(noise.like(0.0));
        let (middle, last) = (envelope((nodes - 1) / 2), envelope(nodes - 2));
        let fall = if middle <= last || last == 0.0 { last.like(1.0) } else { last.clone() / middle };
        Tail { last, fall, very_last: coefficient(nodes - 1) }
    }
}

/// The sizes of the highest Legendre coefficients that the nodes show, less their noise.
struct Tail<R> {
    /// The larger of the last two.
    last: R,
    /// Its ratio to those of half the degree, or 1 if they do not fall.
    fall: R,
    very_last: R,
}

/// (k + ½) ∫Pₖ from −1 to x, given the polynomials' values `p` at x.
fn antiderivative<R: Real>(p: &[R], k: usize) -> R {
    if k == 0 { (p[1].clone() + 1.0) * 0.5 } else { (p[k + 1].clone() - &p[k - 1]) * 0.5 }
}
