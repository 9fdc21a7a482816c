//! `ctd moments`.

use ctd::report::{self, Rounding};
use ctd::{Real, limits, symbolic};

use crate::failure::Outcome;
use crate::field::Field;
use crate::inputs::{self, ModelOptions, When};
use crate::options::{self, Computation, FormatOptions, MethodOptions, ThreadOptions};
use crate::progress::Progress;
use crate::table::{Format, Table};
use crate::{console, summary};

/// How a table rounds a moment, and a probability.
const MOMENT: Rounding = Rounding::Significant(6);
const PROBABILITY: Rounding = Rounding::Decimals(6);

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
    /// Times as years, tenors (18M) or dates (2030-01-15), separated by commas
    #[arg(
        long,
        aliases = ["time", "maturity", "maturities"],
        value_name = "TIMES",
        value_delimiter = ',',
        default_value = "1,2,5,10,20,30"
    )]
    #[arg(value_parser = inputs::when, allow_hyphen_values = true)]
    times: Vec<When>,
    /// Give the raw and central moments up to this order too, with skewness from 3 and kurtosis from 4
    #[arg(long, value_name = "K", default_value = "2", allow_hyphen_values = true)]
    #[arg(value_parser = options::whole::<usize>(1, limits::ORDER))]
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

    /// The rounded table. It ends with the mean's error, and leaves the other errors and the fit to CSV and JSON.
    fn for_people<R: Real>(&self, results: &report::Table<R>) -> Table {
        let mut table = Table::default();
        for (name, _) in results.columns() {
            let rounding = if name.starts_with("p_") { PROBABILITY } else { MOMENT };
            table.add_column(name, Field::column(results, name, self.method.precision.rounding(rounding)));
            if name == "mean_error" {
                break;
            }
        }
        table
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

impl Computation for Moments {
    fn run_in<R: Real>(&self) -> Outcome {
        let pricer = self.method.pricer::<R>()?.order(self.order);
        let formulas = self.formulas()?;
        let model = self.model.read()?;
        let times = inputs::resolve(&self.times, &model)?;
        let progress = Progress::start();
        let profile = pricer.on_progress(progress.reporter()).moments(&model, &times)?;
        drop(progress);
        let fits: Vec<_> = profile.times.iter().map(|at| &at.fit).collect();
        console::warn(self.method.unused(&fits));
        console::warn(&profile.warnings);

        let (results, format) = (report::moments(&model, &profile), self.output.format);
        if format != Format::Table {
            formulas.iter().for_each(console::tell);
            return Table::of(&results, self.method.precision.rounding(Rounding::Shortest)).print(format);
        }
        let mut table = self.for_people(&results);
        let currencies = summary::currencies(&model);
        table.title(format!("The largest spread, and the probability p of being the cheapest: {currencies}"));
        summary::worst_fit(&model, &profile.times).into_iter().for_each(|note| table.note(note));
        if !formulas.is_empty() {
            [String::new()].into_iter().chain(formulas).for_each(|line| table.note(line));
        }
        table.print(format)
    }
}
