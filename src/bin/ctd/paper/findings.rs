//! What reproduces and what does not. Every verdict is a test of the computed values.

use ctd::paper::Exhibit;

use super::sheet::{Sheet, Sheets};
use crate::table::Table;

/// A statement of the paper in our words, what we compute for it, and whether the two agree.
struct Finding {
    claim: &'static str,
    ours: String,
    /// `None` where the paper does not give enough to tell.
    holds: Option<bool>,
}

fn finding(claim: &'static str, holds: bool, ours: String) -> Finding {
    Finding { claim, ours, holds: Some(holds) }
}

/// A statement for which the paper gives too little to say how near is near enough.
fn untestable(claim: &'static str, ours: String) -> Finding {
    Finding { claim, ours, holds: None }
}

/// The summary at the top of the page.
pub fn summary(sheets: &Sheets) -> String {
    let mut table = Table::new(["Where", "In the paper", "Here", "Reproduces"]);
    for (place, findings) in [
        ("Table 1", table_1(&sheets[&Exhibit::Spreads])),
        ("Table 2", table_2(&sheets[&Exhibit::GridErrors])),
        ("Table 3", table_3(&sheets[&Exhibit::Timings])),
        ("Figure 1", figure_1(&sheets[&Exhibit::Trajectories])),
        ("Figure 2", figure_2(&sheets[&Exhibit::Correlation])),
        ("Figure 3", figure_3(&sheets[&Exhibit::MeanReversion])),
        ("Figure 4", figure_4(&sheets[&Exhibit::Volatility])),
        ("Figure 5", figure_5(&sheets[&Exhibit::StressedMarket])),
    ] {
        for Finding { claim, ours, holds } in findings {
            let verdict = holds.map_or("cannot be checked", |holds| if holds { "yes" } else { "NO" });
            table.push([place.into(), claim.into(), ours.into(), verdict.into()]);
        }
    }
    table.markdown().trim_end().to_owned()
}

fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(f64::abs).fold(0.0, f64::max)
}

/// The least and the greatest of the values.
fn range(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    values.into_iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), x| (low.min(x), high.max(x)))
}

fn worst_ratio(sheet: &Sheet, ours: &str, printed: &str) -> f64 {
    largest(sheet[ours].iter().zip(&sheet[printed]).map(|(ours, printed)| ours / printed - 1.0))
}

fn table_1(sheet: &Sheet) -> Vec<Finding> {
    let worst = |rows: &[&str]| largest(rows.iter().map(|row| sheet.get(row, "difference")));
    // A value rounds to the printed one if it is within half of the last printed place, ties included.
    let rounds_to = |gap: f64, place: f64| gap <= 0.5 * place * (1.0 + 1e-9);
    let (dynamics, levels) = (worst(&["kappa_1", "kappa_2", "xi_1", "xi_2"]), worst(&["q_1", "q_2"]));
    let [first, second] = ["q_1", "q_2"].map(|row| sheet.get(row, "ours"));
    vec![
        finding(
            "κ and ξ follow from Table 4, to the printed digits",
            rounds_to(dynamics, 1e-4),
            format!("at most {dynamics:.6} apart"),
        ),
        finding(
            "So do the initial spreads, 0.000845 and 0.001514",
            rounds_to(levels, 1e-6),
            format!("{first:.6} and {second:.6} (slip 6)"),
        ),
    ]
}

fn table_2(sheet: &Sheet) -> Vec<Finding> {
    let errors = |claim, name: &str| {
        let [shifted, aligned] = ["paper", "trapezoid"]
            .map(|scheme| largest(sheet.difference(&format!("{name}_{scheme}"), &format!("{name}_printed"))));
        untestable(
            claim,
            format!("up to {shifted:.1e} apart on the grid that we infer, {aligned:.1e} on an aligned one"),
        )
    };
    let points = 100.0 * worst_ratio(sheet, "points", "points_printed");
    vec![
        errors("The 12 errors of the mean, against a simulation of unstated noise", "mean_error"),
        errors("The 12 errors of Ψ, likewise", "psi_error"),
        untestable(
            "The 12 counts of points",
            format!("up to {points:.1}% apart, with an end that we chose to match"),
        ),
    ]
}

