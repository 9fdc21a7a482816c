//! `ctd value`.

use ctd::report::{self, Rounding};
use ctd::{Pricer, Real, Settings, Task, Valuation};

use crate::chart::{Axis, Chart, Series, Subplot};
use crate::common::Common;
use crate::failure::Outcome;
use crate::inputs::BookOptions;
use crate::table::{Format, Table};
use crate::{console, moves, options, progress, summary};

/// A book may have millions of trades, so their rows are turned into text this many at a time.
const ROWS_HELD: usize = 4096;
/// Money is shown to the cent.
pub const MONEY: Rounding = Rounding::Decimals(2);

const EXAMPLES: &str = "\
Examples:
  ctd value model.toml flows.csv --curves today.csv
  ctd value model.toml book.xlsx --sheet Flows --plot option.svg
  ctd value model.toml flows.csv --agreement 'North Bank' --risk";

/// The value of a book of cash flows with the collateral choice option, and what moves it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, args = options::single())]
#[command(mut_arg("plot", |flag| flag.help("Draw where in time the option's value lies")))]
pub struct Value {
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    book: BookOptions,
    /// Give the total's derivative to every parameter and pillar, in place of the trades' values
    #[arg(long)]
    risk: bool,
}

impl Value {
    pub fn run<R: Real>(&self, settings: &Settings) -> Outcome {
        let model = self.common.prepare(settings)?;
        let (pricer, book) = (settings.pricer::<R>(Task::Single, &model)?, self.book.read(settings, &model)?);
        let value = if self.risk { Pricer::value_with_risk } else { Pricer::value };
        let valuation = value(&pricer.on_progress(progress::reporter()), &model, &book)?;
        console::warn(&valuation.warnings);

        // If the plot fails, the values are still printed.
        let title = summary::with_estimator(&model, settings);
        let plotted = self.common.draw(|| plot(&title, model.base(), &valuation));
        let (format, money) = (self.common.output.format, options::rounding(settings, MONEY));
        let currencies = match valuation.agreements.len() {
            0 => title,
            _ if model.agreement().is_some() => title,
            count => format!("{count} of the model's agreements, by {}", valuation.estimator),
        };
        let describe = |tables: &mut [Table]| {
            tables[0].title(format!("Values in {}: {currencies}", model.base()));
            let last = tables.len() - 1;
            summary::inputs_and_fit(&model, valuation.fit.as_ref()).for_each(|note| tables[last].note(note));
        };
        let in_full = |results| Table::of(&results, options::full_rounding(settings));
        plotted.and(if !self.risk {
            let part = |places| match report::value_rows(&book, &valuation, places) {
                results if format == Format::Table => trades(&results, &valuation, money),
                results => in_full(results),
            };
            let (mut head, rows) = ([part(0..0)], valuation.trades.len() + valuation.agreements.len() + 1);
            describe(&mut head);
            head[0]
                .print_parts(format, (0..rows).step_by(ROWS_HELD).map(|start| part(start..start + ROWS_HELD)))
        } else if format == Format::Table {
            let mut tables = moves::tables(&valuation, money);
            describe(&mut tables);
            console::print(&Vec::from_iter(tables.iter().map(|table| table.render(format))).join("\n"))
        } else {
            in_full(report::value_risk(&valuation)).print(format)
        })
    }
}

fn trades<R: Real>(results: &report::Table<R>, valuation: &Valuation<R>, money: Rounding) -> Table {
    let columns = [
        ("trade", "trade"),
        ("agreement", "agreement"),
        ("cash_flows", "flows"),
        ("base_value", "base value"),
        ("value", "value"),
        ("adjustment", "adjustment"),
        ("option_value", "option"),
        ("numerical_error", "num. error"),
        ("model_error", "model error"),
    ];
    let applies = |(name, _): &(&str, &str)| match *name {
        "agreement" => !valuation.agreements.is_empty(),
        "model_error" => valuation.total.model_error.is_some(),
        _ => true,
    };
    let mut table = Table::picked(
        results,
        columns.into_iter().filter(applies).map(|(name, heading)| (name, heading, money)),
    );
    table.note("base value: with the base currency as the only collateral. adjustment: the value less that.");
    table.note("option: the part of the adjustment that volatility makes.");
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
