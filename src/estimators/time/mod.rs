//! The two time rules: the paper's left sums, and Gauss panels in continuous time.

mod crossings;
mod panel;
mod plan;
mod running;
mod steps;

pub(super) use panel::Series;
pub(crate) use panel::{Panel, Span};
pub(super) use plan::{Needs, spans};
pub(super) use running::Decays;
pub(super) use steps::steps;
