//! The sweep backward in time, against dual numbers.

use ctd::{Correlation, Estimator, Factors, Mean, Model, Parameter, Pricer, Real, Sensitivity, Spread};

use crate::pricer::risk::mixed;
use crate::samples::Sample;
use crate::support::case;

fn assert_agree<R: Real>(backward: &[Sensitivity<f64>], duals: &[Sensitivity<R>], share: f64) {
    assert_eq!(backward.len(), duals.len());
    for (ours, check) in backward.iter().zip(duals) {
        assert_eq!((&ours.parameter, &ours.maturity), (&check.parameter, &check.maturity));
        let gap = (ours.derivative - check.derivative.to_f64()).abs();
        assert!(gap <= ours.numerical_error, "{ours:?} {check:?}");
        assert!(gap <= share * (ours.derivative.abs() + 1e-3), "{ours:?} {check:?}");
    }
}

fn check(model: &Model, maturities: &[f64]) {
    let ours = [Estimator::Cf2Diffusion, Estimator::Cumulant];
    let risk = |estimators: &[Estimator]| {
        let pricer = Pricer::<f64>::new().factors(Factors::Exact).tolerance(1e-9);
        let risk = pricer.estimators(estimators.iter().copied()).risk(model, maturities.iter().copied());
        let mut rows = risk.unwrap().sensitivities;
        rows.retain(|row| ours.contains(&row.estimator));
        rows
    };
    // A sweep that `cf2-mean-reverting` has a part in runs on dual numbers.
    let (backward, duals) = (risk(&ours), risk(&[ours[0], ours[1], Estimator::Cf2MeanReverting]));
    assert_ne!(backward, duals, "the two must be computed in different ways");
    assert_agree(&backward, &duals, 1e-4);
}

#[test]
fn it_agrees_on_every_kind_of_mean_and_on_awkward_matrices() {
    check(&mixed("", 0.0), &[0.0, 1.25, 5.0, 8.0]);
    for name in ["hard/twins", "hard/pegged", "hard/singular", "locked", "crossing", "opposite-reversion"] {
        check(&case(name), &[3.0, 10.0]);
    }
    let samples = (2000..).filter(|seed| (2..6).contains(&(seed % 9))).map(Sample::usual);
    for sample in samples.filter(|sample| sample.spreads.len() < 6).take(8) {
        check(&sample.model().unwrap(), &[sample.maturity]);
    }
}

#[test]
fn it_agrees_where_still_spreads_cross_and_tie() {
    let spreads = [
        Spread::new("A", 0.05, 0.002, 0.001),
        Spread::new("B", 0.1, 0.003, 0.001),
        Spread::new("C", 0.0, 0.0, Mean::knots([(0.0, -0.001), (6.0, 0.002)])),
        Spread::new("D", 0.0, 0.0, 0.0),
        Spread::new("E", 0.05, 0.001, 0.0),
    ];
    check(&Model::new("USD", spreads, Correlation::all(0.3)).unwrap(), &[5.0]);
}

/// With tied means, three currencies that are almost in line have a huge density of ties, whose terms must cancel.
#[test]
fn currencies_in_line_leave_no_noise() {
    let tied = |volatilities: &[f64], rho: f64| {
        let spreads =
            volatilities.iter().zip(["A", "B", "C"]).map(|(xi, name)| Spread::new(name, 0.05, *xi, 0.0));
        Model::new("USD", spreads, Correlation::all(rho)).unwrap()
    };
    let pricer = Pricer::<f64>::new().factors(Factors::Exact).estimators([Estimator::Cf2Diffusion]);
    let risk = |volatilities: &[f64], rho| pricer.risk(&tied(volatilities, rho), [10]).unwrap().sensitivities;
    for rho in [1.0 - 1e-8, 1.0 - 1e-12, 1.0] {
        let [ours, near] = [rho, 1.0 - 1e-6].map(|rho| risk(&[0.002, 0.004], rho)[6].derivative);
        assert!((ours / near - 1.0).abs() < 1e-4, "{rho}");
    }
    let [in_line, near] = [1.0, 1.0 - 1e-9].map(|rho| risk(&[0.002, 0.0021, 0.004], rho));
    for (ours, near) in in_line.iter().zip(near) {
        match ours.parameter {
            // It has no limit, and is about 0.01 at a correlation of 1 − 10⁻⁶.
            Parameter::Correlation { .. } => assert!(ours.derivative.abs() < 0.05, "{ours:?}"),
            _ => assert!((ours.derivative - near.derivative).abs() < 1e-3, "{ours:?} {near:?}"),
        }
    }
}

#[cfg(feature = "mpfr")]
#[test]
fn it_agrees_for_tilted_with_dual_numbers_in_mpfr() {
    fn risk<R: Real>(pricer: Pricer<R>) -> Vec<Sensitivity<R>> {
        let pricer = pricer.estimators([Estimator::Tilted]).tolerance(1e-6);
        pricer.risk(&mixed("", 0.0), [2]).unwrap().sensitivities
    }
    assert_agree(&risk(Pricer::<f64>::new()), &risk(Pricer::<ctd::Mpfr>::new().digits(10)), 1e-3);
}
