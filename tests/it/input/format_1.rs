//! What the frozen files of each kind mean. Every release must read them so.

use ctd::calibration::{History, Series};
use ctd::input::{BookReader, HistoryReader, read_book, read_model};
use ctd::{Book, Estimator, Mean, Model, Number, Pricer, Trade};

/// A price passes through some tens of roundings.
const ROUNDING: f64 = 1e-14;

fn path(name: &str) -> String {
    format!("tests/fixtures/format-1/{name}")
}

fn model(name: &str) -> Model {
    read_model(path(&format!("{name}.toml"))).unwrap()
}

fn book() -> Book {
    Book::new([Trade::new("swap", [(1.0, -1250.5)]), Trade::new("bond", [(2.0, 1e6)])]).unwrap()
}

#[test]
fn curves_in_each_convention_and_kind_of_file() {
    // Under euro collateral the dollar's factor is the euro's own times the spot over the forward.
    let growth = |rate: f64| (1.0 + rate).powf(365.0 / 360.0);
    let own = growth(0.04) / growth(0.02) * 1.25 / 1.274 * (-0.001_f64).exp();
    let spreads = (-0.003_f64).exp();
    for (name, maturity, factor) in [
        ("own", 1, own),
        ("business", 2, spreads),
        ("workbook", 2, spreads),
        ("days", 2, spreads),
        ("chosen", 1, 0.969 / 0.97),
    ] {
        let (model, pricer) = (model(name), Pricer::<f64>::new().estimators([Estimator::Intrinsic]));
        let found = pricer.price(&model, [maturity]).unwrap().estimates[0].factor;
        assert!((found - factor).abs() < ROUNDING, "{name}: {found} for {factor}");
        assert_eq!(model.warnings(), [], "{name}");
    }
}

#[test]
fn curves_in_the_model_file() {
    let model = model("written");
    let factors = [(1, 0.97, Number::from(969) / 1000), (2, 0.94, 0.938.into())];
    assert_eq!(model.spreads()[0].mean(), &Mean::curves(factors));
    assert_eq!(
        model.spreads()[1].mean(),
        &Mean::forward_spreads_with_base([(1, 0.97, 0.001), (2, 0.94, 0.002)])
    );
    // The lowest valid correlation that three spreads can share.
    assert!((model.correlation()[(0, 1)].to_f64() + 0.5).abs() < 1e-9);
}

#[test]
fn correlation_files() {
    for name in ["matrix", "pairs"] {
        let entries = [(0, 1), (0, 2), (1, 2)].map(|pair| model(name).correlation()[pair].to_f64());
        assert_eq!(entries, [0.5, -0.2, 0.35], "{name}");
    }
    for name in ["workbook", "chosen"] {
        assert_eq!(model(name).correlation()[(0, 1)].to_f64(), 0.5, "{name}");
    }
}

#[test]
fn cash_flows() {
    let (model, unnamed) = (model("dated"), Book::new([Trade::new("book", [(1.0, -1250.5), (2.0, 1e6)])]));
    assert_eq!(read_book(path("flows.csv"), &model), Ok(book()));
    assert_eq!(read_book(path("directions.csv"), &model), unnamed);
    assert_eq!(BookReader::new().sheet("Flows").read(path("tables.xlsx"), &model), unnamed);
}

#[test]
fn histories() {
    let [first, second] = ["2020-01-13", "2020-01-14"].map(|date| date.parse().unwrap());
    let series = [
        Series::new("EUR", 1.0, [(first, 0.001), (second, 0.0011)]),
        Series::new("EUR", 5.0, [(first, 0.002)]),
    ];
    let expected = History::new("USD", series).unwrap();
    for name in ["history-wide.csv", "history-list.csv", "tables.xlsx"] {
        assert_eq!(HistoryReader::new("USD").read(path(name)).unwrap().series(), expected.series(), "{name}");
    }
}

#[cfg(feature = "serde")]
#[test]
fn the_forms_of_serde() {
    use ctd::{Correlation, Spread};

    let text = |name| std::fs::read_to_string(path(name)).unwrap();
    let knots = Mean::knots([(0.into(), 0.001), (Number::from(1) / 3, 0.002)]);
    let spreads = [
        Spread::new("EUR", 0.02, 0.002, knots).in_group("europe"),
        Spread::new("GBP", 0.02, 0, Mean::reverting(0.001, [(0, 0.003)])),
        Spread::new("JPY", 0.02, 0.002, Mean::curves([(1, 0.97, 0.969)])),
        Spread::new("CHF", 0.02, 0.002, Mean::forward_spreads_with_base([(1, 0.97, 0.001)])),
    ];
    let read: Model = serde_json::from_str(&text("model.json")).unwrap();
    assert_eq!(read, Model::new("USD", spreads, Correlation::all(0.3)).unwrap());
    assert_eq!(read.valuation_date(), "2025-02-10".parse().ok());
    assert_eq!(serde_json::from_str::<Book>(&text("book.json")).unwrap(), book());
}
