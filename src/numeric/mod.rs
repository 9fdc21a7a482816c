//! Numerical tools that know nothing of collateral.

pub(crate) mod bivariate;
pub(crate) mod cache;
pub(crate) mod cholesky;
pub(crate) mod fourier;
pub(crate) mod gauss;
pub(crate) mod kronrod;
mod matrix;
pub(crate) mod threads;

pub use matrix::Matrix;
