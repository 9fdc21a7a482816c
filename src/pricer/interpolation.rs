//! Interpolation between the measures of a few dates.
//!
//! Under a measure that runs on, the means are linear in λ = D(κ₀, U), and a factor is smooth in λ. The dates are those
//! of the Chebyshev extrema in λ.

use std::f64::consts::{LN_10, PI};

use crate::model::{BaseRate, Model, Number, decay};
use crate::numeric::cholesky::Cholesky;
use crate::real::{Real, dot, sum};

/// The Chebyshev coefficients of a factor start from about this size. It only decides the number of dates to try first.
const FIRST_COEFFICIENT: f64 = 2e-3;
/// Fewer dates could not show their own error, nor carry the derivatives at zero correlation.
const FEWEST_DATES: usize = 4;
/// The error is taken as this many times the first coefficient that the dates miss. That coefficient alone makes twice
/// its size, and the rest is a margin.
const NEXT_COEFFICIENTS: f64 = 8.0;
/// A mix of spreads with less variance than this is taken as certain.
const SINGULAR: f64 = 1e-14;

/// Sweeps by their places, each with its weight in a sum.
pub(super) type Weights<R> = Vec<(usize, R)>;

/// Lagrange's polynomials through some dates, in the variable x = D(κ₀, U − start)/half − 1.
#[derive(Clone)]
struct Basis<R> {
    kappa: R,
    start: R,
    half: R,
    /// The x of each date, and 1/Π (xₖ − xⱼ) over the others.
    nodes: Vec<R>,
    scales: Vec<R>,
}

impl<R: Real> Basis<R> {
    fn new(kappa: R, [start, half]: [R; 2], dates: &[R]) -> Self {
        let mut basis = Self { kappa, start, half, nodes: Vec::new(), scales: Vec::new() };
        basis.nodes = dates.iter().map(|date| basis.place(date)).collect();
        basis.scales =
            (0..dates.len()).map(|k| basis.half.like(1.0) / basis.product(&basis.nodes[k], [k, k])).collect();
        basis
    }

    fn place(&self, date: &R) -> R {
        decay(&self.kappa, &(date.clone() - &self.start)) / &self.half - 1.0
    }

    /// dx/dU.
    fn speed(&self, date: &R) -> R {
        ((self.start.clone() - date) * &self.kappa).exp() / &self.half
    }

    /// Π (x − xⱼ) over all the nodes but one or two.
    fn product(&self, x: &R, left_out: [usize; 2]) -> R {
        let others = self.nodes.iter().enumerate().filter(|(j, _)| !left_out.contains(j));
        others.fold(x.like(1.0), |product, (_, node)| product * (x.clone() - node))
    }

    /// Appends the weight of each date, with its place counted from `first`.
    #[inline]
    fn push_weights(&self, date: &R, first: usize, weights: &mut Weights<R>) {
        // Each weight takes the product over the nodes before its own, and then that over the nodes after it.
        let x = self.place(date);
        let [mut before, mut after] = [(); 2].map(|()| x.like(1.0));
        weights.extend(self.nodes.iter().zip(&self.scales).enumerate().map(|(k, (node, scale))| {
            let weight = before.clone() * scale;
            before *= x.clone() - node;
            (first + k, weight)
        }));
        for ((_, weight), node) in weights.iter_mut().rev().zip(self.nodes.iter().rev()) {
            *weight *= &after;
            after *= x.clone() - node;
        }
    }
}

#[derive(Clone)]
pub(super) struct Interpolation<R> {
    pub(super) dates: Vec<f64>,
    basis: Basis<R>,
    /// The same for a slightly lower and a slightly higher κ₀.
    beside: [Basis<R>; 2],
    /// What turns the last two divided differences into the error.
    error_weights: [R; 2],
}

