//! What a method for the moments is asked for, and what it gives.

use crate::error::{Error, Result};
use crate::numeric::Matrix;
use crate::real::{Real, digits_of, magnitude, power_of_ten};

/// How accurate an engine's answer must be.
///
/// With s the law's [`scale`](crate::CommonFactor::scale) and ε = 10^−digits, the mean may be off by εs, the
/// variance by εs², a probability by ε and an entry of the Hessian by about ε/s.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Accuracy {
    digits: f64,
}

impl Accuracy {
    /// An accuracy of `digits` decimal digits, one at the least.
    pub fn new(digits: f64) -> Self {
        Self { digits: digits.max(1.0) }
    }

    /// The digits asked for, or as many as a precision of `bits` can give if that is fewer.
    pub fn digits(self, bits: u32) -> f64 {
        self.digits.min(digits_of(bits) - 0.5)
    }

    /// ε = 10^−digits.
    pub fn tolerance<R: Real>(self, bits: u32) -> R {
        power_of_ten(-self.digits(bits), bits)
    }
}

/// The moments of the maximum, with estimates of their absolute numerical errors.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Moments<R> {
    /// E\[M\].
    pub mean: R,
    /// Var M.
    pub variance: R,
    /// Pᵢ = P\[M = qᵢ\] for each spread. Currencies that are always tied share their probability equally.
    pub probabilities: Vec<R>,
    /// P\[M = 0\]: that the base currency is the cheapest to deliver.
    pub base_probability: R,
    /// Hᵢⱼ = ∂²E\[M\]/∂μᵢ∂μⱼ, if it was asked for.
    pub hessian: Option<Matrix<R>>,
    /// The error of the mean.
    pub mean_error: R,
    /// The error of the variance.
    pub variance_error: R,
    /// The error of any one probability.
    pub probability_error: R,
    /// The work done: how often the normal cdf or density was evaluated, a (Φ, φ) pair counting once.
    pub evaluations: u64,
}

impl<R: Real> Moments<R> {
    /// Moments with no Hessian, error or count; an engine then sets those fields.
    pub fn new(mean: R, variance: R, probabilities: Vec<R>, base_probability: R) -> Self {
        let zero = mean.like(0.0);
        Self {
            mean,
            variance,
            probabilities,
            base_probability,
            hessian: None,
            mean_error: zero.clone(),
            variance_error: zero.clone(),
            probability_error: zero,
            evaluations: 0,
        }
    }

    /// The largest of the errors as an [`Accuracy`] counts them, for a law of this `scale`. What the mean loses by being
    /// rounded does not count.
    pub(super) fn relative_error(&self, scale: &R) -> R {
        let of_mean = (self.mean_error.clone() - self.mean.abs() * scale.epsilon() * 2.0) / scale;
        let of_variance = self.variance_error.clone() / scale / scale;
        if *scale > 0.0 {
            of_mean.max(of_variance).max(self.probability_error.clone())
        } else {
            scale.clone()
        }
    }

    /// Refuses moments that miss `accuracy`.
    pub(super) fn insist(&self, accuracy: Accuracy, scale: &R, remedy: &str) -> Result<()> {
        let error = self.relative_error(scale);
        if error <= accuracy.tolerance::<R>(scale.bits()) {
            return Ok(());
        }
        let remedy =
            format!("its moments and probabilities have {:.1} right digits; {remedy}", -magnitude(&error));
        Err(Error::not_converged("the maximum", &self.mean, &self.mean_error, remedy))
    }

    /// Refuses an engine's answer that has the wrong shape or is not finite.
    #[inline]
    pub(super) fn check(
        &self,
        spreads: usize,
        with_hessian: bool,
        engine: impl FnOnce() -> String,
    ) -> Result<()> {
        let square =
            self.hessian.as_ref().map_or(!with_hessian, |h| h.rows() == spreads && h.columns() == spreads);
        let values =
            [&self.mean, &self.variance, &self.base_probability, &self.mean_error, &self.variance_error];
        if !square || self.probabilities.len() != spreads {
            return Err(Error::failed(format!("the engine `{}` gave moments of the wrong shape", engine())));
        }
        let hessian = self.hessian.iter().flat_map(Matrix::entries);
        if values.into_iter().chain(&self.probabilities).chain(hessian).all(R::is_finite) {
            return Ok(());
        }
        Err(Error::failed(format!("the engine `{}` gave moments that are not finite", engine())))
    }
}
