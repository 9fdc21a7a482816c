//! MPFR's floats as a [`Real`].

use std::f64::consts::LOG2_10;

use rug::Float;
use rug::float::Constant;

use super::Real;

/// A float of any precision: MPFR's, through `rug`.
pub type Mpfr = Float;

/// Seven digits: the three by which results aim past those asked for, and four for rounding.
const GUARD_BITS: u32 = 24;

impl Real for Float {
    const DEFAULT_DIGITS: u32 = 30;

    fn bits_for(digits: u32) -> Option<u32> {
        ((f64::from(digits) * LOG2_10).ceil() as u32).checked_add(GUARD_BITS).map(|bits| bits.max(64))
    }

    fn from_f64(value: f64, bits: u32) -> Self {
        Float::with_val(bits.max(2), value)
    }

    fn from_decimal(text: &str, bits: u32) -> Option<Self> {
        Float::parse(text).ok().map(|parsed| Float::with_val(bits.max(2), parsed))
    }

    fn pi(bits: u32) -> Self {
        Float::with_val(bits.max(2), Constant::Pi)
    }

    fn bits(&self) -> u32 {
        self.prec()
    }

    fn to_f64(&self) -> f64 {
        Float::to_f64(self)
    }

    fn to_decimal(&self, digits: usize) -> String {
        let (negative, figures, exponent) = self.to_sign_string_exp(10, Some(digits.max(1)));
        let Some(exponent) = exponent else {
            return Float::to_f64(self).to_decimal(digits);
        };
        let (first, rest) = figures.split_at(1);
        let (sign, point) = (if negative { "-" } else { "" }, if rest.is_empty() { "" } else { "." });
        format!("{sign}{first}{point}{rest}e{}", exponent - 1)
    }

    fn sqrt(&self) -> Self {
        Float::with_val(self.prec(), self.sqrt_ref())
    }

    fn exp(&self) -> Self {
        Float::with_val(self.prec(), self.exp_ref())
    }

    fn exp_m1(&self) -> Self {
        Float::with_val(self.prec(), self.exp_m1_ref())
    }

    fn ln(&self) -> Self {
        Float::with_val(self.prec(), self.ln_ref())
    }

    fn sin_cos(&self) -> (Self, Self) {
        Float::sin_cos(self.clone(), Float::new(self.prec()))
    }

    fn normal(&self) -> (Self, Self) {
        super::taylor::normal(self)
    }

    fn is_finite(&self) -> bool {
        Float::is_finite(self)
    }

    fn epsilon(&self) -> Self {
        Float::with_val(self.prec(), 1) >> (self.prec() - 1)
    }
}
