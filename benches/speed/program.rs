//! The program as people run it: from its files to its CSV, less the time that it takes to start.

use std::io::Read;
use std::process::{Command, Stdio};

use ctd::Model;

use super::{Outcome, beside_baseline, models, peak_memory_of, race};

fn program() -> ctd::Result<Command> {
    option_env!("CARGO_BIN_EXE_ctd")
        .map(Command::new)
        .ok_or_else(|| ctd::Error::failed("this needs the feature cli"))
}

/// Writes a file for the program, and gives its path.
fn file(name: &str, contents: String) -> std::io::Result<String> {
    let path = format!("{}/{name}", env!("CARGO_TARGET_TMPDIR"));
    std::fs::write(&path, contents).map(|()| path)
}

fn run(arguments: &[&str]) -> ctd::Result<()> {
    let output =
        program()?.args(arguments).output().map_err(|error| ctd::Error::failed(error.to_string()))?;
    output
        .status
        .success()
        .then_some(())
        .ok_or_else(|| ctd::Error::failed(String::from_utf8_lossy(&output.stderr).into_owned()))
}

/// A `command` with its flags on one thread, against so many runs of the baseline on a case.
pub fn timed(command: &str, model: &Model, (case, runs): (&str, f64)) -> Outcome {
    let model = file("model.toml", ctd::input::to_toml(model))?;
    let arguments: Vec<&str> =
        command.split(' ').chain([&model, "--threads", "1", "--format", "csv"]).collect();
    beside_baseline(case, runs, &|| {
        race([&|| run(&arguments), &|| run(&["--version"])]).map(|[all, start]| all - start)
    })
}

/// The peak memory of `ctd value` on a million trades of one flow each.
pub fn million_trades(model: &Model) -> Outcome {
    let flows =
        models::cash_flows(1_000_000, 1, model.valuation_date().ok_or("the model needs a valuation date")?)?;
    let files = [file("model.toml", ctd::input::to_toml(model))?, file("flows.csv", flows)?];
    let mut child =
        program()?.arg("value").args(files).args(["--format", "csv"]).stdout(Stdio::piped()).spawn()?;
    let (mut output, mut peak) = (child.stdout.take().ok_or("no output")?, None);
    // The program waits for its output to be read, so it is still there to be asked.
    while std::io::copy(&mut output.by_ref().take(1 << 20), &mut std::io::sink())? > 0 {
        peak = peak_memory_of(&child.id().to_string()).or(peak);
    }
    let peak = peak.unwrap_or("unknown".into());
    if child.wait()?.success() { Ok(format!("peak memory {peak}")) } else { Err("the program failed".into()) }
}
