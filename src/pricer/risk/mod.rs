//! Derivatives of the factor, by running the same sweep on dual numbers.

mod differences;
mod parameter;
mod pillars;

use std::any::Any;

pub use parameter::Parameter;

use self::parameter::Pass;
use self::pillars::Replays;
use super::Pricer;
use super::plan::{Job, Times, first_warnings};
use crate::estimators::fitter::Fitter;
use crate::estimators::sweep::Sweep;
use crate::estimators::tally::Tally;
use crate::model::{Bump, Dynamics};
use crate::real::dual::{DIRECTIONS, Dual};
use crate::{Adaptive, Direct, Engine, Error, Estimator, Fft, FitKind, Model, Number, Real, Result, Warning};

/// The results of [`Pricer::risk`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Risk<R> {
    /// One for each maturity, estimator and parameter, in that order; the parameter changes fastest.
    pub sensitivities: Vec<Sensitivity<R>>,
    /// What the reader of these results should know.
    pub warnings: Vec<Warning>,
}

/// The derivative of one factor to one parameter.
#[derive(Debug, Clone, PartialEq)]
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
}

/// The derivatives to one parameter: for each sorted maturity, one for each estimator of a job.
type Column<R> = (Parameter, Vec<Vec<R>>);

impl<R: Real> Pricer<R> {
    /// The derivatives of each factor to every mean, volatility, mean reversion and correlation, and with
    /// curves to each pillar's forward spread. They are exact to the accuracy of the factor, not differences.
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
    /// As for [`price`](Self::price). The references, and engines and fits from outside this crate, cannot
    /// run on dual numbers, and give [`Error::Unsupported`].
    pub fn risk(
        &self,
        model: &Model,
        maturities: impl IntoIterator<Item = impl Into<Number>>,
    ) -> Result<Risk<R>> {
        if let Some(other) = self.estimators.iter().find(|estimator| !Estimator::ANALYTIC.contains(estimator))
        {
            return Err(Error::unsupported(format!(
                "the estimator {other} has no derivatives; use cumulant"
            )));
        }
        let bits = self.bits()?;
        let times = Times::<R>::new("maturities", maturities, bits)?;

        let mut warnings = first_warnings(model, times.horizon());
        let dynamics = Dynamics::new(model, bits);
        let jobs = self.jobs(model, &dynamics, times.horizon(), &mut warnings)?;

        let mut tables = Vec::new();
        for job in &jobs {
            let regular = job.fitter.is_regular(&dynamics, times.horizon())?;
            for warning in caveats(job, model, regular) {
                if !warnings.contains(&warning) {
                    warnings.push(warning);
                }
            }
            let mut columns = Vec::new();
            let clamped = job.fit.is_some() && matches!(job.fitter, Fitter::Common | Fitter::Groups(_));
            let (by_duals, by_differences): (Vec<Bump>, Vec<Bump>) =
                parameter::all(model).partition(|bump| regular || matches!(bump, Bump::Mean(_)));
            let passes = Pass::over::<R>(&by_duals, model, clamped, bits, self.aim(job.digits, bits));
            for (index, pass) in passes.iter().enumerate() {
                let progress =
                    |done| self.report_progress("risk", (index as f64 + done) / passes.len() as f64);
                columns.extend(self.pass(job, model, pass, &times, &progress)?);
            }
            for (index, bump) in by_differences.iter().enumerate() {
                self.report_progress("risk", index as f64 / by_differences.len() as f64);
                columns.push(self.difference(job, model, *bump, &times)?);
            }
            columns.sort_by_key(|(parameter, _)| matches!(parameter, Parameter::Forward { .. }));
            tables.push(columns);
        }

        let mut sensitivities = Vec::new();
        for (maturity, place) in times.asked.iter().zip(&times.places) {
            for &estimator in &self.estimators {
                let find = |(job, table): (&Job<R>, _)| {
                    Some((job.estimators.iter().position(|other| *other == estimator)?, table))
                };
                let Some((index, table)): Option<(usize, &Vec<Column<R>>)> =
                    jobs.iter().zip(&tables).find_map(find)
                else {
                    continue;
                };
                for (parameter, rows) in table {
                    let derivative = place
                        .map_or_else(|| R::from_f64(0.0, bits), |place| rows[place][index].clone() + 0.0);
                    if !derivative.is_finite() {
                        return Err(Error::Overflow { what: "a derivative" });
                    }
                    sensitivities.push(Sensitivity {
                        maturity: maturity.clone(),
                        estimator,
                        parameter: parameter.clone(),
                        derivative,
                    });
                }
            }
        }
        Ok(Risk { sensitivities, warnings })
    }

