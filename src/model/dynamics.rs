//! A model at working precision: μ(t) and Σ(t), as in the paper's Section 2.1.

use smallvec::SmallVec;

use super::Model;
use super::bump::Bump;
use super::decay::decay;
use super::mean_curve::MeanCurve;
use super::measure::{Measure, RateEffect, Shifts};
use crate::numeric::Matrix;
use crate::real::{Real, order};

/// A value for each spread. The usual number of them needs no allocation.
pub(crate) type PerSpread<T> = SmallVec<[T; 8]>;

/// The Gaussian law of the spreads over time. Under an agreement they are counted from the base collateral's own spread.
#[derive(Debug, Clone)]
pub(crate) struct Dynamics<R> {
    bits: u32,
    kappa: Vec<R>,
    xi: Vec<R>,
    /// ρᵢⱼ ξᵢ ξⱼ.
    diffusion: Matrix<R>,
    /// ρᵢⱼ ξᵢ ξⱼ/(κᵢ + κⱼ) where both κ are positive: the limit of Σᵢⱼ(t).
    stationary: Matrix<R>,
    curves: Vec<MeanCurve<R>>,
    rate: Option<RateEffect<R>>,
}

impl<R: Real> Dynamics<R> {
    pub(crate) fn new(model: &Model, bits: u32) -> Self {
        Self::bumped(model, bits, |_| R::from_f64(0.0, bits))
    }

    /// The model with `bump(parameter)` added to each parameter.
    pub(crate) fn bumped(model: &Model, bits: u32, bump: impl Fn(Bump) -> R) -> Self {
        let spreads = || model.spreads.iter().enumerate();
        let kappa: Vec<R> = spreads()
            .map(|(i, s)| s.mean_reversion.to_real::<R>(bits) + bump(Bump::MeanReversion(i)))
            .collect();
        let xi: Vec<R> =
            spreads().map(|(i, s)| s.volatility.to_real::<R>(bits) + bump(Bump::Volatility(i))).collect();
        let diffusion = Matrix::symmetric(xi.len(), bits, |i, j| {
            let rho = model.correlation[(i, j)].to_real::<R>(bits);
            (if i == j { rho } else { rho + bump(Bump::Correlation(j, i)) }) * &xi[i] * &xi[j]
        });
        let curves = spreads().map(|(i, spread)| {
            let mut curve = MeanCurve::new(&spread.mean, &kappa[i]);
            curve.shift(&(bump(Bump::Mean(i)) - model.base_spread().to_real::<R>(bits)), |period| {
                bump(Bump::Forward(i, period))
            });
            curve
        });
        let stationary = Matrix::symmetric(xi.len(), bits, |i, j| {
            if kappa[i] > 0.0 && kappa[j] > 0.0 {
                diffusion[(i, j)].clone() / (kappa[i].clone() + &kappa[j])
            } else {
                R::from_f64(0.0, bits)
            }
        });
        let rate = model.base_rate().map(|rate| {
            let own = xi.len();
            let sigma = rate.volatility().to_real::<R>(bits) + bump(Bump::Volatility(own));
            let rho = |i: usize| rate.by_spread[i].1.to_real::<R>(bits) + bump(Bump::Correlation(i, own));
            RateEffect {
                kappa: rate.mean_reversion().to_real::<R>(bits) + bump(Bump::MeanReversion(own)),
                couplings: (0..own).map(|i| rho(i) * &sigma * &xi[i]).collect(),
                measure: model
                    .view
                    .measure
                    .as_ref()
                    .map(|Measure { date, runs_on }| (date.to_real(bits), *runs_on)),
            }
        });
        Self { bits, curves: curves.collect(), kappa, xi, diffusion, stationary, rate }
    }

    /// The same inputs with every volatility zero.
    pub(crate) fn without_volatility(&self) -> Self {
        let (size, bits) = (self.len(), self.bits);
        Self {
            xi: vec![R::from_f64(0.0, bits); size],
            diffusion: Matrix::zeros(size, size, bits),
            stationary: Matrix::zeros(size, size, bits),
            rate: None,
            ..self.clone()
        }
    }

    /// The number of spreads.
    pub(crate) fn len(&self) -> usize {
        self.kappa.len()
    }

    /// The working precision.
    #[inline]
    pub(crate) fn bits(&self) -> u32 {
        self.bits
    }

    /// The rate at which each spread forgets a shock: Cov(qᵢ(t), X) decays as e^{−κᵢt} for any earlier X.
    #[inline]
    pub(crate) fn decay_rates(&self) -> &[R] {
        &self.kappa
    }

    /// The rate at which the base rate's part in the means changes. Towards a measure's date it grows, and so never dies down.
    pub(crate) fn measure_rate(&self) -> f64 {
        self.rate.as_ref().map_or(0.0, |rate| rate.kappa.to_f64().abs())
    }

    /// Σ′(0), the covariance of the shocks in a unit of time.
    #[inline]
    pub(crate) fn shock_covariance(&self) -> &Matrix<R> {
        &self.diffusion
    }

    /// The standard deviation of each spread's shocks in a unit of time.
    pub(crate) fn volatilities(&self) -> &[R] {
        &self.xi
    }

