//! Parameters from a history.

mod doubts;
mod estimates;
pub mod support;
