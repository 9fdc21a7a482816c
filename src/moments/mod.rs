//! The moments of M = max(0, q₁ … q_N) at one time.
//!
//! An [`Engine`] gives them under the paper's one-factor model, the [`cubature`] around an engine gives them under
//! more factors, and the tie recursion in [`exact`] gives them for any covariance. [`Maximum`] opens that to any
//! normal vector.

mod adaptive;
mod central;
pub(crate) mod cubature;
mod direct;
mod engine;
pub(crate) mod exact;
mod fft;
pub(crate) mod higher;
mod maximum;
mod reduced;
mod results;

pub use adaptive::Adaptive;
pub use central::HigherMoment;
pub(crate) use central::past_the_second;
pub use direct::Direct;
pub use engine::Engine;
pub(crate) use engine::require_normal;
pub use fft::{Fft, Scheme};
pub use maximum::{MaxMoments, Maximum};
pub use results::{Accuracy, Moments};
