//! G, which is minus the third cumulant of the tilted law. It is a symmetric tensor, and starts at 0.
//!
//! ```text
//! Gᵢⱼₖ = I_κᵢ₊κⱼ₊κₖ[(S⊗³Θ)ᵢⱼₖ − Fᵢⱼₖ − Fⱼᵢₖ − Fₖᵢⱼ]        Fᵢⱼₖ = Σₗ (SH)ᵢₗ Gₗⱼₖ
//! ```
//!
//! By Stein's lemma it also takes ½ G:H from the push on a, and G·P from that on B. That is followed to first order.

use super::SLOWEST;
use super::law::Law;
use crate::estimators::expansion::{Expansion, Tilt};
use crate::estimators::time::{Decays, Panel, Series};
use crate::numeric::Matrix;
use crate::real::{Real, dot, largest};

/// ⅙ Θ is at most about this over the variance of a spread: a sixth of the largest slope of φ.
const LARGEST_THETA: f64 = 0.04;

/// The state at the end of the last panel.
#[derive(Clone)]
pub(super) struct Skew<R> {
    /// The entries of G for i ≥ j ≥ k. There are none at the start.
    g: Vec<R>,
    /// What G has taken from a and B.
    taken: Tilt<R>,
}

impl<R: Real> Skew<R> {
    pub(super) fn new(size: usize, bits: u32) -> Self {
        Self { g: Vec::new(), taken: Tilt::new(size, bits) }
    }

    pub(super) fn map<T>(&self, f: &mut dyn FnMut(&R) -> T) -> Skew<T> {
        Skew { g: self.g.iter().map(&mut *f).collect(), taken: self.taken.map(f) }
    }

    /// At each node of the next panel, ⅙ G·Θ and how far G has raised E through a and B. Last, the error that Picard's
    /// iteration leaves in their integrals, where the second acts for the `time_left`.
    pub(super) fn advance(
        &mut self,
        panel: &Panel<R>,
        decays: &Decays<R>,
        moving: &[usize],
        laws: &[Law<R>],
        (allowed, time_left): (&R, f64),
    ) -> ([Series<R>; 2], R) {
        let (size, bits, triples) = (moving.len(), allowed.bits(), Triples::new(moving.len()));
        self.g.resize(triples.ordered.len(), allowed.like(0.0));
        let of_three = decays.sums(&Vec::from_iter(triples.ordered.iter().map(|own| own.map(|i| moving[i]))));
        let s_h = |law: &Law<R>| {
            Matrix::from_fn(size, size, |i, l| law.expansion.h_sigma[(moving[l], moving[i])].clone())
        };
        let s_h: Vec<Matrix<R>> = laws.iter().map(s_h).collect();
        let contracted = |g: &[Matrix<R>]| {
            let pushes: Vec<_> =
                g.iter().zip(laws).map(|(g, law)| push(g, &law.expansion, moving, bits)).collect();
            (panel.series(|n| dot(bits, g[n].entries(), laws[n].theta.entries()) / 6.0), pushes)
        };

        // Each iteration leaves about this share of the last change, which is 3 ∫ tr(SH) dt.
        let contraction = panel.integral(&panel.series(|n| s_h[n].trace(bits).abs())) * 3.0;
        // What is left in G at the panel's end meets the Θ of later times, which can be far larger than that of this panel.
        let variance = laws[laws.len() - 1].covariance.trace(bits) / size.max(1) as f64;
        let lasting =
            if variance > 0.0 { variance.like(LARGEST_THETA * time_left) / variance } else { variance };
        let (mut g, mut last_end) = (vec![triples.tensor(&self.g); laws.len()], self.g.clone());
        let (mut last, mut last_change) = (contracted(&g), None);
        loop {
            let sources = Matrix::from_rows(laws.len(), triples.ordered.len(), |n| {
                let (feedback, raised) = (s_h[n].product(&g[n]), &laws[n].raised_theta);
                triples.ordered.iter().map(move |&[i, j, k]| {
                    let f = |a: usize, b: usize, c: usize| &feedback[(a, b * size + c)];
                    raised[(i, j * size + k)].clone() - (f(i, j, k).clone() + f(j, i, k) + f(k, i, j))
                })
            });
            let mut end = self.g.clone();
            let running = panel.running(&mut end, &of_three, sources);
            g = (0..laws.len()).map(|n| triples.tensor(running.row(n))).collect();
            let next = contracted(&g);
            // The push on B moves E by about as much as that on a.
            let pushed = |n: usize| distance(bits, &next.1[n].a, &last.1[n].a);
            let change = panel.integral(
                &panel.series(|n| (next.0[n].clone() - &last.0[n]).abs() + pushed(n) * (2.0 * time_left)),
            );
            let change = change + distance(bits, &end, &last_end) * &lasting;
            let unsettled = change.clone() * &contraction;
            let is_stuck = !change.is_finite() || last_change.is_some_and(|last: R| change > last * SLOWEST);
            if unsettled <= *allowed || is_stuck {
                self.g = end;
                let taken = self.taken.advance(panel, decays, &|n| &next.1[n]);
                return ([next.0, panel.series(|n| laws[n].expansion.lowering(&taken[n], bits))], unsettled);
            }
            (last, last_change, last_end) = (next, Some(change), end);
        }
    }
}

/// The distinct entries of a symmetric tensor.
struct Triples {
    /// Their indices, with i ≥ j ≥ k.
    ordered: Vec<[usize; 3]>,
    /// For each entry of the whole tensor, its place among those.
    places: Matrix<usize>,
}

impl Triples {
    fn new(size: usize) -> Self {
        let (mut ordered, mut places) = (Vec::new(), Matrix::from_fn(size, size * size, |_, _| 0));
        for (i, j) in (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            for k in 0..=j {
                for (a, b, c) in [(i, j, k), (j, i, k), (k, i, j)] {
                    (places[(a, b * size + c)], places[(a, c * size + b)]) = (ordered.len(), ordered.len());
                }
                ordered.push([i, j, k]);
            }
        }
        Self { ordered, places }
    }

    fn tensor<R: Real>(&self, distinct: &[R]) -> Matrix<R> {
        self.places.map(|&place| distinct[place].clone())
    }
}

/// max |aᵢ − bᵢ|.
fn distance<R: Real>(bits: u32, a: &[R], b: &[R]) -> R {
    largest(bits, &Vec::from_iter(a.iter().zip(b).map(|(a, b)| a.clone() - b)))
}

/// ½ G:H and G·P, for all the spreads.
fn push<R: Real>(g: &Matrix<R>, at: &Expansion<R>, moving: &[usize], bits: u32) -> Tilt<R> {
    let (hessian, p) = (at.hessian.select(moving), Vec::from_iter(moving.iter().map(|&i| at.p[i].clone())));
    let mut push = Tilt::new(at.p.len(), bits);
    for (row, &i) in moving.iter().enumerate() {
        push.a[i] = dot(bits, g.row(row), hessian.entries()) * 0.5;
        g.row(row).chunks(p.len()).zip(moving).for_each(|(line, &j)| push.b[(i, j)] = dot(bits, line, &p));
    }
    push
}
