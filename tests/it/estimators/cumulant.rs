//! The `cumulant` estimator against arbitrage bounds and the references.

use ctd::reference::MonteCarlo;
use ctd::{Correlation, Estimator, Mean, Model, Pricer, Spread, Warning};
use proptest::prelude::*;

use crate::support::{Draft, build, case, drafts, estimate, seeded};

/// The drafts' model, with each mean taken from curves whose forward spread runs between the draft's two values.
/// Also each curve's ratio to the base at 20 years.
fn on_curves(drafts: &[Draft]) -> (Model, Vec<f64>) {
    let ratio =
        |draft: &Draft, t: f64| f64::exp(-draft.mean.0 * t - (draft.mean.1 - draft.mean.0) * t * t / 60.0);
    let plain = build(drafts);
    let spreads = plain.spreads().iter().zip(drafts).map(|(spread, draft)| {
        let pillars =
            [1.0, 5.0, 12.0, 20.0f64].map(|t| (t, (-0.03 * t).exp(), (-0.03 * t).exp() * ratio(draft, t)));
        Spread::new(spread.name(), draft.kappa, draft.xi, Mean::curves(pillars))
    });
    let correlation = Correlation::matrix((0..drafts.len()).map(|i| plain.correlation().row(i)));
    (
        Model::new("USD", spreads, correlation).unwrap(),
        drafts.iter().map(|draft| ratio(draft, 20.0)).collect(),
    )
}

fn stated_error(estimate: &ctd::Estimate<f64>) -> f64 {
    estimate.numerical_error + estimate.model_error.unwrap()
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn one_currency_far_in_the_money_gives_its_own_curve(mut drafts in drafts(1..=5)) {
        drafts[0].mean = (0.17, 0.2);
        let (model, ratios) = on_curves(&drafts);
        let estimate = estimate(&Pricer::<f64>::new().tolerance(1e-12), &model, 20.0);
        prop_assert!((estimate.factor / ratios[0] - 1.0).abs() < 1e-10, "{estimate:?}");
        prop_assert!((estimate.discount_factor.unwrap() / estimate.factor - f64::exp(-0.6)).abs() < 1e-15);
    }

    #[test]
    fn more_choice_never_raises_the_factor(mut drafts in drafts(2..=7), lead in 0.0..0.03, lag in 0.0..0.03) {
        drafts[1].mean.0 += lead;
        drafts[0].mean = (drafts[0].mean.0 - lag, drafts[0].mean.1 - lag);
        let (model, ratios) = on_curves(&drafts);
        let all = estimate(&Pricer::new(), &model, 20.0);
        let fewer = estimate(&Pricer::new(), &on_curves(&drafts[1..]).0, 20.0);
        prop_assert!(ratios.iter().all(|ratio| all.factor <= ratio.min(1.0) + stated_error(&all)), "{all:?} {ratios:?}");
        prop_assert!(all.factor <= fewer.factor + stated_error(&all) + stated_error(&fewer), "{all:?} {fewer:?}");
    }
}

proptest! {
    #![proptest_config(seeded(8))]

    /// A small part of `examples/accuracy_sweep.rs`.
    #[test]
    fn the_stated_error_covers_the_distance_to_simulation(drafts in drafts(2..=6), maturity in 10.0..30.0) {
        let pricer = Pricer::<f64>::new().estimators([Estimator::Cumulant, Estimator::Tilted, Estimator::MonteCarlo]);
        let prices = pricer.monte_carlo(MonteCarlo::default().standard_error(5e-6)).price(&build(&drafts), [maturity]).unwrap();
        let [cumulant, tilted, truth] = &prices.estimates[..] else { unreachable!() };
        for (ours, most) in [(cumulant, 1e-4), (tilted, 3e-5)] {
            prop_assert!((ours.factor - truth.factor).abs() <= (stated_error(ours) + truth.numerical_error).min(most), "{ours:?} {truth:?}");
        }
    }
}

#[test]
fn the_base_case_gives_no_false_alarm() {
    assert_eq!(Pricer::<f64>::new().price(&case("paper"), [30]).unwrap().warnings, []);
}

#[test]
fn out_of_its_range_it_says_so() {
    let prices = Pricer::<f64>::new()
        .estimators([Estimator::Cumulant, Estimator::Pde])
        .price(&case("shadow-rate"), [1, 30])
        .unwrap();
    assert!(
        matches!(prices.warnings[..], [Warning::ModelError { maturity: 30.0, .. }]),
        "{:?}",
        prices.warnings
    );
    let [ours, truth] = &prices.estimates[2..] else { unreachable!() };
    let distance = (ours.factor - truth.factor).abs();
    assert!((distance..10.0 * distance).contains(&ours.model_error.unwrap()), "{ours:?} {truth:?}");
}
