//! Validated Hull–White spreads, their means and their correlations; the base rate, agreements and books.

mod agreement;
mod base_rate;
mod book;
mod bump;
mod cash_flow;
mod correlation;
mod date;
mod decay;
mod dynamics;
mod formula;
mod fx;
mod law;
mod maturity;
mod mean;
mod mean_curve;
mod measure;
mod names;
mod nearest;
mod number;
mod rates;
mod schedule;
#[cfg(feature = "serde")]
mod serialization;
mod tenor;
mod view;

use std::sync::Arc;

pub use agreement::Agreement;
use agreement::InForce;
pub use base_rate::BaseRate;
pub(crate) use base_rate::Processes;
pub use book::{Book, Trade};
pub(crate) use bump::Bump;
pub use cash_flow::{CashFlow, Coupon};
pub use correlation::Correlation;
pub(crate) use correlation::FLOAT_NOISE;
pub(crate) use date::DAYS_PER_YEAR;
pub use date::Date;
pub(crate) use decay::{decay, decayed_decay};
pub(crate) use dynamics::{Dynamics, PerSpread};
pub use maturity::Maturity;
pub use mean::{Mean, MeanShape, Pillar};
pub(crate) use measure::Measure;
pub(crate) use names::{of_code, position};
pub use number::Number;
pub use rates::Rate;
pub use tenor::Tenor;

use crate::error::{Error, Result};
use crate::limits;
use crate::numeric::Matrix;
use crate::real::Real;
use crate::warning::Warning;

/// 1,000 bp a year is ten times the volatility of an interest rate, so a larger value must be in the wrong unit.
const LARGEST_VOLATILITY: f64 = 0.1;
/// At this speed a shock halves in a quarter of a day, which is faster than a daily fixing can show.
const LARGEST_MEAN_REVERSION: f64 = 1000.0;

/// One currency's collateral spread over the base currency: dq = κ (θ(t) − q) dt + ξ dW.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct Spread {
    name: String,
    mean_reversion: Number,
    volatility: Number,
    mean: Mean,
    group: Option<String>,
}

impl Spread {
    /// A spread with mean reversion κ (a year, of either sign), volatility ξ (0.0018 is 18 bp) and a mean.
    pub fn new(
        name: impl Into<String>,
        mean_reversion: impl Into<Number>,
        volatility: impl Into<Number>,
        mean: impl Into<Mean>,
    ) -> Self {
        Self {
            name: name.into(),
            mean_reversion: mean_reversion.into(),
            volatility: volatility.into(),
            mean: mean.into(),
            group: None,
        }
    }

    /// The same spread as a member of `group`, for the grouped fit.
    pub fn in_group(self, group: impl Into<String>) -> Self {
        Self { group: Some(group.into()), ..self }
    }

    /// The currency's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The mean reversion κ, a year.
    pub fn mean_reversion(&self) -> &Number {
        &self.mean_reversion
    }

    /// The absolute volatility ξ.
    pub fn volatility(&self) -> &Number {
        &self.volatility
    }

    /// The mean μ(t).
    pub fn mean(&self) -> &Mean {
        &self.mean
    }

    /// The group, if the spread names one.
    pub fn group(&self) -> Option<&str> {
        self.group.as_deref()
    }

    fn validate(&self) -> Result<()> {
        let fault =
            |parameter, problem| Err(Error::Spread { currency: self.name.clone(), parameter, problem });
        let (kappa, xi) = (&self.mean_reversion, &self.volatility);
        if !(-LARGEST_MEAN_REVERSION..=LARGEST_MEAN_REVERSION).contains(&kappa.to_f64()) {
            let problem =
                format!("is {kappa}; it is a rate a year, at most {LARGEST_MEAN_REVERSION} in size");
            return fault("mean_reversion", problem);
        }
        if !(0.0..f64::INFINITY).contains(&xi.to_f64()) {
            return fault("volatility", format!("is {xi}; it must be zero or more"));
        }
        if xi.to_f64() > LARGEST_VOLATILITY {
            let problem = format!(
                "is {xi}, past the limit of {LARGEST_VOLATILITY} (1000 bp); it is an absolute rate, \
                 so 18 bp is 0.0018, or \"18bp\" in a model file"
            );
            return fault("volatility", problem);
        }
        self.mean.validate(&self.name)
    }
}

