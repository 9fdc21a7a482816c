//! The variance and the third cumulant of Y = ∫M dt, from the Hermite expansion of M.
//!
//! With I_k the running integral that decays at the rate k, and r the variance beyond the second order:
//!
//! ```text
//! aᵢ = I_κᵢ[(ΣP)ᵢ]        Bᵢⱼ = I_κᵢ₊κⱼ[(ΣHΣ)ᵢⱼ]        bᵢ = I_κᵢ[(BP + ΣHa)ᵢ]
//! w = √r · I_k[u √r]/u    with u = t^(5/2)
//! ½ Var Y = ∫ (Pᵀa + ½ tr(HB) + w)        third = ∫ (½ aᵀHa + Pᵀb)
//! ```
//!
//! `docs/estimators.md` derives them.

use super::marginal::Marginal;
use super::slice::{Hermite, Slice};
use super::time::{Panel, Series};
use crate::model::Dynamics;
use crate::real::{dot, sum};
use crate::{Matrix, Real};

/// The Hermite order whose memory stands for that of all the orders past the second.
const ORDER: f64 = 5.0;

/// The terms of one time.
pub(super) struct Expansion<R> {
    hessian: Matrix<R>,
    sigma_p: Vec<R>,
    h_sigma: Matrix<R>,
    sigma_h_sigma: Matrix<R>,
    /// √r.
    root: R,
    /// k.
    fading: R,
}

impl<R: Real> Expansion<R> {
    pub(super) fn new(
        dynamics: &Dynamics<R>,
        marginal: &Marginal<R>,
        p: &[R],
        hessian: Matrix<R>,
        hermite: Hermite<R>,
        r: R,
    ) -> Self {
        let (time, sigma) = (&marginal.time, &marginal.covariance);
        let mut expansion = Self {
            sigma_h_sigma: sigma.product(&hermite.h_sigma),
            hessian,
            sigma_p: hermite.sigma_p,
            h_sigma: hermite.h_sigma,
            root: time.like(0.0),
            fading: time.like(0.0),
        };
        if marginal.moving.is_empty() || time.square() == 0.0 {
            return expansion;
        }
        // Spread i forgets its past at the rate ξᵢ²/2Σᵢᵢ, of which u supplies 1/2t. The rates are weighted by
        // P, so that a currency with no chance has no say; the 2⁻¹⁰ keeps that smooth when none has one.
        let rate =
            |i: usize| (dynamics.diffusion[(i, i)].clone() / &sigma[(i, i)] - time.like(1.0) / time) * 0.5;
        let total = sum(time.bits(), marginal.moving.iter().map(|&i| p[i].clone())) + 0.5f64.powi(10);
        expansion.fading = sum(time.bits(), marginal.moving.iter().map(|&i| rate(i) * &p[i])) * ORDER / total;
        // √r would magnify the noise in r near 0, and has no derivative there. It is made linear below the
        // variance of a spread with a volatility of 2⁻¹⁷, under 0.1 bp.
        let least = time.clone() * 0.5f64.powi(34);
        let ratio = r / &least;
        expansion.root = least.sqrt() * &ratio / (ratio.square() + 1.0).sqrt().sqrt();
        expansion
    }

    pub(super) fn map(&self, f: &impl Fn(&R) -> R) -> Self {
        Self {
            hessian: self.hessian.map(f),
            sigma_p: self.sigma_p.iter().map(f).collect(),
            h_sigma: self.h_sigma.map(f),
            sigma_h_sigma: self.sigma_h_sigma.map(f),
            root: f(&self.root),
            fading: f(&self.fading),
        }
    }
}

/// The integrands on one panel.
pub(super) struct Terms<R> {
    /// Pᵀa + ½ tr(HB).
    pub(super) exact: Series<R>,
    /// w.
    pub(super) modelled: Series<R>,
    pub(super) third: Series<R>,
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

    pub(super) fn advance(&mut self, panel: &Panel<R>, slices: &[Slice<R>], kappa: &[R]) -> Terms<R> {
        let (size, bits) = (kappa.len(), self.w.bits());
        let at: Vec<&Expansion<R>> = slices.iter().filter_map(|slice| slice.expansion.as_deref()).collect();
        let p = |n: usize| &slices[n].moments.probabilities;
        let decays: Vec<_> = kappa.iter().map(|kappa| panel.decay(|_| kappa.clone())).collect();

        // Each of these has a row for each node.
        let by_node = |series: Vec<Series<R>>| Matrix::from_fn(at.len(), size, |n, i| series[i][n].clone());
        let a = by_node(
            (0..size)
                .map(|i| panel.running(&mut self.a[i], &decays[i], |n| at[n].sigma_p[i].clone()))
                .collect(),
        );
        let mut big_b = vec![Matrix::zeros(size, size, bits); at.len()];
        for (i, j) in (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let series = panel.running(&mut self.big_b[(i, j)], &decays[i].and(&decays[j]), |n| {
                at[n].sigma_h_sigma[(i, j)].clone()
            });
            for (matrix, entry) in big_b.iter_mut().zip(series) {
                (matrix[(i, j)], matrix[(j, i)]) = (entry.clone(), entry);
            }
        }
        let source = |i: usize, n: usize| {
            let sigma_h_a = sum(bits, (0..size).map(|j| at[n].h_sigma[(j, i)].clone() * &a[(n, j)]));
            dot(bits, big_b[n].row(i), p(n)) + sigma_h_a
        };
        let b =
            by_node((0..size).map(|i| panel.running(&mut self.b[i], &decays[i], |n| source(i, n))).collect());

        let u = panel.series(|n| panel.times[n].sqrt().powi(ORDER as u32));
        let past = panel
            .running(&mut self.w, &panel.decay(|n| at[n].fading.clone()), |n| u[n].clone() * &at[n].root);
        Terms {
            exact: panel.series(|n| {
                dot(bits, p(n), a.row(n)) + dot(bits, at[n].hessian.entries(), big_b[n].entries()) * 0.5
            }),
            modelled: panel
                .series(|n| if u[n] > 0.0 { past[n].clone() * &at[n].root / &u[n] } else { u[n].like(0.0) }),
            third: panel.series(|n| {
                dot(bits, a.row(n), &at[n].hessian.apply(a.row(n))) * 0.5 + dot(bits, p(n), b.row(n))
            }),
        }
    }
}
