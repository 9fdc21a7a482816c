//! Closed forms for a normal variable: polynomial · Φ(h/s) + polynomial · φ(h/s), with exact coefficients.
//!
//! The common factor C ~ N(0, s²) enters every moment of the maximum through bₖ(h) = E\[(h + C)₊ᵏ\], where h is
//! the largest own part. An [`Expression`] holds such a form, and can be differentiated, printed and evaluated.
//! The forms follow from Stein's identity for the normal law (Annals of Statistics, 1981).
//!
//! ```
//! use ctd::symbolic::{Expression, Variable};
//!
//! let b2 = Expression::partial_moment(2)?;
//! assert_eq!(b2.to_string(), "(h^2 + s^2) Φ(h/s) + h s φ(h/s)");
//! assert_eq!(b2.derivative(Variable::Mean), Expression::partial_moment(1)? * 2);
//! assert_eq!(b2.evaluate(&0.0, &2.0)?, 2.0);
//! # Ok::<(), ctd::Error>(())
//! ```

mod formulas;
mod polynomial;

use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

use crate::error::{Error, Result};
use crate::limits;
use crate::real::Real;
use polynomial::{Notation, Polynomial};

pub use formulas::{Formula, integrands};

/// A variable of an [`Expression`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Variable {
    /// h, the mean of the normal variable h + C.
    Mean,
    /// s, its standard deviation.
    Deviation,
}

/// p(h, s) Φ(h/s) + q(h, s) φ(h/s), where p and q are polynomials in h, s and 1/s with whole coefficients.
///
/// Expressions can be added, subtracted, and multiplied by an `i64` or a [`Variable`]. Two are equal exactly
/// when they are the same function, so `==` proves an identity. `Display` gives plain text.
///
/// ```
/// use ctd::symbolic::{Expression, Variable};
///
/// let call = Expression::cdf() * Variable::Mean + Expression::density() * Variable::Deviation;
/// assert_eq!(call.derivative(Variable::Deviation), Expression::density());
/// assert_eq!(call.to_latex(), r"h \, \Phi(h/s) + s \, \varphi(h/s)");
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Expression {
    cdf: Polynomial,
    density: Polynomial,
}

impl Expression {
    /// Φ(h/s).
    pub fn cdf() -> Self {
        Self { cdf: Polynomial::one(), density: Polynomial::default() }
    }

    /// φ(h/s).
    pub fn density() -> Self {
        Self { cdf: Polynomial::default(), density: Polynomial::one() }
    }

    /// bₖ = E\[(h + C)₊ᵏ\] for k = `order`, where b₀ = P\[h + C > 0\].
    ///
    /// # Errors
    /// [`Error::Limit`] past [`limits::FORMULA_ORDER`].
    pub fn partial_moment(order: usize) -> Result<Self> {
        limits::check("the order of a formula", order as u64, limits::FORMULA_ORDER)?;
        Ok(Self::partial_moments().nth(order).unwrap_or_default())
    }

    /// b₀, b₁, …, by bₖ₊₁ = h bₖ + s² ∂bₖ/∂h, which is Stein's identity E\[C u(C)\] = s² E\[u′(C)\].
    pub(crate) fn partial_moments() -> impl Iterator<Item = Self> {
        std::iter::successors(Some(Self::cdf()), |b| {
            Some(b.times(1, 1, 0) + b.derivative(Variable::Mean).times(1, 0, 2))
        })
    }

    /// E\[Cᵏ; h + C > 0\] for k = 0, 1, …, by the same identity.
    pub(crate) fn truncated_moments() -> impl Iterator<Item = Self> {
        // Stein's identity leaves a boundary term at C = −h. Only that boundary depends on h, so the term is s² times
        // the derivative in h.
        let moments = std::iter::successors(Some((0, Self::default(), Self::cdf())), |(k, before, last)| {
            let next = before.times(*k, 0, 2) + last.derivative(Variable::Mean).times(1, 0, 2);
            Some((k + 1, last.clone(), next))
        });
        moments.map(|(_, _, moment)| moment)
    }

