//! Coordinates y in which the spreads are standard normal at every time: q = μ + L y, with L lower triangular.
//!
//! L is the Cholesky factor of the covariance. One fixed grid in y then serves from t = 0 on, for any mean
//! reversion and any correlation.

use crate::reference::Spreads;

/// The rows of L at one time, each divided by its spread's deviation.
#[derive(Debug, Clone, Copy)]
pub(super) struct Frame {
    pub(super) time: f64,
    pub(super) rows: [[f64; 2]; 2],
}

/// The exact step y ← A y + noise, with A lower triangular. The noise has the covariance I − AAᵀ.
#[derive(Debug, Clone, Copy)]
pub(super) struct Transition {
    /// A₁₁ and A₂₂.
    pub(super) scale: [f64; 2],
    /// A₂₁.
    pub(super) shear: f64,
}

/// The coordinates needed: one if there is one spread, or two that move as one.
pub(super) fn dimensions(spreads: &Spreads) -> usize {
    let as_one = || spreads.kappa(0) == spreads.kappa(1) && spreads.correlation(0, 1, 0.0).abs() == 1.0;
    if spreads.len() == 1 || as_one() { 1 } else { 2 }
}

fn dot(a: &[f64; 4], b: &[f64; 4]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Frame {
    pub(super) const START: Self = Self { time: 0.0, rows: [[1.0, 0.0], [0.0, 1.0]] };

    /// Moves on to a later time.
    ///
    /// Each spread is a unit vector in the old y and two new normals, and Gram–Schmidt on those gives both the new
    /// L and A. No matrix is inverted, so A stays a contraction however close the correlation is to ±1.
    pub(super) fn advance(&mut self, spreads: &Spreads, time: f64) -> Transition {
        let (start, width) = (self.time, time - self.time);
        let keep_and_gain = |i| {
            let [before, gained, after] = [start, width, time].map(|time| spreads.unit_deviation(i, time));
            [(-spreads.kappa(i) * width).exp() * before / after, gained / after]
        };
        self.time = time;
        let [keep, gain] = keep_and_gain(0);
        if spreads.len() == 1 {
            return Transition { scale: [keep, 0.0], shear: 0.0 };
        }
        let first = [keep, 0.0, gain, 0.0];
        let ([keep, gain], [along, across]) = (keep_and_gain(1), self.rows[1]);
        let rho = spreads.correlation(0, 1, width);
        let mut second = [keep * along, keep * across, gain * rho, gain * ((1.0 - rho) * (1.0 + rho)).sqrt()];
        let mut along = 0.0;
        // Cancellation leaves the vectors not quite orthogonal after one pass, so there are two.
        for _ in 0..2 {
            let overlap = dot(&first, &second);
            second.iter_mut().zip(first).for_each(|(entry, other)| *entry -= overlap * other);
            along += overlap;
        }
        let across = dot(&second, &second).sqrt();
        self.rows[1] = [along, across];
        let unit = |entry: f64| if across > f64::EPSILON { entry / across } else { 0.0 };
        Transition { scale: [first[0], unit(second[1])], shear: unit(second[0]) }
    }
}
