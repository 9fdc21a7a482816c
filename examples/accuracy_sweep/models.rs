//! Seeded random models, with the awkward correlation matrices that desks hold as well as plain ones.

use std::ops::Range;

use ctd::{Correlation, Mean, Model, Result, Spread};
use nalgebra::DMatrix;
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};

/// The range of a plain correlation.
const PLAIN: Range<f64> = -0.4..0.85;

/// A spread is slow up to this mean reversion, and fast past it.
const SLOW: f64 = 0.3;

/// Draws a correlation matrix of a given size.
type Draw = fn(usize, &mut Random) -> DMatrix<f64>;

/// The kinds of correlation matrix. Seven kinds and nine sizes meet in every pairing over 63 seeds.
pub const MATRICES: [(&str, Draw); 7] = [
    ("three factors", three_factors),
    ("unstructured", unstructured),
    ("0.95 to 0.999", near_one),
    ("blocs", blocs),
    ("a peg", pegged),
    ("clipped", clipped),
    ("singular", singular),
];

/// A model's numbers, which a test may change before it builds the model.
#[derive(Debug, Clone)]
pub struct Sample {
    pub spreads: Vec<Parameters>,
    pub correlation: DMatrix<f64>,
    pub maturity: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Parameters {
    pub mean_reversion: f64,
    pub volatility: f64,
    /// At 0, 10 and 30 years.
    pub means: [f64; 3],
}

impl Parameters {
    fn deviation(&self, time: f64) -> f64 {
        let rate = 2.0 * self.mean_reversion;
        self.volatility * f64::sqrt(-f64::exp_m1(-rate * time) / rate)
    }
}

impl Sample {
    /// Volatilities of 10 to 35 bp, for 5 to 30 years.
    pub fn usual(seed: u64) -> Self {
        Self::draw(seed, 0.001..0.0035, |random| f64::from(random.random_range(5..=30)))
    }

    /// Volatilities of 30 to 80 bp for 30 years, or of 10 to 35 bp for 50.
    pub fn stressed(seed: u64) -> Self {
        if seed.is_multiple_of(2) {
            Self::draw(seed, 0.003..0.008, |_| 30.0)
        } else {
            Self::draw(seed, 0.001..0.0035, |_| 50.0)
        }
    }

    /// Slow spreads beside fast ones, with volatilities of 0 to 100 bp and some means far out of the money, for 5 to 30
    /// years.
    pub fn mixed(seed: u64) -> Self {
        let (mut sample, mut random) = (Self::usual(seed), Random::seed_from_u64(!seed));
        // A slow spread of 100 bp would hide all else, so only a third of the models may have one.
        let widest_slow = if random.random_ratio(1, 3) { 0.01 } else { 0.0035 };
        let all_are_out = random.random_ratio(1, 4);
        for spread in &mut sample.spreads {
            let is_fast = random.random();
            if is_fast {
                spread.mean_reversion = SLOW * (10.0 / SLOW).powf(random.random());
            }
            spread.volatility = match random.random_range(0..16) {
                0 => 0.0,
                1 => random.random_range(0.0..0.0002),
                _ => random.random_range(0.0..if is_fast { 0.01 } else { widest_slow }),
            };
            if all_are_out || random.random_ratio(1, 4) {
                let (deviation, highest) =
                    (spread.deviation(sample.maturity), spread.means.into_iter().fold(-1.0, f64::max));
                let depth = deviation * random.random_range(0.0..4.0);
                // Its highest mean is that far down, and the others are up to a deviation lower.
                spread.means = spread.means.map(|mean| (mean - highest) / 0.006 * deviation - depth);
            }
        }
        sample
    }

    /// One spread of up to 200 bp, as in Black's shadow-rate model, from four deviations out of the money to two in it.
    /// Its one kink has no others for its errors to average out with.
    pub fn single(seed: u64) -> Self {
        let mut random = Random::seed_from_u64(seed);
        let (mean_reversion, volatility) =
            (10f64.powf(random.random_range(-2.0..0.5)), random.random_range(0.001..0.02));
        let (mut spread, maturity) = (
            Parameters { mean_reversion, volatility, means: [0.0; 3] },
            f64::from(random.random_range(5..=30)),
        );
        let (level, deviation) = (random.random_range(-3.5..1.5), spread.deviation(maturity));
        spread.means = [(); 3].map(|()| (level + random.random_range(-0.5..0.5)) * deviation);
        Self { spreads: vec![spread], correlation: DMatrix::identity(1, 1), maturity }
    }

    /// ξ T^(3/2), with the largest ξ among the slow spreads. A peg may revert a tenth faster than its anchor.
    pub fn exposure(&self) -> f64 {
        let slow = self.spreads.iter().filter(|spread| spread.mean_reversion <= SLOW * 1.1);
        slow.map(|spread| spread.volatility).fold(0.0, f64::max) * self.maturity.powf(1.5)
    }

