//! `ctd calibrate`.

mod plot;
mod record;
mod tables;

use std::path::PathBuf;

use ctd::calibration::{Calibration, Calibrator, History, OptionValues};
use ctd::input::{self, HistoryReader, Reader, Tenor, Unit};
use ctd::report::{self, Rounding};
use ctd::{Estimator, Model, Pricer, limits};

use crate::failure::{Failure, Outcome};
use crate::inputs::{self, When};
use crate::options::{self, FormatOptions, ThreadOptions};
use crate::overwrite::{self, Author, Overwrite};
use crate::progress::Progress;
use crate::table::{Format, Table};
use crate::{console, file};

const EXAMPLES: &str = "\
Examples:
  ctd calibrate history.csv --base USD --unit bp --plot fit.svg
  ctd calibrate history.csv --unit bp --model model.toml --out calibrated.toml
  ctd calibrate five-year.csv --base USD --unit % --mean-reversion 0.02";

/// Estimate volatilities, mean reversions and correlations from a history of zero spreads
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Calibrate {
    /// Zero spreads over the base (CSV or a workbook): columns such as `EUR 5Y`, or one long list
    #[arg(required = true)]
    history: Vec<PathBuf>,
    /// The currency that the spreads are over [default: that of --model]
    #[arg(long, value_name = "CURRENCY", required_unless_present = "model")]
    base: Option<String>,
    /// The unit of the spreads; needed unless the file states it
    #[arg(long, value_name = "bp|%|decimal", value_parser = unit)]
    unit: Option<Unit>,
    /// The length of the changes that are measured [default: 1M]
    #[arg(long, value_name = "TENOR", value_parser = tenor, allow_hyphen_values = true)]
    horizon: Option<f64>,
    /// The shortest tenor to use [default: 1Y]
    #[arg(long, value_name = "TENOR", value_parser = tenor, allow_hyphen_values = true)]
    min_tenor: Option<f64>,
    /// The tenor of the spreads, if the file names none
    #[arg(long, value_name = "TENOR", value_parser = tenor, allow_hyphen_values = true)]
    tenor: Option<f64>,
    /// The one sheet of a workbook to read [default: every sheet that holds a history]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The currencies to calibrate, separated by commas [default: all, or those of --model]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    currencies: Vec<String>,
    /// Fix the mean reversion, for all currencies as in 0.02, or for some as in EUR=0.02,GBP=0.05
    #[arg(long, value_name = "RATE", value_delimiter = ',', value_parser = reversion, allow_hyphen_values = true)]
    mean_reversion: Vec<(Option<String>, f64)>,
    /// A model file to put the estimates in; the report then has the range of the option's value
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// The maturities of that range, separated by commas
    #[arg(long, value_name = "YEARS", value_delimiter = ',', default_value = "10,30", requires = "model")]
    #[arg(value_parser = inputs::when, allow_hyphen_values = true)]
    maturities: Vec<When>,
    /// Write a model file with the estimates: a copy of --model, or else a new one
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Draw the observed and the fitted volatility by tenor, as SVG
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    overwrite: Overwrite,
    /// Print just this part of the report [default: all in a table, parameters in CSV and JSON]
    #[arg(long, value_name = "PART", ignore_case = true)]
    show: Option<Section>,
    /// The number of replicates of the bootstrap [default: 500]
    #[arg(long, value_name = "N", value_parser = options::whole::<usize>(1, limits::REPLICATES))]
    #[arg(allow_hyphen_values = true)]
    replicates: Option<usize>,
    /// The seed of the bootstrap [default: 0]
    #[arg(long, value_name = "N", value_parser = options::whole::<u64>(0, u64::MAX), allow_hyphen_values = true)]
    seed: Option<u64>,
    #[command(flatten)]
    output: FormatOptions,
    #[command(flatten)]
    threads: ThreadOptions,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Section {
    /// The estimates and their intervals
    Parameters,
    /// The observed and the fitted volatility of each tenor
    Volatilities,
    /// The largest moves, with their dates
    Moves,
    /// The range of the option's value; needs --model
    Value,
}

impl Calibrate {
    pub fn run(&self) -> Outcome {
        self.threads.install()?;
        self.check_files()?;
        let model = self.model.as_ref().map(|path| Reader::new().read(path)).transpose()?;
        let history = self.read(model.as_ref())?;
        let calibration = self.calibrator(&history, model.as_ref()).calibrate(&history)?;
        let calibrated = model.as_ref().map(|model| calibration.apply(model)).transpose()?;
        let maturities = model.as_ref().map(|model| inputs::resolve(&self.maturities, model)).transpose()?;
        let mut warnings = calibration.warnings.clone();
        warnings.extend(calibrated.iter().flat_map(Model::warnings).cloned());

        let format = self.output.format;
        let parts = match self.show {
            Some(part) => vec![part],
            None if format == Format::Table => {
                vec![Section::Parameters, Section::Volatilities, Section::Moves, Section::Value]
            }
            None => vec![Section::Parameters],
        };
        let priced = model.as_ref().zip(maturities).filter(|_| parts.contains(&Section::Value));
        let values = priced.map(|(model, maturities)| {
            let progress = Progress::start();
            let pricer = Pricer::new().on_progress(progress.reporter());
            calibration.option_values(model, &pricer, Estimator::Cumulant, &maturities)
        });
        warnings.extend(values.iter().flatten().flat_map(|values| &values.warnings).cloned());
        console::warn(warnings);
        let values = match values.transpose() {
            // The estimates stand even if the model cannot be priced with them.
            Err(cause) if parts.len() > 1 => {
                console::warn([format!("the range of the option's value is left out: {cause}")]);
                None
            }
            values => values?,
        };
        self.write_files(&calibration, model.as_ref())?;
        let tables = parts.iter().filter_map(|part| table(*part, &calibration, values.as_ref(), format));
        console::print(&tables.map(|table| table.render(format)).collect::<Vec<_>>().join("\n"))
    }

    fn check_files(&self) -> Outcome {
        if self.show == Some(Section::Value) && self.model.is_none() {
            return Err(Failure::BadInput(
                "--show value needs a model to price; name one with --model".into(),
            ));
        }
        self.plot.iter().try_for_each(|path| self.overwrite.check_plot(path))?;
        let Some(out) = &self.out else { return Ok(()) };
        let is_out = |path: &PathBuf| file::is_same(path, out);
        if self.plot.iter().any(is_out) {
            let out = out.display();
            return Err(Failure::BadInput(format!(
                "--out and --plot both name {out}; give each its own file"
            )));
        }
        if self.is_in_place() || self.overwrite.is_forced() {
            return file::check_destination(out);
        }
        if self.history.iter().any(is_out) {
            return Err(overwrite::refusal(out, "is the history; give --out another name"));
        }
        let is_by_hand = |old: String| record::author(&old) == Author::Other && old.contains("volatility");
        if overwrite::contents(out).is_some_and(is_by_hand) {
            let remedy =
                format!("put the estimates in it with --model {}, give --out another name", out.display());
            return Err(overwrite::refusal(out, &format!("is a model that would be lost; {remedy}")));
        }
        self.overwrite.check(out, record::author)
    }

    /// Whether `--out` updates the file of `--model`.
    fn is_in_place(&self) -> bool {
        self.model.as_ref().zip(self.out.as_ref()).is_some_and(|(model, out)| file::is_same(model, out))
    }

    fn read(&self, model: Option<&Model>) -> Outcome<History> {
        let base = self.base.as_deref().or(model.map(Model::base)).unwrap_or_default();
        let reader = self.unit.into_iter().fold(HistoryReader::new(base), HistoryReader::unit);
        let reader = self.tenor.into_iter().fold(reader, HistoryReader::tenor);
        Ok(self.sheet.iter().fold(reader, HistoryReader::sheet).read_all(&self.history)?)
    }

    fn calibrator(&self, history: &History, model: Option<&Model>) -> Calibrator {
        let mut calibrator = self.horizon.into_iter().fold(Calibrator::new(), Calibrator::horizon);
        calibrator = self.min_tenor.into_iter().fold(calibrator, Calibrator::min_tenor);
        calibrator = self.replicates.into_iter().fold(calibrator, Calibrator::replicates);
        calibrator = self.seed.into_iter().fold(calibrator, Calibrator::seed);
        for (currency, value) in &self.mean_reversion {
            calibrator = match currency {
                Some(currency) => calibrator.mean_reversion_of(currency, *value),
                None => calibrator.mean_reversion(*value),
            };
        }
        let of_model = model.iter().flat_map(|model| model.spreads()).map(|spread| spread.name().to_owned());
        let shared: Vec<String> = of_model.filter(|name| history.has(name)).collect();
        let chosen = [&self.currencies, &shared].into_iter().find(|names| !names.is_empty());
        chosen.into_iter().fold(calibrator, Calibrator::currencies)
    }

    fn write_files(&self, calibration: &Calibration, model: Option<&Model>) -> Outcome {
        if let Some(out) = &self.out {
            let text = match model.zip(self.model.as_ref()) {
                Some((model, path)) => input::recalibrated_model(calibration, model, path, out)?,
                None => input::calibrated_model(calibration)?,
            };
            let defaults = [(self.horizon, " --horizon 1M"), (self.min_tenor, " --min-tenor 1Y")];
            let defaults: String =
                defaults.iter().filter(|(given, _)| given.is_none()).map(|own| own.1).collect();
            let recorded = |has_seal| record::recorded(&text, calibration, &defaults, has_seal);
            if self.is_in_place() {
                // A person's model stays theirs, so that no later run takes it for its own output.
                let author = overwrite::contents(out).map(|old| record::author(&old));
                file::replace(out, recorded(author == Some(Author::Command)))?;
            } else {
                self.overwrite.write(out, &recorded(true), record::author)?;
            }
        }
        self.plot.iter().try_for_each(|path| self.overwrite.write_plot(path, &plot::chart(calibration)))
    }
}

/// One part of the report. There is none for the option's value without a model.
fn table(
    part: Section,
    calibration: &Calibration,
    values: Option<&OptionValues>,
    format: Format,
) -> Option<Table> {
    let results = match part {
        Section::Parameters => report::calibration(calibration),
        Section::Volatilities => report::tenor_volatilities(calibration),
        Section::Moves => report::largest_moves(calibration),
        Section::Value => report::option_values(values?),
    };
    Some(match part {
        _ if format != Format::Table => Table::of(&results, Rounding::Shortest),
        Section::Parameters => tables::parameters(calibration),
        Section::Volatilities => tables::volatilities(calibration, &results),
        Section::Moves => tables::moves(&results),
        Section::Value => tables::values(&results),
    })
}

fn unit(text: &str) -> Result<Unit, String> {
    text.parse().map_err(|_| "give bp, % or decimal".into())
}

/// Parses a tenor into years. A bare number could be days, months or years, so only zero may go without a unit.
fn tenor(text: &str) -> Result<f64, String> {
    let years = text.parse::<Tenor>().ok().map(|tenor| tenor.years().to_f64());
    years
        .or((text == "0").then_some(0.0))
        .ok_or_else(|| "give a tenor with its unit, such as 1W, 3M or 2Y".into())
}

fn reversion(text: &str) -> Result<(Option<String>, f64), String> {
    let (currency, value) =
        text.rsplit_once('=').map_or((None, text), |(name, value)| (Some(name.into()), value));
    let value = value.trim().parse().map_err(|_| "give a rate a year, such as 0.02 or EUR=0.02")?;
    Ok((currency, value))
}
