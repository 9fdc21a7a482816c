//! The estimates and their intervals, on made-up histories with known parameters.

use approx::assert_relative_eq;
use ctd::calibration::{Calibration, Calibrator, History, ReversionSource, Series};
use ctd::{Correlation, Estimator, Model, Pricer, Spread};

use crate::calibration::support::{Market, doubts, edited, quick};

fn deviation(values: &[f64]) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (values.len() - 1) as f64).sqrt()
}

fn estimates(calibration: &Calibration) -> Vec<f64> {
    calibration.parameters().map(|(_, interval)| interval.estimate).collect()
}

/// Asserts that each estimate is within three and a half of its standard errors of the truth.
fn assert_recovers(calibration: &Calibration, truth: &[f64]) {
    assert_eq!(calibration.parameters().count(), truth.len());
    for ((name, interval), truth) in calibration.parameters().zip(truth) {
        assert!((interval.estimate - truth).abs() < 3.5 * interval.standard_error, "{name}: {interval:?}");
        assert!(
            interval.low < interval.estimate && interval.estimate < interval.high,
            "{name}: {interval:?}"
        );
    }
}

/// Two currencies at three tenors, which is enough for a test that needs many histories.
fn small(years: i32) -> Market {
    let mut market = Market { tenors: vec![1.0, 5.0, 20.0], ..Market::new(years, 7) };
    market.currencies.truncate(2);
    market
}

#[test]
fn a_sound_history_gives_its_parameters_and_no_warning() {
    let market = Market::new(15, 7);
    let calibration = Calibrator::new().calibrate(&market.history(1)).unwrap();
    assert_recovers(&calibration, &market.truth());
    assert_eq!(calibration.warnings, []);
}

#[test]
fn the_parameters_are_named_and_ordered_as_in_a_risk_report() {
    let calibration = quick().calibrate(&Market::new(3, 7).history(1)).unwrap();
    let spreads = ["EUR", "GBP", "JPY"].map(|name| Spread::new(name, 0.02, 0.002, 0.001));
    let model = Model::new("USD", spreads, Correlation::all(0.3)).unwrap();
    let risk = Pricer::<f64>::new().estimators([Estimator::Intrinsic]).risk(&model, [1]).unwrap();
    let but_the_means = risk.sensitivities[3..].iter().map(|row| &row.parameter);
    assert!(calibration.parameters().map(|(name, _)| name).eq(but_the_means));
}

#[test]
fn volatility_and_correlation_are_the_plain_sums_of_the_method() {
    let market = Market { tenors: vec![5.0], ..small(5) };
    let history = market.history(2);
    let calibration = quick().mean_reversion(0.0).calibrate(&history).unwrap();
    // A month is four weekly steps.
    let sum = |i: usize, j: usize| -> f64 {
        let [x, y] = [i, j].map(|k| history.series()[k].quotes());
        let product = |t: usize, lag: usize| (x[t + lag].1 - x[t].1) * (y[t + lag].1 - y[t].1);
        (0..x.len() - 4).map(|t| product(t, 4) - product(t, 1)).sum::<f64>()
            / ((x.len() - 4) as f64 * 21.0 / 365.0)
    };
    assert_relative_eq!(calibration.spreads[0].volatility.estimate, sum(0, 0).sqrt(), max_relative = 1e-12);
    let correlation = sum(0, 1) / (sum(0, 0) * sum(1, 1)).sqrt();
    assert_relative_eq!(calibration.correlation[(0, 1)], correlation, max_relative = 1e-12);
}

#[test]
fn without_noise_the_tenors_give_the_mean_reversion_exactly() {
    let calibration = quick().calibrate(&Market { noise: 0.0, ..Market::new(3, 7) }.history(3)).unwrap();
    for (fit, kappa) in calibration.spreads.iter().zip([0.01, 0.08, 0.2]) {
        assert_relative_eq!(fit.mean_reversion.estimate, kappa, max_relative = 1e-5);
        assert_relative_eq!(fit.explained_share.unwrap(), 1.0, max_relative = 1e-9);
        for tenor in &fit.tenors {
            assert_relative_eq!(tenor.fitted_volatility, tenor.observed_volatility, max_relative = 1e-5);
        }
    }
}

