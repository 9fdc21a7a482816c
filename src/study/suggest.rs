//! A grouping of the spreads, from their correlations.
//!
//! The grouped fit gives each pair of groups one covariance s, and so the correlations s uᵢuⱼ with u = 1/ξ. Over
//! such a block its squared misfit is Σρ² − (2sA − s²B), with A = Σ ρᵢⱼuᵢuⱼ and B = Σ (uᵢuⱼ)². A and B add up when
//! groups merge, which makes the search cheap.

use crate::error::{Error, Result};
use crate::factors::groups;
use crate::model::{Correlation, Model};
use crate::numeric::Matrix;
use crate::numeric::search::pairs;

/// Correlations missed by this much, in the root mean square, are as good as they are known.
const GOOD_ENOUGH: f64 = 0.02;
/// One more group is one more dimension of the cubature, and must cut the squared misfit by this factor.
const WORTHWHILE: f64 = 1.5;
/// A spread this much quieter than the widest counts as still, so that u⁴ stays in range.
const STILL: f64 = 1e-30;

/// The same model with its spreads in at most `most` groups, each named after its first member.
///
/// The groups are chosen so that [`Factors::Groups`](crate::Factors::Groups) misses the correlations least, and are
/// as few as is worthwhile: G groups cost a cubature in G − 1 dimensions, so up to four are affordable. The search
/// merges groups greedily and then moves single spreads; it need not find the very best. A still spread joins the
/// first group, where it changes nothing.
///
/// ```
/// use ctd::{Correlation, Model, Spread, study};
///
/// let spreads = ["EUR", "CAD", "CHF", "AUD"].map(|name| Spread::new(name, 0.02, 0.002, 0.0));
/// let rows = [[1.0, 0.1, 0.7, 0.1], [0.1, 1.0, 0.1, 0.6], [0.7, 0.1, 1.0, 0.1], [0.1, 0.6, 0.1, 1.0]];
/// let model = study::suggest_groups(&Model::new("USD", spreads, Correlation::matrix(rows))?, 4)?;
/// let groups: Vec<_> = model.spreads().iter().filter_map(Spread::group).collect();
/// assert_eq!(groups, ["EUR", "CAD", "EUR", "CAD"]);
/// # Ok::<(), ctd::Error>(())
/// ```
///
/// # Errors
/// [`Error::Setting`] if `most` is 0.
pub fn suggest_groups(model: &Model, most: usize) -> Result<Model> {
    if most == 0 {
        return Err(Error::setting("most groups", "allow one or more"));
    }
    let spreads = model.spreads();
    let xi: Vec<f64> = spreads.iter().map(|spread| spread.volatility().to_f64()).collect();
    let widest = xi.iter().copied().fold(0.0, f64::max);
    let moving: Vec<usize> = (0..xi.len()).filter(|&i| xi[i] > STILL * widest).collect();
    let search = Search {
        rho: Matrix::from_fn(moving.len(), moving.len(), |i, j| {
            model.correlation()[(moving[i], moving[j])].to_f64()
        }),
        u: moving.iter().map(|&i| widest / xi[i]).collect(),
    };

    let found = search.best(most);
    let mut labels = vec![found.first().copied().unwrap_or(0); spreads.len()];
    moving.iter().zip(found).for_each(|(&i, label)| labels[i] = label);
    let first = |i: usize| labels.iter().position(|label| *label == labels[i]).unwrap_or(i);
    let grouped = (0..spreads.len()).map(|i| spreads[i].clone().in_group(spreads[first(i)].name()));
    let rows = (0..spreads.len()).map(|i| model.correlation().row(i));
    Ok(model
        .with_spreads(grouped.collect(), &Correlation::matrix(rows))?
        .with_warnings(model.warnings().to_vec()))
}

struct Search {
    rho: Matrix<f64>,
    u: Vec<f64>,
}

/// A and B for the pairs between two groups, or within one.
#[derive(Clone, Copy, Default)]
struct Block(f64, f64);

impl Block {
    fn and(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }

    /// What the best s takes off the squared misfit. Within a group, s lies between 0 and the least variance.
    fn gain(self, ceiling: Option<f64>) -> f64 {
        let Self(a, b) = self;
        let s = if b > 0.0 { a / b } else { 0.0 };
        let s = ceiling.map_or(s, |ceiling| s.clamp(0.0, ceiling));
        s * (2.0 * a - s * b)
    }
}

/// The blocks of a grouping, and the least variance in each group.
struct Blocks {
    sums: Matrix<Block>,
    ceilings: Vec<f64>,
}

