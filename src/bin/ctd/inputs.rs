//! The options that name a model's files, and the times to ask it about.

use std::path::PathBuf;

use clap::Args;
use ctd::input::Reader;
use ctd::{Maturity, Model, Number, Settings};

use crate::failure::Outcome;

/// The model to read.
#[derive(Args)]
pub struct ModelOptions {
    /// The model file (TOML); `ctd init` writes one to start from
    pub model: PathBuf,
    /// Curves (CSV or a workbook), in place of those that the model file names; repeat it for several files
    #[arg(long, value_name = "FILE")]
    pub curves: Vec<PathBuf>,
}

impl ModelOptions {
    pub fn read(&self) -> Outcome<Model> {
        Ok(self.curves.iter().fold(Reader::new(), Reader::add_curves).read(&self.model)?)
    }
}

/// The times of a setting in the order given, each with its years from the model's today. Repeats are dropped, so that
/// each row of a result has a key of its own.
pub fn times(
    settings: &Settings,
    name: &'static str,
    model: &Model,
) -> Outcome<(Vec<Maturity>, Vec<Number>)> {
    let with_years = |time: Maturity| time.years(model).map(|years| (time, years));
    let times = settings.times(name)?.into_iter().map(with_years).collect::<ctd::Result<Vec<_>>>()?;
    let mut seen = std::collections::HashSet::new();
    Ok(times.into_iter().filter(|(_, years)| seen.insert(years.to_string())).unzip())
}
