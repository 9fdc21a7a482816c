//! What pricing gives.

use crate::{Estimator, FitReport, Number, Warning};

/// The results of [`Pricer::price`](crate::Pricer::price).
#[derive(Debug, Clone, PartialEq)]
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
#[derive(Debug, Clone, PartialEq)]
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
    /// For `cumulant`, an estimate of the distance from `factor` to the true factor.
    pub model_error: Option<R>,
    /// For Monte Carlo, the standard error of `factor`.
    pub standard_error: Option<R>,
    /// The flat spread that gives this factor, −ln(factor)/T, in basis points. At T = 0 it is M(0).
    pub spread_bp: R,
    /// The mean of Y.
    pub integral_mean: R,
    /// For Monte Carlo, the standard error of `integral_mean`.
    pub integral_mean_standard_error: Option<R>,
    /// The variance of Y as this estimator has it: 0 for `intrinsic` and `cf1`, Ψ or χ for the second order.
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
