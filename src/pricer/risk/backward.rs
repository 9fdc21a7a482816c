//! The derivatives to all parameters and pillars at once, by a sweep backward in time.
//!
//! A plain sweep settles the panels, and keeps the integrals before each. Then, from the last to the first, each panel
//! is run again on a tape. A pass back over that tape turns an output's derivatives to the integrals after the panel
//! into those to the integrals before it and to the model. So only a few panels are ever on tape.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use super::column::Column;
use super::readings::Readings;
use crate::error::Result;
use crate::estimators::time::Span;
use crate::estimators::{Evaluator, Formula, Integrals};
use crate::method::{Method, TapedSource};
use crate::model::{Bump, Dynamics};
use crate::moments::Direct;
use crate::numeric::threads::Threads;
use crate::pricer::Pricer;
use crate::pricer::plan::{Job, Plan};
use crate::real::Real;
use crate::real::tape::{Adjoints, Tape, Taped};

/// A pass back for one output costs about as much as this share of a direction of dual numbers.
const OUTPUT_COST: f64 = 0.125;
/// Up to so many panels are recorded together for threads to share, if their tapes come to no more than so many steps.
const PANELS_AT_ONCE: usize = 4;
const STEPS_AT_ONCE: usize = 1 << 21;

/// One panel on a tape.
struct Recording {
    tape: Tape,
    /// The integrals before and after it, in the order of [`Integrals::map`].
    before: Vec<Taped>,
    after: Vec<Taped>,
    /// Its readings, each with the place of the [`Output`] that it adds to.
    terms: Vec<(usize, Taped)>,
}

/// One estimator's output on its way back.
#[derive(Clone, Default)]
struct Output {
    /// Its derivatives to the integrals at the present time. There are none after its last reading.
    to_integrals: Vec<f64>,
    adjoints: Adjoints,
}

impl Output {
    /// All the outputs share the `scratch` space, which is as long as the tape.
    fn pull(
        &mut self,
        place: usize,
        Recording { tape, before, after, terms }: &Recording,
        scratch: &mut Adjoints,
    ) {
        let mut own = terms.iter().filter(|(of, _)| *of == place).map(|(_, term)| (term, 1.0)).peekable();
        if own.peek().is_some() || !self.to_integrals.is_empty() {
            scratch.copy_before(tape, &self.adjoints);
            scratch.pull(tape, own.chain(after.iter().zip(self.to_integrals.iter().copied())));
            self.to_integrals = before.iter().map(|variable| scratch.of(variable)).collect();
            self.adjoints.copy_before(tape, scratch);
        }
    }
}

/// Whether a sweep backward can serve a job, and costs less than so many `directions` of dual numbers.
///
/// Its panels stay fixed when the parameters move. That loses nothing while the integrands are continuous, but the decay
/// of `cf2-mean-reverting` jumps where two spreads without volatility cross.
pub(super) fn serves<R: Real>(
    job: &Job<R>,
    plan: &Plan<R>,
    readings: &Readings<R>,
    directions: usize,
) -> bool {
    matches!(job.method, Method::Exact)
        && plan.dynamics.bits() <= f64::MANTISSA_DIGITS
        && plan.step.is_none()
        && !job.formulas.iter().any(|formula| formula.has_varying_decay())
        && OUTPUT_COST * (readings.outputs() * job.formulas.len()) as f64 <= directions as f64
}

impl<R: Real> Pricer<R> {
    /// A column for each of `bumps`.
    pub(super) fn backward(
        &self,
        job: &Job<R>,
        plan: &Plan<R>,
        bumps: &[Bump],
        readings: &Readings<R>,
    ) -> Result<Vec<Column<R>>> {
        let (bits, readings) = (plan.dynamics.bits(), readings.map(R::to_f64));
        let (dynamics, engine) = (job.sees(&Dynamics::<f64>::new(&plan.model, bits)), Direct::new());
        let source = self.source(&dynamics, &Method::Exact, &engine);
        let mut sweep = job.sweep(source, readings.panel_ends(), self.aim(job.digits, bits));
        sweep.is_dense = readings.is_dense;
        let (mut panels, mut integrals) = (Vec::new(), sweep.start());
        sweep.run(&mut |panel, _, after| {
            let before = std::mem::replace(&mut integrals, after.clone());
            panels.extend(panel.span().map(|span| (span.clone(), before)));
            Ok(())
        })?;

        let (model_tape, (variables, dynamics)) = Tape::new().record(None, || {
            let variables: HashMap<_, _> = bumps.iter().map(|bump| (*bump, Taped::variable(0.0))).collect();
            let shift = |bump| variables.get(&bump).cloned().unwrap_or(Taped::constant(0.0));
            let dynamics = job.sees(&Dynamics::bumped(&plan.model, bits, shift));
            (variables, dynamics)
        });
        let recorder = Recorder {
            model_tape,
            dynamics,
            formulas: &job.formulas,
            readings: &readings,
            digits: sweep.digits,
        };
        let outputs = recorder.run(panels, &|done| self.report_progress("risk", done))?;

        let column = |bump: &Bump| {
            let derivative = |output: &Adjoints| R::from_f64(output.of(&variables[bump]), bits);
            let rows = outputs.chunks(job.formulas.len()).map(|row| row.iter().map(derivative).collect());
            Column { bump: *bump, derivatives: rows.collect(), bias: (0.0, 0.0) }
        };
        Ok(bumps.iter().map(column).collect())
    }
}

