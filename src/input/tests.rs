//! What the files mean, where only the crate can see it.

use super::read_model;
use crate::model::Dynamics;
use crate::real::Real;

/// The total error in the base curve and the forward spreads of the frozen file of zero rates.
fn error_of_zero_rates<R: Real>(bits: u32) -> f64 {
    let model = read_model("tests/fixtures/format-1/rates.toml").unwrap();
    assert_eq!(model.warnings(), []);
    let number = |text: &str| R::from_decimal(text, bits).unwrap();
    let dynamics = Dynamics::<R>::new(&model, bits).without_volatility();
    let base = |time| model.base_discount_factor(&number(time)).unwrap();
    let spread = |time| dynamics.means(&number(time)).remove(0);
    // The zero spread is 25 bp at both pillars, so the forward spread is 25 bp throughout.
    let errors = [
        base("0.5") - number("-0.01625").exp(),
        base("2") - number("0.01").exp(),
        spread("0.25") - number("0.0025"),
        spread("1") - number("0.0025"),
    ];
    errors.iter().map(|error| error.to_f64().abs()).sum()
}

#[test]
fn format_1_zero_rates() {
    // Four values, each a few roundings of numbers near 1.
    assert!(error_of_zero_rates::<f64>(53) < 16.0 * f64::EPSILON);
}

#[cfg(feature = "mpfr")]
#[test]
fn zero_rates_are_exact_at_any_precision() {
    assert!(error_of_zero_rates::<crate::real::Mpfr>(200) < 16.0 * 0.5_f64.powi(199));
}
