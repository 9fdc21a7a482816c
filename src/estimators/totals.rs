//! Each estimator's factor as a function of its time integrals.
//!
//! The paper's estimators are its Definitions 3.6, 4.4 and 4.6.

use super::time::{Panel, Series};
use crate::labels::Estimator;
use crate::real::Real;

// The example `accuracy_sweep` fits the constants of the model errors with `--fit`.
/// `cumulant` is within the larger of these multiples of the doubt in w, and of ∫w · ½ Var Y for the cumulants left out.
const CUMULANT_ERROR: [f64; 2] = [0.95, 70.0];
/// `tilted` is within the larger of these multiples of the doubt in w, and of that times ½ Var Y for the feedback.
const TILTED_ERROR: [f64; 2] = [0.4, 7.0];
/// A misfit is itself an estimate, and counts twice.
const MISFIT_MARGIN: f64 = 2.0;

/// The formulas that a sweep can compute.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Formula {
    FirstOrder,
    Diffusion,
    MeanReverting,
    Cumulant,
    Tilted,
}

impl Formula {
    /// The formula of an estimator, unless it is a reference. `intrinsic` is the first order without volatility.
    pub(crate) fn of(estimator: Estimator) -> Option<Self> {
        match estimator {
            Estimator::Intrinsic | Estimator::Cf1 => Some(Self::FirstOrder),
            Estimator::Cf2Diffusion => Some(Self::Diffusion),
            Estimator::Cf2MeanReverting => Some(Self::MeanReverting),
            Estimator::Cumulant => Some(Self::Cumulant),
            Estimator::Tilted => Some(Self::Tilted),
            Estimator::MonteCarlo | Estimator::Pde => None,
        }
    }

    /// Whether it follows the Hermite expansion of M, and models the orders that are left.
    pub(crate) fn has_remainder(self) -> bool {
        matches!(self, Self::Cumulant | Self::Tilted)
    }

    /// Whether a running integral of it decays at a rate that follows the law, and so can even jump.
    pub(crate) fn has_varying_decay(self) -> bool {
        self == Self::MeanReverting
    }

    /// Whether its law at one time depends on the means at earlier ones. It then takes exact moments of its own, in
    /// continuous time, so it shares no nodes with other formulas and its pillars cannot be replayed.
    pub(crate) fn remembers_means(self) -> bool {
        self == Self::Tilted
    }
}

/// What an estimator integrates over time. `T` is an integral, or its integrand at a panel's nodes, which is empty if
/// the estimator has no such term.
#[derive(Clone, Default)]
pub(super) struct Terms<T> {
    /// E\[M\].
    pub(super) mean: T,
    /// What raises the factor over the first order. Its integral is ½Ψ, ½χ, or the rest of the exponent.
    pub(super) correction: T,
    /// ½ Var Y. For `tilted` it is only the like of that under the tilted law.
    pub(super) half_variance: T,
    /// w, the part of the correction that comes from a model.
    pub(super) modelled: T,
    /// The size to which that model's error is in proportion.
    pub(super) doubt: T,
    /// The estimated error that a fit leaves in the mean.
    pub(super) misfit: T,
    /// The terms that a feedback weighs: n w, and for `tilted` also n ⅙ G·Θ.
    pub(super) fed_back: [T; 2],
}

impl<T> Terms<T> {
    #[inline]
    pub(super) fn map<U>(&self, mut f: impl FnMut(&T) -> U) -> Terms<U> {
        Terms {
            mean: f(&self.mean),
            correction: f(&self.correction),
            half_variance: f(&self.half_variance),
            modelled: f(&self.modelled),
            doubt: f(&self.doubt),
            misfit: f(&self.misfit),
            fed_back: [f(&self.fed_back[0]), f(&self.fed_back[1])],
        }
    }

    /// Changes each term by its counterpart among the `others`.
    #[inline]
    pub(super) fn update<U>(&mut self, others: &Terms<U>, f: impl Fn(&mut T, &U)) {
        f(&mut self.mean, &others.mean);
        f(&mut self.correction, &others.correction);
        f(&mut self.half_variance, &others.half_variance);
        f(&mut self.modelled, &others.modelled);
        f(&mut self.doubt, &others.doubt);
        f(&mut self.misfit, &others.misfit);
        self.fed_back.iter_mut().zip(&others.fed_back).for_each(|(own, other)| f(own, other));
    }
}

