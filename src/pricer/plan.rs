//! Checks the settings against a job, and sorts the estimators into sweeps.

use std::borrow::Cow;

use super::Pricer;
use super::times::Times;
use crate::error::{Error, Result};
use crate::estimators::{Factor, Formula, Sweep};
use crate::factors::Factors;
use crate::labels::{Bound, Estimator, FitKind, FitReport};
use crate::limits;
use crate::method::{Epochs, Method, MomentSource, check_exact};
use crate::model::{Dynamics, Measure, Model, Number};
use crate::moments::cubature::Cubature;
use crate::moments::{Adaptive, Engine, require_normal};
use crate::real::{Real, digits_of, magnitude};
use crate::warning::Warning;

/// The default digits in `f64` of the estimators that model a remainder, on the exact moments of three spreads or
/// more. That is a thousandth of a basis point, far under their model error.
const EXACT_DIGITS: f64 = 7.0;
/// The same where a fit's own error is larger, or a cubature has more than three dimensions.
const CUBATURE_DIGITS: f64 = 6.0;
/// Past five dimensions the cubature is a lattice rule, which reaches about this tolerance.
const LATTICE_TOLERANCE: f64 = 2e-5;
/// The times at which a fit's quality is reported, in 64ths of the last maturity.
const REPORTED_TIMES: [f64; 6] = [1.0, 4.0, 12.0, 24.0, 40.0, 64.0];
/// The error in ∫E\[M\] that free factors may leave by default.
const FIT_TOLERANCE_BP: f64 = 0.3;
/// A fitted correlation this far off moves a price by basis points.
const POOR_FIT: f64 = 0.05;

/// A call whose settings have been checked against its model.
#[derive(Clone)]
pub(crate) struct Plan<R> {
    /// As the sweeps see it, which unless a part says otherwise is under the measure of the last maturity.
    pub(crate) model: Model,
    /// b: the dynamics have the spreads less this, and each result gets it back.
    pub(super) base_spread: R,
    pub(super) times: Times<R>,
    pub(super) step: Option<R>,
    pub(super) dynamics: Dynamics<R>,
    /// The references have none.
    pub(crate) jobs: Vec<Job<R>>,
    pub(super) warnings: Vec<Warning>,
}

impl<R: Real> Plan<R> {
    /// The same jobs for other maturities, under another measure.
    pub(super) fn under(&self, measure: Measure, maturities: Vec<Number>) -> Result<Self> {
        let bits = self.dynamics.bits();
        let times = Times::<R>::new("maturities", maturities, bits)?;
        let model = self.model.viewed(Some(measure), times.horizon(), bits);
        let (dynamics, base_spread) = (Dynamics::new(&model, bits), model.base_spread().to_real(bits));
        Ok(Self {
            model,
            base_spread,
            times,
            step: self.step.clone(),
            dynamics,
            jobs: self.jobs.clone(),
            warnings: Vec::new(),
        })
    }

    /// Each positive maturity if the plan is to be `split`, and otherwise `None` for the whole.
    pub(super) fn parts(&self, split: bool) -> Vec<Option<&Number>> {
        let mut maturities = vec![None; if split { self.times.sorted.len().max(1) } else { 1 }];
        for (maturity, place) in self.times.asked.iter().zip(&self.times.places).filter(|_| split) {
            place.iter().for_each(|place| maturities[*place] = Some(maturity));
        }
        maturities
    }

    /// The plan for one of its [`parts`](Self::parts), perhaps under that maturity's `own_measure`.
    pub(super) fn part(&self, maturity: Option<&Number>, own_measure: bool) -> Result<Cow<'_, Self>> {
        let Some(maturity) = maturity else { return Ok(Cow::Borrowed(self)) };
        let measure = self.model.measure().filter(|_| !own_measure).cloned();
        self.under(measure.unwrap_or_else(|| Measure::of(maturity)), vec![maturity.clone()]).map(Cow::Owned)
    }

    /// e^(−bT), by which the factor to `time` differs from that of the dynamics.
    pub(super) fn base_spread_factor(&self, time: &R) -> R {
        (-self.base_spread.clone() * time).exp()
    }
}

