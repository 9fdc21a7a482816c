//! Models that several tests share.

use ctd::{Correlation, Model, Spread};

/// The paper's base case (its Table 1) with another correlation, 0.3 there.
pub fn paper_with(correlation: f64) -> Model {
    let spreads =
        [Spread::new("EUR", 0.0078, 0.0018, 0.000845), Spread::new("GBP", 0.0076, 0.0023, 0.001514)];
    Model::new("USD", spreads, Correlation::all(correlation)).unwrap()
}

/// Settings for a property test: the same `cases` cases on every run.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(2021);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
