//! M on the grid, with its kinks filtered.
//!
//! Sampled as it stands, a kink costs an error of second order that depends on where it falls between the points,
//! and so cannot be extrapolated. Instead M is convolved with a kernel that removes the frequencies that the grid
//! would alias and has no moments below the sixth. That changes M only near its kinks. The idea is that
//! of Kreiss, Thomée and Widlund, "Smoothing of initial data and rates of convergence for parabolic difference
//! equations" (1970).

use super::frame::Frame;
use super::lattice::Lattice;
use crate::numeric::gauss;
use crate::reference::spreads::Marginals;
use crate::reference::{density, distribution};

/// The kernel's width ε over the grid's spacing. Its transform is e⁻ˣ(1 + x + x²/2) with x = ε²ω²/2, which is
/// then 7e-6 at the first frequency that is aliased to 0.
const WIDTH: f64 = 0.92;
/// The distance from a kink, in widths, past which the kernel changes nothing.
const SUPPORT: f64 = 6.5;
/// The Gauss nodes for the integral at the end of a kink, which is smooth and a small correction.
const NODES: usize = 16;
/// Planes that differ by less than this share of a deviation count as equal. It is far above rounding.
const TIE: f64 = 1e-9;

/// level + slope · y.
#[derive(Clone, Copy)]
struct Plane {
    level: f64,
    slope: [f64; 2],
}

impl Plane {
    fn at(&self, y: [f64; 2]) -> f64 {
        self.level + self.slope[0] * y[0] + self.slope[1] * y[1]
    }

    fn minus(&self, other: &Self) -> Self {
        Self { level: self.level - other.level, slope: [0, 1].map(|k| self.slope[k] - other.slope[k]) }
    }
}

/// What the kernel adds for a unit kink along a half-line, `across` from it and `along` from its end. All three
/// are in widths.
///
/// M's Laplacian is the sum of its kinks. A Gaussian of variance v adds ½ ∫₀ᵛ Gₛ ds ∗ ∇²M to M, and the kernel is
/// (1 − v ∂ᵥ + ½ v² ∂ᵥ²) Gᵥ.
fn kink(across: f64, along: f64, rule: &gauss::Rule<f64>) -> f64 {
    let (z, square) = (across.abs(), across * across);
    let whole_line = if along > 0.0 { density(z) * (3.0 + square) / 8.0 - z * distribution(-z) } else { 0.0 };
    if square + along * along > SUPPORT * SUPPORT {
        return whole_line;
    }
    // The part of the line beyond the end: ∫₀¹ φ(z/r) Φ(−a/r) dr with r = x², and the two derivatives.
    let a = along.abs();
    let term = |(node, weight): (&f64, &f64)| {
        let x = 0.5 * (1.0 + node);
        let (z, a) = (z / (x * x), a / (x * x));
        if z * z + a * a > SUPPORT * SUPPORT { 0.0 } else { weight * x * density(z) * distribution(-a) }
    };
    let integral: f64 = rule.nodes.iter().zip(&rule.weights).map(term).sum();
    let beyond = integral + density(z) * ((square - 5.0) * distribution(-a) + a * density(a)) / 8.0;
    if along > 0.0 { whole_line - beyond } else { beyond }
}

/// Writes M at each point to `values`, and what the kernel adds to it to `corrections`.
pub(super) fn sample(
    lattice: &Lattice,
    frame: &Frame,
    marginals: &Marginals,
    values: &mut [f64],
    corrections: &mut [f64],
) {
    let [firsts, seconds] = &lattice.axes;
    let across = if seconds.len() == 1 { 0.0 } else { 1.0 };
    let mut planes = vec![Plane { level: marginals.floor, slope: [0.0; 2] }];
    for (&[level, deviation], row) in marginals.stochastic.iter().zip(frame.rows) {
        planes.push(Plane { level, slope: [deviation * row[0], deviation * row[1] * across] });
    }
    for (row, &a) in values.chunks_exact_mut(seconds.len()).zip(firsts) {
        row.fill(0.0);
        for plane in &planes {
            row.iter_mut().zip(seconds).for_each(|(value, &b)| *value = value.max(plane.at([a, b])));
        }
    }

    corrections.fill(0.0);
    let (width, rule) = (WIDTH * lattice.spacing, gauss::legendre::<f64>(NODES, f64::MANTISSA_DIGITS));
    let largest = marginals.stochastic.iter().map(|m| m[1]).fold(0.0, f64::max);
    for (i, j) in [(1, 0), (2, 0), (2, 1)].into_iter().filter(|pair| pair.0 < planes.len()) {
        let gap = planes[i].minus(&planes[j]);
        let jump = gap.slope[0].hypot(gap.slope[1]);
        let normal = gap.slope.map(|slope| slope / jump);
        // The kink ends where the third plane rises over these two. Where the three meet all along a line,
        // rounding must not decide: each pair then counts half, and the halves add up to the kink.
        let lead = planes.get(3 - i - j).map(|third| {
            let lead = planes[i].minus(third);
            let slope = lead.slope[0] * normal[1] - lead.slope[1] * normal[0];
            (lead, (slope * width).hypot(TIE * largest).max(f64::MIN_POSITIVE))
        });
        for (row, &a) in corrections.chunks_exact_mut(seconds.len()).zip(firsts) {
            for (correction, &b) in row.iter_mut().zip(seconds) {
                if gap.at([a, b]).abs() < SUPPORT * width * jump {
                    let distance = gap.at([a, b]) / jump;
                    let foot = [a - distance * normal[0], b - distance * normal[1]];
                    let along = lead.map_or(f64::INFINITY, |(lead, per_width)| lead.at(foot) / per_width);
                    *correction += jump * width * kink(distance / width, along, &rule);
                }
            }
        }
    }
}
