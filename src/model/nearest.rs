//! The nearest valid correlation matrix.
//!
//! The method is alternating projections with Dykstra's correction, from N. J. Higham, "Computing the nearest
//! correlation matrix: a problem from finance", IMA Journal of Numerical Analysis 22 (2002).

use crate::numeric::Matrix;

/// The iteration stops when the semidefinite matrix has a unit diagonal to this accuracy, which is far finer
/// than any correlation is known.
const TOLERANCE: f64 = 1e-10;
/// The convergence is linear, and usually takes some tens of steps. Stopping early still gives a valid matrix.
const MOST_STEPS: usize = 500;
/// The result is moved this far toward the identity, so that rounding cannot leave an eigenvalue below zero.
const MARGIN: f64 = 1e-11;

/// The correlation matrix closest to `matrix` in the Frobenius norm, or `None` if an eigenvalue solver fails.
pub(super) fn nearest_correlation(matrix: &Matrix<f64>) -> Option<Matrix<f64>> {
    let size = matrix.rows();
    // With Dykstra's correction, the matrix to project differs from the given one only on its diagonal.
    let mut shifted = matrix.clone();
    let mut projected = semidefinite_part(&shifted)?;
    for _ in 0..MOST_STEPS {
        if (0..size).all(|i| (projected[(i, i)] - 1.0).abs() <= TOLERANCE) {
            break;
        }
        (0..size).for_each(|i| shifted[(i, i)] += 1.0 - projected[(i, i)]);
        projected = semidefinite_part(&shifted)?;
    }
    let scaled = |i: usize, j: usize| projected[(i, j)] / (projected[(i, i)] * projected[(j, j)]).sqrt();
    Some(Matrix::from_fn(
        size,
        size,
        |i, j| if i == j { 1.0 } else { (1.0 - MARGIN) * scaled(i.min(j), i.max(j)) },
    ))
}

/// The matrix with its negative eigenvalues set to zero.
fn semidefinite_part(matrix: &Matrix<f64>) -> Option<Matrix<f64>> {
    let (eigen, size) = (matrix.eigen()?, matrix.rows());
    let negative: Vec<usize> = (0..size).filter(|k| eigen.eigenvalues[*k] < 0.0).collect();
    let term = |i: usize, j: usize, k: usize| {
        eigen.eigenvalues[k] * eigen.eigenvectors[(i, k)] * eigen.eigenvectors[(j, k)]
    };
    Some(Matrix::from_fn(size, size, |i, j| {
        matrix[(i, j)] - negative.iter().map(|k| term(i, j, *k)).sum::<f64>()
    }))
}
