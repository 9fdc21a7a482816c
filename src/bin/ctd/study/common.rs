//! The options and the output that the studies share.

use std::path::PathBuf;

use ctd::report::{self, Cell, Rounding};
use ctd::{Model, Real};

use crate::chart::Chart;
use crate::failure::Outcome;
use crate::field::Field;
use crate::inputs::ModelOptions;
use crate::options;
use crate::overwrite::{self, Overwrite};
use crate::table::{Format, FormatOptions, Table};

/// The digits that mean anything in a time on the clock.
const CLOCK_DIGITS: usize = 2;

/// What every study takes.
#[derive(clap::Args)]
pub struct Common {
    #[command(flatten)]
    model: ModelOptions,
    /// Draw the results into this SVG file too
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    overwrite: Overwrite,
    #[command(flatten)]
    output: FormatOptions,
}

/// The flag of a study's one time, which is the setting `name`.
pub fn when(name: &'static str) -> clap::Arg {
    let help =
        "The maturity as years, a tenor or a date; for `engines`, the time of the moments [default: 20]";
    options::flag(name, "YEARS", help).long("maturity").visible_alias("time").aliases(["maturities", "times"])
}

impl Common {
    /// Checks the plot's destination before any work starts, and gives the model.
    pub fn prepare(&self, settings: &ctd::Settings) -> Outcome<Model> {
        // A study's plot may have any extension.
        self.plot.iter().try_for_each(|path| self.overwrite.check(path, overwrite::author_of_plot))?;
        self.model.read(settings)
    }

    /// Draws and saves the chart, if `--plot` was given.
    pub fn plot(&self, chart: impl FnOnce() -> Chart) -> Outcome {
        self.plot.as_ref().map_or(Ok(()), |path| self.overwrite.write_plot(path, &chart()))
    }

    pub fn is_for_people(&self) -> bool {
        self.output.format == Format::Table
    }

    /// Prints every column of `results` as CSV or JSON.
    pub fn print_all<R: Real>(&self, results: &report::Table<R>, rounding: Rounding) -> Outcome {
        let columns: Vec<_> = results.columns().map(|(name, _)| (name, rounding)).collect();
        table(results, &columns).print(self.output.format)
    }
}

/// These columns of `results`, each with its rounding. Clock times, tolerances and grid steps span many orders of
/// magnitude, so they have an exponent in every format.
pub fn table<R: Real>(results: &report::Table<R>, columns: &[(&str, Rounding)]) -> Table {
    let mut table = Table::default();
    for &(name, rounding) in columns {
        let field = |cell: &Cell<R>| match (name, cell) {
            ("seconds", Cell::Float(seconds)) => Field::scientific(*seconds, CLOCK_DIGITS),
            ("tolerance" | "delta", Cell::Float(setting)) => Field::Number(format!("{setting:e}")),
            _ => Field::new(cell, rounding),
        };
        table.add_column(name, results.column(name).into_iter().flatten().map(field).collect());
    }
    table
}
