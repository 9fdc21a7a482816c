//! The default price, on exact moments, for the awkward matrices that desks hold.

use ctd::reference::MonteCarlo;
use ctd::{
    Correlation, Direct, Error, Estimator, Factors, FitKind, Model, Parameter, Pricer, Spread, limits,
};

use crate::samples::Sample;
use crate::support::{case, estimate};

/// Three times the default tolerance.
const SAME: f64 = 3e-7;

/// Two models of three to six spreads for each kind of matrix.
fn samples() -> impl Iterator<Item = Sample> {
    (2000..).filter(|seed| (2..6).contains(&(seed % 9))).take(14).map(Sample::usual)
}

fn factor(sample: &Sample) -> f64 {
    estimate(&Pricer::<f64>::new(), &sample.model().unwrap(), sample.maturity).factor
}

/// The sample with these of its spreads, in this order. One that is named twice gets a twin.
fn with_spreads(sample: &Sample, places: &[usize]) -> Sample {
    Sample {
        spreads: places.iter().map(|&i| sample.spreads[i]).collect(),
        correlation: sample.correlation.select_rows(places).select_columns(places),
        maturity: sample.maturity,
    }
}

#[test]
fn other_maturities_another_order_and_a_twin_change_nothing() {
    for sample in samples() {
        let (alone, size) = (factor(&sample), sample.spreads.len());
        let maturities = [sample.maturity, 0.01, 0.37 * sample.maturity, 41.0];
        let prices = Pricer::<f64>::new().price(&sample.model().unwrap(), maturities).unwrap();
        assert_eq!(prices.estimates[0].fit.as_ref().unwrap().kind, FitKind::Exact);
        assert!(prices.estimates.iter().all(|estimate| estimate.numerical_error < 1e-7), "{sample:?}");
        let reversed = factor(&with_spreads(&sample, &Vec::from_iter((0..size).rev())));
        let with_twin = factor(&with_spreads(&sample, &Vec::from_iter((0..size).chain([1]))));
        for other in [prices.estimates[0].factor, reversed, with_twin] {
            assert!((other - alone).abs() < SAME, "{other} against {alone}: {sample:?}");
        }
    }
}

#[test]
fn the_stated_error_covers_a_tighter_run() {
    for sample in samples() {
        let model = sample.model().unwrap();
        let [default, tight] = [Pricer::<f64>::new(), Pricer::new().tolerance(1e-10)]
            .map(|p| estimate(&p, &model, sample.maturity));
        let allowed = default.numerical_error + tight.numerical_error;
        assert!((default.factor - tight.factor).abs() <= allowed, "{default:?} {tight:?}");
    }
}

#[test]
fn correlations_near_one_leave_thirteen_digits() {
    for name in ["hard/tight", "hard/tighter", "hard/pegged", "hard/clipped", "hard/singular"] {
        let [default, tight] = [Pricer::<f64>::new(), Pricer::new().tolerance(1e-13)]
            .map(|pricer| estimate(&pricer, &case(name), 30.0));
        assert!((default.factor - tight.factor).abs() <= default.numerical_error, "{name}");
    }
}

#[test]
fn risk_has_the_right_signs_and_agrees_with_bumped_prices() {
    for sample in samples() {
        let rows =
            Pricer::<f64>::new().risk(&sample.model().unwrap(), [sample.maturity]).unwrap().sensitivities;
        let size = sample.spreads.len();
        for row in rows.iter().filter(|row| matches!(row.parameter, Parameter::Mean { .. })) {
            assert!(row.derivative <= row.numerical_error, "{row:?}: {sample:?}");
        }
        // The bumped prices are the default ones, so a jump of 0.001 bp in them would show here.
        type Bump = fn(&mut Sample, f64);
        let bumps: [(usize, f64, Bump); 3] = [
            (0, 1e-6, |sample, shift| sample.spreads[0].means.iter_mut().for_each(|mean| *mean += shift)),
            (size + 1, 1e-6, |sample, shift| sample.spreads[1].volatility += shift),
            (2 * size + 2, 1e-4, |sample, shift| sample.spreads[2].mean_reversion += shift),
        ];
        for (row, shift, bump) in bumps {
            let [up, down] = [shift, -shift].map(|shift| {
                let mut bumped = sample.clone();
                bump(&mut bumped, shift);
                factor(&bumped)
            });
            let (row, difference) = (&rows[row], (up - down) / (2.0 * shift));
            let allowed = 0.005 * row.derivative.abs() + 1e-10 / shift;
            assert!(
                (difference - row.derivative).abs() < allowed,
                "{row:?} against {difference}: {sample:?}"
            );
        }
    }
}