    fn draw(seed: u64, volatilities: Range<f64>, maturity: fn(&mut Random) -> f64) -> Self {
        let mut random = Random::seed_from_u64(seed);
        let size = 1 + seed as usize % 9;
        // Slow reversion is both the usual and the harder case, so half of the models have little of it.
        let fastest = if random.random() { 0.3 } else { 0.05 };
        let spread = |_| Parameters {
            mean_reversion: random.random_range(0.0..fastest),
            volatility: random.random_range(volatilities.clone()),
            means: [(); 3].map(|()| random.random_range(-0.003..0.003)),
        };
        let mut spreads: Vec<Parameters> = (0..size).map(spread).collect();
        let (name, draw) = MATRICES[seed as usize % MATRICES.len()];
        if name == "a peg" && size > 1 {
            let (anchor, change) = (spreads[0], random.random_range(0.9..1.1));
            spreads[1] = Parameters {
                mean_reversion: anchor.mean_reversion * change,
                volatility: anchor.volatility * random.random_range(0.95..1.05),
                means: anchor.means.map(|mean| mean + random.random_range(-0.0003..0.0003)),
            };
        }
        Self { spreads, correlation: draw(size, &mut random), maturity: maturity(&mut random) }
    }

    /// The model, with the spreads named S0, S1, …
    pub fn model(&self) -> Result<Model> {
        let spread = |(i, spread): (usize, &Parameters)| {
            let mean = Mean::knots([0, 10, 30].into_iter().zip(spread.means));
            Spread::new(format!("S{i}"), spread.mean_reversion, spread.volatility, mean)
        };
        let rows = self.correlation.row_iter().map(|row| row.iter().copied().collect::<Vec<f64>>());
        Model::new("USD", self.spreads.iter().enumerate().map(spread), Correlation::matrix(rows))
    }
}

/// A market factor and two regional ones, within the plain range.
fn three_factors(size: usize, random: &mut Random) -> DMatrix<f64> {
    plain(|| {
        let loadings =
            DMatrix::from_fn(size, 3, |_, k| random.random_range(if k == 0 { 0.1..1.2 } else { -0.8..0.8 }));
        normalised(&loadings * loadings.transpose() + DMatrix::identity(size, size) * 0.35)
    })
}

/// Independent entries, with any eigenvalue under 0.1 raised to that.
fn unstructured(size: usize, random: &mut Random) -> DMatrix<f64> {
    plain(|| raised(size, PLAIN, 0.1, random))
}

/// Each spread is one market factor and a little of its own.
fn near_one(size: usize, random: &mut Random) -> DMatrix<f64> {
    let mut own = |_| 10f64.powf(random.random_range(-3.0..-1.3));
    let loadings = DMatrix::from_fn(size, 1, |i, _| f64::sqrt(1.0 - own(i)));
    with_unit_diagonal(&loadings * loadings.transpose())
}

/// Three blocs, with correlations of 0.8 to 0.99 within each.
fn blocs(size: usize, random: &mut Random) -> DMatrix<f64> {
    let between = unstructured(3, random);
    let members: Vec<(usize, f64)> =
        (0..size).map(|_| (random.random_range(0..3), f64::sqrt(random.random_range(0.8..0.99)))).collect();
    with_unit_diagonal(DMatrix::from_fn(size, size, |i, j| {
        between[(members[i].0, members[j].0)] * members[i].1 * members[j].1
    }))
}

/// The second spread follows the first with a correlation of 0.99 to 0.9999.
fn pegged(size: usize, random: &mut Random) -> DMatrix<f64> {
    let (others, peg) = (three_factors(size, random), 1.0 - 10f64.powf(random.random_range(-4.0..-2.0)));
    let anchor = |i: usize| if i == 1 { (0, peg) } else { (i, 1.0) };
    with_unit_diagonal(DMatrix::from_fn(size, size, |i, j| {
        others[(anchor(i).0, anchor(j).0)] * anchor(i).1 * anchor(j).1
    }))
}

/// Independent entries, with any negative eigenvalue raised to zero.
fn clipped(size: usize, random: &mut Random) -> DMatrix<f64> {
    raised(size, -0.6..0.95, 0.0, random)
}

/// One to three factors and nothing else.
fn singular(size: usize, random: &mut Random) -> DMatrix<f64> {
    let loadings = DMatrix::from_fn(size, random.random_range(1..=3), |_, _| random.random_range(-0.5..1.0));
    normalised(&loadings * loadings.transpose())
}

fn plain(mut draw: impl FnMut() -> DMatrix<f64>) -> DMatrix<f64> {
    loop {
        let matrix = draw();
        if (0..matrix.nrows()).all(|i| (0..i).all(|j| PLAIN.contains(&matrix[(i, j)]))) {
            return matrix;
        }
    }
}

fn raised(size: usize, entries: Range<f64>, least_eigenvalue: f64, random: &mut Random) -> DMatrix<f64> {
    let mut eigen =
        with_unit_diagonal(DMatrix::from_fn(size, size, |_, _| random.random_range(entries.clone())))
            .symmetric_eigen();
    eigen.eigenvalues.apply(|value| *value = value.max(least_eigenvalue));
    normalised(eigen.recompose())
}

fn normalised(covariance: DMatrix<f64>) -> DMatrix<f64> {
    let entry = |i, j| covariance[(i, j)] / f64::sqrt(covariance[(i, i)] * covariance[(j, j)]);
    with_unit_diagonal(DMatrix::from_fn(covariance.nrows(), covariance.ncols(), |i, j| {
        entry(i, j).clamp(-1.0, 1.0)
    }))
}

/// The symmetric matrix with this one's entries below the diagonal, and ones on it.
fn with_unit_diagonal(mut matrix: DMatrix<f64>) -> DMatrix<f64> {
    matrix.fill_upper_triangle_with_lower_triangle();
    matrix.fill_diagonal(1.0);
    matrix
}
