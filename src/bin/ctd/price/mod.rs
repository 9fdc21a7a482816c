//! `ctd price`.

mod plot;
mod rows;

use std::path::PathBuf;

use ctd::report;
use ctd::{Estimator, Number, Real, Settings, Task};

use crate::failure::{Failure, Outcome};
use crate::inputs::{self, ModelOptions};
use crate::overwrite::Overwrite;
use crate::table::{Format, FormatOptions, Table};
use crate::{console, options, progress, summary};

const EXAMPLES: &str = "\
Examples:
  ctd price model.toml --curves today.csv --plot today.svg
  ctd price model.toml --maturities 5,10 --estimator all --format csv
  ctd price model.toml --maturities 20 --estimator cf1,cf2-diffusion --step 0.1 --digits 50
  ctd price model.toml --estimator cf1 --engine fft --scheme paper --delta 5e-4 --step 0.1
  ctd price model.toml --estimator cumulant,monte-carlo --standard-error 5e-6 --seed 7";

/// Price the CTD factor E[exp(-∫max(0, q_1..q_N) dt)] and the collateral choice option
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, args = options::request(), args = options::method(), args = options::monte_carlo())]
pub struct Price {
    #[command(flatten)]
    model: ModelOptions,
    #[command(flatten)]
    output: FormatOptions,
    /// Draw the spreads, each currency's probability of being the cheapest, and the CTD spread
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    overwrite: Overwrite,
}

impl Price {
    pub fn run<R: Real>(&self, settings: &Settings) -> Outcome {
        self.plot.as_deref().map_or(Ok(()), |path| self.overwrite.check_plot(path))?;
        let model = self.model.read(settings)?;
        let (pricer, (times, maturities)) =
            (settings.pricer::<R>(Task::Price, &model)?, inputs::times(settings, "maturities", &model)?);
        let horizon = maturities.iter().map(Number::to_f64).fold(0.0, f64::max);
        if self.plot.is_some() && horizon == 0.0 {
            return Err(Failure::BadInput("--plot draws up to the last maturity; give one above 0".into()));
        }
        let (results, prices) =
            report::price(&pricer.on_progress(progress::reporter()), &model, &maturities)?;
        let at_last_maturity = Vec::from_iter(
            &prices.estimates[prices.estimates.len() / maturities.len() * (maturities.len() - 1)..],
        );
        let estimators: Vec<Estimator> = at_last_maturity.iter().map(|estimate| estimate.estimator).collect();
        let wants_all = settings.values("estimator").iter().any(|name| name.eq_ignore_ascii_case("all"));
        if wants_all && !estimators.contains(&Estimator::Pde) {
            console::tell("note: pde is left out, since it serves at most two spreads with volatility");
        }
        console::warn(&prices.warnings);

        // The plot is drawn first, so that a closed pipe cannot prevent it. If it fails, the prices are still printed.
        let factors =
            prices.estimates.iter().filter_map(|row| Some(row.fit.as_ref()?.factors)).max().unwrap_or(0);
        let draw = |path: &PathBuf| {
            self.overwrite.write_plot(path, &plot::chart(settings, &model, &estimators, horizon, factors)?)
        };
        let plotted = match self.plot.as_ref().map_or(Ok(()), draw) {
            Err(Failure::BadInput(cause)) => Err(Failure::Failed(format!("no plot was drawn: {cause}"))),
            plotted => plotted,
        };

        let format = self.output.format;
        if format != Format::Table {
            return plotted.and(Table::of(&results, options::full_rounding(settings)).print(format));
        }
        let mut table = rows::for_people(&results, &prices.estimates, &estimators, settings);
        table.show_dates(&times);
        table.title(summary::with_time_rule(&model, settings));
        model.curves_summary().into_iter().for_each(|note| table.note(note));
        summary::notes(&model, &at_last_maturity).into_iter().for_each(|note| table.note(note));
        plotted.and(table.print(format))
    }
}
