//! The spectral scheme: the density of maxᵢ Aᵢ is sampled and transformed, multiplied by the transform of C,
//! and the resulting trigonometric polynomial is integrated exactly from the floor up.
//!
//! C enters through its transform alone, so it may be as narrow as it likes. So may the narrowest own part
//! instead: its Fourier series, cut at the grid's highest frequency, stands in for its samples, and C removes
//! every frequency at which the two differ.

use std::f64::consts::PI;

use super::{FloorShares, probabilities, transform_length};
use crate::error::{Error, Result};
use crate::moments::Moments;
use crate::moments::reduced::{Leaders, Normal, ReducedLaw, Samples};
use crate::numeric::fourier::{Complex, product, rotation, transform};
use crate::real::{Real, sum};

/// The interval to cover and the step that resolves it.
struct Plan {
    low: f64,
    high: f64,
    step: f64,
    /// The variance of the normal law to convolve with in place of C, where the floor is out of reach.
    smoothing: Option<f64>,
    /// If the narrowest part enters by its series: the mean and deviation of a cut-off, past that part,
    /// which makes the density of its lead periodic.
    taper: Option<(f64, f64)>,
}

impl Plan {
    /// The cheaper of sampling every part and taking the narrowest by its series.
    fn new<R: Real>(parts: &[Normal<R>], common: &Normal<R>, floor: Option<f64>, reach: f64) -> Self {
        let floor_matters = floor.is_some();
        let spreads: Vec<(f64, f64)> =
            parts.iter().map(|p| (p.mean.to_f64(), p.deviation.to_f64())).collect();
        let highest =
            |from: usize, z: f64| spreads[from..].iter().map(|(m, s)| m + z * s).fold(f64::MIN, f64::max);
        // The transform of a product of normal cdfs and densities decays like a normal density whose
        // variance is the sum of their 1/aᵢ, so it is negligible past `reach` times the root of this sum.
        let sharpness = |from: usize| spreads[from..].iter().map(|(_, s)| 1.0 / (s * s)).sum::<f64>();
        let step = |sharpness: f64| PI / (reach * sharpness.sqrt());
        let common = floor_matters.then(|| common.deviation.to_f64());
        let pad = reach * common.unwrap_or(0.0);
        let sampled = Self {
            low: highest(0, -reach) - pad,
            high: (highest(0, reach) + pad).max(floor.unwrap_or(f64::MIN)),
            step: step(sharpness(0)),
            smoothing: (!floor_matters).then_some(0.0),
            taper: None,
        };
        if parts.len() < 2 {
            return sampled;
        }
        let (edge, width) = (reach * spreads[0].1, sharpness(1).powf(-0.5));
        let smoothing = common.unwrap_or(width);
        let by_series = Self {
            low: highest(1, -reach).min(-edge) - reach * smoothing,
            high: (highest(0, reach) + reach * smoothing).max(edge + 2.0 * reach * width),
            step: step(2.0 * sharpness(1) + smoothing.powi(-2)),
            smoothing: (!floor_matters).then_some(width * width),
            taper: Some((edge + reach * width, width)),
        };
        if by_series.points() < sampled.points() { by_series } else { sampled }
    }

    fn points(&self) -> f64 {
        (self.high - self.low) / self.step + 2.0
    }
}

/// The points j·step for `length` whole j from `first` on, as one period. Point j is stored at j mod `length`.
struct FourierGrid<R> {
    first: i64,
    length: usize,
    step: R,
    /// 2π over the period.
    frequency: R,
}

impl<R: Real> FourierGrid<R> {
    fn new(plan: &Plan, delta: Option<R>, reduced_law: &ReducedLaw<R>) -> Result<Self> {
        let width = plan.high - plan.low;
        let (length, step) = match delta {
            Some(delta) => (transform_length(width / delta.to_f64() + 2.0, reduced_law)?, delta),
            None => {
                let length = transform_length(plan.points(), reduced_law).map_err(|_| unresolved(plan))?;
                (length, reduced_law.floor.like(width / (length - 2) as f64))
            }
        };
        let frequency = R::pi(step.bits()) * 2.0 / (step.clone() * length as f64);
        Ok(Self { first: (plan.low / step.to_f64()).floor() as i64, length, step, frequency })
    }

    fn points(&self) -> impl Iterator<Item = R> {
        let whole = |slot: i64| self.first + (slot - self.first).rem_euclid(self.length as i64);
        (0..self.length as i64).map(move |slot| self.step.clone() * whole(slot) as f64)
    }

    fn start(&self) -> R {
        self.step.clone() * self.first as f64
    }

    fn period(&self) -> R {
        self.step.clone() * self.length as f64
    }

