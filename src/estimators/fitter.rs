//! The fit that a run uses, applied at each time.

use std::sync::Arc;

use super::auto::{Epochs, Treatment};
use super::marginal::{Marginal, Places};
use crate::factors::{Stop, common, groups};
use crate::model::Dynamics;
use crate::{
    Bound, CommonFactor, Error, FactorModel, Factors, Fit, FitKind, FitReport, Model, Real, Result, Target,
    limits,
};

/// The law that stands in for some of the spreads.
pub(crate) enum Law<R> {
    Factors(FactorModel<R>),
    /// Two spreads, taken as they are.
    Pair,
}

/// A fit at one time.
pub(crate) struct Fitted<R> {
    /// The spreads that it covers. The others are still, or out of reach of the top.
    pub(crate) places: Places,
    pub(crate) law: Law<R>,
    pub(crate) stops: Vec<Stop>,
}

#[derive(Clone)]
pub(crate) enum Fitter<R> {
    Common,
    /// A label for each spread.
    Groups(Vec<usize>),
    Free(Arc<Epochs>),
    Custom(Arc<dyn Fit<R>>),
}

impl<R: Real> Fitter<R> {
    /// Prepares the fit up to `horizon`. `tolerance` is the error in ∫E that `auto` allows.
    pub(crate) fn new(
        factors: Factors,
        model: &Model,
        bits: u32,
        horizon: f64,
        tolerance: f64,
    ) -> Result<Self> {
        let spreads = model.spreads();
        let free = |count| {
            Ok(Self::Free(Arc::new(Epochs::new(
                &Dynamics::new(model, f64::MANTISSA_DIGITS),
                bits,
                horizon,
                count,
                tolerance,
            )?)))
        };
        match factors {
            Factors::Common => Ok(Self::Common),
            Factors::Groups => {
                let first = |i: usize| {
                    spreads
                        .iter()
                        .position(|other| other.group().is_some() && other.group() == spreads[i].group())
                };
                let labels: Vec<usize> = (0..spreads.len()).map(|i| first(i).unwrap_or(i)).collect();
                let count = labels.iter().enumerate().filter(|(i, label)| i == *label).count();
                limits::check("groups", count as u64, limits::FACTORS)?;
                Ok(Self::Groups(labels))
            }
            Factors::Free(count) => {
                limits::check("factors", count as u64, limits::FACTORS).and_then(|()| free(Some(count)))
            }
            Factors::Auto => free(None),
        }
    }

    /// The same fit in another number type, unless it is a custom one.
    pub(crate) fn convert<T>(&self) -> Option<Fitter<T>> {
        match self {
            Self::Common => Some(Fitter::Common),
            Self::Groups(labels) => Some(Fitter::Groups(labels.clone())),
            Self::Free(epochs) => Some(Fitter::Free(epochs.clone())),
            Self::Custom(_) => None,
        }
    }

    pub(crate) fn corrects_misfit(&self) -> bool {
        match self {
            Self::Common | Self::Groups(_) => false,
            Self::Free(_) => true,
            Self::Custom(fit) => fit.corrects_misfit(),
        }
    }

    pub(crate) fn corrects_to_second_order(&self, inside: &R) -> bool {
        matches!(self, Self::Free(epochs) if epochs.is_second_order(inside.to_f64()))
    }

    /// The times at which the fit jumps.
    pub(crate) fn jumps(&self) -> Vec<f64> {
        if let Self::Free(epochs) = self { epochs.ends() } else { Vec::new() }
    }

