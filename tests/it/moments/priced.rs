//! The `fft` and `adaptive` engines inside the estimators.

use ctd::{Adaptive, Estimator, Factors, Fft, Pricer, Real, Scheme};

use crate::support::paper_with;

fn both<R: Real>(pricer: &Pricer<R>) -> [Pricer<R>; 2] {
    [pricer.clone().engine(Fft::new()), pricer.clone().engine(Adaptive::new())]
}

fn common<R: Real>(estimator: Estimator) -> Pricer<R> {
    Pricer::new().estimators([estimator]).factors(Factors::Common)
}

#[test]
fn left_sums_match_the_reference_where_the_clamp_binds() {
    for (correlation, reference) in
        [(0.0, 0.9093114902838287), (0.782, 0.927039919656925), (0.95, 0.927042110888241)]
    {
        for pricer in both(&common::<f64>(Estimator::Cf2MeanReverting).step(0.5)) {
            let factor = pricer.price(&paper_with(correlation), [20]).unwrap().estimates[0].factor;
            // The default tolerance.
            assert!((factor - reference).abs() < 1e-13, "{correlation}: {factor}, {pricer:?}");
        }
    }
}

#[test]
fn continuous_time_agrees_with_the_direct_engine() {
    for correlation in [0.0, 0.3, 0.95] {
        let (model, direct) = (paper_with(correlation), common::<f64>(Estimator::Cumulant));
        let expected = &direct.price(&model, [5]).unwrap().estimates[0];
        for pricer in both(&direct) {
            let found = &pricer.price(&model, [5]).unwrap().estimates[0];
            let gap = (found.factor - expected.factor).abs();
            assert!(
                gap <= found.numerical_error + expected.numerical_error,
                "{correlation}: {gap:e}, {pricer:?}"
            );
            assert!(found.numerical_error <= 1e-13);
        }
    }
}

#[test]
fn a_fixed_grid_passes_its_error_on_to_the_factor() {
    let (model, continuous) = (paper_with(0.3), common::<f64>(Estimator::Cf2Diffusion));
    for direct in [continuous.clone().step(0.5), continuous] {
        let exact = direct.price(&model, [20]).unwrap().estimates[0].factor;
        for scheme in [Scheme::Paper, Scheme::Trapezoid] {
            let pricer = direct.clone().engine(Fft::new().scheme(scheme).delta(5e-4));
            let found = &pricer.price(&model, [20]).unwrap().estimates[0];
            let gap = (found.factor - exact).abs();
            assert!(
                gap <= found.numerical_error && found.numerical_error < 10.0 * gap,
                "{scheme}: {gap:e}, {found:?}"
            );
        }
    }
}

#[test]
fn derivatives_agree_with_the_direct_engine() {
    for correlation in [-0.2, 0.3, 0.95] {
        let (model, direct) = (paper_with(correlation), common::<f64>(Estimator::Cf2MeanReverting).step(5));
        let expected = direct.risk(&model, [10]).unwrap().sensitivities;
        for pricer in both(&direct) {
            for (found, expected) in pricer.risk(&model, [10]).unwrap().sensitivities.iter().zip(&expected) {
                // The factor's tolerance over the scale on which a parameter acts, a volatility of 1e-3.
                assert!(
                    (found.derivative - expected.derivative).abs() < 1e-10,
                    "{found:?}, {expected:?}, {pricer:?}"
                );
            }
        }
    }
}