    /// exp(iωₖx) at either end of the period, with the whole turns taken out exactly.
    fn phase_at_ends(&self, k: usize) -> Complex<R> {
        let turn = (k as i64 * self.first).rem_euclid(self.length as i64);
        rotation(&(self.frequency.clone() * &self.step * turn as f64))
    }

    /// The values at the points of two real series Σ cₖ exp(−iωₖx), as real and imaginary parts, from their
    /// coefficients for k ≥ 0.
    fn two_series(&self, coefficients: impl Iterator<Item = [Complex<R>; 2]>) -> Vec<Complex<R>> {
        let zero = self.step.like(0.0);
        let mut packed = vec![Complex::new(zero.clone(), zero); self.length];
        for (k, [a, b]) in coefficients.enumerate() {
            packed[(self.length - k) % self.length] =
                Complex::new(a.re.clone() + &b.im, b.re.clone() - &a.im);
            packed[k] = Complex::new(a.re - b.im, a.im + b.re);
        }
        transform(&mut packed);
        packed
    }

    /// The cdf and density of a part whose mean is about 0, by their series, the density cut off by `taper`.
    fn by_series(&self, part: &Normal<R>, taper: &Normal<R>) -> Samples<R> {
        let (zero, period) = (self.step.like(0.0), self.period());
        // The cdf is a ramp plus a periodic function.
        let ramp_at_zero = zero.like(0.5) - part.mean.clone() / &period;
        let constant = [ramp_at_zero, zero.like(1.0) / &period].map(|re| Complex::new(re, zero.clone()));
        let waves = (1..self.length / 2).map(|k| {
            let omega = self.frequency.clone() * k as f64;
            let size = (omega.square() * &part.variance * -0.5).exp() / &period;
            let density = scaled(rotation(&(omega.clone() * &part.mean)), &size);
            [Complex::new(-density.im.clone() / &omega, density.re.clone() / &omega), density]
        });
        let series = self.two_series([constant].into_iter().chain(waves));
        let cut = taper.sample(self.points()).cdf;
        let (cdf, density) = (series.into_iter().zip(self.points()).zip(cut))
            .map(|((value, x), cut)| (value.re + x / &period, value.im * (-cut + 1.0)))
            .unzip();
        Samples { cdf, density }
    }
}

fn scaled<R: Real>(z: Complex<R>, factor: &R) -> Complex<R> {
    Complex::new(z.re * factor, z.im * factor)
}

fn unresolved(plan: &Plan) -> Error {
    Error::unsupported(format!(
        "the fft engine cannot resolve this model: to this accuracy its narrowest factors need a grid of \
         {:.1e} points; use the direct or the adaptive engine",
        plan.points()
    ))
}

/// The moments of a reduced law, on a grid of step `delta` or on one that resolves it. The errors hold for the latter.
pub(super) fn moments<R: Real>(
    reduced_law: &ReducedLaw<R>,
    delta: Option<R>,
    hessian: bool,
) -> Result<Moments<R>> {
    let (zero, reach) = (reduced_law.floor.like(0.0), reduced_law.reach);
    let (mut parts, mut common) = (reduced_law.parts.clone(), reduced_law.common.clone());
    if let [only] = &mut parts[..] {
        // With one spread, any split of its variance gives the same law.
        *only = Normal::new(only.mean.clone(), only.variance.clone() + &common.variance);
        common = Normal::new(zero.clone(), zero.clone());
    }
    let lowest = parts.iter().map(|part| part.at(-reach)).fold(parts[0].at(-reach), R::max);
    let floor = (reduced_law.floor > lowest + common.at(-reach)).then_some(&reduced_law.floor);
    let plan = Plan::new(&parts, &common, floor.map(R::to_f64), reach);
    let grid = FourierGrid::new(&plan, delta, reduced_law)?;
    let sample = |(i, part): (usize, &Normal<R>)| match plan.taper {
        Some((mean, width)) if i == 0 => {
            grid.by_series(part, &Normal::new(zero.like(mean), zero.like(width * width)))
        }
        _ => part.sample(grid.points()),
    };
    let samples: Vec<Samples<R>> = parts.iter().enumerate().map(sample).collect();
    let spectrum = spectrum(&samples, grid.length, zero.bits());

    let smoothing = plan.smoothing.map_or(common.variance.clone(), |variance| zero.like(variance));
    let pivot = reduced_law.pivot();
    let Integrals { powers: [above, mut mean, mut square], shares } =
        integrate(&grid, &spectrum, &smoothing, floor, &pivot);
    let mut base = zero.clone();
    if let Some(floor) = floor {
        base = -above + 1.0;
        mean += (floor.clone() - &pivot) * &base;
        square += (floor.clone() - &pivot).square() * &base;
    }
    let (probabilities, hessian) = probabilities(&samples, shares.into_iter(), zero.bits(), hessian);

    let variance = square - mean.square() + (common.variance - smoothing);
    let mut moments = Moments::new(mean + pivot, variance, probabilities, base);
    // Aliases are as small as the tails. Rounding gathers like a random walk over the points, and the powers
    // of x carry both across the whole period.
    let rounding = zero.epsilon() * (4.0 + (grid.length as f64).sqrt() / 4.0);
    moments.probability_error = reduced_law.neglected() * reach + rounding;
    moments.mean_error = moments.probability_error.clone() * grid.period() / 4.0;
    moments.variance_error = moments.mean_error.clone() * grid.period() / 2.0;
    moments.hessian = hessian;
    moments.evaluations = (parts.len() * grid.length) as u64;
    Ok(moments)
}

