//! A sparse product grid: the nodes of one rule for each factor, kept only inside a ball.

use super::Visitor;
use super::axis::Axis;
use super::shape::Shape;
use crate::error::Result;
use crate::factors::CommonFactor;
use crate::numeric::gauss::Rule;
use crate::real::Real;

/// The share of a cube that its ball fills, by dimension.
const BALL: [f64; 6] = [1.0, 1.0, 0.79, 0.53, 0.31, 0.17];

/// The most factors that the grid is used for.
pub(super) const DIMENSIONS: usize = BALL.len() - 1;
/// A grid over its budget first gives up on the sharpest features: a roughness over the first number is multiplied by
/// the second. Then the axes' accuracy and the ball shrink by a few percent at a time, but not below the least depth.
const BLUNTING: (f64, f64) = (30.0, 0.7);
const AXIS_SHRINKAGE: f64 = 0.95;
const BALL_SHRINKAGE: f64 = 0.96;
const LEAST_DEPTH: f64 = 4.0;
/// Panels have no single frequency, so their Stein factors are a cautious guess.
const PANELS_STEIN_FACTORS: [f64; 2] = [0.2, 0.1];

#[derive(Debug, Clone)]
pub(super) struct ProductGrid {
    pub(super) axes: Vec<Axis>,
    /// The e-folds of density at the edge of the ball.
    pub(super) depth: f64,
    kinks: usize,
}

impl ProductGrid {
    pub(super) fn new<R>(shape: &Shape<R>, digits: f64) -> Self {
        let (wanted, size) = (digits * std::f64::consts::LN_10, shape.roughness.len() as f64);
        // The Hermite coefficients of a smoothed kink have the factor n^(−3/2) and start near a tenth, which saves
        // some e-folds; a miss is found and refined. The ball needs more, for the area of its surface.
        let log_accuracy = f64::max(2.0, wanted - 1.5 * wanted.ln() - 2.2 + 0.5 * size.ln());
        Self {
            axes: shape.roughness.iter().map(|&roughness| Axis { roughness, log_accuracy }).collect(),
            depth: wanted + 0.5 * size * (1.0 + 2.0 * wanted / size).ln(),
            kinks: shape.sharp.len(),
        }
    }

    pub(super) fn radius(&self) -> f64 {
        (2.0 * self.depth).sqrt()
    }

    /// [`Axis::stein_factors`] for each axis.
    pub(super) fn stein_factors(&self) -> Vec<[f64; 2]> {
        let factors = |(k, axis): (usize, &Axis)| {
            if k == 0 && self.kinks > 0 { PANELS_STEIN_FACTORS } else { axis.stein_factors() }
        };
        self.axes.iter().enumerate().map(factors).collect()
    }

    /// About how many nodes the grid has.
    pub(super) fn count(&self) -> f64 {
        let cube: f64 = self.axes.iter().map(|axis| axis.count(self.radius())).product();
        cube * BALL[self.axes.len()] * if self.kinks > 0 { 2.0 + self.kinks as f64 } else { 1.0 }
    }

    /// Coarsens the grid to at most `budget` nodes, and tells whether it had to.
    pub(super) fn shrink_to(&mut self, budget: f64) -> bool {
        let before = self.count();
        while self.count() > budget && self.depth > LEAST_DEPTH {
            match self.axes.iter_mut().max_by(|a, b| a.roughness.total_cmp(&b.roughness)) {
                Some(axis) if axis.roughness > BLUNTING.0 => axis.roughness *= BLUNTING.1,
                _ => {
                    self.axes.iter_mut().for_each(|axis| axis.log_accuracy *= AXIS_SHRINKAGE);
                    self.depth *= BALL_SHRINKAGE;
                }
            }
        }
        before > budget
    }

    /// Calls `visit` at each node.
    pub(super) fn visit<R: Real>(&self, shape: &Shape<R>, visit: &mut Visitor<'_, R>) -> Result<()> {
        let law = shape.model.law.clone();
        let one = law.common_variance.like(1.0);
        let rules: Vec<Rule<R>> = self.axes.iter().map(|axis| axis.rule(self.radius(), law.bits())).collect();
        let mut walk =
            Walk { grid: self, shape, rules: &rules, z: vec![one.clone(); rules.len()], law, visit };
        walk.along(rules.len() - 1, &one, self.depth)
    }
}

struct Walk<'a, 'b, R> {
    grid: &'a ProductGrid,
    shape: &'a Shape<R>,
    rules: &'a [Rule<R>],
    z: Vec<R>,
    /// Its means hold the shifts of the axes fixed so far.
    law: CommonFactor<R>,
    visit: &'a mut Visitor<'b, R>,
}

impl<R: Real> Walk<'_, '_, R> {
    /// Runs over `axis` and those before it, with `depth` e-folds of the ball left.
    fn along(&mut self, axis: usize, weight: &R, depth: f64) -> Result<()> {
        let means = self.law.means.clone();
        let split = (axis == 0 && self.grid.kinks > 0).then(|| {
            self.grid.axes[0].split_rule(&self.shape.kinks(&means), self.grid.radius(), weight.bits())
        });
        let rule = split.as_ref().unwrap_or(&self.rules[axis]);
        for (z, node_weight) in rule.nodes.iter().zip(&rule.weights) {
            let depth = depth - 0.5 * z.to_f64().powi(2);
            if depth < 0.0 {
                continue;
            }
            for (i, (shifted, mean)) in self.law.means.iter_mut().zip(&means).enumerate() {
                *shifted = z.clone() * &self.shape.model.loadings[(i, axis)] + mean;
            }
            self.z[axis] = z.clone();
            let weight = weight.clone() * node_weight;
            match axis {
                0 => (self.visit)(&self.law, &self.z, &weight)?,
                _ => self.along(axis - 1, &weight, depth)?,
            }
        }
        Ok(())
    }
}
