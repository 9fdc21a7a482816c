//! Prices, curves, values and risk.

mod backward;
mod curve;
mod edges;
mod faults;
mod properties;
pub mod risk;
#[cfg(feature = "cli")]
mod value;
