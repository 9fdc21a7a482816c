//! The closed forms, as identities and against the engines.

use ctd::symbolic::Variable::{Deviation, Mean};
use ctd::symbolic::{Expression, Polynomial, integrands};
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

fn term(coefficient: &str, h: u32, s: i32) -> Polynomial {
    Polynomial::term(coefficient, h, s).unwrap()
}

/// Forms with fractions, powers of 1/s, and terms of several degrees.
fn awkward() -> Vec<Expression> {
    let mixed = b(3) * (term("2/3", 2, -1) - 5) + Expression::density() * (term("-1/7", 5, -3) + Deviation);
    vec![b(0) * term("1", 2, 0), Expression::density(), b(6), mixed, Expression::default()]
}

#[test]
fn products_and_antiderivatives_are_exact() {
    let (sum, difference) = (Polynomial::from(Mean) + Deviation, Polynomial::from(Mean) - Deviation);
    assert_eq!(b(2) * sum * difference, b(2) * Mean * Mean - b(2) * term("1", 0, 2));
    for k in 0..30 {
        assert_eq!(b(k).antiderivative(), b(k + 1) * term(&format!("1/{}", k + 1), 0, 0));
    }
    for form in awkward() {
        assert_eq!(form.antiderivative().derivative(Mean), form);
        assert_eq!(form.derivative(Mean).antiderivative(), form);
    }
    assert_eq!(b(1).antiderivative().to_string(), "(h^2/2 + s^2/2) Φ(h/s) + h s/2 φ(h/s)");
    assert_eq!((b(0) * term("-2/4", 0, 0)).to_sympy(), "-Rational(1, 2)*erfc(-h/(sqrt(2)*s))/2");
    for (coefficient, power) in [("1/0", 0), ("0.5", 0), ("1", u32::MAX)] {
        assert!(Polynomial::term(coefficient, power, 0).is_err());
    }
}

#[test]
fn an_expectation_is_the_integral_against_the_normal_density() {
    for (form, (m, v, s)) in awkward().iter().flat_map(|form| {
        [(0.3, 0.8, 1.1), (-2.0, 0.5, 0.7), (0.0, 1e-9, 1.0), (-9.0, 0.25, 1.0)].map(|point| (form, point))
    }) {
        // The trapezoid rule is exact to rounding at this step.
        let weighted = |z: f64| form.evaluate(&(m + v * z), &s).unwrap() * ctd::Real::normal(&z).1 / 8.0;
        let sum: f64 = (-120..=120).map(|k| weighted(f64::from(k) / 8.0)).sum();
        let found = form.expectation().evaluate(&m, &v, &s).unwrap();
        assert!((found - sum).abs() <= 1e-12 * sum.abs(), "{form} at {m}, {v}: {found} and {sum}");
    }
    let widened = b(7).to_string().replace('h', "m").replace('s', "r");
    assert_eq!(b(7).expectation().to_string(), widened);
    assert!(b(1).expectation().evaluate(&0.0, &-1.0, &1.0).is_err());
}

#[test]
fn values_keep_their_digits_in_the_left_tail() {
    // With y = eᵘ, bₖ(h) = φ(h) ∫₀^∞ yᵏ exp(hy − y²/2) dy has only positive terms.
    let integral = |k: usize, h: f64| {
        let term = |u: f64| ((k + 1) as f64 * u + h * u.exp() - 0.5 * (2.0 * u).exp()).exp() / 64.0;
        (-2800..=256).map(|n| term(f64::from(n) / 64.0)).sum::<f64>() * ctd::Real::normal(&h).1
    };
    for k in [0, 1, 2, 5, 12, 40] {
        for h in [-0.1, -0.4, -1.0, -2.5, -6.0, -20.0, -35.0] {
            let (found, expected) =
                (b(k).evaluate(&(h / 4.0), &0.25).unwrap() * 4f64.powi(k as i32), integral(k, h));
            assert!((found / expected - 1.0).abs() < 5e-14, "b{k}({h}) is {found}, not {expected}");
        }
    }
    let product = (b(12) * term("1", 3, 0) + b(9)).evaluate(&-20.0, &1.0).unwrap();
    assert!((product / (integral(9, -20.0) - 8000.0 * integral(12, -20.0)) - 1.0).abs() < 1e-13);
}

#[cfg(feature = "mpfr")]
#[test]
fn the_left_tail_keeps_its_digits_at_high_precision() {
    use ctd::{Mpfr, Real};
    for (k, h) in [(12, -20.0), (3, -1.5), (60, -200.0)] {
        // The plain recurrence loses far fewer than 1,500 bits.
        let wide = Mpfr::from_f64(h, 1700);
        let (cdf, density) = wide.normal();
        let first = (cdf.clone(), cdf * h + density);
        let expected = (1..k).fold(first, |(before, last), n| (last.clone(), last * h + before * n as f64)).1;
        let found = b(k).evaluate(&Mpfr::from_f64(h, 200), &Mpfr::from_f64(1.0, 200)).unwrap();
        assert_eq!(found.to_decimal(55), expected.to_decimal(55));
    }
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
