//! The options that name a model's files, and the times to ask it about.

use std::path::PathBuf;

use clap::Args;
use ctd::input::Reader;
use ctd::{Model, Number, limits};

use crate::failure::Outcome;

/// The model to read.
#[derive(Args)]
pub struct ModelOptions {
    /// The model file (TOML); `ctd init` writes one to start from
    pub model: PathBuf,
    /// Discount curves (CSV), in place of those that the model file names
    #[arg(long, value_name = "FILE")]
    pub curves: Option<PathBuf>,
}

impl ModelOptions {
    pub fn read(&self) -> Outcome<Model> {
        let reader = self.curves.as_ref().map_or_else(Reader::new, |curves| Reader::new().curves(curves));
        Ok(reader.read(&self.model)?)
    }
}

/// A time as the user gave it. Only [`resolve`] turns it into years.
pub type When = Number;

/// The times in years from the model's today, in the order given. Repeats are dropped, so that each row of a
/// result has a key of its own.
pub fn resolve(times: &[When], _model: &Model) -> Outcome<Vec<Number>> {
    let mut seen = std::collections::HashSet::new();
    Ok(times.iter().filter(|time| seen.insert(time.to_string())).cloned().collect())
}

/// Parses a time in years.
pub fn when(text: &str) -> Result<When, String> {
    let time = text.trim().parse::<Number>().ok();
    time.filter(|time| (0.0..=limits::YEARS as f64).contains(&time.to_f64()))
        .ok_or_else(|| format!("give years from 0 to {}, separated by commas, such as 0.5,10", limits::YEARS))
}
