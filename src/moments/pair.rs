//! Two spreads of any correlation, ±1 included, in closed form through the bivariate normal distribution.
//!
//! Number the base 0, and let Dᵢⱼ = Var(qᵢ − qⱼ). With Tᵢⱼ the density of a tie between i and j at the top,
//! and Uᵢⱼ the same weighted by the tied value, Stein's lemma gives
//!
//! ```text
//! E[M]  = Σ μᵢ Pᵢ + Σ_{i<j} Dᵢⱼ Tᵢⱼ
//! E[M²] = Σ (μᵢ² + Σᵢᵢ) Pᵢ + Σ_{i≠j} μᵢ (Σᵢᵢ − Σᵢⱼ) Tᵢⱼ + Σ_{i<j} Dᵢⱼ Uᵢⱼ
//! ```

use super::{Accuracy, Moments};
use crate::numeric::bivariate::Bivariate;
use crate::real::sum;
use crate::{Matrix, Real};

/// The moments and the Hessian for two spreads with positive variances.
pub(crate) fn moments<R: Real>(means: &[R], covariance: &Matrix<R>, accuracy: Accuracy) -> Moments<R> {
    let bits = means[0].bits();
    let zero = R::from_f64(0.0, bits);
    // Moments are taken about the largest mean, or the variance would cancel.
    let centre = means.iter().cloned().fold(zero.clone(), R::max);
    let mu = [&zero, &means[0], &means[1]].map(|mean| mean.clone() - &centre);
    let sigma =
        |i: usize, j: usize| if i * j == 0 { zero.clone() } else { covariance[(i - 1, j - 1)].clone() };
    // Cov(qᵢ − qⱼ, qᵢ − qₖ).
    let shared = |i, j, k| (sigma(i, i) - sigma(i, j)) + (sigma(j, k) - sigma(i, k));
    let rounding = zero.epsilon() * 8.0;
    let scale = sigma(1, 1).max(sigma(2, 2));
    // det Σ/Σ₁₁, which stays in range where the determinant would not.
    let residual = sigma(2, 2) - sigma(1, 2) / sigma(1, 1) * sigma(1, 2);
    let residual = if residual > rounding.clone() * sigma(2, 2) { residual } else { zero.clone() };
    let twins = shared(1, 2, 2) <= rounding.clone() * &scale;
    let deviation = |i, j| if twins && i * j > 0 { zero.clone() } else { shared(i, j, j).sqrt() };

    let mut bivariate = Bivariate::new(accuracy.digits(bits), bits);
    let probability = |i: usize| {
        let (j, k) = ((i + 1) % 3, (i + 2) % 3);
        let (first, second) = (deviation(i, j), deviation(i, k));
        let (ahead, also) = (mu[i].clone() - &mu[j], mu[i].clone() - &mu[k]);
        if first == 0.0 || second == 0.0 {
            return positive(ahead, &first).0 * positive(also, &second).0;
        }
        let sine = sigma(1, 1).sqrt() / &first * residual.sqrt() / &second;
        bivariate.cdf(ahead / &first, also / &second, shared(i, j, k) / first / second, &sine)
    };
    let probabilities = [0, 1, 2].map(probability);

    let mut first = sum(bits, (0..3).map(|i| mu[i].clone() * &probabilities[i]));
    let mut second = sum(bits, (0..3).map(|i| (mu[i].square() + sigma(i, i)) * &probabilities[i]));
    let ties = [(1, 2, 0), (2, 0, 1), (0, 1, 2)].map(|(i, j, k)| {
        let s = deviation(i, j);
        if s == 0.0 {
            return zero.clone();
        }
        // Given the tie, its value and its lead over k are normal; the lead has the deviation √(det Σ/Dᵢⱼ).
        let (d, gap) = (shared(i, j, j), mu[i].clone() - &mu[j]);
        let density = (gap.clone() / &s).normal().1 / &s;
        let (pull, push) = (sigma(i, i) - sigma(i, j), sigma(j, j) - sigma(i, j));
        let value = mu[i].clone() - pull.clone() / &d * &gap;
        let lead = mu[i].clone() - &mu[k] - shared(i, j, k) / &d * &gap;
        let (on_top, lift) = positive(lead, &(sigma(1, 1).sqrt() / &s * residual.sqrt()));
        // A tie with the base is at zero, so only that between the spreads moves with its lead.
        let weighted = value * &on_top + if k == 0 { lift } else { zero.clone() };
        let tie = on_top * &density;
        first += d.clone() * &tie;
        second += (pull * &mu[i] + push * &mu[j]) * &tie + d * density * weighted;
        tie
    });

    let [between, last, other] = ties;
    let hessian = Matrix::symmetric(2, bits, |i, j| match (i, j) {
        (0, 0) => between.clone() + &other,
        (1, 1) => between.clone() + &last,
        _ => -between.clone(),
    });
    let [base, rest @ ..] = probabilities;
    // D₁₂ cancels when the spreads move almost as one, and the tie's density magnifies what it loses.
    let error =
        accuracy.tolerance::<R>(bits) * 0.25 + rounding.clone() * (between * scale.sqrt() * 0.25 + 0.5);
    let variance = (second - first.square()).max(zero.clone());
    Moments {
        hessian: Some(hessian),
        mean_error: error.clone() * scale.sqrt() + zero.epsilon() * &centre,
        variance_error: error.clone() * scale * 4.0,
        probability_error: error,
        evaluations: bivariate.evaluations + 6,
        ..Moments::new((centre + first).max(zero), variance, rest.into(), base)
    }
}

/// P[X > 0] and s φ(m/s) for X normal with mean m and deviation s ≥ 0. A sure tie counts as a half.
fn positive<R: Real>(m: R, s: &R) -> (R, R) {
    if *s > 0.0 {
        let (cdf, density) = (m / s).normal();
        return (cdf, density * s);
    }
    (s.like(if m == 0.0 { 0.5 } else { f64::from(m > 0.0) }), s.like(0.0))
}
