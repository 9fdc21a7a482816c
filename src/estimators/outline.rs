//! The moments at steps that are much finer than they need.
//!
//! Between kinks the moments are smooth in √t. So where a span of continuous time holds many steps, they are taken at its
//! Gauss nodes alone, and the steps read the polynomials through those. The sums still run over every step.

use super::node::{Evaluator, Node};
use super::time::{Panel, Span};
use crate::error::Result;
use crate::numeric::legendre::Legendre;
use crate::real::{Real, largest, sum};

/// A span is outlined if it holds this many steps for each of its nodes.
const STEPS_PER_NODE: f64 = 3.0;

/// The mean, the variance and the decay over one span.
struct Outline<R> {
    span: Span<R>,
    polynomials: [Legendre<R>; 3],
    errors: [R; 3],
}

/// The outlines of a sweep, in the order of time. Steps that lie in none get moments of their own.
pub(super) struct Outlines<R> {
    all: Vec<Outline<R>>,
    pub(super) evaluations: u64,
}

impl<R: Real> Outlines<R> {
    /// Outlines those of the `spans` that hold many steps, and whose polynomials add less than their share of the
    /// `allowed` error to a factor.
    pub(super) fn new(
        evaluator: &Evaluator<'_, R>,
        spans: Vec<Span<R>>,
        step: f64,
        allowed: &R,
    ) -> Result<Self> {
        let steps = |span: &Span<R>| (span.end.to_f64() - span.start.to_f64()) / step;
        let is_full = |span: &Span<R>| steps(span) >= STEPS_PER_NODE * span.nodes as f64;
        let mut outlines = Self { all: Vec::new(), evaluations: 0 };
        for panel in spans.into_iter().filter(is_full).map(Span::panel) {
            evaluator.plan(panel.times.len());
            let nodes = evaluator.nodes(std::slice::from_ref(&panel))?;
            outlines.evaluations += nodes.iter().map(|node| node.evaluations).sum::<u64>();
            outlines.all.extend(Outline::new(&panel, &nodes, evaluator.horizon, allowed));
        }
        Ok(outlines)
    }

    /// The nodes of `panels`, one panel after another.
    pub(super) fn nodes(&self, evaluator: &Evaluator<'_, R>, panels: &[Panel<R>]) -> Result<Vec<Node<R>>> {
        if self.all.is_empty() {
            return evaluator.nodes(panels);
        }
        let mut nodes = Vec::with_capacity(panels.iter().map(|panel| panel.times.len()).sum());
        for panel in panels {
            let (times, mut done) = (&panel.times, 0);
            let evaluate = |first: usize, end: usize| {
                evaluator.nodes_at(&Vec::from_iter((first..end).map(|n| (panel, n))))
            };
            let later = &self.all[self.all.partition_point(|outline| outline.span.end <= times[0])..];
            for outline in later.iter().take_while(|outline| outline.span.start < times[times.len() - 1]) {
                // A step within rounding of a kink decides for itself which side it is on.
                let margin = outline.span.end.epsilon() * 1024.0;
                let [first, end] =
                    [(margin.clone() + 1.0) * &outline.span.start, (-margin + 1.0) * &outline.span.end]
                        .map(|limit| times.partition_point(|time| *time <= limit));
                if first < end {
                    nodes.extend(evaluate(done, first)?);
                    nodes.extend(outline.nodes(&times[first..end]));
                    evaluator.tick(end - first);
                    done = end;
                }
            }
            nodes.extend(evaluate(done, times.len())?);
        }
        Ok(nodes)
    }
}

impl<R: Real> Outline<R> {
    fn new(panel: &Panel<R>, nodes: &[Node<R>], horizon: f64, allowed: &R) -> Option<Self> {
        let ((span, rule), bits) = (panel.gauss()?, allowed.bits());
        let length = span.end.clone() - &span.start;
        let values = [0, 1, 2]
            .map(|k| panel.series(|n| [&nodes[n].mean, &nodes[n].variance, &nodes[n].decay][k].clone()));
        // Over many steps the nodes' errors count with their Gauss weights, which are positive. So they do not grow.
        let noise = [0, 1, 2].map(|k| largest(bits, &panel.series(|n| nodes[n].errors[k].clone())));
        let misses = [0, 1, 2].map(|k| panel.interpolation_error(&values[k], &(noise[k].clone() * &length)));
        // An error in V acts for up to the whole time, and one in k does so on the running integral of V.
        let weights =
            [allowed.like(1.0), allowed.like(horizon), largest(bits, &values[1]) * horizon * horizon];
        let effect = sum(bits, misses.iter().zip(weights).map(|(miss, weight)| weight * miss));
        (effect <= allowed.clone() * span.share).then(|| Self {
            span: span.clone(),
            polynomials: values.each_ref().map(|values| rule.interpolate(values)),
            errors: [0, 1, 2].map(|k| {
                let rounding = largest(bits, &values[k]) * allowed.epsilon() * 4.0;
                misses[k].clone() / &length + &noise[k] + rounding
            }),
        })
    }

    fn nodes(&self, times: &[R]) -> impl Iterator<Item = Node<R>> {
        let (centre, half) = self.span.in_root_time();
        let places: Vec<R> = times.iter().map(|time| (time.sqrt() - &centre) / &half).collect();
        let [means, variances, decays] = Legendre::at_each(&self.polynomials, &places);
        let values = means.into_iter().zip(variances).zip(decays);
        values.map(|((mean, variance), decay)| Node::plain([mean, variance, decay], self.errors.clone()))
    }
}
