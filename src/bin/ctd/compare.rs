//! `ctd compare`.

use std::path::PathBuf;

use ctd::report::{self, Rounding};
use ctd::{Attribution, Case, Comparison, Real, Settings, Task};

use crate::chart::{Axis, Chart, Series, Subplot};
use crate::failure::Outcome;
use crate::field::Field;
use crate::inputs::{BookOptions, ModelOptions};
use crate::overwrite::Overwrite;
use crate::table::{Format, FormatOptions, Table};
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
pub struct Compare {
    #[command(flatten)]
    model: ModelOptions,
    #[command(flatten)]
    book: BookOptions,
    /// Give each eligible currency's share of the adjustment, in place of changes
    #[arg(long, conflicts_with_all = ["with", "drop", "add", "shift"])]
    attribute: bool,
    /// Draw the changes or the shares
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    overwrite: Overwrite,
    #[command(flatten)]
    output: FormatOptions,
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
type Bar<'a> = (&'a str, f64, f64);

impl Compare {
    pub fn run<R: Real>(&self, settings: &Settings) -> Outcome {
        self.plot.as_deref().map_or(Ok(()), |path| self.overwrite.check_plot(path))?;
        let (model, changes) = (self.model.read(settings)?, settings.changes()?);
        let (pricer, book) = (settings.pricer::<R>(Task::Single, &model)?, self.book.read(settings, &model)?);
        let named =
            book.trades().first().and_then(|trade| trade.agreement()).filter(|_| model.agreement().is_none());
        let title =
            summary::with_estimator(&named.map_or(Ok(model.clone()), |name| model.under(name))?, settings);
        let (money, base) = (options::rounding(settings, MONEY), model.base());
        if self.attribute {
            let attribution = pricer.on_progress(progress::reporter()).attribute(&model, &book)?;
            console::warn(&attribution.warnings);
            let (results, title) =
                (report::attribution(&attribution), format!("Shares of the adjustment in {base}: {title}"));
            let bars = attribution
                .shares
                .iter()
                .map(|own| (&own.currency[..], own.adjustment.to_f64(), own.option_value.to_f64()));
            self.show(
                settings,
                (&title, base),
                bars.collect(),
                &results,
                shares(&attribution, &results, money),
            )
        } else {
            let comparison = pricer.on_progress(progress::reporter()).compare(&model, &book, &changes)?;
            console::warn(&comparison.warnings);
            let (results, title) =
                (report::comparison(&comparison), format!("Changes of value in {base}: {title}"));
            let bars = comparison
                .cases
                .iter()
                .map(|own| (&own.name[..], own.change.value.to_f64(), own.change.option_value.to_f64()));
            self.show(settings, (&title, base), bars.collect(), &results, cases(&comparison, &results, money))
        }
    }

    fn show<R: Real>(
        &self,
        settings: &Settings,
        (title, base): (&str, &str),
        bars: Vec<Bar<'_>>,
        results: &report::Table<R>,
        mut for_people: Table,
    ) -> Outcome {
        // The plot is drawn first, so that a closed pipe cannot prevent it. If it fails, the table is still printed.
        let plotted = self
            .plot
            .as_ref()
            .map_or(Ok(()), |path| self.overwrite.write_plot(path, &plot(title, base, &bars)));
        for_people.drop_empty_columns();
        for_people.title(title);
        plotted.and(match self.output.format {
            Format::Table => for_people.print(Format::Table),
            format => Table::of(results, options::full_rounding(settings)).print(format),
        })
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

fn plot(title: &str, currency: &str, bars: &[Bar<'_>]) -> Chart {
    let names: Vec<&str> = bars.iter().map(|bar| bar.0).collect();
    let series = |name: &str, left: f64, height: fn(&Bar<'_>) -> f64| {
        let outline = |(place, bar): (usize, &Bar<'_>)| {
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
