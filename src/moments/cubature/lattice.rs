//! Korobov's rank-1 lattices, with random shifts, for more factors than a product grid can take.

use std::f64::consts::TAU;
use std::sync::Arc;

use nalgebra::DMatrix;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::Visitor;
use crate::error::Result;
use crate::factors::FactorModel;
use crate::numeric::cache::cached;
use crate::real::Real;

/// Independent shifts of the lattice, whose scatter gives the error.
pub(super) const SHIFTS: usize = 8;

/// Calls `visit` at each of the `count` points (a power of two) of one shifted lattice, and at its mirror image.
///
/// The points are doubles at every precision: their rounding is nothing beside the rule's own error.
pub(super) fn visit<R: Real>(
    model: &FactorModel<R>,
    count: usize,
    shift: usize,
    visit: &mut Visitor<'_, R>,
) -> Result<()> {
    let mut law = model.law.clone();
    let weight = law.common_variance.like(0.5 / count as f64);
    for point in points(model.loadings.columns(), count, shift).column_iter() {
        for sign in [1.0, -1.0] {
            let z: Vec<R> = point.iter().map(|z| weight.like(sign * z)).collect();
            law.means = model.loadings.apply(&z).into();
            law.means.iter_mut().zip(&model.law.means).for_each(|(shifted, mean)| *shifted += mean);
            visit(&law, &z, &weight)?;
        }
    }
    Ok(())
}

/// Normal points as columns, by Box and Muller's map, whitened so that every quadratic is integrated exactly.
fn points(dimensions: usize, count: usize, shift: usize) -> DMatrix<f64> {
    let generator = generator(dimensions.next_multiple_of(2), count);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(shift as u64);
    let offsets: Vec<f64> = generator.iter().map(|_| random.random()).collect();
    let points = DMatrix::from_fn(dimensions, count, |k, n| {
        let uniform = |k: usize| ((n * generator[k] % count) as f64 / count as f64 + offsets[k]).fract();
        // The tent map makes the radius periodic, as a lattice rule needs.
        let radius = (-2.0 * (2.0 * uniform(k & !1) - 1.0).abs().max(1e-300).ln()).sqrt();
        radius * (TAU * (uniform(k | 1) + 0.25 * (k % 2) as f64)).cos()
    });
    let covariance = (&points * points.transpose() / count as f64).cholesky();
    covariance.and_then(|cholesky| cholesky.l().solve_lower_triangular(&points)).unwrap_or(points)
}

/// Korobov's generator (1, a, a², …), with the best a of a seeded search under the criterion P₂.
fn generator(dimensions: usize, count: usize) -> Arc<Vec<usize>> {
    cached("lattice", count, dimensions as u32, || {
        let powers = |a: usize| {
            std::iter::successors(Some(1), |power| Some(power * a % count))
                .take(dimensions)
                .collect::<Vec<usize>>()
        };
        let merit = |generator: &[usize]| -> f64 {
            let term = |n: usize, g: &usize| (n * g % count) as f64 / count as f64;
            (0..count)
                .map(|n| {
                    generator
                        .iter()
                        .map(|g| term(n, g))
                        .map(|x| 1.0 + 2.0 * (x * x - x + 1.0 / 6.0))
                        .product::<f64>()
                })
                .sum()
        };
        let mut random = Xoshiro256PlusPlus::seed_from_u64(count as u64);
        let candidates = (0..64).map(|_| powers(random.random_range(0..count as u32) as usize | 1));
        let scored = candidates.map(|generator| (merit(&generator), generator));
        scored.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, generator)| generator).unwrap_or_default()
    })
}
