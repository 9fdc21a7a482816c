//! Numbers as text in JSON's syntax. A number that is not finite gives the empty text.

use crate::model::Number;
use crate::real::Real;

/// The digits looked at beyond those that are written, so that rounding does not carry into the leading one.
const GUARD_DIGITS: usize = 3;

/// The shortest text that reads back as `value`.
pub(super) fn shortest(value: f64) -> String {
    match value {
        _ if !value.is_finite() => String::new(),
        0.0 => "0".into(),
        _ if (1e-5..1e16).contains(&value.abs()) => value.to_string(),
        _ => format!("{value:e}"),
    }
}

/// `value` with `decimals` places, and no sign on a zero.
pub(super) fn fixed(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$}");
    match text.strip_prefix('-') {
        _ if !value.is_finite() => String::new(),
        Some(zero) if zero.chars().all(|c| c == '0' || c == '.') => zero.into(),
        _ => text,
    }
}

/// `value` as `1.5e-7`, with `digits` significant digits.
pub(super) fn scientific<R: Real>(value: &R, digits: usize) -> String {
    match value {
        _ if !value.is_finite() => String::new(),
        _ if *value == 0.0 => "0".into(),
        _ => value.to_decimal(digits),
    }
}

/// `value` with `digits` significant digits, with an exponent only if it is very small or large.
fn significant<R: Real>(value: &R, digits: usize) -> String {
    let text = scientific(value, digits);
    let (mantissa, exponent) = split(&text);
    let sign = if mantissa.starts_with('-') { "-" } else { "" };
    let figures: String = mantissa.chars().filter(char::is_ascii_digit).collect();
    match usize::try_from(exponent) {
        Err(_) if exponent >= -4 => format!("{sign}0.{}{figures}", "0".repeat((-exponent - 1) as usize)),
        Ok(whole) if whole + 1 == figures.len() => format!("{sign}{figures}"),
        Ok(whole) if whole < figures.len() => {
            format!("{sign}{}.{}", &figures[..=whole], &figures[whole + 1..])
        }
        _ => text,
    }
}

/// `value` with up to `most` significant digits, ending at a place whose unit is at least twice `error`.
/// The text is then within one unit in its last place of the true value.
pub(super) fn right<R: Real>(value: &R, error: &R, most: usize) -> String {
    down_to(value, first_place(&(error.clone() * 2.0)) + 1, most)
}

/// The power of ten of the first digit of `error`.
pub(super) fn first_place<R: Real>(error: &R) -> i64 {
    match error {
        _ if !error.is_finite() => i32::MAX.into(),
        _ if *error == 0.0 => i32::MIN.into(),
        _ => split(&error.to_decimal(2)).1,
    }
}

/// `value` with up to `most` significant digits, and none after the place of 10^`last_place`.
pub(super) fn down_to<R: Real>(value: &R, last_place: i64, most: usize) -> String {
    if !value.is_finite() || *value == 0.0 {
        return significant(value, most);
    }
    let size = value.abs().to_decimal(most + GUARD_DIGITS);
    match usize::try_from(split(&size).1 - last_place + 1) {
        // The value starts just after the last place, and rounds up to one unit there.
        Ok(0) if size.as_str() >= "5" => {
            let unit = format!("{}1e{last_place}", if *value < 0.0 { "-" } else { "" });
            R::from_decimal(&unit, value.bits()).map_or_else(String::new, |unit| significant(&unit, 1))
        }
        Ok(0) | Err(_) => "0".into(),
        Ok(digits) => significant(value, digits.min(most)),
    }
}

/// An input with all its digits, but without what JSON forbids: a plus sign, leading zeros and a bare point.
pub(super) fn as_given(number: &Number) -> String {
    if !number.to_f64().is_finite() {
        return String::new();
    }
    let text = number.to_string();
    let (mantissa, exponent) = text.split_at(text.find(['e', 'E']).unwrap_or(text.len()));
    let sign = if number.to_f64() < 0.0 { "-" } else { "" };
    let figures = mantissa.trim_start_matches(['+', '-', '0']).trim_end_matches('.');
    let zero = if figures.is_empty() || figures.starts_with('.') { "0" } else { "" };
    format!("{sign}{zero}{figures}{exponent}")
}

/// The mantissa and the exponent of a text from [`Real::to_decimal`].
fn split(text: &str) -> (&str, i64) {
    text.split_once('e').map_or((text, 0), |(mantissa, exponent)| (mantissa, exponent.parse().unwrap_or(0)))
}