#[test]
fn noise_lowers_the_explained_share_and_leaves_the_estimates() {
    // Noise of 2 bp adds a third to the variance of EUR's monthly changes, and multiplies that of JPY 30Y by seven.
    let market = Market { noise: 2e-4, ..Market::new(10, 1) };
    let calibration = quick().calibrate(&market.history(4)).unwrap();
    assert_recovers(&calibration, &market.truth());
    // The factor takes up one of the six tenors' noise.
    let eur = &calibration.spreads[0];
    let signal: f64 = eur.tenors.iter().map(|tenor| tenor.fitted_volatility.powi(2) / 12.0).sum();
    let noise = 2.0 * market.noise.powi(2);
    assert_relative_eq!(
        eur.explained_share.unwrap(),
        (signal + noise) / (signal + 6.0 * noise),
        epsilon = 0.02
    );
}

#[test]
fn a_fast_reversion_within_the_horizon_does_not_hide_volatility() {
    // Over three months, a reversion of 2 damps the changes by a seventh.
    let mut market = Market { tenors: vec![0.25, 1.0, 3.0], noise: 0.0, ..Market::new(150, 7) };
    market.currencies = vec![("EUR".into(), 0.003, 2.0, 0.0)];
    let calibration = quick().horizon(0.25).min_tenor(0.0).calibrate(&market.history(5)).unwrap();
    assert_relative_eq!(calibration.spreads[0].volatility.estimate, 0.003, max_relative = 0.06);
}

#[test]
fn the_intervals_hold_the_truth_nine_times_in_ten() {
    for (years, histories) in [(3, 80), (10, 40)] {
        let shares = small(years).coverage(&quick(), histories);
        let mean = shares.iter().map(|(_, share)| share).sum::<f64>() / shares.len() as f64;
        assert!((0.83..=0.97).contains(&mean), "{years} years: {shares:?}");
        assert!(shares.iter().all(|(_, share)| *share >= 0.75), "{years} years: {shares:?}");
    }
}

#[test]
fn standard_errors_and_the_range_of_the_value_match_the_scatter_between_histories() {
    let spreads = ["EUR", "GBP"].map(|name| Spread::new(name, 0.02, 0.002, 0.001));
    let model = Model::new("USD", spreads, Correlation::all(0.3)).unwrap();
    let pricer = Pricer::<f64>::new().step(2.5);
    // Each history gives a value and its stated error for every parameter, and then for the option.
    let run = |seed: u64| -> Vec<(f64, f64)> {
        let calibration = quick().calibrate(&small(6).history(seed)).unwrap();
        let option =
            &calibration.option_values(&model, &pricer, Estimator::Cf1, &[10.into()]).unwrap().values[0];
        let parameters = calibration.parameters().map(|(_, own)| (own.estimate, own.standard_error));
        parameters.chain([(option.value_bp, (option.high_bp - option.low_bp) / (2.0 * 1.7))]).collect()
    };
    let runs: Vec<_> = (0..50).map(run).collect();
    for k in 0..runs[0].len() {
        let scatter = deviation(&runs.iter().map(|run| run[k].0).collect::<Vec<_>>());
        let stated = runs.iter().map(|run| run[k].1).sum::<f64>() / runs.len() as f64;
        // The scatter of 50 histories is itself known to a tenth.
        assert_relative_eq!(stated, scatter, max_relative = 0.3);
    }
}

