//! From paths to samples of Y.
//!
//! Paths are built on a coarse grid, at N² operations a time. The time rule has nodes of its own, at N operations
//! each, that follow every pillar and kink. A node takes the standardised spreads z from the nearest time of the
//! grid, and its own mean and deviation: q = μ(t) + σ(t) z. So each spread has its exact law at every node. The
//! bias is of second order in the grid's spacing, and lies mostly in Var Y.

use super::normals::{LANES, Lanes, Normals};
use super::paths::Paths;
use crate::error::Result;
use crate::limits;
use crate::reference::rule::{self, Rule};
use crate::reference::{Spreads, normal_quantile, positive_part};

/// The cells of the coarser of the two first grids. It is enough at the default standard error for most models.
const CELLS: usize = 16;
/// The entries of the steps' matrices, 256 MB, past which a grid is not refined.
const MATRIX_ENTRIES: usize = 1 << 25;

/// The vectorised operations that take about as long as one normal number, and as one exponential.
const NORMAL_COST: usize = 60;
const EXPONENTIAL_COST: usize = 200;

/// Y as a function of a path.
struct Integral {
    /// For each node: its time on the grid, its weight and the floor.
    nodes: Vec<(usize, f64, f64)>,
    /// For each node and stochastic spread: the mean and the deviation.
    marginals: Vec<[f64; 2]>,
    /// The number of nodes before each maturity.
    ends: Vec<usize>,
}

impl Integral {
    fn new(spreads: &Spreads, rule: &Rule, nearest: impl Fn(f64) -> usize) -> Result<Self> {
        let mut integral = Self { nodes: Vec::new(), marginals: Vec::new(), ends: Vec::new() };
        for (nodes, _) in rule.periods() {
            for node in nodes {
                let marginals = spreads.at(node.time, node.piece_time)?;
                integral.nodes.push((nearest(node.time), node.weight, marginals.floor));
                integral.marginals.extend(marginals.stochastic);
            }
            integral.ends.push(integral.nodes.len());
        }
        Ok(integral)
    }

    /// Adds to `sum` the part of Y between a maturity and the one before.
    #[inline(always)]
    fn advance(&self, maturity: usize, slots: &[Lanes], spreads: usize, sum: &mut Lanes) {
        let start = if maturity == 0 { 0 } else { self.ends[maturity - 1] };
        for k in start..self.ends[maturity] {
            let (time, weight, floor) = self.nodes[k];
            let mut maximum = [floor; LANES];
            let marginals = &self.marginals[k * spreads..][..spreads];
            for (&[mean, deviation], z) in marginals.iter().zip(&slots[time * spreads..]) {
                for lane in 0..LANES {
                    let spread = mean + deviation * z[lane];
                    maximum[lane] = if spread > maximum[lane] { spread } else { maximum[lane] };
                }
            }
            for lane in 0..LANES {
                sum[lane] += weight * maximum[lane];
            }
        }
    }

    /// For each maturity Σᵢ ∫ E[(qᵢ − floor)₊], which bounds what the stochastic spreads can add to E\[Y\].
    fn option_bounds(&self, spreads: usize) -> Vec<f64> {
        self.integrate(spreads, |floor, marginals| {
            let excess = marginals.iter().filter(|m| m[1] > 0.0).map(|&[mean, deviation]| {
                let z = (mean - floor) / deviation;
                // A mean above the floor is in the baseline already, and noise adds less than one deviation to it.
                deviation * if z > 0.0 { 1.0 } else { positive_part(z) }
            });
            excess.sum()
        })
    }

    /// The integral up to each maturity of a function of the floor and the marginals.
    fn integrate(&self, spreads: usize, integrand: impl Fn(f64, &[[f64; 2]]) -> f64) -> Vec<f64> {
        let mut totals = vec![0.0];
        for (&(_, weight, floor), marginals) in self.nodes.iter().zip(self.marginals.chunks(spreads)) {
            totals.push(totals[totals.len() - 1] + weight * integrand(floor, marginals));
        }
        self.ends.iter().map(|&end| totals[end]).collect()
    }

