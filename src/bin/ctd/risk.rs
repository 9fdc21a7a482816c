//! `ctd risk`.

use ctd::{Estimator, Parameter, Real};

use crate::console;
use crate::failure::Outcome;
use crate::options::Generic;
use crate::price::request::Request;
use crate::progress::Progress;
use crate::table::{Cell, Table};

/// The derivatives of the factor to each mean, volatility, mean reversion, correlation and forward spread
#[derive(clap::Args)]
pub struct Risk {
    #[command(flatten)]
    request: Request,
}

impl Risk {
    pub fn run(&self) -> Outcome {
        self.request.threads.install()?;
        self.request.method.precision.dispatch(self)
    }
}

impl Generic for Risk {
    fn run_in<R: Real>(&self) -> Outcome {
        let request = &self.request;
        let estimators = request.estimators(&[Estimator::Cumulant], Estimator::ANALYTIC);
        let pricer = request.pricer::<R>()?.estimators(&estimators);
        let model = request.model.read()?;
        let progress = Progress::start();
        let risk = pricer.on_progress(progress.reporter()).risk(&model, request.maturities())?;
        drop(progress);
        console::warn(&risk.warnings);
        let mut table = Table::new(["maturity", "estimator", "parameter", "derivative", "pillar_time"]);
        for row in &risk.sensitivities {
            let pillar_time = match row.parameter {
                Parameter::Forward { time, .. } => time.into(),
                _ => Cell::Empty,
            };
            table.push([
                (&row.maturity).into(),
                row.estimator.name().into(),
                row.parameter.to_string().into(),
                request.digits().value(&row.derivative, &row.derivative.like(0.0), 6),
                pillar_time,
            ]);
        }
        table.print(request.output.format)
    }
}
