//! What a validator would look for: the largest moves, outliers, stale quotes and a fit that says little.

use super::changes::{median, usual_step};
use super::history::tenor_name;
use super::results::{Move, ReversionSource, SpreadFit};
use super::spread::{TIME_SERIES_BIAS, observed};
use super::surface::{Surface, Track};
use super::term_structure::{REVERSIONS, best_mean_reversion, level, loading};
use crate::warning::{Doubt, Warning};

const BP: f64 = 1e4;
/// The moves that are listed for each currency.
const LISTED_MOVES: usize = 5;
/// The median size of a normal number, in standard deviations.
const MEDIAN_SIZE: f64 = 0.6745;
/// A long weekend moves a market little more than a night does, so this many extra days are not counted as a gap.
const WEEKEND_DAYS: f64 = 3.0;
/// A move of more standard deviations than this is an outlier. The heavy tails of sound quotes seldom reach it.
const OUTLIER_DEVIATIONS: f64 = 8.0;
/// Outliers drive the result if capping them moves a fitted volatility by this share, which is about the standard
/// error of three years of history.
const OUTLIER_EFFECT: f64 = 0.1;
/// A quote is stale if it stands for this many days and this many steps. Holidays and rounding give shorter runs.
const STALE_RUN: (i32, usize) = (14, 3);
/// A series is also stale if this share of its quotes repeat the one before. Filling in weekends gives 2/7.
const STALE_SHARE: f64 = 0.5;
/// With fewer horizons than this, which are two years at the default, a volatility is not known to a quarter.
const SHORT_HORIZONS: f64 = 23.0;
/// Volatilities of spreads are tens of basis points, so a slip of the unit by 100 takes them out of this range.
const USUAL_VOLATILITIES_BP: (f64, f64) = (1.0, 300.0);
/// One factor describes a currency poorly if it explains less than this share of the variance.
const POOR_SHARE: f64 = 0.5;
/// The fit is poor, too, if its typical miss is this share of the typical volatility.
const POOR_MISS: f64 = 0.25;
/// A mean reversion this close to an end of the search, as a share of that end, was stopped by it.
const AT_THE_END: f64 = 1e-3;

/// The size of each of a track's steps, in standard deviations.
fn deviations(track: &Track) -> Vec<f64> {
    let days = &track.changes.days;
    let usual = usual_step(days) + WEEKEND_DAYS;
    let size = |k: usize| {
        let gap = (f64::from(days[k] - days[k - 1]) / usual).max(1.0);
        (track.values[k] - track.values[k - 1]).abs() / gap.sqrt()
    };
    let sizes: Vec<f64> = (1..days.len()).map(size).collect();
    let deviation = median(sizes.iter().copied().filter(|size| *size > 0.0).collect()) / MEDIAN_SIZE;
    sizes.into_iter().map(|size| size / deviation).collect()
}

/// A currency's largest moves, measured in standard deviations.
pub(super) fn largest_moves(surface: &Surface) -> Vec<Move> {
    let mut moves = Vec::new();
    for track in &surface.tracks {
        let mut steps: Vec<(usize, f64)> = deviations(track).into_iter().enumerate().collect();
        if steps.len() > LISTED_MOVES {
            steps.select_nth_unstable_by(LISTED_MOVES, |a, b| b.1.total_cmp(&a.1));
            steps.truncate(LISTED_MOVES);
        }
        moves.extend(steps.into_iter().map(|(k, deviations)| {
            let [(from, before), (to, after)] = [k, k + 1].map(|k| track.series.quotes()[k]);
            Move { tenor: track.series.tenor(), from, to, change: after - before, deviations }
        }));
    }
    moves.sort_by(|a, b| b.deviations.total_cmp(&a.deviations));
    let mut seen = std::collections::HashSet::new();
    moves.into_iter().filter(|step| step.change != 0.0 && seen.insert(step.to)).take(LISTED_MOVES).collect()
}

/// The warnings about one currency.
pub(super) fn warnings(surface: &Surface, fit: &SpreadFit) -> impl Iterator<Item = Warning> {
    let longest = surface.longest();
    let short = short_history(&fit.currency, longest.covered, longest.changes.horizon);
    [
        short,
        unit(fit),
        stale(surface),
        outliers(surface, fit),
        single_step(surface),
        one_tenor(fit),
        poor_fit(fit),
    ]
    .into_iter()
    .flatten()
}

/// A warning if `subject` covers too few horizons. Both lengths are in days.
pub(super) fn short_history(subject: &str, covered: f64, horizon: f64) -> Option<Warning> {
    (covered < SHORT_HORIZONS * horizon).then(|| {
        Doubt::ShortHistory.warning(format!(
            "{subject}: the history is short, at {:.0} horizons of {horizon:.0} days; the estimates say little, and \
             even their intervals are rough",
            covered / horizon
        ))
    })
}

fn unit(fit: &SpreadFit) -> Option<Warning> {
    let largest = fit.tenors.iter().map(|tenor| tenor.observed_volatility * BP).fold(0.0, f64::max);
    (!(USUAL_VOLATILITIES_BP.0..=USUAL_VOLATILITIES_BP.1).contains(&largest)).then(|| {
        let currency = &fit.currency;
        Doubt::Unit.warning(format!(
            "{currency}: a volatility of {largest:.2} bp is unusual for a spread; check the unit"
        ))
    })
}

