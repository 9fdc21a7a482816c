//! The largest jobs accepted. Anything past them is refused before work starts.

use crate::{Error, Result};

/// Spreads in a model.
pub const SPREADS: u64 = 256;
/// Pillars of a discount curve, or knots of a mean.
pub const PILLARS: u64 = 100_000;
/// Maturities or times in one call.
pub const MATURITIES: u64 = 100_000;
/// The longest maturity, in years.
pub const YEARS: u64 = 200;
/// Time steps up to the last maturity.
pub const STEPS: u64 = 2_000_000;
/// Decimal digits of a result.
pub const DIGITS: u64 = 1_000;

pub(crate) fn check(what: &'static str, found: u64, limit: u64) -> Result<()> {
    if found > limit { Err(Error::Limit { what, found, limit }) } else { Ok(()) }
}
