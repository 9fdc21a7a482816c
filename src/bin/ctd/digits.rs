//! Numbers as text, with no more digits than are right.

use ctd::{Number, Real};

use crate::table::{Cell, Format};

/// How many digits the results of one run get.
#[derive(Debug, Clone, Copy)]
pub struct Digits {
    /// The significant digits of `--digits`.
    asked: Option<usize>,
    /// Whether a person reads them.
    rounded: bool,
}

impl Digits {
    /// The digits for a run with these options.
    pub fn new(asked: Option<u32>, format: Format) -> Self {
        Self { asked: asked.map(|digits| digits as usize), rounded: format == Format::Table }
    }

    /// A result that is within `error` of the truth. With `--digits` it has that many, and in a table of `f64`
    /// results `readable` many, or fewer if the error reaches them. For programs an `f64` has every digit.
    pub fn value<R: Real>(self, value: &R, error: &R, readable: usize) -> Cell {
        match self.asked {
            None if !self.rounded => shortest(value.to_f64()),
            asked => right(value, error, asked.unwrap_or(readable)),
        }
    }

    /// As [`value`](Self::value), but a table of `f64` results stops at `decimals` places.
    pub fn decimals<R: Real>(self, value: &R, error: &R, decimals: u32) -> Cell {
        if self.asked.is_some() || !self.rounded {
            return self.value(value, error, 0);
        }
        let floor = 0.4 / 10f64.powi(decimals as i32);
        match right(&value.to_f64(), &error.to_f64().max(floor), f64::DIGITS as usize) {
            Cell::Number(zero) if zero == "0" && *error <= floor => fixed(0.0, decimals as usize),
            Cell::Number(small) if small.contains("e-") => fixed(value.to_f64(), decimals as usize),
            cell => cell,
        }
    }

    /// An estimate of an error, which has two digits that mean anything.
    pub fn error<R: Real>(self, error: &R) -> Cell {
        match self.asked {
            None if !self.rounded => shortest(error.to_f64()),
            _ => scientific(error, 2),
        }
    }
}

/// The shortest text that reads back as `value`.
pub fn shortest(value: f64) -> Cell {
    match value {
        _ if !value.is_finite() => Cell::Empty,
        0.0 => Cell::Number("0".into()),
        _ if (1e-5..1e16).contains(&value.abs()) => Cell::Number(value.to_string()),
        _ => Cell::Number(format!("{value:e}")),
    }
}

/// `value` with `decimals` places, and no sign on a zero.
pub fn fixed(value: f64, decimals: usize) -> Cell {
    let text = format!("{value:.decimals$}");
    match text.strip_prefix('-') {
        _ if !value.is_finite() => Cell::Empty,
        Some(zero) if zero.chars().all(|c| c == '0' || c == '.') => Cell::Number(zero.into()),
        _ => Cell::Number(text),
    }
}

/// `value` as `1.5e-7`, with `digits` significant digits.
pub fn scientific<R: Real>(value: &R, digits: usize) -> Cell {
    match value {
        _ if !value.is_finite() => Cell::Empty,
        _ if *value == 0.0 => Cell::Number("0".into()),
        _ => Cell::Number(value.to_decimal(digits)),
    }
}

/// `value` with `digits` significant digits, with an exponent only if it is very small or large.
pub fn significant<R: Real>(value: &R, digits: usize) -> Cell {
    let Cell::Number(text) = scientific(value, digits) else { return Cell::Empty };
    let (mantissa, exponent) = split(&text);
    let sign = if mantissa.starts_with('-') { "-" } else { "" };
    let figures: String = mantissa.chars().filter(char::is_ascii_digit).collect();
    Cell::Number(match usize::try_from(exponent) {
        Err(_) if exponent >= -4 => format!("{sign}0.{}{figures}", "0".repeat((-exponent - 1) as usize)),
        Ok(whole) if whole + 1 == figures.len() => format!("{sign}{figures}"),
        Ok(whole) if whole < figures.len() => {
            format!("{sign}{}.{}", &figures[..=whole], &figures[whole + 1..])
        }
        _ => text,
    })
}

/// `value` with up to `most` significant digits, ending at a place whose unit is at least twice `error`.
/// The text is then within one unit in its last place of the truth.
pub fn right<R: Real>(value: &R, error: &R, most: usize) -> Cell {
    if !value.is_finite() || !error.is_finite() {
        return Cell::Empty;
    }
    if *value == 0.0 || *error == 0.0 {
        return significant(value, most);
    }
    let exponent = |number: &R| split(&number.to_decimal(most + 3)).1;
    let last_place = exponent(&(error.clone() * 2.0)) + 1;
    match usize::try_from(exponent(value) - last_place + 1) {
        Ok(0) if value.abs().to_decimal(most + 3).as_str() >= "5" => {
            let unit = format!("{}1e{last_place}", if *value < 0.0 { "-" } else { "" });
            R::from_decimal(&unit, value.bits()).map_or(Cell::Empty, |unit| significant(&unit, 1))
        }
        Ok(0) | Err(_) => Cell::Number("0".into()),
        Ok(digits) => significant(value, digits.min(most)),
    }
}

/// An input with all its digits, less what JSON forbids: a plus sign, leading zeros and a bare point.
pub fn as_given(number: &Number) -> Cell {
    let text = number.to_string();
    let (mantissa, exponent) = text.split_at(text.find(['e', 'E']).unwrap_or(text.len()));
    let sign = if number.to_f64() < 0.0 { "-" } else { "" };
    let figures = mantissa.trim_start_matches(['+', '-', '0']).trim_end_matches('.');
    let zero = if figures.is_empty() || figures.starts_with('.') { "0" } else { "" };
    Cell::Number(format!("{sign}{zero}{figures}{exponent}"))
}

/// The mantissa and the exponent of a text from [`Real::to_decimal`].
fn split(text: &str) -> (&str, i64) {
    text.split_once('e').map_or((text, 0), |(mantissa, exponent)| (mantissa, exponent.parse().unwrap_or(0)))
}
