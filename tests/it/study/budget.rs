//! The error budget: its parts add up, and each answers to its own cause.

use ctd::reference::{MonteCarlo, Pde};
use ctd::study::{Budget, BudgetReport, Part, Split};
use ctd::{Correlation, Error, Estimator, Factors, Fft, Model, Pricer, Scheme, Spread, Warning};

use crate::support::{case, estimate, paper_with};

const YEARS: f64 = 10.0;
/// What `f64` may leave in a part whose cause is absent: the default tolerance.
const NONE: f64 = 1e-13;

fn one_spread(mean: f64) -> Model {
    Model::new("USD", [Spread::new("EUR", 0.0, 0.002, mean)], Correlation::all(0)).unwrap()
}

fn only(estimator: Estimator) -> Pricer<f64> {
    Pricer::new().estimators([estimator])
}

/// A budget whose parts were seen to add up to the distance of the pricer's own price from the reference.
fn budget(pricer: Pricer<f64>, model: &Model) -> BudgetReport<f64> {
    let study = Budget::new().pricer(pricer.clone()).maturity(YEARS).most_evaluations(50_000);
    let study = study.pde(Pde::default()).monte_carlo(MonteCarlo::default().paths(1 << 15));
    let report = study.run(model).unwrap();
    for (split, price) in report.splits.iter().zip(pricer.price(model, [YEARS]).unwrap().estimates) {
        let sum: f64 = Part::ALL.iter().filter_map(|part| split.part(*part)).sum();
        assert!((sum - split.total).abs() < 1e-16, "{split:?}");
        assert!((price.factor - report.reference.factor - split.total).abs() < 1e-16, "{split:?}");
    }
    report
}

fn part(split: &Split<f64>, part: Part) -> f64 {
    split.part(part).unwrap()
}

/// Asserts that of the parts before the variance model, all but `cause` are absent.
#[track_caller]
fn assert_only(split: &Split<f64>, cause: Part) {
    for &other in Part::ALL[..4].iter().filter(|other| **other != cause) {
        assert!(split.part(other).unwrap_or(0.0).abs() < NONE, "{other}: {split:?}");
    }
}

#[test]
fn a_gaussian_integral_has_the_parts_of_its_closed_form() {
    // Nine deviations in the money Y is normal, with the variance ξ²T³/3 that every second-order estimator finds.
    let report = budget(Pricer::new().estimators(Estimator::ANALYTIC), &one_spread(0.06));
    assert_eq!(report.reference.estimator, Estimator::Pde);
    let (cf1, half) = (f64::exp(-0.06 * YEARS), 0.002_f64.powi(2) * YEARS.powi(3) / 6.0);
    let second = 1.0 + half;
    for (split, series) in report.splits.iter().zip([1.0, 1.0, second, second, half.exp()]) {
        assert_only(split, Part::Truncation);
        let noise = report.reference.numerical_error;
        assert!(part(split, Part::VarianceModel).abs() <= noise, "{split:?}");
        assert!((part(split, Part::Truncation) - cf1 * (series - half.exp())).abs() <= noise, "{split:?}");
    }
}

#[test]
fn the_variance_model_is_what_the_diffusion_overstates() {
    // For the positive part of a Brownian motion, E[Y] = 2ξT^(3/2)/3√(2π) and E[Y²] = 17ξ²T³/96.
    let scale = 0.002_f64.powi(2) * YEARS.powi(3);
    let mean = (scale / std::f64::consts::TAU).sqrt() * 2.0 / 3.0;
    let (variance, psi) =
        (scale * 17.0 / 96.0 - mean * mean, scale * (0.5 - 1.0 / std::f64::consts::TAU) / 3.0);
    let report = budget(only(Estimator::Cf2Diffusion), &one_spread(0.0));
    let (found, expected) =
        (part(&report.splits[0], Part::VarianceModel), (-mean).exp() * (psi - variance) / 2.0);
    assert!((found - expected).abs() < 1e-7 && expected > 1e-5, "{found} {expected}");
}

#[test]
fn the_time_rule_is_the_bias_of_left_sums() {
    // E[M(t)] = ξ√(t/2π), whose sum and integral are known.
    let slope = 0.002 / std::f64::consts::TAU.sqrt();
    let sum: f64 = (0..20).map(|k| 0.5 * slope * (0.5 * f64::from(k)).sqrt()).sum();
    let bias = (-sum).exp() - (-slope * YEARS.powf(1.5) * 2.0 / 3.0).exp();
    let report = budget(only(Estimator::Cf1).step(0.5), &one_spread(0.0));
    assert!((part(&report.splits[0], Part::TimeRule) - bias).abs() < NONE);
    assert_only(&report.splits[0], Part::TimeRule);
}

