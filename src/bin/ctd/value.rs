//! `ctd value`.

use std::path::PathBuf;

use ctd::report::{self, Cell, Rounding};
use ctd::{Parameter, Pricer, Real, Settings, Task, Valuation, ValueSensitivity};

use crate::chart::{Axis, Chart, Series, Subplot};
use crate::failure::Outcome;
use crate::field::Field;
use crate::inputs::ModelOptions;
use crate::options::{self, flag};
use crate::overwrite::Overwrite;
use crate::table::{Format, FormatOptions, Table};
use crate::{console, progress, summary};

/// Money is shown to the cent.
const MONEY: Rounding = Rounding::Decimals(2);
const BASIS_POINT: f64 = 1e-4;

const EXAMPLES: &str = "\
Examples:
  ctd value model.toml flows.csv --curves today.csv
  ctd value model.toml book.xlsx --sheet Flows --plot option.svg
  ctd value model.toml flows.csv --risk --format csv";

/// The value of a book of cash flows with the collateral choice option, and what moves it
#[derive(clap::Args)]
#[command(arg = flag("sheet", "NAME", "The workbook's sheet that holds the cash flows, if several could be meant"))]
#[command(after_help = EXAMPLES, args = options::single())]
pub struct Value {
    #[command(flatten)]
    model: ModelOptions,
    /// The cash flows (CSV or a workbook): a time and an amount in each row, and perhaps a trade and a currency
    cash_flows: PathBuf,
    /// Give the total's derivative to every parameter and pillar, in place of the trades' values
    #[arg(long)]
    risk: bool,
    /// Draw where in time the option's value lies
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    overwrite: Overwrite,
    #[command(flatten)]
    output: FormatOptions,
}

impl Value {
    pub fn run<R: Real>(&self, settings: &Settings) -> Outcome {
        self.plot.as_deref().map_or(Ok(()), |path| self.overwrite.check_plot(path))?;
        let model = self.model.read()?;
        let (pricer, book) = (
            settings.pricer::<R>(Task::Single, &model)?,
            settings.book_reader()?.read(&self.cash_flows, &model)?,
        );
        let value = if self.risk { Pricer::value_with_risk } else { Pricer::value };
        let valuation = value(&pricer.on_progress(progress::reporter()), &model, &book)?;
        console::warn(&valuation.warnings);

        // The plot is drawn first, so that a closed pipe cannot prevent it. If it fails, the values are still printed.
        let title = summary::with_estimator(&model, settings);
        let plotted = self
            .plot
            .as_ref()
            .map_or(Ok(()), |path| self.overwrite.write_plot(path, &plot(&title, model.base(), &valuation)));
        let results =
            if self.risk { report::value_risk(&valuation) } else { report::value(&book, &valuation) };
        if self.output.format != Format::Table {
            return plotted
                .and(Table::of(&results, options::full_rounding(settings)).print(self.output.format));
        }
        let money = options::rounding(settings, MONEY);
        let mut table = if self.risk { moves(&valuation, money) } else { trades(&results, money) };
        table.drop_empty_columns();
        table.title(format!("Values in {}: {title}", model.base()));
        summary::inputs_and_fit(&model, valuation.fit.as_ref()).for_each(|note| table.note(note));
        plotted.and(table.print(Format::Table))
    }
}

fn trades<R: Real>(results: &report::Table<R>, money: Rounding) -> Table {
    let columns = [
        ("trade", "trade"),
        ("cash_flows", "flows"),
        ("base_value", "base value"),
        ("intrinsic_value", "intrinsic"),
        ("value", "value"),
        ("option_value", "option"),
        ("numerical_error", "num. error"),
        ("model_error", "model error"),
    ];
    let mut table = Table::picked(results, columns.map(|(name, heading)| (name, heading, money)));
    table.note("base value: with the base currency as the only collateral. option: the value less the intrinsic one.");
    table
}

/// The money that a basis point of each parameter makes, with the largest first.
fn moves<R: Real>(valuation: &Valuation<R>, money: Rounding) -> Table {
    let mut rows: Vec<&ValueSensitivity<R>> = valuation.sensitivities.iter().collect();
    rows.sort_by(|a, b| b.derivative.to_f64().abs().total_cmp(&a.derivative.to_f64().abs()));
    let mut table = Table::new(["parameter", "pillar", "for +1 bp"]);
    for ValueSensitivity { parameter, derivative, numerical_error, .. } in rows {
        let pillar = if let Parameter::Forward { time, .. } = parameter {
            Field::fixed(*time, 2)
        } else {
            Field::Empty
        };
        let [value, error] = [derivative, numerical_error].map(|slope| slope.clone() / BASIS_POINT.recip());
        table.push([parameter.to_string().into(), pillar, Field::new(&Cell::Value { value, error }, money)]);
    }
    let total =
        Cell::Value { value: valuation.total.value.clone(), error: valuation.total.numerical_error.clone() };
    table.note(format!("The change in the total of {} when a parameter rises by 0.0001.", total.text(money)));
    table.note("A spread's forward rows add up to its mean's row, which is a parallel shift.");
    table
}

fn plot<R: Real>(title: &str, currency: &str, valuation: &Valuation<R>) -> Chart {
    let (mut bars, mut running, mut total) = (Vec::new(), vec![(0.0, 0.0)], 0.0);
    for (year, value) in valuation.option_value_by_year.iter().map(R::to_f64).enumerate() {
        total += value;
        bars.extend([year as f64, year as f64 + 1.0].map(|time| (time, 0.0, value)));
        running.push((year as f64 + 1.0, total));
    }
    let subplot = |title| {
        Subplot::new(title, Axis::linear("years until payment"), Axis::linear(currency).including(0.0))
    };
    let by_year =
        subplot("Option value of each year's cash flows").series(Series::band("the year's flows", &bars));
    let added = subplot("Added up").series(Series::line("flows up to then", running));
    Chart::new(title, vec![by_year, added])
}
