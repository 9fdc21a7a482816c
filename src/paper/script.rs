//! A Python script that computes the moments with SymPy and mpmath: `script.py`, with a model's own constants.

use crate::error::{Error, Result};
use crate::limits;
use crate::model::{BaseRate, MeanShape, Model, Number, Pillar, Spread};
use crate::symbolic::Expression;

const TEMPLATE: &str = include_str!("script.py");

/// The text of a Python script that prints the moments of M(t) up to `order` at `times`, under the paper's common
/// factor and to so many `digits`. It holds the model's exact parameters, and needs SymPy and mpmath alone.
///
/// ```
/// let model = ctd::input::read_model("examples/models/paper.toml")?;
/// let script = ctd::paper::moments_script(&model, &[20.into()], 2, 30)?;
/// assert!(script.contains(r#""volatility": "0.0018""#));
/// # Ok::<(), ctd::Error>(())
/// ```
///
/// # Errors
/// [`Error::Setting`] without a time or a digit, or for a time that is negative; [`Error::Limit`] past the [`limits`].
pub fn moments_script(model: &Model, times: &[Number], order: usize, digits: u32) -> Result<String> {
    limits::check("order", order as u64, limits::ORDER)?;
    limits::check("digits", digits.into(), limits::DIGITS)?;
    if digits == 0 {
        return Err(Error::setting("digits", "ask for one or more"));
    }
    if times.is_empty() || !times.iter().all(|time| (0.0..=limits::YEARS as f64).contains(&time.to_f64())) {
        return Err(Error::setting("times", format!("give one or more, from 0 to {} years", limits::YEARS)));
    }
    let kernels = Expression::partial_moments().take(order.max(2) + 1).map(|kernel| kernel.to_sympy());
    let (none, horizon) = (BaseRate::new(0, 0, 0), times.iter().map(Number::to_f64).fold(0.0, f64::max));
    let rate = model.base_rate().unwrap_or(&none);
    let correlations = model.spreads().iter().map(|spread| rate.correlation(spread.name()));
    let constants = [
        ("DIGITS", digits.to_string()),
        ("TIMES", list(times)),
        ("BASE", quoted(model.base())),
        ("SPREADS", lines(model.spreads().iter().map(spread), "")),
        ("CORRELATION", lines((0..model.spreads().len()).map(|i| list(model.correlation().row(i))), "")),
        ("BASE_RATE", list([rate.mean_reversion(), rate.volatility()].into_iter().chain(correlations))),
        ("BASE_SPREAD", exact(model.viewed(None, horizon, 4 * (digits + 15)).base_spread())),
        ("KERNELS", lines(kernels, "")),
    ];
    let filled = |line: &str| match constants.iter().find(|(name, _)| line.split(" = ").next() == Some(name))
    {
        Some((name, value)) => format!("{name} = {value}\n"),
        None => format!("{line}\n"),
    };
    Ok(TEMPLATE.lines().map(filled).collect())
}

fn spread(spread: &Spread) -> String {
    let knots =
        |knots: &[(Number, Number)]| lines(knots.iter().map(|(time, value)| list([time, value])), "    ");
    let pillar =
        |pillar: &Pillar| list([&pillar.time, pillar.base.as_ref().unwrap_or(&1.into()), &pillar.value]);
    let pillars = |pillars: &[Pillar]| lines(pillars.iter().map(pillar), "    ");
    let mean = match spread.mean().shape() {
        MeanShape::Knots(own) => format!(r#""mean": {}"#, knots(own)),
        MeanShape::Reverting { initial, theta } => {
            format!(r#""initial": {}, "theta": {}"#, exact(initial), knots(theta))
        }
        MeanShape::Curves(own) => format!(r#""discount_factors": {}"#, pillars(own)),
        MeanShape::ForwardSpreads(own) => format!(r#""forward_spreads": {}"#, pillars(own)),
    };
    let (name, kappa, xi) =
        (quoted(spread.name()), exact(spread.mean_reversion()), exact(spread.volatility()));
    format!(r#"{{"name": {name}, "mean_reversion": {kappa}, "volatility": {xi}, {mean}}}"#)
}

/// A decimal, or the arithmetic that made the number, as a Python string.
fn exact(number: &Number) -> String {
    quoted(number.to_exact_text().trim_start_matches('='))
}

fn list<'a>(numbers: impl IntoIterator<Item = &'a Number>) -> String {
    format!("[{}]", numbers.into_iter().map(exact).collect::<Vec<_>>().join(", "))
}

/// A list with each item on a line of its own.
fn lines(items: impl Iterator<Item = String>, indent: &str) -> String {
    format!("[\n{}{indent}]", items.map(|item| format!("{indent}    {item},\n")).collect::<String>())
}

/// A Python string in ASCII, from which no name can break out.
fn quoted(text: &str) -> String {
    let is_plain = |c: char| (' '..='~').contains(&c) && !matches!(c, '"' | '\\');
    let escaped = |c: char| if is_plain(c) { c.into() } else { format!("\\U{:08x}", u32::from(c)) };
    format!("\"{}\"", text.chars().map(escaped).collect::<String>())
}
