//! The factor models side by side.

use super::{Progress, YEARS, check_years, precise_monte_carlo, suggest_groups, timed};
use crate::error::{Error, Result};
use crate::factors::{Factors, Fit};
use crate::labels::{Estimator, FitReport};
use crate::method::check_exact;
use crate::model::{Model, Number};
use crate::pricer::Pricer;
use crate::reference::MonteCarlo;
use crate::warning::{Warning, merge};

/// The numerical error allowed in each fit's run, which is a hundredth of a basis point.
const TOLERANCE: f64 = 1e-6;
/// That of the run on exact moments.
const EXACT_TOLERANCE: f64 = 1e-8;
/// Suggested groups are not worthwhile if they take over this many times the common factor's work, and still leave
/// over this share of its error.
const WORTHWHILE: (f64, f64) = (10.0, 0.5);
/// The most groups whose cubature is a grid, which meets that tolerance quickly.
const AFFORDABLE_GROUPS: usize = 4;

/// Compares the fits by their error in E\[Y\] = ∫E\[M\] dt, which no estimator's approximation touches.
///
/// The fits are `common`, the model's `groups` if it names any, those `suggested` by [`suggest_groups`], one to
/// three free factors, and any of your own. The reference is the integral of the exact mean, or Monte Carlo if the
/// model has too many currencies for that.
///
/// ```
/// use ctd::{Correlation, Model, Spread, study};
///
/// // One common factor cannot express a negative correlation.
/// let spreads = ["EUR", "GBP"].map(|name| Spread::new(name, 0.02, 0.002, 0.0));
/// let model = Model::new("USD", spreads, Correlation::all(-0.5))?;
/// let report = study::Groups::new().run(&model)?;
/// assert_eq!((report.runs[0].name.as_str(), report.runs[1].name.as_str()), ("common", "suggested"));
/// assert!(report.runs[0].error_bp < -50.0 && report.runs[1].error_bp.abs() < 1.0);
/// # Ok::<(), ctd::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Groups {
    maturity: Number,
    step: Option<Number>,
    most_groups: usize,
    monte_carlo: MonteCarlo,
    own: Vec<(String, Pricer<f64>)>,
    progress: Progress,
}

/// The results of [`Groups::run`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct GroupsReport {
    /// One for each fit.
    pub runs: Vec<FitRun>,
    /// The true E\[Y\], from exact moments or else by Monte Carlo.
    pub reference_mean: f64,
    /// Its standard error, in basis points. An error within about three of these is not resolved. For exact moments
    /// it is the numerical error.
    pub standard_error_bp: f64,
    /// The paths behind it; 0 for exact moments.
    pub paths: u64,
    /// The time that it took.
    pub reference_seconds: f64,
    /// What the reader of these results should know, such as fits that failed.
    pub warnings: Vec<Warning>,
}

/// E\[Y\] under one fit.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FitRun {
    /// `common`, `groups`, `suggested`, `free 1` to `free 3`, or the name of a fit of your own.
    pub name: String,
    /// For `groups` and `suggested`, the currencies in each group.
    pub groups: Vec<Vec<String>>,
    /// The number of factors, the misfit and the bounds that were hit.
    pub fit: FitReport,
    /// E\[Y\].
    pub integral_mean: f64,
    /// E\[Y\] less the reference's, in basis points.
    pub error_bp: f64,
    /// The numerical error of E\[Y\] under this fit, in basis points.
    pub numerical_error_bp: f64,
    /// The normal cdfs or densities evaluated.
    pub evaluations: u64,
    /// The time of the fit and the sweep.
    pub seconds: f64,
}

impl Groups {
    /// The built-in fits at 20 years, in continuous time.
    pub fn new() -> Self {
        Self {
            maturity: YEARS.into(),
            step: None,
            most_groups: AFFORDABLE_GROUPS,
            monte_carlo: precise_monte_carlo(),
            own: Vec::new(),
            progress: Progress::default(),
        }
    }

    /// The maturity in years.
    pub fn maturity(self, maturity: impl Into<Number>) -> Self {
        Self { maturity: maturity.into(), ..self }
    }

    /// Left sums with this step in years, for the fits and the reference alike.
    pub fn step(self, step: impl Into<Number>) -> Self {
        Self { step: Some(step.into()), ..self }
    }

    /// The most groups to suggest; 4 by default.
    pub fn most_groups(self, most_groups: usize) -> Self {
        Self { most_groups, ..self }
    }

    /// The settings of the reference where moments are not exact. By default its factor has a standard error of 4·10⁻⁶.
    pub fn monte_carlo(self, monte_carlo: MonteCarlo) -> Self {
        Self { monte_carlo, ..self }
    }

    /// Adds a fit of your own.
    pub fn fit(mut self, fit: impl Fit<f64> + 'static) -> Self {
        self.own.push((fit.name(), Pricer::new().custom_fit(fit)));
        self
    }

    /// A function to call, from any thread, with the name of the current run and the share of it that is done.
    pub fn on_progress(self, progress: impl Fn(&str, f64) + Send + Sync + 'static) -> Self {
        Self { progress: Progress::new(progress), ..self }
    }

