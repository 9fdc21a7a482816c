//! Derivatives of the factor, by running the same sweep backward on a tape, or forward on dual numbers.

mod backward;
mod column;
mod differences;
mod forward;
mod parameter;
mod pillars;
mod readings;

pub use parameter::Parameter;

use self::column::Column;
pub(super) use self::column::Ranges;
pub(super) use self::readings::Readings;
use super::plan::{Job, Plan};
use super::times::numbers;
use super::{Estimate, Pricer};
use crate::error::{Error, Result};
use crate::labels::{Estimator, FitKind};
use crate::model::{Bump, Model, Number};
use crate::real::Real;
use crate::warning::{Warning, merge};

/// From this correlation on, rounding can swamp the derivative to it where means tie.
const ALL_BUT_PERFECT: f64 = 1.0 - 1e-8;

/// The results of [`Pricer::risk`].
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
pub struct Risk<R> {
    /// One for each maturity, estimator and parameter, in that order; the parameter changes fastest.
    pub sensitivities: Vec<Sensitivity<R>>,
    /// The prices that were differentiated, as [`Pricer::price`] gives them.
    pub estimates: Vec<Estimate<R>>,
    /// What the reader of these results should know.
    pub warnings: Vec<Warning>,
}

/// The derivative of one factor to one parameter.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Sensitivity<R> {
    /// T, in years.
    pub maturity: Number,
    /// The estimator.
    pub estimator: Estimator,
    /// The parameter.
    pub parameter: Parameter,
    /// ∂factor/∂parameter, with rates as decimals: a basis point moves the factor by 10⁻⁴ times this.
    pub derivative: R,
    /// An estimate of how far `derivative` is from the derivative of this estimator's exact value.
    pub numerical_error: R,
}

impl<R: Real> Pricer<R> {
    /// The derivatives of each factor to every mean, volatility, mean reversion and correlation, and with
    /// curves to each pillar's forward spread.
    ///
    /// They come from the same sweep as the price. On exact moments in `f64` it runs backward, and gives all of them for
    /// the time of a few prices; otherwise it runs on dual numbers. Only a grouped fit that is on a bound takes
    /// differences of prices, and a warning then says so. The prices' own warnings are passed on.
    ///
    /// ```
    /// use ctd::{Correlation, Estimator, Model, Pricer, Spread};
    ///
    /// // With a mean of zero, the spread is the cheapest half of the time.
    /// let model = Model::new("USD", [Spread::new("EUR", 0.0, 0.002, 0.0)], Correlation::all(0))?;
    /// let pricer = Pricer::<f64>::new().estimators([Estimator::Cf1]);
    /// let (risk, factor) = (pricer.risk(&model, [10])?, pricer.price(&model, [10])?.estimates[0].factor);
    /// assert_eq!(risk.sensitivities[0].parameter.to_string(), "EUR.mean");
    /// assert!((risk.sensitivities[0].derivative + 5.0 * factor).abs() < 1e-11);
    /// # Ok::<(), ctd::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`price`](Self::price). The references give [`Error::Unsupported`]. So does an engine or a fit from
    /// outside this crate, where it is used, since it cannot run on dual numbers.
    pub fn risk(
        &self,
        model: &Model,
        maturities: impl IntoIterator<Item = impl Into<Number>>,
    ) -> Result<Risk<R>> {
        self.risk_at(model, numbers(maturities))
    }

