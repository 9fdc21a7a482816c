//! A grid in y, and the exact Gaussian step of a density on it.
//!
//! The step is a product in Fourier space, at frequencies that are scaled. Those come from the chirp z-transform
//! (Bluestein, 1970).

use std::f64::consts::PI;
use std::sync::Arc;

use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use super::frame::Transition;
use crate::reference::density;

/// The half-width of the grid, in deviations. The mass beyond it is 8e-11 along each axis.
const HALF_WIDTH: f64 = 6.5;

/// `size` points along y₁, by `size` points or the one point 0 along y₂. Fields run fastest along the last axis.
pub(super) struct Lattice {
    pub(super) spacing: f64,
    pub(super) axes: [Vec<f64>; 2],
    /// The standard normal mass at each point.
    pub(super) masses: Vec<f64>,
    size: usize,
    /// The forward and inverse transforms of twice the size, and the inverse transform of the size.
    transforms: [Arc<dyn Fft<f64>>; 3],
    line: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

/// Bluestein's transform from points y to frequencies `scale` · ω, by jk = (j² + k² − (j − k)²)/2.
struct ChirpZ {
    chirp: Vec<Complex64>,
    kernel: Vec<Complex64>,
}

impl Lattice {
    /// `size` is a multiple of 4.
    pub(super) fn new(dimensions: usize, size: usize) -> Self {
        let spacing = 2.0 * HALF_WIDTH / size as f64;
        let axis: Vec<f64> = (0..size).map(|j| j as f64 * spacing - HALF_WIDTH).collect();
        let axes = [axis.clone(), if dimensions == 2 { axis } else { vec![0.0] }];
        let mut masses: Vec<f64> =
            axes[0].iter().flat_map(|&a| axes[1].iter().map(move |&b| density(a) * density(b))).collect();
        let total: f64 = masses.iter().sum();
        masses.iter_mut().for_each(|mass| *mass /= total);
        let mut planner = FftPlanner::new();
        let transforms = [
            planner.plan_fft_forward(2 * size),
            planner.plan_fft_inverse(2 * size),
            planner.plan_fft_inverse(size),
        ];
        let scratch = transforms.iter().map(|fft| fft.get_inplace_scratch_len()).max().unwrap_or(0);
        let zeros = |length| vec![Complex64::ZERO; length];
        Self { spacing, axes, masses, size, transforms, line: zeros(2 * size), scratch: zeros(scratch) }
    }

    /// Moves the masses in `field` by one step: p̂(ω) ← p̂(Aᵀω) exp(−½ ωᵀ(I − AAᵀ)ω).
    ///
    /// The map is real, so the real and imaginary parts of the field move as two separate densities.
    pub(super) fn step(&mut self, field: &mut [Complex64], Transition { scale: [a, b], shear }: Transition) {
        let (size, flat) = (self.size, self.axes[1].len() == 1);
        let unit = PI / HALF_WIDTH;
        if !flat {
            let chirp_z = self.chirp_z(b);
            for (j, row) in field.chunks_exact_mut(size).enumerate() {
                self.transform(&chirp_z, row);
                let angle = -shear * unit * self.axes[0][j];
                let (mut phase, turn) = (Complex64::cis(-angle * (size / 2) as f64), Complex64::cis(angle));
                for value in row {
                    *value *= phase;
                    phase *= turn;
                }
            }
            transpose(field, size);
        }
        let chirp_z = self.chirp_z(a);
        let frequency = |k: usize| (k as f64 - (size / 2) as f64) * unit;
        let (highest, points) = (frequency(0).powi(2), field.len() as f64);
        for (k, row) in field.chunks_exact_mut(size).enumerate() {
            self.transform(&chirp_z, row);
            let second = if flat { 0.0 } else { frequency(k) };
            for (j, value) in row.iter_mut().enumerate() {
                let first = frequency(j);
                let after = first * first + second * second;
                let before = (a * first + shear * second).powi(2) + (b * second).powi(2);
                // Within this circle Aᵀω is within it too, and so is not aliased.
                *value *= if after < highest { (0.5 * (before - after)).exp() / points } else { 0.0 };
            }
            self.invert(row);
        }
        if !flat {
            transpose(field, size);
            field.chunks_exact_mut(size).for_each(|row| self.invert(row));
        }
    }

    fn chirp_z(&mut self, scale: f64) -> ChirpZ {
        let size = self.size;
        let phases: Vec<Complex64> =
            (0..=size).map(|j| Complex64::cis(PI * scale * (j * j) as f64 / size as f64)).collect();
        let mut kernel: Vec<Complex64> =
            (0..2 * size).map(|j| phases[j.min(2 * size - j)] / (2 * size) as f64).collect();
        self.transforms[0].process_with_scratch(&mut kernel, &mut self.scratch);
        ChirpZ { chirp: (0..size).map(|j| phases[j.abs_diff(size / 2)].conj()).collect(), kernel }
    }

    /// From masses at the points to Σ mass · exp(−i scale ω y), with ω = 0 in the middle.
    fn transform(&mut self, chirp_z: &ChirpZ, row: &mut [Complex64]) {
        let (head, tail) = self.line.split_at_mut(self.size);
        head.iter_mut().zip(&*row).zip(&chirp_z.chirp).for_each(|((out, value), chirp)| *out = value * chirp);
        tail.fill(Complex64::ZERO);
        self.transforms[0].process_with_scratch(&mut self.line, &mut self.scratch);
        self.line.iter_mut().zip(&chirp_z.kernel).for_each(|(value, kernel)| *value *= kernel);
        self.transforms[1].process_with_scratch(&mut self.line, &mut self.scratch);
        row.iter_mut()
            .zip(&self.line)
            .zip(&chirp_z.chirp)
            .for_each(|((out, value), chirp)| *out = value * chirp);
    }

    /// From frequencies back to points, both with 0 in the middle, and without the division by the size.
    fn invert(&mut self, row: &mut [Complex64]) {
        let swap_halves = |row: &mut [Complex64]| {
            let (low, high) = row.split_at_mut(row.len() / 2);
            low.swap_with_slice(high);
        };
        swap_halves(row);
        self.transforms[2].process_with_scratch(row, &mut self.scratch);
        swap_halves(row);
    }
}

fn transpose(field: &mut [Complex64], size: usize) {
    for j in 0..size {
        for k in 0..j {
            field.swap(j * size + k, k * size + j);
        }
    }
}
