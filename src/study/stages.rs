//! The right digits of `f64` at each stage of the work.

use super::statrs_normal::{DirectOnStatrs, Statrs};
use super::{Wide, convert};
use crate::error::Result;
use crate::factors::common;
use crate::method::Marginal;
use crate::model::{Dynamics, Model, Number};
use crate::moments::{Accuracy, Direct, Engine};
use crate::pricer::Estimate;
use crate::real::{Real, digits_of, largest, magnitude};

/// The right digits of one quantity in `f64`, from the model's decimal text to that point.
///
/// For a vector or a matrix they are those of its worst entry, relative to its largest.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Stage {
    /// The quantity, such as `covariance` or `variance`.
    pub quantity: &'static str,
    /// The time in years; for an integral, the maturity.
    pub time: Number,
    /// Its right digits, at most the 15.95 that `f64` holds.
    pub right_digits: f64,
    /// The same with statrs's normal distribution, for a quantity that depends on it.
    pub with_statrs: Option<f64>,
    /// The same by the textbook's formula, where this crate uses another: 1 − e⁻ˣ in the covariance,
    /// E\[M²\] − E\[M\]² from correctly rounded moments, and −ln(factor)/T for the flat spread.
    pub by_textbook: Option<f64>,
}

/// −log₁₀ of the largest error over the largest true value, within what `bits` hold. `None` if all are zero.
pub(super) fn right_digits<R: Real>(values: &[R], truth: &[Wide], bits: u32) -> Option<f64> {
    let zero = truth.first()?.like(0.0);
    let size = largest(zero.bits(), truth);
    let error = |(value, truth): (&R, &Wide)| Real::abs(&(convert::<R, Wide>(value, truth.bits()) - truth));
    let error = values.iter().zip(truth).map(error).fold(zero, Real::max);
    (size > 0.0).then(|| (-magnitude(&(error / size))).clamp(0.0, digits_of(bits)) + 0.0)
}

/// One quantity's true value, and the ways to it in `f64`.
struct Ways<'a> {
    quantity: &'static str,
    truth: &'a [Wide],
    ours: &'a [f64],
    statrs: Option<&'a [f64]>,
    textbook: Option<&'a [f64]>,
}

impl<'a> Ways<'a> {
    fn new(quantity: &'static str, truth: &'a [Wide], ours: &'a [f64]) -> Self {
        Self { quantity, truth, ours, statrs: None, textbook: None }
    }

    fn scalar(quantity: &'static str, truth: &'a Wide, ours: &'a f64, statrs: &'a f64) -> Self {
        use std::slice::from_ref;
        Self::new(quantity, from_ref(truth), from_ref(ours)).statrs(from_ref(statrs))
    }

    fn statrs(self, values: &'a [f64]) -> Self {
        Self { statrs: Some(values), ..self }
    }

    fn textbook(self, values: &'a [f64]) -> Self {
        Self { textbook: Some(values), ..self }
    }

    fn stage(&self, time: &Number) -> Option<Stage> {
        let digits = |values| right_digits(values, self.truth, f64::MANTISSA_DIGITS);
        Some(Stage {
            quantity: self.quantity,
            time: time.clone(),
            right_digits: digits(self.ours)?,
            with_statrs: self.statrs.and_then(digits),
            by_textbook: self.textbook.and_then(digits),
        })
    }
}