/// The spreads of the eligible currencies over a base currency. Validated once, and never changed.
///
/// Two models are equal if they have the same base, spreads, correlations, base rate and agreements, and so the same price
/// at every time in years. Their valuation dates, FX forwards and warnings, and the files that they came from, are not
/// compared.
///
/// ```
/// use ctd::{Correlation, Model, Spread};
///
/// let spreads = [Spread::new("EUR", 0.0078, 0.0018, 0.000845), Spread::new("GBP", 0.0076, 0.0023, 0.001514)];
/// let model = Model::new("USD", spreads, Correlation::all(0.3))?;
/// assert_eq!(model.spreads()[1].name(), "GBP");
/// # Ok::<(), ctd::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Model {
    base: String,
    spreads: Arc<[Spread]>,
    correlation: Matrix<Number>,
    base_rate: Option<BaseRate>,
    agreements: Arc<[Agreement]>,
    fx: Arc<[fx::FxForwards]>,
    /// Under an agreement, the three fields after the base are what it leaves of the market's.
    in_force: Option<Arc<InForce>>,
    view: View,
    valuation_date: Option<Date>,
    curves_summary: Option<String>,
    warnings: Vec<Warning>,
}

/// What [`Model::viewed`] fixes for one sweep.
#[derive(Debug, Clone)]
struct View {
    measure: Option<Measure>,
    base_spread: Number,
}

impl PartialEq for Model {
    fn eq(&self, other: &Self) -> bool {
        // A file has to list the agreement in force, even if that has no name.
        fn named(model: &Model) -> Vec<&Agreement> {
            model.agreements.iter().filter(|agreement| !agreement.name().is_empty()).collect()
        }
        (&self.base, &self.spreads, &self.correlation) == (&other.base, &other.spreads, &other.correlation)
            && (&self.base_rate, self.agreement(), named(self))
                == (&other.base_rate, other.agreement(), named(other))
    }
}

impl Model {
    /// Validates a model.
    ///
    /// # Errors
    /// [`Error::Spread`] for an invalid parameter or a name used twice, [`Error::Correlation`] or
    /// [`Error::NotSemidefinite`] for a matrix that is no correlation, and [`Error::Limit`].
    pub fn new(
        base: impl Into<String>,
        spreads: impl IntoIterator<Item = Spread>,
        correlation: Correlation,
    ) -> Result<Self> {
        let bare = Self {
            base: base.into(),
            spreads: Arc::default(),
            base_rate: None,
            agreements: Arc::default(),
            fx: Arc::default(),
            in_force: None,
            view: View { measure: None, base_spread: 0.into() },
            correlation: Matrix::from_fn(0, 0, |_, _| 1.into()),
            valuation_date: None,
            curves_summary: None,
            warnings: Vec::new(),
        };
        bare.with_spreads(spreads.into_iter().collect(), &correlation)
    }

    /// The same model with other spreads and correlations, validated anew. Its warnings are those of that validation.
    pub(crate) fn with_spreads(&self, spreads: Vec<Spread>, correlation: &Correlation) -> Result<Self> {
        limits::check("spreads", spreads.len() as u64, limits::SPREADS)?;
        check_names(std::iter::once(self.base()).chain(spreads.iter().map(Spread::name)))?;
        spreads.iter().try_for_each(Spread::validate)?;
        check_base_curve(&spreads)?;
        let (correlation, warning) =
            correlation.validate(&Vec::from_iter(spreads.iter().map(Spread::name)))?;
        Ok(Self {
            spreads: spreads.into(),
            correlation,
            warnings: warning.into_iter().collect(),
            ..self.clone()
        })
    }

    /// The same model, with `date` as its time 0.
    #[must_use]
    pub fn with_valuation_date(self, date: Date) -> Self {
        Self { valuation_date: Some(date), ..self }
    }

    /// The date of time 0, if the model file or its curves gave one.
    pub fn valuation_date(&self) -> Option<Date> {
        self.valuation_date
    }

    /// A sentence on what was read from curves files: the columns, their pillars, and each average spread in bp.
    pub fn curves_summary(&self) -> Option<&str> {
        self.curves_summary.as_deref()
    }

