//! The derivatives of the factor.

use super::cell::Cell;
use super::table::{Builder, Table};
use crate::pricer::{Parameter, Risk};
use crate::real::Real;

/// A row for each maturity, estimator and parameter.
pub fn risk<R: Real>(risk: &Risk<R>) -> Table<R> {
    let mut table = Builder::new(&risk.sensitivities);
    table.column("maturity", |row| Cell::Input(row.maturity.clone()));
    table.column("estimator", |row| Cell::label(row.estimator));
    table.column("parameter", |row| Cell::label(&row.parameter));
    table.column("derivative", |row| Cell::value(&row.derivative, &row.numerical_error));
    table.optional("pillar_time", |row| pillar_time(&row.parameter));
    table.column("numerical_error", |row| Cell::error(&row.numerical_error));
    table.finish()
}

pub(super) fn pillar_time<R>(parameter: &Parameter) -> Option<Cell<R>> {
    if let Parameter::Forward { time, .. } = parameter { Some(Cell::Float(*time)) } else { None }
}
