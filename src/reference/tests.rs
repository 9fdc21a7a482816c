//! The references against closed forms and against each other.
//!
//! A factor is held to the error that its reference reports. Monte Carlo's is a 99% interval, and gets twice that,
//! which a sound run misses once in 30,000.

use std::f64::consts::{PI, TAU};
use std::sync::Mutex;

use super::*;
use crate::model::{Correlation, Mean, Model, Spread};

/// From `(κ, ξ, mean)` for each spread.
fn model<M: Into<Mean>>(spreads: impl IntoIterator<Item = (f64, f64, M)>, correlation: f64) -> Model {
    let spread = |(i, (kappa, xi, mean))| Spread::new(format!("S{i}"), kappa, xi, mean);
    Model::new("base", spreads.into_iter().enumerate().map(spread), Correlation::all(correlation)).unwrap()
}

fn simulate(settings: MonteCarlo, model: &Model, maturities: &[f64]) -> Result<Vec<Reference>> {
    settings.run(model, maturities, None, &|_| ())
}

/// The PDE's result and Monte Carlo's, for each maturity.
fn both(model: &Model, maturities: &[f64], step: Option<f64>) -> Vec<[Reference; 2]> {
    let solved = Pde::default().run(model, maturities, step, &|_| ()).unwrap();
    let simulated = MonteCarlo::default().paths(8192).run(model, maturities, step, &|_| ()).unwrap();
    assert_eq!([solved.len(), simulated.len()], [maturities.len(); 2]);
    solved.into_iter().zip(simulated).map(Into::into).collect()
}

#[track_caller]
fn assert_factor([solved, simulated]: [Reference; 2], factor: f64) {
    assert!((solved.factor - factor).abs() <= solved.error, "{solved:?} misses {factor}");
    assert!((simulated.factor - factor).abs() <= 2.0 * simulated.error, "{simulated:?} misses {factor}");
    assert!(solved.error <= 1e-6 && simulated.error < 1e-3, "{solved:?} or {simulated:?} says nothing");
}

/// The factor is about exp(−E Y + ½ Var Y), which ties the PDE's errors in these to its tolerance. Var Y from
/// 8,192 Sobol points is good to a few parts in 1,000.
#[track_caller]
fn assert_moments([solved, simulated]: [Reference; 2], mean: f64, variance: f64) {
    assert!((solved.integral_mean - mean).abs() < 1e-6, "{solved:?} misses the mean {mean}");
    assert!((solved.integral_variance - variance).abs() < 2e-6, "{solved:?} misses the variance {variance}");
    let allowed = 6.0 * simulated.integral_mean_standard_error.unwrap() + 1e-8;
    assert!((simulated.integral_mean - mean).abs() <= allowed, "{simulated:?} misses the mean {mean}");
    assert!(
        (simulated.integral_variance - variance).abs() <= 0.02 * variance,
        "{simulated:?} misses {variance}"
    );
}

#[track_caller]
fn assert_normal(references: [Reference; 2], mean: f64, variance: f64) {
    assert_factor(references, (0.5 * variance - mean).exp());
    assert_moments(references, mean, variance);
}

/// Var ∫q for an Ornstein–Uhlenbeck process.
fn integral_variance(kappa: f64, xi: f64, time: f64) -> f64 {
    let decay = |k: f64| -(-k * time).exp_m1() / k;
    (xi / kappa).powi(2) * (time - 2.0 * decay(kappa) + decay(2.0 * kappa))
}

#[test]
fn the_positive_area_of_a_brownian_motion_has_its_known_moments() {
    let (xi, maturities) = (0.002, [0.5, 7.0, 30.0]);
    for (references, t) in both(&model([(0.0, xi, 0.0)], 0.0), &maturities, None).into_iter().zip(maturities)
    {
        let variance = xi * xi * t.powi(3) * (17.0 / 96.0 - 2.0 / (9.0 * PI));
        assert_moments(references, xi * t.powf(1.5) * 2.0 / (3.0 * TAU.sqrt()), variance);
        // The time steps scale with the maturity, so a short one is as good in proportion.
        assert!((references[0].integral_variance / variance - 1.0).abs() < 1e-4);
    }
}

