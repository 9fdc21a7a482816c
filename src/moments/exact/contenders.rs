//! The distinct currencies that have a chance to be the cheapest.

use smallvec::{SmallVec, smallvec};

use crate::factors::difference_variance;
use crate::moments::results::Moments;
use crate::numeric::Matrix;
use crate::numeric::search::pairs;
use crate::numeric::tails::within_reach;
use crate::real::lanes::Arithmetic;
use crate::real::{Real, sum};

/// Up to so many contenders, the orthant probabilities have closed forms.
pub(super) const FEW: usize = 3;
/// The rounding error of a difference of covariances, in units of ε times the largest of them.
const ROUNDINGS: f64 = 8.0;
/// The path resolves a difference whose variance is this many ε of the largest. A smaller one is taken for zero.
const RESOLUTION: f64 = 256.0;
/// So is one that would cost more if it were kept. Rounding takes about this times ε/D from a pegged pair's moments, and
/// merging the pair takes √D.
const PEG_BALANCE: f64 = 0.01;

/// The currencies within reach of the top, with *twins* merged: those whose difference has no variance.
///
/// A spread without volatility is a twin of the base. Of two twins the lower is never the cheapest, and equal ones
/// share their probability. Values are measured from the highest mean, or the variance would cancel.
pub(super) struct Contenders<R> {
    /// μ.
    pub(super) means: Vec<R>,
    /// K.
    pub(super) covariance: Matrix<R>,
    /// Dᵢⱼ = Var(Xᵢ − Xⱼ), which is positive.
    pub(super) differences: Matrix<R>,
    /// The highest mean.
    pub(super) origin: R,
    /// The unit of all the above. It makes the mean of the Dᵢⱼ about 2, as it is for standard normals.
    pub(super) unit: R,
    /// The largest standard deviation of a spread.
    pub(super) scale: R,
    /// A bound on the probability of the currencies that were left out.
    pub(super) neglected: R,
    /// The error in the mean from merging currencies that are nearly twins.
    pub(super) blurred: R,
    /// For each currency, from the base on: its contender, and how many currencies share that one.
    places: Vec<Option<(usize, f64)>>,
}

/// Three contenders i, j and k, seen from the tie of the first two.
pub(super) struct Triple<R> {
    /// The mean of Xᵢ − Xₖ, given that tie.
    pub(super) lead: R,
    /// The determinant of the covariance of Xᵢ − Xⱼ and Xᵢ − Xₖ, which is the same in any order.
    pub(super) determinant: R,
}

