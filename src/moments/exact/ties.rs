//! The mean, the variance and their derivatives from the ties of one, two and three currencies.
//!
//! Write Pᵢ for the W of one currency, which is its probability, Tᵢⱼ for that of two, and Δᵢⱼₖ for the determinant
//! of the covariance of the differences among three. Stein's lemma, E\[(X − μ) f(X)\] = K E\[∇f\], then gives
//!
//! ```text
//! E[M]  = Σ μᵢ Pᵢ + Σ_{i<j} Dᵢⱼ Tᵢⱼ
//! E[M²] = Σ (μᵢ² + Kᵢᵢ) Pᵢ + Σ_{i<j} (μᵢ + μⱼ) Dᵢⱼ Tᵢⱼ + Σ_{i<j<k} Δᵢⱼₖ Wᵢⱼₖ
//! ```
//!
//! The derivatives of E\[M\] in the means are Pᵢ, Hᵢⱼ = −Tᵢⱼ and Θᵢⱼₖ = Wᵢⱼₖ for distinct currencies, and
//!
//! ```text
//! Θᵢᵢⱼ = Tᵢⱼ (μᵢ − μⱼ)/Dᵢⱼ − Σₖ Wᵢⱼₖ Cov(Xⱼ − Xᵢ, Xⱼ − Xₖ)/Dᵢⱼ
//! ```
//!
//! Raising every mean alike changes no probability, so H and Θ sum to zero along each index, which gives Hᵢᵢ and Θᵢᵢᵢ.

use super::contenders::{Contenders, Triple};
use super::{Exact, Orthants};
use crate::moments::results::Moments;
use crate::numeric::Matrix;
use crate::numeric::search::pairs;
use crate::real::{Real, sum};

/// The errors of the mean and of the variance for each unit of error in the orthant probabilities, with the largest
/// deviation of a spread as the unit of length. The test `the_stated_errors_hold` holds the recursion to them.
const MEAN_ERROR: f64 = 2.0;
const VARIANCE_ERROR: f64 = 8.0;

pub(super) struct Ties<R> {
    orthants: Orthants<R>,
    /// Tᵢⱼ, with a zero diagonal.
    pub(super) two: Matrix<R>,
    /// The members, Δ and W of each three. Where Δ is 0, W is a point mass in the means and is left out: every
    /// formula weights it by Δ, or by variances that vanish with Δ.
    three: Vec<([usize; 3], R, R)>,
}

/// The same with d_S in place of W_S, and the importance of each set.
pub(super) struct Densities<R> {
    two: Matrix<R>,
    three: Vec<([usize; 3], R, R)>,
    pub(super) importance: Vec<f64>,
}

impl<R: Real> Densities<R> {
    pub(super) fn new(contenders: &Contenders<R>) -> Self {
        let (size, bits, d) = (contenders.len(), contenders.bits(), &contenders.differences);
        let two_pi = R::pi(bits) * 2.0;
        // A set matters as much as its members' densities at the tie, each in its own deviations.
        let mut importance = vec![0.0; 1 << size];
        (0..size).for_each(|i| importance[1 << i] = 1.0);
        let mut two = Matrix::zeros(size, size, bits);
        let mut three = Vec::with_capacity(size * size * size / 6);
        for (j, i) in pairs(size) {
            let bell = (contenders.gap(i, j).square() / &d[(i, j)] * -0.5).exp();
            two[(i, j)] = bell.clone() / (two_pi.clone() * &d[(i, j)]).sqrt();
            importance[1 << i | 1 << j] = bell.to_f64();
            for k in j + 1..size {
                let Triple { lead, determinant } = contenders.triple(i, j, k);
                if determinant > 0.0 {
                    let bell = (lead.square() * &d[(i, j)] / &determinant * -0.5).exp() * &bell / &two_pi;
                    importance[1 << i | 1 << j | 1 << k] = bell.to_f64();
                    three.push(([i, j, k], determinant.clone(), bell / determinant.sqrt()));
                }
            }
        }
        Self { two, three, importance }
    }

    /// d_S for every set, with 0 for those of over three currencies.
    pub(super) fn by_set(self) -> Vec<R> {
        let (size, zero) = (self.two.rows(), self.two[(0, 0)].clone());
        let mut densities = vec![zero.clone(); 1 << size];
        (0..size).for_each(|i| densities[1 << i] = zero.like(1.0));
        pairs(size).for_each(|(j, i)| densities[1 << i | 1 << j] = self.two[(i, j)].clone());
        self.three
            .into_iter()
            .for_each(|([i, j, k], _, density)| densities[1 << i | 1 << j | 1 << k] = density);
        densities
    }
}

