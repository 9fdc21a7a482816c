//! `ctd curve`.

use ctd::Real;
use ctd::input::Tenor;
use ctd::report::{self, Rounding};

use crate::failure::Outcome;
use crate::field::Field;
use crate::inputs::{self, ModelOptions, When};
use crate::options::{self, Computation};
use crate::progress::Progress;
use crate::single::Single;
use crate::table::{Format, Table};
use crate::{console, summary};

const EXAMPLES: &str = "\
Examples:
  ctd curve model.toml --curves today.csv
  ctd curve model.toml --every 1M --to 50Y --estimator tilted --format csv
  ctd curve model.toml --format ore >> market.txt";

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum CurveFormat {
    Table,
    Csv,
    Json,
    Ore,
}

/// The CTD discount curve at even steps, to discount with in another system
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Curve {
    #[command(flatten)]
    model: ModelOptions,
    /// The time between two rows, such as 1W, 3M or 1Y
    #[arg(long, value_name = "TENOR", default_value = "6M", value_parser = tenor, allow_hyphen_values = true)]
    every: Tenor,
    /// The last row: years, a tenor or a date
    #[arg(long, value_name = "WHEN", default_value = "30Y", value_parser = inputs::when, allow_hyphen_values = true)]
    to: When,
    /// How to write the curve; ore is the market data of Open Source Risk Engine
    #[arg(long, default_value = "table", ignore_case = true, hide_possible_values = true)]
    #[arg(value_name = "table|csv|json|ore")]
    format: CurveFormat,
    #[command(flatten)]
    single: Single,
}

/// A bare number is years, as it is in every other option.
fn tenor(text: &str) -> Result<Tenor, String> {
    text.parse().or_else(|error| format!("{text}Y").parse().map_err(|_| options::problem(error)))
}

impl Curve {
    pub fn run(&self) -> Outcome {
        self.single.threads.install()?;
        self.single.method.precision.dispatch(self)
    }
}

impl Computation for Curve {
    fn run_in<R: Real>(&self) -> Outcome {
        let (pricer, model) = (self.single.pricer::<R>()?, self.model.read()?);
        let times = model.schedule(&self.every, &self.to)?;
        let progress = Progress::start();
        let rows = report::curve(&pricer.on_progress(progress.reporter()), &model, &times)?;
        drop(progress);
        self.single.warn_of_unused(rows.fit.as_ref());
        console::warn(&rows.warnings);

        let precision = &self.single.method.precision;
        let whole = || Table::of(&rows.table, precision.rounding(Rounding::Shortest));
        match self.format {
            CurveFormat::Ore => return console::print(&report::ore(&model, &rows.table)?),
            CurveFormat::Csv => return whole().print(Format::Csv),
            CurveFormat::Json => return whole().print(Format::Json),
            CurveFormat::Table => {}
        }
        let mut table = Table::default();
        table.add_column("date", Field::column(&rows.table, "date", Rounding::Shortest));
        let years = times.iter().map(|time| Ok(Field::fixed(time.years(&model)?.to_f64(), 4)));
        table.add_column("maturity", years.collect::<Outcome<_>>()?);
        for (heading, name, decimals) in [
            ("factor", "factor", 8),
            ("discount factor", "discount_factor", 8),
            ("zero rate", "zero_rate", 6),
            ("forward spread bp", "forward_spread_bp", 2),
            ("num. error", "numerical_error", 0),
            ("model error", "model_error", 0),
        ] {
            table.add_column(
                heading,
                Field::column(&rows.table, name, precision.rounding(Rounding::Decimals(decimals))),
            );
        }
        table.drop_empty_columns();
        table.title(self.single.title(&model));
        if model.has_base_curve() {
            table.note("The zero rate is compounded continuously, with a year of 365 days.");
        } else {
            table.note(
                "The model has no base curve. Multiply yours by the factor to get the discount factor.",
            );
        }
        summary::inputs_and_fit(&model, rows.fit.as_ref()).for_each(|note| table.note(note));
        table.print(Format::Table)
    }
}