    pub(crate) fn with_curves_summary(self, summary: String) -> Self {
        Self { curves_summary: Some(summary), ..self }
    }

    /// The base currency's name.
    pub fn base(&self) -> &str {
        &self.base
    }

    /// The spreads, in the order given. Under an agreement they are the eligible ones, and then that of a floor.
    pub fn spreads(&self) -> &[Spread] {
        &self.spreads
    }

    /// The correlations, in the order of the spreads.
    pub fn correlation(&self) -> &Matrix<Number> {
        &self.correlation
    }

    /// What was noticed while the model was read and validated. Every result repeats these.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    pub(crate) fn with_warnings(mut self, warnings: Vec<Warning>) -> Self {
        self.warnings.extend(warnings);
        self
    }

    /// The time of the curves' last pillar in years, if any mean comes from curves.
    pub fn last_pillar(&self) -> Option<f64> {
        Some(self.pillars()?.last()?.time.to_f64())
    }

    fn pillars(&self) -> Option<&[Pillar]> {
        self.market().spreads.iter().find_map(|spread| spread.mean.pillars())
    }

    /// Whether the model has the base currency's own discount curve, without which it gives factors but no values.
    pub fn has_base_curve(&self) -> bool {
        self.pillars().is_some_and(|pillars| pillars[0].base.is_some())
    }

    /// Refuses a model that cannot discount.
    pub(crate) fn require_base_curve(&self) -> Result<()> {
        if self.has_base_curve() {
            return Ok(());
        }
        Err(Error::unsupported(format!(
            "the model has no base curve to discount with; take its means from curves that include {}'s own, with \
             curves = \"FILE\" in the model file or with ‹curves›, and remove the means that the model file gives",
            self.base
        )))
    }

    /// The base curve's zero rate, which is constant up to the first pillar after today.
    pub(crate) fn base_zero_rate<R: Real>(&self, time: &R) -> Option<R> {
        let time = time.clone().max(self.pillars()?.get(1)?.time.to_real(time.bits()));
        Some(-self.base_discount_factor(&time)?.ln() / time)
    }

    /// The base curve P₀ at `time`, if the model has one.
    pub(crate) fn base_discount_factor<R: Real>(&self, time: &R) -> Option<R> {
        fx::log_linear(self.pillars()?, |pillar| (&pillar.time, pillar.base.as_ref()), time)
    }

    /// G = P₀(S)/P₀(E), to which the base rate is projected to compound over a period.
    pub(crate) fn base_growth<R: Real>(&self, period: [f64; 2], bits: u32) -> Option<R> {
        let [start, end] =
            period.map(|date| self.base_discount_factor(&Number::from(date).to_real::<R>(bits)));
        Some(start? / end?)
    }
}

fn check_names<'a>(names: impl Iterator<Item = &'a str>) -> Result<()> {
    let mut seen = std::collections::HashSet::new();
    for name in names {
        let problem = if name.trim().is_empty() {
            "is empty; every currency needs one"
        } else if name.chars().any(char::is_control) {
            "holds a control character"
        } else if !seen.insert(name.trim().to_lowercase()) {
            "is used twice; the base and each spread need a name of their own"
        } else {
            continue;
        };
        let currency =
            if name.trim().is_empty() { "a currency".into() } else { name.escape_debug().to_string() };
        return Err(Error::Spread { currency, parameter: "name", problem: problem.into() });
    }
    Ok(())
}

fn check_base_curve(spreads: &[Spread]) -> Result<()> {
    let mut curves = spreads.iter().filter_map(|spread| Some((&spread.name, spread.mean.pillars()?)));
    let Some((first_name, first)) = curves.next() else { return Ok(()) };
    let base = |pillar: &Pillar| (pillar.time.to_f64(), pillar.base.as_ref().map(Number::to_f64));
    match curves.find(|(_, pillars)| !pillars.iter().map(base).eq(first.iter().map(base))) {
        None => Ok(()),
        Some((name, _)) => Err(Error::Spread {
            currency: name.clone(),
            parameter: "curve",
            problem: format!("has other pillars or another base curve than that of {first_name}"),
        }),
    }
}