#[test]
fn a_spread_far_above_zero_has_a_normal_integral_at_any_mean_reversion() {
    for kappa in [-0.1, 0.01, 0.5, 20.0] {
        let xi = 0.002 * f64::max(kappa, 1.0).sqrt();
        let references = both(&model([(kappa, xi, 0.1)], 0.0), &[0.0, 10.0], None);
        assert_normal(references[0], 0.0, 0.0);
        assert_normal(references[1], 1.0, integral_variance(kappa, xi, 10.0));
    }
}

#[test]
fn the_second_spread_keeps_its_law_at_any_correlation() {
    for (kappa, correlation) in [(0.4, -1.0), (-0.05, 0.6), (0.05, 1.0)] {
        let model = model([(kappa, 0.001, -0.1), (0.05, 0.002, 0.05)], correlation);
        assert_normal(both(&model, &[5.0], None)[0], 0.25, integral_variance(0.05, 0.002, 5.0));
    }
}

#[test]
fn an_exchange_option_splits_into_independent_parts() {
    // With ρξ₂ = ξ₁, q₂ − q₁ is a Brownian motion of volatility 0.004 that is independent of q₁.
    let (time, level) = (5.0, 0.06);
    let area = both(&model([(0.0, 0.004, 0.0)], 0.0), &[time], None)[0][0];
    let variance = 0.003_f64.powi(2) * time.powi(3) / 3.0;
    let references = both(&model([(0.0, 0.003, level), (0.0, 0.005, level)], 0.6), &[time], None)[0];
    assert_factor(references, (0.5 * variance - level * time).exp() * area.factor);
    assert_moments(references, level * time + area.integral_mean, variance + area.integral_variance);
}

#[test]
fn three_kinks_that_meet_give_the_known_mean() {
    // For centred normals, E max is the perimeter of their triangle over 2√(2π).
    let (a, b, rho) = (0.006, 0.008, -0.3);
    let perimeter = a + b + f64::sqrt(a * a + b * b - 2.0 * rho * a * b);
    let [solved, simulated] = both(&model([(0.0, a, 0.0), (0.0, b, 0.0)], rho), &[4.0], None)[0];
    assert!((solved.integral_mean - perimeter / (2.0 * TAU.sqrt()) * 16.0 / 3.0).abs() < solved.error);
    assert_factor([solved, simulated], solved.factor);
}

#[test]
fn copies_of_a_spread_change_nothing() {
    let spread = (0.03, 0.002, 0.001);
    let single =
        Pde::default().tolerance(1e-9).run(&model([spread], 0.0), &[10.0], None, &|_| ()).unwrap()[0];
    assert_factor(both(&model([spread; 2], 1.0), &[10.0], None)[0], single.factor);
    let many = simulate(MonteCarlo::default(), &model([spread; 5], 1.0), &[10.0]).unwrap()[0];
    assert!((many.factor - single.factor).abs() < 2.0 * many.error);
}

#[test]
fn a_curve_with_jumps_is_repriced() {
    let curve = Mean::curves([(0.3, 1.0, 0.98), (1.7, 1.0, 0.8), (6.0, 1.0, 0.6)]);
    let references = both(&model([(0.02, 0.003, curve)], 0.0), &[0.3, 1.0, 6.0], None);
    for (references, factor) in references.into_iter().zip([0.98, f64::sqrt(0.98 * 0.8), 0.6]) {
        assert_factor(references, factor);
    }
}

