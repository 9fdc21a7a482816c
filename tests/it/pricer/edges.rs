//! Valid input at the edges, against closed forms, and invalid input against its typed error.

use std::f64::consts::PI;

use approx::assert_abs_diff_eq;
use ctd::{Correlation, Error, Estimator, Factors, Mean, Model, Pricer, Rate, Spread, Warning};

use crate::support::{estimate, paper_with};

fn model(spreads: impl IntoIterator<Item = Spread>, correlation: f64) -> Model {
    Model::new("USD", spreads, Correlation::all(correlation)).unwrap()
}

fn analytic() -> Pricer<f64> {
    Pricer::new().estimators(Estimator::ANALYTIC)
}

/// Every analytic estimator gives exp(−integral), to rounding.
fn assert_integral(model: &Model, maturity: f64, integral: f64) {
    for estimate in analytic().price(model, [maturity]).unwrap().estimates {
        assert!((estimate.factor - (-integral).exp()).abs() < 2e-15, "{estimate:?}");
    }
}

#[test]
fn no_spread_or_no_time_gives_one() {
    assert_integral(&model([], 0.0), 30.0, 0.0);
    assert_integral(&paper_with(0.3), 0.0, 0.0);
    assert_abs_diff_eq!(estimate(&analytic(), &paper_with(0.3), 0.0).spread_bp, 15.14, epsilon = 1e-12);
}

#[test]
fn still_means_that_cross_give_the_exact_area() {
    // The first falls to zero at 5 years; the second rises through zero at 15.25.
    let first = Spread::new("A", 0.05, 0.0, Mean::knots([(0.0, 0.004), (30.0, -0.02)]));
    let second = Spread::new("B", 0.05, 0.0, Mean::knots([(0.0, -0.0061), (30.0, 0.0059)]));
    assert_integral(&model([first, second], 0.3), 30.0, 0.5 * 0.004 * 5.0 + 0.5 * 0.0059 * 14.75);
}

#[test]
fn a_still_mean_that_barely_pokes_through_another_is_seen() {
    // 0.01 (1 − e^{−t/10}) is above the line only for six days around t = 7.3.
    let (touch, slope, height) = (7.3, 0.001 * f64::exp(-0.73), 1.5e-9);
    let line = |t: f64| 0.01 * (1.0 - f64::exp(-0.73)) + slope * (t - touch) - height;
    let curve = Spread::new("A", 0.1, 0.0, Mean::reverting(0.0, [(0.0, 0.01)]));
    let straight = Spread::new("B", 0.0, 0.0, Mean::knots([(0.0, line(0.0)), (20.0, line(20.0))]));
    let cap = 4.0 / 3.0 * height * f64::sqrt(2.0 * height / (0.1 * slope));
    assert!(cap > 1e-11);
    assert_integral(&model([curve, straight], 0.0), 20.0, 20.0 * line(10.0) + cap);
}

#[test]
fn a_nearly_still_mean_that_crosses_zero_adds_its_variance_over_its_slope() {
    // ∫(E[max(0, q)] − max(0, μ)) dt → σ²/2μ′ as σ → 0, with σ² = ξ²t at the crossing, and a relative error of σ²/(μ′t)².
    let (xi, slope) = (1e-7, 0.001);
    let spread = Spread::new("A", 0.0, xi, Mean::knots([(0.0, -0.0073), (20.0, 0.0127)]));
    let integral =
        estimate(&analytic().estimators([Estimator::Cf1]), &model([spread], 0.0), 20.0).integral_mean;
    assert_abs_diff_eq!(integral, 0.5 * 0.0127 * 12.7 + xi * xi * 7.3 / (2.0 * slope), epsilon = 1e-14);
}

#[test]
fn a_driftless_spread_has_closed_forms() {
    let (xi, t) = (0.002, 25.0f64);
    let prices = analytic().price(&model([Spread::new("A", 0.0, xi, 0.0)], 0.0), [t]).unwrap();
    let of = |estimator| prices.get(t, estimator).unwrap();
    assert_abs_diff_eq!(
        of(Estimator::Cf1).integral_mean,
        xi * t.powf(1.5) / 1.5 / (2.0 * PI).sqrt(),
        epsilon = 1e-14
    );
    let psi = xi * xi * t.powi(3) / 3.0 * (0.5 - 0.5 / PI);
    assert_abs_diff_eq!(of(Estimator::Cf2Diffusion).integral_variance, psi, epsilon = 1e-14);
    assert_abs_diff_eq!(of(Estimator::Cf2MeanReverting).integral_variance, psi, epsilon = 1e-14);
    // The modelled term is 2% of the variance, and is right to a twentieth of that.
    let variance = xi * xi * t.powi(3) * (17.0 / 96.0 - 2.0 / (9.0 * PI));
    assert_abs_diff_eq!(of(Estimator::Cumulant).integral_variance / variance, 1.0, epsilon = 2e-3);
}

