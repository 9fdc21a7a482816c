//! Dual numbers: a value with its derivatives, carried through any formula.

use std::cmp::Ordering;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Sub, SubAssign};

use super::Real;
use super::lanes::{Arithmetic, Kernel, Lanes};

/// Derivatives carried at once. More parameters take more passes; a fixed width needs no allocation.
pub(crate) const DIRECTIONS: usize = 10;

/// A value and its partial derivatives. Comparisons see the value alone, so a formula takes the same
/// branches as it does without them. `T` is a [`Real`], or lanes of one.
#[derive(Debug, Clone)]
pub(crate) struct Dual<T> {
    pub(crate) value: T,
    pub(crate) partials: [T; DIRECTIONS],
}

impl<T: Arithmetic> Dual<T> {
    #[inline(always)]
    fn with_partials(value: T, partial: &T) -> Self {
        Self { value, partials: std::array::from_fn(|_| partial.clone()) }
    }

    /// f(self), given f and f′ at its value.
    #[inline(always)]
    fn chain(&self, value: T, slope: &T) -> Self {
        let mut partials = self.partials.clone();
        for partial in &mut partials {
            *partial = slope.clone() * &*partial;
        }
        Self { value, partials }
    }

    /// (Φ, φ) of self from those of its value: Φ′ = φ and φ′ = −xφ.
    #[inline(always)]
    fn chain_normal(&self, (cdf, density): (T, T), zero: T) -> (Self, Self) {
        let slope = zero - &(density.clone() * &self.value);
        (self.chain(cdf, &density), self.chain(density, &slope))
    }
}

impl<R: Real> Dual<R> {
    pub(crate) fn constant(value: R) -> Self {
        let zero = value.like(0.0);
        Self::with_partials(value, &zero)
    }
}

macro_rules! operator {
    ($operator:ident $method:ident: |$a:ident, $b:ident, $result:ident, $da:ident, $db:ident| $partial:expr) => {
        impl<T: Arithmetic> $operator<&Self> for Dual<T> {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: &Self) -> Self {
                let ($a, $b) = (&self.value, &other.value);
                let $result = $a.clone().$method($b);
                for k in 0..DIRECTIONS {
                    let ($da, $db) = (self.partials[k].clone(), &other.partials[k]);
                    self.partials[k] = $partial;
                }
                self.value = $result;
                self
            }
        }
    };
}
operator!(Add add: |a, b, sum, da, db| da + db);
operator!(Sub sub: |a, b, difference, da, db| da - db);
operator!(Mul mul: |a, b, product, da, db| da * b + &(a.clone() * db));
operator!(Div div: |a, b, quotient, da, db| (da - &(quotient.clone() * db)) / b);

impl<R: Real> Rem<&Self> for Dual<R> {
    type Output = Self;

    fn rem(self, other: &Self) -> Self {
        let whole = (self.value.clone() - self.value.clone() % &other.value) / &other.value;
        self - Self::constant(whole) * other
    }
}

/// The other forms of an operator, from the one with a borrowed right operand.
macro_rules! forms {
    ($($operator:ident $method:ident $assigning:ident $assign:ident |$x:ident, $c:ident| $with_f64:expr;)*) => {$(
        impl<R: Real> $operator for Dual<R> {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                self.$method(&other)
            }
        }

        impl<R: Real> $operator<f64> for Dual<R> {
            type Output = Self;

            #[inline]
            fn $method(self, $c: f64) -> Self {
                let $x = self.partials;
                Self { value: self.value.$method($c), partials: $with_f64 }
            }
        }

        impl<R: Real, T> $assigning<T> for Dual<R>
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
    Add add AddAssign add_assign |partials, c| partials;
    Sub sub SubAssign sub_assign |partials, c| partials;
    Mul mul MulAssign mul_assign |partials, c| partials.map(|partial| partial * c);
    Div div DivAssign div_assign |partials, c| partials.map(|partial| partial / c);
    Rem rem RemAssign rem_assign |partials, c| partials;
}

impl<R: Real> Neg for Dual<R> {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        self * -1.0
    }
}

impl<R: Real> PartialEq for Dual<R> {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value
    }
}

impl<R: Real> PartialEq<f64> for Dual<R> {
    fn eq(&self, other: &f64) -> bool {
        self.value == *other
    }
}

impl<R: Real> PartialOrd for Dual<R> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.value.partial_cmp(&other.value)
    }
}

impl<R: Real> PartialOrd<f64> for Dual<R> {
    fn partial_cmp(&self, other: &f64) -> Option<Ordering> {
        self.value.partial_cmp(other)
    }
}

impl<R: Real> Real for Dual<R> {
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
        self.value.is_finite() && self.partials.iter().all(R::is_finite)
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
        struct OnDuals<K>(K);

        impl<R: Real, K: Kernel<Dual<R>>> Kernel<R> for OnDuals<K> {
            type Output = K::Output;

            #[inline(always)]
            fn run<L: Lanes<Real = R>>(self, zero: L) -> K::Output {
                self.0.run(Dual::with_partials(zero.clone(), &zero))
            }
        }

        R::vectorized(OnDuals(kernel), bits)
    }
}

impl<L: Lanes> Lanes for Dual<L> {
    type Real = Dual<L::Real>;
    const WIDTH: usize = L::WIDTH;

    #[inline(always)]
    fn splat(&self, value: &Self::Real) -> Self {
        let mut lanes = Self::with_partials(self.value.splat(&value.value), &self.value);
        for k in 0..DIRECTIONS {
            lanes.partials[k] = self.value.splat(&value.partials[k]);
        }
        lanes
    }

    #[inline(always)]
    fn load<T>(&self, items: &[T], part: impl Fn(&T) -> &Self::Real) -> Self {
        let mut lanes = Self::with_partials(self.value.load(items, |item| &part(item).value), &self.value);
        for k in 0..DIRECTIONS {
            lanes.partials[k] = self.value.load(items, |item| &part(item).partials[k]);
        }
        lanes
    }

    #[inline(always)]
    fn ramp(&self, first: usize) -> Self {
        Self::with_partials(self.value.ramp(first), &(self.value.clone() - &self.value))
    }

    #[inline(always)]
    fn lane(&self, index: usize) -> Self::Real {
        let mut lane = Dual::constant(self.value.lane(index));
        for k in 0..DIRECTIONS {
            lane.partials[k] = self.partials[k].lane(index);
        }
        lane
    }

    #[inline(always)]
    fn sqrt(&self) -> Self {
        let root = self.value.sqrt();
        self.chain(root.clone(), &(root / &(self.value.clone() + &self.value)))
    }

    #[inline(always)]
    fn mul_add(mut self, factor: &Self, term: &Self) -> Self {
        for k in 0..DIRECTIONS {
            let partial = self.value.clone().mul_add(&factor.partials[k], &term.partials[k]);
            self.partials[k] = self.partials[k].clone().mul_add(&factor.value, &partial);
        }
        self.value = self.value.mul_add(&factor.value, &term.value);
        self
    }

    #[inline(always)]
    fn total(&self) -> Self::Real {
        let mut total = Dual::constant(self.value.total());
        for k in 0..DIRECTIONS {
            total.partials[k] = self.partials[k].total();
        }
        total
    }

    #[inline(always)]
    fn normal(&self) -> (Self, Self) {
        self.chain_normal(self.value.normal(), self.value.clone() - &self.value)
    }
}
