//! G, which is minus the third cumulant of the tilted law. It is a symmetric tensor, and starts at 0.
//!
//! ```text
//! Gᵢⱼₖ = I_κᵢ₊κⱼ₊κₖ[(S⊗³Θ)ᵢⱼₖ − Fᵢⱼₖ − Fⱼᵢₖ − Fₖᵢⱼ]        Fᵢⱼₖ = Σₗ (SH)ᵢₗ Gₗⱼₖ
//! ```

use super::SLOWEST;
use super::law::Law;
use crate::estimators::time::{Decay, Panel, Series};
use crate::numeric::Matrix;
use crate::real::{Real, dot, sum};

/// G at the end of the last panel; `None` at the start.
#[derive(Clone)]
pub(super) struct Skew<R>(pub(super) Option<Matrix<R>>);

impl<R: Real> Skew<R> {
    pub(super) fn map<T>(&self, f: &mut dyn FnMut(&R) -> T) -> Skew<T> {
        Skew(self.0.as_ref().map(|g| g.map(f)))
    }

    /// ⅙ G·Θ at each node of the next panel, and the error that Picard's iteration leaves in its integral.
    pub(super) fn advance(
        &mut self,
        panel: &Panel<R>,
        decays: &[Decay<R>],
        moving: &[usize],
        laws: &[Law<R>],
        allowed: &R,
    ) -> (Series<R>, R) {
        let (size, bits) = (moving.len(), allowed.bits());
        let start = self.0.take().unwrap_or_else(|| Matrix::zeros(size, size * size, bits));
        let s_h = |law: &Law<R>| {
            Matrix::from_fn(size, size, |i, l| law.expansion.h_sigma[(moving[l], moving[i])].clone())
        };
        let s_h: Vec<Matrix<R>> = laws.iter().map(s_h).collect();
        let contracted =
            |g: &[Matrix<R>]| panel.series(|n| dot(bits, g[n].entries(), laws[n].theta.entries()) / 6.0);

        // Each iteration leaves about this share of the last change, which is 3 ∫ tr(SH) dt.
        let contraction = panel.integral(&panel.series(|n| s_h[n].trace(bits).abs())) * 3.0;
        let mut g = vec![start.clone(); laws.len()];
        let (mut last, mut last_change) = (contracted(&g), None);
        loop {
            let feedback: Vec<Matrix<R>> = s_h.iter().zip(&g).map(|(s_h, g)| s_h.product(g)).collect();
            let mut end = start.clone();
            for (i, j) in (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                let of_two = decays[moving[i]].and(&decays[moving[j]]);
                for k in 0..=j {
                    let places = [(i, j, k), (j, i, k), (k, i, j)]
                        .map(|(a, b, c)| [(a, b * size + c), (a, c * size + b)]);
                    let mut carried = start[places[0][0]].clone();
                    let running = panel.running(&mut carried, &of_two.and(&decays[moving[k]]), |n| {
                        let fed_back = sum(bits, places.iter().map(|place| feedback[n][place[0]].clone()));
                        laws[n].raised_theta[places[0][0]].clone() - fed_back
                    });
                    for (tensor, value) in
                        g.iter_mut().chain([&mut end]).zip(running.iter().chain([&carried]))
                    {
                        places.as_flattened().iter().for_each(|place| tensor[*place] = value.clone());
                    }
                }
            }
            let next = contracted(&g);
            let change = panel.integral(&panel.series(|n| (next[n].clone() - &last[n]).abs()));
            let unsettled = change.clone() * &contraction;
            let is_stuck = !change.is_finite() || last_change.is_some_and(|last: R| change > last * SLOWEST);
            if unsettled <= *allowed || is_stuck {
                self.0 = Some(end);
                return (next, unsettled);
            }
            (last, last_change) = (next, Some(change));
        }
    }
}
