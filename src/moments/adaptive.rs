//! The integrals of the paper's Lemmas 3.3, 3.4, 4.3 and 4.5 as they stand, by adaptive Gauss–Kronrod quadrature.

use std::cell::Cell;

use super::reduced::{Leaders, Normal, ReducedLaw, Samples, add_tie};
use crate::error::{Error, Result};
use crate::factors::CommonFactor;
use crate::limits;
use crate::moments::{Accuracy, Engine, Moments};
use crate::numeric::Matrix;
use crate::numeric::kronrod::{Integrals, Quadrature, breaks};
use crate::numeric::tails;
use crate::real::Real;

/// The paper's integrals, inner and outer, by adaptive Gauss–Kronrod quadrature at working precision.
///
/// With H = f_C ∗ Π Fᵢ, itself an integral, it takes E\[M\] = ∫ (1 − H) and E\[M²\] = ∫ 2x (1 − H) over
/// x > 0, and Pᵢ = ∫ fᵢ F_C Πⱼ≠ᵢ Fⱼ. It treats any law, and is the slowest engine by far: its use is as a
/// check, since its moments share no formula with the default engine's.
///
/// ```
/// use ctd::{Accuracy, Adaptive, CommonFactor, Engine};
///
/// // One standard normal spread: E[M] = 1/√(2π).
/// let law = CommonFactor::new(vec![0.0], vec![0.75], 0.25)?;
/// let moments = Adaptive::new().moments(&law, Accuracy::new(13.0))?;
/// assert!((moments.mean - 0.3989422804014327_f64).abs() < 1e-13);
/// # Ok::<(), ctd::Error>(())
/// ```
///
/// # Errors
/// As an [`Engine`] it returns [`Error::NotConverged`] if an integral spends its budget of bisections, and
/// [`Error::Limit`] past [`limits::ADAPTIVE_DIGITS`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Adaptive;

impl Adaptive {
    /// The engine. It has no settings.
    pub fn new() -> Self {
        Self
    }

    /// Refuses more digits than the engine can give in a reasonable time.
    pub(crate) fn check(digits: f64) -> Result<()> {
        limits::check(
            "digits for the adaptive engine (use direct or fft)",
            digits as u64,
            limits::ADAPTIVE_DIGITS,
        )
    }
}

impl<R: Real> Engine<R> for Adaptive {
    fn name(&self) -> String {
        "adaptive".into()
    }

    fn moments(&self, law: &CommonFactor<R>, accuracy: Accuracy) -> Result<Moments<R>> {
        run(law, accuracy, false)
    }

    fn moments_with_hessian(&self, law: &CommonFactor<R>, accuracy: Accuracy) -> Result<Moments<R>> {
        run(law, accuracy, true)
    }
}

fn run<R: Real>(law: &CommonFactor<R>, accuracy: Accuracy, hessian: bool) -> Result<Moments<R>> {
    let digits = accuracy.digits(law.bits());
    Adaptive::check(digits)?;
    // The variance weighs an error in H by x over the whole range, which is up to z² ≈ 5·digits.
    let digits = digits + 1.0 + (5.0 * digits).log10();
    let reduced_law = ReducedLaw::new(law, tails::reach(digits + ((law.means.len() + 1) as f64).log10()));
    if let Some(moments) = reduced_law.settled(hessian) {
        return Ok(reduced_law.restore(moments));
    }
    let work = Work {
        reduced_law: &reduced_law,
        quadrature: Quadrature::new(digits, law.bits()),
        evaluations: Cell::new(0),
        converged: Cell::new(true),
    };
    let mut reduced = work.mean_and_variance();
    work.add_probabilities(&mut reduced, hessian);
    reduced.evaluations = work.evaluations.get();
    let moments = reduced_law.restore(reduced);
    if work.converged.get() {
        Ok(moments)
    } else {
        let remedy = "ask for fewer digits, or use the direct engine";
        Err(Error::not_converged("the mean of the maximum", &moments.mean, &moments.mean_error, remedy))
    }
}

struct Work<'a, R> {
    reduced_law: &'a ReducedLaw<R>,
    quadrature: Quadrature<R>,
    evaluations: Cell<u64>,
    converged: Cell<bool>,
}

