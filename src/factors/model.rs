//! The one type that every fit gives.

use crate::error::{Error, Result};
use crate::factors::CommonFactor;
use crate::limits;
use crate::numeric::Matrix;
use crate::real::{Real, dot};

/// q = μ + C·1 + L Z + A: the paper's model, plus loadings L on K independent standard normals Z.
///
/// Given Z this is the paper's model with shifted means, so its [`moments`](Self::moments) are a cubature
/// around any engine. The paper's model itself is the case K = 0, and converts with `From`.
///
/// ```
/// use ctd::{Accuracy, CommonFactor, Direct, FactorModel, Matrix};
///
/// // Two spreads of unit variance with a correlation of −0.25.
/// let law = CommonFactor::new(vec![0.0, 0.0], vec![0.75, 0.75], 0.0)?;
/// let model = FactorModel::new(law, Matrix::from_fn(2, 1, |i, _| [0.5, -0.5][i]))?;
/// assert_eq!(model.covariance()[(0, 1)], -0.25);
///
/// // With equal means, E[M] is the sum of the three differences' deviations, over 2√(2π).
/// let exact = (2.0 + 2.5_f64.sqrt()) / (8.0 * std::f64::consts::PI).sqrt();
/// assert!((model.moments(&Direct::new(), Accuracy::new(12.0))?.mean - exact).abs() < 1e-12);
/// # Ok::<(), ctd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct FactorModel<R> {
    pub(crate) law: CommonFactor<R>,
    pub(crate) loadings: Matrix<R>,
}

impl<R: Real> FactorModel<R> {
    /// The model with the law of q at Z = 0, and one row of loadings for each spread.
    ///
    /// # Errors
    /// [`Error::Setting`] if the rows do not match or a loading is not finite, and [`Error::Limit`].
    pub fn new(law: CommonFactor<R>, loadings: Matrix<R>) -> Result<Self> {
        if loadings.rows() != law.means.len() || !loadings.entries().iter().all(R::is_finite) {
            return Err(Error::setting("loadings", "give one row of finite numbers for each spread"));
        }
        limits::check("factors", loadings.columns() as u64, limits::FACTORS)?;
        Ok(Self { law, loadings })
    }

    /// The law of q at Z = 0: μ, and the variances of A and C.
    pub fn conditional(&self) -> &CommonFactor<R> {
        &self.law
    }

    /// L, with a row for each spread and a column for each factor.
    pub fn loadings(&self) -> &Matrix<R> {
        &self.loadings
    }

    /// The covariance of q: c 11ᵀ + L Lᵀ + diag a.
    pub fn covariance(&self) -> Matrix<R> {
        Matrix::symmetric(self.law.means.len(), self.law.bits(), |i, j| self.covariance_of(i, j))
    }

    pub(crate) fn covariance_of(&self, i: usize, j: usize) -> R {
        let shared =
            dot(self.law.bits(), self.loadings.row(i), self.loadings.row(j)) + &self.law.common_variance;
        if i == j { shared + &self.law.own_variances[i] } else { shared }
    }
}

impl<R: Real> From<CommonFactor<R>> for FactorModel<R> {
    fn from(law: CommonFactor<R>) -> Self {
        Self { loadings: Matrix::zeros(law.means.len(), 0, law.bits()), law }
    }
}
