//! The five figures.

use ctd::paper::Exhibit;

use super::sheet::{BP, Sheet, Sheets};
use crate::chart::{Axis, Chart, Series, Subplot};

/// Each estimator's column and its name in the legend, in the order of the palette.
const ESTIMATORS: [(&str, &str); 4] = [
    ("cf1", "cf1"),
    ("cf2-diffusion", "cf2-diffusion"),
    ("cf2-mean-reverting", "cf2-mean-reverting"),
    ("cumulant", "cumulant (ours, not in the paper)"),
];
/// The place in the palette for `cumulant`. It is purple; the place before it is grey, which would not stand out.
const OUR_COLOUR: usize = 4;
const ERROR: &str = "estimate − reference (bp)";
const METHOD: &str = "Left sums of step 0.1. Solid lines use exact moments; dashed ones use the paper's grid as we \
                      infer it (scheme paper, δ = 5e-5).";

pub fn all(sheets: &Sheets) -> [(Exhibit, Chart); 5] {
    let against = |exhibit, title, (column, unit): (&str, f64), axis| {
        let sheet: &Sheet = &sheets[&exhibit];
        (exhibit, sweep(title, sheet, &scaled(&sheet[column], unit), &axis))
    };
    [
        (Exhibit::Trajectories, trajectories(&sheets[&Exhibit::Trajectories])),
        against(
            Exhibit::Correlation,
            "Figure 2: correlation",
            ("correlation", 1.0),
            Axis::linear("correlation"),
        ),
        against(
            Exhibit::MeanReversion,
            "Figure 3: mean reversion",
            ("mean_reversion", 1.0),
            Axis::log("average mean reversion"),
        ),
        against(
            Exhibit::Volatility,
            "Figure 4: volatility",
            ("volatility", BP),
            Axis::linear("average volatility (bp)").including(0.0),
        ),
        (Exhibit::StressedMarket, stressed_market(&sheets[&Exhibit::StressedMarket])),
    ]
}

fn scaled(values: &[f64], unit: f64) -> Vec<f64> {
    values.iter().map(|value| value / unit).collect()
}

fn line(name: &str, x: &[f64], y: &[f64]) -> Series {
    Series::line(name, x.iter().copied().zip(y.iter().copied()).collect())
}

/// The line of the estimator at `place` in [`ESTIMATORS`]. Ours alone has markers.
fn estimator(place: usize, x: &[f64], y: &[f64]) -> Series {
    let (column, name) = ESTIMATORS[place];
    let series = line(name, x, y);
    if column == "cumulant" { series.colour(OUR_COLOUR).with_markers() } else { series.colour(place) }
}

/// The errors of the estimators past the first order.
fn close_up(title: &str, sheet: &Sheet, x: &[f64], axis: &Axis) -> Subplot {
    let mut subplot = Subplot::new(title, axis.clone(), Axis::linear(ERROR).including(0.0));
    for (place, (column, name)) in ESTIMATORS.into_iter().enumerate().skip(1) {
        subplot = subplot.series(estimator(place, x, &sheet.errors(column)));
        if column != "cumulant" {
            let errors = sheet.errors(&format!("{column}_paper_grid"));
            subplot =
                subplot.series(line(&format!("{name}, paper's grid"), x, &errors).colour(place).dashed());
        }
    }
    subplot
}

fn sweep(title: &str, sheet: &Sheet, x: &[f64], axis: &Axis) -> Chart {
    let mut factors = Subplot::new("The factor at 20 years", axis.clone(), Axis::linear("factor"));
    let mut errors = Subplot::new("Errors", axis.clone(), Axis::linear(ERROR).including(0.0));
    for (place, (column, _)) in ESTIMATORS.into_iter().enumerate() {
        factors = factors.series(estimator(place, x, &sheet[column]));
        errors = errors.series(estimator(place, x, &sheet.errors(column)));
    }
    factors = factors.series(line("reference (pde)", x, &sheet["pde"]).black().width(0.9));
    let close_up = close_up("Errors, without cf1", sheet, x, axis);
    if sheet.column("tilted").is_none() {
        return Chart::new(title, vec![factors, errors, close_up]).note(METHOD);
    }
    let in_bp = scaled(&sheet.difference("tilted", "pde_continuous"), BP);
    let tilted = line("tilted (ours, in continuous time)", x, &in_bp).colour(OUR_COLOUR + 1).with_markers();
    Chart::new(title, vec![factors, errors.series(tilted.clone()), close_up.series(tilted)]).note(METHOD)
}

fn stressed_market(sheet: &Sheet) -> Chart {
    let [calm, doubled] = [1.0, 2.0].map(|scale| sheet.only("volatility_scale", scale));
    let (years, axis) = (&calm["maturity"], Axis::linear("maturity (years)"));
    let mut means =
        Subplot::new("Stand-in means", Axis::linear("years"), Axis::linear("spread (bp)").including(0.0));
    for i in 1..=2 {
        let mean = scaled(&calm[format!("mean_{i}").as_str()], BP);
        means = means.series(line(&format!("mean of spread {i}"), years, &mean).colour([3, 5][i - 1]));
    }
    let calm_errors = close_up("Errors at Table 1's volatilities", &calm, years, &axis);
    let doubled_errors = close_up("Errors at twice those", &doubled, years, &axis);
    Chart::new("Figure 5: a stressed market, on stand-in curves", vec![means, calm_errors, doubled_errors])
        .note("The means are made up, not market data: the paper does not give its curves of April 2020.")
        .note(METHOD)
}

fn trajectories(sheet: &Sheet) -> Chart {
    let (years, percent) = (&sheet["time"], |column: &str| scaled(&sheet[column], 0.01));
    let subplot = |title| Subplot::new(title, Axis::linear("years"), Axis::linear("rate (%)").including(0.0));
    let (mut path, mut maxima) =
        (subplot("One path of the three rates"), subplot("Their means, and the two maxima"));
    for i in 0..3 {
        let mean =
            line(&format!("mean of rate {i}"), years, &percent(&format!("mean_{i}"))).colour(i).dashed();
        let rate = line(&format!("rate {i}"), years, &percent(&format!("rate_{i}"))).colour(i).width(1.2);
        path = path.series(rate).series(mean.clone());
        maxima = maxima.series(mean);
    }
    let (lower, upper) = (percent("maximum_of_means"), percent("mean_of_maximum"));
    let gap: Vec<_> = (0..sheet.rows()).map(|k| (years[k], lower[k], upper[k])).collect();
    maxima = maxima
        .series(Series::band("above the maximum of the means", &gap).black())
        .series(line("mean of the maximum", years, &upper).black());
    Chart::new("Figure 1: stochastic and deterministic rates", vec![path, maxima])
        .note("The rates of Table 4, each with today's value for its mean. The path is seeded; the maxima are exact.")
}
