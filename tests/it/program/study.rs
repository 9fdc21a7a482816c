//! `ctd study`, as a user runs it.

use std::process::{Command, Output};

use serde_json::Value;

use crate::program::support::Folder;

fn study(subject: &str, options: &[&str]) -> Output {
    let model = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/models/paper.toml");
    Command::new(env!("CARGO_BIN_EXE_ctd")).args(["study", subject, model]).args(options).output().unwrap()
}

/// The rows of a study as JSON, and its plot.
fn rows(subject: &str, options: &[&str]) -> (Vec<Value>, String) {
    let folder = tempfile::tempdir().unwrap();
    let plot = folder.path().join("plot.svg");
    let output = study(subject, &[options, &["--format", "json", "--plot", plot.to_str().unwrap()]].concat());
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    (serde_json::from_slice(&output.stdout).unwrap(), std::fs::read_to_string(plot).unwrap())
}

fn number(row: &Value, column: &str) -> f64 {
    row[column].as_f64().unwrap_or_else(|| panic!("no {column} in {row}"))
}

#[test]
fn engines_take_the_steps_given() {
    let (rows, plot) = rows("engines", &["--time", "5", "--delta", "2e-4,1e-4"]);
    let last = rows.iter().rfind(|row| row["method"] == "fft trapezoid").unwrap();
    assert!(number(last, "delta") == 1e-4 && (number(last, "order") - 2.0).abs() < 0.01);
    assert!(rows.iter().all(|row| plot.contains(row["method"].as_str().unwrap())));
}

#[test]
fn precision_runs_or_says_how_to_rebuild() {
    if cfg!(feature = "mpfr") {
        let (rows, plot) = rows("precision", &["--digits", "20"]);
        let run = rows.iter().find(|row| row["arithmetic"] == "mpfr").unwrap();
        assert!(number(run, "right_digits") >= 20.0 && plot.contains("f64 statrs"));
        assert!(rows.iter().any(|row| row["row"] == "stage" && row["arithmetic"] == "f64 textbook"));
    } else {
        let output = study("precision", &[]);
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).contains("--features mpfr"));
    }
}

#[test]
fn groups_find_one_factor_enough_for_the_base_case() {
    let (rows, plot) = rows("groups", &["--paths", "4096"]);
    assert!(rows.len() == 5 && rows[1]["groups"] == "EUR, GBP" && plot.contains("suggested"));
    assert!(rows.iter().all(|row| number(row, "error_bp").abs() < 4.0 * number(row, "standard_error_bp")));
}

#[test]
fn the_columns_of_a_budget_add_up() {
    let (rows, plot) = rows("budget", &["--estimator", "cf2-diffusion", "--step", "0.5", "--maturity", "2"]);
    let parts =
        ["round_off", "moment_quadrature", "time_rule", "correlation_fit", "variance_model", "truncation"];
    let sum: f64 = parts.iter().filter_map(|part| rows[0][format!("{part}_bp")].as_f64()).sum();
    let distance = (number(&rows[0], "factor") - number(&rows[0], "reference_factor")) * 1e4;
    assert!((sum - distance).abs() < 1e-11 && (number(&rows[0], "total_bp") - distance).abs() < 1e-11);
    assert!(number(&rows[0], "time_rule_bp") > 1.0 && plot.contains("time rule"));
}

#[test]
fn bad_options_are_refused_before_any_output() {
    for (subject, options) in [
        ("engines", ["--time", "0"]),
        ("engines", ["--delta", "-1"]),
        ("precision", ["--digits", "999"]),
        ("groups", ["--most-groups", "0"]),
        ("groups", ["--step", "1e-9"]),
        ("budget", ["--estimator", "pde"]),
        ("budget", ["--maturity", "5,10"]),
    ] {
        let output = study(subject, &options);
        assert!(
            output.status.code() == Some(2) && output.stdout.is_empty(),
            "{subject} {options:?}: {output:?}"
        );
    }
}

#[test]
fn the_engines_plot_has_the_error_against_the_step_of_the_grid() {
    let folder = Folder::new();
    folder.succeed("study engines paper.toml --delta 4e-4,2e-4 --plot engines.svg");
    assert!(folder.read("engines.svg").contains("step δ of the grid"));
}

#[cfg(feature = "mpfr")]
#[test]
fn precision_takes_tilted_and_another_fit() {
    use crate::program::support::number;
    let folder = Folder::new();
    folder.write("one.toml", &crate::program::support::model_of(&["EUR"]));
    for options in ["one.toml --estimator tilted", "paper.toml --factors exact --step 0.5"] {
        let rows = folder.csv(&format!("study precision {options} --maturity 1 --digits 16"));
        let runs: Vec<_> = rows.iter().filter(|row| row["row"] == "run").collect();
        assert_eq!(runs.iter().map(|run| &run["arithmetic"]).collect::<Vec<_>>(), ["f64", "mpfr"]);
        assert!(
            number(runs[0], "right_digits") > 13.0 && number(runs[1], "right_digits") >= 16.0,
            "{runs:?}"
        );
    }
    folder.refuses("study precision paper.toml --estimator pde", "f64 only");
}

#[cfg(feature = "mpfr")]
#[test]
fn a_fixed_grid_keeps_its_working_digits() {
    use crate::program::support::number;
    let folder = Folder::new();
    for (command, name) in
        [("price paper.toml --estimator cf1 --step 10", "factor"), ("moments paper.toml", "mean")]
    {
        let command = format!("{command} --maturities 20 --engine fft --scheme paper --delta 1e-3");
        let [double, wide] =
            ["", "--digits 25"].map(|digits| folder.csv(&format!("{command} {digits}")).remove(0));
        assert!(
            (number(&wide, name) - number(&double, name)).abs() < 1e-13 && wide[name].len() > 25,
            "{wide:?}"
        );
    }
}