    /// Runs the study. A fit that fails is left out, with a warning.
    ///
    /// # Errors
    /// As for [`Pricer::price`] with [`Estimator::MonteCarlo`].
    pub fn run(&self, model: &Model) -> Result<GroupsReport> {
        check_years("maturity", &self.maturity)?;
        let suggested = suggest_groups(model, self.most_groups)?;
        let simulating = || Pricer::new().monte_carlo(self.monte_carlo.clone());
        let pricer = match check_exact(model) {
            Ok(()) => self.set_up(
                simulating().factors(Factors::Exact).tolerance(EXACT_TOLERANCE),
                Estimator::Cf1,
                "exact",
            ),
            Err(_) => self.set_up(simulating(), Estimator::MonteCarlo, "monte-carlo"),
        };
        let (mut prices, reference_seconds) = timed(|| pricer.price(model, [&self.maturity]))?;
        let reference = prices.estimates.swap_remove(0);
        let mut report = GroupsReport {
            runs: Vec::new(),
            reference_mean: reference.integral_mean,
            standard_error_bp: reference
                .integral_mean_standard_error
                .unwrap_or(reference.numerical_error / reference.factor)
                * 1e4,
            paths: reference.paths.unwrap_or(0),
            reference_seconds,
            warnings: prices.warnings,
        };

        let with = |factors| Pricer::new().factors(factors);
        let mut fits = vec![("common".to_owned(), with(Factors::Common), model, Vec::new())];
        if model.spreads().iter().any(|spread| spread.group().is_some()) {
            fits.push(("groups".into(), with(Factors::Groups), model, members(model)));
        }
        fits.push(("suggested".into(), with(Factors::Groups), &suggested, members(&suggested)));
        fits.extend((1..=3).map(|k| (format!("free {k}"), with(Factors::Free(k)), model, Vec::new())));
        fits.extend(self.own.iter().map(|(name, pricer)| (name.clone(), pricer.clone(), model, Vec::new())));

        for (name, pricer, model, groups) in fits {
            let pricer = self.set_up(pricer, Estimator::Cf1, &name);
            let price = |pricer: &Pricer<f64>| timed(|| pricer.price(model, [&self.maturity]));
            // Where the tolerance is out of reach, the pricer's default gives what it can, with its error.
            let strict =
                (groups.len() <= AFFORDABLE_GROUPS).then(|| price(&pricer.clone().tolerance(TOLERANCE)));
            let outcome = strict.filter(|outcome| !matches!(outcome, Err(Error::NotConverged { .. })));
            match outcome.unwrap_or_else(|| price(&pricer)) {
                Err(error) => merge(
                    &mut report.warnings,
                    [Warning::RunLeftOut { run: name, reason: error.to_string() }],
                ),
                Ok((mut prices, seconds)) => {
                    let estimate = prices.estimates.swap_remove(0);
                    report.runs.extend(estimate.fit.map(|fit| FitRun {
                        name,
                        groups,
                        fit,
                        integral_mean: estimate.integral_mean,
                        error_bp: (estimate.integral_mean - reference.integral_mean) * 1e4,
                        numerical_error_bp: estimate.numerical_error / estimate.factor * 1e4,
                        evaluations: estimate.evaluations,
                        seconds,
                    }));
                }
            }
        }
        report.warnings.extend(not_worthwhile(&report));
        Ok(report)
    }

    fn set_up(&self, pricer: Pricer<f64>, estimator: Estimator, name: &str) -> Pricer<f64> {
        let pricer = pricer.estimators([estimator]).on_progress(self.progress.stage(name));
        self.step.iter().fold(pricer, |pricer, step| pricer.step(step))
    }
}

impl Default for Groups {
    fn default() -> Self {
        Self::new()
    }
}

/// A warning if the suggested groups cost much and gain little.
fn not_worthwhile(report: &GroupsReport) -> Option<Warning> {
    let [common, suggested] =
        ["common", "suggested"].map(|name| report.runs.iter().find(|run| run.name == name));
    let (common, suggested) = common.zip(suggested)?;
    let cost = suggested.evaluations as f64 / common.evaluations as f64;
    // An error within the runs' own tolerance cannot be removed.
    let [before, after] = [common, suggested].map(|run| run.error_bp.abs().max(TOLERANCE * 1e4));
    let left = after / before;
    (cost > WORTHWHILE.0 && left > WORTHWHILE.1)
        .then_some(Warning::GroupsNotWorthwhile { cost, left_percent: 100.0 * left })
}

/// The currencies in each of a model's groups. A spread that names none is a group of one.
fn members(model: &Model) -> Vec<Vec<String>> {
    let mut groups: Vec<(Option<&str>, Vec<String>)> = Vec::new();
    for spread in model.spreads() {
        match groups.iter_mut().find(|(group, _)| group.is_some() && *group == spread.group()) {
            Some((_, names)) => names.push(spread.name().into()),
            None => groups.push((spread.group(), vec![spread.name().into()])),
        }
    }
    groups.into_iter().map(|(_, names)| names).collect()
}
