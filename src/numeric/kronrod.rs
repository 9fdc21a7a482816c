//! Adaptive Gauss–Kronrod quadrature of several integrands at once, with nodes at working precision.

use std::f64::consts::PI;
use std::sync::Arc;

use super::cache::cached;
use super::gauss::{legendre, legendre_polynomials};
use crate::real::{Real, dot, sum};

/// Bisections allowed in one integral. A smooth integrand between fitting breaks needs a handful.
const BISECTIONS: usize = 400;

/// The Gauss rule of n nodes on [−1, 1] and its extension to 2n + 1 nodes, exact up to degree 3n + 1.
struct Kronrod<R> {
    nodes: Vec<R>,
    weights: Vec<R>,
    /// The extension's weights less the Gauss rule's.
    differences: Vec<R>,
}

impl<R: Real> Kronrod<R> {
    fn new(n: usize, bits: u32) -> Self {
        let stieltjes = stieltjes_series::<R>(n, bits);
        // Pₙ, Pₙ′, Eₙ₊₁ and Eₙ₊₁′, with the slopes from P′ₖ₊₁ = P′ₖ₋₁ + (2k + 1) Pₖ.
        let polynomials = |x: &R| {
            let values = legendre_polynomials(n + 1, x);
            let mut slopes = vec![x.like(0.0), x.like(1.0)];
            for k in 1..=n {
                slopes.push(values[k].clone() * (2 * k + 1) as f64 + &slopes[k - 1]);
            }
            let series =
                |of: &[R]| sum(bits, of.iter().rev().step_by(2).zip(&stieltjes).map(|(p, a)| p.clone() * a));
            [values[n].clone(), slopes[n].clone(), series(&values), series(&slopes)]
        };
        let constant = R::from_f64(2.0, bits) / (n + 1) as f64;
        let gauss = legendre::<R>(n, bits);
        let mut rule = Self { nodes: vec![], weights: vec![], differences: vec![] };
        // The new nodes, the roots of Eₙ₊₁, alternate with the old. The left half is computed and mirrored.
        for k in 0..=n {
            let (node, weight, difference) = if k % 2 == 1 {
                let node = gauss.nodes[k / 2].clone();
                let [_, slope, value, _] = polynomials(&node);
                let difference = constant.clone() / (slope * value);
                (node, difference.clone() + &gauss.weights[k / 2], difference)
            } else {
                let guess =
                    if k == n { 0.0 } else { -(PI * (k as f64 / 2.0 + 0.3) / (n as f64 + 0.6)).cos() };
                let node = (0..bits.ilog2() + 3).fold(R::from_f64(guess, bits), |x, _| {
                    let [_, _, value, slope] = polynomials(&x);
                    x - value / slope
                });
                let [value, _, _, slope] = polynomials(&node);
                let weight = constant.clone() / (value * slope);
                (node, weight.clone(), weight)
            };
            rule.nodes.push(node);
            rule.weights.push(weight);
            rule.differences.push(difference);
        }
        for k in (0..n).rev() {
            rule.nodes.push(-rule.nodes[k].clone());
            rule.weights.push(rule.weights[k].clone());
            rule.differences.push(rule.differences[k].clone());
        }
        rule
    }
}

/// The aₖ of Stieltjes's polynomial Eₙ₊₁ = Σ aₖ Pₙ₊₁₋₂ₖ, for which Pₙ Eₙ₊₁ is orthogonal to P₀ … Pₙ.
fn stieltjes_series<R: Real>(n: usize, bits: u32) -> Vec<R> {
    let mut ratios = vec![R::from_f64(1.0, bits)];
    for m in 1..=2 * n + 1 {
        ratios.push(ratios[m - 1].clone() * (2 * m - 1) as f64 / (2 * m) as f64);
    }
    // ½ ∫ Pₙ Pₙ₊₁₋₂ₖ P₂ᵢ₋₁, by Adams's formula. It vanishes for k > i, so the conditions are triangular.
    let triple = |k: usize, i: usize| {
        let s = n + i - k;
        ratios[i - k].clone() * &ratios[i + k - 1] * &ratios[n + 1 - i - k] / &ratios[s] / (2 * s + 1) as f64
    };
    let mut series = vec![ratios[0].clone()];
    for i in 1..=n.div_ceil(2) {
        let known = sum(bits, series.iter().enumerate().map(|(k, a)| triple(k, i) * a));
        series.push(-known / triple(i, i));
    }
    series
}

/// Several integrals over one range.
pub(crate) struct Integrals<R> {
    pub(crate) values: Vec<R>,
    /// The error of the Gauss rule, which is far above that of the values, plus rounding.
    pub(crate) errors: Vec<R>,
    /// Whether every panel met the tolerance before the budget was spent.
    pub(crate) converged: bool,
}

/// A rule that suits a tolerance.
pub(crate) struct Quadrature<R> {
    rule: Arc<Kronrod<R>>,
    tolerance: R,
}

impl<R: Real> Quadrature<R> {
    /// For an absolute error of 10^−digits on each panel.
    pub(crate) fn new(digits: f64, bits: u32) -> Self {
        // A node a digit is what a normal density takes on a quarter of the range in which it is above 10^−digits.
        let n = (digits as usize + 2).next_multiple_of(4);
        let rule = cached("kronrod", n, bits, || Kronrod::new(n, bits));
        Self { rule, tolerance: crate::real::power_of_ten(-digits, bits) }
    }

