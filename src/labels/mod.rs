//! Plain data that results and warnings are labelled with.

mod estimator;
mod fit;

pub use estimator::Estimator;
pub use fit::{Bound, FitKind, FitReport};
