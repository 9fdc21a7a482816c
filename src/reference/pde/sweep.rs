//! One solution of the forward equation, on one grid and one time rule.

use rustfft::num_complex::Complex64;

use super::frame::{Frame, dimensions};
use super::lattice::Lattice;
use super::maximum;
use crate::error::Result;
use crate::reference::{Rule, Spreads};

/// The correction at kinks is halved where Y can change by the reciprocal of this between neighbouring points.
const DAMPING_RATE: f64 = 0.25;

/// E[exp(−Y)], E[Y] and Var Y for each maturity, for Y = Σ wₖ M(tₖ). `tick` is called at each node.
///
/// Two fields are carried from node to node: p = E[exp(−Y); y], and m = E[Y − E Y; y] for the variance.
pub(super) fn sweep(spreads: &Spreads, rule: &Rule, size: usize, tick: &dyn Fn()) -> Result<Vec<[f64; 3]>> {
    let mut lattice = Lattice::new(dimensions(spreads), size);
    // p is the real part, and m over `unit` the imaginary. The unit keeps m's rounding errors out of p.
    let mut field: Vec<Complex64> = lattice.masses.iter().map(|&mass| mass.into()).collect();
    let mut unit = 1.0;
    let (mut values, mut corrections) = (vec![0.0; field.len()], vec![0.0; field.len()]);
    let (mut frame, mut factor, mut mean, mut variance) = (Frame::START, 1.0, 0.0, 0.0);
    let mut results = Vec::new();
    for (nodes, _) in rule.periods() {
        for node in nodes {
            let (marginals, weight) = (spreads.at(node.time, node.piece_time)?, node.weight);
            if node.time > frame.time {
                lattice.step(&mut field, frame.advance(spreads, node.time));
            }
            maximum::sample(&lattice, &frame, &marginals, &mut values, &mut corrections);
            let maxima = || values.iter().zip(&corrections);
            let expected: f64 = maxima().zip(&lattice.masses).map(|((v, c), mass)| (v + c) * mass).sum();
            let next_unit = unit + weight * marginals.stochastic.iter().map(|m| m[1]).sum::<f64>();
            let (keep, gain) = (unit / next_unit, 1.0 / next_unit);
            // The kernel has negative lobes. Where exp(−Y) can change much from one point to the next they would make p
            // grow without bound, so the correction is damped there. On a grid fine enough to converge, the damping is 1
            // to fourth order in the spacing.
            let damping = 1.0 / (1.0 + (DAMPING_RATE * (next_unit - 1.0) * lattice.spacing).powi(4));
            let mut total = 0.0;
            for (((value, correction), mass), point) in maxima().zip(&lattice.masses).zip(&mut field) {
                let change = weight * (value + correction - expected);
                variance += change * (2.0 * unit * point.im + change * mass);
                point.im = keep * point.im + gain * change * mass;
                point.re *= (-weight * (value + damping * correction)).exp();
                total += point.re;
            }
            (factor, mean, unit) = (total, mean + weight * expected, next_unit);
            tick();
        }
        results.push([factor, mean, variance]);
    }
    Ok(results)
}
