//! `ctd study precision`.

use ctd::study::{self, Arithmetic, PrecisionReport, PrecisionRun, Stage};
use ctd::{Estimator, Number, limits};

use super::{Common, seconds};
use crate::chart::{Axis, Chart, Panel, Series};
use crate::failure::Outcome;
use crate::progress::Progress;
use crate::table::{Cell, Format, Table};
use crate::{console, options, summary};

/// Right digits and time from f64 to 200 digits, and where f64 loses digits (needs a build with the feature mpfr)
#[derive(clap::Args)]
pub struct Precision {
    #[command(flatten)]
    common: Common,
    /// The digits to ask of MPFR, separated by commas
    #[arg(long, value_name = "D", value_delimiter = ',', default_value = "16,25,50,100,200")]
    #[arg(value_parser = |text: &str| options::count(text, 1, limits::STUDY_DIGITS).map(|digits| digits as u32))]
    #[arg(allow_hyphen_values = true)]
    digits: Vec<u32>,
    /// The estimator: intrinsic, cf1, cf2-diffusion, cf2-mean-reverting or cumulant
    #[arg(long, value_name = "NAME", default_value = "cf2-mean-reverting")]
    estimator: Estimator,
    /// The step of the left sums, in years [default: a tenth of the maturity]
    #[arg(long, value_name = "YEARS", value_parser = options::positive, allow_hyphen_values = true)]
    step: Option<Number>,
}

impl Precision {
    pub fn run(&self) -> Outcome {
        let (model, maturity) = self.common.prepare()?;
        let study = study::Precision::new().maturity(&maturity).estimator(self.estimator);
        let study = self.step.iter().fold(study, study::Precision::step).digits(self.digits.iter().copied());
        let progress = Progress::start();
        let report = study.on_progress(progress.reporter()).run(&model)?;
        drop(progress);
        console::warn(&report.warnings);

        let title = format!("Right digits of {} at {} years", self.estimator, maturity);
        self.common.plot(|| chart(&title, &report))?;
        if !self.common.is_for_people() {
            return self.one_table(&report, &maturity).print(self.common.output.format);
        }
        let mut runs = Table::default();
        report.runs.iter().for_each(|run| runs.push_named(self.run_columns(run)));
        runs.title(format!("{title}: {}", summary::currencies(&model)));
        runs.note(format!("The common fit, and left sums with a step of {} years.", report.step.to_f64()));
        runs.note(format!(
            "On [-8, 8] the normal cdf has {:.1} right digits at its worst, and statrs's has {:.1}.",
            report.cdf_digits, report.statrs_cdf_digits
        ));
        runs.print(Format::Table)?;
        console::print("\n")?;
        self.stage_table(&report.stages).print(Format::Table)
    }