fn table_3(sheet: &Sheet) -> Vec<Finding> {
    let growth = sheet.last("relative_cf2-diffusion_paper_grid");
    let spreads = (sheet.last("currencies") - 1.0) / (sheet["currencies"][0] - 1.0);
    let apart = largest(["cf2-diffusion", "cf2-mean-reverting"].map(|name| {
        worst_ratio(sheet, &format!("relative_{name}_paper_grid"), &format!("relative_{name}_printed"))
    }));
    let (least, most) = range(sheet["share_cf2-diffusion_paper_grid"].iter().map(|share| 100.0 * share));
    let ratio =
        sheet["seconds_cf2-mean-reverting_paper_grid"][0] / sheet["seconds_cf2-diffusion_paper_grid"][0];
    vec![
        finding(
            "Time grows at most in proportion to the number of spreads",
            growth <= spreads,
            format!("{growth:.1} times as long for {spreads} times the spreads"),
        ),
        finding(
            "The moments take over 90% of the time of cf2-diffusion",
            least > 90.0,
            format!("{least:.1}% to {most:.1}%"),
        ),
        untestable(
            "The relative times, on unlisted parameters",
            format!("up to {:.0}% apart", 100.0 * apart),
        ),
        finding(
            "cf2-mean-reverting takes over twice as long as cf2-diffusion",
            ratio > 2.0,
            format!("{ratio:.1} times as long"),
        ),
    ]
}

fn figure_1(sheet: &Sheet) -> Vec<Finding> {
    let gaps = sheet.difference("mean_of_maximum", "maximum_of_means");
    vec![finding(
        "The mean of the maximum is above the maximum of the means",
        gaps[1..].iter().all(|gap| *gap > 0.0),
        format!("by {:.0} bp at 20 years", 1e4 * gaps[gaps.len() - 1]),
    )]
}

fn second_order_errors(sheet: &Sheet) -> Vec<f64> {
    [sheet.errors("cf2-diffusion"), sheet.errors("cf2-mean-reverting")].concat()
}

fn figure_2(sheet: &Sheet) -> Vec<Finding> {
    // γ is proportional to the correlation.
    let bound = sheet.last("correlation") / sheet.last("gamma");
    let (least, most) = range(second_order_errors(sheet).into_iter().map(f64::abs));
    let (first_order, _) = range(sheet.errors("cf1").into_iter().map(f64::abs));
    vec![
        finding(
            "γ reaches 1 at a correlation of 0.78",
            (bound - 0.78).abs() <= 0.005,
            format!("at {bound:.4}"),
        ),
        finding(
            "Up to there the second order is accurate throughout (taken as: under a quarter of cf1's error)",
            4.0 * most < first_order,
            format!("{least:.1} to {most:.1} bp, against {first_order:.1} bp or more"),
        ),
    ]
}

fn figure_3(sheet: &Sheet) -> Vec<Finding> {
    let advantage = |claim, suffix: &str| {
        let [reverting, diffusion] = ["cf2-mean-reverting", "cf2-diffusion"].map(|name| {
            sheet.errors(&format!("{name}{suffix}")).into_iter().map(f64::abs).collect::<Vec<_>>()
        });
        let better = reverting.iter().zip(&diffusion).filter(|(a, b)| a < b).count();
        let (points, kappa) = (sheet.rows(), sheet.last("mean_reversion"));
        let (reverting, diffusion) = (reverting[points - 1], diffusion[points - 1]);
        let ours = format!(
            "{reverting:.2} against {diffusion:.2} bp at κ = {kappa}; less at {better} of {points} points"
        );
        finding(claim, reverting < diffusion, ours)
    };
    vec![
        advantage("Under fast mean reversion cf2-mean-reverting errs less than cf2-diffusion", ""),
        advantage("The same, on the grid that we infer", "_paper_grid"),
    ]
}

fn figure_4(sheet: &Sheet) -> Vec<Finding> {
    let [usual, high] = [0.002, 0.007].map(|xi| largest(second_order_errors(&sheet.only("volatility", xi))));
    vec![finding(
        "The second order errs far more at the volatility of a rate (taken as: five times as much)",
        high > 5.0 * usual,
        format!("{high:.1} bp at ξ = 0.007, and {usual:.1} bp at 0.002"),
    )]
}

fn figure_5(sheet: &Sheet) -> Vec<Finding> {
    let end = sheet.only("volatility_scale", 2.0).only("maturity", 20.0);
    let pair = |suffix: &str| {
        let [reverting, diffusion] =
            ["cf2-mean-reverting", "cf2-diffusion"].map(|name| end.errors(&format!("{name}{suffix}"))[0]);
        format!("{reverting:.1} and {diffusion:.1} bp")
    };
    let deterministic = 100.0 * (end.last("intrinsic") / end.last("pde") - 1.0);
    vec![
        untestable(
            "At twice the volatility cf2-mean-reverting errs by 9 bp, and cf2-diffusion by 12 bp",
            format!("on stand-in curves {}; on the grid that we infer {}", pair(""), pair("_paper_grid")),
        ),
        untestable(
            "The deterministic factor is over 5% off",
            format!("on stand-in curves {deterministic:.1}% at twice the volatility"),
        ),
    ]
}
