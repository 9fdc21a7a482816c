//! Rules for one standard normal factor.
//!
//! Along an axis, two currencies change places over a width of 1/√λ, with λ = (Lᵢ − Lⱼ)²/(aᵢ + aⱼ) the
//! roughness. With ρ² = λ/(1 + λ), Gauss–Hermite's error falls like ρ²ⁿ and the trapezoid rule's like
//! exp(−ω²/2(1 + λ)) at the step 2π/ω; the first is the cheaper only while λ is small.

use std::f64::consts::TAU;

use crate::numeric::gauss::{self, Rule};
use crate::real::{Real, order};

/// Gauss–Hermite is preferred until its middle nodes are this many times as dense as the trapezoid rule's.
const HERMITE_PREFERENCE: f64 = 1.2;
/// The most nodes of a Gauss–Hermite rule in `f64`.
const MOST_HERMITE_NODES: f64 = 150.0;

/// A change of places that is too sharp for an even rule: at `centre`, over `width`, which may be zero.
pub(super) struct Kink<R> {
    pub(super) centre: R,
    pub(super) width: f64,
}

/// How finely to integrate one factor.
#[derive(Debug, Clone, Copy)]
pub(super) struct Axis {
    /// λ, leaving out any kinks.
    pub(super) roughness: f64,
    /// The e-folds of accuracy wanted.
    pub(super) log_accuracy: f64,
}

impl Axis {
    /// ω.
    pub(super) fn frequency(&self) -> f64 {
        // The trapezoid rule also aliases the smooth bulk of the integrand, which Gauss–Hermite gets exactly.
        (2.0 * (self.log_accuracy + 3.0) * (1.0 + self.roughness)).sqrt()
    }

    fn share(&self) -> f64 {
        self.roughness / (1.0 + self.roughness)
    }

    /// The order of Gauss–Hermite, if it is the better rule.
    fn hermite(&self) -> Option<usize> {
        let nodes = (self.log_accuracy / -self.share().max(1e-300).ln()).ceil().max(2.0);
        // In the middle its nodes are π/√n apart.
        (2.0 * nodes.sqrt() < HERMITE_PREFERENCE * self.frequency() && nodes <= MOST_HERMITE_NODES)
            .then_some(nodes as usize)
    }

    /// The number of nodes on [−radius, radius].
    pub(super) fn count(&self, radius: f64) -> f64 {
        let across = |frequency: f64| 2.0 * radius * frequency / TAU + 1.0;
        self.hermite().map_or_else(
            || across(self.frequency()),
            |nodes| across(2.0 * (nodes as f64).sqrt()).min(nodes as f64),
        )
    }

    /// The rule for E[f(Z)].
    pub(super) fn rule<R: Real>(&self, radius: f64, bits: u32) -> Rule<R> {
        if let Some(nodes) = self.hermite() {
            return Rule::clone(&gauss::hermite(nodes, bits));
        }
        let step = TAU / self.frequency();
        let last = (radius / step) as i32;
        let nodes: Vec<R> = (-last..=last).map(|k| R::from_f64(step, bits) * f64::from(k)).collect();
        let widths = vec![R::from_f64(step, bits); nodes.len()];
        with_density(Rule { nodes, weights: widths })
    }

    /// The rule for E[f(Z)] by Gauss–Legendre panels that end at each kink and where it has faded.
    pub(super) fn split_rule<R: Real>(&self, kinks: &[Kink<R>], radius: f64, bits: u32) -> Rule<R> {
        let mut ends = vec![R::from_f64(-radius, bits), R::from_f64(radius, bits)];
        for kink in kinks {
            let sides = [-radius, 0.0, radius].map(|z| kink.centre.clone() + z * kink.width);
            ends.extend(sides.into_iter().filter(|end| end.abs() < radius));
        }
        ends.sort_by(order);
        ends.dedup();

        let mut rule = Rule { nodes: Vec::new(), weights: Vec::new() };
        for panel in ends.windows(2) {
            let half = (panel[1].clone() - &panel[0]) * 0.5;
            let middle = panel[0].clone() + &half;
            let near =
                kinks.iter().filter(|kink| (middle.clone() - &kink.centre).abs() < radius * kink.width);
            let sharp = Self {
                roughness: self.roughness + near.map(|kink| kink.width.powi(-2)).sum::<f64>(),
                ..*self
            };
            let nodes =
                self.log_accuracy / (2.0 * self.log_accuracy / (half.to_f64() * sharp.frequency())).asinh();
            let legendre = gauss::legendre::<R>((nodes as usize + 4).next_multiple_of(4), bits);
            rule.nodes.extend(legendre.nodes.iter().map(|x| x.clone() * &half + &middle));
            rule.weights.extend(legendre.weights.iter().map(|weight| weight.clone() * &half));
        }
        with_density(rule)
    }

    /// The rule's error in E[f] for each unit by which it misses Stein's identities, E[Z f] = E[f′] and
    /// E[(Z² − 1) f] = E[Z f′]. They alias the same frequency or Hermite degree as the error does, magnified.
    pub(super) fn stein_factors(&self) -> [f64; 2] {
        if let Some(nodes) = self.hermite() {
            let ratio = (self.share() / (2 * nodes) as f64).sqrt();
            return [ratio, ratio * ratio];
        }
        let omega = self.frequency();
        [1.0 / omega, 1.0 / (omega * f64::max(1.0, omega / (1.0 + self.roughness)))]
    }
}

fn with_density<R: Real>(mut rule: Rule<R>) -> Rule<R> {
    let (mut cdfs, mut densities) = (rule.nodes.clone(), rule.nodes.clone());
    R::normal_slice(&rule.nodes, &mut cdfs, &mut densities);
    rule.weights.iter_mut().zip(densities).for_each(|(weight, density)| *weight *= density);
    rule
}
