//! `ctd risk`.

use ctd::report::{self, Rounding};
use ctd::{Estimate, Estimator, Model, Real};

use crate::failure::Outcome;
use crate::field::Field;
use crate::options::{Computation, no_effect};
use crate::progress::Progress;
use crate::request::Request;
use crate::table::{Format, Table};
use crate::{console, summary};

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
#[command(after_help = EXAMPLES)]
pub struct Risk {
    /// Show each pillar's forward spread in the table too; CSV and JSON always have them
    #[arg(long)]
    pillars: bool,
    #[command(flatten)]
    request: Request,
}

impl Risk {
    pub fn run(&self) -> Outcome {
        self.request.threads.install()?;
        self.request.method.precision.dispatch(self)
    }

    /// One estimator's table, with parameters down and maturities across. `estimates` are its prices, and `own`
    /// tells which rows of `results` are its derivatives.
    fn for_people<R: Real>(
        &self,
        model: &Model,
        results: &report::Table<R>,
        own: &[bool],
        estimates: &[&Estimate<R>],
    ) -> Table {
        let column = |name, rounding| -> Vec<Field> {
            let fields = Field::column(results, name, rounding).into_iter().zip(own);
            fields.filter_map(|(field, own)| own.then_some(field)).collect()
        };
        let (names, pillars) = (column("parameter", PILLAR), column("pillar_time", PILLAR));
        let derivatives = column("derivative", self.request.method.precision.rounding(DERIVATIVE));
        let parameters = derivatives.len() / estimates.len();

        let years = estimates.iter().map(|estimate| format!("{}y", estimate.maturity));
        let mut table = Table::new(["parameter", "pillar"].map(String::from).into_iter().chain(years));
        let mut hidden = 0;
        for index in 0..parameters {
            if self.pillars || pillars[index] == Field::Empty {
                let by_maturity = derivatives.iter().skip(index).step_by(parameters);
                table.push([&names[index], &pillars[index]].into_iter().chain(by_maturity).cloned());
            } else {
                hidden += 1;
            }
        }
        table.drop_empty_columns();
        let last = estimates[estimates.len() - 1];
        let (currencies, rule) = (summary::currencies(model), self.request.time_rule());
        table.title(format!("Derivatives of the {} factor: {currencies}, {rule}", last.estimator));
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

impl Computation for Risk {
    fn run_in<R: Real>(&self) -> Outcome {
        let request = &self.request;
        let (pricer, model) = (request.pricer::<R>()?, request.model.read()?);
        let estimators =
            request.estimators(&[Estimator::Cumulant], &report::analytic_estimators(&pricer, &model))?;
        let maturities = request.maturities(&model)?;
        let progress = Progress::start();
        let pricer = pricer.estimators(&estimators).on_progress(progress.reporter());
        let risk = pricer.risk(&model, &maturities)?;
        drop(progress);

        let fits: Vec<_> = risk.estimates.iter().filter_map(|estimate| estimate.fit.as_ref()).collect();
        console::warn(request.method.unused(&fits));
        console::warn(no_effect(
            [("--pillars", self.pillars && model.last_pillar().is_none())],
            "the model has no curves",
        ));
        console::warn(&risk.warnings);

        let (results, format) = (report::risk(&risk), request.output.format);
        if format != Format::Table {
            return Table::of(&results, request.method.precision.rounding(Rounding::Shortest)).print(format);
        }
        if risk.sensitivities.is_empty() {
            return console::print("With no spreads the factor is 1, and has no parameters.\n");
        }
        let table = |&estimator: &Estimator| {
            let own: Vec<bool> = risk.sensitivities.iter().map(|row| row.estimator == estimator).collect();
            let estimates: Vec<_> = risk.estimates.iter().filter(|row| row.estimator == estimator).collect();
            self.for_people(&model, &results, &own, &estimates).render(Format::Table)
        };
        console::print(&estimators.iter().map(table).collect::<Vec<_>>().join("\n"))
    }
}