/// An estimator's integrands on one panel.
pub(super) struct Integrands<R> {
    pub(super) terms: Terms<Series<R>>,
    /// The errors that the moments put into the integrals of the mean and of the correction.
    pub(super) noise: [R; 2],
    /// The most that each time adds to later w. It is not integrated, but the time rule must follow it.
    pub(super) lasting: Series<R>,
}

/// One estimator's integrals up to some time.
#[derive(Clone)]
pub(crate) struct Totals<R> {
    formula: Formula,
    pub(super) terms: Terms<R>,
    /// The errors of the mean and of the correction, from the moments and from the time rule.
    errors: [R; 2],
    panels: usize,
    pub(super) last: LastPanel<R>,
}

/// What is kept of the last panel for the times within it, if its span is dense.
#[derive(Clone)]
pub(super) struct LastPanel<R> {
    pub(super) terms: Terms<Series<R>>,
    /// The error that interpolation adds to the exponent.
    pub(super) error_within: R,
    /// The error of the exponent's derivative in time.
    pub(super) rate_error: R,
}

/// One estimator's result at one maturity.
#[derive(Clone)]
pub(crate) struct Factor<R> {
    pub(crate) value: R,
    /// −ln(value), without the rounding of the value.
    pub(crate) exponent: R,
    pub(crate) error: R,
    /// The mean and the variance of Y, if the estimator has them.
    pub(crate) integral_moments: Option<(R, R)>,
    pub(crate) model_error: Option<R>,
}

impl<R: Real> Totals<R> {
    pub(super) fn new(formula: Formula, bits: u32) -> Self {
        let zero = || R::from_f64(0.0, bits);
        let last = LastPanel { terms: Terms::default(), error_within: zero(), rate_error: zero() };
        Self { formula, terms: last.terms.map(|_| zero()), errors: [zero(), zero()], panels: 0, last }
    }

    /// The same with `f` applied to the integrals and their errors. What was kept of the last panel is dropped.
    pub(super) fn map<T: Real>(&self, f: &mut dyn FnMut(&R) -> T) -> Totals<T> {
        let (terms, errors) = (self.terms.map(&mut *f), self.errors.each_ref().map(f));
        Totals { terms, errors, panels: self.panels, ..Totals::new(self.formula, self.terms.mean.bits()) }
    }

    /// Takes in one panel, and gives the time rule's errors on it in the mean and in the correction.
    pub(super) fn add(
        &mut self,
        panel: &Panel<R>,
        Integrands { terms, noise, lasting }: Integrands<R>,
    ) -> [R; 2] {
        self.panels += 1;
        self.terms.update(&terms, |total, series| *total += panel.integral(series));
        // w is small, but its √r turns sharply where r is near 0, which the larger terms would hide.
        let hidden =
            panel.error(&terms.modelled, &noise[1], false).max(panel.error(&lasting, &noise[1], false));
        let errors = [
            panel.error(&terms.mean, &noise[0], true),
            panel.error(&terms.correction, &noise[1], true) + hidden,
        ];
        for (total, (error, noise)) in self.errors.iter_mut().zip(errors.iter().zip(&noise)) {
            *total += error.clone() + noise;
        }
        if let Some(span) = panel.span().filter(|span| span.is_dense) {
            let misses = panel.interpolation_error(&terms.mean, &noise[0])
                + panel.interpolation_error(&terms.correction, &noise[1]);
            // The first Legendre polynomial that is missed integrates to under 1/n of its size, while the noise at the
            // nodes can grow n times between them.
            let nodes = span.nodes as f64;
            let noise =
                noise[0].clone() + &noise[1] + panel.integral(&terms.mean).abs() * misses.epsilon() * nodes;
            // A forward spread also carries the rounding of its discount factors.
            let rate_error = (noise * nodes + &misses) / (span.end.clone() - &span.start) + misses.epsilon();
            self.last = LastPanel { terms, error_within: misses / nodes, rate_error };
        }
        errors
    }

    /// The integrals before the last `panel`, with errors that cover every time within it.
    pub(super) fn at_start_of(&self, panel: &Panel<R>) -> Self {
        let mut start = self.clone();
        let integrands = std::mem::take(&mut start.last.terms);
        start.terms.update(&integrands, |total, series| *total -= panel.integral(series));
        start.errors[0] += &self.last.error_within;
        start
    }

