//! Rates, spreads, FX forwards and margins, each against its closed form.

use super::market::*;

const ROW: &str = "{t}Y,{USD},{EUR},{JPY}";

fn case(
    top: &str,
    header: &str,
    pattern: &str,
    value: impl Fn(&str, f64) -> f64,
) -> (String, ctd::Result<ctd::Model>) {
    (
        format!("{top}\n{header}").replacen('\n', "; ", 2),
        read(top, &format!("{header}\n{}", rows_of(pattern, value))),
    )
}

#[test]
fn zero_rates_in_each_convention() {
    let mut cases = Vec::new();
    for (day_count, speed) in [("ACT/365F", 1.0), ("ACT/360", 365.0 / 360.0)] {
        for (rule, periods) in
            [("continuous", 0), ("annual", 1), ("semiannual", 2), ("quarterly", 4), ("simple", -1)]
        {
            let rate = |name: &str, time: f64| match (periods, 1.0 / factor(name, time), speed * time) {
                (0, growth, accrual) => growth.ln() / accrual,
                (-1, growth, accrual) => (growth - 1.0) / accrual,
                (n, growth, accrual) => f64::from(n) * (growth.powf(1.0 / (f64::from(n) * accrual)) - 1.0),
            };
            let top =
                format!("curve_values = 'zero_rates'\ncompounding = '{rule}'\nday_count = '{day_count}'");
            cases.push(case(&top, "Tenor,USD,EUR,JPY", ROW, rate));
        }
    }
    assert_all_right(cases);
}

#[test]
fn units_of_rates() {
    let top = "curve_values = 'zero_rates'\ncompounding = 'continuous'";
    let percent = |name: &str, time: f64| 100.0 * zero_rate(name, time);
    assert_all_right([
        case(top, "Tenor,USD (%),EUR (%),JPY (%)", ROW, percent),
        case(top, "Tenor,USD zero rate in %,EUR zero rate in %,JPY zero rate in %", ROW, percent),
        case(top, "Tenor,USD,EUR,JPY\n,%,%,%", ROW, percent),
        case(top, "Tenor,USD,EUR,JPY", "{t}Y,{USD}%,{EUR}%,{JPY}%", percent),
        case(
            top,
            "Tenor,USD DF,USD zero,EUR DF,EUR zero,JPY DF,JPY zero",
            "{t}Y,1,{USD},1,{EUR},1,{JPY}",
            zero_rate,
        ),
        case(top, "Tenor,Curve,Rate,Unit", "{t}Y,USD,{USD},%\n{t}Y,EUR,{EUR},%\n{t}Y,JPY,{JPY},%", percent),
        case(top, "Tenor,Curve,Rate [%]", "{t}Y,USD,{USD}\n{t}Y,EUR,{EUR}\n{t}Y,JPY,{JPY}", percent),
        case(&format!("{top}\ncurve_unit = '%'"), "Tenor,USD,EUR,JPY", ROW, percent),
    ]);
}

#[test]
fn business_days() {
    let rate =
        |name: &str, time: f64| if name == "CHF" { 252.0 * time } else { zero_rate(name, time).exp_m1() };
    let top = "curve_values = 'zero_rates'\ncompounding = 'annual'\ndays_per_year = 252";
    assert_all_right([
        case(top, "Days,USD,EUR,JPY", "{CHF},{USD},{EUR},{JPY}", rate),
        case(top, "Date,Business Days,USD,EUR,JPY", "{date},{CHF},{USD},{EUR},{JPY}", rate),
    ]);
    assert_all_say([(
        refusal(case(top, "Tenor,USD,EUR,JPY", ROW, rate).1),
        "days_per_year needs a column named Days",
    )]);
}

