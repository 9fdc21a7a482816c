//! Files that can be read, but are likelier to mean something else, get a warning with the column and the remedy.

use super::market::*;

#[test]
fn each_doubt_names_its_remedy() {
    let doubts = |top: &str, file: String| {
        read(top, &file).map_or_else(|error| format!("refused: {error}"), |m| warnings(&m))
    };
    let with_values = |value: &dyn Fn(&str, f64) -> f64| {
        format!("Tenor,USD,EUR,JPY\n{}", rows_of("{t}Y,{USD},{EUR},{JPY}", value))
    };
    let beside = |name: &str| table(&format!("Tenor,USD,EUR,JPY,{name}"), "{t}Y,{USD},{EUR},{JPY},{EUR}");
    let rates = "curve_values = 'zero_rates'\ncompounding = 'annual'";
    let both_times = table("Tenor,Date,USD,EUR,JPY", "{t}Y,{date},{USD},{EUR},{JPY}");
    assert_all_say([
        (
            doubts("", table("Tenor,USD,EUR,JPY", "{t}Y,{USD},{CHF},{JPY}")),
            "EUR: the spread averages -190 bp",
        ),
        (doubts("", table("Tenor,USD,EUR,JPY", "{t}Y,{USD},{CHF},{JPY}")), "own curve needs FX forwards too"),
        (doubts("", beside("USD-IN-EUR")), "set column = \"USD-IN-EUR\""),
        (doubts("", beside("EUR-IN-USD")), "suggests that it is EUR's own curve"),
        (doubts("", beside("EUR/USD fwd")), "set fx_column = \"EUR/USD fwd\""),
        (doubts("", with_values(&|name, time| 1.0 / factor(name, time))), "growth factors must be inverted"),
        (doubts(rates, with_values(&|name, time| 10.0 * zero_rate(name, time))), "set curve_unit = \"%\""),
        (doubts(&format!("{rates}\ncurve_unit = '%'"), with_values(&zero_rate)), "zero rate of 3.95 bp"),
        (doubts(rates, table("Tenor,USD,EUR,JPY", "{t}Y,{USD},{EUR},{JPY}")), "check curve_values"),
        (doubts("valuation_date = 2025-05-16", both_times), "Date and Tenor disagree about the time"),
        (
            doubts(
                "valuation_date = 2025-06-13",
                table("As of,Date,USD,EUR,JPY", "2025-06-16,{date},{USD},{EUR},{JPY}"),
            ),
            "the file is as of 2025-06-16",
        ),
        (
            doubts("", table("Business Days,USD,EUR,JPY", "{days},{USD},{EUR},{JPY}")),
            "set days_per_year = 252",
        ),
        (
            doubts("", wide().replace(&format!(",{}", factor("JPY", 10.0)), ",")),
            "the last forward of JPY is continued",
        ),
    ]);
}

#[test]
fn following_the_advice_gives_the_right_price() {
    let file = table("Tenor,USD,EUR,JPY,USD-IN-EUR", "{t}Y,{USD},{CHF},{JPY},{EUR}");
    assert_all_right([(file.clone(), read_with("", ["column = 'USD-IN-EUR'", ""], &file))]);
}
