//! Progress on standard error, for long runs only.

use std::io::IsTerminal;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::console;

/// A shorter run is over before a bar could be read.
const BAR_AFTER: Duration = Duration::from_millis(500);
/// The seconds from the start at which a line is written, if standard error is not a terminal.
const LINES_AFTER: [u64; 5] = [10, 60, 300, 1800, 7200];
const BAR_STEPS: u64 = 1000;

struct State {
    start: Instant,
    terminal: bool,
    bar: Option<ProgressBar>,
    lines: usize,
}

/// A function for [`ctd::Pricer::on_progress`] and its like, which takes a stage and the share of it done. It shows a bar
/// on a terminal, and a few plain lines anywhere else. Drop it before printing: that clears the bar.
pub fn reporter() -> impl Fn(&str, f64) + Clone + Send + Sync + 'static {
    let dumb = std::env::var_os("TERM").is_none_or(|name| name == "dumb") && cfg!(unix);
    let terminal = std::io::stderr().is_terminal() && !dumb;
    let state = Arc::new(Mutex::new(State { start: Instant::now(), terminal, bar: None, lines: 0 }));
    move |stage: &str, done: f64| {
        // If another thread is reporting, this one skips its report and goes on with its work.
        if let Ok(mut state) = state.try_lock() {
            state.show(stage, done.clamp(0.0, 1.0));
        }
    }
}

impl State {
    fn show(&mut self, stage: &str, done: f64) {
        let elapsed = self.start.elapsed();
        if self.terminal && elapsed >= BAR_AFTER {
            let bar = self.bar.get_or_insert_with(|| {
                let style = ProgressStyle::with_template("{msg} [{bar:30}] {percent:>3}%  {elapsed}");
                let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
                let bar = ProgressBar::new(BAR_STEPS).with_style(style).with_elapsed(elapsed);
                bar.enable_steady_tick(Duration::from_millis(250));
                bar
            });
            if bar.message() != stage {
                bar.set_message(stage.to_owned());
            }
            bar.set_position((done * BAR_STEPS as f64) as u64);
        } else if !self.terminal {
            let due = LINES_AFTER.partition_point(|seconds| *seconds <= elapsed.as_secs());
            if due > self.lines {
                self.lines = due;
                let (percent, seconds) = (100.0 * done, elapsed.as_secs());
                console::tell(format_args!("progress: {stage} is {percent:.0}% done after {seconds} s"));
            }
        }
    }
}

impl Drop for State {
    fn drop(&mut self) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
    }
}
