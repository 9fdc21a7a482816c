//! A dense matrix over any [`Real`].

use std::ops::{Index, IndexMut};

use crate::real::lanes::{Kernel, Lanes, WIDEST};
use crate::real::{Real, dot, sum};

/// A dense matrix, indexed by `(row, column)`. Like a slice, it panics on an index out of range.
///
/// nalgebra's arithmetic needs a zero that knows no precision, which MPFR lacks; hence this small type.
///
/// ```
/// let matrix = ctd::Matrix::from_fn(2, 3, |row, column| (3 * row + column) as f64);
/// assert_eq!(matrix[(1, 0)], 3.0);
/// assert_eq!(matrix.row(1), [3.0, 4.0, 5.0]);
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Matrix<T> {
    rows: usize,
    columns: usize,
    entries: Vec<T>,
}

impl<T> Matrix<T> {
    /// The matrix with `entry(row, column)` in each place.
    #[inline]
    pub fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> T) -> Self {
        let mut entries = Vec::with_capacity(rows * columns);
        for row in 0..rows {
            entries.extend((0..columns).map(|column| entry(row, column)));
        }
        Self { rows, columns, entries }
    }

    /// The matrix with the entries of `row(i)` in row i. Each row must have so many `columns`.
    #[inline]
    pub(crate) fn from_rows<I: IntoIterator<Item = T>>(
        rows: usize,
        columns: usize,
        mut row: impl FnMut(usize) -> I,
    ) -> Self {
        let mut entries = Vec::with_capacity(rows * columns);
        (0..rows).for_each(|i| entries.extend(row(i)));
        debug_assert_eq!(entries.len(), rows * columns);
        Self { rows, columns, entries }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// One row.
    #[inline]
    pub fn row(&self, row: usize) -> &[T] {
        &self.entries[row * self.columns..][..self.columns]
    }

    #[inline]
    pub(crate) fn row_mut(&mut self, row: usize) -> &mut [T] {
        &mut self.entries[row * self.columns..][..self.columns]
    }

    /// All entries, row by row.
    pub(crate) fn entries(&self) -> &[T] {
        &self.entries
    }

    pub(crate) fn entries_mut(&mut self) -> &mut [T] {
        &mut self.entries
    }

    pub(crate) fn map<U>(&self, f: impl FnMut(&T) -> U) -> Matrix<U> {
        Matrix { rows: self.rows, columns: self.columns, entries: self.entries.iter().map(f).collect() }
    }
}

impl<R: Real> Matrix<R> {
    pub(crate) fn zeros(rows: usize, columns: usize, bits: u32) -> Self {
        Self { rows, columns, entries: vec![R::from_f64(0.0, bits); rows * columns] }
    }

    /// The symmetric matrix with `entry(i, j)` for j ≤ i.
    #[inline]
    pub(crate) fn symmetric(size: usize, bits: u32, mut entry: impl FnMut(usize, usize) -> R) -> Self {
        let mut matrix = Self::zeros(size, size, bits);
        for i in 0..size {
            for j in 0..=i {
                let value = entry(i, j);
                matrix[(j, i)] = value.clone();
                matrix[(i, j)] = value;
            }
        }
        matrix
    }

    /// The rows and columns in `indices`.
    pub(crate) fn select(&self, indices: &[usize]) -> Self {
        Self::from_fn(indices.len(), indices.len(), |i, j| self[(indices[i], indices[j])].clone())
    }

    /// A − B.
    pub(crate) fn less(&self, other: &Self) -> Self {
        Self {
            entries: self.entries.iter().zip(&other.entries).map(|(a, b)| a.clone() - b).collect(),
            ..*self
        }
    }

    /// A x.
    pub(crate) fn apply(&self, x: &[R]) -> Vec<R> {
        let bits = x.first().map_or(f64::MANTISSA_DIGITS, R::bits);
        (0..self.rows).map(|i| dot(bits, self.row(i), x)).collect()
    }

    /// A B.
    pub(crate) fn product(&self, other: &Self) -> Self {
        let bits = self.entries.first().map_or(f64::MANTISSA_DIGITS, R::bits);
        let mut product = Self::zeros(self.rows, other.columns, bits);
        if other.columns >= WIDEST
            && R::vectorized(InLanes { left: self, right: other, product: &mut product }, bits)
        {
            return product;
        }
        for (i, row) in product.entries.chunks_exact_mut(other.columns.max(1)).enumerate() {
            for (k, factor) in self.row(i).iter().enumerate() {
                row.iter_mut().zip(other.row(k)).for_each(|(sum, entry)| *sum += entry.clone() * factor);
            }
        }
        product
    }

