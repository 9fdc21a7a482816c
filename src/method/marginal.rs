//! The spreads' law at one time. Those without variance are *still*, and only raise the floor of the maximum.

use std::borrow::Cow;

use crate::error::{Error, Result};
use crate::model::{Dynamics, PerSpread};
use crate::moments::Moments;
use crate::numeric::Matrix;
use crate::real::{Real, sum};

/// Past this mean or variance, the squares and cubes in the estimators would overflow.
const LARGEST: f64 = 1e50;

/// Places of spreads in the model.
pub(crate) type Places = PerSpread<usize>;

/// μ(t) and Σ(t). With f the floor, M = f + max(0, qᵢ − f) over the moving spreads.
pub(crate) struct Marginal<R> {
    pub(crate) time: R,
    pub(crate) means: PerSpread<R>,
    pub(crate) covariance: Matrix<R>,
    /// The spreads with a positive variance.
    pub(crate) moving: Places,
    /// The largest of zero and the still spreads.
    pub(crate) floor: R,
    /// The still spreads that lie on the floor.
    holders: Places,
    /// How many currencies do, the base included.
    sharers: f64,
}

impl<R: Real> Marginal<R> {
    /// The law at `time`, with the means of the smooth piece that holds `piece_time`.
    #[inline]
    pub(crate) fn new(dynamics: &Dynamics<R>, time: &R, piece_time: &R) -> Result<Self> {
        let (means, covariance) = (dynamics.means_on(time, piece_time), dynamics.covariance(time));
        check_size(means.iter().chain((0..means.len()).map(|i| &covariance[(i, i)])))?;
        let (mut moving, mut holders) = (Places::new(), Places::new());
        for i in 0..means.len() {
            if covariance[(i, i)] > 0.0 && dynamics.moves(i) { &mut moving } else { &mut holders }.push(i);
        }
        let (floor, sharers) = floor_of(&means, &mut holders, time.bits());
        Ok(Self { time: time.clone(), means, covariance, moving, floor, holders, sharers })
    }

    /// The floor alone, if no spread moves. It is then M itself.
    #[inline]
    pub(crate) fn certain_maximum(dynamics: &Dynamics<R>, time: &R, piece_time: &R) -> Result<R> {
        let means = dynamics.means_on(time, piece_time);
        check_size(means.iter())?;
        Ok(floor_of(&means, &mut (0..means.len()).collect(), time.bits()).0)
    }

    /// The means of some spreads, above the floor.
    pub(crate) fn means_of(&self, places: &[usize]) -> PerSpread<R> {
        places.iter().map(|&i| self.means[i].clone() - &self.floor).collect()
    }

    /// The covariance of some spreads, whose places ascend.
    pub(crate) fn covariance_of(&self, places: &[usize]) -> Cow<'_, Matrix<R>> {
        if places.len() == self.means.len() {
            Cow::Borrowed(&self.covariance)
        } else {
            Cow::Owned(self.covariance.select(places))
        }
    }

    /// The largest variance.
    pub(crate) fn widest(&self) -> R {
        self.moving.iter().map(|&i| self.covariance[(i, i)].clone()).fold(self.time.like(0.0), R::max)
    }

    /// The moments of M, from those of max(0, qᵢ − f) over the spreads in `places`.
    #[inline]
    pub(crate) fn embed(&self, places: &[usize], mut inner: Moments<R>) -> Moments<R> {
        let (size, bits) = (self.means.len(), self.time.bits());
        if places.len() == size {
            return inner;
        }
        inner.mean += &self.floor;
        inner.mean_error += self.floor.epsilon() * &self.floor;
        let share = inner.base_probability.clone() / self.sharers;
        let mut probabilities = vec![self.time.like(0.0); size];
        places.iter().zip(inner.probabilities).for_each(|(&i, p)| probabilities[i] = p);
        self.holders.iter().for_each(|&i| probabilities[i] = share.clone());
        let base_probability = if self.floor == 0.0 { share } else { self.time.like(0.0) };

        // Raising the floor is lowering every other mean.
        let hessian = inner.hessian.map(|inner| {
            let mut hessian = Matrix::zeros(size, size, bits);
            let mut total = self.time.like(0.0);
            for (a, &i) in places.iter().enumerate() {
                places.iter().zip(inner.row(a)).for_each(|(&j, entry)| hessian[(i, j)] = entry.clone());
                let row = sum(bits, inner.row(a).iter().cloned()) / self.sharers;
                for &holder in &self.holders {
                    (hessian[(i, holder)], hessian[(holder, i)]) = (-row.clone(), -row.clone());
                }
                total += row / self.sharers;
            }
            for &i in &self.holders {
                self.holders.iter().for_each(|&j| hessian[(i, j)] = total.clone());
            }
            hessian
        });
        Moments { probabilities, base_probability, hessian, ..inner }
    }
}

#[inline]
fn check_size<'a, R: Real>(mut values: impl Iterator<Item = &'a R>) -> Result<()> {
    match values.all(|value| value.abs() < LARGEST) {
        true => Ok(()),
        false => Err(Error::Overflow { what: "the mean or the variance of a spread" }),
    }
}

/// The largest of zero and the `still` spreads, and how many currencies lie on it. Only those spreads are kept.
#[inline]
fn floor_of<R: Real>(means: &[R], still: &mut Places, bits: u32) -> (R, f64) {
    let mut floor = still.iter().map(|&i| means[i].clone()).fold(R::from_f64(0.0, bits), R::max);
    still.retain(|i| means[*i] == floor);
    let sharers = still.len() as f64 + f64::from(floor == 0.0);
    if sharers > 1.0 {
        // The same value, written so that each of the tied currencies gets its share of the derivative.
        floor += sum(bits, still.iter().map(|&i| means[i].clone() - &floor)) / sharers;
    }
    (floor, sharers)
}
