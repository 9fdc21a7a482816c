//! The engine of the paper's Lemma 4.3 and Appendix B: the convolution of C with the largest own part, by FFT
//! on an even grid.

mod scheme;
mod spectral;
mod trapezoid;

pub use scheme::Scheme;

use super::reduced::{Leaders, ReducedLaw, Samples, add_tie};
use crate::error::{Error, Result};
use crate::factors::CommonFactor;
use crate::limits;
use crate::model::Number;
use crate::moments::{Accuracy, Engine, Moments};
use crate::numeric::Matrix;
use crate::numeric::search::bisect;
use crate::numeric::tails;
use crate::real::Real;

/// The step that the paper settles on.
const PAPER_DELTA: f64 = 5e-5;
/// The paper's grids end about where the tail falls under 10⁻¹⁴.
const PAPER_TAIL_DIGITS: f64 = 14.0;
/// Asked of the run that measures a low-order scheme's error. It gives about ten, more than such a scheme has.
const CHECK_DIGITS: f64 = 8.0;
/// Points summed apart before they join a total, which would otherwise round a long grid's small terms away.
const BLOCK: usize = 1024;

/// The engine of Wolf, Grzelak and Deelstra: the law of C + maxᵢ Aᵢ as a convolution, by FFT on a grid of step δ.
///
/// By default the scheme is [`Scheme::Spectral`] and δ follows from the accuracy asked for. On a
/// [fixed grid](Engine::has_fixed_grid) the errors reported are the distances from that default, whose own
/// work is not counted in [`evaluations`](Moments::evaluations).
///
/// ```
/// use ctd::{Accuracy, CommonFactor, Engine, Fft, Scheme};
///
/// let law = CommonFactor::new(vec![0.001, 0.002], vec![4e-5, 7e-5], 2e-5)?;
/// let exact = Fft::new().moments(&law, Accuracy::new(13.0))?;
/// let rough = Fft::new().scheme(Scheme::Paper).delta(5e-4).moments(&law, Accuracy::new(13.0))?;
/// assert!(rough.mean - exact.mean > 1e-4 && rough.mean - exact.mean <= rough.mean_error);
/// # Ok::<(), ctd::Error>(())
/// ```
///
/// # Errors
/// As an [`Engine`] it returns [`Error::Setting`] if δ is not positive, [`Error::Limit`] if δ makes a grid
/// past [`limits::GRID_SAMPLES`], and [`Error::Unsupported`] if no grid within that limit resolves the law.
/// That takes two narrow parts at one place: any one of C and the Aᵢ may be as narrow as it likes.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Fft {
    scheme: Scheme,
    delta: Option<Number>,
    skips_check: bool,
}

impl Fft {
    /// The spectral scheme, on a grid that meets the accuracy asked for.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the scheme. Those of low order take δ = 5e-5, as the paper does, unless one is set.
    #[must_use]
    pub fn scheme(self, scheme: Scheme) -> Self {
        Self { scheme, ..self }
    }

    /// Fixes the step δ of the grid, in the units of a spread.
    #[must_use]
    pub fn delta(self, delta: impl Into<Number>) -> Self {
        Self { delta: Some(delta.into()), ..self }
    }

    /// The same without the second run that measures a fixed grid's error, so that the first alone can be timed.
    pub(crate) fn unchecked(self) -> Self {
        Self { skips_check: true, ..self }
    }

    fn fixed_delta(&self) -> Option<Number> {
        self.delta.clone().or_else(|| (self.scheme != Scheme::Spectral).then(|| PAPER_DELTA.into()))
    }