#[test]
fn a_still_spread_only_raises_the_floor() {
    let moving = |shift: f64| {
        [Spread::new("A", 0.02, 0.002, 0.001 - shift), Spread::new("B", 0.02, 0.003, 0.002 - shift)]
    };
    let with = model(moving(0.0).into_iter().chain([Spread::new("C", 0.0, 0.0, 0.0015)]), 0.3);
    let [with, without] =
        [with, model(moving(0.0015), 0.3)].map(|model| analytic().price(&model, [20]).unwrap().estimates);
    for (with, without) in with.iter().zip(without) {
        assert_abs_diff_eq!(with.factor, without.factor * f64::exp(-0.03), epsilon = 1e-13);
    }
}

#[test]
fn identical_spreads_count_once() {
    let spread = |name: &str| Spread::new(name, 0.03, 0.002, 0.001);
    let once = analytic().price(&model([spread("A")], 1.0), [20]).unwrap();
    for factors in [Factors::Common, Factors::Groups, Factors::Auto] {
        let twice = analytic().factors(factors).price(&model([spread("A"), spread("B")], 1.0), [20]).unwrap();
        for (once, twice) in once.estimates.iter().zip(twice.estimates) {
            assert!((once.factor - twice.factor).abs() < 1e-13, "{factors}: {once:?} {twice:?}");
        }
    }
}

#[test]
fn a_short_last_step_and_a_pillar_on_the_grid() {
    // Forward spreads of 1% until 0.3, then 2%. In binary 3 × 0.1 is just over 0.3, and 0.3/0.1 just under 3.
    let curve = Mean::curves([(0.3, 1.0, f64::exp(-0.003)), (1.0, 1.0, f64::exp(-0.017))]);
    let model = model([Spread::new("A", 0.0, 0.0, curve)], 0.0);
    for (step, maturity, sum) in
        [(0.1, 0.3, 0.003), (0.1, 0.45, 0.006), (0.25, 0.6, 0.007), (5.0, 0.6, 0.006)]
    {
        assert_abs_diff_eq!(
            estimate(&analytic().step(step), &model, maturity).integral_mean,
            sum,
            epsilon = 1e-15
        );
    }
    let warnings = analytic().price(&model, [2]).unwrap().warnings;
    assert!(matches!(warnings[..], [Warning::Extrapolated { last_pillar: 1.0, .. }]));
}

#[test]
fn fast_mean_reversion_is_integrated_as_accurately() {
    // Far in the money, ½ Var Y = ξ² (T − 2 D(κ) + D(2κ))/2κ².
    let (kappa, xi, t) = (20.0, 0.01, 10.0);
    let variance =
        estimate(&Pricer::<f64>::new(), &model([Spread::new("A", kappa, xi, 0.1)], 0.0), t).integral_variance;
    assert_abs_diff_eq!(variance, xi * xi * (t - 1.5 / kappa) / (kappa * kappa), epsilon = 1e-15);
}

#[test]
fn extreme_but_valid_sizes_are_priced() {
    assert_integral(&model([Spread::new("A", 0.1, 1e-170, 0.01)], 0.0), 10.0, 0.1);
    #[cfg(feature = "mpfr")]
    {
        let tiny =
            estimate(&Pricer::<ctd::Mpfr>::new(), &model([Spread::new("A", 0.1, 1e-170, 0.01)], 0.0), 10.0);
        assert_abs_diff_eq!(tiny.integral_mean.to_f64(), 0.1, epsilon = 1e-16);
    }
    let both = analytic().price(&paper_with(0.3), [1e-200, 1.0]).unwrap();
    assert_abs_diff_eq!(
        both.estimates[9].factor,
        estimate(&Pricer::<f64>::new(), &paper_with(0.3), 1.0).factor,
        epsilon = 1e-13
    );
    let explosive = analytic().price(&model([Spread::new("A", -25.0, 0.002, 0.01)], 0.0), [0.05]).unwrap();
    assert_abs_diff_eq!(explosive.estimates[4].factor, f64::exp(-0.0005), epsilon = 1e-8);
}

#[test]
fn a_poor_single_factor_is_warned_of() {
    let warnings = |correlation| analytic().price(&paper_with(correlation), [20]).unwrap().warnings;
    assert_eq!((warnings(0.0), warnings(0.78)), (vec![], vec![]));
    for (correlation, missed) in [(-0.4, 0.4), (0.95, 0.95 - 0.0018 / 0.0023)] {
        let [Warning::PoorFit { fit, .. }] = &warnings(correlation)[..] else {
            panic!("no warning at {correlation}")
        };
        assert!((fit.worst_correlation_error - missed).abs() < 0.01 && fit.bounds.len() == 1, "{fit:?}");
    }
}

