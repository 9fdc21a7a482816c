//! Numerical tools that know nothing of collateral.

pub(crate) mod cache;
pub(crate) mod fourier;
pub(crate) mod gauss;
pub(crate) mod kronrod;
mod matrix;

pub use matrix::Matrix;
