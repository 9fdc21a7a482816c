//! The two time rules. Both cut [0, T] into panels, which offer ∫g and the running integral with decay
//! I_k\[g\](t) = ∫₀ᵗ g(s) exp(−∫ₛᵗ k) ds.

pub(super) mod continuous;
mod crossings;
mod spectral;
pub(super) mod steps;

use std::sync::Arc;

use smallvec::SmallVec;

use self::spectral::Spectral;
use crate::Real;
use crate::model::Dynamics;
use crate::real::dot;

/// One value for each node of a panel.
pub(crate) type Series<R> = SmallVec<[R; 12]>;

/// A stretch of time with its nodes.
pub(crate) struct Panel<R> {
    pub(crate) times: Vec<R>,
    pub(crate) weights: Vec<R>,
    kind: Kind<R>,
    /// The maturity that this panel ends at, by its index.
    pub(crate) closes: Option<usize>,
    /// Whether this is a short last step to its maturity, which later panels do not build on.
    pub(crate) aside: bool,
}

#[derive(Clone)]
enum Kind<R> {
    /// The paper's left sums.
    Steps,
    /// Gauss–Legendre in √t, on which the means are smooth.
    Gauss { span: continuous::Span<R>, rule: Arc<Spectral<R>> },
}

/// exp(−∫k) over each step, or exp(∫k) from a Gauss panel's start to each node and to its end.
pub(crate) struct Decay<R>(Series<R>);

impl<R: Real> Decay<R> {
    /// The decay at the sum of the two rates.
    pub(crate) fn and(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(a, b)| a.clone() * b).collect())
    }
}

impl<R: Real> Panel<R> {
    /// A time that lies on the same smooth piece of the means as node `n`.
    pub(crate) fn inside(&self, n: usize) -> R {
        match &self.kind {
            Kind::Steps => Dynamics::just_after(&self.times[n]),
            Kind::Gauss { span, .. } => span.middle(),
        }
    }

    /// The panel with `f` applied to its times and weights.
    pub(crate) fn map(&self, f: impl Fn(&R) -> R) -> Self {
        let (times, weights) = (self.times.iter().map(&f).collect(), self.weights.iter().map(&f).collect());
        Self { times, weights, kind: self.kind.clone(), ..*self }
    }

    /// What is needed to refine this panel, if it can be.
    pub(super) fn span(&self) -> Option<&continuous::Span<R>> {
        if let Kind::Gauss { span, .. } = &self.kind { Some(span) } else { None }
    }

    #[inline]
    pub(crate) fn series(&self, g: impl FnMut(usize) -> R) -> Series<R> {
        (0..self.times.len()).map(g).collect()
    }

    /// ∫g over the panel.
    pub(crate) fn integral(&self, g: &[R]) -> R {
        dot(self.times[0].bits(), &self.weights, g)
    }

    /// The error of [`integral`](Self::integral), beyond the `noise` that it has from errors in g.
    pub(crate) fn error(&self, g: &[R], noise: &R, smooth: bool) -> R {
        match &self.kind {
            Kind::Steps => noise.like(0.0),
            Kind::Gauss { span: continuous::Span { bound: Some(bound), .. }, .. } => noise.like(*bound),
            Kind::Gauss { rule, .. } => {
                rule.error(&self.series(|n| g[n].clone() * &self.weights[n]), noise, smooth)
            }
        }
    }

    /// The decay at the rate `k`, which is given at each node.
    pub(crate) fn decay(&self, k: impl Fn(usize) -> R) -> Decay<R> {
        let terms = self.series(|n| k(n) * &self.weights[n]);
        Decay(match &self.kind {
            Kind::Steps => terms.into_iter().map(|term| (-term).exp()).collect(),
            Kind::Gauss { rule, .. } => rule.partial_integrals(&terms).iter().map(R::exp).collect(),
        })
    }

    pub(crate) fn no_decay(&self) -> Decay<R> {
        Decay(SmallVec::from_elem(self.times[0].like(1.0), self.times.len() + 1))
    }

    /// I_k\[g\] at each node. `carried` holds it at the panel's start, and is moved on to its end.
    #[inline]
    pub(crate) fn running(
        &self,
        carried: &mut R,
        Decay(factors): &Decay<R>,
        g: impl Fn(usize) -> R,
    ) -> Series<R> {
        match &self.kind {
            // Half of a step's own term makes 2∫I[V] the variance of the left sum.
            Kind::Steps => self.series(|n| {
                let term = g(n) * &self.weights[n];
                let running = term.clone() * 0.5 + &*carried;
                *carried = (term + &*carried) * &factors[n];
                running
            }),
            Kind::Gauss { rule, .. } => {
                let mut running =
                    rule.partial_integrals(&self.series(|n| g(n) * &self.weights[n] * &factors[n]));
                for (value, growth) in running.iter_mut().zip(factors) {
                    *value += &*carried;
                    *value /= growth;
                }
                if let Some(end) = running.pop() {
                    *carried = end;
                }
                running
            }
        }
    }
}
