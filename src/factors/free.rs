//! Free loadings, fitted to the variances Dᵢⱼ of all pairwise differences, which alone decide E\[M\].
//!
//! The base currency is number 0, with own variance a₀ = c and no loadings, so that for every pair the model
//! has Dᵢⱼ = aᵢ + aⱼ + |Lᵢ − Lⱼ|². The iteration runs once, in `f64`, at one covariance. Any nearby covariance
//! is then met by one Gauss–Newton step with the Jacobian held fixed, in any number type: that makes the fit
//! smooth in time.
//!
//! The iteration is Newton's method with only the positive part of each residual's curvature, so it cannot overshoot
//! and oscillate as Gauss–Newton does on large residuals. It takes a fixed number of steps and no branch, so the fit is
//! also a smooth function of the model's parameters.

use nalgebra::{DMatrix, DVector};

use super::{FactorModel, difference_variance};
use crate::factors::CommonFactor;
use crate::model::PerSpread;
use crate::numeric::Matrix;
use crate::numeric::search::pairs;
use crate::real::{Real, sum};

/// The least own variance, as a share of the Dᵢⱼ around it. Less would put near-kinks into the cubature.
const FLOOR: f64 = 0.05;

/// The logarithm of the share that the prior prefers; a half would need no loadings at all.
const PREFERRED: f64 = -0.9;
/// Spreads that move as one still get a D of this share of their variances.
const APART: f64 = 1e-12;

/// The steps of the iteration. On random models of 3 to 14 spreads, 200 steps lower the squared misfit by only 2%.
const STEPS: usize = 30;
/// The damping of a step, which keeps still the directions that change nothing, such as a rotation of the loadings.
const DAMPING: f64 = 0.003;
/// The positive part of a residual is rounded off over this width.
const ROUNDING: f64 = 0.01;
/// The dampings of the responses that are mixed, and the power of its cost that a response's weight falls with.
const RESPONSE_DAMPINGS: [f64; 3] = [1e-3, 3e-2, 1.0];
const RESPONSE_POWER: i32 = 4;

/// Two currencies, j < i, and how much a relative error in their D matters.
#[derive(Debug, Clone)]
struct Pair {
    i: usize,
    j: usize,
    relevance: f64,
    weight: f64,
}

/// A fit at one covariance, with its linear response to others.
#[derive(Debug, Clone)]
pub(crate) struct FreeFit {
    size: usize,
    factors: usize,
    pairs: Vec<Pair>,
    /// The weight of a pull toward large own variances and small loadings, beside a total of 1 for the pairs.
    prior: f64,
    /// u₀ … u_N with aᵢ = sᵢ² (FLOOR + e^uᵢ), then Lᵢₖ/√Σᵢᵢ row by row.
    parameters: Vec<f64>,
    residuals: Vec<f64>,
    /// For each pair, the residual's slopes in the parameters that it depends on.
    slopes: Vec<Vec<(usize, f64)>>,
    /// The inverse of the damped Gauss–Newton matrix; `None` if the fit does not respond.
    response: Option<DMatrix<f64>>,
}

/// What the parameters are relative to, at one covariance.
struct Scales<R> {
    differences: Vec<R>,
    /// sᵢ²: the harmonic mean of Dᵢⱼ over j, weighted by relevance.
    neighbourhoods: Vec<R>,
    deviations: Vec<R>,
}

/// Own variances from the base on, and loadings with a row of zeros for the base.
struct Decomposition<R>(Vec<R>, Matrix<R>);

