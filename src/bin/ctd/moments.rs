//! `ctd moments`.

use ctd::{Model, MomentsAt, Number, Real};

use crate::digits::Digits;
use crate::failure::Outcome;
use crate::options::{self, FormatOptions, Generic, MethodOptions, ModelOptions, ThreadOptions};
use crate::price::request::distinct;
use crate::progress::Progress;
use crate::table::{Cell, Format, Table};
use crate::{console, summary};

/// Significant digits of a moment, and decimals of a probability, in a table.
const READABLE: u32 = 6;

const EXAMPLES: &str = "\
Examples:
  ctd moments model.toml --times 1,20
  ctd moments model.toml --times 20 --engine adaptive --digits 50 --format csv
  ctd moments model.toml --times 10 --order 4 --formulas";

/// The moments of M(t) = max(0, q_1..q_N), and each currency's probability of being the cheapest
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Moments {
    #[command(flatten)]
    model: ModelOptions,
    /// Times in years, separated by commas
    #[arg(
        long,
        visible_alias = "time",
        value_name = "YEARS",
        value_delimiter = ',',
        default_value = "1,2,5,10,20,30"
    )]
    #[arg(value_parser = options::years, allow_hyphen_values = true)]
    times: Vec<Number>,
    #[command(flatten)]
    output: FormatOptions,
    #[command(flatten)]
    threads: ThreadOptions,
    #[command(flatten)]
    method: MethodOptions,
}

impl Moments {
    pub fn run(&self) -> Outcome {
        self.threads.install()?;
        self.method.precision.dispatch(self)
    }
}

impl Generic for Moments {
    fn run_in<R: Real>(&self) -> Outcome {
        let pricer = self.method.pricer::<R>()?;
        let model = self.model.read()?;
        let progress = Progress::start();
        let profile = pricer.on_progress(progress.reporter()).moments(&model, distinct(&self.times))?;
        drop(progress);
        let fits: Vec<_> = profile.times.iter().map(|at| &at.fit).collect();
        console::warn(self.method.unused(&fits));
        console::warn(&profile.warnings);

        let format = self.output.format;
        let digits = Digits::new(self.method.precision.digits, format);
        let mut table = Table::default();
        for at in &profile.times {
            table.push_named(row(&model, at, digits, format));
        }
        table.print(format)
    }
}

fn row<R: Real>(model: &Model, at: &MomentsAt<R>, digits: Digits, format: Format) -> Vec<(String, Cell)> {
    let moments = &at.moments;
    let value = |value: &R, error: &R| digits.value(value, error, READABLE as usize);
    let named = |(name, cell): (&str, Cell)| (name.to_owned(), cell);
    let mut row = Vec::from(
        [
            ("time", (&at.time).into()),
            ("mean", value(&moments.mean, &moments.mean_error)),
            ("variance", value(&moments.variance, &moments.variance_error)),
        ]
        .map(named),
    );
    let spreads = model.spreads().iter().map(|spread| spread.name()).zip(&moments.probabilities);
    for (name, probability) in [(model.base(), &moments.base_probability)].into_iter().chain(spreads) {
        row.push((format!("p_{name}"), digits.decimals(probability, &moments.probability_error, READABLE)));
    }
    row.push(named(("mean_error", digits.error(&moments.mean_error))));
    if format != Format::Table {
        row.push(named(("variance_error", digits.error(&moments.variance_error))));
        row.push(named(("probability_error", digits.error(&moments.probability_error))));
        row.extend(summary::fit_columns(Some(&at.fit)).map(named));
    }
    row
}
