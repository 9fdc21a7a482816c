//! The correlations between the spreads' Brownian motions.

use super::{Number, Spread};
use crate::{Error, Matrix, Result, Warning};

/// What a spreadsheet's or a library's own rounding leaves in an entry that should be exact.
const FLOAT_NOISE: f64 = 1e-12;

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

    /// The validated matrix, with a warning if it had to be repaired.
    pub(super) fn validate(&self, spreads: &[Spread]) -> Result<(Matrix<Number>, Option<Warning>)> {
        let names: Vec<&str> = spreads.iter().map(Spread::name).collect();
        let matrix = self.entries(&names)?;
        let size = names.len();
        let smallest_eigenvalue = match matrix.map(Number::to_f64).eigen() {
            Some(eigen) => eigen.eigenvalues.min(),
            None if size == 0 => 1.0,
            None => return Err(fault("the eigenvalues of the matrix could not be found".into())),
        };
        if smallest_eigenvalue >= -8.0 * f64::EPSILON * size as f64 {
            return Ok((matrix, None));
        }
        if smallest_eigenvalue < -rounding_allowance(&matrix) {
            return Err(Error::NotSemidefinite { smallest_eigenvalue });
        }
        // (ρ + |λ| I)/(1 + |λ|) is semidefinite, with a unit diagonal.
        let repaired = Matrix::from_fn(size, size, |i, j| {
            if i == j { 1.into() } else { matrix[(i, j)].clone() / (1.0 - smallest_eigenvalue) }
        });
        Ok((repaired, Some(Warning::CorrelationRepaired { smallest_eigenvalue })))
    }

    /// A symmetric matrix with a unit diagonal and entries in [−1, 1], one row for each name.
    pub(super) fn entries(&self, names: &[&str]) -> Result<Matrix<Number>> {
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

/// How far rounding the entries to the places they show, two at the least, can move an eigenvalue.
///
/// With u the last place, the worst case is (N − 1) u/2, and independent roundings give about 0.6 √N u.
fn rounding_allowance(matrix: &Matrix<Number>) -> f64 {
    let places = |entry: &Number| entry.to_f64().abs().to_string().len().saturating_sub(2);
    let places = matrix.entries().iter().map(places).max().unwrap_or(0).clamp(2, 8);
    let size = matrix.rows() as f64;
    (0.5 * (size - 1.0)).min(size.sqrt()) * 0.1_f64.powi(places as i32)
}
