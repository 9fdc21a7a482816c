//! Which method gives the moments of M at each time: the tie recursion, or a fit and an engine.
//!
//! [`Method`] is the choice, as plain data. The estimators see it as a [`Source`] of moments.

mod epochs;
mod hermite;
mod marginal;
mod misfit;
mod quality;
mod slice;
mod source;

use std::sync::Arc;

pub(crate) use self::epochs::Epochs;
pub(crate) use self::hermite::Hermite;
pub(crate) use self::marginal::Marginal;
use self::marginal::Places;
pub(crate) use self::slice::{Query, Slice, Source, TapedSource};
pub(crate) use self::source::MomentSource;
use crate::error::{Error, Result};
use crate::factors::{FactorModel, Factors, Fit, Stop, Target, common, groups};
use crate::limits;
use crate::model::{Model, Spread};
use crate::real::Real;

/// How the moments of a run are found.
#[derive(Clone)]
pub(crate) enum Method<R> {
    Exact,
    Common,
    /// Spreads with equal labels make a group.
    Groups(Vec<usize>),
    Free(Arc<Epochs>),
    Custom(Arc<dyn Fit<R>>),
}

/// What stands in for the spreads' law at one time.
struct Fitted<R> {
    /// The spreads that it covers. The others have no variance, or are out of reach of the top.
    places: Places,
    /// `None` if the spreads are taken as they are.
    model: Option<FactorModel<R>>,
    stops: Vec<Stop>,
}

/// Refuses a model that has too many currencies for exact moments.
///
/// A spread without volatility is a twin of the base, and twins count once.
pub(crate) fn check_exact(model: &Model) -> Result<()> {
    let spreads = model.spreads();
    let dynamics = |i: usize| [spreads[i].volatility(), spreads[i].mean_reversion()].map(|x| x.to_string());
    let has_twin =
        |i: usize| (0..i).any(|j| model.correlation()[(i, j)].to_f64() == 1.0 && dynamics(i) == dynamics(j));
    let distinct = (0..spreads.len()).filter(|&i| spreads[i].volatility().to_f64() > 0.0 && !has_twin(i));
    let what = "currencies for exact moments (the factors `auto` serve more)";
    limits::check(what, distinct.count() as u64 + 1, limits::EXACT_CURRENCIES)
}

impl<R: Real> Method<R> {
    /// The method for `factors`. `free` plans the free factors, given their number or `None` for as many as it takes.
    pub(crate) fn new(
        factors: Factors,
        model: &Model,
        engine_is_named: bool,
        free: impl Fn(Option<usize>) -> Result<Epochs>,
    ) -> Result<Self> {
        match factors {
            Factors::Exact => check_exact(model).map(|()| Self::Exact),
            Factors::Auto if !engine_is_named && check_exact(model).is_ok() => Ok(Self::Exact),
            Factors::Auto => Ok(Self::Free(Arc::new(free(None)?))),
            Factors::Free(count) => {
                limits::check("factors", count as u64, limits::FACTORS)?;
                Ok(Self::Free(Arc::new(free(Some(count))?)))
            }
            Factors::Common => Ok(Self::Common),
            Factors::Groups => group_labels(model.spreads()).map(Self::Groups),
        }
    }

    /// The same method in another number type, unless it is a custom fit.
    pub(crate) fn convert<T>(&self) -> Option<Method<T>> {
        match self {
            Self::Exact => Some(Method::Exact),
            Self::Common => Some(Method::Common),
            Self::Groups(labels) => Some(Method::Groups(labels.clone())),
            Self::Free(epochs) => Some(Method::Free(epochs.clone())),
            Self::Custom(_) => None,
        }
    }

    /// Whether the moments are those of the true covariance, exactly or by a correction.
    pub(crate) fn corrects_misfit(&self) -> bool {
        match self {
            Self::Common | Self::Groups(_) => false,
            Self::Exact | Self::Free(_) => true,
            Self::Custom(fit) => fit.corrects_misfit(),
        }
    }

    /// The fit at the marginal's time. Where the fit jumps, `piece_time` says which side is meant.
    #[inline]
    fn fit(&self, marginal: &Marginal<R>, piece_time: &R) -> Result<Fitted<R>> {
        let (mut places, mut free) = (Places::from_slice(&marginal.moving), None);
        if let Self::Free(epochs) = self {
            let epoch = epochs.at(piece_time.to_f64());
            places.retain(|i| epoch.kept.contains(i));
            free = epoch.fit.as_ref().filter(|fit| fit.spreads() == places.len());
        }
        let (means, covariance) = (marginal.means_of(&places), marginal.covariance_of(&places));
        let mut stops = Vec::new();
        let model = match (self, free) {
            _ if places.is_empty() => None,
            (Self::Exact, _) => None,
            (_, Some(fit)) => Some(fit.at(means, &covariance)),
            (Self::Free(_), None) if places.len() == 2 => None,
            (Self::Common | Self::Free(_), _) => {
                let (law, stop) = common::fit(means, &covariance);
                stops.extend(stop);
                Some(law.into())
            }
            (Self::Groups(labels), _) => {
                let model;
                (model, stops) = groups::fit(means, &covariance, &select(labels, &places));
                Some(model)
            }
            (Self::Custom(fit), _) => {
                let target =
                    Target { time: &marginal.time, spreads: &places, means: &means, covariance: &covariance };
                Some(custom_fit(&**fit, &target)?)
            }
        };
        Ok(Fitted { places, model, stops })
    }
}

/// A user's fit, with its faults told apart from bad input.
fn custom_fit<R: Real>(fit: &dyn Fit<R>, target: &Target<'_, R>) -> Result<FactorModel<R>> {
    match fit.fit(target) {
        Ok(model) if model.law.means.len() == target.means.len() => Ok(model),
        Ok(_) => Err(Error::setting("fit", format!("`{}` must model each spread of its target", fit.name()))),
        // These are the refusals of the constructors of `CommonFactor` and `FactorModel`.
        Err(
            error @ Error::Setting {
                name: "means" | "variances" | "own_variances" | "loadings" | "shared",
                ..
            },
        ) => Err(Error::failed(format!("the fit `{}` gave an invalid model: {error}", fit.name()))),
        Err(error) => Err(error),
    }
}

/// For each spread, the place of the first in its group. A spread that names no group is a group of one.
fn group_labels(spreads: &[Spread]) -> Result<Vec<usize>> {
    let first = |i: usize| {
        spreads.iter().position(|other| other.group().is_some() && other.group() == spreads[i].group())
    };
    let labels: Vec<usize> = (0..spreads.len()).map(|i| first(i).unwrap_or(i)).collect();
    let count = labels.iter().enumerate().filter(|(i, label)| i == *label).count();
    limits::check("groups", count as u64, limits::FACTORS).map(|()| labels)
}

fn select(labels: &[usize], places: &[usize]) -> Places {
    places.iter().map(|&i| labels[i]).collect()
}
