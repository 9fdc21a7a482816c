//! Prices, moments, risk and values.

use ctd::input::BookReader;
use ctd::{Book, Estimator, Model, Real, limits, report};
use pyo3::prelude::*;

use crate::failure::Outcome;
use crate::method::in_precision;
use crate::model::{self, Source};
use crate::options::{Options, refusal};
use crate::output::{Output, columns, news};
use crate::study;
use crate::worker::{self, Stop};

/// The table of a command that takes only a model and options.
#[pyfunction]
pub fn tabulate(py: Python<'_>, command: String, model: &model::Model, options: Options) -> PyResult<Output> {
    let model = model.0.clone();
    worker::run_with(py, options, move |options, stop| match command.as_str() {
        "price" => in_precision!(options, price(&model, options, stop)),
        "moments" => in_precision!(options, moments(&model, options, stop)),
        "risk" => in_precision!(options, risk(&model, options, stop)),
        "budget" => study::budget(&model, options, stop),
        "engines" => study::engines(&model, options, stop),
        "groups" => study::groups(&model, options, stop),
        "precision" => study::precision(&model, options, stop),
        other => Err(refusal("command", other, "known")),
    })
}

/// The value of each trade, or with `risk` the derivatives of their total.
#[pyfunction]
pub fn value(
    py: Python<'_>,
    model: &model::Model,
    cash_flows: Source,
    risk: bool,
    options: Options,
) -> PyResult<Output> {
    let model = model.0.clone();
    worker::run_with(py, options, move |options, stop| {
        let reader = options.text("sheet")?.into_iter().fold(BookReader::new(), BookReader::sheet);
        let book = match cash_flows {
            (name, Some(text)) => reader.read_bytes(name, text, &model),
            (path, None) => reader.read(path, &model),
        }?;
        in_precision!(options, valuation(&model, &book, risk, options, stop))
    })
}

fn price<R: Real>(model: &Model, options: &Options, stop: &Stop) -> Outcome<Output> {
    let pricer = options.pricer::<R>(stop)?;
    let default = [Estimator::Intrinsic, Estimator::Cumulant];
    let estimators = options.estimators(&default, &report::all_estimators(&pricer, model))?;
    let maturities = options.years("maturities", model)?;
    let (table, prices) = report::price(&pricer.estimators(&estimators), model, &maturities)?;
    let fits: Vec<_> = prices.estimates.iter().filter_map(|estimate| estimate.fit.as_ref()).collect();
    let warnings = [
        options.unused_by_estimators(&estimators),
        options.unused_by_fits(&fits),
        news(&prices.warnings, model.warnings()),
    ];
    Ok((columns(&table, options.digits()?), warnings.concat()))
}

fn moments<R: Real>(model: &Model, options: &Options, stop: &Stop) -> Outcome<Output> {
    let order = options.whole("order", 1, limits::ORDER)?;
    let pricer = order.into_iter().fold(options.pricer::<R>(stop)?, |pricer, k| pricer.order(k as usize));
    let profile = pricer.moments(model, options.years("times", model)?)?;
    let fits: Vec<_> = profile.times.iter().map(|at| &at.fit).collect();
    let warnings = [options.unused_by_fits(&fits), news(&profile.warnings, model.warnings())];
    Ok((columns(&report::moments(model, &profile), options.digits()?), warnings.concat()))
}

fn risk<R: Real>(model: &Model, options: &Options, stop: &Stop) -> Outcome<Output> {
    let pricer = options.pricer::<R>(stop)?;
    let estimators =
        options.estimators(&[Estimator::Cumulant], &report::analytic_estimators(&pricer, model))?;
    let (pricer, maturities) = (pricer.estimators(estimators), options.years("maturities", model)?);
    let risk = pricer.risk(model, &maturities[..])?;
    let mut warnings = news(&risk.warnings, model.warnings());
    let fits: Vec<_> = risk.estimates.iter().filter_map(|estimate| estimate.fit.as_ref()).collect();
    warnings.extend(options.unused_by_fits(&fits));
    Ok((columns(&report::risk(&risk), options.digits()?), warnings))
}

fn valuation<R: Real>(
    model: &Model,
    book: &Book,
    risk: bool,
    options: &Options,
    stop: &Stop,
) -> Outcome<Output> {
    let estimators = [options.estimator()?];
    let pricer = options.pricer::<R>(stop)?.estimators(estimators);
    let valuation = if risk { pricer.value_with_risk(model, book) } else { pricer.value(model, book) }?;
    let table = if risk { report::value_risk(&valuation) } else { report::value(book, &valuation) };
    let warnings = [
        options.unused_by_estimators(&estimators),
        options.unused_by_fits(valuation.fit.as_ref().as_slice()),
        news(&valuation.warnings, model.warnings()),
    ];
    Ok((columns(&table, options.digits()?), warnings.concat()))
}
