use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::moments::{Adaptive, Engine};
use crate::numeric::Matrix;

fn about(means: &[f64], own: &[f64], common: f64, centre: f64, order: usize) -> HigherMoments<f64> {
    let law = CommonFactor::new(means.to_vec(), own.to_vec(), common).unwrap();
    moments_about(&law, &centre, order, Accuracy::new(16.0)).unwrap()
}

fn of_two(means: [f64; 2], [a, b, ab]: [f64; 3], centre: f64, order: usize) -> HigherMoments<f64> {
    let covariance = Matrix::from_fn(2, 2, |i, j| [[a, ab], [ab, b]][i][j]);
    crate::moments::exact::higher_moments(&means, &covariance, &centre, order, Accuracy::new(16.0)).unwrap()
}

/// (k − 1)!!
fn size(k: usize) -> f64 {
    (1..k).rev().step_by(2).map(|j| j as f64).product()
}

/// The error estimates cover the distance from `exact(k)`, and are themselves small.
#[track_caller]
fn assert_moments(found: &HigherMoments<f64>, scale: f64, exact: impl Fn(usize) -> f64) {
    for ((value, error), k) in found.values.iter().zip(&found.errors).zip(1..) {
        assert!((value - exact(k)).abs() <= *error, "order {k}: {value} ± {error:e}, not {}", exact(k));
        // Rounding, with the cancellation between the terms of an odd moment.
        assert!(*error <= 1e-12 * (size(k) * scale.powi(k as i32) + exact(k).abs()), "order {k}: {error:e}");
    }
}

#[test]
fn one_spread_has_the_partial_moments_however_its_variance_is_split() {
    for common in [0.0, 1e-30, 1e-6, 1.0, 4.0 - 1e-9, 4.0] {
        let exact = |k| Expression::partial_moment(k).unwrap().evaluate(&0.5, &2.0).unwrap();
        assert_moments(&about(&[0.5], &[4.0 - common], common, 0.0, 32), 2.0, exact);
    }
}

#[test]
fn a_mean_far_from_zero_costs_no_digits() {
    let normal = |k: usize| if k % 2 == 1 { 0.0 } else { size(k) * 1e-12_f64.powi(k as i32) };
    assert_moments(&about(&[0.01, 0.002], &[0.75e-24, 3e-25], 0.25e-24, 0.01, 8), 1e-12, normal);
    assert_moments(&of_two([0.002, 0.01], [5e-25, 1e-24, 2e-25], 0.01, 8), 1e-12, normal);
    assert_moments(&of_two([0.002, 0.01], [4e-24, 1e-24, -1e-24], 0.01, 8), 2e-12, normal);
}

#[test]
fn a_constant_maximum_gives_powers() {
    assert_moments(&about(&[2.0, -1.0], &[0.0, 0.0], 0.0, 0.5, 6), 0.0, |k| 1.5_f64.powi(k as i32));
    assert_moments(&about(&[], &[], 0.0, 0.5, 6), 0.0, |k| (-0.5_f64).powi(k as i32));
    assert_moments(&of_two([-2.0, -1.0], [0.0; 3], 0.5, 6), 0.0, |k| (-0.5_f64).powi(k as i32));
}

#[test]
fn opposed_spreads_give_a_half_normal() {
    let absolute = |k: usize| size(k) * if k % 2 == 1 { (2.0 / std::f64::consts::PI).sqrt() } else { 1.0 };
    assert_moments(&of_two([0.0; 2], [1.0, 1.0, -1.0], 0.0, 12), 1.0, absolute);
    assert_moments(&of_two([0.0; 2], [1.0, 1.0, 1.0], 0.0, 12), 1.0, |k| absolute(k) / 2.0);
    // Z above zero, −Z/2 below.
    let lopsided = |k: usize| absolute(k) * (1.0 + 0.5_f64.powi(k as i32)) / 2.0;
    assert_moments(&of_two([0.0; 2], [0.25, 1.0, -0.5], 0.0, 12), 1.0, lopsided);
}

#[test]
fn an_order_past_the_limit_is_refused() {
    let law = CommonFactor::new(vec![0.0], vec![1.0], 0.0).unwrap();
    assert!(matches!(moments_about(&law, &0.0, 33, Accuracy::new(9.0)), Err(Error::Limit { .. })));
}

#[cfg(feature = "mpfr")]
#[test]
fn both_methods_agree_to_fifty_digits() {
    let real = |x: f64| crate::Mpfr::from_f64(x, 210);
    let (means, accuracy) = ([real(0.25), real(-0.5)], Accuracy::new(50.0));
    let law = CommonFactor::new(means.to_vec(), vec![real(1.0), real(2.0)], real(0.5)).unwrap();
    let covariance = Matrix::from_fn(2, 2, |i, j| real(if i == j { 1.5 + i as f64 } else { 0.5 }));
    let first = moments_about(&law, &real(1.0), 4, accuracy).unwrap();
    let second = crate::moments::exact::higher_moments(&means, &covariance, &real(1.0), 4, accuracy).unwrap();
    for k in 0..4 {
        let error = first.errors[k].clone() + &second.errors[k];
        assert!((first.values[k].clone() - &second.values[k]).abs() <= error && error < 1e-49, "{k}");
    }
}

/// Dyadic, so that a covariance matrix made of them is exact.
fn variance() -> impl Strategy<Value = f64> {
    prop_oneof![Just(0.0), (1..32).prop_map(|k| f64::from(k) / 16.0), (0..48).prop_map(|k| 0.5_f64.powi(k))]
}

proptest! {
    #![proptest_config(Config { cases: 100, rng_seed: RngSeed::Fixed(2021), failure_persistence: None, ..Config::default() })]

    #[test]
    fn both_methods_agree_with_each_other_and_an_engine(
        means in prop::array::uniform2(prop_oneof![Just(0.0), -2.0..3.0]),
        [a, b, c] in prop::array::uniform3(variance()),
    ) {
        let law = CommonFactor::new(means.to_vec(), vec![a, b], c).unwrap();
        let engine = Adaptive::new().moments(&law, Accuracy::new(16.0)).unwrap();
        let first = about(&means, &[a, b], c, engine.mean, 12);
        let second = of_two(means, [a + c, b + c, c], engine.mean, 12);
        prop_assert!(first.values[0].abs() <= first.errors[0] + engine.mean_error);
        let rounded_centre = engine.mean_error.powi(2);
        prop_assert!((first.values[1] - engine.variance).abs() <= first.errors[1] + engine.variance_error + rounded_centre);
        for k in 0..12 {
            let error = first.errors[k] + second.errors[k];
            prop_assert!((first.values[k] - second.values[k]).abs() <= error, "{k}: {first:?} {second:?}");
            prop_assert!(error <= 1e-11 * size(k + 1) * law.scale().powi(k as i32 + 1), "{k}: {error:e}");
        }
    }
}
