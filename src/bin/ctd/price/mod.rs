//! `ctd price`.

mod plot;
mod rows;

use ctd::report;
use ctd::{Estimator, Number, Real, Settings, Task};

use crate::common::Common;
use crate::failure::{Failure, Outcome};
use crate::inputs;
use crate::table::Format;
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
#[command(mut_arg("plot", |flag| flag.help("Draw the spreads, each currency's probability of being the cheapest, and the CTD spread")))]
pub struct Price {
    #[command(flatten)]
    common: Common,
}

impl Price {
    pub fn run<R: Real>(&self, settings: &Settings) -> Outcome {
        let model = self.common.prepare(settings)?;
        let (pricer, (times, maturities)) =
            (settings.pricer::<R>(Task::Price, &model)?, inputs::times(settings, "maturities", &model)?);
        let horizon = maturities.iter().map(Number::to_f64).fold(0.0, f64::max);
        if self.common.plot.is_some() && horizon == 0.0 {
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

        // If the plot fails, the prices are still printed.
        let factors =
            prices.estimates.iter().filter_map(|row| Some(row.fit.as_ref()?.factors)).max().unwrap_or(0);
        let chart =
            self.common.plot.as_ref().map(|_| plot::chart(settings, &model, &estimators, horizon, factors));
        let plotted = match chart.map_or(Ok(()), |chart| chart.and_then(|chart| self.common.draw(|| chart))) {
            Err(Failure::BadInput(cause)) => Err(Failure::Failed(format!("no plot was drawn: {cause}"))),
            plotted => plotted,
        };

        if !self.common.is_for_people() {
            return plotted.and(self.common.print_all(&results, options::full_rounding(settings)));
        }
        let mut table = rows::for_people(&results, &prices.estimates, &estimators, settings);
        table.show_dates(&times);
        table.title(summary::with_time_rule(&model, settings));
        model.curves_summary().into_iter().for_each(|note| table.note(note));
        summary::notes(&model, &at_last_maturity).into_iter().for_each(|note| table.note(note));
        plotted.and(table.print(Format::Table))
    }
}
