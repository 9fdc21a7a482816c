//! The entry point: settings in, estimates out.

mod checks;
mod curve;
mod interpolation;
mod moments;
mod plan;
mod price;
mod results;
mod risk;
mod surface;
mod swept;
mod timeline;
mod times;
mod value;

use std::any::Any;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

pub use curve::{Curve, CurvePoint};
pub use moments::{MomentsAt, Profile};
pub(crate) use plan::{Job, Plan, first_warnings, with_base_spread};
pub use results::{Estimate, Prices};
pub use risk::{Parameter, Risk, Sensitivity};
pub use timeline::{TimeNode, Timeline};
pub use value::{
    Attribution, Case, Change, Comparison, NettingSet, Share, Valuation, Value, ValueSensitivity,
};

use crate::error::Result;
use crate::factors::{Factors, Fit};
use crate::labels::Estimator;
use crate::model::Number;
use crate::moments::{Adaptive, Direct, Engine, Fft};
use crate::numeric::threads::Threads;
use crate::real::Real;
use crate::reference::{MonteCarlo, Pde};
use crate::warning::{Warning, merge};

/// Takes the name of a stage of the work, and the share of it that is done.
type Progress = dyn Fn(&str, f64) + Send + Sync;

/// What a pricer does with one part of a call, which may add warnings.
type Work<'a, R, T, U> = dyn Fn(&Pricer<R>, &T, &mut Vec<Warning>) -> Result<U> + Sync + 'a;

/// Prices models in the number type `R`. Settings are checked when it is used, and one without effect gives a warning.
///
/// ```
/// use ctd::{Correlation, Estimator, Model, Pricer, Spread};
///
/// let spreads = [Spread::new("EUR", 0.0078, 0.0018, 0.000845), Spread::new("GBP", 0.0076, 0.0023, 0.001514)];
/// let model = Model::new("USD", spreads, Correlation::all(0.3))?;
/// let pricer = Pricer::<f64>::new().estimators([Estimator::Cf1]).step(0.1);
/// let prices = pricer.price(&model, [10, 20])?;
/// assert!((prices.estimates[1].factor - 0.9116046676321017).abs() < 1e-13);
/// # Ok::<(), ctd::Error>(())
/// ```
///
/// Work is spread over rayon's current thread pool, and results are the same to the bit for any number of threads.
#[derive(Clone)]
pub struct Pricer<R> {
    estimators: Vec<Estimator>,
    factors: Option<Factors>,
    custom_fit: Option<Arc<dyn Fit<R>>>,
    pub(crate) engine: Arc<dyn Engine<R>>,
    /// The engine again, so that one of this crate's can be run on dual numbers.
    engine_as_any: Arc<dyn Any + Send + Sync>,
    /// Whether the caller chose the engine. [`Factors::Auto`] then keeps to a factor model, so that it is used.
    engine_is_named: bool,
    pub(crate) step: Option<Number>,
    digits: Option<u32>,
    tolerance: Option<Number>,
    fit_tolerance_bp: Option<f64>,
    /// The most digits that a default tolerance asks for.
    most_default_digits: f64,
    order: usize,
    monte_carlo: MonteCarlo,
    pde: Pde,
    progress: Option<Arc<Progress>>,
}

impl<R: Real> Pricer<R> {
    /// The defaults: [`Estimator::Cumulant`] in continuous time, on exact moments where those apply.
    pub fn new() -> Self {
        let engine = Arc::new(Direct::new());
        Self {
            estimators: vec![Estimator::Cumulant],
            factors: None,
            custom_fit: None,
            engine: engine.clone(),
            engine_as_any: engine,
            engine_is_named: false,
            step: None,
            digits: None,
            tolerance: None,
            fit_tolerance_bp: None,
            most_default_digits: f64::INFINITY,
            order: 2,
            monte_carlo: MonteCarlo::default(),
            pde: Pde::default(),
            progress: None,
        }
    }

    /// The estimators to compute, in the order of the results.
    pub fn estimators(
        mut self,
        estimators: impl IntoIterator<Item = impl std::borrow::Borrow<Estimator>>,
    ) -> Self {
        self.estimators = estimators.into_iter().map(|estimator| *estimator.borrow()).collect();
        self
    }

    /// The fit for every estimator. By default `cumulant` takes [`Factors::Auto`] and `tilted` [`Factors::Exact`];
    /// the paper's estimators and
    /// [`moments`](Self::moments) take [`Factors::Groups`] if the model names any, else [`Factors::Common`].
    pub fn factors(self, factors: Factors) -> Self {
        Self { factors: Some(factors), custom_fit: None, ..self }
    }

    /// A fit of your own for every estimator, in place of [`factors`](Self::factors).
    pub fn custom_fit(self, fit: impl Fit<R> + 'static) -> Self {
        Self { custom_fit: Some(Arc::new(fit)), factors: None, ..self }
    }

    /// The engine for the moments under a factor model; [`Direct`] by default. Exact moments use none, so naming an
    /// engine makes [`Factors::Auto`] choose free factors past two spreads.
    pub fn engine(self, engine: impl Engine<R> + 'static) -> Self {
        let engine = Arc::new(engine);
        Self { engine: engine.clone(), engine_as_any: engine, engine_is_named: true, ..self }
    }

    /// The paper's left sums with this step in years, in place of continuous time.
    pub fn step(self, step: impl Into<Number>) -> Self {
        Self { step: Some(step.into()), ..self }
    }

