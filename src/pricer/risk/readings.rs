//! What is differentiated: the factor at each maturity, or a weighted sum of factors.

use crate::estimators::time::Panel;
use crate::estimators::{Integrals, Stretch};
use crate::real::Real;

/// The times at which a sweep's factors are read.
pub(in crate::pricer) struct Readings<R> {
    /// Ascending and positive. The last is the horizon.
    pub(in crate::pricer) times: Vec<R>,
    /// With these, there is one output: the weighted sum over the times. Without them, each time is an output.
    pub(in crate::pricer) weights: Option<Vec<R>>,
    /// Whether the times are read from within panels. Otherwise each ends one.
    pub(in crate::pricer) is_dense: bool,
}

impl<R: Real> Readings<R> {
    pub(super) fn map<T>(&self, f: impl Fn(&R) -> T) -> Readings<T> {
        let all = |values: &Vec<R>| values.iter().map(&f).collect();
        Readings { times: all(&self.times), weights: self.weights.as_ref().map(all), is_dense: self.is_dense }
    }

    pub(super) fn horizon(&self) -> f64 {
        self.times.last().map_or(0.0, R::to_f64)
    }

    /// The maturities for a sweep.
    pub(super) fn panel_ends(&self) -> &[R] {
        if self.is_dense { &self.times[self.times.len().saturating_sub(1)..] } else { &self.times }
    }

    pub(super) fn outputs(&self) -> usize {
        if self.weights.is_some() { 1 } else { self.times.len() }
    }

    /// Gives `add` the output, the estimator's place and the term, for each reading on a panel.
    pub(super) fn read(&self, panel: &Panel<R>, after: &Integrals<R>, add: &mut dyn FnMut(usize, usize, R)) {
        let up_to = |end: &R| self.times.partition_point(|time| time <= end);
        let within = panel.span().filter(|_| self.is_dense).map(|span| up_to(&span.start)..up_to(&span.end));
        for (estimator, totals) in after.totals.iter().enumerate() {
            let mut take = |k: usize, factor: R| match &self.weights {
                Some(weights) => add(0, estimator, factor * &weights[k]),
                None => add(k, estimator, factor),
            };
            match (within.clone(), panel.closes) {
                (Some(places), _) if !places.is_empty() => {
                    let Some(stretch) = Stretch::new(panel, totals) else { continue };
                    places.for_each(|k| take(k, stretch.factor(&self.times[k]).value));
                }
                (None, Some(k)) => take(k, totals.factor().value),
                _ => {}
            }
        }
    }
}
