//! The parameters that can be moved, for a derivative or for a scenario.

use super::base_rate::Processes;
use super::number::Number;
use super::{Correlation, MeanShape, Model, Pillar, Spread};
use crate::error::Result;
use crate::limits;

/// A parameter, by the places of its spreads. The place after the last spread is that of the base rate or the base curve.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Bump {
    /// A parallel shift of the mean.
    Mean(usize),
    Volatility(usize),
    MeanReversion(usize),
    /// The first place is the smaller.
    Correlation(usize, usize),
    /// A shift of a spread's mean, or of the base's forward rate, over one forward period. Those are counted from 0.
    Forward(usize, usize),
}

impl Model {
    /// The parameters but for the pillars, with the correlations last.
    pub(crate) fn bumps(&self) -> impl Iterator<Item = Bump> + use<> {
        let (spreads, all) = (self.spreads.len(), self.spreads.len() + usize::from(self.base_rate.is_some()));
        let own =
            [Bump::Volatility, Bump::MeanReversion].into_iter().flat_map(move |kind| (0..all).map(kind));
        let pairs = (0..all).flat_map(move |i| (i + 1..all).map(move |j| Bump::Correlation(i, j)));
        (0..spreads).map(Bump::Mean).chain(own).chain(pairs)
    }

    /// The forward periods that start before `horizon`: of each spread from curves, and if asked of the base curve.
    pub(crate) fn forward_bumps(&self, horizon: f64, with_base: bool) -> Result<Vec<Bump>> {
        let periods = self.period_starts().take_while(|start| start.to_f64() < horizon).count();
        let from_curves = (0..self.spreads.len()).filter(|&i| self.spreads[i].mean.pillars().is_some());
        let places = from_curves.chain((with_base && self.has_base_curve()).then_some(self.spreads.len()));
        let count = (places.clone().count() * periods) as u64;
        limits::check("pillars × spreads in a risk report", count, limits::FORWARD_SENSITIVITIES)?;
        Ok(places.flat_map(|i| (0..periods).map(move |period| Bump::Forward(i, period))).collect())
    }

    /// Where the forward periods start. The last has no end.
    pub(crate) fn period_starts(&self) -> impl Iterator<Item = &Number> {
        self.pillars().unwrap_or_default().windows(2).map(|pair| &pair[0].time)
    }

    /// The time of the pillar that closes a forward period.
    pub(crate) fn pillar_time(&self, period: usize) -> f64 {
        self.pillars().and_then(|pillars| pillars.get(period + 1)).map_or(0.0, |pillar| pillar.time.to_f64())
    }

    /// The market's parameter that moves `bump`, and the sign with which it does. A floor's spread follows the base rate
    /// and the base curve.
    pub(crate) fn market_bump(&self, bump: Bump) -> Option<(Bump, f64)> {
        let Some(in_force) = &self.in_force else { return Some((bump, 1.0)) };
        let place = |i: usize| in_force.places.get(i).copied().unwrap_or(in_force.market.spreads.len());
        let is_floor = |i: usize| (in_force.places.len()..self.spreads.len()).contains(&i);
        let sign = |i: usize| if is_floor(i) { -1.0 } else { 1.0 };
        match bump {
            Bump::Mean(i) | Bump::Correlation(i, _) if is_floor(i) => None,
            Bump::Mean(i) => Some((Bump::Mean(place(i)), 1.0)),
            Bump::Volatility(i) => Some((Bump::Volatility(place(i)), 1.0)),
            Bump::MeanReversion(i) => Some((Bump::MeanReversion(place(i)), 1.0)),
            Bump::Correlation(i, j) => Some((Bump::Correlation(place(i), place(j)), sign(j))),
            Bump::Forward(i, period) => Some((Bump::Forward(place(i), period), sign(i))),
        }
    }

