//! The ways to give a spread's mean.

use super::number::Number;
use crate::error::{Error, Result};
use crate::limits;

/// A spread is a rate, so a value past 100% a year must have been written in the wrong unit.
const LARGEST_MEAN: f64 = 1.0;

/// The mean μ(t) of a spread, as a decimal rate. A number converts into a constant mean.
///
/// ```
/// use ctd::Mean;
///
/// let flat = Mean::from(0.000845);
/// let sloped = Mean::knots([(0.0, 0.001), (10.0, 0.002)]);
/// let reverting = Mean::reverting(0.006, [(0.0, -0.001)]);
/// let implied = Mean::curves([(1.0, 0.97, 0.969), (2.0, 0.94, 0.937)]);
/// ```
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
pub struct Mean(MeanShape);

/// What a [`Mean`] holds. Each variant is named after the function that builds it.
///
/// ```
/// use ctd::{Mean, MeanShape};
///
/// let mean = Mean::curves([(1.0, 0.97, 0.969)]);
/// let MeanShape::Curves(pillars) = mean.shape() else { unreachable!() };
/// assert_eq!((pillars[1].time.to_f64(), pillars[1].value.to_f64()), (1.0, 0.969));
/// ```
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum MeanShape {
    /// The `(time, value)` knots. A constant is one knot at time 0.
    Knots(Vec<(Number, Number)>),
    /// A mean that reverts to θ.
    #[non_exhaustive]
    Reverting {
        /// Today's spread.
        initial: Number,
        /// The `(time, value)` knots of θ.
        theta: Vec<(Number, Number)>,
    },
    /// Each pillar's value is the discount factor under this collateral. The first pillar is at time 0.
    Curves(Vec<Pillar>),
    /// Each pillar's value is the forward spread since the pillar before. The first pillar is at time 0.
    ForwardSpreads(Vec<Pillar>),
}

/// One time of the curves that a [`Mean`] reprices.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Pillar {
    /// The years from today.
    pub time: Number,
    /// The base currency's discount factor under its own collateral. Forward spreads may come without it.
    pub base: Option<Number>,
    /// The discount factor under this collateral, or the forward spread, as the [`MeanShape`] says.
    pub value: Number,
}

fn pairs(knots: impl IntoIterator<Item = (impl Into<Number>, impl Into<Number>)>) -> Vec<(Number, Number)> {
    knots.into_iter().map(|(time, value)| (time.into(), value.into())).collect()
}

impl Mean {
    /// `(time, value)` knots in ascending time, joined by lines and flat outside.
    pub fn knots(knots: impl IntoIterator<Item = (impl Into<Number>, impl Into<Number>)>) -> Self {
        Self(MeanShape::Knots(pairs(knots)))
    }

    /// The solution of μ′ = κ (θ(t) − μ) from `initial`, with θ given by knots as in [`Mean::knots`].
    pub fn reverting(
        initial: impl Into<Number>,
        theta: impl IntoIterator<Item = (impl Into<Number>, impl Into<Number>)>,
    ) -> Self {
        Self(MeanShape::Reverting { initial: initial.into(), theta: pairs(theta) })
    }

    /// The mean that reprices discount curves: μ = f + ½ ξ² D(κ, t)², with f the forward spread.
    ///
    /// Each pillar is `(time, P₀, Pᵢ)`: the base currency's discount factor under its own collateral and
    /// under this one. Both are log-linear between pillars, start from 1 at time 0 (that pillar may be left
    /// out), and keep their last forward beyond the end.
    pub fn curves(
        pillars: impl IntoIterator<Item = (impl Into<Number>, impl Into<Number>, impl Into<Number>)>,
    ) -> Self {
        let mut pillars: Vec<Pillar> = pillars
            .into_iter()
            .map(|(time, base, collateral)| Pillar {
                time: time.into(),
                base: Some(base.into()),
                value: collateral.into(),
            })
            .collect();
        if pillars.first().is_none_or(|first| first.time.to_f64() != 0.0) {
            pillars.insert(0, Pillar { time: 0.into(), base: Some(1.into()), value: 1.into() });
        }
        Self(MeanShape::Curves(pillars))
    }

    /// The mean of [`Mean::curves`], given by forward spreads and with no base curve.
    ///
    /// Each pillar is `(time, f)`, where the forward spread f holds from the pillar before, or from time 0, up
    /// to `time`. The last one holds beyond the end too.
    pub fn forward_spreads(
        pillars: impl IntoIterator<Item = (impl Into<Number>, impl Into<Number>)>,
    ) -> Self {
        Self::forwards(
            pairs(pillars).into_iter().map(|(time, value)| Pillar { time, base: None, value }).collect(),
        )
    }

    /// The same as [`Mean::forward_spreads`], over a base curve: each pillar is `(time, P₀, f)`.
    pub fn forward_spreads_with_base(
        pillars: impl IntoIterator<Item = (impl Into<Number>, impl Into<Number>, impl Into<Number>)>,
    ) -> Self {
        let pillars = pillars.into_iter().map(|(time, base, value)| (time.into(), base.into(), value.into()));
        Self::forwards(pillars.map(|(time, base, value)| Pillar { time, base: Some(base), value }).collect())
    }

    fn forwards(mut pillars: Vec<Pillar>) -> Self {
        let base = pillars.first().and_then(|first| first.base.as_ref()).map(|_| 1.into());
        pillars.insert(0, Pillar { time: 0.into(), base, value: 0.into() });
        Self(MeanShape::ForwardSpreads(pillars))
    }

