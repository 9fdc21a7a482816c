//! Factoring a symmetric matrix that may be singular, or not even semidefinite.

use crate::numeric::Matrix;
use crate::real::{Real, dot};

/// S = B Bᵀ + remainder, by Cholesky's method with pivots, stopped when only rounding is left.
pub(crate) struct Cholesky<R> {
    /// B, with as many columns as S has rank. Taken in the order of the pivots, its rows are triangular.
    pub(crate) factor: Matrix<R>,
    pivots: Vec<usize>,
    /// Whether the remainder is rounding alone.
    pub(crate) semidefinite: bool,
}

impl<R: Real> Cholesky<R> {
    /// Entry (i, j) counts as rounding below `tolerance` · √(scalesᵢ scalesⱼ).
    pub(crate) fn new(matrix: &Matrix<R>, scales: &[R], tolerance: &R) -> Self {
        let (size, mut rest) = (matrix.rows(), matrix.clone());
        let (mut columns, mut pivots): (Vec<Vec<R>>, Vec<usize>) = (Vec::new(), Vec::new());
        loop {
            let left = |i: usize| rest[(i, i)].clone() / &scales[i];
            let open = (0..size).filter(|i| !pivots.contains(i));
            let best = open.reduce(|best, i| if left(i) > left(best) { i } else { best });
            let Some(pivot) = best.filter(|&i| left(i) > *tolerance) else { break };
            let root = rest[(pivot, pivot)].sqrt();
            let entry = |i: usize| {
                if pivots.contains(&i) { root.like(0.0) } else { rest[(pivot, i)].clone() / &root }
            };
            let column: Vec<R> = (0..size).map(entry).collect();
            for (row, own) in rest.entries_mut().chunks_exact_mut(size).zip(&column) {
                row.iter_mut().zip(&column).for_each(|(entry, other)| *entry -= own.clone() * other);
            }
            columns.push(column);
            pivots.push(pivot);
        }
        let small =
            |i: usize, j: usize| rest[(i, j)].abs() <= scales[i].sqrt() * scales[j].sqrt() * tolerance * 2.0;
        Self {
            semidefinite: (0..size).all(|i| (0..=i).all(|j| small(i, j))),
            factor: Matrix::from_fn(size, columns.len(), |i, k| columns[k][i].clone()),
            pivots,
        }
    }

    /// The y for which B y equals `b` in the pivots' rows; and in all rows, if `b` is in the range of S.
    pub(crate) fn solve(&self, b: &[R]) -> Vec<R> {
        let mut y: Vec<R> = Vec::new();
        for (k, &pivot) in self.pivots.iter().enumerate() {
            let row = self.factor.row(pivot);
            y.push((b[pivot].clone() - dot(row[k].bits(), row, &y)) / &row[k]);
        }
        y
    }
}
