//! One made-up market in closed form, which the tests write out in many ways.

use ctd::input::Reader;
use ctd::{Estimator, Model, Pricer};

pub const CURRENCIES: [&str; 3] = ["USD", "EUR", "JPY"];
/// The pillars in years, and their dates, which are 365 days to the year from `TODAY`.
pub const PILLARS: [(f64, &str); 4] =
    [(1.0, "2026-06-16"), (2.0, "2027-06-16"), (5.0, "2030-06-15"), (10.0, "2035-06-14")];
pub const TODAY: &str = "2025-06-16";
/// A price passes through some tens of roundings, and annual rates through a logarithm and a power more.
const ROUNDING: f64 = 1e-13;

/// The continuous zero rate of USD under a collateral.
pub fn zero_rate(collateral: &str, time: f64) -> f64 {
    match collateral {
        "USD" => 0.04 - 0.0005 * time,
        "EUR" => 0.0412 - 0.0004 * time,
        "JPY" => 0.0395 - 0.0001 * time,
        _ => 0.02,
    }
}

pub fn factor(collateral: &str, time: f64) -> f64 {
    (-zero_rate(collateral, time) * time).exp()
}

/// A model file with `top` among its settings, and more keys for each spread.
pub fn model_file(top: &str, [eur, jpy]: [&str; 2]) -> String {
    let spread = |name, keys| {
        format!("[[spread]]\nname = '{name}'\nmean_reversion = 0.02\nvolatility = 0.002\n{keys}\n")
    };
    format!("base = 'USD'\n{top}\n{}{}[correlation]\nall = 0.3\n", spread("EUR", eur), spread("JPY", jpy))
}

pub fn read_with(top: &str, spreads: [&str; 2], curves: &str) -> ctd::Result<Model> {
    Reader::new().curves_bytes("c.csv", curves).read_bytes("m.toml", model_file(top, spreads))
}

pub fn read(top: &str, curves: &str) -> ctd::Result<Model> {
    read_with(top, ["", ""], curves)
}

/// `pattern` once for each pillar. `{t}` is its years, `{date}` its date, and `{EUR}` is `value("EUR", years)`.
pub fn rows_of(pattern: &str, value: impl Fn(&str, f64) -> f64) -> String {
    let row = |(time, date): (f64, &str)| {
        let row = pattern.replace("{t}", &time.to_string()).replace("{date}", date) + "\n";
        let row = row
            .replace("{months}", &(12.0 * time).to_string())
            .replace("{days}", &(365.0 * time).to_string());
        let names = CURRENCIES.iter().chain(&["CHF", "EURUSD", "USDJPY"]);
        names.fold(row, |row, name| row.replace(&format!("{{{name}}}"), &value(name, time).to_string()))
    };
    PILLARS.map(row).concat()
}

/// A header, and `pattern` once for each pillar with discount factors in it.
pub fn table(header: &str, pattern: &str) -> String {
    format!("{header}\n{}", rows_of(pattern, factor))
}

/// A header, and `pattern` for each currency and pillar, with `{name}` and `{value}` for the currency's own.
pub fn list(header: &str, pattern: &str) -> String {
    let rows = |name: &str| {
        rows_of(&pattern.replace("{name}", name).replace("{value}", &format!("{{{name}}}")), factor)
    };
    format!("{header}\n{}", CURRENCIES.map(rows).concat())
}

pub fn wide() -> String {
    table("Tenor,USD,EUR,JPY", "{t}Y,{USD},{EUR},{JPY}")
}

/// The intrinsic factor at seven years with `margin` on EUR collateral: the best forward spread in each period.
pub fn true_factor(margin: f64) -> f64 {
    let period = |(start, end): (f64, f64)| {
        let forward = |name| (factor(name, start) / factor(name, end)).ln() / (end - start);
        let best = forward("USD").max(forward("EUR") + margin).max(forward("JPY"));
        (best - forward("USD")) * (end.min(7.0) - start)
    };
    (-[(0.0, 1.0), (1.0, 2.0), (2.0, 5.0), (5.0, 10.0)].map(period).iter().sum::<f64>()).exp()
}

/// Why a model is not the market's with `margin` on EUR, if it is not.
pub fn fault(model: &Model, margin: f64) -> Option<String> {
    let pricer = Pricer::<f64>::new().estimators([Estimator::Intrinsic]);
    let estimate = pricer.price(model, [7]).unwrap().estimates.remove(0);
    let base = factor("USD", 5.0).powf(0.6) * factor("USD", 10.0).powf(0.4);
    let errors = [
        estimate.factor - true_factor(margin),
        estimate.discount_factor.map_or(0.0, |found| found - base * true_factor(margin)),
    ];
    errors.iter().any(|error| error.abs() > ROUNDING).then(|| format!("off by {errors:?}"))
}

pub fn warnings(model: &Model) -> String {
    model.warnings().iter().map(|warning| format!("{warning}\n")).collect()
}

/// Asserts that each case gives the market's prices without a warning. A failure lists every case that does not.
pub fn assert_all_right(cases: impl IntoIterator<Item = (String, ctd::Result<Model>)>) {
    let complaint = |(case, model): (String, ctd::Result<Model>)| {
        let fault = match model {
            Ok(model) => fault(&model, 0.0).or(Some(warnings(&model)).filter(|text| !text.is_empty()))?,
            Err(error) => error.to_string(),
        };
        Some(format!("{}\n=> {fault}\n\n", case.lines().take(3).collect::<Vec<_>>().join("\n")))
    };
    let complaints: String = cases.into_iter().filter_map(complaint).collect();
    assert!(complaints.is_empty(), "{complaints}");
}

/// Asserts that each message has its words. A failure lists every one that does not.
pub fn assert_all_say<'a>(cases: impl IntoIterator<Item = (String, &'a str)>) {
    let wrong = cases.into_iter().filter(|(message, words)| !message.contains(words));
    let complaints: String =
        wrong.map(|(message, words)| format!("no \"{words}\" in: {message}\n")).collect();
    assert!(complaints.is_empty(), "{complaints}");
}

/// The message of a refusal, or a note that there was none.
pub fn refusal<T>(result: ctd::Result<T>) -> String {
    result.map_or_else(|error| error.to_string(), |_| "(accepted)".into())
}
