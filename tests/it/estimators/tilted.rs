//! The estimator that follows the discounted law.

use approx::assert_abs_diff_eq;
use ctd::reference::Pde;
use ctd::report::{self, Cell};
use ctd::{Correlation, Error, Estimator, Factors, Mean, Model, Pricer, Spread, Warning, limits};

use crate::moments::exact::wide;
use crate::pricer::risk::{mixed, worst_gap};
use crate::samples::Sample;
use crate::support::{case, estimate};

fn tilted() -> Pricer<f64> {
    Pricer::new().estimators([Estimator::Tilted])
}

#[test]
fn with_one_currency_far_in_the_money_it_is_the_hull_white_bond() {
    for kappa in [0.1, -0.01] {
        let (xi, mean, years) = (0.003, 0.3, 25.0);
        let spreads = [
            Spread::new("A", kappa, xi, mean),
            Spread::new("B", 0.02, 0.002, 0.0),
            Spread::new("C", 0.3, 0.001, 0.001),
        ];
        let decay = |rate: f64| -f64::exp_m1(-rate * years) / rate;
        let variance = (xi / kappa) * (xi / kappa) * (years - 2.0 * decay(kappa) + decay(2.0 * kappa));
        let ours = estimate(
            &tilted().tolerance(1e-12),
            &Model::new("USD", spreads, Correlation::all(0.4)).unwrap(),
            years,
        );
        assert_abs_diff_eq!(ours.factor.ln(), 0.5 * variance - mean * years, epsilon = 1e-11);
        assert!(ours.model_error.unwrap() < 1e-12);
    }
}

#[test]
fn without_volatility_it_is_the_intrinsic_price() {
    let spreads = [
        Spread::new("A", 0.1, 0.0, Mean::knots([(0, -0.002), (10, 0.004)])),
        Spread::new("B", 0.0, 0.0, 0.001),
    ];
    let model = Model::new("USD", spreads, Correlation::all(0)).unwrap();
    // B is the cheapest for five years, and A from then on.
    assert_abs_diff_eq!(estimate(&tilted(), &model, 10.0).factor, f64::exp(-0.005 - 0.0125), epsilon = 1e-13);
}

#[test]
fn it_is_nearer_to_the_pde_than_cumulant_and_its_model_error_covers_the_rest() {
    for (name, years) in [("paper", 50.0), ("shadow-rate", 30.0), ("double-volatility", 40.0)] {
        let pricer = tilted().estimators([Estimator::Tilted, Estimator::Cumulant, Estimator::Pde]);
        let prices = pricer.pde(Pde::default().tolerance(3e-6)).price(&case(name), [years]).unwrap();
        let [ours, cumulant, truth] = &prices.estimates[..] else { unreachable!() };
        let [error, cumulants] = [ours, cumulant].map(|estimate| (estimate.factor - truth.factor).abs());
        // On the paper's case both are within about 0.1 bp.
        assert!(
            error < f64::max(0.3 * cumulants, 1e-5) && error < cumulants,
            "{name}: {error} against {cumulants}"
        );
        assert!(error < ours.model_error.unwrap() + truth.numerical_error, "{name}: {error}, {ours:?}");
    }
}

#[test]
fn on_awkward_models_its_error_covers_a_tighter_run_with_other_maturities() {
    for sample in (2000..).filter(|seed| seed % 9 < 4).take(14).map(Sample::stressed) {
        let model = sample.model().unwrap();
        let ours = estimate(&tilted().tolerance(1e-7), &model, sample.maturity);
        let tight =
            tilted().tolerance(1e-9).price(&model, [sample.maturity, 3.3, 55.0]).unwrap().estimates.remove(0);
        assert!(
            (ours.factor - tight.factor).abs() <= ours.numerical_error + tight.numerical_error,
            "{ours:?} {tight:?}"
        );
    }
}

