//! `ctd calibrate`.

mod plot;
mod record;
mod tables;

use std::path::PathBuf;

use ctd::calibration::{AdjustmentRange, Calibration, OptionValues};
use ctd::input::{self, Reader};
use ctd::report::{self, Rounding};
use ctd::{Estimator, Maturity, Model, Pricer, Settings};

use crate::failure::{Failure, Outcome};
use crate::options::{self, flag, list};
use crate::overwrite::{self, Author, Overwrite};
use crate::table::{Format, FormatOptions, Table};
use crate::{console, file, inputs, progress};

const EXAMPLES: &str = "\
Examples:
  ctd calibrate history.csv --base USD --unit bp --plot fit.svg
  ctd calibrate history.csv --unit bp --model model.toml --out calibrated.toml
  ctd calibrate five-year.csv --base USD --unit % --mean-reversion 0.02";

/// Estimate volatilities, mean reversions and correlations from a history of zero spreads
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, args = flags(), args = inputs::terms().map(|flag| flag.requires("model")))]
#[command(args = inputs::history_flags(), args = inputs::table_flags())]
pub struct Calibrate {
    /// Zero spreads over the base (CSV or a workbook): columns such as `EUR 5Y`, or one long list
    #[arg(required = true)]
    history: Vec<PathBuf>,
    /// A model file to put the estimates in; the report then has the range of the option's value
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// Cash flows to value under --model; the report then has the range of their adjustment
    #[arg(long, value_name = "FILE", requires = "model")]
    cash_flows: Option<PathBuf>,
    /// Write a model file with the estimates: a copy of --model, or else a new one
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Draw the observed and the fitted volatility by tenor, as SVG
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    overwrite: Overwrite,
    /// Print just this part of the report [default: all in a table, in CSV and JSON the adjustment or else the parameters]
    #[arg(long, value_name = "PART", ignore_case = true)]
    show: Option<Section>,
    #[command(flatten)]
    output: FormatOptions,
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
    /// The range of a book's adjustment; needs --cash-flows
    Adjustment,
}

impl Calibrate {
    pub fn run(&self, settings: &Settings) -> Outcome {
        self.check_files()?;
        let model =
            self.model.as_ref().map(|path| settings.agreed(&Reader::new().read(path)?)).transpose()?;
        let book = model
            .as_ref()
            .zip(self.cash_flows.as_ref())
            .map(|(model, path)| input::read_book(path, model))
            .transpose()?;
        let history = settings.history_reader(model.as_ref())?.read_all(&self.history)?;
        let calibration = settings.calibrator(&history, model.as_ref())?.calibrate(&history)?;
        let calibrated = model.as_ref().map(|model| calibration.apply(model)).transpose()?;
        let maturities =
            model.as_ref().map(|model| inputs::times(settings, "maturities", model)).transpose()?;
        let mut warnings = calibration.warnings.clone();
        warnings.extend(calibrated.iter().flat_map(Model::warnings).cloned());

        let format = self.output.format;
        let parts = match self.show {
            Some(part) => vec![part],
            None if format == Format::Table => {
                vec![
                    Section::Parameters,
                    Section::Volatilities,
                    Section::Moves,
                    Section::Value,
                    Section::Adjustment,
                ]
            }
            None if book.is_some() => vec![Section::Adjustment],
            None => vec![Section::Parameters],
        };
        let priced = model.as_ref().zip(maturities.as_ref()).filter(|_| parts.contains(&Section::Value));
        let values = priced.map(|(model, (_, maturities))| {
            let pricer = Pricer::new().on_progress(progress::reporter());
            calibration.option_values(model, &pricer, Estimator::Cumulant, maturities)
        });
        warnings.extend(values.iter().flatten().flat_map(|values| &values.warnings).cloned());
        let range =
            model.as_ref().zip(book).filter(|_| parts.contains(&Section::Adjustment)).map(|(model, book)| {
                calibration.adjustment(model, &book, &Pricer::new().on_progress(progress::reporter()))
            });
        warnings.extend(range.iter().flatten().flat_map(|range| &range.warnings).cloned());
        console::warn(warnings);
        let range = range.transpose()?;
        let values = match values.transpose() {
            // The estimates stand even if the model cannot be priced with them.
            Err(cause) if parts.len() > 1 => {
                console::warn([format!("the range of the option's value is left out: {cause}")]);
                None
            }
            values => values?,
        };
        self.write_files(settings, &calibration, model.as_ref())?;
        let times = maturities.as_ref().map(|(times, _)| &times[..]);
        let tables = parts.iter().filter_map(|part| {
            table(*part, &calibration, (values.as_ref().zip(times), range.as_ref()), format)
        });
        console::print(&tables.map(|table| table.render(format)).collect::<Vec<_>>().join("\n"))
    }