    /// −d/dt ln(factor), given the integrals and the integrands of the `mean` and the `correction`.
    pub(super) fn forward(&self, terms: &Terms<R>, mean: R, correction: R) -> R {
        match self.formula {
            Formula::Diffusion | Formula::MeanReverting => {
                mean - correction / (terms.correction.clone() + 1.0)
            }
            Formula::FirstOrder | Formula::Cumulant | Formula::Tilted => mean - correction,
        }
    }

    pub(crate) fn factor(&self) -> Factor<R> {
        self.factor_of(&self.terms)
    }

    /// The factor with these errors and other integrals.
    #[inline(always)]
    pub(super) fn factor_of(&self, terms: &Terms<R>) -> Factor<R> {
        let (Terms { mean, correction, .. }, [mean_error, correction_error]) = (terms, &self.errors);
        // Each panel rounds the sum once, and a forward spread carries the rounding of its discount factors.
        let mean_error =
            mean.epsilon() * (mean.abs() + 0.5) * (2.0 + (self.panels as f64).sqrt()) + mean_error;
        let (value, exponent, error) = match self.formula {
            Formula::FirstOrder => {
                let value = (-mean.clone()).exp();
                (value.clone(), mean.clone(), relative(mean_error) * value)
            }
            Formula::Diffusion | Formula::MeanReverting => {
                let (first_order, lift) = ((-mean.clone()).exp(), correction.clone() + 1.0);
                let error =
                    (mean_error.exp() * correction_error + relative(mean_error) * &lift) * &first_order;
                (first_order * &lift, mean.clone() - lift.ln(), error)
            }
            Formula::Cumulant | Formula::Tilted => {
                let value = (correction.clone() - mean).exp();
                (value.clone(), mean.clone() - correction, relative(mean_error + correction_error) * value)
            }
        };
        let variance = match self.formula {
            Formula::FirstOrder | Formula::Diffusion | Formula::MeanReverting => {
                Some(correction.clone() * 2.0)
            }
            Formula::Cumulant => Some(terms.half_variance.clone() * 2.0),
            Formula::Tilted => None,
        };
        Factor {
            // The true factor lies between 0 and 1, which bounds its distance from any estimate.
            model_error: self
                .model_error(terms)
                .map(|error| value.like(f64::min(relative(error) * value.to_f64(), value.to_f64().max(1.0)))),
            integral_moments: variance.map(|variance| (mean.clone(), variance)),
            value,
            exponent,
            error,
        }
    }

    /// The two sizes that the model error weighs, and the terms that a feedback does.
    pub(crate) fn fitted_terms(&self) -> [[f64; 2]; 2] {
        [self.error_sizes(&self.terms), self.terms.fed_back.each_ref().map(R::to_f64)]
    }

    fn error_sizes(&self, terms: &Terms<R>) -> [f64; 2] {
        let higher = if self.formula == Formula::Tilted { &terms.doubt } else { &terms.modelled };
        [terms.doubt.to_f64().abs(), (higher.to_f64() * terms.half_variance.to_f64()).abs()]
    }

    /// The estimated distance from the true factor, in the exponent.
    fn model_error(&self, terms: &Terms<R>) -> Option<f64> {
        let [of_the_model, of_higher_orders] = self.error_sizes(terms);
        let weighted =
            |weights: &[f64; 2]| f64::max(weights[0] * of_the_model, weights[1] * of_higher_orders);
        match self.formula {
            Formula::FirstOrder | Formula::Diffusion | Formula::MeanReverting => None,
            Formula::Cumulant => {
                Some(weighted(&CUMULANT_ERROR) + MISFIT_MARGIN * terms.misfit.to_f64().abs())
            }
            Formula::Tilted => Some(weighted(&TILTED_ERROR)),
        }
    }
}

/// e^δ − 1: the share of itself by which an error δ in its exponent can raise a factor. On a bad grid it is far over δ.
#[inline]
fn relative<R: Real>(delta: R) -> R {
    // The series is far quicker, and a book asks for two of these at each of its dates.
    if delta < 1e-3 { ((delta.clone() * (1.0 / 6.0) + 0.5) * &delta + 1.0) * delta } else { delta.exp_m1() }
}
