use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::real::dual::Dual;
use crate::real::on_every_width;

/// Means and a covariance of the given size. The seed picks the kind: plain, correlated near 1, with a peg, of low
/// rank, with a twin, or with a spread that has no volatility; and means that are apart, close or all tied.
pub(super) fn law(seed: u64, size: usize) -> (Vec<f64>, Matrix<f64>) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let rank = if seed % 6 == 3 { random.random_range(1..size) } else { size + 2 };
    // The loadings are dyadic, so that the covariance is exact and a singular one is singular at every precision.
    let mut loadings = Matrix::from_fn(size, rank, |_, _| f64::from(random.random_range(-64..=64)) / 128.0);
    let closeness = 0.5f64.powi(random.random_range(2..12));
    for (i, k) in (0..size).flat_map(|i| (0..rank).map(move |k| (i, k))) {
        loadings[(i, k)] = match seed % 6 {
            1 if k == 0 => loadings[(i, k)] * 0.5 + 1.0,
            1 => loadings[(i, k)] * closeness,
            2 if i == 1 => loadings[(0, k)] + loadings[(i, k)] * closeness,
            4 if i == 1 => loadings[(0, k)],
            5 if i == 1 => 0.0,
            _ => loadings[(i, k)],
        };
    }
    let spread = [1.0, 0.05, 0.0, 4.0, 0.5][seed as usize % 5];
    let means = (0..size).map(|_| spread * random.random_range(-1.0..1.0)).collect();
    (means, Matrix::symmetric(size, 53, |i, j| crate::real::dot(53, loadings.row(i), loadings.row(j))))
}

fn exact(means: &[f64], covariance: &Matrix<f64>, digits: f64) -> Exact<f64> {
    Exact::new(means, covariance, Accuracy::new(digits), 53)
}

#[test]
fn the_stated_errors_hold() {
    // The last few have means so far apart that they slow the convergence along the path.
    let usual = (0..240).chain([2433, 2438, 4203, 5763]).map(|seed| (seed, 2 + seed as usize % 7 % 5));
    // This one is singular, with a feature that the nodes of its one panel miss.
    for (seed, size) in usual.chain([(106_113, 3)]) {
        let (means, covariance) = law(seed, size);
        let truth = exact(&means, &covariance, 14.0).moments();
        // Where all the means of a singular law tie, rounding may leave only seven digits, and the error then says so.
        let most_digits = if seed % 5 == 2 { 7.0 } else { 10.0 };
        let scale = (0..means.len()).map(|i| covariance[(i, i)]).fold(0.0, f64::max).sqrt();
        assert!(truth.mean_error <= scale * 10f64.powf(-most_digits), "{seed}: {truth:?}");
        for digits in [5.0f64, 7.0, 10.0] {
            let ours = exact(&means, &covariance, digits).moments();
            assert!(
                ours.mean_error <= scale * 10f64.powf(-digits.min(most_digits)),
                "{seed}, {digits}: {ours:?}"
            );
            assert!((ours.mean - truth.mean).abs() <= ours.mean_error + truth.mean_error, "{seed}, {digits}");
            assert!(
                (ours.variance - truth.variance).abs() <= ours.variance_error + truth.variance_error,
                "{seed}"
            );
            for (p, q) in ours.probabilities.iter().zip(&truth.probabilities) {
                assert!(
                    (p - q).abs() <= ours.probability_error + truth.probability_error,
                    "{seed}, {digits}"
                );
            }
        }
    }
}

/// A law of the kind that a short panel serves: loadings of any sign beside own parts of a like size.
fn gentle_law(seed: u64) -> (Vec<f64>, Matrix<f64>) {
    let size = 3 + seed as usize % 4;
    let ((means, shared), weight) = (law(6 * seed, size), [0.05, 0.2, 0.5][seed as usize % 3]);
    (means, Matrix::symmetric(size, 53, |i, j| weight * shared[(i, j)] + if i == j { 1.0 } else { 0.4 }))
}

