//! Error against work, for each engine.

use std::fmt;
use std::sync::Arc;

use super::{Progress, TRUTH_DIGITS, Wide, YEARS, check_years, convert, double_exponential, timed};
use crate::error::{Error, Result};
use crate::factors::{CommonFactor, common};
use crate::limits;
use crate::method::Marginal;
use crate::model::{Dynamics, Model, Number};
use crate::moments::{Accuracy, Adaptive, Direct, Engine, Fft, Moments, Scheme};
use crate::pricer::first_warnings;
use crate::real::{Real, digits_of, magnitude};
use crate::warning::Warning;

/// A series ends after a run of this many evaluations in `f64`, or as much work in a wider type: a second or so.
const MOST_WORK: f64 = 3e7;
/// The steps of a grid, as multiples of a power of ten: three to a decade.
const COARSE: &[u32] = &[50, 20, 10];
/// Six to a decade, for a scheme that runs through all its digits within one.
const FINE: &[u32] = &[70, 50, 30, 20, 15, 10];

type Method<R> = dyn Fn(&CommonFactor<R>, Resolution) -> Result<Moments<R>> + Send + Sync;

/// What a method is refined by.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Ladder {
    Digits,
    Deltas(&'static [u32]),
    /// The engine has a grid of its own.
    Once,
}

#[derive(Clone)]
struct Entry<R> {
    name: String,
    ladder: Ladder,
    method: Arc<Method<R>>,
}

/// What one run of an engine was asked for.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Resolution {
    /// The digits of its [`Accuracy`]: the tolerance is 10^−digits of the widest spread's deviation.
    pub digits: u32,
    /// The step δ of its grid, if that was fixed.
    pub delta: Option<f64>,
}

impl Resolution {
    fn accuracy(self) -> Accuracy {
        Accuracy::new(self.digits.into())
    }
}

/// Runs each engine over a range of tolerances or grid steps, on the paper's model of the spreads at one time.
///
/// The entries are `direct`, `fft`, `adaptive`, `double-exponential` (the `quadrature` crate's rule, always in
/// `f64`), each [`Scheme`] on fixed grids, and any of your own.
///
/// ```
/// use ctd::{Correlation, Model, Spread, study};
///
/// let spreads = [Spread::new("EUR", 0.0078, 0.0018, 0.000845), Spread::new("GBP", 0.0076, 0.0023, 0.001514)];
/// let model = Model::new("USD", spreads, Correlation::all(0.3))?;
/// let report = study::Engines::<f64>::new().deltas([2e-4, 1e-4]).run(&model)?;
/// let finest = report.runs.iter().rfind(|run| run.method == "fft trapezoid").unwrap();
/// assert!((finest.order.unwrap() - 2.0).abs() < 0.01);
/// # Ok::<(), ctd::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Engines<R> {
    time: Number,
    digits: Option<u32>,
    deltas: Option<Vec<f64>>,
    entries: Vec<Entry<R>>,
    progress: Progress,
}

/// The results of [`Engines::run`]. They are of M less its floor, the largest of zero and the still spreads.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct EngineReport<R> {
    /// Method by method, each from coarse to fine.
    pub runs: Vec<EngineRun<R>>,
    /// The true mean.
    pub true_mean: R,
    /// The error of the truth itself. A smaller true error than this is not resolved.
    pub truth_error: R,
    /// The working precision of the truth.
    pub truth_bits: u32,
    /// What the reader of these results should know, such as runs that failed.
    pub warnings: Vec<Warning>,
}

/// One method at one resolution. Errors are absolute.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct EngineRun<R> {
    /// The method's name.
    pub method: String,
    /// What it was asked for.
    pub resolution: Resolution,
    /// Its mean.
    pub mean: R,
    /// The mean's distance from the truth.
    pub true_error: R,
    /// The error that the method claims for the mean.
    pub claimed_error: R,
    /// The variance's distance from the truth.
    pub variance_true_error: R,
    /// The error that the method claims for the variance.
    pub variance_claimed_error: R,
    /// The normal cdfs or densities evaluated.
    pub evaluations: u64,
    /// The time of one call.
    pub seconds: f64,
    /// The p for which the true error fell like δᵖ since the run before, or without a fixed grid like
    /// evaluations⁻ᵖ. `None` for a first run, where the error did not fall with the work, and where rounding hides it.
    pub order: Option<f64>,
}