impl<R: Real> Contenders<R> {
    pub(super) fn new(means: &[R], covariance: &Matrix<R>, reach: f64, bits: u32) -> Self {
        let (size, zero) = (means.len() + 1, R::from_f64(0.0, bits));
        let mean = |i: usize| if i == 0 { &zero } else { &means[i - 1] };
        let entry = |i: usize, j: usize| if i * j == 0 { &zero } else { &covariance[(i - 1, j - 1)] };
        let rounding = zero.epsilon() * ROUNDINGS;
        let differences = Matrix::symmetric(size, bits, |i, j| {
            let d = if i == j { zero.clone() } else { difference_variance(covariance, i, j) };
            if d > entry(i, i).clone().max(entry(j, j).clone()) * &rounding { d } else { zero.clone() }
        });
        let lead = |j: usize, i: usize| mean(j).clone() - mean(i);
        let classes_of_twins = |least: &R| {
            let variance = |i, j| if differences[(i, j)] > *least { &differences[(i, j)] } else { &zero };
            let mut classes: Vec<SmallVec<[usize; 2]>> = Vec::with_capacity(size);
            for i in within_reach(size, reach, lead, |j, i| variance(j, i).clone()) {
                match classes.iter_mut().find(|class| *variance(class[0], i) == 0.0) {
                    Some(class) => class.push(i),
                    None => classes.push(smallvec![i]),
                }
            }
            classes
        };

        let (mut classes, mut blurred) = (classes_of_twins(&zero), zero.clone());
        if classes.len() > FEW {
            let couples = pairs(classes.len()).map(|(a, b)| (classes[a][0], classes[b][0]));
            let widest = couples.clone().map(|pair| differences[pair].clone()).fold(zero.clone(), R::max);
            let balanced = (zero.epsilon().to_f64() * PEG_BALANCE).powf(2.0 / 3.0);
            let least = widest * (zero.epsilon() * RESOLUTION).max(zero.like(balanced));
            let close = couples.filter(|pair| differences[*pair] <= least);
            blurred = sum(bits, close.map(|pair| differences[pair].sqrt()));
            if blurred > 0.0 {
                classes = classes_of_twins(&least);
            }
        }

        // Twins have equal values. Taking their average shares a dual number's derivatives equally among them.
        let average = |class: &[usize], value: &dyn Fn(usize) -> R| match class {
            [only] => value(*only),
            _ => sum(bits, class.iter().map(|&i| value(i))) / class.len() as f64,
        };
        let count = classes.len();
        let mut covariance =
            Matrix::symmetric(count, bits, |a, b| match (&classes[a][..], &classes[b][..]) {
                ([i], [j]) => entry(*i, *j).clone(),
                (rows, columns) => average(rows, &|i| average(columns, &|j| entry(i, j).clone())),
            });
        let scale = (0..size).map(|i| entry(i, i).clone()).fold(zero.clone(), R::max).sqrt();
        let mut differences = Matrix::symmetric(count, bits, |i, j| shared(&covariance, i, j, j));
        let mut unit_variance = match count {
            1 => zero.like(1.0),
            _ => sum(bits, differences.entries().iter().cloned()) / (2 * count * (count - 1)) as f64,
        };
        // The closed forms take any unit. A power of two rounds nothing, which near twins would feel.
        let power_of_four = 4f64.powi((0.5 * unit_variance.to_f64().log2()) as i32);
        if count <= FEW && power_of_four.is_normal() {
            unit_variance = zero.like(power_of_four);
        }
        covariance
            .entries_mut()
            .iter_mut()
            .chain(differences.entries_mut())
            .for_each(|x| *x /= &unit_variance);
        let unit = unit_variance.sqrt();
        let origin = (0..size).map(|i| mean(i).clone()).fold(zero.clone(), R::max);
        let means =
            classes.iter().map(|class| average(class, &|i| mean(i).clone() - &origin) / &unit).collect();

        let mut places = vec![None; size];
        for (place, class) in classes.iter().enumerate() {
            class.iter().for_each(|&i| places[i] = Some((place, class.len() as f64)));
        }
        let left_out = if scale > 0.0 { places.iter().filter(|place| place.is_none()).count() } else { 0 };
        let neglected = zero.like(-0.5 * reach * reach).exp() * (left_out.min(16) as f64 / reach);
        Self { means, covariance, differences, origin, unit, scale, neglected, blurred, places }
    }