#[test]
fn with_one_uncertain_parameter_the_range_of_the_value_is_the_price_at_its_ends() {
    let calibration =
        quick().currencies(["eur"]).mean_reversion(0.0).calibrate(&small(3).history(6)).unwrap();
    let model = Model::new("USD", [Spread::new("EUR", 0.5, 0.01, 0.0)], Correlation::all(0)).unwrap();
    let option =
        &calibration.option_values(&model, &Pricer::new(), Estimator::Cf1, &[9.into()]).unwrap().values[0];
    // With no mean and no reversion, the integral of E[M] is ξ (2/3) T^1.5/√(2π).
    let value = |xi: f64| -1e4 * (-xi * 18.0 / std::f64::consts::TAU.sqrt()).exp_m1();
    let xi = calibration.spreads[0].volatility;
    for (found, xi) in [(option.low_bp, xi.low), (option.value_bp, xi.estimate), (option.high_bp, xi.high)] {
        assert_relative_eq!(found, value(xi), max_relative = 1e-8);
    }
}

#[test]
fn a_spread_without_a_history_keeps_all_it_has_and_counts_as_certain() {
    let calibration = quick().currencies(["EUR"]).calibrate(&small(3).history(6)).unwrap();
    let spreads = ["EUR", "CHF"].map(|name| Spread::new(name, 0.02, 0.002, 0.001).in_group("Europe"));
    let third = ctd::Number::from(1) / 3.0;
    let model = Model::new("USD", spreads, Correlation::all(third)).unwrap();
    let calibrated = calibration.apply(&model).unwrap();
    assert_eq!(
        (&calibrated.spreads()[1], calibrated.correlation()),
        (&model.spreads()[1], model.correlation())
    );
    assert_eq!(calibrated.spreads()[0].group(), Some("Europe"));
    let found = calibration.option_values(&model, &Pricer::new(), Estimator::Cf1, &[5.into()]).unwrap();
    assert!(
        found.warnings.iter().any(|warning| warning.to_string().contains("of CHF as certain")),
        "{found:?}"
    );
}

#[test]
fn the_seed_moves_the_intervals_and_not_the_estimates() {
    let run = |seed| quick().seed(seed).calibrate(&small(3).history(7)).unwrap();
    assert_eq!(run(1), run(1));
    assert_eq!(estimates(&run(1)), estimates(&run(2)));
    assert_ne!(run(1).spreads[0].volatility.low, run(2).spreads[0].volatility.low);
}

#[test]
fn missing_quotes_holidays_and_a_late_start_only_widen_the_intervals() {
    let market = Market { missing: 0.1, ..Market::new(8, 1) };
    let history = edited(&market.history(8), |series, row, value| match series.currency() {
        "GBP" if row < 1350 => f64::NAN,
        "EUR" if row % 23 == 0 || (600..700).contains(&row) => f64::NAN,
        _ => value,
    });
    let calibration = quick().calibrate(&history).unwrap();
    assert_recovers(&calibration, &market.truth());
    let [gbp, jpy] = [1, 2].map(|k| &calibration.spreads[k]);
    assert_relative_eq!(gbp.years, 2.2, epsilon = 0.1);
    let relative = [gbp, jpy].map(|fit| fit.volatility.standard_error / fit.volatility.estimate);
    assert!(relative[0] > 1.2 * relative[1], "{relative:?}");
}

