//! A price with its numerical errors taken away one at a time, for the error budget.

use super::{Wide, convert};
use crate::error::Result;
use crate::estimators::time::Panel;
use crate::estimators::{Evaluator, Factor, Integrals, Sweep};
use crate::labels::Estimator;
use crate::method::{Method, MomentSource, check_exact};
use crate::model::{Dynamics, Model, Number};
use crate::moments::{Direct, Engine};
use crate::pricer::{Estimate, Job, Plan, Pricer, with_base_spread};
use crate::real::{Real, digits_of};
use crate::warning::Warning;

/// The digits by which a refined run beats the one before it.
const FINER: f64 = 3.0;
/// The digits of the run on exact moments past two spreads. It is made in `f64`, since it is compared with a simulation.
const UNFITTED_DIGITS: f64 = 9.0;

/// One estimator's runs, each with one cause of error fewer than the one before.
pub(super) struct Refined {
    pub(super) estimator: Estimator,
    /// In a wider type, with the same engine and tolerance; `None` if that could not be done.
    pub(super) unrounded: Option<Wide>,
    /// With more accurate moments at the same times.
    pub(super) exact_moments: Wide,
    /// In continuous time, to the tighter tolerance.
    pub(super) continuous: Factor<Wide>,
    /// With the true correlations, if the model has few enough currencies for exact moments.
    pub(super) unfitted: Option<Factor<Wide>>,
}

/// The refinements of `priced`, the pricer's estimates at one maturity, in numbers of `bits`. A sweep is run in those
/// too if they are wider, unless it took more than `most_evaluations`.
pub(super) fn refined<R: Real>(
    pricer: &Pricer<R>,
    model: &Model,
    priced: &[Estimate<R>],
    (bits, most_evaluations): (u32, u64),
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Refined>> {
    let (own_bits, maturity) = (pricer.bits()?, &priced[0].maturity);
    let mut refined = Vec::new();
    let Plan { model, jobs, .. } = &pricer.plan(model, vec![maturity.clone()])?;
    for job in jobs {
        let mut own = priced.iter().filter(|estimate| job.estimators.contains(&estimate.estimator));
        let is_affordable = own.all(|estimate| estimate.evaluations <= most_evaluations);
        let run =
            Run { pricer, job, model, maturity, digits: pricer.aim(job.digits, own_bits), wide_bits: bits };
        let reason = match job.method.convert::<Wide>().zip(pricer.engine_in()) {
            _ if bits <= own_bits => None,
            None => Some("an engine or a fit of your own cannot run in another number type"),
            Some(_) if !is_affordable => {
                Some("the run would be slow in MPFR; raise the most evaluations to have it")
            }
            Some((method, engine)) => {
                refined.extend(run.refine(&method, &*engine, bits)?);
                continue;
            }
        };
        let estimators = job.estimators.clone();
        warnings
            .extend(reason.map(|reason| Warning::RoundOffNotSeparated { estimators, reason: reason.into() }));
        refined.extend(run.refine(&job.method, &*pricer.engine, own_bits)?);
    }
    Ok(refined)
}

/// One job of a pricer, to be run again.
struct Run<'a, R> {
    pricer: &'a Pricer<R>,
    job: &'a Job<R>,
    model: &'a Model,
    maturity: &'a Number,
    digits: f64,
    /// The precision of the results.
    wide_bits: u32,
}

impl<R: Real> Run<'_, R> {
    /// Works in `T` at `bits`.
    fn refine<T: Real>(&self, method: &Method<T>, engine: &dyn Engine<T>, bits: u32) -> Result<Vec<Refined>> {
        let Self { pricer, job, model, .. } = *self;
        let (dynamics, direct) = (job.sees(&Dynamics::<T>::new(model, bits)), Direct::new());
        let source = |method, engine| pricer.source(&dynamics, method, engine);
        let finer = f64::min(self.digits + FINER, digits_of(bits) - 1.0);

        // The pricer's own sweep, while other integrals take better moments on the very same panels.
        let better = source(method, &direct);
        let evaluator =
            Evaluator::new(&dynamics, &better, &job.formulas, (self.maturity.to_f64(), finer), None);
        let mut replay = Integrals::new(&job.formulas, dynamics.len(), bits);
        let step = pricer.step.as_ref().map(|step| step.to_real::<T>(bits));
        let own =
            self.sweep("moments", source(method, engine), step.as_ref(), self.digits, &mut |panel| {
                let nodes = evaluator.nodes(std::slice::from_ref(panel))?;
                replay.advance(panel, &nodes, dynamics.decay_rates(), &evaluator).map(drop)
            })?;
        let continuous = self.sweep("time rule", source(method, &direct), None, finer, &mut |_| Ok(()))?;

        let unfitted = match method {
            Method::Exact => Some(continuous.clone()),
            _ if dynamics.moving().len() <= 2 => {
                Some(self.sweep("fit", source(&Method::Exact, &direct), None, finer, &mut |_| Ok(()))?)
            }
            _ if check_exact(model).is_ok() => {
                let dynamics = Dynamics::<f64>::new(model, f64::MANTISSA_DIGITS);
                let source = pricer.source(&dynamics, &Method::Exact, &direct);
                Some(self.sweep("fit", source, None, UNFITTED_DIGITS, &mut |_| Ok(()))?)
            }
            _ => None,
        };

        let (is_widened, replay) = (bits > pricer.bits()?, self.factors(&replay));
        let refined = |(k, &estimator): (usize, &Estimator)| Refined {
            estimator,
            unrounded: is_widened.then(|| own[k].value.clone()),
            exact_moments: replay[k].value.clone(),
            continuous: continuous[k].clone(),
            unfitted: unfitted.as_ref().map(|factors| factors[k].clone()),
        };
        Ok(job.estimators.iter().enumerate().map(refined).collect())
    }

    /// Each estimator's factor at the maturity.
    fn sweep<T: Real>(
        &self,
        stage: &str,
        source: MomentSource<'_, T>,
        step: Option<&T>,
        digits: f64,
        each_panel: &mut dyn FnMut(&Panel<T>) -> Result<()>,
    ) -> Result<Vec<Factor<Wide>>> {
        let maturities = [self.maturity.to_real(source.dynamics.bits())];
        let stage = format!("{}: {stage}", self.job.estimators[0]);
        let progress = |done| self.pricer.report_progress(&stage, done);
        let sweep = Sweep { step, progress: Some(&progress), ..self.job.sweep(source, &maturities, digits) };
        let mut last = sweep.start();
        sweep.run(&mut |panel, _, after| {
            last = after.clone();
            each_panel(panel)
        })?;
        Ok(self.factors(&last))
    }

    fn factors<T: Real>(&self, integrals: &Integrals<T>) -> Vec<Factor<Wide>> {
        let wide = |value: T| convert::<T, Wide>(&value, self.wide_bits);
        let widened = |Factor { value, exponent, error, integral_moments, .. }| Factor {
            value: wide(value),
            exponent: wide(exponent),
            error: wide(error),
            integral_moments: integral_moments.map(|(mean, variance)| (wide(mean), wide(variance))),
            model_error: None,
        };
        let [b, maturity] =
            [self.model.base_spread(), self.maturity].map(|number| number.to_real::<Wide>(self.wide_bits));
        integrals
            .totals
            .iter()
            .map(|totals| with_base_spread(widened(totals.factor()), &b, &maturity))
            .collect()
    }
}
