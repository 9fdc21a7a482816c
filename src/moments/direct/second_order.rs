//! The second-order term of Price's theorem, for a misfit that the first order leaves too large.
//!
//! Errors δDᵢⱼ in the variances of the differences act on G = Π Fᵢ through exp(A), with A = Σ_{i<j} Δᵢⱼ ∂ᵢ∂ⱼ and
//! Δ = −½ δD. With y = Δr and tᵢ = rᵢ′, the term −½ ∫ A²G of E\[M\] has
//!
//! ```text
//! A²G/G = (½ rᵀy)² + Σ tᵢ yᵢ² + Σ_{i<j} Δᵢⱼ² tᵢ tⱼ
//! ```

use super::plan::Planner;
use crate::factors::CommonFactor;
use crate::moments::Accuracy;
use crate::numeric::Matrix;
use crate::numeric::gauss;
use crate::real::{Real, dot, sum};

/// The term for a law whose variances are all positive. `delta` is Δ, with the base as number 0 and a zero diagonal.
pub(crate) fn second_order<R: Real>(law: &CommonFactor<R>, delta: &Matrix<R>, accuracy: Accuracy) -> R {
    let (bits, size) = (law.bits(), delta.rows());
    let zero = R::from_f64(0.0, bits);
    let planner = Planner::new(accuracy.digits(bits));
    let means: Vec<&R> = std::iter::once(&zero).chain(&law.means).collect();
    let inverses: Vec<R> = std::iter::once(&law.common_variance)
        .chain(&law.own_variances)
        .map(|v| zero.like(1.0) / v.sqrt())
        .collect();
    let bell =
        |(mean, inverse): (&&R, &R)| planner.bell(mean.to_f64(), inverse.to_f64().recip(), inverse.to_f64());
    let bells: Vec<_> = means.iter().zip(&inverses).map(bell).collect();
    let squares = delta.map(R::square);

    let mut total = zero.clone();
    for range in planner.ranges(&bells, planner.bottom(&bells), false) {
        let (low, width) = (zero.like(range.low), zero.like(range.high) - range.low);
        let rule = (!range.uniform).then(|| gauss::legendre::<R>(range.nodes, bits));
        // The places and weights on [0, 1].
        let node = |n: usize| match &rule {
            Some(rule) => ((rule.nodes[n].clone() + 1.0) * 0.5, rule.weights[n].clone() * 0.5),
            None => (zero.like(n as f64 + 0.5) / range.nodes as f64, zero.like(1.0) / range.nodes as f64),
        };
        let nodes: Vec<(R, R)> = (0..range.nodes).map(node).collect();
        let z = Matrix::from_fn(range.nodes, size, |n, i| {
            (nodes[n].0.clone() * &width + &low - means[i]) * &inverses[i]
        });
        let (mut cdfs, mut r) = (z.clone(), z.clone());
        R::normal_slice(z.entries(), cdfs.entries_mut(), r.entries_mut());
        let mass: Vec<R> = (0..range.nodes)
            .map(|n| cdfs.row(n).iter().fold(nodes[n].1.clone() * &width, |g, cdf| g * cdf))
            .collect();
        let r = Matrix::from_fn(range.nodes, size, |n, i| r[(n, i)].clone() * &inverses[i] / &cdfs[(n, i)]);
        let t = Matrix::from_fn(range.nodes, size, |n, i| {
            -(z[(n, i)].clone() * &inverses[i] + &r[(n, i)]) * &r[(n, i)]
        });
        let (y, squares_t) = (r.product(delta), t.product(&squares));
        for (n, mass) in mass.into_iter().enumerate() {
            let shared = t.row(n).iter().zip(y.row(n)).map(|(t, y)| y.square() * t);
            let bracket = (dot(bits, r.row(n), y.row(n)) * 0.5).square()
                + sum(bits, shared)
                + dot(bits, t.row(n), squares_t.row(n)) * 0.5;
            total -= bracket * mass * 0.5;
        }
    }
    total
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::moments::{Direct, Engine};

    #[test]
    fn it_is_half_the_second_derivative_along_a_change_of_own_variances() {
        // Adding ε·change to the own variances is a δD that `direct` can take exactly.
        let (own, change) = ([0.5, 1.0, 0.3, 0.8, 0.02], [0.1, -0.3, 0.2, 0.4, 0.01]);
        let law = |step: f64| {
            let variances: Vec<f64> =
                own.iter().zip(change).map(|(own, change)| own + step * change).collect();
            CommonFactor::new(vec![0.2, -0.1, 0.4, 0.3], variances[1..].to_vec(), variances[0]).unwrap()
        };
        let mean = |step| Direct::new().moments(&law(step), Accuracy::new(15.0)).unwrap().mean;
        let difference = (mean(1e-3) - 2.0 * mean(0.0) + mean(-1e-3)) / 2e-6;
        let delta = Matrix::from_fn(5, 5, |i, j| if i == j { 0.0 } else { -0.5 * (change[i] + change[j]) });
        let term = second_order(&law(0.0), &delta, Accuracy::new(12.0));
        assert!((term / difference - 1.0).abs() < 1e-5, "{term} {difference}");
    }
}
