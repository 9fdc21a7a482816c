//! `ctd study`.

mod budget;
mod engines;
mod groups;
mod precision;

use std::path::PathBuf;

use ctd::reference::MonteCarlo;
use ctd::{Model, Number};

use crate::chart::Chart;
use crate::failure::{Failure, Outcome};
use crate::inputs::{self, ModelOptions, When};
use crate::options::{FormatOptions, MonteCarloOptions, ThreadOptions};
use crate::table::{Cell, Format};
use crate::{digits, file};

const EXAMPLES: &str = "\
Examples:
  ctd study engines model.toml --plot engines.svg
  ctd study precision model.toml --digits 30,60
  ctd study groups model.toml --maturity 30
  ctd study budget model.toml --step 0.1 --format csv";

/// Study the accuracy of the engines, the precisions, the factor models or the estimators
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Study {
    #[command(subcommand)]
    subject: Subject,
}

#[derive(clap::Subcommand)]
enum Subject {
    Engines(engines::Engines),
    Precision(precision::Precision),
    Groups(groups::Groups),
    Budget(Box<budget::Budget>),
}

impl Study {
    pub fn run(&self) -> Outcome {
        match &self.subject {
            Subject::Engines(study) => study.run(),
            Subject::Precision(study) => study.run(),
            Subject::Groups(study) => study.run(),
            Subject::Budget(study) => study.run(),
        }
    }
}

/// What every study takes.
#[derive(clap::Args)]
struct Common {
    #[command(flatten)]
    model: ModelOptions,
    /// The maturity in years; for `engines`, the time of the moments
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
    /// Does all that can be refused before the work starts, and gives the model and the maturity in years.
    fn prepare(&self) -> Outcome<(Model, Number)> {
        self.plot.as_deref().map(file::check_destination).transpose()?;
        self.threads.install()?;
        let model = self.model.read()?;
        match inputs::resolve(std::slice::from_ref(&self.maturity), &model)?.pop() {
            Some(maturity) if maturity.to_f64() > 0.0 => Ok((model, maturity)),
            _ => Err(Failure::BadInput(format!("--maturity: {}", one_time()))),
        }
    }

    fn plot(&self, chart: impl FnOnce() -> Chart) -> Outcome {
        self.plot.as_ref().map_or(Ok(()), |path| chart().save(path))
    }

    fn is_for_people(&self) -> bool {
        self.output.format == Format::Table
    }

    /// `value` with `decimals` places for people, and with every digit for programs.
    fn rounded(&self, value: f64, decimals: usize) -> Cell {
        if self.is_for_people() { digits::fixed(value, decimals) } else { value.into() }
    }
}

/// A time on the clock, of which two digits mean anything.
fn seconds(seconds: f64) -> Cell {
    digits::scientific(&seconds, 2)
}

fn monte_carlo(options: &MonteCarloOptions) -> MonteCarlo {
    let settings = options.settings();
    if options.standard_error.is_some() {
        settings
    } else {
        settings.standard_error(ctd::study::STANDARD_ERROR)
    }
}

/// What `--maturity` takes.
fn one_time() -> String {
    format!("give one time in years, over 0 and at most {}", ctd::limits::YEARS)
}

fn standard_error_help(argument: clap::Arg) -> clap::Arg {
    let default = ctd::study::STANDARD_ERROR;
    argument.help(format!("Run until the factor's standard error is at most this [default: {default:e}]"))
}
