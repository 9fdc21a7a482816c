//! The number types that every formula is written over.

mod coefficients;
mod directions;
mod double;
pub(crate) mod dual;
#[cfg(feature = "mpfr")]
mod fixed;
pub(crate) mod lanes;
#[cfg(feature = "mpfr")]
mod mpfr;
mod simd;
pub(crate) mod tape;
#[cfg(feature = "mpfr")]
mod taylor;
pub(crate) mod twice;

use std::fmt::Debug;
use std::ops::Neg;

use num_traits::{NumAssignOps, NumOps};

#[cfg(feature = "mpfr")]
pub use mpfr::Mpfr;
#[cfg(test)]
pub(crate) use simd::widths::on_every_width;

/// A real number of some precision.
///
/// A value knows its precision in bits, and new values are made at the precision of an old one with
/// [`like`](Self::like), so there is no global state. Arithmetic with an `f64` takes that `f64` as exact:
/// use it for integers and halves, and divide (`x / 3.0`) rather than multiply by a rounded constant.
///
/// ```
/// use ctd::Real;
///
/// /// E[max(0, X)] for X normal with mean `m` and standard deviation `s`.
/// fn call<R: Real>(m: &R, s: &R) -> R {
///     let (cdf, density) = (m.clone() / s).normal();
///     cdf * m + density * s
/// }
/// assert!((call(&0.0, &1.0) - 0.398942280401433_f64).abs() < 1e-15);
/// ```
pub trait Real:
    Clone
    + Debug
    + Send
    + Sync
    + 'static
    + PartialOrd
    + PartialOrd<f64>
    + Neg<Output = Self>
    + NumOps
    + NumOps<f64>
    + for<'a> NumOps<&'a Self>
    + NumAssignOps
    + NumAssignOps<f64>
    + for<'a> NumAssignOps<&'a Self>
{
    /// The right digits that a result has when none are asked for.
    const DEFAULT_DIGITS: u32;

    /// The working precision, guard bits included, for results with `digits` right digits; `None` if this
    /// type cannot give that many.
    fn bits_for(digits: u32) -> Option<u32>;

    /// The exact value of `value`, at a precision of `bits`.
    fn from_f64(value: f64, bits: u32) -> Self;

    /// The number nearest to a decimal text such as `-1.5e-3`.
    fn from_decimal(text: &str, bits: u32) -> Option<Self>;

    /// π.
    fn pi(bits: u32) -> Self;

    /// The precision of this value.
    fn bits(&self) -> u32;

    /// The nearest `f64`.
    fn to_f64(&self) -> f64;

    /// Scientific notation with `digits` significant digits, such as `-1.50e-3`.
    fn to_decimal(&self, digits: usize) -> String;

    /// √x.
    fn sqrt(&self) -> Self;

    /// eˣ.
    fn exp(&self) -> Self;

    /// eˣ − 1, accurate near zero.
    fn exp_m1(&self) -> Self;

    /// The natural logarithm.
    fn ln(&self) -> Self;

    /// (sin x, cos x).
    fn sin_cos(&self) -> (Self, Self);

    /// (Φ(x), φ(x)): the standard normal cdf and density, each to full relative accuracy.
    fn normal(&self) -> (Self, Self);

    /// [`normal`](Self::normal) for each of `x`, as far as the shortest slice goes. In `f64` this is
    /// vectorised, right to a few ulps, and gives 0 for results under 10⁻³⁰⁷.
    fn normal_slice(x: &[Self], cdf: &mut [Self], density: &mut [Self]) {
        if let Some(first) = x.first() {
            Self::vectorized(lanes::NormalSlice { x, cdf, density }, first.bits());
        }
    }

    /// Runs a loop of this crate on the widest lanes that the type has.
    #[doc(hidden)]
    #[inline]
    fn vectorized<K: lanes::Kernel<Self>>(kernel: K, bits: u32) -> K::Output {
        kernel.run(lanes::Single(Self::from_f64(0.0, bits)))
    }

    /// Whether this is neither infinite nor NaN.
    fn is_finite(&self) -> bool {
        self.clone() * 0.0 == 0.0
    }

    /// The exact value of `value`, at the precision of `self`.
    #[inline]
    fn like(&self, value: f64) -> Self {
        Self::from_f64(value, self.bits())
    }

    /// 2^(1 − bits): the gap between 1 and the next number at the precision of `self`.
    fn epsilon(&self) -> Self {
        self.like(0.5).powi(self.bits() - 1)
    }

    /// |x|.
    #[inline]
    fn abs(&self) -> Self {
        if *self < 0.0 { -self.clone() } else { self.clone() }
    }

    /// x².
    #[inline]
    fn square(&self) -> Self {
        self.clone() * self
    }

    /// xⁿ.
    fn powi(&self, n: u32) -> Self {
        (0..u32::BITS - n.leading_zeros()).rev().fold(self.like(1.0), |power, bit| {
            if n >> bit & 1 == 1 { power.square() * self } else { power.square() }
        })
    }

    /// (eˣ − 1)/x, which is 1 at zero.
    #[inline]
    fn exprel(&self) -> Self {
        if *self == 0.0 { self.like(1.0) } else { self.exp_m1() / self }
    }

    /// The larger of two numbers; `self` on a tie, or if either is NaN.
    #[inline]
    fn max(self, other: Self) -> Self {
        if other > self { other } else { self }
    }

    /// The smaller of two numbers; `self` on a tie, or if either is NaN.
    #[inline]
    fn min(self, other: Self) -> Self {
        if other < self { other } else { self }
    }
}

/// The decimal digits that `bits` hold.
pub(crate) fn digits_of(bits: u32) -> f64 {
    f64::from(bits) * std::f64::consts::LOG10_2
}

/// 10^exponent to a few digits, for tolerances outside the range of `f64`.
pub(crate) fn power_of_ten<R: Real>(exponent: f64, bits: u32) -> R {
    R::from_f64(exponent * std::f64::consts::LN_10, bits).exp()
}

/// log₁₀|x|, for numbers outside the range of `f64` too.
pub(crate) fn magnitude<R: Real>(x: &R) -> f64 {
    x.abs().ln().to_f64() * std::f64::consts::LOG10_E
}

/// Σ terms, at a precision of `bits` when there are none.
#[inline]
pub(crate) fn sum<R: Real>(bits: u32, terms: impl IntoIterator<Item = R>) -> R {
    terms.into_iter().fold(R::from_f64(0.0, bits), |sum, term| sum + term)
}

/// Σ aᵢ bᵢ.
#[inline]
pub(crate) fn dot<R: Real>(bits: u32, a: &[R], b: &[R]) -> R {
    sum(bits, a.iter().zip(b).map(|(a, b)| a.clone() * b))
}

/// max |xᵢ|, which is 0 when there are none.
pub(crate) fn largest<R: Real>(bits: u32, x: &[R]) -> R {
    x.iter().map(R::abs).fold(R::from_f64(0.0, bits), R::max)
}

/// A total order for sorting; values are finite by the time they are sorted.
pub(crate) fn order<R: Real>(a: &R, b: &R) -> std::cmp::Ordering {
    a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal)
}