#[test]
fn a_derivatives_stated_error_covers_a_tighter_run() {
    for sample in samples().filter(|sample| sample.spreads.len() < 5) {
        let risk = |pricer: Pricer<f64>| {
            pricer.risk(&sample.model().unwrap(), [sample.maturity]).unwrap().sensitivities
        };
        for (default, tight) in risk(Pricer::new()).iter().zip(risk(Pricer::new().tolerance(1e-10))) {
            assert!(
                (default.derivative - tight.derivative).abs() <= default.numerical_error,
                "{default:?} {tight:?}"
            );
        }
    }
}

#[test]
fn the_integral_of_the_exact_mean_is_that_of_a_simulation() {
    for sample in samples().take(7) {
        let pricer = Pricer::<f64>::new().estimators([Estimator::Cumulant, Estimator::MonteCarlo]);
        let prices = pricer
            .monte_carlo(MonteCarlo::default().paths(1 << 14))
            .price(&sample.model().unwrap(), [sample.maturity]);
        let [ours, truth] = &prices.unwrap().estimates[..] else { unreachable!() };
        let allowed = 4.0 * truth.integral_mean_standard_error.unwrap() + 2e-6;
        assert!(
            (ours.integral_mean - truth.integral_mean).abs() < allowed && allowed < 3e-4,
            "{ours:?} {truth:?}"
        );
    }
}

#[cfg(feature = "mpfr")]
#[test]
fn exact_moments_are_those_of_a_fit_that_is_exact_to_thirty_digits() {
    use ctd::{Mpfr, Real};
    for (name, factors) in [("hard/equal", Factors::Common), ("two-groups", Factors::Groups)] {
        let [exact, fitted] = [Factors::Exact, factors].map(|factors| {
            Pricer::<Mpfr>::new()
                .digits(30)
                .factors(factors)
                .moments(&case(name), [10])
                .unwrap()
                .times
                .remove(0)
                .moments
        });
        assert!(Real::abs(&(exact.mean - fitted.mean)) < 1e-32, "{name}");
        assert!(Real::abs(&(exact.variance - fitted.variance)) < 1e-34, "{name}");
        for (exact, fitted) in exact.probabilities.into_iter().zip(fitted.probabilities) {
            assert!(Real::abs(&(exact - fitted)) < 1e-30, "{name}");
        }
    }
}

#[test]
fn the_default_tolerance_can_be_tightened_to_thirteen_digits() {
    let model = case("hard/equal");
    let [exact, common] = [Factors::Auto, Factors::Common]
        .map(|factors| estimate(&Pricer::<f64>::new().factors(factors).tolerance(1e-13), &model, 20.0));
    assert!((exact.factor - common.factor).abs() < 2e-13, "{exact:?} {common:?}");
}

/// A model of `currencies`, the base included, with correlations that one factor nearly explains.
pub fn wide(currencies: u64) -> Model {
    let size = currencies as usize - 1;
    let spread = |i: usize| Spread::new(format!("S{i}"), 0.02, 0.002 + 2e-5 * i as f64, 1e-4 * i as f64);
    let entry = |i: usize, j: usize| if i == j { 1.0 } else { 0.3 + 0.1 * f64::from(i % 2 == j % 2) };
    let rows = (0..size).map(|i| (0..size).map(move |j| entry(i, j)));
    Model::new("USD", (0..size).map(spread), Correlation::matrix(rows)).unwrap()
}

#[test]
fn auto_is_exact_up_to_the_limit_unless_an_engine_is_named() {
    let kind = |pricer: Pricer<f64>, currencies| {
        pricer.moments(&wide(currencies), [5]).map(|at| at.times[0].fit.kind)
    };
    let (auto, most) = (|| Pricer::new().factors(Factors::Auto).tolerance(1e-7), limits::EXACT_CURRENCIES);
    assert_eq!(kind(auto(), most), Ok(FitKind::Exact));
    assert_eq!(kind(auto(), most + 1), Ok(FitKind::Free));
    assert_eq!(kind(auto().engine(Direct::new()), 5), Ok(FitKind::Free));
    assert!(
        matches!(kind(auto().factors(Factors::Exact), most + 1), Err(Error::Limit { limit, .. }) if limit == most)
    );
}

