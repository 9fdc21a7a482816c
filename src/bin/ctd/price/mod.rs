//! `ctd price`.

mod plot;
pub mod request;
mod rows;

use std::path::PathBuf;

use ctd::reference::Pde;
use ctd::{Estimator, Model, Number, Real};

use crate::failure::{Failure, Outcome};
use crate::options::{Generic, MonteCarloOptions, no_effect};
use crate::progress::Progress;
use crate::summary;
use crate::table::Format;
use crate::{chart, console};
use request::{Request, pde_applies};
use rows::Row;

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

    fn estimators(&self, model: &Model) -> Vec<Estimator> {
        let pde = pde_applies(model).then_some(Estimator::Pde);
        let all: Vec<_> =
            Estimator::ANALYTIC.iter().copied().chain([Estimator::MonteCarlo]).chain(pde).collect();
        let estimators = self.request.estimators(&[Estimator::Intrinsic, Estimator::Cumulant], &all);
        if self.request.wants_all() && !estimators.contains(&Estimator::Pde) {
            console::tell("note: pde is left out, since it serves at most two spreads with volatility");
        }
        estimators
    }

    /// Warnings for the options that none of `estimators` heeds.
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
            let references = estimators.iter().filter(|estimator| !Estimator::ANALYTIC.contains(estimator));
            warnings.extend(
                references.map(|name| format!("--digits adds no digits to {name}, which works in f64")),
            );
        }
        warnings
    }
}

impl Generic for Price {
    fn run_in<R: Real>(&self) -> Outcome {
        let Self { request, monte_carlo, .. } = self;
        let pde = request
            .method
            .precision
            .tolerance
            .iter()
            .map(Number::to_f64)
            .fold(Pde::default(), Pde::tolerance);
        let pricer = request.pricer::<R>()?.monte_carlo(monte_carlo.settings()).pde(pde);
        let model = request.model.read()?;
        let maturities = request.maturities(&model)?;
        let horizon = maturities.iter().map(Number::to_f64).fold(0.0, f64::max);
        if self.plot.is_some() && horizon == 0.0 {
            return Err(Failure::BadInput("--plot draws up to the last maturity; give one above 0".into()));
        }
        let estimators = self.estimators(&model);
        console::warn(self.unused(&estimators));

        // The option's value is measured from `intrinsic`, so that is computed whether it is shown or not.
        let unasked = Some(Estimator::Intrinsic).filter(|intrinsic| !estimators.contains(intrinsic));
        let computed: Vec<Estimator> = estimators.iter().copied().chain(unasked).collect();
        let progress = Progress::start();
        let prices =
            pricer.estimators(&computed).on_progress(progress.reporter()).price(&model, &maturities)?;
        drop(progress);

        let mut rows = Vec::new();
        for estimates in prices.estimates.chunks(computed.len()) {
            for intrinsic in estimates.iter().filter(|estimate| estimate.estimator == Estimator::Intrinsic) {
                rows.extend(estimates[..estimators.len()].iter().map(|estimate| Row { estimate, intrinsic }));
            }
        }
        let fits: Vec<_> = rows.iter().filter_map(|row| row.estimate.fit.as_ref()).collect();
        console::warn(request.method.unused(&fits));
        console::warn(&prices.warnings);

        // A plot that fails does not cost the prices, and a closed pipe does not cost the plot.
        let factors = fits.iter().map(|fit| fit.factors).max().unwrap_or(0);
        let draw = |path: &PathBuf| plot::chart(request, &model, &estimators, horizon, factors)?.save(path);
        let plotted = match self.plot.as_ref().map_or(Ok(()), draw) {
            Err(Failure::BadInput(cause)) => Err(Failure::Failed(format!("no plot was drawn: {cause}"))),
            plotted => plotted,
        };

        let format = request.output.format;
        let mut table = match format {
            Format::Table => rows::for_people(&rows, &estimators, request.digits()),
            Format::Csv | Format::Json => rows::for_programs(&rows, request.digits()),
        };
        table.title(format!("{}, {}", summary::currencies(&model), request.time_rule()));
        plotted.and(table.print(format))
    }
}
