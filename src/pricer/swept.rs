//! One estimator's factors under one measure, from one sweep.

use super::plan::{Plan, with_base_spread};
use super::{Estimate, Pricer};
use crate::error::Result;
use crate::estimators::{Factor, Integrals, Stretch};
use crate::real::Real;
use crate::warning::Warning;

#[derive(Clone)]
pub(super) struct Swept<R> {
    pub(super) plan: Plan<R>,
    /// The factor at time 0, and for left sums and the references then at each of the plan's maturities.
    ends: Vec<Factor<R>>,
    /// The other estimators can be read at any time.
    pub(super) stretches: Vec<Stretch<R>>,
}

impl<R: Real> Pricer<R> {
    #[inline(never)]
    pub(super) fn swept(&self, plan: Plan<R>, warnings: &mut Vec<Warning>) -> Result<Swept<R>> {
        let mut stretches = Vec::new();
        if !self.has_curve()? {
            let factor = |estimate: Estimate<R>| Factor {
                exponent: -estimate.factor.ln(),
                value: estimate.factor,
                error: estimate.numerical_error,
                integral_moments: None,
                model_error: estimate.model_error,
            };
            let column = self.columns(&plan, false, warnings)?.swap_remove(0);
            return Ok(Swept { plan, ends: column.into_iter().map(factor).collect(), stretches });
        }
        self.run(&plan.jobs[0], &plan, true, &mut |panel, _, after| {
            stretches.extend(Stretch::new(panel, &after.totals[0]));
            Ok(())
        })?;
        let today = Integrals::new(&plan.jobs[0].formulas, plan.dynamics.len(), plan.dynamics.bits()).totals
            [0]
        .factor();
        Ok(Swept { plan, ends: vec![today], stretches })
    }
}

impl<R: Real> Swept<R> {
    pub(super) fn factor(&self, time: &R) -> Factor<R> {
        match self.stretch(time) {
            Some(stretch) => with_base_spread(stretch.factor(time), &self.plan.base_spread, time),
            None => self.ends[self.plan.times.sorted.partition_point(|maturity| maturity <= time)].clone(),
        }
    }

    /// The same at ascending `times`, which is quicker where many lie in one stretch.
    pub(super) fn factors(&self, mut times: &[R]) -> Vec<Factor<R>> {
        let mut factors = Vec::with_capacity(times.len());
        while let Some(first) = times.first() {
            let stretch = self.stretch(first);
            let count =
                stretch.map_or(1, |stretch| times.partition_point(|time| *time <= stretch.span.end).max(1));
            let own;
            (own, times) = times.split_at(count);
            match stretch {
                Some(stretch) => factors.extend(
                    stretch
                        .factors(own)
                        .zip(own)
                        .map(|(factor, time)| with_base_spread(factor, &self.plan.base_spread, time)),
                ),
                None => factors.push(self.factor(first)),
            }
        }
        factors
    }

    /// The forward spread −d/dt ln(factor) just before `time`, and its error.
    pub(super) fn forward(&self, time: &R) -> (R, R) {
        let today = || (self.plan.dynamics.maximum_of_means(time), time.like(0.0));
        let (forward, error) = self.stretch(time).map_or_else(today, |stretch| stretch.forward(time));
        (forward + &self.plan.base_spread, error)
    }

    /// The times at which the sweep's errors are known best.
    pub(super) fn panel_ends(&self) -> impl Iterator<Item = &R> {
        self.stretches.iter().map(|stretch| &stretch.span.end)
    }

    /// The stretch that holds a positive time, or ends at it.
    fn stretch(&self, time: &R) -> Option<&Stretch<R>> {
        let begun = self.stretches.partition_point(|stretch| stretch.span.start < *time);
        self.stretches[..begun].last()
    }
}
