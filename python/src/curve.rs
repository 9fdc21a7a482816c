//! A curve that Python reads at times of its choice.

use std::sync::Arc;

use ctd::input::{Maturity, Tenor};
use ctd::report::{self, Table};
use ctd::{Model, Pricer, Real};
use pyo3::prelude::*;

use crate::failure::Outcome;
use crate::method::in_precision;
use crate::model;
use crate::options::{Options, refusal};
use crate::output::{Output, column, columns, news};
use crate::worker::{self, Stop};

/// A curve in either number type.
trait Readable: Send + Sync {
    /// Every column, or the `only` one, at `times` or else on the schedule.
    fn read(&self, times: Option<&[Maturity]>, only: Option<&str>, stop: &Stop) -> Outcome<Output>;
    fn ore(&self) -> Outcome<String>;
}

struct Typed<R> {
    model: Arc<Model>,
    pricer: Pricer<R>,
    digits: Option<u32>,
    /// Left sums and the references have none, and price each time that is asked for.
    continuous: Option<ctd::Curve<R>>,
    scheduled: Table<R>,
}

impl<R: Real> Readable for Typed<R> {
    fn read(&self, times: Option<&[Maturity]>, only: Option<&str>, stop: &Stop) -> Outcome<Output> {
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
        let cells = table.column(name).ok_or_else(|| refusal("column", name, "known"))?;
        Ok((vec![(name.into(), column(cells, self.digits))], warnings))
    }

    fn ore(&self) -> Outcome<String> {
        Ok(report::ore(&self.model, &self.scheduled)?)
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
            let times: Option<ctd::Result<Vec<Maturity>>> = times.map(parse);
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
    worker::run_with(py, options, move |options, stop| in_precision!(options, build(model, options, stop)))
}

fn build<R: Real>(model: Arc<Model>, options: &Options, stop: &Stop) -> Outcome<(Curve, Vec<String>)> {
    let estimator = options.estimator()?;
    let pricer = options.pricer::<R>(stop)?.estimators([estimator]);
    let to: Maturity = options.text("to")?.unwrap_or("30Y").parse()?;
    let schedule = model.schedule(&every(options)?, &to)?;
    let end = schedule.last().unwrap_or(&to);

    let is_continuous = !options.has("step") && !estimator.is_reference();
    let (continuous, scheduled, fit, warnings) = if is_continuous {
        // The schedule ends on a whole day, which may be just before `to`.
        let (last, asked) = (end.years(&model)?, to.years(&model)?);
        let curve = pricer.curve(&model, if asked.to_f64() > last.to_f64() { asked } else { last })?;
        let (table, fit) = (report::curve_at(&curve, &schedule)?, curve.fit().cloned());
        let warnings = curve.warnings().to_vec();
        (Some(curve), table, fit, warnings)
    } else {
        let rows = report::curve(&pricer, &model, &schedule)?;
        (None, rows.table, rows.fit, rows.warnings)
    };
    let warnings = [
        options.unused_by_estimators(&[estimator]),
        options.unused_by_fits(fit.as_ref().as_slice()),
        news(&warnings, model.warnings()),
    ];
    let curve = Curve {
        curve: Arc::new(Typed { model, pricer, digits: options.digits()?, continuous, scheduled }),
        threads: options.threads()?,
        estimator: estimator.name(),
        end: end.to_string(),
        is_continuous,
    };
    Ok((curve, warnings.concat()))
}

/// A bare number is years, as it is in every other option.
fn every(options: &Options) -> Outcome<Tenor> {
    let text = options.text("every")?.unwrap_or("6M");
    let tenor = text.parse().or_else(|_| format!("{text}Y").parse());
    tenor.map_err(|_| refusal("every", text, "a tenor, such as \"3M\""))
}
