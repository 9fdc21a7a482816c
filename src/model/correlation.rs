//! The correlations between the spreads' Brownian motions.

use super::nearest::nearest_correlation;
use super::number::Number;
use crate::error::{Error, Result};
use crate::numeric::Matrix;
use crate::warning::Warning;

/// What a spreadsheet's or a library's own rounding leaves in an entry that should be exact.
pub(crate) const FLOAT_NOISE: f64 = 1e-12;
/// The eigenvalue solver errs by up to about N ε times the largest eigenvalue. A small matrix is allowed this
/// many times N ε, since there the solver's constant factor matters more than the eigenvalue.
const SOLVER_ROUNDINGS: f64 = 8.0;
/// Entries are taken as rounded to this many decimal places: 0.5 stands for 0.50, and more than eight places
/// are the output of a program, which may itself have worked in single precision.
const ROUNDED_PLACES: (usize, usize) = (2, 8);

/// The correlations ρᵢⱼ between the spreads. [`Model::new`](crate::Model::new) validates them.
///
/// ```
/// use ctd::Correlation;
///
/// let equal = Correlation::all(0.3);
/// let full = Correlation::matrix([[1.0, -0.2], [-0.2, 1.0]]);
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Correlation(Form);

#[derive(Debug, Clone, PartialEq)]
enum Form {
    All(Number),
    Rows(Vec<Vec<Number>>),
}

impl Correlation {
    /// The same correlation for every pair.
    pub fn all(value: impl Into<Number>) -> Self {
        Self(Form::All(value.into()))
    }

    /// A full matrix, in the order of the spreads.
    pub fn matrix(rows: impl IntoIterator<Item = impl IntoIterator<Item = impl Into<Number>>>) -> Self {
        Self(Form::Rows(rows.into_iter().map(|row| row.into_iter().map(Into::into).collect()).collect()))
    }

    pub(crate) fn of(matrix: &Matrix<Number>) -> Self {
        Self::matrix((0..matrix.rows()).map(|i| matrix.row(i)))
    }

    /// The validated matrix, with a warning if it had to be repaired.
    pub(super) fn validate(&self, names: &[&str]) -> Result<(Matrix<Number>, Option<Warning>)> {
        let matrix = self.entries(names)?;
        let size = names.len();
        let Some(smallest_eigenvalue) = negative_eigenvalue(&matrix)? else { return Ok((matrix, None)) };
        if smallest_eigenvalue < -rounding_allowance(&matrix) {
            return Err(Error::NotSemidefinite { smallest_eigenvalue });
        }
        // (ρ + |λ| I)/(1 + |λ|) is semidefinite, with a unit diagonal.
        let repaired = Matrix::from_fn(size, size, |i, j| {
            if i == j { 1.into() } else { matrix[(i, j)].clone() / (1.0 - smallest_eigenvalue) }
        });
        Ok((repaired, Some(Warning::CorrelationRepaired { smallest_eigenvalue })))
    }

    /// The nearest valid correlations and the largest change of an entry, or `None` if these are valid.
    pub(crate) fn nearest(&self, names: &[&str]) -> Result<Option<(Self, f64)>> {
        let matrix = self.entries(names)?;
        if negative_eigenvalue(&matrix)?.is_none() {
            return Ok(None);
        }
        let given = matrix.map(Number::to_f64);
        let nearest = nearest_correlation(&given).ok_or_else(no_eigenvalues)?;
        let changes = given.entries().iter().zip(nearest.entries()).map(|(from, to)| (to - from).abs());
        Ok(Some((Self::matrix((0..names.len()).map(|i| nearest.row(i))), changes.fold(0.0, f64::max))))
    }

    /// A symmetric matrix with a unit diagonal and entries in [−1, 1], one row for each name.
    pub(crate) fn entries(&self, names: &[&str]) -> Result<Matrix<Number>> {
        let size = names.len();
        let matrix = match &self.0 {
            Form::All(value) if (-1.0..=1.0).contains(&value.to_f64()) => {
                Matrix::from_fn(size, size, |i, j| if i == j { 1.into() } else { value.clone() })
            }
            Form::All(value) => return Err(fault(format!("all is {value}; it must lie between -1 and 1"))),
            Form::Rows(rows) if rows.len() == size && rows.iter().all(|row| row.len() == size) => {
                Matrix::from_fn(size, size, |i, j| rows[i][j].clone())
            }
            Form::Rows(_) => {
                let order = names.join(", ");
                return Err(fault(format!(
                    "the matrix must have {size} rows of {size} entries, for {order}"
                )));
            }
        };
        for (i, first) in names.iter().enumerate() {
            let diagonal = &matrix[(i, i)];
            if !(1.0 - FLOAT_NOISE..=1.0 + FLOAT_NOISE).contains(&diagonal.to_f64()) {
                return Err(fault(format!("the entry for {first} with itself is {diagonal}; it must be 1")));
            }
            for (j, second) in names[..i].iter().enumerate() {
                let (entry, mirror) = (&matrix[(i, j)], &matrix[(j, i)]);
                let pair = || format!("the entry for {second} and {first}");
                if let Some(bad) = [entry, mirror].into_iter().find(|x| !(-1.0..=1.0).contains(&x.to_f64())) {
                    return Err(fault(format!("{} is {bad}; it must lie between -1 and 1", pair())));
                }
                if (entry.to_f64() - mirror.to_f64()).abs() > FLOAT_NOISE {
                    let problem = format!("{} is {mirror} above the diagonal and {entry} below it", pair());
                    return Err(fault(problem + "; the matrix must be symmetric"));
                }
            }
        }
        Ok(Matrix::from_fn(
            size,
            size,
            |i, j| if i == j { 1.into() } else { matrix[(i.min(j), i.max(j))].clone() },
        ))
    }
}

fn fault(problem: String) -> Error {
    Error::Correlation { problem }
}

fn no_eigenvalues() -> Error {
    fault("the eigenvalues of the matrix could not be found".into())
}

/// The smallest eigenvalue, if it is further below zero than the solver's own rounding explains.
fn negative_eigenvalue(matrix: &Matrix<Number>) -> Result<Option<f64>> {
    if matrix.rows() == 0 {
        return Ok(None);
    }
    let eigenvalues = matrix.map(Number::to_f64).eigen().ok_or_else(no_eigenvalues)?.eigenvalues;
    let rounding = matrix.rows() as f64 * f64::EPSILON * eigenvalues.max().max(SOLVER_ROUNDINGS);
    Ok(Some(eigenvalues.min()).filter(|smallest| *smallest < -rounding))
}

/// How far rounding the entries to the places they show can move an eigenvalue.
///
/// With u the last place, the worst case is (N − 1) u/2, and independent roundings give about 0.6 √N u.
fn rounding_allowance(matrix: &Matrix<Number>) -> f64 {
    let places = |entry: &Number| entry.to_f64().abs().to_string().len().saturating_sub(2);
    let places =
        matrix.entries().iter().map(places).max().unwrap_or(0).clamp(ROUNDED_PLACES.0, ROUNDED_PLACES.1);
    let size = matrix.rows() as f64;
    (0.5 * (size - 1.0)).min(size.sqrt()) * 0.1_f64.powi(places as i32)
}
