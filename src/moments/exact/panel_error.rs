//! The error that one panel of the path leaves in the orthant probabilities.

use super::start::Independent;
use super::walk::Leg;
use crate::real::Real;

/// On 4,000 random laws the true error was a sixth of the defects' norm at the median, and 4.6 times it at worst.
const DEFECT_WEIGHT: f64 = 6.0;

/// The error of a panel from the squares of its Legendre coefficients, leaving out what `noise` would explain.
///
/// The n nodes show the coefficients up to degree n − 1, while the error comes from degree 2n. Their fall over the upper
/// half of what is seen is taken to go on for twice as long again.
pub(super) fn by_coefficients<R: Real>(squares: &[R], noise: &R) -> R {
    let nodes = squares.len();
    // A symmetry can cancel any one coefficient, so each is paired with its neighbour.
    let envelope =
        |k: usize| ((squares[k].clone() + &squares[k + 1]).sqrt() - noise.clone() * 2.0) * (2 * k + 1) as f64;
    let (middle, last) = (envelope(nodes / 2 - 2), envelope(nodes - 2).max(noise.like(0.0)));
    if last >= middle || last == 0.0 { last } else { (last.clone() / middle).square() * last }
}

/// The error of a short panel over the whole path, whose nodes are too few to show a fall of coefficients.
///
/// The rise of W_S = d_S g_S is found twice: by the quadrature of W′_S, and from those of g′_S and (ln d_S)′. The
/// *defect* between the two is of the same order as their errors.
pub(super) fn by_defects<R: Real>(start: &Independent<R>, leg: &Leg<'_, R>) -> f64 {
    let defect = |set: usize| {
        let [of_tie, of_logarithm] = leg.rises[set];
        let (before, after) = (start.probabilities[set].to_f64(), leg.probabilities[set].to_f64());
        of_tie - start.densities[set] * (of_logarithm.exp() * after - before)
    };
    (1..leg.rises.len()).map(|set| defect(set).powi(2)).sum::<f64>().sqrt() * DEFECT_WEIGHT
}
