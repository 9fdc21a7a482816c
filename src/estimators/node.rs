//! What the estimators need of one time node, and how accurately.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::expansion::Expansion;
use super::remainder::Remainder;
use super::time::Panel;
use super::totals::Formula;
use crate::error::Result;
use crate::method::{Marginal, Query, Slice, Source};
use crate::model::Dynamics;
use crate::moments::{Accuracy, Moments};
use crate::numeric::threads::Threads;
use crate::real::{Real, dot, largest};

/// Fewer digits would save no work, since the engines' node counts have a least value.
const LEAST_DIGITS: f64 = 3.0;
/// The law is taken no earlier than this many years times ε². That changes no digit of an integral, and keeps the
/// reciprocals of the variances, and their derivatives, within the range of `f64`.
const EARLIEST: f64 = 1e-40;

/// The moments of M at one node.
pub(crate) struct Node<R> {
    pub(super) mean: R,
    pub(super) variance: R,
    /// k = Σ Pᵢκᵢ.
    pub(super) decay: R,
    /// The errors of those three. That of V covers PᵀΣP too.
    pub(super) errors: [R; 3],
    /// The estimated error that the fit leaves in the mean.
    pub(super) misfit: f64,
    pub(super) evaluations: u64,
    pub(super) expansion: Option<Box<(Expansion<R>, Remainder<R>)>>,
}

impl<R: Real> Node<R> {
    fn new(slice: Slice<R>, marginal: &Marginal<R>, kappa: &[R], expand: bool) -> Self {
        let (Slice { moments, misfit, expansion }, bits) = (slice, marginal.time.bits());
        let quadratic_error = quadratic_error(&moments, marginal.widest());
        let Moments { mean, variance, probabilities, hessian, mean_error, evaluations, .. } = moments;
        let decay = dot(bits, &probabilities, kappa);
        let errors = [mean_error, quadratic_error, largest(bits, kappa) * moments.probability_error];
        let expansion = expansion.zip(hessian).filter(|_| expand).map(|((hermite, r), hessian)| {
            let expansion = Expansion::new(probabilities, hessian, &marginal.covariance, hermite);
            let remainder = Remainder::new(r, &expansion, &marginal.covariance, &marginal.time);
            Box::new((expansion, remainder))
        });
        Self { mean, variance, decay, errors, misfit, evaluations, expansion }
    }

    /// A node with the mean, the variance and the decay alone.
    #[inline]
    pub(super) fn plain([mean, variance, decay]: [R; 3], errors: [R; 3]) -> Self {
        Self { mean, variance, decay, errors, misfit: 0.0, evaluations: 0, expansion: None }
    }

    /// A node where M is known for certain, with its mean alone.
    fn certain(mean: R) -> Self {
        let (zero, error) = (mean.like(0.0), mean.epsilon() * &mean);
        Self::plain([mean, zero.clone(), zero.clone()], [error, zero.clone(), zero])
    }

    /// The node with `f` applied to each number that an estimator's value depends on.
    pub(crate) fn map(&self, f: &dyn Fn(&R) -> R) -> Self {
        Self {
            misfit: self.misfit,
            expansion: self.expansion.as_deref().map(|(own, left)| Box::new((own.map(f), left.map(f)))),
            ..Self::plain([&self.mean, &self.variance, &self.decay].map(f), self.errors.clone())
        }
    }
}

/// The error of V and PᵀΣP together, given the largest variance of a spread.
///
/// An error in P moves probability between two currencies. It is large only if they are close, and then PᵀΣP feels it
/// no more than V does.
pub(super) fn quadratic_error<R: Real>(moments: &Moments<R>, widest: R) -> R {
    (widest * &moments.probability_error * 0.5).min(moments.variance_error.clone()) + &moments.variance_error
}

/// Evaluates the nodes of a sweep, on several threads where that pays, and counts them for the progress report.
pub(crate) struct Evaluator<'a, R> {
    pub(super) dynamics: &'a Dynamics<R>,
    pub(super) source: &'a dyn Source<R>,
    formulas: &'a [Formula],
    /// The last maturity.
    pub(super) horizon: f64,
    /// The error allowed in a factor is 10^−digits.
    pub(super) digits: f64,
    pub(super) threads: Threads,
    progress: Option<&'a (dyn Fn(f64) + Sync)>,
    done: AtomicUsize,
    planned: AtomicUsize,
}

