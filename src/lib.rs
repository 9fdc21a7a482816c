//! Cheapest-to-deliver collateral discount factors under stochastic spreads.
//!
//! When a trade's collateral may be posted in several currencies, it is discounted by the base curve times the
//! **factor** E\[exp(−∫₀ᵀ M dt)\], where M = max(0, q₁ … q_N) and the spreads qᵢ are Hull–White processes. This crate
//! has the common factor method of Wolf, Grzelak and Deelstra, "Cheapest-to-Deliver Collateral: A Common Factor
//! Approach", and a more accurate estimator of its own, in `f64` or at any precision.
//!
//! ```
//! use ctd::{Correlation, Model, Pricer, Spread};
//!
//! // Name, mean reversion, volatility and mean.
//! let spreads = [Spread::new("EUR", 0.0078, 0.0018, 0.000845), Spread::new("GBP", 0.0076, 0.0023, 0.001514)];
//! let model = Model::new("USD", spreads, Correlation::all(0.3))?;
//! let prices = Pricer::<f64>::new().price(&model, [20])?;
//! assert!((prices.estimates[0].factor - 0.913676).abs() < 1e-5);
//! # Ok::<(), ctd::Error>(())
//! ```
//!
//! | to | see |
//! |---|---|
//! | describe the spreads | [`Model`], [`Spread`], [`Mean`], [`Correlation`]; from files, [`input`] |
//! | add a base rate, or the terms of agreements | [`BaseRate`], [`Agreement`], [`Model::under`] |
//! | estimate their parameters from a history | [`calibration`] |
//! | get prices, moments or derivatives | [`Pricer`], [`Estimator`] |
//! | get a curve, or the value of a book | [`Pricer::curve`], [`Pricer::value`], [`Book`] |
//! | price a change of terms, or share out the adjustment | [`Pricer::compare`], [`Pricer::attribute`] |
//! | set all of those by name, as the program does | [`Settings`] |
//! | get them as rows with named columns | [`report`] |
//! | get the maximum of any normal vector | [`Maximum`], [`NormalVector`], [`Model::law_at`] |
//! | choose or write a factor model | [`Factors`], [`Fit`], [`FactorModel`] |
//! | choose or write an engine | [`Direct`], [`Fft`], [`Adaptive`], [`Engine`] |
//! | write an estimator | [`Pricer::timeline`] |
//! | work at another precision | [`Real`], and `Mpfr` with the feature `mpfr` |
//! | check a result | [`reference`](mod@reference), [`study`], [`symbolic`], [`paper`] |
//!
//! Every result states its numerical error and carries its [`Warning`]s. Bad input gives an [`Error`], never a panic.
//!
//! The file `THIRD-PARTY-NOTICES` in this crate has its dependencies' notices, for those who distribute a binary. Monte
//! Carlo uses Joe and Kuo's Sobol direction numbers through `sobol_burley`, under the 3-clause BSD licence.

pub mod calibration;
mod error;
mod estimators;
mod factors;
pub mod input;
mod labels;
pub mod limits;
mod method;
mod model;
mod moments;
mod numeric;
pub mod paper;
mod pricer;
mod real;
pub mod reference;
pub mod report;
mod settings;
#[cfg_attr(
    not(feature = "mpfr"),
    allow(
        clippy::clone_on_copy,
        clippy::op_ref,
        reason = "its wide number type is `Copy` only without MPFR"
    )
)]
pub mod study;
pub mod symbolic;
mod warning;

pub use error::{Cause, Error, Result};
pub use factors::{CommonFactor, FactorModel, Factors, Fit, Target};
pub use labels::{Bound, Estimator, FitKind, FitReport};
pub use model::{
    Agreement, BaseRate, Book, CashFlow, Correlation, Coupon, Date, Maturity, Mean, MeanShape, Model, Number,
    Pillar, Rate, Spread, Tenor, Trade,
};
pub use moments::{
    Accuracy, Adaptive, Direct, Engine, Fft, HigherMoment, MaxMoments, Maximum, Moments, Scheme,
};
pub use numeric::{Matrix, NormalVector};
pub use pricer::{
    Attribution, Case, Change, Comparison, Curve, CurvePoint, Estimate, MomentsAt, NettingSet, Parameter,
    Pricer, Prices, Profile, Risk, Sensitivity, Share, TimeNode, Timeline, Valuation, Value,
    ValueSensitivity,
};
#[cfg(feature = "mpfr")]
pub use real::Mpfr;
pub use real::Real;
pub use settings::{Settings, Task};
pub use warning::Warning;

/// The README's example, as a test.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
