//! Decimal numbers as people write them, with their units.

use super::source::narrow;
use crate::model::Number;

/// The power of ten that a unit stands for.
pub(super) fn unit_exponent(unit: &str) -> Option<i32> {
    let is = |names: &[&str]| names.iter().any(|name| unit.trim().eq_ignore_ascii_case(name));
    if is(&["%", "pct", "percent", "per cent", "percentage"]) {
        Some(-2)
    } else {
        is(&["bp", "bps", "basis point", "basis points"]).then_some(-4)
    }
}

/// A number with either decimal mark and no unit.
pub(super) fn plain(text: &str) -> Option<Number> {
    scaled(text, 0)
}

/// A number with an optional unit, `%` or `bp`. Without one it is multiplied by 10^`exponent`.
pub(crate) fn with_unit(text: &str, exponent: i32) -> Option<Number> {
    if text.contains(|c| narrow(c) != c) {
        return with_unit(&text.chars().map(narrow).collect::<String>(), exponent);
    }
    let digits = text.trim_end_matches(|c: char| !c.is_ascii_digit() && c != '.' && c != ')');
    match text[digits.len()..].trim() {
        "" => scaled(digits, exponent),
        unit => scaled(digits, unit_exponent(unit)?),
    }
}

/// Whether a number is written with a unit of its own, as `18bp` is.
pub(super) fn has_unit(text: &str) -> bool {
    plain(text).is_none() && with_unit(text, 0).is_some()
}

/// The unit moves the decimal exponent instead of dividing, so that 18 bp is the same double as 0.0018.
fn scaled(text: &str, shift: i32) -> Option<Number> {
    let text = text.trim();
    if let (0, Ok(number)) = (shift, text.parse()) {
        return Some(number);
    }
    // Accountants put a negative number in brackets.
    let bracketed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let sign = if bracketed.is_some() { "-" } else { "" };
    let text: String = bracketed.unwrap_or(text).chars().map(narrow).collect();
    let text = text.replace(',', ".").replace(['−', '–', '‑'], "-");
    let (digits, exponent) = match text.split_once(['e', 'E']) {
        Some((digits, exponent)) => (digits, exponent.parse::<i32>().ok()?),
        None => (text.as_str(), 0),
    };
    match exponent.checked_add(shift)? {
        0 => format!("{sign}{digits}").parse().ok(),
        exponent => format!("{sign}{digits}e{exponent}").parse().ok(),
    }
}

/// The mark in a number such as `1,234` or `1.234`, where it may set off thousands as well as decimals.
pub(super) fn thousands_mark(text: &str) -> Option<char> {
    let text = text.trim().trim_start_matches(['-', '+']);
    let (head, rest) = text.split_at(text.find(|c: char| !c.is_ascii_digit())?);
    let mark = rest.chars().next().filter(|mark| matches!(mark, '.' | ','))?;
    let tail = rest[1..].bytes().take_while(u8::is_ascii_digit).count();
    ((1..=3).contains(&head.len()) && !head.starts_with('0') && tail == 3).then_some(mark)
}
