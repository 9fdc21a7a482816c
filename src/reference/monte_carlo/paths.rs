//! Exact Gaussian paths on a time grid, built so that the first few normal numbers decide most of each.
//!
//! The construction joins principal components to a Brownian bridge. Both are in Glasserman, "Monte Carlo Methods in
//! Financial Engineering" (2004), section 3.1; the exact step of a mean-reverting process is in section 3.3.

use std::collections::BinaryHeap;

use nalgebra::{DMatrix, DVector};

use super::Sampling;
use super::normals::{LANES, Lanes, Normals};
use crate::error::{Error, Result};
use crate::limits;
use crate::model::{Model, decay};
use crate::numeric::Matrix;
use crate::reference::Spreads;

/// The number of blocks of time whose increments come from principal components. A bridge fills in each block. The
/// components cost the square of this, and later ones carry hardly any variance.
const BLOCKS: usize = 16;

/// Builds zᵢ = (qᵢ − μᵢ)/σᵢ for each stochastic spread at each time of a grid.
///
/// The bridge and the principal components are orthogonal maps of independent normals, and leave them
/// independent. They only help the Sobol points to converge. The exact steps that follow set the law of the paths.
pub(super) struct Paths {
    spreads: usize,
    /// The slots, time by time and spread by spread, in order of falling weight in the path.
    order: Vec<u32>,
    bridge: Bridge,
    steps: Vec<Step>,
    /// Square roots of the steps' correlation matrices, row by row. Steps of one length share theirs.
    roots: Vec<Vec<f64>>,
}

/// z ← keep · z + gain · (root · normals), for each spread.
struct Step {
    root: usize,
    keep_and_gain: Vec<[f64; 2]>,
}

/// An orthogonal map from normals to the standardised increments of a Brownian motion.
struct Bridge {
    /// The first step of each block.
    blocks: Vec<usize>,
    components: DMatrix<f64>,
    /// Each split divides the increment over a span of steps between its two halves. It holds the first step of each
    /// half, and the square root of each half's share of the variance.
    splits: Vec<([usize; 2], [f64; 2])>,
    /// What the normal at each step adds to the integral of a spread's variance.
    weights: Vec<f64>,
}

/// The eigenvectors and eigenvalues of a positive semidefinite matrix.
fn eigen(size: usize, entry: impl FnMut(usize, usize) -> f64) -> Result<(DMatrix<f64>, DVector<f64>)> {
    let eigen = Matrix::from_fn(size, size, entry).eigen();
    let eigen = eigen.ok_or(Error::Overflow { what: "the covariance of the spreads" })?;
    Ok((eigen.eigenvectors, eigen.eigenvalues.map(|value| value.max(0.0))))
}

/// The symmetric root of the correlations over `time`. Unlike Cholesky's it exists for a singular matrix, and
/// it moves continuously with the time, so that each normal keeps its meaning from step to step.
fn correlation_root(spreads: &Spreads, time: f64) -> Result<DMatrix<f64>> {
    let (vectors, values) = eigen(spreads.len(), |i, j| spreads.correlation(i.max(j), i.min(j), time))?;
    Ok(&vectors * DMatrix::from_diagonal(&values.map(f64::sqrt)) * vectors.transpose())
}

impl Bridge {
    /// A spread with κ < 0 is e^{−κt} W(τ) on the clock τ = D(−2κ, t), so its early steps count most. The map is
    /// made for that W, which is the usual one at κ = 0.
    fn new(times: &[f64], kappa: f64) -> Result<Self> {
        let part = |rate: f64, k: usize| match k {
            0 => 0.0,
            _ => decay(&rate, &times[k - 1]) / decay(&rate, &times[times.len() - 1]),
        };
        // The shares of the clock, and of the weight e^{−2κt} dt, between two steps.
        let [clock, mass] = [-2.0 * kappa, 2.0 * kappa]
            .map(|rate| move |from: usize, to: usize| (part(rate, to) - part(rate, from)).max(0.0));
        // The bits of non-negative doubles are in the order of their values.
        let span = |from: usize, to: usize| (clock(from, to).to_bits(), from, to);
        let mut spans = BinaryHeap::from([span(0, times.len())]);
        let (mut blocks, mut splits, mut weights) = (vec![0], Vec::new(), vec![0.0; times.len()]);
        while let Some((_, from, to)) = spans.pop() {
            if to - from == 1 {
                continue;
            }
            let (middle, width) = (from.midpoint(to), clock(from, to));
            spans.extend([span(from, middle), span(middle, to)]);
            if blocks.len() < BLOCKS {
                blocks.push(middle);
            } else {
                let share = if width > 0.0 { (clock(from, middle) / width).min(1.0) } else { 0.5 };
                splits.push(([from, middle], [share.sqrt(), (1.0 - share).sqrt()]));
                weights[middle] = width * mass(from, to) / 12.0;
            }
        }
        blocks.sort_unstable();
        let ends = |j: usize| [blocks[j], blocks.get(j + 1).copied().unwrap_or(times.len())];
        let (components, values) = eigen(blocks.len(), |j, k| {
            let ([a, b], [c, d]) = (ends(j.min(k)), ends(j.max(k)));
            (clock(a, b) * clock(c, d)).sqrt() * (0.5 * mass(c, d) + mass(d, times.len()))
        })?;
        blocks.iter().zip(&values).for_each(|(&block, &value)| weights[block] = value);
        Ok(Self { blocks, components, splits, weights })
    }

