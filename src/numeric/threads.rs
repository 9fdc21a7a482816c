//! Threads where they pay.

use std::error::Error as _;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

use rayon::ThreadPoolBuilder;
use rayon::prelude::*;

use crate::error::Result;

/// Waking the pool costs tens of microseconds, so shorter work stays on the calling thread.
const WORTHWHILE: Duration = Duration::from_micros(600);
/// A call that is shorter than this loses by threads, however many such calls there are.
const BRIEF: Duration = Duration::from_micros(150);

/// Makes it safe to call rayon from this thread, and returns the number of threads in the current pool.
///
/// rayon panics if its default pool cannot start its threads. In that case this thread becomes a pool of one.
pub(crate) fn ensure_pool() -> usize {
    static DEFAULT_POOL_WORKS: OnceLock<bool> = OnceLock::new();
    // A pool that has been started already is refused with no cause, and one that cannot start with the system's.
    let start =
        || ThreadPoolBuilder::new().build_global().map_or_else(|error| error.source().is_none(), |()| true);
    if rayon::current_thread_index().is_none() && !DEFAULT_POOL_WORKS.get_or_init(start) {
        std::mem::forget(ThreadPoolBuilder::new().num_threads(1).use_current_thread().build());
    }
    rayon::current_num_threads()
}

/// Maps over items in order, on rayon's current pool once they have proved slow enough. Each item is worked
/// on alone, so the clock decides only where, never what is computed.
#[derive(Default)]
pub(crate) struct Threads {
    is_serial: bool,
    slow: AtomicBool,
    /// Microseconds spent on calls since the last brief one.
    spent: AtomicU64,
}

impl Threads {
    /// Keeps all work on the calling thread.
    pub(crate) fn serial() -> Self {
        Self { is_serial: true, ..Self::default() }
    }

    /// Whether all work is known to stay on the calling thread. Small batches then serve best, since they stay in the cache.
    pub(crate) fn is_alone(&self) -> bool {
        self.is_serial || (rayon::current_thread_index().is_some() && rayon::current_num_threads() == 1)
    }

    /// The most of `count` items that one thread should take for all to be busy.
    pub(crate) fn share(&self, count: usize) -> usize {
        if self.slow.load(Ordering::Relaxed) { count.div_ceil(rayon::current_num_threads()) } else { count }
    }

    /// [`map`](Self::map) for a function that takes `size` items at a time, and gives a result for each.
    pub(crate) fn map_batches<T: Sync, U: Send>(
        &self,
        items: &[T],
        size: usize,
        f: &(dyn Fn(&[T]) -> Result<Vec<U>> + Sync),
    ) -> Result<Vec<U>> {
        let mut results = Vec::with_capacity(items.len());
        let batches = self.map(&Vec::from_iter(items.chunks(size.max(1))), &|batch| f(batch))?;
        batches.into_iter().for_each(|mut batch| results.append(&mut batch));
        Ok(results)
    }

    /// The results in the order of the items, or the error of the first that fails.
    pub(crate) fn map<T: Sync, U: Send>(
        &self,
        items: &[T],
        f: &(dyn Fn(&T) -> Result<U> + Sync),
    ) -> Result<Vec<U>> {
        let (start, mut results) = (Instant::now(), Vec::with_capacity(items.len()));
        while results.len() < items.len() && !self.slow.load(Ordering::Relaxed) {
            results.push(f(&items[results.len()])?);
            let done = results.len() as u32;
            if done.is_power_of_two() || done.is_multiple_of(32) {
                let elapsed = start.elapsed();
                let long = elapsed > WORTHWHILE / 6 && elapsed * items.len() as u32 > WORTHWHILE * done;
                let slow = long || u128::from(self.spent.load(Ordering::Relaxed)) > WORTHWHILE.as_micros();
                self.slow.store(slow && !self.is_serial && ensure_pool() > 1, Ordering::Relaxed);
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
                .with_max_len(rest.len() / 32 + 1)
                .map(attempt)
                .collect::<Vec<_>>()
                .into_iter()
                .zip(rest)
            {
                results.push(result.unwrap_or_else(|| f(item))?);
            }
        }
        if start.elapsed() < BRIEF && !items.is_empty() {
            self.slow.store(false, Ordering::Relaxed);
            self.spent.store(0, Ordering::Relaxed);
        } else {
            self.spent.fetch_add(start.elapsed().as_micros() as u64, Ordering::Relaxed);
        }
        Ok(results)
    }

    /// Does `serial` on this thread and gives the result of `other`, which runs meanwhile if threads pay.
    pub(crate) fn during<U: Send>(
        &self,
        serial: &mut dyn FnMut() -> Result<()>,
        other: &(dyn Fn() -> Result<U> + Sync),
    ) -> Result<U> {
        let mut result = None;
        if self.slow.load(Ordering::Relaxed) {
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| result = Some(other()));
                serial()
            })?;
        } else {
            serial()?;
        }
        result.unwrap_or_else(other)
    }
}
