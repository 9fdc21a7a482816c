//! The `direct` engine with statrs's normal distribution in place of ours, and nothing else changed.

use std::cmp::Ordering;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Sub, SubAssign};

use statrs::distribution::{Continuous, ContinuousCDF, Normal};

use crate::error::Result;
use crate::factors::CommonFactor;
use crate::moments::{Accuracy, Direct, Engine, Moments};
use crate::real::Real;

/// [`Direct`] on [`Statrs`] numbers.
pub(super) struct DirectOnStatrs;

impl DirectOnStatrs {
    fn run(law: &CommonFactor<f64>, accuracy: Accuracy, hessian: bool) -> Result<Moments<f64>> {
        let wrap = |values: &[f64]| values.iter().copied().map(Statrs).collect();
        let law = CommonFactor::new(wrap(&law.means), wrap(&law.own_variances), Statrs(law.common_variance))?;
        let engine = Direct::scalar();
        let found = if hessian {
            engine.moments_with_hessian(&law, accuracy)
        } else {
            engine.moments(&law, accuracy)
        }?;
        Ok(Moments {
            mean: found.mean.0,
            variance: found.variance.0,
            probabilities: found.probabilities.iter().map(Real::to_f64).collect(),
            base_probability: found.base_probability.0,
            hessian: found.hessian.map(|hessian| hessian.map(Real::to_f64)),
            mean_error: found.mean_error.0,
            variance_error: found.variance_error.0,
            probability_error: found.probability_error.0,
            evaluations: found.evaluations,
        })
    }
}

impl Engine<f64> for DirectOnStatrs {
    fn name(&self) -> String {
        "direct on statrs".into()
    }

    fn moments(&self, law: &CommonFactor<f64>, accuracy: Accuracy) -> Result<Moments<f64>> {
        Self::run(law, accuracy, false)
    }

    fn moments_with_hessian(&self, law: &CommonFactor<f64>, accuracy: Accuracy) -> Result<Moments<f64>> {
        Self::run(law, accuracy, true)
    }

    /// Its error is what is being measured, and no failure.
    fn has_fixed_grid(&self) -> bool {
        true
    }
}

/// An `f64` whose Φ and φ are statrs's.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct Statrs(pub(super) f64);

macro_rules! operators {
    ($($operator:ident $method:ident $assign:ident $assign_method:ident),*) => {$(
        operators!(@with $operator $method $assign $assign_method, Statrs, f64, &Statrs);
    )*};
    (@with $operator:ident $method:ident $assign:ident $assign_method:ident, $($other:ty),*) => {$(
        impl $operator<$other> for Statrs {
            type Output = Self;

            fn $method(self, other: $other) -> Self {
                Self(self.0.$method(other.to_f64()))
            }
        }

        impl $assign<$other> for Statrs {
            fn $assign_method(&mut self, other: $other) {
                self.0.$assign_method(other.to_f64());
            }
        }
    )*};
}
operators!(
    Add add AddAssign add_assign, Sub sub SubAssign sub_assign, Mul mul MulAssign mul_assign,
    Div div DivAssign div_assign, Rem rem RemAssign rem_assign
);

impl Neg for Statrs {
    type Output = Self;

    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl PartialEq<f64> for Statrs {
    fn eq(&self, other: &f64) -> bool {
        self.0 == *other
    }
}

impl PartialOrd<f64> for Statrs {
    fn partial_cmp(&self, other: &f64) -> Option<Ordering> {
        self.0.partial_cmp(other)
    }
}

macro_rules! as_in_f64 {
    ($($function:ident),*) => {$(
        fn $function(&self) -> Self {
            Self(Real::$function(&self.0))
        }
    )*};
}

impl Real for Statrs {
    const DEFAULT_DIGITS: u32 = f64::DEFAULT_DIGITS;

    fn normal(&self) -> (Self, Self) {
        let law = Normal::standard();
        (Self(law.cdf(self.0)), Self(law.pdf(self.0)))
    }

    as_in_f64!(sqrt, exp, exp_m1, ln, epsilon);

    fn bits_for(digits: u32) -> Option<u32> {
        f64::bits_for(digits)
    }

    fn from_f64(value: f64, _: u32) -> Self {
        Self(value)
    }

    fn from_decimal(text: &str, bits: u32) -> Option<Self> {
        f64::from_decimal(text, bits).map(Self)
    }

    fn pi(bits: u32) -> Self {
        Self(f64::pi(bits))
    }

    fn bits(&self) -> u32 {
        self.0.bits()
    }

    fn to_f64(&self) -> f64 {
        self.0
    }

    fn to_decimal(&self, digits: usize) -> String {
        self.0.to_decimal(digits)
    }

    fn sin_cos(&self) -> (Self, Self) {
        let (sin, cos) = self.0.sin_cos();
        (Self(sin), Self(cos))
    }
}
