//! Two vectors as one. A loop over them has two chains of operations to overlap, and pays for its indices once.

use std::ops::{Add, Div, Mul, Sub};

use super::lanes::Lanes;

#[derive(Clone, Copy)]
pub(crate) struct Twice<L>(pub(crate) L, pub(crate) L);

macro_rules! operators {
    ($($operator:ident $method:ident),*) => {$(
        impl<L: Lanes> $operator<&Self> for Twice<L> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: &Self) -> Self {
                Self(self.0.$method(&other.0), self.1.$method(&other.1))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl<L: Lanes> Lanes for Twice<L> {
    type Real = L::Real;
    const WIDTH: usize = 2 * L::WIDTH;
    const GROUP: usize = L::GROUP;

    #[inline(always)]
    fn splat(&self, value: &L::Real) -> Self {
        Self(self.0.splat(value), self.0.splat(value))
    }

    #[inline(always)]
    fn gather(&self, value: impl Fn(usize) -> L::Real) -> Self {
        Self(self.0.gather(&value), self.0.gather(|lane| value(lane + L::WIDTH)))
    }

    #[inline(always)]
    fn spread(&self, index: usize) -> Self {
        Self(self.0.spread(index), self.1.spread(index))
    }

    #[inline(always)]
    fn lane(&self, index: usize) -> L::Real {
        if index < L::WIDTH { self.0.lane(index) } else { self.1.lane(index - L::WIDTH) }
    }

    #[inline(always)]
    fn sqrt(&self) -> Self {
        Self(self.0.sqrt(), self.1.sqrt())
    }

    #[inline(always)]
    fn exp(&self) -> Self {
        Self(self.0.exp(), self.1.exp())
    }

    #[inline(always)]
    fn total(&self) -> L::Real {
        (self.0.clone() + &self.1).total()
    }

    #[inline(always)]
    fn normal(&self) -> (Self, Self) {
        let [first, second] = self.0.normal_with(&self.1);
        (Self(first.0, second.0), Self(first.1, second.1))
    }

    #[inline(always)]
    fn mul_add(self, factor: &Self, term: &Self) -> Self {
        Self(self.0.mul_add(&factor.0, &term.0), self.1.mul_add(&factor.1, &term.1))
    }
}
