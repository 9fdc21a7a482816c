//! Polynomials in h, s and 1/s with exact coefficients of any size.

use std::collections::BTreeMap;
use std::ops::{Add, Mul, Sub};

use num_bigint::BigInt;
use num_rational::Ratio;
use num_traits::{One, Zero};

use crate::error::{Error, Result};
use crate::limits;
use crate::real::Real;

pub(super) type Fraction = Ratio<BigInt>;

/// The powers of h and s in a term, and those of two more deviations that only an expectation has.
pub(super) type Powers = [i32; 4];

/// A variable of an [`Expression`](super::Expression).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Variable {
    /// h, the mean of the normal variable h + C.
    Mean,
    /// s, its standard deviation.
    Deviation,
}

/// A polynomial in h, s and 1/s with rational coefficients, by which an [`Expression`](super::Expression) can be
/// multiplied. An `i64` and a [`Variable`] convert into one.
///
/// ```
/// use ctd::symbolic::{Polynomial, Variable};
///
/// let hermite = Polynomial::term("1/2", 2, -2)? - Polynomial::term("1/2", 0, 0)?;
/// assert_eq!((hermite * Variable::Deviation).to_string(), "h^2/(2 s) - s/2");
/// # Ok::<(), ctd::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Polynomial(pub(super) BTreeMap<Powers, Fraction>);

impl Polynomial {
    /// `coefficient` · hⁱ sʲ. The coefficient is a whole number, or a fraction such as `"-3/4"`.
    ///
    /// # Errors
    /// [`Error::Setting`] for another coefficient, and [`Error::Limit`] for a power past [`limits::FORMULA_ORDER`].
    pub fn term(coefficient: impl ToString, i: u32, j: i32) -> Result<Self> {
        limits::check("the order of a formula", i.max(j.unsigned_abs()).into(), limits::FORMULA_ORDER)?;
        let refusal = |_| Error::setting("coefficient", "must be a whole number, or a fraction such as -3/4");
        Ok(collected([([i as i32, j, 0, 0], coefficient.to_string().parse().map_err(refusal)?)]))
    }

    pub(super) fn monomial(factor: i64, powers: Powers) -> Self {
        collected([(powers, Fraction::from_integer(factor.into()))])
    }

    /// The product with `factor` · hⁱ sʲ.
    pub(super) fn times(&self, factor: i64, i: i32, j: i32) -> Self {
        self.product(&Self::monomial(factor, [i, j, 0, 0]))
    }

    pub(super) fn product(&self, other: &Self) -> Self {
        let pairs = other.0.iter().flat_map(|right| self.0.iter().map(move |left| (left, right)));
        collected(pairs.map(|((p, a), (q, b))| (std::array::from_fn(|k| p[k] + q[k]), product(a, b))))
    }

    /// The polynomial whose terms are those of this one, each with a new factor and new powers.
    pub(super) fn map(&self, term: impl Fn(Powers) -> (Fraction, Powers)) -> Self {
        let changed = self.0.iter().map(|(powers, coefficient)| (term(*powers), coefficient));
        collected(changed.map(|((factor, powers), coefficient)| (powers, product(coefficient, &factor))))
    }

    pub(super) fn derivative(&self, variable: Variable) -> Self {
        self.map(|mut powers| {
            let power = powers[variable as usize];
            powers[variable as usize] -= 1;
            (Fraction::from_integer(power.into()), powers)
        })
    }

    /// The antiderivative in h that is zero at h = 0.
    pub(super) fn antiderivative(&self) -> Self {
        self.map(|[h, s, c, v]| (Fraction::new(BigInt::one(), (h + 1).into()), [h + 1, s, c, v]))
    }

    /// The highest power of h.
    pub(super) fn degree(&self) -> i32 {
        self.0.last_key_value().map_or(0, |(powers, _)| powers[0])
    }

    /// The factor of hⁿ.
    pub(super) fn coefficient(&self, n: i32) -> Self {
        let terms = self.0.range([n, i32::MIN, 0, 0]..[n + 1, i32::MIN, 0, 0]);
        collected(terms.map(|([_, s, c, v], coefficient)| ([0, *s, *c, *v], coefficient.clone())))
    }

    /// The terms with their coefficients at a precision of `bits`.
    pub(super) fn rounded<R: Real>(&self, bits: u32) -> Vec<(R, Powers)> {
        let round = |whole: &BigInt| {
            R::from_decimal(&whole.to_string(), bits).unwrap_or_else(|| R::from_f64(f64::NAN, bits))
        };
        self.0
            .iter()
            .map(|(powers, factor)| (round(factor.numer()) / round(factor.denom()), *powers))
            .collect()
    }
}

/// Most coefficients are long whole numbers, for which the search for a common divisor would take nearly all the time.
fn product(a: &Fraction, b: &Fraction) -> Fraction {
    if a.is_integer() && b.is_integer() { Fraction::from_integer(a.numer() * b.numer()) } else { a * b }
}

fn sum(a: &Fraction, b: &Fraction) -> Fraction {
    if a.is_integer() && b.is_integer() { Fraction::from_integer(a.numer() + b.numer()) } else { a + b }
}

/// The polynomial with these terms, of which like ones are added.
pub(super) fn collected(terms: impl IntoIterator<Item = (Powers, Fraction)>) -> Polynomial {
    let mut collected = BTreeMap::<Powers, Fraction>::new();
    for (powers, term) in terms {
        collected.entry(powers).and_modify(|total| *total = sum(total, &term)).or_insert(term);
    }
    collected.retain(|_, coefficient| !coefficient.is_zero());
    Polynomial(collected)
}

impl From<i64> for Polynomial {
    fn from(constant: i64) -> Self {
        Self::monomial(constant, [0; 4])
    }
}

impl From<Variable> for Polynomial {
    fn from(variable: Variable) -> Self {
        Self::monomial(1, std::array::from_fn(|k| (k == variable as usize).into()))
    }
}

impl<T: Into<Polynomial>> Add<T> for Polynomial {
    type Output = Self;

    fn add(self, other: T) -> Self {
        collected(self.0.into_iter().chain(other.into().0))
    }
}

impl<T: Into<Polynomial>> Sub<T> for Polynomial {
    type Output = Self;

    fn sub(self, other: T) -> Self {
        self + other.into() * -1
    }
}

impl<T: Into<Polynomial>> Mul<T> for Polynomial {
    type Output = Self;

    fn mul(self, other: T) -> Self {
        self.product(&other.into())
    }
}
