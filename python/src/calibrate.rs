//! Estimates from a history of spreads.

use std::sync::Arc;

use ctd::calibration::{Calibration, Calibrator, History};
use ctd::input::HistoryReader;
use ctd::{Estimator, Model, Pricer, limits, report};
use pyo3::prelude::*;

use crate::failure::{Failure, Outcome};
use crate::model::{self, Source};
use crate::options::{Options, refusal};
use crate::output::{Output, columns, news};
use crate::worker;

/// The part of the calibration's report that the option `show` names.
#[pyfunction]
pub fn calibrate(
    py: Python<'_>,
    history: Vec<Source>,
    model: Option<&model::Model>,
    options: Options,
) -> PyResult<Output> {
    let model = model.map(|model| model.0.clone());
    worker::run_with(py, options, move |options, stop| {
        let part = options.choice("show", &["parameters", "volatilities", "moves", "value"])?;
        let (calibration, mut warnings) = estimate(&history, model.as_deref(), options)?;
        if let Some(model) = &model {
            warnings.extend(news(calibration.apply(model)?.warnings(), model.warnings()));
        }
        let table = match (part, &model) {
            (Some("volatilities"), _) => report::tenor_volatilities(&calibration),
            (Some("moves"), _) => report::largest_moves(&calibration),
            (Some("value"), None) => {
                return Err(Failure::BadInput("show=\"value\" needs a model to price; give model=".into()));
            }
            (Some("value"), Some(model)) => {
                let pricer = Pricer::new().on_progress(stop.reporter());
                let maturities = options.years("maturities", model)?;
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
    worker::run_with(py, options, move |options, _| {
        let (calibration, mut warnings) = estimate(&history, model.as_deref(), options)?;
        let calibrated =
            model.as_ref().map_or_else(|| calibration.model(), |model| calibration.apply(model))?;
        warnings.extend(news(calibrated.warnings(), model.as_deref().map_or(&[], Model::warnings)));
        Ok((model::Model(Arc::new(calibrated)), warnings))
    })
}

fn estimate(
    sources: &[Source],
    model: Option<&Model>,
    options: &Options,
) -> Outcome<(Calibration, Vec<String>)> {
    let history = read(sources, model, options)?;
    let mut calibrator = options.tenor("horizon")?.into_iter().fold(Calibrator::new(), Calibrator::horizon);
    calibrator = options.tenor("min_tenor")?.into_iter().fold(calibrator, Calibrator::min_tenor);
    calibrator = options.whole("seed", 0, u64::MAX)?.into_iter().fold(calibrator, Calibrator::seed);
    if let Some(replicates) = options.whole("replicates", 1, limits::REPLICATES)? {
        calibrator = calibrator.replicates(replicates as usize);
    }
    for text in options.list("mean_reversion") {
        let rate =
            |rate: &str| rate.trim().parse().map_err(|_| refusal("mean_reversion", text, "a rate a year"));
        calibrator = match text.rsplit_once('=') {
            Some((currency, own)) => calibrator.mean_reversion_of(currency, rate(own)?),
            None => calibrator.mean_reversion(rate(options.text("mean_reversion")?.unwrap_or(text))?),
        };
    }
    let of_model = model.iter().flat_map(|model| model.spreads()).map(|spread| spread.name().to_owned());
    let shared: Vec<String> = of_model.filter(|name| history.has(name)).collect();
    let chosen = [options.list("currencies"), &shared].into_iter().find(|names| !names.is_empty());
    let calibration = chosen.into_iter().fold(calibrator, Calibrator::currencies).calibrate(&history)?;
    let warnings = news(&calibration.warnings, &[]);
    Ok((calibration, warnings))
}

fn read(sources: &[Source], model: Option<&Model>, options: &Options) -> Outcome<History> {
    let base = options.text("base")?.or(model.map(Model::base));
    let base =
        base.ok_or_else(|| Failure::BadInput("give base, the currency that the spreads are over".into()))?;
    let mut reader = options.parsed("unit")?.into_iter().fold(HistoryReader::new(base), HistoryReader::unit);
    reader = options.tenor("tenor")?.into_iter().fold(reader, HistoryReader::tenor);
    reader = options.text("sheet")?.into_iter().fold(reader, HistoryReader::sheet);
    match sources {
        [(name, Some(text))] => Ok(reader.read_bytes(name, text)?),
        [_, ..] if sources.iter().all(|(_, text)| text.is_none()) => {
            Ok(reader.read_all(&sources.iter().map(|(path, _)| path).collect::<Vec<_>>())?)
        }
        _ => Err(Failure::BadInput("history: give files, or one frame; pandas.concat joins several".into())),
    }
}
