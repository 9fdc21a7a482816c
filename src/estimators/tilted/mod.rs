//! The estimator that follows the discounted law.
//!
//! −d/dt ln(factor) is the mean of M(t) under the law that is weighted by exp(−Y(t)). That law is followed as a normal
//! one, with the mean μ − a and the covariance S = Σ − B, and E, V, P, H and Θ are taken under it. Its [`skew`] G and the
//! [`remainder`](super::remainder)'s w then correct the mean:
//!
//! ```text
//! aᵢ = I_κᵢ[(SP)ᵢ]        Bᵢⱼ = I_κᵢ₊κⱼ[(SHS)ᵢⱼ]        −d/dt ln(factor) = E + δE − ⅙ G·Θ − w − n (c₁ w + c₂ ⅙ G·Θ)
//! ```
//!
//! δE is the effect of G on E through a and B. The last term stands for the further effects of G and w, where n is the
//! share by which the tilt has narrowed the law.
//!
//! These are the a and B of `cumulant`, but fed back into the law, which sums the terms that the series drops. On each
//! panel they are found by Picard's iteration, whose fixed point is the Gauss collocation solution of their differential
//! equations. `docs/methods/tilted.md` derives them.

mod law;
mod skew;

use self::law::Law;
use self::skew::Skew;
use super::expansion::{Expansion, Tilt};
use super::node::Evaluator;
use super::remainder::{self, Remainder};
use super::time::{Decays, Panel};
use super::totals::{Integrands, Terms};
use crate::error::Result;
use crate::method::{Hermite, Marginal};
use crate::numeric::Matrix;
use crate::real::{Real, largest, power_of_ten, sum};

/// The share of the tolerance for what the iterations leave. The time rule and the moments have the rest.
const ITERATIONS_SHARE: f64 = 0.1;
/// An iteration that leaves more than this share of the last change is given up, for a shorter panel to do better.
const SLOWEST: f64 = 0.5;
/// G·Θ and w change by about this many times their size when the law moves by one deviation.
const SENSITIVITY: f64 = 3.0;
/// c₁ and c₂, the weights of the feedback. The example `accuracy_sweep` fits them with `--fit`.
const FEEDBACK: [f64; 2] = [0.75, -3.0];

/// The state at the end of the last panel.
#[derive(Clone)]
pub(super) struct Memory<R> {
    tilt: Tilt<R>,
    skew: Skew<R>,
    w: remainder::Memory<R>,
    /// P and H at the last node, which give the next panel its first guess.
    p: Vec<R>,
    hessian: Matrix<R>,
}

impl<R: Real> Tilt<R> {
    fn less(&self, other: &Self) -> Self {
        Self {
            a: self.a.iter().zip(&other.a).map(|(a, b)| a.clone() - b).collect(),
            b: self.b.less(&other.b),
        }
    }

    /// The size as a shift of a mean, for spreads with this deviation.
    fn size(&self, deviation: &R) -> R {
        largest(deviation.bits(), &self.a) + largest(deviation.bits(), self.b.entries()) / deviation
    }
}

impl<R: Real> Memory<R> {
    pub(super) fn new(size: usize, bits: u32) -> Self {
        let Tilt { a: p, b: hessian } = Tilt::new(size, bits);
        Self {
            tilt: Tilt::new(size, bits),
            skew: Skew::new(size, bits),
            w: remainder::Memory::new(size, bits),
            p,
            hessian,
        }
    }

    pub(super) fn map<T>(&self, f: &mut dyn FnMut(&R) -> T) -> Memory<T> {
        Memory {
            tilt: self.tilt.map(f),
            skew: self.skew.map(f),
            w: self.w.map(f),
            p: self.p.iter().map(&mut *f).collect(),
            hessian: self.hessian.map(f),
        }
    }

