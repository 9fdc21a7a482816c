//! All that the estimators need of one time.

use super::auto::corrected_misfit;
use super::cumulant::Expansion;
use super::fitter::{Fitted, Fitter, Law};
use super::marginal::Marginal;
use crate::model::Dynamics;
use crate::moments::cubature::{Cubature, second_order_misfit};
use crate::moments::pair;
use crate::real::{dot, sum};
use crate::{Accuracy, Engine, Matrix, Moments, Real, Result};

/// The moments of M at one time.
pub(crate) struct Slice<R> {
    /// For all the model's spreads, and corrected for the misfit if the fit asks for that.
    pub(crate) moments: Moments<R>,
    /// The error of V and PᵀΣP together.
    pub(crate) quadratic_error: R,
    /// The estimated error that the fit leaves in the mean, if the Hessian was computed.
    pub(crate) misfit: f64,
    pub(super) expansion: Option<Box<Expansion<R>>>,
}

impl<R: Real> Slice<R> {
    /// The slice with `f` applied to each number that an estimator reads.
    pub(crate) fn map(&self, f: &impl Fn(&R) -> R) -> Self {
        let Moments { mean, variance, probabilities, base_probability, .. } = &self.moments;
        Self {
            moments: Moments::new(
                f(mean),
                f(variance),
                probabilities.iter().map(f).collect(),
                f(base_probability),
            ),
            quadratic_error: self.quadratic_error.clone(),
            misfit: self.misfit,
            expansion: self.expansion.as_ref().map(|expansion| Box::new(expansion.map(f))),
        }
    }
}

/// Model, fit and engine together.
pub(crate) struct Slicer<'a, R> {
    pub(crate) dynamics: &'a Dynamics<R>,
    pub(crate) fitter: &'a Fitter<R>,
    pub(crate) engine: &'a dyn Engine<R>,
    /// The most nodes of a cubature.
    pub(crate) budget: usize,
    /// Whether `cumulant` is among the estimators.
    pub(crate) expand: bool,
}

impl<R: Real> Slicer<'_, R> {
    pub(crate) fn slice(&self, marginal: &Marginal<R>, inside: &R, accuracy: Accuracy) -> Result<Slice<R>> {
        let (zero, corrects) = (inside.like(0.0), self.fitter.corrects_misfit());
        let Fitted { places, law, .. } = self.fitter.fit(marginal, inside)?;
        let cubature =
            Cubature { engine: self.engine, hessian: self.expand || corrects, budget: self.budget };
        let mut inner = match &law {
            _ if places.is_empty() => Moments::new(zero.clone(), zero.clone(), Vec::new(), zero.like(1.0)),
            Law::Pair => {
                pair::moments(&marginal.means_of(&places), &marginal.covariance_of(&places), accuracy)
            }
            Law::Factors(model) => cubature.moments(model, accuracy)?,
        };
        // An error in P moves probability between two currencies, and is large only if they are close, so that
        // PᵀΣP feels it no more than V does.
        let shifted = inner.probability_error.clone() * marginal.widest() * 0.5;
        let quadratic_error = shifted.min(inner.variance_error.clone()) + &inner.variance_error;
        if !cubature.hessian {
            return Ok(Slice {
                moments: marginal.embed(&places, inner),
                quadratic_error,
                misfit: 0.0,
                expansion: None,
            });
        }

        let wanted = marginal.covariance_of(&places);
        let fitted =
            if let Law::Factors(model) = &law { model.covariance() } else { wanted.as_ref().clone() };
        let hessian = inner.hessian.get_or_insert_with(|| Matrix::zeros(0, 0, zero.bits()));
        let second_order = self.fitter.corrects_to_second_order(inside) && places.len() > 2;
        let mut misfit = corrected_misfit(hessian, &wanted, &fitted, second_order);
        let fitted = Hermite::new(&inner.probabilities, hessian, &fitted, zero.bits());
        let residual = inner.variance.clone() - &fitted.variance;

        let mut moments = marginal.embed(&places, inner);
        let hessian = moments.hessian.take().unwrap_or_else(|| Matrix::zeros(0, 0, zero.bits()));
        let exact = Hermite::new(&moments.probabilities, &hessian, &marginal.covariance, zero.bits());
        // Price's theorem: a change δΣ moves E[M] by ½ tr(H δΣ).
        let correction = (exact.h_sigma.trace(zero.bits()) - fitted.h_sigma.trace(zero.bits())) * 0.5;
        if corrects {
            moments.mean += correction;
            moments.variance = zero.max(residual.clone() + &exact.variance);
        } else {
            misfit += correction.to_f64().abs();
        }
        if let (Law::Factors(model), true) = (&law, second_order) {
            moments.mean += second_order_misfit(model, &wanted, accuracy, self.budget)?;
            moments.mean_error *= 1.25;
        }
        let expansion = self.expand.then(|| {
            Box::new(Expansion::new(
                self.dynamics,
                marginal,
                &moments.probabilities,
                hessian,
                exact,
                residual,
            ))
        });
        Ok(Slice { moments, quadratic_error, misfit, expansion })
    }
}

/// The first two orders of the Hermite expansion M = E + Pᵀx + ½ (xᵀHx − tr HΣ) + …, with x = q − μ.
pub(super) struct Hermite<R> {
    pub(super) sigma_p: Vec<R>,
    pub(super) h_sigma: Matrix<R>,
    /// Their variance, PᵀΣP + ½ tr((HΣ)²).
    variance: R,
}

impl<R: Real> Hermite<R> {
    fn new(p: &[R], hessian: &Matrix<R>, sigma: &Matrix<R>, bits: u32) -> Self {
        let size = p.len();
        let (sigma_p, h_sigma) = (sigma.apply(p), hessian.product(sigma));
        let pairs = (0..size).flat_map(|i| (0..size).map(move |j| (i, j)));
        let second = sum(bits, pairs.map(|(i, j)| h_sigma[(i, j)].clone() * &h_sigma[(j, i)]));
        Self { variance: dot(bits, p, &sigma_p) + second * 0.5, sigma_p, h_sigma }
    }
}