    /// The points of a fixed grid in [0, L], where P\[M > L\] falls under `tail`: what the paper's Table 2 counts.
    pub(crate) fn points<R: Real>(&self, law: &CommonFactor<R>, tail: f64) -> Option<u64> {
        let delta = self.fixed_delta()?.to_f64();
        let deviation = |own: &R| (own.to_f64() + law.common_variance.to_f64()).sqrt();
        let spreads = || law.means.iter().map(R::to_f64).zip(law.own_variances.iter().map(deviation));
        // So far out, the tail of the maximum is the sum of the spreads' tails.
        let beyond =
            |x: f64| spreads().map(|(mean, deviation)| ((mean - x) / deviation).normal().0).sum::<f64>();
        let farthest = spreads().map(|(mean, deviation)| mean + 40.0 * deviation).fold(0.0, f64::max);
        let high = bisect((0.0, farthest), f64::MANTISSA_DIGITS, |x| beyond(*x) >= tail).1;
        Some((high / delta).ceil() as u64 + 1)
    }

    fn run<R: Real>(&self, law: &CommonFactor<R>, accuracy: Accuracy, hessian: bool) -> Result<Moments<R>> {
        let digits = accuracy.digits(law.bits());
        let Some(delta) = self.fixed_delta() else {
            return convolve(law, Scheme::Spectral, None, digits, hessian);
        };
        if !(delta.to_f64() > 0.0 && delta.to_f64().is_finite()) {
            return Err(Error::setting(
                "delta",
                format!("must be a positive step such as 5e-5, not {delta}"),
            ));
        }
        let mut moments = convolve(law, self.scheme, Some(delta.to_real(law.bits())), digits, hessian)?;
        if self.skips_check {
            return Ok(moments);
        }
        // Halving δ would misjudge a grid that steps over a narrow part, and costs more than the exact answer.
        let digits = if self.scheme == Scheme::Spectral { digits } else { CHECK_DIGITS };
        let exact = convolve(law, Scheme::Spectral, None, digits, false)?;
        let distance = |a: &R, b: &R| (a.clone() - b).abs();
        moments.mean_error = distance(&moments.mean, &exact.mean) + exact.mean_error;
        moments.variance_error = distance(&moments.variance, &exact.variance) + exact.variance_error;
        let gaps = moments.probabilities.iter().zip(&exact.probabilities).map(|(a, b)| distance(a, b));
        moments.probability_error = gaps
            .fold(distance(&moments.base_probability, &exact.base_probability), R::max)
            + exact.probability_error;
        if [&moments.mean_error, &moments.variance_error, &moments.probability_error]
            .iter()
            .all(|e| e.is_finite())
        {
            Ok(moments)
        } else {
            Err(Error::unsupported(format!(
                "a grid of step {delta} misses the spreads altogether; lower delta"
            )))
        }
    }
}

impl<R: Real> Engine<R> for Fft {
    fn name(&self) -> String {
        match self.fixed_delta() {
            None => "fft".into(),
            Some(delta) => format!("fft ({}, delta {delta})", self.scheme),
        }
    }

    fn moments(&self, law: &CommonFactor<R>, accuracy: Accuracy) -> Result<Moments<R>> {
        self.run(law, accuracy, false)
    }

    fn moments_with_hessian(&self, law: &CommonFactor<R>, accuracy: Accuracy) -> Result<Moments<R>> {
        self.run(law, accuracy, true)
    }

    fn has_fixed_grid(&self) -> bool {
        self.fixed_delta().is_some()
    }
}

fn convolve<R: Real>(
    law: &CommonFactor<R>,
    scheme: Scheme,
    delta: Option<R>,
    digits: f64,
    hessian: bool,
) -> Result<Moments<R>> {
    let reach = tails::reach(match scheme {
        // What a tail or an alias costs the variance is its size times the square of the grid's width.
        Scheme::Spectral => digits + 3.0 + (digits * (law.means.len() + 1) as f64).log10(),
        Scheme::Paper | Scheme::Trapezoid => digits.max(PAPER_TAIL_DIGITS),
    });
    let is_random = law.own_variances.iter().chain([&law.common_variance]).any(|variance| *variance > 0.0);
    let mut reduced_law = match &delta {
        Some(delta) if scheme == Scheme::Paper && is_random => {
            let means = law.means.iter().map(|mean| delta.clone() / 2.0 + mean).collect();
            ReducedLaw::new(&CommonFactor { means, ..law.clone() }, reach)
        }
        _ => ReducedLaw::new(law, reach),
    };
    let reduced = match (reduced_law.settled(hessian), delta) {
        (Some(moments), _) => moments,
        (None, Some(delta)) if scheme != Scheme::Spectral => {
            reduced_law = reduced_law.in_units_of(delta);
            trapezoid::moments(&reduced_law, hessian)?
        }
        (None, delta) => {
            spectral::moments(&reduced_law, delta.map(|delta| delta / &reduced_law.unit), hessian)?
        }
    };
    Ok(reduced_law.restore(reduced))
}

