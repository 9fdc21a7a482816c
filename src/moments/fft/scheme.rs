//! The ways of integrating a convolution on a grid.

use std::fmt;
use std::str::FromStr;

use crate::error::Error;

/// How [`Fft`](crate::Fft) turns its grid into moments.
///
/// ```
/// assert_eq!("trapezoid".parse(), Ok(ctd::Scheme::Trapezoid));
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scheme {
    /// [`Trapezoid`](Self::Trapezoid) with every mean raised by δ/2, which reproduces the errors in the
    /// paper's Table 2. The shift is our inference, not the authors' statement. First order in δ.
    Paper,
    /// The trapezoid rule on the tail of the convolution, on a grid through 0. Second order in δ.
    Trapezoid,
    /// The exact integral of the density's trigonometric interpolant. The error falls faster than any power of δ.
    #[default]
    Spectral,
}

impl Scheme {
    /// Every scheme, from the lowest order to the highest.
    pub const ALL: &[Self] = &[Self::Paper, Self::Trapezoid, Self::Spectral];

    /// The name that is printed and parsed.
    pub fn name(self) -> &'static str {
        match self {
            Self::Paper => "paper",
            Self::Trapezoid => "trapezoid",
            Self::Spectral => "spectral",
        }
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Scheme {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::ALL.iter().copied().find(|scheme| scheme.name() == text).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|scheme| scheme.name()).collect();
            Error::setting("scheme", format!("`{text}` is not one of {}", names.join(", ")))
        })
    }
}
