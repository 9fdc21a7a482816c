//! Where `direct` puts its nodes. Only sizes are decided here, so `f64` serves every precision.
//!
//! Positions are in units of the widest deviation. With L the number of e-folds of accuracy, a normal part
//! matters within z = √(2L) deviations of its mean: below, it kills the integrand; above, its cdf is 1.

use std::f64::consts::{LN_10, TAU};

use smallvec::{SmallVec, smallvec};

use crate::numeric::tails::reach;

/// Node counts are multiples of this on every processor, so that counts of work can be snapshots.
const GRAIN: usize = 4;
/// Parts whose deviations are within this ratio share a range.
const SIMILAR: f64 = 2.5;

/// A normal part of positive width.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bell {
    centre: f64,
    /// One over the deviation.
    sharpness: f64,
    /// Where the cdf becomes 1.
    pub(super) top: f64,
}

/// One rule over one interval. Parts that top out at or below `low` are saturated on it.
#[derive(Debug, Clone, Copy)]
pub(super) struct NodeRange {
    pub(super) low: f64,
    pub(super) high: f64,
    pub(super) nodes: usize,
    /// The midpoint rule, else Gauss–Legendre.
    pub(super) uniform: bool,
}

pub(super) struct Planner {
    log_accuracy: f64,
    /// z.
    pub(super) reach: f64,
}

impl Planner {
    #[inline]
    pub(super) fn new(digits: f64) -> Self {
        let wanted = digits * LN_10;
        // The margin covers the factor 2z² that the variance puts on the rule's error.
        let log_accuracy = wanted + (5.0 * wanted + 20.0).ln();
        Self { log_accuracy, reach: reach(log_accuracy / LN_10) }
    }

    #[inline]
    pub(super) fn bell(&self, centre: f64, width: f64, sharpness: f64) -> Bell {
        Bell { centre, sharpness, top: centre + self.reach * width }
    }

    /// A point below which the product of the cdfs is negligible.
    #[inline]
    pub(super) fn bottom(&self, bells: &[Bell]) -> f64 {
        let start =
            bells.iter().fold(f64::NEG_INFINITY, |start, b| larger(start, b.centre - (b.top - b.centre)));
        // Newton's method on √(Σ zᵢ²) = z. That function is convex, so a step stays on the safe side, and it is
        // so nearly straight that one will do.
        let (squares, slope) = bells.iter().fold((0.0, 0.0), |(squares, slope), bell| {
            let z = larger(0.0, (bell.centre - start) * bell.sharpness);
            (squares + z * z, slope + z * bell.sharpness)
        });
        let distance = f64::sqrt(squares);
        if distance > self.reach { start + (distance - self.reach) * distance / slope } else { start }
    }

    /// Ranges from `low` up to the last top. `abrupt` says that the integrand does not vanish at `low`.
    #[inline]
    pub(super) fn ranges(&self, bells: &[Bell], low: f64, abrupt: bool) -> SmallVec<[NodeRange; 4]> {
        let high = bells.iter().fold(low, |high, bell| larger(high, bell.top));
        let uniform = if abrupt || high == low {
            f64::INFINITY
        } else {
            (high - low) * self.frequency(bells, low).0 / TAU
        };
        let midpoint = || smallvec![NodeRange { low, high, nodes: round_up(uniform), uniform: true }];
        // Gauss ranges would take about this many nodes at the least.
        if uniform < 2.0 * self.log_accuracy {
            return midpoint();
        }
        let (mut ranges, mut start) = (SmallVec::new(), low);
        while start < high {
            let (frequency, sharpest) = self.frequency(bells, start);
            let similar = bells.iter().filter(|bell| SIMILAR * bell.sharpness >= sharpest);
            let end = similar.fold(start, |end, bell| larger(end, bell.top));
            // The integrand is as hard as a Gaussian of this frequency: on the Bernstein ellipse of
            // semi-minor axis y it has grown by e^L, and the rule's error falls by e^{−2n asinh y}.
            let y = 4.0 * self.log_accuracy / ((end - start) * frequency);
            ranges.push(NodeRange {
                low: start,
                high: end,
                nodes: round_up(self.log_accuracy / y.asinh() + 1.0),
                uniform: false,
            });
            start = end;
        }
        if uniform <= ranges.iter().map(|range: &NodeRange| range.nodes as f64).sum::<f64>() {
            midpoint()
        } else {
            ranges
        }
    }

    /// For the parts not yet saturated at `x`: the frequency ω past which the integrand's spectrum is under e^−L,
    /// which makes the uniform step 2π/ω; and their largest sharpness.
    ///
    /// If the integrand grows by e^g at a distance y from the real axis, ω = (L + g)/y will do, for any y.
    /// A density grows by y²/2σ², which gives ω = z √Σσ⁻². A cdf grows less: with u = (y/σ)², by about
    /// u²/(2u + 12), which is under u/2 by less than 3 for each of the two densities among the factors.
    #[inline]
    fn frequency(&self, bells: &[Bell], x: f64) -> (f64, f64) {
        let active = || bells.iter().map(|bell| if bell.top > x { bell.sharpness } else { 0.0 });
        let (sharpest, squares) = active().fold((0.0, 0.0), |(most, sum), s| (larger(most, s), sum + s * s));
        let joint = f64::sqrt(squares);
        // Any y is safe. This one is near the best for one part alone and for many like ones.
        let y = self.reach * (1.5 * joint - 0.6 * sharpest) / squares;
        let growth: f64 = active().map(|s| (y * s).powi(2)).map(|u| u * u / (2.0 * u + 12.0)).sum();
        (f64::min(self.reach * joint, (self.log_accuracy + 4.0 + growth) / y), sharpest)
    }
}

/// `f64::max` without its care for NaN, which makes a chain of them several times as slow.
#[inline]
fn larger(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

#[inline]
fn round_up(nodes: f64) -> usize {
    (nodes as u32 as usize + 1).next_multiple_of(GRAIN)
}
