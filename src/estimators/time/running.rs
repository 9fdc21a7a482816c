//! The running integral with decay, I_k\[g\](t) = ∫₀ᵗ g(s) exp(−∫ₛᵗ k) ds, across one panel.

use smallvec::SmallVec;

use super::panel::{Kind, Panel, Series};
use crate::numeric::Matrix;
use crate::real::{Real, dot, sum};

/// A Gauss panel follows exp(kt) while k times its length is under this much for each node, or under the second figure.
const MILD_DECAY: (f64, f64) = (0.25, 1.25);

/// A decay across one panel.
#[derive(Clone)]
pub(crate) struct Decay<R> {
    /// exp(−∫k) over each step, or exp(∫k) from a Gauss panel's start to each node and to its end.
    factors: Series<R>,
    /// k if it is constant, and otherwise 0.
    pub(crate) rate: R,
}

impl<R: Real> Decay<R> {
    /// The decay at the sum of two constant rates.
    pub(crate) fn and(&self, other: &Self) -> Self {
        let factors = self.factors.iter().zip(&other.factors).map(|(a, b)| a.clone() * b).collect();
        Self { factors, rate: self.rate.clone() + &other.rate }
    }
}

impl<R: Real> Panel<R> {
    /// The decay at the rate `k`, which is given at each node.
    pub(crate) fn decay(&self, k: impl Fn(usize) -> R) -> Decay<R> {
        let terms = self.series(|n| k(n) * &self.weights[n]);
        let factors = match &self.kind {
            Kind::Steps => terms.into_iter().map(|term| (-term).exp()).collect(),
            Kind::Gauss { rule, .. } => {
                let mut sums = Series::from_elem(self.times[0].like(0.0), terms.len());
                rule.add_running_integrals(&terms, &mut sums);
                sums.iter().chain([&sum(terms[0].bits(), terms)]).map(R::exp).collect()
            }
        };
        Decay { factors, rate: self.times[0].like(0.0) }
    }

    /// The decay at each of some constant rates.
    pub(crate) fn decays(&self, rates: &[R]) -> Vec<Decay<R>> {
        rates.iter().map(|rate| Decay { rate: rate.clone(), ..self.decay(|_| rate.clone()) }).collect()
    }

    pub(crate) fn no_decay(&self) -> Decay<R> {
        let factors = SmallVec::from_elem(self.times[0].like(1.0), self.times.len() + 1);
        Decay { factors, rate: self.times[0].like(0.0) }
    }

    /// Whether exp(kt) grows too fast for the polynomial through the nodes. A span with a bound was planned not to.
    #[inline]
    pub(crate) fn is_stiff(&self, k: f64) -> bool {
        self.span().filter(|span| span.bound.is_none()).is_some_and(|span| {
            k * (span.end.to_f64() - span.start.to_f64())
                > f64::max(MILD_DECAY.0 * span.nodes as f64, MILD_DECAY.1)
        })
    }

    /// I_k\[g\] at each node, for the sum of the `decays`. `carried` holds it at the panel's start, and is moved on to its end.
    #[inline]
    pub(crate) fn running<const N: usize>(
        &self,
        carried: &mut R,
        decays: [&Decay<R>; N],
        g: impl Fn(usize) -> R,
    ) -> Series<R> {
        let (first, others) = (decays[0], &decays[1..]);
        let factor = |n: usize| {
            others.iter().fold(first.factors[n].clone(), |product, other| product * &other.factors[n])
        };
        let Kind::Gauss { rule, .. } = &self.kind else {
            // Half of a step's own term makes 2∫I[V] the variance of the left sum.
            return self.series(|n| {
                let term = g(n) * &self.weights[n];
                let running = term.clone() * 0.5 + &*carried;
                *carried = (term + &*carried) * factor(n);
                running
            });
        };
        if self.is_stiff(decays.iter().map(|decay| decay.rate.to_f64()).sum()) {
            return self.stiff_running(carried, &decays, &g);
        }
        let mut running = Series::from_elem(carried.clone(), self.times.len());
        for (n, weight) in self.weights.iter().enumerate() {
            let term = g(n) * weight * factor(n);
            running.iter_mut().zip(rule.influence(n)).for_each(|(sum, share)| *sum += share.clone() * &term);
            *carried += term;
        }
        running.iter_mut().enumerate().for_each(|(n, value)| *value /= factor(n));
        *carried /= factor(running.len());
        running
    }

    /// The same on a Gauss panel for a constant k of any size, as the solution of y′ = g − ky.
    ///
    /// This is the discontinuous Galerkin method. It is Gauss collocation but for one term in the last Legendre polynomial,
    /// which makes what is carried in die out however large k is.
    #[inline(never)]
    pub(crate) fn stiff_running(
        &self,
        carried: &mut R,
        decays: &[&Decay<R>],
        g: &dyn Fn(usize) -> R,
    ) -> Series<R> {
        let (Some((_, rule)), count) = (self.gauss(), self.times.len()) else { return Series::new() };
        let k = sum(carried.bits(), decays.iter().map(|decay| decay.rate.clone()));
        let last = self.series(|n| rule.polynomials_at(n)[count - 1].clone());
        let shares =
            Matrix::from_fn(count, count, |n, m| last[n].clone() * &last[m] * 0.5 + &rule.influence(m)[n]);
        // The unknowns are the terms of ∫y′.
        let decays = self.series(|n| k.clone() * &self.weights[n]);
        let system =
            Matrix::from_fn(count, count, |n, m| shares[(n, m)].clone() * &decays[n] + f64::from(n == m));
        let mut terms = self.series(|n| (g(n) - k.clone() * &*carried) * &self.weights[n]);
        solve(system, &mut terms);
        let running = self.series(|n| dot(k.bits(), shares.row(n), &terms) + &*carried);
        terms.iter().for_each(|term| *carried += term);
        running
    }

    /// I_k\[g\] for a vector whose entry i has the decay i. `g` takes the node and then the entry.
    pub(crate) fn running_vector(
        &self,
        carried: &mut [R],
        decays: &[Decay<R>],
        g: &dyn Fn(usize, usize) -> R,
    ) -> Vec<Vec<R>> {
        let mut at_nodes = vec![carried.to_vec(); self.times.len()];
        for (i, carried) in carried.iter_mut().enumerate() {
            let series = self.running(carried, [&decays[i]], |n| g(n, i));
            at_nodes.iter_mut().zip(series).for_each(|(vector, entry)| vector[i] = entry);
        }
        at_nodes
    }

    /// The same for a symmetric matrix whose entry (i, j) has the decays i and j together.
    pub(crate) fn running_matrix<'a>(
        &self,
        carried: &mut Matrix<R>,
        decays: &[Decay<R>],
        g: &dyn Fn(usize) -> &'a Matrix<R>,
    ) -> Vec<Matrix<R>> {
        let g: Vec<&Matrix<R>> = (0..self.times.len()).map(g).collect();
        let mut at_nodes = vec![carried.clone(); g.len()];
        for (i, j) in (0..decays.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let series =
                self.running(&mut carried[(i, j)], [&decays[i], &decays[j]], |n| g[n][(i, j)].clone());
            carried[(j, i)] = carried[(i, j)].clone();
            for (matrix, entry) in at_nodes.iter_mut().zip(series) {
                (matrix[(i, j)], matrix[(j, i)]) = (entry.clone(), entry);
            }
        }
        at_nodes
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
