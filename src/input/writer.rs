//! A model as the text of a model file.

use super::model_file::VERSION;
use super::spread_entry::LARGE_MARGIN;
use crate::model::{Agreement, Mean, MeanShape, Model, Number, Pillar, Spread};

/// The text of a model file that reads back as a model equal to `model`, with the same valuation date.
///
/// The file needs no other, since curves are written into it. A number that came from arithmetic is written as that
/// arithmetic, such as `"=182/365"`, so the file is exact at every precision. Spaces around a name are not kept.
///
/// ```
/// use ctd::input::{Reader, read_model, to_toml};
///
/// let model = read_model("examples/models/five-currencies.toml")?;
/// assert_eq!(Reader::new().read_bytes("copy.toml", to_toml(&model))?, model);
/// # Ok::<(), ctd::Error>(())
/// ```
pub fn to_toml(model: &Model) -> String {
    let mut text = format!("version = {VERSION}\nbase = {}\n", quoted(model.base()));
    text.extend(model.valuation_date().map(|date| format!("valuation_date = {date}\n")));
    let (in_force, model) = (model.agreement(), model.market());
    text.extend(in_force.map(|agreement| format!("under = {}\n", quoted(agreement.name()))));
    text.extend(model.spreads().iter().map(spread));
    let (size, matrix) = (model.spreads().len(), model.correlation());
    if size >= 2 {
        let first = &matrix[(1, 0)];
        text += "\n[correlation]\n";
        text += &if (0..size).all(|i| matrix.row(i)[..i].iter().all(|entry| entry == first)) {
            line("all", first)
        } else {
            table("matrix", (0..size).map(|i| matrix.row(i).iter().collect()))
        };
    }
    if let Some(rate) = model.base_rate() {
        let correlations =
            model.spreads().iter().map(|spread| (spread.name(), number(rate.correlation(spread.name()))));
        text += "\n[base_rate]\n";
        text += &(line("mean_reversion", rate.mean_reversion()) + &line("volatility", rate.volatility()));
        text += &by_name("correlation", correlations);
    }
    let unlisted = in_force.filter(|own| model.agreements().iter().all(|other| other.name() != own.name()));
    text.extend(model.agreements().iter().chain(unlisted).map(agreement));
    for (currency, forwards) in model.all_fx_forwards() {
        text += &format!("\n[fx.{}]\n", quoted(currency));
        text += &table("forwards", forwards.iter().map(|(time, forward)| vec![time, forward]));
    }
    text
}

fn agreement(agreement: &Agreement) -> String {
    let eligible: Vec<String> = agreement.eligible().iter().map(|name| quoted(name)).collect();
    let mut text =
        format!("\n[agreement.{}]\neligible = [{}]\n", quoted(agreement.name()), eligible.join(", "));
    if !agreement.margins().is_empty() {
        text += &by_name(
            "margin",
            agreement.margins().iter().map(|(name, value)| (name.as_str(), margin(value))),
        );
    }
    text + &agreement.base_floor().map_or(String::new(), |floor| format!("floor = {}\n", margin(floor)))
}

/// A large one is written as a formula, since the reader doubts the unit of a bare number.
fn margin(value: &Number) -> String {
    let formula = || quoted(&format!("={}", value.to_exact_text().trim_start_matches('=')));
    if value.to_f64().abs() > LARGE_MARGIN { formula() } else { number(value) }
}

fn by_name<'a>(key: &str, values: impl Iterator<Item = (&'a str, String)>) -> String {
    let values: Vec<String> = values.map(|(name, value)| format!("{} = {}", quoted(name), value)).collect();
    format!("{key} = {{ {} }}\n", values.join(", "))
}

fn spread(spread: &Spread) -> String {
    let mut text = format!("\n[[spread]]\nname = {}\n", quoted(spread.name()));
    text.extend(spread.group().map(|group| format!("group = {}\n", quoted(group))));
    text + &line("mean_reversion", spread.mean_reversion())
        + &line("volatility", spread.volatility())
        + &mean(spread.mean())
}

fn mean(mean: &Mean) -> String {
    fn row(pillar: &Pillar) -> Vec<&Number> {
        [Some(&pillar.time), pillar.base.as_ref(), Some(&pillar.value)].into_iter().flatten().collect()
    }
    match mean.shape() {
        MeanShape::Knots(points) => knots("mean", points),
        MeanShape::Reverting { initial, theta } => line("initial", initial) + &knots("theta", theta),
        MeanShape::Curves(pillars) => table("discount_factors", pillars.iter().map(row)),
        MeanShape::ForwardSpreads(pillars) => table("forward_spreads", pillars[1..].iter().map(row)),
    }
}

fn knots(key: &str, knots: &[(Number, Number)]) -> String {
    match knots {
        [(time, value)] if *time == 0.into() => line(key, value),
        _ => table(key, knots.iter().map(|(time, value)| vec![time, value])),
    }
}

fn line(key: &str, value: &Number) -> String {
    format!("{key} = {}\n", number(value))
}

fn table<'a>(key: &str, rows: impl Iterator<Item = Vec<&'a Number>>) -> String {
    let row =
        |row: Vec<&Number>| format!("  [{}],\n", row.into_iter().map(number).collect::<Vec<_>>().join(", "));
    format!("{key} = [\n{}]\n", rows.map(row).collect::<String>())
}

/// A number that a double holds is a TOML number. Any other is text, which keeps all its digits.
fn number(value: &Number) -> String {
    if *value == value.to_f64().into() { value.to_string() } else { quoted(&value.to_exact_text()) }
}

/// A TOML string. Marks outside ASCII are escaped, since the reader drops invisible ones.
fn quoted(text: &str) -> String {
    let escaped = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        c if c.is_alphanumeric() || c.is_ascii_graphic() || c == ' ' => c.into(),
        c => format!("\\U{:08X}", u32::from(c)),
    };
    format!("\"{}\"", text.chars().map(escaped).collect::<String>())
}