#[test]
fn a_twin_and_a_still_spread_under_the_base_change_nothing() {
    let spread = |name: &str, xi, mean| Spread::new(name, 0.03, xi, mean);
    let once = Model::new("USD", [spread("A", 0.005, 0.001), spread("B", 0.004, 0.0)], Correlation::all(0.5))
        .unwrap();
    let spreads =
        once.spreads().iter().cloned().chain([spread("twin", 0.004, 0.0), spread("still", 0.0, -0.001)]);
    let rows = [[1.0, 0.5, 0.5, 0.0], [0.5, 1.0, 1.0, 0.0], [0.5, 1.0, 1.0, 0.0], [0.0, 0.0, 0.0, 1.0]];
    let more = Model::new("USD", spreads, Correlation::matrix(rows)).unwrap();
    let [once, more] = [once, more].map(|model| estimate(&tilted().tolerance(1e-10), &model, 30.0).factor);
    assert_abs_diff_eq!(once, more, epsilon = 2e-10);
}

#[test]
fn its_derivatives_agree_with_differences_pillars_included() {
    let gap = worst_gap(&tilted().tolerance(1e-12), mixed, 1e-6);
    assert!(gap < 2e-6, "{gap}");
}

#[cfg(feature = "mpfr")]
#[test]
fn mpfr_confirms_its_digits() {
    let wide = estimate(
        &Pricer::<ctd::Mpfr>::new().digits(18).estimators([Estimator::Tilted]),
        &case("shadow-rate"),
        10.0,
    );
    let ours = estimate(&tilted(), &case("shadow-rate"), 10.0);
    assert!(
        (ours.factor - wide.factor.to_f64()).abs() <= ours.numerical_error && ours.numerical_error < 1e-13
    );
}

#[test]
fn where_it_does_not_apply_it_is_refused_and_left_out_of_all() {
    let (few, many) = (case("paper"), wide(limits::EXACT_CURRENCIES + 1));
    for (pricer, model, word) in [
        (tilted().step(1), &few, "step"),
        (tilted().factors(Factors::Common), &few, "fit"),
        (tilted(), &many, "currencies"),
    ] {
        let error = pricer.price(model, [10]).unwrap_err();
        assert!(matches!(error, Error::Unsupported { .. }) && error.to_string().contains(word), "{error}");
        assert!(!report::all_estimators(&pricer, model).contains(&Estimator::Tilted));
    }
    assert!(report::all_estimators(&tilted(), &few).contains(&Estimator::Tilted));
}

#[test]
fn it_has_no_moments_of_the_integral_and_still_equals_itself() {
    let (table, prices) = report::price(&tilted(), &case("paper"), &[0.into(), 10.into()]).unwrap();
    for name in ["integral_mean", "integral_variance"] {
        assert_eq!(table.column(name).unwrap(), [Cell::Empty, Cell::Empty]);
    }
    assert_eq!(prices, tilted().price(&case("paper"), [0, 10]).unwrap());
    assert_ne!(prices.estimates[0], prices.estimates[1]);
}

#[test]
fn the_warnings_lead_from_cumulant_to_tilted_to_monte_carlo() {
    let pricer = tilted().estimators([Estimator::Cumulant, Estimator::Tilted]);
    let warnings = pricer.price(&case("shadow-rate"), [30]).unwrap().warnings;
    let [first @ Warning::ModelError { .. }, second @ Warning::TiltedModelError { .. }] = &warnings[..]
    else {
        panic!("{warnings:?}")
    };
    assert!(first.to_string().contains("tilted") && second.to_string().contains("monte-carlo"));
}

/// The spread starts many deviations in the money, so at first Θ shows nothing of an error in G.
#[cfg(feature = "mpfr")]
#[test]
fn the_stated_error_holds_what_an_early_panel_leaves_in_the_skew() {
    let [rough, fine] = [24, 30].map(|digits| {
        let pricer = Pricer::<ctd::Mpfr>::new().digits(digits).estimators([Estimator::Tilted]);
        estimate(&pricer, &case("shadow-rate"), 1.0)
    });
    assert!((rough.factor - fine.factor).abs() <= rough.numerical_error);
}

/// √r rises steeply from 0 on an early panel, where w is still too small to show what that leaves for later.
#[cfg(feature = "mpfr")]
#[test]
fn the_stated_error_holds_what_an_early_panel_leaves_in_the_remainder() {
    for estimator in [Estimator::Cumulant, Estimator::Tilted] {
        let [rough, fine] = [22, 27].map(|digits| {
            estimate(
                &Pricer::<ctd::Mpfr>::new().digits(digits).estimators([estimator]),
                &case("paper"),
                0.3125,
            )
        });
        assert!((rough.factor - fine.factor).abs() <= rough.numerical_error, "{estimator}");
    }
}
