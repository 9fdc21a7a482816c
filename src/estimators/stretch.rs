//! An estimator between the ends of one Gauss panel.
//!
//! Each integrand is replaced by the polynomial in u = √t through its values at the nodes, and that is integrated
//! exactly. At the panel's end this is the Gauss sum, so the factor is continuous from one panel to the next.

use super::time::{Panel, Span};
use super::totals::{Factor, Terms, Totals};
use crate::numeric::gauss::{legendre, legendre_polynomials, legendre_sequence};
use crate::numeric::legendre::Legendre;
use crate::real::Real;

/// One estimator at every time of one panel.
#[derive(Clone)]
pub(crate) struct Stretch<R> {
    pub(crate) span: Span<R>,
    /// u = centre + half · x.
    centre: R,
    half: R,
    /// The integrals at the start, with the errors that hold up to the end.
    before: Totals<R>,
    /// The integrals since the start: for each degree k, their coefficients of k! Pₖ(x). Those polynomials follow from each
    /// other without a division.
    integrals: Vec<Terms<R>>,
    /// The integrands of the mean and of the correction.
    rates: [Legendre<R>; 2],
}

impl<R: Real> Stretch<R> {
    /// From the totals just `after` they took in a dense panel. The paper's steps have nothing between them.
    pub(crate) fn new(panel: &Panel<R>, after: &Totals<R>) -> Option<Self> {
        let (span, rule) = panel.gauss()?;
        let (centre, half) = span.in_root_time();
        let rates = after.last.terms.map(|series| rule.interpolate(series));
        // dt = 2u du = 2 half (centre + half · x) dx.
        let (a, b) = (centre.clone() * &half * 2.0, half.square() * 2.0);
        let integrals = rates.map(|rate| rate.integral_with_line(&a, &b));
        let mut factorial = a.like(1.0);
        let of_degree = |k: usize| {
            factorial *= k.max(1) as f64;
            integrals.map(|own| own.0.get(k).map_or_else(|| a.like(0.0), |c| c.clone() / &factorial))
        };
        Some(Self {
            span: span.clone(),
            before: after.at_start_of(panel),
            integrals: (0..span.nodes + 2).map(of_degree).collect(),
            rates: [rates.mean, rates.correction],
            centre,
            half,
        })
    }

    /// Where `time` lies, from −1 at the start to 1 at the end.
    #[inline]
    fn place(&self, time: &R) -> R {
        let x = (time.sqrt() - &self.centre) / &self.half;
        x.max(time.like(-1.0)).min(time.like(1.0))
    }

    /// A few times and weights whose weighted sum of factors has the same derivatives as that of many `terms`.
    ///
    /// A derivative of the factor is the factor times that of its exponent, which is a polynomial here. So each term's
    /// weight times its factor is shared out among Gauss points as Lagrange's interpolation would weight them.
    pub(crate) fn condensed(&self, terms: &[(R, R)]) -> Vec<(R, R)> {
        let points = self.span.nodes + 2;
        if terms.len() <= points {
            return terms.to_vec();
        }
        let mut moments = vec![self.half.like(0.0); points];
        let times: Vec<R> = terms.iter().map(|(time, _)| time.clone()).collect();
        for ((time, weight), factor) in terms.iter().zip(self.factors(&times)) {
            let (value, p) = (factor.value * weight, legendre_sequence(self.place(time)));
            moments.iter_mut().zip(p).for_each(|(moment, p)| *moment += p * &value);
        }
        let density =
            Legendre(moments.into_iter().enumerate().map(|(k, moment)| moment * (k as f64 + 0.5)).collect());
        let rule = legendre::<R>(points, self.half.bits());
        let point = |(x, weight): (&R, &R)| {
            let time = (x.clone() * &self.half + &self.centre).square();
            let weight = density.at(&legendre_polynomials(points, x)) * weight / self.factor(&time).value;
            (time, weight)
        };
        rule.nodes.iter().zip(&rule.weights).map(point).collect()
    }

    pub(crate) fn factor(&self, time: &R) -> Factor<R> {
        self.before.factor_of(&self.terms(time))
    }

    /// The factors at many times. Their sums come first and their exponentials next, so that none waits for another.
    pub(crate) fn factors(&self, times: &[R]) -> impl Iterator<Item = Factor<R>> {
        let terms: Vec<Terms<R>> = times.iter().map(|time| self.terms(time)).collect();
        terms.into_iter().map(|terms| self.before.factor_of(&terms))
    }

    /// The forward spread −d/dt ln(factor), and its error.
    pub(crate) fn forward(&self, time: &R) -> (R, R) {
        let p = legendre_polynomials(self.span.nodes, &self.place(time));
        let [mean, correction] = self.rates.each_ref().map(|rate| rate.at(&p));
        (self.before.forward(&self.terms(time), mean, correction), self.before.last.rate_error.clone())
    }

    #[inline]
    fn terms(&self, time: &R) -> Terms<R> {
        let mut terms = self.before.terms.map(|_| time.like(0.0));
        let (x, mut before, mut p, mut k) = (self.place(time), time.like(0.0), time.like(1.0), 0.0);
        for coefficients in &self.integrals {
            terms.update(coefficients, |term, coefficient| *term += coefficient.clone() * &p);
            let next = x.clone() * (2.0 * k + 1.0) * &p - before * (k * k);
            (before, k) = (std::mem::replace(&mut p, next), k + 1.0);
        }
        terms.update(&self.before.terms, |term, start| *term += start);
        terms
    }
}
