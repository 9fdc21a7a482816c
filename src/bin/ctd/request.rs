//! The options that `price` and `risk` have in common.

use ctd::{Estimator, Model, Number, Pricer, Real, report};

use crate::failure::Outcome;
use crate::inputs::{self, ModelOptions, When};
use crate::options::{self, FormatOptions, MethodOptions, ThreadOptions};

/// What to value, and how.
#[derive(clap::Args)]
pub struct Request {
    #[command(flatten)]
    pub model: ModelOptions,
    /// Maturities as years, tenors (18M) or dates (2030-01-15), separated by commas
    #[arg(long, alias = "maturity", value_name = "TIMES", value_delimiter = ',')]
    #[arg(default_value = "1,2,3,5,7,10,15,20,25,30")]
    #[arg(value_parser = inputs::when, allow_hyphen_values = true)]
    maturities: Vec<When>,
    /// Any of intrinsic, cf1, cf2-diffusion, cf2-mean-reverting, cumulant and, for prices,
    /// monte-carlo and pde, separated by commas; or all
    /// [default: cumulant, and for prices intrinsic beside it]
    #[arg(long, alias = "estimators", value_name = "NAMES", value_delimiter = ',')]
    #[arg(value_parser = options::estimator_name, verbatim_doc_comment)]
    estimator: Vec<String>,
    /// Use the paper's left sums with this step in years, in place of continuous time
    #[arg(long, value_name = "YEARS", value_parser = options::positive, allow_hyphen_values = true)]
    pub step: Option<Number>,
    #[command(flatten)]
    pub output: FormatOptions,
    #[command(flatten)]
    pub threads: ThreadOptions,
    #[command(flatten)]
    pub method: MethodOptions,
}

impl Request {
    /// The maturities in the order given, without repeats.
    pub fn maturities(&self, model: &Model) -> Outcome<Vec<Number>> {
        inputs::resolve(&self.maturities, model)
    }

    /// The estimators in the order given, without repeats. `all` is what the name "all" stands for.
    pub fn estimators(&self, default: &[Estimator], all: &[Estimator]) -> Outcome<Vec<Estimator>> {
        Ok(if self.estimator.is_empty() { default.into() } else { report::estimators(&self.estimator, all)? })
    }

    pub fn pricer<R: Real>(&self) -> Outcome<Pricer<R>> {
        Ok(self.step.iter().fold(self.method.pricer()?, Pricer::step))
    }

    /// The time rule in words.
    pub fn time_rule(&self) -> String {
        self.step.as_ref().map_or("continuous time".into(), |step| format!("left sums with step {step}"))
    }
}
