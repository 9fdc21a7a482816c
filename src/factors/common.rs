//! The paper's fit of one common factor, in closed form.

use smallvec::SmallVec;

use super::Stop;
use crate::factors::CommonFactor;
use crate::model::PerSpread;
use crate::numeric::Matrix;
use crate::real::Real;

/// The paper's model for spreads with these means and this covariance.
pub(crate) fn fit<R: Real>(means: PerSpread<R>, covariance: &Matrix<R>) -> (CommonFactor<R>, Option<Stop>) {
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
    let zero = covariance[(0, 0)].like(0.0);
    // Weights are relative to one member's of each group, which keeps them in range.
    let weight =
        |members: &[usize], i: usize| covariance[(members[0], members[0])].clone() / &covariance[(i, i)];
    let mut right = SmallVec::<[R; 12]>::new();
    second.iter().for_each(|&j| right.push(weight(second, j)));
    let (within, right) = (std::ptr::eq(first, second), &right[..]);
    let (mut above, mut below) = (zero.clone(), zero.clone());
    for (place, &i) in first.iter().enumerate() {
        let weight = &if within { right[place].clone() } else { weight(first, i) };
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
