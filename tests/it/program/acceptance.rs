//! The program against values computed elsewhere: the paper's estimators in 70-digit ball arithmetic, its
//! multiple integral for groups, finite differences and simulation for the true factor, and central differences.

use std::collections::BTreeMap;
use std::process::Command;

use ctd::{Number, Real};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/cases");

type Row = BTreeMap<String, String>;

#[cfg(feature = "mpfr")]
type Wide = ctd::Mpfr;
#[cfg(not(feature = "mpfr"))]
type Wide = f64;

fn rows(text: &[u8]) -> Vec<Row> {
    let mut reader = csv::Reader::from_reader(text);
    let header = reader.headers().unwrap().clone();
    let row = |record: csv::StringRecord| {
        header.iter().map(String::from).zip(record.iter().map(String::from)).collect()
    };
    reader.records().map(|record| row(record.unwrap())).collect()
}

/// Holds the program to the cases of one part, leaving out the commands that are `too_slow`.
fn check(part: &str, too_slow: impl Fn(&str) -> bool) {
    let runs =
        |command: &str| !too_slow(command) && (cfg!(feature = "mpfr") || !command.contains("--digits"));
    let mut cases = rows(&std::fs::read(format!("{FOLDER}/expected.csv")).unwrap());
    cases.retain(|case| case["part"] == part && runs(&case["command"]));
    assert!(!cases.is_empty());
    let mut outputs = BTreeMap::new();
    for case in &cases {
        let output = outputs.entry(&case["command"]).or_insert_with(|| {
            let arguments = case["command"].split(' ').chain(["--format", "csv"]);
            let output =
                Command::new(env!("CARGO_BIN_EXE_ctd")).args(arguments).current_dir(FOLDER).output().unwrap();
            assert!(output.status.success(), "{case:?}: {}", String::from_utf8_lossy(&output.stderr));
            rows(&output.stdout)
        });
        // One pair may stand in quotes, and then holds spaces.
        let quoted = case["row"].strip_prefix('\'').map(|pair| vec![pair.trim_end_matches('\'')]);
        let pairs = quoted.unwrap_or_else(|| case["row"].split(' ').collect());
        let keys: Vec<(&str, &str)> = pairs.into_iter().filter_map(|pair| pair.split_once('=')).collect();
        let row =
            output.iter().find(|row| keys.iter().all(|(column, value)| row[*column] == *value)).unwrap();
        let [ours, value, tolerance] = [&row[&case["column"]], &case["value"], &case["tolerance"]]
            .map(|text| text.parse::<Number>().unwrap().to_real::<Wide>(300));
        assert!(Real::abs(&(ours - value)) <= tolerance, "{case:?}: {row:?}");
    }
}

#[test]
fn the_papers_estimators() {
    check("core", |_| false);
}

#[cfg(feature = "mpfr")]
#[test]
fn the_papers_estimators_to_fifty_digits() {
    check("precision", |_| false);
}

#[test]
fn the_other_engines() {
    // `engines_precision` covers the adaptive engine in MPFR, on cheaper laws.
    check("engines", |command| command.contains("adaptive --digits"));
}

#[test]
fn groups_and_pairs() {
    check("groups", |_| false);
}

#[test]
fn the_cumulant_estimator() {
    check("cumulant", |_| false);
}

#[test]
fn exact_moments() {
    check("exact", |_| false);
}

#[test]
fn the_tilted_estimator() {
    check("tilted", |_| false);
}

#[test]
fn derivatives() {
    check("risk", |_| false);
}

#[test]
fn the_base_rate_and_floating_coupons() {
    check("rate", |_| false);
}

#[test]
fn agreements_and_comparisons() {
    check("agreements", |_| false);
}