impl<R: Real> Interpolation<R> {
    /// The dates from `start` to `end` that should give so many `digits` for maturities up to `horizon`, and some `more`.
    pub(super) fn new(
        model: &Model,
        rate: &BaseRate,
        [start, end, horizon]: [f64; 3],
        digits: f64,
        more: usize,
        bits: u32,
    ) -> Self {
        let [kappa, sigma] = [rate.mean_reversion(), rate.volatility()].map(Number::to_f64);
        let half = decay(&kappa, &(end - start)) / 2.0;
        // The range of λ moves the spreads by up to this many deviations to each side, so that coefficient n falls at least
        // as fast as (reach/2)ⁿ/√n!.
        let reach = joint_correlation(model, rate)
            * sigma
            * half
            * (kappa * (horizon - start)).exp()
            * decay(&(2.0 * kappa), &horizon).sqrt();
        let (mut count, mut log_size) = (1, FIRST_COEFFICIENT.ln());
        let misses = |count: usize, log_size: f64| log_size + beyond(reach, count).ln() > -digits * LN_10;
        while (count < FEWEST_DATES || misses(count, log_size)) && count < 8 * bits as usize {
            log_size += (reach / 2.0 / (count as f64).sqrt()).ln();
            count += 1;
        }
        count += more * count / 2;

        let date = |k: usize| {
            let lambda = half * (1.0 - (PI * k as f64 / (count - 1) as f64).cos());
            start + if kappa == 0.0 { lambda } else { -(-kappa * lambda).ln_1p() / kappa }
        };
        let dates: Vec<f64> = (0..count).map(date).collect();
        let real = |value: f64| Number::from(value).to_real::<R>(bits);
        let (kappa, at): (R, Vec<R>) =
            (rate.mean_reversion().to_real(bits), dates.iter().map(|date| real(*date)).collect());
        let step = (kappa.epsilon().ln() / 3.0).exp() / (end - start);
        let [basis, lower, higher] = [0.0, -1.0, 1.0]
            .map(|side| Basis::new(step.clone() * side + &kappa, [start, half].map(real), &at));
        // The last Chebyshev coefficient can vanish by chance, so it is joined by what the one before would make of it.
        let fall = f64::min(1.0, reach / 2.0 / ((count - 1) as f64).sqrt());
        let scale = kappa.like(0.5).powi(count as u32 - 2) * beyond(reach, count);
        let error_weights = [scale.clone(), scale * (2.0 * fall)];
        Self { dates, basis, beside: [lower, higher], error_weights }
    }

    /// Appends the weights of the dates in the measure of `date`. Their sweeps begin at `first`.
    pub(super) fn push_weights(&self, date: &R, first: usize, weights: &mut Weights<R>) {
        self.basis.push_weights(date, first, weights);
    }

    /// The derivatives of the weights to the date.
    pub(super) fn slopes(&self, date: &R) -> Vec<R> {
        let (basis, x, speed) = (&self.basis, self.basis.place(date), self.basis.speed(date));
        let slope = |(k, scale): (usize, &R)| {
            let others = (0..self.dates.len()).filter(|j| *j != k);
            sum(x.bits(), others.map(|j| basis.product(&x, [k, j]))) * scale * &speed
        };
        basis.scales.iter().enumerate().map(slope).collect()
    }

    /// The derivatives of the weights to κ₀ at fixed dates, by a central difference.
    pub(super) fn slopes_to_reversion(&self, date: &R) -> impl Iterator<Item = R> {
        let [lower, higher] = &self.beside;
        let step = higher.kappa.clone() - &lower.kappa;
        let (count, mut both) = (self.dates.len(), Vec::with_capacity(2 * self.dates.len()));
        [higher, lower].iter().for_each(|basis| basis.push_weights(date, 0, &mut both));
        (0..count).map(move |k| (both[k].1.clone() - &both[count + k].1) / &step)
    }

    /// The error of interpolating `values`.
    pub(super) fn error<'a>(&self, values: impl Iterator<Item = &'a R>) -> R {
        let Basis { half, nodes, scales, .. } = &self.basis;
        let (mut last, mut before) = (half.like(0.0), half.like(0.0));
        for ((value, scale), node) in values.zip(scales).zip(nodes) {
            last += value.clone() * scale;
            before += value.clone() * scale * node;
        }
        last.abs() * &self.error_weights[0] + before.abs() * &self.error_weights[1]
    }

    /// Markov's bound on the slope of an error to the date, as a multiple of that error.
    pub(super) fn steepness(&self, date: &R) -> R {
        self.basis.speed(date) * (self.dates.len() as f64).powi(2)
    }
}

/// The base rate's correlation with the mix of spreads that follows it best, √(ρᵀC⁻¹ρ), or √(ρᵀρ) if that is more.
///
/// Two spreads that move almost as one make it large as soon as their ρ differ, however small those are.
fn joint_correlation(model: &Model, rate: &BaseRate) -> f64 {
    let rho = Vec::from_iter(model.spreads().iter().map(|spread| rate.correlation(spread.name()).to_f64()));
    let matrix = model.correlation().map(Number::to_f64);
    let whitened = Cholesky::new(&matrix, &vec![1.0; rho.len()], &SINGULAR).solve(&rho);
    let square = |x: &[f64]| dot(f64::MANTISSA_DIGITS, x, x);
    square(&whitened).max(square(&rho)).sqrt().min(1.0)
}

/// The error of so many dates, as a share of the last coefficient that they show.
fn beyond(reach: f64, dates: usize) -> f64 {
    f64::min(1.0, NEXT_COEFFICIENTS * reach / 2.0 / (dates as f64).sqrt())
}
