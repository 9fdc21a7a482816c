//! A curve that Python reads at times of its choice.

use std::sync::Arc;

use ctd::report::{self, Table};
use ctd::{Error, Estimator, Maturity, Model, Pricer, Real, Result, Settings, Task};
use pyo3::prelude::*;

use crate::model;
use crate::output::{Output, column, columns, news};
use crate::worker::{self, Options, Stop, in_precision};

/// A curve in either number type.
trait Readable: Send + Sync {
    /// Every column, or the `only` one, at `times` or else on the schedule.
    fn read(&self, times: Option<&[Maturity]>, only: Option<&str>, stop: &Stop) -> Result<Output>;
    fn ore(&self) -> Result<String>;
}

struct Typed<R> {
    model: Arc<Model>,
    pricer: Pricer<R>,
    digits: Option<ctd::report::Rounding>,
    /// Left sums and the references have none, and price each time that is asked for.
    continuous: Option<ctd::Curve<R>>,
    scheduled: Table<R>,
}

impl<R: Real> Readable for Typed<R> {
    fn read(&self, times: Option<&[Maturity]>, only: Option<&str>, stop: &Stop) -> Result<Output> {
        let (asked, warnings) = match (times, &self.continuous) {
            (None, _) => (None, Vec::new()),
            (Some(times), Some(curve)) => (Some(report::curve_at(curve, times)?), Vec::new()),
            (Some(times), None) => {
                let rows =
                    report::curve(&self.pricer.clone().on_progress(stop.reporter()), &self.model, times)?;
                (Some(rows.table), news(&rows.warnings, self.model.warnings()))
            }
        };
        let table = asked.as_ref().unwrap_or(&self.scheduled);
        let Some(name) = only else { return Ok((columns(table, self.digits), warnings)) };
        let cells =
            table.column(name).ok_or_else(|| Error::unsupported(format!("there is no column {name}")))?;
        Ok((vec![(name.into(), column(cells, self.digits))], warnings))
    }

    fn ore(&self) -> Result<String> {
        report::ore(&self.model, &self.scheduled)
    }
}

/// One estimator's curve, with its rows on a schedule.
#[pyclass(frozen, module = "ctd_collateral._native")]
pub struct Curve {
    curve: Arc<dyn Readable>,
    threads: Option<usize>,
    #[pyo3(get)]
    estimator: &'static str,
    /// The last time of the schedule.
    #[pyo3(get)]
    end: String,
    #[pyo3(get)]
    is_continuous: bool,
}

#[pymethods]
impl Curve {
    fn read(&self, py: Python<'_>, times: Option<Vec<String>>, only: Option<String>) -> PyResult<Output> {
        let curve = self.curve.clone();
        worker::run(py, self.threads, move |stop| {
            let parse = |times: Vec<String>| times.iter().map(|time| time.parse()).collect();
            let times: Option<Result<Vec<Maturity>>> = times.map(parse);
            curve.read(times.transpose()?.as_deref(), only.as_deref(), stop)
        })
    }

    fn ore(&self, py: Python<'_>) -> PyResult<String> {
        let curve = self.curve.clone();
        worker::run(py, self.threads, move |_| curve.ore())
    }
}

/// The curve of `model`, and its warnings.
#[pyfunction]
pub fn curve(py: Python<'_>, model: &model::Model, options: Options) -> PyResult<(Curve, Vec<String>)> {
    let model = model.0.clone();
    worker::run_with(py, options, move |settings, stop| {
        in_precision!(settings, build(settings.agreed(&model)?.into(), settings, stop))
    })
}

fn build<R: Real>(model: Arc<Model>, settings: &Settings, stop: &Stop) -> Result<(Curve, Vec<String>)> {
    let pricer = settings.pricer::<R>(Task::Single, &model)?.on_progress(stop.reporter());
    let estimator =
        settings.values("estimator").first().map_or(Ok(Estimator::Cumulant), |name| name.parse())?;
    let (to, schedule) = (settings.time("to")?, settings.schedule(&model)?);
    let end = schedule.last().unwrap_or(&to);

    let is_continuous = settings.values("step").is_empty() && !estimator.is_reference();
    let (continuous, scheduled, warnings) = if is_continuous {
        // The schedule ends on a whole day, which may be just before `to`.
        let (last, asked) = (end.years(&model)?, to.years(&model)?);
        let curve = pricer.curve(&model, if asked.to_f64() > last.to_f64() { asked } else { last })?;
        let (table, warnings) = (report::curve_at(&curve, &schedule)?, curve.warnings().to_vec());
        (Some(curve), table, warnings)
    } else {
        let rows = report::curve(&pricer, &model, &schedule)?;
        (None, rows.table, rows.warnings)
    };
    let warnings = news(&warnings, model.warnings());
    let curve = Curve {
        curve: Arc::new(Typed {
            model,
            pricer,
            digits: ctd::report::Rounding::of(settings)?,
            continuous,
            scheduled,
        }),
        threads: settings.threads()?,
        estimator: estimator.name(),
        end: end.to_string(),
        is_continuous,
    };
    Ok((curve, warnings))
}
