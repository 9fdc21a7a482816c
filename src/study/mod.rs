//! Ready-made studies of accuracy. Each is a small builder whose `run` returns data.
//!
//! | study | its question |
//! |---|---|
//! | [`Engines`] | How much work does each engine need for an error, and does it know its error? |
//! | [`Precision`] | What do more digits cost, and where does `f64` lose them? |
//! | [`Groups`] | Which factor model do these correlations need? |
//! | [`Budget`] | Where does an estimator's distance from the true factor come from? |
//!
//! Times in seconds are by the clock on the wall. Every other number is the same on every run.

mod budget;
mod double_exponential;
mod engines;
mod groups;
mod precision;
mod refine;
mod stages;
mod statrs_normal;
mod suggest;

use std::fmt;
use std::sync::Arc;
use std::time::Instant;

pub use budget::{Budget, BudgetReport, Part, Split};
pub use engines::{EngineReport, EngineRun, Engines, Resolution};
pub use groups::{FitRun, Groups, GroupsReport};
pub use precision::{Arithmetic, Precision, PrecisionReport, PrecisionRun};
pub use stages::Stage;
pub use suggest::suggest_groups;

use crate::error::{Error, Result};
use crate::limits;
use crate::model::Number;
use crate::real::{Real, digits_of};
use crate::reference::MonteCarlo;

/// The most precise number type of this build.
#[cfg(feature = "mpfr")]
pub(crate) type Wide = crate::real::Mpfr;
#[cfg(not(feature = "mpfr"))]
pub(crate) type Wide = f64;

/// The default standard error of a study's Monte Carlo factor. It is smaller than the pricer's, since the studies
/// tell tenths of a basis point apart.
pub const STANDARD_ERROR: f64 = 4e-6;

/// The paper's longest maturity, in years.
const YEARS: i32 = 20;
/// The digits by which a truth is better than what it judges.
const TRUTH_DIGITS: u32 = 20;

/// The same number in another type, rounded once to `bits`.
pub(crate) fn convert<A: Real, B: Real>(value: &A, bits: u32) -> B {
    let text = value.to_decimal(digits_of(bits.max(value.bits())) as usize + 5);
    B::from_decimal(&text, bits).unwrap_or_else(|| B::from_f64(value.to_f64(), bits))
}

fn precise_monte_carlo() -> MonteCarlo {
    MonteCarlo::default().by_default_to(STANDARD_ERROR)
}

/// Refuses a time at which there is nothing to study.
fn check_years(name: &'static str, years: &Number) -> Result<()> {
    if years.to_f64() > 0.0 && years.to_f64() <= limits::YEARS as f64 {
        return Ok(());
    }
    Err(Error::setting(name, format!("is {years}; it must be over 0 and at most {} years", limits::YEARS)))
}

/// The result of `run` and its shortest time in seconds. A quick run is repeated, since the first fills caches.
fn timed<T>(mut run: impl FnMut() -> Result<T>) -> Result<(T, f64)> {
    const ENOUGH_SECONDS: f64 = 0.02;
    const SLOW_SECONDS: f64 = 0.3;
    let start = Instant::now();
    let result = run()?;
    let (mut shortest, mut runs) = (start.elapsed().as_secs_f64(), 1);
    while runs < 50 && start.elapsed().as_secs_f64() < if runs == 1 { SLOW_SECONDS } else { ENOUGH_SECONDS } {
        let again = Instant::now();
        run()?;
        (shortest, runs) = (shortest.min(again.elapsed().as_secs_f64()), runs + 1);
    }
    Ok((result, shortest))
}

/// Takes the name of a stage of the work, and the share of it that is done.
type Listener = dyn Fn(&str, f64) + Send + Sync;

/// A study's listener, if it has one.
#[derive(Clone, Default)]
struct Progress(Option<Arc<Listener>>);

impl Progress {
    fn new(listener: impl Fn(&str, f64) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(listener)))
    }

    fn report(&self, stage: &str, done: f64) {
        if let Some(listener) = &self.0 {
            listener(stage, done);
        }
    }

    /// A listener for a pricer, all of whose work is the stage `name`.
    fn stage(&self, name: &str) -> impl Fn(&str, f64) + Send + Sync + use<> {
        let (progress, name) = (self.clone(), name.to_owned());
        move |_, done| progress.report(&name, done)
    }
}

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.0.is_some() { "Some(..)" } else { "None" })
    }
}
