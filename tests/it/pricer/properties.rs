//! Properties that every price must have, on seeded random models.

use ctd::{Estimator, Factors, Pricer};
use proptest::prelude::*;

use crate::support::{Draft, build, drafts, estimate, seeded};

fn paper_pricer<R: ctd::Real>() -> Pricer<R> {
    Pricer::new().estimators(Estimator::PAPER)
}

/// Ordinary models, but for one spread that is still or nearly so.
fn with_a_quiet_spread() -> impl Strategy<Value = Vec<Draft>> {
    let volatility = prop_oneof![Just(0.0), (-9.0..-2.5).prop_map(|e| 10f64.powf(e))];
    (drafts(1..=4), volatility.clone(), prop::option::of(volatility)).prop_map(|(mut drafts, first, last)| {
        drafts[0].xi = first;
        drafts.last_mut().into_iter().zip(last).for_each(|(draft, xi)| draft.xi = xi);
        drafts
    })
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn reordering_the_spreads_changes_nothing(mut drafts in drafts(2..=7)) {
        let pricer = Pricer::<f64>::new().estimators(Estimator::ANALYTIC);
        let before = pricer.price(&build(&drafts), [12]).unwrap();
        drafts.reverse();
        drafts.rotate_left(1);
        for (a, b) in before.estimates.iter().zip(pricer.price(&build(&drafts), [12]).unwrap().estimates) {
            prop_assert!((a.factor - b.factor).abs() <= a.numerical_error + b.numerical_error, "{a:?} {b:?}");
        }
    }

    #[test]
    fn probabilities_sum_to_one_and_the_mean_is_above_every_mean(drafts in prop_oneof![drafts(1..=8), with_a_quiet_spread()], time in 0.0..30.0) {
        for factors in [Factors::Common, Factors::Auto] {
            let at = Pricer::<f64>::new().factors(factors).moments(&build(&drafts), [time]).unwrap().times.remove(0);
            let moments = &at.moments;
            let total = moments.probabilities.iter().sum::<f64>() + moments.base_probability;
            prop_assert!((total - 1.0).abs() <= moments.probability_error, "{at:?}");
            prop_assert!(at.spread_means.iter().all(|mean| moments.mean >= mean.max(0.0) - moments.mean_error), "{at:?}");
        }
    }

    #[test]
    fn one_currency_far_in_the_money_is_the_maximum(mut drafts in drafts(1..=6), time in 0.01..20.0) {
        drafts[0].mean = (0.4, 0.4);
        let at = Pricer::<f64>::new().moments(&build(&drafts), [time]).unwrap().times.remove(0);
        prop_assert!((at.moments.mean - 0.4).abs() < 1e-15);
        prop_assert!((at.moments.variance / at.spread_deviations[0].powi(2) - 1.0).abs() < 1e-12);
    }

    #[test]
    fn maturities_alone_and_together_agree(drafts in prop_oneof![drafts(1..=5), with_a_quiet_spread()], maturities in prop::collection::vec(0.0..30.0f64, 3), step in prop::option::of(0.1..2.0f64)) {
        let model = build(&drafts);
        let pricer = step.into_iter().fold(Pricer::<f64>::new().estimators(Estimator::ANALYTIC).factors(Factors::Common), Pricer::step);
        let together = pricer.price(&model, &maturities).unwrap();
        for maturity in maturities {
            for alone in pricer.price(&model, [maturity]).unwrap().estimates {
                let other = together.get(maturity, alone.estimator).unwrap();
                prop_assert!((alone.factor - other.factor).abs() <= alone.numerical_error + other.numerical_error, "{alone:?} {other:?}");
            }
        }
    }

    /// Close knots and maturities get so few nodes that their error is bounded beforehand.
    #[test]
    fn the_error_estimate_covers_the_error_between_close_maturities(drafts in prop_oneof![drafts(1..=4), with_a_quiet_spread()], digits in 5.0..10.0f64, gap in 0.02..1.0) {
        let (model, maturities): (_, Vec<f64>) = (build(&drafts), (0..25).map(|k| 5.0 + gap * f64::from(k)).collect());
        let pricer = Pricer::<f64>::new().estimators(Estimator::ANALYTIC).factors(Factors::Common);
        let fine = pricer.price(&model, &maturities[24..]).unwrap();
        let rough = pricer.tolerance(10f64.powf(-digits)).price(&model, &maturities).unwrap();
        for (rough, fine) in rough.estimates.iter().rev().zip(fine.estimates.iter().rev()) {
            prop_assert!((rough.factor - fine.factor).abs() <= rough.numerical_error + fine.numerical_error, "{rough:?} {fine:?}");
        }
    }

    #[test]
    fn the_error_estimate_covers_the_error_at_a_loose_tolerance(drafts in prop_oneof![drafts(1..=5), with_a_quiet_spread()], digits in 5.0..11.0f64, maturity in 0.5..40.0) {
        let (model, tolerance) = (build(&drafts), 10f64.powf(-digits));
        let pricer = Pricer::<f64>::new().estimators(Estimator::ANALYTIC).factors(Factors::Common);
        let fine = pricer.price(&model, [maturity]).unwrap();
        for (rough, fine) in pricer.tolerance(tolerance).price(&model, [maturity]).unwrap().estimates.iter().zip(fine.estimates) {
            prop_assert!((rough.factor - fine.factor).abs() <= rough.numerical_error + fine.numerical_error, "{rough:?} {fine:?}");
            prop_assert!(rough.numerical_error <= tolerance * rough.factor.max(1.0) && fine.numerical_error <= 1e-13, "{rough:?} {fine:?}");
        }
    }
}

