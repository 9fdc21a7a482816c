//! The `direct` engine on its own, at the edges of the paper's model.

use approx::assert_abs_diff_eq;
use ctd::{Accuracy, CommonFactor, Direct, Engine, Moments, Real};
use proptest::prelude::*;

use crate::support::seeded;

/// Means and deviations. A deviation is ordinary, very narrow or zero, and some means are tied.
type Shape = (Vec<(f64, f64)>, f64);

fn shapes() -> impl Strategy<Value = Shape> {
    let deviation =
        || prop_oneof![6 => 0.4..1.0, 2 => (-9.0..0.0).prop_map(|e| 10f64.powf(e)), 1 => Just(0.0)];
    let mean = prop_oneof![6 => -1.0..1.0, 1 => -12.0..12.0, 1 => Just(0.25), 1 => Just(0.0)];
    (prop_oneof![9 => 1..9usize, 1 => 20..70usize])
        .prop_flat_map(move |size| (prop::collection::vec((mean.clone(), deviation()), size), deviation()))
}

fn law<R: Real>((spreads, common): &Shape, bits: u32) -> CommonFactor<R> {
    let real = |x: f64| R::from_f64(x, bits);
    let (means, variances) = spreads.iter().map(|(mean, own)| (real(*mean), real(own * own))).unzip();
    CommonFactor::new(means, variances, real(common * common)).unwrap()
}

fn run<R: Real>(engine: Direct, shape: &Shape, bits: u32, digits: f64) -> Moments<R> {
    engine.moments_with_hessian(&law(shape, bits), Accuracy::new(digits)).unwrap()
}

fn assert_covered<R: Real>(rough: &Moments<f64>, fine: &Moments<R>) {
    let off = |fine: &R, rough: f64| (fine.clone() - rough).abs().to_f64();
    assert!(off(&fine.mean, rough.mean) <= rough.mean_error, "mean: {rough:?} {fine:?}");
    assert!(off(&fine.variance, rough.variance) <= rough.variance_error, "variance: {rough:?} {fine:?}");
    for (p, q) in fine.probabilities.iter().zip(&rough.probabilities) {
        assert!(off(p, *q) <= rough.probability_error, "probability: {rough:?} {fine:?}");
    }
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn the_stated_error_covers_the_true_one_and_meets_the_request(shape in shapes(), digits in 3.0..12.0) {
        let rough = run::<f64>(Direct::new(), &shape, 53, digits);
        assert_covered(&rough, &run::<f64>(Direct::scalar(), &shape, 53, 15.0));
        prop_assert!(rough.probability_error <= 10f64.powf(-digits), "{rough:?}");
    }
}

#[cfg(feature = "mpfr")]
proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn doubles_agree_with_a_higher_precision(shape in shapes()) {
        let rough = run::<f64>(Direct::new(), &shape, 53, 15.0);
        assert_covered(&rough, &run::<ctd::Mpfr>(Direct::new(), &shape, 100, 20.0));
        prop_assert!(rough.probability_error < 1e-14);
    }
}

#[test]
fn one_spread_is_a_call_however_its_variance_is_split() {
    let (cdf, density) = 0.3.normal();
    for own in [0.0f64, 1e-7, 0.6, 1.0] {
        let moments = run::<f64>(Direct::new(), &(vec![(0.3, own)], (1.0 - own * own).sqrt()), 53, 15.0);
        let mean = 0.3 * cdf + density;
        assert_abs_diff_eq!(moments.mean, mean, epsilon = 2e-15);
        assert_abs_diff_eq!(moments.variance, 0.3 * mean + cdf - mean * mean, epsilon = 2e-15);
        assert_abs_diff_eq!(moments.probabilities[0], cdf, epsilon = 2e-15);
        assert_abs_diff_eq!(moments.hessian.unwrap()[(0, 0)], density, epsilon = 4e-15);
    }
}

#[test]
fn with_no_variance_tied_currencies_share_the_probability() {
    let moments = run::<f64>(Direct::new(), &(vec![(0.5, 0.0), (0.1, 0.0), (0.5, 0.0)], 0.0), 53, 15.0);
    assert_eq!((moments.mean, moments.variance), (0.5, 0.0));
    assert_eq!(moments.probabilities, [0.5, 0.0, 0.5]);
}