    fn pass(
        &self,
        job: &Job<R>,
        model: &Model,
        pass: &Pass,
        times: &Times<R>,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<Vec<Column<R>>> {
        let unsupported = |what| {
            Error::unsupported(format!(
                "a custom {what} cannot run on dual numbers; use differences of prices"
            ))
        };
        let fitter = job.fitter.convert().ok_or_else(|| unsupported("fit"))?;
        let engine = built_in(&*self.engine_as_any).ok_or_else(|| unsupported("engine"))?;
        let (bumps, bits) = (&pass.bumps, pass.bits);
        let step = self.exact_step(times.horizon(), bits)?.map(Dual::constant);
        let mut dynamics = Dynamics::bumped(model, bits, |bump| pass.seed(model, bump));
        if job.fit.is_none() {
            dynamics = dynamics.without_volatility();
        }
        let maturities: Vec<Dual<R>> =
            times.sorted.iter().map(|time| Dual::constant(R::from_f64(0.0, bits) + time)).collect();
        let sweep = Sweep {
            slicer: self.slicer(&dynamics, &fitter, &*engine, &job.estimators),
            estimators: &job.estimators,
            maturities: &maturities,
            step: step.as_ref(),
            digits: pass.digits,
            progress: self.progress.is_some().then_some(progress),
        };

        let mut columns: Vec<Column<R>> =
            bumps.iter().map(|bump| (Parameter::of(model, *bump), Vec::new())).collect();
        let mut replays = Replays::new(model, &dynamics, bumps, times.horizon(), &job.estimators)?;
        sweep.run(&mut |panel, slices, after| {
            replays.take(panel, slices, &dynamics.kappa);
            if panel.closes.is_some() {
                record(&mut columns, Some(after), &job.estimators, bits);
            }
        })?;
        columns.extend(replays.finish());
        Ok(columns)
    }
}

/// Adds one maturity's row to each column, from the direction of the same number; zeros without a tally.
fn record<R: Real>(
    columns: &mut [Column<R>],
    tally: Option<&Tally<Dual<R>>>,
    estimators: &[Estimator],
    bits: u32,
) {
    let factor = |&estimator: &Estimator| {
        tally.map_or_else(|| Dual::from_f64(0.0, bits), |tally| tally.outcome(estimator).factor)
    };
    let factors: Vec<Dual<R>> = estimators.iter().map(factor).collect();
    for (direction, (_, rows)) in (0..DIRECTIONS).zip(columns) {
        rows.push(factors.iter().map(|factor| factor.partials[direction].clone()).collect());
    }
}

/// One of this crate's engines, in another number type.
pub(super) fn built_in<T: Real>(engine: &dyn Any) -> Option<Box<dyn Engine<T>>> {
    fn cast<T: Real, E: Engine<T> + Clone + 'static>(engine: &dyn Any) -> Option<Box<dyn Engine<T>>> {
        Some(Box::new(engine.downcast_ref::<E>()?.clone()))
    }
    cast::<T, Direct>(engine).or_else(|| cast::<T, Fft>(engine)).or_else(|| cast::<T, Adaptive>(engine))
}

/// Where a job's derivatives are not quite those of its prices.
fn caveats<R: Real>(job: &Job<R>, model: &Model, regular: bool) -> Vec<Warning> {
    let Some(fit) = &job.fit else { return Vec::new() };
    let still = model.spreads().iter().filter(|spread| spread.volatility().to_f64() == 0.0);
    let mut warnings: Vec<Warning> =
        still.map(|spread| Warning::NoVolatility { currency: spread.name().into() }).collect();
    let size = model.spreads().len();
    for (i, j) in (0..size).flat_map(|i| (i + 1..size).map(move |j| (i, j))) {
        if model.correlation()[(i, j)].to_f64().abs() == 1.0 {
            let [first, second] = [i, j].map(|i| model.spreads()[i].name().into());
            warnings.push(Warning::PerfectCorrelation { first, second });
        }
    }
    warnings.extend((fit.kind == FitKind::Free).then_some(Warning::FitHeldFixed));
    warnings.extend((!regular).then_some(Warning::RiskByDifferences));
    warnings
}