#[test]
fn a_short_panel_saves_work_and_its_stated_error_holds() {
    let mut short = 0;
    for seed in 0..300 {
        let (means, covariance) = gentle_law(seed);
        let [ours, truth] = [7.0, 14.0].map(|digits| exact(&means, &covariance, digits).moments());
        assert!((ours.mean - truth.mean).abs() <= ours.mean_error && ours.mean_error < 2e-7, "{seed}");
        assert!((ours.variance - truth.variance).abs() <= ours.variance_error, "{seed}");
        let gaps = ours.probabilities.iter().zip(&truth.probabilities).map(|(p, q)| (p - q).abs());
        assert!(gaps.fold(0.0, f64::max) <= ours.probability_error, "{seed}");
        // A longer panel alone would take eight evaluations for each set.
        short += u32::from(means.len() == 6 && ours.evaluations < 8 << 7);
    }
    assert!(short > 30, "{short}");
}

#[test]
fn a_batch_gives_each_law_what_it_gets_alone_on_every_width() {
    let gentle = (0..7).map(|seed| gentle_law(12 * seed + 1));
    let laws: Vec<_> = gentle.chain((0..30).map(|seed| law(seed, 2 + seed as usize / 10))).collect();
    let accuracy = Accuracy::new(7.0);
    let spreads: Vec<_> =
        laws.iter().map(|(means, covariance)| Spreads { means, covariance, accuracy }).collect();
    let widths = on_every_width(|| {
        let together: Vec<_> = Exact::batch(&spreads, orthants, 53).iter().map(Exact::moments).collect();
        for ((means, covariance), moments) in laws.iter().zip(&together) {
            assert_eq!(exact(means, covariance, 7.0).moments(), *moments);
        }
        together
    });
    for (portable, wide) in widths[1..].iter().flat_map(|wide| widths[0].iter().zip(wide)) {
        assert!((portable.mean - wide.mean).abs() < 1e-12, "{portable:?} {wide:?}");
        assert!((portable.variance - wide.variance).abs() < 1e-12, "{portable:?} {wide:?}");
    }
}

/// With one normal Z behind all spreads, M is the upper envelope of lines, which is integrated piece by piece.
#[test]
fn rank_one_is_the_envelope_of_lines() {
    let (means, slopes) = ([0.0, 0.3, -0.2, 0.25, -1.0], [0.0, 0.5, -1.0, 0.75, 2.0]);
    let crossing = |(i, j): (usize, usize)| (means[j] - means[i]) / (slopes[i] - slopes[j]);
    let mut ends: Vec<f64> = crate::numeric::search::pairs(5).map(crossing).chain([-40.0, 40.0]).collect();
    ends.sort_by(f64::total_cmp);
    let (mut first, mut second) = (0.0, 0.0);
    for piece in ends.windows(2) {
        let value = |i: &usize| means[*i] + slopes[*i] * 0.5 * (piece[0] + piece[1]);
        let top = (0..5).max_by(|a, b| value(a).total_cmp(&value(b))).unwrap();
        let (a, b) = (means[top], slopes[top]);
        for (z, sign) in [(piece[0], -1.0), (piece[1], 1.0)] {
            let (cdf, density) = z.normal();
            first += sign * (a * cdf - b * density);
            second += sign * ((a * a + b * b) * cdf - (2.0 * a + b * z) * b * density);
        }
    }
    let ours =
        exact(&means[1..], &Matrix::symmetric(4, 53, |i, j| slopes[i + 1] * slopes[j + 1]), 13.0).moments();
    assert!((ours.mean - first).abs() <= ours.mean_error && ours.mean_error < 1e-12, "{ours:?} {first}");
    assert!((ours.variance - (second - first * first)).abs() <= ours.variance_error, "{ours:?}");
}

#[test]
fn each_derivative_is_a_difference_of_the_one_before() {
    const STEP: f64 = 1e-5;
    for (seed, size) in [(0, 1), (6, 2), (12, 3), (18, 5), (36, 6)] {
        let (means, covariance) = law(seed, size);
        let middle = exact(&means, &covariance, 14.0);
        let (moments, theta) = (middle.moments(), middle.third_derivatives(&Vec::from_iter(0..size)));
        for i in 0..size {
            let [up, down] = [STEP, -STEP].map(|step| {
                let mut means = means.clone();
                means[i] += step;
                exact(&means, &covariance, 14.0).moments()
            });
            let close = |up: f64, down: f64, exact: f64| ((up - down) / (2.0 * STEP) - exact).abs() < 1e-8;
            let [above, below, hessian] = [&up, &down, &moments].map(|at| at.hessian.clone().unwrap());
            assert!(close(up.mean, down.mean, moments.probabilities[i]), "{seed}");
            for j in 0..size {
                assert!(close(up.probabilities[j], down.probabilities[j], hessian[(i, j)]), "{seed}");
                assert!(
                    (0..size).all(|k| close(above[(j, k)], below[(j, k)], theta[(i, j * size + k)])),
                    "{seed}"
                );
            }
        }
    }
}

