//! Table 3: how the work grows with the number of currencies.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

use super::parameters::{CORRELATION, SPREADS, model};
use super::table::{Row, Table};
use super::{estimate, left_sums, on_paper_grid};
use crate::error::{Error, Result};
use crate::factors::CommonFactor;
use crate::labels::Estimator;
use crate::model::{Correlation, Model};
use crate::moments::{Accuracy, Direct, Engine, Fft, Moments, Scheme};
use crate::pricer::Pricer;

const CURRENCIES: std::ops::RangeInclusive<usize> = 3..=8;
const SEED: u64 = 1;
const SECOND_ORDER: [Estimator; 2] = [Estimator::Cf2Diffusion, Estimator::Cf2MeanReverting];
/// The paper's relative times and shares of the moments, for each second-order estimator and count of currencies.
const RELATIVE_TIMES: [[f64; 6]; 2] =
    [[1.0, 1.38, 1.80, 2.11, 2.40, 2.79], [1.0, 1.50, 2.08, 2.68, 3.31, 3.99]];
const SHARES: [[f64; 6]; 2] =
    [[0.992, 0.931, 0.943, 0.950, 0.955, 0.959], [0.439, 0.377, 0.359, 0.329, 0.306, 0.297]];
/// A time is the least over this many rounds. Each round runs every job, so that a moment when the machine is busy
/// does not spoil all the runs of one job.
const ROUNDS: usize = 5;
/// In each round a quick job is repeated for this long.
const TURN: Duration = Duration::from_millis(20);

/// κ, ξ and the mean of Table 1's spreads, and of five more that are drawn uniformly from ranges around those.
fn parameters() -> Vec<(f64, f64, f64)> {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(SEED);
    // The draws are whole millionths, so that the values printed on the page are exactly those used.
    let mut draw = |low: u64, high: u64| (low + generator.next_u64() % (high - low + 1)) as f64 / 1e6;
    let drawn = std::iter::repeat_with(|| (draw(7000, 8500), draw(1600, 2500), draw(500, 2000)));
    SPREADS.map(Into::into).into_iter().chain(drawn).take(CURRENCIES.end() - 1).collect()
}

fn with_currencies(currencies: usize) -> Result<Model> {
    model(parameters().into_iter().take(currencies - 1), Correlation::all(CORRELATION))
}

pub(super) fn spreads() -> Table {
    Table::new(parameters().into_iter().zip(1..).map(|((kappa, xi, mean), i)| {
        Row::named(format!("q_{i}")).with("mean_reversion", kappa).with("volatility", xi).with("mean", mean)
    }))
}

pub(super) fn prices() -> Result<Table> {
    let row = |currencies: usize| {
        let model = with_currencies(currencies)?;
        let (mut prices, mut counts) = (Row::default().with("currencies", currencies as f64), Row::default());
        for (suffix, pricer) in
            [("_paper_grid", on_paper_grid(&SECOND_ORDER)), ("", left_sums(&SECOND_ORDER))]
        {
            let estimates = pricer.price(&model, [super::MATURITY])?.estimates;
            for estimate in &estimates {
                prices = prices.with(format!("{}{suffix}", estimate.estimator), estimate.factor);
            }
            counts = counts.with(format!("evaluations{suffix}"), estimates[0].evaluations as f64);
        }
        let cumulant = estimate(&left_sums(&[Estimator::Cumulant]), &model)?;
        let reference = estimate(&left_sums(&[Estimator::MonteCarlo]), &model)?;
        Ok(prices
            .with("cumulant", cumulant.factor)
            .with("monte-carlo", reference.factor)
            .with("monte-carlo_error", reference.numerical_error)
            .and(counts)
            .with("evaluations_cumulant", cumulant.evaluations as f64))
    };
    Ok(Table::new(CURRENCIES.map(row).collect::<Result<Vec<_>>>()?))
}

/// An engine that adds up the time spent in it.
struct TimedEngine<E> {
    engine: E,
    nanoseconds: Arc<AtomicU64>,
}