    fn check_files(&self) -> Outcome {
        if self.show == Some(Section::Value) && self.model.is_none() {
            return Err(Failure::BadInput(
                "--show value needs a model to price; name one with --model".into(),
            ));
        }
        if self.show == Some(Section::Adjustment) && self.cash_flows.is_none() {
            return Err(Failure::BadInput(
                "--show adjustment needs a book to value; name one with --cash-flows".into(),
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

    fn write_files(&self, settings: &Settings, calibration: &Calibration, model: Option<&Model>) -> Outcome {
        if let Some(out) = &self.out {
            let text = match model.zip(self.model.as_ref()) {
                Some((model, path)) => input::recalibrated_model(calibration, model, path, out)?,
                None => input::calibrated_model(calibration)?,
            };
            let defaults = [("horizon", " --horizon 1M"), ("min_tenor", " --min-tenor 1Y")];
            let defaults: String = defaults
                .iter()
                .filter(|(name, _)| settings.values(name).is_empty())
                .map(|own| own.1)
                .collect();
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

/// One part of the report. There is none for the option's value without a model, nor for an adjustment without a book.
fn table(
    part: Section,
    calibration: &Calibration,
    (values, range): (Option<(&OptionValues, &[Maturity])>, Option<&AdjustmentRange>),
    format: Format,
) -> Option<Table> {
    let results = match part {
        Section::Parameters => report::calibration(calibration),
        Section::Volatilities => report::tenor_volatilities(calibration),
        Section::Moves => report::largest_moves(calibration),
        Section::Value => report::option_values(values?.0),
        Section::Adjustment => report::adjustment_range(range?),
    };
    Some(match part {
        _ if format != Format::Table => Table::of(&results, Rounding::Shortest),
        Section::Parameters => tables::parameters(calibration),
        Section::Volatilities => tables::volatilities(calibration, &results),
        Section::Moves => tables::moves(&results),
        Section::Value => tables::values(&results, values?.1),
        Section::Adjustment => tables::adjustment(&results, &calibration.base),
    })
}

fn flags() -> [clap::Arg; 10] {
    let base = "The currency that the spreads are over [default: that of --model]";
    let rate = "Estimate the base rate too, from the history's zero rates of the base currency";
    let reversion =
        "Fix the mean reversion, for all currencies as in 0.02, or for some as in EUR=0.02,GBP=0.05";
    let maturities = "The maturities of the range of the option's value, separated by commas";
    [
        flag("base", "CURRENCY", base).required_unless_present("model"),
        clap::Arg::new("base-rate").long("base-rate").action(clap::ArgAction::SetTrue).help(rate),
        flag("horizon", "TENOR", "The length of the changes that are measured [default: 1M]"),
        flag("min-tenor", "TENOR", "The shortest tenor to use [default: 1Y]"),
        list(
            "currencies",
            "NAMES",
            "The currencies to calibrate, separated by commas [default: all, or those of --model]",
        ),
        list("mean-reversion", "RATE", reversion),
        list("maturities", "YEARS", maturities).default_value("10,30").requires("model"),
        flag("replicates", "N", "The number of replicates of the bootstrap [default: 500]"),
        flag("seed", "N", "The seed of the bootstrap [default: 0]"),
        options::threads(),
    ]
}