    /// Whether the correlations of Σ(t) are the same at every time, as they are under one rate of decay.
    pub(crate) fn has_constant_correlations(&self) -> bool {
        self.kappa.windows(2).all(|pair| pair[0] == pair[1])
    }

    /// Whether spread `i` has a volatility. One under 10⁻¹⁰⁰ counts as none in every number type, since fits are
    /// planned in `f64`.
    #[inline]
    pub(crate) fn moves(&self, i: usize) -> bool {
        self.xi[i] > 1e-100
    }

    /// The places of the spreads that have a volatility.
    pub(crate) fn moving(&self) -> Vec<usize> {
        (0..self.len()).filter(|&i| self.moves(i)).collect()
    }

    /// μ(t), right-continuous. A time within rounding of a knot counts as that knot, so that the step
    /// 3 × 0.1 falls on the same side of a pillar at 0.3 in every precision.
    pub(crate) fn means(&self, time: &R) -> Vec<R> {
        self.means_on(time, &Self::just_after(time)).into_vec()
    }

    /// max(0, μ₁(t) … μ_N(t)), which is M(t) wherever there is no variance.
    pub(crate) fn maximum_of_means(&self, time: &R) -> R {
        self.means(time).into_iter().fold(time.like(0.0), R::max)
    }

    /// μ(t), continued from the smooth piece that holds `piece_time`.
    #[inline]
    pub(crate) fn means_on(&self, time: &R, piece_time: &R) -> PerSpread<R> {
        let (shifts, mut means) = (self.rate.as_ref().map(|rate| rate.shifts(time)), PerSpread::new());
        (0..self.len()).for_each(|i| means.push(self.mean_with(i, time, piece_time, shifts.as_ref())));
        means
    }

    pub(crate) fn mean_on(&self, i: usize, time: &R, piece_time: &R) -> R {
        self.mean_with(i, time, piece_time, self.rate.as_ref().map(|rate| rate.shifts(time)).as_ref())
    }

    #[inline]
    fn mean_with(&self, i: usize, time: &R, piece_time: &R, shifts: Option<&Shifts<'_, R>>) -> R {
        let (curve, kappa) = (&self.curves[i], &self.kappa[i]);
        let mut mean = curve.at(kappa, time, piece_time);
        if curve.convex || shifts.is_some() {
            let own = decay(kappa, time);
            if curve.convex {
                mean += (own.clone() * &self.xi[i]).square() * 0.5;
            }
            if let Some(shifts) = shifts {
                mean += shifts.of(i, (kappa, &own), curve.convex);
            }
        }
        mean
    }

    /// Whether nothing is random and the means are straight between their knots. A base rate bends their derivatives.
    pub(crate) fn is_piecewise_linear(&self) -> bool {
        let is_certain = self.xi.iter().all(|xi| *xi == 0.0) && self.rate.is_none();
        is_certain && !self.curves.iter().any(|curve| curve.reverts)
    }

    /// `time`, moved up by a few roundings.
    #[inline]
    pub(crate) fn just_after(time: &R) -> R {
        time.epsilon() * 4.0 * time + time
    }

    /// Σᵢⱼ(t) = ρᵢⱼ ξᵢ ξⱼ D(κᵢ + κⱼ, t).
    pub(crate) fn covariance(&self, time: &R) -> Matrix<R> {
        // With eᵢ = e^{−κᵢt} − 1, D = −(eᵢ + eⱼ + eᵢeⱼ)/(κᵢ + κⱼ): N exponentials serve N² entries. That
        // cancels unless both κ are positive, and its derivative does when they are tiny.
        let mut e = SmallVec::<[R; 12]>::new();
        self.kappa.iter().for_each(|kappa| e.push((-(kappa.clone() * time)).exp_m1()));
        let (size, e) = (self.len(), &e[..]);
        let mut covariance = self.stationary.clone();
        for (row, own) in covariance.entries_mut().chunks_exact_mut(size.max(1)).zip(e) {
            row.iter_mut()
                .zip(e)
                .for_each(|(entry, other)| *entry *= -(own.clone() + other + own.clone() * other));
        }
        for i in (0..size).filter(|&i| e[i] > -1e-4) {
            for j in 0..size {
                let entry = decay(&(self.kappa[i].clone() + &self.kappa[j]), time) * &self.diffusion[(i, j)];
                (covariance[(i, j)], covariance[(j, i)]) = (entry.clone(), entry);
            }
        }
        covariance
    }

    /// The times in (0, `end`) at which some mean jumps or bends, ascending.
    pub(crate) fn knots(&self, end: &R) -> Vec<R> {
        let mut knots: Vec<R> =
            self.rate.iter().filter(|_| self.len() > 0).flat_map(|rate| rate.knots(end)).collect();
        for curve in &self.curves {
            knots.extend(curve.starts().filter(|start| **start > 0.0 && *start < end).cloned());
            knots.sort_by(order);
            knots.dedup();
        }
        knots
    }

    /// The start and the end of one forward period of a mean from curves. The last has no end.
    pub(crate) fn forward_period(&self, i: usize, period: usize) -> Option<(&R, Option<&R>)> {
        let mut starts = self.curves[i].starts().skip(period);
        starts.next().filter(|_| self.curves[i].convex).map(|start| (start, starts.next()))
    }
}
