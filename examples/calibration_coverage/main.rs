//! How often a calibration's 90% intervals hold the true parameters: the table of `docs/calibration.md`.
//!
//!     cargo run --release --example calibration_coverage [-- HISTORIES]
//!
//! It fails if a share is outside 83% to 97%, which is three standard errors of a share of 200 histories.

#[allow(dead_code, reason = "the tests and the benchmark use the rest")]
mod made_up;

use std::process::ExitCode;

use ctd::calibration::Calibrator;
use made_up::Market;

const HISTORIES: u64 = 200;
const ACCEPTED: std::ops::RangeInclusive<f64> = 0.83..=0.97;

fn main() -> ExitCode {
    let histories =
        std::env::args().nth(1).map_or(HISTORIES, |count| count.parse().expect("a count of histories"));
    let rough = |years| Market { noise: 2e-4, missing: 0.05, ..Market::new(years, 1) };
    let studies = [
        ("3 years, daily", Market::new(3, 1)),
        ("10 years, daily", Market::new(10, 1)),
        ("3 years, weekly", Market::new(3, 7)),
        ("10 years, weekly", Market::new(10, 7)),
        ("3 years, rough", rough(3)),
        ("10 years, rough", rough(10)),
    ];
    let columns = studies.each_ref().map(|(_, market)| market.coverage(&Calibrator::new(), histories));
    println!("| parameter | {} |", studies.each_ref().map(|(name, _)| *name).join(" | "));
    println!("|---|{}", "--:|".repeat(studies.len()));
    for (row, (name, _)) in columns[0].iter().enumerate() {
        let shares = columns.each_ref().map(|column| format!("{:.1}", 100.0 * column[row].1));
        println!("| `{name}` | {} |", shares.join(" | "));
    }
    let holds = columns.iter().flatten().all(|(_, share)| ACCEPTED.contains(share));
    if holds { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
