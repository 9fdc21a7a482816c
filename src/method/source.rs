//! The one interface through which the estimators get their moments, and learn where those are not smooth in time.

use super::misfit::corrected_misfit;
use super::{Fitted, Hermite, Marginal, Method, select};
use crate::error::Result;
use crate::factors::{Stop, common, groups};
use crate::model::Dynamics;
use crate::moments::cubature::{self, Cubature};
use crate::moments::exact::{self, Exact};
use crate::moments::higher::HigherMoments;
use crate::moments::{Accuracy, Engine, Moments};
use crate::numeric::Matrix;
use crate::numeric::search::bisect;
use crate::real::Real;

/// Times at which a fit's bounds are looked at, to find where they change. They crowd toward 0, as the time nodes do.
const BOUND_SAMPLES: u32 = 32;
/// Rounding can make a bound flicker, so only this many changes are sought between two samples.
const MOST_CHANGES: usize = 4;
/// The second-order correction has a cubature of its own, whose error is taken as a quarter of the moments'.
const WITH_SECOND_CUBATURE: f64 = 1.25;

/// The moments of M at one time.
pub(crate) struct Slice<R> {
    /// They cover all the model's spreads, and are corrected for the misfit if the fit asks for that.
    pub(crate) moments: Moments<R>,
    /// The estimated error that the fit leaves in the mean. It is known only if the Hessian was computed.
    pub(crate) misfit: f64,
    /// The Hermite expansion under the true covariance, and the variance of its remainder, if they were asked for.
    pub(crate) expansion: Option<(Hermite<R>, R)>,
}

/// A model with a method for its moments.
pub(crate) struct MomentSource<'a, R> {
    pub(crate) dynamics: &'a Dynamics<R>,
    pub(crate) method: &'a Method<R>,
    pub(crate) engine: &'a dyn Engine<R>,
    /// The most nodes of a cubature.
    pub(crate) budget: usize,
}

impl<R: Real> MomentSource<'_, R> {
    /// The moments at the marginal's time, with the Hessian and the Hermite expansion if asked to `expand`.
    ///
    /// At a kink, `piece_time` says which side is meant: it is any time on that smooth piece.
    #[inline(never)]
    pub(crate) fn at(
        &self,
        marginal: &Marginal<R>,
        piece_time: &R,
        accuracy: Accuracy,
        expand: bool,
    ) -> Result<Slice<R>> {
        let bits = piece_time.bits();
        let Fitted { places, model, .. } = self.method.fit(marginal, piece_time)?;
        let Some(model) = model else {
            let covariance = marginal.covariance_of(&places);
            let moments = Exact::new(&marginal.means_of(&places), &covariance, accuracy, bits).moments();
            // A still spread's covariances are zero, but their derivatives are not, and the correction passes those on.
            if !places.is_empty() && places.len() < marginal.means.len() {
                return Ok(self.with_misfit(marginal, (&places, &covariance), moments, false));
            }
            let moments = marginal.embed(&places, moments);
            let expansion = expand.then(|| expansion_of(&moments, &marginal.covariance));
            return Ok(Slice { moments, misfit: 0.0, expansion });
        };
        let hessian = expand || self.method.corrects_misfit();
        let moments =
            Cubature { engine: self.engine, hessian, budget: self.budget }.moments(&model, accuracy)?;
        if !hessian {
            return Ok(Slice { moments: marginal.embed(&places, moments), misfit: 0.0, expansion: None });
        }
        let second_order = self.is_second_order(piece_time);
        let mut slice = self.with_misfit(marginal, (&places, &model.covariance()), moments, second_order);
        if second_order {
            let wanted = marginal.covariance_of(&places);
            slice.moments.mean += cubature::second_order_misfit(&model, &wanted, accuracy, self.budget)?;
            slice.moments.mean_error *= WITH_SECOND_CUBATURE;
        }
        Ok(slice)
    }

    /// Corrects the moments under a `fitted` covariance to first order, or counts the misfit as error if the fit asks
    /// for no correction. The misfit is less if the caller goes on to the `second_order`.
    fn with_misfit(
        &self,
        marginal: &Marginal<R>,
        (places, fitted): (&[usize], &Matrix<R>),
        moments: Moments<R>,
        second_order: bool,
    ) -> Slice<R> {
        let (bits, wanted) = (marginal.time.bits(), marginal.covariance_of(places));
        let left = |hessian| corrected_misfit(hessian, &wanted, fitted, second_order);
        let mut misfit = moments.hessian.as_ref().map_or(0.0, left);
        let (under_fit, remainder) = expansion_of(&moments, fitted);
        let mut moments = marginal.embed(places, moments);
        let (hermite, _) = expansion_of(&moments, &marginal.covariance);
        // By Price's theorem, a change δΣ moves E[M] by ½ tr(H δΣ).
        let correction = (hermite.h_sigma.trace(bits) - under_fit.h_sigma.trace(bits)) * 0.5;
        if self.method.corrects_misfit() {
            moments.mean += correction;
            moments.variance = remainder.like(0.0).max(remainder.clone() + &hermite.variance);
        } else {
            misfit += correction.to_f64().abs();
        }
        Slice { moments, misfit, expansion: Some((hermite, remainder)) }
    }

    fn is_second_order(&self, time: &R) -> bool {
        matches!(self.method, Method::Free(epochs) if epochs.at(time.to_f64()).second_order)
    }

    /// E\[(M − centre)ᵏ\] up to `order`. Under a fit they are those of the fitted model, with no correction.
    pub(crate) fn higher_moments(
        &self,
        marginal: &Marginal<R>,
        piece_time: &R,
        (centre, order): (&R, usize),
        accuracy: Accuracy,
    ) -> Result<HigherMoments<R>> {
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

    /// Whether [`kinks`](Self::kinks) knows of all of them. Of a user's fit nothing is known.
    pub(crate) fn knows_its_kinks(&self) -> bool {
        !matches!(self.method, Method::Custom(_))
    }

    /// The times at which a mean or the fit jumps or bends. They are in no order, and some may be past `horizon`.
    ///
    /// If a panel's end misses a kink by δ, the factor is off by O(δ²) but its derivatives by O(δ). So a kink that has
    /// to be searched for is found to the full `digits`.
    pub(crate) fn kinks(&self, horizon: &R, digits: f64) -> Result<Vec<R>> {
        let mut kinks = self.dynamics.knots(horizon);
        // A fit's bounds depend on time only through differences in κ.
        let kappas_differ = self.dynamics.kappa.windows(2).any(|pair| pair[0] != pair[1]);
        match self.method {
            Method::Free(epochs) => kinks.extend(epochs.ends().map(|time| horizon.like(time))),
            Method::Common | Method::Groups(_) if kappas_differ => {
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

/// The Hermite expansion of moments that have a Hessian, and the variance that it leaves over.
fn expansion_of<R: Real>(moments: &Moments<R>, covariance: &Matrix<R>) -> (Hermite<R>, R) {
    let (bits, none) = (moments.mean.bits(), Matrix::zeros(0, 0, moments.mean.bits()));
    let hermite =
        Hermite::new(&moments.probabilities, moments.hessian.as_ref().unwrap_or(&none), covariance, bits);
    let remainder = moments.variance.clone() - &hermite.variance;
    (hermite, remainder)
}
