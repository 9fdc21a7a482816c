//! The time and the memory of a calibration, from the bytes of a file to the intervals, on one thread.
//!
//!     cargo bench --bench calibration
//!
//! The histories are daily, with 12 currencies and 12 tenors. The peak memory is known on Linux only. It is that of
//! the whole process so far, so the sizes rise.

#[allow(dead_code, reason = "the tests and the coverage study use the rest")]
#[path = "../examples/calibration_coverage/made_up.rs"]
mod made_up;

use std::hint::black_box;
use std::time::Instant;

use ctd::calibration::Calibrator;
use ctd::input::{HistoryReader, Unit};
use made_up::Market;

const CURRENCIES: [&str; 12] =
    ["EUR", "GBP", "JPY", "CHF", "CAD", "AUD", "NZD", "SEK", "NOK", "DKK", "SGD", "HKD"];
const TENORS: [f64; 12] = [1.0, 2.0, 3.0, 4.0, 5.0, 7.0, 10.0, 12.0, 15.0, 20.0, 25.0, 30.0];
/// The best of this many runs counts, since a busy machine only ever adds time.
const RUNS: usize = 3;

fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?;
    Some(kilobytes.parse::<f64>().ok()? / 1e3)
}

fn main() -> ctd::Result<()> {
    println!("| years | file, MB | reading, s | estimating, s | peak memory, MB |\n|--:|--:|--:|--:|--:|");
    for years in [5, 10, 20, 40] {
        let currency =
            |(name, k): (&str, i32)| (name.into(), 0.0015 + 1e-4 * f64::from(k), 0.01 * f64::from(k), 0.6);
        let currencies = CURRENCIES.into_iter().zip(1..).map(currency).collect();
        let text = Market { currencies, tenors: TENORS.into(), ..Market::new(years, 1) }.csv(1);
        let (mut reading, mut estimating) = (f64::INFINITY, f64::INFINITY);
        for _ in 0..RUNS {
            let start = Instant::now();
            let history =
                HistoryReader::new("USD").unit(Unit::BasisPoints).read_bytes("history.csv", &text)?;
            reading = reading.min(start.elapsed().as_secs_f64());
            let start = Instant::now();
            black_box(Calibrator::new().calibrate(&history)?);
            estimating = estimating.min(start.elapsed().as_secs_f64());
        }
        let peak = peak_megabytes().map(|peak| format!("{peak:.0}")).unwrap_or_default();
        println!("| {years} | {:.1} | {reading:.3} | {estimating:.3} | {peak} |", text.len() as f64 / 1e6);
    }
    Ok(())
}
