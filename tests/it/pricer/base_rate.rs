//! A base rate that is correlated with the spreads, and the floating coupons that follow it.

use ctd::{
    BaseRate, Book, CashFlow, Correlation, Error, Estimator, Factors, Mean, Model, Pricer, Spread, Trade,
    Warning,
};

use super::market::{EUR, PILLARS, assert_risk_is_bumped_value, base_curve, market, spread, swaps};
use crate::samples::Sample;
use crate::support::estimate;

fn by(estimator: Estimator) -> Pricer<f64> {
    Pricer::new().estimators([estimator]).factors(Factors::Exact)
}

#[test]
fn a_currency_that_is_always_the_cheapest_reprices_its_curve_at_any_correlation() {
    let far = [EUR[0], EUR[1], 0.2, 0.0];
    for (kappa, rho) in [(0.03, -0.9), (0.0, 0.5), (-0.02, 1.0), (0.5, -1.0), (5.0, 0.7)] {
        let model = Model::new("USD", [spread("EUR", far)], Correlation::all(0)).unwrap();
        let model = model.with_base_rate(BaseRate::new(kappa, 0.01, rho)).unwrap();
        for time in &PILLARS[..4] {
            let ours = estimate(&by(Estimator::Cumulant), &model, *time).discount_factor.unwrap();
            assert!(
                (ours / (base_curve(*time) * (-0.2 * time).exp()) - 1.0).abs() < 1e-12,
                "{kappa} {rho} {time}: {ours}"
            );
        }
    }
}

/// With one mean reversion for all, the base rate plus a spread is Hull–White too, and can be called the base.
#[test]
fn the_discount_factor_is_the_same_from_either_base() {
    let (kappa, sigma, xi, rho, level) = (0.03, 0.008, 0.003, -0.5, 0.001);
    let from = |base: f64, other: f64, sigma: f64, rho: f64| {
        let mean = Mean::curves([(30.0, (-30.0 * base).exp(), (-30.0 * other).exp())]);
        let model = Model::new("base", [Spread::new("other", kappa, xi, mean)], Correlation::all(0)).unwrap();
        estimate(&by(Estimator::Pde), &model.with_base_rate(BaseRate::new(kappa, sigma, rho)).unwrap(), 20.0)
    };
    let turned = f64::sqrt(sigma * sigma + 2.0 * rho * sigma * xi + xi * xi);
    let [one, other] = [
        from(0.02, 0.02 + level, sigma, rho),
        from(0.02 + level, 0.02, turned, -(rho * sigma + xi) / turned),
    ];
    assert!(
        (one.discount_factor.unwrap() - other.discount_factor.unwrap()).abs() < 2e-7,
        "{one:?} {other:?}"
    );
    assert!((one.factor - from(0.02, 0.02 + level, sigma, 0.0).factor).abs() > 1e-4);
}

#[test]
fn a_curve_equals_the_prices_within_its_errors() {
    let times = [0.0, 0.3, 2.9, 3.1, 11.0, 29.9, 37.5, 50.0];
    for (count, kappa, estimator) in [
        (1, -0.05, Estimator::Cumulant),
        (2, 0.0, Estimator::Cf1),
        (3, 0.03, Estimator::Cumulant),
        (1, 0.5, Estimator::Cf2Diffusion),
    ] {
        let (model, pricer) = (market(count, kappa), by(estimator));
        let curve = pricer.curve(&model, 50).unwrap();
        assert!(
            !curve.warnings().iter().any(|warning| matches!(warning, Warning::ToleranceMissed { .. })),
            "{:?}",
            curve.warnings()
        );
        for price in pricer.price(&model, times).unwrap().estimates {
            let point = curve.at(&price.maturity).unwrap();
            assert!(
                (point.factor - price.factor).abs() <= point.numerical_error + price.numerical_error,
                "{kappa}: {point:?} {price:?}"
            );
        }
        // The forward spread has the move of the measure in it.
        let (point, [early, late]) =
            (curve.at(11).unwrap(), [10.99, 11.01].map(|time| estimate(&pricer, &model, time).factor));
        let slope = (early / late).ln() / 0.02 * 1e4;
        assert!(
            (point.forward_spread_bp - slope).abs() < 1e-3 && point.forward_spread_error_bp < 0.05,
            "{point:?} {slope}"
        );
    }
}

