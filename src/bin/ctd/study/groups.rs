//! `ctd study groups`.

use ctd::Settings;
use ctd::report::{self, Rounding};
use ctd::study::{FitRun, GroupsReport};

use crate::chart::{Axis, Chart, Series, Subplot};
use crate::common::Common;
use crate::failure::Outcome;
use crate::options::{self, flag};
use crate::table::{Format, Table};
use crate::{console, progress, summary};

/// The standard errors within which an error cannot be told from zero.
const NOISE: f64 = 3.0;

/// The common factor, the model's groups, suggested groups and free factors side by side, against exact moments
#[derive(clap::Args)]
#[command(args = [super::when("maturity"), options::threads()])]
#[command(arg = flag("most-groups", "G", "The most groups to suggest; each costs a dimension of the cubature [default: 4]"))]
#[command(arg = flag("step", "YEARS", "Use left sums with this step in years, in the reference too"))]
#[command(args = options::monte_carlo())]
pub struct Groups {
    #[command(flatten)]
    common: Common,
}

impl Groups {
    pub fn run(&self, settings: &Settings) -> Outcome {
        let model = self.common.prepare_study(settings)?;
        let report = settings.groups(&model)?.on_progress(progress::reporter()).run(&model)?;
        console::warn(&report.warnings);

        let title = format!("The fits' error in E[Y] at {} years", settings.time("maturity")?.years(&model)?);
        self.common.draw(|| chart(&title, &report))?;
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
        let mut table = Table::picked(&results, shown.map(|name| (name, name, decimals(name))));
        table.title(format!("{title}: {}", summary::currencies(&model)));
        let (mean, seconds) = (report.reference_mean * 1e4, report.reference_seconds);
        table.note(match report.paths {
            0 => format!("Exact moments give E[Y] = {mean:.2} bp in {seconds:.2} s."),
            paths => format!(
                "Monte Carlo has E[Y] = {mean:.2} bp with a standard error of {:.3} bp, from {paths} paths in {seconds:.2} s.",
                report.standard_error_bp
            ),
        });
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
        let band = Series::band("within the reference's error", &ends.map(|x| (x, 0.0, noise))).black();
        let subplot = Subplot::new(title, axis, Axis::log("|error in E[Y]| in bp").including(noise / 4.0));
        let point = |run: &FitRun| Series::markers(&run.name, vec![(x(run), run.error_bp.abs())]);
        report.runs.iter().map(point).fold(subplot, Subplot::series).series(band)
    };
    let misfit = Axis::linear("worst error in a correlation").including(0.05);
    let by_time = subplot("Against time", Axis::log("seconds"), |run| run.seconds);
    let by_misfit = subplot("Against misfit", misfit, |run| run.fit.worst_correlation_error);
    Chart::new(title, vec![by_time, by_misfit])
        .note(format!("The band is {NOISE} times the reference's numerical or standard error."))
}
