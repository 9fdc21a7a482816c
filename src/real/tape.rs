//! Derivatives in reverse. Each operation is written on a tape, and one pass back over it gives the derivatives of one
//! result to all the variables.

use std::cell::RefCell;
use std::ops::Range;

use super::Real;
use super::dual::{Dual, Partials, RealPartials};
use super::lanes::{Kernel, Single};

/// An `f64` that remembers how it was computed. All but constants must be worked on within [`Tape::record`].
pub(crate) type Taped = Dual<f64, Slot>;

/// The number of a value on the tape. Constants share the first, whose derivative is never read.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Slot(u32);

const CONSTANT: Slot = Slot(0);

/// The two operands of an operation, and its derivative to each.
struct Step {
    operands: [Slot; 2],
    slopes: [f64; 2],
}

/// Many results that were computed off the tape, with a way back of their own.
struct Block {
    inputs: Vec<Slot>,
    /// The places of its results among the tape's steps.
    results: Range<usize>,
    pull: Box<Pull>,
}

/// From the derivatives to a block's results, those to its inputs.
type Pull = dyn Fn(&[f64]) -> Vec<f64> + Send + Sync;

/// Operations in order. A tape can go on from the end of another, which many may share.
pub(crate) struct Tape {
    /// The slot of the first step.
    first: usize,
    steps: Vec<Step>,
    blocks: Vec<Block>,
}

thread_local! {
    /// The tape that this thread is writing on. It is empty between recordings.
    static CURRENT: RefCell<Tape> = const { RefCell::new(Tape::new()) };
}

#[inline]
fn write(operands: [Slot; 2], slopes: [f64; 2]) -> Slot {
    CURRENT.with_borrow_mut(|tape| {
        tape.steps.push(Step { operands, slopes });
        Slot((tape.end() - 1) as u32)
    })
}

#[inline]
fn combined(operands: [Slot; 2], slopes: [f64; 2]) -> Slot {
    if operands == [CONSTANT; 2] { CONSTANT } else { write(operands, slopes) }
}

impl Tape {
    pub(crate) const fn new() -> Self {
        Self { first: 1, steps: Vec::new(), blocks: Vec::new() }
    }

    /// Runs `work` on this tape, in place of what it held. That can use the values of the `earlier` tape, and must stay on
    /// this thread.
    pub(crate) fn record<T>(mut self, earlier: Option<&Self>, work: impl FnOnce() -> T) -> (Self, T) {
        self.first = earlier.map_or(1, Self::end);
        self.steps.clear();
        self.blocks.clear();
        let outer = CURRENT.replace(self);
        let result = work();
        (CURRENT.replace(outer), result)
    }

    /// The number of steps.
    pub(crate) fn len(&self) -> usize {
        self.steps.len()
    }

    #[inline]
    fn end(&self) -> usize {
        self.first + self.steps.len()
    }
}

impl Taped {
    /// A value that derivatives are taken to.
    pub(crate) fn variable(value: f64) -> Self {
        Self { value, partials: write([CONSTANT; 2], [0.0; 2]) }
    }

    /// The `values` of a function of `inputs`. `pull` turns derivatives to those values into derivatives to the inputs.
    pub(crate) fn block<'a>(
        inputs: impl Iterator<Item = &'a Self>,
        values: impl Iterator<Item = f64>,
        pull: impl Fn(&[f64]) -> Vec<f64> + Send + Sync + 'static,
    ) -> Vec<Self> {
        let values: Vec<Self> = values.map(Self::variable).collect();
        CURRENT.with_borrow_mut(|tape| {
            let (inputs, results) =
                (inputs.map(|input| input.partials).collect(), tape.len() - values.len()..tape.len());
            tape.blocks.push(Block { inputs, results, pull: Box::new(pull) });
        });
        values
    }
}

/// The derivatives of one result to the values on a tape, and on the one that it goes on from.
#[derive(Clone, Default)]
pub(crate) struct Adjoints(Vec<f64>);

