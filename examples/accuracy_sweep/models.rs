//! Seeded random models of the sizes met in practice.

use ctd::{Correlation, Mean, Model, Result, Spread};
use nalgebra::DMatrix;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const CORRELATIONS: std::ops::Range<f64> = -0.4..0.85;

/// Model number `seed`, with its maturity.
pub fn model(seed: u64) -> Result<(Model, f64)> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let size = 1 + seed as usize % 9;
    // Slow reversion is both the usual and the harder case, so half of the models have little of it.
    let fastest = if random.random() { 0.3 } else { 0.05 };
    let mut spread = |i: usize| {
        let knots = [0.0, 10.0, 30.0].map(|time| (time, random.random_range(-0.003..0.003)));
        Spread::new(
            format!("S{i}"),
            random.random_range(0.0..fastest),
            random.random_range(0.001..0.0035),
            Mean::knots(knots),
        )
    };
    let spreads: Vec<Spread> = (0..size).map(&mut spread).collect();
    let draw = if random.random() { blocs } else { unstructured };
    let matrix = loop {
        let matrix = draw(size, &mut random);
        if (0..size).all(|i| (0..i).all(|j| CORRELATIONS.contains(&matrix[(i, j)]))) {
            break matrix;
        }
    };
    let correlation =
        Correlation::matrix(matrix.row_iter().map(|row| row.iter().copied().collect::<Vec<f64>>()));
    Ok((Model::new("USD", spreads, correlation)?, f64::from(random.random_range(5..=30))))
}

/// A market factor and two regional ones.
fn blocs(size: usize, random: &mut Xoshiro256PlusPlus) -> DMatrix<f64> {
    let loadings =
        DMatrix::from_fn(size, 3, |_, k| random.random_range(if k == 0 { 0.1..1.2 } else { -0.8..0.8 }));
    normalised(&loadings * loadings.transpose() + DMatrix::identity(size, size) * 0.35)
}

/// Independent entries, with any eigenvalue under 0.1 raised to that.
fn unstructured(size: usize, random: &mut Xoshiro256PlusPlus) -> DMatrix<f64> {
    let entries =
        DMatrix::from_fn(size, size, |i, j| if i == j { 1.0 } else { random.random_range(CORRELATIONS) });
    let mut eigen = entries.symmetric_eigen();
    eigen.eigenvalues.apply(|value| *value = value.max(0.1));
    normalised(eigen.recompose())
}

fn normalised(covariance: DMatrix<f64>) -> DMatrix<f64> {
    let entry = |i, j| covariance[(i, j)] / f64::sqrt(covariance[(i, i)] * covariance[(j, j)]);
    DMatrix::from_fn(covariance.nrows(), covariance.ncols(), entry)
}
