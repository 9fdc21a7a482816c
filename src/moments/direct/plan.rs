//! Where `direct` puts its nodes. Only sizes are decided here, so `f64` serves every precision.
//!
//! Positions are in units of the widest deviation. With L the number of e-folds of accuracy, a normal part
//! matters within z = √(2L) deviations of its mean: below, it kills the integrand; above, its cdf is 1.

use std::f64::consts::TAU;

use smallvec::SmallVec;

/// Node counts are multiples of this on every processor, so that counts of work can be snapshots.
const GRAIN: usize = 4;
/// Parts whose deviations are within this ratio share a panel.
const SIMILAR: f64 = 2.5;

/// A normal part of positive width.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bell {
    pub(super) centre: f64,
    pub(super) width: f64,
}

/// One rule over one interval. Parts that top out at or below `low` are saturated on it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Panel {
    pub(super) low: f64,
    pub(super) high: f64,
    pub(super) nodes: usize,
    /// The midpoint rule, else Gauss–Legendre.
    pub(super) uniform: bool,
}

pub(super) struct Planner {
    folds: f64,
    /// z.
    pub(super) reach: f64,
}

impl Planner {
    pub(super) fn new(digits: f64) -> Self {
        let wanted = digits * std::f64::consts::LN_10;
        // The margin covers the factor 2z² that the variance puts on the rule's error.
        let folds = wanted + (5.0 * wanted + 20.0).ln();
        Self { folds, reach: (2.0 * folds).sqrt() }
    }

    /// Where the part's cdf becomes 1.
    #[inline]
    pub(super) fn top(&self, bell: &Bell) -> f64 {
        bell.centre + self.reach * bell.width
    }

    /// A point below which the product of the cdfs is negligible.
    pub(super) fn bottom(&self, bells: &[Bell]) -> f64 {
        let start = bells.iter().map(|b| b.centre - self.reach * b.width).fold(f64::NEG_INFINITY, f64::max);
        // Newton's method on √(Σ zᵢ²) = z. That function is convex, so every step stays on the safe side.
        (0..2).fold(start, |x, _| {
            let (squares, slope) = bells.iter().fold((0.0, 0.0), |(squares, slope), bell| {
                let inverse = bell.width.recip();
                let z = f64::max(0.0, (bell.centre - x) * inverse);
                (squares + z * z, slope + z * inverse)
            });
            let distance = f64::sqrt(squares);
            if distance > self.reach { x + (distance - self.reach) * distance / slope } else { x }
        })
    }

    /// Panels from `low` up to the last top. `abrupt` says that the integrand does not vanish at `low`.
    pub(super) fn panels(&self, bells: &[Bell], low: f64, abrupt: bool) -> SmallVec<[Panel; 4]> {
        let mut panels = SmallVec::new();
        let Some((narrowest, _)) = self.widths(bells, low) else { return panels };
        let high = bells.iter().map(|bell| self.top(bell)).fold(low, f64::max);
        let uniform = (!abrupt).then(|| (high - low) * self.frequency(bells, low) / TAU);
        let midpoint = |nodes: f64| Panel { low, high, nodes: round_up(nodes), uniform: true };
        if let Some(nodes) = uniform.filter(|_| SIMILAR * narrowest >= 1.0) {
            panels.push(midpoint(nodes));
            return panels;
        }

        let mut start = low;
        while let Some((narrowest, _)) = self.widths(bells, start) {
            let similar = bells.iter().filter(|bell| bell.width <= SIMILAR * narrowest);
            let end = similar.map(|bell| self.top(bell)).fold(start, f64::max);
            // The integrand is as hard as a Gaussian of this frequency: on the Bernstein ellipse of
            // semi-minor axis y it has grown by e^L, and the rule's error falls by e^{−2n asinh y}.
            let y = 4.0 * self.folds / ((end - start) * self.frequency(bells, start));
            panels.push(Panel {
                low: start,
                high: end,
                nodes: round_up(self.folds / y.asinh() + 1.0),
                uniform: false,
            });
            start = end;
        }
        match uniform {
            Some(nodes) if nodes <= panels.iter().map(|p: &Panel| p.nodes as f64).sum::<f64>() => {
                [midpoint(nodes)][..].into()
            }
            _ => panels,
        }
    }

    /// The narrowest and the effective width, (Σ σ⁻²)^(−1/2), of the parts not yet saturated at `x`.
    fn widths(&self, bells: &[Bell], x: f64) -> Option<(f64, f64)> {
        let active = bells.iter().filter(|bell| self.top(bell) > x);
        let (narrowest, curvature) =
            active.fold((f64::INFINITY, 0.0), |(least, sum), b| (least.min(b.width), sum + b.width.powi(-2)));
        (curvature > 0.0).then(|| (narrowest, f64::sqrt(curvature).recip()))
    }

    /// The frequency ω past which the integrand's spectrum is under e^−L; the uniform step is 2π/ω.
    ///
    /// If the integrand grows by e^g at a distance y from the real axis, ω = (L + g)/y will do, for any y.
    /// A density grows by y²/2σ², which gives ω = z/σ_eff. A cdf grows less: with u = (y/σ)², by about
    /// u²/(2u + 12), which is under u/2 by less than 3 for each of the two densities among the factors.
    fn frequency(&self, bells: &[Bell], x: f64) -> f64 {
        let Some((narrowest, effective)) = self.widths(bells, x) else { return 0.0 };
        let y = self.reach * effective * (1.5 - 0.6 * effective / narrowest);
        let active = bells.iter().filter(|bell| self.top(bell) > x);
        let growth: f64 = active.map(|bell| (y / bell.width).powi(2)).map(|u| u * u / (2.0 * u + 12.0)).sum();
        f64::min(self.reach / effective, (self.folds + 4.0 + growth) / y)
    }
}

fn round_up(nodes: f64) -> usize {
    (nodes as usize + 1).next_multiple_of(GRAIN)
}
