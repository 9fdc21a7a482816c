//! `ctd price`.

mod plot;
mod rows;

use std::path::PathBuf;

use ctd::report::{self, Rounding};
use ctd::{Estimator, Model, Number, Pricer, Real};

use crate::failure::{Failure, Outcome};
use crate::options::{Computation, MonteCarloOptions, no_effect};
use crate::progress::Progress;
use crate::request::Request;
use crate::table::{Format, Table};
use crate::{chart, console, summary};

const EXAMPLES: &str = "\
Examples:
  ctd price model.toml --curves today.csv --plot today.svg
  ctd price model.toml --maturities 5,10 --estimator all --format csv
  ctd price model.toml --maturities 20 --estimator cf1,cf2-diffusion --step 0.1 --digits 50
  ctd price model.toml --estimator cf1 --engine fft --scheme paper --delta 5e-4 --step 0.1
  ctd price model.toml --estimator cumulant,monte-carlo --standard-error 5e-6 --seed 7";

/// Price the CTD factor E[exp(-∫max(0, q_1..q_N) dt)] and the collateral choice option
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Price {
    #[command(flatten)]
    request: Request,
    /// Draw the spreads, each currency's probability of being the cheapest, and the CTD spread
    #[arg(long, value_name = "FILE.svg", help_heading = None)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    monte_carlo: MonteCarloOptions,
}

impl Price {
    pub fn run(&self) -> Outcome {
        if let Some(path) = &self.plot {
            chart::check_destination(path)?;
        }
        self.request.threads.install()?;
        self.request.method.precision.dispatch(self)
    }

    fn estimators<R: Real>(&self, pricer: &Pricer<R>, model: &Model) -> Outcome<Vec<Estimator>> {
        let default = [Estimator::Intrinsic, Estimator::Cumulant];
        let estimators = self.request.estimators(&default, &report::all_estimators(pricer, model))?;
        let wants_pde = self.request.estimators(&default, &[Estimator::Pde])?.contains(&Estimator::Pde);
        if wants_pde && !estimators.contains(&Estimator::Pde) {
            console::tell("note: pde is left out, since it serves at most two spreads with volatility");
        }
        Ok(estimators)
    }

    /// Warnings for the options that have no effect on any of `estimators`.
    fn unused(&self, estimators: &[Estimator]) -> Vec<String> {
        let precision = &self.request.method.precision;
        let mut warnings = Vec::new();
        if !estimators.contains(&Estimator::MonteCarlo) {
            warnings.extend(self.monte_carlo.unused());
        }
        warnings.extend(no_effect(
            [("--tolerance", precision.tolerance.is_some() && estimators == [Estimator::MonteCarlo])],
            "monte-carlo runs to its --standard-error",
        ));
        if precision.digits.is_some() {
            let references = estimators.iter().filter(|estimator| estimator.is_reference());
            warnings.extend(
                references.map(|name| format!("--digits adds no digits to {name}, which works in f64")),
            );
        }
        warnings
    }
}

impl Computation for Price {
    fn run_in<R: Real>(&self) -> Outcome {
        let Self { request, monte_carlo, .. } = self;
        let precision = &request.method.precision;
        let pricer = request.pricer::<R>()?.monte_carlo(monte_carlo.settings());
        let model = request.model.read()?;
        let maturities = request.maturities(&model)?;
        let horizon = maturities.iter().map(Number::to_f64).fold(0.0, f64::max);
        if self.plot.is_some() && horizon == 0.0 {
            return Err(Failure::BadInput("--plot draws up to the last maturity; give one above 0".into()));
        }
        let estimators = self.estimators(&pricer, &model)?;
        console::warn(self.unused(&estimators));

        let progress = Progress::start();
        let pricer = pricer.estimators(&estimators).on_progress(progress.reporter());
        let (results, prices) = report::price(&pricer, &model, &maturities)?;
        drop(progress);
        let fits: Vec<_> = prices.estimates.iter().filter_map(|estimate| estimate.fit.as_ref()).collect();
        console::warn(request.method.unused(&fits));
        console::warn(&prices.warnings);

        // The plot is drawn first, so that a closed pipe cannot prevent it. If it fails, the prices are still printed.
        let factors = fits.iter().map(|fit| fit.factors).max().unwrap_or(0);
        let draw = |path: &PathBuf| plot::chart(request, &model, &estimators, horizon, factors)?.save(path);
        let plotted = match self.plot.as_ref().map_or(Ok(()), draw) {
            Err(Failure::BadInput(cause)) => Err(Failure::Failed(format!("no plot was drawn: {cause}"))),
            plotted => plotted,
        };

        let format = request.output.format;
        if format != Format::Table {
            return plotted.and(Table::of(&results, precision.rounding(Rounding::Shortest)).print(format));
        }
        let mut table = rows::for_people(&results, &prices.estimates, &estimators, precision);
        table.title(format!("{}, {}", summary::currencies(&model), request.time_rule()));
        let at_last_maturity: Vec<_> =
            prices.estimates[prices.estimates.len() - estimators.len()..].iter().collect();
        model.curves_summary().into_iter().for_each(|note| table.note(note));
        summary::notes(&model, &at_last_maturity).into_iter().for_each(|note| table.note(note));
        plotted.and(table.print(format))
    }
}
