//! Moments of any order, about any point, from the closed forms of [`symbolic`](crate::symbolic).
//!
//! Given one variable, M − centre is the larger of a floor and a normal variable, whose moments are closed
//! forms. What is left is one integral, taken adaptively.

use super::reduced::{Leaders, ReducedLaw};
use crate::error::{Error, Result};
use crate::factors::CommonFactor;
use crate::limits;
use crate::moments::Accuracy;
use crate::numeric::kronrod::{Integrals, Quadrature, breaks};
use crate::numeric::tails;
use crate::real::{Real, digits_of, sum};
use crate::symbolic::{Expression, Rounded};

/// E\[(M − centre)ᵏ\] for k = 1, 2, …, at index k − 1.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct HigherMoments<R> {
    pub(crate) values: Vec<R>,
    /// Their absolute errors.
    pub(crate) errors: Vec<R>,
}

impl<R: Real> HigherMoments<R> {
    pub(super) fn finite(self) -> Result<Self> {
        let is_finite = self.values.iter().chain(&self.errors).all(R::is_finite);
        if is_finite { Ok(self) } else { Err(Error::Overflow { what: "a higher moment" }) }
    }
}

/// The moments of the maximum about `centre`, up to `order`, under the paper's model.
///
/// Moment k is as accurate as asked relative to the k-th absolute moment of a normal variable with the law's
/// scale, or to its own size if that is larger.
pub(crate) fn moments_about<R: Real>(
    law: &CommonFactor<R>,
    centre: &R,
    order: usize,
    accuracy: Accuracy,
) -> Result<HigherMoments<R>> {
    let kernel = Kernel::new(order, accuracy, law.means.len(), law.bits())?;
    let reduced_law = ReducedLaw::new(law, kernel.reach);
    let ReducedLaw { parts, common, reach, unit, origin, .. } = &reduced_law;
    if reduced_law.settled(false).is_some() {
        let maximum = if parts.is_empty() { centre.like(0.0) } else { origin.clone() };
        return kernel.finish(kernel.constant(&(maximum - centre)), &centre.like(1.0), reduced_law.scale());
    }
    let (shift, floor) = ((origin.clone() - centre) / unit, -centre.clone() / unit);
    let given = |h: &R| {
        kernel.of_maximum(&floor, &(h.clone() + &shift), &(h.clone() - &reduced_law.floor), &common.deviation)
    };
    let mut features: Vec<_> =
        parts.iter().map(|part| (part.mean.clone(), part.deviation.clone() * *reach)).collect();
    features.push((reduced_law.floor.clone(), common.deviation.clone() * *reach));
    // Below this range a part is never the largest, or never above the floor.
    let low = reduced_law.highest(-reach).max(common.at(-reach) + &reduced_law.floor);
    let sample =
        |nodes: &[R]| parts.iter().map(|part| part.sample(nodes.iter().cloned())).collect::<Vec<_>>();
    let mut leaders = Leaders::new(parts.len(), law.bits());
    let mut integrals =
        kernel.integrate(&breaks(low.clone(), reduced_law.highest(*reach), &features), |nodes| {
            let samples = sample(nodes);
            let weighted = nodes.iter().enumerate().map(|(point, h)| {
                leaders.visit(&samples, point);
                (sum(law.bits(), leaders.densities.iter().cloned()), given(h))
            });
            weighted.collect()
        });
    // All the mass up to there counts as lying there, which is exact for a constant part.
    let mass =
        sample(std::slice::from_ref(&low)).iter().fold(low.like(1.0), |mass, part| mass * &part.cdf[0]);
    for ((value, error), (moment, size)) in
        integrals.values.iter_mut().zip(&mut integrals.errors).zip(given(&low))
    {
        *value += moment * &mass;
        *error += size * &mass * mass.epsilon();
    }
    kernel.finish(integrals, unit, reduced_law.scale())
}

/// The moments of the larger of a constant and a normal variable, and how to integrate them.
struct Kernel<R> {
    /// E\[Zʲ; Z > −u\] for a standard normal Z and j = 0 … order, as forms in u.
    truncated: Vec<Rounded<R>>,
    /// (k − 1)!!, which is about E|Z|ᵏ, for k = 1 … order. The integrands are divided by it.
    sizes: Vec<R>,
    quadrature: Quadrature<R>,
    reach: f64,
    /// The probability left out in the tails, with the weight that a moment gives it.
    neglected: R,
}