    /// The right digits wanted: by default 13 for `f64`, which has no more, and 30 for MPFR.
    pub fn digits(self, digits: u32) -> Self {
        Self { digits: Some(digits), ..self }
    }

    /// The numerical error allowed in a factor. If this or [`digits`](Self::digits) is set and cannot be met,
    /// that is an error; a default that cannot be met gives a warning. So does an engine's fixed grid that misses it.
    ///
    /// The default is 10^−digits. In `f64` it is 10⁻⁷ for `cumulant` and `tilted` on the exact moments of three moving
    /// spreads or more. It is 10⁻⁶ where the fit's own error is larger, or the cubature has
    /// more than three dimensions, and 2·10⁻⁵ past five.
    pub fn tolerance(self, tolerance: impl Into<Number>) -> Self {
        Self { tolerance: Some(tolerance.into()), ..self }
    }

    /// The error in ∫E\[M\] that free factors may leave, in basis points; 0.3 by default.
    pub fn fit_tolerance_bp(self, fit_tolerance_bp: f64) -> Self {
        Self { fit_tolerance_bp: Some(fit_tolerance_bp), ..self }
    }

    /// The highest moment that [`moments`](Self::moments) gives; 2 by default. Those past the second come from
    /// the [`symbolic`](crate::symbolic) forms by adaptive quadrature, whatever the engine.
    pub fn order(self, order: usize) -> Self {
        Self { order, ..self }
    }

    /// The settings of [`Estimator::MonteCarlo`].
    pub fn monte_carlo(self, monte_carlo: MonteCarlo) -> Self {
        Self { monte_carlo, ..self }
    }

    /// The settings of [`Estimator::Pde`].
    pub fn pde(self, pde: Pde) -> Self {
        Self { pde, ..self }
    }

    /// A function to call, from any thread, with the name of the current stage and the share of it that is done.
    pub fn on_progress(self, progress: impl Fn(&str, f64) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(progress)), ..self }
    }

    /// A pricer of `intrinsic` alone, with those of these settings that bear on it.
    fn intrinsic(&self) -> Self {
        let Self { step, digits, tolerance, progress, .. } = self.clone();
        Self { step, digits, tolerance, progress, ..Self::new().estimators([Estimator::Intrinsic]) }
    }

    pub(crate) fn chosen_estimators(&self) -> &[Estimator] {
        &self.estimators
    }

    /// The engine in another number type, if it is one of this crate's.
    pub(crate) fn engine_in<T: Real>(&self) -> Option<Box<dyn Engine<T>>> {
        fn cast<T: Real, E: Engine<T> + Clone + 'static>(engine: &dyn Any) -> Option<Box<dyn Engine<T>>> {
            Some(Box::new(engine.downcast_ref::<E>()?.clone()))
        }
        let engine = &*self.engine_as_any;
        cast::<T, Direct>(engine).or_else(|| cast::<T, Fft>(engine)).or_else(|| cast::<T, Adaptive>(engine))
    }

    /// The same pricer for one of `count` equal parts of some work, whose progress it reports as that of the whole.
    fn part(&self, index: usize, count: usize) -> Self {
        let of_part = |whole: Arc<Progress>| -> Arc<Progress> {
            Arc::new(move |stage, done| whole(stage, (index as f64 + done) / count as f64))
        };
        Self { progress: self.progress.clone().map(of_part), ..self.clone() }
    }

    /// Works on each of some `items` as on an equal part, side by side where threads pay. Their warnings join in order.
    fn in_parts<T: Sync, U: Send>(
        &self,
        items: &[T],
        warnings: &mut Vec<Warning>,
        work: &Work<'_, R, T, U>,
    ) -> Result<Vec<U>> {
        // Each part tells how far it is, and the whole is their mean.
        let shares = Arc::new(Mutex::new((vec![0.0; items.len()], 0.0)));
        let part = |&(index, item): &(usize, &T)| {
            let (shares, mut own) = (shares.clone(), Vec::new());
            let of_part = |whole: Arc<Progress>| -> Arc<Progress> {
                Arc::new(move |stage, done| {
                    let (each, total) = &mut *shares.lock().unwrap_or_else(PoisonError::into_inner);
                    *total += done - std::mem::replace(&mut each[index], done);
                    whole(stage, (*total / each.len() as f64).clamp(0.0, 1.0));
                })
            };
            let pricer = Self { progress: self.progress.clone().map(of_part), ..self.clone() };
            work(&pricer, item, &mut own).map(|result| (result, own))
        };
        let all = Threads::default().map(&Vec::from_iter(items.iter().enumerate()), &part)?;
        let (results, own): (Vec<U>, Vec<Vec<Warning>>) = all.into_iter().unzip();
        merge(warnings, own.into_iter().flatten());
        Ok(results)
    }

    pub(crate) fn report_progress(&self, stage: &str, done: f64) {
        if let Some(progress) = &self.progress {
            progress(stage, done);
        }
    }
}

impl<R: Real> Default for Pricer<R> {
    fn default() -> Self {
        Self::new()
    }
}

impl<R: Real> fmt::Debug for Pricer<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pricer")
            .field("estimators", &self.estimators)
            .field("factors", &self.factors)
            .field("engine", &self.engine.name())
            .field("step", &self.step)
            .field("digits", &self.digits)
            .field("tolerance", &self.tolerance)
            .finish_non_exhaustive()
    }
}
