//! `ctd study groups`.

use ctd::report::{self, Rounding};
use ctd::study::{self, FitRun, GroupsReport};
use ctd::{Number, limits};

use super::common::{self, Common};
use crate::chart::{Axis, Chart, Series, Subplot};
use crate::failure::Outcome;
use crate::options::{self, MonteCarloOptions};
use crate::progress::Progress;
use crate::table::Format;
use crate::{console, summary};

/// The standard errors within which an error cannot be told from zero.
const NOISE: f64 = 3.0;

/// The common factor, the model's groups, suggested groups and free factors side by side, against Monte Carlo
#[derive(clap::Args)]
#[command(mut_arg("standard_error", common::standard_error_help))]
pub struct Groups {
    #[command(flatten)]
    common: Common,
    /// The most groups to suggest; each one more costs a dimension of the cubature
    #[arg(long, value_name = "G", default_value = "4", allow_hyphen_values = true)]
    #[arg(value_parser = options::whole::<usize>(1, limits::FACTORS))]
    most_groups: usize,
    /// Use left sums with this step in years, in the reference too [default: continuous time]
    #[arg(long, value_name = "YEARS", value_parser = options::positive, allow_hyphen_values = true)]
    step: Option<Number>,
    #[command(flatten)]
    monte_carlo: MonteCarloOptions,
}

impl Groups {
    pub fn run(&self) -> Outcome {
        let (model, maturity) = self.common.prepare()?;
        let study = study::Groups::new().maturity(&maturity).most_groups(self.most_groups);
        let study = self
            .step
            .iter()
            .fold(study, study::Groups::step)
            .monte_carlo(common::monte_carlo(&self.monte_carlo));
        let progress = Progress::start();
        let report = study.on_progress(progress.reporter()).run(&model)?;
        drop(progress);
        console::warn(&report.warnings);

        let title = format!("The fits' error in E[Y] at {} years", maturity);
        self.common.plot(|| chart(&title, &report))?;
        let results = report::groups(&report);
        if !self.common.is_for_people() {
            return self.common.print_all(&results, Rounding::Shortest);
        }
        let shown = [
            "fit",
            "factors",
            "correlation_error",
            "error_bp",
            "standard_error_bp",
            "evaluations",
            "seconds",
            "groups",
        ];
        let decimals = |name| Rounding::Decimals(if name == "correlation_error" { 3 } else { 2 });
        let mut table = common::table(&results, &shown.map(|name| (name, decimals(name))));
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
        table.print(Format::Table)
    }
}

fn chart(title: &str, report: &GroupsReport) -> Chart {
    let noise = NOISE * report.standard_error_bp;
    let subplot = |title: &str, axis: Axis, x: fn(&FitRun) -> f64| {
        let values = || report.runs.iter().map(x);
        let ends = [0.7 * values().fold(f64::INFINITY, f64::min), 1.1 * values().fold(0.0, f64::max)];
        let band = Series::band("within Monte Carlo's noise", &ends.map(|x| (x, 0.0, noise))).black();
        let subplot = Subplot::new(title, axis, Axis::log("|error in E[Y]| in bp").including(noise / 4.0));
        let point = |run: &FitRun| Series::markers(&run.name, vec![(x(run), run.error_bp.abs())]);
        report.runs.iter().map(point).fold(subplot, Subplot::series).series(band)
    };
    let misfit = Axis::linear("worst error in a correlation").including(0.05);
    let by_time = subplot("Against time", Axis::log("seconds"), |run| run.seconds);
    let by_misfit = subplot("Against misfit", misfit, |run| run.fit.worst_correlation_error);
    Chart::new(title, vec![by_time, by_misfit])
        .note(format!("The band is {NOISE} standard errors of the reference."))
}
