//! The moments of M = max(0, q₁ … q_N) at one time.
//!
//! An [`Engine`] gives them under the paper's one-factor model, the [`cubature`] around an engine gives them under
//! more factors, and the tie recursion in [`exact`] gives them for any covariance.

mod adaptive;
pub(crate) mod cubature;
mod direct;
mod engine;
pub(crate) mod exact;
mod fft;
pub(crate) mod higher;
mod reduced;
mod results;

pub use adaptive::Adaptive;
pub use direct::Direct;
pub use engine::Engine;
pub(crate) use engine::require_normal;
pub use fft::{Fft, Scheme};
pub use results::{Accuracy, Moments};
