//! The options that name a model's files, and the times to ask it about.

use std::path::PathBuf;

use clap::Args;
use ctd::input::{Maturity, Reader};
use ctd::{Model, Number, limits};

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

/// A time as the user gave it. Only [`resolve`] turns it into years.
pub type When = Maturity;

/// The times in years from the model's today, in the order given. Repeats are dropped, so that each row of a
/// result has a key of its own.
pub fn resolve(times: &[When], model: &Model) -> Outcome<Vec<Number>> {
    let mut years = times.iter().map(|time| time.years(model)).collect::<ctd::Result<Vec<_>>>()?;
    let mut seen = std::collections::HashSet::new();
    years.retain(|time| seen.insert(time.to_string()));
    Ok(years)
}

/// Parses a time in years, a tenor or a date.
pub fn when(text: &str) -> Result<When, String> {
    let is_in_range = |time: &When| match time {
        Maturity::Years(years) => (0.0..=limits::YEARS as f64).contains(&years.to_f64()),
        _ => true,
    };
    text.parse().ok().filter(is_in_range).ok_or_else(|| {
        format!(
            "give years from 0 to {}, tenors or dates, separated by commas, such as 0.5,10,18M,2030-01-15",
            limits::YEARS
        )
    })
}