impl Adjoints {
    /// Passes back over `tape`, from a result that has the derivatives in `seeds`. What earlier passes gave to the values
    /// before this tape is kept and added to.
    pub(crate) fn pull<'a>(&mut self, tape: &Tape, seeds: impl IntoIterator<Item = (&'a Taped, f64)>) {
        self.0.resize(tape.end(), 0.0);
        seeds.into_iter().for_each(|(value, seed)| self.0[value.partials.0 as usize] += seed);
        let mut end = tape.len();
        for Block { inputs, results, pull } in tape.blocks.iter().rev() {
            self.pull_steps(tape, results.end..end);
            let to_inputs = pull(&self.0[tape.first..][results.clone()]);
            inputs.iter().zip(to_inputs).for_each(|(input, adjoint)| self.0[input.0 as usize] += adjoint);
            end = results.start;
        }
        self.pull_steps(tape, 0..end);
    }

    fn pull_steps(&mut self, tape: &Tape, places: Range<usize>) {
        let (adjoints, first) = (&mut self.0[..], tape.first + places.start);
        for (place, Step { operands, slopes }) in tape.steps[places].iter().enumerate().rev() {
            // A value that the result does not use may have an infinite slope.
            let adjoint = adjoints[first + place];
            if adjoint != 0.0 {
                adjoints[operands[0].0 as usize] += adjoint * slopes[0];
                // All steps with one operand would otherwise wait for each other at the constants' slot.
                if operands[1] != CONSTANT {
                    adjoints[operands[1].0 as usize] += adjoint * slopes[1];
                }
            }
        }
    }

    /// The derivative to a variable on the tape that was last passed over.
    pub(crate) fn of(&self, variable: &Taped) -> f64 {
        self.0[variable.partials.0 as usize]
    }

    /// Takes `other`'s derivatives to the values before `tape`, in place of all its own.
    pub(crate) fn copy_before(&mut self, tape: &Tape, other: &Self) {
        self.0.clear();
        self.0.extend(&other.0[..tape.first.min(other.0.len())]);
    }
}

impl Partials<f64> for Slot {
    #[inline]
    fn none(_: &f64) -> Self {
        CONSTANT
    }

    #[inline]
    fn scaled(self, slope: &f64) -> Self {
        combined([self, CONSTANT], [*slope, 0.0])
    }

    #[inline]
    fn sum(self, other: &Self) -> Self {
        if self == CONSTANT { *other } else { combined([self, *other], [1.0, 1.0]) }
    }

    #[inline]
    fn difference(self, other: &Self) -> Self {
        combined([self, *other], [1.0, -1.0])
    }

    #[inline]
    fn product(self, other: &Self, a: &f64, b: &f64) -> Self {
        combined([self, *other], [*b, *a])
    }

    #[inline]
    fn quotient(self, other: &Self, quotient: &f64, b: &f64) -> Self {
        combined([self, *other], [b.recip(), -quotient / b])
    }
}

impl RealPartials<f64> for Slot {
    /// A derivative that is not finite shows in the pass back.
    fn are_finite(&self) -> bool {
        true
    }

    fn vectorized<K: Kernel<Taped>>(kernel: K, bits: u32) -> K::Output {
        kernel.run(Single(Taped::from_f64(0.0, bits)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn formula<R: Real>(x: &R, y: &R) -> R {
        let (cdf, density) = (x.clone() / y - 0.3).normal();
        (cdf * y + density.sqrt() - x).exprel() * (y.square() * 3.0).ln() / 7.0 + (-x.clone()).exp()
    }

    #[test]
    fn two_tapes_that_go_on_from_one_have_the_derivatives_of_dual_numbers() {
        let mut duals = [0.4, 1.3].map(Dual::<f64>::constant);
        (duals[0].partials[0], duals[1].partials[1]) = (1.0, 1.0);
        let product = duals[0].clone() * &duals[1];
        let expected = formula(&product, &duals[1]) + formula(&duals[0], &product) * 2.0;

        let (shared, ([x, y], product)) = Tape::new().record(None, || {
            let [x, y] = [0.4, 1.3].map(Taped::variable);
            ([x.clone(), y.clone()], x * y)
        });
        let mut adjoints = Adjoints::default();
        for (a, b, weight) in [(&product, &y, 1.0), (&x, &product, 2.0)] {
            let (tape, result) = Tape::new().record(Some(&shared), || formula(a, b));
            adjoints.pull(&tape, [(&result, weight)]);
            adjoints.copy_before(&tape, &adjoints.clone());
        }
        adjoints.pull(&shared, []);
        approx::assert_abs_diff_eq!(
            [adjoints.of(&x), adjoints.of(&y)][..],
            expected.partials[..2],
            epsilon = 1e-15
        );
    }
}
