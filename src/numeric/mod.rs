//! Numerical tools that know nothing of collateral.

pub(crate) mod cache;
pub(crate) mod gauss;
mod matrix;

pub use matrix::Matrix;