#[test]
fn past_the_limit_no_price_depends_on_the_other_maturities() {
    let (model, pricer) = (wide(limits::EXACT_CURRENCIES + 1), Pricer::<f64>::new());
    let (alone, among) =
        (estimate(&pricer, &model, 7.0), pricer.price(&model, [7, 2, 35]).unwrap().estimates.remove(0));
    assert!(
        (alone.factor - among.factor).abs() <= alone.numerical_error + among.numerical_error,
        "{alone:?} {among:?}"
    );
}

#[test]
fn a_given_number_of_free_factors_gives_a_smooth_price() {
    let pricer =
        Pricer::<f64>::new().estimators([Estimator::Cf1]).factors(Factors::Free(2)).step(5).tolerance(1e-10);
    for sample in samples().filter(|sample| sample.spreads.len() > 3).take(7) {
        let factor = |k: i32| {
            let mut moved = sample.clone();
            moved.spreads[0].means[1] += 1e-7 * f64::from(k);
            moved.spreads[1].volatility += 1e-7 * f64::from(k);
            estimate(&pricer, &moved.model().unwrap(), 10.0).factor
        };
        for three in Vec::from_iter((0..5).map(factor)).windows(3) {
            assert!((three[0] - 2.0 * three[1] + three[2]).abs() < 1e-9, "{three:?}: {sample:?}");
        }
    }
}

#[test]
fn three_currencies_that_always_tie_at_one_point_are_priced_as_their_neighbours_are() {
    for (correlation, scale) in [(1.0, 1.0), (-1.0, 1.0), (1.0, 0.0), (-1.0, 0.0)] {
        let model = |shift: f64| {
            let spreads = [
                Spread::new("A", 0.03, 0.003, 0.003 * scale),
                Spread::new("B", 0.03, 0.001, 0.001 * scale * correlation + shift),
            ];
            Model::new("USD", spreads, Correlation::all(correlation)).unwrap()
        };
        for estimator in [Estimator::Cumulant, Estimator::Tilted] {
            let pricer = Pricer::<f64>::new().estimators([estimator]).tolerance(1e-9);
            let [below, tied, above] =
                [-1e-9, 0.0, 1e-9].map(|shift| estimate(&pricer, &model(shift), 10.0).factor);
            assert!(
                (tied - below).abs() < SAME && (tied - above).abs() < SAME,
                "{estimator} {correlation} {scale}: {below} {tied} {above}"
            );
        }
    }
}

#[test]
fn free_factors_state_their_error_beside_a_peg_and_twins() {
    let spreads =
        [("A", 1e-5), ("B", 0.002), ("C", 0.002)].map(|(name, xi)| Spread::new(name, 0.03, xi, 0.001));
    let (model, pricer) = (
        Model::new("USD", spreads, Correlation::all(1)).unwrap(),
        Pricer::<f64>::new().factors(Factors::Free(2)),
    );
    let [default, tight] =
        [pricer.clone(), pricer.tolerance(1e-9)].map(|pricer| estimate(&pricer.step(2), &model, 10.0));
    assert!(
        (default.factor - tight.factor).abs() <= default.numerical_error + tight.numerical_error,
        "{default:?} {tight:?}"
    );
}

#[test]
fn a_model_error_is_never_larger_than_a_factor_can_be() {
    let model =
        Model::new("USD", ["A", "B"].map(|name| Spread::new(name, 0.0, 0.01, 0.0)), Correlation::all(0.3))
            .unwrap();
    assert_eq!(estimate(&Pricer::<f64>::new().tolerance(1e-6), &model, 150.0).model_error, Some(1.0));
}

#[test]
fn a_peg_far_from_the_top_leaves_the_other_derivatives_their_digits() {
    let spreads = [
        Spread::new("A", 0.03, 1e-6, -0.003),
        Spread::new("B", 0.03, 0.002, 0.001),
        Spread::new("C", 0.05, 0.002, 0.0),
    ];
    let risk =
        Pricer::<f64>::new().risk(&Model::new("USD", spreads, Correlation::all(0.3)).unwrap(), [10]).unwrap();
    assert!(
        risk.sensitivities[1].numerical_error < 1e-3 * risk.sensitivities[1].derivative.abs(),
        "{risk:?}"
    );
}