impl<E> TimedEngine<E> {
    fn clock<T>(&self, work: impl FnOnce(&E) -> T) -> T {
        let start = Instant::now();
        let result = work(&self.engine);
        self.nanoseconds.fetch_add(start.elapsed().as_nanos() as u64, Ordering::Relaxed);
        result
    }
}

impl<E: Engine<f64>> Engine<f64> for TimedEngine<E> {
    fn name(&self) -> String {
        self.engine.name()
    }

    fn moments(&self, law: &CommonFactor<f64>, accuracy: Accuracy) -> Result<Moments<f64>> {
        self.clock(|engine| engine.moments(law, accuracy))
    }

    fn moments_with_hessian(&self, law: &CommonFactor<f64>, accuracy: Accuracy) -> Result<Moments<f64>> {
        self.clock(|engine| engine.moments_with_hessian(law, accuracy))
    }

    fn has_fixed_grid(&self) -> bool {
        self.engine.has_fixed_grid()
    }
}

/// One price to time, with its quickest run so far.
struct Timing {
    pricer: Pricer<f64>,
    model: Model,
    nanoseconds: Arc<AtomicU64>,
    seconds: f64,
    share: f64,
}

impl Timing {
    fn new(estimator: Estimator, engine: impl Engine<f64> + 'static, currencies: usize) -> Result<Self> {
        let nanoseconds = Arc::<AtomicU64>::default();
        let pricer = left_sums(&[estimator]).engine(TimedEngine { engine, nanoseconds: nanoseconds.clone() });
        Ok(Self {
            pricer,
            model: with_currencies(currencies)?,
            nanoseconds,
            seconds: f64::INFINITY,
            share: 0.0,
        })
    }

    fn take_turn(&mut self) -> Result<()> {
        let turn = Instant::now();
        loop {
            let start = Instant::now();
            estimate(&self.pricer, &self.model)?;
            let seconds = start.elapsed().as_secs_f64();
            let in_engine = self.nanoseconds.swap(0, Ordering::Relaxed) as f64 * 1e-9;
            if seconds < self.seconds {
                // For two spreads `cumulant` has a closed form, and calls no engine.
                self.share = if in_engine > 0.0 { in_engine / seconds } else { f64::NAN };
                self.seconds = seconds;
            }
            if turn.elapsed() >= TURN {
                return Ok(());
            }
        }
    }
}

/// One row for each count of currencies, with three columns for each method. The paper's method does not measure its
/// grid's error, so that is left out of its time.
pub(super) fn times() -> Result<Table> {
    let jobs = |currencies| {
        let mut jobs = Vec::new();
        for estimator in SECOND_ORDER {
            let job = Timing::new(estimator, Fft::new().scheme(Scheme::Paper).unchecked(), currencies)?;
            jobs.push((format!("{estimator}_paper_grid"), job));
        }
        for estimator in SECOND_ORDER.into_iter().chain([Estimator::Cumulant]) {
            jobs.push((estimator.to_string(), Timing::new(estimator, Direct::new(), currencies)?));
        }
        Ok(jobs)
    };
    let mut jobs = CURRENCIES.map(jobs).collect::<Result<Vec<_>>>()?;
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build();
    let one_thread =
        one_thread.map_err(|error| Error::unsupported(format!("no thread to time on: {error}")))?;
    for _ in 0..ROUNDS {
        one_thread.install(|| jobs.iter_mut().flatten().try_for_each(|(_, job)| job.take_turn()))?;
    }

    Ok(Table::new(CURRENCIES.enumerate().map(|(n, currencies)| {
        let mut row = Row::default().with("currencies", currencies as f64);
        for (e, estimator) in SECOND_ORDER.into_iter().enumerate() {
            row = row
                .with(format!("relative_{estimator}_printed"), RELATIVE_TIMES[e][n])
                .with(format!("share_{estimator}_printed"), SHARES[e][n]);
        }
        for ((method, job), (_, first)) in jobs[n].iter().zip(&jobs[0]) {
            row = row
                .with(format!("seconds_{method}"), job.seconds)
                .with(format!("relative_{method}"), job.seconds / first.seconds)
                .with(format!("share_{method}"), job.share);
        }
        row
    })))
}