#[test]
fn the_moment_quadrature_is_the_error_of_the_grid() {
    let on_grid = |delta: f64| {
        let pricer = only(Estimator::Cf1).step(2).engine(Fft::new().scheme(Scheme::Trapezoid).delta(delta));
        budget(pricer, &one_spread(0.001)).splits.remove(0)
    };
    let (coarse, fine) = (on_grid(4e-4), on_grid(2e-4));
    // Second order, but for a next term of relative size (δ/σ)².
    let ratio = part(&coarse, Part::MomentQuadrature) / part(&fine, Part::MomentQuadrature);
    assert!((ratio - 4.0).abs() < 0.05, "{ratio}");
    for other in [Part::TimeRule, Part::CorrelationFit, Part::Truncation] {
        assert!((part(&coarse, other) - part(&fine, other)).abs() < NONE, "{other}");
    }
}

#[test]
fn the_correlation_fit_is_what_the_common_factor_misses() {
    // The fit of a negative correlation stops at zero.
    let price = |rho| estimate(&only(Estimator::Cf1).factors(Factors::Auto), &paper_with(rho), YEARS).factor;
    let report = budget(only(Estimator::Cf1), &paper_with(-0.5));
    assert!((part(&report.splits[0], Part::CorrelationFit) - (price(0.0) - price(-0.5))).abs() < 2.0 * NONE);
    assert_only(&report.splits[0], Part::CorrelationFit);
}

#[test]
fn past_two_spreads_monte_carlo_shows_the_misfit() {
    let with =
        |factors| budget(only(Estimator::Cf2Diffusion).factors(factors).tolerance(1e-7), &case("two-groups"));
    let (common, groups) = (with(Factors::Common), with(Factors::Groups));
    assert_eq!(groups.reference.estimator, Estimator::MonteCarlo);
    let noise = groups.reference.numerical_error;
    // The grouped fit is exact here.
    assert!(part(&groups.splits[0], Part::CorrelationFit).abs() < noise);
    assert!(part(&common.splits[0], Part::CorrelationFit).abs() > 5.0 * noise);
    for other in [Part::VarianceModel, Part::Truncation] {
        assert!((part(&common.splits[0], other) - part(&groups.splits[0], other)).abs() < NONE, "{other}");
    }
}

#[test]
fn round_off_is_measured_or_said_not_to_be() {
    let model = one_spread(0.001);
    let report = budget(only(Estimator::Cf1), &model);
    let round_off = report.splits[0].part(Part::RoundOff);
    if cfg!(feature = "mpfr") {
        // The factor is no double, and a few roundings are all that a sound method adds.
        assert!(
            (1e-20..4.0 * f64::EPSILON).contains(&round_off.unwrap().abs()) && report.warnings.is_empty()
        );
        let study = Budget::new().pricer(only(Estimator::Cf1)).maturity(1).most_evaluations(0);
        let report = study.run(&model).unwrap();
        assert_eq!(report.splits[0].part(Part::RoundOff), None);
        assert!(matches!(report.warnings[..], [Warning::RoundOffNotSeparated { .. }]));
    } else {
        assert!(round_off.is_none() && matches!(report.warnings[..], [Warning::WithoutMpfr { .. }]));
    }
}

#[cfg(feature = "mpfr")]
#[test]
fn round_off_falls_with_the_working_precision() {
    let pricer = Pricer::<ctd::Mpfr>::new().estimators([Estimator::Cf1]).digits(16).step(1);
    let report = Budget::new().pricer(pricer).maturity(2).run(&one_spread(0.001)).unwrap();
    // 16 digits are worked in 78 bits.
    assert!((1e-28..1e-21).contains(&report.splits[0].part(Part::RoundOff).unwrap().to_f64().abs()));
}

#[test]
fn a_reference_has_no_budget() {
    let refusal = Budget::new().pricer(only(Estimator::Pde)).run(&one_spread(0.0));
    assert!(matches!(refusal, Err(Error::Setting { name: "estimator", .. })));
}

#[test]
fn the_default_has_tilted() {
    let report = Budget::<f64>::new().maturity(2).most_evaluations(0).run(&one_spread(0.001)).unwrap();
    let estimators: Vec<Estimator> = report.splits.iter().map(|split| split.estimate.estimator).collect();
    assert_eq!(estimators, [Estimator::PAPER, &[Estimator::Cumulant, Estimator::Tilted]].concat());
}

#[test]
fn a_base_rate_and_an_agreement_are_no_numerical_error() {
    let model = one_spread(0.001).with_base_rate(ctd::BaseRate::new(0.03, 0.008, 0.5)).unwrap();
    let terms = ctd::Agreement::new("terms", ["USD", "EUR"]).margin("USD", -0.002);
    let report =
        budget(only(Estimator::Cumulant), &model.with_agreement(terms).unwrap().under("terms").unwrap());
    assert_only(&report.splits[0], Part::Truncation);
    assert!(report.splits[0].total.abs() < 1e-5, "{report:?}");
}
