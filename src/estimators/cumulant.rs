//! The variance and the third cumulant of Y = ∫M dt, from the Hermite expansion of M.
//!
//! With I_k the running integral that decays at the rate k, and w the [`remainder`](super::remainder)'s model for the
//! orders past the second:
//!
//! ```text
//! aᵢ = I_κᵢ[(ΣP)ᵢ]        Bᵢⱼ = I_κᵢ₊κⱼ[(ΣHΣ)ᵢⱼ]        bᵢ = I_κᵢ[(BP + ΣHa)ᵢ]
//! ½ Var Y = ∫ (Pᵀa + ½ tr(HB) + w)        third = ∫ (½ aᵀHa + Pᵀb)
//! ```
//!
//! The factor is exp(−∫E + ½ Var Y − third). `docs/estimators.md` derives this.

use super::node::Node;
use super::remainder::{Remainder, modelled_variance};
use super::time::{Panel, Series};
use super::totals::Terms;
use crate::method::{Hermite, Marginal};
use crate::model::Dynamics;
use crate::numeric::Matrix;
use crate::real::{Real, dot, sum};

/// ν: the Hermite order whose memory stands for that of all the orders past the second.
const ORDER: f64 = 5.0;
/// Added to the spreads' total probability, so that an average under it stays smooth when none of them has a chance.
const LEAST_PROBABILITY: f64 = 1.0 / 1024.0;

/// The terms of one time.
pub(super) struct Expansion<R> {
    hessian: Matrix<R>,
    sigma_p: Vec<R>,
    h_sigma: Matrix<R>,
    sigma_h_sigma: Matrix<R>,
    remainder: Remainder<R>,
}

impl<R: Real> Expansion<R> {
    pub(super) fn new(
        dynamics: &Dynamics<R>,
        marginal: &Marginal<R>,
        p: &[R],
        hessian: Matrix<R>,
        (Hermite { sigma_p, h_sigma, .. }, r): (Hermite<R>, R),
    ) -> Self {
        let Marginal { time, covariance: sigma, moving, .. } = marginal;
        // Spread i forgets its past at the rate ξᵢ²/2Σᵢᵢ, of which u supplies 1/2t. The rates are weighted by P, so that
        // a currency with no chance has no say.
        let rate = |i: usize| {
            (dynamics.shock_covariance()[(i, i)].clone() / &sigma[(i, i)] - time.like(1.0) / time) * 0.5
        };
        let total = sum(time.bits(), moving.iter().map(|&i| p[i].clone())) + LEAST_PROBABILITY;
        let decay = sum(time.bits(), moving.iter().map(|&i| rate(i) * &p[i])) * ORDER / total;
        Self {
            sigma_h_sigma: sigma.product(&h_sigma),
            hessian,
            sigma_p,
            h_sigma,
            remainder: Remainder::new(r, decay, time),
        }
    }

    pub(super) fn map(&self, f: &dyn Fn(&R) -> R) -> Self {
        Self {
            hessian: self.hessian.map(f),
            sigma_p: self.sigma_p.iter().map(f).collect(),
            h_sigma: self.h_sigma.map(f),
            sigma_h_sigma: self.sigma_h_sigma.map(f),
            remainder: self.remainder.map(f),
        }
    }
}

/// The running integrals at the end of the last panel.
#[derive(Clone)]
pub(super) struct Memory<R> {
    a: Vec<R>,
    big_b: Matrix<R>,
    b: Vec<R>,
    w: R,
}

impl<R: Real> Memory<R> {
    pub(super) fn new(size: usize, bits: u32) -> Self {
        let zero = R::from_f64(0.0, bits);
        Self {
            a: vec![zero.clone(); size],
            big_b: Matrix::zeros(size, size, bits),
            b: vec![zero.clone(); size],
            w: zero,
        }
    }

    pub(super) fn map<T>(&self, f: &mut dyn FnMut(&R) -> T) -> Memory<T> {
        let [a, b] = [&self.a, &self.b].map(|vector| vector.iter().map(&mut *f).collect());
        Memory { a, big_b: self.big_b.map(&mut *f), b, w: f(&self.w) }
    }

    /// The integrands on the next panel, but for the mean.
    pub(super) fn advance(&mut self, panel: &Panel<R>, nodes: &[Node<R>], kappa: &[R]) -> Terms<Series<R>> {
        let (size, bits) = (kappa.len(), self.w.bits());
        let at: Vec<&Expansion<R>> = nodes.iter().filter_map(|node| node.expansion.as_deref()).collect();
        let p = |n: usize| &nodes[n].moments.probabilities;
        let decays = panel.decays(kappa);

        let a = panel.running_vector(&mut self.a, &decays, &|n, i| at[n].sigma_p[i].clone());
        let big_b = panel.running_matrix(&mut self.big_b, &decays, &|n| &at[n].sigma_h_sigma);
        let b = panel.running_vector(&mut self.b, &decays, &|n, i| {
            let sigma_h_a = sum(bits, (0..size).map(|j| at[n].h_sigma[(j, i)].clone() * &a[n][j]));
            dot(bits, big_b[n].row(i), p(n)) + sigma_h_a
        });

        let w = modelled_variance(panel, &mut self.w, ORDER, |n| &at[n].remainder);
        let third =
            panel.series(|n| dot(bits, &a[n], &at[n].hessian.apply(&a[n])) * 0.5 + dot(bits, p(n), &b[n]));
        let half_variance = |n: usize| {
            dot(bits, p(n), &a[n]) + dot(bits, at[n].hessian.entries(), big_b[n].entries()) * 0.5 + &w[n]
        };
        Terms {
            correction: panel.series(|n| half_variance(n) - &third[n]),
            neglected: panel.series(|n| self.w.like(nodes[n].misfit)),
            mean: Series::new(),
            modelled: w,
            third,
        }
    }
}
