//! From the moments of M(t) to estimates of E[exp(−∫M dt)], in one sweep over time.
//!
//! Every estimator is a function of a few time integrals, its [`Totals`](totals::Totals). [`Integrals`] holds those of all the
//! estimators in a [`Sweep`], and takes in one panel of the [`time`] rule after another.

mod cumulant;
mod expansion;
mod integrals;
mod node;
mod outline;
mod remainder;
mod stretch;
mod sweep;
mod tilted;
pub(crate) mod time;
mod totals;

pub(crate) use integrals::Integrals;
pub(crate) use node::{Evaluator, Node};
pub(crate) use stretch::Stretch;
pub(crate) use sweep::{Observer, Sweep};
pub(crate) use totals::{Factor, Formula};
