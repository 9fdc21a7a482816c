//! A model as the references see it: the stochastic spreads, which are those with volatility, and a floor.
//! The floor is the largest of zero and the deterministic spreads.

use crate::error::{Error, Result};
use crate::model::{Dynamics, Model, decay};
use crate::real::Real;

pub(super) struct Spreads<'a> {
    model: &'a Model,
    pub(super) dynamics: Dynamics<f64>,
    /// The model's indices of the spreads with volatility. The methods below take places in this list.
    pub(super) stochastic: Vec<usize>,
    deterministic: Vec<usize>,
}

/// The marginal laws at one time.
pub(super) struct Marginals {
    /// The largest of zero and the deterministic spreads.
    pub(super) floor: f64,
    /// The mean and the standard deviation of each stochastic spread.
    pub(super) stochastic: Vec<[f64; 2]>,
}

impl<'a> Spreads<'a> {
    pub(super) fn new(model: &'a Model) -> Self {
        let dynamics = Dynamics::<f64>::new(model, 0.0.bits());
        let (stochastic, deterministic) =
            (0..dynamics.len()).partition(|&i| dynamics.volatilities()[i] > 0.0);
        Self { model, dynamics, stochastic, deterministic }
    }

    /// The number of stochastic spreads.
    pub(super) fn len(&self) -> usize {
        self.stochastic.len()
    }

    /// Whether anything up to the last maturity is random.
    pub(super) fn are_random_before(&self, maturities: &[f64]) -> bool {
        self.len() > 0 && maturities.last().is_some_and(|&last| last > 0.0)
    }

    pub(super) fn kappa(&self, i: usize) -> f64 {
        self.dynamics.decay_rates()[self.stochastic[i]]
    }

    /// The standard deviation of a spread `time` years after it was known.
    pub(super) fn deviation(&self, i: usize, time: f64) -> f64 {
        self.dynamics.volatilities()[self.stochastic[i]] * self.unit_deviation(i, time)
    }

    /// That standard deviation at a volatility of 1.
    pub(super) fn unit_deviation(&self, i: usize, time: f64) -> f64 {
        decay(&(2.0 * self.kappa(i)), &time).sqrt()
    }

    /// The correlation of two spreads `time` years after both were known.
    pub(super) fn correlation(&self, i: usize, j: usize, time: f64) -> f64 {
        let rho = self.model.correlation()[(self.stochastic[i], self.stochastic[j])].to_f64();
        if self.kappa(i) == self.kappa(j) || time < f64::MIN_POSITIVE {
            return rho;
        }
        let joint = decay(&(self.kappa(i) + self.kappa(j)), &time);
        rho * (joint / self.unit_deviation(i, time) / self.unit_deviation(j, time)).min(1.0)
    }

    /// The laws at `time`, with the means continued from the smooth piece that holds `piece_time`.
    pub(super) fn at(&self, time: f64, piece_time: f64) -> Result<Marginals> {
        let means = self.dynamics.means_on(&time, &piece_time);
        let stochastic: Vec<[f64; 2]> =
            self.stochastic.iter().enumerate().map(|(i, &m)| [means[m], self.deviation(i, time)]).collect();
        if !means.iter().chain(stochastic.as_flattened()).all(|value| value.is_finite()) {
            return Err(Error::Overflow { what: "the mean or the variance of a spread" });
        }
        Ok(Marginals { floor: self.deterministic.iter().map(|&i| means[i]).fold(0.0, f64::max), stochastic })
    }
}