#[cfg(feature = "mpfr")]
proptest! {
    #![proptest_config(seeded(10))]

    #[test]
    fn doubles_agree_with_a_higher_precision_within_a_tight_estimate(drafts in prop_oneof![drafts(1..=3), with_a_quiet_spread()], maturity in 1.0..30.0) {
        let model = build(&drafts);
        let fine = paper_pricer::<ctd::Mpfr>().digits(15).price(&model, [maturity]).unwrap();
        for (rough, fine) in paper_pricer::<f64>().price(&model, [maturity]).unwrap().estimates.iter().zip(fine.estimates) {
            prop_assert!((fine.factor - rough.factor).abs() <= rough.numerical_error, "{rough:?}");
            // Within 500 roundings of the factor.
            prop_assert!(rough.numerical_error < 500.0 * f64::EPSILON / 2.0);
        }
    }
}

#[cfg(feature = "mpfr")]
#[test]
fn two_precisions_run_side_by_side_and_agree() {
    let model = crate::support::case("theta");
    let run = |digits| estimate(&Pricer::<ctd::Mpfr>::new().digits(digits), &model, 7.0);
    let (rough, fine) = rayon::join(|| run(20), || run(35));
    assert!((fine.factor - &rough.factor).abs() <= rough.numerical_error && rough.numerical_error < 1e-20);
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    let all = Pricer::<f64>::new().estimators(Estimator::ANALYTIC).tolerance(1e-8);
    let first_order = Pricer::<f64>::new().estimators([Estimator::Cf1]);
    for (case, pricer) in
        [("three-groups", &all), ("five", &all), ("five", &first_order), ("paper", &first_order)]
    {
        let model = crate::support::case(case);
        let run = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| {
                [&[3, 20][..], &[20]].map(|times| pricer.price(&model, times.iter().copied()).unwrap())
            })
        };
        assert_eq!(run(1), run(3), "{case}");
    }
}

#[test]
fn left_sums_converge_to_continuous_time_at_first_order() {
    let model = crate::support::case("five");
    for &estimator in Estimator::ANALYTIC.iter().skip(1) {
        let pricer = paper_pricer::<f64>().estimators([estimator]).factors(Factors::Common);
        let limit = estimate(&pricer, &model, 10.0).factor;
        let error = |step: f64| estimate(&pricer.clone().step(step), &model, 10.0).factor - limit;
        // The next term is of order 3/2, from √t at the start.
        assert!((error(0.02) / error(0.01) - 2.0).abs() < 0.05, "{estimator}");
    }
}
