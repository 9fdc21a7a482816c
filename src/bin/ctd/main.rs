//! The `ctd` program: arguments, tables and plots over the library's public API.

mod calibrate;
mod chart;
mod common;
mod compare;
mod console;
mod curve;
mod failure;
mod field;
mod file;
mod init;
mod inputs;
mod inspect;
mod moments;
mod moves;
mod options;
mod overwrite;
mod paper;
mod price;
mod progress;
mod risk;
mod study;
mod summary;
mod table;
mod value;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use failure::{Failure, Outcome};
use options::in_precision;

const AFTER_HELP: &str = "\
Examples:
  ctd init model.toml                     write a model file to start from
  ctd price model.toml                    the CTD curve and the value of the option
  ctd price model.toml --plot curve.svg   the same, with a picture
  ctd risk model.toml --maturities 10     what moves the 10-year factor
  ctd value model.toml flows.csv          what the option is worth on a book
  ctd inspect model.toml flows.csv        how the files were understood
  ctd compare model.toml flows.csv        the price of dropping or adding each currency

Exit status: 0 on success, 2 for bad input, 1 if a method does not converge or the output cannot be written.";

/// Cheapest-to-deliver collateral discount factors under stochastic spreads.
#[derive(Parser)]
#[command(name = "ctd", bin_name = "ctd", version, next_line_help = true, after_help = AFTER_HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Price(price::Price),
    Curve(curve::Curve),
    Value(value::Value),
    Compare(compare::Compare),
    Moments(moments::Moments),
    Risk(risk::Risk),
    Calibrate(calibrate::Calibrate),
    Inspect(inspect::Inspect),
    Study(study::Study),
    Paper(paper::Paper),
    Init(init::Init),
}

fn run() -> Outcome {
    let parsed = Arguments::command()
        .try_get_matches()
        .and_then(|all| Ok((Arguments::from_arg_matches(&all)?, options::settings(&all))));
    let (Arguments { command }, settings) = &match parsed {
        Ok(parsed) => parsed,
        Err(refusal) if refusal.use_stderr() => return Err(Failure::Usage(refusal.to_string())),
        Err(help) => return console::print(&help.to_string()),
    };
    settings.threads()?.map_or(Ok(()), start_threads)?;
    match command {
        Command::Price(price) => in_precision!(price, settings),
        Command::Curve(curve) => in_precision!(curve, settings),
        Command::Value(value) => in_precision!(value, settings),
        Command::Moments(moments) if moments.sympy => moments.script(settings),
        Command::Compare(compare) => in_precision!(compare, settings),
        Command::Moments(moments) => in_precision!(moments, settings),
        Command::Risk(risk) => in_precision!(risk, settings),
        Command::Calibrate(calibrate) => calibrate.run(settings),
        Command::Inspect(inspect) => inspect.run(settings),
        Command::Study(study) => study.run(settings),
        Command::Paper(paper) => paper.run(),
        Command::Init(init) => init.run(),
    }
}

/// Sizes rayon's global pool. The main thread is one of its threads, so no work waits for another to wake.
fn start_threads(threads: usize) -> Outcome {
    let started = rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread().build_global();
    started.map_err(|error| {
        Failure::Failed(format!("{threads} threads cannot be started: {error}; lower --threads"))
    })
}

fn main() -> ExitCode {
    let (status, message) = match run() {
        Ok(()) | Err(Failure::ClosedPipe) => return ExitCode::SUCCESS,
        Err(Failure::Failed(cause)) => (1, format!("error: {cause}")),
        Err(Failure::BadInput(cause)) => (2, format!("error: {cause}")),
        Err(Failure::Usage(text)) => (2, text),
    };
    console::tell(message.trim_end());
    ExitCode::from(status)
}
