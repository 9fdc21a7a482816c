//! The maximum of any normal vector, and the law of a model.

use approx::assert_abs_diff_eq;
use ctd::{Accuracy, Error, Factors, Matrix, Maximum, NormalVector, Pricer, Real, Warning, limits};

use crate::support::case;

fn law(means: &[f64], entry: impl Fn(usize, usize) -> f64) -> ctd::Result<NormalVector<f64>> {
    NormalVector::new(means.to_vec(), Matrix::from_fn(means.len(), means.len(), entry))
}

/// Five variables with correlations of both signs.
fn uneven(scale: f64, shift: f64) -> NormalVector<f64> {
    let loading = |i: usize, k: usize| (1.3 * (i * (k + 2)) as f64 + k as f64).sin();
    let means = [0.25, -0.5, 0.0, 0.75, -1.0].map(|mean| (mean + shift) * scale);
    law(&means, |i, j| (0..7).map(|k| loading(i, k) * loading(j, k)).sum::<f64>() * scale * scale).unwrap()
}

/// The mean and the variance of the largest of n against ∫ xᵏ n φ Φⁿ⁻¹ dx, by the trapezoid rule.
fn the_largest_of_independent_normals<R: Real>(bits: u32, digits: i32) {
    let real = |x: f64| R::from_f64(x, bits);
    let nodes: Vec<_> = (-224..=224).map(|k| real(f64::from(k) / 16.0)).map(|x| (x.normal(), x)).collect();
    let identity = |n: usize| Matrix::from_fn(n, n, |i, j| real(f64::from(i == j)));
    let laws: Vec<_> =
        (2..=13).map(|n| NormalVector::new(vec![real(0.0); n], identity(n)).unwrap()).collect();
    let all = Maximum::new().accuracy(Accuracy::new(digits.into())).of_each(&laws).unwrap();
    for (found, n) in all.into_iter().zip(2u32..) {
        let term = |k: u32, ((cdf, density), x): &((R, R), R)| cdf.powi(n - 1) * density * x.powi(k);
        let moment = |k| nodes.iter().fold(real(0.0), |sum, node| sum + term(k, node)) * f64::from(n) / 16.0;
        let allowed = 0.1f64.powi(digits);
        let variance = moment(2) - moment(1).square();
        assert!((moment(1) - &found.mean).abs() < allowed * found.mean.to_f64(), "{n}: {found:?}");
        assert!((variance - &found.variance).abs() < allowed * found.variance.to_f64(), "{n}: {found:?}");
        assert!(
            found.probabilities.into_iter().all(|p| (p - real(1.0) / f64::from(n)).abs() < allowed),
            "{n}"
        );
    }
}

#[test]
fn the_largest_of_2_to_13_normals_has_13_digits() {
    the_largest_of_independent_normals::<f64>(53, 13);
}

#[cfg(feature = "mpfr")]
#[test]
fn the_largest_of_2_to_13_normals_has_30_digits() {
    the_largest_of_independent_normals::<ctd::Mpfr>(124, 30);
}

#[test]
fn a_law_may_have_any_scale_and_lie_anywhere() {
    let unit = Maximum::new().floor(0.5).of(&uneven(1.0, 0.0)).unwrap();
    for (scale, shift) in [(1e-150, 0.0), (1e150, -8.0), (1.0, -1e9), (0.25, 1e12)] {
        let found = Maximum::new().floor((0.5 + shift) * scale).of(&uneven(scale, shift)).unwrap();
        assert!((found.mean / scale - shift - unit.mean).abs() <= found.mean_error / scale + unit.mean_error);
        assert_abs_diff_eq!(found.variance / scale / scale, unit.variance, epsilon = 1e-13);
        assert_abs_diff_eq!(found.probabilities[..], unit.probabilities[..], epsilon = 1e-13);
        assert_abs_diff_eq!(found.hessian[(1, 2)] * scale, unit.hessian[(1, 2)], epsilon = 1e-13);
    }
    let [none, far] =
        [Maximum::new(), Maximum::new().floor(-1e300)].map(|of| of.of(&uneven(1.0, -9.0)).unwrap());
    assert_eq!((none.mean, none.variance, none.floor_probability), (far.mean, far.variance, 0.0));
    let constant = Maximum::new().of(&law(&[-3.0, -2.0, -2.0], |_, _| 0.0).unwrap()).unwrap();
    assert_eq!((constant.mean, constant.variance, constant.probabilities), (-2.0, 0.0, vec![0.0, 0.5, 0.5]));
}

#[test]
fn higher_moments_without_a_floor() {
    // The third cumulant of the larger of two is that of |Z|/√2, and a common part does not change it.
    let pair = law(&[-7.0, -7.0], |i, j| 3.0 + f64::from(i == j)).unwrap();
    let third = &Maximum::new().order(3).of(&pair).unwrap().higher[0];
    let expected = (4.0 / std::f64::consts::PI - 1.0) * 0.5 / std::f64::consts::PI.sqrt();
    assert!(
        (third.central - expected).abs() <= third.central_error && third.central_error < 1e-12,
        "{third:?}"
    );
}