impl Blocks {
    fn gain(&self, g: usize, h: usize) -> f64 {
        self.sums[(g, h)].gain((g == h).then_some(self.ceilings[g]))
    }

    /// How much the squared misfit grows if two groups merge.
    fn cost_of_merging(&self, g: usize, h: usize) -> f64 {
        let Self { sums, ceilings } = self;
        let within =
            sums[(g, g)].and(sums[(g, h)]).and(sums[(h, h)]).gain(Some(ceilings[g].min(ceilings[h])));
        let others = (0..ceilings.len()).filter(|&k| k != g && k != h);
        let between =
            others.map(|k| self.gain(g, k) + self.gain(h, k) - sums[(g, k)].and(sums[(h, k)]).gain(None));
        self.gain(g, g) + self.gain(g, h) + self.gain(h, h) - within + between.sum::<f64>()
    }
}

impl Search {
    /// A label for each spread.
    fn best(&self, most: usize) -> Vec<usize> {
        let size = self.u.len();
        let floor = GOOD_ENOUGH * GOOD_ENOUGH * pairs(size).count() as f64;
        let mut labels: Vec<usize> = (0..size).collect();
        let mut best = (f64::INFINITY, labels.clone());
        for count in (1..=size).rev() {
            if count <= most {
                let (misfit, polished) = self.polished(labels.clone(), count);
                let score = misfit.max(floor).ln() + count as f64 * WORTHWHILE.ln();
                if score <= best.0 {
                    best = (score, polished);
                }
            }
            let blocks = self.blocks(&labels, count);
            let costs = pairs(count).map(|(g, h)| (blocks.cost_of_merging(g, h), g, h));
            if let Some((_, g, h)) = costs.min_by(|a, b| a.0.total_cmp(&b.0)) {
                labels.iter_mut().for_each(|label| {
                    *label = if *label == g { h } else { *label - usize::from(*label > g) }
                });
            }
        }
        best.1
    }

    fn blocks(&self, labels: &[usize], count: usize) -> Blocks {
        let mut sums = Matrix::from_fn(count, count, |_, _| Block::default());
        for (i, j) in pairs(labels.len()) {
            let (g, h, weight) = (labels[i], labels[j], self.u[i] * self.u[j]);
            let block = sums[(g, h)].and(Block(self.rho[(i, j)] * weight, weight * weight));
            (sums[(g, h)], sums[(h, g)]) = (block, block);
        }
        let mut ceilings = vec![1.0_f64; count];
        labels.iter().zip(&self.u).for_each(|(&g, u)| ceilings[g] = ceilings[g].min(1.0 / (u * u)));
        Blocks { sums, ceilings }
    }

    /// The squared misfit of the fit itself.
    fn squared_misfit(&self, labels: &[usize]) -> f64 {
        let Self { rho, u } = self;
        let covariance = Matrix::from_fn(u.len(), u.len(), |i, j| rho[(i, j)] / (u[i] * u[j]));
        let fitted = groups::fit(smallvec::smallvec![0.0; u.len()], &covariance, labels).0;
        pairs(u.len()).map(|(i, j)| (rho[(i, j)] - fitted.covariance_of(i, j) * u[i] * u[j]).powi(2)).sum()
    }

    /// The same if the groups' covariance need not be semidefinite: a lower bound, which needs no solver.
    fn least_misfit(&self, labels: &[usize], count: usize) -> f64 {
        let blocks = self.blocks(labels, count);
        let gain: f64 = pairs(count).chain((0..count).map(|g| (g, g))).map(|(g, h)| blocks.gain(g, h)).sum();
        pairs(labels.len()).map(|(i, j)| self.rho[(i, j)].powi(2)).sum::<f64>() - gain
    }

    /// Moves single spreads while that helps. Gives the squared misfit and the labels.
    fn polished(&self, mut labels: Vec<usize>, count: usize) -> (f64, Vec<usize>) {
        const MOST_ROUNDS: usize = 10;
        let mut least = self.squared_misfit(&labels);
        for _ in 0..MOST_ROUNDS {
            let before = least;
            for (i, group) in (0..labels.len()).flat_map(|i| (0..count).map(move |group| (i, group))) {
                let old = std::mem::replace(&mut labels[i], group);
                // Better by more than rounding, or equal groupings would change places.
                let better = |misfit: f64| misfit < least - 1e-9;
                let hopeful = old != group && better(self.least_misfit(&labels, count));
                match hopeful.then(|| self.squared_misfit(&labels)).filter(|misfit| better(*misfit)) {
                    Some(misfit) => least = misfit,
                    None => labels[i] = old,
                }
            }
            if least == before {
                break;
            }
        }
        (least, labels)
    }
}
