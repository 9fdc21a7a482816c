//! Inputs that keep their exact value until a precision is chosen.

use std::fmt;
use std::ops::{Add, Div, Mul, Sub};
use std::str::FromStr;
use std::sync::Arc;

use crate::error::Error;
use crate::real::Real;

/// An input number, exact at every precision: `0.0078` is 78/10000, not the nearest double.
///
/// An `f64` stands for the shortest decimal that prints it. Arithmetic is put off until the precision is
/// known, so a year fraction is exact too.
///
/// ```
/// use ctd::Number;
///
/// let half_year = Number::from(182) / 365;
/// assert_eq!(half_year.to_f64(), 182.0 / 365.0);
/// let long: Number = "0.12345678901234567890123456789".parse()?;
/// assert_eq!(long.to_string(), "0.12345678901234567890123456789");
/// # Ok::<(), ctd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Number {
    nearest: f64,
    /// `None` when the number is the shortest decimal of `nearest`.
    exact: Option<Arc<Exact>>,
}

#[derive(Debug, PartialEq)]
pub(super) enum Exact {
    Decimal(Box<str>),
    Sum(Number, Number),
    Difference(Number, Number),
    Product(Number, Number),
    Quotient(Number, Number),
    Root(Number),
    Exponential(Number),
    Logarithm(Number),
}

impl Number {
    /// The value in `f64`.
    pub fn to_f64(&self) -> f64 {
        self.nearest
    }

    /// The value in any number type, at a precision of `bits`.
    pub fn to_real<R: Real>(&self, bits: u32) -> R {
        let nearest = || R::from_f64(self.nearest, bits);
        if bits <= f64::MANTISSA_DIGITS {
            return nearest();
        }
        match self.exact.as_deref() {
            None => R::from_decimal(&format!("{:e}", self.nearest), bits).unwrap_or_else(nearest),
            Some(Exact::Decimal(text)) => R::from_decimal(text, bits).unwrap_or_else(nearest),
            Some(Exact::Sum(a, b)) => a.to_real::<R>(bits) + b.to_real::<R>(bits),
            Some(Exact::Difference(a, b)) => a.to_real::<R>(bits) - b.to_real::<R>(bits),
            Some(Exact::Product(a, b)) => a.to_real::<R>(bits) * b.to_real::<R>(bits),
            Some(Exact::Quotient(a, b)) => a.to_real::<R>(bits) / b.to_real::<R>(bits),
            Some(Exact::Root(a)) => a.to_real::<R>(bits).sqrt(),
            Some(Exact::Exponential(a)) => a.to_real::<R>(bits).exp(),
            Some(Exact::Logarithm(a)) => a.to_real::<R>(bits).ln(),
        }
    }

    pub(super) fn exact(&self) -> Option<&Exact> {
        self.exact.as_deref()
    }

    pub(crate) fn exp(self) -> Self {
        Self { nearest: libm::exp(self.nearest), exact: Some(Arc::new(Exact::Exponential(self))) }
    }

    pub(crate) fn ln(self) -> Self {
        Self { nearest: libm::log(self.nearest), exact: Some(Arc::new(Exact::Logarithm(self))) }
    }

    pub(crate) fn sqrt(self) -> Self {
        Self { nearest: self.nearest.sqrt(), exact: Some(Arc::new(Exact::Root(self))) }
    }
}

impl From<f64> for Number {
    fn from(nearest: f64) -> Self {
        Self { nearest, exact: None }
    }
}

impl From<i32> for Number {
    fn from(value: i32) -> Self {
        f64::from(value).into()
    }
}

impl From<&f64> for Number {
    fn from(value: &f64) -> Self {
        (*value).into()
    }
}

impl From<&Number> for Number {
    fn from(value: &Number) -> Self {
        value.clone()
    }
}

impl FromStr for Number {
    type Err = Error;

    /// Reads a finite decimal such as `-1.5e-3`.
    fn from_str(text: &str) -> Result<Self, Error> {
        let nearest = text.parse::<f64>().ok().filter(|value| value.is_finite());
        let nearest = nearest.ok_or_else(|| Error::NotANumber { text: text.into() })?;
        // Up to 15 digits, a decimal in the normal range is the shortest one of its double.
        let short = text.len() <= 15 && (nearest.is_normal() || !text.contains(['e', 'E']));
        let is_shortest = short || Self::from(nearest).to_string() == text;
        Ok(Self { nearest, exact: (!is_shortest).then(|| Arc::new(Exact::Decimal(text.into()))) })
    }
}

impl fmt::Display for Number {
    /// The decimal text; for the result of arithmetic, that of its value in `f64`.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.exact.as_deref() {
            Some(Exact::Decimal(text)) => f.write_str(text),
            _ if self.nearest == 0.0 || (1e-7..1e16).contains(&self.nearest.abs()) => self.nearest.fmt(f),
            _ => write!(f, "{:e}", self.nearest),
        }
    }
}

macro_rules! deferred {
    ($($operator:ident $method:ident $variant:ident),*) => {$(
        impl<T: Into<Number>> $operator<T> for Number {
            type Output = Number;

            fn $method(self, other: T) -> Number {
                let other = other.into();
                let nearest = self.nearest.$method(other.nearest);
                Number { nearest, exact: Some(Arc::new(Exact::$variant(self, other))) }
            }
        }
    )*};
}
deferred!(Add add Sum, Sub sub Difference, Mul mul Product, Div div Quotient);