    /// Integrates `count` functions from the first break to the last, bisecting each panel until the two rules
    /// agree on it. `integrands` gives, for each function, its values at all the nodes of a panel.
    ///
    /// A value is taken to be right to a few ε, relative or absolute, and no more is asked of the integral.
    pub(crate) fn integrate(
        &self,
        breaks: &[R],
        count: usize,
        mut integrands: impl FnMut(&[R]) -> Vec<Vec<R>>,
    ) -> Integrals<R> {
        self.integrate_noisy(breaks, count, |nodes| {
            integrands(nodes).into_iter().map(|values| (values, vec![])).collect()
        })
    }

    /// The same for values that may have lost more: each function comes with their rounding, in units of ε.
    pub(crate) fn integrate_noisy(
        &self,
        breaks: &[R],
        count: usize,
        mut integrands: impl FnMut(&[R]) -> Vec<(Vec<R>, Vec<R>)>,
    ) -> Integrals<R> {
        let (bits, epsilon) = (self.tolerance.bits(), self.tolerance.epsilon());
        let zeros = vec![self.tolerance.like(0.0); count];
        let mut total = Integrals { values: zeros.clone(), errors: zeros, converged: true };
        let mut panels: Vec<(R, R)> =
            breaks.windows(2).map(|ends| (ends[0].clone(), ends[1].clone())).collect();
        let mut bisections = 0;
        while let Some((low, high)) = panels.pop() {
            let (middle, half) = ((low.clone() + &high) / 2.0, (high.clone() - &low) / 2.0);
            let nodes: Vec<R> = self.rule.nodes.iter().map(|x| x.clone() * &half + &middle).collect();
            let mut settled = true;
            let estimates: Vec<(R, R)> = (integrands(&nodes).iter())
                .map(|(values, noise)| {
                    let size = sum(bits, values.iter().zip(&self.rule.weights).map(|(f, w)| f.abs() * w));
                    let of_values = (size * 4.0 + dot(bits, noise, &self.rule.weights) + 1.0) * &half;
                    // A node is rounded too, which moves a value by its slope.
                    let variation = sum(bits, values.windows(2).map(|f| (f[1].clone() - &f[0]).abs()));
                    let rounding = (of_values + variation * (middle.abs() + &half) / 2.0) * &epsilon;
                    let gap = dot(bits, values, &self.rule.differences).abs() * &half;
                    settled &= gap <= self.tolerance || gap <= rounding.clone() * 2.0;
                    (dot(bits, values, &self.rule.weights) * &half, gap + rounding)
                })
                .collect();
            if !settled && bisections < BISECTIONS {
                bisections += 1;
                panels.extend([(low, middle.clone()), (middle, high)]);
                continue;
            }
            total.converged &= settled;
            for (k, (value, error)) in estimates.into_iter().enumerate() {
                total.values[k] += value;
                total.errors[k] += error;
            }
        }
        total
    }
}

/// Breaks from `low` to `high` that let no rule step over a feature. Each feature is a centre and a radius:
/// it gets panels of half its radius, or one break if it is a kink. There are none if `high` ≤ `low`.
pub(crate) fn breaks<R: Real>(low: R, high: R, features: &[(R, R)]) -> Vec<R> {
    let mut breaks = vec![];
    let mut here = low;
    while here < high {
        let ends = features.iter().filter(|(centre, radius)| here.clone() - centre < *radius).map(
            |(centre, radius)| {
                let end = (centre.clone() - radius).max(here.clone()) + radius.clone() / 2.0;
                // A feature too narrow for the numbers near it is a kink.
                if end > here { end } else { centre.clone() + radius }
            },
        );
        let next = ends.filter(|end| *end > here).fold(high.clone(), R::min);
        breaks.push(std::mem::replace(&mut here, next));
    }
    breaks.push(here);
    breaks
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rule_is_exact<R: Real>(n: usize, bits: u32) {
        let rule = Kronrod::<R>::new(n, bits);
        assert!(rule.nodes.is_sorted_by(|a, b| a < b), "{n} nodes");
        let tables: Vec<Vec<R>> = rule.nodes.iter().map(|x| legendre_polynomials(3 * n + 1, x)).collect();
        for degree in 0..=3 * n + 1 {
            let values: Vec<R> = tables.iter().map(|table| table[degree].clone()).collect();
            // The slope of a Legendre polynomial multiplies the rounding of a node by about its degree.
            let tolerance = values[0].epsilon() * (8 * n) as f64;
            let integral = if degree == 0 { 2.0 } else { 0.0 };
            assert!(
                (dot(bits, &values, &rule.weights) - integral).abs() < tolerance,
                "{n} nodes, degree {degree}"
            );
            if degree <= 2 * n {
                let gauss_is_exact = dot(bits, &values, &rule.differences).abs() < tolerance;
                assert_eq!(gauss_is_exact, degree < 2 * n, "{n} nodes, degree {degree}");
            }
        }
    }

    #[test]
    fn kronrod_rules_have_their_degree() {
        [4, 7, 8, 20, 200, 1012].into_iter().for_each(|n| rule_is_exact::<f64>(n, 53));
        #[cfg(feature = "mpfr")]
        rule_is_exact::<crate::Mpfr>(60, 300);
    }

    #[test]
    fn kronrod_reports_a_spent_budget() {
        let integrate = |f: fn(f64) -> f64| {
            Quadrature::new(12.0, 53).integrate(&[0.0, 1.0], 1, |x| vec![x.iter().map(|&x| f(x)).collect()])
        };
        let root = integrate(f64::sqrt);
        assert!(
            root.converged && (root.values[0] - 2.0 / 3.0).abs() <= root.errors[0] && root.errors[0] < 1e-11
        );
        assert!(!integrate(|x| (1e7 * x).sin()).converged);
    }
}