impl<'a, R: Real> Evaluator<'a, R> {
    pub(crate) fn new(
        dynamics: &'a Dynamics<R>,
        source: &'a dyn Source<R>,
        formulas: &'a [Formula],
        (horizon, digits): (f64, f64),
        progress: Option<&'a (dyn Fn(f64) + Sync)>,
    ) -> Self {
        let (threads, done, planned) = (Threads::default(), AtomicUsize::new(0), AtomicUsize::new(1));
        Self { dynamics, source, formulas, horizon, digits, threads, progress, done, planned }
    }

    /// The same on the calling thread alone.
    pub(crate) fn serial(self) -> Self {
        Self { threads: Threads::serial(), ..self }
    }

    /// Announces so many more nodes.
    pub(super) fn plan(&self, nodes: usize) {
        self.planned.fetch_add(nodes, Ordering::Relaxed);
    }

    /// Reports so many more nodes as done.
    pub(super) fn tick(&self, nodes: usize) {
        if let Some(progress) = self.progress {
            let done = self.done.fetch_add(nodes, Ordering::Relaxed);
            progress(f64::min(1.0, done as f64 / self.planned.load(Ordering::Relaxed) as f64));
        }
    }

    /// The law of the spreads at node `n` of a panel.
    #[inline]
    pub(super) fn marginal(&self, panel: &Panel<R>, n: usize) -> Result<Marginal<R>> {
        let (time, piece_time) = (&panel.times[n], panel.piece_time(n));
        if *time > 0.0 && *time < EARLIEST {
            let earliest = time.epsilon().square() * EARLIEST;
            return Marginal::new(self.dynamics, &time.clone().max(earliest), &piece_time);
        }
        Marginal::new(self.dynamics, time, &piece_time)
    }

    /// The accuracy that the moments need, given the largest variance of a spread, σ².
    ///
    /// An accuracy of ε puts εσT into ∫E and about 4ε(σT)² into the correction. With the factor 1.6 they use about half
    /// of the tolerance, since the methods state somewhat less error than they are allowed.
    pub(super) fn accuracy(&self, widest: &R) -> Accuracy {
        let exposure = widest.to_f64().sqrt() * self.horizon;
        Accuracy::new(f64::max(LEAST_DIGITS, self.digits + (1.6 * exposure * (1.0 + 4.0 * exposure)).log10()))
    }

    /// The nodes of `panels`, one panel after another. There are none for a formula that takes its own moments.
    pub(crate) fn nodes(&self, panels: &[Panel<R>]) -> Result<Vec<Node<R>>> {
        if self.formulas.iter().all(|formula| formula.remembers_means()) {
            return Ok(Vec::new());
        }
        let mut places = Vec::with_capacity(panels.iter().map(|panel| panel.times.len()).sum());
        panels.iter().for_each(|panel| places.extend((0..panel.times.len()).map(|n| (panel, n))));
        self.nodes_at(&places)
    }

    /// Some nodes, each given by its panel and its place there.
    #[inline(never)]
    pub(super) fn nodes_at(&self, places: &[(&Panel<R>, usize)]) -> Result<Vec<Node<R>>> {
        let expand = self.formulas.iter().any(|formula| formula.has_remainder());
        if self.formulas == [Formula::FirstOrder] && self.dynamics.moving().is_empty() {
            self.tick(places.len());
            let maximum = |&(panel, n): &(&Panel<R>, usize)| {
                Marginal::certain_maximum(self.dynamics, &panel.times[n], &panel.piece_time(n))
            };
            return places.iter().map(|place| maximum(place).map(Node::certain)).collect();
        }
        self.threads.map_batches(places, self.source.batch(), &|places| {
            let mut queries = Vec::with_capacity(places.len());
            for &(panel, n) in places {
                let marginal = self.marginal(panel, n)?;
                let accuracy = self.accuracy(&marginal.widest());
                queries.push(Query { marginal, piece_time: panel.piece_time(n), accuracy });
            }
            let slices = self.source.slices(&queries, expand)?.into_iter().zip(&queries);
            self.tick(places.len());
            let kappa = self.dynamics.decay_rates();
            Ok(slices.map(|(slice, query)| Node::new(slice, &query.marginal, kappa, expand)).collect())
        })
    }
}
