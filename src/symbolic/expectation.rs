//! The expectation of a closed form over a normal h.

use std::fmt;

use num_traits::One;

use super::evaluation;
use super::expression::Expression;
use super::notation::{Names, Notation};
use super::polynomial::{Fraction, Polynomial, Variable};
use crate::error::{Error, Result};
use crate::real::Real;

const NAMES: Names = ["m", "r", "s"];

/// The expectation of an [`Expression`] over h ~ N(m, v²). It is p Φ(m/r) + q φ(m/r) with r = √(s² + v²), where p and
/// q are polynomials in m, r, s, 1/r and 1/s. Two are equal exactly when they are the same function.
///
/// ```
/// use ctd::symbolic::Expression;
///
/// // Adding a normal variable to C only widens it.
/// let mean = Expression::partial_moment(1)?.expectation();
/// assert_eq!(mean.to_string(), "m Φ(m/r) + r φ(m/r)");
/// assert_eq!(mean.evaluate(&1.0, &4.0, &3.0)?, Expression::partial_moment(1)?.evaluate(&1.0, &5.0)?);
/// # Ok::<(), ctd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Expectation(
    /// m and r have the places of h and s, and s has the third.
    Expression,
);

impl Expression {
    /// The expectation over a normal h that is independent of C.
    pub fn expectation(&self) -> Expectation {
        // Horner's rule, with Stein's identity E[h f] = m E[f] + v² ∂E[f]/∂m. It starts from E[Φ(h/s)] = Φ(m/r) and
        // E[φ(h/s)] = (s/r) φ(m/r).
        let variance = Polynomial::monomial(1, [0, 2, 0, 0]) - Polynomial::monomial(1, [0, 0, 2, 0]);
        let moved =
            |factor: Polynomial, r: i32| factor.map(|[_, s, ..]| (Fraction::one(), [0, -r, s + r, 0]));
        let degree = self.cdf.degree().max(self.density.degree());
        Expectation((0..=degree).rev().fold(Self::default(), |sum, n| {
            let own = Self {
                cdf: moved(self.cdf.coefficient(n), 0),
                density: moved(self.density.coefficient(n), 1),
            };
            sum.derivative(Variable::Mean) * variance.clone() + sum * Variable::Mean + own
        }))
    }
}

impl Expectation {
    /// The value for m = `mean`, v = `deviation` and s = `inner_deviation`, as accurate as [`Expression::evaluate`].
    ///
    /// # Errors
    /// Those of [`Expression::evaluate`], and [`Error::Setting`] unless v is finite and zero or more.
    pub fn evaluate<R: Real>(&self, mean: &R, deviation: &R, inner_deviation: &R) -> Result<R> {
        evaluation::check_deviation(inner_deviation)?;
        if !(deviation.is_finite() && *deviation >= 0.0) {
            return Err(Error::setting("deviation", "must be finite, and zero or more"));
        }
        let total = (deviation.square() + inner_deviation.square()).sqrt();
        evaluation::value(
            [&self.0.cdf, &self.0.density],
            mean,
            &[&total, inner_deviation, deviation],
            expanded,
        )
    }

    /// The expectation as LaTeX, for math mode.
    pub fn to_latex(&self) -> String {
        self.print(Notation::Latex, NAMES)
    }

    /// The expectation in SymPy's notation, in the symbols m, v and s.
    pub fn to_sympy(&self) -> String {
        self.print(Notation::Sympy, ["m", "sqrt(s**2 + v**2)", "s"])
    }

    fn print(&self, notation: Notation, names: Names) -> String {
        notation.closed_form(&self.0.cdf, &self.0.density, names)
    }
}

/// The same polynomial with s² + v² for r², above its lowest power of r. Then r² − s² does not cancel for a small v.
fn expanded(polynomial: &Polynomial) -> Polynomial {
    let powers = || polynomial.0.keys().map(|powers| powers[1]);
    let (lowest, highest) = (powers().min().unwrap_or(0), powers().max().unwrap_or(0));
    let square = Polynomial::monomial(1, [0, 0, 2, 0]) + Polynomial::monomial(1, [0, 0, 0, 2]);
    (0..=(highest - lowest) / 2).rev().fold(Polynomial::default(), |sum, n| {
        let is_own = |r: i32| Fraction::from_integer(i32::from((r - lowest) / 2 == n).into());
        sum.product(&square) + polynomial.map(|[m, r, s, v]| (is_own(r), [m, r - 2 * n, s, v]))
    })
}

impl fmt::Display for Expectation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.print(Notation::Text, NAMES))
    }
}
