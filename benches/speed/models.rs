//! The models that are timed. All but the paper's are made up.

use ctd::input::{Date, Tenor};
use ctd::{Agreement, BaseRate, Correlation, Mean, Model, Result, Spread};

/// The paper's base case and five more spreads of its size, repeated with small changes past eight currencies.
pub fn like_the_paper(currencies: usize) -> Result<Model> {
    let rows = [
        (0.0078, 0.0018, 0.000845),
        (0.0076, 0.0023, 0.001514),
        (0.0080, 0.0020, 0.0012),
        (0.0074, 0.0021, 0.0005),
        (0.0082, 0.0019, 0.0010),
        (0.0079, 0.0022, 0.0007),
        (0.0075, 0.0020, 0.0014),
    ];
    let spread = |i: usize| {
        let ((kappa, xi, mean), change) = (rows[i % 7], 1.0 + 0.003 * (i / 7) as f64);
        Spread::new(format!("S{i}"), kappa * change, xi * change, mean * change)
    };
    Model::new("USD", (0..currencies - 1).map(spread), Correlation::all(0.3))
}

/// Two groups of two spreads, negatively correlated with each other.
pub fn two_groups() -> Result<Model> {
    let rows = [("a", 0.002, 0.001), ("a", 0.002, 0.0005), ("b", 0.0025, 0.0015), ("b", 0.0025, -0.0005)];
    let spreads = rows
        .iter()
        .enumerate()
        .map(|(i, &(group, xi, mean))| Spread::new(format!("S{i}"), 0.02, xi, mean).in_group(group));
    let rows =
        [[1.0, 0.6, -0.3, -0.3], [0.6, 1.0, -0.3, -0.3], [-0.3, -0.3, 1.0, 0.5], [-0.3, -0.3, 0.5, 1.0]];
    Model::new("USD", spreads, Correlation::matrix(rows))
}

/// Six groups of two spreads.
pub fn six_groups() -> Result<Model> {
    let spread = |i: usize| {
        Spread::new(format!("S{i}"), 0.02, 0.0015 + 2e-4 * (i / 2) as f64, 2e-4 * i as f64)
            .in_group((i / 2).to_string())
    };
    let entry =
        |i: usize, j: usize| if i == j { 1.0 } else { 0.55 * 0.5f64.powi((i / 2).abs_diff(j / 2) as i32) };
    Model::new(
        "USD",
        (0..12).map(spread),
        Correlation::matrix((0..12).map(|i| (0..12).map(move |j| entry(i, j)))),
    )
}

/// Discount curves with evenly spaced pillars and crossing forward spreads, and correlations in regional blocs.
pub fn on_curves(currencies: usize, pillars: usize, years: f64) -> Result<Model> {
    let wave = |i: usize, frequency: f64| (frequency * (i + 1) as f64).sin();
    let spread = |i: usize| {
        let pillar = |k: usize| {
            let t = years * k as f64 / pillars as f64;
            let integral = 0.002 * wave(i, 2.4) * t + 0.008 * ((t / 5.0 + i as f64).sin() - (i as f64).sin());
            (t, (-0.025 * t).exp(), (-0.025 * t - integral).exp())
        };
        Spread::new(
            format!("S{i}"),
            0.032 + 0.017 * wave(i, 1.3),
            0.0018 + 0.0004 * wave(i, 3.7),
            Mean::curves((1..=pillars).map(pillar)),
        )
    };
    let loadings = |i: usize| [0.5 + 0.2 * wave(i, 0.9), 0.5 * wave(i, 2.1), 0.2 * wave(i, 5.3)];
    let entry = move |i: usize, j: usize| {
        if i == j { 1.0 } else { loadings(i).iter().zip(loadings(j)).map(|(a, b)| a * b).sum::<f64>() }
    };
    let size = currencies - 1;
    let model = Model::new(
        "EUR",
        (0..size).map(spread),
        Correlation::matrix((0..size).map(|i| (0..size).map(move |j| entry(i, j)))),
    );
    Ok(model?.with_valuation_date(Date::new(2025, 1, 15)?))
}

/// A CSV file of trades with so many cash flows `each`, which fall on every day of 30 years.
pub fn cash_flows(count: usize, each: usize, today: Date) -> Result<String> {
    let date = |days: usize| format!("{days}D").parse::<Tenor>()?.after(today);
    let dates = (1..=30 * 365).map(date).collect::<Result<Vec<Date>>>()?;
    let row = |k: usize| {
        let (trade, flow) = (k / each, k % each);
        format!("T{trade},{},{:.2}\n", dates[(trade * 37 + flow * 219) % dates.len()], 1e6 * (k as f64).sin())
    };
    Ok(std::iter::once("Trade,Date,Amount\n".to_owned()).chain((0..count).map(row)).collect())
}

/// The same trades with every other flow a quarterly floating coupon, under so many agreements, which are named from A0.
pub fn swaps(count: usize, today: Date, agreements: usize) -> Result<String> {
    let date = |days: usize| format!("{days}D").parse::<Tenor>()?.after(today);
    let dates = (0..=30 * 365).map(date).collect::<Result<Vec<Date>>>()?;
    let row = |k: usize| {
        let (trade, flow) = (k / 50, k % 50);
        let (start, size) = ((trade * 37 + flow * 219) % (dates.len() - 91), (k as f64).sin());
        let (agreement, start, end) = (trade % agreements, dates[start], dates[start + 91]);
        let terms = if k.is_multiple_of(2) {
            format!("{:.2},,,,", 1e6 * size)
        } else {
            format!(",ON,{:.0},{start},{end}", 1e8 * size)
        };
        format!("A{agreement},T{trade},{end},{terms}\n")
    };
    Ok(std::iter::once("Agreement,Trade,Date,Amount,Index,Notional,Start,End\n".to_owned())
        .chain((0..count).map(row))
        .collect())
}

/// `model` with a base rate, an agreement A0 that allows everything if `count` is 1, and otherwise so many agreements of
/// two to five currencies, of which 20 differ.
pub fn with_terms(model: &Model, count: usize) -> Result<Model> {
    let names: Vec<&str> =
        [model.base()].into_iter().chain(model.spreads().iter().map(Spread::name)).collect();
    let agreement = |k: usize| {
        let (kind, size) = (k % 20, if count == 1 { names.len() } else { 2 + k % 4 });
        Agreement::new(
            format!("A{k}"),
            (0..size).map(|i| names[(kind / 4 + i * (1 + usize::from(count > 1))) % names.len()]),
        )
    };
    let model = model.with_base_rate(BaseRate::new(0.03, 0.008, -0.1))?;
    (0..count).map(agreement).try_fold(model, |model, agreement| model.with_agreement(agreement))
}
