//! The picture behind a price: the spreads, who is the cheapest, and what the choice adds.

use ctd::{Estimator, Factors, Model, MomentsAt, Pricer};

use super::request::Request;
use crate::chart::{Axis, Chart, Panel, Series};
use crate::failure::Outcome;
use crate::progress::Progress;
use crate::summary;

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

/// The chart up to `horizon` years, under the fit of `cumulant` if that was priced, else that of the paper's
/// estimators if one of them was, else the best. `factors` is the most that the prices' fits have.
pub fn chart(
    request: &Request,
    model: &Model,
    estimators: &[Estimator],
    horizon: f64,
    factors: usize,
) -> Outcome<Chart> {
    let (points, tolerance) = resolution(factors);
    let paper = estimators.iter().any(|estimator| Estimator::PAPER.contains(estimator));
    let mut pricer = tolerance.into_iter().fold(Pricer::<f64>::new(), Pricer::tolerance);
    if estimators.contains(&Estimator::Cumulant) || !paper {
        pricer = pricer.factors(Factors::Auto);
    }
    // The moments start like √t, which the first few fractions follow.
    let fractions = [0.0, 0.02, 0.1, 0.4].into_iter().chain((1..=points).map(f64::from));
    let times = fractions.map(|point| horizon * (point / f64::from(points)));
    let progress = Progress::start();
    let profile = request.method.fit.apply(pricer).on_progress(progress.reporter()).moments(model, times)?;
    let over_time = |name: &str, value: &dyn Fn(&MomentsAt<f64>) -> f64| {
        Series::line(name, profile.times.iter().map(|at| (at.time.to_f64(), value(at))))
    };
    let panel = |title, unit| Panel::new(title, Axis::linear("years"), Axis::linear(unit).including(0.0));

    let base = format!("{} (base)", model.base());
    let mut spreads = panel("Mean spread over the base", "bp").series(over_time(&base, &|_| 0.0));
    let mut cheapest = panel("Probability of being the cheapest", "%")
        .series(over_time(&base, &|at| 100.0 * at.moments.base_probability));
    for (i, spread) in model.spreads().iter().enumerate() {
        spreads = spreads.series(over_time(spread.name(), &|at| 1e4 * at.spread_means[i]).colour(i + 1));
        cheapest = cheapest
            .series(over_time(spread.name(), &|at| 100.0 * at.moments.probabilities[i]).colour(i + 1));
    }
    let choice = panel("Cheapest-to-deliver spread", "bp")
        .series(over_time("expected CTD spread", &|at| 1e4 * at.moments.mean).black())
        .series(over_time("intrinsic (no volatility)", &|at| 1e4 * at.intrinsic).black().dashed());

    let chart = Chart::new(summary::currencies(model)).panel(spreads).panel(cheapest).panel(choice);
    Ok(summary::worst_fit(&profile.times).into_iter().fold(chart, Chart::note))
}