#[test]
fn spreads_over_the_base() {
    let zero = |name: &str, time: f64| match name {
        "USD" => factor(name, time),
        _ => 1e4 * (zero_rate(name, time) - zero_rate("USD", time)),
    };
    let forward = |name: &str, time: f64| {
        let start = PILLARS.iter().map(|(start, _)| *start).rfind(|start| *start < time).unwrap_or(0.0);
        if name == "USD" {
            factor(name, time)
        } else {
            (zero(name, time) * time - zero(name, start) * start) / (time - start)
        }
    };
    let annual = |name: &str, time: f64| {
        zero_rate(name, time).exp_m1() - if name == "USD" { 0.0 } else { zero_rate("USD", time).exp_m1() }
    };
    let [zeros, forwards] = ["zero", "forward"].map(|kind| format!("curve_values = '{kind}_spreads'"));
    let with_base = case(&zeros, "Tenor,USD,EUR (bp),JPY (bp)", ROW, zero);
    let without_base =
        case(&format!("{zeros}\ncurve_unit = 'bp'"), "Tenor,EUR,JPY", "{t}Y,{EUR},{JPY}", zero);
    assert_eq!(
        [&with_base, &without_base].map(|(_, model)| model.as_ref().unwrap().has_base_curve()),
        [true, false]
    );
    assert_all_right([
        with_base,
        without_base,
        case(&format!("{zeros}\ncurve_unit = 'bp'"), "Tenor,USD,EUR,JPY", ROW, zero),
        case(&format!("{zeros}\ncurve_unit = 'bp'"), "Tenor,USD,EUR,JPY", "{t}Y,0,{EUR},{JPY}", zero),
        case(&zeros, "Tenor,EUR spread (bps),JPY spread (bps)", "{t}Y,{EUR},{JPY}", zero),
        case(&zeros, "Tenor,Currency,Spread_bp", "{t}Y,EUR,{EUR}\n{t}Y,JPY,{JPY}", zero),
        case(&format!("{zeros}\ncompounding = 'annual'"), "Tenor,USD,EUR,JPY", ROW, annual),
        case(&zeros, ",EUR,,JPY,\nTenor,Fwd,Zero,Fwd,Zero", "{t}Y,1bp,{EUR}bp,1bp,{JPY}bp", zero),
        case(&forwards, "Tenor,EUR,JPY", "{t}Y,{EUR}bp,{JPY}bp", forward),
        case(&forwards, "Tenor,USD DF,EUR bp,JPY bp", ROW, forward),
    ]);
}

/// Each currency's own curve at 2%, and the FX forwards that covered interest parity then gives.
fn own_curves(name: &str, time: f64) -> f64 {
    match name {
        "USD" => factor("USD", time),
        "EURUSD" => 1.08 * factor("CHF", time) / factor("EUR", time),
        "USDJPY" => 150.0 * factor("JPY", time) / factor("CHF", time),
        _ => factor("CHF", time),
    }
}

fn fx_file(header: &str, value: impl Fn(&str, f64) -> f64) -> String {
    format!("{header}\n{}", rows_of("{t}Y,{USD},{EUR},{JPY},{EURUSD},{USDJPY}", value))
}

