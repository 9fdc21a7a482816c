//! Derivatives to each pillar's forward spread, at no further cost in moments.
//!
//! The moments at a node depend on the means of its own time alone. So their derivative to one period's forward spread
//! is that to a parallel shift if the node lies in the period, and zero if not. Only the time integrals are run again.

use super::column::{Column, record};
use super::readings::Readings;
use crate::error::Result;
use crate::estimators::time::Panel;
use crate::estimators::{Evaluator, Integrals, Node, Sweep};
use crate::model::Bump;
use crate::real::Real;
use crate::real::dual::{DIRECTIONS, Dual};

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
    integrals: Option<Integrals<Dual<R>>>,
}

pub(super) struct Replays<R> {
    replays: Vec<Replay<R>>,
    /// The integrals with no derivatives, which a replay starts from.
    plain: Integrals<Dual<R>>,
    kappa: Vec<Dual<R>>,
}

fn constant<R: Real>(x: &Dual<R>) -> Dual<R> {
    Dual::constant(x.value.clone())
}

impl<R: Real> Replays<R> {
    /// For those of the `forwards` whose spread's mean is among the sweep's `directions`.
    pub(super) fn new(
        sweep: &Sweep<'_, Dual<R>>,
        directions: &[Bump],
        forwards: &[Bump],
        column: &dyn Fn(Bump) -> Column<R>,
    ) -> Self {
        let dynamics = sweep.source.dynamics;
        let period = |&bump: &Bump| {
            let Bump::Forward(i, period) = bump else { return None };
            let source = directions.iter().position(|other| *other == Bump::Mean(i))?;
            let (start, end) = dynamics.forward_period(i, period)?;
            Some((
                Period { source, start: start.value.clone(), end: end.map(|end| end.value.clone()) },
                column(bump),
            ))
        };
        let (mut replays, mut periods) = (Vec::new(), forwards.iter().filter_map(period).peekable());
        while periods.peek().is_some() {
            let (periods, columns) = periods.by_ref().take(DIRECTIONS).unzip();
            replays.push(Replay { periods, columns, integrals: None });
        }
        Self { replays, plain: sweep.start(), kappa: dynamics.decay_rates().iter().map(constant).collect() }
    }

    /// Takes in the sweep's next panel.
    pub(super) fn take(
        &mut self,
        panel: &Panel<Dual<R>>,
        nodes: &[Node<Dual<R>>],
        evaluator: &Evaluator<'_, Dual<R>>,
        readings: &Readings<Dual<R>>,
    ) -> Result<()> {
        if self.replays.is_empty() {
            return Ok(());
        }
        let fixed_panel = panel.map(constant);
        let fixed_nodes: Vec<_> = nodes.iter().map(|node| node.map(&constant)).collect();
        let times: Vec<R> = (0..nodes.len()).map(|n| panel.piece_time(n).value).collect();

        for Replay { periods, columns, integrals } in &mut self.replays {
            let redirect = |x: &Dual<R>, time: &R| {
                let mut moved = constant(x);
                for (partial, period) in
                    moved.partials.iter_mut().zip(&*periods).filter(|(_, period)| period.holds(time))
                {
                    *partial = x.partials[period.source].clone();
                }
                moved
            };
            let is_moved = times.iter().any(|time| periods.iter().any(|period| period.holds(time)));
            let Some(mut after) = integrals.clone().or_else(|| is_moved.then(|| self.plain.clone())) else {
                continue;
            };
            // A panel that ends at a tie moves with the means, and then lies within one period.
            let moved = is_moved.then(|| {
                let nodes = nodes.iter().zip(&times).map(|(node, time)| node.map(&|x| redirect(x, time)));
                (panel.map(|x| redirect(x, &times[0])), nodes.collect::<Vec<_>>())
            });
            let (panel, nodes) =
                moved.as_ref().map_or((&fixed_panel, &fixed_nodes), |(panel, nodes)| (panel, nodes));
            after.advance(panel, nodes, &self.kappa, evaluator)?;
            record(columns, readings, panel, &after);
            if !panel.aside {
                *integrals = Some(after);
            }
        }
        if !panel.aside {
            self.plain.advance(&fixed_panel, &fixed_nodes, &self.kappa, evaluator)?;
        }
        Ok(())
    }

    pub(super) fn finish(self) -> impl Iterator<Item = Column<R>> {
        self.replays.into_iter().flat_map(|replay| replay.columns)
    }
}
