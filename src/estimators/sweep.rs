//! One pass over time, which serves every maturity and every estimator. This is the paper's Appendix B.

use super::integrals::Integrals;
use super::node::{Evaluator, Node};
use super::outline::Outlines;
use super::time::{self, Needs, Panel, Span};
use super::totals::{Formula, Totals};
use crate::error::Result;
use crate::method::{Method, MomentSource};
use crate::real::{Real, power_of_ten};

/// Takes each panel once it is final, with its nodes and the integrals up to its end.
pub(crate) type Observer<'a, R> = dyn FnMut(&Panel<R>, &[Node<R>], &Integrals<R>) -> Result<()> + 'a;

/// Halvings of panels allowed beyond one for each panel planned. Past them the error is reported as it is.
const SPARE_HALVINGS: usize = 600;
/// The time rule's share of the tolerance. The moments have about half, and the rest is for rounding.
const TIME_RULES_SHARE: f64 = 0.4;
/// The error allowed between the ends of a panel, as a share of the time rule's. The ends seldom use half of that.
const SHARE_WITHIN: f64 = 0.5;
/// Nodes are evaluated a batch at a time, so that memory does not grow with their number. A batch has this many
/// entries in its nodes' Hessians, within these bounds on the number of nodes.
const BATCH_ENTRIES: usize = 1 << 17;
const BATCH_NODES: (usize, usize) = (16, 512);
/// Fewer steps than this are too few to plan [`Outlines`] for.
const FINE_STEPS: f64 = 500.0;
/// Outlines are planned for so many more digits, since their spans are not halved.
const OUTLINE_DIGITS: f64 = 1.0;

pub(crate) struct Sweep<'a, R> {
    pub(crate) source: MomentSource<'a, R>,
    pub(crate) formulas: &'a [Formula],
    /// Ascending and positive.
    pub(crate) maturities: &'a [R],
    pub(crate) step: Option<&'a R>,
    /// The error allowed in a factor is 10^−digits.
    pub(crate) digits: f64,
    /// Whether that is to hold at every time, for a [`Stretch`](super::Stretch), and not only at the maturities.
    pub(crate) is_dense: bool,
    /// Takes the share of the work that is done.
    pub(crate) progress: Option<&'a (dyn Fn(f64) + Sync)>,
}