    #[inline(never)]
    fn risk_at(&self, model: &Model, maturities: Vec<Number>) -> Result<Risk<R>> {
        self.check_differentiable()?;
        let plan = self.plan(model, maturities)?;
        let prices = self.prices(&plan)?;
        let (times, mut warnings) = (&plan.times, prices.warnings);
        let readings = Readings { times: times.sorted.clone(), weights: None, is_dense: false };
        let tables = plan.jobs.iter().map(|job| self.derivatives(job, &plan, &readings, &mut warnings));
        let tables = tables.collect::<Result<Vec<_>>>()?;

        let (mut sensitivities, zero) = (Vec::new(), R::from_f64(0.0, plan.dynamics.bits()));
        for (estimates, place) in prices.estimates.chunks(self.estimators.len()).zip(&times.places) {
            let ranges = Ranges::new(&plan.dynamics, place.map_or(&zero, |place| &times.sorted[place]));
            for estimate in estimates {
                let find = |(job, table): (&Job<R>, _)| {
                    Some((job.estimators.iter().position(|other| *other == estimate.estimator)?, table))
                };
                let Some((index, table)) = plan.jobs.iter().zip(&tables).find_map(find) else { continue };
                for column in table {
                    let derivative = place.map_or(&zero, |place| &column.derivatives[place][index]);
                    let error = column.error(derivative, (&estimate.numerical_error, 1.0), &ranges);
                    sensitivities.push(Sensitivity {
                        maturity: estimate.maturity.clone(),
                        estimator: estimate.estimator,
                        parameter: column.parameter.clone(),
                        derivative: derivative.clone(),
                        numerical_error: if place.is_some() { error } else { zero.clone() },
                    });
                }
            }
        }
        Ok(Risk { sensitivities, estimates: prices.estimates, warnings })
    }

    pub(super) fn check_differentiable(&self) -> Result<()> {
        match self.estimators.iter().find(|estimator| estimator.is_reference()) {
            Some(other) => {
                Err(Error::unsupported(format!("the estimator {other} has no derivatives; use cumulant")))
            }
            None => Ok(()),
        }
    }

    /// The derivatives of a job's `readings` to every parameter, with the pillars last.
    pub(super) fn derivatives(
        &self,
        job: &Job<R>,
        plan: &Plan<'_, R>,
        readings: &Readings<R>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Column<R>>> {
        let Plan { model, dynamics, .. } = plan;
        let is_regular = job.method.is_regular(dynamics, readings.horizon())?;
        merge(warnings, caveats(job, model, is_regular));
        let forwards = parameter::forwards(dynamics, readings.horizon())?;
        let (mut bumps, by_differences): (Vec<Bump>, Vec<Bump>) =
            parameter::all(model).partition(|bump| is_regular || matches!(bump, Bump::Mean(_)));
        let remembers_means = job.formulas.iter().any(|formula| formula.remembers_means());
        let (own, replayed) = if remembers_means { (forwards, Vec::new()) } else { (Vec::new(), forwards) };
        bumps.extend(own);

        let mut columns = if backward::serves(job, plan, readings, bumps.len()) {
            self.backward(job, plan, &[bumps, replayed].concat(), readings)?
        } else {
            self.forward(job, plan, (&bumps, &replayed), readings)?
        };
        for (index, bump) in by_differences.iter().enumerate() {
            self.report_progress("risk", index as f64 / by_differences.len() as f64);
            columns.push(self.difference(job, plan, *bump, readings)?);
        }
        if !columns.iter().flat_map(|column| column.derivatives.iter().flatten()).all(R::is_finite) {
            return Err(Error::Overflow { what: "a derivative" });
        }
        columns.sort_by_key(|column| matches!(column.parameter, Parameter::Forward { .. }));
        Ok(columns)
    }
}

/// Where a job's derivatives are not quite those of its prices.
fn caveats<R: Real>(job: &Job<R>, model: &Model, regular: bool) -> Vec<Warning> {
    let Some(fit) = &job.fit else { return Vec::new() };
    let still = model.spreads().iter().filter(|spread| spread.volatility().to_f64() == 0.0);
    let mut warnings: Vec<Warning> =
        still.map(|spread| Warning::NoVolatility { currency: spread.name().into() }).collect();
    let size = model.spreads().len();
    for (i, j) in (0..size).flat_map(|i| (i + 1..size).map(move |j| (i, j))) {
        if model.correlation()[(i, j)].to_f64().abs() >= ALL_BUT_PERFECT {
            let [first, second] = [i, j].map(|i| model.spreads()[i].name().into());
            warnings.push(Warning::PerfectCorrelation { first, second });
        }
    }
    warnings.extend((fit.kind == FitKind::Free).then_some(Warning::FitHeldFixed));
    warnings.extend((!regular).then_some(Warning::RiskByDifferences));
    warnings
}