impl<R: Real> Engines<R> {
    /// The built-in entries, at 20 years.
    pub fn new() -> Self {
        let (entries, progress) = (Vec::new(), Progress::default());
        let mut study = Self { time: YEARS.into(), digits: None, deltas: None, entries, progress }
            .engine(Direct::new())
            .engine(Fft::new())
            .engine(Adaptive::new())
            .entry("double-exponential".into(), Ladder::Digits, |law, resolution| {
                double_exponential::moments(law, resolution.accuracy())
            });
        for &scheme in Scheme::ALL {
            let steps = if scheme == Scheme::Spectral { FINE } else { COARSE };
            let engine = move |delta| Fft::new().scheme(scheme).delta(delta);
            study = study.on_grids(format!("fft {scheme}"), steps, engine);
        }
        study
    }

    /// Adds an engine, to be run over the tolerances; once, if it [has a fixed grid](Engine::has_fixed_grid).
    pub fn engine(self, engine: impl Engine<R> + 'static) -> Self {
        let ladder = if engine.has_fixed_grid() { Ladder::Once } else { Ladder::Digits };
        self.entry(engine.name(), ladder, move |law, resolution| engine.moments(law, resolution.accuracy()))
    }

    /// Adds a method on a grid, to be run over the steps. `engine` makes it for one step δ.
    pub fn grid_engine<E: Engine<R>>(
        self,
        name: impl Into<String>,
        engine: impl Fn(f64) -> E + Send + Sync + 'static,
    ) -> Self {
        self.on_grids(name.into(), COARSE, engine)
    }

    /// The time of the law, in years; 20 by default.
    pub fn time(self, time: impl Into<Number>) -> Self {
        Self { time: time.into(), ..self }
    }

    /// The right digits to work for, as in [`Pricer::digits`](crate::Pricer::digits). The tolerances go one further.
    pub fn digits(self, digits: u32) -> Self {
        Self { digits: Some(digits), ..self }
    }

    /// The steps δ of every method on a grid. By default they fall from about the widest spread's deviation, until
    /// the error is that of rounding or δ is two thousand times as small.
    pub fn deltas(self, deltas: impl IntoIterator<Item = f64>) -> Self {
        Self { deltas: Some(deltas.into_iter().collect()), ..self }
    }

    /// A function to call with the name of the current method and the share of its runs that is done.
    pub fn on_progress(self, progress: impl Fn(&str, f64) + Send + Sync + 'static) -> Self {
        Self { progress: Progress::new(progress), ..self }
    }

    /// Runs the study. The truth is `direct` on the same law with 20 more digits; without the feature `mpfr` it is
    /// the best that `f64` can do, and a warning says so. A run that fails ends its series, with a warning.
    ///
    /// # Errors
    /// [`Error::Setting`] or [`Error::Limit`] for a bad setting, [`Error::Unsupported`] if no spread has a
    /// volatility, and [`Error::Overflow`].
    pub fn run(&self, model: &Model) -> Result<EngineReport<R>> {
        let (digits, bits) = self.precision()?;
        let time: R = self.time.to_real(bits);
        let dynamics = Dynamics::new(&model.viewed(None, time.to_f64(), bits), bits);
        let marginal = Marginal::new(&dynamics, &time, &Dynamics::just_after(&time))?;
        if marginal.moving.is_empty() {
            return Err(Error::unsupported("no spread has a volatility, so the engines have nothing to do"));
        }
        let law =
            common::fit(marginal.means_of(&marginal.moving), &marginal.covariance_of(&marginal.moving)).0;

        let mut warnings = first_warnings(model, self.time.to_f64());
        self.progress.report("truth", 0.0);
        let truth = truth(&law, &mut warnings)?;
        let mut report = EngineReport {
            runs: Vec::new(),
            true_mean: convert(&truth.mean, bits),
            truth_error: convert(&truth.mean_error, bits),
            truth_bits: truth.mean.bits(),
            warnings,
        };
        for entry in &self.entries {
            let resolutions = self.resolutions(entry.ladder, digits + 1, law.scale().to_f64());
            self.series(entry, &resolutions, &law, &truth, &mut report);
        }
        Ok(report)
    }

