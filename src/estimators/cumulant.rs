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

use super::expansion::{Expansion, Tilt};
use super::remainder::{Remainder, modelled_variance};
use super::time::{Panel, Series};
use super::totals::Terms;
use crate::method::Marginal;
use crate::model::Dynamics;
use crate::real::{Real, dot, sum};

/// ν: the Hermite order whose memory stands for that of all the orders past the second.
const ORDER: f64 = 5.0;
/// Added to the spreads' total probability, so that an average under it stays smooth when none of them has a chance.
const LEAST_PROBABILITY: f64 = 1.0 / 1024.0;

/// The remainder at one time, whose variance is `r`.
pub(super) fn remainder<R: Real>(
    dynamics: &Dynamics<R>,
    marginal: &Marginal<R>,
    p: &[R],
    r: R,
) -> Remainder<R> {
    let Marginal { time, covariance: sigma, moving, .. } = marginal;
    // Spread i forgets its past at the rate ξᵢ²/2Σᵢᵢ, of which u supplies 1/2t. The rates are weighted by P, so that
    // a currency with no chance has no say.
    let rate = |i: usize| {
        (dynamics.shock_covariance()[(i, i)].clone() / &sigma[(i, i)] - time.like(1.0) / time) * 0.5
    };
    let total = sum(time.bits(), moving.iter().map(|&i| p[i].clone())) + LEAST_PROBABILITY;
    Remainder::new(r, sum(time.bits(), moving.iter().map(|&i| rate(i) * &p[i])) * ORDER / total, time)
}

/// The running integrals at the end of the last panel.
#[derive(Clone)]
pub(super) struct Memory<R> {
    tilt: Tilt<R>,
    b: Vec<R>,
    w: R,
}

impl<R: Real> Memory<R> {
    pub(super) fn new(size: usize, bits: u32) -> Self {
        Self { tilt: Tilt::new(size, bits), b: vec![R::from_f64(0.0, bits); size], w: R::from_f64(0.0, bits) }
    }

    pub(super) fn map<T>(&self, f: &mut dyn FnMut(&R) -> T) -> Memory<T> {
        Memory { tilt: self.tilt.map(f), b: self.b.iter().map(&mut *f).collect(), w: f(&self.w) }
    }

    /// The integrands on the next panel, but for the mean and the misfit.
    pub(super) fn advance(
        &mut self,
        panel: &Panel<R>,
        nodes: &[&(Expansion<R>, Remainder<R>)],
        kappa: &[R],
    ) -> Terms<Series<R>> {
        let (bits, decays) = (panel.times[0].bits(), panel.decays(kappa));
        let at: Vec<&Expansion<R>> = nodes.iter().map(|(expansion, _)| expansion).collect();
        let tilts = self.tilt.advance(panel, &decays, &|n| &at[n].push);
        let a = |n: usize| &tilts[n].a;
        let b = panel.running_vector(&mut self.b, &decays, &|n, i| {
            let sigma_h_a = sum(bits, (0..kappa.len()).map(|j| at[n].h_sigma[(j, i)].clone() * &a(n)[j]));
            dot(bits, tilts[n].b.row(i), &at[n].p) + sigma_h_a
        });

        let w = modelled_variance(panel, &mut self.w, ORDER, |n| &nodes[n].1);
        let third =
            panel.series(|n| dot(bits, a(n), &at[n].hessian.apply(a(n))) * 0.5 + dot(bits, &at[n].p, &b[n]));
        let correction = panel.series(|n| at[n].lowering(&tilts[n], bits) + &w[n] - &third[n]);
        Terms { correction, modelled: w, third, ..Terms::default() }
    }
}
