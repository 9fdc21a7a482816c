//! What the base rate does to the spreads' means. It changes nothing else.
//!
//! With ρᵢσξᵢ the covariance of their shocks, a mean from curves gains ρᵢσξᵢ D(κ₀, t) D(κᵢ, t), so that the curve is still
//! repriced. Under the measure of the base's zero bond to U, every mean falls by
//!
//! ```text
//! cᵢ(t, U) = ρᵢσξᵢ ∫₀^min(t, U) e^(−κᵢ(t − u)) D(κ₀, U − u) du
//! ```

use super::decay::{decay, decayed_decay};
use super::number::Number;
use crate::real::Real;

/// The measure whose numeraire is the base's zero bond to a date.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Measure {
    /// U, in years.
    pub(crate) date: Number,
    /// Whether the integral in c runs on to t even past U. It is then linear in D(κ₀, U), so that factors can be
    /// interpolated between measures.
    pub(crate) runs_on: bool,
}

impl Measure {
    /// The measure under which a payment at `date` is valued.
    pub(crate) fn of(date: impl Into<Number>) -> Self {
        Self { date: date.into(), runs_on: false }
    }
}

/// The base rate at working precision.
#[derive(Debug, Clone)]
pub(super) struct RateEffect<R> {
    /// κ₀.
    pub(super) kappa: R,
    /// ρᵢσξᵢ.
    pub(super) couplings: Vec<R>,
    /// U, and whether the integral runs on past it. The risk-neutral measure has none.
    pub(super) measure: Option<(R, bool)>,
}

/// The base rate at one time, with what all the spreads' shifts share.
pub(super) struct Shifts<'a, R> {
    rate: &'a RateEffect<R>,
    time: &'a R,
    /// D(κ₀, t).
    repricing: R,
    /// D(κ₀, U − t) and e^(−κ₀(U − t)), under a measure.
    left: Option<[R; 2]>,
}

impl<R: Real> Shifts<'_, R> {
    /// What is added to the mean of spread `i`, whose mean reversion is `kappa` and whose `own` decay is D(κᵢ, t).
    pub(super) fn of(&self, i: usize, (kappa, own): (&R, &R), is_from_curves: bool) -> R {
        let Self { rate, time, .. } = *self;
        let repricing = if is_from_curves { self.repricing.clone() * own } else { time.like(0.0) };
        let fall = match (&rate.measure, &self.left) {
            (Some((date, false)), _) if date < time => {
                decayed_decay(kappa, &rate.kappa, date) * ((date.clone() - time) * kappa).exp()
            }
            // With s = t − u, D(κ₀, U − u) is D(κ₀, U − t) + e^(−κ₀(U − t)) D(κ₀, s).
            (_, Some([decay, share])) => {
                decayed_decay(kappa, &rate.kappa, time) * share + decay.clone() * own
            }
            _ => time.like(0.0),
        };
        (repricing - fall) * &rate.couplings[i]
    }
}

impl<R: Real> RateEffect<R> {
    pub(super) fn shifts<'a>(&'a self, time: &'a R) -> Shifts<'a, R> {
        let left = self.measure.as_ref().map(|(date, _)| date.clone() - time);
        let left = left.map(|left| [decay(&self.kappa, &left), (-left * &self.kappa).exp()]);
        Shifts { rate: self, time, repricing: decay(&self.kappa, time), left }
    }

    /// The times up to `end` that part the shifts into pieces which are smooth and hold little of the rate's decay.
    pub(super) fn knots(&self, end: &R) -> impl Iterator<Item = R> {
        let spacing = 2.0 / self.kappa.to_f64().abs();
        let even = (1..).map(move |k| f64::from(k) * spacing).take_while(|time| *end > *time);
        let date = self.measure.iter().filter(move |(date, runs_on)| !runs_on && *date > 0.0 && date < end);
        even.map(|time| end.like(time)).chain(date.map(|(date, _)| date.clone()))
    }
}
