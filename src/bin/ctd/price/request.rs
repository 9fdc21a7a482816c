//! The options that `price` and `risk` have in common.

use ctd::{Estimator, Model, Number, Pricer, Real};

use crate::digits::Digits;
use crate::failure::Outcome;
use crate::inputs::{self, ModelOptions, When};
use crate::options::{self, FormatOptions, MethodOptions, ThreadOptions};

/// The PDE has one dimension for each spread with volatility.
const PDE_SPREADS: usize = 2;

/// One entry of `--estimator`.
#[derive(Clone, Copy)]
enum Choice {
    All,
    One(Estimator),
}

fn choice(text: &str) -> Result<Choice, String> {
    if text.trim().eq_ignore_ascii_case("all") {
        return Ok(Choice::All);
    }
    text.parse().map(Choice::One).map_err(|error| options::problem(error) + ", or all")
}

/// What to value, and how.
#[derive(clap::Args)]
pub struct Request {
    #[command(flatten)]
    pub model: ModelOptions,
    /// Maturities in years, separated by commas
    #[arg(long, alias = "maturity", value_name = "YEARS", value_delimiter = ',')]
    #[arg(default_value = "1,2,3,5,7,10,15,20,25,30")]
    #[arg(value_parser = inputs::when, allow_hyphen_values = true)]
    maturities: Vec<When>,
    /// Any of intrinsic, cf1, cf2-diffusion, cf2-mean-reverting, cumulant and, for prices,
    /// monte-carlo and pde, separated by commas; or all
    /// [default: cumulant, and for prices intrinsic beside it]
    #[arg(long, alias = "estimators", value_name = "NAMES", value_delimiter = ',', value_parser = choice)]
    #[arg(verbatim_doc_comment)]
    estimator: Vec<Choice>,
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

    /// The estimators in the order given, without repeats.
    pub fn estimators(&self, default: &[Estimator], all: &[Estimator]) -> Vec<Estimator> {
        let mut estimators = Vec::new();
        for choice in &self.estimator {
            let named = match choice {
                Choice::All => all,
                Choice::One(estimator) => std::slice::from_ref(estimator),
            };
            for estimator in named {
                if !estimators.contains(estimator) {
                    estimators.push(*estimator);
                }
            }
        }
        if estimators.is_empty() { default.into() } else { estimators }
    }

    /// Whether `all` is among the estimators.
    pub fn wants_all(&self) -> bool {
        self.estimator.iter().any(|choice| matches!(choice, Choice::All))
    }

    pub fn pricer<R: Real>(&self) -> Outcome<Pricer<R>> {
        Ok(self.step.iter().fold(self.method.pricer()?, Pricer::step))
    }

    pub fn digits(&self) -> Digits {
        Digits::new(self.method.precision.digits, self.output.format)
    }

    /// The time rule in words.
    pub fn time_rule(&self) -> String {
        self.step.as_ref().map_or("continuous time".into(), |step| format!("left sums with step {step}"))
    }
}

/// Whether the PDE reference can price `model`.
pub fn pde_applies(model: &Model) -> bool {
    model.spreads().iter().filter(|spread| spread.volatility().to_f64() > 0.0).count() <= PDE_SPREADS
}
