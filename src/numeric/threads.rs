//! Threads where they pay.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use crate::Result;

/// Waking the pool costs tens of microseconds, so shorter work stays on the calling thread.
const WORTHWHILE: Duration = Duration::from_micros(600);

/// Maps over items in order, on rayon's current pool once they have proved slow enough. Each item is worked
/// on alone, so the clock decides only where, never what is computed.
#[derive(Default)]
pub(crate) struct Threads {
    slow: AtomicBool,
}

impl Threads {
    /// The results in the order of the items, or the error of the first that fails.
    pub(crate) fn map<T: Sync, U: Send>(
        &self,
        items: &[T],
        f: impl Fn(&T) -> Result<U> + Sync,
    ) -> Result<Vec<U>> {
        let (start, mut results) = (Instant::now(), Vec::with_capacity(items.len()));
        while results.len() < items.len() && !self.slow.load(Ordering::Relaxed) {
            results.push(f(&items[results.len()])?);
            let done = results.len() as u32;
            if done.is_power_of_two() || done.is_multiple_of(32) {
                let elapsed = start.elapsed();
                let slow = elapsed > WORTHWHILE / 6 && elapsed * items.len() as u32 > WORTHWHILE * done;
                self.slow.store(slow && rayon::current_num_threads() > 1, Ordering::Relaxed);
            }
        }
        if results.len() < items.len() {
            let failed = AtomicBool::new(false);
            let attempt = |item: &T| {
                let result = (!failed.load(Ordering::Relaxed)).then(|| f(item))?;
                failed.fetch_or(result.is_err(), Ordering::Relaxed);
                Some(result)
            };
            let rest = &items[results.len()..];
            // An item that was skipped after a later one failed is tried now, so the error is always the first.
            for (result, item) in rest
                .par_iter()
                .with_max_len(rest.len() / 128 + 1)
                .map(attempt)
                .collect::<Vec<_>>()
                .into_iter()
                .zip(rest)
            {
                results.push(result.unwrap_or_else(|| f(item))?);
            }
        }
        Ok(results)
    }
}
