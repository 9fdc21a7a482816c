//! Derivatives in a few directions, carried forward with each value, in one number or in lanes.

use smallvec::SmallVec;

use super::Real;
use super::dual::{DIRECTIONS, Dual, Partials, RealPartials};
use super::lanes::{Arithmetic, Kernel, Lanes, WIDEST};

macro_rules! rule {
    ($name:ident($($argument:ident),*): |$da:ident, $db:ident| $partial:expr) => {
        #[inline(always)]
        fn $name(mut self, other: &Self, $($argument: &T),*) -> Self {
            for k in 0..DIRECTIONS {
                let ($da, $db) = (self[k].clone(), &other[k]);
                self[k] = $partial;
            }
            self
        }
    };
}

impl<T: Arithmetic> Partials<T> for [T; DIRECTIONS] {
    #[inline(always)]
    fn none(zero: &T) -> Self {
        std::array::from_fn(|_| zero.clone())
    }

    #[inline(always)]
    fn scaled(mut self, slope: &T) -> Self {
        for partial in &mut self {
            *partial = slope.clone() * &*partial;
        }
        self
    }

    rule!(sum(): |da, db| da + db);
    rule!(difference(): |da, db| da - db);
    rule!(product(a, b): |da, db| da * b + &(a.clone() * db));
    rule!(quotient(quotient, b): |da, db| (da - &(quotient.clone() * db)) / b);
}

impl<R: Real> RealPartials<R> for [R; DIRECTIONS] {
    fn are_finite(&self) -> bool {
        self.iter().all(R::is_finite)
    }

    #[inline]
    fn vectorized<K: Kernel<Dual<R>>>(kernel: K, bits: u32) -> K::Output {
        struct OnDuals<K>(K);

        impl<R: Real, K: Kernel<Dual<R>>> Kernel<R> for OnDuals<K> {
            type Output = K::Output;

            #[inline(always)]
            fn run<L: Lanes<Real = R>>(self, zero: L) -> K::Output {
                self.0.run(Dual { partials: Partials::none(&zero), value: zero })
            }
        }

        R::vectorized(OnDuals(kernel), bits)
    }
}

/// The dual number whose value and partials are each `result` of the same `part` of `dual`. A closure would lose the
/// vector instructions.
macro_rules! each {
    ($dual:expr, |$part:ident| $result:expr) => {{
        let $part = &$dual.value;
        let value = $result;
        let mut each = Dual { partials: <[_; DIRECTIONS]>::none(&value), value };
        for k in 0..DIRECTIONS {
            let $part = &$dual.partials[k];
            each.partials[k] = $result;
        }
        each
    }};
}

impl<L: Lanes> Lanes for Dual<L> {
    type Real = Dual<L::Real>;
    const WIDTH: usize = L::WIDTH;
    const GROUP: usize = L::GROUP;

    #[inline(always)]
    fn splat(&self, value: &Self::Real) -> Self {
        each!(value, |part| self.value.splat(part))
    }

    #[inline(always)]
    fn load<T>(&self, items: &[T], part: impl Fn(&T) -> &Self::Real) -> Self {
        let mut lanes = self.clone();
        lanes.value = self.value.load(items, |item| &part(item).value);
        for k in 0..DIRECTIONS {
            lanes.partials[k] = self.value.load(items, |item| &part(item).partials[k]);
        }
        lanes
    }

    #[inline(always)]
    fn gather(&self, value: impl Fn(usize) -> Self::Real) -> Self {
        let values: SmallVec<[_; WIDEST]> = (0..L::WIDTH).map(value).collect();
        self.load(&values, |value| value)
    }

    #[inline(always)]
    fn spread(&self, index: usize) -> Self {
        each!(self, |part| part.spread(index))
    }

    #[inline(always)]
    fn ramp(&self, first: usize) -> Self {
        Self { value: self.value.ramp(first), partials: Partials::none(&(self.value.clone() - &self.value)) }
    }

    #[inline(always)]
    fn lane(&self, index: usize) -> Self::Real {
        each!(self, |part| part.lane(index))
    }

    #[inline(always)]
    fn sqrt(&self) -> Self {
        let root = self.value.sqrt();
        self.chain(root.clone(), &(root / &(self.value.clone() + &self.value)))
    }

    #[inline(always)]
    fn mul_add(mut self, factor: &Self, term: &Self) -> Self {
        for k in 0..DIRECTIONS {
            let partial = self.value.clone().mul_add(&factor.partials[k], &term.partials[k]);
            self.partials[k] = self.partials[k].clone().mul_add(&factor.value, &partial);
        }
        self.value = self.value.mul_add(&factor.value, &term.value);
        self
    }

    #[inline(always)]
    fn exp(&self) -> Self {
        let value = self.value.exp();
        self.chain(value.clone(), &value)
    }

    #[inline(always)]
    fn total(&self) -> Self::Real {
        each!(self, |part| part.total())
    }

    #[inline(always)]
    fn normal(&self) -> (Self, Self) {
        self.chain_normal(self.value.normal(), self.value.clone() - &self.value)
    }
}
