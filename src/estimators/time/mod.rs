//! The two time rules: the paper's left sums, and Gauss panels in continuous time.

mod crossings;
mod panel;
mod plan;
mod steps;

pub(crate) use panel::Panel;
pub(super) use panel::{Decay, Series, Span};
pub(super) use plan::spans;
pub(super) use steps::steps;
