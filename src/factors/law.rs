//! The paper's model at one time.

use crate::error::{Error, Result};
use crate::model::PerSpread;
use crate::real::Real;

/// The paper's model at one time: qᵢ = C + Aᵢ, with C ~ N(0, c) and Aᵢ ~ N(μᵢ, aᵢ) all independent.
///
/// Any of the variances may be zero.
///
/// ```
/// let law = ctd::CommonFactor::new(vec![0.001, 0.002], vec![4e-5, 7e-5], 2e-5)?;
/// assert_eq!(law.scale(), (7e-5_f64 + 2e-5).sqrt());
/// # Ok::<(), ctd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct CommonFactor<R> {
    pub(crate) means: PerSpread<R>,
    pub(crate) own_variances: PerSpread<R>,
    pub(crate) common_variance: R,
}

impl<R: Real> CommonFactor<R> {
    /// The law with means μᵢ, own variances aᵢ and common variance c.
    ///
    /// # Errors
    /// [`Error::Setting`] if the lengths differ, a number is not finite or a variance is negative.
    pub fn new(means: Vec<R>, own_variances: Vec<R>, common_variance: R) -> Result<Self> {
        if means.len() != own_variances.len() {
            return Err(Error::setting("own_variances", "give one for each mean"));
        }
        if !means.iter().all(R::is_finite) {
            return Err(Error::setting("means", "each must be finite"));
        }
        if !own_variances.iter().chain([&common_variance]).all(|v| v.is_finite() && *v >= 0.0) {
            return Err(Error::setting("variances", "each must be finite, and zero or more"));
        }
        Ok(Self { means: means.into(), own_variances: own_variances.into(), common_variance })
    }

    /// μᵢ.
    pub fn means(&self) -> &[R] {
        &self.means
    }

    /// aᵢ.
    pub fn own_variances(&self) -> &[R] {
        &self.own_variances
    }

    /// c.
    pub fn common_variance(&self) -> &R {
        &self.common_variance
    }

    /// The working precision.
    pub fn bits(&self) -> u32 {
        self.common_variance.bits()
    }

    /// The largest standard deviation of a spread, which an [`Accuracy`](crate::Accuracy) is relative to.
    pub fn scale(&self) -> R {
        let widest = self.own_variances.iter().cloned().fold(self.common_variance.like(0.0), R::max);
        (widest + &self.common_variance).sqrt()
    }
}
