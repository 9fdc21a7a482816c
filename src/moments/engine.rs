//! The interface of an engine.

use super::direct::Direct;
use super::results::{Accuracy, Moments};
use crate::error::{Error, Result};
use crate::factors::{CommonFactor, FactorModel};
use crate::real::Real;

/// A method for the moments of the maximum under the paper's model. Every estimator, fit and study runs on
/// any engine; `examples/own_engine.rs` writes one.
pub trait Engine<R: Real>: Send + Sync {
    /// A short name for reports.
    fn name(&self) -> String;

    /// The mean, the variance and the probabilities, with their errors.
    ///
    /// # Errors
    /// [`Error::NotConverged`] if the accuracy is out of reach, [`Error::Unsupported`] if the method cannot treat
    /// this law, or an error of its own in [`Error::failed`].
    fn moments(&self, law: &CommonFactor<R>, accuracy: Accuracy) -> Result<Moments<R>>;

    /// The same with the Hessian, which by default is that of [`Direct`].
    ///
    /// # Errors
    /// Those of [`moments`](Self::moments). The default refuses an engine that is not [normal](Self::is_normal).
    fn moments_with_hessian(&self, law: &CommonFactor<R>, accuracy: Accuracy) -> Result<Moments<R>> {
        require_normal(self, "the Hessian of `direct`")?;
        let (own, direct) =
            (self.moments(law, accuracy)?, Direct::new().moments_with_hessian(law, accuracy)?);
        Ok(Moments { hessian: direct.hessian, evaluations: own.evaluations + direct.evaluations, ..own })
    }

    /// The moments of several laws, in their order, each to its own accuracy. By default they are taken one by one.
    ///
    /// The estimators ask for neighbouring times together, and a cubature for neighbouring nodes, so the laws are mostly
    /// alike. An engine can use that to share work among them.
    ///
    /// ```
    /// use ctd::{Accuracy, CommonFactor, Direct, Engine};
    ///
    /// // E[max(0, X)] = σ/√(2π) for a normal X with mean 0.
    /// let narrow = CommonFactor::new(vec![0.0], vec![0.5], 0.5)?;
    /// let wide = CommonFactor::new(vec![0.0], vec![2.0], 2.0)?;
    /// let accuracy = Accuracy::new(13.0);
    /// let both = Direct::new().batch_moments(&[(&narrow, accuracy), (&wide, accuracy)], false)?;
    /// assert!((both[1].mean / both[0].mean - 2.0_f64).abs() < 1e-12);
    /// # Ok::<(), ctd::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`moments`](Self::moments), for any of the laws.
    fn batch_moments(
        &self,
        laws: &[(&CommonFactor<R>, Accuracy)],
        with_hessian: bool,
    ) -> Result<Vec<Moments<R>>> {
        let one = |&(law, accuracy): &(&CommonFactor<R>, Accuracy)| match with_hessian {
            true => self.moments_with_hessian(law, accuracy),
            false => self.moments(law, accuracy),
        };
        laws.iter().map(one).collect()
    }

    /// Whether the engine works on a grid of its own, whatever accuracy is asked for. Its error is then
    /// reported, and is no failure.
    fn has_fixed_grid(&self) -> bool {
        false
    }

    /// Whether the engine takes C and Z as normal. One that gives them another law with the same variances must say so.
    ///
    /// It then serves the paper's three estimators and the first two moments, under the common fit, groups or a fit of
    /// your own. All else rests on a normal law, and is refused. `examples/student_t.rs` writes such an engine.
    ///
    /// The fits split the variance of a spread that shares its factor with no other as suits a normal law, so give each
    /// group two spreads or more.
    fn is_normal(&self) -> bool {
        true
    }

    /// The moments under a model with loadings. Only an engine that is not [normal](Self::is_normal) is asked for them,
    /// since the crate's own cubature over Z is for normal factors.
    ///
    /// # Errors
    /// Those of [`moments`](Self::moments), and by default [`Error::Unsupported`].
    fn moments_with_loadings(&self, _model: &FactorModel<R>, _accuracy: Accuracy) -> Result<Moments<R>> {
        Err(Error::unsupported(format!("the engine `{}` takes one common factor only", self.name())))
    }
}

/// Refuses `what`, which rests on a normal law, under an engine that has another.
pub(crate) fn require_normal<R: Real, E: Engine<R> + ?Sized>(engine: &E, what: &str) -> Result<()> {
    let problem = || format!("{what} needs a normal law, and the engine `{}` has another", engine.name());
    if engine.is_normal() { Ok(()) } else { Err(Error::unsupported(problem())) }
}
