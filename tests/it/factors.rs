//! Grouped and free factors, and the cubature around them.

use approx::assert_abs_diff_eq;
use ctd::reference::MonteCarlo;
use ctd::{
    Accuracy, Adaptive, Bound, CommonFactor, Correlation, Direct, Estimator, FactorModel, Factors, Fft,
    Matrix, Model, Moments, Pricer, Spread, Warning,
};
use proptest::prelude::*;

use crate::support::{Draft, Independent, build, case, drafts, estimate, paper_with, seeded};

fn cf1(factors: Factors) -> Pricer<f64> {
    Pricer::new().estimators([Estimator::Cf1]).factors(factors)
}

/// Naming an engine makes `auto` choose free factors, as it does past the limit of exact moments.
fn free_auto() -> Pricer<f64> {
    cf1(Factors::Auto).engine(Direct::new())
}

fn moments(pricer: &Pricer<f64>, model: &Model, time: f64) -> Moments<f64> {
    pricer.moments(model, [time]).unwrap().times.remove(0).moments
}

fn grouped(mut drafts: Vec<Draft>, groups: usize) -> Vec<Draft> {
    drafts.iter_mut().enumerate().for_each(|(i, draft)| draft.group = Some(i % groups));
    drafts
}

fn assert_agree(a: &Moments<f64>, b: &Moments<f64>) {
    assert!((a.mean - b.mean).abs() <= a.mean_error + b.mean_error, "{a:?} {b:?}");
    assert!((a.variance - b.variance).abs() <= a.variance_error + b.variance_error, "{a:?} {b:?}");
    for (p, q) in a.probabilities.iter().zip(&b.probabilities) {
        assert!((p - q).abs() <= a.probability_error + b.probability_error, "{a:?} {b:?}");
    }
}

