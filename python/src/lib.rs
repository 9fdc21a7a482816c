//! The compiled part of the Python package `ctd_collateral`.
//!
//! Options arrive as text, as they do on a command line, so that decimals stay exact. Results leave as the columns
//! of the library's tables. `_native.pyi` gives the types that Python sees.

mod calibrate;
mod commands;
mod curve;
mod failure;
mod inspect;
mod maximum;
mod model;
mod output;
mod symbolic;
mod worker;

use pyo3::prelude::*;

/// The compiled part of `ctd_collateral`. It is private.
// The idle threads are safe across a fork only because the interpreter's lock guards them.
#[pymodule(gil_used = true)]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("HAS_MPFR", cfg!(feature = "mpfr"))?;
    module.add_class::<model::Model>()?;
    module.add_class::<curve::Curve>()?;
    module.add_class::<symbolic::Polynomial>()?;
    module.add_class::<symbolic::Expression>()?;
    module.add_class::<symbolic::Expectation>()?;
    module.add_function(wrap_pyfunction!(symbolic::integrands, module)?)?;
    module.add_function(wrap_pyfunction!(symbolic::moments_script, module)?)?;
    module.add_function(wrap_pyfunction!(model::read_model, module)?)?;
    module.add_function(wrap_pyfunction!(model::parse_model, module)?)?;
    module.add_function(wrap_pyfunction!(commands::tabulate, module)?)?;
    module.add_function(wrap_pyfunction!(commands::value, module)?)?;
    module.add_function(wrap_pyfunction!(maximum::max_moments, module)?)?;
    module.add_function(wrap_pyfunction!(inspect::inspect_model, module)?)?;
    module.add_function(wrap_pyfunction!(inspect::inspect_table, module)?)?;
    module.add_function(wrap_pyfunction!(curve::curve, module)?)?;
    module.add_function(wrap_pyfunction!(calibrate::calibrate, module)?)?;
    module.add_function(wrap_pyfunction!(calibrate::calibrated_model, module)?)
}
