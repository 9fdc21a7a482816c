//! All the curves of a model together: the means that they give, and what there is to say about them.

use super::curve::Curve;
use super::doubts;
use super::quotes::Quotes;
use super::unused::Unused;
use super::wanted::Role;
use crate::input::settings::{Settings, Values};
use crate::input::source::{Place, excerpt};
use crate::input::table::Table;
use crate::model::{Mean, Number};
use crate::warning::Warning;

/// Every series that was read, with its curve at the same index.
pub(super) struct Market<'a> {
    pub(super) all: &'a [Quotes<'a>],
    pub(super) curves: &'a [Curve],
    pub(super) base: Option<&'a Curve>,
}

impl Market<'_> {
    /// The indices of the series that each stand for a collateral.
    fn collaterals(&self) -> impl Iterator<Item = usize> {
        (0..self.all.len()).filter(|k| matches!(self.all[*k].wanted.role, Role::Collateral | Role::Own))
    }

    /// The FX forwards that go with series `k`, if it is a currency's own curve.
    fn fx(&self, k: usize) -> Option<usize> {
        matches!(self.all[k].wanted.role, Role::Own).then_some(k + 1)
    }

    fn holds_spreads(&self, k: usize) -> bool {
        self.all[k].kind.is_some_and(Values::are_spreads)
    }

    /// The base's discount factor under collateral `k`, or the forward spread if that is what the series holds.
    fn value(&self, k: usize, time: &Number) -> Number {
        match self.fx(k) {
            _ if self.holds_spreads(k) => self.curves[k].step(time),
            Some(fx) => self.curves[k].factor(time) * self.curves[fx].factor(time),
            None => self.curves[k].factor(time),
        }
    }

    /// A mean for each collateral, on the pillars `times`.
    pub(super) fn means(&self, times: &[Number]) -> Vec<Mean> {
        let base: Option<Vec<Number>> =
            self.base.map(|base| times.iter().map(|time| base.factor(time)).collect());
        let mean = |k: usize| {
            let Some(base) = &base else {
                return Mean::forward_spreads(times.iter().map(|t| (t, self.value(k, t))));
            };
            let pillars = times.iter().zip(base).map(|(time, base)| (time, base, self.value(k, time)));
            if self.holds_spreads(k) {
                Mean::forward_spreads_with_base(pillars)
            } else {
                Mean::curves(pillars)
            }
        };
        self.collaterals().map(mean).collect()
    }

    /// The integral of the forward spread of collateral `k`, up to each of its own pillars.
    fn integrals(&self, k: usize) -> Vec<f64> {
        let (mut start, mut sum) = (0.0, 0.0);
        let integral = |time: &Number| {
            let (value, width) = (self.value(k, time).to_f64(), time.to_f64() - start);
            (start, sum) = (time.to_f64(), sum + value * width);
            let base = self.base.filter(|_| !self.holds_spreads(k));
            base.map_or(sum, |base| (base.factor(time).to_f64() / value).ln())
        };
        self.curves[k].times().map(integral).collect()
    }

    /// A doubt about the base's level comes alone, since its cause would make every spread doubtful too.
    pub(super) fn doubts(&self, unused: &Unused, settings: &Settings) -> Vec<Warning> {
        let (all, curves) = (self.all, self.curves);
        let about_base = self.base.and_then(|base| {
            doubts::forward_rate(&all[0], base).or_else(|| doubts::base_level(&all[0], base, settings))
        });
        let about_spread = |k: usize| {
            let wild = doubts::forward_rate(&all[k], &curves[k]).filter(|_| !self.holds_spreads(k));
            wild.or_else(|| doubts::spread_level(&all[k], &self.integrals(k), self.base))
        };
        let mut warnings: Vec<Warning> = all.iter().filter_map(|quotes| unused.likelier(quotes)).collect();
        match about_base {
            Some(doubt) => warnings.push(doubt),
            None => warnings.extend(self.collaterals().filter_map(about_spread)),
        }
        warnings.extend(
            all.iter().flat_map(|quotes| [doubts::other_kind(quotes), doubts::cut_off(quotes)]).flatten(),
        );
        warnings
    }

    /// A sentence that says which series were read, with their pillars and average spreads.
    pub(super) fn summary(&self, tables: &[&Table], settings: &Settings) -> String {
        let name = |k: usize| {
            let (currency, name) = (excerpt(self.all[k].wanted.currency), excerpt(&self.all[k].series.name));
            let fx = self.fx(k).map(|fx| excerpt(&self.all[fx].series.name));
            match fx {
                Some(fx) => format!("{currency} from {name} and {fx}"),
                None if name.eq_ignore_ascii_case(&currency) => currency,
                None => format!("{currency} from {name}"),
            }
        };
        let pillars = |k: usize| match self.curves[k].0.len() {
            1 => "1 pillar".to_owned(),
            count => format!("{count} pillars"),
        };
        let collateral = |k: usize| {
            let average = self.integrals(k).last().unwrap_or(&0.0) / self.curves[k].end() * 1e4;
            let margin =
                self.all[k].wanted.margin.map(|margin| format!(", margin {:.1} bp", margin.to_f64() * 1e4));
            format!(
                "{} ({}, average spread {average:.1} bp{})",
                name(k),
                pillars(k),
                margin.unwrap_or_default()
            )
        };
        let base = self.base.map(|_| format!("{} ({})", name(0), pillars(0)));
        let curves: Vec<String> = base.into_iter().chain(self.collaterals().map(collateral)).collect();
        let file = |table: &&Table| {
            let Place { path, sheet } = table.grid.place.clone();
            Place { path: path.file_name().unwrap_or_default().into(), sheet }.name().display().to_string()
        };
        let files: Vec<String> = tables.iter().map(file).collect();
        format!("Read {}s from {}: {}.", settings.kind().noun(), files.join(", "), curves.join(", "))
    }
}