    /// The integrands on the next panel, and the error that the iterations left, which their noise includes.
    pub(super) fn advance(
        &mut self,
        panel: &Panel<R>,
        evaluator: &Evaluator<'_, R>,
        evaluations: &mut u64,
    ) -> Result<(Integrands<R>, R)> {
        let (dynamics, bits, count) = (evaluator.dynamics, evaluator.dynamics.bits(), panel.times.len());
        let marginals =
            (0..count).map(|n| evaluator.marginal(panel, n)).collect::<Result<Vec<Marginal<R>>>>()?;
        let (decays, moving) = (panel.decays(dynamics.decay_rates()), dynamics.moving());
        let allowed = power_of_ten::<R>(-evaluator.digits, bits) * ITERATIONS_SHARE * panel.share();
        let (length, deviation) =
            (sum(bits, panel.weights.iter().cloned()), marginals[count - 1].widest().sqrt());
        let deviation = if deviation > 0.0 { deviation } else { deviation.like(1.0) };
        // An error in the tilt at the nodes is corrected for in E. It still moves P, and through that the tilt at the
        // panel's end, which acts on all the time that is left.
        let time_left = evaluator.horizon - panel.times[0].to_f64();
        let exposure = deviation.clone() * time_left * 0.5;

        let (mut tilts, mut last_change) = (self.first_guess(panel, &decays, &marginals), None);
        loop {
            let at: Vec<_> = marginals.iter().zip(&tilts).collect();
            let size = evaluator.threads.share(count).min(evaluator.source.batch());
            let laws =
                evaluator.threads.map_batches(&at, size, &|at| Ok(Law::batch(evaluator, at, &moving)))?;
            *evaluations += laws.iter().map(|law| law.moments.evaluations).sum::<u64>();
            let (at, mut end) = (|n: usize| &laws[n].expansion, self.tilt.clone());
            let next = end.advance(panel, &decays, &|n| &at(n).push);
            let changes: Vec<Tilt<R>> = next.iter().zip(&tilts).map(|(next, last)| next.less(last)).collect();
            let change = changes.iter().map(|change| change.size(&deviation)).fold(allowed.like(0.0), R::max);

            // Their own change aside, G·Θ and w are at most of the size of σ²t.
            let others =
                (deviation.clone() * &panel.times[count - 1] * 0.1).min(deviation.like(1.0)) * SENSITIVITY;
            let unsettled = (change.clone() / &deviation + others + &exposure) * &change * &length;
            let is_stuck =
                !unsettled.is_finite() || last_change.is_some_and(|last: R| change > last * SLOWEST);
            if unsettled > allowed && !is_stuck {
                (tilts, last_change) = (next, Some(change));
                continue;
            }

            let ([skew, raised], skew_unsettled) =
                self.skew.advance(panel, &decays, &moving, &laws, (&allowed, time_left));
            let unsettled = unsettled + skew_unsettled;
            let left = |(law, at): (&Law<R>, &Marginal<R>)| {
                Remainder::new(law.r.clone(), &law.expansion, &law.covariance, &at.time)
            };
            let left: Vec<_> = laws.iter().zip(&marginals).map(left).collect();
            let [w, doubt, lasting] = self.w.advance(panel, &decays, &Vec::from_iter(&left));
            let narrowing = panel.series(|n| at(n).narrowing(&next[n], bits));
            let fed_back = [&w, &skew].map(|term| panel.series(|n| term[n].clone() * &narrowing[n]));
            let feedback =
                |n: usize| fed_back[0][n].clone() * FEEDBACK[0] + fed_back[1][n].clone() * FEEDBACK[1];
            let terms = Terms {
                mean: panel.series(|n| laws[n].moments.mean.clone() - at(n).lowering(&changes[n], bits)),
                correction: panel.series(|n| feedback(n) + &skew[n] + &w[n] - &raised[n]),
                half_variance: panel.series(|n| at(n).lowering(&next[n], bits)),
                modelled: w,
                doubt,
                fed_back,
                ..Terms::default()
            };
            let noise = [
                panel.integral(&panel.series(|n| laws[n].moments.mean_error.clone())) + &unsettled,
                panel.integral(&panel.series(|n| laws[n].quadratic_error.clone() * &panel.times[n])),
            ];
            (self.tilt, self.p, self.hessian) = (end, at(count - 1).p.clone(), at(count - 1).hessian.clone());
            evaluator.tick(count);
            return Ok((Integrands { terms, noise, lasting }, unsettled));
        }
    }

    /// The tilt at the nodes if P and H stayed as they last were.
    fn first_guess(&self, panel: &Panel<R>, decays: &Decays<R>, marginals: &[Marginal<R>]) -> Vec<Tilt<R>> {
        let expansion = |marginal: &Marginal<R>| {
            let s = marginal.covariance.less(&self.tilt.b);
            let hermite = Hermite::new(&self.p, &self.hessian, &s, marginal.time.bits());
            Expansion::new(self.p.clone(), self.hessian.clone(), &s, hermite)
        };
        let guesses: Vec<_> = marginals.iter().map(expansion).collect();
        self.tilt.clone().advance(panel, decays, &|n| &guesses[n].push)
    }
}
