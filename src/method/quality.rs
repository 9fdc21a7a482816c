//! How well a fit matches the model, and whether dual numbers can follow it.

use super::{Fitted, Marginal, Method, select};
use crate::error::Result;
use crate::factors::{Stop, groups};
use crate::labels::{Bound, FitKind, FitReport};
use crate::model::{Dynamics, Model};
use crate::numeric::search::pairs;
use crate::real::Real;

/// The times at which a grouped fit is tried for regularity. They are evenly spaced in √t, as the time nodes are.
const SAMPLES: i32 = 32;

impl<R: Real> Method<R> {
    /// The quality of the fit over `times`.
    pub(crate) fn report(&self, model: &Model, dynamics: &Dynamics<R>, times: &[R]) -> Result<FitReport> {
        let factors = if let Self::Free(epochs) = self { epochs.factors() } else { None };
        let (kind, name) = match self {
            Self::Free(_) if factors.is_some() => (FitKind::Free, "free".into()),
            Self::Exact | Self::Free(_) => (FitKind::Exact, "exact".into()),
            Self::Common => (FitKind::Common, "common".into()),
            Self::Groups(_) => (FitKind::Groups, "groups".into()),
            Self::Custom(fit) => (FitKind::Custom, fit.name()),
        };
        let factors = factors.unwrap_or(0);
        let mut report = FitReport { kind, name, factors, worst_correlation_error: 0.0, bounds: Vec::new() };
        for time in times {
            let marginal = Marginal::new(dynamics, time, time)?;
            let Fitted { places, model: Some(fitted), stops } = self.fit(&marginal, time)? else { continue };
            report.factors = report.factors.max(fitted.loadings.columns());
            let (wanted, fitted) = (marginal.covariance_of(&places), fitted.covariance());
            let [wanted, fitted] = [&*wanted, &fitted].map(|covariance| {
                let roots: Vec<f64> = (0..places.len()).map(|i| covariance[(i, i)].sqrt().to_f64()).collect();
                move |(i, j): (usize, usize)| covariance[(i, j)].to_f64() / (roots[i] * roots[j])
            });
            let errors = pairs(places.len()).map(|pair| (wanted(pair) - fitted(pair)).abs());
            report.worst_correlation_error = errors.fold(report.worst_correlation_error, f64::max);
            for stop in stops {
                let bound = match stop {
                    Stop::Zero => Bound::ZeroVariance,
                    Stop::Smallest(i) => {
                        Bound::SmallestVariance { currency: model.spreads()[places[i]].name().into() }
                    }
                    Stop::Semidefinite => Bound::Semidefinite,
                };
                if !report.bounds.contains(&bound) {
                    report.bounds.push(bound);
                }
            }
        }
        Ok(report)
    }

    /// Whether dual numbers can follow the fit at all times up to `horizon`, as far as samples show.
    pub(crate) fn is_regular(&self, dynamics: &Dynamics<R>, horizon: f64) -> Result<bool> {
        let Self::Groups(labels) = self else { return Ok(true) };
        for k in 1..=SAMPLES {
            let time = R::from_f64(horizon * (f64::from(k) / f64::from(SAMPLES)).powi(2), dynamics.bits());
            let marginal = Marginal::new(dynamics, &time, &time)?;
            if !groups::is_regular(
                &marginal.covariance_of(&marginal.moving),
                &select(labels, &marginal.moving),
            ) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
