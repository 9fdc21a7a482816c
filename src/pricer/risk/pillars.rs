//! Derivatives to each pillar's forward spread, at no further cost in moments.
//!
//! A slice depends on the means of its own time alone. So its derivative to one period's forward spread is
//! that to a parallel shift if it lies in the period, and zero if not: only the time integrals are run again.

use super::{Column, Parameter, record};
use crate::estimators::slice::Slice;
use crate::estimators::tally::Tally;
use crate::estimators::time::Panel;
use crate::model::{Bump, Dynamics};
use crate::real::dual::{DIRECTIONS, Dual};
use crate::{Estimator, Model, Real, Result, limits};

/// One spread over one period.
struct Period<R> {
    /// The direction that holds the parallel shift of its mean.
    source: usize,
    start: R,
    /// `None` for the last.
    end: Option<R>,
}

impl<R: Real> Period<R> {
    fn holds(&self, time: &R) -> bool {
        self.start <= *time && self.end.as_ref().is_none_or(|end| time < end)
    }
}

/// The integrals with one direction for each of a few periods.
struct Replay<R> {
    periods: Vec<Period<R>>,
    columns: Vec<Column<R>>,
    /// `None` until the first of its periods begins.
    tally: Option<Tally<Dual<R>>>,
}

pub(super) struct Replays<'a, R> {
    replays: Vec<Replay<R>>,
    estimators: &'a [Estimator],
    /// The integrals with no derivatives, which a replay starts from.
    plain: Tally<Dual<R>>,
}

impl<'a, R: Real> Replays<'a, R> {
    /// For the periods before `horizon` of each spread from curves whose mean is among `bumps`.
    pub(super) fn new(
        model: &Model,
        dynamics: &Dynamics<Dual<R>>,
        bumps: &[Bump],
        horizon: f64,
        estimators: &'a [Estimator],
    ) -> Result<Self> {
        let mut periods = Vec::new();
        for (source, bump) in bumps.iter().enumerate() {
            let Bump::Mean(i) = *bump else { continue };
            let starts = dynamics.forward_periods(i).unwrap_or_default();
            let count = starts.partition_point(|start| *start < horizon);
            limits::check(
                "pillars × spreads in a risk report",
                (count * dynamics.len()) as u64,
                limits::FORWARD_SENSITIVITIES,
            )?;
            for (k, start) in starts[..count].iter().enumerate() {
                let end = starts.get(k + 1).map(|end| end.value.clone());
                let time = end.as_ref().map(R::to_f64).or(model.last_pillar()).unwrap_or(horizon);
                let parameter =
                    Parameter::Forward { currency: model.spreads()[i].name().into(), pillar: k + 1, time };
                periods.push((Period { source, start: start.value.clone(), end }, (parameter, Vec::new())));
            }
        }
        let (mut replays, mut periods) = (Vec::new(), periods.into_iter().peekable());
        while periods.peek().is_some() {
            let (periods, columns) = periods.by_ref().take(DIRECTIONS).unzip();
            replays.push(Replay { periods, columns, tally: None });
        }
        Ok(Self { replays, estimators, plain: Tally::new(estimators, dynamics.len(), dynamics.bits) })
    }

    pub(super) fn take(&mut self, panel: &Panel<Dual<R>>, slices: &[Slice<Dual<R>>], kappa: &[Dual<R>]) {
        if self.replays.is_empty() {
            return;
        }
        let constant = |x: &Dual<R>| Dual::constant(x.value.clone());
        let (fixed, kappa): (_, Vec<_>) = (panel.map(constant), kappa.iter().map(constant).collect());
        let plain: Vec<_> = slices.iter().map(|slice| slice.map(&constant)).collect();
        let times: Vec<R> = (0..slices.len()).map(|n| panel.inside(n).value).collect();

        for Replay { periods, columns, tally } in &mut self.replays {
            let redirect = |x: &Dual<R>, time: &R| {
                let mut moved = constant(x);
                for (partial, period) in
                    moved.partials.iter_mut().zip(&*periods).filter(|(_, period)| period.holds(time))
                {
                    *partial = x.partials[period.source].clone();
                }
                moved
            };
            let mut after = tally.clone();
            if times.iter().any(|time| periods.iter().any(|period| period.holds(time))) {
                let moved: Vec<_> = slices
                    .iter()
                    .zip(&times)
                    .map(|(slice, time)| slice.map(&|x| redirect(x, time)))
                    .collect();
                // A panel that ends at a tie moves with the means, and then lies within one period.
                let panel = panel.map(|x| redirect(x, &times[0]));
                after.get_or_insert_with(|| self.plain.clone()).advance(&panel, &moved, &kappa);
            } else if let Some(after) = &mut after {
                after.advance(&fixed, &plain, &kappa);
            }
            if panel.closes.is_some() {
                record(columns, after.as_ref(), self.estimators, times[0].bits());
            }
            if !panel.aside {
                *tally = after;
            }
        }
        if !panel.aside {
            self.plain.advance(&fixed, &plain, &kappa);
        }
    }

    pub(super) fn finish(self) -> impl Iterator<Item = Column<R>> {
        self.replays.into_iter().flat_map(|replay| replay.columns)
    }
}
