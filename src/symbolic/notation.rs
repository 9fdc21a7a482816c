//! Closed forms as plain text, as LaTeX, and in SymPy's notation.

use std::fmt;

use num_bigint::BigUint;
use num_traits::{One, Signed};

use super::polynomial::{Fraction, Polynomial, Powers};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Notation {
    Text,
    Latex,
    Sympy,
}

/// The names of the variables, in the order of [`Powers`]. Φ and φ are taken at the first over the second.
pub(super) type Names = [&'static str; 3];
pub(super) const PLAIN: Names = ["h", "s", ""];

/// A sign, true for minus, and the text after it.
type Term = (bool, String);

impl Notation {
    /// p Φ + q φ.
    pub(super) fn closed_form(self, p: &Polynomial, q: &Polynomial, names: Names) -> String {
        let [h, s, _] = names;
        let functions = match self {
            Self::Text => [format!("Φ({h}/{s})"), format!("φ({h}/{s})")],
            Self::Latex => [format!(r"\Phi({h}/{s})"), format!(r"\varphi({h}/{s})")],
            Self::Sympy => {
                [format!("erfc(-{h}/(sqrt(2)*{s}))/2"), format!("exp(-{h}**2/(2*{s}**2))/sqrt(2*pi)")]
            }
        };
        signed_sum(
            [p, q].into_iter().zip(functions).filter_map(|(factor, of)| self.product(factor, of, names)),
        )
    }

    /// `None` if the factor is zero.
    fn product(self, factor: &Polynomial, function: String, names: Names) -> Option<Term> {
        let mut terms = self.terms(factor, names);
        let (negative, factor) = match (terms.len(), self) {
            (0 | 1, _) => terms.pop()?,
            (_, Self::Latex) => (false, format!(r"\left({}\right)", signed_sum(terms))),
            _ => (false, format!("({})", signed_sum(terms))),
        };
        let times = if self == Self::Latex { r" \, " } else { self.times() };
        Some((negative, if factor == "1" { function } else { format!("{factor}{times}{function}") }))
    }

    fn terms(self, polynomial: &Polynomial, names: Names) -> Vec<Term> {
        let terms = polynomial.0.iter().rev();
        terms.map(|(powers, factor)| (factor.is_negative(), self.monomial(factor, powers, names))).collect()
    }

    /// One term, without its sign.
    fn monomial(self, factor: &Fraction, powers: &Powers, names: Names) -> String {
        let side = |whole: &BigUint, sign: i32| {
            let powers = names.iter().zip(powers).filter_map(|(name, power)| self.power(name, sign * power));
            (!whole.is_one()).then(|| whole.to_string()).into_iter().chain(powers).collect::<Vec<_>>()
        };
        let (above, below) = (side(factor.numer().magnitude(), 1), side(factor.denom().magnitude(), -1));
        let (top, bottom) = (above.join(self.times()), below.join(self.times()));
        let top = if top.is_empty() { "1" } else { &top };
        match (below.len(), self) {
            (0, _) => top.into(),
            (_, Self::Latex) => format!(r"\frac{{{top}}}{{{bottom}}}"),
            // Python would divide two whole numbers in floating point.
            (_, Self::Sympy) if *powers == [0; 4] => format!("Rational({top}, {bottom})"),
            (1, _) => format!("{top}/{bottom}"),
            _ => format!("{top}/({bottom})"),
        }
    }

    fn power(self, name: &str, exponent: i32) -> Option<String> {
        Some(match (exponent, self) {
            (..=0, _) => return None,
            (1, _) => name.into(),
            (_, Self::Text) => format!("{name}^{exponent}"),
            (_, Self::Latex) => format!("{name}^{{{exponent}}}"),
            (_, Self::Sympy) => format!("{name}**{exponent}"),
        })
    }

    fn times(self) -> &'static str {
        if self == Self::Sympy { "*" } else { " " }
    }
}

impl fmt::Display for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&signed_sum(Notation::Text.terms(self, PLAIN)))
    }
}

fn signed_sum(terms: impl IntoIterator<Item = Term>) -> String {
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
