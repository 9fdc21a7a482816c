//! `ctd compare`.

use ctd::report::{self, Rounding};
use ctd::{Attribution, Case, Comparison, Real, Settings, Task};

use crate::chart::{Axis, Chart, Series, Subplot};
use crate::common::Common;
use crate::failure::Outcome;
use crate::field::Field;
use crate::inputs::BookOptions;
use crate::table::{Format, Table};
use crate::value::MONEY;
use crate::{console, options, progress, summary};

const EXAMPLES: &str = "\
Examples:
  ctd compare model.toml flows.csv --agreement North
  ctd compare model.toml flows.csv --agreement North --drop GBP,JPY --with South --shift EUR.mean=50bp
  ctd compare model.toml flows.csv --agreement North --attribute --plot shares.svg";
/// The width of a bar, as a share of the gap between two cases.
const BAR: f64 = 0.25;

/// The price of a change of terms or of a scenario, or each currency's share of the adjustment
///
/// Each change gets a row, and may be repeated. With none, each currency is dropped or added in turn.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, args = changes(), args = options::single())]
#[command(mut_arg("plot", |flag| flag.help("Draw the changes or the shares")))]
pub struct Compare {
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    book: BookOptions,
    /// Give each eligible currency's share of the adjustment, in place of changes
    #[arg(long, conflicts_with_all = ["with", "drop", "add", "shift"])]
    attribute: bool,
}

fn changes() -> [clap::Arg; 4] {
    let changes = [
        options::flag("with", "NAME", "Put another agreement of the model file in the place of the book's"),
        options::flag("drop", "NAMES", "Make these currencies ineligible, separated by commas"),
        options::flag("add", "NAMES", "Make these currencies eligible, separated by commas"),
        options::flag("shift", "PARAMETER=SIZE", "Move parameters that risk names, separated by commas"),
    ];
    changes.map(|flag| flag.action(clap::ArgAction::Append))
}

/// A case or a currency, with its whole amount and the option's part of that.
type Bar = (String, f64, f64);

impl Compare {
    pub fn run<R: Real>(&self, settings: &Settings) -> Outcome {
        let (model, changes) = (self.common.prepare(settings)?, settings.changes()?);
        let (pricer, book) = (settings.pricer::<R>(Task::Single, &model)?, self.book.read(settings, &model)?);
        let named =
            book.trades().first().and_then(|trade| trade.agreement()).filter(|_| model.agreement().is_none());
        let title =
            summary::with_estimator(&named.map_or(Ok(model.clone()), |name| model.under(name))?, settings);
        let (money, base) = (options::rounding(settings, MONEY), model.base());
        let pricer = pricer.on_progress(progress::reporter());
        let (what, results, mut table, bars): (_, _, _, Vec<Bar>) = if self.attribute {
            let attribution = pricer.attribute(&model, &book)?;
            console::warn(&attribution.warnings);
            let results = report::attribution(&attribution);
            let table = shares(&attribution, &results, money);
            let bars = attribution
                .shares
                .into_iter()
                .map(|own| (own.currency, own.adjustment.to_f64(), own.option_value.to_f64()));
            ("Shares of the adjustment", results, table, bars.collect())
        } else {
            let comparison = pricer.compare(&model, &book, &changes)?;
            console::warn(&comparison.warnings);
            let results = report::comparison(&comparison);
            let table = cases(&comparison, &results, money);
            let bar = |Case { name, change, .. }: Case<R>| {
                (name, change.value.to_f64(), change.option_value.to_f64())
            };
            ("Changes of value", results, table, comparison.cases.into_iter().map(bar).collect())
        };
        let title = format!("{what} in {base}: {title}");
        // If the plot fails, the table is still printed.
        let plotted = self.common.draw(|| plot(&title, base, &bars));
        if !self.common.is_for_people() {
            return plotted.and(self.common.print_all(&results, options::full_rounding(settings)));
        }
        table.drop_empty_columns();
        table.title(title);
        plotted.and(table.print(Format::Table))
    }
}

const ERRORS: [(&str, &str); 2] = [("numerical_error", "num. error"), ("model_error", "model error")];

fn cases<R: Real>(comparison: &Comparison<R>, results: &report::Table<R>, money: Rounding) -> Table {
    let own = [
        ("case", "case"),
        ("value", "value"),
        ("change", "change"),
        ("intrinsic_change", "intrinsic"),
        ("option_change", "option"),
    ];
    let mut table =
        Table::picked(results, own.into_iter().chain(ERRORS).map(|(name, heading)| (name, heading, money)));
    let gainer = |Case { change, .. }: &Case<R>| {
        let error = change.model_error.iter().fold(change.numerical_error.clone(), |sum, error| sum + error);
        Field::from(match change.value.clone() {
            change if change.abs() <= error => "neither, within the errors",
            change if change > 0.0 => "the book's holder",
            _ => "the counterparty",
        })
    };
    table.add_column(
        "who gains",
        [Field::Empty].into_iter().chain(comparison.cases.iter().map(gainer)).collect(),
    );
    table.note("change: the value after it less the current one. Whoever gains should pay that much for it.");
    table.note("intrinsic: the part of the change that there would be with no volatility. option: the rest.");
    table
}

fn shares<R: Real>(attribution: &Attribution<R>, results: &report::Table<R>, money: Rounding) -> Table {
    let own = [("currency", "currency"), ("adjustment", "adjustment"), ("option_value", "option")];
    let mut table =
        Table::picked(results, own.into_iter().chain(ERRORS).map(|(name, heading)| (name, heading, money)));
    let total = report::Cell::Value {
        value: attribution.total.adjustment(),
        error: attribution.total.numerical_error.clone(),
    };
    table.note(format!(
        "The shares add up to the adjustment of {}. The book's holder gains by a positive one.",
        total.text(money)
    ));
    table.note(
        "Each is what the currency adds, on average over the orders in which the currencies could be added.",
    );
    table
}

fn plot(title: &str, currency: &str, bars: &[Bar]) -> Chart {
    let names: Vec<&str> = bars.iter().map(|bar| &bar.0[..]).collect();
    let series = |name: &str, left: f64, height: fn(&Bar) -> f64| {
        let outline = |(place, bar): (usize, &Bar)| {
            let x = place as f64 + left * BAR;
            [(x, 0.0, 0.0), (x, 0.0, height(bar)), (x + BAR, 0.0, height(bar)), (x + BAR, 0.0, 0.0)]
        };
        Series::band(name, &Vec::from_iter(bars.iter().enumerate().flat_map(outline)))
    };
    let subplot = Subplot::new(
        "The holder gains above zero",
        Axis::categories(&names),
        Axis::linear(currency).including(0.0),
    );
    let parts = [
        series("intrinsic", -1.5, |bar| bar.1 - bar.2),
        series("option", -0.5, |bar| bar.2),
        series("both", 0.5, |bar| bar.1),
    ];
    Chart::new(title, vec![parts.into_iter().fold(subplot, Subplot::series)])
}
