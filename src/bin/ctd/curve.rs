//! `ctd curve`.

use ctd::report::{self, Rounding};
use ctd::{Real, Settings, Task};

use crate::failure::Outcome;
use crate::field::Field;
use crate::inputs::ModelOptions;
use crate::options::{self, flag};
use crate::table::{Format, Table};
use crate::{console, progress, summary};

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
#[command(arg = flag("every", "TENOR", "The time between two rows, such as 1W, 3M or 1Y [default: 6M]"))]
#[command(arg = flag("to", "WHEN", "The last row: years, a tenor or a date [default: 30Y]"))]
#[command(after_help = EXAMPLES, args = options::single())]
pub struct Curve {
    #[command(flatten)]
    model: ModelOptions,
    /// How to write the curve; ore is the market data of Open Source Risk Engine
    #[arg(long, default_value = "table", ignore_case = true, hide_possible_values = true)]
    #[arg(value_name = "table|csv|json|ore")]
    format: CurveFormat,
}

impl Curve {
    pub fn run<R: Real>(&self, settings: &Settings) -> Outcome {
        let model = self.model.read(settings)?;
        let (pricer, times) = (settings.pricer::<R>(Task::Single, &model)?, settings.schedule(&model)?);
        let rows = report::curve(&pricer.on_progress(progress::reporter()), &model, &times)?;
        console::warn(&rows.warnings);

        let whole = || Table::of(&rows.table, options::full_rounding(settings));
        match self.format {
            CurveFormat::Ore => return console::print(&report::ore(&model, &rows.table)?),
            CurveFormat::Csv => return whole().print(Format::Csv),
            CurveFormat::Json => return whole().print(Format::Json),
            CurveFormat::Table => {}
        }
        let decimals = |places| options::rounding(settings, Rounding::Decimals(places));
        let columns = [
            ("date", "date", Rounding::Shortest),
            ("factor", "factor", decimals(8)),
            ("discount_factor", "discount factor", decimals(8)),
            ("zero_rate", "zero rate", decimals(6)),
            ("forward_spread_bp", "forward spread bp", decimals(2)),
            ("numerical_error", "num. error", decimals(0)),
            ("model_error", "model error", decimals(0)),
        ];
        let mut table = Table::picked(&rows.table, columns);
        let years = times.iter().map(|time| Ok(Field::fixed(time.years(&model)?.to_f64(), 4)));
        table.insert_column(1, "maturity", years.collect::<Outcome<_>>()?);
        table.drop_empty_columns();
        table.title(summary::with_estimator(&model, settings));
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
