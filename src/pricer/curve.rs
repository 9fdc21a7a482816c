//! The factor at every time up to a horizon.

use std::fmt;

use super::surface::Surface;
use super::{Estimate, Pricer};
use crate::error::{Error, Result};
use crate::estimators::Factor;
use crate::labels::{Estimator, FitReport};
use crate::model::{Date, Maturity, Model, Number};
use crate::real::Real;
use crate::warning::Warning;

/// One estimator's factor, discount factor and forward spread at any time up to a horizon. [`Pricer::curve`] makes it.
#[derive(Clone)]
pub struct Curve<R> {
    model: Model,
    estimator: Estimator,
    horizon: Number,
    fit: Option<FitReport>,
    warnings: Vec<Warning>,
    surface: Surface<R>,
}

/// A [`Curve`] at one time.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct CurvePoint<R> {
    /// T, in years.
    pub maturity: Number,
    /// The estimate of E[exp(−∫₀ᵀ M dt)].
    pub factor: R,
    /// How far `factor` may be from the estimator's exact value. The discount factor has the same relative error.
    pub numerical_error: R,
    /// For `cumulant` and `tilted`, an estimate of the distance from `factor` to the true factor.
    pub model_error: Option<R>,
    /// With curves, the CTD discount factor: `factor` times the base curve's.
    pub discount_factor: Option<R>,
    /// With curves, −ln(discount factor)/T, which is compounded continuously. At T = 0 it is the limit of that.
    pub zero_rate: Option<R>,
    /// −d/dT ln(factor), in basis points. Where it jumps, this is its value just before T.
    pub forward_spread_bp: R,
    /// The numerical error of `forward_spread_bp`.
    pub forward_spread_error_bp: R,
}

impl<R: Real> Pricer<R> {
    /// The curve up to `horizon` years. It meets the same tolerance as [`price`](Self::price), at every time.
    ///
    /// ```
    /// use ctd::{Correlation, Model, Pricer, Spread};
    ///
    /// let model = Model::new("USD", [Spread::new("EUR", 0.0078, 0.0018, 0.000845)], Correlation::all(0))?;
    /// let pricer = Pricer::<f64>::new();
    /// let curve = pricer.curve(&model, 30)?;
    /// let price = pricer.price(&model, [12.34])?;
    /// assert!((curve.at(12.34)?.factor - price.estimates[0].factor).abs() < 2e-13);
    /// # Ok::<(), ctd::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`price`](Self::price). The pricer must have one estimator. Left sums and the references give a factor
    /// only at the maturities that they are asked for, and so give [`Error::Unsupported`].
    pub fn curve(&self, model: &Model, horizon: impl Into<Number>) -> Result<Curve<R>> {
        if !self.has_curve()? {
            return Err(Error::unsupported(
                "a curve needs continuous time and an estimator that is no reference; price the maturities instead",
            ));
        }
        let (horizon, mut warnings): (Number, _) = (horizon.into(), Vec::new());
        let plan = self.plan(model, vec![horizon.clone()])?;
        let (estimator, fit, ends) =
            (self.estimators[0], plan.jobs[0].fit.clone(), plan.times.sorted.clone());
        let surface = self.surface(plan, None, &mut warnings)?;
        let samples = self.check_surface(&surface, &ends, &mut warnings)?;
        warnings.extend(self.model_error_warnings(model, &samples));
        Ok(Curve { model: model.clone(), estimator, horizon, fit, warnings, surface })
    }

    /// The curve at some times, with its fit and its warnings. Left sums and the references price each time.
    #[expect(clippy::type_complexity, reason = "the report gives the three their names")]
    pub(crate) fn points(
        &self,
        model: &Model,
        years: Vec<Number>,
    ) -> Result<(Vec<CurvePoint<R>>, Option<FitReport>, Vec<Warning>)> {
        if let Some(last) = years.iter().max_by(|a, b| a.to_f64().total_cmp(&b.to_f64()))
            && self.has_curve()?
        {
            let curve = self.curve(model, last)?;
            let points = years.into_iter().map(|time| curve.point(time)).collect::<Result<_>>()?;
            return Ok((points, curve.fit, curve.warnings));
        }
        let prices = self.price(model, years)?;
        let fit = prices.estimates[0].fit.clone();
        let point = |estimate: Estimate<R>| CurvePoint {
            zero_rate: model
                .base_zero_rate(&estimate.maturity.to_real::<R>(estimate.factor.bits()))
                .map(|base| base + estimate.spread_bp / 1e4),
            forward_spread_bp: estimate.factor.like(f64::NAN),
            forward_spread_error_bp: estimate.factor.like(f64::NAN),
            maturity: estimate.maturity,
            factor: estimate.factor,
            numerical_error: estimate.numerical_error,
            model_error: estimate.model_error,
            discount_factor: estimate.discount_factor,
        };
        Ok((prices.estimates.into_iter().map(point).collect(), fit, prices.warnings))
    }

    /// Whether the pricer's one estimator can be read between maturities.
    pub(crate) fn has_curve(&self) -> Result<bool> {
        match self.estimators[..] {
            [estimator] => Ok(self.step.is_none() && !estimator.is_reference()),
            _ => Err(Error::setting("estimators", "a curve or a value takes exactly one")),
        }
    }
}

impl<R: Real> Curve<R> {
    /// The curve at a time in years.
    ///
    /// # Errors
    /// [`Error::Setting`] if the time is not between 0 and the horizon.
    pub fn at(&self, years: impl Into<Number>) -> Result<CurvePoint<R>> {
        self.point(years.into())
    }

    /// The curve on a date, which is counted from the model's valuation date with a year of 365 days.
    ///
    /// # Errors
    /// [`Error::Setting`] if the model has no valuation date, or the date is not between that and the horizon.
    pub fn on(&self, date: Date) -> Result<CurvePoint<R>> {
        self.point(Maturity::Date(date).years(&self.model)?)
    }

    #[inline(never)]
    fn point(&self, maturity: Number) -> Result<CurvePoint<R>> {
        if !(0.0..=self.horizon.to_f64()).contains(&maturity.to_f64()) {
            let problem =
                format!("{maturity} is not between 0 and the curve's horizon of {} years", self.horizon);
            return Err(Error::setting("maturity", problem));
        }
        let time: R = maturity.to_real(self.surface.sweeps[0].plan.dynamics.bits());
        let Factor { value, exponent, error, model_error, .. } = self.surface.factor(&time);
        let (forward, forward_error) = self.surface.forward(&time);
        let spread = if time > 0.0 { exponent / &time } else { forward.clone() };
        Ok(CurvePoint {
            maturity,
            discount_factor: self.model.base_discount_factor(&time).map(|base| base * &value),
            zero_rate: self.model.base_zero_rate(&time).map(|base| base + spread),
            factor: value,
            numerical_error: error,
            model_error,
            forward_spread_bp: forward * 1e4,
            forward_spread_error_bp: forward_error * 1e4,
        })
    }

    /// The last time that the curve serves, in years.
    pub fn horizon(&self) -> &Number {
        &self.horizon
    }

    /// The model that the curve is of.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The estimator behind the curve.
    pub fn estimator(&self) -> Estimator {
        self.estimator
    }

    /// The fit, for the estimators that use one.
    pub fn fit(&self) -> Option<&FitReport> {
        self.fit.as_ref()
    }

    /// What the reader of the curve should know.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

impl<R> fmt::Debug for Curve<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Curve")
            .field("estimator", &self.estimator)
            .field("horizon", &self.horizon)
            .finish_non_exhaustive()
    }
}
