//! Volatilities, mean reversions and correlations, estimated from a history of zero spreads.
//!
//! The model moves the zero spread of tenor τ by ξ D(κ, τ)/τ dW, with D(κ, τ) = (1 − e^(−κτ))/κ. So ξ and κ are
//! fitted to the volatilities of a currency's tenors, and the correlations are those of the fitted factors. A seeded
//! block bootstrap gives each estimate an interval. `docs/calibration.md` has the method and its limits.
//!
//! ```
//! use ctd::calibration::Calibrator;
//! use ctd::input::{HistoryReader, Unit};
//!
//! let history = HistoryReader::new("USD").unit(Unit::BasisPoints).read("examples/models/made-up-history.csv")?;
//! let calibration = Calibrator::new().calibrate(&history)?;
//! // The history was simulated with a volatility of 18 bp for EUR.
//! let volatility = calibration.spreads[0].volatility;
//! assert!(volatility.low < 0.0018 && 0.0018 < volatility.high);
//! # Ok::<(), ctd::Error>(())
//! ```
//!
//! | to | see |
//! |---|---|
//! | get a history | [`History::new`], or [`HistoryReader`](crate::input::HistoryReader) for a file |
//! | estimate | [`Calibrator`], [`Calibration`] |
//! | use the estimates | [`Calibration::model`], [`Calibration::apply`], [`Calibration::option_values`] |
//! | write them as a model file | [`calibrated_model`](crate::input::calibrated_model), [`recalibrated_model`](crate::input::recalibrated_model) |
//! | get rows with named columns | [`report::calibration`](crate::report::calibration) |

mod adjustment;
mod apply;
mod bootstrap;
mod calibrator;
mod changes;
mod correlation;
mod doubts;
mod history;
mod results;
mod spread;
mod surface;
mod term_structure;
mod uncertainty;
mod value;

pub use crate::warning::Doubt;
pub use adjustment::AdjustmentRange;
pub use calibrator::Calibrator;
pub(crate) use history::tenor_name;
pub use history::{History, Series};
pub use results::{Calibration, Move, ReversionSource, SpreadFit, TenorFit};
pub use uncertainty::Interval;
pub use value::{OptionValue, OptionValues};
