//! Checks the settings against a job, and sorts the estimators into sweeps.

use super::Pricer;
use crate::estimators::fitter::Fitter;
use crate::estimators::slice::Slicer;
use crate::model::Dynamics;
use crate::moments::cubature::Cubature;
use crate::real::{digits_of, magnitude, order};
use crate::{
    Bound, Engine, Error, Estimator, Factors, FitKind, FitReport, Model, Number, Real, Result, Warning,
    limits,
};

/// A fitted correlation this far off moves a price by basis points.
const POOR_FIT: f64 = 0.05;

/// The maturities or times of one call.
pub(super) struct Times<R> {
    /// As asked for.
    pub(super) asked: Vec<Number>,
    /// The positive ones, ascending and distinct.
    pub(super) sorted: Vec<R>,
    /// For each one asked for, its place in `sorted`; `None` for time 0.
    pub(super) places: Vec<Option<usize>>,
}

impl<R: Real> Times<R> {
    pub(super) fn new(
        name: &'static str,
        times: impl IntoIterator<Item = impl Into<Number>>,
        bits: u32,
    ) -> Result<Self> {
        let asked: Vec<Number> =
            times.into_iter().take(limits::MATURITIES as usize + 1).map(Into::into).collect();
        limits::check(name, asked.len() as u64, limits::MATURITIES)?;
        if asked.is_empty() {
            return Err(Error::setting(name, "give at least one"));
        }
        if let Some(bad) = asked.iter().find(|time| !(0.0..=limits::YEARS as f64).contains(&time.to_f64())) {
            return Err(Error::setting(name, format!("{bad} is not between 0 and {} years", limits::YEARS)));
        }
        let exact: Vec<R> = asked.iter().map(|time| time.to_real(bits)).collect();
        let mut sorted: Vec<R> = exact.iter().filter(|time| **time > 0.0).cloned().collect();
        sorted.sort_by(order);
        sorted.dedup();
        let places =
            exact.iter().map(|time| sorted.binary_search_by(|other| order(other, time)).ok()).collect();
        Ok(Self { asked, sorted, places })
    }

    pub(super) fn horizon(&self) -> f64 {
        self.sorted.last().map_or(0.0, R::to_f64)
    }
}

/// Estimators that share one sweep.
pub(super) struct Job<R> {
    pub(super) estimators: Vec<Estimator>,
    pub(super) fitter: Fitter<R>,
    /// `None` for `intrinsic`, which has no volatility to fit.
    pub(super) fit: Option<FitReport>,
    /// The error allowed in a factor is 10^−digits.
    pub(super) digits: f64,
}

