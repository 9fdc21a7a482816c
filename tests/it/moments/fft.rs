//! The schemes of the `fft` engine on a fixed grid.

use ctd::{Accuracy, Adaptive, CommonFactor, Engine, Error, Fft, Moments, Scheme};

use crate::moments::engines::{assert_within_errors, law};

/// The paper's base case at time `t`.
fn paper_at(t: f64) -> CommonFactor<f64> {
    let decay = |k: f64| -(-k * t).exp_m1() / k;
    let common = 0.3 * 0.0018 * 0.0023 * decay(0.0078 + 0.0076);
    let own = [0.0018_f64.powi(2) * decay(0.0156) - common, 0.0023_f64.powi(2) * decay(0.0152) - common];
    law(&[0.000845, 0.001514], &own, common)
}

fn on_grid(scheme: Scheme, delta: f64, law: &CommonFactor<f64>) -> Moments<f64> {
    Fft::new().scheme(scheme).delta(delta).moments_with_hessian(law, Accuracy::new(16.0)).unwrap()
}

fn exact(law: &CommonFactor<f64>) -> Moments<f64> {
    Adaptive::new().moments_with_hessian(law, Accuracy::new(16.0)).unwrap()
}

#[test]
fn paper_is_of_first_order_and_trapezoid_of_second() {
    let law = paper_at(20.0);
    let quantities = |m: Moments<f64>| {
        let hessian = m.hessian.unwrap();
        [m.mean, m.variance, m.probabilities[0], m.probabilities[1], hessian[(0, 0)], hessian[(0, 1)]]
    };
    let exact = quantities(exact(&law));
    for (scheme, order) in [(Scheme::Paper, 1.0), (Scheme::Trapezoid, 2.0)] {
        let [coarse, fine] = [4e-5, 2e-5].map(|delta| quantities(on_grid(scheme, delta, &law)));
        for k in 0..exact.len() {
            let observed = ((coarse[k] - exact[k]) / (fine[k] - exact[k])).log2();
            // The next term of the error is smaller by about δ over a deviation, 1/200.
            assert!((observed - order).abs() < 0.03, "{scheme}, quantity {k}: order {observed}");
        }
    }
}

#[test]
fn spectral_converges_geometrically() {
    let law = paper_at(20.0);
    let exact = exact(&law).mean;
    let digits = [100.0, 150.0, 200.0, 250.0].map(|density| {
        -((on_grid(Scheme::Spectral, 1.0 / density, &law).mean - exact) / exact).abs().log10()
    });
    // Each equal rise in 1/δ gains more than a digit; at any fixed order the gain would shrink to nothing.
    assert!(digits.windows(2).all(|pair| pair[1] > pair[0] + 1.0), "{digits:?}");
    assert!(digits[3] - digits[2] > digits[1] - digits[0], "{digits:?}");
}

#[test]
fn the_paper_scheme_reproduces_table_2() {
    let engine = Fft::new().scheme(Scheme::Paper).delta(5e-4);
    let mean = |engine: &Fft, k: i32| {
        engine.moments(&paper_at(f64::from(k) / 10.0), Accuracy::new(13.0)).unwrap().mean
    };
    let error = |steps: i32| (0..steps).map(|k| 0.1 * (mean(&engine, k) - mean(&Fft::new(), k))).sum::<f64>();
    let printed = [0.001052, 0.002049, 0.003011, 0.004003];
    for ((steps, printed), ours) in
        [50, 100, 150, 200].into_iter().zip(printed).zip([0.001058, 0.002051, 0.003021, 0.003978])
    {
        let error = error(steps);
        // Half a unit of the last digit; the paper's figures hold the noise of its Monte Carlo reference too.
        assert!((error - ours).abs() <= 5e-7 && (error - printed).abs() < 3e-5, "{steps} steps: {error}");
    }
}

#[test]
fn a_fixed_grid_reports_its_true_error() {
    for law in [
        paper_at(20.0),
        paper_at(1e-3),
        paper_at(1e-12),
        law(&[0.001, 0.0015], &[0.0, 4e-5], 5e-5),
        law(&[0.001, -0.0015], &[5e-5, 9e-5], 0.0),
        law(&[0.0, 0.0], &[2e-12, 3e-12], 1e-12),
        law(&[-0.03], &[2e-5], 1e-5),
    ] {
        let exact = exact(&law);
        for (&scheme, delta) in
            Scheme::ALL.iter().flat_map(|scheme| [1e-2, 5e-4, 2e-5].map(|delta| (scheme, delta)))
        {
            let (found, context) = (on_grid(scheme, delta, &law), format!("{scheme}, {delta}, {law:?}"));
            assert_within_errors(&found, &exact, &context);
            assert!(
                found.mean_error <= (found.mean - exact.mean).abs() + 1e-10 * law.scale() + 1e-17,
                "{context}"
            );
            // However narrow the law, a low-order scheme puts the mean within a step.
            assert!(scheme == Scheme::Spectral || found.mean_error <= 1.001 * delta, "{context}");
        }
    }
}

#[test]
fn only_the_default_adapts_its_grid() {
    let is_fixed = |engine: Fft| Engine::<f64>::has_fixed_grid(&engine);
    assert!(
        !is_fixed(Fft::new())
            && is_fixed(Fft::new().delta(1e-3))
            && is_fixed(Fft::new().scheme(Scheme::Paper))
    );
}

#[test]
fn a_bad_step_is_refused() {
    for &scheme in Scheme::ALL {
        let run =
            |delta: f64| Fft::new().scheme(scheme).delta(delta).moments(&paper_at(20.0), Accuracy::new(9.0));
        for delta in [0.0, -1e-4, f64::NAN, f64::INFINITY] {
            assert!(matches!(run(delta), Err(Error::Setting { .. })), "{scheme}, {delta}");
        }
        for delta in [1e-9, 1e-30, 1e-300, 5e-324] {
            assert!(matches!(run(delta), Err(Error::Limit { .. })), "{scheme}, {delta}");
        }
        assert!(run(1e300).is_err(), "{scheme}");
    }
    assert!("simpson".parse::<Scheme>().unwrap_err().to_string().contains("paper, trapezoid, spectral"));
}