    pub(super) fn map<T>(&self, f: impl Fn(&R) -> T) -> Contenders<T> {
        Contenders {
            means: self.means.iter().map(&f).collect(),
            covariance: self.covariance.map(&f),
            differences: self.differences.map(&f),
            origin: f(&self.origin),
            unit: f(&self.unit),
            scale: f(&self.scale),
            neglected: f(&self.neglected),
            blurred: f(&self.blurred),
            places: self.places.clone(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.means.len()
    }

    pub(super) fn bits(&self) -> u32 {
        self.unit.bits()
    }

    /// μᵢ − μⱼ.
    #[inline]
    pub(super) fn gap(&self, i: usize, j: usize) -> R {
        self.means[i].clone() - &self.means[j]
    }

    /// Cov(Xᵢ − Xⱼ, Xᵢ − Xₖ).
    #[inline]
    pub(super) fn shared(&self, i: usize, j: usize, k: usize) -> R {
        shared(&self.covariance, i, j, k)
    }

    /// The rounding error of Dᵢⱼ.
    #[inline]
    pub(super) fn rounding(&self, i: usize, j: usize) -> R {
        self.covariance[(i, i)].clone().max(self.covariance[(j, j)].clone()) * self.unit.epsilon() * ROUNDINGS
    }

    /// The determinant is 0 if it is within its rounding error. It is most accurate when i is the base.
    #[inline]
    pub(super) fn triple(&self, i: usize, j: usize, k: usize) -> Triple<R> {
        let (shared, first, second) =
            (self.shared(i, j, k), &self.differences[(i, j)], &self.differences[(i, k)]);
        let determinant = first.clone() * second - shared.square();
        let rounding = (self.rounding(i, j) * second + self.rounding(i, k) * first) * 0.5;
        // Either of the two gives the lead. The one nearer to k does so without cancellation.
        let (near, far) = if *second <= self.differences[(j, k)] { (i, j) } else { (j, i) };
        Triple {
            lead: self.gap(near, k) - self.shared(near, far, k) / first * self.gap(near, far),
            determinant: if determinant > rounding { determinant } else { rounding.like(0.0) },
        }
    }

    /// The model's moments from those of the contenders, whose probabilities and Hessian have an entry for each.
    pub(super) fn restore(&self, reduced: Moments<R>) -> Moments<R> {
        let Self { origin, unit, scale, neglected, blurred, places, .. } = self;
        let zero = unit.like(0.0);
        let probability = |place: &Option<(usize, f64)>| match *place {
            Some((a, sharers)) => reduced.probabilities[a].clone() / sharers,
            None => zero.clone(),
        };
        let hessian = reduced.hessian.as_ref().map(|hessian| {
            Matrix::symmetric(places.len() - 1, zero.bits(), |i, j| match (places[i + 1], places[j + 1]) {
                (Some((a, first)), Some((b, second))) => {
                    hessian[(a, b)].clone() / (unit.clone() * (first * second))
                }
                _ => zero.clone(),
            })
        });
        // A tail matters at about this many deviations from the top, at the accuracy of `f64`.
        let width = scale.clone() * 8.0;
        Moments {
            mean: (reduced.mean * unit + origin).max(zero.clone()),
            variance: (reduced.variance * unit * unit).max(zero.clone()),
            probabilities: places[1..].iter().map(probability).collect(),
            base_probability: probability(&places[0]),
            hessian,
            mean_error: reduced.mean_error * unit
                + neglected.clone() * scale
                + blurred
                + origin.epsilon() * origin,
            variance_error: reduced.variance_error * unit * unit
                + (neglected.clone() * scale + blurred) * width,
            probability_error: reduced.probability_error + neglected + if *blurred > 0.0 { 0.5 } else { 0.0 },
            evaluations: reduced.evaluations,
        }
    }

    /// The same for Θ, in the means of `spreads`.
    pub(super) fn restore_third_derivatives(&self, reduced: &Matrix<R>, spreads: &[usize]) -> Matrix<R> {
        let (size, per_variance) = (spreads.len(), self.unit.like(1.0) / self.unit.square());
        let places =
            || spreads.iter().enumerate().filter_map(|(i, spread)| Some((i, self.places[spread + 1]?)));
        let mut theta = Matrix::zeros(size, size * size, self.bits());
        for (i, (a, first)) in places() {
            for (j, (b, second)) in places() {
                for (k, (c, third)) in places() {
                    let entry = reduced[(a, b * self.len() + c)].clone() * &per_variance;
                    let sharers = first * second * third;
                    theta[(i, j * size + k)] = if sharers > 1.0 { entry / sharers } else { entry };
                }
            }
        }
        theta
    }
}

/// Cov(Xᵢ − Xⱼ, Xᵢ − Xₖ).
#[inline(always)]
pub(super) fn shared<T: Arithmetic>(covariance: &Matrix<T>, i: usize, j: usize, k: usize) -> T {
    (covariance[(i, i)].clone() - &covariance[(i, j)]) + &(covariance[(j, k)].clone() - &covariance[(i, k)])
}
