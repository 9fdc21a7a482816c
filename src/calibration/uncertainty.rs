//! From the replicates of an estimate to its interval, and to how it errs together with the others.

use super::bootstrap::Widening;

/// Correlations are kept this far inside ±1, where their scale is infinite. No history can tell the difference.
pub(super) const LARGEST_CORRELATION: f64 = 0.9999;
/// A replicate of a volatility can be zero. It counts as this share of the estimate, so that it has a logarithm.
const SMALLEST_RATIO: f64 = 0.01;

/// An estimate with its standard error and its 90% interval.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Interval {
    /// The estimate.
    pub estimate: f64,
    /// Its standard error. It is zero for a value that the user fixed.
    pub standard_error: f64,
    /// The low end of the interval.
    pub low: f64,
    /// The high end of the interval.
    pub high: f64,
}

/// The scale on which an estimate's error is about normal.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Scale {
    Plain,
    Logarithm,
    /// The inverse hyperbolic tangent of a correlation.
    Fisher,
}

impl Scale {
    fn forward(self, value: f64) -> f64 {
        match self {
            Self::Plain => value,
            Self::Logarithm => value.ln(),
            Self::Fisher => value.clamp(-LARGEST_CORRELATION, LARGEST_CORRELATION).atanh(),
        }
    }

    fn back(self, value: f64) -> f64 {
        match self {
            Self::Plain => value,
            Self::Logarithm => value.exp(),
            Self::Fisher => value.tanh(),
        }
    }
}

/// An estimate with its interval and its replicates.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Uncertain {
    pub(super) interval: Interval,
    scale: Scale,
    /// The replicates on the scale, centred and of unit length. The product of two estimates' scores is the
    /// correlation of their errors.
    pub(super) scores: Vec<f64>,
}

impl Uncertain {
    /// An interval that is symmetric on `scale`.
    pub(super) fn new(estimate: f64, replicates: &[f64], scale: Scale, widening: Widening) -> Self {
        let least = if scale == Scale::Logarithm { SMALLEST_RATIO * estimate } else { f64::NEG_INFINITY };
        let (scores, deviation) =
            standardised(replicates.iter().map(|x| scale.forward(x.max(least))).collect());
        let half_width = widening.quantile * widening.inflation * deviation;
        let [low, high] = [-half_width, half_width].map(|step| scale.back(scale.forward(estimate) + step));
        let standard_error = widening.inflation * standardised(replicates.to_vec()).1;
        let interval =
            Interval { estimate, standard_error, low: low.min(estimate), high: high.max(estimate) };
        Self { interval, scale, scores }
    }

    /// A value that the user gave.
    pub(super) fn fixed(value: f64) -> Self {
        let interval = Interval { estimate: value, standard_error: 0.0, low: value, high: value };
        Self { interval, scale: Scale::Plain, scores: Vec::new() }
    }

    /// The value at `position`, which is −1 at the interval's low end, 0 at the estimate and 1 at the high end.
    pub(super) fn at(&self, position: f64) -> f64 {
        let Interval { estimate, low, high, .. } = self.interval;
        let [from, to] = [estimate, if position < 0.0 { low } else { high }].map(|x| self.scale.forward(x));
        if position == 0.0 { estimate } else { self.scale.back(from + position.abs() * (to - from)) }
    }
}

/// The values centred and scaled to unit length, and their standard deviation.
fn standardised(mut values: Vec<f64>) -> (Vec<f64>, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let length = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>().sqrt();
    values.iter_mut().for_each(|value| *value = if length > 0.0 { (*value - mean) / length } else { 0.0 });
    (values, length / (count - 1.0).sqrt())
}
