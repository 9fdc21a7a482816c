//! The library's tables and warnings, in the form in which Python takes them.

use std::path::Path;

use ctd::report::{Cell, Rounding, Table};
use ctd::{Model, Real, Warning};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::failure::{KEYWORDS, with_keywords};

/// Named columns, and the warnings about them.
pub type Output = (Columns, Vec<String>);
pub type Columns = Vec<(String, Column)>;

/// The cells of one column. Its type is the one that `pandas.read_csv` finds in the program's output.
pub enum Column {
    /// The bytes of doubles, with NaN for an empty cell.
    Floats(Vec<u8>),
    /// Counts, none of which is missing.
    Integers(Vec<u64>),
    Texts(Vec<Option<String>>),
    /// The right digits of numbers.
    Decimals(Vec<Option<String>>),
}

impl<'py> IntoPyObject<'py> for Column {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        match self {
            Self::Floats(bytes) => ("floats", PyByteArray::new(py, &bytes)).into_bound_py_any(py),
            Self::Integers(counts) => ("integers", counts).into_bound_py_any(py),
            Self::Texts(texts) => ("texts", texts).into_bound_py_any(py),
            Self::Decimals(texts) => ("decimals", texts).into_bound_py_any(py),
        }
    }
}

/// A result for `model`, with those of its warnings that are not the model's own.
pub fn output<R: Real>(
    table: &Table<R>,
    digits: Option<Rounding>,
    warnings: &[Warning],
    model: &Model,
) -> Output {
    (columns(table, digits), news(warnings, model.warnings()))
}

/// Every column of `table`. With `digits`, the numbers at the working precision are decimals.
pub fn columns<R: Real>(table: &Table<R>, digits: Option<Rounding>) -> Columns {
    table.columns().map(|(name, cells)| (name.into(), column(cells, digits))).collect()
}

pub fn column<R: Real>(cells: &[Cell<R>], digits: Option<Rounding>) -> Column {
    let texts = |rounding| {
        cells.iter().map(|cell| Some(cell.text(rounding)).filter(|text| !text.is_empty())).collect()
    };
    let count = |cell: &Cell<R>| if let Cell::Integer(count) = cell { Some(*count) } else { None };
    let is_precise = |cell: &Cell<R>| matches!(cell, Cell::Value { .. } | Cell::Error(_) | Cell::Input(_));
    if cells.iter().any(|cell| matches!(cell, Cell::Text(_))) {
        Column::Texts(texts(Rounding::Shortest))
    } else if let Some(digits) = digits.filter(|_| cells.iter().any(is_precise)) {
        Column::Decimals(texts(digits))
    } else if let Some(counts) = cells.iter().map(count).collect::<Option<_>>().filter(|_| !cells.is_empty())
    {
        Column::Integers(counts)
    } else {
        Column::Floats(
            cells.iter().flat_map(|cell| cell.to_f64().unwrap_or(f64::NAN).to_ne_bytes()).collect(),
        )
    }
}

/// The text of each of `warnings` that is not among those `told` before. A result repeats the warnings of its
/// model, and Python gave those when it made the model.
pub fn news(warnings: &[Warning], told: &[Warning]) -> Vec<String> {
    let text = |warning: &Warning| match warning {
        Warning::File { file, note, .. } if file == Path::new(KEYWORDS) => with_keywords(note),
        _ => with_keywords(warning),
    };
    warnings.iter().filter(|warning| !told.contains(warning)).map(text).collect()
}
