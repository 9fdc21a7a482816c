//! Where the nodes of the path lie. Only places are decided here, so `f64` serves every precision.
//!
//! With λ the eigenvalues of the differences' covariance relative to the start's, the integrands are singular wherever
//! 1 − s + sλ = 0 for a λ between λ_min and λ_max. A substitution moves those points away from the path. A *place* on
//! the path is the share of the new variable's range that is left, from 1 down to 0.

use std::f64::consts::{LN_10, PI};

use super::contenders::Contenders;
use super::walk::SHORT;
use crate::numeric::Matrix;
use crate::numeric::eigenvalues::extreme_eigenvalues;
use crate::real::{Real, dot};

/// A variance under this many ε is lost in rounding.
pub(super) const CLEARANCE: f64 = 64.0;
/// The part of the last panel that is split off toward s = 1, where a singular matrix has features of every size.
pub(super) const LAST_PART: f64 = 0.25;
/// Eigenvalues are taken to be at least this far from 1, which keeps the singular points finite.
const LEAST_SPREAD: f64 = 0.1;
/// On random laws a short panel can vouch for about 11.5 − 6 log₁₀(λ_max/λ_min) digits.
const SHORT_DIGITS: (f64, f64) = (11.5, 6.0);
/// Under this λ_min a matrix can have features that a panel's nodes miss.
pub(super) const NEARLY_SINGULAR: f64 = 1e-6;
/// Under this one the logarithm makes the path too long.
const LEAST_FOR_LOGARITHM: f64 = 1e-10;
/// The digits that a node gains on such a matrix.
const SINGULAR_GAIN: f64 = 0.7;
/// Means that lie apart keep a node from gaining more than this.
const MOST_GAIN: f64 = 1.2;
/// A gap m has the density exp(−m²/2C), which grows wildly where Re C < 0, past |Im u| = π/2. That counts for a gap of
/// over this many deviations.
const FAR: f64 = 3.0;
/// The error estimate vouches for fewer digits than the nodes gain: by a quarter of those asked for, within these bounds.
const SPARE_DIGITS: (f64, f64) = (2.0, 4.0);

/// λ_min and λ_max.
#[derive(Clone, Copy)]
pub(super) struct Spectrum {
    pub(super) smallest: f64,
    largest: f64,
}

#[derive(Clone, Copy)]
pub(super) enum Substitution {
    /// s = α − β (3y² − y³), whose two turning points remove the square roots at λ_min and λ_max. y runs down from
    /// `end + length` to `end`.
    Cubic { end: f64, length: f64 },
    /// u = ln((1 − s + sλ_min)/(1 − s + sλ_max)), which puts all the singular points on Im u = ±π.
    Logarithmic(Spectrum),
}

impl Spectrum {
    /// For a start with these `variances`.
    pub(super) fn new<R: Real>(contenders: &Contenders<R>, variances: &[f64]) -> Self {
        let size = contenders.len() - 1;
        // In units of their own currencies' deviations, the gaps from the first start with the covariance I + vvᵀ.
        let v: Vec<f64> = variances[1..].iter().map(|own| (variances[0] / own).sqrt()).collect();
        let gaps = Matrix::symmetric(size, 53, |j, k| {
            contenders.shared(0, j + 1, k + 1).to_f64() * v[j] * v[k] / variances[0]
        });
        // Its inverse square root is I − γ vvᵀ.
        let (length, sums) = (dot(53, &v, &v), gaps.apply(&v));
        let gamma = (1.0 - (1.0 + length).sqrt().recip()) / length;
        let total = gamma * dot(53, &v, &sums);
        let relative = |j, k| gaps[(j, k)] - gamma * (sums[j] * v[k] + v[j] * (sums[k] - total * v[k]));
        let (smallest, largest) =
            extreme_eigenvalues(&Matrix::symmetric(size, 53, relative)).unwrap_or((1.0, 1.0));
        let (smallest, largest) = (smallest.min(1.0 - LEAST_SPREAD), largest.max(1.0 + LEAST_SPREAD));
        Self { smallest: if smallest > CLEARANCE * f64::EPSILON { smallest } else { 0.0 }, largest }
    }

    /// The digits for which a short panel is worth a try. It takes the cubic, under which its error estimate is sound.
    pub(super) fn short_digits(self) -> f64 {
        SHORT_DIGITS.0 - SHORT_DIGITS.1 * (self.largest / self.smallest).log10()
    }

    pub(super) fn cubic(self) -> Substitution {
        let (high, low) = (1.0 / (1.0 - self.smallest), -1.0 / (self.largest - 1.0));
        // The root in [0, 2] of 3y² − y³ = 4 (high − s)/(high − low).
        let y =
            |s: f64| f64::max(0.0, 1.0 - 2.0 * ((1.0 - 2.0 * (high - s) / (high - low)).asin() / 3.0).sin());
        let end = if self.smallest > 0.0 { y(1.0) } else { 0.0 };
        Substitution::Cubic { end, length: y(0.0) - end }
    }

    /// The substitution for longer panels, and the nodes of each. `farthest` is the largest gap between two means, in
    /// deviations.
    pub(super) fn plan(self, digits: f64, farthest: f64) -> (Substitution, usize) {
        if self.smallest < LEAST_FOR_LOGARITHM {
            return (self.cubic(), ((digits / SINGULAR_GAIN).ceil() as usize).next_multiple_of(2 * SHORT));
        }
        // Gauss's rule gains 2 asinh y e-folds a node, if its ellipse has the semi-minor axis y.
        let strip = if farthest > FAR { PI / 2.0 } else { PI };
        let gain = 2.0 * (2.0 * strip / (self.largest / self.smallest).ln()).asinh() / LN_10;
        let spare = (digits / 4.0).clamp(SPARE_DIGITS.0, SPARE_DIGITS.1);
        let nodes = ((digits + spare) / gain.min(MOST_GAIN)).ceil() as usize;
        (Substitution::Logarithmic(self), nodes.max(2 * SHORT).next_multiple_of(SHORT))
    }
}

impl Substitution {
    pub(super) fn is_cubic(self) -> bool {
        matches!(self, Self::Cubic { .. })
    }

    /// The place at which a panel is split.
    pub(super) fn middle(self, from: f64, to: f64) -> f64 {
        if self.is_cubic() && to == 0.0 { LAST_PART * from } else { 0.5 * (from + to) }
    }

    /// 1 − s at a place, and its derivative, both up to a common factor.
    pub(super) fn remaining<R: Real>(self, place: &R) -> (R, R) {
        match self {
            Self::Cubic { end, length } => {
                let (beyond, end) = (place.clone() * length, place.like(end));
                let y = beyond.clone() + &end;
                let secant = (y.clone() + &end) * 3.0 - y.square() - (y.clone() + &end) * &end;
                (beyond * secant, (y.like(2.0) - &y) * y * 3.0 * length)
            }
            Self::Logarithmic(Spectrum { smallest, largest }) => {
                let (length, a, b) = ((largest / smallest).ln(), 1.0 / smallest - 1.0, 1.0 - 1.0 / largest);
                let rise = (place.clone() * length).exp_m1();
                let (growth, below) = (rise.clone() + 1.0, (rise.clone() + 1.0) * b + a);
                (rise / &below, growth * length * (place.like(a) + b) / below.square())
            }
        }
    }
}
