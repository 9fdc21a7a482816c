//! What pricing gives.

use crate::error::{Error, Result};
use crate::estimators::Factor;
use crate::labels::{Estimator, FitReport};
use crate::model::Number;
use crate::real::Real;
use crate::warning::Warning;

/// The results of [`Pricer::price`](crate::Pricer::price).
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(bound(
        serialize = "R: Real + serde::Serialize",
        deserialize = "R: Real + serde::Deserialize<'de>"
    ))
)]
#[non_exhaustive]
pub struct Prices<R> {
    /// One for each maturity and estimator, in the order asked for; the estimator changes fastest.
    pub estimates: Vec<Estimate<R>>,
    /// What the reader of these results should know.
    pub warnings: Vec<Warning>,
}

impl<R> Prices<R> {
    /// The estimate for one maturity and estimator, if it was asked for.
    pub fn get(&self, maturity: impl Into<Number>, estimator: Estimator) -> Option<&Estimate<R>> {
        let maturity = maturity.into().to_f64();
        self.estimates
            .iter()
            .find(|estimate| estimate.estimator == estimator && estimate.maturity.to_f64() == maturity)
    }
}

/// One estimator's value at one maturity.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(bound(
        serialize = "R: Real + serde::Serialize",
        deserialize = "R: Real + serde::Deserialize<'de>"
    ))
)]
#[non_exhaustive]
pub struct Estimate<R> {
    /// T, in years.
    pub maturity: Number,
    /// The estimator.
    pub estimator: Estimator,
    /// The estimate of E[exp(−Y)], with Y = ∫₀ᵀ M dt.
    pub factor: R,
    /// How far `factor` may be from this estimator's exact value under its fit. For Monte Carlo it is a
    /// confidence interval's half-width, plus the bias of the time grid.
    pub numerical_error: R,
    /// For `cumulant` and `tilted`, an estimate of the distance from `factor` to the true factor.
    pub model_error: Option<R>,
    /// For Monte Carlo, the standard error of `factor`.
    pub standard_error: Option<R>,
    /// The flat spread that gives this factor, −ln(factor)/T, in basis points. At T = 0 it is M(0).
    pub spread_bp: R,
    /// The mean of Y. It is NaN for `tilted`, which does not compute it.
    #[cfg_attr(feature = "serde", serde(with = "nan_as_none"))]
    pub integral_mean: R,
    /// For Monte Carlo, the standard error of `integral_mean`.
    pub integral_mean_standard_error: Option<R>,
    /// The variance of Y as this estimator has it: 0 for `intrinsic` and `cf1`, Ψ or χ for the second order,
    /// and NaN for `tilted`.
    #[cfg_attr(feature = "serde", serde(with = "nan_as_none"))]
    pub integral_variance: R,
    /// With curves, the CTD discount factor: `factor` times the base curve's.
    pub discount_factor: Option<R>,
    /// The fit, for the estimators that use one.
    pub fit: Option<FitReport>,
    /// The normal cdfs or densities evaluated up to this maturity, in a sweep that estimators may share.
    pub evaluations: u64,
    /// For Monte Carlo, the number of paths.
    pub paths: Option<u64>,
}

impl<R: Real> Estimate<R> {
    /// An estimate with no fit or discount factor yet. Without a `maturity` it is for time 0.
    pub(super) fn new(estimator: Estimator, factor: Factor<R>, maturity: Option<&R>) -> Self {
        let Factor { value, exponent, error, integral_moments, model_error } = factor;
        let (integral_mean, integral_variance) =
            integral_moments.unwrap_or_else(|| (value.like(f64::NAN), value.like(f64::NAN)));
        Self {
            maturity: maturity.map_or(0.0, R::to_f64).into(),
            estimator,
            spread_bp: maturity.map_or_else(|| value.like(0.0), |maturity| exponent * 1e4 / maturity),
            factor: value,
            numerical_error: error,
            model_error,
            standard_error: None,
            integral_mean,
            integral_mean_standard_error: None,
            integral_variance,
            discount_factor: None,
            fit: None,
            evaluations: 0,
            paths: None,
        }
    }

    pub(super) fn check_finite(&self) -> Result<()> {
        let values = [&self.factor, &self.numerical_error, &self.spread_bp];
        let mut values = values.into_iter().chain(&self.model_error).chain(&self.discount_factor);
        if self.factor == 0.0 || !values.all(R::is_finite) {
            return Err(Error::Overflow { what: "the factor" });
        }
        Ok(())
    }
}

/// All fields are compared, except the moments of Y where they are NaN because the estimator has none.
impl<R: PartialEq> PartialEq for Estimate<R> {
    fn eq(&self, other: &Self) -> bool {
        fn numbers<R>(e: &Estimate<R>) -> [Option<&R>; 9] {
            let has_moments = e.estimator != Estimator::Tilted;
            [
                Some(&e.factor),
                Some(&e.numerical_error),
                e.model_error.as_ref(),
                e.standard_error.as_ref(),
                Some(&e.spread_bp),
                has_moments.then_some(&e.integral_mean),
                e.integral_mean_standard_error.as_ref(),
                has_moments.then_some(&e.integral_variance),
                e.discount_factor.as_ref(),
            ]
        }
        let [own, others] = [self, other].map(|e| (&e.maturity, e.estimator, &e.fit, e.evaluations, e.paths));
        own == others && numbers(self) == numbers(other)
    }
}

/// Formats such as JSON have no NaN.
#[cfg(feature = "serde")]
mod nan_as_none {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use crate::real::Real;

    pub(super) fn serialize<R: Real + Serialize, S: Serializer>(
        value: &R,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        value.is_finite().then_some(value).serialize(serializer)
    }

    pub(super) fn deserialize<'de, R: Real + Deserialize<'de>, D: Deserializer<'de>>(
        from: D,
    ) -> Result<R, D::Error> {
        Ok(Option::deserialize(from)?.unwrap_or_else(|| R::from_f64(f64::NAN, f64::MANTISSA_DIGITS)))
    }
}
