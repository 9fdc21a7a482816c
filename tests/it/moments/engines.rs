//! The engines against each other, against closed forms, and against their own error estimates.

use ctd::{Accuracy, Adaptive, CommonFactor, Direct, Engine, Error, Fft, Moments, Real};
use proptest::prelude::*;

use crate::support::seeded;

/// Every engine that meets the accuracy asked of it.
pub fn engines<R: Real>() -> Vec<Box<dyn Engine<R>>> {
    vec![Box::new(Adaptive::new()), Box::new(Fft::new()), Box::new(Direct::new())]
}

pub fn law(means: &[f64], own: &[f64], common: f64) -> CommonFactor<f64> {
    CommonFactor::new(means.to_vec(), own.to_vec(), common).unwrap()
}

/// The two agree within the errors that they claim.
#[track_caller]
pub fn assert_within_errors<R: Real>(a: &Moments<R>, b: &Moments<R>, context: &str) {
    let check = |what: &str, x: &R, y: &R, error: R| {
        assert!((x.clone() - y).abs() <= error, "{what}: {x:?} against {y:?}, claimed {error:?}; {context}");
    };
    check("mean", &a.mean, &b.mean, a.mean_error.clone() + &b.mean_error);
    check("variance", &a.variance, &b.variance, a.variance_error.clone() + &b.variance_error);
    let error = a.probability_error.clone() + &b.probability_error;
    check("base", &a.base_probability, &b.base_probability, error.clone());
    assert_eq!(a.probabilities.len(), b.probabilities.len());
    a.probabilities.iter().zip(&b.probabilities).for_each(|(x, y)| check("probability", x, y, error.clone()));
}

/// The errors claimed are within 10^−digits, in the sense of `Accuracy`, or the rounding of the mean.
#[track_caller]
fn assert_accurate(moments: &Moments<f64>, law: &CommonFactor<f64>, digits: f64, context: &str) {
    let (tolerance, scale) = (10_f64.powf(-digits), law.scale());
    let rounding = 4.0 * f64::EPSILON * moments.mean;
    assert!(moments.mean_error <= tolerance * scale + rounding, "{moments:?}; {context}");
    assert!(moments.variance_error <= tolerance * scale * scale, "{moments:?}; {context}");
    assert!(moments.probability_error <= tolerance, "{moments:?}; {context}");
}

/// Whether the second narrowest of C and the Aᵢ is too narrow for a small grid.
fn has_two_narrow_parts(law: &CommonFactor<f64>) -> bool {
    let variances = law.own_variances().iter().chain([law.common_variance()]);
    variances.filter(|variance| **variance < 1e-4 * law.scale().powi(2)).count() >= 2
}

fn assert_engines_agree(law: &CommonFactor<f64>, engines: &[Box<dyn Engine<f64>>]) {
    let reference = Adaptive::new().moments_with_hessian(law, Accuracy::new(16.0)).unwrap();
    let total = reference.probabilities.iter().sum::<f64>() + reference.base_probability;
    let count = (law.means().len() + 2) as f64;
    assert!((total - 1.0).abs() <= count * (reference.probability_error + f64::EPSILON), "{total}; {law:?}");
    for engine in engines {
        let context = format!("{} on {law:?}", engine.name());
        for digits in [3.0, 8.0] {
            let rough = engine.moments(law, Accuracy::new(digits)).unwrap();
            assert_within_errors(&rough, &reference, &context);
            // What `Accuracy` promises, which an engine may beat by more than it claims.
            let mut promised = rough.clone();
            promised.probability_error = 10_f64.powf(-digits);
            promised.mean_error = promised.probability_error * law.scale();
            promised.variance_error = promised.mean_error * law.scale();
            assert_within_errors(&promised, &reference, &context);
        }
        let found = engine.moments_with_hessian(law, Accuracy::new(16.0)).unwrap();
        assert_within_errors(&found, &reference, &context);
        // What rounding leaves of 16 digits, on a grid that is tens of deviations wide.
        assert_accurate(&found, law, 11.0, &context);
        let (found, expected) = (found.hessian.unwrap(), reference.hessian.as_ref().unwrap());
        let n = law.means().len();
        // An entry is as large as one over the narrowest deviation, and is rounded in proportion.
        let largest = (0..n).map(|i| expected[(i, i)]).fold(1.0 / law.scale(), f64::max);
        for (i, j) in (0..n).flat_map(|i| (0..n).map(move |j| (i, j))) {
            let gap = (found[(i, j)] - expected[(i, j)]).abs();
            assert!(gap <= 1e-11 * largest, "H[{i}, {j}]: {found:?} against {expected:?}; {context}");
        }
    }
}

fn variance() -> impl Strategy<Value = f64> {
    prop_oneof![1 => Just(0.0), 4 => 1e-6..1e-4, 2 => (4.0..24.0_f64).prop_map(|x| 10_f64.powf(-x))]
}

