//! One pass over time, which serves every maturity and every estimator.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::Estimator;
use super::marginal::Marginal;
use super::slice::{Slice, Slicer};
use super::tally::Tally;
use super::time::continuous::{self, Span};
use super::time::{Panel, steps};
use crate::numeric::threads::Threads;
use crate::real::power_of_ten;
use crate::{Accuracy, Real, Result};

/// Takes each panel once it is final, with its slices and the integrals up to its end.
pub(crate) type Observer<'a, R> = dyn FnMut(&Panel<R>, &[Slice<R>], &Tally<R>) + 'a;

/// Halvings of panels allowed beyond one for each panel planned. Past them the error is reported as it is.
const SPARE_HALVINGS: usize = 600;

pub(crate) struct Sweep<'a, R> {
    pub(crate) slicer: Slicer<'a, R>,
    pub(crate) estimators: &'a [Estimator],
    /// Ascending and positive.
    pub(crate) maturities: &'a [R],
    pub(crate) step: Option<&'a R>,
    /// The error allowed in a factor is 10^−digits.
    pub(crate) digits: f64,
    /// Takes the share of the work that is done.
    pub(crate) progress: Option<&'a (dyn Fn(f64) + Sync)>,
}

impl<R: Real> Sweep<'_, R> {
    /// The integrals before any time has passed.
    pub(crate) fn start(&self) -> Tally<R> {
        Tally::new(self.estimators, self.slicer.dynamics.len(), self.slicer.dynamics.bits)
    }

    pub(crate) fn run(&self, observer: &mut Observer<'_, R>) -> Result<()> {
        let Some(horizon) = self.maturities.last() else { return Ok(()) };
        let size = self.slicer.dynamics.len();
        // Slices are kept a batch at a time, so memory does not grow with the number of nodes.
        let batch = (if self.slicer.expand { 1 << 17 } else { 1 << 22 } / (size * size + 1)).clamp(16, 512);
        let (mut panels, planned, halvings): (Box<dyn Iterator<Item = Panel<R>>>, usize, usize) =
            match self.step {
                Some(step) => (
                    Box::new(steps::panels(step, self.maturities, batch)),
                    (horizon.clone() / step).to_f64() as usize,
                    0,
                ),
                None => {
                    let spans = continuous::spans(
                        self.slicer.dynamics,
                        self.slicer.fitter,
                        self.maturities,
                        self.digits,
                    )?;
                    let (planned, halvings) =
                        (spans.iter().map(|span| span.nodes).sum(), spans.len() + SPARE_HALVINGS);
                    (Box::new(spans.into_iter().map(Span::panel)), planned, halvings)
                }
            };
        let source = Source {
            sweep: self,
            horizon: horizon.to_f64(),
            done: AtomicUsize::new(0),
            planned: AtomicUsize::new(planned + 1),
            threads: Threads::default(),
        };
        let allowed = power_of_ten::<R>(-self.digits, horizon.bits()) * 0.4;
        let mut pass = Pass { source: &source, tally: self.start(), allowed, halvings };
        let mut next_batch = || {
            let (mut group, mut nodes) = (Vec::new(), 0);
            while let Some(panel) = (nodes < batch).then(|| panels.next()).flatten() {
                nodes += panel.times.len();
                group.push(panel);
            }
            group
        };
        let mut current = next_batch();
        let mut slices = source.slices(&current)?;
        while !current.is_empty() {
            // The sums are serial, so they are taken while other threads work on the next batch.
            let next = next_batch();
            let add = || pass.add(&current, &std::mem::take(&mut slices), observer);
            slices = source.threads.during(add, || source.slices(&next))?;
            current = next;
        }
        Ok(())
    }
}

/// The integrals so far.
struct Pass<'a, R> {
    source: &'a Source<'a, R>,
    tally: Tally<R>,
    /// The time rule's part of the tolerance.
    allowed: R,
    halvings: usize,
}

impl<R: Real> Pass<'_, R> {
    /// Adds consecutive panels in turn, halving those that need it.
    fn add(
        &mut self,
        panels: &[Panel<R>],
        mut slices: &[Slice<R>],
        observer: &mut Observer<'_, R>,
    ) -> Result<()> {
        for panel in panels {
            let own;
            (own, slices) = slices.split_at(panel.times.len());
            let mut after = self.tally.clone();
            let error = after.advance(panel, own, &self.source.sweep.slicer.dynamics.kappa);
            let rough =
                panel.span().filter(|span| self.halvings > 0 && error > self.allowed.clone() * span.share);
            if let Some((span, halves)) = rough.and_then(|span| Some((span, span.halves()?))) {
                self.halvings -= 1;
                self.source.planned.fetch_add(2 * span.nodes, Ordering::Relaxed);
                let halves = halves.map(Span::panel);
                self.add(&halves, &self.source.slices(&halves)?, observer)?;
                continue;
            }
            observer(panel, own, &after);
            if !panel.aside {
                self.tally = after;
            }
        }
        Ok(())
    }
}

/// Evaluates slices, and counts them for the progress report.
struct Source<'a, R> {
    sweep: &'a Sweep<'a, R>,
    horizon: f64,
    done: AtomicUsize,
    planned: AtomicUsize,
    threads: Threads,
}

impl<R: Real> Source<'_, R> {
    fn slices(&self, panels: &[Panel<R>]) -> Result<Vec<Slice<R>>> {
        let nodes: Vec<(&Panel<R>, usize)> =
            panels.iter().flat_map(|panel| (0..panel.times.len()).map(move |n| (panel, n))).collect();
        self.threads.map(&nodes, |&(panel, n)| self.slice(&panel.times[n], &panel.inside(n)))
    }

    fn slice(&self, time: &R, inside: &R) -> Result<Slice<R>> {
        let marginal = Marginal::new(self.sweep.slicer.dynamics, time, inside)?;
        // An accuracy of ε puts εσT into ∫E and a few ε(σT)² into Var Y; together they get half the tolerance.
        let exposure = marginal.widest().to_f64().sqrt() * self.horizon;
        let digits = self.sweep.digits + (1.6 * exposure * (1.0 + 4.0 * exposure)).log10();
        let slice = self.sweep.slicer.slice(&marginal, inside, Accuracy::new(digits.max(3.0)));
        if let Some(progress) = self.sweep.progress {
            progress(f64::min(
                1.0,
                self.done.fetch_add(1, Ordering::Relaxed) as f64
                    / self.planned.load(Ordering::Relaxed) as f64,
            ));
        }
        slice
    }
}
