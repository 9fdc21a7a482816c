//! The remainder that `cumulant` and `tilted` share, where spreads revert at very different rates.

use approx::assert_abs_diff_eq;
use ctd::reference::Pde;
use ctd::{Correlation, Estimator, Factors, Model, Pricer, Spread};
use proptest::prelude::*;

use crate::support::{build, drafts, estimate, seeded};

const OURS: [Estimator; 2] = [Estimator::Cumulant, Estimator::Tilted];

/// Asserts that each estimator gives two models the same factor, but for `allowed` and its numerical errors.
fn assert_alike(models: [Model; 2], years: f64, allowed: f64) {
    let pricer = Pricer::<f64>::new().estimators(OURS).tolerance(1e-6);
    let [first, second] = models.map(|model| pricer.price(&model, [years]).unwrap().estimates);
    for (a, b) in first.iter().zip(&second) {
        assert!(
            (a.factor - b.factor).abs() <= allowed + a.numerical_error + b.numerical_error,
            "{a:?} {b:?}"
        );
    }
}

/// A spread of this mean reversion and volatility beside a slow one.
fn beside_a_slow_one(kappa: f64, xi: f64, correlation: f64) -> Model {
    let spreads = [Spread::new("A", kappa, xi, 0.002), Spread::new("B", 0.01, 0.003, 0.001)];
    Model::new("USD", spreads, Correlation::all(correlation)).unwrap()
}

proptest! {
    #![proptest_config(seeded(10))]

    /// A volatility of 10⁻⁸ moves the true factor by about 10⁻⁷ at most, which is where the spread is tied with the base.
    #[test]
    fn the_price_is_continuous_as_a_volatility_leaves_zero(
        mut drafts in drafts(2..=4), which in 0..4usize, kappa in 0.0..10.0, is_tied: bool,
    ) {
        let which = which % drafts.len();
        drafts[which].kappa = kappa;
        if is_tied {
            drafts[which].mean = (0.0, 0.0);
        }
        let models = [0.0, 1e-8].map(|xi| {
            drafts[which].xi = xi;
            build(&drafts)
        });
        assert_alike(models, 20.0, 2e-7);
    }

    #[test]
    fn a_spread_without_volatility_has_no_risk_to_its_mean_reversion(
        mut drafts in drafts(2..=4), which in 0..4usize, kappa in 0.0..10.0,
    ) {
        let which = which % drafts.len();
        (drafts[which].kappa, drafts[which].xi) = (kappa, 0.0);
        let (backward, forward) = (Pricer::<f64>::new().estimators(OURS), Pricer::new().step(1));
        for pricer in [backward, forward] {
            let risk = pricer.risk(&build(&drafts), [10]).unwrap().sensitivities;
            let own: Vec<_> = risk.iter().filter(|row| row.parameter.to_string() == format!("S{which}.mean_reversion")).collect();
            prop_assert!(!own.is_empty() && own.iter().all(|row| row.derivative.abs() < 1e-15), "{own:?}");
        }
    }
}

#[test]
fn a_fast_spread_beside_a_slow_one_is_within_the_stated_error_of_the_pde() {
    for (kappa, xi, correlation) in
        [(1.0, 1e-5, 0.0), (5.0, 0.01, 0.0), (0.5, 0.001, 0.4), (2.0, 0.005, -1.0)]
    {
        let pricer = Pricer::<f64>::new().estimators(OURS.into_iter().chain([Estimator::Pde]));
        let model = beside_a_slow_one(kappa, xi, correlation);
        let prices = pricer.pde(Pde::default().tolerance(2e-6)).price(&model, [30]).unwrap();
        let [cumulant, tilted, truth] = &prices.estimates[..] else { unreachable!() };
        for (ours, allowed) in [(cumulant, 6e-5), (tilted, 2e-5)] {
            let stated = ours.model_error.unwrap();
            assert!((ours.factor - truth.factor).abs() < stated.min(allowed), "{ours:?} {truth:?}");
        }
    }
}

/// The left sums take their decays from plain exponentials, so they check the stiff running integrals too.
#[test]
fn left_sums_lead_to_the_continuous_price_at_any_mean_reversion() {
    for kappa in [0.2, 3.0] {
        let model = beside_a_slow_one(kappa, 0.01, 0.3);
        let variance = |pricer: Pricer<f64>| estimate(&pricer, &model, 8.0).integral_variance;
        let [coarse, fine] = [0.004, 0.002].map(|step| variance(Pricer::new().step(step)));
        assert_abs_diff_eq!(2.0 * fine - coarse, variance(Pricer::new()), epsilon = 2e-9);
    }
}

/// With a base that never wins, there is one pair. Its difference is a single spread if both revert alike, and the
/// common part is normal, so its variance adds on.
#[test]
fn a_pair_far_above_the_base_has_the_variance_of_its_difference() {
    let (kappa, xi, years) = (0.1, 0.003, 20.0);
    let spreads = [Spread::new("A", kappa, xi, 0.2), Spread::new("B", kappa, 2.0 * xi, 0.2)];
    let pair = Model::new("USD", spreads, Correlation::all(0.5)).unwrap();
    // With this correlation, A and B − A are independent.
    let difference = Spread::new("B", kappa, xi * 3f64.sqrt(), 0.0);
    let single = Model::new("USD", [difference], Correlation::all(0)).unwrap();
    let decay = |rate: f64| -f64::exp_m1(-rate * years) / rate;
    let common = (xi / kappa).powi(2) * (years - 2.0 * decay(kappa) + decay(2.0 * kappa));
    let [pair, single] =
        [pair, single].map(|model| estimate(&Pricer::<f64>::new(), &model, years).integral_variance);
    assert_abs_diff_eq!(pair, single + common, epsilon = 1e-11);
}

#[test]
fn near_twins_lead_smoothly_to_twins() {
    let model = |gap: f64| {
        let spread =
            |name, change: f64| Spread::new(name, 0.2 * (1.0 + change), 0.003 * (1.0 - change), 0.001);
        let rows = [[1.0, 1.0, 0.4], [1.0, 1.0, 0.4], [0.4, 0.4, 1.0]];
        let spreads = [spread("A", 0.0), spread("twin", gap), Spread::new("B", 0.01, 0.002, 0.0)];
        Model::new("USD", spreads, Correlation::matrix(rows)).unwrap()
    };
    for gap in [1e-2, 1e-3, 1e-4] {
        assert_alike([model(gap), model(0.0)], 30.0, 0.1 * gap);
    }
}

/// Spreads that move as one have their kinks in a line. The middle one then ties with its neighbours, or with nobody.
#[test]
fn a_currency_that_never_ties_changes_nothing() {
    let spread = |name, xi, mean| Spread::new(name, 0.05, xi, mean);
    let model = |spreads: &[Spread]| Model::new("USD", spreads.to_vec(), Correlation::all(1)).unwrap();
    let spreads = [spread("A", 0.004, 0.001), spread("hidden", 0.002, 0.0001)];
    assert_alike([model(&spreads), model(&spreads[..1])], 30.0, 0.0);
}

#[test]
fn a_fit_that_is_exact_gives_the_price_of_exact_moments() {
    let model = beside_a_slow_one(2.0, 0.008, 0.3);
    let [fitted, exact] = [Factors::Common, Factors::Exact]
        .map(|factors| estimate(&Pricer::<f64>::new().factors(factors), &model, 30.0));
    assert_abs_diff_eq!(fitted.factor, exact.factor, epsilon = 1e-11);
}