impl<R: Real> Pricer<R> {
    /// The working precision, once the settings are found valid.
    pub(super) fn bits(&self) -> Result<u32> {
        let digits = self.digits.unwrap_or(R::DEFAULT_DIGITS);
        limits::check("digits", digits.into(), limits::DIGITS)?;
        if digits == 0 {
            return Err(Error::setting("digits", "ask for one or more"));
        }
        for (name, value) in [
            ("step", &self.step),
            ("tolerance", &self.tolerance),
            ("fit tolerance", &Some(self.fit_tolerance_bp.into())),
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

    pub(super) fn exact_step(&self, horizon: f64, bits: u32) -> Result<Option<R>> {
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

    /// What gives `estimators` their slices, in this pricer's number type or another.
    pub(super) fn slicer<'a, T: Real>(
        &self,
        dynamics: &'a Dynamics<T>,
        fitter: &'a Fitter<T>,
        engine: &'a dyn Engine<T>,
        estimators: &[Estimator],
    ) -> Slicer<'a, T> {
        let budget = if self.insists() { Cubature::<T>::GENEROUS } else { Cubature::<T>::MODEST };
        Slicer { dynamics, fitter, engine, budget, expand: estimators.contains(&Estimator::Cumulant) }
    }

    /// The digits to aim at for a result that must have `digits`. MPFR has bits to spare for three more, so
    /// that the smaller quantities beside the factor have their digits too.
    pub(super) fn aim(&self, digits: f64, bits: u32) -> f64 {
        let spare = if self.tolerance.is_none() && bits > f64::MANTISSA_DIGITS { 3.0 } else { 0.0 };
        f64::min(digits + spare, digits_of(bits) - 1.0)
    }

    /// The sweeps that the analytic estimators need, in the order of the estimators.
    pub(super) fn jobs(
        &self,
        model: &Model,
        dynamics: &Dynamics<R>,
        horizon: f64,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Job<R>>> {
        if self.estimators.is_empty() {
            return Err(Error::setting("estimators", "give at least one"));
        }
        let mut groups: Vec<(Option<Factors>, Vec<Estimator>)> = Vec::new();
        for &estimator in self.estimators.iter().filter(|estimator| Estimator::ANALYTIC.contains(estimator)) {
            let factors = match estimator {
                Estimator::Intrinsic => None,
                Estimator::Cumulant if self.custom_fit.is_none() => {
                    Some(self.factors.unwrap_or(Factors::Auto))
                }
                _ => Some(self.paper_factors(model)),
            };
            match groups.iter_mut().find(|(other, _)| *other == factors) {
                Some((_, estimators)) => estimators.push(estimator),
                None => groups.push((factors, vec![estimator])),
            }
        }
        let samples =
            [1.0, 4.0, 12.0, 24.0, 40.0, 64.0].map(|k| R::from_f64(horizon * k / 64.0, dynamics.bits));
        let mut jobs = Vec::new();
        for (factors, estimators) in groups {
            let (mut fitter, mut fit) = (Fitter::Common, None);
            if let Some(factors) = factors {
                fitter = self.fitter(factors, model, horizon, warnings)?;
                fit = Some(fitter.report(model, dynamics, &samples)?);
            }
            warnings.extend(fit.as_ref().and_then(|fit| poor_fit(&fitter, fit)));
            jobs.push(Job {
                estimators,
                digits: self.required_digits(fit.as_ref(), dynamics.bits),
                fitter,
                fit,
            });
        }
        Ok(jobs)
    }

    pub(super) fn paper_factors(&self, model: &Model) -> Factors {
        let grouped = model.spreads().iter().any(|spread| spread.group().is_some());
        self.factors.unwrap_or(if grouped { Factors::Groups } else { Factors::Common })
    }

    pub(super) fn fitter(
        &self,
        factors: Factors,
        model: &Model,
        horizon: f64,
        warnings: &mut Vec<Warning>,
    ) -> Result<Fitter<R>> {
        if let Some(fit) = &self.custom_fit {
            return Ok(Fitter::Custom(fit.clone()));
        }
        let fitter = Fitter::new(factors, model, self.bits()?, horizon, self.fit_tolerance_bp * 1e-4)?;
        if let Fitter::Free(epochs) = &fitter
            && epochs.misfit * 1e4 > self.fit_tolerance_bp
        {
            let (factors, error_bp) = (epochs.factors().unwrap_or(0), epochs.misfit * 1e4);
            warnings.push(Warning::FitToleranceMissed {
                factors,
                error_bp,
                tolerance_bp: self.fit_tolerance_bp,
            });
        }
        Ok(fitter)
    }

    pub(super) fn required_digits(&self, fit: Option<&FitReport>, bits: u32) -> f64 {
        if let Some(tolerance) = &self.tolerance {
            return -magnitude(&tolerance.to_f64());
        }
        match fit.filter(|_| self.digits.is_none() && bits <= f64::MANTISSA_DIGITS) {
            Some(fit) if fit.factors > 5 => -f64::log10(2e-5),
            Some(fit) if fit.factors > 3 || fit.kind == FitKind::Free => 6.0,
            // A bound puts kinks into a cubature, and the constrained fit is right to a few digits only.
            Some(fit)
                if fit.bounds.contains(&Bound::Semidefinite)
                    || (fit.factors > 1 && !fit.bounds.is_empty()) =>
            {
                6.0
            }
            _ => self.digits.unwrap_or(R::DEFAULT_DIGITS).into(),
        }
    }
}

/// A warning if a fit that makes no correction is far off, or was stopped by a bound.
pub(super) fn poor_fit<R: Real>(fitter: &Fitter<R>, fit: &FitReport) -> Option<Warning> {
    let poor = fit.worst_correlation_error > POOR_FIT || !fit.bounds.is_empty();
    (poor && !fitter.corrects_misfit()).then(|| Warning::PoorFit { fit: fit.clone() })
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