impl<R: Real> Sweep<'_, R> {
    /// The integrals before any time has passed.
    pub(crate) fn start(&self) -> Integrals<R> {
        Integrals::new(self.formulas, self.source.dynamics.len(), self.source.dynamics.bits())
    }

    pub(crate) fn evaluator(&self) -> Evaluator<'_, R> {
        let horizon = self.maturities.last().map_or(0.0, R::to_f64);
        Evaluator::new(
            self.source.dynamics,
            &self.source,
            self.formulas,
            (horizon, self.digits),
            self.progress,
        )
    }

    fn needs(&self) -> Needs {
        Needs {
            digits: self.digits,
            is_dense: self.is_dense,
            has_varying_decay: self.formulas.iter().any(|formula| formula.has_varying_decay()),
            is_linear: self.formulas == [Formula::FirstOrder] && self.source.dynamics.is_piecewise_linear(),
        }
    }

    /// The spans on which fine steps may read their moments from polynomials. A fixed grid's moments are not smooth.
    fn spans_to_outline(&self, steps: f64) -> Result<Vec<Span<R>>> {
        let is_smooth = self.source.knows_its_kinks() && !self.source.engine.has_fixed_grid();
        if steps < FINE_STEPS || !is_smooth || self.formulas.iter().any(|formula| formula.has_remainder()) {
            return Ok(Vec::new());
        }
        let digits = self.digits + OUTLINE_DIGITS;
        let needs = Needs { digits, is_dense: true, has_varying_decay: false, ..self.needs() };
        time::spans(&self.source, &self.maturities[self.maturities.len() - 1..], needs)
    }

    #[inline(never)]
    pub(crate) fn run(&self, observer: &mut Observer<'_, R>) -> Result<()> {
        let Some(horizon) = self.maturities.last() else { return Ok(()) };
        let evaluator = &self.evaluator();
        let size = if self.formulas.contains(&Formula::Cumulant) { self.source.dynamics.len() } else { 0 };
        let batch = (BATCH_ENTRIES / (size * size + 1)).clamp(BATCH_NODES.0, BATCH_NODES.1);
        let allowed = power_of_ten::<R>(-self.digits, horizon.bits()) * TIME_RULES_SHARE;
        let step = self.step.map_or(f64::INFINITY, R::to_f64);
        let steps = horizon.to_f64() / step;
        evaluator.plan(steps as usize);
        let outlines = Outlines::new(evaluator, self.spans_to_outline(steps)?, step, &allowed)?;
        let mut pass =
            Pass { evaluator, integrals: self.start(), spare: allowed.like(0.0), allowed, halvings: 0 };
        pass.integrals.evaluations = outlines.evaluations;
        let mut panels: Box<dyn Iterator<Item = Panel<R>>> = match self.step {
            Some(step) => Box::new(time::steps(step, self.maturities, batch)),
            None => {
                let spans = time::spans(&self.source, self.maturities, self.needs())?;
                evaluator.plan(spans.iter().map(|span| span.nodes).sum());
                pass.halvings = spans.len() + SPARE_HALVINGS;
                Box::new(spans.into_iter().map(Span::panel))
            }
        };

        // Only exact moments are the same to the bit in any batch, so only theirs may follow the number of threads.
        let is_exact = matches!(self.source.method, Method::Exact);
        let batch = if is_exact && evaluator.threads.is_alone() { BATCH_NODES.0 } else { batch };
        let mut next_batch = || {
            let (mut group, mut nodes) = (Vec::new(), 0);
            while let Some(panel) = (nodes < batch).then(|| panels.next()).flatten() {
                nodes += panel.times.len();
                group.push(panel);
            }
            group
        };
        let mut current = next_batch();
        let mut nodes = outlines.nodes(evaluator, &current)?;
        while !current.is_empty() {
            // The sums are serial, so they are taken while other threads work on the next batch.
            let (next, own) = (next_batch(), std::mem::take(&mut nodes));
            nodes = evaluator
                .threads
                .during(&mut || pass.add(&current, &own, observer), &|| outlines.nodes(evaluator, &next))?;
            current = next;
        }
        Ok(())
    }
}

/// A sweep under way.
struct Pass<'a, R> {
    evaluator: &'a Evaluator<'a, R>,
    integrals: Integrals<R>,
    /// The time rule's part of the tolerance.
    allowed: R,
    /// What earlier panels left unused of their shares. A panel may take half of it.
    spare: R,
    /// The halvings that are left.
    halvings: usize,
}

impl<R: Real> Pass<'_, R> {
    /// Adds consecutive panels in turn, halving those that need it.
    fn add(
        &mut self,
        panels: &[Panel<R>],
        mut nodes: &[Node<R>],
        observer: &mut Observer<'_, R>,
    ) -> Result<()> {
        for panel in panels {
            let own;
            (own, nodes) = nodes.split_at(panel.times.len().min(nodes.len()));
            let mut after = self.integrals.clone();
            let error = after.advance(panel, own, self.evaluator.dynamics.decay_rates(), self.evaluator)?;
            let share = self.allowed.clone() * panel.share();
            let is_rough_within =
                |totals: &Totals<R>| totals.last.error_within > self.allowed.clone() * SHARE_WITHIN;
            let is_rough = !error.is_finite()
                || error > self.spare.clone() * 0.5 + &share
                || after.totals.iter().any(is_rough_within);
            if is_rough
                && self.halvings > 0
                && let Some(halves) = panel.span().and_then(Span::halves)
            {
                self.halvings -= 1;
                self.evaluator.plan(2 * panel.times.len());
                let halves = halves.map(Span::panel);
                self.add(&halves, &self.evaluator.nodes(&halves)?, observer)?;
                continue;
            }
            self.spare = (share - error + &self.spare).max(self.spare.like(0.0));
            observer(panel, own, &after)?;
            if !panel.aside {
                self.integrals = after;
            }
        }
        Ok(())
    }
}
