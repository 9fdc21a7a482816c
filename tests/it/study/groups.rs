//! The study of fits, and the suggested grouping.

use ctd::reference::MonteCarlo;
use ctd::study::{Groups, suggest_groups};
use ctd::{Correlation, Model, Spread};
use proptest::prelude::*;

use crate::support::{Independent, case, paper_with, seeded};

/// For each spread, the place of the first spread with its label.
fn partition<T: PartialEq>(labels: &[T]) -> Vec<usize> {
    labels.iter().map(|label| labels.iter().position(|other| other == label).unwrap()).collect()
}

fn groups_of(model: &Model) -> Vec<usize> {
    partition(&model.spreads().iter().map(Spread::group).collect::<Vec<_>>())
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn planted_groups_are_recovered(
        labels in (1..=4_usize).prop_flat_map(|count| {
            Just((0..3 * count + 1).map(|i| i % count).collect::<Vec<_>>()).prop_shuffle()
        }),
        volatilities in prop::collection::vec(0.0018..0.0022, 13),
        within in prop::array::uniform4(0.5..0.7),
        between in -0.1..0.15,
        noise in prop::collection::vec(-0.015..0.015, 13 * 13),
    ) {
        let size = labels.len();
        let rho = |i: usize, j: usize| {
            let shared: f64 = if labels[i] == labels[j] { within[labels[i]] } else { between };
            let planted = shared * 0.0018 * 0.0018 / (volatilities[i] * volatilities[j]);
            if i == j { 1.0 } else { planted + noise[13 * i.min(j) + i.max(j)] }
        };
        let spreads = (0..size).map(|i| Spread::new(format!("S{i}"), 0.02, volatilities[i], 0.0));
        let rows = (0..size).map(|i| (0..size).map(move |j| rho(i, j)));
        let model = Model::new("USD", spreads, Correlation::matrix(rows)).unwrap();
        prop_assert_eq!(groups_of(&suggest_groups(&model, 6).unwrap()), partition(&labels));
    }
}

#[test]
fn a_suggestion_keeps_to_its_limit_and_changes_only_the_groups() {
    let model = case("three-groups");
    assert_eq!(groups_of(&suggest_groups(&model, 4).unwrap()), groups_of(&model));
    let two = suggest_groups(&model, 2).unwrap();
    assert_eq!(groups_of(&two).iter().enumerate().filter(|(i, first)| i == *first).count(), 2);
    assert_eq!(two.correlation(), model.correlation());
    assert!(suggest_groups(&model, 0).is_err());

    // A still spread takes no group for itself, whatever its correlations.
    let spreads = [("A", 0.0), ("B", 0.002), ("C", 0.002)].map(|(name, xi)| Spread::new(name, 0.02, xi, 0.0));
    let rows = [[1.0, -0.5, -0.5], [-0.5, 1.0, 0.5], [-0.5, 0.5, 1.0]];
    let still = Model::new("USD", spreads, Correlation::matrix(rows)).unwrap();
    assert_eq!(groups_of(&suggest_groups(&still, 4).unwrap()), [0, 0, 0]);
}

#[test]
fn only_the_fits_that_hold_the_correlations_agree_with_exact_moments() {
    let report = Groups::new().maturity(10).run(&case("two-groups")).unwrap();
    let names: Vec<&str> = report.runs.iter().map(|run| run.name.as_str()).collect();
    assert_eq!(names, ["common", "groups", "suggested", "free 1", "free 2", "free 3"]);
    assert!(report.paths == 0 && report.standard_error_bp < 1e-4 && report.warnings.is_empty());
    assert!(report.runs[0].error_bp.abs() > 5.0 && report.runs[0].fit.worst_correlation_error > 0.5);
    // The model is exactly one of two groups, and so of one free factor but for that fit's prior.
    for run in &report.runs[1..] {
        let allowed =
            if run.groups.is_empty() { 0.02 } else { run.numerical_error_bp + report.standard_error_bp };
        assert!(run.error_bp.abs() < allowed, "{run:?}");
    }
    assert_eq!(report.runs[2].groups, [["EUR", "CHF"], ["SEK", "JPY"]]);
}

#[test]
fn a_fit_of_ones_own_joins_in_and_the_step_applies_to_all() {
    let study = Groups::new().step(5).fit(Independent(false));
    let report = study.run(&paper_with(0.3)).unwrap();
    let (common, own) = (&report.runs[0], report.runs.last().unwrap());
    // Left sums this coarse are 120 bp low, so this holds only if the reference takes them too.
    assert!(common.error_bp.abs() < 0.01 && report.reference_mean < 0.085);
    // By Slepian's inequality, less correlation raises the maximum.
    assert!(own.name == "independent" && own.error_bp > 1.0);
    assert!((own.fit.worst_correlation_error - 0.3).abs() < 1e-3);
}

#[test]
fn past_the_limit_of_exact_moments_the_reference_is_a_simulation() {
    let study = Groups::new().step(10).most_groups(2).monte_carlo(MonteCarlo::default().paths(1 << 13));
    let model = crate::moments::exact::wide(ctd::limits::EXACT_CURRENCIES + 1);
    let report = study.maturity(20).run(&model).unwrap();
    let by_free_factors = crate::support::estimate(&ctd::Pricer::<f64>::new().step(10), &model, 20.0);
    let off_bp = 1e4 * (report.reference_mean - by_free_factors.integral_mean);
    assert!(report.paths > 0 && off_bp.abs() < 4.0 * report.standard_error_bp, "{report:?}");
}

#[test]
fn suggested_groups_that_cost_much_and_gain_little_are_called_so() {
    // The two blocs are out of the money, so the common factor is as good as exact.
    let spread = |i: usize| Spread::new(format!("S{i}"), 0.02, 0.002, if i < 4 { -0.024 } else { 0.0 });
    let entry = |i: usize, j: usize| {
        if i == j {
            1.0
        } else if i.max(j) < 4 && i / 2 == j / 2 {
            0.8
        } else {
            0.1
        }
    };
    let model = Model::new(
        "USD",
        (0..5).map(spread),
        Correlation::matrix((0..5).map(|i| (0..5).map(move |j| entry(i, j)))),
    )
    .unwrap();
    let report = Groups::new().step(10).run(&model).unwrap();
    assert!(matches!(report.warnings[..], [ctd::Warning::GroupsNotWorthwhile { .. }]), "{report:?}");
}
