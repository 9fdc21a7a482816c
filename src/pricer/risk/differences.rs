//! Derivatives by differences of prices, for a grouped fit whose factors' covariance is singular or constrained.
//!
//! There the fit has a kink or comes from an iteration, and dual numbers would lose the direction in which
//! its rank changes. The fit does not depend on the means, so those still get dual numbers.

use super::{Column, Parameter};
use crate::Pricer;
use crate::estimators::sweep::Sweep;
use crate::model::{Bump, Dynamics};
use crate::pricer::plan::{Job, Times};
use crate::{Model, Real, Result};

/// The shift, relative to a parameter's usual size: large beside the constrained fit's accuracy of 10⁻⁶.
const SHIFT: f64 = 1.0 / 512.0;
/// Prices to this many digits leave a difference with four or five.
const DIGITS: f64 = 9.0;

impl<R: Real> Pricer<R> {
    pub(super) fn difference(
        &self,
        job: &Job<R>,
        model: &Model,
        bump: Bump,
        times: &Times<R>,
    ) -> Result<Column<R>> {
        let bits = self.bits()?;
        let (down, up) = match bump {
            Bump::Correlation(i, j) => {
                let rho = model.correlation()[(i, j)].to_f64();
                (SHIFT.min(1.0 + rho), SHIFT.min(1.0 - rho))
            }
            Bump::Volatility(i) => match SHIFT * model.spreads()[i].volatility().to_f64() {
                0.0 => {
                    return Ok((
                        Parameter::of(model, bump),
                        vec![vec![R::from_f64(0.0, bits); job.estimators.len()]; times.sorted.len()],
                    ));
                }
                shift => (shift, shift),
            },
            Bump::Mean(_) | Bump::MeanReversion(_) => (SHIFT / 16.0, SHIFT / 16.0),
        };
        let step = self.exact_step(times.horizon(), bits)?;
        let factors = |shift: f64| -> Result<Vec<Vec<R>>> {
            let dynamics = Dynamics::bumped(model, bits, |other| {
                R::from_f64(if other == bump { shift } else { 0.0 }, bits)
            });
            let slicer = self.slicer(&dynamics, &job.fitter, &*self.engine, &job.estimators);
            let digits = DIGITS.min(job.digits + 2.0);
            let sweep = Sweep {
                slicer,
                estimators: &job.estimators,
                maturities: &times.sorted,
                step: step.as_ref(),
                digits,
                progress: None,
            };
            let mut rows = Vec::new();
            sweep.run(&mut |panel, _, tally| {
                rows.extend(panel.closes.map(|_| {
                    job.estimators.iter().map(|estimator| tally.outcome(*estimator).factor).collect()
                }));
            })?;
            Ok(rows)
        };
        let slopes = |(high, low): (Vec<R>, Vec<R>)| {
            high.into_iter().zip(low).map(|(high, low)| (high - low) / (up + down)).collect()
        };
        Ok((Parameter::of(model, bump), factors(up)?.into_iter().zip(factors(-down)?).map(slopes).collect()))
    }
}
