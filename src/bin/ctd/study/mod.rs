//! `ctd study`.

mod budget;
mod engines;
mod groups;
mod precision;

use ctd::Settings;

use crate::failure::Outcome;
use crate::options::{self, in_precision};

const EXAMPLES: &str = "\
Examples:
  ctd study engines model.toml --plot engines.svg
  ctd study precision model.toml --digits 30,60
  ctd study groups model.toml --maturity 30
  ctd study budget model.toml --step 0.1 --format csv";

/// Study the accuracy of the engines, the precisions, the factor models or the estimators
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Study {
    #[command(subcommand)]
    subject: Subject,
}

#[derive(clap::Subcommand)]
enum Subject {
    Engines(engines::Engines),
    Precision(precision::Precision),
    Groups(groups::Groups),
    Budget(budget::Budget),
}

impl Study {
    pub fn run(&self, settings: &Settings) -> Outcome {
        match &self.subject {
            Subject::Engines(study) => in_precision!(study, settings),
            Subject::Precision(study) => study.run(settings),
            Subject::Groups(study) => study.run(settings),
            Subject::Budget(study) => in_precision!(study, settings),
        }
    }
}

/// The flag of a study's one time, which is the setting `name`.
fn when(name: &'static str) -> clap::Arg {
    let help =
        "The maturity as years, a tenor or a date; for `engines`, the time of the moments [default: 20]";
    options::flag(name, "YEARS", help).long("maturity").visible_alias("time").aliases(["maturities", "times"])
}