#[test]
fn own_curves_with_fx_forwards() {
    let points = |name: &str, time: f64| match name {
        "EURUSD" => 1e4 * (own_curves(name, time) - 1.08),
        "USDJPY" => 100.0 * (own_curves(name, time) - 150.0),
        _ => own_curves(name, time),
    };
    let inverted = |name: &str, time: f64| own_curves(name, time).powi(if name.len() == 6 { -1 } else { 1 });
    let case = |keys: [&str; 2], file: String| (file.clone(), read_with("", keys, &file));
    let pairs = ["fx_column = 'EURUSD'", "fx_column = 'USDJPY'"];
    let header = "Tenor,USD,EUR,JPY,EURUSD,USDJPY";
    let listed = rows_of(
        "{t}Y,USD,{USD}\n{t}Y,EUR,{EUR}\n{t}Y,JPY,{JPY}\n{t}Y,EURUSD,{EURUSD}\n{t}Y,USDJPY,{USDJPY}",
        own_curves,
    );
    let in_points = ["fx_column = 'EURUSD'\nfx_points = 10000", "fx_column = 'USDJPY'\nfx_points = 100"];
    assert_all_right([
        case(pairs, fx_file(&format!("{header}\n0D,1,1,1,1.08,150"), own_curves)),
        case(pairs, fx_file("Tenor,USD,EUR,JPY,EUR/USD,USD/JPY\nSpot,,,,1.08,150", own_curves)),
        case(pairs, format!("Tenor,Name,Value\nSpot,EURUSD,1.08\nSpot,USDJPY,150\n{listed}")),
        case(in_points, fx_file(&format!("{header}\nSpot,1,1,1,1.08,150"), points)),
        case(
            in_points
                .map(|keys| format!("{keys}\nfx_spot = {}", if keys.contains("EUR") { 1.08 } else { 150.0 }))
                .each_ref()
                .map(String::as_str),
            fx_file(header, points),
        ),
        case(
            ["fx_column = 'USDEUR'", "fx_column = 'JPYUSD'"],
            fx_file(
                &format!("Tenor,USD,EUR,JPY,USDEUR,JPYUSD\n0D,1,1,1,{},{}", 1.0 / 1.08, 1.0 / 150.0),
                inverted,
            ),
        ),
    ]);
    let spotted = format!("{header}\n0D,1,1,1,1.08,150");
    assert_all_say([
        (refusal(read_with("", pairs, &fx_file(header, own_curves))), "set fx_spot"),
        (refusal(read_with("", pairs, &fx_file(&spotted, points))), "fx_points"),
        (
            refusal(read_with(
                "",
                ["fx_column = 'FX'", pairs[1]],
                &fx_file(&spotted.replace("EURUSD", "FX"), own_curves),
            )),
            "which way",
        ),
        (warnings(&read("", &fx_file(&spotted, own_curves)).unwrap()), "set fx_column = \"EURUSD\""),
        (warnings(&read_with("", in_points, &fx_file(&spotted, own_curves)).unwrap()), "look like outrights"),
    ]);
}

#[test]
fn a_margin_is_added_to_the_mean() {
    let model = read_with("", ["csa_spread = '8.5bp'", ""], &wide()).unwrap();
    assert_eq!(fault(&model, 0.00085), None);
    assert_all_say([(refusal(read_with("", ["csa_spread = 8.5", ""], &wide())), "write it with its unit")]);
}

#[test]
fn a_collateral_may_stand_in_for_a_base_that_is_not_eligible() {
    let text =
        "base = 'USD'\nbase_column = 'EUR'\n[[spread]]\nname = 'JPY'\nmean_reversion = 0\nvolatility = 0";
    let model = ctd::input::Reader::new().curves_bytes("c.csv", wide()).read_bytes("m.toml", text).unwrap();
    let pillars = PILLARS.map(|(time, _)| (time, factor("EUR", time), factor("JPY", time)));
    assert_eq!((model.spreads()[0].mean(), warnings(&model)), (&ctd::Mean::curves(pillars), String::new()));
}

#[test]
fn settings_that_would_mislead_are_refused() {
    let rates = format!("Tenor,USD,EUR,JPY\n{}", rows_of(ROW, zero_rate));
    assert_all_say([
        (refusal(read("", &rates)), "with their compounding and day_count"),
        (refusal(read("curve_values = 'zero_rates'", &rates)), "needs compounding"),
        (refusal(read("compounding = 'annual'", &wide())), "read as discount factors"),
        (refusal(read("day_count = 'ACT/360'", &wide())), "read as discount factors"),
        (
            refusal(read("curve_values = 'continuous_zero_rates'\ncompounding = 'annual'", &rates)),
            "contradicts",
        ),
        (refusal(read("days_per_year = 360", &wide())), "day_count"),
        (refusal(read("curve_values = 'zero_spreads'", "Tenor,EUR,JPY\n1Y,12,5\n")), "curve_unit"),
        (refusal(read_with("", ["fx_spot = 1.08", ""], &wide())), "needs fx_column"),
    ]);
}
