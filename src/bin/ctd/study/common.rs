//! The options and the output that the studies share.

use std::path::PathBuf;

use ctd::reference::MonteCarlo;
use ctd::report::{self, Cell, Rounding};
use ctd::study::STANDARD_ERROR;
use ctd::{Model, Number, Real, limits};

use crate::chart::Chart;
use crate::failure::{Failure, Outcome};
use crate::field::Field;
use crate::file;
use crate::inputs::{self, ModelOptions, When};
use crate::options::{FormatOptions, MonteCarloOptions, ThreadOptions};
use crate::table::{Format, Table};

/// The digits that mean anything in a time on the clock.
const CLOCK_DIGITS: usize = 2;

/// What every study takes.
#[derive(clap::Args)]
pub struct Common {
    #[command(flatten)]
    model: ModelOptions,
    /// The maturity as years, a tenor or a date; for `engines`, the time of the moments
    #[arg(long, visible_alias = "time", aliases = ["maturities", "times"], value_name = "YEARS", default_value = "20")]
    #[arg(value_parser = |text: &str| inputs::when(text).map_err(|_| one_time()), allow_hyphen_values = true)]
    maturity: When,
    /// Draw the results into this SVG file too
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    output: FormatOptions,
    #[command(flatten)]
    threads: ThreadOptions,
}

impl Common {
    /// Checks the options before any work starts, and gives the model and the maturity in years.
    pub fn prepare(&self) -> Outcome<(Model, Number)> {
        self.plot.as_deref().map(file::check_destination).transpose()?;
        self.threads.install()?;
        let model = self.model.read()?;
        match inputs::resolve(std::slice::from_ref(&self.maturity), &model)?.pop() {
            Some(maturity) if maturity.to_f64() > 0.0 => Ok((model, maturity)),
            _ => Err(Failure::BadInput(format!("--maturity: {}", one_time()))),
        }
    }

    /// Draws and saves the chart, if `--plot` was given.
    pub fn plot(&self, chart: impl FnOnce() -> Chart) -> Outcome {
        self.plot.as_ref().map_or(Ok(()), |path| chart().save(path))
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

/// The settings of a study's Monte Carlo reference, whose default is more precise than that of a price.
pub fn monte_carlo(options: &MonteCarloOptions) -> MonteCarlo {
    let settings = options.settings();
    if options.standard_error.is_some() { settings } else { settings.standard_error(STANDARD_ERROR) }
}

pub fn standard_error_help(argument: clap::Arg) -> clap::Arg {
    argument
        .help(format!("Run until the factor's standard error is at most this [default: {STANDARD_ERROR:e}]"))
}

/// What `--maturity` takes.
fn one_time() -> String {
    format!("give one time in years, over 0 and at most {}", limits::YEARS)
}