    /// For each maturity, a bound on what any set of paths of this `probability` p can add to E\[Y\] over the
    /// baseline. With M₀ the maximum of the means, such a set adds at most p (y − M₀) + Σᵢ E[(qᵢ − y)₊] at each
    /// time, for any y ≥ M₀ (Rockafellar and Uryasev, "Optimization of conditional value-at-risk", 2000). The y
    /// taken here is the highest of the spreads' upper p-quantiles.
    fn tail_bounds(&self, spreads: usize, probability: f64) -> Vec<f64> {
        let quantile = -normal_quantile(probability);
        self.integrate(spreads, |floor, marginals| {
            let highest = |z: f64| marginals.iter().map(|m| m[0] + z * m[1]).fold(floor, f64::max);
            let level = highest(quantile);
            let random = marginals.iter().filter(|m| m[1] > 0.0);
            let excess =
                random.map(|&[mean, deviation]| deviation * positive_part((mean - level) / deviation));
            probability * (level - highest(0.0)) + excess.sum::<f64>()
        })
    }
}

/// What is known of a maturity before any path is drawn.
pub(super) struct Baseline {
    /// Y on the path that stays at the means. Samples are summed as differences from it, which do not cancel.
    pub(super) integral: f64,
    /// The error of the time rule in Y, and rounding.
    pub(super) rule_error: f64,
    /// A bound on how far the noise can move E[Y].
    pub(super) option_bound: f64,
}

/// Sums over paths for one maturity, as differences from the baseline.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sums {
    /// The sums for exp(−Y), for Y, and for the square of Y's difference. The first three are on the grid, and the
    /// others on every second time of it.
    pub(super) grids: [[f64; 3]; 2],
    /// The paths whose Y is not the baseline's.
    pub(super) off_baseline: u64,
}

impl Sums {
    pub(super) fn add(&mut self, other: &Self) {
        let terms = other.grids.as_flattened();
        self.grids.as_flattened_mut().iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        self.off_baseline += other.off_baseline;
    }
}

/// All that is needed to sample Y, shared by the threads.
pub(super) struct Plan {
    spreads: usize,
    pub(super) paths: Paths,
    /// Y on the grid. In continuous time, Y on every second time of the grid follows it.
    integrals: Vec<Integral>,
    pub(super) baselines: Vec<Baseline>,
    /// Whether some spread reverts to its mean within a step (κ Δt > 1), which leaves a bias of first order.
    pub(super) stiff: bool,
    /// Whether a grid of half the spacing is within the limits.
    pub(super) refinable: bool,
    /// About the arithmetic operations of one path.
    pub(super) cost: u64,
}

impl Plan {
    /// The paper's left sums, which have no bias.
    pub(super) fn left_sums(spreads: &Spreads, maturities: &[f64], step: f64) -> Result<Self> {
        let rule = Rule::left_sums(maturities, step)?;
        check_size(spreads, rule.nodes.len())?;
        let mut times: Vec<f64> =
            rule.nodes.iter().map(|node| node.time).filter(|&time| time > 0.0).collect();
        times.dedup();
        if times.is_empty() {
            times.push(maturities[maturities.len() - 1]);
        }
        let paths = Paths::new(spreads, &times)?;
        let integral = Integral::new(spreads, &rule, |time| times.partition_point(|&other| other < time))?;
        Ok(Self::new(spreads, paths, times.len(), vec![integral], &rule))
    }

