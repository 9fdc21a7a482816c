//! A price with its numerical errors taken away one at a time, for the error budget.

use super::plan::{Job, Times};
use super::risk::built_in;
use super::{Estimate, Pricer};
use crate::estimators::fitter::Fitter;
use crate::estimators::marginal::Marginal;
use crate::estimators::slice::Slicer;
use crate::estimators::sweep::Sweep;
use crate::estimators::tally::{Outcome, Tally};
use crate::estimators::time::Panel;
use crate::model::Dynamics;
use crate::numeric::threads::Threads;
use crate::real::digits_of;
use crate::study::{Wide, convert};
use crate::{Accuracy, Direct, Engine, Estimator, Factors, Model, Number, Real, Result, Warning};

/// The digits by which a refined run beats the one before it.
const FINER: f64 = 3.0;

/// One estimator's runs, each with one cause of error fewer than the one before.
pub(crate) struct Refined {
    pub(crate) estimator: Estimator,
    /// In a wider type, with the same engine and tolerance; `None` if that could not be done.
    pub(crate) unrounded: Option<Wide>,
    /// With more accurate moments at the same times.
    pub(crate) exact_moments: Wide,
    /// In continuous time, to the tighter tolerance.
    pub(crate) continuous: Outcome<Wide>,
    /// With the true correlations, if no more than two spreads move.
    pub(crate) unfitted: Option<Outcome<Wide>>,
}

impl<R: Real> Pricer<R> {
    pub(crate) fn chosen_estimators(&self) -> &[Estimator] {
        &self.estimators
    }

    /// The refinements of `priced`, this pricer's estimates at one maturity, in numbers of `bits`. A sweep is run in
    /// those too if they are wider, unless it took more than `most_evaluations`.
    pub(crate) fn refined(
        &self,
        model: &Model,
        priced: &[Estimate<R>],
        bits: u32,
        most_evaluations: u64,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Refined>> {
        let (own_bits, maturity) = (self.bits()?, &priced[0].maturity);
        let horizon = Times::<R>::new("maturity", [maturity], own_bits)?.horizon();
        let mut refined = Vec::new();
        for job in self.jobs(model, &Dynamics::new(model, own_bits), horizon, &mut Vec::new())? {
            let own = priced.iter().filter(|estimate| job.estimators.contains(&estimate.estimator));
            let affordable = own.into_iter().all(|estimate| estimate.evaluations <= most_evaluations);
            let wide = job.fitter.convert::<Wide>().zip(built_in(&*self.engine_as_any));
            let run =
                Run { pricer: self, job: &job, model, maturity, digits: self.aim(job.digits, own_bits) };
            let reason = match wide {
                _ if bits <= own_bits => None,
                None => Some("an engine or a fit of your own cannot run in another number type"),
                Some(_) if !affordable => {
                    Some("the run would be slow in MPFR; raise the most evaluations to have it")
                }
                Some((fitter, engine)) => {
                    refined.extend(run.refine(&fitter, &*engine, bits, bits)?);
                    continue;
                }
            };
            warnings.extend(reason.map(|reason| Warning::RoundOffNotSeparated {
                estimators: job.estimators.clone(),
                reason: reason.into(),
            }));
            refined.extend(run.refine(&job.fitter, &*self.engine, own_bits, bits)?);
        }
        Ok(refined)
    }
}

/// One job of a pricer, to be run again.
struct Run<'a, R> {
    pricer: &'a Pricer<R>,
    job: &'a Job<R>,
    model: &'a Model,
    maturity: &'a Number,
    digits: f64,
}

impl<R: Real> Run<'_, R> {
    /// Works in `T` at `bits`, and gives numbers of `wide_bits`.
    fn refine<T: Real>(
        &self,
        fitter: &Fitter<T>,
        engine: &dyn Engine<T>,
        bits: u32,
        wide_bits: u32,
    ) -> Result<Vec<Refined>> {
        let Self { pricer, job, model, .. } = *self;
        let dynamics = Dynamics::<T>::new(model, bits);
        let dynamics = if job.fit.is_some() { dynamics } else { dynamics.without_volatility() };
        let direct = Direct::new();
        let slicer = |fitter, engine| pricer.slicer(&dynamics, fitter, engine, &job.estimators);
        let finer = f64::min(self.digits + FINER, digits_of(bits) - 1.0);

        // The pricer's own sweep, while a second tally takes better moments on the very same panels.
        let (better, threads) = (slicer(fitter, &direct), Threads::default());
        let mut replay = Ok(Tally::new(&job.estimators, dynamics.len(), bits));
        let step = pricer.step.as_ref().map(|step| step.to_real::<T>(bits));
        let own =
            self.sweep("moments", slicer(fitter, engine), step.as_ref(), self.digits, &mut |panel| {
                let Ok(tally) = &mut replay else { return };
                let slices = threads.map(&Vec::from_iter(0..panel.times.len()), |&n| {
                    let inside = panel.inside(n);
                    better.slice(
                        &Marginal::new(&dynamics, &panel.times[n], &inside)?,
                        &inside,
                        Accuracy::new(finer),
                    )
                });
                match slices {
                    Ok(slices) => drop(tally.advance(panel, &slices, &dynamics.kappa)),
                    Err(error) => replay = Err(error),
                }
            })?;
        let replay = replay?;
        let continuous = self.sweep("time rule", slicer(fitter, &direct), None, finer, &mut |_| {})?;

        let mut unfitted = None;
        if job.fit.is_some() && dynamics.xi.iter().filter(|xi| **xi > 0.0).count() <= 2 {
            let exact = Fitter::new(Factors::Auto, model, pricer.bits()?, self.maturity.to_f64(), 0.0)?;
            let slicer = pricer.slicer(&dynamics, &exact, &direct, &job.estimators);
            unfitted = Some(self.sweep("fit", slicer, None, finer, &mut |_| {})?);
        }

        let wide = |value: &T| convert::<T, Wide>(value, wide_bits);
        let outcome = |tally: &Tally<T>, estimator| {
            let Outcome { factor, exponent, error, integral_mean, integral_variance, .. } =
                tally.outcome(estimator);
            Outcome {
                factor: wide(&factor),
                exponent: wide(&exponent),
                error: wide(&error),
                integral_mean: wide(&integral_mean),
                integral_variance: wide(&integral_variance),
                model_error: None,
            }
        };
        let widened = bits > pricer.bits()?;
        let refined = |&estimator: &Estimator| Refined {
            estimator,
            unrounded: widened.then(|| outcome(&own, estimator).factor),
            exact_moments: outcome(&replay, estimator).factor,
            continuous: outcome(&continuous, estimator),
            unfitted: unfitted.as_ref().map(|tally| outcome(tally, estimator)),
        };
        Ok(job.estimators.iter().map(refined).collect())
    }

    /// The integrals up to the maturity.
    fn sweep<T: Real>(
        &self,
        stage: &str,
        slicer: Slicer<'_, T>,
        step: Option<&T>,
        digits: f64,
        each_panel: &mut dyn FnMut(&Panel<T>),
    ) -> Result<Tally<T>> {
        let (estimators, maturities) = (&self.job.estimators, &[self.maturity.to_real(slicer.dynamics.bits)]);
        let stage = format!("{}: {stage}", estimators[0]);
        let progress = |done| self.pricer.report_progress(&stage, done);
        let sweep = Sweep { slicer, estimators, maturities, step, digits, progress: Some(&progress) };
        let mut last = sweep.start();
        sweep.run(&mut |panel, _, after| {
            each_panel(panel);
            last = after.clone();
        })?;
        Ok(last)
    }
}
