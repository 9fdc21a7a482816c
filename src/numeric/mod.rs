//! Numerical tools that know nothing of collateral.

pub(crate) mod bivariate;
pub(crate) mod cache;
pub(crate) mod cholesky;
pub(crate) mod eigenvalues;
pub(crate) mod fourier;
pub(crate) mod gauss;
pub(crate) mod kronrod;
pub(crate) mod legendre;
mod matrix;
mod normal;
pub(crate) mod search;
pub(crate) mod spectral;
pub(crate) mod tails;
pub(crate) mod threads;

pub use matrix::Matrix;
pub use normal::NormalVector;
