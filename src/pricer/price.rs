//! Prices: the sweeps and the references, gathered into rows.

use super::plan::{Job, Times, first_warnings};
use super::{Estimate, Pricer, Prices};
use crate::estimators::sweep::Sweep;
use crate::estimators::tally::{Outcome, Tally};
use crate::model::Dynamics;
use crate::real::power_of_ten;
use crate::{Error, Estimator, Model, Number, Real, Result, Warning};

/// One basis point of the factor.
const NOTABLE_MODEL_ERROR: f64 = 1e-4;

/// One estimator's results: at time 0, then at each sorted maturity.
type Column<R> = Vec<Estimate<R>>;

impl<R: Real> Pricer<R> {
    /// The factor E[exp(−∫₀ᵀ M dt)] at each maturity T in years, by each estimator.
    ///
    /// # Errors
    /// [`Error::Setting`] or [`Error::Limit`] for a bad setting or maturity, [`Error::Unsupported`] where an
    /// estimator or engine does not apply, [`Error::Overflow`], and [`Error::NotConverged`].
    pub fn price(
        &self,
        model: &Model,
        maturities: impl IntoIterator<Item = impl Into<Number>>,
    ) -> Result<Prices<R>> {
        let bits = self.bits()?;
        let times = Times::<R>::new("maturities", maturities, bits)?;
        let step = self.exact_step(times.horizon(), bits)?;
        let dynamics = Dynamics::<R>::new(model, bits);
        let mut warnings = first_warnings(model, times.horizon());
        let jobs = self.jobs(model, &dynamics, times.horizon(), &mut warnings)?;

        // The PDE goes first, since it refuses most models.
        let mut columns: Vec<Column<R>> = Vec::new();
        for estimator in
            [Estimator::Pde, Estimator::MonteCarlo].into_iter().filter(|e| self.estimators.contains(e))
        {
            columns.push(self.reference(estimator, model, &times, bits)?);
        }
        for job in &jobs {
            columns.extend(self.sweep(job, &dynamics, &times, step.as_ref(), &mut warnings)?);
        }

        let mut estimates = Vec::with_capacity(times.asked.len() * self.estimators.len());
        for (maturity, place) in times.asked.iter().zip(&times.places) {
            let time = place.map_or_else(|| R::from_f64(0.0, bits), |place| times.sorted[place].clone());
            let base = model.base_discount_factor(&time);
            let wanted = self
                .estimators
                .iter()
                .filter_map(|wanted| columns.iter().find(|column| column[0].estimator == *wanted));
            for column in wanted {
                let mut estimate = Estimate {
                    maturity: maturity.clone(),
                    ..column[place.map_or(0, |place| place + 1)].clone()
                };
                estimate.discount_factor = base.clone().map(|base| base * &estimate.factor);
                if place.is_none() {
                    estimate.spread_bp = dynamics.means(&time).into_iter().fold(time.clone(), R::max) * 1e4;
                }
                let values = [
                    &estimate.factor,
                    &estimate.numerical_error,
                    &estimate.spread_bp,
                    &estimate.integral_variance,
                ];
                if estimate.factor == 0.0
                    || !values
                        .into_iter()
                        .chain(&estimate.model_error)
                        .chain(&estimate.discount_factor)
                        .all(R::is_finite)
                {
                    return Err(Error::Overflow { what: "the factor" });
                }
                estimates.push(estimate);
            }
        }
        warnings.extend(model_error_warning(&estimates));
        Ok(Prices { estimates, warnings })
    }

