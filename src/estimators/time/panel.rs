//! A stretch of time with its nodes.
//!
//! Under either time rule a panel offers ∫g, and [running integrals](super::running).
//! Gauss panels are in u = √t, in which the moments are smooth at t = 0.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::model::Dynamics;
use crate::numeric::spectral::Spectral;
use crate::real::{Real, dot};

/// A half's share of its span's tolerance. It is over a half, since only one of the two usually holds the trouble.
const HALFS_SHARE: f64 = 0.6;

/// One value for each node of a panel.
pub(crate) type Series<R> = SmallVec<[R; 12]>;

/// The nodes of a stretch of time, and their weights.
pub(crate) struct Panel<R> {
    pub(crate) times: Vec<R>,
    pub(crate) weights: Vec<R>,
    pub(super) kind: Kind<R>,
    /// The maturity that this panel ends at, by its index.
    pub(crate) closes: Option<usize>,
    /// Whether this is a short last step to its maturity, which later panels do not build on.
    pub(crate) aside: bool,
}

#[derive(Clone)]
pub(super) enum Kind<R> {
    /// The paper's left sums.
    Steps,
    /// Gauss–Legendre in √t, on which the means are smooth.
    Gauss { span: Span<R>, rule: Arc<Spectral<R>> },
}

impl<R: Real> Panel<R> {
    /// A time that lies on the same smooth piece of the means as node `n`.
    pub(crate) fn piece_time(&self, n: usize) -> R {
        match &self.kind {
            Kind::Steps => Dynamics::just_after(&self.times[n]),
            Kind::Gauss { span, .. } => span.middle(),
        }
    }

    /// The panel with `f` applied to its times and weights.
    pub(crate) fn map(&self, f: impl Fn(&R) -> R) -> Self {
        let (times, weights) = (self.times.iter().map(&f).collect(), self.weights.iter().map(&f).collect());
        let mut kind = self.kind.clone();
        if let Kind::Gauss { span, .. } = &mut kind {
            (span.start, span.end) = (f(&span.start), f(&span.end));
        }
        Self { times, weights, kind, ..*self }
    }

    /// The span and the rule of a Gauss panel.
    pub(crate) fn gauss(&self) -> Option<(&Span<R>, &Spectral<R>)> {
        if let Kind::Gauss { span, rule } = &self.kind { Some((span, rule)) } else { None }
    }

    /// What is needed to refine this panel, if it can be.
    pub(crate) fn span(&self) -> Option<&Span<R>> {
        self.gauss().map(|(span, _)| span)
    }

    /// The panel's share of the tolerance.
    pub(crate) fn share(&self) -> f64 {
        self.span().map_or(1.0, |span| span.share)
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
            _ if g.is_empty() => noise.like(0.0),
            Kind::Steps => noise.like(0.0),
            Kind::Gauss { span: Span { bound: Some(bound), .. }, .. } => noise.like(bound.at_end),
            Kind::Gauss { rule, .. } => {
                rule.error(&self.series(|n| g[n].clone() * &self.weights[n]), noise, smooth)
            }
        }
    }

    /// The largest error of the polynomial through g, times the panel's length.
    pub(crate) fn interpolation_error(&self, g: &[R], noise: &R) -> R {
        match self.gauss().filter(|_| !g.is_empty()) {
            None => noise.like(0.0),
            Some((Span { bound: Some(bound), .. }, _)) => noise.like(bound.within),
            Some((span, rule)) => {
                let length = span.end.clone() - &span.start;
                rule.interpolation_error(
                    &self.series(|n| g[n].clone() * &rule.rule.weights[n] * &length * 0.5),
                    noise,
                )
            }
        }
    }
}

/// A panel before its nodes are placed.
#[derive(Clone)]
pub(crate) struct Span<R> {
    pub(crate) start: R,
    pub(crate) end: R,
    pub(crate) nodes: usize,
    /// Its share of the tolerance.
    pub(crate) share: f64,
    /// A calm span has too few nodes to show its errors, but they are known beforehand.
    pub(super) bound: Option<Bound>,
    pub(super) closes: Option<usize>,
    /// Whether the tolerance is to hold at every time within it, and not only at its end.
    pub(crate) is_dense: bool,
}

/// What [`Panel::error`] and [`Panel::interpolation_error`] are at most.
#[derive(Clone, Copy)]
pub(super) struct Bound {
    pub(super) at_end: f64,
    pub(super) within: f64,
}

impl<R: Real> Span<R> {
    pub(crate) fn map<T>(&self, f: impl Fn(&R) -> T) -> Span<T> {
        let Self { nodes, share, bound, closes, is_dense, .. } = *self;
        Span { start: f(&self.start), end: f(&self.end), nodes, share, bound, closes, is_dense }
    }

    /// The centre and half the length, in √t.
    pub(crate) fn in_root_time(&self) -> (R, R) {
        let centre = (self.start.sqrt() + self.end.sqrt()) * 0.5;
        (centre.clone(), (self.end.clone() - &self.start) / centre * 0.25)
    }

    pub(super) fn middle(&self) -> R {
        (self.start.clone() + &self.end) * 0.5
    }

    /// The two halves in √t, unless its error is already bounded or there is no time between the ends.
    pub(crate) fn halves(&self) -> Option<[Self; 2]> {
        let middle = ((self.start.sqrt() + self.end.sqrt()) * 0.5).square();
        let half = Self { share: self.share * HALFS_SHARE, ..self.clone() };
        (self.bound.is_none() && self.start < middle && middle < self.end).then(|| {
            [Self { end: middle.clone(), closes: None, ..half.clone() }, Self { start: middle, ..half }]
        })
    }

    pub(crate) fn panel(self) -> Panel<R> {
        let rule = Spectral::<R>::new(self.nodes, self.end.bits());
        let (centre, half) = self.in_root_time();
        let roots = || rule.rule.nodes.iter().map(|x| x.clone() * &half + &centre);
        Panel {
            times: roots().map(|u| u.square()).collect(),
            weights: roots().zip(&rule.rule.weights).map(|(u, weight)| u * weight * &half * 2.0).collect(),
            closes: self.closes,
            aside: false,
            kind: Kind::Gauss { span: self, rule },
        }
    }
}