impl FreeFit {
    /// Fits `factors` loadings to the middle one of `covariances`, and finds a response that serves
    /// all of them. `relevance` is about |Hᵢⱼ|, with the base currency as number 0, and is positive.
    pub(crate) fn new(
        covariances: &[Matrix<f64>],
        relevance: &Matrix<f64>,
        factors: usize,
        prior: f64,
    ) -> Self {
        let (covariance, size) = (&covariances[covariances.len() / 2], relevance.rows());
        let pairs =
            pairs(size).map(|(i, j)| Pair { i, j, relevance: relevance[(i, j)], weight: 0.0 }).collect();
        let parameters = vec![PREFERRED; size];
        let mut fit = Self {
            size,
            factors: 0,
            pairs,
            prior,
            parameters,
            residuals: vec![],
            slopes: vec![],
            response: None,
        };

        // After the correction, an error δ in Dᵢⱼ leaves about |Hᵢⱼ| δ²/8Dᵢⱼ in E[M].
        let scales = fit.scales(covariance);
        let total: f64 = fit.pairs.iter().zip(&scales.differences).map(|(pair, d)| pair.relevance * d).sum();
        fit.pairs
            .iter_mut()
            .zip(&scales.differences)
            .for_each(|(pair, d)| pair.weight = pair.relevance * d / total);
        fit.add_principal_factors(&scales, factors);
        let normal = fit.minimise(&scales);

        let others: Vec<Scales<f64>> = covariances.iter().map(|covariance| fit.scales(covariance)).collect();
        // A bold response follows Σ(t) best, unless it overshoots. So several are mixed, with the weights of their
        // success, and with no response at all among them.
        let cost = |fit: &Self| others.iter().map(|at| fit.cost(at, &fit.respond(at))).sum::<f64>();
        let (unmoved, mut mixture, mut total) = (cost(&fit), normal.map(|_| 0.0), 1.0);
        for cholesky in RESPONSE_DAMPINGS.into_iter().filter_map(|damping| damped(&normal, damping)) {
            let response = cholesky.inverse();
            fit.response = Some(response.clone());
            let weight = (unmoved / cost(&fit)).powi(RESPONSE_POWER);
            if weight.is_finite() {
                mixture += response * weight;
                total += weight;
            }
        }
        Self { response: Some(mixture / total), ..fit }
    }

    pub(crate) fn spreads(&self) -> usize {
        self.size - 1
    }

    pub(crate) fn factors(&self) -> usize {
        self.factors
    }

    /// The model for these means and this covariance.
    pub(crate) fn at<R: Real>(&self, means: PerSpread<R>, covariance: &Matrix<R>) -> FactorModel<R> {
        let scales = self.scales(covariance);
        let Decomposition(mut own_variances, loadings) = self.parts(&scales, &self.respond(&scales));
        let common_variance = own_variances.remove(0);
        let loadings = Matrix::from_fn(self.size - 1, self.factors, |i, k| loadings[(i + 1, k)].clone());
        FactorModel {
            law: CommonFactor { means, own_variances: own_variances.into(), common_variance },
            loadings,
        }
    }

    fn scales<R: Real>(&self, covariance: &Matrix<R>) -> Scales<R> {
        let zero = covariance[(0, 0)].like(0.0);
        let variance = |i: usize| if i == 0 { zero.clone() } else { covariance[(i - 1, i - 1)].clone() };
        let (mut inverses, mut totals) = (vec![zero.clone(); self.size], vec![0.0; self.size]);
        let mut differences = Vec::with_capacity(self.pairs.len());
        for &Pair { i, j, relevance, .. } in &self.pairs {
            let d = difference_variance(covariance, i, j) + (variance(i) + variance(j)) * APART;
            let share = zero.like(relevance) / &d;
            for end in [i, j] {
                inverses[end] += &share;
                totals[end] += relevance;
            }
            differences.push(d);
        }
        let neighbourhoods =
            inverses.iter().zip(totals).map(|(inverse, total)| zero.like(total) / inverse).collect();
        Scales {
            differences,
            neighbourhoods,
            deviations: (0..self.size).map(|i| variance(i).sqrt()).collect(),
        }
    }

    fn loading(&self, i: usize, k: usize) -> usize {
        self.size + (i - 1) * self.factors + k
    }

    fn parts<R: Real>(&self, scales: &Scales<R>, parameters: &[R]) -> Decomposition<R> {
        let own = scales.neighbourhoods.iter().zip(parameters).map(|(s, u)| (u.exp() + FLOOR) * s);
        let loading = |i: usize, k| match i {
            0 => parameters[0].like(0.0),
            _ => scales.deviations[i].clone() * &parameters[self.loading(i, k)],
        };
        Decomposition(own.collect(), Matrix::from_fn(self.size, self.factors, loading))
    }

