//! Cheapest-to-deliver collateral discount factors under stochastic spreads.

mod error;
mod estimators;
mod factors;
pub mod input;
pub mod limits;
mod model;
mod moments;
mod numeric;
pub mod paper;
mod pricer;
mod real;
pub mod reference;
pub mod study;
pub mod symbolic;
mod warning;

pub use error::{Error, Result};
pub use estimators::Estimator;
pub use factors::{Bound, FactorModel, Factors, Fit, FitReport, Target};
pub use model::{Correlation, Mean, Model, Number, Rate, Spread};
pub use moments::{Accuracy, Adaptive, CommonFactor, Direct, Engine, Fft, Moments, Scheme};
pub use numeric::Matrix;
pub use pricer::{Estimate, HigherMoment, MomentsAt, Parameter, Pricer, Prices, Profile, Risk, Sensitivity};
#[cfg(feature = "mpfr")]
pub use real::Mpfr;
pub use real::Real;
pub use warning::Warning;
