//! The histories that a calibration warns about or refuses.

use ctd::Error;
use ctd::calibration::{Calibration, Calibrator, History, Series};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::calibration::support::{Market, doubts, edited, quick};

/// EUR alone, daily for three years.
fn sound() -> History {
    let mut market = Market { tenors: vec![1.0, 5.0, 20.0], ..Market::new(3, 1) };
    market.currencies.truncate(1);
    market.history(1)
}

fn with(edit: impl Fn(f64, usize, f64) -> f64) -> ctd::Result<Calibration> {
    quick().calibrate(&edited(&sound(), |series, row, value| edit(series.tenor(), row, value)))
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: ctd::Result<T>, words: &str) {
    let error = result.unwrap_err();
    assert!(matches!(error, Error::History { .. } | Error::Setting { .. }), "{error:?}");
    assert!(error.to_string().contains(words), "{error}");
}

#[test]
fn a_jump_that_drives_the_result_is_named_with_its_date() {
    let calibration = with(|_, row, value| if row >= 400 { value + 0.004 } else { value }).unwrap();
    let (date, largest) = (sound().series()[0].quotes()[400].0, &calibration.spreads[0].largest_moves[0]);
    assert_eq!(doubts(&calibration), ["Outliers"]);
    assert!(calibration.warnings[0].to_string().contains(&date.to_string()));
    assert_eq!(largest.to, date);
    assert!((largest.change - 0.004).abs() < 4e-4, "{largest:?}");
    // A daily move has a standard deviation of about 1.25 bp, with the noise.
    assert!((26.0..40.0).contains(&largest.deviations), "{largest:?}");
}

#[test]
fn a_spike_of_one_day_is_listed_but_barely_moves_the_result() {
    let spiked =
        with(|tenor, row, value| if (tenor, row) == (5.0, 400) { value + 0.004 } else { value }).unwrap();
    let [before, after] =
        [&with(|_, _, value| value).unwrap(), &spiked].map(|c| c.spreads[0].volatility.estimate);
    assert!((after / before - 1.0).abs() < 0.02, "{before} became {after}");
    assert!(
        spiked.spreads[0].largest_moves[..2]
            .iter()
            .all(|step| step.tenor == 5.0 && step.change.abs() > 0.003)
    );
    assert_eq!(spiked.warnings, []);
}

#[test]
fn stale_quotes_are_named() {
    let quotes = sound().series()[2].quotes().to_vec();
    let frozen = with(
        |tenor, row, value| if tenor == 20.0 && (100..=130).contains(&row) { quotes[100].1 } else { value },
    );
    let expected = format!("EUR 20Y is unchanged from {} to {}", quotes[100].0, quotes[130].0);
    assert!(frozen.unwrap().warnings[0].to_string().starts_with(&expected));
    let weekly = with(|tenor, row, value| if tenor == 20.0 { quotes[row - row % 5].1 } else { value });
    assert!(weekly.unwrap().warnings[0].to_string().starts_with("EUR 20Y is unchanged on 80%"));
}

#[test]
fn each_other_doubt_has_its_warning() {
    let until = |last: usize, tenors: f64| {
        with(|tenor, row, value| if row > last && tenor >= tenors { f64::NAN } else { value })
    };
    assert_eq!(doubts(&until(260, 0.0).unwrap()), ["ShortHistory"]);
    assert_eq!(doubts(&until(60, 20.0).unwrap()), ["LeftOut"]);
    assert_eq!(doubts(&with(|_, _, value| value / 100.0).unwrap()), ["Unit"]);
    assert_eq!(doubts(&with(|tenor, _, value| value * (1.0 + tenor / 10.0)).unwrap()), ["PoorFit"]);
    assert_eq!(
        doubts(&with(|tenor, _, value| if tenor == 5.0 { -value } else { value }).unwrap()),
        ["PoorFit"]
    );
    assert_eq!(doubts(&quick().calibrate(&Market::new(10, 28).history(1)).unwrap()), ["Noise"]);
}

