//! Prices: the sweeps and the references, gathered into rows.

use super::plan::{Job, Plan, with_base_spread};
use super::times::numbers;
use super::{Estimate, Pricer, Prices};
use crate::error::Result;
use crate::estimators::{Factor, Integrals, Observer, Sweep};
use crate::labels::Estimator;
use crate::model::{Model, Number};
use crate::real::Real;
use crate::warning::{Warning, merge};

/// One estimator's results: at time 0, then at each sorted maturity.
type Column<R> = Vec<Estimate<R>>;

/// Up to this size of bT, a reference serves all maturities in one run.
const SLIGHT_SCALING: f64 = 0.2;

impl<R: Real> Pricer<R> {
    /// The factor E[exp(−∫₀ᵀ M dt)] at each maturity T in years, by each estimator.
    ///
    /// # Errors
    /// [`Error::Setting`] or [`Error::Limit`] for a bad setting or maturity, [`Error::Unsupported`] where an
    /// estimator or engine does not apply, [`Error::Overflow`], and [`Error::NotConverged`].
    ///
    /// [`Error::Setting`]: crate::Error::Setting
    /// [`Error::Limit`]: crate::Error::Limit
    /// [`Error::Unsupported`]: crate::Error::Unsupported
    /// [`Error::Overflow`]: crate::Error::Overflow
    /// [`Error::NotConverged`]: crate::Error::NotConverged
    pub fn price(
        &self,
        model: &Model,
        maturities: impl IntoIterator<Item = impl Into<Number>>,
    ) -> Result<Prices<R>> {
        self.prices(&self.plan(model, numbers(maturities))?)
    }

    /// The prices, and for each of their estimates the intrinsic one at its maturity.
    pub(crate) fn price_beside_intrinsic(
        &self,
        model: &Model,
        maturities: &[Number],
    ) -> Result<(Prices<R>, Vec<Estimate<R>>)> {
        let (mut estimators, asked) = (self.estimators.clone(), self.estimators.len());
        let place = estimators.iter().position(|one| *one == Estimator::Intrinsic).unwrap_or(asked);
        estimators.extend((place == asked).then_some(Estimator::Intrinsic));
        let Prices { estimates, warnings } = self.clone().estimators(&estimators).price(model, maturities)?;
        let rows = estimates
            .chunks(estimators.len())
            .flat_map(|all| all[..asked].iter().map(|own| (own.clone(), all[place].clone())));
        let (estimates, intrinsic) = rows.unzip();
        Ok((Prices { estimates, warnings }, intrinsic))
    }

