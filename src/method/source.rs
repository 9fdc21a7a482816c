//! The moments by any method, and the times at which they are not smooth.

use super::slice::{Correction, Query, Slice, Source};
use super::{Fitted, Marginal, Method, select};
use crate::error::Result;
use crate::factors::{FactorModel, Stop, common, groups};
use crate::model::Dynamics;
use crate::moments::cubature::{self, Cubature};
use crate::moments::exact::{self, Exact, Solver};
use crate::moments::higher::HigherMoments;
use crate::moments::{Accuracy, Engine, Moments, require_normal};
use crate::numeric::Matrix;
use crate::numeric::search::bisect;
use crate::real::Real;

/// Times at which a fit's bounds are looked at, to find where they change. They crowd toward 0, as the time nodes do.
const BOUND_SAMPLES: u32 = 32;
/// Rounding can make a bound flicker, so only this many changes are sought between two samples.
const MOST_CHANGES: usize = 4;
/// The second-order correction has a cubature of its own, whose error is taken as a quarter of the moments'.
const WITH_SECOND_CUBATURE: f64 = 1.25;

/// A model with a method for its moments.
pub(crate) struct MomentSource<'a, R> {
    pub(crate) dynamics: &'a Dynamics<R>,
    pub(crate) method: &'a Method<R>,
    pub(crate) engine: &'a dyn Engine<R>,
    /// The most nodes of a cubature.
    pub(crate) budget: usize,
}

impl<R: Real> Source<R> for MomentSource<'_, R> {
    #[inline(never)]
    fn slices(&self, queries: &[Query<R>], expand: bool) -> Result<Vec<Slice<R>>> {
        if matches!(self.method, Method::Exact) {
            return Ok(Slice::exact(queries, self.solver(), expand));
        }
        if expand {
            require_normal(self.engine, "the Hermite expansion of `cumulant`")?;
        }
        let mut fits = Vec::with_capacity(queries.len());
        for query in queries {
            fits.push(self.method.fit(&query.marginal, &query.piece_time)?);
        }
        let hessian = expand || self.method.corrects_misfit();
        let models =
            fits.iter().zip(queries).filter_map(|(fit, query)| Some((fit.model.as_ref()?, query.accuracy)));
        let mut all =
            Cubature { engine: self.engine, hessian, budget: self.budget }.batch(models)?.into_iter();

        let mut slices = Vec::with_capacity(queries.len());
        for (query, Fitted { places, model, .. }) in queries.iter().zip(&fits) {
            let Query { marginal, accuracy, .. } = query;
            slices.push(match model.as_ref().and_then(|model| Some((model, all.next()?))) {
                Some((model, moments)) if hessian => self.corrected(query, places, model, moments)?,
                Some((_, moments)) => {
                    Slice { moments: marginal.embed(places, moments), misfit: 0.0, expansion: None }
                }
                None => {
                    let (means, covariance) = (marginal.means_of(places), marginal.covariance_of(places));
                    let moments = Exact::new(&means, &covariance, *accuracy, marginal.time.bits()).moments();
                    Slice::unfitted(marginal, places, moments, expand)
                }
            });
        }
        Ok(slices)
    }

    fn solver(&self) -> Solver<R> {
        exact::orthants
    }

    /// A cubature makes its batches of its own nodes.
    fn batch(&self) -> usize {
        match self.method {
            Method::Exact => exact::BATCH,
            Method::Common => cubature::BATCH,
            Method::Groups(_) | Method::Free(_) | Method::Custom(_) => 1,
        }
    }
}

