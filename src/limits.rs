//! The largest jobs accepted. Anything past them is refused before work starts.

use crate::error::{Error, Result};

/// Spreads in a model.
pub const SPREADS: u64 = 256;
/// Pillars of a discount curve, or knots of a mean.
pub const PILLARS: u64 = 100_000;
/// Bytes of a model file.
pub const MODEL_FILE_BYTES: u64 = 32 << 20;
/// Bytes of a file that holds a table, such as curves, correlations or cash flows, whether it is text or a workbook.
pub const CURVES_FILE_BYTES: u64 = 256 << 20;
/// Bytes of a workbook once it is unpacked, and of the text in its cells.
pub const WORKBOOK_UNPACKED_BYTES: u64 = 512 << 20;
/// Cells in the sheets of a workbook, with the empty ones to the left of a filled one.
pub const WORKBOOK_CELLS: u64 = 20_000_000;
/// Curves files of one model: a curve and an FX forward curve for each currency.
pub const CURVES_FILES: u64 = 2 * SPREADS + 1;
/// Tenors of one currency in a history.
pub const HISTORY_TENORS: u64 = 1_000;
/// Dates × tenors of one currency in a history, with the missing quotes counted.
pub const HISTORY_CELLS: u64 = 1 << 25;
/// Replicates of a calibration's bootstrap.
pub const REPLICATES: u64 = 10_000;
/// Cash flows in a book.
pub const CASH_FLOWS: u64 = 5_000_000;
/// The size of one cash flow, in units of the base currency.
pub const AMOUNT: u64 = 1_000_000_000_000_000_000;
/// Maturities or times in one call.
pub const MATURITIES: u64 = 100_000;
/// The longest maturity, in years.
pub const YEARS: u64 = 200;
/// Time steps up to the last maturity.
pub const STEPS: u64 = 2_000_000;
/// Currencies, the base included, that have exact moments. The work doubles with each one.
pub const EXACT_CURRENCIES: u64 = 15;
/// Eligible currencies beside the base in an attribution, which values the book under each set of them.
pub const ATTRIBUTED_CURRENCIES: u64 = 12;
/// Groups, or free factors.
pub const FACTORS: u64 = 32;
/// Spreads × pillars before the last maturity, in a risk report.
pub const FORWARD_SENSITIVITIES: u64 = 1_000_000;
/// The same where the derivatives come from dual numbers, whose work grows with the square of the pillars.
pub const DUAL_FORWARD_SENSITIVITIES: u64 = 50_000;
/// Decimal digits of a result.
pub const DIGITS: u64 = 1_000;
/// Paths of a Monte Carlo run.
pub const PATHS: u64 = 1 << 30;
/// Spreads with volatility × time steps of a Monte Carlo path.
pub const PATH_DIMENSIONS: u64 = 1_000_000;
/// Spreads with volatility × time nodes along a Monte Carlo path. A pillar or a maturity takes four nodes.
pub const PATH_NODES: u64 = 16_000_000;
/// Grid points × time nodes of the PDE's first solution: 256 points for one spread, 16,384 for two.
pub const PDE_WORK: u64 = 2_000_000_000;
/// Digits asked of the `adaptive` engine, whose work grows faster than their cube.
pub const ADAPTIVE_DIGITS: u64 = 300;
/// Digits asked of a study, whose errors must stay within the range of `f64`.
pub const STUDY_DIGITS: u64 = 250;
/// The order of a moment of the maximum.
pub const ORDER: u64 = 32;
/// The order of a closed form in [`symbolic`](crate::symbolic).
pub const FORMULA_ORDER: u64 = 1_000;
/// Points of an `fft` grid times two more than the number of spreads, in `f64`. Wider numbers count for more.
pub const GRID_SAMPLES: u64 = 1 << 24;

pub(crate) fn check(what: &'static str, found: u64, limit: u64) -> Result<()> {
    if found > limit { Err(Error::Limit { what, found, limit }) } else { Ok(()) }
}
