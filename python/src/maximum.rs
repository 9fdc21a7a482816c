//! The maximum of any normal vector, for a stack of laws.

use std::collections::HashMap;

use ctd::{Accuracy, Error, Matrix, MaxMoments, Maximum, NormalVector, Settings};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::failure::with_keywords;
use crate::worker::{self, Options};

/// So many laws are solved between two looks for Ctrl-C.
const CHUNK: usize = 128;

/// The bytes of each array of results, by its name, and the warnings.
type Arrays<'py> = (HashMap<&'static str, Bound<'py, PyByteArray>>, Vec<String>);

/// `laws` has the doubles of each law in turn: its `size` means, and then its covariance row by row.
#[pyfunction]
pub fn max_moments<'py>(
    py: Python<'py>,
    laws: &[u8],
    size: usize,
    order: usize,
    floor: Option<f64>,
    tolerance: Option<f64>,
    options: Options,
) -> PyResult<Arrays<'py>> {
    let numbers: Vec<f64> = laws.as_chunks().0.iter().map(|bytes| f64::from_ne_bytes(*bytes)).collect();
    let maximum = floor.into_iter().fold(Maximum::new().order(order), Maximum::floor);
    let maximum =
        tolerance.map(|error| Accuracy::new(-error.log10())).into_iter().fold(maximum, Maximum::accuracy);
    let all = worker::run_with(py, options, move |_: &Settings, stop| {
        let laws = numbers.chunks_exact(size * (size + 1)).enumerate().map(|(place, law)| {
            let covariance = Matrix::from_fn(size, size, |i, j| law[size * (i + 1) + j]);
            let law = NormalVector::new(law[..size].to_vec(), covariance);
            law.map_err(|error| at_place(error, place, numbers.len() > size * (size + 1)))
        });
        let (laws, report, mut all) = (laws.collect::<ctd::Result<Vec<_>>>()?, stop.reporter(), Vec::new());
        for chunk in laws.chunks(CHUNK) {
            report("maximum", all.len() as f64 / laws.len() as f64);
            all.extend(maximum.of_each(chunk)?);
        }
        Ok(all)
    })?;

    let array = |numbers: &dyn Fn(&MaxMoments<f64>) -> Vec<f64>| {
        PyByteArray::new(py, &Vec::from_iter(all.iter().flat_map(numbers).flat_map(f64::to_ne_bytes)))
    };
    let arrays = [
        ("mean", array(&|of| vec![of.mean])),
        ("variance", array(&|of| vec![of.variance])),
        ("probabilities", array(&|of| of.probabilities.clone())),
        ("floor_probability", array(&|of| vec![of.floor_probability])),
        ("hessian", array(&|of| (0..size).flat_map(|i| of.hessian.row(i)).copied().collect())),
        ("central_moments", array(&|of| of.higher.iter().map(|moment| moment.central).collect())),
        ("mean_error", array(&|of| vec![of.mean_error])),
        ("variance_error", array(&|of| vec![of.variance_error])),
        ("probability_error", array(&|of| vec![of.probability_error])),
        ("hessian_error", array(&|of| vec![of.hessian_error])),
        ("central_moment_errors", array(&|of| of.higher.iter().map(|moment| moment.central_error).collect())),
    ];
    let doubt = |of: &&MaxMoments<f64>| of.probability_error;
    let worst = all.iter().filter(|of| !of.warnings.is_empty()).max_by(|a, b| doubt(a).total_cmp(&doubt(b)));
    Ok((arrays.into(), worst.iter().flat_map(|of| &of.warnings).map(with_keywords).collect()))
}

/// The refusal of a law, with its place if it is in a stack.
fn at_place(mut error: Error, place: usize, is_stack: bool) -> Error {
    if let (Error::Setting { problem, .. }, true) = (&mut error, is_stack) {
        *problem += &format!(" (law {place} of the stack)");
    }
    error
}