/// Factor models of up to three factors, in which some own parts vanish.
fn factor_models() -> impl Strategy<Value = FactorModel<f64>> {
    let own = || prop_oneof![12 => 0.2..1.0, 1 => Just(0.0)];
    let spreads = prop::collection::vec((-1.0..1.0, own(), [-0.8..0.8, -0.6..0.6, -0.4..0.4]), 2..7);
    (spreads, own(), prop_oneof![4 => 1..=2usize, 1 => Just(3)]).prop_map(|(spreads, common, factors)| {
        let (means, own) = spreads.iter().map(|(mean, own, _)| (*mean, *own)).unzip();
        let loadings = Matrix::from_fn(spreads.len(), factors, |i, k| spreads[i].2[k]);
        FactorModel::new(CommonFactor::new(means, own, common).unwrap(), loadings).unwrap()
    })
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn the_cubature_covers_its_error(model in factor_models(), digits in 3.5..8.0) {
        let run = |digits| model.moments(&Direct::new(), Accuracy::new(digits)).unwrap();
        assert_agree(&run(digits), &run(digits + 2.5));
    }

    /// The bivariate normal's closed forms against a cubature around `direct`.
    #[test]
    fn a_group_for_each_of_two_spreads_is_the_true_maximum(mut drafts in drafts(2..=2), angle in prop_oneof![4 => 0.0..3.2f64, 1 => Just(0.0), 1 => Just(std::f64::consts::PI)], alike: bool, time in 0.1..30.0) {
        (drafts[0].direction, drafts[1].direction) = (vec![1.0, 0.0], vec![angle.cos(), angle.sin()]);
        if alike {
            drafts[1].kappa = drafts[0].kappa;
        }
        let model = build(&drafts);
        let [exact, groups] = [Factors::Auto, Factors::Groups].map(|factors| moments(&cf1(factors), &model, time));
        assert_agree(&exact, &groups);
        prop_assert!(exact.mean_error + groups.mean_error < 1e-14);
        let [exact, groups] = [Factors::Auto, Factors::Groups].map(|factors| estimate(&Pricer::<f64>::new().factors(factors).step(time / 3.0), &model, time));
        // The Hessian of a kink is found by widening it, which costs half of the digits.
        prop_assert!((exact.factor - groups.factor).abs() < 1e-10, "{exact:?} {groups:?}");
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn one_group_is_the_common_fit(drafts in drafts(1..=6)) {
        let model = build(&grouped(drafts, 1));
        let pricer = Pricer::<f64>::new().estimators([Estimator::Cf2MeanReverting]);
        prop_assert_eq!(estimate(&pricer, &model, 15.0).factor, estimate(&pricer.factors(Factors::Common), &model, 15.0).factor);
    }

    #[test]
    fn relabelling_changes_nothing(drafts in drafts(4..=6), groups in 2..=3usize) {
        let mut drafts = grouped(drafts, groups);
        let pricer = cf1(Factors::Groups).step(5);
        let before = estimate(&pricer, &build(&drafts), 20.0);
        drafts.reverse();
        drafts.iter_mut().for_each(|draft| draft.group = draft.group.map(|group| 7 - group));
        let after = estimate(&pricer, &build(&drafts), 20.0);
        prop_assert!((before.factor - after.factor).abs() <= before.numerical_error + after.numerical_error, "{before:?} {after:?}");
    }

    #[test]
    fn under_auto_a_currency_far_out_of_the_money_changes_nothing(mut drafts in drafts(3..=7), volatility in prop_oneof![Just(0.0), Just(1e-9), Just(1e-5), Just(0.002)]) {
        let pricer = Pricer::<f64>::new().estimators(Estimator::ANALYTIC).factors(Factors::Auto).engine(Direct::new());
        let without = pricer.price(&build(&drafts[1..]), [20]).unwrap();
        (drafts[0].xi, drafts[0].mean) = (volatility, (-0.1, -0.1));
        for (with, without) in pricer.price(&build(&drafts), [20]).unwrap().estimates.iter().zip(without.estimates) {
            prop_assert!((with.factor - without.factor).abs() <= with.numerical_error + without.numerical_error, "{with:?} {without:?}");
        }
    }

    #[test]
    fn free_factors_are_within_a_basis_point_of_exact_moments(drafts in drafts(3..=10)) {
        let [ours, truth] = [free_auto(), cf1(Factors::Exact).tolerance(1e-7)].map(|pricer| estimate(&pricer, &build(&drafts), 30.0));
        prop_assert!((ours.integral_mean - truth.integral_mean).abs() < 1e-4, "{ours:?} {truth:?}");
    }
}

#[test]
fn a_group_for_each_of_three_spreads_is_the_true_maximum() {
    // With zero means, the maximum of four normals has E = Σ √Dᵢⱼ (π − θᵢⱼ)/(2π√(2π)), θᵢⱼ being the dihedral angles
    // of the simplex whose squared edges are the Dᵢⱼ: its mean width.
    let (xi, rho) = ([0.002, 0.003, 0.001], [[1.0, -0.4, 0.7], [-0.4, 1.0, 0.1], [0.7, 0.1, 1.0]]);
    let sigma = |i: usize, j: usize| {
        if i * j == 0 { 0.0f64 } else { 9.0 * xi[i - 1] * xi[j - 1] * rho[i - 1][j - 1] }
    };
    let edge = |(i, j, k, l): (usize, usize, usize, usize)| {
        let dot = |a, b| sigma(a, b) - sigma(a, i) - sigma(i, b) + sigma(i, i);
        let across = |a, b| dot(a, b) - dot(a, j) * dot(b, j) / dot(j, j);
        dot(j, j).sqrt()
            * (std::f64::consts::PI - (across(k, l) / (across(k, k) * across(l, l)).sqrt()).acos())
    };
    let edges = [(0, 1, 2, 3), (0, 2, 1, 3), (0, 3, 1, 2), (1, 2, 0, 3), (1, 3, 0, 2), (2, 3, 0, 1)];
    let exact = edges.map(edge).iter().sum::<f64>() / std::f64::consts::TAU.powf(1.5);
    let spreads = (0..3).map(|i| Spread::new(format!("S{i}"), 0.0, xi[i], 0.0));
    let model = Model::new("USD", spreads, Correlation::matrix(rho)).unwrap();
    assert_abs_diff_eq!(moments(&cf1(Factors::Groups), &model, 9.0).mean, exact, epsilon = 1e-15);
}

/// `groups` groups of two like spreads, with one correlation within a group and another between groups.
fn blocs(groups: usize, within: f64, between: impl Fn(usize, usize) -> f64) -> Model {
    let size = 2 * groups;
    let spread = |i: usize| {
        Spread::new(format!("S{i}"), 0.02, 0.002 + 1e-4 * (i / 2) as f64, 2e-4 * i as f64)
            .in_group((i / 2).to_string())
    };
    let entry = |i: usize, j: usize| {
        if i == j {
            1.0
        } else if i / 2 == j / 2 {
            within
        } else {
            between(i / 2, j / 2)
        }
    };
    let rows: Vec<Vec<f64>> = (0..size).map(|i| (0..size).map(|j| entry(i, j)).collect()).collect();
    Model::new("USD", (0..size).map(spread), Correlation::matrix(rows)).unwrap()
}

#[test]
fn an_infeasible_target_gives_a_valid_model_and_a_warning() {
    // Two groups cannot be more correlated with each other than within themselves.
    let model = blocs(2, 0.2, |_, _| 0.5);
    let prices = cf1(Factors::Groups).price(&model, [20]).unwrap();
    let [Warning::PoorFit { fit, .. }] = &prices.warnings[..] else { panic!("{prices:?}") };
    // The nearest is one factor, at the mean of the six correlations.
    assert_eq!(fit.bounds, [Bound::Semidefinite]);
    assert_abs_diff_eq!(fit.worst_correlation_error, 0.2, epsilon = 1e-6);
    assert_abs_diff_eq!(
        prices.estimates[0].factor,
        estimate(&cf1(Factors::Groups), &blocs(2, 0.4, |_, _| 0.4), 20.0).factor,
        epsilon = 1e-6
    );
}

#[test]
fn many_groups_agree_with_simulation_within_the_stated_errors() {
    for groups in [6, 8] {
        let model = blocs(groups, 0.5, |g, h| if (g + h) % 2 == 0 { 0.25 } else { 0.1 });
        let pricer = cf1(Factors::Groups).estimators([Estimator::Cf1, Estimator::MonteCarlo]).step(10);
        let prices =
            pricer.monte_carlo(MonteCarlo::default().standard_error(3e-6)).price(&model, [20]).unwrap();
        let [ours, truth] = &prices.estimates[..] else { unreachable!() };
        assert_eq!(ours.fit.as_ref().unwrap().factors, groups - 1);
        let allowed = ours.numerical_error + 4.0 * truth.integral_mean_standard_error.unwrap();
        assert!(
            (ours.integral_mean - truth.integral_mean).abs() < allowed && allowed < 5e-5,
            "{ours:?} {truth:?}"
        );
    }
}

#[test]
fn every_engine_works_with_every_fit() {
    let model = case("two-groups");
    for factors in [Factors::Common, Factors::Groups, Factors::Free(0), Factors::Free(1), Factors::Auto] {
        let pricer =
            Pricer::<f64>::new().estimators(Estimator::ANALYTIC).factors(factors).step(10).tolerance(1e-8);
        let direct = pricer.clone().engine(Direct::new()).price(&model, [20]).unwrap();
        for other in [pricer.clone().engine(Fft::new()), pricer.engine(Adaptive::new())] {
            for (ours, direct) in other.price(&model, [20]).unwrap().estimates.iter().zip(&direct.estimates) {
                assert!((ours.factor - direct.factor).abs() <= 2e-8, "{other:?}: {ours:?} {direct:?}");
            }
        }
    }
}

#[test]
fn auto_takes_more_factors_for_a_tighter_tolerance_and_warns_when_it_runs_out() {
    let model = blocs(5, 0.7, |g, h| 0.4 - 0.15 * g.abs_diff(h) as f64);
    let run = |tolerance| free_auto().step(4).fit_tolerance_bp(tolerance).price(&model, [20]).unwrap();
    let factors = |tolerance| run(tolerance).estimates[0].fit.as_ref().unwrap().factors;
    assert_eq!((factors(1e3), factors(1e-3)), (0, 3));
    assert_eq!(run(1e3).warnings, []);
    assert!(matches!(run(1e-3).warnings[..], [Warning::FitToleranceMissed { factors: 3, .. }]));
}

#[test]
fn when_auto_runs_out_of_factors_the_second_order_takes_most_of_the_misfit() {
    // Five blocs need four factors, and the grouped fit is exact.
    let model = blocs(5, 0.8, |g, h| 0.3 - 0.12 * g.abs_diff(h) as f64);
    let mean = |factors| {
        moments(&free_auto().factors(factors).tolerance(1e-8).fit_tolerance_bp(1e-3), &model, 20.0).mean
    };
    let [exact, first, second] = [Factors::Groups, Factors::Free(3), Factors::Auto].map(mean);
    assert!(
        (first - exact).abs() > 1e-6 && (second - exact).abs() < 0.35 * (first - exact).abs(),
        "{exact} {first} {second}"
    );
}

#[test]
fn twins_in_a_group_count_once() {
    let spread = |name: &str, xi, mean, group: &str| Spread::new(name, 0.1, xi, mean).in_group(group);
    let spreads =
        [spread("A", 0.005, 0.001, "x"), spread("B", 0.005, 0.001, "x"), spread("C", 0.004, 0.002, "y")];
    let once = Model::new("USD", spreads[1..].to_vec(), Correlation::all(-1)).unwrap();
    let twice =
        Model::new("USD", spreads, Correlation::matrix([[1, 1, -1], [1, 1, -1], [-1, -1, 1]])).unwrap();
    let exact = estimate(&Pricer::<f64>::new(), &once, 20.0).factor;
    for factors in [Factors::Groups, Factors::Auto] {
        let ours = estimate(&Pricer::<f64>::new().factors(factors).tolerance(1e-9), &twice, 20.0);
        assert!((ours.factor - exact).abs() <= ours.numerical_error, "{ours:?} {exact}");
    }
}

#[test]
fn a_free_fit_stays_sane_where_spreads_start_out_as_one() {
    // With ρ = 1 and equal ξ, the variance of a difference falls like t³.
    let spreads = [
        Spread::new("A", 1.0, 0.005, -0.0025),
        Spread::new("B", 0.03, 0.005, 0.002),
        Spread::new("C", 0.5, 0.002, 0.0),
    ];
    let model = Model::new("USD", spreads, Correlation::all(1)).unwrap();
    let profile = cf1(Factors::Free(2)).moments(&model, [1e-4, 1e-3, 10.0]).unwrap();
    assert!(profile.times[..2].iter().all(|at| (at.moments.mean - 0.002).abs() < 1e-8), "{profile:?}");
    let prices = Pricer::<f64>::new()
        .estimators([Estimator::Cumulant, Estimator::MonteCarlo])
        .price(&model, [10])
        .unwrap();
    let [ours, truth] = &prices.estimates[..] else { unreachable!() };
    assert!(
        (ours.factor - truth.factor).abs() < ours.model_error.unwrap() + truth.numerical_error,
        "{ours:?} {truth:?}"
    );
}

#[test]
fn a_custom_fit_is_used_and_can_be_corrected() {
    let factor = |pricer: Pricer<f64>, correlation| estimate(&pricer, &paper_with(correlation), 20.0).factor;
    let plain = factor(cf1(Factors::Auto).custom_fit(Independent(false)), 0.1);
    assert_abs_diff_eq!(plain, factor(cf1(Factors::Auto), 0.0), epsilon = 1e-13);
    // The correction leaves an error of second order.
    let left =
        |rho| factor(cf1(Factors::Auto).custom_fit(Independent(true)), rho) - factor(cf1(Factors::Auto), rho);
    assert_abs_diff_eq!(left(0.02) / left(0.01), 4.0, epsilon = 0.05);
}

#[test]
fn moments_warn_of_a_default_fit_that_is_not_exact() {
    let spreads = || (0..3).map(|i| Spread::new(format!("S{i}"), 0.0, 0.002, 0.0));
    let with = |rho: f64| Correlation::matrix([[1.0, 0.3, 0.3], [0.3, 1.0, rho], [0.3, rho, 1.0]]);
    let warnings = |pricer: Pricer<f64>, rho| {
        pricer.moments(&Model::new("USD", spreads(), with(rho)).unwrap(), [5]).unwrap().warnings
    };
    let [warning @ Warning::PoorFit { .. }] = &warnings(Pricer::new(), 0.301)[..] else {
        panic!("no warning")
    };
    assert!(
        warning.to_string().contains("by 7e-4") && warning.to_string().contains("factors = exact"),
        "{warning}"
    );
    assert_eq!(warnings(Pricer::new(), 0.3), []);
    assert_eq!(warnings(Pricer::new().factors(Factors::Common), 0.301), []);
}

/// Unit normals with one correlation, as Cholesky loadings alone. The spreads past the first `live` are far out of the money.
fn by_cholesky(live: usize, size: usize, rho: f64) -> FactorModel<f64> {
    let mut rows = vec![vec![0.0; live]; size];
    for (i, k) in (0..live).flat_map(|i| (0..=i).map(move |k| (i, k))) {
        let rest = if i == k { 1.0 } else { rho } - (0..k).map(|l| rows[i][l] * rows[k][l]).sum::<f64>();
        rows[i][k] = if i == k { rest.sqrt() } else { rest / rows[k][k] };
    }
    let means = (0..size).map(|i| if i < live { 0.0 } else { -100.0 }).collect();
    let law = CommonFactor::new(means, vec![0.0; size], 0.0).unwrap();
    FactorModel::new(law, Matrix::from_fn(size, live, |i, k| rows[i][k])).unwrap()
}

#[test]
fn a_model_of_loadings_alone_has_the_moments_of_one_common_factor() {
    for (size, rho) in [(2, 0.5), (3, 0.5), (4, 0.2), (7, 0.9)] {
        let (law, accuracy) =
            (CommonFactor::new(vec![0.0; size], vec![1.0 - rho; size], rho).unwrap(), Accuracy::new(12.0));
        let ours = by_cholesky(size, size, rho).moments(&Direct::new(), accuracy).unwrap();
        assert_agree(&ours, &FactorModel::from(law).moments(&Adaptive::new(), accuracy).unwrap());
        assert!(ours.mean_error.max(ours.variance_error).max(ours.probability_error) <= 1e-12, "{ours:?}");
    }
}

#[test]
fn past_the_limit_of_exact_moments_a_cubature_that_misses_its_accuracy_is_refused() {
    let model = by_cholesky(2, ctd::limits::EXACT_CURRENCIES as usize, 0.5);
    let outcome = model.moments(&Direct::new(), Accuracy::new(8.0));
    assert!(matches!(outcome, Err(ctd::Error::NotConverged { .. })), "{outcome:?}");
}

#[test]
fn a_group_for_each_spread_of_a_singular_model_states_its_error() {
    for size in 3..=6 {
        let spreads = (0..size).map(|i| Spread::new(format!("S{i}"), 0.0, 0.002, 2e-4 * f64::from(i % 2)));
        let rows = (0..size).map(|i| (0..size).map(move |j| (0.9 * f64::from(i - j)).cos()));
        let model = Model::new("USD", spreads, Correlation::matrix(rows)).unwrap();
        let [groups, exact] = [Factors::Groups, Factors::Exact].map(|fit| moments(&cf1(fit), &model, 9.0));
        assert_agree(&groups, &exact);
    }
}