    /// The partial derivative.
    #[must_use]
    pub fn derivative(&self, variable: Variable) -> Self {
        // With u = h/s: dΦ = φ du and dφ = −u φ du.
        let outer = self.cdf.clone() + self.density.times(-1, 1, -1);
        let chain = match variable {
            Variable::Mean => outer.times(1, 0, -1),
            Variable::Deviation => outer.times(-1, 1, -2),
        };
        Self { cdf: self.cdf.derivative(variable), density: self.density.derivative(variable) + chain }
    }

    /// The value at h = `mean` and s = `deviation`, at their precision.
    ///
    /// The two terms cancel where h/s is far below zero: the error is a few ε of the terms, not of their sum.
    ///
    /// # Errors
    /// [`Error::Setting`] unless h is finite and s is positive; [`Error::Overflow`] if a term overflows.
    pub fn evaluate<R: Real>(&self, mean: &R, deviation: &R) -> Result<R> {
        if !mean.is_finite() {
            return Err(Error::setting("mean", "must be finite"));
        }
        if !(deviation.is_finite() && *deviation > 0.0) {
            return Err(Error::setting("deviation", "must be positive and finite"));
        }
        let normal = (mean.clone() / deviation).normal();
        let value = self.rounded(mean.bits()).evaluate(mean, deviation, &normal);
        if value.is_finite() { Ok(value) } else { Err(Error::Overflow { what: "a term of the expression" }) }
    }

    /// The expression with its coefficients at a precision of `bits`, to be evaluated many times.
    pub(crate) fn rounded<R: Real>(&self, bits: u32) -> Rounded<R> {
        Rounded { cdf: self.cdf.rounded(bits), density: self.density.rounded(bits) }
    }

    /// The expression as LaTeX, for math mode.
    pub fn to_latex(&self) -> String {
        self.print(Notation::Latex)
    }

    fn print(&self, notation: Notation) -> String {
        let names = match notation {
            Notation::Text => ["Φ(h/s)", "φ(h/s)"],
            Notation::Latex => [r"\Phi(h/s)", r"\varphi(h/s)"],
        };
        let terms = [&self.cdf, &self.density].into_iter().zip(names);
        polynomial::signed_sum(terms.filter_map(|(factor, name)| factor.print_times(name, notation)))
    }

    fn times(&self, coefficient: i64, h: i32, s: i32) -> Self {
        Self { cdf: self.cdf.times(coefficient, h, s), density: self.density.times(coefficient, h, s) }
    }
}

/// An [`Expression`] in one number type: its terms as a coefficient and the powers of h and s.
pub(crate) struct Rounded<R> {
    cdf: Vec<(R, i32, i32)>,
    density: Vec<(R, i32, i32)>,
}

impl<R: Real> Rounded<R> {
    /// The value, given (Φ(h/s), φ(h/s)).
    pub(crate) fn evaluate(&self, h: &R, s: &R, (cdf, density): &(R, R)) -> R {
        let polynomial = |terms: &[(R, i32, i32)]| {
            terms.iter().fold(h.like(0.0), |sum, (coefficient, i, j)| {
                let (term, power) = (h.powi(i.unsigned_abs()) * coefficient, s.powi(j.unsigned_abs()));
                sum + if *j < 0 { term / power } else { term * power }
            })
        };
        polynomial(&self.cdf) * cdf + polynomial(&self.density) * density
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.print(Notation::Text))
    }
}

impl Add for Expression {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { cdf: self.cdf + other.cdf, density: self.density + other.density }
    }
}

impl Neg for Expression {
    type Output = Self;

    fn neg(self) -> Self {
        self.times(-1, 0, 0)
    }
}

impl Sub for Expression {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul<i64> for Expression {
    type Output = Self;

    fn mul(self, factor: i64) -> Self {
        self.times(factor, 0, 0)
    }
}

impl Mul<Variable> for Expression {
    type Output = Self;

    fn mul(self, variable: Variable) -> Self {
        match variable {
            Variable::Mean => self.times(1, 1, 0),
            Variable::Deviation => self.times(1, 0, 1),
        }
    }
}
