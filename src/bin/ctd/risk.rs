//! `ctd risk`.

use ctd::report::{self, Rounding};
use ctd::{Estimate, Maturity, Model, Real, Sensitivity, Settings, Task};

use crate::failure::Outcome;
use crate::field::Field;
use crate::inputs::{self, ModelOptions};
use crate::table::{Format, FormatOptions, Table};
use crate::{console, options, progress, summary};

/// How a table rounds a derivative, and a pillar's time.
const DERIVATIVE: Rounding = Rounding::Decimals(4);
const PILLAR: Rounding = Rounding::Decimals(2);

const EXAMPLES: &str = "\
Examples:
  ctd risk model.toml --maturities 10,30
  ctd risk model.toml --curves today.csv --maturities 10 --pillars
  ctd risk model.toml --estimator all --format csv";

/// The derivatives of the factor to each mean, volatility, mean reversion, correlation and forward spread
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, args = options::request(), args = options::method())]
pub struct Risk {
    #[command(flatten)]
    model: ModelOptions,
    #[command(flatten)]
    output: FormatOptions,
    /// Show each pillar's forward spread in the table too; CSV and JSON always have them
    #[arg(long)]
    pillars: bool,
}

impl Risk {
    pub fn run<R: Real>(&self, settings: &Settings) -> Outcome {
        let model = self.model.read(settings)?;
        let (times, maturities) = inputs::times(settings, "maturities", &model)?;
        let risk = settings
            .pricer::<R>(Task::Risk, &model)?
            .on_progress(progress::reporter())
            .risk(&model, &maturities)?;
        if self.pillars && model.last_pillar().is_none() {
            console::warn(["--pillars has no effect: the model has no curves"]);
        }
        console::warn(&risk.warnings);

        let (results, format) = (report::risk(&risk), self.output.format);
        if format != Format::Table {
            return Table::of(&results, options::full_rounding(settings)).print(format);
        }
        if risk.sensitivities.is_empty() {
            return console::print("With no spreads the factor is 1, and has no parameters.\n");
        }
        let table = |&Estimate { estimator, .. }: &Estimate<R>| {
            let estimates: Vec<_> = risk.estimates.iter().filter(|row| row.estimator == estimator).collect();
            self.for_people(&model, (settings, &times), &results, &risk.sensitivities, &estimates)
                .render(Format::Table)
        };
        let at_first_maturity = &risk.estimates[..risk.estimates.len() / maturities.len()];
        console::print(&at_first_maturity.iter().map(table).collect::<Vec<_>>().join("\n"))
    }

    /// One estimator's table, with parameters down and maturities across. `estimates` are its prices, and `all` has
    /// the derivative behind each row of `results`.
    fn for_people<R: Real>(
        &self,
        model: &Model,
        (settings, times): (&Settings, &[Maturity]),
        results: &report::Table<R>,
        all: &[Sensitivity<R>],
        estimates: &[&Estimate<R>],
    ) -> Table {
        let is_own = |row: &&Sensitivity<R>| row.estimator == estimates[0].estimator;
        let rows: Vec<_> = all.iter().filter(is_own).collect();
        let column = |name, rounding| -> Vec<Field> {
            let fields = Field::column(results, name, rounding).into_iter().zip(all);
            fields.filter_map(|(field, row)| is_own(&row).then_some(field)).collect()
        };
        let (names, pillars) = (column("parameter", PILLAR), column("pillar_time", PILLAR));
        let derivatives = column("derivative", options::rounding(settings, DERIVATIVE));
        let parameters = derivatives.len() / estimates.len();

        let years = estimates.iter().zip(times).map(|(estimate, time)| match time {
            Maturity::Date(date) => date.to_string(),
            _ => format!("{}y", estimate.maturity),
        });
        let mut table = Table::new(["parameter", "pillar"].map(String::from).into_iter().chain(years));
        let mut hidden = 0;
        for index in 0..parameters {
            // What is not eligible has no bearing.
            let is_idle = |row: &&Sensitivity<R>| row.derivative == 0.0 && row.numerical_error == 0.0;
            if model.agreement().is_some() && rows.iter().skip(index).step_by(parameters).all(is_idle) {
                continue;
            }
            if self.pillars || pillars[index] == Field::Empty {
                let by_maturity = derivatives.iter().skip(index).step_by(parameters);
                table.push([&names[index], &pillars[index]].into_iter().chain(by_maturity).cloned());
            } else {
                hidden += 1;
            }
        }
        table.drop_empty_columns();
        let last = estimates[estimates.len() - 1];
        table.title(format!(
            "Derivatives of the {} factor: {}",
            last.estimator,
            summary::with_time_rule(model, settings)
        ));
        table.note(
            "For a mean, a volatility or a forward spread, the derivative is also bp of the factor per bp.",
        );
        if hidden > 0 {
            table.note(format!("--pillars adds {hidden} rows, one for each pillar's forward spread."));
        }
        summary::notes(model, &[last]).into_iter().for_each(|note| table.note(note));
        table
    }
}
