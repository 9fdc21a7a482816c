//! One entry of a printed table: a library [`Cell`] that has been rounded and turned into text.

use std::borrow::Cow;

use ctd::Real;
use ctd::report::{self, Cell, Rounding};

use crate::console::printable;

/// One entry of a printed table. A NaN or an infinity converts to `Empty`, and so does `None`.
#[derive(Debug, Clone, PartialEq)]
pub enum Field {
    /// Any text, which may come from the user. Each writer escapes it for its own format.
    Text(String),
    /// A finite number in JSON's syntax.
    Number(String),
    /// No value.
    Empty,
}

impl Field {
    pub fn new<R: Real>(cell: &Cell<R>, rounding: Rounding) -> Self {
        match cell.text(rounding) {
            text if text.is_empty() => Self::Empty,
            text if matches!(cell, Cell::Text(_)) => Self::Text(text),
            text => Self::Number(text),
        }
    }

    /// The column of `results` that is called `name`. Clock times, tolerances and grid steps span many orders of magnitude,
    /// so they have an exponent in every format.
    pub fn column<R: Real>(results: &report::Table<R>, name: &str, rounding: Rounding) -> Vec<Self> {
        let cells = results.column(name).unwrap_or_else(|| panic!("the library gives no column {name}"));
        let field = |cell: &Cell<R>| match (name, cell) {
            ("seconds", Cell::Float(seconds)) => Self::scientific(*seconds, 2),
            ("tolerance" | "delta", Cell::Float(setting)) => Self::Number(format!("{setting:e}")),
            _ => Self::new(cell, rounding),
        };
        cells.iter().map(field).collect()
    }

    /// `value` with `decimals` places.
    pub fn fixed(value: f64, decimals: u8) -> Self {
        Self::new(&Cell::<f64>::Float(value), Rounding::Decimals(decimals))
    }

    /// `value` with `digits` significant digits, with an exponent only if it is very small or large.
    pub fn significant(value: f64, digits: u32) -> Self {
        Self::new(&Cell::<f64>::Float(value), Rounding::Significant(digits))
    }

    /// `value` as `1.5e-7`, with `digits` significant digits.
    pub fn scientific(value: f64, digits: usize) -> Self {
        if value == 0.0 || !value.is_finite() { value.into() } else { Self::Number(value.to_decimal(digits)) }
    }

    /// The field as it may be shown on a terminal.
    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Text(text) | Self::Number(text) => printable(text),
            Self::Empty => "".into(),
        }
    }
}

impl From<f64> for Field {
    fn from(value: f64) -> Self {
        Self::new(&Cell::<f64>::Float(value), Rounding::Shortest)
    }
}

impl From<String> for Field {
    fn from(text: String) -> Self {
        if text.is_empty() { Self::Empty } else { Self::Text(text) }
    }
}

impl From<&str> for Field {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl<T: Into<Field>> From<Option<T>> for Field {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}
