//! The derivatives of one result to each of the market's parameters, added up over sweeps and agreements.

use std::collections::{BTreeMap, BTreeSet};

use super::column::{Column, Ranges};
use super::parameter::Parameter;
use crate::error::Result;
use crate::model::{Bump, Model};
use crate::real::Real;

#[derive(Clone)]
pub(in crate::pricer) struct Slopes<R>(BTreeMap<Bump, Slope<R>>);

#[derive(Clone)]
pub(in crate::pricer) struct Slope<R> {
    pub(in crate::pricer) derivative: R,
    /// That of a book's base value.
    pub(in crate::pricer) base_derivative: R,
    pub(in crate::pricer) error: R,
}

impl<R: Real> Slopes<R> {
    /// Zeros for each parameter of `market` and each of its pillars up to `horizon`, and if asked for the base curve's.
    pub(in crate::pricer) fn new(
        market: &Model,
        horizon: f64,
        with_base_curve: bool,
        bits: u32,
    ) -> Result<Self> {
        let zero = || R::from_f64(0.0, bits);
        let slope = Slope { derivative: zero(), base_derivative: zero(), error: zero() };
        let bumps = market.bumps().chain(market.forward_bumps(horizon, with_base_curve)?);
        Ok(Self(bumps.map(|bump| (bump, slope.clone())).collect()))
    }

    /// Adds to one of the parameters. Any other is not reported.
    pub(in crate::pricer) fn add(&mut self, bump: Bump, derivative: &R, base_derivative: &R, error: &R) {
        if let Some(slope) = self.0.get_mut(&bump) {
            slope.derivative += derivative;
            slope.base_derivative += base_derivative;
            slope.error += error;
        }
    }

    /// Adds the `derivatives` of sweeps under `model`, given the `error` and the `size` of what they add up to.
    pub(in crate::pricer) fn add_columns<'a>(
        &mut self,
        model: &Model,
        derivatives: impl Iterator<Item = (&'a Column<R>, R)>,
        (error, size): (&R, f64),
        ranges: &Ranges,
    ) {
        let (zero, mut seen) = (error.like(0.0), BTreeSet::new());
        for (Column { bump, bias, .. }, derivative) in derivatives {
            let Some((of_market, sign)) = model.market_bump(*bump) else { continue };
            let once =
                if seen.insert(bump) { ranges.error(*bump, error) + bias.0 * size } else { zero.clone() };
            self.add(of_market, &(derivative.clone() * sign), &zero, &(once + derivative.abs() * bias.1));
        }
    }

    /// The parameters in the order of a report, with the pillars last.
    pub(in crate::pricer) fn named(self, market: &Model) -> impl Iterator<Item = (Parameter, Slope<R>)> {
        self.0.into_iter().map(|(bump, slope)| (Parameter::of(market, bump), slope))
    }
}
