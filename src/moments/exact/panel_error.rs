//! The error that one panel of the path leaves in the orthant probabilities.

use super::leg::Leg;
use super::start::Independent;
use crate::real::Real;
use crate::real::lanes::{Kernel, Lanes};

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
    f64::vectorized(Defects { start, leg }, f64::MANTISSA_DIGITS).sqrt() * DEFECT_WEIGHT
}

/// The sum of the squared defects.
struct Defects<'a, R> {
    start: &'a Independent<R>,
    leg: &'a Leg<'a, R>,
}

impl<R: Real> Kernel<f64> for Defects<'_, R> {
    type Output = f64;

    #[inline(always)]
    fn run<L: Lanes<Real = f64>>(self, zero: L) -> f64 {
        let (Self { start, leg }, mut total) = (self, zero.clone());
        for first in (0..leg.rises.len()).step_by(L::WIDTH) {
            let rises = &leg.rises[first..][..L::WIDTH];
            let (of_tie, of_logarithm) =
                (zero.load(rises, |rise| &rise[0]), zero.load(rises, |rise| &rise[1]));
            let (before, after) =
                (plain(&start.probabilities[first..], &zero), plain(&leg.probabilities[first..], &zero));
            let defect = of_tie
                - &((of_logarithm.exp() * &after - &before) * &plain(&start.densities[first..], &zero));
            total = defect.clone().mul_add(&defect, &total);
        }
        total.total()
    }
}

/// The first of some `values`, in lanes of `f64`.
#[inline(always)]
fn plain<L: Lanes<Real = f64>>(values: &[impl Real], zero: &L) -> L {
    let values = &values[..L::WIDTH];
    zero.gather(|lane| values[lane].to_f64())
}