impl<R: Real> Kernel<R> {
    fn new(order: usize, accuracy: Accuracy, spreads: usize, bits: u32) -> Result<Self> {
        limits::check("the order of a moment", order as u64, limits::ORDER)?;
        let digits = (accuracy.digits(bits) + 2.0).min(digits_of(bits) + 1.0);
        let double_factorial =
            |k: usize| (1..k).rev().step_by(2).fold(R::from_f64(1.0, bits), |p, j| p * j as f64);
        Ok(Self {
            truncated: Expression::truncated_moments()
                .take(order + 1)
                .map(|form| form.rounded(bits))
                .collect(),
            sizes: (1..=order).map(double_factorial).collect(),
            quadrature: Quadrature::new(digits, bits),
            // zᵏ φ(z) peaks at √k, and falls faster than φ does from there on.
            reach: tails::reach(digits + ((spreads + 1) as f64).log10()) + (order as f64).sqrt(),
            neglected: crate::real::power_of_ten(-digits, bits),
        })
    }

    /// E\[max(floor, mean + deviation·Z)ᵏ\] over its size for each k, with a bound on its rounding in units of ε.
    ///
    /// `gap` is mean − floor, which the caller has without cancellation. Expanding in powers of Z, and not of
    /// the excess over the floor, keeps every term small when the floor is many deviations away.
    fn of_maximum(&self, floor: &R, mean: &R, gap: &R, deviation: &R) -> Vec<(R, R)> {
        let (zero, one) = (gap.like(0.0), gap.like(1.0));
        let limit = deviation.clone() * (2.0 * self.reach);
        if *deviation == 0.0 || *gap < -limit.clone() {
            return self.powers(if *gap > 0.0 { mean } else { floor });
        }
        let out_of_reach = *gap > limit;
        let u = if out_of_reach { zero.clone() } else { gap.clone() / deviation };
        let (normal, below) = if out_of_reach {
            ((one.clone(), zero.clone()), zero)
        } else {
            (u.normal(), (-u.clone()).normal().0)
        };
        // Row k of this triangle holds E[(mean + deviation·Z)ᵏ (deviation·Z)ʲ; Z > −u], and the size of its terms.
        let mut power = one.clone();
        let mut row: Vec<(R, R)> = (self.truncated.iter())
            .map(|form| {
                let moment = form.evaluate(&u, &one, &normal) * &power;
                power *= deviation;
                (moment.clone(), moment.abs())
            })
            .collect();
        let moments = self.powers(floor).into_iter().zip(&self.sizes).enumerate().map(
            |(k, ((at_floor, rounding), size))| {
                for j in 0..row.len() - k - 1 {
                    row[j] = (
                        row[j].0.clone() * mean + &row[j + 1].0,
                        row[j].1.clone() * mean.abs() + &row[j + 1].1,
                    );
                }
                (
                    at_floor * &below + row[0].0.clone() / size,
                    rounding * &below + row[0].1.clone() * (k + 4) as f64 / size,
                )
            },
        );
        moments.collect()
    }

    /// xᵏ over its size for each k, with a bound on its rounding in units of ε.
    fn powers(&self, x: &R) -> Vec<(R, R)> {
        let power = |(size, k): (&R, u32)| {
            let value = x.powi(k) / size;
            (value.clone(), value.abs() * f64::from(k + 1))
        };
        self.sizes.iter().zip(1..).map(power).collect()
    }

    fn constant(&self, x: &R) -> Integrals<R> {
        let (values, errors) =
            self.powers(x).into_iter().map(|(value, rounding)| (value, rounding * x.epsilon())).unzip();
        Integrals { values, errors, converged: true }
    }

    /// Integrates density × moments, where `given` has both for each node.
    fn integrate(&self, breaks: &[R], mut given: impl FnMut(&[R]) -> Vec<(R, Vec<(R, R)>)>) -> Integrals<R> {
        self.quadrature.integrate_noisy(breaks, self.sizes.len(), |nodes| {
            let at_nodes = given(nodes);
            let row = |k: usize| {
                let weighted = |(density, moments): &(R, Vec<(R, R)>)| {
                    (moments[k].0.clone() * density, moments[k].1.clone() * density)
                };
                at_nodes.iter().map(weighted).unzip()
            };
            (0..self.sizes.len()).map(row).collect()
        })
    }

    /// Restores the sizes and the unit, and adds the tails of a law of this `scale` to the errors.
    fn finish(&self, integrals: Integrals<R>, unit: &R, scale: &R) -> Result<HigherMoments<R>> {
        let mut moments = HigherMoments { values: vec![], errors: vec![] };
        for (((value, error), size), k) in
            integrals.values.into_iter().zip(integrals.errors).zip(&self.sizes).zip(1..)
        {
            let factor = unit.powi(k) * size;
            let value = value * &factor;
            let tails = if *scale > 0.0 {
                (scale.powi(k) * size + value.abs()) * &self.neglected
            } else {
                scale.clone()
            };
            moments.errors.push(error * factor + tails);
            moments.values.push(value);
        }
        let moments = moments.finite()?;
        match moments.values.last().zip(moments.errors.last()) {
            Some((best, error)) if !integrals.converged => Err(Error::not_converged(
                "the highest moment",
                best,
                error,
                "lower the order, or ask for fewer digits",
            )),
            _ => Ok(moments),
        }
    }
}

#[cfg(test)]
mod tests;
