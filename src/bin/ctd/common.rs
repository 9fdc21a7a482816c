//! What the commands share that take a model, and can draw their results as well as print them.

use std::path::PathBuf;

use ctd::report::{self, Rounding};
use ctd::{Model, Real, Settings};

use crate::chart::Chart;
use crate::failure::Outcome;
use crate::inputs::ModelOptions;
use crate::overwrite::{self, Overwrite};
use crate::table::{Format, FormatOptions, Table};

#[derive(clap::Args)]
pub struct Common {
    #[command(flatten)]
    model: ModelOptions,
    /// Draw the results into this SVG file too
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    #[command(flatten)]
    overwrite: Overwrite,
    #[command(flatten)]
    pub output: FormatOptions,
}

impl Common {
    /// Checks the plot's destination before any work starts, and gives the model.
    pub fn prepare(&self, settings: &Settings) -> Outcome<Model> {
        self.plot.iter().try_for_each(|path| self.overwrite.check_plot(path))?;
        self.model.read(settings)
    }

    /// The same for a study, whose plot may have any extension.
    pub fn prepare_study(&self, settings: &Settings) -> Outcome<Model> {
        self.plot.iter().try_for_each(|path| self.overwrite.check(path, overwrite::author_of_plot))?;
        self.model.read(settings)
    }

    /// Draws and saves the chart, if `--plot` was given. That comes before printing, so that a closed pipe cannot prevent it.
    pub fn draw(&self, chart: impl FnOnce() -> Chart) -> Outcome {
        self.plot.as_ref().map_or(Ok(()), |path| self.overwrite.write_plot(path, &chart()))
    }

    pub fn is_for_people(&self) -> bool {
        self.output.format == Format::Table
    }

    /// Prints every column of `results` as CSV or JSON.
    pub fn print_all<R: Real>(&self, results: &report::Table<R>, rounding: Rounding) -> Outcome {
        Table::of(results, rounding).print(self.output.format)
    }
}
