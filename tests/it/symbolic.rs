//! The closed forms, as identities and against the engines.

use ctd::symbolic::Variable::{Deviation, Mean};
use ctd::symbolic::{Expression, integrands};
use ctd::{Accuracy, Error};

use crate::moments::engines::{engines, law};

fn b(order: usize) -> Expression {
    Expression::partial_moment(order).unwrap()
}

#[test]
fn the_recurrence_of_the_fast_kernel_holds_exactly() {
    assert_eq!(b(1), b(0) * Mean + Expression::density() * Deviation);
    for k in 2..40 {
        assert_eq!(b(k), b(k - 1) * Mean + b(k - 2) * Deviation * Deviation * (k as i64 - 1), "order {k}");
    }
}

#[test]
fn partial_moments_obey_their_differential_equations() {
    assert_eq!(b(1).derivative(Mean).derivative(Mean) * Deviation, Expression::density());
    for k in 1..40 {
        let slope = b(k).derivative(Mean);
        assert_eq!(slope, b(k - 1) * k as i64);
        // The heat equation, and Euler's relation for a function of degree k.
        assert_eq!(b(k).derivative(Deviation), slope.derivative(Mean) * Deviation);
        assert_eq!(
            slope * Mean + b(k).derivative(Deviation) * Deviation - b(k) * k as i64,
            Expression::default()
        );
    }
}

#[test]
fn expressions_print_as_text_and_latex() {
    assert_eq!(b(3).to_string(), "(h^3 + 3 h s^2) Φ(h/s) + (h^2 s + 2 s^3) φ(h/s)");
    assert_eq!(b(2).to_latex(), r"\left(h^{2} + s^{2}\right) \, \Phi(h/s) + h s \, \varphi(h/s)");
    let curvature = b(0).derivative(Mean).derivative(Mean);
    assert_eq!(curvature.to_string(), "-h/s^3 φ(h/s)");
    assert_eq!(curvature.derivative(Mean).to_string(), "(h^2/s^5 - 1/s^3) φ(h/s)");
    assert_eq!((b(0) + curvature).to_latex(), r"\Phi(h/s) - \frac{h}{s^{3}} \, \varphi(h/s)");
    assert_eq!(Expression::default().to_string(), "0");
    // 59!!, which no machine integer holds.
    assert!(b(60).to_string().contains("29215606371473169285018060091249259296875 s^60) Φ"));
}

#[test]
fn the_integrands_run_up_to_the_order_asked_for() {
    let formulas = integrands(3).unwrap();
    let quantities: Vec<_> = formulas.iter().map(|formula| formula.quantity()).collect();
    assert_eq!(quantities, ["s", "g_i(h)", "P_i", "E[M]", "E[M^2]", "E[M^3]", "H_ij", "H_ii"]);
    assert!(formulas[5].definition().contains(&b(3).to_string()));
    assert!(formulas[5].to_latex().contains(&b(3).to_latex()));
}

#[test]
fn bad_arguments_are_refused() {
    assert!(matches!(Expression::partial_moment(usize::MAX), Err(Error::Limit { .. })));
    assert!(matches!(integrands(usize::MAX), Err(Error::Limit { .. })));
    for (h, s) in [(0.0, 0.0), (0.0, -1.0), (f64::NAN, 1.0), (0.0, f64::INFINITY)] {
        assert!(matches!(b(2).evaluate(&h, &s), Err(Error::Setting { .. })));
    }
    assert!(matches!(b(4).evaluate(&1e100, &1.0), Err(Error::Overflow { .. })));
}

#[cfg(feature = "mpfr")]
#[test]
fn coefficients_stay_exact_at_high_precision() {
    use ctd::{Mpfr, Real};
    let real = |x: f64| Mpfr::from_f64(x, 400);
    let half_moment = (1..100).step_by(2).fold(real(0.5), |product, k| product * f64::from(k));
    assert_eq!(b(100).evaluate(&real(0.0), &real(1.0)).unwrap(), half_moment);
}

/// The integrals that `integrands` prints, by the trapezoid rule, which is exact to rounding at this step.
#[test]
fn every_engine_computes_the_printed_integrals() {
    let (means, deviations, s) = ([0.3, -0.2, 0.6], [1.0, 0.75, 1.5], 0.5);
    let kernels = [b(0), b(1), b(2), b(0).derivative(Mean)];
    // ∫ kernel · Π Fᵢ dh, with a density in place of the cdf for each part in `leaders`.
    let integral = |kernel: usize, leaders: &[usize]| {
        let integrand = |h: f64| {
            let factor = |i: usize| {
                let form = &kernels[if leaders.contains(&i) { 3 } else { 0 }];
                form.evaluate(&(h - means[i]), &deviations[i]).unwrap()
            };
            (0..3).map(factor).product::<f64>() * kernels[kernel].evaluate(&h, &s).unwrap()
        };
        (-120..=120).map(|k| integrand(f64::from(k) / 8.0)).sum::<f64>() / 8.0
    };
    let moment = |k: usize| (0..3).map(|i| integral(k, &[i])).sum::<f64>();
    for engine in engines() {
        let law = law(&means, &deviations.map(|d| d * d), s * s);
        let found = engine.moments_with_hessian(&law, Accuracy::new(16.0)).unwrap();
        let check = |found: f64, exact: f64| {
            assert!((found - exact).abs() < 1e-13, "{}: {found}, {exact}", engine.name())
        };
        check(found.mean, moment(1));
        check(found.variance, moment(2) - moment(1).powi(2));
        let hessian = found.hessian.unwrap();
        for i in 0..3 {
            check(found.probabilities[i], integral(0, &[i]));
            check(hessian.row(i).iter().sum(), integral(3, &[i]));
            (0..3).filter(|&j| j != i).for_each(|j| check(hessian[(i, j)], -integral(0, &[i, j])));
        }
    }
}