#[test]
fn the_default_curve_of_awkward_models_meets_its_tolerance_and_its_errors() {
    for seed in (5000..).filter(|seed| (2..5).contains(&(seed % 9))).take(14) {
        // The rate moves with the first spread, and with the others as that one does.
        let (sample, share) = (Sample::mixed(seed), if seed % 2 == 0 { 0.6 } else { -0.2 });
        let model = sample.model().unwrap();
        let correlations = model.spreads().iter().zip(sample.correlation.iter());
        let rate = correlations.fold(BaseRate::new(0.03, 0.01, 0), |rate, (spread, rho)| {
            rate.correlated(spread.name(), share * rho)
        });
        let model = model.with_base_rate(rate).unwrap();
        let curve = Pricer::<f64>::new().curve(&model, 20).unwrap();
        for price in Pricer::<f64>::new().tolerance(1e-9).price(&model, [3.3, 12.4, 17.9]).unwrap().estimates
        {
            let point = curve.at(&price.maturity).unwrap();
            assert!(point.numerical_error <= 1e-7, "{seed}: {point:?}");
            assert!(
                (point.factor - price.factor).abs() <= point.numerical_error + price.numerical_error,
                "{seed}: {point:?} {price:?}"
            );
        }
    }
}

/// Small correlations that differ move the gap between two such spreads by most of its deviation.
#[test]
fn a_curve_keeps_its_errors_where_the_rate_parts_two_spreads_that_move_as_one() {
    let spreads =
        [("A", 0.003), ("B", 0.00301), ("C", -0.001)].map(|(name, mean)| Spread::new(name, 0.1, 0.002, mean));
    let matrix = Correlation::matrix([[1.0, 0.999, 0.3], [0.999, 1.0, 0.3], [0.3, 0.3, 1.0]]);
    let rate = BaseRate::new(0.01, 0.012, 0).correlated("A", 0.0162).correlated("B", -0.0162);
    let model = Model::new("USD", spreads, matrix).unwrap().with_base_rate(rate).unwrap();
    let curve = Pricer::<f64>::new().curve(&model, 30).unwrap();
    for price in Pricer::<f64>::new().tolerance(1e-10).price(&model, [18, 24, 27]).unwrap().estimates {
        let point = curve.at(&price.maturity).unwrap();
        assert!(point.numerical_error <= 1e-7, "{point:?}");
        assert!((point.factor - price.factor).abs() <= point.numerical_error, "{point:?} {price:?}");
    }
}

#[test]
fn the_risk_to_a_volatility_of_zero_is_its_limit() {
    let at = |xi: f64| {
        let model = Model::new("USD", [Spread::new("EUR", 0.5, xi, 0.003)], Correlation::all(0)).unwrap();
        model.with_base_rate(BaseRate::new(0.03, 0.01, 0.5)).unwrap()
    };
    for pricer in [by(Estimator::Cf1), by(Estimator::Cf1).step(0.05)] {
        let rows = pricer.risk(&at(0.0), [30]).unwrap().sensitivities;
        let row = rows.iter().find(|row| row.parameter.to_string() == "EUR.volatility").unwrap();
        let [none, some] = [0.0, 1e-7].map(|xi| estimate(&pricer, &at(xi), 30.0).factor);
        assert!((row.derivative - (some - none) / 1e-7).abs() < 1e-5, "{row:?}");
    }
}

