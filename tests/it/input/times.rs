//! Maturities as tenors and dates, and evenly spaced ones.

use ctd::Model;
use ctd::input::Maturity;

use super::market::{assert_all_say, refusal};
use crate::support::paper_with;

fn dated(today: &str) -> Model {
    paper_with(0.3).with_valuation_date(today.parse().unwrap())
}

fn schedule(model: &Model, every: &str, to: &str) -> ctd::Result<String> {
    let times = model.schedule(&every.parse()?, &to.parse()?)?;
    Ok(times.iter().map(ToString::to_string).collect::<Vec<_>>().join(" "))
}

#[test]
fn maturities_in_years() {
    let years =
        |text: &str| text.parse::<Maturity>()?.years(&dated("2024-01-15")).map(|years| years.to_f64());
    for (text, expected) in
        [("0.5", 0.5), ("18m", 1.5), ("1Y6M", 1.5), ("2W", 14.0 / 365.0), ("2025-01-15", 366.0 / 365.0)]
    {
        assert_eq!(years(text), Ok(expected), "{text}");
    }
    assert_all_say([
        (refusal(years("2024-01-14")), "before the valuation date"),
        (refusal(years("201Y")), "between 0 and 200"),
        (refusal(years("01/02/2030")), "a date (2030-01-15)"),
    ]);
}

#[test]
fn schedules_count_each_date_from_today() {
    let model = dated("2024-01-31");
    for (every, to, expected) in [
        ("1M", "3M", "2024-01-31 2024-02-29 2024-03-31 2024-04-30"),
        ("1Y", "2", "2024-01-31 2025-01-31 2026-01-31"),
        ("2W", "2024-03-01", "2024-01-31 2024-02-14 2024-02-28 2024-03-01"),
        ("1Y", "0.01", "2024-01-31 2024-02-04"),
        ("6M", "0", "2024-01-31"),
    ] {
        assert_eq!(schedule(&model, every, to).unwrap(), expected);
    }
    assert_eq!(schedule(&paper_with(0.3), "6M", "15M").unwrap(), "0 0.5 1 1.25");
    assert_eq!(schedule(&paper_with(0.3), "1M", "7M").unwrap().split(' ').count(), 8);
    assert_all_say([
        (refusal(schedule(&model, "0D", "1Y")), "give a length of time"),
        (refusal(schedule(&model, "1.5M", "1Y")), "whole months"),
        (refusal(schedule(&paper_with(0.3), "0.001D", "1Y")), "past the limit"),
    ]);
}
