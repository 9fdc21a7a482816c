//! Prices, moments, risk, values and the studies.

use ctd::report::Rounding;
use ctd::{Book, Model, Number, Real, Settings, Task, report};
use pyo3::prelude::*;

use crate::model::{self, Source};
use crate::output::{Output, output};
use crate::worker::{self, Options, Stop, in_precision};

/// The table of a command that takes only a model and options.
#[pyfunction]
pub fn tabulate(py: Python<'_>, command: String, model: &model::Model, options: Options) -> PyResult<Output> {
    let model = model.0.clone();
    worker::run_with(py, options, move |settings, stop| match command.as_str() {
        "groups" => {
            let groups = settings.groups(&model)?.on_progress(stop.reporter()).run(&model)?;
            Ok(output(&report::groups(&groups), None, &groups.warnings, &model))
        }
        "precision" => {
            let precision = settings.precision(&model)?.on_progress(stop.reporter()).run(&model)?;
            Ok(output(&report::precision(&precision), None, &precision.warnings, &model))
        }
        _ => in_precision!(settings, table(&command, &model, settings, stop)),
    })
}

fn table<R: Real>(command: &str, model: &Model, settings: &Settings, stop: &Stop) -> ctd::Result<Output> {
    let pricer = |task| ctd::Result::Ok(settings.pricer::<R>(task, model)?.on_progress(stop.reporter()));
    let (table, warnings) = match command {
        "price" => {
            let (table, prices) =
                report::price(&pricer(Task::Price)?, model, &years(settings, "maturities", model)?)?;
            (table, prices.warnings)
        }
        "moments" => {
            let profile = pricer(Task::Single)?.moments(model, years(settings, "times", model)?)?;
            (report::moments(model, &profile), profile.warnings)
        }
        "risk" => {
            let risk = pricer(Task::Risk)?.risk(model, years(settings, "maturities", model)?)?;
            (report::risk(&risk), risk.warnings)
        }
        "budget" => {
            let budget = settings.budget::<R>(model)?.on_progress(stop.reporter()).run(model)?;
            (report::budget(&budget), budget.warnings)
        }
        "engines" => {
            let engines = settings.engines::<R>(model)?.on_progress(stop.reporter()).run(model)?;
            (report::engines(&engines), engines.warnings)
        }
        other => return Err(ctd::Error::unsupported(format!("there is no command {other}"))),
    };
    Ok(output(&table, Rounding::of(settings)?, &warnings, model))
}

/// Times, tenors or dates in years. Repeats are kept, so that the rows of a result line up with them.
pub fn years(settings: &Settings, name: &'static str, model: &Model) -> ctd::Result<Vec<Number>> {
    settings.times(name)?.iter().map(|time| time.years(model)).collect()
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
    worker::run_with(py, options, move |settings, stop| {
        let book = match cash_flows {
            (name, Some(text)) => settings.book_reader()?.read_bytes(name, text, &model),
            (path, None) => settings.book_reader()?.read(path, &model),
        }?;
        in_precision!(settings, valuation(&model, &book, risk, settings, stop))
    })
}

fn valuation<R: Real>(
    model: &Model,
    book: &Book,
    risk: bool,
    settings: &Settings,
    stop: &Stop,
) -> ctd::Result<Output> {
    let pricer = settings.pricer::<R>(Task::Single, model)?.on_progress(stop.reporter());
    let valuation = if risk { pricer.value_with_risk(model, book) } else { pricer.value(model, book) }?;
    let table = if risk { report::value_risk(&valuation) } else { report::value(book, &valuation) };
    Ok(output(&table, Rounding::of(settings)?, &valuation.warnings, model))
}
