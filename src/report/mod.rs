//! Results as rows with named columns. These are the columns of the program's CSV and JSON.
//!
//! ```
//! use ctd::report::{self, Rounding};
//! use ctd::{Correlation, Model, Pricer, Spread};
//!
//! let spreads = [Spread::new("EUR", 0.0078, 0.0018, 0.000845), Spread::new("GBP", 0.0076, 0.0023, 0.001514)];
//! let model = Model::new("USD", spreads, Correlation::all(0.3))?;
//! let (table, prices) = report::price(&Pricer::<f64>::new(), &model, &[10.into(), 20.into()])?;
//! assert_eq!(table.column("option_value_bp").unwrap()[1].text(Rounding::Decimals(0)), "565");
//! assert!(prices.warnings.is_empty());
//! # Ok::<(), ctd::Error>(())
//! ```
//!
//! A later release may add a column, but will not rename or remove one. `docs/cli.md` and `docs/studies.md` say
//! what each column means.

mod calibration;
mod cell;
mod curve;
mod digits;
mod inspection;
mod moments;
mod price;
mod risk;
mod study;
mod table;
mod value;

pub use calibration::{adjustment_range, calibration, largest_moves, option_values, tenor_volatilities};
pub use cell::{Cell, Rounding};
pub use curve::{CurveRows, curve, curve_at, ore};
pub use inspection::inspection;
pub use moments::moments;
pub use price::price;
pub use risk::risk;
pub use study::{budget, engines, groups, precision};
pub use table::Table;
pub use value::{attribution, comparison, value, value_risk, value_rows};

pub use crate::settings::{all_estimators, analytic_estimators, estimators};
