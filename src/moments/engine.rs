//! The interface of an engine.

use super::direct::Direct;
use super::results::{Accuracy, Moments};
use crate::error::Result;
use crate::factors::CommonFactor;
use crate::real::Real;

/// A method for the moments of the maximum under the paper's model. Every estimator, fit and study runs on
/// any engine; `examples/own_engine.rs` writes one.
pub trait Engine<R: Real>: Send + Sync {
    /// A short name for reports.
    fn name(&self) -> String;

    /// The mean, the variance and the probabilities, with their errors.
    ///
    /// # Errors
    /// [`Error::NotConverged`](crate::Error::NotConverged) if the accuracy is out of reach, [`Error::Unsupported`](crate::Error::Unsupported) if the method cannot treat
    /// this law, or an error of its own in [`Error::failed`](crate::Error::failed).
    fn moments(&self, law: &CommonFactor<R>, accuracy: Accuracy) -> Result<Moments<R>>;

    /// The same with the Hessian, which by default is that of [`Direct`].
    ///
    /// # Errors
    /// Those of [`moments`](Self::moments).
    fn moments_with_hessian(&self, law: &CommonFactor<R>, accuracy: Accuracy) -> Result<Moments<R>> {
        let (own, direct) =
            (self.moments(law, accuracy)?, Direct::new().moments_with_hessian(law, accuracy)?);
        Ok(Moments { hessian: direct.hessian, evaluations: own.evaluations + direct.evaluations, ..own })
    }

    /// Whether the engine works on a grid of its own, whatever accuracy is asked for. Its error is then
    /// reported, and is no failure.
    fn has_fixed_grid(&self) -> bool {
        false
    }
}
