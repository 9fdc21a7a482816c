//! Tables that are computed once for each number type, order and precision.

use std::any::{Any, TypeId};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

type Key = (usize, u32, TypeId, &'static str);
type Tables = BTreeMap<Key, Arc<dyn Any + Send + Sync>>;

static SHARED: Mutex<Tables> = Mutex::new(BTreeMap::new());

thread_local! {
    /// A copy of the shared entries that this thread has used, read without a lock.
    static LOCAL: RefCell<Tables> = const { RefCell::new(BTreeMap::new()) };
}

/// The table of type `T` called `name`, of this order and precision.
///
/// `compute` must depend on the key alone, so that the cache can never change a result.
pub(crate) fn cached<T: Any + Send + Sync>(
    name: &'static str,
    order: usize,
    bits: u32,
    compute: impl FnOnce() -> T,
) -> Arc<T> {
    let key = (order, bits, TypeId::of::<T>(), name);
    let find = |tables: &Tables| tables.get(&key).cloned().and_then(|table| table.downcast::<T>().ok());
    if let Some(table) = LOCAL.with_borrow(find) {
        return table;
    }
    let shared = || SHARED.lock().unwrap_or_else(PoisonError::into_inner);
    let known = find(&shared());
    // Computed outside the lock, because one table may need another.
    let table = known.unwrap_or_else(|| Arc::new(compute()));
    shared().insert(key, table.clone());
    LOCAL.with_borrow_mut(|tables| tables.insert(key, table.clone()));
    table
}
