//! The moments of M(t) at given times.

use super::Pricer;
use super::plan::{first_warnings, poor_fit};
use super::times::{Times, numbers};
use crate::error::{Error, Result};
use crate::estimators::Formula;
use crate::labels::FitReport;
use crate::limits;
use crate::method::{Marginal, Query, Source};
use crate::model::{Dynamics, Model, Number};
use crate::moments::{Accuracy, HigherMoment, Moments, past_the_second};
use crate::numeric::threads::Threads;
use crate::real::{Real, magnitude, power_of_ten};
use crate::warning::Warning;

/// A fit that misses no correlation by more than this is exact but for rounding.
const EXACT_FIT: f64 = 1e-13;

/// The results of [`Pricer::moments`].
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Profile<R> {
    /// One for each time, in the order asked for.
    pub times: Vec<MomentsAt<R>>,
    /// What the reader of these results should know.
    pub warnings: Vec<Warning>,
}

/// M(t) = max(0, q₁ … q_N) at one time.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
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
    /// By default they are those of the paper's fit, with a warning unless that fit is exact.
    ///
    /// They are those of the risk-neutral measure. With a base rate, a price is taken under that of its maturity instead.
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
        self.profile(model, numbers(times))
    }

    #[inline(never)]
    fn profile(&self, model: &Model, times: Vec<Number>) -> Result<Profile<R>> {
        let bits = self.bits()?;
        let times = Times::<R>::new("times", times, bits)?;
        limits::check("order", self.order as u64, limits::ORDER)?;
        if self.order == 0 {
            return Err(Error::setting("order", "ask for one or more"));
        }
        let model = &model.viewed(None, times.horizon(), bits);
        let (dynamics, base_spread) =
            (Dynamics::<R>::new(model, bits), model.base_spread().to_real::<R>(bits));
        let still = dynamics.without_volatility();
        let mut warnings = first_warnings(model, times.horizon());
        let factors = self.factors_for(Formula::FirstOrder, model);
        let method = self.method(factors, model, times.horizon(), &mut warnings)?;
        let source = self.source(&dynamics, &method, &*self.engine);

        let at = |(index, asked): &(usize, &Number)| {
            let time: R = asked.to_real(bits);
            let piece_time = Dynamics::just_after(&time);
            let marginal = Marginal::new(&dynamics, &time, &piece_time)?;
            let fit = method.report(model, &dynamics, std::slice::from_ref(&time))?;
            // Without a tolerance, the digits are counted from the size of a spread's deviation.
            let (required, scale) =
                (self.required_digits(Formula::FirstOrder, Some(&fit), &dynamics), marginal.widest().sqrt());
            let digits = if self.tolerance.is_some() { required + magnitude(&scale) } else { required };
            let accuracy = Accuracy::new(self.aim(digits + 1.0, bits));
            let query = [Query { marginal, piece_time, accuracy }];
            let moments = source.slices(&query, false)?.swap_remove(0).moments;
            let [Query { marginal, piece_time, .. }] = query;
            if self.insists()
                && !self.has_fixed_grid(&method)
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
            let mut higher = Vec::new();
            if self.order > 2 {
                let about =
                    source.higher_moments(&marginal, &piece_time, (&moments.mean, self.order), accuracy)?;
                higher = past_the_second(&about, &(moments.mean.clone() + &base_spread), &moments.mean_error);
            }
            self.report_progress("moments", *index as f64 / times.asked.len() as f64);
            Ok(MomentsAt {
                time: Number::clone(asked),
                higher,
                moments: Moments {
                    hessian: None,
                    mean: moments.mean.clone() + &base_spread,
                    mean_error: base_spread.epsilon() * base_spread.abs() + &moments.mean_error,
                    ..moments
                },
                spread_deviations: (0..dynamics.len()).map(|i| marginal.covariance[(i, i)].sqrt()).collect(),
                spread_means: marginal.means.into_iter().map(|mean| mean + &base_spread).collect(),
                intrinsic: still.maximum_of_means(&time) + &base_spread,
                fit,
            })
        };
        let rows = Threads::default().map(&times.asked.iter().enumerate().collect::<Vec<_>>(), &at)?;
        let on_grid = rows.iter().filter(|_| self.has_fixed_grid(&method));
        let error =
            |row: &MomentsAt<R>| (row.moments.mean_error.to_f64(), format!("the mean at {} years", row.time));
        warnings.extend(self.check_grid(on_grid.map(error))?);
        let is_default = self.factors.is_none() && self.custom_fit.is_none();
        let is_doubtful = |fit: &&FitReport| {
            poor_fit(&method, fit).is_some() || (is_default && fit.worst_correlation_error > EXACT_FIT)
        };
        let worst = rows.iter().map(|row| &row.fit).filter(is_doubtful);
        let worst = worst.max_by(|a, b| a.worst_correlation_error.total_cmp(&b.worst_correlation_error));
        warnings.extend(worst.map(|fit| Warning::PoorFit { fit: fit.clone() }));
        warnings.splice(..0, self.unused_by_fits(&Vec::from_iter(rows.iter().map(|row| &row.fit))));
        Ok(Profile { times: rows, warnings })
    }
}
