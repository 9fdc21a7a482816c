//! The spellings of one amount of money.

use super::decimal::thousands_mark;

/// What sets off thousands and can never mark decimals.
const SPACERS: [char; 7] = [' ', '\u{A0}', '\u{202F}', '\u{2009}', '\'', '’', '_'];
const MINUS_SIGNS: [char; 4] = ['-', '−', '–', '‑'];
/// Each symbol, and the currencies that it may stand for.
const SYMBOLS: &str = "$ usd cad aud nzd hkd sgd twd mxn clp cop ars,US$ usd,A$ aud,C$ cad,R$ brl,€ eur,£ gbp,\
    ¥ jpy cny cnh,￥ jpy cny cnh,₹ inr,₩ krw,kr sek nok dkk isk";

/// The codes of the currencies that a symbol may stand for.
pub(super) fn codes_of(symbol: &str) -> Option<&'static str> {
    SYMBOLS.split(',').find_map(|entry| entry.split_once(' ').filter(|(known, _)| *known == symbol)).unzip().1
}

/// Whether the text beside an amount is a symbol, or has the form of a code.
pub(super) fn is_mark(text: &str) -> bool {
    codes_of(text).is_some() || (text.len() == 3 && text.bytes().all(|byte| byte.is_ascii_uppercase()))
}

/// An amount, split into its parts. Its value may still depend on the file's decimal mark.
#[derive(Clone, Copy)]
pub(super) struct Money<'a> {
    is_negative: bool,
    /// The digits, with their marks and their exponent.
    digits: &'a str,
    /// A code or a symbol beside the digits.
    pub(super) currency: Option<&'a str>,
}

/// What the spelling of an amount says about the decimal mark.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Evidence {
    /// The amount has neither a point nor a comma.
    None,
    Shows(char),
    /// The amount is like `1,250`, whose mark may set off decimals or thousands.
    Open(char),
}

/// Whether a cell is the dash with which accounts show a zero.
pub(super) fn is_dash(cell: &str) -> bool {
    let mut marks = cell.chars().filter(|c| !c.is_whitespace() && !"$€£¥".contains(*c));
    marks.next().is_some_and(|c| MINUS_SIGNS.contains(&c) || c == '—') && marks.next().is_none()
}

impl<'a> Money<'a> {
    /// Splits a cell such as `-1250.5`, `(1,250.50)`, `1.250,50-` or `USD 1'250`.
    pub(super) fn parse(cell: &'a str) -> Option<Self> {
        let Some(last) = cell.bytes().rposition(|byte| byte.is_ascii_digit()) else {
            return is_dash(cell).then_some(Self { is_negative: false, digits: "0", currency: None });
        };
        let start = cell.bytes().position(|byte| byte.is_ascii_digit() || byte == b'.' || byte == b',')?;
        let (before, digits, after) = (&cell[..start], &cell[start..=last], &cell[last + 1..]);
        if !digits
            .chars()
            .all(|c| matches!(c, '0'..='9' | '.' | ',' | 'e' | 'E' | '+' | '-') || SPACERS.contains(&c))
        {
            return None;
        }
        if after.is_empty() && (before.is_empty() || before == "-") {
            return Some(Self { is_negative: !before.is_empty(), digits, currency: None });
        }
        let after = after.strip_prefix('.').filter(|_| !digits.contains('.')).unwrap_or(after);
        let count = |marks: &[char]| before.matches(marks).count() + after.matches(marks).count();
        let is_bracketed = before.contains('(') && after.contains(')');
        let signs = count(&MINUS_SIGNS) + count(&['+']) + usize::from(is_bracketed);
        let is_sign = |c: char| MINUS_SIGNS.contains(&c) || c.is_whitespace() || matches!(c, '+' | '(' | ')');
        let currency = match [before, after].map(|side| side.trim_matches(is_sign)) {
            ["", ""] => None,
            [mark, ""] | ["", mark] if is_mark(mark) => Some(mark),
            _ => return None,
        };
        let is_negative = is_bracketed || count(&MINUS_SIGNS) > 0;
        (signs <= 1 && count(&['(', ')']) == 2 * usize::from(is_bracketed)).then_some(Self {
            is_negative,
            digits,
            currency,
        })
    }

    pub(super) fn evidence(self) -> Evidence {
        let is_either = |byte: u8| byte == b'.' || byte == b',';
        let bytes = || self.digits.bytes();
        let (Some(first), Some(last)) = (bytes().position(is_either), bytes().rposition(is_either)) else {
            return Evidence::None;
        };
        let mark = char::from(self.digits.as_bytes()[last]);
        if first < last {
            // Only the mark of thousands can come twice.
            let repeats = self.digits[first..].starts_with(mark);
            return Evidence::Shows(if repeats { other_mark(mark) } else { mark });
        }
        let is_open = self.digits.len() == last + 4 && thousands_mark(self.digits).is_some();
        if is_open { Evidence::Open(mark) } else { Evidence::Shows(mark) }
    }

    /// The value under a decimal mark, unless the digits are grouped as no country groups them.
    pub(super) fn value(self, decimal_mark: char) -> Option<f64> {
        let plain = if decimal_mark == '.' { self.digits.parse::<f64>().ok() } else { None };
        let size = plain.or_else(|| {
            let (whole, fraction) = self.digits.split_once(decimal_mark).unwrap_or((self.digits, ""));
            let groups = || whole.split(|c| c == other_mark(decimal_mark) || SPACERS.contains(&c));
            let last = groups().count() - 1;
            // India groups in twos before the last three digits.
            let fits = |(k, group): (usize, &str)| match k {
                0 => last == 0 || (1..=3).contains(&group.len()),
                _ => group.len() == 3 || (group.len() == 2 && k < last),
            };
            let mut text = String::with_capacity(self.digits.len() + 1);
            text.extend(groups());
            if !fraction.is_empty() {
                text.extend([".", fraction]);
            }
            text.parse().ok().filter(|_| groups().enumerate().all(fits))
        })?;
        Some(if self.is_negative { -size } else { size })
    }
}

fn other_mark(mark: char) -> char {
    if mark == '.' { ',' } else { '.' }
}
