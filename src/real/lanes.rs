//! Several numbers worked on at once, so that a hot loop is written once for every number type.
//!
//! The traits are `pub` because [`Real::vectorized`] names them, but they cannot be named outside the crate.
//! Vector instructions are enabled for one function only, the kernel's entry: all that it calls on lanes
//! must be `#[inline(always)]`, which rules out closures and iterator adapters there.

use std::ops::{Add, Div, Mul, Sub};

use super::Real;

/// The four operations, with the right operand borrowed.
pub trait Arithmetic:
    Clone
    + for<'a> Add<&'a Self, Output = Self>
    + for<'a> Sub<&'a Self, Output = Self>
    + for<'a> Mul<&'a Self, Output = Self>
    + for<'a> Div<&'a Self, Output = Self>
{
}

impl<T> Arithmetic for T where
    T: Clone
        + for<'a> Add<&'a T, Output = T>
        + for<'a> Sub<&'a T, Output = T>
        + for<'a> Mul<&'a T, Output = T>
        + for<'a> Div<&'a T, Output = T>
{
}

/// `WIDTH` reals side by side. New lanes are made from old ones, which carry the instruction set.
pub trait Lanes: Arithmetic {
    /// What each lane holds.
    type Real: Real;
    /// At most [`WIDEST`] for the lanes that a [`Kernel`] is given.
    const WIDTH: usize;
    /// The lanes fall into groups of this many, which can each work on a problem of their own. It divides [`GROUP`].
    const GROUP: usize;
    /// Whether this is one register of `f64`, which gains from a second beside it. Dual numbers are many already.
    const IS_VECTOR: bool = false;

    /// `value` in every lane.
    fn splat(&self, value: &Self::Real) -> Self;
    /// `value(lane)` in each lane.
    fn gather(&self, value: impl Fn(usize) -> Self::Real) -> Self;
    /// One lane.
    fn lane(&self, index: usize) -> Self::Real;
    /// √x in each lane, for positive x.
    fn sqrt(&self) -> Self;
    /// eˣ in each lane. A vector gives 0 under 10⁻³⁰⁸, and no more than about 10³⁰⁸.
    fn exp(&self) -> Self;
    /// The sum of the lanes.
    fn total(&self) -> Self::Real;
    /// (Φ, φ) in each lane.
    fn normal(&self) -> (Self, Self);

    /// `part` of each of the first items, and zero where they run out.
    #[inline(always)]
    fn load<T>(&self, items: &[T], part: impl Fn(&T) -> &Self::Real) -> Self {
        self.gather(|lane| items.get(lane).map_or_else(|| self.lane(0).like(0.0), |item| part(item).clone()))
    }

    /// Lane `index` of each group, in all the lanes of that group.
    #[inline(always)]
    fn spread(&self, index: usize) -> Self {
        self.gather(|lane| self.lane(lane - lane % Self::GROUP + index))
    }

    /// `first`, `first` + 1, …
    #[inline(always)]
    fn ramp(&self, first: usize) -> Self {
        self.gather(|lane| self.lane(0).like((first + lane) as f64))
    }

    /// [`normal`](Self::normal) of these lanes and of `other`.
    #[inline(always)]
    fn normal_with(&self, other: &Self) -> [(Self, Self); 2] {
        [self.normal(), other.normal()]
    }

    /// self · factor + term.
    #[inline(always)]
    fn mul_add(self, factor: &Self, term: &Self) -> Self {
        self * factor + term
    }
}

/// The lanes of AVX-512.
pub(crate) const WIDEST: usize = 8;
/// The largest group of lanes. Those of AVX2 are one group, and those of AVX-512 are two.
pub(crate) const GROUP: usize = 4;

/// A loop that can run on lanes of any width.
pub trait Kernel<R> {
    /// Its result.
    type Output;
    /// Runs the loop; `zero` is 0 in every lane.
    fn run<L: Lanes<Real = R>>(self, zero: L) -> Self::Output;
}

/// One lane: the portable path, and the only one for MPFR.
#[derive(Debug, Clone)]
pub(crate) struct Single<R>(pub(crate) R);

macro_rules! operators {
    ($($operator:ident $method:ident),*) => {$(
        impl<R: Real> $operator<&Self> for Single<R> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: &Self) -> Self {
                Self(self.0.$method(&other.0))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl<R: Real> Lanes for Single<R> {
    type Real = R;
    const WIDTH: usize = 1;
    const GROUP: usize = 1;

    fn splat(&self, value: &R) -> Self {
        Self(value.clone())
    }

    fn gather(&self, value: impl Fn(usize) -> R) -> Self {
        Self(value(0))
    }

    fn lane(&self, _: usize) -> R {
        self.0.clone()
    }

    fn sqrt(&self) -> Self {
        Self(self.0.sqrt())
    }

    fn exp(&self) -> Self {
        Self(self.0.exp())
    }

    fn total(&self) -> R {
        self.0.clone()
    }

    fn normal(&self) -> (Self, Self) {
        let (cdf, density) = self.0.normal();
        (Self(cdf), Self(density))
    }
}

/// The loop of [`Real::normal_slice`].
pub(super) struct NormalSlice<'a, R> {
    pub(super) x: &'a [R],
    pub(super) cdf: &'a mut [R],
    pub(super) density: &'a mut [R],
}

impl<R: Real> Kernel<R> for NormalSlice<'_, R> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<Real = R>>(self, zero: L) {
        let length = self.x.len().min(self.cdf.len()).min(self.density.len());
        let whole = length - length % L::WIDTH;
        for first in (0..whole).step_by(L::WIDTH) {
            let range = first..first + L::WIDTH;
            pairs(&zero, &self.x[range.clone()], &mut self.cdf[range.clone()], &mut self.density[range]);
        }
        if whole < length {
            pairs(&zero, &self.x[whole..length], &mut self.cdf[whole..], &mut self.density[whole..]);
        }
    }
}

#[inline(always)]
fn pairs<L: Lanes>(zero: &L, x: &[L::Real], cdf: &mut [L::Real], density: &mut [L::Real]) {
    let pair = zero.load(x, |x| x).normal();
    for lane in 0..x.len() {
        cdf[lane] = pair.0.lane(lane);
        density[lane] = pair.1.lane(lane);
    }
}
