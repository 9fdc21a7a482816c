//! `ctd study precision`.

use ctd::report::{self, Cell, Rounding};
use ctd::study::{Arithmetic, PrecisionReport};
use ctd::{Number, Settings};

use crate::chart::{Axis, Chart, Series, Subplot};
use crate::common::Common;
use crate::failure::Outcome;
use crate::field::Field;
use crate::options::{self, flag, list};
use crate::table::{Format, Table};
use crate::{console, progress, summary};

/// Right digits and time from f64 to 200 digits, and where f64 loses digits (needs a build with the feature mpfr)
#[derive(clap::Args)]
#[command(args = [super::when("maturity"), options::threads()])]
#[command(arg = list("digits", "D", "The digits to ask of MPFR, separated by commas [default: 16,25,50,100,200;\n16,25 for tilted or another fit]"))]
#[command(arg = flag("estimator", "NAME", "Any estimator but the references").default_value("cf2-mean-reverting"))]
#[command(arg = flag("step", "YEARS", "The step of the left sums, in years [default: a tenth of the maturity]"))]
#[command(arg = flag("factors", "FIT", "The factor model, as for price [default: common, and exact for tilted]"))]
pub struct Precision {
    #[command(flatten)]
    common: Common,
}

impl Precision {
    pub fn run(&self, settings: &Settings) -> Outcome {
        let model = self.common.prepare_study(settings)?;
        let report = settings.precision(&model)?.on_progress(progress::reporter()).run(&model)?;
        console::warn(&report.warnings);

        let title = format!(
            "Right digits of {} at {} years",
            settings.values("estimator").concat(),
            settings.time("maturity")?.years(&model)?
        );
        let results = report::precision(&report);
        let curves = curves(&results, report.runs.len());
        self.common.draw(|| chart(&title, &report, &curves))?;
        if !self.common.is_for_people() {
            return self.common.print_all(&results, Rounding::Shortest);
        }
        let shown =
            ["arithmetic", "digits", "bits", "right_digits", "claimed_digits", "evaluations", "seconds"];
        let mut runs = Table::picked(&results, shown.map(|name| (name, name, Rounding::Decimals(1))));
        runs.truncate(report.runs.len());
        runs.title(format!("{title}: {}", summary::currencies(&model)));
        let fit = report.fit.as_ref().map_or("none", |fit| &fit.name);
        runs.note(match report.step.to_f64() {
            0.0 => format!("Fit: {fit}. Continuous time."),
            step => format!("Fit: {fit}. Left sums with a step of {step} years."),
        });
        runs.note(format!(
            "On [-8, 8] the normal cdf has {:.1} right digits at its worst, and statrs's has {:.1}.",
            report.cdf_digits, report.statrs_cdf_digits
        ));
        runs.print(Format::Table)?;
        console::print("\n")?;
        stage_table(&report, &curves).print(Format::Table)
    }
}

/// The right digits of one stage in one arithmetic, against time.
struct Curve {
    quantity: String,
    arithmetic: String,
    points: Vec<(f64, f64)>,
}

/// The curves in the rows of `results` that follow the first `runs` and have a time.
fn curves(results: &report::Table<f64>, runs: usize) -> Vec<Curve> {
    let cell = |name, row: usize| results.column(name).map_or(&Cell::Empty, |cells| &cells[row]);
    let mut curves: Vec<Curve> = Vec::new();
    for row in runs..results.rows() {
        let Some(point) = cell("time", row).to_f64().zip(cell("right_digits", row).to_f64()) else {
            continue;
        };
        let [quantity, arithmetic] =
            ["quantity", "arithmetic"].map(|name| cell(name, row).text(Rounding::Shortest));
        match curves.last_mut().filter(|curve| curve.quantity == quantity && curve.arithmetic == arithmetic) {
            Some(curve) => curve.points.push(point),
            None => curves.push(Curve { quantity, arithmetic, points: vec![point] }),
        }
    }
    curves
}

/// A row for each curve, and a column for each time.
fn stage_table(report: &PrecisionReport, curves: &[Curve]) -> Table {
    let mut times: Vec<&Number> = report.stages.iter().map(|stage| &stage.time).collect();
    times.dedup();
    let mut table = Table::default();
    table.add_column("quantity", curves.iter().map(|curve| curve.quantity.as_str().into()).collect());
    table.add_column("arithmetic", curves.iter().map(|curve| curve.arithmetic.as_str().into()).collect());
    for time in times {
        let digits = |curve: &Curve| {
            let point = curve.points.iter().find(|point| point.0 == time.to_f64());
            point.map(|point| Field::fixed(point.1, 1)).into()
        };
        table.add_column(&format!("t={time}"), curves.iter().map(digits).collect());
    }
    table.title("Right digits in f64 by stage, of the 16.0 that it holds");
    table.note("The stages of one time are those of the common fit.");
    table.note(
        "The textbook forms are 1 - exp(-x), E[M^2] - E[M]^2 and -ln(factor)/T; ctd uses none of them.",
    );
    table
}

fn chart(title: &str, report: &PrecisionReport, curves: &[Curve]) -> Chart {
    let mut cost =
        Subplot::new("What digits cost", Axis::log("right digits of the factor"), Axis::log("seconds"));
    for runs in report.runs.chunk_by(|a, b| a.arithmetic == b.arithmetic) {
        let (name, points) = (
            runs[0].arithmetic.to_string(),
            runs.iter().map(|run| (run.right_digits, run.seconds)).collect(),
        );
        let several = runs[0].arithmetic == Arithmetic::Mpfr;
        cost = cost.series(if several {
            Series::line(&name, points).with_markers()
        } else {
            Series::markers(&name, points)
        });
    }
    let losses = |quantity: &str| {
        let digits = Axis::linear("right digits").including(6.0).including(16.5);
        let subplot = Subplot::new(&format!("The {quantity} in f64"), Axis::log("time in years"), digits);
        let own = curves.iter().filter(|curve| curve.quantity == quantity);
        let lines = own.map(|curve| Series::line(&curve.arithmetic, curve.points.clone()).with_markers());
        lines.fold(subplot, Subplot::series)
    };
    Chart::new(title, vec![cost, losses("covariance"), losses("mean"), losses("variance")])
        .note("The textbook forms are 1 − exp(−x) in the covariance, and E[M²] − E[M]² for the variance.")
}
