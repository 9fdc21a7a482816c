//! M on the grid, with its kinks filtered.
//!
//! Sampled as it stands, a kink costs an error of second order that depends on where it falls between the points,
//! and so cannot be extrapolated. Instead M is convolved with a kernel that removes the frequencies that the grid
//! would alias and has no moments below the sixth. That changes M only near its kinks, and in closed form.

use super::frame::Frame;
use super::lattice::Lattice;
use crate::reference::spreads::Marginals;
use crate::reference::{density, distribution};

/// The kernel's width ε over the grid's spacing. Its transform is e⁻ˣ(1 + x + x²/2) with x = ε²ω²/2, which is
/// then 7e-6 at the first frequency that is aliased to 0.
const WIDTH: f64 = 0.92;
/// The distance from a kink, in widths, past which the kernel changes nothing.
const SUPPORT: f64 = 7.0;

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

/// What the kernel adds to max(0, z), all in widths.
fn ridge(z: f64) -> f64 {
    density(z) * (3.0 + z * z) / 8.0 - z.abs() * distribution(-z.abs())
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
    for (&[level, deviation], row) in marginals.moving.iter().zip(frame.rows) {
        planes.push(Plane { level, slope: [deviation * row[0], deviation * row[1] * across] });
    }
    let points = || firsts.iter().flat_map(|&a| seconds.iter().map(move |&b| [a, b])).enumerate();
    points().for_each(|(k, y)| values[k] = planes.iter().map(|plane| plane.at(y)).fold(0.0, f64::max));

    corrections.fill(0.0);
    let width = WIDTH * lattice.spacing;
    let largest = marginals.moving.iter().map(|m| m[1]).fold(0.0, f64::max);
    for (i, j) in [(1, 0), (2, 0), (2, 1)].into_iter().filter(|pair| pair.0 < planes.len()) {
        let gap = planes[i].minus(&planes[j]);
        let jump = gap.slope[0].hypot(gap.slope[1]);
        let normal = gap.slope.map(|slope| slope / jump);
        // The kink ends where the third plane rises over these two, and fades out there over one width. Where the
        // three meet all along a line, rounding must not decide: each pair then counts half, which sums right.
        let lead = planes.get(3 - i - j).map(|third| {
            let lead = planes[i].minus(third);
            let along = lead.slope[0] * normal[1] - lead.slope[1] * normal[0];
            (lead, (along * width).hypot(1e-9 * largest).max(f64::MIN_POSITIVE))
        });
        points().filter(|(_, y)| gap.at(*y).abs() < SUPPORT * width * jump).for_each(|(k, y)| {
            let distance = gap.at(y) / jump;
            let foot = [0, 1].map(|axis| y[axis] - distance * normal[axis]);
            let share = lead.map_or(1.0, |(lead, fade)| distribution(lead.at(foot) / fade));
            if share > 0.0 {
                corrections[k] += share * jump * width * ridge(distance / width);
            }
        });
    }
}