/// What all the panels' recordings share.
struct Recorder<'a> {
    /// From the parameters to the `dynamics`.
    model_tape: Tape,
    dynamics: Dynamics<Taped>,
    formulas: &'a [Formula],
    readings: &'a Readings<f64>,
    digits: f64,
}

impl Recorder<'_> {
    /// The derivatives to the values on the model's tape, for each output and within that for each estimator.
    fn run(
        &self,
        mut panels: Vec<(Span<f64>, Integrals<f64>)>,
        progress: &dyn Fn(f64),
    ) -> Result<Vec<Adjoints>> {
        let (readings, threads) = (self.readings.map(|value| Taped::constant(*value)), Threads::default());
        let mut outputs = vec![Output::default(); readings.outputs() * self.formulas.len()];
        // A tape that has been passed over is used again, since fresh memory costs more than writing on it.
        let (used, mut scratch) = (Mutex::new(Vec::new()), Adjoints::default());
        let used = || used.lock().unwrap_or_else(PoisonError::into_inner);
        let record = |(span, before): &(Span<f64>, Integrals<f64>)| {
            let tape = used().pop().unwrap_or_else(Tape::new);
            self.record(tape, span, before, &readings)
        };
        panels.reverse();
        let (mut recordings, mut left) = (Vec::<Recording>::new(), &panels[..]);
        while !(left.is_empty() && recordings.is_empty()) {
            let longest = recordings.iter().map(|recording| recording.tape.len() + 1).max();
            let count = longest.filter(|_| !threads.is_alone());
            let count = count.map_or(1, |steps| (STEPS_AT_ONCE / steps).clamp(1, PANELS_AT_ONCE));
            let next;
            (next, left) = left.split_at(count.min(left.len()));
            // The passes back are serial, so they are made while other threads record the next panels.
            let mut pull = || {
                for recording in std::mem::take(&mut recordings) {
                    for (place, output) in outputs.iter_mut().enumerate() {
                        output.pull(place, &recording, &mut scratch);
                    }
                    used().push(recording.tape);
                }
                Ok(())
            };
            recordings = threads.during(&mut pull, &|| threads.map(next, &record))?;
            progress(1.0 - left.len() as f64 / panels.len() as f64);
        }
        outputs.iter_mut().for_each(|output| output.adjoints.pull(&self.model_tape, []));
        Ok(outputs.into_iter().map(|output| output.adjoints).collect())
    }

    fn record(
        &self,
        tape: Tape,
        span: &Span<f64>,
        before: &Integrals<f64>,
        readings: &Readings<Taped>,
    ) -> Result<Recording> {
        let list = |integrals: &Integrals<Taped>| {
            let mut values = Vec::new();
            integrals.map(&mut |value| {
                values.push(value.clone());
                value.value
            });
            values
        };
        let (tape, lists) = tape.record(Some(&self.model_tape), || {
            let scope = (readings.horizon(), self.digits);
            let evaluator = Evaluator::new(&self.dynamics, &TapedSource, self.formulas, scope, None).serial();
            let panel = span.map(|time| Taped::constant(*time)).panel();
            let mut integrals = before.map(&mut |value| Taped::variable(*value));
            let (before, nodes) = (list(&integrals), evaluator.nodes(std::slice::from_ref(&panel))?);
            integrals.advance(&panel, &nodes, self.dynamics.decay_rates(), &evaluator)?;
            let mut terms = Vec::new();
            readings.read(&panel, &integrals, &mut |output, estimator, term| {
                terms.push((output * self.formulas.len() + estimator, term));
            });
            Ok((before, list(&integrals), terms))
        });
        lists.map(|(before, after, terms)| Recording { tape, before, after, terms })
    }
}
