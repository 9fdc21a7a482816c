//! What the walk is given of one law, and what it gives back.

use smallvec::SmallVec;

use super::Problem;

/// One law on one stretch.
pub(super) struct Leg<'a, R> {
    pub(super) problem: &'a Problem<'a, R>,
    /// The variances at the start of the path.
    pub(super) variances: &'a [f64],
    /// 1 − s at each node.
    pub(super) remaining: SmallVec<[R; 4]>,
    /// The quadrature weight of each node in s.
    pub(super) weights: SmallVec<[R; 4]>,
    /// g_S at the start of the stretch, which is moved on to its end.
    pub(super) probabilities: Vec<R>,
    /// On a longer stretch this takes, for each degree, the sum over the sets of the squared Legendre coefficient of g′_S
    /// times its importance.
    pub(super) squares: Vec<R>,
    /// On a longer stretch this takes, for each node, the sum of all W_S.
    pub(super) crowding: Vec<R>,
    /// On a short stretch this takes, for each set, the quadratures of W′_S and of (ln d_S)′.
    pub(super) rises: Vec<[f64; 2]>,
}