    fn entry(
        mut self,
        name: String,
        ladder: Ladder,
        method: impl Fn(&CommonFactor<R>, Resolution) -> Result<Moments<R>> + Send + Sync + 'static,
    ) -> Self {
        self.entries.push(Entry { name, ladder, method: Arc::new(method) });
        self
    }

    fn on_grids<E: Engine<R>>(
        self,
        name: String,
        steps: &'static [u32],
        engine: impl Fn(f64) -> E + Send + Sync + 'static,
    ) -> Self {
        self.entry(name, Ladder::Deltas(steps), move |law, resolution| {
            engine(resolution.delta.unwrap_or_default()).moments(law, resolution.accuracy())
        })
    }

    /// The digits and the bits, once the settings are found valid.
    fn precision(&self) -> Result<(u32, u32)> {
        check_years("time", &self.time)?;
        if self.deltas.iter().flatten().any(|delta| !(*delta > 0.0 && delta.is_finite())) {
            return Err(Error::setting("deltas", "each must be a positive step such as 5e-5"));
        }
        let digits = self.digits.unwrap_or(R::DEFAULT_DIGITS);
        limits::check("digits of a study", digits.into(), limits::STUDY_DIGITS)?;
        let bits = R::bits_for(digits).filter(|_| digits > 0).ok_or_else(|| {
            Error::setting("digits", "ask for one or more, and past 13 use `Mpfr`, from the feature `mpfr`")
        })?;
        Ok((digits, bits))
    }

    fn resolutions(&self, ladder: Ladder, digits: u32, scale: f64) -> Vec<Resolution> {
        let on_grid = |delta| Resolution { digits, delta: Some(delta) };
        match (ladder, &self.deltas) {
            (Ladder::Once, _) => vec![Resolution { digits, delta: None }],
            (Ladder::Digits, _) => {
                let rungs = digits.min(7);
                (1..=rungs).map(|k| Resolution { digits: k * digits / rungs, delta: None }).collect()
            }
            (Ladder::Deltas(_), Some(deltas)) => deltas.iter().copied().map(on_grid).collect(),
            (Ladder::Deltas(steps), None) => {
                let decades = (0..6).map(|k| scale.log10().floor() as i32 - k);
                // Through text, so that a step prints as the round number that it is meant to be.
                let all = decades.flat_map(|power| steps.iter().map(move |step| format!("{step}e{power}")));
                let all = all.filter_map(|text| text.parse().ok());
                all.filter(|delta| (scale / 2000.0..=1.1 * scale).contains(delta)).map(on_grid).collect()
            }
        }
    }

