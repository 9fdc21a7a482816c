//! Runs work on other threads, while the caller waits without the interpreter's lock and watches for Ctrl-C.
//!
//! Each call has a pool of threads to itself, so a short call never waits for a long one. rayon's global pool is
//! never used, since a forked child would wait for ever for its threads.

use std::any::Any;
use std::collections::HashMap;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use ctd::Settings;
use pyo3::prelude::*;
use pyo3::types::IntoPyDict;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::failure::{internal, raise};

/// How long Ctrl-C may go unnoticed.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);
/// That of a main thread, on which the program does the same work.
const STACK_BYTES: usize = 8 << 20;
const MOST_IDLE_POOLS: usize = 4;

/// The keywords of a call, each as a list of texts.
pub type Options = HashMap<String, Vec<String>>;

/// Tells work that its caller has left.
#[derive(Clone, Default)]
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    /// A function for the library's `on_progress`, which unwinds out of the work once the caller has left.
    pub fn reporter(&self) -> impl Fn(&str, f64) + Send + Sync + use<> {
        let stop = self.0.clone();
        move |_, _| {
            if stop.load(Ordering::Relaxed) {
                // Unlike `panic!`, this prints nothing.
                panic::resume_unwind(Box::new(()));
            }
        }
    }
}

/// Does `work` on so many threads, or on one for each core.
///
/// If a signal's handler raises an exception, that is returned at once. The work then ends at its next report of
/// progress, and its threads end with it.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    threads: Option<usize>,
    work: impl FnOnce(&Stop) -> ctd::Result<T> + Send + 'static,
) -> PyResult<T> {
    watch_for_forks(py)?;
    let pool = Pool::take(py, threads)?;
    let (stop, (sender, mut receiver)) = (Stop::default(), mpsc::channel());
    let watched = stop.clone();
    pool.threads.spawn(move || {
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| work(&watched)));
        // Sending fails only if the caller has left.
        let _ = sender.send(outcome.map_err(|payload| panicked(&*payload)));
    });
    loop {
        let waiting = &mut receiver;
        if let Ok(outcome) = py.detach(move || waiting.recv_timeout(SIGNAL_INTERVAL)) {
            pool.give_back(py);
            return outcome.map_err(|message| internal(py, &message))?.map_err(|error| raise(py, &error));
        }
        py.check_signals().inspect_err(|_| stop.0.store(true, Ordering::Relaxed))?;
    }
}

fn panicked(payload: &(dyn Any + Send)) -> String {
    let message = payload.downcast_ref::<String>().map(String::as_str);
    let message = message.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
    format!("ctd has a bug ({message}); please report it with the call that showed it")
}

/// Has Python call [`end_idle_threads`] before each fork, on systems that can fork.
fn watch_for_forks(py: Python<'_>) -> PyResult<()> {
    static IS_WATCHING: AtomicBool = AtomicBool::new(false);
    if cfg!(unix) && !IS_WATCHING.swap(true, Ordering::Relaxed) {
        let hooks = [("before", wrap_pyfunction!(end_idle_threads, py)?)].into_py_dict(py)?;
        py.import("os")?.call_method("register_at_fork", (), Some(&hooks))?;
    }
    Ok(())
}

/// Ends the idle threads and waits for them, since Python from 3.12 on warns of a fork in a process that has threads.
#[pyfunction]
fn end_idle_threads(py: Python<'_>) {
    for Pool { threads, handles, .. } in Pool::idle(py).drain(..) {
        drop(threads);
        handles.into_iter().for_each(|handle| drop(handle.join()));
    }
}

struct Pool {
    threads: ThreadPool,
    handles: Vec<JoinHandle<()>>,
    asked: Option<usize>,
    process: u32,
}

impl Pool {
    fn take(py: Python<'_>, asked: Option<usize>) -> PyResult<Self> {
        let mut idle = Self::idle(py);
        if let Some(place) = idle.iter().rposition(|pool| pool.asked == asked) {
            return Ok(idle.remove(place));
        }
        let mut handles = Vec::new();
        let builder = ThreadPoolBuilder::new().num_threads(asked.unwrap_or(0)).spawn_handler(|worker| {
            let thread = thread::Builder::new().name("ctd".into()).stack_size(STACK_BYTES);
            thread.spawn(|| worker.run()).map(|handle| handles.push(handle))
        });
        let threads = builder.build().map_err(|error| {
            internal(py, &format!("the threads cannot be started: {error}; ask for fewer with threads="))
        })?;
        Ok(Self { threads, handles, asked, process: std::process::id() })
    }

    fn give_back(self, py: Python<'_>) {
        let mut idle = Self::idle(py);
        if idle.len() == MOST_IDLE_POOLS {
            idle.remove(0);
        }
        idle.push(self);
    }

    /// Only a thread that holds the interpreter's lock takes this one, so it is never taken when Python forks.
    fn idle(_: Python<'_>) -> MutexGuard<'static, Vec<Self>> {
        static IDLE: Mutex<Vec<Pool>> = Mutex::new(Vec::new());
        let mut idle = IDLE.lock().unwrap_or_else(PoisonError::into_inner);
        // A parent's threads do not exist in its child, so even to tell them to end could block.
        idle.extract_if(.., |pool| pool.process != std::process::id()).for_each(std::mem::forget);
        idle
    }
}

/// Does `work` with the threads that `options` ask for.
pub fn run_with<T: Send + 'static>(
    py: Python<'_>,
    options: Options,
    work: impl FnOnce(&Settings, &Stop) -> ctd::Result<T> + Send + 'static,
) -> PyResult<T> {
    let mut given = options.iter().flat_map(|(name, values)| values.iter().map(move |value| (name, value)));
    let settings = given.try_fold(Settings::new(), |settings, (name, value)| settings.set(name, value));
    let settings = settings.map_err(|error| raise(py, &error))?;
    run(py, settings.threads().map_err(|error| raise(py, &error))?, move |stop| work(&settings, stop))
}

/// Calls a generic function in `f64`, or in MPFR if the settings ask for digits.
macro_rules! in_precision {
    ($settings:expr, $function:ident($($argument:expr),*)) => {
        match $settings.digits()? {
            #[cfg(feature = "mpfr")]
            Some(_) => $function::<ctd::Mpfr>($($argument),*),
            _ => $function::<f64>($($argument),*),
        }
    };
}
pub(crate) use in_precision;