fn stale(surface: &Surface) -> Option<Warning> {
    let note = |track: &Track| {
        let (name, quotes) = (track.series.name(), track.series.quotes());
        let runs = || quotes.chunk_by(|a, b| a.1 == b.1);
        let longest = runs().max_by_key(|run| run.len())?;
        let (from, to) = (longest[0].0, longest[longest.len() - 1].0);
        let share = (quotes.len() - runs().count()) as f64 / (quotes.len() - 1) as f64;
        if from.days_until(to) >= STALE_RUN.0 && longest.len() > STALE_RUN.1 {
            Some(format!("{name} is unchanged from {from} to {to}"))
        } else {
            (share >= STALE_SHARE)
                .then(|| format!("{name} is unchanged on {:.0}% of its dates", 100.0 * share))
        }
    };
    let notes: Vec<String> = surface.tracks.iter().filter_map(note).collect();
    let others = match notes.len() {
        0 => return None,
        1 => String::new(),
        count => format!(" (one of {count} such tenors)"),
    };
    Some(Doubt::StaleQuotes.warning(format!(
        "{}{others}; stale quotes distort volatilities and hide correlations, so leave their cells empty",
        notes[0]
    )))
}

/// Fits the currency again with its outliers capped, and compares the two fits.
fn outliers(surface: &Surface, fit: &SpreadFit) -> Option<Warning> {
    let largest = fit.largest_moves.first().filter(|step| step.deviations > OUTLIER_DEVIATIONS)?;
    let capped_sums = |track: &Track| {
        let mut values = vec![0.0];
        for (k, size) in deviations(track).into_iter().enumerate() {
            let kept = OUTLIER_DEVIATIONS / size.max(OUTLIER_DEVIATIONS);
            values.push(values[k] + kept * (track.values[k + 1] - track.values[k]));
        }
        let terms = track.changes.variance_terms(&values);
        terms.fold([0.0; 2], |sums, (_, terms)| [sums[0] + terms[0], sums[1] + terms[1]])
    };
    let capped = observed(surface, surface.tracks.iter().map(capped_sums));
    let kappa = match fit.reversion_source {
        ReversionSource::Tenors => best_mean_reversion(&capped),
        _ => fit.mean_reversion.estimate,
    };
    let pairs = fit.tenors.iter().map(|tenor| (tenor, level(&capped, kappa) * loading(kappa, tenor.tenor)));
    let effects =
        pairs.map(|(tenor, capped)| ((capped / tenor.fitted_volatility - 1.0).abs(), tenor, capped));
    let (effect, tenor, capped) = effects.max_by(|a, b| a.0.total_cmp(&b.0))?;
    (effect > OUTLIER_EFFECT).then(|| {
        Doubt::Outliers.warning(format!(
            "{}: outliers drive the result; the largest is a move of {:+.1} bp at {} on {}, and with moves capped at \
             {OUTLIER_DEVIATIONS} standard deviations the fitted volatility at {} is {:.1} bp and not {:.1} bp",
            fit.currency,
            largest.change * BP,
            tenor_name(largest.tenor),
            largest.to,
            tenor_name(tenor.tenor),
            capped * BP,
            tenor.fitted_volatility * BP
        ))
    })
}

fn single_step(surface: &Surface) -> Option<Warning> {
    // The text names no currency, so that it is given once for all of them.
    (surface.longest().changes.steps == 1).then(|| {
        Doubt::Noise.warning(
            "the horizon is a single step of the history, so any noise in the quotes counts as volatility; a horizon \
             of two steps or more takes it out",
        )
    })
}

fn one_tenor(fit: &SpreadFit) -> Option<Warning> {
    (fit.reversion_source == ReversionSource::TimeSeries).then(|| {
        Doubt::OneTenor.warning(format!(
            "{}: with one tenor, the mean reversion of {:.2} comes from the time series; over {:.1} years such \
             estimates are too high by about {:.2} on average, which can make the option several times too \
             cheap; the volatility of {:.1} bp rests on it, and is {:.1} bp with no reversion; add tenors, or \
             fix it with ‹mean_reversion›",
            fit.currency,
            fit.mean_reversion.estimate,
            fit.years,
            TIME_SERIES_BIAS / fit.years,
            fit.volatility.estimate * BP,
            fit.tenors[0].observed_volatility * BP
        ))
    })
}

fn poor_fit(fit: &SpreadFit) -> Option<Warning> {
    let squares = |of: &dyn Fn(f64, f64) -> f64| -> f64 {
        fit.tenors.iter().map(|tenor| of(tenor.observed_volatility, tenor.fitted_volatility).powi(2)).sum()
    };
    let miss = (squares(&|observed, fitted| observed - fitted) / squares(&|observed, _| observed)).sqrt();
    let (kappa, is_fitted) = (fit.mean_reversion, fit.reversion_source == ReversionSource::Tenors);
    let is_at = |end: f64| (kappa.estimate / end - 1.0).abs() < AT_THE_END;
    let problem = match fit.explained_share {
        _ if is_fitted && (is_at(REVERSIONS.0) || is_at(REVERSIONS.1)) => {
            format!("the mean reversion stopped at {:.1}, the end of its search", kappa.estimate)
        }
        Some(share) if share < POOR_SHARE => {
            format!("one factor explains only {:.0}% of the variance", 100.0 * share)
        }
        _ if miss > POOR_MISS => {
            format!("the fit misses the tenors' volatilities by about {:.0}%", 100.0 * miss)
        }
        _ if is_fitted && kappa.high < 0.0 => {
            "the volatility rises with the tenor, so the mean reversion is negative and shocks grow with time"
                .into()
        }
        _ => return None,
    };
    let remedy = "look at the volatilities by tenor, and try another ‹min_tenor› or ‹mean_reversion›";
    Some(Doubt::PoorFit.warning(format!("{}: {problem}; {remedy}", fit.currency)))
}
