//! Derivatives by differences of prices, for a grouped fit whose factors' covariance is singular or constrained.
//!
//! There the fit has a kink or comes from an iteration, and dual numbers would lose the direction in which
//! its rank changes. The fit does not depend on the means, so those still get dual numbers.

use super::column::Column;
use super::readings::Readings;
use crate::error::Result;
use crate::estimators::Sweep;
use crate::model::{Bump, Dynamics};
use crate::pricer::Pricer;
use crate::pricer::plan::{Job, Plan};
use crate::real::Real;

/// The shift, relative to a parameter's usual size: large beside the constrained fit's accuracy of 10⁻⁶.
const SHIFT: f64 = 1.0 / 512.0;
/// Prices to this many digits leave a difference with four or five.
const DIGITS: f64 = 9.0;
/// A difference across a kink of the fit has about two right digits.
const RELATIVE_ERROR: f64 = 1e-2;

impl<R: Real> Pricer<R> {
    pub(super) fn difference(
        &self,
        job: &Job<R>,
        plan: &Plan<R>,
        bump: Bump,
        readings: &Readings<R>,
    ) -> Result<Column<R>> {
        let (model, bits) = (&plan.model, plan.dynamics.bits());
        let (down, up) = match bump {
            Bump::Correlation(i, j) => {
                let rho = model.correlation()[(i, j)].to_f64();
                (SHIFT.min(1.0 + rho), SHIFT.min(1.0 - rho))
            }
            Bump::Volatility(i) => [SHIFT * model.spreads()[i].volatility().to_f64(); 2].into(),
            Bump::Mean(_) | Bump::Forward(..) | Bump::MeanReversion(_) => (SHIFT / 16.0, SHIFT / 16.0),
        };
        let shape = (readings.outputs(), job.estimators.len());
        let mut column = Column::zeros(bump, shape, bits);
        if up + down == 0.0 {
            return Ok(column);
        }
        let digits = DIGITS.min(job.digits + 2.0);
        for (shift, sign) in [(up, 1.0), (-down, -1.0)] {
            let shifted = |other| R::from_f64(if other == bump { shift } else { 0.0 }, bits);
            let dynamics = Dynamics::bumped(model, bits, shifted);
            let sweep =
                job.sweep(self.source(&dynamics, &job.method, &*self.engine), readings.panel_ends(), digits);
            Sweep { step: plan.step.as_ref(), is_dense: readings.is_dense, ..sweep }.run(
                &mut |panel, _, after| {
                    readings.read(panel, after, &mut |output, estimator, term| {
                        column.derivatives[output][estimator] += term * (sign / (up + down));
                    });
                    Ok(())
                },
            )?;
        }
        Ok(Column { bias: (10f64.powf(-digits) / (up + down), RELATIVE_ERROR), ..column })
    }
}
