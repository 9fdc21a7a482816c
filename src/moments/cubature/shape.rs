//! The directions in which a factor model is hard to integrate.

use super::axis::Kink;
use crate::factors::FactorModel;
use crate::numeric::Matrix;
use crate::numeric::search::pairs;
use crate::numeric::tails::within_reach;
use crate::real::Real;

/// Past this roughness, panels that end at the kink take fewer nodes than an even rule.
const SHARP: f64 = 100.0;
/// A group of currencies has a narrower maximum than one of them has, which the pairs alone do not show.
const CROWDING: f64 = 1.25;
/// Two spreads are twins if the deviation of their difference is within this share of their own, which is rounding.
const TWIN: f64 = 1e-14;
/// A turn by a smaller angle would change no count of nodes.
const LEAST_ANGLE: f64 = 1e-9;

/// A factor model turned so that its first axis is the roughest.
pub(super) struct Shape<R> {
    pub(super) model: FactorModel<R>,
    /// λ for each axis, leaving out the kinks.
    pub(super) roughness: Vec<f64>,
    /// For the roughest pair, how far a unit of its factor moves its gap; at least half its deviation.
    pub(super) narrow: Option<f64>,
    /// The pairs that put a kink on the first axis, with the base as number 0.
    pub(super) sharp: Vec<(usize, usize)>,
}

impl<R: Real> Shape<R> {
    /// Currencies that trail another by `reach` deviations are ignored.
    pub(super) fn new(mut model: FactorModel<R>, reach: f64) -> Self {
        let factors = model.loadings.columns();
        let tying = pairs_that_can_tie(&Sketch::new(&model), reach);
        if factors > 1 {
            let sketch = Sketch::new(&model);
            let mut tensor = Matrix::zeros(factors, factors, 53);
            for &(i, j) in &tying {
                let weight = 1.0 / (sketch.own(i, j) + 1e-12 * sketch.total(i, j));
                for (k, l) in (0..factors).flat_map(|k| (0..factors).map(move |l| (k, l))) {
                    tensor[(k, l)] += weight * sketch.apart(i, j, k) * sketch.apart(i, j, l);
                }
            }
            diagonalise(tensor, &mut model.loadings);
        }

        let sketch = Sketch::new(&model);
        let (mut roughness, mut sharp) = (vec![0.0f64; factors], Vec::new());
        let mut roughest = (0.0, None);
        for (i, j) in tying {
            let first = sketch.apart(i, j, 0).powi(2);
            let kinked = first > SHARP * sketch.own(i, j);
            // Once the first axis is integrated exactly, it smooths the pair for the others.
            let own = sketch.own(i, j) + if kinked { first } else { 1e-8 * sketch.total(i, j) };
            // A pair that seldom ties needs fewer e-folds, which is as good as being smoother.
            let need =
                1.0 - (sketch.means[i] - sketch.means[j]).powi(2) / (reach * reach * sketch.total(i, j));
            for (k, roughness) in roughness.iter_mut().enumerate().skip(usize::from(kinked)) {
                // The other factors smooth the pair too, if less than an own part does.
                let along = sketch.apart(i, j, k).powi(2);
                let across = if kinked { 0.0 } else { 0.5 * (sketch.total(i, j) - sketch.own(i, j) - along) };
                let pair = CROWDING * need * along / (own + across.min(own));
                *roughness = roughness.max(pair);
                if pair > roughest.0 {
                    roughest = (pair, Some(along.max(sketch.total(i, j) / 4.0).sqrt()));
                }
            }
            sharp.extend(kinked.then_some((i, j)));
        }
        for (place, &(i, j)) in sharp.iter().enumerate() {
            for third in sharp[..place].iter().filter_map(|&pair| third_currency((i, j), pair)) {
                for (k, roughness) in roughness.iter_mut().enumerate().skip(1) {
                    *roughness = roughness.max(sketch.vertex_roughness([i, j, third], k));
                }
            }
        }
        Self { model, roughness, narrow: roughest.1, sharp }
    }

    /// Whether kinks run across other axes than the first, which alone has panels that end at them.
    pub(super) fn has_edges(&self) -> bool {
        self.roughness.len() > 1
            && (!self.sharp.is_empty() || self.roughness.iter().any(|rough| *rough > SHARP))
    }

    /// Adds a variance to every own part that raises the mean of the maximum by about `allowed`.
    ///
    /// A variance v does so by v/√D for a pair whose difference has the variance D. Twins would part ways and raise it
    /// by √v, so the lower of two is moved out of the other's reach.
    ///
    /// Three kinks can meet in a point, and there a probability moves by √(v/D). That is returned, or else 0.
    pub(super) fn widen(&mut self, allowed: &R, digits: f64) -> R {
        let (sketch, means) = (Sketch::new(&self.model), self.model.law.means.clone());
        let are_twins = |i: usize, j: usize| sketch.total(i, j).sqrt() <= TWIN * sketch.total(i, 0).sqrt();
        let distinct = pairs(means.len() + 1).filter(|&(i, j)| !are_twins(i, j));
        let least = distinct.map(|(i, j)| sketch.total(i, j).sqrt()).reduce(f64::min).unwrap_or(0.0);
        let variance = &(allowed.clone() * least);
        let reach = variance.sqrt() * (12.0 * digits).sqrt();
        for i in 0..means.len() {
            let hides = |j: usize| {
                (means[j] > means[i] || (means[j] == means[i] && j < i)) && are_twins(i + 1, j + 1)
            };
            if (0..means.len()).any(hides) {
                self.model.law.means[i] -= &reach;
            }
            self.model.law.own_variances[i] += variance;
        }
        let vanishing = sketch.own.iter().filter(|own| *variance > **own).count();
        if vanishing > 2 { variance.sqrt() / least } else { allowed.like(0.0) }
    }

