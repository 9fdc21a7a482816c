//! A mean at working precision, in pieces that are smooth between knots.

use super::decay::decay;
use super::mean::{Mean, MeanShape, Pillar};
use super::number::Number;
use crate::real::Real;

/// One smooth piece of a mean. Its value is level + slope·τ + pull·D(κ, τ), with τ the time since `start`.
#[derive(Debug, Clone)]
struct Piece<R> {
    start: R,
    level: R,
    slope: R,
    pull: R,
}

impl<R: Real> Piece<R> {
    #[inline]
    fn at(&self, kappa: &R, time: &R, reverts: bool) -> R {
        let elapsed = time.clone() - &self.start;
        let line = self.slope.clone() * &elapsed + &self.level;
        if reverts { line + decay(kappa, &elapsed) * &self.pull } else { line }
    }
}

/// μ(t) without the convexity term, right-continuous. The first piece starts at 0.
#[derive(Debug, Clone)]
pub(super) struct MeanCurve<R> {
    pieces: Vec<Piece<R>>,
    /// Whether the pieces have a pull.
    pub(super) reverts: bool,
    /// Whether ½ ξ² D(κ, t)² is to be added, as it is for a mean from curves.
    pub(super) convex: bool,
}

impl<R: Real> MeanCurve<R> {
    pub(super) fn new(mean: &Mean, kappa: &R) -> Self {
        let bits = kappa.bits();
        let zero = || kappa.like(0.0);
        let pieces = match mean.shape() {
            MeanShape::Knots(knots) => lines(knots, bits),
            MeanShape::Reverting { initial, theta } => {
                // With θ = a + bτ, μ′ = κ(θ − μ) has the solution μ₀ + bτ + (κ(a − μ₀) − b) D(κ, τ).
                let mut pieces: Vec<Piece<R>> = Vec::new();
                for Piece { start, level: a, slope, .. } in lines::<R>(theta, bits) {
                    let level = pieces
                        .last()
                        .map_or_else(|| initial.to_real(bits), |last| last.at(kappa, &start, true));
                    pieces.push(Piece { start, pull: (a - &level) * kappa - &slope, level, slope });
                }
                pieces
            }
            MeanShape::Curves(pillars) => {
                let ratio = |pillar: &Pillar| {
                    let base =
                        pillar.base.as_ref().map_or_else(|| kappa.like(1.0), |base| base.to_real(bits));
                    (pillar.time.to_real(bits), pillar.value.to_real::<R>(bits) / base)
                };
                let points: Vec<(R, R)> = pillars.iter().map(ratio).collect();
                let forward = |pair: &[(R, R)]| Piece {
                    start: pair[0].0.clone(),
                    level: (pair[0].1.clone() / &pair[1].1).ln() / (pair[1].0.clone() - &pair[0].0),
                    slope: zero(),
                    pull: zero(),
                };
                points.windows(2).map(forward).collect()
            }
            MeanShape::ForwardSpreads(pillars) => {
                let forward = |pair: &[Pillar]| Piece {
                    start: pair[0].time.to_real(bits),
                    level: pair[1].value.to_real(bits),
                    slope: zero(),
                    pull: zero(),
                };
                pillars.windows(2).map(forward).collect()
            }
        };
        let (reverts, convex) =
            (matches!(mean.shape(), MeanShape::Reverting { .. }), mean.pillars().is_some());
        Self { pieces, reverts, convex }
    }

    /// Adds `whole` to the curve, and to each forward period of a mean from curves a shift of its `own`.
    pub(super) fn shift(&mut self, whole: &R, own: impl Fn(usize) -> R) {
        for (period, piece) in self.pieces.iter_mut().enumerate() {
            piece.level += whole;
            if self.convex {
                piece.level += own(period);
            }
        }
    }

    /// The value at `time` of the piece that holds `time_in_piece`. At a knot, that chooses the side.
    #[inline]
    pub(super) fn at(&self, kappa: &R, time: &R, time_in_piece: &R) -> R {
        self.pieces[self.piece(time_in_piece)].at(kappa, time, self.reverts)
    }

    #[inline]
    fn piece(&self, time: &R) -> usize {
        self.pieces[1..].partition_point(|piece| piece.start <= *time)
    }

    /// Where the pieces start.
    pub(super) fn starts(&self) -> impl Iterator<Item = &R> {
        self.pieces.iter().map(|piece| &piece.start)
    }
}

/// Knots joined by lines, and flat outside.
fn lines<R: Real>(knots: &[(Number, Number)], bits: u32) -> Vec<Piece<R>> {
    let zero = || R::from_f64(0.0, bits);
    let mut points: Vec<(R, R)> =
        knots.iter().map(|(t, value)| (t.to_real(bits), value.to_real(bits))).collect();
    if points[0].0 > 0.0 {
        points.insert(0, (zero(), points[0].1.clone()));
    }
    let piece = |(k, (start, level)): (usize, &(R, R))| Piece {
        start: start.clone(),
        level: level.clone(),
        slope: points.get(k + 1).map_or_else(zero, |(end, to)| (to.clone() - level) / (end.clone() - start)),
        pull: zero(),
    };
    points.iter().enumerate().map(piece).collect()
}
