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
fn only_the_fits_that_hold_the_correlations_agree_with_monte_carlo() {
    let study = Groups::new().maturity(10).monte_carlo(MonteCarlo::default().paths(1 << 14));
    let report = study.run(&case("two-groups")).unwrap();
    let names: Vec<&str> = report.runs.iter().map(|run| run.name.as_str()).collect();
    assert_eq!(names, ["common", "groups", "suggested", "free 1", "free 2", "free 3"]);
    let noise = 4.0 * report.standard_error_bp;
    assert!((0.01..1.0).contains(&noise));
    assert!(report.runs[0].error_bp.abs() > 5.0 * noise && report.runs[0].fit.worst_correlation_error > 0.5);
    // The model is exactly one of two groups, and so of one free factor.
    for run in &report.runs[1..] {
        assert!(run.error_bp.abs() < noise, "{run:?}");
    }
    assert_eq!(report.runs[2].groups, [["EUR", "CHF"], ["SEK", "JPY"]]);
}

#[test]
fn a_fit_of_ones_own_joins_in_and_the_step_applies_to_all() {
    let study =
        Groups::new().step(5).fit(Independent(false)).monte_carlo(MonteCarlo::default().paths(1 << 14));
    let report = study.run(&paper_with(0.3)).unwrap();
    let (common, own) = (&report.runs[0], report.runs.last().unwrap());
    // Left sums this coarse are 120 bp low, so this holds only if the reference takes them too.
    assert!(common.error_bp.abs() < 4.0 * report.standard_error_bp && report.reference_mean < 0.085);
    // By Slepian's inequality, less correlation raises the maximum.
    assert!(own.name == "independent" && own.error_bp > 10.0 * report.standard_error_bp);
    assert!((own.fit.worst_correlation_error - 0.3).abs() < 1e-3);
}
