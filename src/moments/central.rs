//! Raw and central moments, from those about a point near the mean.

use super::higher::HigherMoments;
use crate::real::Real;

/// One moment of the maximum M past the second, with its numerical errors.
///
/// Under a fit it is that of the fitted model, moved to the reported mean: the correction for a misfit goes no further.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct HigherMoment<R> {
    /// k.
    pub order: usize,
    /// E\[Mᵏ\].
    pub raw: R,
    /// The error of `raw`.
    pub raw_error: R,
    /// E\[(M − E\[M\])ᵏ\].
    pub central: R,
    /// The error of `central`.
    pub central_error: R,
}

/// The moments from the third on, from all those `about` any point, for a variable with this `mean`.
pub(crate) fn past_the_second<R: Real>(
    about: &HigherMoments<R>,
    mean: &R,
    mean_error: &R,
) -> Vec<HigherMoment<R>> {
    let central = shifted(about, &-about.values[0].clone(), &about.errors[0]);
    let raw = shifted(&central, mean, mean_error);
    let moment = |k: usize| HigherMoment {
        order: k + 1,
        raw: raw.values[k].clone(),
        raw_error: raw.errors[k].clone(),
        central: central.values[k].clone(),
        central_error: central.errors[k].clone(),
    };
    (2..about.values.len()).map(moment).collect()
}

/// E\[(X + shift)ᵏ\] from E\[Xᵏ\], by Pascal's triangle.
fn shifted<R: Real>(moments: &HigherMoments<R>, shift: &R, shift_error: &R) -> HigherMoments<R> {
    let known = moments.values.iter().cloned().zip(moments.errors.iter().cloned());
    // After k rounds, entry j is E[Xʲ (X + shift)ᵏ].
    let mut row: Vec<(R, R)> = std::iter::once((shift.like(1.0), shift.like(0.0))).chain(known).collect();
    let round = |_| {
        let next = |pair: &[(R, R)]| {
            let ((value, error), (higher, higher_error)) = (&pair[0], &pair[1]);
            let lost = value.abs() * (shift.abs() * shift.epsilon() + shift_error);
            (value.clone() * shift + higher, error.clone() * shift.abs() + higher_error + lost)
        };
        row = row.windows(2).map(next).collect();
        row[0].clone()
    };
    let (values, errors) = (0..moments.values.len()).map(round).unzip();
    HigherMoments { values, errors }
}