/// The stages up to the moments of M(t), against a truth of `bits`. Quantities that are zero are left out.
pub(super) fn of_moments(model: &Model, time: &Number, bits: u32) -> Result<Vec<Stage>> {
    fn marginal<R: Real>(dynamics: &Dynamics<R>, time: &Number) -> Result<Marginal<R>> {
        let time = time.to_real(dynamics.bits());
        Marginal::new(dynamics, &time, &Dynamics::just_after(&time))
    }
    let model = &model.viewed(None, time.to_f64(), bits);
    let dynamics = Dynamics::<f64>::new(model, f64::MANTISSA_DIGITS);
    let (ours, truth) = (marginal(&dynamics, time)?, marginal(&Dynamics::<Wide>::new(model, bits), time)?);
    let size = dynamics.len();
    let textbook = |(i, j): (usize, usize)| {
        let k = dynamics.decay_rates()[i] + dynamics.decay_rates()[j];
        dynamics.shock_covariance()[(i, j)]
            * if k == 0.0 { ours.time } else { (1.0 - (-k * ours.time).exp()) / k }
    };
    let textbook: Vec<f64> = (0..size).flat_map(|i| (0..size).map(move |j| (i, j))).map(textbook).collect();
    let law_of_spreads = [
        Ways::new("spread means", &truth.means, &ours.means),
        Ways::new("covariance", truth.covariance.entries(), ours.covariance.entries()).textbook(&textbook),
    ];
    let mut stages: Vec<Stage> = law_of_spreads.iter().filter_map(|ways| ways.stage(time)).collect();
    let places = &ours.moving;
    if places.is_empty() {
        return Ok(stages);
    }

    let law = common::fit(ours.means_of(places), &ours.covariance_of(places)).0;
    let true_law = common::fit(truth.means_of(places), &truth.covariance_of(places)).0;
    let fit = [&law.own_variances[..], &[law.common_variance]].concat();
    let true_fit = [&true_law.own_variances[..], std::slice::from_ref(&true_law.common_variance)].concat();

    // Each is asked for more than its numbers hold, so that only rounding is left.
    let all = Accuracy::new(digits_of(bits));
    let statrs = ours.embed(places, DirectOnStatrs.moments(&law, all)?);
    let (ours, truth) = (
        ours.embed(places, Direct::new().moments(&law, all)?),
        truth.embed(places, Direct::new().moments(&true_law, all)?),
    );
    let uncentred = [(Real::square(&truth.mean) + &truth.variance).to_f64() - truth.mean.to_f64().powi(2)];
    let [p, statrs_p] = [&ours, &statrs].map(|m| [&m.probabilities[..], &[m.base_probability]].concat());
    let true_p = [&truth.probabilities[..], std::slice::from_ref(&truth.base_probability)].concat();
    let moments = [
        Ways::new("fit", &true_fit, &fit),
        Ways::scalar("mean", &truth.mean, &ours.mean, &statrs.mean),
        Ways::scalar("variance", &truth.variance, &ours.variance, &statrs.variance).textbook(&uncentred),
        Ways::new("probabilities", &true_p, &p).statrs(&statrs_p),
    ];
    stages.extend(moments.iter().filter_map(|ways| ways.stage(time)));
    Ok(stages)
}

/// The stages from the time integrals on.
pub(super) fn of_estimate(
    truth: &Estimate<Wide>,
    ours: &Estimate<f64>,
    statrs: &Estimate<f64>,
) -> Vec<Stage> {
    let spread = [-ours.factor.ln() * 1e4 / ours.maturity.to_f64()];
    let stages = [
        Ways::scalar("integral mean", &truth.integral_mean, &ours.integral_mean, &statrs.integral_mean),
        Ways::scalar(
            "integral variance",
            &truth.integral_variance,
            &ours.integral_variance,
            &statrs.integral_variance,
        ),
        Ways::scalar("factor", &truth.factor, &ours.factor, &statrs.factor),
        Ways::scalar("flat spread", &truth.spread_bp, &ours.spread_bp, &statrs.spread_bp).textbook(&spread),
    ];
    stages.iter().filter_map(|ways| ways.stage(&ours.maturity)).collect()
}

/// The worst relative error of Φ on [−8, 8], as right digits: ours, and statrs's.
pub(super) fn of_normal_cdf(bits: u32) -> [f64; 2] {
    let x: Vec<f64> = (-400..=400).map(|k| f64::from(k) / 50.0).collect();
    let (mut ours, mut densities) = (x.clone(), x.clone());
    f64::normal_slice(&x, &mut ours, &mut densities);
    x.iter().zip(ours).fold([f64::INFINITY; 2], |worst, (&x, ours)| {
        let (truth, values) = ([Wide::from_f64(x, bits).normal().0], [ours, Statrs(x).normal().0.0]);
        let digits = |k: usize| right_digits(&values[k..=k], &truth, f64::MANTISSA_DIGITS).unwrap_or(0.0);
        [worst[0].min(digits(0)), worst[1].min(digits(1))]
    })
}
