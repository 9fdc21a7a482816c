//! The references, through the pricer, against values computed apart from this crate.

use crate::support::{case, estimate};
use ctd::{Estimator, Pricer};

#[test]
fn the_pde_gives_the_known_factors() {
    let pricer = Pricer::<f64>::new().estimators([Estimator::Pde]);
    // Each tolerance allows for the error of the known value as well as the PDE's.
    for (name, maturity, factor, tolerance) in [
        ("paper", 20.0, 0.913676157, 1.4e-6),
        ("saturated", 20.0, 0.932856916, 1.4e-6),
        ("theta", 30.0, 0.899602041, 1.4e-6),
        ("brownian", 30.0, 0.921295139, 2e-7),
        ("shadow-rate", 30.0, 0.583633156, 2e-7),
    ] {
        let found = estimate(&pricer, &case(name), maturity).factor;
        assert!((found - factor).abs() < tolerance, "{name}: {found}");
    }
}

#[test]
fn monte_carlo_gives_the_known_factors() {
    let pricer = Pricer::<f64>::new().estimators([Estimator::MonteCarlo]);
    for (name, factor) in [("negative", 0.897817061), ("five", 0.886033937), ("two-groups", 0.876237689)] {
        let found = estimate(&pricer, &case(name), 20.0);
        // Five times the target for the standard error.
        assert!((found.factor - factor).abs() < 1e-4, "{name}: {found:?}");
        assert!(found.standard_error.is_some_and(|error| error <= 2e-5), "{name}: {found:?}");
    }
}

#[test]
fn a_tolerance_out_of_the_pdes_reach_leaves_its_best_result() {
    let model = crate::support::case("brownian");
    let price = |tolerance| {
        ctd::Pricer::<f64>::new()
            .estimators([ctd::Estimator::Pde])
            .pde(ctd::reference::Pde::default().tolerance(tolerance))
            .price(&model, [30])
    };
    let reached = price(1e-9).unwrap().estimates.swap_remove(0);
    let Err(ctd::Error::NotConverged { best, error, .. }) = price(1e-11) else {
        panic!("1e-11 is out of reach")
    };
    let [best, error]: [f64; 2] = [best, error].map(|text| text.to_string().parse().unwrap());
    assert!(error <= reached.numerical_error && (best - reached.factor).abs() <= 1e-9, "{best} ± {error}");
}
