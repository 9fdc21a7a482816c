//! A model as one sweep sees it: under one measure, and with the base collateral's spread at zero.
//!
//! With a margin b on the base, M = b + max(0, q₁ − b … q_N − b). A base that is not eligible has a b so low that it never
//! wins. [`Dynamics`] gives the spreads less b, and the pricer adds it back.

use super::decay::decay;
use super::dynamics::Dynamics;
use super::measure::Measure;
use super::number::Number;
use super::{Model, View};
use crate::numeric::tails::reach;
use crate::real::digits_of;

/// The even steps at which the means are looked at, beside their knots.
const SAMPLES: u32 = 32;
/// An ineligible base stays this far under spreads that have no volatility, so that it never ties with them.
const LEAST_GAP: f64 = 1.0 / 256.0;

impl Model {
    /// The model for a sweep up to `horizon` years at a precision of `bits`. Without a measure it is risk-neutral.
    pub(crate) fn viewed(&self, measure: Option<Measure>, horizon: f64, bits: u32) -> Self {
        let mut model = Self { view: View { measure, base_spread: 0.into() }, ..self.clone() };
        model.view.base_spread =
            self.base_margin().unwrap_or_else(|| model.out_of_reach(horizon, bits).into());
        model
    }

    pub(crate) fn measure(&self) -> Option<&Measure> {
        self.view.measure.as_ref()
    }

    /// b, in a model that is [`viewed`](Self::viewed).
    pub(crate) fn base_spread(&self) -> &Number {
        &self.view.base_spread
    }

    /// A level that some spread stays above until `horizon`, but for a chance that `bits` do not show.
    fn out_of_reach(&self, horizon: f64, bits: u32) -> f64 {
        let dynamics = Dynamics::<f64>::new(self, f64::MANTISSA_DIGITS);
        let deviation =
            |[kappa, xi]: &[Number; 2]| xi.to_f64() * decay(&(2.0 * kappa.to_f64()), &horizon).sqrt();
        let deviations: Vec<f64> = self.processes().own.iter().map(deviation).collect();
        // Discounting, or a lack of volatility, moves a mean by at most as many deviations as ∫M and ∫r have.
        let margin = reach(digits_of(bits)) + 2.0 * horizon * deviations.iter().copied().fold(0.0, f64::max);
        let mut times = dynamics.knots(&horizon);
        times.extend((0..=SAMPLES).map(|k| horizon * f64::from(k) / f64::from(SAMPLES)));
        let lowest = |i: usize| {
            let on_both_sides =
                |time: &f64| [*time, time.next_down()].map(|side| dynamics.mean_on(i, time, &side));
            times.iter().flat_map(on_both_sides).fold(f64::INFINITY, f64::min) - margin * deviations[i]
        };
        (0..dynamics.len()).map(lowest).fold(f64::NEG_INFINITY, f64::max) - LEAST_GAP
    }
}
