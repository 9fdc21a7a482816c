//! Dual numbers: a value with its derivatives, carried through any formula.

use std::cmp::Ordering;
use std::fmt::Debug;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Sub, SubAssign};

use super::Real;
use super::lanes::{Arithmetic, Kernel};

/// Derivatives carried at once. More parameters take more passes; a fixed width needs no allocation.
pub(crate) const DIRECTIONS: usize = 10;

/// A value and its partial derivatives. Comparisons see the value alone, so a formula takes the same
/// branches as it does without them. `T` is a [`Real`], or lanes of one.
#[derive(Debug, Clone)]
pub(crate) struct Dual<T, P = [T; DIRECTIONS]> {
    pub(crate) value: T,
    pub(crate) partials: P,
}

/// The derivatives of a value: a few [`directions`](super::directions), or a place on the [`tape`](super::tape).
///
/// In each rule `self` is da and `other` is db.
pub(crate) trait Partials<T>: Clone {
    /// Those of a constant.
    fn none(zero: &T) -> Self;
    /// slope · da.
    fn scaled(self, slope: &T) -> Self;
    /// da + db.
    fn sum(self, other: &Self) -> Self;
    /// da − db.
    fn difference(self, other: &Self) -> Self;
    /// b da + a db.
    fn product(self, other: &Self, a: &T, b: &T) -> Self;
    /// (da − quotient · db)/b.
    fn quotient(self, other: &Self, quotient: &T, b: &T) -> Self;
}

/// What more it takes to make a [`Real`].
pub(crate) trait RealPartials<R: Real>: Partials<R> + Debug + Send + Sync + 'static {
    fn are_finite(&self) -> bool;
    fn vectorized<K: Kernel<Dual<R, Self>>>(kernel: K, bits: u32) -> K::Output;
}

impl<T: Arithmetic, P: Partials<T>> Dual<T, P> {
    /// f(self), given f and f′ at its value.
    #[inline(always)]
    pub(super) fn chain(&self, value: T, slope: &T) -> Self {
        Self { value, partials: self.partials.clone().scaled(slope) }
    }

    /// (Φ, φ) of self from those of its value: Φ′ = φ and φ′ = −xφ.
    #[inline(always)]
    pub(super) fn chain_normal(&self, (cdf, density): (T, T), zero: T) -> (Self, Self) {
        let slope = zero - &(density.clone() * &self.value);
        (self.chain(cdf, &density), self.chain(density, &slope))
    }
}

impl<R: Real, P: RealPartials<R>> Dual<R, P> {
    pub(crate) fn constant(value: R) -> Self {
        Self { partials: P::none(&value.like(0.0)), value }
    }
}

macro_rules! operator {
    ($operator:ident $method:ident: |$a:ident, $b:ident, $result:ident| $rule:ident($($argument:expr),*)) => {
        impl<T: Arithmetic, P: Partials<T>> $operator<&Self> for Dual<T, P> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: &Self) -> Self {
                let ($a, $b) = (&self.value, &other.value);
                let $result = $a.clone().$method($b);
                Self { partials: self.partials.$rule(&other.partials, $($argument),*), value: $result }
            }
        }
    };
}
operator!(Add add: |a, b, sum| sum());
operator!(Sub sub: |a, b, difference| difference());
operator!(Mul mul: |a, b, product| product(a, b));
operator!(Div div: |a, b, quotient| quotient(&quotient, b));

impl<R: Real, P: RealPartials<R>> Rem<&Self> for Dual<R, P> {
    type Output = Self;

    fn rem(self, other: &Self) -> Self {
        let whole = (self.value.clone() - self.value.clone() % &other.value) / &other.value;
        self - Self::constant(whole) * other
    }
}

/// The other forms of an operator, from the one with a borrowed right operand.
macro_rules! forms {
    ($($operator:ident $method:ident $assigning:ident $assign:ident |$x:ident, $c:ident| $with_f64:expr;)*) => {$(
        impl<R: Real, P: RealPartials<R>> $operator for Dual<R, P> {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                self.$method(&other)
            }
        }

        impl<R: Real, P: RealPartials<R>> $operator<f64> for Dual<R, P> {
            type Output = Self;

            #[inline]
            fn $method(self, $c: f64) -> Self {
                let $x = self;
                Self { partials: $with_f64, value: $x.value.$method($c) }
            }
        }

        impl<R: Real, P: RealPartials<R>, T> $assigning<T> for Dual<R, P>
        where
            Self: $operator<T, Output = Self>,
        {
            #[inline]
            fn $assign(&mut self, other: T) {
                *self = self.clone().$method(other);
            }
        }
    )*};
}
forms! {
    Add add AddAssign add_assign |x, c| x.partials;
    Sub sub SubAssign sub_assign |x, c| x.partials;
    Mul mul MulAssign mul_assign |x, c| x.partials.scaled(&x.value.like(c));
    Div div DivAssign div_assign |x, c| x.partials.scaled(&(x.value.like(1.0) / c));
    Rem rem RemAssign rem_assign |x, c| x.partials;
}

