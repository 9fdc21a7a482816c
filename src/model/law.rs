//! The law of a model's spreads, for callers outside the crate.

use super::Model;
use super::dynamics::Dynamics;
use crate::error::{Error, Result};
use crate::limits;
use crate::numeric::{Matrix, NormalVector};
use crate::real::Real;

impl Model {
    /// The law of the spreads at `time` in years, μ(t) and Σ(t), at the precision of `time`.
    ///
    /// ```
    /// use ctd::{Correlation, Model, Spread};
    ///
    /// // Without mean reversion a spread is a Brownian motion.
    /// let model = Model::new("USD", [Spread::new("EUR", 0.0, 0.0625, 0.001)], Correlation::all(0))?;
    /// let law = model.law_at(&4.0)?;
    /// assert_eq!((law.means()[0], law.covariance()[(0, 0)]), (0.001, 4.0 / 256.0));
    /// assert_eq!(model.covariance_between(&4.0, &1.0)?[(0, 0)], 1.0 / 256.0);
    /// # Ok::<(), ctd::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Setting`] for a time outside 0 to [`limits::YEARS`], and [`Error::Overflow`].
    pub fn law_at<R: Real>(&self, time: &R) -> Result<NormalVector<R>> {
        let covariance = self.covariance_between(time, time)?;
        let means = Dynamics::new(self, time.bits()).means(time);
        check_finite(&means).map(|()| NormalVector { means, covariance })
    }

    /// Cov(qᵢ(s), qⱼ(t)) in row i and column j. For s ≤ t that is Σᵢⱼ(s) exp(−κⱼ (t − s)).
    ///
    /// # Errors
    /// Those of [`law_at`](Self::law_at).
    pub fn covariance_between<R: Real>(&self, s: &R, t: &R) -> Result<Matrix<R>> {
        if let Some(bad) = [s, t].into_iter().find(|time| !(**time >= 0.0 && **time <= limits::YEARS as f64))
        {
            let problem = format!("{} is not between 0 and {} years", bad.to_f64(), limits::YEARS);
            return Err(Error::setting("time", problem));
        }
        let (dynamics, earlier) = (Dynamics::<R>::new(self, s.bits()), s.clone().min(t.clone()));
        let kept = |i: usize, time: &R| ((earlier.clone() - time) * &dynamics.decay_rates()[i]).exp();
        let (shared, size) = (dynamics.covariance(&earlier), dynamics.len());
        let covariance = Matrix::from_fn(size, size, |i, j| kept(i, s) * kept(j, t) * &shared[(i, j)]);
        check_finite(covariance.entries()).map(|()| covariance)
    }
}

fn check_finite<R: Real>(values: &[R]) -> Result<()> {
    let overflow = Error::Overflow { what: "the mean or the variance of a spread" };
    values.iter().all(R::is_finite).then_some(()).ok_or(overflow)
}
