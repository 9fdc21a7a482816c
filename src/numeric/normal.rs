//! The law of a normal vector.

use super::cholesky::Cholesky;
use super::matrix::Matrix;
use crate::error::{Error, Result};
use crate::real::Real;

/// The rounding that a covariance may have, in ε for each variable.
const ROUNDINGS: f64 = 32.0;
/// Sums of many entries, and squares of many deviations, stay within this many times an entry.
const HEADROOM: f64 = 1e7;

/// The law of a normal vector: its means and its covariance, which may be singular.
///
/// ```
/// use ctd::{Matrix, NormalVector};
///
/// let with = |rho: f64| Matrix::from_fn(2, 2, |i, j| if i == j { 1.0 } else { rho });
/// assert!(NormalVector::new(vec![0.0, 0.5], with(-1.0)).is_ok());
/// assert!(NormalVector::new(vec![0.0, 0.5], with(1.1)).is_err());
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct NormalVector<R> {
    pub(crate) means: Vec<R>,
    pub(crate) covariance: Matrix<R>,
}

impl<R: Real> NormalVector<R> {
    /// The law with these means and this covariance. Its precision is that of the first mean.
    ///
    /// # Errors
    /// [`Error::Setting`] if there is no mean, the shapes differ, a number is not finite or is about to overflow, or
    /// the matrix is not symmetric and positive semidefinite to within rounding.
    pub fn new(means: Vec<R>, covariance: Matrix<R>) -> Result<Self> {
        let (size, refuse) = (means.len(), |problem: &str| Err(Error::setting("covariance", problem)));
        let is_tame = |x: &R| (x.clone() * HEADROOM).is_finite();
        if size == 0 || !means.iter().all(is_tame) {
            return Err(Error::setting("means", "give one or more, each finite and not about to overflow"));
        }
        if (covariance.rows(), covariance.columns()) != (size, size) {
            return refuse(&format!("give a row and a column for each of the {size} means"));
        }
        if !covariance.entries().iter().all(is_tame) {
            return refuse("each entry must be finite, and not about to overflow");
        }
        if (0..size).any(|i| covariance[(i, i)] < 0.0) {
            return refuse("a variance is negative");
        }
        let (bits, rounding) = (means[0].bits(), means[0].epsilon() * (ROUNDINGS * size as f64));
        let deviations: Vec<R> = (0..size).map(|i| covariance[(i, i)].sqrt()).collect();
        let mut is_symmetric = true;
        let correlation = Matrix::symmetric(size, bits, |i, j| {
            let (entry, unit) = (&covariance[(i, j)], deviations[i].clone() * &deviations[j]);
            is_symmetric &= (entry.clone() - &covariance[(j, i)]).abs() <= rounding.clone() * &unit;
            // A constant that has a covariance gets an infinite correlation.
            if *entry == 0.0 { entry.clone() } else { entry.clone() / unit }
        });
        if !is_symmetric {
            return refuse("the matrix is not symmetric");
        }
        if !Cholesky::new(&correlation, &vec![rounding.like(1.0); size], &rounding).semidefinite {
            return refuse("the matrix is not positive semidefinite, so no random variables have it");
        }
        Ok(Self { means, covariance: Matrix::symmetric(size, bits, |i, j| covariance[(i, j)].clone()) })
    }

    /// The mean of each variable.
    pub fn means(&self) -> &[R] {
        &self.means
    }

    /// Their covariance.
    pub fn covariance(&self) -> &Matrix<R> {
        &self.covariance
    }
}
