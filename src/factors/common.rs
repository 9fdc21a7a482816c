//! The paper's fit of one common factor, in closed form.

use smallvec::SmallVec;

use super::Stop;
use crate::{CommonFactor, Matrix, Real};

/// The paper's model for spreads with these means and this covariance.
pub(crate) fn fit<R: Real>(means: Vec<R>, covariance: &Matrix<R>) -> (CommonFactor<R>, Option<Stop>) {
    let all: SmallVec<[usize; 16]> = (0..means.len()).collect();
    let all = &all[..];
    // With one spread every split gives the same answer, and an even one is the easiest to integrate.
    let (c, stop) =
        if all.len() == 1 { (covariance[(0, 0)].clone() * 0.5, None) } else { variance(covariance, all) };
    let own_variances = all.iter().map(|&i| covariance[(i, i)].clone() - &c).collect();
    (CommonFactor { means, own_variances, common_variance: c }, stop)
}

/// The variance of the factor that two or more `members` share, clamped to [0, min Σᵢᵢ].
pub(crate) fn variance<R: Real>(covariance: &Matrix<R>, members: &[usize]) -> (R, Option<Stop>) {
    let quietest = quietest(covariance, members);
    let (c, ceiling) = (least_squares(covariance, members, members), &covariance[(quietest, quietest)]);
    // A target that lies on a bound, to rounding, has not been stopped by it.
    let slack = c.epsilon() * 32.0 * ceiling;
    let stop = if c.clone() - &slack > *ceiling {
        Some(Stop::Smallest(quietest))
    } else {
        (c < -slack).then_some(Stop::Zero)
    };
    (ceiling.clone().min(ceiling.like(0.0).max(c)), stop)
}

/// The member with the smallest variance.
pub(super) fn quietest<R: Real>(covariance: &Matrix<R>, members: &[usize]) -> usize {
    members
        .iter()
        .fold(members[0], |best, &i| if covariance[(i, i)] < covariance[(best, best)] { i } else { best })
}

/// The one covariance s that best fits the correlations between two groups, or within one:
/// s = Σ wᵢⱼ Σᵢⱼ / Σ wᵢⱼ over i ≠ j, with wᵢⱼ = 1/(Σᵢᵢ Σⱼⱼ).
pub(super) fn least_squares<R: Real>(covariance: &Matrix<R>, first: &[usize], second: &[usize]) -> R {
    // Weights are relative to each group's largest, which keeps them in range.
    let weights = |members: &[usize]| -> SmallVec<[R; 12]> {
        let quietest = quietest(covariance, members);
        members.iter().map(|&i| covariance[(quietest, quietest)].clone() / &covariance[(i, i)]).collect()
    };
    let within = first == second;
    let (left, right) = (weights(first), (!within).then(|| weights(second)));
    let right = right.as_ref().unwrap_or(&left);
    let zero = left[0].like(0.0);
    let (mut above, mut below) = (zero.clone(), zero.clone());
    for (place, (&i, weight)) in first.iter().zip(&left).enumerate() {
        let (row, partners) = (covariance.row(i), if within { &second[..place] } else { second });
        let (mut weighted, mut total) = (zero.clone(), zero.clone());
        for (&j, other) in partners.iter().zip(right) {
            weighted += other.clone() * &row[j];
            total += other;
        }
        above += weighted * weight;
        below += total * weight;
    }
    above / below
}