fn mean() -> impl Strategy<Value = f64> {
    prop_oneof![1 => Just(0.0), 1 => Just(0.001), 4 => -0.01..0.01, 1 => -0.1..0.1]
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn engines_agree_on_random_laws(spreads in prop::collection::vec((mean(), variance()), 0..6), common in variance()) {
        let (means, own): (Vec<_>, Vec<_>) = spreads.into_iter().unzip();
        let law = law(&means, &own, common);
        let mut engines = engines();
        engines.retain(|engine| engine.name() != "fft" || !has_two_narrow_parts(&law));
        assert_engines_agree(&law, &engines);
    }
}

#[test]
fn engines_agree_at_the_limits() {
    for law in [
        // The clamp: no common factor, no own part, and nearly so.
        law(&[0.001, 0.0015], &[5e-5, 9e-5], 0.0),
        law(&[0.001, 0.0015], &[0.0, 4e-5], 5e-5),
        law(&[0.001, 0.0015], &[1e-30, 4e-5], 5e-5),
        law(&[0.001, 0.0015], &[5e-5, 9e-5], 1e-30),
        // A still spread above, at and below zero, and a nearly still one.
        law(&[0.001, 0.0015], &[0.0, 9e-5], 0.0),
        law(&[0.0, 0.0015], &[0.0, 9e-5], 0.0),
        law(&[-0.001, 0.0015], &[0.0, 9e-5], 0.0),
        law(&[0.001, 0.0015], &[0.0, 9e-5], 1e-20),
        // Just after t = 0.
        law(&[0.001, 0.0015], &[2e-26, 3e-26], 1e-26),
        law(&[0.001, 0.001], &[0.0, 3e-26], 1e-26),
        law(&[-0.001, -0.002], &[2e-26, 3e-26], 1e-26),
        law(&[0.0, 0.0], &[2e-290, 3e-290], 1e-290),
        // Locked together, and two narrow parts that a long grid resolves.
        law(&[0.001, 0.001, 0.0005], &[0.0, 0.0, 0.0], 5e-5),
        law(&[0.001, 0.001, 0.002], &[0.0, 0.0, 4e-5], 5e-5),
        law(&[0.001, 0.001], &[1e-9, 2e-9], 5e-5),
        law(&[0.001; 24], &[4e-5; 24], 2e-5),
    ] {
        assert_engines_agree(&law, &engines());
    }
}

#[test]
fn currencies_that_are_always_tied_share_equally() {
    for engine in engines() {
        let run = |law| engine.moments(&law, Accuracy::new(13.0)).unwrap();
        let still = run(law(&[0.0, -1.0, 0.0], &[0.0; 3], 0.0));
        assert_eq!(
            (still.probabilities, still.base_probability),
            (vec![1.0 / 3.0, 0.0, 1.0 / 3.0], 1.0 / 3.0)
        );
        let with_base = run(law(&[0.0, 0.0], &[0.0, 1.0], 0.0));
        let locked = run(law(&[0.0, 0.0], &[0.0, 0.0], 1.0));
        for (found, expected) in [(with_base, [0.25, 0.5, 0.25]), (locked, [0.25, 0.25, 0.5])] {
            let found = [found.probabilities[0], found.probabilities[1], found.base_probability];
            assert!(
                found.iter().zip(expected).all(|(p, q)| (p - q).abs() < 1e-13),
                "{}: {found:?}",
                engine.name()
            );
        }
    }
}

#[test]
fn the_hessian_is_the_slope_of_the_probabilities() {
    let (accuracy, bump) = (Accuracy::new(16.0), 1e-5);
    for (own, common) in
        [([1.0, 0.5, 2.0], 0.7), ([0.0, 0.5, 2.0], 0.7), ([1.0, 0.5, 2.0], 0.0), ([0.0, 0.5, 2.0], 0.0)]
    {
        for engine in engines() {
            let run = |j: usize, bump: f64| {
                let mut means = [0.3, -0.2, 0.6];
                means[j] += bump;
                engine.moments_with_hessian(&law(&means, &own, common), accuracy).unwrap()
            };
            let hessian = run(0, 0.0).hessian.unwrap();
            for j in 0..3 {
                let (up, down) = (run(j, bump), run(j, -bump));
                for i in 0..3 {
                    let slope = (up.probabilities[i] - down.probabilities[i]) / (2.0 * bump);
                    // A central difference is off by bump² and by ε/bump, each about 1e-10.
                    assert!((hessian[(i, j)] - slope).abs() < 1e-9, "{}: H[{i}, {j}]", engine.name());
                }
            }
        }
    }
}

#[test]
fn rounding_on_a_long_grid_stays_within_the_error_claimed() {
    let law = law(&[0.0, 3e-7, 0.001], &[0.0, 4e-13, 3.5e-5], 0.0);
    let run = |engine: &dyn Engine<f64>| engine.moments(&law, Accuracy::new(16.0)).unwrap();
    let found = run(&Fft::new());
    assert!(found.evaluations > 500_000);
    assert_within_errors(&found, &run(&Adaptive::new()), "a long grid");
}

#[test]
fn fft_says_when_no_grid_resolves_a_law() {
    let law = law(&[0.001, 0.001, 0.002], &[1e-20, 2e-20, 5e-5], 2e-5);
    let error = Fft::new().moments(&law, Accuracy::new(13.0)).unwrap_err();
    assert!(matches!(error, Error::Unsupported { .. }) && error.to_string().contains("adaptive"), "{error}");
}
