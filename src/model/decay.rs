//! The integral of an exponential decay, in which every Hull–White formula is written.

use crate::real::Real;

/// D(k, t) = (1 − e^{−kt})/k, which is t at k = 0.
#[inline]
pub(crate) fn decay<R: Real>(k: &R, t: &R) -> R {
    (-(k.clone() * t)).exprel() * t
}
