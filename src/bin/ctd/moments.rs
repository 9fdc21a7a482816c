//! `ctd moments`.

use ctd::{Model, MomentsAt, Real, limits, symbolic};

use crate::digits::Digits;
use crate::failure::Outcome;
use crate::inputs::{self, ModelOptions, When};
use crate::options::{self, FormatOptions, Generic, MethodOptions, ThreadOptions};
use crate::progress::Progress;
use crate::table::{Cell, Format, Table};
use crate::{console, summary};

/// Significant digits of a moment, and decimals of a probability, in a table.
const READABLE: u32 = 6;

/// What the symbols of the formulas stand for.
const LEGEND: &str = "\
The integrands for q_i = C + A_i, where A_i has the cdf F_i and the density f_i, and H is the Hessian of E[M].
Under groups or free factors they hold given the further factors, and are then averaged over those.";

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
        aliases = ["time", "maturity", "maturities"],
        value_name = "YEARS",
        value_delimiter = ',',
        default_value = "1,2,5,10,20,30"
    )]
    #[arg(value_parser = inputs::when, allow_hyphen_values = true)]
    times: Vec<When>,
    /// Give the raw and central moments up to this order too, with skewness from 3 and kurtosis from 4
    #[arg(long, value_name = "K", default_value = "2", allow_hyphen_values = true)]
    #[arg(value_parser = |text: &str| options::count(text, 1, limits::ORDER).map(|order| order as usize))]
    order: usize,
    /// Print the integrands: under the table, or on standard error beside CSV and JSON
    #[arg(long)]
    formulas: bool,
    /// As --formulas, in LaTeX
    #[arg(long)]
    latex: bool,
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

    /// The lines that `--formulas` and `--latex` ask for.
    fn formulas(&self) -> Outcome<Vec<String>> {
        if !self.formulas && !self.latex {
            return Ok(Vec::new());
        }
        let line = |formula: &symbolic::Formula| match self.latex {
            true => format!(r"\[ {} \]", formula.to_latex()),
            false => formula.to_string(),
        };
        let comment = if self.latex { "% " } else { "" };
        let legend = LEGEND.lines().map(|line| format!("{comment}{line}"));
        Ok(legend.chain(symbolic::integrands(self.order.max(2))?.iter().map(line)).collect())
    }
}

impl Generic for Moments {
    fn run_in<R: Real>(&self) -> Outcome {
        let pricer = self.method.pricer::<R>()?.order(self.order);
        let formulas = self.formulas()?;
        let model = self.model.read()?;
        let times = inputs::resolve(&self.times, &model)?;
        let progress = Progress::start();
        let profile = pricer.on_progress(progress.reporter()).moments(&model, times)?;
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
        let currencies = summary::currencies(&model);
        table.title(format!("The largest spread, and the probability p of being the cheapest: {currencies}"));
        summary::worst_fit(&profile.times).into_iter().for_each(|note| table.note(note));
        if format != Format::Table {
            formulas.iter().for_each(console::tell);
        } else if !formulas.is_empty() {
            [String::new()].into_iter().chain(formulas).for_each(|line| table.note(line));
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
    for (name, order, ratio) in [("skewness", 3, at.skewness()), ("kurtosis", 4, at.kurtosis())] {
        let Some(higher) = at.higher.iter().find(|higher| higher.order == order) else { continue };
        let cell = ratio.map(|ratio| {
            let above = higher.central_error.clone() / moments.variance.sqrt().powi(order as u32);
            let below = ratio.abs() * &moments.variance_error / &moments.variance * (order as f64 / 2.0);
            value(&ratio, &(above + below))
        });
        row.push(named((name, cell.into())));
    }
    for higher in &at.higher {
        row.push((format!("moment_{}", higher.order), value(&higher.raw, &higher.raw_error)));
        row.push((format!("central_{}", higher.order), value(&higher.central, &higher.central_error)));
    }
    let spreads = model.spreads().iter().map(|spread| spread.name()).zip(&moments.probabilities);
    for (name, probability) in [(model.base(), &moments.base_probability)].into_iter().chain(spreads) {
        row.push((format!("p_{name}"), digits.decimals(probability, &moments.probability_error, READABLE)));
    }
    row.push(named(("mean_error", digits.error(&moments.mean_error))));
    if format != Format::Table {
        row.push(named(("variance_error", digits.error(&moments.variance_error))));
        row.push(named(("probability_error", digits.error(&moments.probability_error))));
        for higher in &at.higher {
            row.push((format!("moment_{}_error", higher.order), digits.error(&higher.raw_error)));
            row.push((format!("central_{}_error", higher.order), digits.error(&higher.central_error)));
        }
        row.extend(summary::fit_columns(Some(&at.fit)).map(named));
    }
    row
}