impl<R: Real> Ties<R> {
    pub(super) fn new(Densities { mut two, mut three, .. }: Densities<R>, orthants: Orthants<R>) -> Self {
        for (j, i) in pairs(two.rows()) {
            two[(i, j)] *= &orthants.probabilities[1 << i | 1 << j];
            two[(j, i)] = two[(i, j)].clone();
        }
        for ([i, j, k], _, density) in &mut three {
            *density *= &orthants.probabilities[1 << *i | 1 << *j | 1 << *k];
        }
        Self { orthants, two, three }
    }

    /// The moments in the contenders' units, with a probability and a row of the Hessian for each contender.
    pub(super) fn moments(&self, contenders: &Contenders<R>) -> Moments<R> {
        let Contenders { means: mu, covariance: k, differences: d, .. } = contenders;
        let (size, bits, t) = (contenders.len(), contenders.bits(), &self.two);
        let zero = R::from_f64(0.0, bits);
        let p: Vec<R> = (0..size).map(|i| self.orthants.probabilities[1 << i].clone()).collect();

        let mut first = sum(bits, (0..size).map(|i| mu[i].clone() * &p[i]));
        let mut second = sum(bits, (0..size).map(|i| (mu[i].square() + &k[(i, i)]) * &p[i]));
        let mut cancelled = zero.clone();
        for (i, j) in pairs(size) {
            let term = d[(i, j)].clone() * &t[(i, j)];
            second += (mu[i].clone() + &mu[j]) * &term;
            first += term;
            // Dᵢⱼ cancels when two spreads move almost as one, and the tie's density magnifies what it loses.
            cancelled += contenders.rounding(i, j) * &t[(i, j)] * 0.25;
        }
        second += sum(bits, self.three.iter().map(|(_, determinant, w)| determinant.clone() * w));

        let hessian = Matrix::symmetric(size, bits, |i, j| match i == j {
            true => sum(bits, t.row(i).iter().cloned()),
            false => -t[(i, j)].clone(),
        });
        let scale = contenders.scale.clone() / &contenders.unit;
        let rounding = zero.epsilon() * (size - 1) as f64;
        let error = self.orthants.moment_error.clone() + &rounding;
        let variance = second - first.square();
        let within_bounds = |p: R| p.max(zero.clone()).min(zero.like(1.0));
        Moments {
            hessian: Some(hessian),
            mean_error: error.clone() * &scale * MEAN_ERROR + &cancelled,
            variance_error: ((error.clone() + zero.epsilon()) * &scale * VARIANCE_ERROR
                + cancelled.clone() * 4.0)
                * &scale,
            probability_error: (rounding + &self.orthants.error) * MEAN_ERROR + cancelled,
            evaluations: self.orthants.evaluations + (size * (size - 1) / 2 + self.three.len()) as u64,
            ..Moments::new(first, variance, p.into_iter().map(within_bounds).collect(), zero.clone())
        }
    }

    /// Θ in the contenders' units, with Θᵢⱼₖ in row i and column j · n + k.
    pub(super) fn third_derivatives(&self, contenders: &Contenders<R>) -> Matrix<R> {
        let (size, bits) = (contenders.len(), contenders.bits());
        let mut theta = Matrix::zeros(size, size * size, bits);
        let mut set = |[i, j, k]: [usize; 3], value: &R| {
            for (a, b, c) in [(i, j, k), (j, k, i), (k, i, j)] {
                (theta[(a, b * size + c)], theta[(a, c * size + b)]) = (value.clone(), value.clone());
            }
        };
        // Entry (i, j) is Dᵢⱼ Θᵢᵢⱼ.
        let mut repeated = Matrix::from_fn(size, size, |i, j| contenders.gap(i, j) * &self.two[(i, j)]);
        for &([a, b, c], _, ref w) in &self.three {
            set([a, b, c], w);
            for (j, i, k) in [(a, b, c), (b, c, a), (c, a, b)] {
                let term = contenders.shared(j, i, k) * w;
                repeated[(i, j)] -= &term;
                repeated[(k, j)] -= term;
            }
        }
        for i in 0..size {
            let mut own = R::from_f64(0.0, bits);
            for j in (0..size).filter(|&j| j != i) {
                let entry = repeated[(i, j)].clone() / &contenders.differences[(i, j)];
                set([i, i, j], &entry);
                own -= entry;
            }
            set([i, i, i], &own);
        }
        theta
    }
}

impl<R: Real> Exact<R> {
    /// Σ Wᵢⱼₖ times the contenders' unit. Where it is large, three currencies are almost in line and the Hessian is steep.
    pub(crate) fn crowding(&self) -> R {
        let densities = self.ties.three.iter().map(|(_, _, density)| density.abs());
        sum(self.contenders.bits(), densities) / &self.contenders.unit
    }
}
