//! Polynomials in h, s and 1/s with whole coefficients of any size.

use std::collections::BTreeMap;
use std::ops::Add;

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::Variable;
use crate::real::Real;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Notation {
    Text,
    Latex,
}

/// The coefficients that are not zero, by their powers of h and s.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct Polynomial(BTreeMap<(i32, i32), BigInt>);

impl Polynomial {
    pub(super) fn one() -> Self {
        Self([((0, 0), BigInt::one())].into())
    }

    fn map(&self, term: impl Fn(i32, i32) -> (i64, i32, i32)) -> Self {
        let terms = self.0.iter().map(|(&(h, s), coefficient)| {
            let (factor, h, s) = term(h, s);
            ((h, s), coefficient * factor)
        });
        Self(terms.filter(|(_, coefficient)| !coefficient.is_zero()).collect())
    }

    /// The product with `factor` · hⁱ sʲ.
    pub(super) fn times(&self, factor: i64, i: i32, j: i32) -> Self {
        self.map(|h, s| (factor, h + i, s + j))
    }

    pub(super) fn derivative(&self, variable: Variable) -> Self {
        self.map(|h, s| match variable {
            Variable::Mean => (h.into(), h - 1, s),
            Variable::Deviation => (s.into(), h, s - 1),
        })
    }

    pub(super) fn rounded<R: Real>(&self, bits: u32) -> Vec<(R, i32, i32)> {
        let round = |whole: &BigInt| {
            R::from_decimal(&whole.to_string(), bits).unwrap_or_else(|| R::from_f64(f64::NAN, bits))
        };
        self.0.iter().map(|(&(h, s), coefficient)| (round(coefficient), h, s)).collect()
    }

    /// The product with `function`, as a sign (true for minus) and the text after it; `None` if it is zero.
    pub(super) fn print_times(&self, function: &str, notation: Notation) -> Option<(bool, String)> {
        let mut terms: Vec<(bool, String)> = self
            .0
            .iter()
            .rev()
            .map(|(&powers, whole)| (whole.is_negative(), monomial(whole, powers, notation)))
            .collect();
        let (negative, factor) = match (terms.len(), notation) {
            (0 | 1, _) => terms.pop()?,
            (_, Notation::Text) => (false, format!("({})", signed_sum(terms))),
            (_, Notation::Latex) => (false, format!(r"\left({}\right)", signed_sum(terms))),
        };
        let space = if notation == Notation::Latex { r" \, " } else { " " };
        Some((negative, if factor == "1" { function.into() } else { format!("{factor}{space}{function}") }))
    }
}

impl Add for Polynomial {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        for (powers, coefficient) in other.0 {
            *self.0.entry(powers).or_default() += coefficient;
        }
        self.0.retain(|_, coefficient| !coefficient.is_zero());
        self
    }
}

/// One term, without its sign.
fn monomial(coefficient: &BigInt, (h, s): (i32, i32), notation: Notation) -> String {
    let power = |name: &str, exponent: i32| match (exponent, notation) {
        (..=0, _) => None,
        (1, _) => Some(name.to_string()),
        (_, Notation::Text) => Some(format!("{name}^{exponent}")),
        (_, Notation::Latex) => Some(format!("{name}^{{{exponent}}}")),
    };
    let mut factors: Vec<String> = [power("h", h), power("s", s)].into_iter().flatten().collect();
    if factors.is_empty() || !coefficient.magnitude().is_one() {
        factors.insert(0, coefficient.magnitude().to_string());
    }
    let numerator = factors.join(" ");
    match (power("s", -s), notation) {
        (None, _) => numerator,
        (Some(denominator), Notation::Text) => format!("{numerator}/{denominator}"),
        (Some(denominator), Notation::Latex) => format!(r"\frac{{{numerator}}}{{{denominator}}}"),
    }
}

/// Joins terms by their signs, true for minus.
pub(super) fn signed_sum(terms: impl IntoIterator<Item = (bool, String)>) -> String {
    let mut text = String::new();
    for (negative, term) in terms {
        text += match (text.is_empty(), negative) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        text += &term;
    }
    if text.is_empty() { "0".into() } else { text }
}