    /// The model with `size` added to one of its market's parameters.
    pub(crate) fn shifted(&self, bump: Bump, size: &Number) -> Result<Self> {
        self.in_market(|market| {
            let Processes { mut own, mut correlation, .. } = market.processes();
            let add = |value: &mut Number| *value = value.clone() + size;
            match bump {
                Bump::Mean(i) => return market.with_curve_shifted(i, (&0.into(), None), size),
                Bump::Forward(i, period) => {
                    let mut starts = market.period_starts().skip(period);
                    return market.with_curve_shifted(
                        i,
                        (starts.next().unwrap_or(&0.into()), starts.next()),
                        size,
                    );
                }
                Bump::MeanReversion(i) => add(&mut own[i][0]),
                Bump::Volatility(i) => add(&mut own[i][1]),
                Bump::Correlation(i, j) => {
                    [(i, j), (j, i)].into_iter().for_each(|pair| add(&mut correlation[pair]))
                }
            }
            Ok(market.with_processes(own, &correlation)?.with_warnings(market.warnings.clone()))
        })
    }

    /// Adds `size` to a spread's mean, or to the base's forward rate, from one time to another or for ever.
    ///
    /// Each currency's spot and its own curve stay, so its FX forwards rise as the base's curve under it falls.
    fn with_curve_shifted(
        &self,
        place: usize,
        (start, end): (&Number, Option<&Number>),
        size: &Number,
    ) -> Result<Self> {
        let growth = |time: &Number| {
            let until = end.filter(|end| end.to_f64() < time.to_f64()).unwrap_or(time);
            if until.to_f64() > start.to_f64() { ((until.clone() - start) * size).exp() } else { 1.into() }
        };
        let moved = self.spreads.get(place);
        let is_within = |time: &Number| {
            (start.to_f64()..end.map_or(f64::INFINITY, Number::to_f64)).contains(&time.to_f64())
        };
        let spread = |(i, old): (usize, &Spread)| {
            let mut mean = old.mean.clone();
            let are_factors = matches!(mean.shape(), MeanShape::Curves(_));
            match mean.pillars_mut() {
                None if i == place => mean = mean.plus(size),
                Some(pillars) if i == place || moved.is_none() => {
                    for k in 1..pillars.len() {
                        let (period_moves, Pillar { time, base, value }) =
                            (is_within(&pillars[k - 1].time), &mut pillars[k]);
                        if let Some(base) = base.as_mut().filter(|_| moved.is_none()) {
                            *base = base.clone() / growth(time);
                        }
                        if are_factors {
                            *value = value.clone() / growth(time);
                        } else if i == place && period_moves {
                            *value = value.clone() + size;
                        }
                    }
                }
                _ => {}
            }
            Spread { mean, ..old.clone() }
        };
        let spreads = self.spreads.iter().enumerate().map(spread).collect();
        let mut model = self.with_spreads(spreads, &Correlation::of(&self.correlation))?;
        let follows = |name: &str| moved.is_none() || self.spread_of(name) == Some(place);
        for (name, pillars) in self.fx.iter().filter(|(name, _)| follows(name)) {
            // A pillar past all the others carries the drift that goes on for ever.
            let beyond =
                Number::from(pillars[pillars.len() - 1].0.to_f64().max(end.unwrap_or(start).to_f64()) + 1.0);
            let mut times: Vec<&Number> =
                pillars.iter().map(|(time, _)| time).chain([start, &beyond]).chain(end).collect();
            times.sort_by(|a, b| a.to_f64().total_cmp(&b.to_f64()));
            times.dedup_by_key(|time| time.to_f64());
            let forward = |time: &Number| {
                let next = pillars
                    .partition_point(|(other, _)| other.to_f64() <= time.to_f64())
                    .min(pillars.len() - 1);
                let ((start, from), (end, to)) = (&pillars[next - 1], &pillars[next]);
                ((to.clone() / from).ln() * (time.clone() - start) / (end.clone() - start)).exp() * from
            };
            model = model
                .with_fx_forwards(name, times.into_iter().map(|time| (time, forward(time) * growth(time))))?;
        }
        Ok(model.with_warnings(self.warnings.clone()))
    }
}