impl<R: Real> MomentSource<'_, R> {
    /// The slice from the `moments` of a fitted `model`, which have a Hessian.
    fn corrected(
        &self,
        Query { marginal, piece_time, accuracy }: &Query<R>,
        places: &[usize],
        model: &FactorModel<R>,
        moments: Moments<R>,
    ) -> Result<Slice<R>> {
        let correction = match self.method {
            Method::Free(epochs) if epochs.at(piece_time.to_f64()).second_order => Correction::SecondOrder,
            method if method.corrects_misfit() => Correction::FirstOrder,
            _ => Correction::None,
        };
        let mut slice = Slice::fitted(marginal, (places, &model.covariance()), moments, correction);
        if correction == Correction::SecondOrder {
            let wanted = marginal.covariance_of(places);
            slice.moments.mean += cubature::second_order_misfit(model, &wanted, *accuracy, self.budget)?;
            slice.moments.mean_error *= WITH_SECOND_CUBATURE;
        }
        Ok(slice)
    }

    /// E\[(M − centre)ᵏ\] up to `order`. Under a fit they are those of the fitted model, with no correction.
    pub(crate) fn higher_moments(
        &self,
        marginal: &Marginal<R>,
        piece_time: &R,
        (centre, order): (&R, usize),
        accuracy: Accuracy,
    ) -> Result<HigherMoments<R>> {
        require_normal(self.engine, "a moment past the second")?;
        let Fitted { places, model, .. } = self.method.fit(marginal, piece_time)?;
        let (centre, covariance) = (centre.clone() - &marginal.floor, marginal.covariance_of(&places));
        match model {
            None => exact::higher_moments(&marginal.means_of(&places), &covariance, &centre, order, accuracy),
            Some(model) => cubature::higher_moments(&model, &centre, order, accuracy),
        }
    }

    /// Σ(t) as the moments see it. A clamped fit can make two spreads move as one that in truth do not.
    pub(crate) fn covariance(&self, time: &R) -> Result<Matrix<R>> {
        let marginal = Marginal::new(self.dynamics, time, time)?;
        if !self.method.corrects_misfit()
            && let Fitted { places, model: Some(model), .. } = self.method.fit(&marginal, time)?
        {
            let mut covariance = marginal.covariance;
            for (a, &i) in places.iter().enumerate() {
                places.iter().enumerate().for_each(|(b, &j)| covariance[(i, j)] = model.covariance_of(a, b));
            }
            return Ok(covariance);
        }
        Ok(marginal.covariance)
    }

    /// Whether [`kinks`](Self::kinks) knows of all of them. A user's fit must say that it has none.
    pub(crate) fn knows_its_kinks(&self) -> bool {
        !matches!(self.method, Method::Custom(fit) if !fit.is_smooth())
    }

    /// The times at which a mean or the fit jumps or bends. They are in no order, and some may be past `horizon`.
    ///
    /// If a panel's end misses a kink by δ, the factor is off by O(δ²) but its derivatives by O(δ). So a kink that has
    /// to be searched for is found to the full `digits`.
    pub(crate) fn kinks(&self, horizon: &R, digits: f64) -> Result<Vec<R>> {
        let mut kinks = self.dynamics.knots(horizon);
        match self.method {
            Method::Free(epochs) => kinks.extend(epochs.ends().map(|time| horizon.like(time))),
            // A fit's bounds depend on time only through the correlations.
            Method::Common | Method::Groups(_) if !self.dynamics.has_constant_correlations() => {
                kinks.extend(self.bound_changes(horizon, digits)?)
            }
            _ => {}
        }
        Ok(kinks)
    }

    /// The times at which a bound of the fit starts or stops to bind.
    fn bound_changes(&self, horizon: &R, digits: f64) -> Result<Vec<R>> {
        let sample = |k: u32| horizon.clone() * (f64::from(k).max(0.01) / f64::from(BOUND_SAMPLES)).powi(3);
        // A digit takes 3.3 halvings, and eight more cover a sample's width in years.
        let halvings = (1.5 * digits * std::f64::consts::LN_10) as u32 + 8;
        let mut changes = Vec::new();
        let (mut time, mut before) = (sample(0), self.stops(&sample(0))?);
        for end in (1..=BOUND_SAMPLES).map(sample) {
            let last = self.stops(&end)?;
            for _ in 0..MOST_CHANGES {
                if before == last {
                    break;
                }
                time =
                    bisect((time, end.clone()), halvings, |time| self.stops(time).as_ref() == Ok(&before)).1;
                before = self.stops(&time)?;
                changes.push(time.clone());
            }
            (time, before) = (end, last);
        }
        Ok(changes)
    }

    /// The bounds that bind at `time`.
    fn stops(&self, time: &R) -> Result<Vec<Stop>> {
        let marginal = Marginal::new(self.dynamics, time, time)?;
        let places = &marginal.moving;
        Ok(match self.method {
            _ if places.len() < 2 => Vec::new(),
            Method::Groups(labels) => groups::stops(&marginal.covariance_of(places), &select(labels, places)),
            _ => common::variance(&marginal.covariance, places).1.into_iter().collect(),
        })
    }
}
