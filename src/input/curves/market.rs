//! All the curves of a model together: the means that they give, and what there is to say about them.

use super::curve::Curve;
use super::doubts::{self, Doubt};
use super::quotes::Quotes;
use super::wanted::Role;
use crate::input::place::excerpt;
use crate::model::{Mean, Number};

/// The series that were read for the base, which spreads can do without, and for each collateral.
pub(super) struct Market<'a> {
    base: Option<&'a Quotes<'a>>,
    collaterals: Vec<Collateral<'a>>,
}

struct Collateral<'a> {
    quotes: &'a Quotes<'a>,
    /// The FX forwards, if `quotes` is the currency's own curve.
    fx: Option<&'a Quotes<'a>>,
}

impl Collateral<'_> {
    /// The base's discount factor under this collateral, or the forward spread if that is what the series holds.
    fn value(&self, time: &Number) -> Number {
        match self.fx {
            _ if self.quotes.holds_spreads() => self.quotes.curve.step(time),
            Some(fx) => self.quotes.curve.factor(time) * fx.curve.factor(time),
            None => self.quotes.curve.factor(time),
        }
    }

    /// The integral of the forward spread, up to each of the series' own pillars.
    fn integrals(&self, base: Option<&Curve>) -> Vec<f64> {
        let (base, mut start, mut sum) = (base.filter(|_| !self.quotes.holds_spreads()), 0.0, 0.0);
        let integral = |time: &Number| {
            let (value, width) = (self.value(time).to_f64(), time.to_f64() - start);
            (start, sum) = (time.to_f64(), sum + value * width);
            base.map_or(sum, |base| (base.factor(time).to_f64() / value).ln())
        };
        self.quotes.curve.times().map(integral).collect()
    }
}

impl<'a> Market<'a> {
    pub(super) fn new(all: &'a [Quotes<'a>]) -> Self {
        let collateral = |(k, quotes): (usize, &'a Quotes)| match quotes.wanted.role {
            Role::Collateral => Some(Collateral { quotes, fx: None }),
            Role::Own => Some(Collateral { quotes, fx: all.get(k + 1) }),
            Role::Base | Role::Fx(_) => None,
        };
        let base = all.first().filter(|quotes| quotes.wanted.is_base());
        Self { base, collaterals: all.iter().enumerate().filter_map(collateral).collect() }
    }

    /// A mean for each collateral, on the pillars `times`.
    pub(super) fn means(&self, times: &[Number]) -> Vec<Mean> {
        let base = self.base.map(|base| Vec::from_iter(times.iter().map(|time| base.curve.factor(time))));
        let mean = |one: &Collateral| {
            let Some(base) = &base else {
                return Mean::forward_spreads(times.iter().map(|t| (t, one.value(t))));
            };
            let pillars = times.iter().zip(base).map(|(time, base)| (time, base, one.value(time)));
            match one.quotes.holds_spreads() {
                true => Mean::forward_spreads_with_base(pillars),
                false => Mean::curves(pillars),
            }
        };
        self.collaterals.iter().map(mean).collect()
    }

    /// A doubt about the base's level comes alone, since its cause would make every spread doubtful too.
    pub(super) fn doubt_levels(&self) {
        let warn = |quotes: &Quotes, doubt: Doubt| doubt.map(|(row, note)| quotes.warn(row, &note)).is_some();
        if self
            .base
            .is_some_and(|base| warn(base, doubts::forward_rate(base).or_else(|| doubts::base_level(base))))
        {
            return;
        }
        let base = self.base.map(|base| &base.curve);
        for one @ Collateral { quotes, .. } in &self.collaterals {
            let level = || doubts::spread_level(quotes, &one.integrals(base), base);
            warn(quotes, doubts::forward_rate(quotes).or_else(level));
        }
    }

    /// Which series were read, with their pillars and average spreads.
    pub(super) fn summary(&self) -> String {
        let describe = |quotes: &Quotes, fx: Option<&Quotes>, more: &str| {
            let [currency, name] = [quotes.wanted.currency, &quotes.series.name].map(excerpt);
            let source = match fx {
                Some(fx) => format!(" from {name} and {}", excerpt(&fx.series.name)),
                None if name.eq_ignore_ascii_case(&currency) => String::new(),
                None => format!(" from {name}"),
            };
            let count = quotes.pillars.len();
            format!("{currency}{source} ({count} pillar{}{more})", if count == 1 { "" } else { "s" })
        };
        let collateral = |one @ Collateral { quotes, fx }: &Collateral| {
            let integrals = one.integrals(self.base.map(|base| &base.curve));
            let average = integrals.last().unwrap_or(&0.0) / quotes.curve.end() * 1e4;
            let margin =
                quotes.wanted.margin.map(|margin| format!(", margin {:.1} bp", margin.to_f64() * 1e4));
            describe(quotes, *fx, &format!(", average spread {average:.1} bp{}", margin.unwrap_or_default()))
        };
        let base = self.base.map(|base| describe(base, None, ""));
        Vec::from_iter(base.into_iter().chain(self.collaterals.iter().map(collateral))).join(", ")
    }
}