/// The length of a transform that holds `points`, if a grid so long is within the limit.
fn transform_length<R: Real>(points: f64, reduced_law: &ReducedLaw<R>) -> Result<usize> {
    let bits = reduced_law.floor.bits();
    // A wider number takes more room, and lives on the heap.
    let size = if bits <= f64::MANTISSA_DIGITS { 1 } else { u64::from(bits / 64) + 6 };
    let limit = limits::GRID_SAMPLES / (size * (reduced_law.parts.len() as u64 + 2));
    let points = if points.is_nan() { u64::MAX } else { points.ceil() as u64 };
    limits::check("points of the fft grid (raise delta)", points, 1 << limit.max(1).ilog2())?;
    Ok((points as usize).next_power_of_two().max(4))
}

/// How much of a unit of density at one point of the grid ends above the floor, and at it, once C is added.
struct FloorShares<R> {
    above: R,
    at_floor: R,
}

/// Pᵢ = Σ gᵢ · above, and the Hessian, as sums over the grid.
fn probabilities<R: Real>(
    parts: &[Samples<R>],
    shares: impl Iterator<Item = FloorShares<R>>,
    bits: u32,
    hessian: bool,
) -> (Vec<R>, Option<Matrix<R>>) {
    let mut leaders = Leaders::new(parts.len(), bits);
    let mut probabilities = vec![R::from_f64(0.0, bits); parts.len()];
    let mut block = probabilities.clone();
    let mut flush = |block: &mut [R]| {
        for (probability, sum) in probabilities.iter_mut().zip(block) {
            *probability += std::mem::replace(sum, R::from_f64(0.0, bits));
        }
    };
    let mut hessian = hessian.then(|| Matrix::zeros(parts.len(), parts.len(), bits));
    for (point, FloorShares { above, at_floor }) in shares.enumerate() {
        leaders.visit(parts, point);
        for (sum, density) in block.iter_mut().zip(&leaders.densities) {
            *sum += density.clone() * &above;
        }
        if point % BLOCK == BLOCK - 1 {
            flush(&mut block);
        }
        if let Some(hessian) = &mut hessian {
            for (i, density) in leaders.densities.iter().enumerate() {
                hessian[(i, i)] += density.clone() * &at_floor;
            }
            leaders.ties(parts, point, |i, j, density| add_tie(hessian, i + 1, j + 1, density * &above));
        }
    }
    flush(&mut block);
    (probabilities, hessian)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_grid_is_as_long_as_in_table_2() {
        for (t, printed) in [(5.0, [83, 818, 7563]), (20.0, [158, 1483, 14219])] {
            let variance = |kappa: f64, xi: f64| xi * xi * crate::model::decay(&(2.0 * kappa), &t);
            let own = vec![variance(0.0078, 0.0018), variance(0.0076, 0.0023)];
            let law = CommonFactor::new(vec![0.000845, 0.001514], own, 0.0).unwrap();
            for (delta, printed) in [5e-4, 5e-5, 5e-6].into_iter().zip(printed) {
                let points = Fft::new().delta(delta).points(&law, 1e-14).unwrap();
                // The paper does not state where it ends its grid: 6%, to the nearest percent.
                assert!((points as f64 / f64::from(printed) - 1.0).abs() < 0.065, "{points}, not {printed}");
            }
            assert_eq!(Fft::new().points(&law, 1e-14), None);
        }
    }
}
