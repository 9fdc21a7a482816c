//! The results of the studies.

use super::cell::Cell;
use super::price::BP;
use super::table::{Builder, Table, bounds};
use crate::real::Real;
use crate::study::{BudgetReport, EngineReport, GroupsReport, Part, PrecisionReport, PrecisionRun};

/// A row for each run of [`study::Engines`](crate::study::Engines).
pub fn engines<R: Real>(report: &EngineReport<R>) -> Table<R> {
    let mut table = Builder::new(&report.runs);
    table.column("method", |run| Cell::label(&run.method));
    table.optional("tolerance", |run| {
        // Parsing gives the `f64` nearest to the power of ten, which `powi` need not.
        let tolerance = format!("1e-{}", run.resolution.digits).parse().ok();
        tolerance.filter(|_| run.resolution.delta.is_none()).map(Cell::Float)
    });
    table.optional("delta", |run| run.resolution.delta.map(Cell::Float));
    table.column("true_error", |run| Cell::error(&run.true_error));
    table.column("claimed_error", |run| Cell::error(&run.claimed_error));
    table.column("evaluations", |run| Cell::Integer(run.evaluations));
    table.column("seconds", |run| Cell::Float(run.seconds));
    table.optional("order", |run| run.order.map(Cell::Float));
    // The wrong digits are the subject of this study, so no error cuts them off.
    table.column("mean", |run| Cell::value(&run.mean, &run.mean.like(0.0)));
    table.column("variance_true_error", |run| Cell::error(&run.variance_true_error));
    table.column("variance_claimed_error", |run| Cell::error(&run.variance_claimed_error));
    table.finish()
}

/// A row for each fit of [`study::Groups`](crate::study::Groups).
pub fn groups(report: &GroupsReport) -> Table<f64> {
    let mut table = Builder::new(&report.runs);
    table.column("fit", |run| Cell::label(&run.name));
    table.column("factors", |run| Cell::Integer(run.fit.factors as u64));
    table.column("correlation_error", |run| Cell::Float(run.fit.worst_correlation_error));
    table.column("error_bp", |run| Cell::Float(run.error_bp));
    table.column("standard_error_bp", |_| Cell::Float(report.standard_error_bp));
    table.column("evaluations", |run| Cell::Integer(run.evaluations));
    table.column("seconds", |run| Cell::Float(run.seconds));
    table.column("groups", |run| {
        Cell::label(run.groups.iter().map(|names| names.join(", ")).collect::<Vec<_>>().join(" | "))
    });
    table.column("integral_mean", |run| Cell::Float(run.integral_mean));
    table.column("reference_mean", |_| Cell::Float(report.reference_mean));
    table.column("numerical_error_bp", |run| Cell::Float(run.numerical_error_bp));
    table.column("bounds", |run| bounds(&run.fit));
    table.finish()
}

/// A row for each estimator of [`study::Budget`](crate::study::Budget).
pub fn budget<R: Real>(report: &BudgetReport<R>) -> Table<R> {
    let in_bp = |value: R| Cell::Float((value * BP).to_f64());
    let mut table = Builder::new(&report.splits);
    table.column("maturity", |split| Cell::Input(split.estimate.maturity.clone()));
    table.column("estimator", |split| Cell::label(split.estimate.estimator));
    table.column("factor", |split| Cell::value(&split.estimate.factor, &split.estimate.numerical_error));
    for &part in Part::ALL {
        table.optional(&format!("{}_bp", part.name().replace([' ', '-'], "_")), |split| {
            split.part(part).map(in_bp)
        });
    }
    table.column("total_bp", |split| in_bp(split.total.clone()));
    table.column("reference", |_| Cell::label(report.reference.estimator));
    table.column("reference_factor", |_| Cell::Float(report.reference.factor));
    table.column("reference_noise_bp", |_| Cell::Float(report.reference.numerical_error * BP));
    table.finish()
}

/// The right digits of one quantity in one arithmetic.
struct Measurement<'a> {
    quantity: &'static str,
    time: Cell<f64>,
    arithmetic: String,
    right_digits: f64,
    /// The run that gave the factor. A stage has none.
    run: Option<&'a PrecisionRun>,
}

