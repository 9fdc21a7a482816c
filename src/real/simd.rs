//! Lanes of `f64` in AVX2, AVX-512 or NEON registers, chosen at run time.

use std::f64::consts::{LN_2, LOG2_E};
use std::ops::{Add, Div, Mul, Sub};

use pulp::bytemuck::{cast, cast_slice};
use pulp::{Arch, Simd, WithSimd};

use super::coefficients::{DENSITY, MILLS_ABOVE, MILLS_BELOW};
use super::lanes::{Kernel, Lanes, Single, WIDEST};

/// ln 2 less its nearest double.
const LN_2_LOW: f64 = 2.3190468138462996e-17;
/// Here the power of two in φ is 2⁻¹⁰²³, whose bits read as zero: the far tail becomes 0 with no branch.
const FARTHEST: f64 = 37.658;
/// Adding 1.5 · 2⁵² rounds to an integer.
const ROUNDER: f64 = 6755399441055744.0;

/// Runs `kernel` on the widest lanes that this processor has.
#[inline]
pub(super) fn dispatch<K: Kernel<f64>>(kernel: K) -> K::Output {
    struct Entry<K>(K);

    impl<K: Kernel<f64>> WithSimd for Entry<K> {
        type Output = K::Output;

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> K::Output {
            // Without a fused multiply-add in hardware, libm is the faster way to the same accuracy.
            if S::IS_SCALAR {
                self.0.run(Single(0.0))
            } else if const { S::F64_LANES == WIDEST } {
                self.0.run(Vector::<S, Align64>(simd, simd.splat_f64s(0.0), []))
            } else {
                self.0.run(Vector::<S, Align32>(simd, simd.splat_f64s(0.0), []))
            }
        }
    }

    Arch::new().dispatch(Entry(kernel))
}

/// The empty array gives a vector the alignment of `A`. Without it, each one in a table would straddle two cache lines.
#[derive(Clone, Copy)]
struct Vector<S: Simd, A>(S, S::f64s, [A; 0]);

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Align64;

#[derive(Clone, Copy)]
#[repr(align(32))]
struct Align32;

macro_rules! operators {
    ($($operator:ident $method:ident $instruction:ident),*) => {$(
        impl<S: Simd, A: Copy> $operator<&Self> for Vector<S, A> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: &Self) -> Self {
                self.with(self.0.$instruction(self.1, other.1))
            }
        }
    )*};
}
operators!(Add add add_f64s, Sub sub sub_f64s, Mul mul mul_f64s, Div div div_f64s);

impl<S: Simd, A: Copy> Vector<S, A> {
    #[inline(always)]
    fn with(&self, values: S::f64s) -> Self {
        Self(self.0, values, [])
    }

    #[inline(always)]
    fn polynomial<const N: usize>(self, coefficients: &[f64; N]) -> Self {
        let mut sum = self.splat(&coefficients[N - 1]);
        for k in (0..N - 1).rev() {
            sum = sum.mul_add(&self, &self.splat(&coefficients[k]));
        }
        sum
    }

    /// 2ᵏ for an integer k in −1023..=0.
    #[inline(always)]
    fn power_of_two(self) -> Self {
        // Adding 2²⁰ puts the biased exponent at the foot of the upper word, 20 bits below its place.
        let words = cast((self + &self.splat(&(1023.0 + 1048576.0))).1);
        self.with(cast(self.0.wrapping_dyn_shl_u32s(words, self.0.splat_u32s(20))))
    }
}

impl<S: Simd, A: Copy> Lanes for Vector<S, A> {
    type Real = f64;
    const WIDTH: usize = S::F64_LANES;

    #[inline(always)]
    fn splat(&self, value: &f64) -> Self {
        self.with(self.0.splat_f64s(*value))
    }

    #[inline(always)]
    fn load<T>(&self, items: &[T], part: impl Fn(&T) -> &f64) -> Self {
        let mut values = [0.0; WIDEST];
        let copy = |(value, item): (&mut f64, &T)| *value = *part(item);
        // Two arms, so that the usual one has a known length and becomes one load.
        match items.get(..Self::WIDTH) {
            Some(whole) => values.iter_mut().zip(whole).for_each(copy),
            None => values.iter_mut().zip(items).for_each(copy),
        }
        self.with(pulp::bytemuck::pod_read_unaligned(cast_slice(&values[..Self::WIDTH])))
    }

    #[inline(always)]
    fn ramp(&self, first: usize) -> Self {
        self.load(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0], |x| x) + &self.splat(&f64::from(first as u32))
    }

    #[inline(always)]
    fn lane(&self, index: usize) -> f64 {
        cast_slice::<S::f64s, f64>(std::slice::from_ref(&self.1))[index]
    }

    #[inline(always)]
    fn sqrt(&self) -> Self {
        self.with(self.0.sqrt_f64s(self.1))
    }

    #[inline(always)]
    fn total(&self) -> f64 {
        self.0.reduce_sum_f64s(self.1)
    }

    #[inline(always)]
    fn mul_add(self, factor: &Self, term: &Self) -> Self {
        self.with(self.0.mul_add_f64s(self.1, factor.1, term.1))
    }

    /// With t = |x| and t² = s − 2k ln 2: φ = 2ᵏ exp(−s/2)/√(2π), and Φ(−t) is φ times Mills' ratio.
    #[inline(always)]
    fn normal(&self) -> (Self, Self) {
        let simd = self.0;
        let t = self.with(simd.min_f64s(simd.splat_f64s(FARTHEST), simd.abs_f64s(self.1)));
        let rounder = self.splat(&ROUNDER);
        let k = (t * &t).mul_add(&self.splat(&(-0.5 * LOG2_E)), &rounder) - &rounder;
        // 2k ln 2 is split so that its first part is exact; the fused t · t then loses nothing in the tail.
        let high = f64::from_bits((2.0 * LN_2).to_bits() & !0x7ff);
        let low = 2.0 * LN_2 - high + 2.0 * LN_2_LOW;
        let s = k.mul_add(&self.splat(&low), &t.mul_add(&t, &(k * &self.splat(&high))));
        let density = s.polynomial(&DENSITY) * &k.power_of_two();
        let tail = t.polynomial(&MILLS_ABOVE) / &t.polynomial(&MILLS_BELOW) * &density;
        let negative = simd.less_than_f64s(self.1, simd.splat_f64s(0.0));
        (self.with(simd.select_f64s(negative, tail.1, (self.splat(&1.0) - &tail).1)), density)
    }
}
