//! The errors against ξ T^(3/2), which is about the deviation of the integral of the widest slow spread.

use ctd::{Estimator, Factors};

use crate::program::chart::{Axis, Chart, Series, Subplot};
use crate::{BP, Method, Priced, quantile};

/// Every estimator, on exact moments, so that no fit's error hides its own.
const SHOWN: [Method; 6] = [
    (Estimator::Intrinsic, None),
    (Estimator::Cf1, Some(Factors::Exact)),
    (Estimator::Cf2Diffusion, Some(Factors::Exact)),
    (Estimator::Cf2MeanReverting, Some(Factors::Exact)),
    (Estimator::Cumulant, None),
    (Estimator::Tilted, None),
];
/// The ends of the ranges of ξ T^(3/2) that the models are grouped by.
const ENDS: [f64; 8] = [0.0, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0, 1.7];

/// For each range that has models, their median ξ T^(3/2) and a quantile of their errors in basis points.
fn points(models: &[Priced], method: Method, share: f64) -> Vec<(f64, f64)> {
    let point = |ends: &[f64]| {
        let within = || models.iter().filter(|model| (ends[0]..ends[1]).contains(&model.sample.exposure()));
        (
            quantile(within().map(|model| model.sample.exposure()), 0.5),
            quantile(within().map(|model| model.error(method) / BP), share),
        )
    };
    ENDS.windows(2).map(point).collect()
}

pub fn print_by_exposure(models: &[Priced]) {
    println!(
        "\n| ξ T^(3/2) up to | `cumulant`, 90% | worst | `tilted`, 90% | worst |\n|--:|--:|--:|--:|--:|"
    );
    let columns = SHOWN[4..].iter().flat_map(|method| [0.9, 1.0].map(|share| points(models, *method, share)));
    let columns: Vec<_> = columns.collect();
    for (row, end) in ENDS[1..].iter().enumerate() {
        println!(
            "| {end} |{}",
            String::from_iter(columns.iter().map(|column| format!(" {:.2} |", column[row].1)))
        );
    }
}

pub fn chart(models: &[Priced]) -> Chart {
    let subplot = |title: &str, share: f64| {
        let series =
            |method: &Method| Series::line(method.0.name(), points(models, *method, share)).with_markers();
        let axes = Subplot::new(
            title,
            Axis::log("largest volatility of a slow spread × T^(3/2)"),
            Axis::log("error in bp of the factor"),
        );
        SHOWN.iter().map(series).fold(axes, Subplot::series)
    };
    Chart::new(
        "The estimators' errors on exact moments",
        vec![subplot("Median", 0.5), subplot("90% of models", 0.9)],
    )
    .note("Errors under 0.1 bp are within the noise of the Monte Carlo reference.")
}
