//! `ctd study budget`.

use ctd::report::{self, Cell, Rounding};
use ctd::study::{BudgetReport, Part, Split};
use ctd::{Real, Settings};

use crate::chart::{Axis, Chart, Series, Subplot};
use crate::common::Common;
use crate::failure::Outcome;
use crate::field::Field;
use crate::options::{self, flag, list};
use crate::table::{Format, Table};
use crate::{console, progress, summary};

/// Basis points in a factor of 1.
const BP: f64 = 1e4;
/// The gap between the markers of two estimators, as a share of the gap between two parts.
const MARKER_GAP: f64 = 0.12;

const ESTIMATORS: &str = "Estimators, separated by commas; `all` adds intrinsic to the default\n\
    [default: cf1, cf2-diffusion, cf2-mean-reverting, cumulant, and tilted where it applies]";
const STEP: &str = "Price by left sums with this step in years; the reference stays in continuous time";
const MOST: &str =
    "Measure round-off, in MPFR, only for prices of up to this many cdf evaluations [default: 3e5]";

/// Each estimator's distance from the true factor, split into its causes
#[derive(clap::Args)]
#[command(args = [super::when("maturity"), list("estimator", "NAMES", ESTIMATORS).alias("estimators")])]
#[command(args = [flag("step", "YEARS", STEP), flag("most-evaluations", "N", MOST)])]
#[command(args = options::method(), args = options::monte_carlo())]
pub struct Budget {
    #[command(flatten)]
    common: Common,
}

impl Budget {
    pub fn run<R: Real>(&self, settings: &Settings) -> Outcome {
        let model = self.common.prepare_study(settings)?;
        let report = settings.budget::<R>(&model)?.on_progress(progress::reporter()).run(&model)?;
        let estimates: Vec<_> = report.splits.iter().map(|split| &split.estimate).collect();
        console::warn(&report.warnings);

        let title = format!("The error budget at {} years", report.reference.maturity);
        self.common.draw(|| chart(&title, &report))?;
        if !self.common.is_for_people() {
            return self.common.print_all(&report::budget(&report), options::full_rounding(settings));
        }
        let mut table = for_people(&report);
        table.title(format!("{title}, in bp of the factor: {}", summary::currencies(&model)));
        summary::notes(&model, &estimates).into_iter().for_each(|note| table.note(note));
        table.print(Format::Table)
    }
}

/// A row for each part, and a column for each estimator.
fn for_people<R: Real>(report: &BudgetReport<R>) -> Table {
    let names = report.splits.iter().map(|split| split.estimate.estimator.name());
    let mut table = Table::new(["part"].into_iter().chain(names));
    let field = |value: R| match (value * BP).to_f64() {
        bp if bp.abs() < 1e-3 => Field::scientific(bp, 2),
        bp => Field::fixed(bp, 4),
    };
    let mut row = |name: &str, value: &dyn Fn(&Split<R>) -> Option<R>| {
        table.push(
            [name.into()].into_iter().chain(report.splits.iter().map(|split| value(split).map(field).into())),
        );
    };
    Part::ALL.iter().for_each(|part| row(part.name(), &|split| split.part(*part)));
    row("total", &|split| Some(split.total.clone()));
    row("reference's noise", &|split| Some(split.total.like(report.reference.numerical_error)));

    let reference = &report.reference;
    let factor = Cell::Value { value: reference.factor, error: reference.numerical_error };
    table.note(format!(
        "The reference is {} in continuous time, with a factor of {}.",
        reference.estimator,
        factor.text(Rounding::RightDigits(f64::DIGITS))
    ));
    table.note(
        "A positive part makes the estimate too high. The noise bears on the total and the last three parts.",
    );
    table
}

fn chart<R: Real>(title: &str, report: &BudgetReport<R>) -> Chart {
    let noise = report.reference.numerical_error * BP;
    // The numerical parts are often ten orders of magnitude under the others, so each kind has its own scale.
    let subplot = |title: &str, parts: &[Part], total: bool, floor: f64| {
        let names: Vec<&str> = parts.iter().map(|part| part.name()).chain(total.then_some("total")).collect();
        let mut subplot =
            Subplot::new(title, Axis::categories(&names), Axis::log("size in bp of the factor"));
        for (index, split) in report.splits.iter().enumerate() {
            let aside = MARKER_GAP * (index as f64 - (report.splits.len() - 1) as f64 / 2.0);
            let values =
                parts.iter().map(|part| split.part(*part)).chain(total.then(|| Some(split.total.clone())));
            let point = |(place, value): (usize, Option<R>)| {
                let size = Some(value?.to_f64().abs() * BP).filter(|size| *size > 0.0)?;
                Some((place as f64 + aside, size.max(floor)))
            };
            subplot = subplot.series(Series::markers(
                split.estimate.estimator.name(),
                values.enumerate().filter_map(point).collect(),
            ));
        }
        subplot
    };
    let (numerical, model) = Part::ALL.split_at(3);
    let band = [-0.5, model.len() as f64 + 0.5].map(|x| (x, 0.0, noise));
    let noise_band = Series::band("the reference's noise", &band).black();
    let numerical = subplot("Numerical parts", numerical, false, 0.0);
    let model = subplot("Model parts", model, true, noise / 10.0).series(noise_band);
    Chart::new(title, vec![numerical, model])
        .note("A part that is zero, or was not measured, is not drawn. A model part under a tenth of the noise is drawn there.")
}