    #[inline(never)]
    pub(super) fn prices(&self, plan: &Plan<R>) -> Result<Prices<R>> {
        let Plan { model, times, dynamics, .. } = plan;
        let (bits, mut warnings) = (dynamics.bits(), plan.warnings.clone());
        let columns = self.columns(plan, model.base_rate().is_some(), &mut warnings)?;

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
                    estimate.spread_bp = (dynamics.maximum_of_means(&time) + &plan.base_spread) * 1e4;
                }
                estimate.check_finite()?;
                estimates.push(estimate);
            }
        }
        warnings.extend(self.model_error_warnings(model, &estimates));
        Ok(Prices { estimates, warnings })
    }

    /// Runs a job's sweep in this pricer's own number type, and reports its progress.
    pub(super) fn run(
        &self,
        job: &Job<R>,
        plan: &Plan<R>,
        is_dense: bool,
        observer: &mut Observer<'_, R>,
    ) -> Result<()> {
        let dynamics = job.sees(&plan.dynamics);
        let progress = |done| self.report_progress(job.estimators[0].name(), done);
        let source = self.source(&dynamics, &job.method, &*self.engine);
        let sweep = job.sweep(source, &plan.times.sorted, self.aim(job.digits, dynamics.bits()));
        let progress = self.progress.is_some().then_some(&progress as _);
        Sweep { step: plan.step.as_ref(), is_dense, progress, ..sweep }.run(observer)
    }

    /// A column for each estimator. Each maturity is under its `own_measure`, or else all are under the plan's.
    pub(super) fn columns(
        &self,
        plan: &Plan<R>,
        own_measure: bool,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Column<R>>> {
        // The PDE goes first, since it refuses most models.
        let mut columns: Vec<Column<R>> = Vec::new();
        for estimator in
            [Estimator::Pde, Estimator::MonteCarlo].into_iter().filter(|e| self.estimators.contains(e))
        {
            // One tolerance suits the factors of the dynamics at all maturities only while e^(−bT) is near 1.
            let is_scaled = plan.base_spread.to_f64().abs() * plan.times.horizon() > SLIGHT_SCALING;
            let (parts, mut column) = (plan.parts(own_measure || is_scaled), Vec::new());
            for (index, maturity) in parts.iter().enumerate() {
                let own = self
                    .part(index, parts.len())
                    .reference(estimator, &*plan.part(*maturity, own_measure)?)?;
                column.extend(own.into_iter().skip(index.min(1)));
            }
            columns.push(column);
        }
        for job in &plan.jobs {
            let own = self.job_columns(job, plan, own_measure && job.fit.is_some())?;
            for column in &own {
                merge(warnings, self.check_tolerance(job, &column[1..])?);
            }
            columns.extend(own);
        }
        Ok(columns)
    }

    fn job_columns(&self, job: &Job<R>, plan: &Plan<R>, split: bool) -> Result<Vec<Column<R>>> {
        let row = |part: &Plan<R>, integrals: &Integrals<R>, maturity: Option<&R>| -> Vec<Estimate<R>> {
            let with_base = |factor, time| with_base_spread(factor, &part.base_spread, time);
            let factors =
                integrals.totals.iter().map(|totals| maturity.into_iter().fold(totals.factor(), with_base));
            let estimate = |(&estimator, factor)| Estimate {
                fit: job.fit.clone(),
                evaluations: integrals.evaluations,
                ..Estimate::new(estimator, factor, maturity)
            };
            job.estimators.iter().zip(factors).map(estimate).collect()
        };
        let today =
            row(plan, &Integrals::new(&job.formulas, plan.dynamics.len(), plan.dynamics.bits()), None);
        let later = self.in_parts(&plan.parts(split), &mut Vec::new(), &|pricer, maturity, _| {
            let (part, mut rows) = (plan.part(*maturity, split)?, Vec::new());
            pricer.run(job, &part, false, &mut |panel, _, after| {
                rows.extend(panel.closes.map(|index| row(&part, after, Some(&part.times.sorted[index]))));
                Ok(())
            })?;
            Ok(rows)
        })?;
        let mut columns: Vec<Column<R>> = today.into_iter().map(|estimate| vec![estimate]).collect();
        for row in later.into_iter().flatten() {
            columns.iter_mut().zip(row).for_each(|(column, estimate)| column.push(estimate));
        }
        Ok(columns)
    }

    fn reference(&self, estimator: Estimator, plan: &Plan<R>) -> Result<Column<R>> {
        let Plan { model, times, dynamics, .. } = plan;
        let scale = (plan.base_spread.to_f64() * times.horizon()).exp();
        let mut maturities: Vec<f64> =
            std::iter::once(0.0).chain(times.sorted.iter().map(R::to_f64)).collect();
        let all = maturities.clone();
        maturities.dedup();
        let (step, progress) =
            (self.step.as_ref().map(Number::to_f64), |done| self.report_progress(estimator.name(), done));
        let references = match estimator {
            Estimator::Pde => self.pde.scaled(scale, model).run(model, &maturities, step, &progress),
            _ => self.monte_carlo.scaled(scale).run(model, &maturities, step, &progress),
        }?;
        let real = |value: f64| R::from_f64(value, dynamics.bits());
        let row = |time: &f64| {
            let reference = &references[maturities.partition_point(|other| other < time)];
            let factor = Factor {
                value: real(reference.factor),
                exponent: real(0.0 - reference.factor.ln()),
                error: real(reference.error),
                integral_moments: Some((real(reference.integral_mean), real(reference.integral_variance))),
                model_error: None,
            };
            let factor = with_base_spread(factor, &plan.base_spread, &real(*time));
            Estimate {
                standard_error: reference
                    .standard_error
                    .map(|error| plan.base_spread_factor(&real(*time)) * error),
                integral_mean_standard_error: reference.integral_mean_standard_error.map(real),
                paths: (estimator == Estimator::MonteCarlo).then_some(reference.paths),
                ..Estimate::new(estimator, factor, (*time > 0.0).then(|| real(*time)).as_ref())
            }
        };
        Ok(all.iter().map(row).collect())
    }
}

impl Pricer<f64> {
    /// For the example `accuracy_sweep`, which fits the constants: the two sizes that the first estimator's model error
    /// weighs, and the two terms that its feedback does. They follow the tuning, and are no part of the stable interface.
    #[doc(hidden)]
    pub fn fitted_terms(&self, model: &Model, maturity: f64) -> Result<[[f64; 2]; 2]> {
        let (plan, mut terms) = (self.plan(model, vec![maturity.into()])?, [[0.0; 2]; 2]);
        if let Some(job) = plan.jobs.first() {
            self.run(job, &plan, false, &mut |_, _, after| {
                terms = after.totals[0].fitted_terms();
                Ok(())
            })?;
        }
        Ok(terms)
    }
}
