//! `ctd study engines`.

use ctd::report::{self, Cell, Rounding};
use ctd::study::{EngineReport, EngineRun};
use ctd::{Real, Settings};

use crate::chart::{Axis, Chart, Series, Subplot};
use crate::common::Common;
use crate::failure::Outcome;
use crate::options::{self, list};
use crate::table::{Format, Table};
use crate::{console, progress, summary};

const DELTAS: &str =
    "The steps of the fft grids, separated by commas [default: from a spread's deviation down]";

/// Each engine's true and claimed error in E[M(t)] against its work, over tolerances and grid steps
#[derive(clap::Args)]
#[command(args = [super::when("time"), options::threads(), options::digits()])]
#[command(arg = list("delta", "STEPS", DELTAS).alias("deltas"))]
pub struct Engines {
    #[command(flatten)]
    common: Common,
}

impl Engines {
    pub fn run<R: Real>(&self, settings: &Settings) -> Outcome {
        let (model, digits) = (self.common.prepare_study(settings)?, settings.digits()?);
        let report = settings.engines::<R>(&model)?.on_progress(progress::reporter()).run(&model)?;
        console::warn(&report.warnings);

        let arithmetic = digits.map_or("in f64".into(), |digits| format!("for {digits} digits"));
        let title = format!("The engines on E[M({})], {arithmetic}", settings.time("time")?.years(&model)?);
        self.common.draw(|| chart(&title, &report))?;
        let results = report::engines(&report);
        if !self.common.is_for_people() {
            return self.common.print_all(&results, digits.map_or(Rounding::Shortest, Rounding::RightDigits));
        }
        let shown = [
            "method",
            "tolerance",
            "delta",
            "true_error",
            "claimed_error",
            "evaluations",
            "seconds",
            "order",
        ];
        let mut table = Table::picked(&results, shown.map(|name| (name, name, Rounding::Decimals(2))));
        table.title(format!("{title}: {}", summary::currencies(&model)));
        let truth = Cell::Value { value: report.true_mean.clone(), error: report.truth_error.clone() };
        table.note(format!(
            "The truth is {}, to within {}, by direct at {} bits under the common fit.",
            truth.text(Rounding::RightDigits(digits.unwrap_or(f64::DIGITS))),
            if report.truth_error == 0.0 { "0".into() } else { report.truth_error.to_decimal(1) },
            report.truth_bits
        ));
        table.note("Errors are absolute; a tolerance is relative to the widest spread's deviation.");
        table.note("The order is p where the error falls like delta^p, or else like 1/evaluations^p.");
        table.print(Format::Table)
    }
}

fn chart<R: Real>(title: &str, report: &EngineReport<R>) -> Chart {
    // A log axis cannot show an error of zero, so errors are drawn no lower than one rounding.
    let floor = report.true_mean.epsilon().to_f64() * report.true_mean.to_f64() / 2.0;
    let error = |run: &EngineRun<R>| run.true_error.to_f64().max(floor);
    let subplot = |title: &str, label: &str, x: fn(&EngineRun<R>) -> Option<f64>, joined: bool| {
        let subplot = Subplot::new(title, Axis::log(label), Axis::log("true error"));
        let methods = report.runs.chunk_by(|a, b| a.method == b.method).filter(|runs| x(&runs[0]).is_some());
        methods.fold(subplot, |subplot, runs| {
            let (name, points) =
                (&runs[0].method, runs.iter().filter_map(|run| Some((x(run)?, error(run)))).collect());
            subplot.series(if joined {
                Series::line(name, points).with_markers()
            } else {
                Series::markers(name, points)
            })
        })
    };
    let largest = report.runs.iter().map(error).fold(floor, f64::max);
    let equal = Series::line("", vec![(floor, floor), (largest, largest)]).dashed().width(1.0);
    let subplots = vec![
        subplot("Work", "evaluations of the normal cdf", |run| Some(run.evaluations as f64), true),
        subplot("Time", "seconds", |run| Some(run.seconds), true),
        subplot("Grid", "step δ of the grid", |run| run.resolution.delta, true),
        subplot("Honesty", "claimed error", |run| Some(run.claimed_error.to_f64()), false).series(equal),
    ];
    Chart::new(title, subplots)
        .note("A claim on or under the dashed line covers the true error. Errors under one rounding are drawn at it.")
}