impl<R: Real, P: RealPartials<R>> Neg for Dual<R, P> {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        self * -1.0
    }
}

impl<R: Real, P: RealPartials<R>> PartialEq for Dual<R, P> {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value
    }
}

impl<R: Real, P: RealPartials<R>> PartialEq<f64> for Dual<R, P> {
    fn eq(&self, other: &f64) -> bool {
        self.value == *other
    }
}

impl<R: Real, P: RealPartials<R>> PartialOrd for Dual<R, P> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.value.partial_cmp(&other.value)
    }
}

impl<R: Real, P: RealPartials<R>> PartialOrd<f64> for Dual<R, P> {
    fn partial_cmp(&self, other: &f64) -> Option<Ordering> {
        self.value.partial_cmp(other)
    }
}

impl<R: Real, P: RealPartials<R>> Real for Dual<R, P> {
    const DEFAULT_DIGITS: u32 = R::DEFAULT_DIGITS;

    fn bits_for(digits: u32) -> Option<u32> {
        R::bits_for(digits)
    }

    #[inline]
    fn from_f64(value: f64, bits: u32) -> Self {
        Self::constant(R::from_f64(value, bits))
    }

    fn from_decimal(text: &str, bits: u32) -> Option<Self> {
        R::from_decimal(text, bits).map(Self::constant)
    }

    fn pi(bits: u32) -> Self {
        Self::constant(R::pi(bits))
    }

    fn bits(&self) -> u32 {
        self.value.bits()
    }

    fn to_f64(&self) -> f64 {
        self.value.to_f64()
    }

    fn to_decimal(&self, digits: usize) -> String {
        self.value.to_decimal(digits)
    }

    /// At zero the slope is infinite; what is clamped to zero is taken to stay there.
    fn sqrt(&self) -> Self {
        let root = self.value.sqrt();
        let slope = if root > 0.0 { root.like(0.5) / &root } else { root.like(0.0) };
        self.chain(root, &slope)
    }

    fn exp(&self) -> Self {
        let value = self.value.exp();
        self.chain(value.clone(), &value)
    }

    fn exp_m1(&self) -> Self {
        let value = self.value.exp_m1();
        self.chain(value.clone(), &(value + 1.0))
    }

    fn ln(&self) -> Self {
        self.chain(self.value.ln(), &(self.value.like(1.0) / &self.value))
    }

    fn sin_cos(&self) -> (Self, Self) {
        let (sin, cos) = self.value.sin_cos();
        (self.chain(sin.clone(), &cos), self.chain(cos, &-sin))
    }

    fn normal(&self) -> (Self, Self) {
        self.chain_normal(self.value.normal(), self.value.like(0.0))
    }

    fn is_finite(&self) -> bool {
        self.value.is_finite() && self.partials.are_finite()
    }

    fn epsilon(&self) -> Self {
        Self::constant(self.value.epsilon())
    }

    /// The slope (eˣ − exprel x)/x cancels near zero, where it is Σ (k + 1) xᵏ/(k + 2)! instead.
    fn exprel(&self) -> Self {
        let (x, value) = (&self.value, self.value.exprel());
        if x.abs() > 0.25 {
            return self.chain(value.clone(), &((x.exp() - value) / x));
        }
        let (mut term, mut slope, epsilon) = (x.like(0.5), x.like(0.5), x.epsilon());
        let mut k = 1.0;
        while term.abs() > epsilon {
            term = term * x * (k + 1.0) / (k * (k + 2.0));
            slope += &term;
            k += 1.0;
        }
        self.chain(value, &slope)
    }

    #[inline]
    fn vectorized<K: Kernel<Self>>(kernel: K, bits: u32) -> K::Output {
        P::vectorized(kernel, bits)
    }
}