    /// The relative errors in D.
    fn residuals<R: Real>(
        &self,
        scales: &Scales<R>,
        Decomposition(own, loadings): &Decomposition<R>,
    ) -> Vec<R> {
        let residual = |(&Pair { i, j, .. }, d): (&Pair, &R)| {
            let apart = loadings.row(i).iter().zip(loadings.row(j)).map(|(a, b)| (a.clone() - b).square());
            (sum(d.bits(), apart) + &own[i] + &own[j]) / d - 1.0
        };
        self.pairs.iter().zip(&scales.differences).map(residual).collect()
    }

    /// The parameters after one Gauss–Newton step toward the covariance behind `scales`.
    fn respond<R: Real>(&self, scales: &Scales<R>) -> Vec<R> {
        let zero = scales.differences[0].like(0.0);
        let mut parameters: Vec<R> = self.parameters.iter().map(|value| zero.like(*value)).collect();
        let Some(response) = &self.response else { return parameters };
        let mut gradient = vec![zero; parameters.len()];
        for (p, residual) in self.residuals(scales, &self.parts(scales, &parameters)).into_iter().enumerate()
        {
            let pull = saturated(residual - self.residuals[p]) * self.pairs[p].weight;
            self.slopes[p].iter().for_each(|&(index, slope)| gradient[index] += pull.clone() * slope);
        }
        for (parameter, row) in parameters.iter_mut().zip(response.as_slice().chunks(gradient.len())) {
            *parameter -= saturated(sum(
                parameter.bits(),
                gradient.iter().zip(row).map(|(pull, entry)| pull.clone() * *entry),
            ));
        }
        parameters
    }

    /// The prior's weight on a parameter, and the value it prefers.
    fn prior(&self, index: usize) -> (f64, f64) {
        (self.prior / self.size as f64, if index < self.size { PREFERRED } else { 0.0 })
    }

    fn cost(&self, scales: &Scales<f64>, parameters: &[f64]) -> f64 {
        let residuals = self.residuals(scales, &self.parts(scales, parameters));
        let misfit = self.pairs.iter().zip(residuals).map(|(pair, r)| pair.weight * r * r);
        let prior = parameters
            .iter()
            .enumerate()
            .map(|(index, x)| self.prior(index).0 * (x - self.prior(index).1).powi(2));
        misfit.chain(prior).sum()
    }

    /// Starts the loadings by classical scaling of what smaller own variances leave of D.
    fn add_principal_factors(&mut self, scales: &Scales<f64>, factors: usize) {
        if factors == 0 {
            return;
        }
        let size = self.size;
        self.parameters.fill(PREFERRED - 0.5);
        let Decomposition(own, _) = self.parts(scales, &self.parameters);
        let (mut left, mut mass) = (Matrix::zeros(size, size, 53), vec![0.0; size]);
        for (&Pair { i, j, weight, .. }, d) in self.pairs.iter().zip(&scales.differences) {
            for (a, b) in [(i, j), (j, i)] {
                left[(a, b)] = d - own[i] - own[j];
                mass[a] += 0.5 * weight;
            }
        }
        let centres = left.apply(&mass);
        let centre: f64 = centres.iter().zip(&mass).map(|(centre, mass)| centre * mass).sum();
        let products =
            Matrix::symmetric(size, 53, |i, j| 0.5 * (centres[i] + centres[j] - centre - left[(i, j)]));
        let eigen = Matrix::symmetric(size, 53, |i, j| products[(i, j)] * (mass[i] * mass[j]).sqrt()).eigen();

        self.factors = factors;
        self.parameters.resize(size + (size - 1) * factors, 0.0);
        let Some(eigen) = eigen else { return };
        let mut order: Vec<usize> = (0..size).collect();
        order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
        for (k, &axis) in order.iter().take(factors).enumerate() {
            let direction: Vec<f64> =
                (0..size).map(|i| eigen.eigenvectors[(i, axis)] * mass[i].sqrt()).collect();
            let (position, length) = (products.apply(&direction), eigen.eigenvalues[axis].abs().sqrt());
            for i in 1..size {
                let (index, loading) =
                    (self.loading(i, k), (position[i] - position[0]) / (length * scales.deviations[i]));
                self.parameters[index] = if loading.is_finite() { loading.clamp(-1.0, 1.0) } else { 0.0 };
            }
        }
    }

