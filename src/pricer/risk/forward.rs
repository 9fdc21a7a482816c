//! The derivatives to a few parameters at a time, by sweeps on dual numbers. They serve every method and precision.

use super::column::{Column, record};
use super::parameter::Pass;
use super::pillars::Replays;
use super::readings::Readings;
use crate::error::{Error, Result};
use crate::estimators::Sweep;
use crate::limits;
use crate::method::Method;
use crate::model::{Bump, Model};
use crate::moments::Direct;
use crate::pricer::Pricer;
use crate::pricer::plan::{Job, Plan};
use crate::real::Real;
use crate::real::dual::Dual;

const TOO_MANY_PILLARS: &str = "pillars × spreads in a risk report on dual numbers (keep fewer pillars; or take \
                                cumulant on exact moments, in f64 and continuous time, at a few maturities)";

impl<R: Real> Pricer<R> {
    /// A column for each of `bumps`, which take a direction each, and for each of the forwards that are `replayed`.
    pub(super) fn forward(
        &self,
        job: &Job<R>,
        plan: &Plan<R>,
        (bumps, replayed): (&[Bump], &[Bump]),
        readings: &Readings<R>,
    ) -> Result<Vec<Column<R>>> {
        let pillars = bumps.iter().chain(replayed).filter(|bump| matches!(bump, Bump::Forward(..))).count();
        limits::check(TOO_MANY_PILLARS, pillars as u64, limits::DUAL_FORWARD_SENSITIVITIES)?;
        let (is_clamped, bits) =
            (matches!(job.method, Method::Common | Method::Groups(_)), plan.dynamics.bits());
        let passes = Pass::over::<R>(bumps, &plan.model, is_clamped, bits, self.aim(job.digits, bits));
        let mut columns = Vec::new();
        for (index, pass) in passes.iter().enumerate() {
            let progress = |done| self.report_progress("risk", (index as f64 + done) / passes.len() as f64);
            columns.extend(self.pass(job, &plan.model, (pass, replayed), readings, &progress)?);
        }
        Ok(columns)
    }

    /// One sweep on dual numbers. It also serves those of the `forwards` whose spread's mean is among its parameters.
    fn pass(
        &self,
        job: &Job<R>,
        model: &Model,
        (pass, forwards): (&Pass, &[Bump]),
        readings: &Readings<R>,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<Vec<Column<R>>> {
        let unsupported = |what| {
            Error::unsupported(format!(
                "a custom {what} cannot run on dual numbers; use differences of prices"
            ))
        };
        let method = job.method.convert().ok_or_else(|| unsupported("fit"))?;
        let engine = match method {
            // Exact moments never call the engine.
            Method::Exact => Box::new(Direct::new()),
            _ => self.engine_in().ok_or_else(|| unsupported("engine"))?,
        };
        let dynamics = job.sees(&pass.dynamics(model));
        let step = self.step.as_ref().map(|step| Dual::constant(step.to_real(pass.bits)));
        let readings = readings.map(|value| Dual::constant(R::from_f64(0.0, pass.bits) + value));
        let sweep = Sweep {
            step: step.as_ref(),
            is_dense: readings.is_dense,
            progress: self.progress.is_some().then_some(progress),
            ..job.sweep(self.source(&dynamics, &method, &*engine), readings.panel_ends(), pass.digits)
        };

        let column = |bump: Bump| {
            let shape = (readings.outputs(), job.estimators.len());
            Column { bias: (pass.nudge(), 0.0), ..Column::zeros(bump, shape, pass.bits) }
        };
        let mut columns: Vec<Column<R>> = pass.bumps.iter().copied().map(column).collect();
        let (mut replays, evaluator) =
            (Replays::new(&sweep, &pass.bumps, forwards, &column), sweep.evaluator());
        sweep.run(&mut |panel, nodes, after| {
            record(&mut columns, &readings, panel, after);
            replays.take(panel, nodes, &evaluator, &readings)
        })?;
        columns.extend(replays.finish());
        Ok(columns)
    }
}