    /// Continuous time, on a grid halved `level` times, with time rules good to `tolerance`.
    pub(super) fn continuous(
        spreads: &Spreads,
        maturities: &[f64],
        level: u32,
        tolerance: f64,
    ) -> Result<Self> {
        let times = rule::grid(maturities, CELLS, 2 << level);
        let knots = spreads.dynamics.knots(&times[times.len() - 1]).len();
        check_size(spreads, 4 * (knots + maturities.len()) + 3 * times.len())?;
        let paths = Paths::new(spreads, &times)?;
        let integral = |stride: usize| -> Result<(Integral, Rule)> {
            let kept: Vec<f64> = times.iter().copied().skip(stride - 1).step_by(stride).collect();
            let borders: Vec<f64> =
                kept.windows(2).map(|pair| rule::between(pair[0], pair[1], 0.5)).collect();
            let rule =
                Rule::gauss(&rule::intervals(spreads, maturities, &borders, tolerance)?, maturities, 1);
            check_size(spreads, rule.nodes.len())?;
            let nearest = |time| (borders.partition_point(|&border| border < time) + 1) * stride - 1;
            Ok((Integral::new(spreads, &rule, nearest)?, rule))
        };
        let (fine, coarse) = rayon::join(|| integral(1), || integral(2));
        let ((fine, rule), (coarse, _)) = (fine?, coarse?);
        let widest = times.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max);
        let finer = 2 * times.len() * spreads.len();
        Ok(Self {
            stiff: (0..spreads.len()).any(|i| spreads.kappa(i) * widest > 1.0),
            refinable: finer as u64 <= limits::PATH_DIMENSIONS
                && finer * spreads.len() <= MATRIX_ENTRIES
                && check_size(spreads, 4 * (knots + maturities.len()) + 6 * times.len()).is_ok(),
            ..Self::new(spreads, paths, times.len(), vec![fine, coarse], &rule)
        })
    }

    fn new(spreads: &Spreads, paths: Paths, times: usize, integrals: Vec<Integral>, rule: &Rule) -> Self {
        let (size, slots, mut sum) = (spreads.len(), paths.slots(), [0.0; LANES]);
        let baseline = |(maturity, ((_, error), option_bound))| {
            integrals[0].advance(maturity, &slots, size, &mut sum);
            Baseline { integral: sum[0], rule_error: error + rule.rounding(sum[0]), option_bound }
        };
        let baselines: Vec<Baseline> =
            rule.periods().zip(integrals[0].option_bounds(size)).enumerate().map(baseline).collect();
        let nodes: usize = integrals.iter().map(|integral| integral.nodes.len()).sum();
        let cost =
            size * (times * (NORMAL_COST + 2 * size) + 3 * nodes) + 2 * EXPONENTIAL_COST * baselines.len();
        Self { spreads: size, paths, integrals, baselines, stiff: false, refinable: false, cost: cost as u64 }
    }

    /// Whether there is a coarser grid to extrapolate from.
    pub(super) fn has_bias(&self) -> bool {
        self.integrals.len() > 1
    }

    /// For each maturity, a bound on what the paths of a tail with this `probability` can add to E\[Y\].
    pub(super) fn tail_bounds(&self, probability: f64) -> Vec<f64> {
        self.integrals[0].tail_bounds(self.spreads, probability)
    }

    /// The sums over the next `count` paths, for each maturity.
    pub(super) fn sample(&self, normals: Normals, count: usize, slots: &mut [Lanes]) -> Vec<Sums> {
        pulp::Arch::new().dispatch(Task { plan: self, normals, count, slots })
    }
}

fn check_size(spreads: &Spreads, nodes: usize) -> Result<()> {
    limits::check("spreads × time nodes", (spreads.len() * nodes) as u64, limits::PATH_NODES)
}

/// The inner loop, compiled once for each instruction set. It fuses no operations, so all give the same bits.
struct Task<'a> {
    plan: &'a Plan,
    normals: Normals,
    count: usize,
    slots: &'a mut [Lanes],
}

impl pulp::WithSimd for Task<'_> {
    type Output = Vec<Sums>;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> Vec<Sums> {
        let Self { plan, mut normals, count, slots } = self;
        let mut sums = vec![Sums::default(); plan.baselines.len()];
        for done in (0..count).step_by(LANES) {
            plan.paths.next(&mut normals, slots);
            for (grid, integral) in plan.integrals.iter().enumerate() {
                let mut values = [0.0; LANES];
                for (maturity, (sums, baseline)) in sums.iter_mut().zip(&plan.baselines).enumerate() {
                    integral.advance(maturity, slots, plan.spreads, &mut values);
                    let ([factor, mean, square], centre) =
                        (&mut sums.grids[grid], (-baseline.integral).exp());
                    for value in values.iter().take(count - done) {
                        let difference = value - baseline.integral;
                        *factor += (-value).exp() - centre;
                        *mean += difference;
                        *square += difference * difference;
                        sums.off_baseline += u64::from(grid == 0 && difference != 0.0);
                    }
                }
            }
        }
        sums
    }
}
