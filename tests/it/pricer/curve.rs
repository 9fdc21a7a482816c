//! The curve from one sweep, against prices at the same times.

use ctd::{Error, Estimator, Model, Pricer};

use crate::pricer::risk::mixed;
use crate::samples::Sample;
use crate::support::case;

const TIMES: [f64; 11] = [0.0, 1e-9, 1e-4, 0.003, 0.11, 0.77, 1.5, 3.21, 6.0, 11.9, 20.0];

fn assert_matches_prices(pricer: &Pricer<f64>, model: &Model, tolerance: f64) {
    let (curve, prices) = (pricer.curve(model, 20).unwrap(), pricer.price(model, TIMES).unwrap());
    for price in &prices.estimates {
        let point = curve.at(&price.maturity).unwrap();
        assert!(point.numerical_error <= tolerance, "{point:?}");
        assert!(
            (point.factor - price.factor).abs() <= point.numerical_error + price.numerical_error,
            "{point:?} {price:?}"
        );
        assert_eq!(point.discount_factor.is_some(), price.discount_factor.is_some());
        let models = point.model_error.zip(price.model_error);
        assert!(
            models.is_none_or(|(ours, theirs)| (ours - theirs).abs() < 1e-8 + 0.01 * theirs),
            "{point:?} {price:?}"
        );
    }
}

#[test]
fn every_estimators_curve_is_its_price_at_every_time() {
    for &estimator in Estimator::ANALYTIC.iter().chain(&[Estimator::Tilted]) {
        for name in ["paper", "crossing", "opposite-reversion"] {
            assert_matches_prices(&Pricer::new().estimators([estimator]), &case(name), 1e-13);
        }
        assert_matches_prices(&Pricer::new().estimators([estimator]).tolerance(1e-9), &mixed("", 0.0), 1e-9);
    }
}

#[test]
fn the_default_curve_meets_its_tolerance_on_awkward_models() {
    for sample in (3000..).filter(|seed| seed % 9 < 6).take(21).map(Sample::usual) {
        assert_matches_prices(&Pricer::new(), &sample.model().unwrap(), 1e-7);
    }
}

#[test]
fn the_first_orders_forward_spread_is_the_mean_of_the_maximum() {
    for tolerance in [1e-7, 1e-13] {
        let (model, pricer) = (case("crossing"), Pricer::<f64>::new().estimators([Estimator::Cf1]));
        let curve = pricer.clone().tolerance(tolerance).curve(&model, 20).unwrap();
        for at in pricer.moments(&model, TIMES).unwrap().times {
            let point = curve.at(&at.time).unwrap();
            let error = (point.forward_spread_bp - 1e4 * at.moments.mean).abs();
            assert!(error <= point.forward_spread_error_bp + 1e4 * at.moments.mean_error, "{point:?} {at:?}");
            assert!(at.time.to_f64() < 0.1 || point.forward_spread_error_bp < 1e6 * tolerance, "{point:?}");
        }
    }
}

#[test]
fn the_forward_spread_and_the_zero_rate_are_those_of_the_factors() {
    for estimator in [Estimator::Cf2Diffusion, Estimator::Cumulant, Estimator::Tilted] {
        let curve =
            Pricer::<f64>::new().estimators([estimator]).tolerance(1e-11).curve(&mixed("", 0.0), 20).unwrap();
        let [before, at, after] = [4.999, 5.0, 5.001].map(|time| curve.at(time).unwrap());
        assert!(
            ((before.factor / after.factor).ln() / 0.002 * 1e4 - at.forward_spread_bp).abs() < 1e-5,
            "{at:?}"
        );
        assert!((at.discount_factor.unwrap().ln() + 5.0 * at.zero_rate.unwrap()).abs() < 1e-15, "{at:?}");
        let [today, soon] = [0.0, 1e-7].map(|time| curve.at(time).unwrap());
        assert!(
            today.factor == 1.0 && (today.zero_rate.unwrap() - soon.zero_rate.unwrap()).abs() < 1e-6,
            "{today:?} {soon:?}"
        );
    }
}

#[test]
fn a_curve_refuses_what_it_cannot_give() {
    let (model, pricer) = (case("paper"), Pricer::<f64>::new);
    let curve = pricer().curve(&model, 10).unwrap();
    for time in [-1.0, 10.001, f64::NAN] {
        assert!(matches!(curve.at(time), Err(Error::Setting { .. })));
    }
    assert_eq!(pricer().curve(&model, 0).unwrap().at(0).unwrap().factor, 1.0);
    assert!(matches!(pricer().estimators(Estimator::PAPER).curve(&model, 10), Err(Error::Setting { .. })));
    assert!(matches!(pricer().step(1).curve(&model, 10), Err(Error::Unsupported { .. })));
    assert!(matches!(
        pricer().estimators([Estimator::Pde]).curve(&model, 10),
        Err(Error::Unsupported { .. })
    ));
}
