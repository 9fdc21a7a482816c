//! The volatility and the mean reversion of one currency.

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use statrs::distribution::{ContinuousCDF, Normal};

use super::bootstrap::{Bootstrap, Sums, UPPER_PROBABILITY, Widening, open_uniform};
use super::changes::{Changes, volatility};
use super::results::{ReversionSource, TenorFit};
use super::surface::{Surface, Track};
use super::term_structure::{Observed, REVERSIONS, best_mean_reversion, damping, level, loading};
use super::uncertainty::{Scale, Uncertain};
use crate::error::{Error, Result};

/// Over T years, a mean reversion that is estimated from a time series is too large by about this over T. The mean
/// is estimated too, and any path seems to return to its own mean. The tests measure the bias for a slow spread.
pub(super) const TIME_SERIES_BIAS: f64 = 5.0;

/// The estimates for one currency.
pub(super) struct SpreadEstimate {
    pub(super) volatility: Uncertain,
    pub(super) mean_reversion: Uncertain,
    pub(super) source: ReversionSource,
    /// The loading of each of the surface's tracks.
    pub(super) loadings: Vec<f64>,
    pub(super) tenors: Vec<TenorFit>,
}

/// Estimates ξ, and κ unless it is `fixed`. `seed` serves a currency whose κ comes from its time series.
pub(super) fn estimate(
    surface: &Surface,
    fixed: Option<f64>,
    bootstrap: &Bootstrap,
    seed: u64,
) -> Result<SpreadEstimate> {
    let sums: Vec<Sums<2>> = surface
        .tracks
        .iter()
        .map(|track| bootstrap.sums(track.changes.variance_terms(&track.values)))
        .collect();
    let whole = observed(surface, sums.iter().map(|sums| sums.whole));
    if whole.iter().all(|point| point.volatility == 0.0) {
        return Err(Error::history(format!(
            "{} moves no more over the horizon than from one date to the next, so it shows noise and no volatility; \
             check its quotes, or remove it",
            surface.currency
        )));
    }
    let replicates: Vec<Vec<Observed>> = (0..sums[0].replicates.len())
        .map(|index| observed(surface, sums.iter().map(|sums| sums.replicates[index])))
        .collect();
    let fit = Fit {
        whole: &whole,
        replicates: &replicates,
        lengths: surface.longest().changes.mean_lengths(),
        widening: bootstrap.widening(surface.longest().covered),
    };
    let (source, (volatility, mean_reversion)) = match (fixed, surface.tracks.as_slice()) {
        (Some(value), _) => (ReversionSource::Fixed, (fit.volatility_at(value), Uncertain::fixed(value))),
        (None, [track]) => (ReversionSource::TimeSeries, fit.by_time_series(track, surface.years(), seed)),
        (None, _) => (ReversionSource::Tenors, fit.across_tenors()),
    };

    let kappa = mean_reversion.interval.estimate;
    let loadings: Vec<f64> = whole.iter().map(|point| loading(kappa, point.tenor)).collect();
    let tenor = |(k, track): (usize, &Track)| TenorFit {
        tenor: whole[k].tenor,
        quotes: track.values.len(),
        latest: track.series.quotes()[track.values.len() - 1],
        observed_volatility: whole[k].volatility,
        fitted_volatility: level(&whole, kappa) * loadings[k],
    };
    let tenors = surface.tracks.iter().enumerate().map(tenor).collect();
    Ok(SpreadEstimate { volatility, mean_reversion, source, loadings, tenors })
}

/// The volatility of each track, from its sums.
pub(super) fn observed(surface: &Surface, sums: impl Iterator<Item = [f64; 2]>) -> Vec<Observed> {
    let point = |(track, sums): (&Track, [f64; 2])| Observed {
        tenor: track.series.tenor(),
        volatility: volatility(sums),
        weight: track.covered,
    };
    surface.tracks.iter().zip(sums).map(point).collect()
}

/// The volatilities by tenor, in the history and in each replicate.
struct Fit<'a> {
    whole: &'a [Observed],
    replicates: &'a [Vec<Observed>],
    /// The mean lengths of the long and the short changes.
    lengths: [f64; 2],
    widening: Widening,
}

