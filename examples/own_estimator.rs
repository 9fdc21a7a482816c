//! An estimator of your own, on the nodes of the time rule: `cargo run --release --example own_estimator`.
//!
//! It is exp(−E[Y] + ½ Var Y), with the variance of the first two Hermite orders of M. With C = Cov(q(s), q(t)),
//!
//!     ½ Var Y = ∫∫_{s<t} P(s)ᵀ C P(t) + ½ tr(Cᵀ H(s) C H(t)) ds dt

use ctd::{Estimator, Model, Pricer, Result};

/// E[Y] and ½ Var Y. C is Σ(s) decayed at the rates κ, so the integral over s is a running one.
fn hermite(model: &Model, maturity: f64) -> Result<(f64, f64)> {
    let timeline = Pricer::<f64>::new().tolerance(1e-11).timeline(model, maturity)?;
    let (nodes, size) = (timeline.nodes(), model.spreads().len());
    let kappa = |i: usize| model.spreads()[i].mean_reversion().to_f64();
    let sigma = |n: usize, i, j| nodes[n].law.covariance()[(i, j)];
    let p = |n: usize, i: usize| nodes[n].moments.probabilities[i];
    let h = |n: usize, i, j| nodes[n].moments.hessian.as_ref().map_or(0.0, |h| h[(i, j)]);
    let pairs = || (0..size).flat_map(|i| (0..size).map(move |j| (i, j)));

    let mut half_variance = 0.0;
    for i in 0..size {
        let a = timeline.running(kappa(i), |n| (0..size).map(|k| sigma(n, i, k) * p(n, k)).sum());
        half_variance += timeline.integral(|n| a[n] * p(n, i)).0;
    }
    for (i, j) in pairs() {
        let sigma_h_sigma = |n| pairs().map(|(k, l)| sigma(n, i, k) * h(n, k, l) * sigma(n, l, j)).sum();
        let b = timeline.running(kappa(i) + kappa(j), sigma_h_sigma);
        half_variance += 0.5 * timeline.integral(|n| b[n] * h(n, i, j)).0;
    }
    Ok((timeline.integral(|n| nodes[n].moments.mean).0, half_variance))
}

fn main() -> Result<()> {
    let model = ctd::input::read_model(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/models/paper.toml"))?;
    let (mean, half_variance) = hermite(&model, 20.0)?;
    println!("{:10} {:.6}", "hermite", (half_variance - mean).exp());
    let pricer = Pricer::<f64>::new().estimators([Estimator::Cf1, Estimator::Cumulant, Estimator::Pde]);
    for estimate in pricer.price(&model, [20])?.estimates {
        println!("{:10} {:.6}", estimate.estimator.name(), estimate.factor);
    }
    Ok(())
}

#[test]
fn a_brownian_spread_has_a_closed_form() -> Result<()> {
    // P = ½, H = 1/(ξ √(2πt)) and C = ξ² s.
    let model = Model::new("USD", [ctd::Spread::new("EUR", 0.0, 0.003, 0.0)], ctd::Correlation::all(0))?;
    let expected = 0.003_f64.powi(2) * 8000.0 * (1.0 / 24.0 + 1.0 / (30.0 * std::f64::consts::PI));
    approx::assert_abs_diff_eq!(hermite(&model, 20.0)?.1, expected, epsilon = 1e-12);
    Ok(())
}

#[test]
fn it_is_the_double_integral_of_the_covariance_between_two_times() -> Result<()> {
    use ctd::{Correlation, Maximum, Spread};

    let spreads = [("A", 0.4, 0.003), ("B", 0.02, 0.002), ("C", 0.1, 0.001)];
    let spreads = spreads.map(|(name, kappa, xi)| Spread::new(name, kappa, xi, 0.0));
    let model = Model::new("USD", spreads, Correlation::all(0.3))?;
    // Midpoint rules in √t and √(s/t), extrapolated from two steps.
    let midpoints = |count: u32| -> Result<f64> {
        let roots = || (0..count).map(|k| (f64::from(k) + 0.5) / f64::from(count));
        let mut total = 0.0;
        for (u, v) in roots().flat_map(|u| roots().map(move |v| (u, v))) {
            let (t, s) = (5.0 * u * u, 5.0 * (u * v).powi(2));
            let [at_s, at_t] = [s, t].map(|time| Maximum::new().floor(0.0).of(&model.law_at(&time)?));
            let (c, at_s, at_t) = (model.covariance_between(&s, &t)?, at_s?, at_t?);
            let weight = 10.0 * u * 2.0 * v * t / f64::from(count * count);
            for (i, j) in (0..9).map(|k| (k / 3, k % 3)) {
                let term = |k: usize| at_s.hessian[(i, k / 3)] * c[(k / 3, k % 3)] * at_t.hessian[(k % 3, j)];
                let second: f64 = (0..9).map(term).sum();
                total += weight * c[(i, j)] * (at_s.probabilities[i] * at_t.probabilities[j] + 0.5 * second);
            }
        }
        Ok(total)
    };
    let expected = (4.0 * midpoints(48)? - midpoints(24)?) / 3.0;
    approx::assert_relative_eq!(hermite(&model, 5.0)?.1, expected, epsilon = 0.0, max_relative = 3e-5);
    Ok(())
}
