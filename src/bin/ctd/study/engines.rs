//! `ctd study engines`.

use ctd::study::{self, EngineReport, EngineRun};
use ctd::{Number, Real, limits};

use super::{Common, seconds};
use crate::chart::{Axis, Chart, Panel, Series};
use crate::digits::{self, Digits};
use crate::failure::Outcome;
use crate::options::{self, Generic, PrecisionOptions};
use crate::progress::Progress;
use crate::table::{Cell, Table};
use crate::{console, summary};

/// Each engine's true and claimed error in E[M(t)] against its work, over tolerances and grid steps
#[derive(clap::Args)]
pub struct Engines {
    #[command(flatten)]
    common: Common,
    /// Work in MPFR to this many right digits (needs a build with the feature mpfr) [default: f64]
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    #[arg(value_parser = |text: &str| options::count(text, 1, limits::STUDY_DIGITS).map(|digits| digits as u32))]
    digits: Option<u32>,
    /// The steps of the fft grids, separated by commas [default: from a spread's deviation down]
    #[arg(long, alias = "deltas", value_name = "STEPS", value_delimiter = ',')]
    #[arg(value_parser = options::positive, allow_hyphen_values = true)]
    delta: Vec<Number>,
}

impl Engines {
    pub fn run(&self) -> Outcome {
        PrecisionOptions { digits: self.digits, tolerance: None }.dispatch(self)
    }

    fn row<R: Real>(&self, run: &EngineRun<R>) -> Vec<(&'static str, Cell)> {
        let digits = Digits::new(self.digits, self.common.output.format);
        let delta = run.resolution.delta;
        let mut row = vec![
            ("method", run.method.as_str().into()),
            (
                "tolerance",
                delta.map_or(Cell::Number(format!("1e-{}", run.resolution.digits)), |_| Cell::Empty),
            ),
            ("delta", delta.map_or(Cell::Empty, |delta| Cell::Number(format!("{delta:e}")))),
            ("true_error", digits.error(&run.true_error)),
            ("claimed_error", digits.error(&run.claimed_error)),
            ("evaluations", run.evaluations.into()),
            ("seconds", seconds(run.seconds)),
            ("order", run.order.map(|order| self.common.rounded(order, 2)).into()),
        ];
        if !self.common.is_for_people() {
            // The wrong digits are the subject here, so they are printed too.
            row.push(("mean", digits.value(&run.mean, &run.mean.like(0.0), 0)));
            row.push(("variance_true_error", digits.error(&run.variance_true_error)));
            row.push(("variance_claimed_error", digits.error(&run.variance_claimed_error)));
        }
        row
    }
}

impl Generic for Engines {
    fn run_in<R: Real>(&self) -> Outcome {
        let (model, maturity) = self.common.prepare()?;
        let mut study = study::Engines::<R>::new().time(&maturity);
        study = self.digits.into_iter().fold(study, study::Engines::digits);
        if !self.delta.is_empty() {
            study = study.deltas(self.delta.iter().map(Number::to_f64));
        }
        let progress = Progress::start();
        let report = study.on_progress(progress.reporter()).run(&model)?;
        drop(progress);
        console::warn(&report.warnings);

        let arithmetic = self.digits.map_or("in f64".into(), |digits| format!("for {digits} digits"));
        let title = format!("The engines on E[M({})], {arithmetic}", maturity);
        self.common.plot(|| chart(&title, &report))?;
        let mut table = Table::default();
        report.runs.iter().for_each(|run| table.push_named(self.row(run)));
        table.title(format!("{title}: {}", summary::currencies(&model)));
        let shown = self.digits.unwrap_or(f64::DIGITS) as usize;
        table.note(format!(
            "The truth is {}, to within {}, by direct at {} bits under the common fit.",
            digits::right(&report.true_mean, &report.truth_error, shown).text(),
            digits::scientific(&report.truth_error, 1).text(),
            report.truth_bits
        ));
        table.note("Errors are absolute; a tolerance is relative to the widest spread's deviation.");
        table.note("The order is p where the error falls like delta^p, or else like 1/evaluations^p.");
        table.print(self.common.output.format)
    }
}

fn chart<R: Real>(title: &str, report: &EngineReport<R>) -> Chart {
    // An error of exactly zero has no place on a log axis, and is luck anyway.
    let floor = report.true_mean.epsilon().to_f64() * report.true_mean.to_f64() / 2.0;
    let error = |run: &EngineRun<R>| run.true_error.to_f64().max(floor);
    let panel = |title: &str, label: &str, x: fn(&EngineRun<R>) -> f64, joined: bool| {
        let panel = Panel::new(title, Axis::log(label), Axis::log("true error"));
        report.runs.chunk_by(|a, b| a.method == b.method).fold(panel, |panel, runs| {
            let (name, points) = (&runs[0].method, runs.iter().map(|run| (x(run), error(run))));
            panel.series(if joined {
                Series::line(name, points).with_markers()
            } else {
                Series::markers(name, points)
            })
        })
    };
    let largest = report.runs.iter().map(error).fold(floor, f64::max);
    let equal = Series::line("", [(floor, floor), (largest, largest)]).dashed().width(1.0);
    Chart::new(title)
        .panel(panel("Work", "evaluations of the normal cdf", |run| run.evaluations as f64, true))
        .panel(panel("Time", "seconds", |run| run.seconds, true))
        .panel(panel("Honesty", "claimed error", |run| run.claimed_error.to_f64(), false).series(equal))
        .note("A claim on or under the dashed line covers the true error. Errors under one rounding are drawn at it.")
}
