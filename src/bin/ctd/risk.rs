//! `ctd risk`.

use ctd::{Estimate, Estimator, Model, Parameter, Real, Sensitivity};

use crate::digits::{self, Digits};
use crate::failure::Outcome;
use crate::options::{Generic, no_effect};
use crate::price::request::Request;
use crate::progress::Progress;
use crate::table::{Cell, Format, Table};
use crate::{console, summary};

/// Decimals of a derivative in a table.
const DECIMALS: u32 = 4;
/// A factor, and so its error, changes over a range of rates that is seldom narrower than 10 bp.
const RATE_RANGE: f64 = 1e-3;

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

/// The derivatives of one factor, which is the estimate's.
type Block<'a, R> = (&'a Estimate<R>, &'a [Sensitivity<R>]);

impl Risk {
    pub fn run(&self) -> Outcome {
        self.request.threads.install()?;
        self.request.method.precision.dispatch(self)
    }

    /// Parameters down and maturities across. Each of `blocks` is at one maturity.
    fn for_people<R: Real>(&self, model: &Model, blocks: &[Block<R>]) -> Table {
        let (last, parameters) = blocks[blocks.len() - 1];
        let years = blocks.iter().map(|(estimate, _)| format!("{}y", estimate.maturity));
        let mut table = Table::new(["parameter", "pillar"].map(String::from).into_iter().chain(years));
        let mut hidden = 0;
        for (index, Sensitivity { parameter, .. }) in parameters.iter().enumerate() {
            let pillar = pillar_time(parameter);
            if pillar.is_some() && !self.pillars {
                hidden += 1;
                continue;
            }
            let names = [parameter.to_string().into(), pillar.map(|time| digits::fixed(time, 2)).into()];
            let cells = blocks
                .iter()
                .map(|(estimate, rows)| derivative(&rows[index], estimate, self.request.digits()));
            table.push(names.into_iter().chain(cells));
        }
        table.drop_empty_columns();
        let (currencies, rule) = (summary::currencies(model), self.request.time_rule());
        table.title(format!("Derivatives of the {} factor: {currencies}, {rule}", last.estimator));
        table.note(
            "For a mean, a volatility or a forward spread, the derivative is also bp of the factor per bp.",
        );
        if hidden > 0 {
            table.note(format!("--pillars adds {hidden} rows, one for each pillar's forward spread."));
        }
        summary::notes(&[last]).into_iter().for_each(|note| table.note(note));
        table
    }
}

impl Generic for Risk {
    fn run_in<R: Real>(&self) -> Outcome {
        let request = &self.request;
        let estimators = request.estimators(&[Estimator::Cumulant], Estimator::ANALYTIC);
        let pricer = request.pricer::<R>()?.estimators(&estimators);
        let model = request.model.read()?;
        let maturities = request.maturities(&model)?;
        let progress = Progress::start();
        let pricer = pricer.on_progress(progress.reporter());
        let risk = pricer.risk(&model, &maturities)?;
        // The prices cost a fraction of their derivatives, and bring the fit and the errors.
        let prices = pricer.price(&model, &maturities)?;
        drop(progress);

        let fits: Vec<_> = prices.estimates.iter().filter_map(|estimate| estimate.fit.as_ref()).collect();
        console::warn(request.method.unused(&fits));
        console::warn(no_effect(
            [("--pillars", self.pillars && model.last_pillar().is_none())],
            "the model has no curves",
        ));
        console::warn(risk.warnings.iter().chain(&prices.warnings));

        let mut rest = risk.sensitivities.as_slice();
        let mut blocks: Vec<Block<R>> = Vec::new();
        for estimate in &prices.estimates {
            let own = |row: &&Sensitivity<R>| {
                row.estimator == estimate.estimator && row.maturity == estimate.maturity
            };
            let (rows, later) = rest.split_at(rest.iter().take_while(own).count());
            blocks.push((estimate, rows));
            rest = later;
        }
        if request.output.format != Format::Table {
            return for_programs(&blocks, request.digits()).print(request.output.format);
        }
        if risk.sensitivities.is_empty() {
            return console::print("With no spreads the factor is 1, and has no parameters.\n");
        }
        let table = |index: usize| {
            let blocks: Vec<_> = blocks.iter().copied().skip(index).step_by(estimators.len()).collect();
            self.for_people(&model, &blocks).render(Format::Table)
        };
        console::print(&(0..estimators.len()).map(table).collect::<Vec<_>>().join("\n"))
    }
}

/// One row for each maturity, estimator and parameter.
fn for_programs<R: Real>(blocks: &[Block<R>], digits: Digits) -> Table {
    let mut table = Table::new(["maturity", "estimator", "parameter", "derivative", "pillar_time"]);
    for (estimate, rows) in blocks {
        for row in *rows {
            table.push([
                (&row.maturity).into(),
                row.estimator.name().into(),
                row.parameter.to_string().into(),
                derivative(row, estimate, digits),
                pillar_time(&row.parameter).into(),
            ]);
        }
    }
    table
}

/// A derivative has no error estimate of its own, so its digits are counted from the factor's.
fn derivative<R: Real>(row: &Sensitivity<R>, estimate: &Estimate<R>, digits: Digits) -> Cell {
    let range = match row.parameter {
        Parameter::Correlation { .. } => 1.0,
        Parameter::MeanReversion { .. } => 1.0 / f64::max(row.maturity.to_f64(), 1.0),
        _ => RATE_RANGE,
    };
    digits.decimals(&row.derivative, &(estimate.numerical_error.clone() / range), DECIMALS)
}

fn pillar_time(parameter: &Parameter) -> Option<f64> {
    if let Parameter::Forward { time, .. } = parameter { Some(*time) } else { None }
}
