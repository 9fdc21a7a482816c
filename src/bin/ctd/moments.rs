//! `ctd moments`.

use ctd::report::{self, Rounding};
use ctd::{Real, Settings, Task, symbolic};

use crate::failure::Outcome;
use crate::inputs::{self, ModelOptions};
use crate::options::{self, flag, list};
use crate::table::{Format, FormatOptions, Table};
use crate::{console, progress, summary};

/// How a table rounds a moment, and a probability.
const MOMENT: Rounding = Rounding::Significant(6);
const PROBABILITY: Rounding = Rounding::Decimals(6);

/// What the symbols of the formulas stand for.
const LEGEND: &str = "\
The integrands for q_i = C + A_i, where A_i has the cdf F_i and the density f_i, and H is the Hessian of E[M].
Under groups or free factors they hold given the further factors, and are then averaged over those.";

const TIMES: &str =
    "Years, tenors (18M) or dates (2030-01-15), separated by commas [default: 1,2,5,10,20,30]";
const ORDER: &str =
    "Give the raw and central moments up to this order too, with skewness from 3 and kurtosis from 4";
const EXAMPLES: &str = "\
Examples:
  ctd moments model.toml --times 1,20
  ctd moments model.toml --times 20 --engine adaptive --digits 50 --format csv
  ctd moments model.toml --times 10 --order 4 --formulas
  ctd moments model.toml --times 20 --sympy > moments.py";

/// The moments of M(t) = max(0, q_1..q_N), and each currency's probability of being the cheapest
#[derive(clap::Args)]
#[command(arg = list("times", "TIMES", TIMES).aliases(["time", "maturity", "maturities"]))]
#[command(after_help = EXAMPLES, arg = flag("order", "K", ORDER), args = options::method())]
pub struct Moments {
    #[command(flatten)]
    model: ModelOptions,
    /// Print the integrands: under the table, or on standard error beside CSV and JSON
    #[arg(long)]
    formulas: bool,
    /// As --formulas, in LaTeX
    #[arg(long)]
    latex: bool,
    /// Print no moments, but a Python script that computes them with SymPy and mpmath, to 30 digits or --digits
    #[arg(long, conflicts_with_all = ["formulas", "latex", "engine", "scheme", "delta", "tolerance", "fit-tolerance"])]
    pub sympy: bool,
    #[command(flatten)]
    output: FormatOptions,
}

impl Moments {
    pub fn run<R: Real>(&self, settings: &Settings) -> Outcome {
        let model = self.model.read(settings)?;
        let (asked, times) = inputs::times(settings, "times", &model)?;
        let profile = settings
            .pricer::<R>(Task::Single, &model)?
            .on_progress(progress::reporter())
            .moments(&model, &times)?;
        let formulas = self.formulas(2 + profile.times[0].higher.len())?;
        console::warn(&profile.warnings);

        let (results, format) = (report::moments(&model, &profile), self.output.format);
        if format != Format::Table {
            formulas.iter().for_each(console::tell);
            return Table::of(&results, options::full_rounding(settings)).print(format);
        }
        // The table ends with the mean's error, and leaves the other errors and the fit to CSV and JSON.
        let names = results.columns().map(|(name, _)| name).take_while(|name| *name != "variance_error");
        let rounding = |name: &str| {
            options::rounding(settings, if name.starts_with("p_") { PROBABILITY } else { MOMENT })
        };
        let mut table = Table::picked(&results, names.map(|name| (name, name, rounding(name))));
        table.show_dates(&asked);
        let currencies = summary::currencies(&model);
        table.title(format!("The largest spread, and the probability p of being the cheapest: {currencies}"));
        if model.base_rate().is_some() {
            table.note(
                "The measure is the risk-neutral one. A price is taken under that of its maturity instead.",
            );
        }
        summary::worst_fit(&model, &profile.times).into_iter().for_each(|note| table.note(note));
        if !formulas.is_empty() {
            [String::new()].into_iter().chain(formulas).for_each(|line| table.note(line));
        }
        table.print(format)
    }

    /// Prints the script of `--sympy`.
    pub fn script(&self, settings: &Settings) -> Outcome {
        let model = self.model.read(settings)?;
        let script = settings.moments_script(&model, &inputs::times(settings, "times", &model)?.1)?;
        console::warn(model.warnings());
        console::print(&script)
    }

    /// The lines that `--formulas` and `--latex` ask for.
    fn formulas(&self, order: usize) -> Outcome<Vec<String>> {
        if !self.formulas && !self.latex {
            return Ok(Vec::new());
        }
        let line = |formula: &symbolic::Formula| match self.latex {
            true => format!(r"\[ {} \]", formula.to_latex()),
            false => formula.to_string(),
        };
        let comment = if self.latex { "% " } else { "" };
        let legend = LEGEND.lines().map(|line| format!("{comment}{line}"));
        Ok(legend.chain(symbolic::integrands(order)?.iter().map(line)).collect())
    }
}