/// The `factor` to `time` of spreads less `b`, with `b` added back to M.
#[inline]
pub(crate) fn with_base_spread<R: Real>(factor: Factor<R>, b: &R, time: &R) -> Factor<R> {
    if *b == 0.0 {
        return factor;
    }
    let (scale, integral) = ((-b.clone() * time).exp(), b.clone() * time);
    Factor {
        value: factor.value * &scale,
        exponent: factor.exponent + &integral,
        error: factor.error * &scale,
        integral_moments: factor.integral_moments.map(|(mean, variance)| (mean + integral, variance)),
        model_error: factor.model_error.map(|error| error * scale),
    }
}

/// Estimators that share one sweep.
#[derive(Clone)]
pub(crate) struct Job<R> {
    pub(crate) estimators: Vec<Estimator>,
    /// One for each estimator.
    pub(crate) formulas: Vec<Formula>,
    pub(crate) method: Method<R>,
    /// `None` for `intrinsic`, which has no volatility to fit.
    pub(crate) fit: Option<FitReport>,
    /// The error allowed in a factor is 10^−digits.
    pub(crate) digits: f64,
}

impl<R: Real> Job<R> {
    /// The dynamics as this job sees them.
    pub(crate) fn sees<T: Real>(&self, dynamics: &Dynamics<T>) -> Dynamics<T> {
        if self.fit.is_some() { dynamics.clone() } else { dynamics.without_volatility() }
    }

    /// A sweep of this job's formulas in continuous time, with no progress report.
    pub(crate) fn sweep<'a, T>(
        &'a self,
        source: MomentSource<'a, T>,
        maturities: &'a [T],
        digits: f64,
    ) -> Sweep<'a, T> {
        Sweep {
            source,
            formulas: &self.formulas,
            maturities,
            step: None,
            digits,
            is_dense: false,
            progress: None,
        }
    }
}

impl<R: Real> Pricer<R> {
    /// The working precision, once the settings are found valid.
    pub(crate) fn bits(&self) -> Result<u32> {
        let digits = self.digits.unwrap_or(R::DEFAULT_DIGITS);
        limits::check("digits", digits.into(), limits::DIGITS)?;
        if self.engine_as_any.is::<Adaptive>() {
            Adaptive::check(digits.into())?;
        }
        if digits == 0 {
            return Err(Error::setting("digits", "ask for one or more"));
        }
        for (name, value) in [
            ("step", &self.step),
            ("tolerance", &self.tolerance),
            ("fit tolerance", &self.fit_tolerance_bp.map(Number::from)),
        ] {
            if let Some(bad) =
                value.as_ref().filter(|value| !(value.to_f64() > 0.0 && value.to_f64().is_finite()))
            {
                return Err(Error::setting(name, format!("is {bad}; it must be a positive number")));
            }
        }
        R::bits_for(digits).ok_or_else(|| {
            Error::setting(
                "digits",
                format!("this number type cannot give {digits}; use `Mpfr`, from the feature `mpfr`"),
            )
        })
    }

    fn exact_step(&self, horizon: f64, bits: u32) -> Result<Option<R>> {
        let Some(step) = &self.step else { return Ok(None) };
        limits::check(
            "time steps (the last maturity over the step)",
            (horizon / step.to_f64()).round() as u64,
            limits::STEPS,
        )?;
        Ok(Some(step.to_real(bits)))
    }

    /// Whether the caller named an accuracy, which makes falling short of it an error.
    pub(super) fn insists(&self) -> bool {
        self.tolerance.is_some() || self.digits.is_some()
    }