impl Fit<'_> {
    fn xi(&self, observed: &[Observed], kappa: f64) -> f64 {
        level(observed, kappa) / damping(kappa, self.lengths)
    }

    /// ξ, given κ and the κ of each replicate.
    fn volatility(&self, kappa: f64, kappas: &[f64]) -> Uncertain {
        let replicates: Vec<f64> =
            self.replicates.iter().zip(kappas).map(|(observed, kappa)| self.xi(observed, *kappa)).collect();
        Uncertain::new(self.xi(self.whole, kappa), &replicates, Scale::Logarithm, self.widening)
    }

    fn volatility_at(&self, kappa: f64) -> Uncertain {
        self.volatility(kappa, &vec![kappa; self.replicates.len()])
    }

    fn across_tenors(&self) -> (Uncertain, Uncertain) {
        let kappa = best_mean_reversion(self.whole);
        let kappas: Vec<f64> = self.replicates.iter().map(|observed| best_mean_reversion(observed)).collect();
        let mut mean_reversion = Uncertain::new(kappa, &kappas, Scale::Plain, self.widening);
        let interval = &mut mean_reversion.interval;
        (interval.low, interval.high) = (interval.low.max(REVERSIONS.0), interval.high.min(REVERSIONS.1));
        (self.volatility(kappa, &kappas), mean_reversion)
    }

    /// A stationary spread has the variance ξ²/2κ, which gives κ. Blocks would break up the levels that it rests on,
    /// so the interval comes from the estimator's standard error √(2κ/T), and reaches further down by its bias.
    fn by_time_series(&self, track: &Track, years: f64, seed: u64) -> (Uncertain, Uncertain) {
        let count = track.values.len() as f64;
        let mean = track.values.iter().sum::<f64>() / count;
        let variance = track.values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / count;
        let kappa = (self.whole[0].volatility.powi(2) / (2.0 * variance)).min(REVERSIONS.1);
        let standard_error = (2.0 * kappa / years).sqrt();
        let quantile = Normal::standard().inverse_cdf(UPPER_PROBABILITY);
        let low = (kappa - TIME_SERIES_BIAS / years - quantile * standard_error).max(0.0);
        let high = (kappa + quantile * standard_error).min(REVERSIONS.1);

        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let draw = |_| {
            let position = Normal::standard().inverse_cdf(open_uniform(&mut random)) / quantile;
            (kappa + position * if position < 0.0 { kappa - low } else { high - kappa }).max(0.0)
        };
        let kappas: Vec<f64> = self.replicates.iter().map(draw).collect();
        let unwidened = Widening { inflation: 1.0, quantile };
        let mut mean_reversion = Uncertain::new(kappa, &kappas, Scale::Plain, unwidened);
        (mean_reversion.interval.low, mean_reversion.interval.high) = (low, high);
        // ξ rises with κ, since a faster reversion lets less of a move through to the tenor.
        let mut volatility = self.volatility(kappa, &kappas);
        volatility.interval.low = self.volatility_at(low).interval.low;
        volatility.interval.high = self.volatility_at(high).interval.high;
        (volatility, mean_reversion)
    }
}

/// The share of the variance of the tenors' changes over the horizon that moves with these loadings.
pub(super) fn explained_share(surface: &Surface, loadings: &[f64], horizon: f64) -> Option<f64> {
    let (mut total, mut unexplained) = (0.0, 0.0);
    for span in &Changes::new(surface.days.clone(), horizon).spans {
        // One factor explains any single change.
        if surface.changes(span.start, span.end).filter(|change| !change.is_nan()).count() < 2 {
            continue;
        }
        let factor = surface.factor_change(loadings, span.start, span.end);
        for (change, loading) in
            surface.changes(span.start, span.end).zip(loadings).filter(|(x, _)| !x.is_nan())
        {
            total += span.weight * change * change;
            unexplained += span.weight * (change - loading * factor).powi(2);
        }
    }
    (total > 0.0).then(|| 1.0 - unexplained / total)
}