/// A row for each run of [`study::Precision`](crate::study::Precision), and then for each stage in `f64`. The
/// rows of one quantity in one arithmetic are next to each other.
pub fn precision(report: &PrecisionReport) -> Table<f64> {
    // The last stages are integrals up to the maturity.
    let maturity = report.stages.last().map_or(Cell::Empty, |stage| Cell::Input(stage.time.clone()));
    let runs = report.runs.iter().map(|run| Measurement {
        quantity: "factor",
        time: maturity.clone(),
        arithmetic: run.arithmetic.to_string(),
        right_digits: run.right_digits,
        run: Some(run),
    });
    let rows: Vec<Measurement> = runs.chain(stages(report)).collect();

    let mut table = Builder::new(&rows);
    table.column("row", |row| Cell::label(if row.run.is_some() { "run" } else { "stage" }));
    table.column("quantity", |row| Cell::label(row.quantity));
    table.column("time", |row| row.time.clone());
    table.column("arithmetic", |row| Cell::label(&row.arithmetic));
    table.optional("digits", |row| Some(Cell::Integer(row.run?.digits.into())));
    table.column("bits", |row| Cell::Integer(row.run.map_or(f64::MANTISSA_DIGITS, |run| run.bits).into()));
    table.column("right_digits", |row| Cell::Float(row.right_digits));
    table.optional("claimed_digits", |row| Some(Cell::Float(row.run?.claimed_digits)));
    table.optional("evaluations", |row| Some(Cell::Integer(row.run?.evaluations)));
    table.optional("seconds", |row| Some(Cell::Float(row.run?.seconds)));
    table.finish()
}

fn stages(report: &PrecisionReport) -> Vec<Measurement<'_>> {
    let mut rows: Vec<Measurement> = Vec::new();
    let mut add = |quantity, time, arithmetic: &str, right_digits| {
        let last_alike =
            rows.iter().rposition(|row| row.quantity == quantity && row.arithmetic == arithmetic);
        let row = Measurement { quantity, time, arithmetic: arithmetic.into(), right_digits, run: None };
        rows.insert(last_alike.map_or(rows.len(), |place| place + 1), row);
    };
    add("normal cdf", Cell::Empty, "f64", report.cdf_digits);
    add("normal cdf", Cell::Empty, "f64 statrs", report.statrs_cdf_digits);
    for stage in &report.stages {
        for (arithmetic, digits) in [
            ("f64", Some(stage.right_digits)),
            ("f64 statrs", stage.with_statrs),
            ("f64 textbook", stage.by_textbook),
        ] {
            if let Some(digits) = digits {
                add(stage.quantity, Cell::Float(stage.time.to_f64()), arithmetic, digits);
            }
        }
    }
    rows
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::Rounding;
    use crate::study::{Arithmetic, Stage};

    #[test]
    fn precision_has_the_runs_and_then_each_stage_over_time() {
        let stage = |quantity, time: i32, by_textbook| Stage {
            quantity,
            time: time.into(),
            right_digits: 15.5,
            with_statrs: None,
            by_textbook,
        };
        let run = PrecisionRun {
            arithmetic: Arithmetic::Mpfr,
            digits: 20,
            bits: 91,
            right_digits: 23.0,
            claimed_digits: 22.0,
            evaluations: 100,
            seconds: 0.5,
        };
        let table = precision(&PrecisionReport {
            runs: vec![run],
            stages: vec![
                stage("variance", 1, Some(9.0)),
                stage("variance", 5, Some(12.0)),
                stage("factor", 5, None),
            ],
            cdf_digits: 15.0,
            statrs_cdf_digits: 10.0,
            true_factor: String::new(),
            step: 1.into(),
            fit: None,
            warnings: Vec::new(),
        });
        let line = |row: usize| {
            table
                .columns()
                .map(|(_, cells)| cells[row].text(Rounding::Shortest))
                .collect::<Vec<_>>()
                .join(",")
        };
        let expected = [
            "run,factor,5,mpfr,20,91,23,22,100,0.5",
            "stage,normal cdf,,f64,,53,15,,,",
            "stage,normal cdf,,f64 statrs,,53,10,,,",
            "stage,variance,1,f64,,53,15.5,,,",
            "stage,variance,5,f64,,53,15.5,,,",
            "stage,variance,1,f64 textbook,,53,9,,,",
            "stage,variance,5,f64 textbook,,53,12,,,",
            "stage,factor,5,f64,,53,15.5,,,",
        ];
        assert_eq!((0..table.rows()).map(line).collect::<Vec<_>>(), expected);
    }
}
