//! The paper's base case by every analytic estimator, in `f64` and, with the feature `mpfr`, to 30 digits.
//!
//!     cargo run --release --features mpfr --example price

use ctd::{Estimator, Model, Pricer, Real};

fn report<R: Real>(model: &Model) -> ctd::Result<()> {
    let prices = Pricer::<R>::new().estimators(Estimator::ANALYTIC).price(model, [20])?;
    for estimate in &prices.estimates {
        let factor = estimate.factor.to_decimal(R::DEFAULT_DIGITS as usize);
        println!("{:18} {factor} ± {}", estimate.estimator, estimate.numerical_error.to_decimal(1));
    }
    prices.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    Ok(())
}

fn main() -> ctd::Result<()> {
    let model = ctd::input::read_model(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/models/paper.toml"))?;
    report::<f64>(&model)?;
    #[cfg(feature = "mpfr")]
    report::<ctd::Mpfr>(&model)?;
    Ok(())
}
