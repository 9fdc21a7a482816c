//! The running integral with decay, I_k\[g\](t) = ∫₀ᵗ g(s) exp(−∫ₛᵗ k) ds, across one panel.
//!
//! A panel has few nodes and an estimator many running integrals. So they are taken side by side, as the columns of a
//! matrix with a row for each node.

use super::panel::{Kind, Panel, Series};
use crate::numeric::Matrix;
use crate::real::{Real, dot, sum};

/// A Gauss panel follows exp(kt) while k times its length is under this much for each node, or under the second figure.
const MILD_DECAY: (f64, f64) = (0.25, 1.25);

/// Decays across one panel, with a column for each.
pub(crate) struct Decays<R> {
    /// exp(−∫k) over each step, or exp(∫k) from a Gauss panel's start to each node and to its end.
    factors: Matrix<R>,
    /// k where it is constant, and otherwise 0.
    rates: Vec<R>,
    /// The rate that decides whether a column is stiff. Columns that share it are found in the same way.
    pub(crate) judged_by: Vec<f64>,
}

impl<R: Real> Decays<R> {
    fn new(factors: Matrix<R>, rates: Vec<R>) -> Self {
        Self { factors, judged_by: rates.iter().map(R::to_f64).collect(), rates }
    }

    /// The decays at the sums of the constant rates in some columns.
    pub(crate) fn sums<const N: usize>(&self, columns: &[[usize; N]]) -> Self {
        let factors = Matrix::from_rows(self.factors.rows(), columns.len(), |n| {
            let row = self.factors.row(n);
            columns.iter().map(|of| of[1..].iter().fold(row[of[0]].clone(), |product, &k| product * &row[k]))
        });
        let rate = |of: &[usize; N]| sum(self.rates[0].bits(), of.iter().map(|&k| self.rates[k].clone()));
        Self::new(factors, columns.iter().map(rate).collect())
    }

    /// The decays at 0, 1 … `M` − 1 times each constant rate in turn.
    pub(crate) fn multiples<const M: usize>(&self) -> Self {
        let powers = |factor: &R| -> [R; M] {
            let mut power = factor.like(1.0);
            std::array::from_fn(|_| {
                let next = power.clone() * factor;
                std::mem::replace(&mut power, next)
            })
        };
        let factors = Matrix::from_rows(self.factors.rows(), M * self.rates.len(), |n| {
            self.factors.row(n).iter().flat_map(powers)
        });
        let multiples = |rate: &R| -> [R; M] { std::array::from_fn(|m| rate.clone() * m as f64) };
        Self::new(factors, self.rates.iter().flat_map(multiples).collect())
    }
}

impl<R: Real> Panel<R> {
    /// The decay at the rate `k`, which is given at each node.
    pub(crate) fn decay(&self, k: impl Fn(usize) -> R) -> Decays<R> {
        let exponents = self.exponents(self.series(|n| k(n) * &self.weights[n]));
        let factors = Matrix::from_rows(exponents.len(), 1, |n| [exponents[n].exp()]);
        Decays::new(factors, vec![self.times[0].like(0.0)])
    }

    /// The decay at each of some constant rates.
    pub(crate) fn decays(&self, rates: &[R]) -> Decays<R> {
        let lengths = self.exponents(self.series(|n| self.weights[n].clone()));
        let factors = Matrix::from_rows(lengths.len(), rates.len(), |n| {
            let length = &lengths[n];
            rates.iter().map(move |rate| (rate.clone() * length).exp())
        });
        Decays::new(factors, rates.to_vec())
    }

    pub(crate) fn no_decay(&self) -> Decays<R> {
        let factors = Matrix::from_rows(self.times.len() + 1, 1, |_| [self.times[0].like(1.0)]);
        Decays::new(factors, vec![self.times[0].like(0.0)])
    }

    /// The logarithms of a decay's factors, from the `terms` of ∫k.
    fn exponents(&self, terms: Series<R>) -> Series<R> {
        let Kind::Gauss { rule, .. } = &self.kind else { return self.series(|n| -terms[n].clone()) };
        let mut sums = Series::from_elem(terms[0].like(0.0), terms.len());
        rule.add_running_integrals(&terms, &mut sums);
        sums.push(sum(terms[0].bits(), terms));
        sums
    }

    /// Past this k, exp(kt) grows too fast for the polynomial through the nodes. A span with a bound was planned not to.
    fn stiff_rate(&self) -> f64 {
        self.span().filter(|span| span.bound.is_none()).map_or(f64::INFINITY, |span| {
            f64::max(MILD_DECAY.0 * span.nodes as f64, MILD_DECAY.1)
                / (span.end.to_f64() - span.start.to_f64())
        })
    }

