//! The Rust half of `overhead.py`: the least time of each of its calls, as a name and seconds on each line.

use std::hint::black_box;
use std::time::Instant;

use ctd::input::read_model;
use ctd::{Estimator, Number, Pricer, report};

const RUNS: usize = 200;

fn time<T>(name: &str, call: impl Fn() -> ctd::Result<T>) -> ctd::Result<()> {
    let mut least = f64::INFINITY;
    for _ in 0..RUNS {
        let start = Instant::now();
        black_box(call()?);
        least = least.min(start.elapsed().as_secs_f64());
    }
    println!("{name} {least:e}");
    Ok(())
}

fn main() -> ctd::Result<()> {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/models");
    let paper = read_model(format!("{folder}/paper.toml"))?;
    let five = read_model(format!("{folder}/five-currencies.toml"))?;
    let (pricer, times) = (Pricer::<f64>::new(), [10, 30].map(Number::from));
    let intrinsic = pricer.clone().estimators([Estimator::Intrinsic]);
    time("intrinsic", || report::price(&intrinsic, &paper, &times))?;
    time("price", || report::price(&pricer, &paper, &times))?;
    time("price-five", || report::price(&pricer, &five, &times))?;
    time("moments", || Ok(report::moments(&paper, &pricer.moments(&paper, &times)?)))?;
    time("risk", || Ok(report::risk(&pricer.risk(&paper, &times)?)))
}
