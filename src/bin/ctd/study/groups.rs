//! `ctd study groups`.

use ctd::study::{self, FitRun, GroupsReport};
use ctd::{Number, limits};

use super::{Common, monte_carlo, seconds};
use crate::chart::{Axis, Chart, Panel, Series};
use crate::failure::Outcome;
use crate::options::{self, MonteCarloOptions};
use crate::progress::Progress;
use crate::table::{Cell, Table};
use crate::{console, summary};

/// The standard errors within which an error cannot be told from zero.
const NOISE: f64 = 3.0;

/// The common factor, the model's groups, suggested groups and free factors side by side, against Monte Carlo
#[derive(clap::Args)]
#[command(mut_arg("standard_error", super::standard_error_help))]
pub struct Groups {
    #[command(flatten)]
    common: Common,
    /// The most groups to suggest; each one more costs a dimension of the cubature
    #[arg(long, value_name = "G", default_value = "4", allow_hyphen_values = true)]
    #[arg(value_parser = |text: &str| options::count(text, 1, limits::FACTORS))]
    most_groups: u64,
    /// Use left sums with this step in years, in the reference too [default: continuous time]
    #[arg(long, value_name = "YEARS", value_parser = options::positive, allow_hyphen_values = true)]
    step: Option<Number>,
    #[command(flatten)]
    monte_carlo: MonteCarloOptions,
}

impl Groups {
    pub fn run(&self) -> Outcome {
        let (model, maturity) = self.common.prepare()?;
        let study = study::Groups::new().maturity(&maturity).most_groups(self.most_groups as usize);
        let study =
            self.step.iter().fold(study, study::Groups::step).monte_carlo(monte_carlo(&self.monte_carlo));
        let progress = Progress::start();
        let report = study.on_progress(progress.reporter()).run(&model)?;
        drop(progress);
        console::warn(&report.warnings);

        let title = format!("The fits' error in E[Y] at {} years", maturity);
        self.common.plot(|| chart(&title, &report))?;
        let mut table = Table::default();
        report.runs.iter().for_each(|run| table.push_named(self.row(run, &report)));
        table.title(format!("{title}: {}", summary::currencies(&model)));
        table.note(format!(
            "Monte Carlo has E[Y] = {:.2} bp with a standard error of {:.3} bp, from {} paths in {:.2} s.",
            report.reference_mean * 1e4,
            report.standard_error_bp,
            report.paths,
            report.reference_seconds
        ));
        table.note(
            "Free factors correct E[Y] for the correlation error that they leave; the other fits do not.",
        );
        for run in report.runs.iter().filter(|run| !run.fit.bounds.is_empty()) {
            let bounds: Vec<String> = run.fit.bounds.iter().map(ToString::to_string).collect();
            table.note(format!("In the fit {}, {}.", run.name, bounds.join(", and ")));
        }
        for run in report.runs.iter().filter(|run| run.name == "suggested" && run.groups.len() > 1) {
            table.note("To use the suggested groups, add to each [[spread]] of the model file:");
            for (index, names) in run.groups.iter().enumerate() {
                table.note(format!("  group = \"g{}\"  # {}", index + 1, names.join(", ")));
            }
        }
        table.print(self.common.output.format)
    }

    fn row(&self, run: &FitRun, report: &GroupsReport) -> Vec<(&'static str, Cell)> {
        let groups: Vec<String> = run.groups.iter().map(|names| names.join(", ")).collect();
        let mut row = vec![
            ("fit", run.name.as_str().into()),
            ("factors", run.fit.factors.into()),
            ("correlation_error", self.common.rounded(run.fit.worst_correlation_error, 3)),
            ("error_bp", self.common.rounded(run.error_bp, 2)),
            ("standard_error_bp", self.common.rounded(report.standard_error_bp, 2)),
            ("evaluations", run.evaluations.into()),
            ("seconds", seconds(run.seconds)),
            ("groups", groups.join(" | ").into()),
        ];
        if !self.common.is_for_people() {
            let bounds: Vec<String> = run.fit.bounds.iter().map(ToString::to_string).collect();
            row.push(("integral_mean", run.integral_mean.into()));
            row.push(("reference_mean", report.reference_mean.into()));
            row.push(("numerical_error_bp", run.numerical_error_bp.into()));
            row.push(("bounds", bounds.join("; ").into()));
        }
        row
    }
}

fn chart(title: &str, report: &GroupsReport) -> Chart {
    let noise = NOISE * report.standard_error_bp;
    let panel = |title: &str, axis: Axis, x: fn(&FitRun) -> f64| {
        let values = || report.runs.iter().map(x);
        let ends = [0.7 * values().fold(f64::INFINITY, f64::min), 1.1 * values().fold(0.0, f64::max)];
        let band = Series::band("within Monte Carlo's noise", ends.map(|x| (x, 0.0, noise))).black();
        let panel = Panel::new(title, axis, Axis::log("|error in E[Y]| in bp").including(noise / 4.0));
        let point = |run: &FitRun| Series::markers(&run.name, [(x(run), run.error_bp.abs())]);
        report.runs.iter().map(point).fold(panel, Panel::series).series(band)
    };
    let misfit = Axis::linear("worst error in a correlation").including(0.05);
    Chart::new(title)
        .panel(panel("Against time", Axis::log("seconds"), |run| run.seconds))
        .panel(panel("Against misfit", misfit, |run| run.fit.worst_correlation_error))
        .note(format!("The band is {NOISE} standard errors of the reference."))
}
