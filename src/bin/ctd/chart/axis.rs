//! Axes: their ranges, ticks and labels.

use crate::field::Field;

/// A linear or logarithmic axis.
#[derive(Debug, Clone)]
pub struct Axis {
    pub(super) label: String,
    log: bool,
    included: Vec<f64>,
    categories: Vec<String>,
}

impl Axis {
    pub fn linear(label: &str) -> Self {
        Self { label: label.into(), log: false, included: Vec::new(), categories: Vec::new() }
    }

    pub fn log(label: &str) -> Self {
        Self { log: true, ..Self::linear(label) }
    }

    /// An axis with these names at 0, 1, 2, …
    pub fn categories(names: &[&str]) -> Self {
        let axis = Self::linear("").including(-0.5).including(names.len() as f64 - 0.5);
        Self { categories: names.iter().map(ToString::to_string).collect(), ..axis }
    }

    /// Stretches the axis to show `value`, whatever the data.
    pub fn including(mut self, value: f64) -> Self {
        self.included.push(value);
        self
    }

    /// Where `value` lies along the axis, if anywhere. The bound keeps the length of a range finite.
    pub(super) fn coordinate(&self, value: f64) -> Option<f64> {
        Some(if self.log { libm::log10(value) } else { value }).filter(|at| at.abs() < f64::MAX / 8.0)
    }

    /// The scale that shows `values` with at most about `most_ticks` ticks. `margin` is the share of the range
    /// left free at each end, unless that end was asked for.
    pub(super) fn scale(&self, values: &[f64], most_ticks: f64, margin: f64) -> Scale {
        let included: Vec<f64> = self.included.iter().filter_map(|value| self.coordinate(*value)).collect();
        let all = values.iter().filter_map(|value| self.coordinate(*value)).chain(included.iter().copied());
        let ends = all.map(|at| (at, at)).reduce(|(low, high), (at, _)| (low.min(at), high.max(at)));
        let (mut low, mut high) = ends.unwrap_or((0.0, 1.0));
        // Values that agree to rounding get a range around them.
        if high - low <= 1e-12 * high.abs().max(low.abs()) + 1e-290 {
            let half = if self.log || high.abs() < 1e-280 { 1.0 } else { 0.1 * high.abs() };
            (low, high) = (low - half, high + half);
        }
        let free = |end: f64| if included.contains(&end) { 0.0 } else { margin * (high - low) };
        let (low, high) = (low - free(low), high + free(high));
        let ticks = match self.log {
            _ if !self.categories.is_empty() => (0..).map(f64::from).zip(self.categories.clone()).collect(),
            true => log_ticks(low, high, most_ticks),
            false => linear_ticks(low, high, most_ticks),
        };
        Scale { low, high, ticks }
    }
}

/// An axis fitted to its data, in [`Axis::coordinate`]s.
pub(super) struct Scale {
    low: f64,
    high: f64,
    pub(super) ticks: Vec<(f64, String)>,
}

impl Scale {
    /// 0 at the start of the axis and 1 at its end.
    pub(super) fn share(&self, coordinate: f64) -> f64 {
        (coordinate - self.low) / (self.high - self.low)
    }
}

/// The least of 1, 2 and 5 times a power of ten that is at least `least`, and that power.
fn round_step(least: f64) -> (f64, f64) {
    let power = libm::log10(least).floor();
    let steps = [1.0, 2.0, 5.0].map(|multiple| multiple * libm::exp10(power));
    steps
        .into_iter()
        .find(|step| *step >= least)
        .map_or((libm::exp10(power + 1.0), power + 1.0), |step| (step, power))
}

fn multiples(step: f64, low: f64, high: f64) -> impl Iterator<Item = f64> {
    ((low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64).map(move |k| k as f64 * step)
}

fn linear_ticks(low: f64, high: f64, most: f64) -> Vec<(f64, String)> {
    let (step, power) = round_step((high - low) / most);
    let largest = low.abs().max(high.abs());
    let label = |value: f64| match (1e-3..1e6).contains(&largest) {
        true => Field::fixed(value, (-power).max(0.0) as u8),
        false => {
            let own_power = libm::log10(value.abs().max(step) * (1.0 + 1e-14)).floor();
            Field::scientific(value, (own_power - power) as usize + 1)
        }
    };
    multiples(step, low, high).map(|value| (value, label(value).text().replace('-', "−"))).collect()
}

/// Ticks at powers of ten if the range is wide, at 1, 2 and 5 times those if it is narrower, and evenly spaced if
/// it is well under a decade.
fn log_ticks(low: f64, high: f64, most: f64) -> Vec<(f64, String)> {
    if high - low < 0.8 {
        let ticks = linear_ticks(libm::exp10(low), libm::exp10(high), most - 1.0);
        return ticks.into_iter().map(|(value, label)| (libm::log10(value), label)).collect();
    }
    let label = |multiple: f64, power: f64| match low > -4.0 && high < 5.0 {
        true => format!("{:.*}", (-power).max(0.0) as usize, multiple * libm::exp10(power)),
        false => format!("{multiple}e{}", power as i64).replace('-', "−"),
    };
    if (high - low) * 3.0 > most + 1.0 && high - low >= 2.0 {
        let step = round_step(((high - low) / most).max(1.0)).0;
        return multiples(step, low, high).map(|power| (power, label(1.0, power))).collect();
    }
    multiples(1.0, low - 1.0, high)
        .flat_map(|power| {
            [1.0, 2.0, 5.0].map(|multiple| (power + libm::log10(multiple), label(multiple, power)))
        })
        .filter(|(at, _)| (low - 1e-9..=high + 1e-9).contains(at))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: &Axis, values: &[f64]) -> String {
        let ticks = axis.scale(values, 6.0, 0.0).ticks;
        ticks.into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_numbers() {
        let (linear, log) = (Axis::linear(""), Axis::log(""));
        assert_eq!(labels(&linear, &[-0.21, 0.3, f64::NAN]), "−0.2 −0.1 0.0 0.1 0.2 0.3");
        assert_eq!(labels(&linear, &[0.0, 2.4e-6]), "0 5e−7 1.0e−6 1.5e−6 2.0e−6");
        assert_eq!(labels(&log, &[0.0, 1e-16, 1.0]), "1e−15 1e−10 1e−5 1e0");
        assert_eq!(labels(&log, &[15.0, 200.0]), "20 50 100 200");
    }

    #[test]
    fn any_data_give_a_range_with_ticks() {
        for axis in [Axis::linear(""), Axis::log("")] {
            for values in
                [&[][..], &[0.0], &[3.0, 3.0], &[1.0, 1.0 + 1e-15], &[1e-300, 1e300], &[f64::INFINITY]]
            {
                let scale = axis.scale(values, 6.0, 0.04);
                assert!(scale.low < scale.high && (2..12).contains(&scale.ticks.len()), "{values:?}");
            }
        }
    }
}
