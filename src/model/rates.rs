//! From Hull–White rates to spreads: the paper's Appendix C.

use super::{Correlation, Model, Number, Spread};
use crate::error::{Error, Result};

/// One currency's FX-adjusted collateral rate, as a Hull–White process. See [`Model::from_rates`].
#[derive(Debug, Clone, PartialEq)]
pub struct Rate {
    /// A rate has the parameters of a spread, and is checked as one.
    process: Spread,
    initial: Number,
}

impl Rate {
    /// A rate with its mean reversion, its volatility and today's value.
    pub fn new(
        name: impl Into<String>,
        mean_reversion: impl Into<Number>,
        volatility: impl Into<Number>,
        initial: impl Into<Number>,
    ) -> Self {
        let initial = initial.into();
        Self { process: Spread::new(name, mean_reversion, volatility, &initial), initial }
    }
}

impl Model {
    /// The spreads qᵢ = rᵢ − r₀ over the first of `rates`, by the paper's Appendix C, with constant means:
    ///
    /// ```text
    /// κᵢ = (κʳᵢ + κʳ₀)/2        ξᵢ = √(2 − 2ρʳ₀ᵢ) (ξʳᵢ + ξʳ₀)/2        μᵢ = rᵢ(0) − r₀(0)
    /// ρᵢⱼ = (1 + ρʳᵢⱼ − ρʳ₀ᵢ − ρʳ₀ⱼ) / √((2 − 2ρʳ₀ᵢ)(2 − 2ρʳ₀ⱼ))
    /// ```
    ///
    /// The conversion takes the rates to have nearly the same mean reversion and volatility.
    ///
    /// ```
    /// use ctd::{Correlation, Model, Rate};
    ///
    /// let rates = [Rate::new("USD", 0.0072, 0.0073, 0.000845), Rate::new("EUR", 0.0083, 0.0073, 0.001514)];
    /// let model = Model::from_rates(&rates, Correlation::all(0.97))?;
    /// assert!((model.spreads()[0].volatility().to_f64() - 0.0018).abs() < 5e-5);
    /// # Ok::<(), ctd::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`Model::new`], for the rates and for the spreads; [`Error::Setting`] if there are no rates.
    pub fn from_rates(rates: &[Rate], correlation: Correlation) -> Result<Self> {
        let Some((base, others)) = rates.split_first() else {
            return Err(Error::setting("rates", "give the base currency's rate first"));
        };
        rates.iter().try_for_each(|rate| rate.process.validate())?;
        let (rho, warning) =
            correlation.validate(&Vec::from_iter(rates.iter().map(|rate| rate.process.name())))?;

        let width = |i: usize| ((Number::from(1) - &rho[(0, i)]) * 2).sqrt();
        let spreads = others.iter().zip(1..).map(|(rate, i)| {
            Spread::new(
                rate.process.name(),
                (rate.process.mean_reversion.clone() + &base.process.mean_reversion) / 2,
                width(i) * (rate.process.volatility.clone() + &base.process.volatility) / 2,
                rate.initial.clone() - &base.initial,
            )
        });
        let implied = |i: usize, j: usize| -> Number {
            let (i, j) = (i.min(j), i.max(j));
            let value = (rho[(i, j)].clone() + 1 - &rho[(0, i)] - &rho[(0, j)]) / (width(i) * width(j));
            match value.to_f64() {
                _ if i == j => 1.into(),
                // A rate that moves exactly with the base gives a spread with no volatility, for which any
                // correlation will do.
                x if !x.is_finite() => 0.into(),
                x if x.abs() > 1.0 => x.signum().into(),
                _ => value,
            }
        };
        let rows = (1..rates.len()).map(|i| (1..rates.len()).map(move |j| implied(i, j)));
        let mut model = Self::new(base.process.name(), spreads, Correlation::matrix(rows))?;
        model.warnings.extend(warning);
        Ok(model)
    }
}
