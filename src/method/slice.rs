//! The moments of M at one time, and the interface through which the estimators ask for them.

use super::misfit::corrected_misfit;
use super::{Hermite, Marginal};
use crate::error::Result;
use crate::moments::exact::{self, Exact, Solver, Spreads, taped_orthants};
use crate::moments::{Accuracy, Moments};
use crate::numeric::Matrix;
use crate::real::Real;
use crate::real::tape::Taped;

/// One time at which the moments are wanted.
pub(crate) struct Query<R> {
    pub(crate) marginal: Marginal<R>,
    /// At a kink this says which side is meant: it is any time on that smooth piece.
    pub(crate) piece_time: R,
    pub(crate) accuracy: Accuracy,
}

/// The moments of M at one time.
pub(crate) struct Slice<R> {
    /// They cover all the model's spreads, and are corrected for the misfit if the fit asks for that.
    pub(crate) moments: Moments<R>,
    /// The estimated error that the fit leaves in the mean. It is known only if the Hessian was computed.
    pub(crate) misfit: f64,
    /// The Hermite expansion under the true covariance, and the variance of its remainder, if they were asked for.
    pub(crate) expansion: Option<(Hermite<R>, R)>,
}

/// What gives the estimators their moments.
pub(crate) trait Source<R>: Sync {
    /// A slice for each query, with the Hessian and the Hermite expansion if asked to `expand`.
    fn slices(&self, queries: &[Query<R>], expand: bool) -> Result<Vec<Slice<R>>>;

    /// The way to exact moments, for an estimator that takes them under a law of its own.
    fn solver(&self) -> Solver<R>;

    /// How many queries are best made at once.
    fn batch(&self) -> usize;
}

/// Exact moments whose derivatives go on the tape.
pub(crate) struct TapedSource;

impl Source<Taped> for TapedSource {
    fn slices(&self, queries: &[Query<Taped>], expand: bool) -> Result<Vec<Slice<Taped>>> {
        Ok(Slice::exact(queries, self.solver(), expand))
    }

    fn solver(&self) -> Solver<Taped> {
        taped_orthants
    }

    fn batch(&self) -> usize {
        exact::BATCH
    }
}

/// How far the moments are corrected for the covariance that a fit misses.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Correction {
    None,
    FirstOrder,
    /// The caller adds the second order.
    SecondOrder,
}

impl<R: Real> Slice<R> {
    pub(super) fn exact(queries: &[Query<R>], solver: Solver<R>, expand: bool) -> Vec<Self> {
        let laws: Vec<_> = (queries.iter().map(|query| &query.marginal))
            .map(|at| (at.means_of(&at.moving), at.covariance_of(&at.moving)))
            .collect();
        let spreads: Vec<_> = (laws.iter().zip(queries))
            .map(|((means, covariance), query)| Spreads { means, covariance, accuracy: query.accuracy })
            .collect();
        let Some(first) = queries.first() else { return Vec::new() };
        (Exact::batch(&spreads, solver, first.piece_time.bits()).iter().zip(queries))
            .map(|(exact, Query { marginal: at, .. })| {
                Self::unfitted(at, &at.moving, exact.moments(), expand)
            })
            .collect()
    }

    /// From the exact moments of the spreads in `places`.
    pub(super) fn unfitted(
        marginal: &Marginal<R>,
        places: &[usize],
        moments: Moments<R>,
        expand: bool,
    ) -> Self {
        // A still spread's covariances are zero, but their derivatives are not, and the correction passes those on.
        if !places.is_empty() && places.len() < marginal.means.len() {
            let covariance = marginal.covariance_of(places);
            return Self::fitted(marginal, (places, &covariance), moments, Correction::FirstOrder);
        }
        let moments = marginal.embed(places, moments);
        let expansion = expand.then(|| expansion_of(&moments, &marginal.covariance));
        Self { moments, misfit: 0.0, expansion }
    }

    /// From the moments under a `fitted` covariance. What is not corrected of the misfit counts as error.
    pub(super) fn fitted(
        marginal: &Marginal<R>,
        (places, fitted): (&[usize], &Matrix<R>),
        moments: Moments<R>,
        correction: Correction,
    ) -> Self {
        let (bits, wanted) = (marginal.time.bits(), marginal.covariance_of(places));
        let left =
            |hessian| corrected_misfit(hessian, &wanted, fitted, correction == Correction::SecondOrder);
        let mut misfit = moments.hessian.as_ref().map_or(0.0, left);
        let (under_fit, remainder) = expansion_of(&moments, fitted);
        let mut moments = marginal.embed(places, moments);
        let (hermite, _) = expansion_of(&moments, &marginal.covariance);
        // By Price's theorem, a change δΣ moves E[M] by ½ tr(H δΣ).
        let first_order = (hermite.h_sigma.trace(bits) - under_fit.h_sigma.trace(bits)) * 0.5;
        if correction == Correction::None {
            misfit += first_order.to_f64().abs();
        } else {
            moments.mean += first_order;
            moments.variance = remainder.like(0.0).max(remainder.clone() + &hermite.variance);
        }
        Self { moments, misfit, expansion: Some((hermite, remainder)) }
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