/// The transform of Σ gᵢ, the density of the largest own part.
fn spectrum<R: Real>(samples: &[Samples<R>], length: usize, bits: u32) -> Vec<Complex<R>> {
    let mut leaders = Leaders::new(samples.len(), bits);
    let density = |point| {
        leaders.visit(samples, point);
        Complex::new(sum(bits, leaders.densities.iter().cloned()), R::from_f64(0.0, bits))
    };
    let mut spectrum = (0..length).map(density).collect();
    transform(&mut spectrum);
    spectrum
}

struct Integrals<R> {
    /// ∫ (x − pivot)ᵐ p(x) dx from the floor up for m = 0, 1, 2, where p is the convolved density.
    powers: [R; 3],
    /// The weights that give the first of these, and p at the floor, from the samples of a density.
    shares: Vec<FloorShares<R>>,
}

/// Convolves with a normal law of variance `smoothing` and integrates each wave exactly.
fn integrate<R: Real>(
    grid: &FourierGrid<R>,
    spectrum: &[Complex<R>],
    smoothing: &R,
    floor: Option<&R>,
    pivot: &R,
) -> Integrals<R> {
    let zero = pivot.like(0.0);
    let real = |re: R| Complex::new(re, zero.clone());
    let low = floor.cloned().unwrap_or_else(|| grid.start()) - pivot;
    let high = grid.start() + grid.period() - pivot;
    // Dividing by the mass found, not by the 1 it should be, keeps a grid that is too coarse within bounds.
    let scale = zero.like(1.0) / (grid.period() * &spectrum[0].re);
    let mut powers = [zero.clone(), zero.clone(), zero.clone()];
    // Two series that share a transform share its rounding, so the density's is brought to the size of the other.
    let blur = (smoothing.clone() + grid.step.square()).sqrt();
    let at_floor = if floor.is_some() { scale.clone() * &blur } else { zero.clone() };
    let constant = [real((high.clone() - &low) * &scale), real(at_floor.clone())];
    // From the smallest waves to the largest, so that a long grid's are not rounded away.
    let waves = (1..grid.length / 2).rev().map(|k| {
        let omega = grid.frequency.clone() * k as f64;
        let damping = (omega.square() * smoothing * -0.5).exp();
        let mut top = scaled(grid.phase_at_ends(k), &damping);
        let mut bottom =
            floor.map_or(top.clone(), |floor| scaled(rotation(&(omega.clone() * floor)), &damping));
        let density = scaled(bottom.clone(), &at_floor);
        // By parts: Iₘ = ∫ yᵐ exp(iωx) dx = ([yᵐ exp(iωx)] − m Iₘ₋₁)/(iω), with y = x − pivot.
        let (mut integral, mut mass) = (real(zero.clone()), real(zero.clone()));
        for (m, power) in powers.iter_mut().enumerate() {
            let re = top.re.clone() - &bottom.re - integral.re * m as f64;
            let im = top.im.clone() - &bottom.im - integral.im * m as f64;
            integral = Complex::new(im / &omega, -re / &omega);
            *power += product(&spectrum[k], &integral).re * &scale * 2.0;
            if m == 0 {
                mass = scaled(integral.clone(), &scale);
            }
            (top, bottom) = (scaled(top, &high), scaled(bottom, &low));
        }
        [mass, density]
    });
    let coefficients: Vec<_> = waves.chain([constant]).collect();
    for (power, m) in powers.iter_mut().zip(1..) {
        *power += (high.powi(m) - low.powi(m)) / f64::from(m) / grid.period();
    }
    let weights = grid.two_series(coefficients.into_iter().rev());
    let outcome = |weight: Complex<R>| FloorShares { above: weight.re, at_floor: weight.im / &blur };
    Integrals { powers, shares: weights.into_iter().map(outcome).collect() }
}
