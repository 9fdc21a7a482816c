//! A number type of your own, in single precision: `cargo run --release --example single_precision`.

use std::cmp::Ordering;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Sub, SubAssign};

use ctd::{Estimator, Pricer, Real, Result};

/// Each operation is done in `f64` and rounded to `f32`, as correctly rounded hardware would do it.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
struct Single(f32);

macro_rules! operator {
    ($operator:ident $method:ident $assigning:ident $assign:ident) => {
        operator!($operator $method $assigning $assign: Single, &Single, f64);
    };
    ($operator:ident $method:ident $assigning:ident $assign:ident: $($other:ty),*) => {$(
        impl $operator<$other> for Single {
            type Output = Self;

            fn $method(self, other: $other) -> Self {
                Self(self.to_f64().$method(other.to_f64()) as f32)
            }
        }

        impl $assigning<$other> for Single {
            fn $assign(&mut self, other: $other) {
                *self = self.$method(other);
            }
        }
    )*};
}
operator!(Add add AddAssign add_assign);
operator!(Sub sub SubAssign sub_assign);
operator!(Mul mul MulAssign mul_assign);
operator!(Div div DivAssign div_assign);
operator!(Rem rem RemAssign rem_assign);

impl Neg for Single {
    type Output = Self;

    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl PartialEq<f64> for Single {
    fn eq(&self, other: &f64) -> bool {
        self.to_f64() == *other
    }
}

impl PartialOrd<f64> for Single {
    fn partial_cmp(&self, other: &f64) -> Option<Ordering> {
        self.to_f64().partial_cmp(other)
    }
}

impl Real for Single {
    const DEFAULT_DIGITS: u32 = 5;

    fn bits_for(digits: u32) -> Option<u32> {
        (digits <= Self::DEFAULT_DIGITS).then_some(f32::MANTISSA_DIGITS)
    }

    fn from_f64(value: f64, _: u32) -> Self {
        Self(value as f32)
    }

    fn from_decimal(text: &str, _: u32) -> Option<Self> {
        text.parse().ok().map(Self)
    }

    fn pi(_: u32) -> Self {
        Self(std::f32::consts::PI)
    }

    fn bits(&self) -> u32 {
        f32::MANTISSA_DIGITS
    }

    fn to_f64(&self) -> f64 {
        self.0.into()
    }

    fn to_decimal(&self, digits: usize) -> String {
        self.to_f64().to_decimal(digits)
    }

    fn sqrt(&self) -> Self {
        Self(self.0.sqrt())
    }

    fn exp(&self) -> Self {
        Self(self.0.exp())
    }

    fn exp_m1(&self) -> Self {
        Self(self.0.exp_m1())
    }

    fn ln(&self) -> Self {
        Self(self.0.ln())
    }

    fn sin_cos(&self) -> (Self, Self) {
        (Self(self.0.sin()), Self(self.0.cos()))
    }

    fn normal(&self) -> (Self, Self) {
        let (cdf, density) = self.to_f64().normal();
        (Self(cdf as f32), Self(density as f32))
    }
}

/// For each estimator: the factor at 20 years in single precision, its stated error, and its distance from `f64`.
fn compare(model: &str) -> Result<Vec<(Estimator, [f64; 3])>> {
    use Estimator::{Cf1, Cf2Diffusion, Cf2MeanReverting, Cumulant, Tilted};

    let model =
        ctd::input::read_model(format!("{}/examples/models/{model}.toml", env!("CARGO_MANIFEST_DIR")))?;
    let estimators = [Cf1, Cf2Diffusion, Cf2MeanReverting, Cumulant, Tilted];
    let single = Pricer::<Single>::new().estimators(estimators).price(&model, [20])?;
    let double = Pricer::<f64>::new().estimators(estimators).tolerance(1e-9).price(&model, [20])?;
    let rows = single.estimates.iter().zip(double.estimates).map(|(single, double)| {
        let factor = single.factor.to_f64();
        (single.estimator, [factor, single.numerical_error.to_f64(), factor - double.factor])
    });
    Ok(rows.collect())
}

fn main() -> Result<()> {
    for (estimator, [factor, stated, off]) in compare("five-currencies")? {
        println!("{:18} {factor:.7} ± {stated:.0e}, off by {off:.0e}", estimator.name());
    }
    Ok(())
}

#[test]
fn the_stated_errors_cover_the_distance_from_doubles() -> Result<()> {
    for model in ["paper", "two-groups", "five-currencies"] {
        for (estimator, [_, stated, off]) in compare(model)? {
            assert!(off.abs() <= stated && stated <= 1e-5, "{model}, {estimator}: {off:e} {stated:e}");
        }
    }
    Ok(())
}