#[test]
fn correlations_that_cannot_hold_together_are_repaired() {
    // Each pair is quoted in years of its own: A with B and B with C move together, but A with C oppositely.
    let path = &Market { tenors: vec![5.0], ..small(9) }.series(9)[0];
    let series = |name: &str, signs: [f64; 3]| {
        let quotes =
            path.quotes().iter().enumerate().map(|(row, (date, value))| (*date, signs[row / 157] * value));
        Series::new(name, 5.0, quotes.enumerate().filter(|(row, _)| row % 157 > 12).map(|(_, quote)| quote))
    };
    let all = [
        series("A", [1.0, f64::NAN, 1.0]),
        series("B", [1.0, 1.0, f64::NAN]),
        series("C", [f64::NAN, 1.0, -1.0]),
    ];
    let calibration = quick().mean_reversion(0.0).calibrate(&History::new("USD", all).unwrap()).unwrap();
    assert_eq!(doubts(&calibration), ["Repaired"]);
    // By symmetry, the nearest valid matrix has each entry at a half.
    for (found, sign) in estimates(&calibration)[6..].iter().zip([1.0, -1.0, 1.0]) {
        assert_relative_eq!(*found, 0.5 * sign, epsilon = 1e-3);
    }
    let model = ctd::input::Reader::new()
        .read_bytes("m.toml", ctd::input::calibrated_model(&calibration).unwrap())
        .unwrap();
    assert_eq!(model.warnings(), []);
}

#[test]
fn one_tenor_overstates_the_mean_reversion_by_as_much_as_its_warning_says() {
    let mut market = Market { tenors: vec![5.0], ..Market::new(5, 7) };
    market.currencies.truncate(1);
    let runs: Vec<Calibration> =
        (0..80).map(|seed| quick().calibrate(&market.history(seed)).unwrap()).collect();
    assert_eq!(runs[0].spreads[0].reversion_source, ReversionSource::TimeSeries);
    assert_eq!(doubts(&runs[0]), ["OneTenor"]);
    let bias = runs.iter().map(|run| run.spreads[0].mean_reversion.estimate - 0.01).sum::<f64>() / 80.0;
    let stated = format!("by about {:.2}", 5.0 / runs[0].spreads[0].years);
    assert!(runs[0].warnings[0].to_string().contains(&stated), "{}", runs[0].warnings[0]);
    assert_relative_eq!(bias, 5.0 / 5.0, max_relative = 0.25);
    for (k, truth) in market.truth().iter().enumerate() {
        let holds = |run: &&Calibration| {
            run.parameters().nth(k).is_some_and(|(_, x)| (x.low..=x.high).contains(truth))
        };
        assert!(runs.iter().filter(holds).count() >= 67, "{}", runs.iter().filter(holds).count());
    }

    let fixed =
        quick().mean_reversion(0.5).mean_reversion_of("eur", 0.01).calibrate(&market.history(0)).unwrap();
    let (kappa, xi) = (fixed.spreads[0].mean_reversion, fixed.spreads[0].volatility);
    assert_eq!((kappa.low, kappa.high, kappa.standard_error, fixed.warnings.len()), (0.01, 0.01, 0.0, 0));
    assert!((xi.estimate - 0.0018).abs() < 3.0 * xi.standard_error);
}

#[test]
fn a_model_takes_the_estimates_and_keeps_the_rest() {
    let calibration = quick().calibrate(&Market::new(3, 7).history(10)).unwrap();
    let spreads = ["gbp", "CHF", "EUR"].map(|name| Spread::new(name, 0.02, 0.002, 0.001).in_group("europe"));
    let old = Model::new("USD", spreads, Correlation::all(0.1)).unwrap();
    let new = calibration.apply(&old).unwrap();
    let gbp = &calibration.spreads[1];
    let expected = Spread::new("gbp", gbp.mean_reversion.estimate, gbp.volatility.estimate, 0.001);
    assert_eq!(new.spreads()[..2], [expected.in_group("europe"), old.spreads()[1].clone()]);
    let first_row: Vec<f64> = new.correlation().row(0).iter().map(|entry| entry.to_f64()).collect();
    assert_eq!(first_row, [1.0, 0.1, calibration.correlation[(0, 1)]]);
    assert!(new.warnings()[0].to_string().contains("no estimates for CHF"));

    let other_base = Model::new("CHF", [old.spreads()[0].clone()], Correlation::all(0)).unwrap();
    assert!(calibration.apply(&other_base).unwrap_err().to_string().contains("base is CHF"));
}