    /// [`running`](Self::running) for one integrand.
    pub(crate) fn running_one(
        &self,
        carried: &mut R,
        decay: &Decays<R>,
        g: impl Fn(usize) -> R,
    ) -> Series<R> {
        let g = Matrix::from_rows(self.times.len(), 1, |n| [g(n)]);
        let running = self.running(std::slice::from_mut(carried), decay, g);
        running.entries().iter().cloned().collect()
    }

    /// I_k\[g\] at each node, for each column of g and its decay. `carried` holds them at the panel's start, and is moved on
    /// to its end.
    #[inline(never)]
    pub(crate) fn running(&self, carried: &mut [R], decays: &Decays<R>, mut g: Matrix<R>) -> Matrix<R> {
        let (count, factors) = (self.times.len(), &decays.factors);
        let Kind::Gauss { rule, .. } = &self.kind else {
            // Half of a step's own term makes 2∫I[V] the variance of the left sum.
            for (n, weight) in self.weights.iter().enumerate() {
                for ((entry, carried), factor) in
                    g.row_mut(n).iter_mut().zip(&mut *carried).zip(factors.row(n))
                {
                    let term = entry.clone() * weight;
                    *entry = term.clone() * 0.5 + &*carried;
                    *carried = (term + &*carried) * factor;
                }
            }
            return g;
        };
        let stiff_rate = self.stiff_rate();
        let stiff: Vec<_> = (0..carried.len())
            .filter(|&k| decays.judged_by[k] > stiff_rate)
            .map(|k| (k, self.stiff_running(&carried[k], &decays.rates[k], &|n| g[(n, k)].clone())))
            .collect();

        let mut running = Matrix::from_rows(count, carried.len(), |_| carried.iter().cloned());
        for (n, weight) in self.weights.iter().enumerate() {
            let terms = g.row_mut(n);
            for ((term, factor), carried) in terms.iter_mut().zip(factors.row(n)).zip(&mut *carried) {
                *term = term.clone() * weight * factor;
                *carried += &*term;
            }
            for (m, share) in rule.influence(n).iter().enumerate() {
                running
                    .row_mut(m)
                    .iter_mut()
                    .zip(&*terms)
                    .for_each(|(sum, term)| *sum += term.clone() * share);
            }
        }
        running.entries_mut().iter_mut().zip(factors.entries()).for_each(|(value, factor)| *value /= factor);
        carried.iter_mut().zip(factors.row(count)).for_each(|(value, factor)| *value /= factor);

        for (k, (at_nodes, at_end)) in stiff {
            at_nodes.into_iter().enumerate().for_each(|(n, value)| running[(n, k)] = value);
            carried[k] = at_end;
        }
        running
    }

    /// One column on a Gauss panel for a constant k of any size, as the solution of y′ = g − ky: at the nodes, and at the end.
    ///
    /// This is the discontinuous Galerkin method. It is Gauss collocation but for one term in the last Legendre polynomial,
    /// which makes what is carried in die out however large k is.
    fn stiff_running(&self, carried: &R, k: &R, g: &dyn Fn(usize) -> R) -> (Series<R>, R) {
        let (Some((_, rule)), count) = (self.gauss(), self.times.len()) else {
            return (Series::new(), carried.clone());
        };
        let last = self.series(|n| rule.polynomials_at(n)[count - 1].clone());
        let shares =
            Matrix::from_fn(count, count, |n, m| last[n].clone() * &last[m] * 0.5 + &rule.influence(m)[n]);
        // The unknowns are the terms of ∫y′.
        let decays = self.series(|n| k.clone() * &self.weights[n]);
        let system =
            Matrix::from_fn(count, count, |n, m| shares[(n, m)].clone() * &decays[n] + f64::from(n == m));
        let mut terms = self.series(|n| (g(n) - k.clone() * carried) * &self.weights[n]);
        solve(system, &mut terms);
        let running = self.series(|n| dot(k.bits(), shares.row(n), &terms) + carried);
        (running, terms.iter().fold(carried.clone(), |total, term| total + term))
    }
}

/// Replaces x by A⁻¹x. No pivots are needed, since a decay's A is a positive definite matrix with its rows scaled.
fn solve<R: Real>(mut a: Matrix<R>, x: &mut [R]) {
    let size = x.len();
    for i in 0..size {
        let (done, rest) = a.entries_mut().split_at_mut((i + 1) * size);
        let pivot = &done[i * size + i..];
        for (row, j) in rest.chunks_exact_mut(size).zip(i + 1..) {
            let ratio = row[i].clone() / &pivot[0];
            row[i + 1..]
                .iter_mut()
                .zip(&pivot[1..])
                .for_each(|(entry, above)| *entry -= ratio.clone() * above);
            x[j] -= ratio * &x[i];
        }
    }
    for i in (0..size).rev() {
        x[i] = (x[i].clone() - dot(x[i].bits(), &a.row(i)[i + 1..], &x[i + 1..])) / &a[(i, i)];
    }
}