    /// Sets the residuals and their slopes, and gives the Gauss–Newton matrix and the gradient.
    fn linearise(&mut self, scales: &Scales<f64>) -> (DMatrix<f64>, DVector<f64>) {
        let parts = self.parts(scales, &self.parameters);
        self.residuals = self.residuals(scales, &parts);
        let Decomposition(own, loadings) = parts;
        let count = self.parameters.len();
        let mut normal = DMatrix::from_diagonal_element(count, count, self.prior(0).0);
        let mut gradient = DVector::from_fn(count, |index, _| {
            self.prior(index).0 * (self.parameters[index] - self.prior(index).1)
        });
        let mut slopes = std::mem::take(&mut self.slopes);
        slopes.resize(self.pairs.len(), Vec::new());
        for (p, (&Pair { i, j, weight, .. }, row)) in self.pairs.iter().zip(&mut slopes).enumerate() {
            let d = scales.differences[p];
            row.clear();
            for (a, b) in [(i, j), (j, i)] {
                row.push((a, (own[a] - FLOOR * scales.neighbourhoods[a]) / d));
                let slope = |k| 2.0 * (loadings[(a, k)] - loadings[(b, k)]) * scales.deviations[a] / d;
                row.extend((0..self.factors).filter(|_| a > 0).map(|k| (self.loading(a, k), slope(k))));
            }
            for &(index, slope) in row.iter() {
                gradient[index] += weight * slope * self.residuals[p];
                row.iter().for_each(|&(other, its)| normal[(other, index)] += weight * slope * its);
            }
        }
        self.slopes = slopes;
        (normal, gradient)
    }

    /// Runs the iteration, and gives the Gauss–Newton matrix at its end.
    fn minimise(&mut self, scales: &Scales<f64>) -> DMatrix<f64> {
        for _ in 0..STEPS {
            let (normal, gradient) = self.linearise(scales);
            let Some(cholesky) = damped(&(normal + self.curvature(scales)), DAMPING) else { break };
            self.parameters
                .iter_mut()
                .zip(&cholesky.solve(&gradient))
                .for_each(|(x, step)| *x -= saturated(*step));
        }
        self.linearise(scales).0
    }

    /// What the Gauss–Newton matrix leaves out of the cost's Hessian, for the residuals that are positive. Each residual
    /// is convex in the parameters, so this is semidefinite.
    fn curvature(&self, scales: &Scales<f64>) -> DMatrix<f64> {
        let mut curvature = DMatrix::zeros(self.parameters.len(), self.parameters.len());
        for ((&Pair { i, j, weight, .. }, residual), d) in
            self.pairs.iter().zip(&self.residuals).zip(&scales.differences)
        {
            let size = weight * 0.5 * (residual + residual.hypot(ROUNDING)) / d;
            for (a, b) in [(i, j), (j, i)] {
                curvature[(a, a)] += size * self.parameters[a].exp() * scales.neighbourhoods[a];
                for k in (0..self.factors).filter(|_| a > 0) {
                    let (place, slope) = (self.loading(a, k), 2.0 * size * scales.deviations[a]);
                    curvature[(place, place)] += slope * scales.deviations[a];
                    if b > 0 {
                        curvature[(place, self.loading(b, k))] -= slope * scales.deviations[b];
                    }
                }
            }
        }
        curvature
    }
}

/// A function that is about x near zero, and never past ±1. A relative error has no bound where two spreads
/// start out as one, and a
/// linear step must not follow it there.
fn saturated<R: Real>(x: R) -> R {
    x.clone() / (x.square() + 1.0).sqrt()
}

fn damped(normal: &DMatrix<f64>, damping: f64) -> Option<nalgebra::Cholesky<f64, nalgebra::Dyn>> {
    let mut matrix = normal.clone();
    let typical = 0.1 / normal.nrows() as f64;
    (0..normal.nrows()).for_each(|k| matrix[(k, k)] += damping * (normal[(k, k)] + typical));
    matrix.cholesky()
}
