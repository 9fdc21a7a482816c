//! The least and the greatest eigenvalue of a symmetric matrix, for a fraction of the work of finding them all.
//!
//! The characteristic polynomial of a tridiagonal form has only real roots. From outside them, Laguerre's iteration
//! rises to the nearest one and never passes it.

use nalgebra::{DMatrix, SymmetricTridiagonal};

use super::Matrix;

/// A simple root takes about four steps. At a multiple one each step gains only a share of a digit.
const MOST_STEPS: usize = 100;
/// The share of a step that is taken. A long one would otherwise pass the root by its own rounding.
const SHORTENED: f64 = 1.0 - 1e-7;

/// λ_min and λ_max, to a few roundings of the largest entry. There are none if an entry is not finite.
pub(crate) fn extreme_eigenvalues(matrix: &Matrix<f64>) -> Option<(f64, f64)> {
    let (size, entries) = (matrix.rows(), matrix.entries());
    if size == 0 || !entries.iter().all(|entry| entry.is_finite()) {
        return None;
    }
    let (diagonal, beside) =
        SymmetricTridiagonal::new(DMatrix::from_column_slice(size, size, entries)).unpack_tridiagonal();
    let least = |sign: f64| sign * least_root(diagonal.iter().map(move |a| sign * a), beside.as_slice());
    Some((least(1.0), least(-1.0)))
}

/// The least eigenvalue of the matrix with this `diagonal`, and these entries `beside` it.
fn least_root(diagonal: impl Iterator<Item = f64> + Clone, beside: &[f64]) -> f64 {
    let (n, widest) = (beside.len() as f64 + 1.0, beside.iter().fold(0.0, |widest, b| b.abs().max(widest)));
    // Gershgorin's theorem puts this below every eigenvalue.
    let mut x = diagonal.clone().fold(f64::INFINITY, f64::min) - 2.0 * widest;
    for _ in 0..MOST_STEPS {
        // The determinants of the last two leading blocks less x, each with its two derivatives.
        let (mut earlier, mut last) = ([0.0; 3], [1.0, 0.0, 0.0]);
        for (a, b) in diagonal.clone().zip([0.0].iter().chain(beside)) {
            let own = |order: usize| (a - x) * last[order] - b * b * earlier[order];
            (earlier, last) = (last, [own(0), own(1) - last[0], own(2) - 2.0 * last[1]]);
            if last[0] <= 0.0 {
                return x;
            }
        }
        let [p, slope, bend] = last;
        let step = n * p / (((n - 1.0) * ((n - 1.0) * slope * slope - n * p * bend)).max(0.0).sqrt() - slope);
        if !(step > f64::EPSILON * x.abs() && step.is_finite()) {
            break;
        }
        x += step * SHORTENED;
    }
    x
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::real::dot;

    #[test]
    fn they_are_the_ends_of_the_whole_spectrum_even_where_those_are_multiple() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        for case in 0..6000 {
            let (size, shift) = (1 + case % 12, [0.0, 1.0, 1e-7, 1e-12, 0.3][case % 5]);
            let (rank, sign) = (random.random_range(0..size + 3), if case % 7 == 0 { -1.0 } else { 1.0 });
            let loadings = Matrix::from_fn(size, rank, |_, _| random.random_range(-1.0..1.0));
            let matrix = Matrix::symmetric(size, 53, |i, j| {
                sign * dot(53, loadings.row(i), loadings.row(j)) + if i == j { shift } else { 0.0 }
            });
            let (all, (least, greatest)) =
                (matrix.eigen().unwrap().eigenvalues, extreme_eigenvalues(&matrix).unwrap());
            let rounding = 16.0 * f64::EPSILON * all.amax();
            assert!((least - all.min()).abs() <= rounding, "{case}: {least} {all}");
            assert!((greatest - all.max()).abs() <= rounding, "{case}: {greatest} {all}");
        }
        assert_eq!(extreme_eigenvalues(&Matrix::from_fn(1, 1, |_, _| f64::NAN)), None);
    }
}