    /// What gives a sweep its moments, in this pricer's number type or another.
    pub(crate) fn source<'a, T: Real>(
        &self,
        dynamics: &'a Dynamics<T>,
        method: &'a Method<T>,
        engine: &'a dyn Engine<T>,
    ) -> MomentSource<'a, T> {
        let budget = if self.insists() { Cubature::<T>::GENEROUS } else { Cubature::<T>::MODEST };
        MomentSource { dynamics, method, engine, budget }
    }

    /// The digits to aim at for a result that must have `digits`. MPFR has bits to spare for three more, so
    /// that the smaller quantities beside the factor have their digits too.
    pub(crate) fn aim(&self, digits: f64, bits: u32) -> f64 {
        let spare = if self.tolerance.is_none() && bits > f64::MANTISSA_DIGITS { 3.0 } else { 0.0 };
        f64::min(digits + spare, digits_of(bits) - 1.0)
    }

    /// Checks everything that can be checked before work starts, and sorts the estimators into sweeps.
    #[inline(never)]
    pub(crate) fn plan(&self, model: &Model, maturities: Vec<Number>) -> Result<Plan<R>> {
        let bits = self.bits()?;
        let times = Times::<R>::new("maturities", maturities, bits)?;
        let (horizon, last) =
            (times.horizon(), times.asked.iter().max_by(|a, b| a.to_f64().total_cmp(&b.to_f64())));
        let model = &model.viewed(last.map(Measure::of), horizon, bits);
        let dynamics = Dynamics::<R>::new(model, bits);
        let step = self.exact_step(horizon, bits)?;
        if self.estimators.is_empty() {
            return Err(Error::setting("estimators", "give at least one"));
        }
        if self.estimators.contains(&Estimator::Tilted) {
            self.check_tilted(model)?;
        }
        let mut warnings = first_warnings(model, horizon);
        let samples = REPORTED_TIMES.map(|k| R::from_f64(horizon * k / 64.0, bits));

        let (mut jobs, mut chosen): (Vec<Job<R>>, Vec<Option<Factors>>) = (Vec::new(), Vec::new());
        for (estimator, formula) in self.estimators.iter().filter_map(|&e| Some((e, Formula::of(e)?))) {
            let factors = (estimator != Estimator::Intrinsic).then(|| self.factors_for(formula, model));
            let (method, fit) = match (factors, chosen.iter().position(|other| *other == factors)) {
                (None, _) => (Method::Exact, None),
                (_, Some(earlier)) => (jobs[earlier].method.clone(), jobs[earlier].fit.clone()),
                (Some(factors), None) => {
                    let method = self.method(factors, model, horizon, &mut warnings)?;
                    let fit = method.report(model, &dynamics, &samples)?;
                    warnings.extend(poor_fit(&method, &fit));
                    (method, Some(fit))
                }
            };
            let digits = self.required_digits(formula, fit.as_ref(), &dynamics);
            let shares = |(job, other): &(&mut Job<R>, &Option<Factors>)| {
                (**other, job.digits, job.formulas[0].remembers_means())
                    == (factors, digits, formula.remembers_means())
            };
            if let Some((job, _)) = jobs.iter_mut().zip(&chosen).find(shares) {
                job.estimators.push(estimator);
                job.formulas.push(formula);
            } else {
                jobs.push(Job { estimators: vec![estimator], formulas: vec![formula], method, fit, digits });
                chosen.push(factors);
            }
        }
        let fits: Vec<&FitReport> = jobs.iter().filter_map(|job| job.fit.as_ref()).collect();
        warnings.splice(..0, self.unused_by_estimators().chain(self.unused_by_fits(&fits)));
        Ok(Plan {
            model: model.clone(),
            base_spread: model.base_spread().to_real(bits),
            times,
            step,
            dynamics,
            jobs,
            warnings,
        })
    }

    /// Refuses settings and models to which `tilted` does not apply.
    pub(crate) fn check_tilted(&self, model: &Model) -> Result<()> {
        let refuse =
            |cause: &str| Err(Error::unsupported(format!("the estimator tilted {cause}, or use cumulant")));
        if self.step.is_some() {
            return refuse("works in continuous time only; leave out the step");
        }
        if self.custom_fit.is_some() || !matches!(self.factors, None | Some(Factors::Auto | Factors::Exact)) {
            return refuse("needs exact moments and takes no fit; leave out the factors");
        }
        check_exact(model).or_else(|_| {
            let most = limits::EXACT_CURRENCIES;
            refuse(&format!("needs exact moments, which serve up to {most} currencies; drop some"))
        })
    }

    /// The fit of a formula. That of the first order also serves [`moments`](Self::moments).
    pub(super) fn factors_for(&self, formula: Formula, model: &Model) -> Factors {
        let grouped = model.spreads().iter().any(|spread| spread.group().is_some());
        match formula {
            _ if formula.remembers_means() => Factors::Exact,
            _ if formula.has_remainder() && self.custom_fit.is_none() => {
                self.factors.unwrap_or(Factors::Auto)
            }
            _ => self.factors.unwrap_or(if grouped { Factors::Groups } else { Factors::Common }),
        }
    }

    pub(super) fn method(
        &self,
        factors: Factors,
        model: &Model,
        horizon: f64,
        warnings: &mut Vec<Warning>,
    ) -> Result<Method<R>> {
        let (bits, tolerance_bp) = (self.bits()?, self.fit_tolerance_bp.unwrap_or(FIT_TOLERANCE_BP));
        let free = |count| {
            Epochs::new(
                &Dynamics::new(model, f64::MANTISSA_DIGITS),
                bits,
                horizon,
                count,
                tolerance_bp * 1e-4,
            )
        };
        let method = match &self.custom_fit {
            Some(fit) => Method::Custom(fit.clone()),
            None => Method::new(factors, model, self.engine_is_named, free)?,
        };
        if method.corrects_misfit() {
            require_normal(&*self.engine, "the tie recursion, like any correction for a misfit,")?;
        }
        if let Method::Free(epochs) = &method
            && epochs.misfit * 1e4 > tolerance_bp
        {
            let (factors, error_bp) = (epochs.factors().unwrap_or(0), epochs.misfit * 1e4);
            warnings.push(Warning::FitToleranceMissed { factors, error_bp, tolerance_bp });
        }
        Ok(method)
    }

    /// The digits of the tolerance, whether it is the caller's or the default.
    pub(super) fn required_digits(
        &self,
        formula: Formula,
        fit: Option<&FitReport>,
        dynamics: &Dynamics<R>,
    ) -> f64 {
        if let Some(tolerance) = &self.tolerance {
            return -magnitude(&tolerance.to_f64());
        }
        let has_remainder = formula.has_remainder();
        // A bound puts kinks into a cubature, and the constrained fit is right to a few digits only.
        let is_rough = |fit: &FitReport| {
            fit.bounds.contains(&Bound::Semidefinite) || (fit.factors > 1 && !fit.bounds.is_empty())
        };
        let default = match fit.filter(|_| dynamics.bits() <= f64::MANTISSA_DIGITS) {
            Some(fit) if fit.kind == FitKind::Exact && has_remainder && dynamics.moving().len() > 2 => {
                EXACT_DIGITS
            }
            Some(fit) if fit.factors > 5 => -LATTICE_TOLERANCE.log10(),
            Some(fit) if fit.factors > 3 || fit.kind == FitKind::Free || is_rough(fit) => CUBATURE_DIGITS,
            _ => R::DEFAULT_DIGITS.into(),
        };
        self.digits.map_or(default.min(self.most_default_digits), f64::from)
    }

    /// The digits that `model` gets, and a digit less, down to those of a cubature.
    pub(super) fn default_digits_of(&self, model: &Model, horizon: f64) -> Result<[f64; 2]> {
        let digits =
            self.plan(model, vec![horizon.into()])?.jobs.first().map_or(f64::INFINITY, |job| job.digits);
        Ok([digits, (digits - 1.0).max(CUBATURE_DIGITS).min(digits)])
    }
}

/// A warning if a fit that makes no correction is far off, or was stopped by a bound.
pub(super) fn poor_fit<R: Real>(method: &Method<R>, fit: &FitReport) -> Option<Warning> {
    let poor = fit.worst_correlation_error > POOR_FIT || !fit.bounds.is_empty();
    (poor && !method.corrects_misfit()).then(|| Warning::PoorFit { fit: fit.clone() })
}

/// The model's own warnings, and one if `horizon` is past its curves.
pub(crate) fn first_warnings(model: &Model, horizon: f64) -> Vec<Warning> {
    let beyond = model.last_pillar().filter(|last| horizon > *last * (1.0 + 1e-12));
    model
        .warnings()
        .iter()
        .cloned()
        .chain(beyond.map(|last_pillar| Warning::Extrapolated { last_pillar }))
        .collect()
}