    pub(crate) fn trace(&self, bits: u32) -> R {
        sum(bits, (0..self.rows).map(|i| self[(i, i)].clone()))
    }
}

/// A product whose rows are at least a vector long. It gives `false`, and does nothing, for a number type without vectors.
struct InLanes<'a, R> {
    left: &'a Matrix<R>,
    right: &'a Matrix<R>,
    product: &'a mut Matrix<R>,
}

impl<R: Real> Kernel<R> for InLanes<'_, R> {
    type Output = bool;

    #[inline(always)]
    fn run<L: Lanes<Real = R>>(self, zero: L) -> bool {
        let Self { left, right, product } = self;
        if const { !L::IS_VECTOR } {
            return false;
        }
        // Four rows at a time need not wait for each other. The last rows and columns overlap those before them.
        for first in (0..left.rows).step_by(4) {
            let rows = [0, 1, 2, 3].map(|i| usize::min(first + i, left.rows - 1));
            let factors = rows.map(|i| left.row(i));
            for column in (0..right.columns).step_by(L::WIDTH) {
                let column = column.min(right.columns - L::WIDTH);
                let mut sums = [zero.clone(), zero.clone(), zero.clone(), zero.clone()];
                for k in 0..left.columns {
                    let entries = zero.load(&right.row(k)[column..][..L::WIDTH], |x| x);
                    for (sum, factors) in sums.iter_mut().zip(factors) {
                        *sum = zero.splat(&factors[k]).mul_add(&entries, sum);
                    }
                }
                for (sum, i) in sums.iter().zip(rows) {
                    for (lane, entry) in product.row_mut(i)[column..][..L::WIDTH].iter_mut().enumerate() {
                        *entry = sum.lane(lane);
                    }
                }
            }
        }
        true
    }
}

impl Matrix<f64> {
    /// The eigenvalues and eigenvectors of a symmetric matrix; `None` if the iteration does not end.
    pub(crate) fn eigen(&self) -> Option<nalgebra::SymmetricEigen<f64, nalgebra::Dyn>> {
        if self.rows == 0 || !self.entries.iter().all(|entry| entry.is_finite()) {
            return None;
        }
        let matrix = nalgebra::DMatrix::from_row_slice(self.rows, self.columns, &self.entries);
        nalgebra::SymmetricEigen::try_new(matrix, f64::EPSILON, 1000 * self.rows)
    }
}

/// A matrix is a list of its rows.
#[cfg(feature = "serde")]
impl<T: serde::Serialize> serde::Serialize for Matrix<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq((0..self.rows).map(|i| self.row(i)))
    }
}

#[cfg(feature = "serde")]
impl<'de, T: serde::Deserialize<'de>> serde::Deserialize<'de> for Matrix<T> {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let rows = Vec::<Vec<T>>::deserialize(deserializer)?;
        let columns = rows.first().map_or(0, Vec::len);
        if rows.iter().any(|row| row.len() != columns) {
            return Err(serde::de::Error::custom("the rows of a matrix must have one length"));
        }
        Ok(Self { rows: rows.len(), columns, entries: rows.into_iter().flatten().collect() })
    }
}

impl<T> Index<(usize, usize)> for Matrix<T> {
    type Output = T;

    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &T {
        assert!(column < self.columns, "column out of range");
        &self.entries[row * self.columns + column]
    }
}

impl<T> IndexMut<(usize, usize)> for Matrix<T> {
    #[inline]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut T {
        assert!(column < self.columns, "column out of range");
        &mut self.entries[row * self.columns + column]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::real::on_every_width;

    #[test]
    fn a_product_of_any_shape_is_its_sums_on_every_width() {
        for (rows, inner, columns) in [(1, 1, 8), (3, 5, 7), (4, 8, 8), (5, 0, 9), (9, 6, 21), (0, 3, 16)] {
            // Small integers leave no rounding.
            let left = Matrix::from_fn(rows, inner, |i, k| (3 * i + 5 * k) as f64 % 7.0 - 3.0);
            let right = Matrix::from_fn(inner, columns, |k, j| (2 * k + 7 * j) as f64 % 11.0 - 5.0);
            let sums =
                Matrix::from_fn(rows, columns, |i, j| (0..inner).map(|k| left[(i, k)] * right[(k, j)]).sum());
            assert!(on_every_width(|| left.product(&right)).iter().all(|product| *product == sums));
        }
    }
}