#[test]
fn dual_numbers_obey_prices_theorem() {
    for seed in [0, 1, 3, 8] {
        let (means, covariance) = law(seed, 5);
        let mut dual_means: Vec<_> = means.iter().copied().map(Dual::<f64>::constant).collect();
        let mut dual_covariance = covariance.map(|entry| Dual::<f64>::constant(*entry));
        dual_means[2].partials[0] = 1.0;
        dual_covariance[(3, 3)].partials[1] = 1.0;
        let plain = exact(&means, &covariance, 12.0).moments();
        for dual in on_every_width(|| {
            Exact::new(&dual_means, &dual_covariance, Accuracy::new(12.0), 53).moments().mean
        }) {
            assert!((dual.partials[0] - plain.probabilities[2]).abs() < 1e-9, "{seed}");
            assert!(
                (dual.partials[1] - 0.5 * plain.hessian.as_ref().unwrap()[(3, 3)]).abs() < 1e-7,
                "{seed}"
            );
        }
    }
}

#[test]
fn the_higher_moments_start_with_the_mean_and_the_variance() {
    for seed in 0..30 {
        let (means, covariance) = law(seed, 4);
        let moments = exact(&means, &covariance, 12.0).moments();
        let higher = higher_moments(&means, &covariance, &moments.mean, 4, Accuracy::new(12.0)).unwrap();
        assert!(higher.values[0].abs() <= higher.errors[0] + moments.mean_error, "{seed}");
        assert!(
            (higher.values[1] - moments.variance).abs() <= higher.errors[1] + moments.variance_error,
            "{seed}"
        );
    }
}

#[test]
fn a_law_of_any_size_scales() {
    let (means, covariance) = law(0, 4);
    let unit = exact(&means, &covariance, 12.0).moments();
    for scale in [1e-120, 1e-8, 1e40] {
        let means: Vec<f64> = means.iter().map(|mean| mean * scale).collect();
        let ours = exact(&means, &covariance.map(|entry| entry * scale * scale), 12.0).moments();
        assert!((ours.mean / scale - unit.mean).abs() < 1e-12, "{scale}");
    }
}

#[cfg(feature = "mpfr")]
#[test]
fn doubles_agree_with_twenty_digits() {
    let real = |x: &f64| crate::real::Mpfr::from_f64(*x, 96);
    for seed in 0..18 {
        let (means, covariance) = law(seed, 3);
        let ours = exact(&means, &covariance, 15.0).moments();
        let means: Vec<_> = means.iter().map(real).collect();
        let truth = Exact::new(&means, &covariance.map(real), Accuracy::new(20.0), 96).moments();
        assert!(truth.mean_error < 1e-19, "{seed}: {truth:?}");
        assert!((truth.mean - ours.mean).abs() <= ours.mean_error, "{seed}: {ours:?}");
        assert!((truth.variance - ours.variance).abs() <= ours.variance_error, "{seed}: {ours:?}");
    }
}

#[test]
fn a_tight_peg_shares_its_probability_and_states_its_rounding() {
    for (seed, gap) in [(0, 3e-5), (6, 1e-5), (18, 3e-6), (24, 1e-4)] {
        // The first spread is the second plus an independent normal whose mean is one deviation.
        let (mut means, plain) = law(seed, 4);
        means[0] = means[1] + gap;
        let entry = |i: usize, j: usize| plain[(i.max(1), j.max(1))] + f64::from(i + j == 0) * gap * gap;
        let covariance = Matrix::symmetric(4, 53, entry);
        let [rough, fine, finest] =
            [4.0, 10.0, 14.0].map(|digits| exact(&means, &covariance, digits).moments());
        let p = &rough.probabilities;
        assert!((p[0] / (p[0] + p[1]) - 1.0.normal().0).abs() < 2e-3, "{seed}: {rough:?}");
        assert!((fine.mean - finest.mean).abs() <= fine.mean_error + finest.mean_error, "{seed}");
    }
}
