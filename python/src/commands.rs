//! Prices, moments, risk, values and the studies.

use ctd::input::BookReader;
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
    worker::run_with(py, options, move |settings, stop| match (command.as_str(), settings.agreed(&model)?) {
        ("groups", model) => {
            let groups = settings.groups(&model)?.on_progress(stop.reporter()).run(&model)?;
            Ok(output(&report::groups(&groups), None, &groups.warnings, &model))
        }
        ("precision", model) => {
            let precision = settings.precision(&model)?.on_progress(stop.reporter()).run(&model)?;
            Ok(output(&report::precision(&precision), None, &precision.warnings, &model))
        }
        (_, model) => in_precision!(settings, table(&command, &model, settings, stop)),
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

/// The table of a command that takes a book too.
#[pyfunction]
pub fn value(
    py: Python<'_>,
    command: String,
    model: &model::Model,
    cash_flows: Source,
    options: Options,
) -> PyResult<Output> {
    let model = model.0.clone();
    worker::run_with(py, options, move |settings, stop| {
        let model = settings.agreed(&model)?;
        let book = read_book(&settings.book_reader()?, cash_flows, &model)?;
        in_precision!(settings, of_book(&command, &model, &book, settings, stop))
    })
}

pub fn read_book(reader: &BookReader, cash_flows: Source, model: &Model) -> ctd::Result<Book> {
    match cash_flows {
        (name, Some(text)) => reader.read_bytes(name, text, model),
        (path, None) => reader.read(path, model),
    }
}

fn of_book<R: Real>(
    command: &str,
    model: &Model,
    book: &Book,
    settings: &Settings,
    stop: &Stop,
) -> ctd::Result<Output> {
    let pricer = settings.pricer::<R>(Task::Single, model)?.on_progress(stop.reporter());
    let (table, warnings) = match command {
        "risk" => pricer.value_with_risk(model, book).map(|all| (report::value_risk(&all), all.warnings)),
        "compare" => pricer
            .compare(model, book, &settings.changes()?)
            .map(|all| (report::comparison(&all), all.warnings)),
        "attribute" => pricer.attribute(model, book).map(|all| (report::attribution(&all), all.warnings)),
        _ => pricer.value(model, book).map(|all| (report::value(book, &all), all.warnings)),
    }?;
    Ok(output(&table, Rounding::of(settings)?, &warnings, model))
}
