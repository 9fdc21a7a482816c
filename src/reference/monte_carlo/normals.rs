//! Standard normal numbers, from scrambled Sobol points or from a pseudo-random generator.
//!
//! The points come from the crate `sobol_burley`, with Joe and Kuo's direction numbers. It scrambles them in Owen's
//! way by Burley's method (2020), but with a hash of its own.

use std::sync::LazyLock;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};
use sobol_burley::parts::{owen_scramble_rev, sobol_rev};

use super::Sampling;
use crate::reference::{density, normal_quantile};

/// Paths that are built side by side, so that the compiler can use vector instructions.
pub(super) const LANES: usize = 16;
/// One number for each of those paths.
pub(super) type Lanes = [f64; LANES];
/// The length of the Sobol sequence. Further points start it again under a new scramble.
pub(super) const SOBOL_POINTS: u64 = 1 << 16;

/// The quantile function is tabulated on 2¹⁰ cells.
const CELL_BITS: u32 = 10;
/// The cells at each end where it bends too fast for a cubic.
const TAIL_CELLS: usize = 8;

/// The cubic Hermite interpolant of Φ⁻¹ on each cell.
static CUBICS: LazyLock<[[f64; 4]; 1 << CELL_BITS]> = LazyLock::new(|| {
    let width = 0.5_f64.powi(CELL_BITS as i32);
    std::array::from_fn(|cell| {
        let [a, b] = [cell, cell + 1].map(|edge| normal_quantile(edge as f64 * width));
        let [da, db] = [a, b].map(|z| width / density(z));
        [a, da, 3.0 * (b - a) - 2.0 * da - db, 2.0 * (a - b) + da + db]
    })
});

/// The first [`LANES`] Sobol points in each dimension, with their bits reversed. The points from any multiple of
/// `LANES` on are these, each combined by exclusive or with the point at that multiple.
static FIRST_POINTS: LazyLock<Vec<[u32; LANES]>> = LazyLock::new(|| {
    let points = |dimension| std::array::from_fn(|k| sobol_rev((k as u32).reverse_bits(), dimension));
    (0..sobol_burley::NUM_DIMENSIONS).map(points).collect()
});

/// Φ⁻¹((bits + ½)/2³²).
#[inline(always)]
fn quantile(cubics: &[[f64; 4]; 1 << CELL_BITS], bits: u32) -> f64 {
    const WITHIN: u32 = 1 << (32 - CELL_BITS);
    let cell = (bits / WITHIN) as usize;
    if (TAIL_CELLS..cubics.len() - TAIL_CELLS).contains(&cell) {
        let ([a, b, c, d], x) = (cubics[cell], (f64::from(bits % WITHIN) + 0.5) / f64::from(WITHIN));
        a + x * (b + x * (c + x * d))
    } else {
        normal_quantile((f64::from(bits) + 0.5) / (1_u64 << 32) as f64)
    }
}

/// A generator of its own for each list of keys.
fn generator(keys: [u64; 4]) -> Xoshiro256PlusPlus {
    let mix = |state: u64, key: u64| Xoshiro256PlusPlus::seed_from_u64(state ^ key).next_u64();
    Xoshiro256PlusPlus::seed_from_u64(keys.into_iter().fold(0, mix))
}

/// The points of one replicate, from a given one on.
pub(super) struct Normals {
    /// For each Sobol dimension, the key of Owen's scramble, and a digital shift that makes each point exactly
    /// uniform whatever the quality of the scramble's hash.
    scrambles: Vec<[u32; 2]>,
    index: u32,
    /// The source for the dimensions that the Sobol sequence does not have.
    generator: Xoshiro256PlusPlus,
}

impl Normals {
    /// `first` is a multiple of [`LANES`], and the points drawn must not pass a multiple of [`SOBOL_POINTS`].
    pub(super) fn new(sampling: Sampling, seed: u64, replicate: u64, first: u64) -> Self {
        let dimensions = match sampling {
            Sampling::Sobol => sobol_burley::NUM_DIMENSIONS,
            Sampling::PseudoRandom => 0,
        };
        let mut keys = generator([seed, replicate, 0, first / SOBOL_POINTS]);
        Self {
            scrambles: (0..dimensions).map(|_| [keys.next_u32(), keys.next_u32()]).collect(),
            index: (first % SOBOL_POINTS) as u32,
            generator: generator([seed, replicate, 1, first]),
        }
    }

    /// Writes the next [`LANES`] points, with dimension d in `slots[order[d]]`.
    #[inline(always)]
    pub(super) fn fill(&mut self, order: &[u32], slots: &mut [Lanes]) {
        let (cubics, first_points) = (&*CUBICS, &*FIRST_POINTS);
        for (dimension, &slot) in order.iter().enumerate() {
            let mut bits = [0; LANES];
            if let Some(&[key, shift]) = self.scrambles.get(dimension) {
                let first = sobol_rev(self.index.reverse_bits(), dimension as u32);
                for (bits, point) in bits.iter_mut().zip(&first_points[dimension]) {
                    *bits = owen_scramble_rev(first ^ point, key).reverse_bits() ^ shift;
                }
            } else {
                for pair in bits.as_chunks_mut().0 {
                    let word = self.generator.next_u64();
                    *pair = [word as u32, (word >> 32) as u32];
                }
            }
            for (normal, bits) in slots[slot as usize].iter_mut().zip(bits) {
                *normal = quantile(cubics, bits);
            }
        }
        self.index += LANES as u32;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reference::distribution;

    #[test]
    fn the_tabulated_quantile_inverts_the_distribution() {
        let (mut worst, mut total, mut count) = (0.0_f64, 0.0, 0.0);
        for bits in (0..=u32::MAX).step_by(65_537) {
            let z = quantile(&CUBICS, bits);
            let error = ((distribution(z) - (f64::from(bits) + 0.5) / 2_f64.powi(32)) / density(z)).abs();
            (worst, total, count) = (worst.max(error), total + error, count + 1.0);
        }
        // Hermite's remainder is 6/(384 z k⁴) in the k-th cell from an end.
        assert!(worst < 2e-6 && total / count < 1e-8, "{worst:e} {:e}", total / count);
    }

    #[test]
    fn scrambled_points_fill_every_stratum_once() {
        let order: Vec<u32> = (0..sobol_burley::NUM_DIMENSIONS).collect();
        let (mut normals, mut slots) = (Normals::new(Sampling::Sobol, 7, 3, 64), [[0.0; LANES]; 256]);
        let mut seen = [0_u64; 256];
        for _ in 0..64 / LANES {
            normals.fill(&order, &mut slots);
            for (seen, slot) in seen.iter_mut().zip(&slots) {
                slot.iter().for_each(|&z| *seen |= 1 << (64.0 * distribution(z)) as u32);
            }
        }
        assert_eq!(seen, [u64::MAX; 256]);
    }
}
