//! Panels that grow long beside 1/κ.

use ctd::{Correlation, Estimator, Factors, Mean, Model, Pricer, Spread};

use crate::support::estimate;

/// The fast spread's mean leaps after each change of θ, and that of another jumps at a pillar.
fn stiff(kappa: f64) -> Model {
    let pillars = [(7.0, 0.8, 0.79), (30.0, 0.4, 0.39)];
    let spreads = [
        Spread::new("fast", kappa, 0.008, Mean::reverting(-0.003, [(0.0, 0.002), (12.0, -0.002)])),
        Spread::new("slow", 0.02, 0.003, Mean::curves(pillars)),
        Spread::new("growing", -0.03, 0.001, 0.0),
    ];
    Model::new("USD", spreads, Correlation::all(0.3)).unwrap()
}

/// The panels stay short in a sweep that is shared with `cf2-mean-reverting`.
#[test]
fn long_panels_give_the_price_of_short_ones_for_a_fraction_of_the_moments() {
    let pricer = Pricer::<f64>::new().factors(Factors::Exact).tolerance(1e-9);
    for (kappa, saving) in [(2.0, 1), (20.0, 4)] {
        let long = estimate(&pricer, &stiff(kappa), 30.0);
        let shared = pricer.clone().estimators([Estimator::Cumulant, Estimator::Cf2MeanReverting]);
        let short = estimate(&shared, &stiff(kappa), 30.0);
        assert!(
            (long.factor - short.factor).abs() <= long.numerical_error + short.numerical_error,
            "{long:?} {short:?}"
        );
        assert!(long.evaluations * saving < short.evaluations, "{long:?} {short:?}");
    }
}

#[test]
fn a_curve_on_long_panels_meets_the_prices_just_after_a_kink() {
    let times = [0.05, 7.02, 7.4, 12.03, 12.3, 21.0];
    for estimator in [Estimator::Cumulant, Estimator::Tilted] {
        let (pricer, model) = (Pricer::<f64>::new().estimators([estimator]), stiff(10.0));
        let (curve, prices) = (pricer.curve(&model, 30).unwrap(), pricer.price(&model, times).unwrap());
        for (time, price) in times.into_iter().zip(&prices.estimates) {
            let point = curve.at(time).unwrap();
            assert!(
                (point.factor - price.factor).abs() <= point.numerical_error + price.numerical_error,
                "{point:?} {price:?}"
            );
        }
    }
}