#[test]
fn a_price_does_not_depend_on_the_other_maturities_nor_on_a_rate_without_correlation() {
    let (model, pricer) = (market(2, 0.03), by(Estimator::Cumulant));
    assert_eq!(
        pricer.price(&model, [30, 5]).unwrap().estimates[1].factor,
        estimate(&pricer, &model, 5.0).factor
    );
    let plain = Model::new("USD", model.spreads().to_vec(), Correlation::all(0.35)).unwrap();
    let apart = plain.with_base_rate(BaseRate::new(0.03, 0.008, 0)).unwrap();
    assert!((estimate(&pricer, &plain, 30.0).factor - estimate(&pricer, &apart, 30.0).factor).abs() < 1e-13);
}

#[test]
fn the_risk_of_a_price_is_that_of_bumped_prices() {
    let at = |[kappa, sigma, rho]: [f64; 3]| {
        market(2, 0.0).with_base_rate(BaseRate::new(kappa, sigma, 0).correlated("GBP", rho)).unwrap()
    };
    for pricer in [
        by(Estimator::Cumulant),
        by(Estimator::Tilted),
        Pricer::new().estimators([Estimator::Cf2MeanReverting]),
    ] {
        let risk = pricer.risk(&at([0.0, 0.008, 0.4]), [10, 4]).unwrap();
        for (k, name) in
            ["USD.mean_reversion", "USD.volatility", "USD.GBP.correlation"].into_iter().enumerate()
        {
            let [up, down] = [1e-5, -1e-5].map(|shift| {
                let mut own = [0.0, 0.008, 0.4];
                own[k] += shift;
                estimate(&pricer, &at(own), 4.0).factor
            });
            let row = risk.sensitivities.iter().rfind(|row| row.parameter.to_string() == name).unwrap();
            assert!((row.derivative - (up - down) / 2e-5).abs() < 2e-8, "{row:?}");
        }
    }
}

#[test]
fn the_risk_of_swaps_is_that_of_bumped_values() {
    let names = assert_risk_is_bumped_value(&by(Estimator::Cumulant), &market(1, 0.03), &swaps());
    assert!(
        ["USD.forward.4", "USD.EUR.correlation", "EUR.forward.1"]
            .iter()
            .all(|name| names.contains(&name.to_string()))
    );
    // Blocks of maturities, dual numbers and left sums.
    assert_risk_is_bumped_value(
        &Pricer::new().estimators([Estimator::Cf2Diffusion]).step(0.5),
        &market(1, 0.2),
        &swaps(),
    );
}

/// If one currency is always the cheapest, the spread is normal, and the covariance with a coupon is a plain integral.
#[test]
fn a_coupon_is_within_its_error_of_the_closed_form() {
    let (kappa, xi, kappa_0, sigma, rho) = (0.05, 0.003, 0.1, 0.012, 0.6);
    let model = Model::new("USD", [spread("EUR", [kappa, xi, 0.0, 0.0])], Correlation::all(0)).unwrap();
    let model = model.with_base_rate(BaseRate::new(kappa_0, sigma, rho)).unwrap();
    let model = model.with_agreement(ctd::Agreement::new("euros", ["EUR"])).unwrap().under("euros").unwrap();
    let d = |k: f64, t: f64| (1.0 - (-k * t.max(0.0)).exp()) / k;
    for (start, end, time) in
        [(14.0, 15.0, 15.0), (3.0, 15.0, 15.0), (14.75, 15.0, 15.01), (14.5, 15.0, 14.5)]
    {
        // Cov(∫₀ᵀ q, ∫ r over the period), by the midpoint rule over the shocks.
        let shock = |u: f64| d(kappa, time - u) * (d(kappa_0, end - u) - d(kappa_0, start - u));
        let covariance = rho
            * sigma
            * xi
            * (0..20_000).map(|k| shock((f64::from(k) + 0.5) * time / 2e4)).sum::<f64>()
            * time
            / 2e4;
        let value = |flow: CashFlow| {
            by(Estimator::Cumulant)
                .value(&model, &Book::new([Trade::new("one", [flow])]).unwrap())
                .unwrap()
                .total
        };
        let (ours, bond) =
            (value(CashFlow::coupon(time, 1e8, start, end)), value(CashFlow::new(time, 1e8)).base_value);
        let expected = (ours.base_value + bond) * (-covariance).exp() - bond;
        assert!((ours.value - expected).abs() < ours.numerical_error + 0.01, "{start} {ours:?} {expected}");
        assert!(
            ours.numerical_error < 2.0 * (ours.value - expected).abs() + 1.0 || time != end,
            "{start} {ours:?} {expected}"
        );
    }
}