    fn sweep(
        &self,
        job: &Job<R>,
        dynamics: &Dynamics<R>,
        times: &Times<R>,
        step: Option<&R>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Column<R>>> {
        let still = job.fit.is_none().then(|| dynamics.without_volatility());
        let progress = |done| self.report_progress(job.estimators[0].name(), done);
        let sweep = Sweep {
            slicer: self.slicer(
                still.as_ref().unwrap_or(dynamics),
                &job.fitter,
                &*self.engine,
                &job.estimators,
            ),
            estimators: &job.estimators,
            maturities: &times.sorted,
            step,
            digits: self.aim(job.digits, dynamics.bits),
            progress: self.progress.is_some().then_some(&progress),
        };
        let mut columns: Vec<Column<R>> = vec![Vec::new(); job.estimators.len()];
        let mut record = |tally: &Tally<R>, maturity: Option<&R>| {
            for (column, &estimator) in columns.iter_mut().zip(&job.estimators) {
                let estimate = estimate(estimator, tally.outcome(estimator), maturity);
                column.push(Estimate { fit: job.fit.clone(), evaluations: tally.evaluations, ..estimate });
            }
        };
        record(&sweep.start(), None);
        sweep.run(&mut |panel, _, after| {
            if let Some(index) = panel.closes {
                record(after, Some(&times.sorted[index]));
            }
        })?;
        for column in &columns {
            warnings.extend(self.check_tolerance(job, &column[1..])?);
        }
        Ok(columns)
    }

    fn check_tolerance(&self, job: &Job<R>, estimates: &[Estimate<R>]) -> Result<Option<Warning>> {
        let Some(first) = estimates.first().filter(|_| job.fit.is_none() || !self.engine.has_fixed_grid())
        else {
            return Ok(None);
        };
        let tolerance = power_of_ten::<R>(-job.digits, first.factor.bits());
        let missed = |estimate: &&Estimate<R>| {
            estimate.numerical_error > estimate.factor.like(1.0).max(estimate.factor.clone()) * &tolerance
        };
        match estimates.iter().rfind(missed).filter(|estimate| estimate.numerical_error.is_finite()) {
            None => Ok(None),
            Some(Estimate { estimator, maturity, factor, numerical_error, .. }) if self.insists() => {
                let what = format!("the {estimator} factor at {maturity} years");
                Err(Error::not_converged(
                    what,
                    factor,
                    numerical_error,
                    "allow a larger tolerance, or work with more digits",
                ))
            }
            Some(Estimate { estimator, numerical_error, .. }) => Ok(Some(Warning::ToleranceMissed {
                estimator: *estimator,
                error: numerical_error.to_f64(),
                tolerance: tolerance.to_f64(),
            })),
        }
    }

    fn reference(
        &self,
        estimator: Estimator,
        model: &Model,
        times: &Times<R>,
        bits: u32,
    ) -> Result<Column<R>> {
        let mut maturities: Vec<f64> =
            std::iter::once(0.0).chain(times.sorted.iter().map(R::to_f64)).collect();
        let all = maturities.clone();
        maturities.dedup();
        let (step, progress) =
            (self.step.as_ref().map(Number::to_f64), |done| self.report_progress(estimator.name(), done));
        let references = match estimator {
            Estimator::Pde => self.pde.run(model, &maturities, step, &progress),
            _ => self.monte_carlo.run(model, &maturities, step, &progress),
        }?;
        let real = |value: f64| R::from_f64(value, bits);
        let row = |time: &f64| {
            let reference = &references[maturities.partition_point(|other| other < time)];
            let outcome = Outcome {
                factor: real(reference.factor),
                exponent: real(0.0 - reference.factor.ln()),
                error: real(reference.error),
                integral_mean: real(reference.integral_mean),
                integral_variance: real(reference.integral_variance),
                model_error: None,
            };
            Estimate {
                standard_error: reference.standard_error.map(real),
                integral_mean_standard_error: reference.integral_mean_standard_error.map(real),
                paths: (estimator == Estimator::MonteCarlo).then_some(reference.paths),
                ..estimate(estimator, outcome, (*time > 0.0).then(|| real(*time)).as_ref())
            }
        };
        Ok(all.iter().map(row).collect())
    }
}

fn estimate<R: Real>(estimator: Estimator, outcome: Outcome<R>, maturity: Option<&R>) -> Estimate<R> {
    Estimate {
        maturity: maturity.map_or(0.0, R::to_f64).into(),
        estimator,
        spread_bp: maturity
            .map_or_else(|| outcome.factor.like(0.0), |maturity| outcome.exponent * 1e4 / maturity),
        factor: outcome.factor,
        numerical_error: outcome.error,
        model_error: outcome.model_error,
        standard_error: None,
        integral_mean: outcome.integral_mean,
        integral_mean_standard_error: None,
        integral_variance: outcome.integral_variance,
        discount_factor: None,
        fit: None,
        evaluations: 0,
        paths: None,
    }
}

fn model_error_warning<R: Real>(estimates: &[Estimate<R>]) -> Option<Warning> {
    let errors = estimates
        .iter()
        .filter_map(|estimate| Some((estimate.maturity.to_f64(), estimate.model_error.as_ref()?.to_f64())));
    let notable = errors.filter(|(_, error)| *error > NOTABLE_MODEL_ERROR);
    let (maturity, error) =
        notable.reduce(|(first, worst), (maturity, error)| (first.min(maturity), worst.max(error)))?;
    Some(Warning::ModelError { maturity, error_bp: error * 1e4 })
}
