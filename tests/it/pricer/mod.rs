//! Prices, curves, values and risk.

mod agreements;
mod backward;
mod base_rate;
mod curve;
mod edges;
mod faults;
pub mod market;
mod properties;
pub mod risk;
mod simulation;
#[cfg(feature = "cli")]
mod value;
