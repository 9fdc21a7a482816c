//! The fit of ξ and κ to the volatilities of one currency's tenors.
//!
//! The model's volatility at tenor τ is s b(κ, τ), with the loading b = D(κ, τ)/τ. For each κ the best level s is a
//! weighted projection, which leaves a search over κ alone. The level is a little below ξ, since a spread reverts
//! during the horizon too.

use crate::model::decay;

/// The mean reversions that are searched. At the lower end a shock grows e-fold in two years, and at the upper end
/// it is gone within a month, so no usual tenor or horizon shows anything beyond them.
pub(super) const REVERSIONS: (f64, f64) = (-0.5, 20.0);
/// The search is even in asinh(κ/this): linear where κ is small beside the longest tenors, and logarithmic above.
const LINEAR_REVERSION: f64 = 0.02;
/// The intervals of the first, coarse search. Neighbours differ by a factor of 1.6, over which the misfit is smooth.
const COARSE_INTERVALS: usize = 24;
/// The steps of the golden-section search, which narrow κ to seven digits.
const GOLDEN_STEPS: usize = 32;

/// A tenor's volatility.
#[derive(Debug, Clone, Copy)]
pub(super) struct Observed {
    pub(super) tenor: f64,
    pub(super) volatility: f64,
    /// The time that the tenor's quotes cover.
    pub(super) weight: f64,
}

/// b(κ, τ), the move of the zero spread of tenor τ for a unit move of the short spread.
pub(super) fn loading(mean_reversion: f64, tenor: f64) -> f64 {
    decay(&(mean_reversion * tenor), &1.0)
}

/// s/ξ for changes of these mean lengths. A change over a time h has the variance ξ² D(κ, h).
pub(super) fn damping(mean_reversion: f64, [long, short]: [f64; 2]) -> f64 {
    ((-mean_reversion * short).exp() * loading(mean_reversion, long - short)).sqrt()
}

/// The level s that fits best at this mean reversion.
pub(super) fn level(observed: &[Observed], mean_reversion: f64) -> f64 {
    let (product, square) = projection(observed, mean_reversion);
    product / square
}

/// Σ w σ b and Σ w b².
fn projection(observed: &[Observed], mean_reversion: f64) -> (f64, f64) {
    observed.iter().fold((0.0, 0.0), |(product, square), point| {
        let loading = loading(mean_reversion, point.tenor);
        (product + point.weight * point.volatility * loading, square + point.weight * loading * loading)
    })
}

/// The mean reversion with the least weighted sum of squared misses.
pub(super) fn best_mean_reversion(observed: &[Observed]) -> f64 {
    let reversion = |place: f64| LINEAR_REVERSION * place.sinh();
    // The misses are least where the fitted volatilities have the largest sum of squares.
    let explained = |place: f64| {
        let (product, square) = projection(observed, reversion(place));
        product * product / square
    };
    let [first, last] = [REVERSIONS.0, REVERSIONS.1].map(|end| (end / LINEAR_REVERSION).asinh());
    let spacing = (last - first) / COARSE_INTERVALS as f64;
    let coarse =
        (0..=COARSE_INTERVALS).map(|k| first + spacing * k as f64).map(|place| (place, explained(place)));
    let (best, _) = coarse.fold((first, 0.0), |best, next| if next.1 > best.1 { next } else { best });
    reversion(golden_maximum(&explained, (best - spacing).max(first), (best + spacing).min(last)))
}

fn golden_maximum(function: &dyn Fn(f64) -> f64, mut near: f64, mut far: f64) -> f64 {
    let ratio = (3.0 - 5.0_f64.sqrt()) / 2.0;
    // The best point so far is always at the golden section next to `near`.
    let mut best = near + ratio * (far - near);
    let mut best_value = function(best);
    for _ in 0..GOLDEN_STEPS {
        let trial = best + ratio * (far - best);
        let value = function(trial);
        if value > best_value {
            (near, best, best_value) = (best, trial, value);
        } else {
            (near, far) = (trial, near);
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exact_volatilities_give_back_their_parameters() {
        for kappa in [-0.2_f64, -0.01, 1e-4, 0.03, 0.4, 3.0] {
            let observed = [1.0, 2.0, 5.0, 10.0, 30.0].map(|tenor| Observed {
                tenor,
                volatility: 0.002 * (1.0 - (-kappa * tenor).exp()) / (kappa * tenor),
                weight: tenor,
            });
            let found = best_mean_reversion(&observed);
            assert!((found - kappa).abs() < 1e-5 * (0.01 + kappa.abs()), "{kappa}: {found}");
            assert!((level(&observed, found) / 0.002 - 1.0).abs() < 1e-4, "{kappa}");
        }
    }
}