#[test]
fn left_sums_end_in_a_shorter_step() {
    let (kappa, xi, step) = (0.3, 0.004, 0.7);
    let maturities = [0.0, 0.4, 0.7, 1.0, 1.2, 2.1, 20.0];
    let references =
        both(&model([(kappa, xi, Mean::knots([(0, 0.05), (20, 0.09)]))], 0.0), &maturities, Some(step));
    let covariance = |s: f64, t: f64| {
        xi * xi * (-kappa * (s - t).abs()).exp() * -(-2.0 * kappa * s.min(t)).exp_m1() / (2.0 * kappa)
    };
    for (references, maturity) in references.into_iter().zip(maturities) {
        let times = (0..).map(|k| f64::from(k) * step).take_while(|&time| time < maturity - 1e-9);
        let nodes: Vec<(f64, f64)> = times.map(|time| (time, step.min(maturity - time))).collect();
        let mean = nodes.iter().map(|(time, weight)| weight * (0.05 + 0.002 * time)).sum();
        let pairs =
            nodes.iter().flat_map(|&(s, v)| nodes.iter().map(move |&(t, w)| v * w * covariance(s, t)));
        assert_normal(references, mean, pairs.sum());
    }
}

#[test]
fn one_random_step_has_a_closed_form() {
    let (mean, deviation, weight) = (0.002, 0.01 * 4_f64.sqrt(), 3.0);
    let (z, shift) = (mean / deviation, weight * deviation);
    let second = distribution(-z) + (0.5 * shift * shift - weight * mean).exp() * distribution(z - shift);
    let references = both(&model([(0.0, 0.01, mean)], 0.0), &[7.0], Some(4.0))[0];
    assert_factor(references, (-4.0 * mean).exp() * second);
}

#[test]
fn a_step_on_a_pillar_takes_the_forward_after_it() {
    // 3 × 0.3 is just under 0.9 in f64.
    let curve = Mean::curves([(0.9, 1.0, 1.0), (1.2, 1.0, 0.99)]);
    for reference in both(&model([(0.0, 0.0, curve)], 0.0), &[1.2], Some(0.3))[0] {
        assert!((reference.factor - 0.99).abs() < 1e-15);
    }
}

#[test]
fn deterministic_spreads_are_integrated_through_their_crossings() {
    let rising = Mean::knots([(0, -0.01), (7, 0.02)]);
    let falling = Mean::reverting(0.01, [(0, 0)]);
    let references = both(&model([(0.0, 0.0, rising.clone()), (50.0, 0.0, falling)], 0.0), &[7.0], None)[0];
    // The second has fallen to e⁻¹¹⁶ of its start when the first passes zero at 7/3.
    let integral = 0.01 / 50.0 + 0.5 * 0.02 * 14.0 / 3.0;
    assert_factor(references, f64::exp(-integral));
    assert!(references.iter().all(|r| r.error < 1e-12 && r.integral_variance == 0.0 && r.paths == 0));

    // They take none of the PDE's dimensions, and their kinks are still resolved beside a spread that moves.
    let low = |xi| (0.1, xi, Mean::from(-0.1));
    let model = model([low(0.0), low(0.001), (0.0, 0.0, rising), low(0.0)], 0.2);
    assert_factor(both(&model, &[7.0], None)[0], f64::exp(-0.5 * 0.02 * 14.0 / 3.0));
}

#[test]
fn a_mean_that_crosses_zero_quickly_leaves_a_thin_layer() {
    // The noise adds σ²/(2 slope) to E[Y], nearly all within days of the crossing, which is also a maturity.
    let (xi, slope, crossing) = (2e-5, 0.01, 3.0);
    let model = model([(0.0, xi, Mean::knots([(0.0, slope * crossing), (6.0, -slope * crossing)]))], 0.0);
    let mean = 0.5 * slope * crossing * crossing + xi * xi * crossing / (2.0 * slope);
    let solved = Pde::default().run(&model, &[crossing, 6.0], None, &|_| ()).unwrap()[1];
    let factor = (xi * xi * crossing.powi(3) / 6.0 - mean).exp();
    assert!((solved.factor - factor).abs() < solved.error.min(1e-8), "{solved:?} misses {factor}");
}

#[test]
fn nothing_to_choose_or_no_time_gives_one() {
    let (empty, single) = (model::<f64>([], 0.0), model([(0.0, 0.002, 0.01)], 0.0));
    for step in [None, Some(0.1)] {
        for references in [both(&empty, &[0.0, 30.0], step), both(&single, &[0.0], step)] {
            assert!(references.as_flattened().iter().all(|r| r.factor == 1.0 && r.error == 0.0));
        }
        assert!(both(&single, &[], step).is_empty());
    }
}

