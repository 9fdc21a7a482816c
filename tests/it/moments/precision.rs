//! The engines at high precision.
#![cfg(feature = "mpfr")]

use ctd::{Accuracy, Adaptive, CommonFactor, Engine, Fft, Moments, Mpfr, Real, Scheme};

use crate::moments::engines::{assert_within_errors, engines, law};

const BITS: u32 = 380;

fn real(value: f64) -> Mpfr {
    Mpfr::from_f64(value, BITS)
}

fn widen(law: &CommonFactor<f64>, bits: u32) -> CommonFactor<Mpfr> {
    let all = |values: &[f64]| values.iter().map(|&x| Mpfr::from_f64(x, bits)).collect();
    CommonFactor::new(
        all(law.means()),
        all(law.own_variances()),
        Mpfr::from_f64(*law.common_variance(), bits),
    )
    .unwrap()
}

#[track_caller]
fn assert_hundred_digits(found: &Mpfr, error: &Mpfr, exact: &Mpfr, context: &str) {
    let gap = (found.clone() - exact).abs();
    assert!(
        gap <= *error && *error < 1e-100,
        "{context}: off by {:e}, claimed {:e}",
        gap.to_f64(),
        error.to_f64()
    );
}

#[test]
fn the_maximum_of_equal_normals_has_its_closed_form() {
    // The mean and second moment of the largest of n standard normals.
    let pi = Mpfr::pi(BITS);
    let (root, three) = (pi.clone().sqrt(), real(3.0).sqrt());
    let (third, quarter) = ((real(1.0) / 3.0_f64).asin() / &pi, real(0.25).asin() / &pi);
    let exact: [(Mpfr, Mpfr); 4] = [
        (real(1.0) / &root, real(1.0)),
        (real(1.5) / &root, three.clone() / &pi / 2.0 + 1.0),
        ((third.clone() * 3.0 + 1.5) / &root, three.clone() / &pi + 1.0),
        ((third * 7.5 + 1.25) / &root, (quarter * 2.5 + 1.25) * three / &pi + 1.0),
    ];
    for ((mean, square), n) in exact.into_iter().zip(2..) {
        // At 64 deviations the floor moves nothing before the 800th digit.
        let law = widen(&law(&vec![64.0; n], &vec![1.0; n], 0.0), BITS);
        for engine in engines() {
            let context = format!("{}, {n} spreads", engine.name());
            let found = engine.moments(&law, Accuracy::new(101.0)).unwrap();
            assert_hundred_digits(&found.mean, &found.mean_error, &(mean.clone() + 64.0), &context);
            let variance = square.clone() - Real::square(&mean);
            assert_hundred_digits(&found.variance, &found.variance_error, &variance, &context);
            assert_hundred_digits(
                &found.probabilities[1],
                &found.probability_error,
                &(real(1.0) / n as f64),
                &context,
            );
        }
    }
}

#[test]
fn one_spread_has_its_closed_form() {
    let (cdf, density) = real(0.25).normal();
    let mean: Mpfr = cdf.clone() * 0.5 + density.clone() * 2.0;
    let variance: Mpfr = cdf.clone() * 4.25 + &density - Real::square(&mean);
    for common in [0.0, 4.0] {
        let law = widen(&law(&[0.5], &[4.0 - common], common), BITS);
        for engine in engines() {
            let found = engine.moments_with_hessian(&law, Accuracy::new(101.0)).unwrap();
            assert_hundred_digits(&found.mean, &found.mean_error, &mean, &engine.name());
            assert_hundred_digits(&found.variance, &found.variance_error, &variance, &engine.name());
            assert_hundred_digits(&found.probabilities[0], &found.probability_error, &cdf, &engine.name());
            let curvature: Mpfr = density.clone() / 2.0;
            assert!((curvature - &found.hessian.unwrap()[(0, 0)]).abs() < 1e-100, "{}", engine.name());
        }
    }
}

/// The moments in the type of a reference, exactly.
fn as_mpfr(moments: &Moments<f64>) -> Moments<Mpfr> {
    let probabilities = moments.probabilities.iter().map(|&p| real(p)).collect();
    let mut wide = Moments::new(
        real(moments.mean),
        real(moments.variance),
        probabilities,
        real(moments.base_probability),
    );
    wide.mean_error = real(moments.mean_error);
    wide.variance_error = real(moments.variance_error);
    wide.probability_error = real(moments.probability_error);
    wide
}

#[test]
fn errors_in_f64_cover_the_distance_from_a_higher_precision() {
    for law in [
        law(&[0.000845, 0.001514], &[3.4e-5, 7e-5], 2.1e-5),
        law(&[0.001, 0.0015, -0.002], &[0.0, 4e-5, 1e-5], 5e-5),
        law(&[0.001, 0.0015], &[5e-5, 9e-5], 1e-19),
        law(&[0.01, 0.01 + 1e-9], &[2e-18, 3e-18], 1e-18),
        law(&[-0.03, -0.04], &[3e-5, 7e-5], 2e-5),
    ] {
        let reference = Fft::new().moments(&widen(&law, 128), Accuracy::new(25.0)).unwrap();
        for engine in engines() {
            let found = engine.moments(&law, Accuracy::new(16.0)).unwrap();
            assert_within_errors(&as_mpfr(&found), &reference, &format!("{} on {law:?}", engine.name()));
        }
    }
}

#[test]
fn engines_agree_beyond_f64_with_a_common_factor() {
    for own in [[3.4e-5, 7e-5], [0.0, 7e-5]] {
        let law = widen(&law(&[0.000845, 0.001514], &own, 2.1e-5), 128);
        let reference = Adaptive::new().moments(&law, Accuracy::new(22.0)).unwrap();
        assert!(reference.probability_error < 1e-22 && reference.mean_error < 1e-24);
        for engine in engines().iter().filter(|engine| engine.name() != "adaptive") {
            assert_within_errors(
                &engine.moments(&law, Accuracy::new(30.0)).unwrap(),
                &reference,
                &engine.name(),
            );
        }
    }
}

#[test]
fn a_low_order_scheme_gives_the_same_in_either_type() {
    let law = law(&[0.000845, 0.001514], &[3.4e-5, 7e-5], 2.1e-5);
    let engine = Fft::new().scheme(Scheme::Paper).delta(5e-4);
    let double = engine.moments(&law, Accuracy::new(16.0)).unwrap();
    let wide = engine.moments(&widen(&law, 128), Accuracy::new(25.0)).unwrap();
    // The rounding of f64 over a few hundred points.
    assert!((wide.mean.to_f64() / double.mean - 1.0).abs() < 1e-13);
    assert!((wide.variance.to_f64() / double.variance - 1.0).abs() < 1e-12);
}

#[test]
fn adaptive_refuses_digits_that_would_take_hours() {
    let law = widen(&law(&[0.0], &[1.0], 1.0), 3400);
    assert!(matches!(Adaptive::new().moments(&law, Accuracy::new(1000.0)), Err(ctd::Error::Limit { .. })));
}
