//! The picture behind a price: the spreads, who is the cheapest, and what the choice adds.

use ctd::{Estimator, Model, MomentsAt, Number, Pricer, Settings, Task};

use crate::chart::{Axis, Chart, Series, Subplot};
use crate::failure::Outcome;
use crate::{progress, summary};

/// The number of times, and the error allowed in the mean, for a fit with this many factors beside the common one.
fn resolution(factors: usize) -> (u32, Option<f64>) {
    match factors {
        // About one time for each pixel, so that the steps of a forward curve stand upright.
        0..=2 => (240, Some(1e-6)),
        // Each further dimension multiplies the cost of a time.
        3 => (120, Some(1e-6)),
        // Naming a tolerance would raise the cubature's budget, and could fail where the prices only warn.
        _ => (40, None),
    }
}

/// The chart up to `horizon` years. It uses the fit of `cumulant`, unless the paper's estimators were priced
/// without that one: then it uses theirs. `factors` is the largest number of factors in the fits of the prices.
pub fn chart(
    settings: &Settings,
    model: &Model,
    estimators: &[Estimator],
    horizon: f64,
    factors: usize,
) -> Outcome<Chart> {
    let (points, tolerance) = resolution(factors);
    let paper = estimators.iter().any(|estimator| Estimator::PAPER.contains(estimator));
    let is_auto =
        estimators.contains(&Estimator::Cumulant) || estimators.contains(&Estimator::Tilted) || !paper;
    let given = |name| settings.values(name).first().map(String::as_str);
    let fit = [
        ("factors", given("factors").or(is_auto.then_some("auto"))),
        ("fit_tolerance", given("fit_tolerance")),
    ];
    let fit = fit
        .into_iter()
        .filter_map(|(name, value)| Some((name, value?)))
        .try_fold(Settings::new(), |fit, (name, value)| fit.set(name, value))?;
    let pricer = tolerance.into_iter().fold(fit.pricer::<f64>(Task::Single, model)?, Pricer::tolerance);
    // The moments grow like √t at first, so the first interval gets three more points.
    let fractions = [0.0, 0.02, 0.1, 0.4].into_iter().chain((1..=points).map(f64::from));
    let times: Vec<Number> = fractions.map(|point| (horizon * (point / f64::from(points))).into()).collect();
    let profile = pricer.on_progress(progress::reporter()).moments(model, &times)?;
    let over_time = |name: &str, value: &dyn Fn(&MomentsAt<f64>) -> f64| {
        Series::line(name, profile.times.iter().map(|at| (at.time.to_f64(), value(at))).collect())
    };
    let subplot = |title, unit| Subplot::new(title, Axis::linear("years"), Axis::linear(unit).including(0.0));

    let base = format!("{} (base)", model.base());
    let mut spreads = subplot("Mean spread over the base", "bp").series(over_time(&base, &|_| 0.0));
    let mut cheapest = subplot("Probability of being the cheapest", "%")
        .series(over_time(&base, &|at| 100.0 * at.moments.base_probability));
    for (i, spread) in model.spreads().iter().enumerate() {
        spreads = spreads.series(over_time(spread.name(), &|at| 1e4 * at.spread_means[i]).colour(i + 1));
        cheapest = cheapest
            .series(over_time(spread.name(), &|at| 100.0 * at.moments.probabilities[i]).colour(i + 1));
    }
    let choice = subplot("Cheapest-to-deliver spread", "bp")
        .series(over_time("expected CTD spread", &|at| 1e4 * at.moments.mean).black())
        .series(over_time("intrinsic (no volatility)", &|at| 1e4 * at.intrinsic).black().dashed());

    let chart = Chart::new(&summary::currencies(model), vec![spreads, cheapest, choice]);
    Ok(summary::worst_fit(model, &profile.times).into_iter().fold(chart, Chart::note))
}
