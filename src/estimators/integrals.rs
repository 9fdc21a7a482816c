//! The integrands of all the estimators in a sweep.
//!
//! With I_k the running integral that decays at the rate k, the paper's Lemma 4.2 has ½Ψ = ∫ I₀\[V\], and its
//! Section 4.2 has ½χ = ∫ I_k\[V\] with k = Σ Pᵢκᵢ.

use super::node::{Evaluator, Node};
use super::time::{Panel, Series};
use super::totals::{Formula, Integrands, Terms, Totals};
use super::{cumulant, tilted};
use crate::error::Result;
use crate::real::{Real, largest, sum};

/// What an estimator carries from one panel to the next: its running integrals.
#[derive(Clone)]
enum Memory<R> {
    FirstOrder,
    Diffusion(R),
    MeanReverting(R),
    Cumulant(cumulant::Memory<R>),
    Tilted(tilted::Memory<R>),
}

/// All the integrals of a sweep up to some time.
#[derive(Clone)]
pub(crate) struct Integrals<R> {
    memories: Vec<Memory<R>>,
    /// One for each formula.
    pub(crate) totals: Vec<Totals<R>>,
    pub(crate) evaluations: u64,
    /// The integral of the nodes' errors in V.
    variance_error: R,
}

impl<R: Real> Integrals<R> {
    pub(crate) fn new(formulas: &[Formula], spreads: usize, bits: u32) -> Self {
        let memory = |formula: &Formula| match formula {
            Formula::FirstOrder => Memory::FirstOrder,
            Formula::Diffusion => Memory::Diffusion(R::from_f64(0.0, bits)),
            Formula::MeanReverting => Memory::MeanReverting(R::from_f64(0.0, bits)),
            Formula::Cumulant => Memory::Cumulant(cumulant::Memory::new(spreads, bits)),
            Formula::Tilted => Memory::Tilted(tilted::Memory::new(spreads, bits)),
        };
        let totals = formulas.iter().map(|formula| Totals::new(*formula, bits)).collect();
        Self {
            memories: formulas.iter().map(memory).collect(),
            totals,
            evaluations: 0,
            variance_error: R::from_f64(0.0, bits),
        }
    }

    /// The same with `f` applied to each number that later panels build on, always in one order.
    pub(crate) fn map<T: Real>(&self, f: &mut dyn FnMut(&R) -> T) -> Integrals<T> {
        let memory = |memory: &Memory<R>| match memory {
            Memory::FirstOrder => Memory::FirstOrder,
            Memory::Diffusion(past) => Memory::Diffusion(f(past)),
            Memory::MeanReverting(past) => Memory::MeanReverting(f(past)),
            Memory::Cumulant(memory) => Memory::Cumulant(memory.map(f)),
            Memory::Tilted(memory) => Memory::Tilted(memory.map(f)),
        };
        Integrals {
            memories: self.memories.iter().map(memory).collect(),
            totals: self.totals.iter().map(|totals| totals.map(f)).collect(),
            evaluations: self.evaluations,
            variance_error: f(&self.variance_error),
        }
    }

    /// Takes in the next panel, and gives the error on it that shorter panels would lower.
    #[inline(never)]
    pub(crate) fn advance(
        &mut self,
        panel: &Panel<R>,
        nodes: &[Node<R>],
        kappa: &[R],
        evaluator: &Evaluator<'_, R>,
    ) -> Result<R> {
        let bits = panel.times[0].bits();
        self.evaluations += nodes.iter().map(|node| node.evaluations).sum::<u64>();
        let variance = |n: usize| nodes[n].variance.clone();
        let noise =
            |error: &dyn Fn(usize) -> R| sum(bits, (0..nodes.len()).map(|n| error(n) * &panel.weights[n]));
        let mean_noise = noise(&|n| nodes[n].errors[0].clone());
        // An error in V stays in the running integrals. It mostly grows with time, but on a coarse grid it is largest early.
        let mut variance_noise = mean_noise.like(0.0);
        for ((node, time), weight) in nodes.iter().zip(&panel.times).zip(&panel.weights) {
            self.variance_error += node.errors[1].clone() * weight;
            variance_noise += (node.errors[1].clone() * time).max(self.variance_error.clone()) * weight;
        }
        let with_mean = |terms: Terms<_>, correction_noise: R| Integrands {
            terms: Terms { mean: panel.series(|n| nodes[n].mean.clone()), ..terms },
            noise: [mean_noise.clone(), correction_noise],
            lasting: Series::new(),
        };

        let (mut mean_error, mut other_errors) = (mean_noise.like(0.0), mean_noise.like(0.0));
        for (memory, totals) in self.memories.iter_mut().zip(&mut self.totals) {
            let integrands = match memory {
                Memory::FirstOrder => with_mean(Terms::default(), mean_noise.like(0.0)),
                Memory::Diffusion(past) => {
                    let correction = panel.running_one(past, &panel.no_decay(), variance);
                    with_mean(Terms { correction, ..Terms::default() }, variance_noise.clone())
                }
                Memory::MeanReverting(past) => {
                    let decay = panel.decay(|n| nodes[n].decay.clone());
                    let correction = panel.running_one(past, &decay, variance);
                    // An error in k acts for as long as the integral remembers, which is t or 1/k if that is less.
                    let memory = mean_noise.like(largest(bits, kappa).to_f64().recip());
                    let exposure = |n: usize| panel.times[n].clone().min(memory.clone());
                    let from_k = noise(&|n| exposure(n) * &nodes[n].errors[2] * correction[n].abs());
                    with_mean(Terms { correction, ..Terms::default() }, from_k + &variance_noise)
                }
                Memory::Cumulant(memory) => {
                    let at: Vec<_> = nodes.iter().filter_map(|node| node.expansion.as_deref()).collect();
                    let misfit = panel.series(|n| mean_noise.like(nodes[n].misfit));
                    let (terms, lasting) = memory.advance(panel, &at, kappa);
                    Integrands { lasting, ..with_mean(Terms { misfit, ..terms }, variance_noise.clone()) }
                }
                Memory::Tilted(memory) => {
                    let (integrands, unsettled) = memory.advance(panel, evaluator, &mut self.evaluations)?;
                    other_errors += unsettled;
                    integrands
                }
            };
            let [in_mean, in_correction] = totals.add(panel, integrands);
            (mean_error, other_errors) = (mean_error.max(in_mean), other_errors + in_correction);
        }
        Ok(mean_error + other_errors)
    }
}
