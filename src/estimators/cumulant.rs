//! The variance and the third cumulant of Y = ∫M dt, from the Hermite expansion of M.
//!
//! With I_k the running integral that decays at the rate k, and w the [`remainder`](super::remainder)'s model for the
//! orders past the second:
//!
//! ```text
//! aᵢ = I_κᵢ[(ΣP)ᵢ]        Bᵢⱼ = I_κᵢ₊κⱼ[(ΣHΣ)ᵢⱼ]        bᵢ = I_κᵢ[(BP + ΣHa)ᵢ]
//! ½ Var Y = ∫ (Pᵀa + ½ tr(HB) + w)        third = ∫ (½ aᵀHa + Pᵀb − c n w)
//! ```
//!
//! The last term is the remainder's part, where n is the share by which B narrows the law.
//! The factor is exp(−∫E + ½ Var Y − third). `docs/methods/cumulant.md` derives this.

use super::expansion::{Expansion, Tilt};
use super::remainder::{self, Remainder};
use super::time::{Panel, Series};
use super::totals::Terms;
use crate::numeric::Matrix;
use crate::real::{Real, dot, sum};

/// c, the weight of the feedback. The example `accuracy_sweep` fits it with `--fit`.
const FEEDBACK: f64 = -3.5;

/// The running integrals at the end of the last panel.
#[derive(Clone)]
pub(super) struct Memory<R> {
    tilt: Tilt<R>,
    b: Vec<R>,
    w: remainder::Memory<R>,
}

impl<R: Real> Memory<R> {
    pub(super) fn new(size: usize, bits: u32) -> Self {
        Self {
            tilt: Tilt::new(size, bits),
            b: vec![R::from_f64(0.0, bits); size],
            w: remainder::Memory::new(size, bits),
        }
    }

    pub(super) fn map<T>(&self, f: &mut dyn FnMut(&R) -> T) -> Memory<T> {
        Memory { tilt: self.tilt.map(f), b: self.b.iter().map(&mut *f).collect(), w: self.w.map(f) }
    }

    /// The integrands on the next panel, but for the mean and the misfit, and what lasts of the remainder.
    pub(super) fn advance(
        &mut self,
        panel: &Panel<R>,
        nodes: &[&(Expansion<R>, Remainder<R>)],
        kappa: &[R],
    ) -> (Terms<Series<R>>, Series<R>) {
        let (bits, decays) = (panel.times[0].bits(), panel.decays(kappa));
        let at: Vec<&Expansion<R>> = nodes.iter().map(|(expansion, _)| expansion).collect();
        let tilts = self.tilt.advance(panel, &decays, &|n| &at[n].push);
        let a = |n: usize| &tilts[n].a;
        let push = |n: usize, i: usize| {
            let sigma_h_a = sum(bits, (0..kappa.len()).map(|j| at[n].h_sigma[(j, i)].clone() * &a(n)[j]));
            dot(bits, tilts[n].b.row(i), &at[n].p) + sigma_h_a
        };
        let b = panel.running(&mut self.b, &decays, Matrix::from_fn(at.len(), kappa.len(), push));

        let [w, doubt, lasting] =
            self.w.advance(panel, &decays, &Vec::from_iter(nodes.iter().map(|(_, left)| left)));
        let third = panel
            .series(|n| dot(bits, a(n), &at[n].hessian.apply(a(n))) * 0.5 + dot(bits, &at[n].p, b.row(n)));
        let half_variance = panel.series(|n| at[n].lowering(&tilts[n], bits) + &w[n]);
        let fed_back = panel.series(|n| at[n].narrowing(&tilts[n], bits) * &w[n]);
        let correction = panel.series(|n| fed_back[n].clone() * FEEDBACK + &half_variance[n] - &third[n]);
        let terms = Terms {
            correction,
            half_variance,
            modelled: w,
            doubt,
            fed_back: [fed_back, Series::new()],
            ..Terms::default()
        };
        (terms, lasting)
    }
}
