//! The nodes of the time rule, for an estimator written outside the crate.

use super::Pricer;
use crate::error::{Error, Result};
use crate::estimators::time::Panel;
use crate::labels::Estimator;
use crate::method::{Marginal, Query, Source};
use crate::model::{Model, Number};
use crate::moments::{Accuracy, Moments};
use crate::numeric::NormalVector;
use crate::numeric::threads::Threads;
use crate::real::{Real, sum};
use crate::warning::Warning;

/// The nodes of the time rule up to a maturity, and the integrals over them. [`Pricer::timeline`] makes one.
///
/// An integrand is a function of a node's place in [`nodes`](Self::nodes).
pub struct Timeline<R> {
    nodes: Vec<TimeNode<R>>,
    warnings: Vec<Warning>,
    /// Each with the place of its first node.
    panels: Vec<(usize, Panel<R>)>,
    bits: u32,
}

/// One node of a [`Timeline`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TimeNode<R> {
    /// t, in years.
    pub time: R,
    /// Its weight in an integral over time.
    pub weight: R,
    /// μ(t) and Σ(t).
    pub law: NormalVector<R>,
    /// The moments of M(t), with the probabilities P and the Hessian H.
    pub moments: Moments<R>,
}

impl<R: Real> Timeline<R> {
    /// The nodes, in the order of time.
    pub fn nodes(&self) -> &[TimeNode<R>] {
        &self.nodes
    }

    /// What the reader of a result on these nodes should know.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// ∫₀ᵀ g dt, and an estimate of the time rule's error in it. Left sums are taken as exact.
    pub fn integral(&self, g: impl Fn(usize) -> R) -> (R, R) {
        let zero = R::from_f64(0.0, self.bits);
        let part = |(first, panel): &(usize, Panel<R>)| {
            let values = panel.series(|n| g(first + n));
            (panel.integral(&values), panel.error(&values, &zero, false))
        };
        let (parts, errors): (Vec<R>, Vec<R>) = self.panels.iter().map(part).unzip();
        (sum(self.bits, parts), sum(self.bits, errors))
    }

    /// The running integral ∫₀ᵗ g(s) exp(−k (t − s)) ds at each node, which turns an integral over s < t into two single ones.
    ///
    /// The nodes resolve a `rate` k of up to a few times the model's fastest mean reversion.
    pub fn running(&self, rate: R, g: impl Fn(usize) -> R) -> Vec<R> {
        let mut carried = R::from_f64(0.0, self.bits);
        let part = |(first, panel): &(usize, Panel<R>)| {
            let decays = panel.decays(std::slice::from_ref(&rate));
            panel.running_one(&mut carried, &decays, |n| g(first + n))
        };
        self.panels.iter().flat_map(part).collect()
    }
}

impl<R: Real> Pricer<R> {
    /// The nodes on which `cumulant` meets this pricer's tolerance at `maturity`, with the law and the moments at each.
    /// They follow the step, the factors and the engine, as a price does, and under a base rate they have the measure of
    /// `maturity`. `examples/own_estimator.rs` builds on them.
    ///
    /// ```
    /// use ctd::{Correlation, Model, Pricer, Spread};
    ///
    /// // For a Brownian spread, ∫E[M] dt = ⅔ ξ T^(3/2)/√(2π).
    /// let model = Model::new("USD", [Spread::new("EUR", 0.0, 0.003, 0.0)], Correlation::all(0))?;
    /// let timeline = Pricer::<f64>::new().timeline(&model, 9)?;
    /// let (integral, _) = timeline.integral(|n| timeline.nodes()[n].moments.mean);
    /// assert!((integral - 0.054 / std::f64::consts::TAU.sqrt()).abs() < 1e-13);
    /// # Ok::<(), ctd::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`price`](Self::price).
    pub fn timeline(&self, model: &Model, maturity: impl Into<Number>) -> Result<Timeline<R>> {
        let pricer = self.clone().estimators([Estimator::Cumulant]);
        let plan = pricer.plan(model, vec![maturity.into()])?;
        let job = plan.jobs.first().ok_or_else(|| Error::failed("cumulant has no sweep"))?;
        let (bits, mut panels, mut places) = (plan.dynamics.bits(), Vec::new(), Vec::new());
        pricer.run(job, &plan, false, &mut |panel, _, _| {
            panels.push((places.len(), panel.map(R::clone)));
            places.extend((0..panel.times.len()).map(|n| (panels.len() - 1, n)));
            Ok(())
        })?;

        let source = pricer.source(&plan.dynamics, &job.method, &*pricer.engine);
        let accuracy = Accuracy::new(pricer.aim(job.digits + 1.0, bits));
        let nodes = Threads::default().map(&places, &|&(panel, n)| {
            let panel: &Panel<R> = &panels[panel].1;
            let (time, weight, piece_time) =
                (panel.times[n].clone(), panel.weights[n].clone(), panel.piece_time(n));
            let query = [Query {
                marginal: Marginal::new(&plan.dynamics, &time, &piece_time)?,
                piece_time,
                accuracy,
            }];
            let mut moments = source.slices(&query, true)?.swap_remove(0).moments;
            let [Query { marginal: Marginal { means, covariance, .. }, .. }] = query;
            let means = means.into_iter().map(|mean| mean + &plan.base_spread).collect();
            moments.mean += &plan.base_spread;
            Ok(TimeNode { time, weight, law: NormalVector { means, covariance }, moments })
        })?;
        Ok(Timeline { nodes, warnings: plan.warnings, panels, bits })
    }
}
