//! The report of a calibration, for people.

use ctd::calibration::{Calibration, ReversionSource};
use ctd::report::{self, Rounding};
use ctd::{Maturity, Parameter};

use crate::field::Field;
use crate::table::Table;

pub const BP: f64 = 1e4;

pub fn parameters(calibration: &Calibration) -> Table {
    let mut table = Table::new(["parameter", "estimate", "standard error", "low", "high", "unit"]);
    for (parameter, interval) in calibration.parameters() {
        let (scale, places, unit) = match parameter {
            Parameter::Volatility { .. } => (BP, 1, "bp"),
            Parameter::MeanReversion { .. } => (1.0, 4, "a year"),
            _ => (1.0, 2, ""),
        };
        let numbers = [interval.estimate, interval.standard_error, interval.low, interval.high];
        let numbers = numbers.map(|number| Field::fixed(number * scale, places));
        table.push([parameter.to_string().into()].into_iter().chain(numbers).chain([unit.into()]));
    }
    let (first, last) = calibration.dates;
    table.title(format!("Spreads over {}, from {first} to {last}", calibration.base));
    table.note("low and high bound a 90% interval. These are estimates from history, not market prices.");
    let fixed = calibration.spreads.iter().filter(|fit| fit.reversion_source == ReversionSource::Fixed);
    let fixed: Vec<&str> = fixed.map(|fit| fit.currency.as_str()).collect();
    if !fixed.is_empty() {
        table.note(format!(
            "The mean reversion is fixed for {}; the intervals take it as known.",
            fixed.join(", ")
        ));
    }
    table
}

pub fn volatilities(calibration: &Calibration, results: &report::Table<f64>) -> Table {
    let columns = [
        ("currency", "currency"),
        ("tenor", "tenor"),
        ("quotes", "quotes"),
        ("observed_bp", "observed"),
        ("fitted_bp", "fitted"),
    ];
    let mut table = picked(results, &columns);
    table.title("Volatility of the zero spreads, in bp");
    let shares = calibration.spreads.iter().filter_map(|fit| Some((&fit.currency, fit.explained_share?)));
    let shares: Vec<String> =
        shares.map(|(currency, share)| format!("{currency} {:.1}%", 100.0 * share)).collect();
    if !shares.is_empty() {
        table.note(format!("Share of the variance that one factor explains: {}.", shares.join(", ")));
    }
    table
}

pub fn moves(results: &report::Table<f64>) -> Table {
    let columns = [
        ("currency", "currency"),
        ("tenor", "tenor"),
        ("from", "from"),
        ("to", "to"),
        ("change_bp", "bp"),
        ("deviations", "standard deviations"),
    ];
    let mut table = picked(results, &columns);
    table.title("Largest moves");
    table
}

pub fn values(results: &report::Table<f64>, times: &[Maturity]) -> Table {
    let columns =
        [("maturity", "maturity"), ("option_value_bp", "value"), ("low_bp", "low"), ("high_bp", "high")];
    let mut table = picked(results, &columns);
    table.add_column("model error", Field::column(results, "model_error_bp", Rounding::Significant(2)));
    table.show_dates(times);
    table.title("Value of the option with these estimates, in bp of the factor");
    table.note(
        "low and high bound the 90% interval that the estimates leave. The model error is that of cumulant.",
    );
    table
}

pub fn adjustment(results: &report::Table<f64>, base: &str) -> Table {
    let columns =
        [("adjustment", "adjustment"), ("low", "low"), ("high", "high"), ("model_error", "model error")];
    let mut table =
        Table::picked(results, columns.map(|(name, heading)| (name, heading, Rounding::Decimals(0))));
    table.title(format!("The book's adjustment with these estimates, in {base}"));
    table.note("low and high bound the 90% interval that the estimates leave.");
    table
}

/// Some columns of `results` under new headings, to one decimal place.
fn picked(results: &report::Table<f64>, columns: &[(&str, &str)]) -> Table {
    Table::picked(results, columns.iter().map(|&(name, heading)| (name, heading, Rounding::Decimals(1))))
}