    /// Adds the runs of one method.
    fn series(
        &self,
        entry: &Entry<R>,
        resolutions: &[Resolution],
        law: &CommonFactor<R>,
        truth: &Moments<Wide>,
        report: &mut EngineReport<R>,
    ) {
        let (bits, first) = (law.bits(), report.runs.len());
        let distance = |value: &R, truth: &Wide| -> R {
            convert(&Real::abs(&(convert::<R, Wide>(value, truth.bits()) - truth)), bits)
        };
        let rounding = (law.scale() + &report.true_mean) * report.true_mean.epsilon() * 8.0;
        let floor = rounding.max(report.truth_error.clone());
        // A wide evaluation costs as much as some dozens in `f64`, and more in proportion to its length.
        let weight = if bits > f64::MANTISSA_DIGITS { f64::from(bits) / 2.0 } else { 1.0 };

        for (index, &resolution) in resolutions.iter().enumerate() {
            self.progress.report(&entry.name, index as f64 / resolutions.len() as f64);
            let left_out = |reason: String| {
                let run = match resolution.delta {
                    Some(delta) => format!("{} from delta {delta:e} on", entry.name),
                    None => format!("{} from a tolerance of 1e-{} on", entry.name, resolution.digits),
                };
                Warning::RunLeftOut { run, reason }
            };
            let before = report.runs[first..].last();
            if before.is_some_and(|run| run.evaluations as f64 * weight > MOST_WORK) {
                report.warnings.push(left_out("it would take too long".into()));
                break;
            }
            let outcome = timed(|| (entry.method)(law, resolution)).and_then(|(moments, seconds)| {
                let values = [&moments.mean, &moments.variance, &moments.mean_error, &moments.variance_error];
                let finite = values.into_iter().all(R::is_finite);
                finite.then_some((moments, seconds)).ok_or(Error::unsupported("its moments are not finite"))
            });
            let (moments, seconds) = match outcome {
                Ok(outcome) => outcome,
                // A grid may be too coarse to see the spreads at all, and a finer one still do well.
                Err(_) if before.is_none() && resolution.delta.is_some() && index + 1 < resolutions.len() => {
                    continue;
                }
                Err(error) => {
                    report.warnings.push(left_out(error.to_string()));
                    break;
                }
            };
            let mut run = EngineRun {
                method: entry.name.clone(),
                resolution,
                true_error: distance(&moments.mean, &truth.mean),
                claimed_error: moments.mean_error,
                variance_true_error: distance(&moments.variance, &truth.variance),
                variance_claimed_error: moments.variance_error,
                mean: moments.mean,
                evaluations: moments.evaluations,
                seconds,
                order: None,
            };
            run.order = before.and_then(|before| order(before, &run, &floor));
            let wanted = resolution.accuracy().tolerance::<R>(bits) * law.scale();
            let done = self.deltas.is_none()
                && resolution.delta.is_some()
                && run.true_error <= wanted.max(floor.clone());
            report.runs.push(run);
            if done {
                break;
            }
        }
        self.progress.report(&entry.name, 1.0);
    }
}

impl<R: Real> Default for Engines<R> {
    fn default() -> Self {
        Self::new()
    }
}

impl<R> fmt::Debug for Engines<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entries: Vec<&String> = self.entries.iter().map(|entry| &entry.name).collect();
        f.debug_struct("Engines").field("time", &self.time).field("entries", &entries).finish_non_exhaustive()
    }
}

/// The moments of this very law, so that the rounding of its parameters is not laid at an engine's door.
fn truth<R: Real>(law: &CommonFactor<R>, warnings: &mut Vec<Warning>) -> Result<Moments<Wide>> {
    let digits = digits_of(law.bits()) as u32 + TRUTH_DIGITS;
    let wider = Wide::bits_for(digits);
    let bits = wider.unwrap_or(f64::MANTISSA_DIGITS);
    let all = |values: &[R]| values.iter().map(|value| convert(value, bits)).collect();
    let law =
        CommonFactor::new(all(&law.means), all(&law.own_variances), convert(&law.common_variance, bits))?;
    let mut truth = Direct::scalar().moments(&law, Accuracy::new(digits.into()))?;
    if wider.is_none() {
        // In `f64` the truth is no better than the best runs, so an engine with other formulas must vouch for it.
        let other: Moments<Wide> = Adaptive::new().moments(&law, Accuracy::new(14.0))?;
        truth.mean_error += Real::abs(&(other.mean - &truth.mean));
        let consequence = format!(
            "the truth is in f64 too, and errors under {:.0e} are not resolved",
            truth.mean_error.to_f64()
        );
        warnings.push(Warning::WithoutMpfr { consequence });
    }
    Ok(truth)
}

fn order<R: Real>(before: &EngineRun<R>, run: &EngineRun<R>, floor: &R) -> Option<f64> {
    let refinement = match (before.resolution.delta, run.resolution.delta) {
        (Some(coarse), Some(fine)) => coarse / fine,
        _ => run.evaluations as f64 / before.evaluations as f64,
    };
    let order = magnitude(&(before.true_error.clone() / &run.true_error)) / refinement.log10();
    (before.true_error > *floor && run.true_error > *floor && order > 0.0 && order.is_finite())
        .then_some(order)
}
