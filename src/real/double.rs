//! `f64` as a [`Real`].

use std::f64::consts::{FRAC_1_SQRT_2, PI, SQRT_2};

use super::Real;
use super::lanes::Kernel;

/// 1/√2 less its nearest double.
const FRAC_1_SQRT_2_LOW: f64 = -4.833646656726457e-17;
/// 1/√(2π).
const DENSITY_AT_ZERO: f64 = 0.3989422804014327;

/// Functions that `f64` has under the same name.
macro_rules! inherent {
    ($($name:ident: $result:ty),*) => {$(
        #[inline]
        fn $name(&self) -> $result {
            f64::$name(*self)
        }
    )*};
}

impl Real for f64 {
    const DEFAULT_DIGITS: u32 = 13;

    fn bits_for(digits: u32) -> Option<u32> {
        (digits <= Self::DEFAULT_DIGITS).then_some(f64::MANTISSA_DIGITS)
    }

    #[inline]
    fn from_f64(value: f64, _: u32) -> Self {
        value
    }

    fn from_decimal(text: &str, _: u32) -> Option<Self> {
        text.parse().ok()
    }

    #[inline]
    fn pi(_: u32) -> Self {
        PI
    }

    #[inline]
    fn bits(&self) -> u32 {
        f64::MANTISSA_DIGITS
    }

    #[inline]
    fn to_f64(&self) -> f64 {
        *self
    }

    fn to_decimal(&self, digits: usize) -> String {
        format!("{self:.*e}", digits.clamp(1, 800) - 1)
    }

    inherent!(sqrt: Self, exp: Self, exp_m1: Self, ln: Self, abs: Self, sin_cos: (Self, Self), is_finite: bool);

    fn normal(&self) -> (Self, Self) {
        let x = self.clamp(-40.0, 40.0);
        // Rounding x² or x/√2 would cost x² ulps in the tail, so both roundings are undone to first order.
        let square = x * x;
        let density = DENSITY_AT_ZERO * f64::exp(-0.5 * square) * (1.0 - 0.5 * x.mul_add(x, -square));
        let scaled = x * FRAC_1_SQRT_2;
        let lost = x.mul_add(FRAC_1_SQRT_2, -scaled) + x * FRAC_1_SQRT_2_LOW;
        (0.5 * libm::erfc(-scaled) + density * SQRT_2 * lost, density)
    }

    #[inline]
    fn vectorized<K: Kernel<Self>>(kernel: K, _: u32) -> K::Output {
        super::simd::dispatch(kernel)
    }

    #[inline]
    fn epsilon(&self) -> Self {
        f64::EPSILON
    }
}