#[test]
fn every_stated_error_holds_for_ordinary_pegged_and_singular_laws() {
    let plain = uneven(1.0, 0.0);
    let with_peg = |gap: f64| {
        let entry =
            |i: usize, j: usize| plain.covariance()[(i.max(1), j.max(1))] + f64::from(i + j == 0) * gap * gap;
        law(&[gap, 0.0, 0.1, 0.7, -1.0], entry).unwrap()
    };
    let slopes = [0.5, -1.0, 0.75, 2.0];
    let in_line = law(&[0.0; 4], |i, j| slopes[i] * slopes[j] + 1e-8 * f64::from(i == j)).unwrap();
    for law in [with_peg(1e-2), with_peg(3e-5), in_line, plain.clone()] {
        let best = Maximum::new().of(&law).unwrap();
        let ours = Maximum::new().accuracy(Accuracy::new(4.0)).of(&law).unwrap();
        assert!((ours.mean - best.mean).abs() <= ours.mean_error + best.mean_error);
        assert!((ours.variance - best.variance).abs() <= ours.variance_error + best.variance_error);
        let allowed = ours.probability_error + best.probability_error;
        assert_abs_diff_eq!(ours.probabilities[..], best.probabilities[..], epsilon = allowed);
        for i in 0..law.means().len() {
            assert_abs_diff_eq!(
                ours.hessian.row(i),
                best.hessian.row(i),
                epsilon = ours.hessian_error + best.hessian_error
            );
        }
        assert!(ours.probability_error <= 1e-4);
    }
}

#[test]
fn what_is_no_covariance_is_refused() {
    for (rows, words) in [
        ([[1.0, 0.9, -0.9], [0.9, 1.0, 0.9], [-0.9, 0.9, 1.0]], "semidefinite"),
        ([[1e-20, 1.1e-20, 0.0], [1.1e-20, 1e-20, 0.0], [0.0, 0.0, 1.0]], "semidefinite"),
        ([[0.0, 1e-30, 0.0], [1e-30, 1.0, 0.0], [0.0, 0.0, 1.0]], "semidefinite"),
        ([[1.0, 0.5, 0.0], [0.4, 1.0, 0.0], [0.0, 0.0, 1.0]], "symmetric"),
        ([[1.0, 0.0, 0.0], [0.0, -1.0, 0.0], [0.0, 0.0, 1.0]], "negative"),
        ([[f64::NAN; 3]; 3], "finite"),
    ] {
        let error = law(&[0.0; 3], |i, j| rows[i][j]).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
    assert!(law(&[], |_, _| 0.0).is_err());
    assert!(NormalVector::new(vec![0.0], Matrix::from_fn(1, 2, |_, _| 1.0)).is_err());
}

#[test]
fn a_limit_or_an_accuracy_that_is_missed_is_told() {
    let most = law(&[0.0; limits::EXACT_CURRENCIES as usize], |i, j| f64::from(i == j)).unwrap();
    assert!(matches!(Maximum::new().floor(0.0).of(&most), Err(Error::Limit { .. })));
    let blurred = law(&[0.0; 5], |i, j| f64::from(i == j) * if i < 3 { 1.0 } else { 1e-15 }).unwrap();
    assert!(matches!(Maximum::new().of(&blurred).unwrap().warnings[..], [Warning::FewDigits { .. }]));
    assert!(matches!(
        Maximum::new().accuracy(Accuracy::new(6.0)).of(&blurred),
        Err(Error::NotConverged { .. })
    ));
}

#[test]
fn a_models_law_has_the_models_moments() {
    let model = case("two-groups");
    let found = Maximum::new().floor(0.0).of(&model.law_at(&12.0).unwrap()).unwrap();
    let priced =
        Pricer::<f64>::new().factors(Factors::Groups).moments(&model, [12]).unwrap().times.remove(0).moments;
    assert_abs_diff_eq!(found.mean, priced.mean, epsilon = 1e-15);
    assert_abs_diff_eq!(found.probabilities[..], priced.probabilities[..], epsilon = 1e-11);
    assert!([-1.0, 201.0, f64::NAN].iter().all(|time| model.law_at(time).is_err()));
}

#[test]
fn the_covariance_between_two_times_is_the_integral_of_the_shocks() {
    let spreads = [ctd::Spread::new("A", 0.5, 0.002, 0.0), ctd::Spread::new("B", -0.1, 0.003, 0.0)];
    let model = ctd::Model::new("USD", spreads, ctd::Correlation::all(-0.4)).unwrap();
    for (s, t) in [(2.0, 5.0), (5.0, 2.0)] {
        let shock = |u: f64| -0.4 * 6e-6 * f64::exp(-0.5 * (s - u) + 0.1 * (t - u));
        let expected: f64 = (0..2000).map(|k| shock((f64::from(k) + 0.5) / 1000.0) / 1000.0).sum();
        assert_abs_diff_eq!(model.covariance_between(&s, &t).unwrap()[(0, 1)], expected, epsilon = 1e-13);
    }
}
