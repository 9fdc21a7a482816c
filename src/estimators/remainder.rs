//! A model for the part of Var Y that comes from the Hermite orders which an estimator does not follow.
//!
//! Their variance at one time, r, is known. Order n has the nth power of a spread's autocorrelation, and they are all
//! given that of one order ν. A Brownian spread has the autocorrelation √(s/t), so with k for the further decay that
//! mean reversion brings, their share of the rate at which ½ Var Y grows is
//!
//! ```text
//! w = √r · I_k[u √r]/u        u = t^(ν/2)
//! ```

use super::time::{Panel, Series};
use crate::real::Real;

/// √r would magnify the noise in r near 0, and has no derivative there. It is made linear below the variance of a spread
/// with this volatility, which is 2⁻¹⁷ or under 0.1 bp.
const LEAST_VOLATILITY: f64 = 1.0 / 131_072.0;

/// What w needs of one time.
#[derive(Clone)]
pub(super) struct Remainder<R> {
    /// √r.
    root: R,
    /// k.
    decay: R,
}

impl<R: Real> Remainder<R> {
    pub(super) fn new(r: R, decay: R, time: &R) -> Self {
        if *time == 0.0 {
            return Self { root: time.like(0.0), decay: time.like(0.0) };
        }
        let least = time.clone() * (LEAST_VOLATILITY * LEAST_VOLATILITY);
        let ratio = r / &least;
        Self { root: least.sqrt() * &ratio / (ratio.square() + 1.0).sqrt().sqrt(), decay }
    }

    pub(super) fn map(&self, f: &dyn Fn(&R) -> R) -> Self {
        Self { root: f(&self.root), decay: f(&self.decay) }
    }
}

/// w at each node of a panel, for an order ν that is a multiple of ½. `past` carries I_k\[u √r\] across the panel.
pub(super) fn modelled_variance<'a, R: Real>(
    panel: &Panel<R>,
    past: &mut R,
    order: f64,
    at: impl Fn(usize) -> &'a Remainder<R>,
) -> Series<R> {
    let u = panel.series(|n| panel.times[n].sqrt().sqrt().powi((2.0 * order) as u32));
    let running = panel.running(past, &panel.decay(|n| at(n).decay.clone()), |n| u[n].clone() * &at(n).root);
    // At the very start u underflows, and its square does in a derivative.
    panel.series(
        |n| if u[n].square() > 0.0 { running[n].clone() * &at(n).root / &u[n] } else { u[n].like(0.0) },
    )
}