    /// The fit at the marginal's time, on the smooth piece that holds `inside`.
    #[inline]
    pub(crate) fn fit(&self, marginal: &Marginal<R>, inside: &R) -> Result<Fitted<R>> {
        let (mut places, mut treatment) = (Places::from_slice(&marginal.moving), &Treatment::Exact);
        if let Self::Free(epochs) = self {
            let (kept, planned) = epochs.at(inside.to_f64());
            places.retain(|i| kept.contains(i));
            treatment = planned;
        }
        let (means, covariance) = (marginal.means_of(&places), marginal.covariance_of(&places));
        let mut stops = Vec::new();
        let model = match (self, treatment) {
            _ if places.is_empty() => {
                CommonFactor { own_variances: Vec::new(), means, common_variance: inside.like(0.0) }.into()
            }
            (_, Treatment::Free(fit)) if fit.spreads() == places.len() => fit.at(means, &covariance),
            (_, Treatment::Alone) if places.len() > 2 => groups::fit(means, &covariance, &places).0,
            (Self::Free(_), _) if places.len() == 2 => return Ok(Fitted { places, law: Law::Pair, stops }),
            (Self::Groups(labels), _) => {
                let model;
                (model, stops) = groups::fit(means, &covariance, &select(labels, &places));
                model
            }
            (Self::Custom(fit), _) => {
                let model = fit.fit(&Target {
                    time: &marginal.time,
                    spreads: &places,
                    means: &means,
                    covariance: &covariance,
                })?;
                if model.law.means.len() != places.len() {
                    return Err(Error::setting(
                        "fit",
                        format!("`{}` must model each spread of its target", fit.name()),
                    ));
                }
                model
            }
            (Self::Common | Self::Free(_), _) => {
                let (law, stop) = common::fit(means, &covariance);
                stops.extend(stop);
                law.into()
            }
        };
        Ok(Fitted { places, law: Law::Factors(model), stops })
    }

    /// The bounds that bind. The fit has a kink in time where they change.
    pub(crate) fn stops(&self, marginal: &Marginal<R>) -> Vec<Stop> {
        let places = &marginal.moving;
        match self {
            _ if places.len() < 2 => Vec::new(),
            Self::Common => common::variance(&marginal.covariance, places).1.into_iter().collect(),
            Self::Groups(labels) => groups::stops(&marginal.covariance_of(places), &select(labels, places)),
            Self::Free(_) | Self::Custom(_) => Vec::new(),
        }
    }

    /// Whether dual numbers can follow the fit at all times up to `horizon`, as far as samples show.
    pub(crate) fn is_regular(&self, dynamics: &Dynamics<R>, horizon: f64) -> Result<bool> {
        let Self::Groups(labels) = self else { return Ok(true) };
        let regular = |k: i32| -> Result<bool> {
            let time = R::from_f64(horizon * (f64::from(k) / 32.0).powi(2), dynamics.bits);
            let marginal = Marginal::new(dynamics, &time, &time)?;
            Ok(groups::is_regular(
                &marginal.covariance_of(&marginal.moving),
                &select(labels, &marginal.moving),
            ))
        };
        (1..=32).try_fold(true, |so_far, k| Ok(so_far && regular(k)?))
    }

    /// The quality of the fit over `times`.
    pub(crate) fn report(&self, model: &Model, dynamics: &Dynamics<R>, times: &[R]) -> Result<FitReport> {
        let (kind, name) = match self {
            Self::Common => (FitKind::Common, "common".into()),
            Self::Groups(_) => (FitKind::Groups, "groups".into()),
            Self::Free(epochs) if epochs.factors().is_some() => (FitKind::Free, "free".into()),
            Self::Free(_) => (FitKind::Exact, "exact".into()),
            Self::Custom(fit) => (FitKind::Custom, fit.name()),
        };
        let factors = if let Self::Free(epochs) = self { epochs.factors().unwrap_or(0) } else { 0 };
        let mut report = FitReport { kind, name, factors, worst_correlation_error: 0.0, bounds: Vec::new() };
        for time in times {
            let marginal = Marginal::new(dynamics, time, time)?;
            let Fitted { places, law: Law::Factors(fitted), stops } = self.fit(&marginal, time)? else {
                continue;
            };
            report.factors = report.factors.max(fitted.loadings.columns());
            let (wanted, fitted) = (marginal.covariance_of(&places), fitted.covariance());
            let [wanted, fitted] = [&*wanted, &fitted].map(|covariance| {
                let roots: Vec<f64> = (0..places.len()).map(|i| covariance[(i, i)].sqrt().to_f64()).collect();
                move |i: usize, j: usize| covariance[(i, j)].to_f64() / (roots[i] * roots[j])
            });
            let errors = (0..places.len())
                .flat_map(|i| (0..i).map(move |j| (i, j)))
                .map(|(i, j)| (wanted(i, j) - fitted(i, j)).abs());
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
}

fn select(labels: &[usize], places: &[usize]) -> Places {
    places.iter().map(|&i| labels[i]).collect()
}
