//! Models, and the files and frames that they are read from.

use std::path::PathBuf;
use std::sync::Arc;

use ctd::Number;
use ctd::input::{self, Reader};
use pyo3::prelude::*;

use crate::failure::{KEYWORDS, raise};
use crate::output::news;
use crate::worker;

/// A file's path, or the name of a frame and its text as CSV.
pub type Source = (PathBuf, Option<String>);

/// A model of the library.
#[pyclass(frozen, module = "ctd_collateral._native")]
pub struct Model(pub Arc<ctd::Model>);

#[pymethods]
impl Model {
    fn base(&self) -> &str {
        self.0.base()
    }

    fn valuation_date(&self) -> Option<String> {
        self.0.valuation_date().map(|date| date.to_string())
    }

    /// Each spread's name, mean reversion, volatility and group.
    fn spreads(&self) -> Vec<(&str, f64, f64, Option<&str>)> {
        let spreads = self.0.spreads().iter();
        spreads.map(|s| (s.name(), s.mean_reversion().to_f64(), s.volatility().to_f64(), s.group())).collect()
    }

    fn correlation(&self) -> Vec<Vec<f64>> {
        let row = |i| self.0.correlation().row(i).iter().map(Number::to_f64).collect();
        (0..self.0.spreads().len()).map(row).collect()
    }

    /// The mean reversion, the volatility, and the correlation with each spread.
    fn base_rate(&self) -> Option<(f64, f64, Vec<f64>)> {
        let rate = self.0.base_rate()?;
        let correlations = self.0.spreads().iter().map(|spread| rate.correlation(spread.name()).to_f64());
        Some((rate.mean_reversion().to_f64(), rate.volatility().to_f64(), correlations.collect()))
    }

    fn agreements(&self) -> Vec<&str> {
        self.0.agreements().iter().map(ctd::Agreement::name).collect()
    }

    fn means(&self, py: Python<'_>, time: f64) -> PyResult<Vec<f64>> {
        Ok(self.0.law_at(&time).map_err(|error| raise(py, &error))?.means().to_vec())
    }

    fn covariance(&self, py: Python<'_>, s: f64, t: f64) -> PyResult<Vec<Vec<f64>>> {
        let covariance = self.0.covariance_between(&s, &t).map_err(|error| raise(py, &error))?;
        Ok((0..covariance.rows()).map(|i| covariance.row(i).to_vec()).collect())
    }

    fn to_toml(&self, py: Python<'_>) -> PyResult<String> {
        let model = self.0.clone();
        worker::run(py, None, move |_| Ok(input::to_toml(&model)))
    }
}

/// The model in the file at `path`, and its warnings.
#[pyfunction]
pub fn read_model(py: Python<'_>, path: PathBuf, curves: Vec<Source>) -> PyResult<(Model, Vec<String>)> {
    worker::run(py, None, move |_| Ok(with_warnings(reader(curves).read(path)?)))
}

/// The model with this text, and its warnings.
#[pyfunction]
pub fn parse_model(py: Python<'_>, text: String, curves: Vec<Source>) -> PyResult<(Model, Vec<String>)> {
    worker::run(py, None, move |_| Ok(with_warnings(reader(curves).read_bytes(KEYWORDS, text)?)))
}

pub fn reader(curves: Vec<Source>) -> Reader {
    curves.into_iter().fold(Reader::new(), |reader, (name, text)| match text {
        Some(text) => reader.add_curves_bytes(name, text),
        None => reader.add_curves(name),
    })
}

fn with_warnings(model: ctd::Model) -> (Model, Vec<String>) {
    let warnings = news(model.warnings(), &[]);
    (Model(Arc::new(model)), warnings)
}
