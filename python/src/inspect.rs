//! How files and frames are understood.

use ctd::input::Inspection;
use ctd::report;
use pyo3::prelude::*;

use crate::failure::with_keywords;
use crate::model::{self, Source};
use crate::output::{Output, columns, news};
use crate::worker::{self, Options};

/// The findings on the tables of the model file at `path`.
#[pyfunction]
pub fn inspect_model(py: Python<'_>, path: std::path::PathBuf, curves: Vec<Source>) -> PyResult<Output> {
    worker::run(py, None, move |_| output(model::reader(curves).inspect(path, None)))
}

/// The findings on cash flows under `model`, or without one on a history.
#[pyfunction]
pub fn inspect_table(
    py: Python<'_>,
    table: Source,
    model: Option<&model::Model>,
    options: Options,
) -> PyResult<Output> {
    let (model, (name, text)) = (model.map(|model| model.0.clone()), table);
    worker::run_with(py, options, move |settings, _| {
        let contents = text.as_deref().map(str::as_bytes);
        output(match &model {
            Some(model) => settings.book_reader()?.inspect(name, contents, model),
            None => settings.history_reader(None)?.inspect(name, contents),
        })
    })
}

/// A refusal is a warning if there are findings, since they show what led to it.
fn output(inspection: Inspection) -> ctd::Result<Output> {
    let mut warnings = news(&inspection.warnings, &[]);
    match inspection.refusal {
        Some(refusal) if inspection.findings.is_empty() => return Err(refusal),
        refusal => warnings.extend(refusal.map(|refusal| format!("refused: {}", with_keywords(refusal)))),
    }
    Ok((columns(&report::inspection(&inspection.findings), None), warnings))
}
