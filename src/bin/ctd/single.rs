//! The options that `curve` and `value` have in common: one estimator, and how it is computed.

use ctd::{Estimator, FitReport, Model, Number, Pricer, Real};

use crate::failure::Outcome;
use crate::options::{self, MethodOptions, MonteCarloOptions, ThreadOptions};
use crate::{console, summary};

#[derive(clap::Args)]
pub struct Single {
    /// One of intrinsic, cf1, cf2-diffusion, cf2-mean-reverting, cumulant, tilted, monte-carlo and pde
    #[arg(long, value_name = "NAME", default_value = "cumulant")]
    #[arg(value_parser = |text: &str| text.parse::<Estimator>().map_err(options::problem))]
    estimator: Estimator,
    /// Use the paper's left sums with this step in years, in place of continuous time
    #[arg(long, value_name = "YEARS", value_parser = options::positive, allow_hyphen_values = true)]
    step: Option<Number>,
    #[command(flatten)]
    pub threads: ThreadOptions,
    #[command(flatten)]
    pub method: MethodOptions,
    #[command(flatten)]
    monte_carlo: MonteCarloOptions,
}

impl Single {
    pub fn pricer<R: Real>(&self) -> Outcome<Pricer<R>> {
        let pricer = self.step.iter().fold(self.method.pricer()?, Pricer::step);
        Ok(pricer.estimators([self.estimator]).monte_carlo(self.monte_carlo.settings()))
    }

    /// Warns of the options that had no effect on a result with this fit.
    pub fn warn_of_unused(&self, fit: Option<&FitReport>) {
        console::warn(self.method.unused(fit.as_slice()));
        if self.estimator != Estimator::MonteCarlo {
            console::warn(self.monte_carlo.unused());
        }
    }

    pub fn title(&self, model: &Model) -> String {
        let rule = self.step.as_ref().map_or(String::new(), |step| format!(", left sums with step {step}"));
        format!("{}, by {}{rule}", summary::currencies(model), self.estimator)
    }
}
