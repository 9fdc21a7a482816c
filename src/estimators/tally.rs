//! The estimators' formulas, as time integrals that grow panel by panel.

use super::Estimator;
use super::cumulant::Memory;
use super::slice::Slice;
use super::time::{Panel, Series};
use crate::Real;
use crate::real::dot;

/// A time integral, with the errors of the moments in it and of the time rule.
#[derive(Clone)]
struct Integral<R> {
    value: R,
    error: R,
}

impl<R: Real> Integral<R> {
    /// Adds one panel, on which the integrand is known to within `noise`. Gives the time rule's error there.
    fn add(&mut self, panel: &Panel<R>, integrand: &[R], noise: &R) -> R {
        let error = panel.error(integrand, noise, true);
        self.value += panel.integral(integrand);
        self.error += error.clone() + noise;
        error
    }
}

/// All the integrals up to some time.
#[derive(Clone)]
pub(crate) struct Tally<R> {
    /// ∫E.
    mean: Integral<R>,
    /// I₀\[V\] and its integral, ½Ψ.
    diffusion: Option<(R, Integral<R>)>,
    /// I_k\[V\] and its integral, ½χ.
    reverting: Option<(R, Integral<R>)>,
    cumulant: Option<Cumulants<R>>,
    /// The estimated error that the fit leaves in ∫E.
    misfit: f64,
    panels: usize,
    pub(crate) evaluations: u64,
}

#[derive(Clone)]
struct Cumulants<R> {
    memory: Memory<R>,
    /// ½ Var Y − third.
    exponent: Integral<R>,
    /// ∫w.
    modelled: R,
    third: R,
}

/// One estimator's result at one maturity.
pub(crate) struct Outcome<R> {
    pub(crate) factor: R,
    /// −ln(factor), without the rounding of the factor.
    pub(crate) exponent: R,
    pub(crate) error: R,
    pub(crate) integral_mean: R,
    pub(crate) integral_variance: R,
    pub(crate) model_error: Option<R>,
}

impl<R: Real> Tally<R> {
    pub(crate) fn new(estimators: &[Estimator], spreads: usize, bits: u32) -> Self {
        let zero = || R::from_f64(0.0, bits);
        let integral = || Integral { value: zero(), error: zero() };
        let cumulants = || Cumulants {
            memory: Memory::new(spreads, bits),
            exponent: integral(),
            modelled: zero(),
            third: zero(),
        };
        Self {
            mean: integral(),
            diffusion: estimators.contains(&Estimator::Cf2Diffusion).then(|| (zero(), integral())),
            reverting: estimators.contains(&Estimator::Cf2MeanReverting).then(|| (zero(), integral())),
            cumulant: estimators.contains(&Estimator::Cumulant).then(cumulants),
            misfit: 0.0,
            panels: 0,
            evaluations: 0,
        }
    }

    /// Takes in the next panel, and gives the time rule's error on it.
    pub(crate) fn advance(&mut self, panel: &Panel<R>, slices: &[Slice<R>], kappa: &[R]) -> R {
        let at = |n: usize| &slices[n].moments;
        let bits = self.mean.value.bits();
        self.panels += 1;
        self.evaluations += slices.iter().map(|slice| slice.moments.evaluations).sum::<u64>();
        self.misfit += slices
            .iter()
            .zip(&panel.weights)
            .map(|(slice, weight)| slice.misfit * weight.to_f64())
            .sum::<f64>();

        let noise = panel.integral(&panel.series(|n| at(n).mean_error.clone()));
        let mut error = self.mean.add(panel, &panel.series(|n| at(n).mean.clone()), &noise);

        let noise = panel.integral(&panel.series(|n| slices[n].quadratic_error.clone() * &panel.times[n]));
        let variance = |n: usize| at(n).variance.clone();
        if let Some((running, half_psi)) = &mut self.diffusion {
            error += half_psi.add(panel, &panel.running(running, &panel.no_decay(), variance), &noise);
        }
        if let Some((running, half_chi)) = &mut self.reverting {
            let decay = panel.decay(|n| dot(bits, &at(n).probabilities, kappa));
            error += half_chi.add(panel, &panel.running(running, &decay, variance), &noise);
        }
        if let Some(Cumulants { memory, exponent, modelled, third }) = &mut self.cumulant {
            let terms = memory.advance(panel, slices, kappa);
            let total: Series<R> =
                panel.series(|n| terms.exact[n].clone() + &terms.modelled[n] - &terms.third[n]);
            error += exponent.add(panel, &total, &noise);
            // w is small, but its √r turns sharply where r is near 0, which the larger terms would hide.
            let hidden = panel.error(&terms.modelled, &noise, false);
            exponent.error += &hidden;
            error += hidden;
            *modelled += panel.integral(&terms.modelled);
            *third += panel.integral(&terms.third);
        }
        error
    }

    /// The result of one of the estimators that this tally was made for.
    pub(crate) fn outcome(&self, estimator: Estimator) -> Outcome<R> {
        let mean = &self.mean.value;
        // Each panel rounds the sum once, and a forward spread carries the rounding of its discount factors.
        let rounding = mean.epsilon() * (mean.abs() + 0.5) * (2.0 + (self.panels as f64).sqrt());
        let cf1 = (-mean.clone()).exp();
        let mut outcome = Outcome {
            error: (rounding + &self.mean.error) * &cf1,
            factor: cf1.clone(),
            exponent: mean.clone(),
            integral_mean: mean.clone(),
            integral_variance: mean.like(0.0),
            model_error: None,
        };
        match (estimator, &self.diffusion, &self.reverting, &self.cumulant) {
            (Estimator::Cf2Diffusion, Some((_, half)), ..)
            | (Estimator::Cf2MeanReverting, _, Some((_, half)), _) => {
                let lift = half.value.clone() + 1.0;
                outcome.factor *= &lift;
                outcome.exponent -= lift.ln();
                outcome.error = outcome.error * lift + cf1 * &half.error;
                outcome.integral_variance = half.value.clone() * 2.0;
            }
            (Estimator::Cumulant, .., Some(Cumulants { exponent, modelled, third, .. })) => {
                let half_variance = exponent.value.clone() + third;
                outcome.exponent -= &exponent.value;
                outcome.factor = (-outcome.exponent.clone()).exp();
                outcome.error =
                    outcome.error * exponent.value.exp() + outcome.factor.clone() * &exponent.error;
                let share =
                    model_error(half_variance.to_f64(), modelled.to_f64(), third.to_f64(), self.misfit);
                outcome.model_error = Some(outcome.factor.like(share).exp_m1() * &outcome.factor);
                outcome.integral_variance = half_variance * 2.0;
            }
            _ => {}
        }
        outcome
    }
}

/// The estimated distance of `cumulant` from the true factor, in the exponent.
///
/// It allows for a share of the modelled variance, a share of the third cumulant for its missing terms, a fourth
/// term that goes on in the same ratio, and the misfit. The shares come from `examples/accuracy_sweep`.
fn model_error(half_variance: f64, modelled: f64, third: f64, misfit: f64) -> f64 {
    let fourth = if half_variance > 0.0 { third * third / half_variance } else { 0.0 };
    0.35 * modelled.abs() + 0.1 * third.abs() + fourth + 2.0 * misfit
}
