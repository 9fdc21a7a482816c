//! A model that is written out reads back equal.

use ctd::input::{Reader, read_model, to_toml};
use ctd::{Correlation, Mean, MeanShape, Model, Number, Rate, Spread};

use super::market::*;

/// Models with every shape of mean, and with numbers that no short decimal gives.
fn models() -> Vec<Model> {
    let fixture = |name: &str| read_model(format!("tests/fixtures/format-1/{name}.toml")).unwrap();
    let spreads = "Tenor,EUR (bp),JPY (bp)\n1M,12,-5\n1Y6M,13,7\n";
    let rates = [Rate::new("USD", 0.0072, 0.0073, 0.000845), Rate::new("EUR", 0.0083, 0.0073, 0.001514)];
    let odd = [
        Spread::new("\"A\" \\ é\u{200B}€", 0.1 + 0.2, 1e-9, Number::from(-1e-20) / -3).in_group("1"),
        Spread::new("B", -0.0, 5e-324, Mean::knots([(1, 0.001)])),
    ];
    vec![
        fixture("means"),
        fixture("dated"),
        fixture("rates"),
        read_with("", ["csa_spread = '8.5bp'", ""], &wide().replace("2Y,", "18M,,0.94,\n2Y,")).unwrap(),
        read("curve_values = 'zero_spreads'", spreads).unwrap(),
        read("curve_values = 'forward_spreads'", "Tenor,USD,EUR (bp),JPY (bp)\n1Y,0.96,12,-5\n").unwrap(),
        Model::from_rates(&rates, Correlation::all(0.97)).unwrap(),
        Model::new("USD", odd, Correlation::all(1.0 / 3.0)).unwrap(),
        Model::new("USD", [], Correlation::all(0)).unwrap(),
    ]
}

#[test]
fn through_toml() {
    for model in models() {
        let text = to_toml(&model);
        let copy = Reader::new().read_bytes("m.toml", &text).unwrap_or_else(|error| panic!("{text}{error}"));
        assert!(copy == model && copy.valuation_date() == model.valuation_date(), "{text}");
    }
}

#[test]
fn a_plain_model_is_written_as_a_person_would() {
    let spread = |name, kappa, xi, mean| {
        format!(
            "\n[[spread]]\nname = \"{name}\"\nmean_reversion = {kappa}\nvolatility = {xi}\nmean = {mean}\n"
        )
    };
    let spreads = spread("EUR", 0.0078, 0.0018, 0.000845) + &spread("GBP", 0.0076, 0.0023, 0.001514);
    let expected = format!("version = 1\nbase = \"USD\"\n{spreads}\n[correlation]\nall = 0.3\n");
    assert_eq!(to_toml(&crate::support::paper_with(0.3)), expected);
}

#[test]
fn curves_and_formulas_in_a_model_file_are_checked() {
    let with = |keys: &str| refusal(Reader::new().read_bytes("m.toml", model_file("", [keys, "mean = 0"])));
    let deep = format!("mean = '={}0{}'", "(".repeat(100_000), ")".repeat(100_000));
    assert_all_say([
        (with("mean = '1/2000'"), "needs a number"),
        (with("mean = '=1/2000+1'"), "needs a number"),
        (with("mean = '=1/0'"), "needs a number"),
        (with(&deep), "needs a number"),
        (with("discount_factors = [[1, 0.97]]"), "needs a pillar"),
        (with("discount_factors = []"), "no pillar after time 0"),
        (with("forward_spreads = [[1, 0.001]]\nmean = 0"), "keep one of them"),
    ]);
}

#[test]
fn a_mean_shows_what_it_holds() {
    let knots = vec![(Number::from(0), Number::from(0.001))];
    assert_eq!(Mean::from(0.001).shape(), &MeanShape::Knots(knots.clone()));
    let mean = Mean::reverting(0.006, [(0, 0.001)]);
    assert!(
        matches!(mean.shape(), MeanShape::Reverting { initial, theta, .. } if initial.to_f64() == 0.006 && *theta == knots)
    );
}

#[cfg(feature = "serde")]
#[test]
fn through_serde() {
    use ctd::{Book, Trade};

    for model in models() {
        let text = serde_json::to_string(&model).unwrap();
        let copy: Model = serde_json::from_str(&text).unwrap();
        assert!(copy == model && copy.valuation_date() == model.valuation_date(), "{text}");
    }
    let book = Book::new([Trade::new("bond", [(1.0, 4.0), (2.0, 104.0)])]).unwrap();
    let text = serde_json::to_string(&book).unwrap();
    assert_eq!(serde_json::from_str::<Book>(&text).unwrap(), book);

    let model = |volatility: f64, mean: &str| {
        let spread =
            format!(r#"{{"name": "EUR", "mean_reversion": 0, "volatility": {volatility}, "mean": {mean}}}"#);
        let text = format!(r#"{{"base": "USD", "spreads": [{spread}], "correlation": [[1]]}}"#);
        serde_json::from_str::<Model>(&text).unwrap_err().to_string()
    };
    assert_all_say([
        (model(18.0, r#"{"knots": [[0, 0.001]]}"#), "EUR: volatility is 18"),
        (model(0.002, r#"{"curves": []}"#), "no pillar"),
        (model(0.002, r#"{"curves": [{"time": 0, "value": 1}, {"time": 1, "value": 0.9}]}"#), "of the base"),
        (
            serde_json::from_str::<Book>(&text.replace("1.0", "-1.0")).unwrap_err().to_string(),
            "times run from 0",
        ),
    ]);
}