#[test]
fn coupons_without_a_base_rate_are_warned_of_with_their_size() {
    let plain = Model::new("USD", market(3, 0.03).spreads().to_vec(), Correlation::all(0.35)).unwrap();
    let floating = (1..=30).map(f64::from).map(|year| CashFlow::coupon(year, 1e8, year - 1.0, year));
    let book = Book::new([Trade::new("leg", floating)]).unwrap();
    let value = |model: &Model| Pricer::<f64>::new().value(model, &book).unwrap();
    let frozen = value(&plain);
    let [Warning::FrozenCoupons { total, .. }] = frozen.warnings[..] else { panic!("{:?}", frozen.warnings) };
    let moved = value(&plain.with_base_rate(BaseRate::new(0.03, 0.008, 0.3)).unwrap()).total.value
        - frozen.total.value;
    assert!((1.0..2.0).contains(&(total / moved.abs())), "{total} {moved}");
}

#[test]
fn bad_base_rates_and_coupons_are_typed_errors() {
    for (rate, words) in [
        (BaseRate::new(0.03, 0.008, 0.9).correlated("GBP", -0.9), "eigenvalue"),
        (BaseRate::new(0.03, 0.8, 0), "volatility"),
        (BaseRate::new(f64::NAN, 0.008, 0), "mean_reversion"),
        (BaseRate::new(0.03, 0.008, 1.5), "between -1 and 1"),
        (BaseRate::new(0.03, 0.008, 0).correlated("GPB", 0.1), "did you mean `GBP`"),
    ] {
        let error = market(2, 0.03).with_base_rate(rate).unwrap_err();
        assert!(matches!(error, Error::BaseRate { .. }) && error.to_string().contains(words), "{error}");
    }
    for (flow, words) in [
        (CashFlow::coupon(2.0, 1e6, 2.0, 1.0), "ends before it starts"),
        (CashFlow::coupon(2.0, 1e6, -0.1, 2.0), "began before"),
        (CashFlow::coupon(2.0, f64::NAN, 1.0, 2.0), "notional"),
        (CashFlow::coupon(2.0, 1e6, f64::NAN, 2.0), "period"),
        (CashFlow::coupon(2.0, 1e6, 1.0, 2.0).in_currency("EUR").unwrap(), "EUR"),
        (CashFlow::new(2.0, 1e6).in_currency("JPY").unwrap(), "[fx.JPY]"),
    ] {
        let value = |book: Book| Pricer::<f64>::new().value(&market(1, 0.03), &book);
        let error = Book::new([Trade::new("bad", [flow])]).and_then(value).unwrap_err();
        assert!(matches!(error, Error::Trade { .. }) && error.to_string().contains(words), "{error}");
    }
}

#[cfg(feature = "mpfr")]
#[test]
fn a_curve_has_its_digits_in_mpfr() {
    use ctd::Real;
    let pricer = Pricer::<ctd::Mpfr>::new().estimators([Estimator::Cf1]).digits(22);
    let (model, double) = (market(1, 0.03), by(Estimator::Cf1));
    let (point, price) = (pricer.curve(&model, 3).unwrap().at(2.2).unwrap(), estimate(&pricer, &model, 2.2));
    assert!(Real::abs(&(point.factor - &price.factor)) < 1e-22);
    assert!((price.factor.to_f64() - estimate(&double, &model, 2.2).factor).abs() < 1e-13);
}
