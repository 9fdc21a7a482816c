//! The maximum of any normal vector, by the tie recursion.

use super::central::{HigherMoment, past_the_second};
use super::exact::{self, Exact, Spreads};
use super::results::{Accuracy, Moments};
use crate::error::{Error, Result};
use crate::factors::difference_variance;
use crate::limits;
use crate::numeric::search::pairs;
use crate::numeric::tails::reach;
use crate::numeric::threads::Threads;
use crate::numeric::{Matrix, NormalVector};
use crate::real::{Real, digits_of, sum};
use crate::warning::Warning;

/// The digits past those asked for, at the first try and at the second. The variance states twice the error that the
/// recursion aims at, and a path that is split can state more.
const SPARE_DIGITS: [f64; 2] = [0.4, 2.0];
/// The digits of the working precision that are left for rounding, when no accuracy is asked for.
const ROUNDING_DIGITS: f64 = 1.5;
/// The digits past those of the precision to which a missing floor is out of reach.
const TAIL_DIGITS: f64 = 4.0;

/// Finds the law of M = max(X₁ … Xₙ) for a normal vector, or of max(floor, X₁ … Xₙ).
///
/// It serves up to [`EXACT_CURRENCIES`](limits::EXACT_CURRENCIES) variables, of which a floor is one. The work doubles
/// with each.
///
/// ```
/// use ctd::{Matrix, Maximum, NormalVector};
///
/// // The larger of two independent standard normals has the mean 1/√π.
/// let law = NormalVector::new(vec![0.0; 2], Matrix::from_fn(2, 2, |i, j| f64::from(i == j)))?;
/// let maximum = Maximum::new().of(&law)?;
/// assert!((maximum.mean - 0.5641895835477563_f64).abs() < 1e-14);
/// assert!((Maximum::new().floor(0.0).of(&law)?.floor_probability - 0.25_f64).abs() < 1e-14);
/// # Ok::<(), ctd::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Maximum<R> {
    floor: Option<R>,
    accuracy: Option<Accuracy>,
    order: usize,
}

/// The moments of a [`Maximum`], with estimates of their absolute errors.
///
/// Variables that are always equal share their probability, and the infinite curvature between them is left out of the
/// Hessian.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct MaxMoments<R> {
    /// E\[M\].
    pub mean: R,
    /// Var M.
    pub variance: R,
    /// Each variable's probability of being the largest, which is also ∂E\[M\]/∂μᵢ.
    pub probabilities: Vec<R>,
    /// The probability that the floor is the largest; 0 if there is none.
    pub floor_probability: R,
    /// ∂²E\[M\]/∂μᵢ∂μⱼ.
    pub hessian: Matrix<R>,
    /// The moments from the third to the [`order`](Maximum::order).
    pub higher: Vec<HigherMoment<R>>,
    /// The error of the mean.
    pub mean_error: R,
    /// The error of the variance.
    pub variance_error: R,
    /// The error of any one probability.
    pub probability_error: R,
    /// The error of any one entry of the Hessian.
    pub hessian_error: R,
    /// What the reader of these results should know.
    pub warnings: Vec<Warning>,
}

impl<R: Real> Maximum<R> {
    /// No floor, two moments, and as many digits as the law's precision gives.
    pub fn new() -> Self {
        Self { floor: None, accuracy: None, order: 2 }
    }

    /// A constant that takes part in the maximum.
    #[must_use]
    pub fn floor(self, floor: R) -> Self {
        Self { floor: Some(floor), ..self }
    }

    /// The accuracy of the mean, the variance and the probabilities, whose scale is the largest standard deviation.
    /// To miss it is an error. Without one, a result that has under half of the precision's digits carries a warning.
    #[must_use]
    pub fn accuracy(self, accuracy: Accuracy) -> Self {
        Self { accuracy: Some(accuracy), ..self }
    }

    /// The highest moment, up to [`limits::ORDER`].
    #[must_use]
    pub fn order(self, order: usize) -> Self {
        Self { order, ..self }
    }

    /// The moments for one law.
    ///
    /// # Errors
    /// [`Error::Limit`] for too many variables or too high an order, [`Error::Setting`] for a floor that is not finite
    /// or a law of no variables, [`Error::NotConverged`] if the accuracy is missed, and [`Error::Overflow`].
    pub fn of(&self, law: &NormalVector<R>) -> Result<MaxMoments<R>> {
        Ok(self.of_each(std::slice::from_ref(law))?.swap_remove(0))
    }

    /// The moments for each of several laws. They share vector instructions and rayon's threads, and no law's result
    /// depends on the others.
    ///
    /// # Errors
    /// Those of [`of`](Self::of), for the first law that has one.
    pub fn of_each(&self, laws: &[NormalVector<R>]) -> Result<Vec<MaxMoments<R>>> {
        limits::check("order", self.order as u64, limits::ORDER)?;
        if self.floor.as_ref().is_some_and(|floor| !floor.is_finite()) {
            return Err(Error::setting("floor", "must be finite; leave it out for none"));
        }
        for law in laws {
            if law.means.is_empty() {
                return Err(Error::setting("means", "give one or more"));
            }
            let count = law.means.len() as u64 + u64::from(self.floor.is_some());
            limits::check("variables of a maximum, with its floor", count, limits::EXACT_CURRENCIES)?;
        }
        Threads::default().map_batches(laws, exact::BATCH, &|laws| {
            let (laws, mut all) = (Vec::from_iter(laws.iter().map(|law| self.lift(law))), Vec::new());
            for alike in laws.chunk_by(|a, b| a.base.bits() == b.base.bits()) {
                for (law, exact) in alike.iter().zip(self.solve(alike, SPARE_DIGITS[0])) {
                    all.push(self.finish(law, exact)?);
                }
            }
            Ok(all)
        })
    }