    /// The kinks along the first axis, when the other factors have moved the means to `means`.
    pub(super) fn kinks(&self, means: &[R]) -> Vec<Kink<R>> {
        let law = &self.model.law;
        let zero = law.common_variance.like(0.0);
        let parts = |i: usize| match i.checked_sub(1) {
            Some(i) => (&means[i], &self.model.loadings[(i, 0)], &law.own_variances[i]),
            None => (&zero, &zero, &law.common_variance),
        };
        let kink = |&(i, j): &(usize, usize)| {
            let (first, second) = (parts(i), parts(j));
            let slope = first.1.clone() - second.1;
            let width = ((first.2.clone() + second.2).sqrt() / slope.abs()).to_f64();
            Kink { centre: (second.0.clone() - first.0) / slope, width }
        };
        self.sharp.iter().map(kink).collect()
    }
}

/// The model in `f64`, with the base as number 0.
struct Sketch {
    means: Vec<f64>,
    own: Vec<f64>,
    loadings: Matrix<f64>,
}

impl Sketch {
    fn new<R: Real>(FactorModel { law, loadings }: &FactorModel<R>) -> Self {
        let loading = |i: usize, k| i.checked_sub(1).map_or(0.0, |i| loadings[(i, k)].to_f64());
        Self {
            means: std::iter::once(0.0).chain(law.means.iter().map(R::to_f64)).collect(),
            own: std::iter::once(&law.common_variance).chain(&law.own_variances).map(R::to_f64).collect(),
            loadings: Matrix::from_fn(loadings.rows() + 1, loadings.columns(), loading),
        }
    }

    fn apart(&self, i: usize, j: usize, k: usize) -> f64 {
        self.loadings[(i, k)] - self.loadings[(j, k)]
    }

    fn own(&self, i: usize, j: usize) -> f64 {
        self.own[i] + self.own[j]
    }

    /// Three kinks meet in a vertex, which integrating the first axis does not smooth. This is its λ along axis `k`.
    fn vertex_roughness(&self, [a, b, c]: [usize; 3], k: usize) -> f64 {
        // The one combination of the three that does not depend on the first factor.
        let weights = [(a, self.apart(b, c, 0)), (b, self.apart(c, a, 0)), (c, self.apart(a, b, 0))];
        let slope: f64 = weights.iter().map(|(i, weight)| weight * self.loadings[(*i, k)]).sum();
        let own: f64 = weights.iter().map(|(i, weight)| weight * weight * self.own[*i]).sum();
        if slope == 0.0 { 0.0 } else { f64::min(slope * slope / own, SHARP) }
    }

    fn total(&self, i: usize, j: usize) -> f64 {
        let apart = self.loadings.row(i).iter().zip(self.loadings.row(j)).map(|(a, b)| a - b);
        apart.map(|apart| apart * apart).sum::<f64>() + self.own(i, j)
    }
}

/// The other currency of `second`, if it shares one with `first`.
fn third_currency(first: (usize, usize), second: (usize, usize)) -> Option<usize> {
    let shared = |i: usize| i == first.0 || i == first.1;
    [second, (second.1, second.0)].into_iter().find(|(i, _)| shared(*i)).map(|(_, other)| other)
}

/// The pairs of currencies that can both be the cheapest, and whose difference is random.
fn pairs_that_can_tie(sketch: &Sketch, reach: f64) -> Vec<(usize, usize)> {
    let lead = |j: usize, i: usize| sketch.means[j] - sketch.means[i];
    let open = within_reach(sketch.means.len(), reach, lead, |j, i| sketch.total(i, j));
    pairs(open.len()).map(|(a, b)| (open[a], open[b])).filter(|&(i, j)| sketch.total(i, j) > 0.0).collect()
}

/// Turns the loadings to the eigenvectors of `tensor`, largest first, by Jacobi's rotations. The angles are
/// rough, but each rotation is orthogonal at working precision, so the model's law does not change.
fn diagonalise<R: Real>(mut tensor: Matrix<f64>, loadings: &mut Matrix<R>) {
    fn turn<T: Real>(matrix: &mut Matrix<T>, (k, l): (usize, usize), (sin, cos): &(T, T)) {
        for i in 0..matrix.rows() {
            let (x, y) = (matrix[(i, k)].clone(), matrix[(i, l)].clone());
            matrix[(i, k)] = x.clone() * cos + y.clone() * sin;
            matrix[(i, l)] = y * cos - x * sin;
        }
    }
    let size = tensor.rows();
    for _ in 0..size.min(4) {
        for (k, l) in (0..size).flat_map(|k| (k + 1..size).map(move |l| (k, l))) {
            let angle = 0.5 * f64::atan2(2.0 * tensor[(k, l)], tensor[(k, k)] - tensor[(l, l)]);
            if angle.abs() > LEAST_ANGLE {
                turn(&mut tensor, (k, l), &angle.sin_cos());
                tensor = Matrix::from_fn(size, size, |i, j| tensor[(j, i)]);
                turn(&mut tensor, (k, l), &angle.sin_cos());
                turn(loadings, (k, l), &loadings[(0, 0)].like(angle).sin_cos());
            }
        }
    }
}
