//! Gauss rules, computed at working precision.

use std::sync::Arc;

use super::cache::cached;
use super::search::bisect;
use crate::real::Real;

/// Nodes in ascending order, and their weights.
#[derive(Debug, Clone)]
pub(crate) struct Rule<R> {
    pub(crate) nodes: Vec<R>,
    pub(crate) weights: Vec<R>,
}

/// The Gauss–Legendre rule of `n` nodes for ∫ f(x) dx over [−1, 1].
pub(crate) fn legendre<R: Real>(n: usize, bits: u32) -> Arc<Rule<R>> {
    cached("legendre", n, bits, || {
        let guess = |k: usize| -(std::f64::consts::PI * (k as f64 + 0.75) / (n as f64 + 0.5)).cos();
        symmetric_rule(n, bits, guess, |x: &R| {
            let values = legendre_polynomials(n, x);
            let gap = (x.like(1.0) - x) * (x.clone() + 1.0);
            let slope = (values[n - 1].clone() - values[n].clone() * x) * n as f64 / &gap;
            (values[n].clone() / &slope, x.like(2.0) / (gap * slope.square()))
        })
    })
}

/// P₀(x), P₁(x), … without end.
#[inline]
pub(crate) fn legendre_sequence<R: Real>(x: R) -> impl Iterator<Item = R> {
    let (mut before, mut value, mut degree) = (x.like(0.0), x.like(1.0), 0.0);
    std::iter::repeat_with(move || {
        let next = (value.clone() * &x * (2.0 * degree + 1.0) - before.clone() * degree) / (degree + 1.0);
        (before, degree) = (std::mem::replace(&mut value, next), degree + 1.0);
        before.clone()
    })
}

/// P₀(x) … Pₙ(x).
pub(crate) fn legendre_polynomials<R: Real>(n: usize, x: &R) -> Vec<R> {
    legendre_sequence(x.clone()).take(n + 1).collect()
}

/// The Gauss–Hermite rule of `n` nodes for E[f(Z)], with Z standard normal. In `f64`, `n` is at most 150.
pub(crate) fn hermite<R: Real>(n: usize, bits: u32) -> Arc<Rule<R>> {
    cached("hermite", n, bits, || {
        symmetric_rule(
            n,
            bits,
            |k| hermite_root(n, k),
            |x: &R| {
                // Orthonormal polynomials, which stay in range: √(k+1) h_{k+1} = x h_k − √k h_{k−1}.
                let (mut before, mut value, mut root) = (x.like(0.0), x.like(1.0), x.like(0.0));
                for k in 1..=n {
                    let next = value.clone() * x - before * &root;
                    root = x.like(k as f64).sqrt();
                    before = std::mem::replace(&mut value, next / &root);
                }
                let slope = before * root;
                (value / &slope, x.like(1.0) / slope.square())
            },
        )
    })
}

/// Root `k` of the `n`th Hermite polynomial, by bisection on the Sturm sequence of its Jacobi matrix.
fn hermite_root(n: usize, k: usize) -> f64 {
    let roots_below = |x: f64| {
        let pivots = (0..n).scan(1.0, |pivot: &mut f64, j| {
            *pivot = -x - j as f64 / *pivot;
            Some(*pivot)
        });
        pivots.filter(|pivot| *pivot < 0.0).count()
    };
    bisect((-2.0 * (n as f64).sqrt(), 0.0), 30, |x| roots_below(*x) <= k).0
}

/// Polishes the negative nodes by Newton's method and mirrors them. `step` gives Newton's step and the weight.
fn symmetric_rule<R: Real>(
    n: usize,
    bits: u32,
    guess: impl Fn(usize) -> f64,
    step: impl Fn(&R) -> (R, R),
) -> Rule<R> {
    // The guesses have two digits, and each step doubles them.
    let steps = bits.ilog2() + 1;
    let mut nodes: Vec<R> = (0..n / 2)
        .map(|k| (0..steps).fold(R::from_f64(guess(k), bits), |x, _| x.clone() - step(&x).0))
        .collect();
    nodes.extend((n % 2 == 1).then(|| R::from_f64(0.0, bits)));
    let mut weights: Vec<R> = nodes.iter().map(|x| step(x).1).collect();
    for k in (0..n / 2).rev() {
        nodes.push(-nodes[k].clone());
        weights.push(weights[k].clone());
    }
    Rule { nodes, weights }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::real::sum;

    fn rules_are_exact<R: Real>(bits: u32) {
        for n in [1, 2, 5, 16, 61, 150] {
            let power = (2 * n as u32 - 2).min(40);
            let apply = |rule: &Rule<R>| {
                sum(bits, rule.nodes.iter().zip(&rule.weights).map(|(x, w)| x.powi(power) * w))
            };
            let one = R::from_f64(1.0, bits);
            // A power multiplies the rounding of a node by its exponent.
            let tolerance = one.epsilon() * 200.0;
            let integral = apply(&legendre(n, bits)) * f64::from(power + 1) / 2.0;
            assert!((integral - 1.0).abs() < tolerance, "Legendre, {n} nodes");
            let moment = (1..power).step_by(2).fold(one, |product, k| product * f64::from(k));
            assert!((apply(&hermite(n, bits)) / moment - 1.0).abs() < tolerance, "Hermite, {n} nodes");
        }
    }

    #[test]
    fn rules_integrate_polynomials_exactly() {
        rules_are_exact::<f64>(53);
        #[cfg(feature = "mpfr")]
        rules_are_exact::<crate::Mpfr>(300);
    }
}
