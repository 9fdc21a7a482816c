//! Estimates from a history of spreads.

use std::sync::Arc;

use ctd::calibration::Calibration;
use ctd::input::BookReader;
use ctd::{Error, Estimator, Model, Pricer, Settings, report};
use pyo3::prelude::*;

use crate::commands::{read_book, years};
use crate::model::{self, Source};
use crate::output::{Output, columns, news};
use crate::worker::{self, Options};

/// The part of the calibration's report that `show` names.
#[pyfunction]
pub fn calibrate(
    py: Python<'_>,
    history: Vec<Source>,
    model: Option<&model::Model>,
    show: String,
    cash_flows: Option<Source>,
    options: Options,
) -> PyResult<Output> {
    let model = model.map(|model| model.0.clone());
    worker::run_with(py, options, move |settings, stop| {
        let model = model.map(|model| settings.agreed(&model).map(Arc::new)).transpose()?;
        let (calibration, mut warnings) = estimate(&history, model.as_deref(), settings)?;
        if let Some(model) = &model {
            warnings.extend(news(calibration.apply(model)?.warnings(), model.warnings()));
        }
        let table = match (show.as_str(), &model, cash_flows) {
            ("volatilities", ..) => report::tenor_volatilities(&calibration),
            ("moves", ..) => report::largest_moves(&calibration),
            ("adjustment", Some(model), Some(cash_flows)) => {
                let book = read_book(&BookReader::new(), cash_flows, model)?;
                let range =
                    calibration.adjustment(model, &book, &Pricer::new().on_progress(stop.reporter()))?;
                warnings.extend(news(&range.warnings, model.warnings()));
                report::adjustment_range(&range)
            }
            ("value", Some(model), _) => {
                let pricer = Pricer::new().on_progress(stop.reporter());
                let maturities = years(settings, "maturities", model)?;
                let values = calibration.option_values(model, &pricer, Estimator::Cumulant, &maturities)?;
                warnings.extend(news(&values.warnings, model.warnings()));
                report::option_values(&values)
            }
            _ => report::calibration(&calibration),
        };
        Ok((columns(&table, None), warnings))
    })
}

/// `model` with the estimates as its parameters, or else a new model, and the warnings.
#[pyfunction]
pub fn calibrated_model(
    py: Python<'_>,
    history: Vec<Source>,
    model: Option<&model::Model>,
    options: Options,
) -> PyResult<(model::Model, Vec<String>)> {
    let model = model.map(|model| model.0.clone());
    worker::run_with(py, options, move |settings, _| {
        let model = model.map(|model| settings.agreed(&model).map(Arc::new)).transpose()?;
        let (calibration, mut warnings) = estimate(&history, model.as_deref(), settings)?;
        let calibrated =
            model.as_ref().map_or_else(|| calibration.model(), |model| calibration.apply(model))?;
        warnings.extend(news(calibrated.warnings(), model.as_deref().map_or(&[], Model::warnings)));
        Ok((model::Model(Arc::new(calibrated)), warnings))
    })
}

fn estimate(
    sources: &[Source],
    model: Option<&Model>,
    settings: &Settings,
) -> ctd::Result<(Calibration, Vec<String>)> {
    let reader = settings.history_reader(model)?;
    let history = match sources {
        [(name, Some(text))] => reader.read_bytes(name, text),
        [_, ..] if sources.iter().all(|(_, text)| text.is_none()) => {
            reader.read_all(&sources.iter().map(|(path, _)| path).collect::<Vec<_>>())
        }
        _ => Err(Error::unsupported("history: give files, or one frame; pandas.concat joins several")),
    }?;
    let calibration = settings.calibrator(&history, model)?.calibrate(&history)?;
    let warnings = news(&calibration.warnings, &[]);
    Ok((calibration, warnings))
}