    /// What the mean holds.
    pub fn shape(&self) -> &MeanShape {
        &self.0
    }

    /// The same mean with `margin` added at every time.
    pub(crate) fn plus(mut self, margin: &Number) -> Self {
        let add = |value: &mut Number| *value = value.clone() + margin;
        match &mut self.0 {
            MeanShape::Knots(knots) => knots.iter_mut().for_each(|(_, value)| add(value)),
            MeanShape::Reverting { initial, theta } => {
                add(initial);
                theta.iter_mut().for_each(|(_, value)| add(value));
            }
            MeanShape::ForwardSpreads(pillars) => {
                pillars[1..].iter_mut().for_each(|pillar| add(&mut pillar.value))
            }
            MeanShape::Curves(pillars) => {
                for Pillar { time, value, .. } in &mut pillars[1..] {
                    *value = value.clone() / (margin.clone() * &*time).exp();
                }
            }
        }
        self
    }

    /// The pillars from time 0 on, if this mean comes from curves.
    pub(super) fn pillars(&self) -> Option<&[Pillar]> {
        if let MeanShape::Curves(pillars) | MeanShape::ForwardSpreads(pillars) = &self.0 {
            Some(pillars)
        } else {
            None
        }
    }

    pub(super) fn pillars_mut(&mut self) -> Option<&mut [Pillar]> {
        if let MeanShape::Curves(pillars) | MeanShape::ForwardSpreads(pillars) = &mut self.0 {
            Some(pillars)
        } else {
            None
        }
    }

    pub(super) fn validate(&self, currency: &str) -> Result<()> {
        let fault =
            |parameter| move |problem| Error::Spread { currency: currency.into(), parameter, problem };
        match &self.0 {
            MeanShape::Knots(knots) => {
                limits::check("knots of a mean", knots.len() as u64, limits::PILLARS)?;
                check_knots(knots).map_err(fault("mean"))
            }
            MeanShape::Reverting { initial, theta } => {
                limits::check("knots of theta", theta.len() as u64, limits::PILLARS)?;
                check_rate(initial).map_err(fault("initial"))?;
                check_knots(theta).map_err(fault("theta"))
            }
            MeanShape::Curves(pillars) => {
                limits::check("pillars", pillars.len().saturating_sub(1) as u64, limits::PILLARS)?;
                check_pillars(pillars, true, |pillar| check_factor(&pillar.time, &pillar.value))
                    .map_err(fault("curve"))
            }
            MeanShape::ForwardSpreads(pillars) => {
                limits::check("pillars", pillars.len().saturating_sub(1) as u64, limits::PILLARS)?;
                let has_base = pillars.iter().any(|pillar| pillar.base.is_some());
                check_pillars(pillars, has_base, |pillar| check_rate(&pillar.value))
                    .map_err(fault("forward_spreads"))
            }
        }
    }
}

impl<T: Into<Number>> From<T> for Mean {
    fn from(value: T) -> Self {
        Self::knots([(0, value)])
    }
}

fn check_rate(value: &Number) -> Result<(), String> {
    match value.to_f64() {
        rate if rate.abs() <= LARGEST_MEAN => Ok(()),
        rate if rate.is_finite() => Err(format!(
            "is {value}, over 100% a year; rates are decimals, so write {value}e-4, or \"{value}bp\" in a model file"
        )),
        _ => Err(format!("is {value}; it must be a finite number")),
    }
}

pub(super) fn check_times<'a>(times: impl Iterator<Item = &'a Number>) -> Result<(), String> {
    let mut last: Option<&Number> = None;
    for time in times {
        if !(0.0..f64::INFINITY).contains(&time.to_f64()) {
            return Err(format!("has the time {time}; times are years from today, zero or more"));
        }
        if let Some(last) = last.replace(time).filter(|last| last.to_f64() >= time.to_f64()) {
            return Err(format!("has the time {time} after {last}; times must rise"));
        }
    }
    Ok(())
}

fn check_knots(knots: &[(Number, Number)]) -> Result<(), String> {
    if knots.is_empty() {
        return Err("has no knots; give a number or [[time, value], ...]".into());
    }
    check_times(knots.iter().map(|(time, _)| time))?;
    knots.iter().try_for_each(|(_, value)| check_rate(value))
}

fn check_pillars(
    pillars: &[Pillar],
    has_base: bool,
    check_value: fn(&Pillar) -> Result<(), String>,
) -> Result<(), String> {
    check_times(pillars.iter().map(|pillar| &pillar.time))?;
    if pillars.len() < 2 {
        return Err("has no pillar after time 0".into());
    }
    if pillars[0].time.to_f64() != 0.0 {
        return Err("has no pillar at time 0".into());
    }
    for pillar in pillars {
        if has_base && pillar.base.is_none() {
            return Err(format!("has no discount factor of the base at time {}", pillar.time));
        }
        pillar.base.iter().try_for_each(|base| check_factor(&pillar.time, base))?;
        check_value(pillar)?;
    }
    Ok(())
}

pub(super) fn check_factor(time: &Number, factor: &Number) -> Result<(), String> {
    if !(factor.to_f64() > 0.0 && factor.to_f64().is_finite()) {
        return Err(format!("has the discount factor {factor} at time {time}; it must be positive"));
    }
    if time.to_f64() == 0.0 && factor.to_f64() != 1.0 {
        return Err(format!("has the discount factor {factor} at time 0; it must be 1"));
    }
    Ok(())
}
