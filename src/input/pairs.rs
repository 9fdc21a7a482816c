//! Correlations that are given pair by pair, in any order.

use super::decimal;
use super::place::excerpt;
use crate::model::{Correlation, FLOAT_NOISE, Number};

/// The correlations that have been given so far, by the positions of the spreads.
pub(super) struct Pairs<'a> {
    pub(super) names: &'a [&'a str],
    entries: Vec<Option<Number>>,
}

impl<'a> Pairs<'a> {
    pub(super) fn new(names: &'a [&'a str]) -> Self {
        Self { names, entries: vec![None; names.len() * names.len()] }
    }

    pub(super) fn get(&self, i: usize, j: usize) -> Option<&Number> {
        self.entries[i.min(j) * self.names.len() + i.max(j)].as_ref()
    }

    /// Records a correlation. The error continues a sentence about it.
    pub(super) fn set(&mut self, i: usize, j: usize, value: Number) -> Result<(), String> {
        let pair = format!("of {} and {} is {value}", excerpt(self.names[i]), excerpt(self.names[j]));
        let differs = |other: f64| (value.to_f64() - other).abs() > FLOAT_NOISE;
        match self.get(i, j) {
            _ if i == j && differs(1.0) => Err(format!("{pair}; it must be 1, so this may be a covariance")),
            _ if i != j && value.to_f64().abs() > 1.0 => {
                Err(format!("{pair}; it must lie between -1 and 1, so write a percentage with its % sign"))
            }
            Some(other) if differs(other.to_f64()) => {
                Err(format!("{pair} here, but {other} elsewhere; keep one of them"))
            }
            _ => {
                self.entries[i.min(j) * self.names.len() + i.max(j)] = Some(value);
                Ok(())
            }
        }
    }

    /// The whole matrix, with `others` for the pairs not given, or the names of the first pair that is missing.
    pub(super) fn complete(&self, others: Option<&Number>) -> Result<Correlation, [String; 2]> {
        let entry = |i: usize, j: usize| match self.get(i, j).or(others) {
            _ if i == j => Ok(Number::from(1)),
            value => value.cloned().ok_or_else(|| [i, j].map(|k| excerpt(self.names[k]))),
        };
        let size = self.names.len();
        let rows = (0..size).map(|i| (0..size).map(|j| entry(i, j)).collect());
        Ok(Correlation::matrix(rows.collect::<Result<Vec<Vec<Number>>, _>>()?))
    }
}

/// A diagonal of 100 shows that a matrix is in percent.
pub(super) fn is_hundred(entry: &Number) -> bool {
    (entry.to_f64() / 100.0 - 1.0).abs() <= FLOAT_NOISE
}

/// Moves the decimal point, so that 35 becomes the same number as 0.35.
pub(super) fn percent(entry: &Number) -> Number {
    decimal::with_unit(&entry.to_string(), -2).unwrap_or_else(|| entry.clone() / 100)
}
