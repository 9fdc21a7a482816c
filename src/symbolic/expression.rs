//! p Φ(h/s) + q φ(h/s), and the exact operations on it.

use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

use super::evaluation::{self, Rounded};
use super::notation::{Notation, PLAIN};
use super::polynomial::{Polynomial, Variable};
use crate::error::Result;
use crate::limits;
use crate::real::Real;

/// p(h, s) Φ(h/s) + q(h, s) φ(h/s), where p and q are polynomials in h, s and 1/s with rational coefficients.
///
/// Expressions can be added, subtracted, and multiplied by an `i64`, a [`Variable`] or a [`Polynomial`].
/// Two are equal exactly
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
    pub(super) cdf: Polynomial,
    pub(super) density: Polynomial,
}

impl Expression {
    /// Φ(h/s).
    pub fn cdf() -> Self {
        Self { cdf: 1.into(), density: Polynomial::default() }
    }

    /// φ(h/s).
    pub fn density() -> Self {
        Self { cdf: Polynomial::default(), density: 1.into() }
    }

    /// bₖ = E\[(h + C)₊ᵏ\] for k = `order`, where b₀ = P\[h + C > 0\].
    ///
    /// # Errors
    /// [`Error::Limit`](crate::Error::Limit) past [`limits::FORMULA_ORDER`].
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

    /// The antiderivative in h that vanishes as h → −∞.
    ///
    /// ```
    /// use ctd::symbolic::Expression;
    ///
    /// assert_eq!(Expression::partial_moment(2)?.antiderivative() * 3, Expression::partial_moment(3)?);
    /// # Ok::<(), ctd::Error>(())
    /// ```
    #[must_use]
    pub fn antiderivative(&self) -> Self {
        // By parts, ∫p Φ = P Φ − ∫P φ/s. Then ∫hⁿ φ = −s² hⁿ⁻¹ φ + (n − 1) s² ∫hⁿ⁻² φ, down to ∫φ = s Φ.
        let cdf = self.cdf.antiderivative();
        let (mut left, mut density) = (cdf.times(-1, 0, -1) + self.density.clone(), Polynomial::default());
        for n in (1..=left.degree()).rev() {
            let top = left.coefficient(n);
            density = density + top.times(-1, n - 1, 2);
            left = left + (top.times(-1, n, 0) + top.times((n - 1).into(), n - 2, 2));
        }
        Self { cdf: cdf + left.times(1, 0, 1), density }
    }

    /// The value at h = `mean` and s = `deviation`, at their precision.
    ///
    /// It keeps its digits where h/s is far below zero and the two terms cancel, until φ(h/s) underflows.
    ///
    /// # Errors
    /// [`Error::Setting`] unless h is finite and s is positive; [`Error::Overflow`] if a term overflows.
    ///
    /// [`Error::Setting`]: crate::Error::Setting
    /// [`Error::Overflow`]: crate::Error::Overflow
    pub fn evaluate<R: Real>(&self, mean: &R, deviation: &R) -> Result<R> {
        evaluation::check_deviation(deviation)?;
        evaluation::value([&self.cdf, &self.density], mean, &[deviation], Polynomial::clone)
    }

    /// The expression with its coefficients at a precision of `bits`, to be evaluated many times.
    pub(crate) fn rounded<R: Real>(&self, bits: u32) -> Rounded<R> {
        Rounded { cdf: self.cdf.rounded(bits), density: self.density.rounded(bits) }
    }

    /// The expression as LaTeX, for math mode.
    pub fn to_latex(&self) -> String {
        Notation::Latex.closed_form(&self.cdf, &self.density, PLAIN)
    }

    /// The expression in SymPy's notation, in the symbols h and s. `sympy.sympify` reads it.
    pub fn to_sympy(&self) -> String {
        Notation::Sympy.closed_form(&self.cdf, &self.density, PLAIN)
    }

    fn times(&self, coefficient: i64, h: i32, s: i32) -> Self {
        Self { cdf: self.cdf.times(coefficient, h, s), density: self.density.times(coefficient, h, s) }
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&Notation::Text.closed_form(&self.cdf, &self.density, PLAIN))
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

impl<T: Into<Polynomial>> Mul<T> for Expression {
    type Output = Self;

    fn mul(self, factor: T) -> Self {
        let factor = factor.into();
        Self { cdf: self.cdf.product(&factor), density: self.density.product(&factor) }
    }
}
