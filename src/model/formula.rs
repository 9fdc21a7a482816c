//! The text of a [`Number`] that reads back as the same number at every precision.
//!
//! A decimal is written as it is. The result of arithmetic is written as that arithmetic after an equals sign, as in
//! `=182/365` or `=exp(-0.03*(182/365))`. Each operation within another has brackets, so there is no precedence.

use super::number::{Exact, Number};

/// The deepest nesting that is read or written. Curves need about fifteen levels, and the bound keeps the stack small.
const DEEPEST: usize = 100;

impl Number {
    /// The exact text. Arithmetic nested deeper than [`DEEPEST`] is replaced by its value in `f64`.
    pub(crate) fn to_exact_text(&self) -> String {
        match self.exact() {
            None | Some(Exact::Decimal(_)) => self.to_string(),
            Some(_) => formula(self, 0).map_or_else(|| self.to_string(), |text| format!("={text}")),
        }
    }

    /// The finite number that a formula such as `=182/365` spells.
    pub(crate) fn from_formula(text: &str) -> Option<Self> {
        let mut parser = Parser { rest: text.trim().strip_prefix('=')? };
        parser.formula(0).filter(|number| parser.rest.is_empty() && number.to_f64().is_finite())
    }
}

fn formula(number: &Number, depth: usize) -> Option<String> {
    if depth > DEEPEST {
        return None;
    }
    let operand = |number: &Number| match number.exact() {
        Some(Exact::Sum(..) | Exact::Difference(..) | Exact::Product(..) | Exact::Quotient(..)) => {
            Some(format!("({})", formula(number, depth + 1)?))
        }
        _ => formula(number, depth),
    };
    let operation = |a, sign: char, b| Some(format!("{}{sign}{}", operand(a)?, operand(b)?));
    let function = |name: &str, a| Some(format!("{name}({})", formula(a, depth + 1)?));
    match number.exact() {
        None | Some(Exact::Decimal(_)) => Some(number.to_string()),
        Some(Exact::Sum(a, b)) => operation(a, '+', b),
        Some(Exact::Difference(a, b)) => operation(a, '-', b),
        Some(Exact::Product(a, b)) => operation(a, '*', b),
        Some(Exact::Quotient(a, b)) => operation(a, '/', b),
        Some(Exact::Root(a)) => function("sqrt", a),
        Some(Exact::Exponential(a)) => function("exp", a),
        Some(Exact::Logarithm(a)) => function("ln", a),
    }
}

struct Parser<'a> {
    rest: &'a str,
}

impl Parser<'_> {
    /// Moves past `token` if it comes next.
    fn skip(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    /// An operand, or two with a sign between them.
    fn formula(&mut self, depth: usize) -> Option<Number> {
        if depth > DEEPEST {
            return None;
        }
        let left = self.operand(depth)?;
        Some(match ["+", "-", "*", "/"].into_iter().find(|sign| self.skip(sign)) {
            None => left,
            Some("+") => left + self.operand(depth)?,
            Some("-") => left - self.operand(depth)?,
            Some("*") => left * self.operand(depth)?,
            Some(_) => left / self.operand(depth)?,
        })
    }

    fn operand(&mut self, depth: usize) -> Option<Number> {
        let Some(opening) = ["(", "sqrt(", "exp(", "ln("].into_iter().find(|opening| self.skip(opening))
        else {
            return self.decimal();
        };
        let inner = self.formula(depth + 1).filter(|_| self.skip(")"))?;
        Some(match opening {
            "sqrt(" => inner.sqrt(),
            "exp(" => inner.exp(),
            "ln(" => inner.ln(),
            _ => inner,
        })
    }

    fn decimal(&mut self) -> Option<Number> {
        let text = self.rest.trim_start();
        let belongs = |k: usize, c: char| match c {
            '+' | '-' => k == 0 || text[..k].ends_with(['e', 'E']),
            _ => c.is_ascii_digit() || matches!(c, '.' | 'e' | 'E'),
        };
        let end = text.char_indices().find(|(k, c)| !belongs(*k, *c)).map_or(text.len(), |(k, _)| k);
        self.rest = &text[end..];
        text[..end].parse().ok()
    }
}