#[test]
fn rates_convert_to_the_spreads_of_the_paper() {
    let rates = [
        Rate::new("USD", 0.0072, 0.0073, 0.000845),
        Rate::new("EUR", 0.0083, 0.0073, 0.001514),
        Rate::new("GBP", 0.008, 0.0074, 0.002265),
    ];
    let model = Model::from_rates(
        &rates,
        Correlation::matrix([[1.0, 0.97, 0.95], [0.97, 1.0, 0.95], [0.95, 0.95, 1.0]]),
    )
    .unwrap();
    assert_abs_diff_eq!(model.correlation()[(0, 1)].to_f64(), 0.03 / f64::sqrt(0.06 * 0.1), epsilon = 1e-14);
    assert_abs_diff_eq!(model.spreads()[1].volatility().to_f64(), 0.00735 * f64::sqrt(0.1), epsilon = 1e-16);
}

#[test]
fn bad_models_are_typed_errors() {
    let spread = |name: &str, volatility: f64| Spread::new(name, 0.01, volatility, 0.001);
    let three = || ["A", "B", "C"].map(|name| spread(name, 0.002));
    for volatility in [-0.001, 18.0, f64::NAN] {
        let error = Model::new("USD", [spread("A", volatility)], Correlation::all(0));
        assert!(matches!(error, Err(Error::Spread { parameter: "volatility", .. })));
    }
    assert!(matches!(
        Model::new("a", three(), Correlation::all(0)),
        Err(Error::Spread { parameter: "name", .. })
    ));
    assert!(matches!(Model::new("USD", three(), Correlation::all(1.1)), Err(Error::Correlation { .. })));
    assert!(matches!(
        Model::new("USD", three(), Correlation::matrix([[1.0]])),
        Err(Error::Correlation { .. })
    ));
    let Err(Error::NotSemidefinite { smallest_eigenvalue, .. }) =
        Model::new("USD", three(), Correlation::all(-0.6))
    else {
        panic!()
    };
    assert_abs_diff_eq!(smallest_eigenvalue, -0.2, epsilon = 1e-14);
}

#[test]
fn bad_settings_are_typed_errors() {
    let paper = paper_with(0.3);
    for maturity in [-1.0, f64::NAN, f64::INFINITY, 1e4] {
        assert!(matches!(
            analytic().price(&paper, [maturity]),
            Err(Error::Setting { name: "maturities", .. })
        ));
    }
    for pricer in [
        analytic().step(0),
        analytic().step(f64::NAN),
        analytic().tolerance(-1),
        analytic().digits(20),
        analytic().fit_tolerance_bp(0.0),
    ] {
        assert!(matches!(pricer.price(&paper, [1]), Err(Error::Setting { .. })), "{pricer:?}");
    }
    for pricer in
        [analytic().step(1e-12), analytic().digits(100_000_000), analytic().factors(Factors::Free(1000))]
    {
        assert!(matches!(pricer.price(&paper, [1]), Err(Error::Limit { .. })), "{pricer:?}");
    }
    for kappa in [-0.5, -3.0, -900.0] {
        let exploding = model([Spread::new("A", kappa, 0.002, 0.0)], 0.0);
        assert!(matches!(analytic().price(&exploding, [100]), Err(Error::Overflow { .. })), "{kappa}");
    }
}

#[test]
fn a_tolerance_out_of_reach_fails_with_the_best_estimate() {
    let pricer = analytic().estimators([Estimator::Cf1]);
    let Err(Error::NotConverged { best, .. }) = pricer.clone().tolerance(1e-25).price(&paper_with(0.3), [20])
    else {
        panic!()
    };
    assert_abs_diff_eq!(
        best.parse::<f64>().unwrap(),
        estimate(&pricer, &paper_with(0.3), 20.0).factor,
        epsilon = 1e-13
    );
}

#[test]
fn higher_moments_of_a_driftless_spread_are_those_of_half_a_normal() {
    // σ = 0.01. The second spread is out of the money, and puts each fit on its own path.
    let spreads = [Spread::new("A", 0.0, 0.002, 0.0), Spread::new("B", 0.0, 0.002, -0.14)];
    for factors in [Factors::Common, Factors::Groups, Factors::Auto] {
        let at = Pricer::<f64>::new()
            .order(4)
            .factors(factors)
            .moments(&model(spreads.clone(), -0.5), [25])
            .unwrap()
            .times
            .remove(0);
        let m = 1.0 / (2.0 * PI).sqrt();
        assert_abs_diff_eq!(at.higher[0].raw, 2e-6 * m, epsilon = 1e-18);
        assert_abs_diff_eq!(at.higher[1].raw, 1.5e-8, epsilon = 1e-20);
        assert_abs_diff_eq!(
            at.skewness().unwrap(),
            (0.5 * m + 2.0 * m.powi(3)) / (0.5 - m * m).powf(1.5),
            epsilon = 1e-11
        );
        assert_abs_diff_eq!(
            at.kurtosis().unwrap(),
            (1.5 - 5.0 * m * m - 3.0 * m.powi(4)) / (0.5 - m * m).powi(2),
            epsilon = 1e-11
        );
    }
}
