//! The four studies.

use ctd::input::Maturity;
use ctd::reference::MonteCarlo;
use ctd::study::{Budget, Engines, Groups, Precision, STANDARD_ERROR};
use ctd::{Estimator, Model, Number, Real, limits, report};

use crate::failure::Outcome;
use crate::method::in_precision;
use crate::options::{self, Options, refusal};
use crate::output::{Output, columns, news};
use crate::worker::Stop;

pub fn budget(model: &Model, options: &Options, stop: &Stop) -> Outcome<Output> {
    in_precision!(options, budget_in(model, options, stop))
}

fn budget_in<R: Real>(model: &Model, options: &Options, stop: &Stop) -> Outcome<Output> {
    let pricer = options.pricer::<R>(stop)?;
    let all = report::analytic_estimators(&pricer, model);
    let default: Vec<_> = all.iter().copied().filter(|name| *name != Estimator::Intrinsic).collect();
    let mut study = Budget::new().pricer(pricer.estimators(options.estimators(&default, &all)?));
    study = options.whole("most_evaluations", 0, u64::MAX)?.into_iter().fold(study, Budget::most_evaluations);
    study = study.maturity(time("maturity", model, options)?).monte_carlo(monte_carlo(options)?);
    let budget = study.on_progress(stop.reporter()).run(model)?;
    let fits: Vec<_> = budget.splits.iter().filter_map(|split| split.estimate.fit.as_ref()).collect();
    let warnings = [
        options.unused_by_fits(&fits),
        options.unused_monte_carlo(budget.reference.estimator == Estimator::MonteCarlo),
        news(&budget.warnings, model.warnings()),
    ];
    Ok((columns(&report::budget(&budget), options.digits()?), warnings.concat()))
}

pub fn engines(model: &Model, options: &Options, stop: &Stop) -> Outcome<Output> {
    in_precision!(options, engines_in(model, options, stop))
}

fn engines_in<R: Real>(model: &Model, options: &Options, stop: &Stop) -> Outcome<Output> {
    let digits = options.whole("digits", 1, limits::STUDY_DIGITS)?.map(|digits| digits as u32);
    let mut study = Engines::<R>::new().time(time("time", model, options)?);
    study = digits.into_iter().fold(study, Engines::digits);
    if options.has("delta") {
        let deltas = options.list("delta").iter().map(|text| Ok(options::positive("delta", text)?.to_f64()));
        study = study.deltas(deltas.collect::<Outcome<Vec<_>>>()?);
    }
    let engines = study.on_progress(stop.reporter()).run(model)?;
    Ok((columns(&report::engines(&engines), digits), news(&engines.warnings, model.warnings())))
}

pub fn groups(model: &Model, options: &Options, stop: &Stop) -> Outcome<Output> {
    let mut study =
        Groups::new().maturity(time("maturity", model, options)?).monte_carlo(monte_carlo(options)?);
    if let Some(most) = options.whole("most_groups", 1, limits::FACTORS)? {
        study = study.most_groups(most as usize);
    }
    study = options.positive("step")?.into_iter().fold(study, Groups::step);
    let groups = study.on_progress(stop.reporter()).run(model)?;
    let warnings = [options.unused_monte_carlo(groups.paths > 0), news(&groups.warnings, model.warnings())];
    Ok((columns(&report::groups(&groups), None), warnings.concat()))
}

pub fn precision(model: &Model, options: &Options, stop: &Stop) -> Outcome<Output> {
    let mut study = Precision::new().maturity(time("maturity", model, options)?);
    study = options.parsed("estimator")?.into_iter().fold(study, Precision::estimator);
    study = options.positive("step")?.into_iter().fold(study, Precision::step);
    if options.has("digits") {
        let digits = |text: &String| Ok(options::whole("digits", text, 1, limits::STUDY_DIGITS)? as u32);
        study = study.digits(options.list("digits").iter().map(digits).collect::<Outcome<Vec<_>>>()?);
    }
    let precision = study.on_progress(stop.reporter()).run(model)?;
    Ok((columns(&report::precision(&precision), None), news(&precision.warnings, model.warnings())))
}

/// The one time of a study, in years.
fn time(name: &str, model: &Model, options: &Options) -> Outcome<Number> {
    let text = options.text(name)?.unwrap_or_default();
    let years = text.parse::<Maturity>()?.years(model)?;
    if years.to_f64() > 0.0 { Ok(years) } else { Err(refusal(name, text, "after today")) }
}

/// The settings of a study's reference, whose default is more precise than that of a price.
fn monte_carlo(options: &Options) -> Outcome<MonteCarlo> {
    let settings = options.monte_carlo()?;
    Ok(if options.has("standard_error") { settings } else { settings.standard_error(STANDARD_ERROR) })
}
