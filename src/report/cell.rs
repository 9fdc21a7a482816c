//! One entry of a table, and the ways to write it.

use super::digits;
use crate::error::Result;
use crate::model::Number;
use crate::real::Real;
use crate::settings::Settings;

/// One entry of a [`Table`](super::Table).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Cell<R> {
    /// A result at the working precision.
    Value {
        /// The result.
        value: R,
        /// Its numerical error, which decides how many digits are right.
        error: R,
    },
    /// An estimate of an error. Only its first two digits mean anything.
    Error(R),
    /// A number that is an `f64` at any working precision and has no stated error, such as a time in seconds.
    Float(f64),
    /// An input, such as a maturity, with all the digits that it was given with.
    Input(Number),
    /// A count.
    Integer(u64),
    /// Text, which may come from the user.
    Text(String),
    /// The column does not apply to this row.
    Empty,
}

/// How many digits [`Cell::text`] writes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rounding {
    /// The shortest text that reads back as the same `f64`.
    Shortest,
    /// This many significant digits, or fewer where the error is larger, so that the text is within one unit in
    /// its last place of the true value. A [`Cell::Float`] states no error, and is written as by `Shortest`.
    RightDigits(u32),
    /// Up to this many significant digits, and none past the place of the error's first digit.
    Significant(u32),
    /// Up to this many decimal places of the nearest `f64`, and none past the place of the error's first digit.
    Decimals(u8),
    /// As `RightDigits`, but however large the error is. It serves where the error is what is being studied.
    WorkingDigits(u32),
}

impl Rounding {
    /// How the `digits` of these settings are written for a program to read, or `None` if they ask for none. On a fixed
    /// `fft` grid all of them are kept, as they are in `f64`, since the grid's error is then what is being studied.
    ///
    /// # Errors
    /// [`Error::Setting`](crate::Error::Setting) for a bad setting.
    pub fn of(settings: &Settings) -> Result<Option<Self>> {
        Ok(settings.digits()?.map(if settings.has_fixed_grid()? {
            Self::WorkingDigits
        } else {
            Self::RightDigits
        }))
    }
}

impl<R: Real> Cell<R> {
    /// The nearest `f64`, if the cell holds a number of any kind.
    pub fn to_f64(&self) -> Option<f64> {
        match self {
            Self::Value { value, .. } | Self::Error(value) => Some(value.to_f64()),
            Self::Float(value) => Some(*value),
            Self::Input(number) => Some(number.to_f64()),
            Self::Integer(count) => Some(*count as f64),
            Self::Text(_) | Self::Empty => None,
        }
    }

    /// The cell as text. A number is written in JSON's syntax, and as nothing if it is not finite. An error has
    /// two digits, except under [`Rounding::Shortest`]. Inputs and counts are never rounded.
    ///
    /// ```
    /// use ctd::report::{Cell, Rounding};
    ///
    /// let cell = Cell::Value { value: 0.9136761, error: 6e-5 };
    /// assert_eq!(cell.text(Rounding::Shortest), "0.9136761");
    /// assert_eq!(cell.text(Rounding::Decimals(8)), "0.91368");
    /// assert_eq!(cell.text(Rounding::RightDigits(8)), "0.914");
    /// ```
    pub fn text(&self, rounding: Rounding) -> String {
        match (self, rounding) {
            (Self::Value { value, error }, _) => rounded(value, error, rounding),
            (Self::Error(error), Rounding::Shortest) => digits::shortest(error.to_f64()),
            (Self::Error(error), _) => digits::scientific(error, 2),
            (Self::Float(value), Rounding::RightDigits(_) | Rounding::WorkingDigits(_)) => {
                digits::shortest(*value)
            }
            (Self::Float(value), _) => rounded(value, &0.0, rounding),
            (Self::Input(number), _) => digits::as_given(number),
            (Self::Integer(count), _) => count.to_string(),
            (Self::Text(text), _) => text.clone(),
            (Self::Empty, _) => String::new(),
        }
    }

    pub(super) fn value(value: &R, error: &R) -> Self {
        Self::Value { value: value.clone(), error: error.clone() }
    }

    pub(super) fn error(error: &R) -> Self {
        Self::Error(error.clone())
    }

    pub(super) fn label(text: impl ToString) -> Self {
        Some(text.to_string()).filter(|text| !text.is_empty()).map_or(Self::Empty, Self::Text)
    }
}

fn rounded<R: Real>(value: &R, error: &R, rounding: Rounding) -> String {
    // No number type holds more digits than bits, which also bounds the memory that the text takes.
    let held = |most: u32| most.clamp(1, value.bits().max(1)) as usize;
    match rounding {
        Rounding::Shortest => digits::shortest(value.to_f64()),
        Rounding::RightDigits(most) => digits::right(value, error, held(most)),
        Rounding::WorkingDigits(most) => digits::right(value, &value.like(0.0), held(most)),
        Rounding::Significant(most) => digits::down_to(value, digits::first_place(error), held(most)),
        Rounding::Decimals(most) => {
            digits::fixed(value.to_f64(), (-digits::first_place(error)).clamp(0, most.into()) as usize)
        }
    }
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
            (0.123456789, 6e-5, u32::MAX, "0.123"),
            (0.123456789, 0.0, 0, "0.1"),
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
            assert_eq!(
                Cell::Value { value, error }.text(Rounding::RightDigits(most)),
                text,
                "{value} ± {error}"
            );
        }
    }

    #[test]
    fn decimals_have_no_negative_zero_and_no_exponent() {
        assert_eq!(Cell::value(&-1e-9, &1e-15).text(Rounding::Decimals(4)), "0.0000");
        assert_eq!(Cell::value(&565.4, &7.4).text(Rounding::Decimals(2)), "565");
    }
}
