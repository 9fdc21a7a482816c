//! The maturities or times of one call.

use crate::error::{Error, Result};
use crate::limits;
use crate::model::Number;
use crate::real::{Real, order};

#[derive(Clone)]
pub(super) struct Times<R> {
    /// As asked for.
    pub(super) asked: Vec<Number>,
    /// The positive ones, ascending and distinct.
    pub(super) sorted: Vec<R>,
    /// For each one asked for, its place in `sorted`; `None` for time 0.
    pub(super) places: Vec<Option<usize>>,
}

/// The caller's times, of which no more are taken than it needs to find that they are too many.
pub(super) fn numbers(times: impl IntoIterator<Item = impl Into<Number>>) -> Vec<Number> {
    times.into_iter().take(limits::MATURITIES as usize + 1).map(Into::into).collect()
}

impl<R: Real> Times<R> {
    pub(super) fn new(name: &'static str, asked: Vec<Number>, bits: u32) -> Result<Self> {
        limits::check(name, asked.len() as u64, limits::MATURITIES)?;
        if asked.is_empty() {
            return Err(Error::setting(name, "give at least one"));
        }
        if let Some(bad) = asked.iter().find(|time| !(0.0..=limits::YEARS as f64).contains(&time.to_f64())) {
            return Err(Error::setting(name, format!("{bad} is not between 0 and {} years", limits::YEARS)));
        }
        let exact: Vec<R> = asked.iter().map(|time| time.to_real(bits)).collect();
        let mut sorted: Vec<R> = exact.iter().filter(|time| **time > 0.0).cloned().collect();
        sorted.sort_by(order);
        sorted.dedup();
        let places =
            exact.iter().map(|time| sorted.binary_search_by(|other| order(other, time)).ok()).collect();
        Ok(Self { asked, sorted, places })
    }

    pub(super) fn horizon(&self) -> f64 {
        self.sorted.last().map_or(0.0, R::to_f64)
    }
}
