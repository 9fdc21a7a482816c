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

    /// A result that is within `error` of the truth. With `--digits` it has that many, or as many as are
    /// [`right`]. Otherwise programs get every digit, and a table gets `readable` many, or stops at the place
    /// of the error's first digit.
    pub fn value<R: Real>(self, value: &R, error: &R, readable: usize) -> Cell {
        match self.asked {
            Some(asked) => right(value, error, asked),
            None if self.rounded => down_to(value, first_place(error), readable),
            None => shortest(value.to_f64()),
        }
    }

    /// As [`value`](Self::value), but a table of `f64` results has up to `decimals` places, and no exponent.
    pub fn decimals<R: Real>(self, value: &R, error: &R, decimals: u32) -> Cell {
        if self.asked.is_some() || !self.rounded {
            return self.value(value, error, 0);
        }
        fixed(value.to_f64(), first_place(error).saturating_neg().clamp(0, decimals.into()) as usize)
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
    down_to(value, first_place(&(error.clone() * 2.0)) + 1, most)
}

/// The power of ten of the first digit of `error`.
fn first_place<R: Real>(error: &R) -> i64 {
    match error {
        _ if !error.is_finite() => i32::MAX.into(),
        _ if *error == 0.0 => i32::MIN.into(),
        _ => split(&error.to_decimal(2)).1,
    }
}

/// `value` with up to `most` significant digits, and none after the place of 10^`last_place`.
fn down_to<R: Real>(value: &R, last_place: i64, most: usize) -> Cell {
    if !value.is_finite() || *value == 0.0 {
        return significant(value, most);
    }
    match usize::try_from(split(&value.to_decimal(most + 3)).1 - last_place + 1) {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_stop_where_the_error_starts() {
        for (value, error, most, text) in [
            (0.123456789, 0.0, 5, "0.12346"),
            (0.123456789, 4e-5, 9, "0.1235"),
            (0.123456789, 6e-5, 9, "0.123"),
            (-0.99996, 4e-4, 9, "-1.00"),
            (1234.5, 40.0, 9, "1.2e3"),
            (1234.4, 0.4, 9, "1234"),
            (1.2345e-7, 4e-10, 9, "1.23e-7"),
            (-7e-4, 4e-4, 9, "-0.001"),
            (3e-4, 4e-4, 9, "0"),
            (-0.0, 0.0, 9, "0"),
            (f64::NAN, 0.0, 9, ""),
            (f64::INFINITY, 1.0, 9, ""),
        ] {
            assert_eq!(right(&value, &error, most).text(), text, "{value} ± {error}");
        }
    }

    #[test]
    fn a_table_has_no_negative_zero_and_no_exponent_in_its_decimals() {
        let table = Digits::new(None, Format::Table);
        assert_eq!(table.decimals(&-1e-9, &1e-15, 4).text(), "0.0000");
        assert_eq!(table.decimals(&565.4, &7.4, 2).text(), "565");
        assert_eq!(table.decimals(&0.9136761, &6e-5, 8).text(), "0.91368");
    }
}
