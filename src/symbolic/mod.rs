//! Closed forms for a normal variable: polynomial · Φ(h/s) + polynomial · φ(h/s), with exact coefficients.
//!
//! The common factor C ~ N(0, s²) enters every moment of the maximum through bₖ(h) = E\[(h + C)₊ᵏ\], where h is
//! the largest own part. An [`Expression`] holds such a form, and can be multiplied by a [`Polynomial`],
//! differentiated, integrated, averaged over a normal h, printed and evaluated.
//! The forms follow from Stein's identity for the normal law (Annals of Statistics, 1981).
//!
//! ```
//! use ctd::symbolic::{Expression, Variable};
//!
//! let b2 = Expression::partial_moment(2)?;
//! assert_eq!(b2.to_string(), "(h^2 + s^2) Φ(h/s) + h s φ(h/s)");
//! assert_eq!(b2.derivative(Variable::Mean), Expression::partial_moment(1)? * 2);
//! assert_eq!(b2.evaluate(&0.0, &2.0)?, 2.0);
//! # Ok::<(), ctd::Error>(())
//! ```

mod evaluation;
mod expectation;
mod expression;
mod formulas;
mod notation;
mod polynomial;

pub(crate) use evaluation::Rounded;
pub use expectation::Expectation;
pub use expression::Expression;
pub use formulas::{Formula, integrands};
pub use polynomial::{Polynomial, Variable};
