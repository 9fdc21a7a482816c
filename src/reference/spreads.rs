//! A model as the references see it: the spreads that move, over a floor made of zero and those that do not.

use crate::model::{Dynamics, decay};
use crate::{Error, Model, Real, Result};

pub(super) struct Spreads<'a> {
    model: &'a Model,
    pub(super) dynamics: Dynamics<f64>,
    /// The model's indices of the spreads with volatility. The methods below count along this list.
    pub(super) moving: Vec<usize>,
    still: Vec<usize>,
}

/// The marginal laws at one time.
pub(super) struct Marginals {
    /// The largest of zero and the still spreads.
    pub(super) floor: f64,
    /// The mean and the standard deviation of each moving spread.
    pub(super) moving: Vec<[f64; 2]>,
}

impl<'a> Spreads<'a> {
    pub(super) fn new(model: &'a Model) -> Self {
        let dynamics = Dynamics::<f64>::new(model, 0.0.bits());
        let (moving, still) = (0..dynamics.len()).partition(|&i| dynamics.xi[i] > 0.0);
        Self { model, dynamics, moving, still }
    }

    /// The number of moving spreads.
    pub(super) fn len(&self) -> usize {
        self.moving.len()
    }

    /// Whether anything up to the last maturity is random.
    pub(super) fn move_before(&self, maturities: &[f64]) -> bool {
        self.len() > 0 && maturities.last().is_some_and(|&last| last > 0.0)
    }

    pub(super) fn kappa(&self, i: usize) -> f64 {
        self.dynamics.kappa[self.moving[i]]
    }

    /// The standard deviation that a spread gains over `time`.
    pub(super) fn deviation(&self, i: usize, time: f64) -> f64 {
        self.dynamics.xi[self.moving[i]] * self.unit_deviation(i, time)
    }

    /// The same at a volatility of 1.
    pub(super) fn unit_deviation(&self, i: usize, time: f64) -> f64 {
        decay(&(2.0 * self.kappa(i)), &time).sqrt()
    }

    /// The correlation of what two spreads gain over `time`.
    pub(super) fn correlation(&self, i: usize, j: usize, time: f64) -> f64 {
        let rho = self.model.correlation()[(self.moving[i], self.moving[j])].to_f64();
        if self.kappa(i) == self.kappa(j) || time < f64::MIN_POSITIVE {
            return rho;
        }
        let joint = decay(&(self.kappa(i) + self.kappa(j)), &time);
        rho * (joint / self.unit_deviation(i, time) / self.unit_deviation(j, time)).min(1.0)
    }

    /// The laws at `time`, with the means continued from the smooth piece that holds `inside`.
    pub(super) fn at(&self, time: f64, inside: f64) -> Result<Marginals> {
        let means = self.dynamics.means_on(&time, &inside);
        let moving: Vec<[f64; 2]> =
            self.moving.iter().enumerate().map(|(i, &m)| [means[m], self.deviation(i, time)]).collect();
        if !means.iter().chain(moving.as_flattened()).all(|value| value.is_finite()) {
            return Err(Error::Overflow { what: "the mean or the variance of a spread" });
        }
        Ok(Marginals { floor: self.still.iter().map(|&i| means[i]).fold(0.0, f64::max), moving })
    }
}