    /// The recursion always has a floor, at 0. Where the caller's is missing or far off, it gets one just out of reach.
    fn lift<'a>(&self, NormalVector { means, covariance }: &'a NormalVector<R>) -> Lifted<'a, R> {
        let (top, zero) = (means.iter().cloned().fold(means[0].clone(), R::max), means[0].like(0.0));
        let scale = (0..means.len()).map(|i| covariance[(i, i)].clone()).fold(zero.clone(), R::max).sqrt();
        let depth = match scale > 0.0 {
            true => {
                let reach = reach(digits_of(zero.bits()) + TAIL_DIGITS) + (self.order as f64).sqrt();
                scale.clone() * reach + top.abs() * zero.epsilon() * 2.0
            }
            false => top.abs() + f64::from(top == 0.0),
        };
        let base = self.floor.iter().map(|floor| zero.clone() + floor).fold(top - depth, R::max);
        Lifted { means: means.iter().map(|mean| mean.clone() - &base).collect(), covariance, base, scale }
    }

    fn aim(&self, spare: f64, bits: u32) -> Accuracy {
        Accuracy::new(
            self.accuracy.map_or(digits_of(bits) - ROUNDING_DIGITS, |asked| asked.digits(bits) + spare),
        )
    }

    fn solve(&self, laws: &[Lifted<'_, R>], spare: f64) -> Vec<Exact<R>> {
        let (bits, accuracy) = (laws[0].base.bits(), self.aim(spare, laws[0].base.bits()));
        let spreads =
            laws.iter().map(|Lifted { means, covariance, .. }| Spreads { means, covariance, accuracy });
        Exact::careful(&Vec::from_iter(spreads), bits)
    }

    /// Holds the first try to the accuracy, and adds the higher moments.
    fn finish(&self, law: &Lifted<'_, R>, mut exact: Exact<R>) -> Result<MaxMoments<R>> {
        let (scale, mut moments, mut warnings) = (&law.scale, law.moments(&exact), Vec::new());
        let (error, bits) = (moments.relative_error(scale), scale.bits());
        match self.accuracy {
            Some(accuracy) if error > accuracy.tolerance::<R>(bits) => {
                exact = self.solve(std::slice::from_ref(law), SPARE_DIGITS[1]).swap_remove(0);
                moments = law.moments(&exact);
                moments.insist(accuracy, scale, "ask for fewer, or work at a higher precision")?;
            }
            None if error > scale.epsilon().sqrt() => {
                warnings.push(Warning::FewDigits { error: error.to_f64() })
            }
            _ => {}
        }
        let Moments { mean, variance, probabilities, mean_error, variance_error, probability_error, .. } =
            moments;
        let mut higher = Vec::new();
        if self.order > 2 {
            let (centre, accuracy) = (mean.clone() - &law.base, self.aim(SPARE_DIGITS[0], bits));
            let about = exact::higher_moments(&law.means, law.covariance, &centre, self.order, accuracy)?;
            higher = past_the_second(&about, &mean, &mean_error);
        }
        Ok(MaxMoments {
            floor_probability: moments.base_probability,
            hessian: moments.hessian.unwrap_or_else(|| Matrix::zeros(0, 0, bits)),
            hessian_error: law.hessian_error(&probability_error) + exact.crowding() * &probability_error,
            mean,
            variance,
            probabilities,
            higher,
            mean_error,
            variance_error,
            probability_error,
            warnings,
        })
    }
}

impl<R: Real> Default for Maximum<R> {
    fn default() -> Self {
        Self::new()
    }
}

/// A law whose means are measured from a `base`, which is its floor or lies out of reach.
struct Lifted<'a, R> {
    means: Vec<R>,
    covariance: &'a Matrix<R>,
    base: R,
    /// The largest standard deviation.
    scale: R,
}

impl<R: Real> Lifted<'_, R> {
    /// The moments with the base added back, and with the rounding of the means in their errors.
    fn moments(&self, exact: &Exact<R>) -> Moments<R> {
        let mut moments = exact.moments();
        let rounding = moments.mean.clone() * self.base.epsilon();
        let diagonal = moments.hessian.iter().flat_map(|h| (0..h.rows()).map(|i| h[(i, i)].clone()));
        moments.probability_error += diagonal.fold(rounding.like(0.0), R::max) * &rounding;
        moments.variance_error += rounding * &self.scale;
        moments.mean += &self.base;
        moments.mean_error += moments.mean.abs() * self.base.epsilon();
        moments
    }

    /// An entry is a sum of the densities of ties. Each is φ(z)/√D times a probability, and has the rounding of D.
    fn hessian_error(&self, probability_error: &R) -> R {
        let zero = self.base.like(0.0);
        let mean = |i: usize| if i == 0 { &zero } else { &self.means[i - 1] };
        let variance = |i: usize| if i == 0 { &zero } else { &self.covariance[(i - 1, i - 1)] };
        let of_tie = |(i, j): (usize, usize)| {
            let difference = Some(difference_variance(self.covariance, i, j)).filter(|d| *d > 0.0)?;
            let bell = ((mean(i).clone() - mean(j)).square() / &difference * -0.5).exp();
            let rounding = (variance(i).clone() + variance(j)) / &difference * zero.epsilon() * 4.0;
            Some((rounding * bell.sqrt() + bell.min(probability_error.clone() * 2.0)) / difference.sqrt())
        };
        sum(zero.bits(), pairs(self.means.len() + 1).filter_map(of_tie))
    }
}
