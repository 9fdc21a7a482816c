//! The paper's algorithm: H = f_C ∗ Π Fᵢ on a grid, then E\[M\] = ∫ (1 − H) and E\[M²\] = ∫ 2x (1 − H) by the
//! trapezoid rule.

use super::{FloorShares, probabilities, transform_length};
use crate::error::Result;
use crate::moments::Moments;
use crate::moments::reduced::{Normal, ReducedLaw, Samples};
use crate::numeric::fourier::{Complex, product, transform};
use crate::real::{Real, sum};

/// The moments of a reduced law whose unit is δ, without their errors.
pub(super) fn moments<R: Real>(reduced_law: &ReducedLaw<R>, hessian: bool) -> Result<Moments<R>> {
    let (zero, reach) = (reduced_law.floor.like(0.0), reduced_law.reach);
    // The grid is offset + j for whole j, and passes through the floor. A floor too far off to be located
    // within a step is too far off to matter.
    let floor = reduced_law.floor.to_f64().round();
    let offset =
        if floor.abs() < 1.0 / f64::EPSILON { reduced_law.floor.clone() - floor } else { zero.clone() };
    let index = |x: R| (x - &offset).to_f64();
    let pad = reduced_law.common.at(reach).to_f64().floor();
    let first = index(reduced_law.highest(-reach)).floor().max(floor - pad) - 2.0;
    let points = index(reduced_law.highest(reach)).ceil() + 3.0 - first;
    let length = transform_length(points + 2.0 * pad, reduced_law)?;
    let (points, pad) = (points as usize, pad as usize);

    let mut parts: Vec<Samples<R>> = reduced_law
        .parts
        .iter()
        .map(|part| part.sample((0..points).map(|j| offset.clone() + (first + j as f64))))
        .collect();
    let kernel = kernel(&reduced_law.common, pad);
    // Entry j is the probability of the step up to the point first − pad + j.
    let steps = convolution(&parts, &kernel, length);

    // The tail is 1 from the floor to the start of the grid, where the rule is exact.
    let floor_at = floor - (first - pad as f64);
    let start = floor_at.max(0.0) as usize;
    let pivot = (index(reduced_law.pivot()).round() - (first - pad as f64)).max(start as f64);
    // The rule on the tail, summed by parts: a step up to j > start counts as lying at j − ½ for the mean,
    // and for the square as j(j − 1), which is (j − ½)² − ¼.
    let (mut above, mut mean, mut square) = (zero.clone(), zero.clone(), zero.clone());
    for (j, step) in steps.iter().enumerate().take(points + 2 * pad).skip(start + 1) {
        let x = j as f64 - pivot;
        above += step;
        mean += step.clone() * (x - 0.5);
        square += step.clone() * (x * (x - 1.0));
    }
    let base = zero.like(1.0) - above;
    mean += base.clone() * (start as f64 - pivot);
    square += base.clone() * (start as f64 - pivot).powi(2);

    // Central differences for densities: of second order too, and of unit mass however narrow a part is.
    for part in &mut parts {
        for j in 1..points - 1 {
            part.density[j] = (part.cdf[j + 1].clone() - &part.cdf[j - 1]) * 0.5;
        }
        part.density[0] = zero.clone();
        part.density[points - 1] = zero.clone();
    }
    // Entry k of the kernel takes point j to the floor when k = floor_at − j; it is even, so read it backward.
    let entry = |j: usize| (2 * pad + j) as f64 - floor_at;
    let mut below = sum(zero.bits(), kernel.iter().take(entry(0).max(0.0) as usize).cloned());
    let shares = (0..points).map(|j| {
        let weight = if entry(j) < 0.0 { None } else { kernel.get(entry(j) as usize) };
        let at_floor = weight.unwrap_or(&zero).clone();
        let above = at_floor.clone() * 0.5 + &below;
        below += &at_floor;
        FloorShares { above, at_floor }
    });
    let (probabilities, hessian) = probabilities(&parts, shares, zero.bits(), hessian);

    let variance = square - mean.square();
    let mut moments =
        Moments::new(mean + &offset + (first - pad as f64 + pivot), variance, probabilities, base);
    moments.hessian = hessian;
    moments.evaluations = (parts.len() * points + pad + 1) as u64;
    Ok(moments)
}

/// The density of C at −pad ..= pad, scaled to a unit sum so that a narrow C tends to no convolution at all.
fn kernel<R: Real>(common: &Normal<R>, pad: usize) -> Vec<R> {
    if pad == 0 {
        return vec![common.mean.like(1.0)];
    }
    let half = common.sample((0..=pad).map(|j| common.mean.like(j as f64))).density;
    let scale = common.mean.like(1.0) / (sum(common.mean.bits(), half.iter().cloned()) * 2.0 - &half[0]);
    half[1..].iter().rev().chain(&half).map(|density| density.clone() * &scale).collect()
}

/// The steps of Π Fᵢ convolved with the kernel. Steps, unlike the cdf itself, vanish at both ends.
fn convolution<R: Real>(parts: &[Samples<R>], kernel: &[R], length: usize) -> Vec<R> {
    let zero = kernel[0].like(0.0);
    let mut cdf = parts[0].cdf.clone();
    for part in &parts[1..] {
        cdf.iter_mut().zip(&part.cdf).for_each(|(product, factor)| *product *= factor);
    }
    // Both real sequences go through one transform, since (a + ib) ∗ (a + ib) has imaginary part 2 a ∗ b.
    let mut packed = vec![Complex::new(zero.clone(), zero.clone()); length];
    let mut before = &zero;
    for (slot, value) in packed.iter_mut().zip(&cdf) {
        slot.re = value.clone() - before;
        before = value;
    }
    packed.iter_mut().zip(kernel).for_each(|(slot, weight)| slot.im = weight.clone());
    transform(&mut packed);
    packed.iter_mut().for_each(|value| *value = product(value, value));
    transform(&mut packed);
    packed[1..].reverse();
    packed.into_iter().map(|value| value.im * (0.5 / length as f64)).collect()
}