#[test]
fn maturities_between_the_times_of_the_grid_are_right() {
    let maturities: Vec<f64> = (1..=100).map(|k| 0.1 * f64::from(k)).collect();
    for (references, t) in
        both(&model([(0.1, 0.003, 0.08)], 0.0), &maturities, None).into_iter().zip(maturities)
    {
        assert_normal(references, 0.08 * t, integral_variance(0.1, 0.003, t));
    }
}

#[test]
fn an_option_that_no_path_reaches_still_has_an_error() {
    let [solved, simulated] = both(&model([(0.0, 0.001, -0.025)], 0.0), &[30.0], None)[0];
    assert!(solved.factor < 1.0 - 1e-9 && simulated.standard_error == Some(0.0));
    assert!((simulated.factor - solved.factor).abs() <= simulated.error + solved.error);
}

#[test]
fn intervals_cover_the_pde_as_often_as_they_claim() {
    let model = model([(0.0078, 0.0018, 0.000845), (0.0078, 0.0023, 0.001514)], -1.0);
    let truth = Pde::default().run(&model, &[10.0], None, &|_| ()).unwrap()[0].factor;
    for sampling in [Sampling::Sobol, Sampling::PseudoRandom] {
        let settings = |seed| MonteCarlo::default().sampling(sampling).paths(512).seed(seed);
        let runs: Vec<Reference> =
            (0..300).map(|seed| simulate(settings(seed), &model, &[10.0]).unwrap()[0]).collect();
        let misses = |width: fn(&Reference) -> f64| {
            runs.iter().filter(|r| (r.factor - truth).abs() > width(r)).count()
        };
        // Binomial counts, to 3.5 deviations: 3 ± 6 at 99%, and 60 ± 24 at 80%, where Student's t is 1.341.
        let (wide, narrow) = (misses(|r| r.error), misses(|r| 1.341 * r.standard_error.unwrap()));
        assert!(wide <= 9 && (36..=84).contains(&narrow), "{sampling:?}: {wide} and {narrow} misses");
    }
}

#[test]
fn few_paths_still_cover_a_skewed_payoff() {
    // Student's interval alone misses 2% to 16% of these runs.
    for (mean, paths) in [(0.0, 16), (-0.003, 16), (-0.006, 16), (-0.006, 64), (-0.006, 256)] {
        let model = model([(0.0, 0.002, mean)], 0.0);
        let truth = Pde::default().run(&model, &[10.0], Some(2.0), &|_| ()).unwrap()[0].factor;
        for sampling in [Sampling::Sobol, Sampling::PseudoRandom] {
            let settings = |seed| MonteCarlo::default().sampling(sampling).paths(paths).seed(seed);
            let run = |seed| settings(seed).run(&model, &[10.0], Some(2.0), &|_| ()).unwrap()[0];
            let runs: Vec<Reference> = (0..400).map(run).collect();
            let misses =
                |share: f64| runs.iter().filter(|r| (r.factor - truth).abs() > share * r.error).count();
            // The interval is true, and it is not vacuous: a quarter of it misses far more often.
            let (wide, narrow) = (misses(1.0), misses(0.25));
            assert!(wide <= 4 && narrow >= 20, "{mean}, {paths}, {sampling:?}: {wide} and {narrow} misses");
        }
    }
}

#[test]
fn a_run_meets_its_target_with_the_same_bits_on_any_threads() {
    let (three, one) = (model([(0.01, 0.002, 0.001); 3], 0.3), model([(0.01, 0.002, 0.001)], 0.0));
    let run = |threads| {
        let shown = Mutex::new(Vec::new());
        let progress = |fraction| shown.lock().unwrap().push(fraction);
        let rising_to_one = || {
            let shown = std::mem::take(&mut *shown.lock().unwrap());
            assert!(shown.len() > 1 && shown.is_sorted() && shown[0] >= 0.0 && shown.last() == Some(&1.0));
        };
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let simulated = MonteCarlo::default().run(&three, &[1.0, 15.0], None, &progress).unwrap();
            rising_to_one();
            let solved = Pde::default().run(&one, &[1.0, 15.0], None, &progress).unwrap();
            rising_to_one();
            (simulated, solved)
        })
    };
    let first = run(1);
    assert!(first.0[1].paths > 4096 && first.0.iter().all(|r| r.standard_error.unwrap() <= 2e-5));
    assert_eq!(first, run(3));
}

