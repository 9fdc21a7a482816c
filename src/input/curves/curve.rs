//! Curves on pillars of their own, and their values between those pillars.

use crate::model::Number;

/// Times closer than this, about a thirtieth of a second, are one pillar that two files have rounded differently.
const SAME_TIME: f64 = 1e-9;

/// Values at rising times after 0. There is at least one.
#[derive(Default)]
pub(super) struct Curve(pub(super) Vec<(Number, Number)>);

impl Curve {
    /// The index of the pillar that ends the period which holds `time`. The last period has no end.
    fn period(&self, time: f64) -> usize {
        self.0.partition_point(|(end, _)| end.to_f64() < time).min(self.0.len() - 1)
    }

    /// The value at `time` of a curve that starts from 1, is log-linear between pillars, and keeps its last slope.
    pub(super) fn factor(&self, time: &Number) -> Number {
        let k = self.period(time.to_f64());
        let (end, to) = &self.0[k];
        if end.to_f64() == time.to_f64() {
            return to.clone();
        }
        let (start, from) = k.checked_sub(1).map_or((0.into(), 1.into()), |before| self.0[before].clone());
        ((to.clone() / &from).ln() * (time.clone() - &start) / (end.clone() - start)).exp() * from
    }

    /// The value at `time` of a curve that is flat up to each pillar.
    pub(super) fn step(&self, time: &Number) -> Number {
        self.0[self.period(time.to_f64() - SAME_TIME)].1.clone()
    }

    pub(super) fn times(&self) -> impl Iterator<Item = &Number> {
        self.0.iter().map(|(time, _)| time)
    }

    pub(super) fn end(&self) -> f64 {
        self.0[self.0.len() - 1].0.to_f64()
    }

    pub(super) fn has_pillars_of(&self, other: &Self) -> bool {
        let is_same = |(a, b): (&Number, &Number)| (a.to_f64() - b.to_f64()).abs() <= SAME_TIME;
        self.0.len() == other.0.len() && self.times().zip(other.times()).all(is_same)
    }
}

/// The pillars of all the curves together. Each curve is reproduced exactly by its values at these times.
pub(super) fn all_pillars<'a>(mut curves: impl Iterator<Item = &'a Curve>) -> Vec<Number> {
    let Some(first) = curves.next() else { return Vec::new() };
    let mut times: Vec<Number> = first.times().cloned().collect();
    let others: Vec<&Curve> = curves.filter(|curve| !curve.has_pillars_of(first)).collect();
    if !others.is_empty() {
        times.extend(others.into_iter().flat_map(Curve::times).cloned());
        times.sort_by(|a, b| a.to_f64().total_cmp(&b.to_f64()));
        times.dedup_by(|later, earlier| later.to_f64() - earlier.to_f64() <= SAME_TIME);
    }
    times
}