    #[inline(always)]
    fn apply(&self, slots: &mut [Lanes], spreads: usize) {
        let mut normals = [[0.0; LANES]; BLOCKS];
        for i in 0..spreads {
            for (normal, block) in normals.iter_mut().zip(&self.blocks) {
                *normal = slots[block * spreads + i];
            }
            for (j, block) in self.blocks.iter().enumerate() {
                let row = self.components.as_slice()[j..].iter().step_by(self.blocks.len());
                slots[block * spreads + i] = combine(row, &normals);
            }
        }
        for &(steps, [a, b]) in &self.splits {
            for i in 0..spreads {
                let [first, second] = steps.map(|step| step * spreads + i);
                let (whole, fresh) = (slots[first], slots[second]);
                slots[first] = blend(a, &whole, b, &fresh);
                slots[second] = blend(b, &whole, -a, &fresh);
            }
        }
    }
}

/// a·x + b·y.
#[inline(always)]
fn blend(a: f64, x: &Lanes, b: f64, y: &Lanes) -> Lanes {
    let mut sum = [0.0; LANES];
    for lane in 0..LANES {
        sum[lane] = a * x[lane] + b * y[lane];
    }
    sum
}

/// Σ weight · term.
#[inline(always)]
fn combine<'a>(weights: impl Iterator<Item = &'a f64>, terms: &[Lanes]) -> Lanes {
    let mut sum = [0.0; LANES];
    for (&weight, term) in weights.zip(terms) {
        sum = blend(1.0, &sum, weight, term);
    }
    sum
}

impl Paths {
    /// For at least one stochastic spread, and times that do not fall and end above 0.
    pub(super) fn new(spreads: &Spreads, times: &[f64]) -> Result<Self> {
        let size = spreads.len();
        limits::check("spreads × time steps", (size * times.len()) as u64, limits::PATH_DIMENSIONS)?;
        let last = times[times.len() - 1];
        let deviations =
            DVector::from_iterator(size, spreads.at(last, last)?.stochastic.iter().map(|m| m[1]));
        let scales = &deviations / deviations.max().max(f64::MIN_POSITIVE);
        let loadings = DMatrix::from_diagonal(&scales) * correlation_root(spreads, 0.0)?;
        let gram = loadings.tr_mul(&loadings);
        let (rotation, variances) = eigen(size, |i, j| gram[(i, j)])?;

        let (mut steps, mut roots) = (Vec::new(), Vec::new());
        let (mut start, mut rooted) = (0.0, f64::NEG_INFINITY);
        for &end in times {
            let width = end - start;
            if (width - rooted).abs() > 4.0 * f64::EPSILON * end {
                roots.push((correlation_root(spreads, width)? * &rotation).transpose().as_slice().to_vec());
                rooted = width;
            }
            let keep_and_gain = |i| {
                let [before, gained, after] = [start, width, end].map(|time| spreads.unit_deviation(i, time));
                let kept = (-spreads.kappa(i) * width).exp() * before;
                if after > 0.0 { [kept / after, gained / after] } else { [0.0, 1.0] }
            };
            steps.push(Step { root: roots.len() - 1, keep_and_gain: (0..size).map(keep_and_gain).collect() });
            start = end;
        }

        let bridge = Bridge::new(times, spreads.kappa(deviations.imax()).min(0.0))?;
        let weight = |slot: &u32| bridge.weights[*slot as usize / size] * variances[*slot as usize % size];
        let mut order: Vec<u32> = (0..(size * times.len()) as u32).collect();
        order.sort_by(|a, b| weight(b).total_cmp(&weight(a)));
        Ok(Self { spreads: size, order, bridge, steps, roots })
    }

    /// Room for [`LANES`] paths, which start at their means.
    pub(super) fn slots(&self) -> Vec<Lanes> {
        vec![[0.0; LANES]; self.order.len()]
    }

    /// Builds the next paths. Spread i at the k-th time is in slot k · spreads + i.
    #[inline(always)]
    pub(super) fn next(&self, normals: &mut Normals, slots: &mut [Lanes]) {
        normals.fill(&self.order, slots);
        self.bridge.apply(slots, self.spreads);
        let mut state = vec![[0.0; LANES]; self.spreads];
        for (step, slots) in self.steps.iter().zip(slots.chunks_exact_mut(self.spreads)) {
            let rows = self.roots[step.root].chunks_exact(self.spreads);
            for ((z, row), &[keep, gain]) in state.iter_mut().zip(rows).zip(&step.keep_and_gain) {
                *z = blend(keep, z, gain, &combine(row.iter(), slots));
            }
            slots.copy_from_slice(&state);
        }
    }
}

/// `count` seeded paths of the spreads at `times`, which rise from 0 or later. Each has a row for each time and
/// a column for each spread.
pub(crate) fn trajectories(
    model: &Model,
    times: &[f64],
    count: usize,
    seed: u64,
) -> Result<Vec<Matrix<f64>>> {
    let spreads = Spreads::new(model);
    let means: Vec<Vec<f64>> = times.iter().map(|time| spreads.dynamics.means(time)).collect();
    let paths = spreads.are_random_before(times).then(|| Paths::new(&spreads, times)).transpose()?;
    let mut slots = paths.as_ref().map_or_else(Vec::new, Paths::slots);
    let mut normals = Normals::new(Sampling::PseudoRandom, seed, 0, 0);
    let trajectory = |path: usize| {
        if let Some(paths) = paths.as_ref().filter(|_| path.is_multiple_of(LANES)) {
            paths.next(&mut normals, &mut slots);
        }
        Matrix::from_fn(times.len(), model.spreads().len(), |k, index| {
            let noise =
                |i| Some(spreads.deviation(i, times[k]) * slots.get(k * spreads.len() + i)?[path % LANES]);
            means[k][index] + spreads.stochastic.binary_search(&index).ok().and_then(noise).unwrap_or(0.0)
        })
    };
    Ok((0..count).map(trajectory).collect())
}