#[test]
fn a_history_that_says_nothing_is_refused() {
    assert_refused(with(|_, row, value| if row < 100 { value } else { f64::NAN }), "too few dates");
    assert_refused(with(|_, row, value| if row == 0 { value } else { f64::NAN }), "too few dates");
    assert_refused(with(|tenor, _, value| if tenor == 5.0 { 0.001 } else { value }), "EUR 5Y is constant");
    assert_refused(with(|_, row, _| if row == 400 { 0.002 } else { 0.001 }), "noise and no volatility");
    assert_refused(quick().min_tenor(25.0).calibrate(&sound()), "no tenor of 25Y or more");
    let apart = edited(&Market::new(4, 7).history(1), |series, row, value| {
        if (series.currency() == "EUR") == (row < 100) { value } else { f64::NAN }
    });
    assert_refused(quick().calibrate(&apart), "EUR and GBP have too few dates in common");
}

#[test]
fn invalid_series_and_settings_are_refused() {
    let date = "2025-02-10".parse().unwrap();
    let history = |name: &str, tenor: f64, values: &[f64]| {
        History::new("USD", [Series::new(name, tenor, values.iter().map(|value| (date, *value)))])
    };
    assert_eq!(history("EUR", 5.0, &[0.001, 0.001]).unwrap().series()[0].quotes().len(), 1);
    assert_refused(history("EUR", 5.0, &[0.001, 0.002]), "2025-02-10 is repeated");
    assert_refused(history("EUR", f64::NAN, &[0.001]), "tenor");
    assert_refused(history("EUR", 5.0, &[f64::INFINITY]), "inf");
    assert_refused(history(" ", 5.0, &[0.001]), "not the name");
    assert_refused(history("usd", 5.0, &[0.001]), "is the base");
    assert_refused(history("USD", 5.0, &[0.0]), "no spreads");
    for (calibrator, words) in [
        (quick().horizon(0.0), "horizon"),
        (quick().horizon(f64::NAN), "horizon"),
        (quick().min_tenor(-1.0), "min_tenor"),
        (quick().replicates(1), "replicates"),
        (quick().mean_reversion(f64::NAN), "mean_reversion"),
        (quick().mean_reversion_of("CHF", 0.0), "`CHF` is not among"),
        (quick().currencies(["CHF"]), "`CHF` is not among"),
    ] {
        assert_refused(calibrator.calibrate(&sound()), words);
    }
}

proptest! {
    #![proptest_config(Config { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_history_gives_a_refusal_or_ordered_intervals_and_warns_if_they_make_no_model(
        seed in 0..1000_u64,
        step in prop::sample::select(vec![3, 7, 14, 35]),
        noise in prop::sample::select(vec![0.0, 1e-4, 5e-3]),
        missing in prop::sample::select(vec![0.0, 0.3, 0.8]),
        tenors in prop::sample::subsequence(vec![1e-9, 0.1, 1.0, 1.01, 30.0, 200.0], 1..4),
        horizon in prop::sample::select(vec![1e-9, 0.02, 0.1, 0.3]),
    ) {
        let history = Market { noise, missing, tenors, ..Market::new(2, step) }.history(seed);
        match Calibrator::new().replicates(50).horizon(horizon).min_tenor(0.0).calibrate(&history) {
            Err(error) => prop_assert!(matches!(error, Error::History { .. }), "{error}"),
            Ok(calibration) => {
                for (name, own) in calibration.parameters() {
                    let is_finite = (own.high - own.low + own.standard_error).is_finite();
                    prop_assert!(is_finite && own.low <= own.estimate && own.estimate <= own.high, "{name}: {own:?}");
                }
                let file = ctd::input::calibrated_model(&calibration);
                prop_assert!(file.is_ok() || !calibration.warnings.is_empty(), "{file:?}");
            }
        }
    }
}