#[test]
fn any_count_of_paths_is_drawn_exactly() {
    let model = model([(0.1, 0.003, 0.08)], 0.0);
    for paths in [16, 1001, 4097] {
        let run = simulate(MonteCarlo::default().paths(paths), &model, &[10.0]).unwrap()[0];
        assert_eq!(run.paths, paths);
        assert!(
            (run.factor - f64::exp(0.5 * integral_variance(0.1, 0.003, 10.0) - 0.8)).abs() < 2.0 * run.error
        );
    }
}

#[test]
fn jobs_that_cannot_be_done_are_refused() {
    let (one, three) = (model([(0.0, 0.002, 0.0)], 0.0), model([(0.0, 0.002, 0.0); 3], 0.3));
    let simulated = |settings| simulate(settings, &one, &[10.0]).unwrap_err();
    let solved = |settings: Pde, model, step| settings.run(model, &[10.0], step, &|_| ()).unwrap_err();
    let default = MonteCarlo::default;
    assert!(matches!(simulated(default().paths(15)), Error::Setting { .. }));
    assert!(matches!(simulated(default().standard_error(f64::NAN)), Error::Setting { .. }));
    assert!(matches!(simulated(default().paths(u64::MAX)), Error::Limit { .. }));
    assert!(matches!(simulated(default().standard_error(1e-12)), Error::NotConverged { .. }));
    assert!(matches!(default().run(&three, &[10.0], Some(2e-5), &|_| ()), Err(Error::Limit { .. })));
    assert!(matches!(solved(Pde::default().tolerance(0.0), &one, None), Error::Setting { .. }));
    assert!(matches!(solved(Pde::default().tolerance(1e-13), &one, None), Error::NotConverged { .. }));
    assert!(matches!(solved(Pde::default(), &one, Some(1e-300)), Error::Limit { .. }));
    let unsupported = solved(Pde::default(), &three, None);
    assert!(matches!(&unsupported, Error::Unsupported { problem } if problem.contains("monte-carlo")));
    let exploding = model([(-100.0, 0.002, 0.0)], 0.0);
    assert!(matches!(solved(Pde::default(), &exploding, None), Error::Overflow { .. }));
    assert!(matches!(simulate(default(), &exploding, &[10.0]), Err(Error::Overflow { .. })));
}

#[test]
fn trajectories_have_the_models_covariances() {
    let model = model([(0.5, 0.002, 0.01), (0.0, 0.0, 0.02), (-0.1, 0.003, 0.03)], 0.7);
    let times: Vec<f64> = (0..=40).map(|k| 0.1 * f64::from(k)).collect();
    let paths = trajectories(&model, &times, 10_000, 1).unwrap();
    assert!(paths.iter().all(|path| path.row(0) == [0.01, 0.02, 0.03] && path[(40, 1)] == 0.02));
    let covariance = crate::model::Dynamics::<f64>::new(&model, 53).covariance(&times[25]);
    for (i, j, kappa) in [(0, 0, 0.5), (0, 2, -0.1), (2, 0, 0.5), (2, 2, -0.1)] {
        let product = |path: &crate::numeric::Matrix<f64>| {
            (path[(25, i)] - path[(0, i)]) * (path[(30, j)] - path[(0, j)])
        };
        let sample = paths.iter().map(product).sum::<f64>() / 1e4;
        // The standard error is at most 2.3%.
        assert!((sample / (covariance[(i, j)] * f64::exp(-0.5 * kappa)) - 1.0).abs() < 0.08, "{i} {j}");
    }
}
