//! The moments of M(t) at given times.

use super::plan::{Times, first_warnings, poor_fit};
use super::{HigherMoment, Pricer, higher};
use crate::estimators::marginal::Marginal;
use crate::model::Dynamics;
use crate::numeric::threads::Threads;
use crate::real::{magnitude, power_of_ten};
use crate::{Accuracy, Error, FitReport, Model, Moments, Number, Real, Result, Warning, limits};

/// The results of [`Pricer::moments`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Profile<R> {
    /// One for each time, in the order asked for.
    pub times: Vec<MomentsAt<R>>,
    /// What the reader of these results should know.
    pub warnings: Vec<Warning>,
}

/// M(t) = max(0, q₁ … q_N) at one time.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MomentsAt<R> {
    /// t, in years.
    pub time: Number,
    /// The mean, the variance and each currency's probability of being the cheapest, without the Hessian.
    pub moments: Moments<R>,
    /// The moments from the third to the pricer's [`order`](Pricer::order).
    pub higher: Vec<HigherMoment<R>>,
    /// μᵢ(t), the mean of each spread.
    pub spread_means: Vec<R>,
    /// √Σᵢᵢ(t), the standard deviation of each spread.
    pub spread_deviations: Vec<R>,
    /// M(t) for the same inputs with every volatility zero.
    pub intrinsic: R,
    /// The fit at this time.
    pub fit: FitReport,
}

impl<R: Real> MomentsAt<R> {
    /// The third central moment over σ³. `None` if it was not asked for, or M is constant to within the errors.
    pub fn skewness(&self) -> Option<R> {
        self.standardised(3)
    }

    /// The fourth central moment over σ⁴, which is 3 for a normal variable. `None` as for the skewness.
    pub fn kurtosis(&self) -> Option<R> {
        self.standardised(4)
    }

    fn standardised(&self, order: u32) -> Option<R> {
        let (moment, Moments { variance, variance_error, .. }) =
            (self.higher.get(order as usize - 3)?, &self.moments);
        let unit = variance.sqrt().powi(order);
        // Two right digits at the least.
        let known = *variance > variance_error.clone() * 1000.0
            && moment.central.abs() + &unit > moment.central_error.clone() * 1000.0;
        (known && unit > 0.0).then(|| moment.central.clone() / unit)
    }
}

impl<R: Real> Pricer<R> {
    /// The moments of M(t) at each time t in years. A [`tolerance`](Self::tolerance) applies to the mean.
    ///
    /// ```
    /// use ctd::{Correlation, Model, Pricer, Spread};
    ///
    /// let model = Model::new("USD", [Spread::new("EUR", 0.0, 0.002, 0.0)], Correlation::all(0))?;
    /// let profile = Pricer::<f64>::new().moments(&model, [4])?;
    /// assert!((profile.times[0].moments.probabilities[0] - 0.5).abs() < 1e-14);
    /// # Ok::<(), ctd::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`price`](Self::price).
    pub fn moments(
        &self,
        model: &Model,
        times: impl IntoIterator<Item = impl Into<Number>>,
    ) -> Result<Profile<R>> {
        let bits = self.bits()?;
        let times = Times::<R>::new("times", times, bits)?;
        limits::check("order", self.order as u64, limits::ORDER)?;
        if self.order == 0 {
            return Err(Error::setting("order", "ask for one or more"));
        }
        let dynamics = Dynamics::<R>::new(model, bits);
        let still = dynamics.without_volatility();
        let mut warnings = first_warnings(model, times.horizon());
        let fitter = self.fitter(self.paper_factors(model), model, times.horizon(), &mut warnings)?;
        let slicer = self.slicer(&dynamics, &fitter, &*self.engine, &[]);

        let at = |(index, asked): &(usize, &Number)| {
            let time: R = asked.to_real(bits);
            let inside = Dynamics::just_after(&time);
            let marginal = Marginal::new(&dynamics, &time, &inside)?;
            let fit = fitter.report(model, &dynamics, std::slice::from_ref(&time))?;
            // Without a tolerance, the digits are counted from the size of a spread's deviation.
            let (required, scale) = (self.required_digits(Some(&fit), bits), marginal.widest().sqrt());
            let digits = if self.tolerance.is_some() { required + magnitude(&scale) } else { required };
            let accuracy = Accuracy::new(self.aim(digits + 1.0, bits));
            let moments = slicer.slice(&marginal, &inside, accuracy)?.moments;
            if self.insists()
                && !self.engine.has_fixed_grid()
                && moments.mean_error > power_of_ten::<R>(-required, bits)
            {
                let remedy = "allow a larger tolerance, or work with more digits";
                return Err(Error::not_converged(
                    format!("the mean at {asked} years"),
                    &moments.mean,
                    &moments.mean_error,
                    remedy,
                ));
            }
            self.report_progress("moments", *index as f64 / times.asked.len() as f64);
            Ok(MomentsAt {
                time: Number::clone(asked),
                higher: higher::up_to(
                    self.order,
                    &fitter,
                    &marginal,
                    &inside,
                    (&moments.mean, &moments.mean_error),
                    accuracy,
                )?,
                moments: Moments { hessian: None, ..moments },
                spread_deviations: (0..dynamics.len()).map(|i| marginal.covariance[(i, i)].sqrt()).collect(),
                spread_means: marginal.means,
                intrinsic: still.means(&time).into_iter().fold(time.like(0.0), R::max),
                fit,
            })
        };
        let rows = Threads::default().map(&times.asked.iter().enumerate().collect::<Vec<_>>(), at)?;
        let worst = rows.iter().map(|row| &row.fit).filter(|fit| poor_fit(&fitter, fit).is_some());
        let worst = worst.max_by(|a, b| a.worst_correlation_error.total_cmp(&b.worst_correlation_error));
        warnings.extend(worst.and_then(|fit| poor_fit(&fitter, fit)));
        Ok(Profile { times: rows, warnings })
    }
}