impl<R: Real> Work<'_, R> {
    fn sample(&self, part: &Normal<R>, points: &[R]) -> Samples<R> {
        if !part.is_constant() {
            self.evaluations.set(self.evaluations.get() + points.len() as u64);
        }
        part.sample(points.iter().cloned())
    }

    fn sample_parts(&self, points: &[R]) -> Vec<Samples<R>> {
        self.reduced_law.parts.iter().map(|part| self.sample(part, points)).collect()
    }

    fn integrate(
        &self,
        breaks: &[R],
        count: usize,
        integrands: impl FnMut(&[R]) -> Vec<Vec<R>>,
    ) -> Integrals<R> {
        let integrals = self.quadrature.integrate(breaks, count, integrands);
        self.converged.set(self.converged.get() && integrals.converged);
        integrals
    }

    fn feature(&self, centre: R, part: &Normal<R>) -> (R, R) {
        (centre, part.deviation.clone() * self.reduced_law.reach)
    }

    /// ∫ f_C(z) u(x − z) dz for `count` functions u, over the range in which the largest own part varies.
    /// Without a common factor that is u(x).
    fn convolve(&self, x: &R, count: usize, u: impl Fn(&[R]) -> Vec<Vec<R>>) -> Integrals<R> {
        let ReducedLaw { common, parts, reach, .. } = self.reduced_law;
        if common.is_constant() {
            let values = u(std::slice::from_ref(x)).into_iter().flatten().collect();
            return Integrals { values, errors: vec![x.epsilon(); count], converged: true };
        }
        // The variable is y = x − z − shift. A narrow feature must lie near its zero, or rounding blurs it.
        let narrow_part_is_near = parts[0].deviation < common.deviation && x.abs() < common.at(2.0 * reach);
        let shift = if narrow_part_is_near { x.like(0.0) } else { x.clone() };
        let kernel = Normal { mean: x.clone() - &shift, ..common.clone() };
        let mut features = vec![self.feature(kernel.mean.clone(), common)];
        features.extend(parts.iter().map(|part| self.feature(part.mean.clone() - &shift, part)));
        let low = (self.reduced_law.highest(-reach) - &shift).max(kernel.at(-reach));
        let high = (self.reduced_law.highest(*reach) - &shift).min(kernel.at(*reach));
        self.integrate(&breaks(low, high, &features), count, |nodes| {
            let density = self.sample(&kernel, nodes).density;
            let mut values = u(&nodes.iter().map(|y| y.clone() + &shift).collect::<Vec<R>>());
            for row in &mut values {
                row.iter_mut().zip(&density).for_each(|(value, density)| *value *= density);
            }
            values
        })
    }

    /// 1 − H(x) = P\[C + maxᵢ Aᵢ > x\], and its error.
    fn tail(&self, x: &R) -> (R, R) {
        let ReducedLaw { common, reach, .. } = self.reduced_law;
        let Integrals { mut values, mut errors, .. } = self.convolve(x, 1, |points| {
            let parts = self.sample_parts(points);
            let product =
                |k: usize| parts[1..].iter().fold(parts[0].cdf[k].clone(), |g, part| g * &part.cdf[k]);
            vec![(0..points.len()).map(|k| -product(k) + 1.0).collect()]
        });
        if !common.is_constant() {
            // Where x − z is below the range of the largest own part, the integrand is f_C alone.
            values[0] += &self.sample(common, &[self.reduced_law.highest(-reach) - x]).cdf[0];
        }
        (values.remove(0), errors.remove(0))
    }

    /// The moments from the cdf, about a pivot p so that the variance does not cancel:
    /// E\[(M − p)ᵐ\] is ∫ m (x − p)ᵐ⁻¹ (1 − H) above p, less ∫ m (x − p)ᵐ⁻¹ H from the floor to p.
    fn mean_and_variance(&self) -> Moments<R> {
        let ReducedLaw { common, parts, reach, floor, .. } = self.reduced_law;
        let pivot = self.reduced_law.pivot();
        let spreads: Vec<Normal<R>> = parts
            .iter()
            .map(|part| Normal::new(part.mean.clone(), part.variance.clone() + &common.variance))
            .collect();
        let mut features: Vec<_> =
            spreads.iter().map(|spread| self.feature(spread.mean.clone(), spread)).collect();
        features.push((pivot.clone(), pivot.like(0.0)));
        let highest = |z: f64| spreads.iter().map(|spread| spread.at(z)).fold(floor.clone(), R::max);
        let (low, high) = (highest(-reach), highest(*reach));
        let mut inner_error = pivot.like(0.0);
        // The square's integrand is divided by the length of the range, to keep its rounding near ε.
        let length = (high.clone() - &low).max(pivot.like(1.0));
        let outer = self.integrate(&breaks(low, high, &features), 2, |nodes| {
            let (mut first, mut second) = (vec![], vec![]);
            for x in nodes {
                let (tail, error) = self.tail(x);
                inner_error = inner_error.clone().max(error);
                let signed = if *x < pivot { tail - 1.0 } else { tail };
                second.push((x.clone() - &pivot) * 2.0 * &signed / &length);
                first.push(signed);
            }
            vec![first, second]
        });
        let (above, above_error) = self.tail(floor);
        let (mean, square) = (outer.values[0].clone(), outer.values[1].clone() * &length);
        let mut moments = Moments::new(mean.clone() + pivot, square - mean.square(), vec![], -above + 1.0);
        let inner_error = inner_error * &length;
        moments.mean_error = inner_error.clone() + &outer.errors[0];
        moments.variance_error =
            (inner_error + &outer.errors[1]) * length + mean.abs() * &moments.mean_error * 2.0;
        moments.probability_error = above_error;
        moments
    }

    /// Pᵢ = ∫ fᵢ F_C Πⱼ≠ᵢ Fⱼ and, for the Hessian, the densities of a tie for the lead.
    fn add_probabilities(&self, moments: &mut Moments<R>, hessian: bool) {
        let ReducedLaw { common, parts, reach, floor, .. } = self.reduced_law;
        let (n, bits) = (parts.len(), floor.bits());
        // A part that lies at y beats the floor with probability P[C > floor − y].
        let barrier = Normal { mean: floor.clone(), ..common.clone() };
        let mut features: Vec<_> = parts.iter().map(|part| self.feature(part.mean.clone(), part)).collect();
        features.push(self.feature(floor.clone(), common));
        let range = breaks(
            self.reduced_law.highest(-reach).max(barrier.at(-reach)),
            self.reduced_law.highest(*reach),
            &features,
        );
        let count = if hessian { n * (n + 1) / 2 } else { n };
        let Integrals { mut values, errors, .. } = self.integrate(&range, count, |nodes| {
            leads(&self.sample_parts(nodes), Some(&self.sample(&barrier, nodes).cdf), hessian)
        });
        let mut at_floor = if hessian {
            self.convolve(floor, n, |points| leads(&self.sample_parts(points), None, false)).values
        } else {
            vec![floor.like(0.0); n]
        };
        if parts[0].is_constant() {
            // A constant part is a point mass: the same integrands, taken at that point.
            let point = [parts[0].mean.clone()];
            let (mut samples, barrier) = (self.sample_parts(&point), self.sample(&barrier, &point));
            samples[0] = Samples { cdf: vec![floor.like(0.0)], density: vec![floor.like(1.0)] };
            let masses = leads(&samples, Some(&barrier.cdf), hessian);
            values.iter_mut().zip(masses).for_each(|(value, mass)| *value += &mass[0]);
            at_floor[0] += &leads(&samples, Some(&barrier.density), false)[0][0];
        }
        let ties = values.split_off(n);
        moments.probabilities = values;
        moments.probability_error =
            errors.into_iter().take(n).fold(moments.probability_error.clone(), R::max);
        moments.hessian = hessian.then(|| {
            let mut hessian = Matrix::zeros(n, n, bits);
            at_floor.into_iter().enumerate().for_each(|(i, density)| hessian[(i, i)] = density);
            let pairs = (0..n).flat_map(|i| (i + 1..n).map(move |j| (i, j)));
            pairs
                .zip(&ties)
                .for_each(|((i, j), density)| add_tie(&mut hessian, i + 1, j + 1, density.clone()));
            hessian
        });
    }
}

/// At each sample: the density of each part leading and then, with `ties`, of each pair i < j, times `weights`.
fn leads<R: Real>(samples: &[Samples<R>], weights: Option<&[R]>, ties: bool) -> Vec<Vec<R>> {
    let (n, points) = (samples.len(), samples[0].cdf.len());
    let mut leaders = Leaders::new(n, samples[0].cdf[0].bits());
    let mut rows = vec![Vec::new(); if ties { n * (n + 1) / 2 } else { n }];
    for point in 0..points {
        let mut row = 0;
        let mut push = |density: R| {
            rows[row].push(weights.iter().fold(density, |density, weights| density * &weights[point]));
            row += 1;
        };
        leaders.visit(samples, point);
        leaders.densities.iter().cloned().for_each(&mut push);
        if ties {
            leaders.ties(samples, point, |_, _, density| push(density));
        }
    }
    rows
}
