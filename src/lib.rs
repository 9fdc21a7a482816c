//! Cheapest-to-deliver collateral discount factors under stochastic spreads.

mod error;
pub mod input;
pub mod limits;
mod model;
mod moments;
mod numeric;
mod real;
pub mod reference;
pub mod symbolic;
mod warning;

pub use error::{Error, Result};
pub use model::{Correlation, Mean, Model, Number, Rate, Spread};
pub use moments::{Accuracy, Adaptive, CommonFactor, Direct, Engine, Fft, Moments, Scheme};
pub use numeric::Matrix;
#[cfg(feature = "mpfr")]
pub use real::Mpfr;
pub use real::Real;
pub use warning::Warning;
