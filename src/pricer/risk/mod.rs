//! Derivatives of the factor, by running the same sweep backward on a tape, or forward on dual numbers.

mod backward;
mod column;
mod differences;
mod forward;
mod parameter;
mod pillars;
mod readings;
mod slopes;

pub use parameter::Parameter;

use self::column::Column;
pub(super) use self::column::Ranges;
pub(super) use self::readings::Readings;
pub(super) use self::slopes::{Slope, Slopes};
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
    /// curves to each pillar's forward spread. Under an agreement they are those to the market's parameters, and under a
    /// floor to the base curve's pillars too.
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
        let (market, bits, mut warnings) = (model.market(), plan.dynamics.bits(), prices.warnings);
        let has_floor = model.agreement().is_some_and(|agreement| agreement.base_floor().is_some());
        let zeros = Slopes::new(market, plan.times.horizon(), has_floor, bits)?;

        // The slopes of each estimator, at each positive maturity.
        let mut slopes: Vec<Vec<Slopes<R>>> = Vec::new();
        let mut at_maturity = vec![&prices.estimates[..0]; plan.times.sorted.len()];
        for (estimates, place) in prices.estimates.chunks(self.estimators.len()).zip(&plan.times.places) {
            place.iter().for_each(|place| at_maturity[*place] = estimates);
        }
        let parts = plan.parts(model.base_rate().is_some());
        for (index, maturity) in parts.iter().enumerate() {
            let (part, pricer) = (plan.part(*maturity, true)?, self.part(index, parts.len()));
            let readings = Readings { times: part.times.sorted.clone(), weights: None, is_dense: false };
            let tables = part.jobs.iter().map(|job| pricer.derivatives(job, &part, &readings, &mut warnings));
            let tables = tables.collect::<Result<Vec<_>>>()?;
            for (output, time) in part.times.sorted.iter().enumerate() {
                let (ranges, scale) = (Ranges::new(&part, time), part.base_spread_factor(time));
                let of_estimate = |estimate: &Estimate<R>| {
                    let mut own = zeros.clone();
                    for (job, table) in part.jobs.iter().zip(&tables) {
                        let Some(k) = job.estimators.iter().position(|other| *other == estimate.estimator)
                        else {
                            continue;
                        };
                        let derivatives = table
                            .iter()
                            .map(|column| (column, column.derivatives[output][k].clone() * &scale));
                        own.add_columns(model, derivatives, (&estimate.numerical_error, 1.0), &ranges);
                    }
                    own
                };
                slopes.push(at_maturity[slopes.len()].iter().map(of_estimate).collect());
            }
        }

        let mut sensitivities = Vec::new();
        for (estimates, place) in prices.estimates.chunks(self.estimators.len()).zip(&plan.times.places) {
            for (k, Estimate { maturity, estimator, .. }) in estimates.iter().enumerate() {
                let row = |(parameter, Slope { derivative, error, .. })| Sensitivity {
                    maturity: maturity.clone(),
                    estimator: *estimator,
                    parameter,
                    derivative,
                    numerical_error: error,
                };
                sensitivities
                    .extend(place.map_or(&zeros, |place| &slopes[place][k]).clone().named(market).map(row));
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

    /// The derivatives of a job's `readings` to every parameter of the plan's model.
    pub(super) fn derivatives(
        &self,
        job: &Job<R>,
        plan: &Plan<R>,
        readings: &Readings<R>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Column<R>>> {
        let Plan { model, dynamics, .. } = plan;
        let is_regular = job.method.is_regular(dynamics, readings.horizon())?;
        merge(warnings, caveats(job, model, is_regular));
        let forwards = model.forward_bumps(readings.horizon(), false)?;
        let moves_only_means = |bump: &Bump| match *bump {
            Bump::Mean(_) | Bump::Forward(..) => true,
            Bump::Volatility(i) | Bump::MeanReversion(i) | Bump::Correlation(_, i) => {
                i == model.spreads().len()
            }
        };
        let (mut bumps, by_differences): (Vec<Bump>, Vec<Bump>) =
            model.bumps().partition(|bump| is_regular || moves_only_means(bump));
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
