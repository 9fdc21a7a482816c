//! The nearest feasible covariance of group factors, for when least squares asks for an impossible one.

use std::cell::{Cell, RefCell};

use argmin::core::{CostFunction, Error, Executor, Gradient};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;

use crate::numeric::Matrix;
use crate::real::dot;

/// The most iterations of L-BFGS. They do not bound its line search, so the evaluations of the cost are counted too.
const ITERATIONS: u64 = 500;
const EVALUATIONS: u64 = 20 * ITERATIONS;
/// The steps that L-BFGS remembers.
const MEMORY: usize = 12;
/// It stops at this gradient or this change of the cost. Both are near rounding, for a cost of the order of one.
const LEAST_GRADIENT: f64 = 1e-11;
const LEAST_CHANGE: f64 = 1e-18;

/// The semidefinite S with Sᵍᵍ ≤ 1 that minimises Σ weights · (S − wanted)².
///
/// Every such S is B Bᵀ for the first G coordinates of G unit vectors in G + 1 dimensions, so the search is
/// over those vectors, unconstrained. The problem is convex in S, and at full rank B adds no false minima.
pub(super) fn nearest(wanted: &Matrix<f64>, weights: &Matrix<f64>) -> Matrix<f64> {
    let size = wanted.rows();
    let start = Matrix::from_fn(size, size + 1, |g, k| match k {
        _ if k == g => 1.0,
        _ if k == size => 0.5,
        _ => 0.5 * wanted[(g, k)].clamp(-1.0, 1.0),
    });
    let best = RefCell::new((f64::INFINITY, start.entries().to_vec()));
    let problem = || Problem { wanted, weights, best: &best, evaluations_left: Cell::new(EVALUATIONS) };
    // A line search fails once rounding hides all progress, so its failure is an ordinary end. A second run
    // tells that from an early stall; either way the best point seen is feasible, and the fit is reported.
    for _ in 0..2 {
        let from = best.borrow().1.clone();
        let solver = LBFGS::new(MoreThuenteLineSearch::new(), MEMORY).with_tolerance_grad(LEAST_GRADIENT);
        if let Ok(solver) = solver.and_then(|solver| solver.with_tolerance_cost(LEAST_CHANGE)) {
            let _ = Executor::new(problem(), solver)
                .configure(|state| state.param(from).max_iters(ITERATIONS))
                .run();
        }
    }
    let point = best.borrow().1.clone();
    problem().covariance(&point).0
}

struct Problem<'a> {
    wanted: &'a Matrix<f64>,
    weights: &'a Matrix<f64>,
    best: &'a RefCell<(f64, Vec<f64>)>,
    evaluations_left: Cell<u64>,
}

impl Problem<'_> {
    /// S, the unit vectors, and the lengths of the vectors in `point`.
    fn covariance(&self, point: &[f64]) -> (Matrix<f64>, Matrix<f64>, Vec<f64>) {
        let size = self.wanted.rows();
        let lengths: Vec<f64> = point.chunks(size + 1).map(|v| dot(53, v, v).sqrt()).collect();
        let units = Matrix::from_fn(size, size + 1, |g, k| point[g * (size + 1) + k] / lengths[g]);
        (Matrix::symmetric(size, 53, |g, h| dot(53, &units.row(g)[..size], units.row(h))), units, lengths)
    }
}

impl CostFunction for Problem<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, point: &Vec<f64>) -> Result<f64, Error> {
        let left = self
            .evaluations_left
            .get()
            .checked_sub(1)
            .ok_or_else(|| Error::msg("the search spent its budget"))?;
        self.evaluations_left.set(left);
        let fitted = self.covariance(point).0;
        let terms = fitted.entries().iter().zip(self.wanted.entries()).zip(self.weights.entries());
        let cost: f64 = terms.map(|((fitted, wanted), weight)| weight * (fitted - wanted).powi(2)).sum();
        if !cost.is_finite() {
            return Err(Error::msg("the search left the range of f64"));
        }
        if cost < self.best.borrow().0 {
            *self.best.borrow_mut() = (cost, point.clone());
        }
        Ok(cost)
    }
}

impl Gradient for Problem<'_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, point: &Vec<f64>) -> Result<Vec<f64>, Error> {
        let size = self.wanted.rows();
        let (fitted, units, lengths) = self.covariance(point);
        let pull = |g: usize, h: usize| 4.0 * self.weights[(g, h)] * (fitted[(g, h)] - self.wanted[(g, h)]);
        let slopes = Matrix::from_fn(size, size + 1, |g, k| {
            if k == size { 0.0 } else { (0..size).map(|h| pull(g, h) * units[(h, k)]).sum::<f64>() }
        });
        let radial: Vec<f64> = (0..size).map(|g| dot(53, slopes.row(g), units.row(g))).collect();
        let gradient =
            Matrix::from_fn(size, size + 1, |g, k| (slopes[(g, k)] - radial[g] * units[(g, k)]) / lengths[g]);
        Ok(gradient.entries().to_vec())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_mutually_opposed_groups_meet_halfway() {
        // By symmetry S has v on its diagonal and −v/2 off it; 3(v − 0.4)² + 6(0.4 − v/2)² is least at 8/15.
        let wanted = Matrix::from_fn(3, 3, |g, h| if g == h { 0.4 } else { -0.4 });
        let best = nearest(&wanted, &Matrix::from_fn(3, 3, |_, _| 1.0));
        assert!(
            (best[(1, 1)] - 8.0 / 15.0).abs() < 1e-7 && (best[(0, 2)] + 4.0 / 15.0).abs() < 1e-7,
            "{best:?}"
        );
    }

    #[test]
    fn a_line_search_cannot_run_past_the_budget() {
        let (matrix, best) = (Matrix::from_fn(1, 1, |_, _| 1.0), RefCell::new((f64::INFINITY, Vec::new())));
        let problem =
            Problem { wanted: &matrix, weights: &matrix, best: &best, evaluations_left: Cell::new(1) };
        assert!(problem.cost(&vec![1.0, 1.0]).is_ok() && problem.cost(&vec![1.0, 1.0]).is_err());
    }

    #[test]
    fn a_variance_stops_at_its_ceiling() {
        // The first variance wants 2. Held at 1, the rest lie on s² = v, where (v − 0.1)² + 2(s − 0.7)²
        // is least at s³ + 0.9 s = 0.7.
        let wanted = Matrix::from_fn(2, 2, |g, h| [2.0, 0.7, 0.1][g + h]);
        let best = nearest(&wanted, &Matrix::from_fn(2, 2, |_, _| 1.0));
        let s = best[(0, 1)];
        assert!((best[(0, 0)] - 1.0).abs() < 1e-7 && (best[(1, 1)] - s * s).abs() < 1e-7, "{best:?}");
        assert!((s.powi(3) + 0.9 * s - 0.7).abs() < 1e-7, "{best:?}");
    }
}