    fn run_columns(&self, run: &PrecisionRun) -> [(&'static str, Cell); 7] {
        [
            ("arithmetic", run.arithmetic.to_string().into()),
            ("digits", u64::from(run.digits).into()),
            ("bits", u64::from(run.bits).into()),
            ("right_digits", self.common.rounded(run.right_digits, 1)),
            ("claimed_digits", self.common.rounded(run.claimed_digits, 1)),
            ("evaluations", run.evaluations.into()),
            ("seconds", seconds(run.seconds)),
        ]
    }

    /// A row for each quantity and way to it, and a column for each time.
    fn stage_table(&self, stages: &[Stage]) -> Table {
        let mut times: Vec<&Number> = stages.iter().map(|stage| &stage.time).collect();
        times.dedup();
        let names = times.iter().map(|time| format!("t={}", Cell::from(*time).text()));
        let mut table = Table::new(["quantity".to_owned(), "arithmetic".to_owned()].into_iter().chain(names));
        for (quantity, way, points) in curves(stages) {
            let at = |time: &&Number| points.iter().find(|(other, _)| *other == time.to_f64());
            let cells =
                times.iter().map(|time| at(time).map(|(_, digits)| self.common.rounded(*digits, 1)).into());
            table.push([quantity.into(), way.into()].into_iter().chain(cells));
        }
        table.title("Right digits in f64 by stage, of the 16.0 that it holds");
        table.note(
            "The textbook forms are 1 - exp(-x), E[M^2] - E[M]^2 and -ln(factor)/T; ctd uses none of them.",
        );
        table
    }

    /// The runs and the stages under one header, for programs.
    fn one_table(&self, report: &PrecisionReport, maturity: &Number) -> Table {
        let mut table = Table::default();
        let start = |kind: &str, quantity: &str, time: Cell| {
            [("row", kind.into()), ("quantity", quantity.into()), ("time", time)]
        };
        for run in &report.runs {
            let start = start("run", "factor", maturity.into());
            table.push_named(start.into_iter().chain(self.run_columns(run)));
        }
        let mut stage = |quantity: &str, time: Cell, way: &str, digits: f64| {
            let start = start("stage", quantity, time).map(|(_, cell)| cell);
            let known = [way.into(), Cell::Empty, u64::from(f64::MANTISSA_DIGITS).into(), digits.into()];
            table.push(start.into_iter().chain(known).chain([Cell::Empty, Cell::Empty, Cell::Empty]));
        };
        stage("normal cdf", Cell::Empty, "f64", report.cdf_digits);
        stage("normal cdf", Cell::Empty, "f64 statrs", report.statrs_cdf_digits);
        for (quantity, way, points) in curves(&report.stages) {
            points.into_iter().for_each(|(time, digits)| stage(quantity, time.into(), way, digits));
        }
        table
    }
}

/// A quantity, a way to it, and its right digits against time.
type Curve = (&'static str, &'static str, Vec<(f64, f64)>);

fn curves(stages: &[Stage]) -> Vec<Curve> {
    let mut curves: Vec<Curve> = Vec::new();
    for stage in stages {
        let ways = [
            ("f64", Some(stage.right_digits)),
            ("f64 statrs", stage.with_statrs),
            ("f64 textbook", stage.by_textbook),
        ];
        for (way, digits) in ways {
            let point = digits.map(|digits| (stage.time.to_f64(), digits));
            match curves.iter_mut().find(|curve| (curve.0, curve.1) == (stage.quantity, way)) {
                Some(curve) => curve.2.extend(point),
                None => curves.extend(point.map(|point| (stage.quantity, way, vec![point]))),
            }
        }
    }
    curves
}

fn chart(title: &str, report: &PrecisionReport) -> Chart {
    let mut cost =
        Panel::new("What digits cost", Axis::log("right digits of the factor"), Axis::log("seconds"));
    for runs in report.runs.chunk_by(|a, b| a.arithmetic == b.arithmetic) {
        let (name, points) =
            (runs[0].arithmetic.to_string(), runs.iter().map(|run| (run.right_digits, run.seconds)));
        let several = runs[0].arithmetic == Arithmetic::Mpfr;
        cost = cost.series(if several {
            Series::line(name, points).with_markers()
        } else {
            Series::markers(name, points)
        });
    }
    let curves = curves(&report.stages);
    let losses = |quantity: &str| {
        let digits = Axis::linear("right digits").including(6.0).including(16.5);
        let panel = Panel::new(format!("The {quantity} in f64"), Axis::log("time in years"), digits);
        let own = curves.iter().filter(|curve| curve.0 == quantity);
        own.fold(panel, |panel, (_, way, points)| {
            panel.series(Series::line(*way, points.clone()).with_markers())
        })
    };
    Chart::new(title)
        .panel(cost)
        .panel(losses("covariance"))
        .panel(losses("mean"))
        .panel(losses("variance"))
        .note("The textbook forms are 1 − exp(−x) in the covariance, and E[M²] − E[M]² for the variance.")
}
