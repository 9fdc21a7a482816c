//! The `ctd` program: arguments, tables and plots over the library's public API.

mod calibrate;
mod chart;
mod console;
mod curve;
mod failure;
mod field;
mod file;
mod init;
mod inputs;
mod moments;
mod options;
mod overwrite;
mod paper;
mod price;
mod progress;
mod request;
mod risk;
mod single;
mod study;
mod summary;
mod table;
mod value;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use failure::{Failure, Outcome};

const AFTER_HELP: &str = "\
Examples:
  ctd init model.toml                     write a model file to start from
  ctd price model.toml                    the CTD curve and the value of the option
  ctd price model.toml --plot curve.svg   the same, with a picture
  ctd risk model.toml --maturities 10     what moves the 10-year factor
  ctd value model.toml flows.csv          what the option is worth on a book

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
    Moments(moments::Moments),
    Risk(risk::Risk),
    Calibrate(calibrate::Calibrate),
    Study(study::Study),
    Paper(paper::Paper),
    Init(init::Init),
}

fn run() -> Outcome {
    let command = match Arguments::try_parse() {
        Ok(arguments) => arguments.command,
        Err(refusal) if refusal.use_stderr() => return Err(Failure::Usage(refusal.to_string())),
        Err(help) => return console::print(&help.to_string()),
    };
    match command {
        Command::Price(price) => price.run(),
        Command::Curve(curve) => curve.run(),
        Command::Value(value) => value.run(),
        Command::Moments(moments) => moments.run(),
        Command::Risk(risk) => risk.run(),
        Command::Calibrate(calibrate) => calibrate.run(),
        Command::Study(study) => study.run(),
        Command::Paper(paper) => paper.run(),
        Command::Init(init) => init.run(),
    }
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
