//! The base currency's overnight rate, and its correlations with the spreads.

use super::correlation::Correlation;
use super::names::position;
use super::number::Number;
use super::{Model, Spread};
use crate::error::{Error, Result};
use crate::numeric::Matrix;

/// The mean reversions of a base rate. A curve takes some sweeps for each 1.5/|κ₀| years, so they are not left open.
const MEAN_REVERSIONS: std::ops::RangeInclusive<f64> = -1.0..=20.0;

/// The base currency's overnight rate: a Hull–White process that is fitted to the base curve.
///
/// Without one, the spreads are independent of the rate, and so of floating coupons. `docs/methods/base-rate.md` has
/// the method.
///
/// ```
/// use ctd::BaseRate;
///
/// let model = ctd::input::read_model("examples/models/five-currencies.toml")?;
/// // Mean reversion, volatility, and the correlation with each spread that is not named.
/// let model = model.with_base_rate(BaseRate::new(0.03, 0.008, 0).correlated("EUR", -0.1))?;
/// assert_eq!(model.base_rate().unwrap().correlation("EUR").to_f64(), -0.1);
/// # Ok::<(), ctd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct BaseRate {
    mean_reversion: Number,
    volatility: Number,
    correlation: Number,
    /// In a model, this has every spread in its order.
    pub(super) by_spread: Vec<(String, Number)>,
}

impl BaseRate {
    /// A rate with mean reversion κ₀, volatility σ (0.008 is 80 bp), and one correlation with every spread.
    pub fn new(
        mean_reversion: impl Into<Number>,
        volatility: impl Into<Number>,
        correlation: impl Into<Number>,
    ) -> Self {
        let (mean_reversion, volatility) = (mean_reversion.into(), volatility.into());
        Self { mean_reversion, volatility, correlation: correlation.into(), by_spread: Vec::new() }
    }

    /// The same rate with another correlation with one spread.
    #[must_use]
    pub fn correlated(mut self, spread: impl Into<String>, correlation: impl Into<Number>) -> Self {
        self.by_spread.push((spread.into(), correlation.into()));
        self
    }

    /// The mean reversion κ₀, a year.
    pub fn mean_reversion(&self) -> &Number {
        &self.mean_reversion
    }

    /// The absolute volatility σ.
    pub fn volatility(&self) -> &Number {
        &self.volatility
    }

    /// The correlation with the spread of this name.
    pub fn correlation(&self, spread: &str) -> &Number {
        let named = self.by_spread.iter().rfind(|(name, _)| name.trim().eq_ignore_ascii_case(spread.trim()));
        named.map_or(&self.correlation, |(_, value)| value)
    }
}

/// The parameters of a model's random processes: the spreads and then, if there is one, the base rate.
pub(crate) struct Processes<'a> {
    /// The base rate goes by the name of the base currency.
    pub(crate) names: Vec<&'a str>,
    /// The mean reversion and the volatility of each.
    pub(crate) own: Vec<[Number; 2]>,
    pub(crate) correlation: Matrix<Number>,
}

impl Model {
    /// The same model with a base rate, in place of any that it has.
    ///
    /// # Errors
    /// [`Error::BaseRate`] for an invalid parameter, a name that is no spread's, or correlations that make no valid
    /// matrix with those of the spreads.
    pub fn with_base_rate(&self, rate: BaseRate) -> Result<Self> {
        self.in_market(|market| market.with_any_base_rate(rate)?.checked_base_rate())
    }

    /// The base rate, if the model has one.
    pub fn base_rate(&self) -> Option<&BaseRate> {
        self.base_rate.as_ref()
    }

    /// The same model with a base rate whose correlations may yet be impossible.
    pub(crate) fn with_any_base_rate(&self, rate: BaseRate) -> Result<Self> {
        let names: Vec<&str> = self.spreads.iter().map(Spread::name).collect();
        for (name, _) in &rate.by_spread {
            position("spread", name, &names).map_err(|problem| fault(format!("correlation: {problem}")))?;
        }
        if !MEAN_REVERSIONS.contains(&rate.mean_reversion.to_f64()) {
            let (kappa, (least, most)) = (&rate.mean_reversion, MEAN_REVERSIONS.into_inner());
            return Err(fault(format!(
                "mean_reversion is {kappa}; it is a rate a year from {least} to {most}"
            )));
        }
        let as_spread = Spread::new(&self.base, &rate.mean_reversion, &rate.volatility, 0);
        as_spread.validate().map_err(|cause| fault(cause.to_string()))?;
        let by_spread = names.iter().map(|name| (name.to_string(), rate.correlation(name).clone())).collect();
        Ok(Self { base_rate: Some(BaseRate { correlation: 0.into(), by_spread, ..rate }), ..self.clone() })
    }

    /// Checks the matrix of the spreads and the base rate together, and mends it if only its rounding is at fault.
    fn checked_base_rate(self) -> Result<Self> {
        let Processes { names, own, correlation } = self.processes();
        match Correlation::of(&correlation).validate(&names) {
            Ok((_, None)) => Ok(self),
            Ok((mended, Some(warning))) => Ok(self
                .with_processes(own, &mended)?
                .with_warnings([&self.warnings[..], &[warning]].concat())),
            Err(Error::NotSemidefinite { smallest_eigenvalue }) => Err(fault(format!(
                "its correlations and those of the spreads make no valid matrix (smallest eigenvalue \
                 {smallest_eigenvalue:.3e}); check the signs, or set repair = true under [correlation] in the model \
                 file to use the nearest valid matrix"
            ))),
            Err(cause) => Err(fault(cause.to_string())),
        }
    }

    pub(crate) fn processes(&self) -> Processes<'_> {
        let own = self.spreads.iter().map(|own| (own.name(), [&own.mean_reversion, &own.volatility]));
        let rate = self.base_rate.iter().map(|rate| (self.base(), [&rate.mean_reversion, &rate.volatility]));
        let (names, own): (Vec<_>, _) =
            own.chain(rate).map(|(name, own)| (name, own.map(Number::clone))).unzip();
        let correlation = Matrix::from_fn(names.len(), names.len(), |i, j| match &self.base_rate {
            Some(_) if i == j => 1.into(),
            Some(rate) if i.max(j) == self.spreads.len() => rate.by_spread[i.min(j)].1.clone(),
            _ => self.correlation[(i, j)].clone(),
        });
        Processes { names, own, correlation }
    }

    /// The same market with other parameters, which are in the order of [`processes`](Self::processes). Its warnings are
    /// those of their validation.
    pub(crate) fn with_processes(&self, own: Vec<[Number; 2]>, correlation: &Matrix<Number>) -> Result<Self> {
        let (size, mut own) = (self.spreads.len(), own.into_iter());
        let spreads = self.spreads.iter().zip(&mut own);
        let spreads = spreads.map(|(old, [mean_reversion, volatility])| Spread {
            mean_reversion,
            volatility,
            ..old.clone()
        });
        let model = self.with_spreads(
            spreads.collect(),
            &Correlation::matrix((0..size).map(|i| &correlation.row(i)[..size])),
        )?;
        let Some([kappa, sigma]) = own.next() else { return Ok(model) };
        let by_spread = self
            .spreads
            .iter()
            .map(|spread| spread.name.clone())
            .zip(correlation.row(size).to_vec())
            .collect();
        model.with_base_rate(BaseRate { by_spread, ..BaseRate::new(kappa, sigma, 0) })
    }
}

fn fault(problem: String) -> Error {
    Error::BaseRate { problem }
}
