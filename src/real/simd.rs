//! Lanes of `f64` in AVX2, AVX-512 or NEON registers, chosen at run time.

use std::f64::consts::{LN_2, LOG2_E};
use std::hint::black_box;
use std::ops::{Add, Div, Mul, Sub};

use pulp::bytemuck::{cast, cast_slice};
use pulp::{Arch, Simd, WithSimd};

use super::coefficients::{DENSITY, MILLS_ABOVE, MILLS_BELOW};
use super::lanes::{GROUP, Kernel, Lanes, Single, WIDEST};
use super::twice::Twice;

/// ln 2 less its nearest double.
const LN_2_LOW: f64 = 2.3190468138462996e-17;
/// Here the power of two in φ is 2⁻¹⁰²³, whose bits read as zero: the far tail becomes 0 with no branch.
const FARTHEST: f64 = 37.658;
/// Adding 1.5 · 2⁵² rounds to an integer.
const ROUNDER: f64 = 6755399441055744.0;
/// The degree of the denominator of Mills' ratio. The numerator's is one less, and the density's is one more.
const DEGREE: usize = MILLS_ABOVE.len();
/// The steps of Horner's scheme that the three have together.
const STEPS: [[f64; 3]; DEGREE] = {
    let (mut steps, mut k) = ([[0.0; 3]; DEGREE], 0);
    while k < DEGREE {
        steps[DEGREE - 1 - k] = [DENSITY[k + 1], MILLS_ABOVE[k], MILLS_BELOW[k]];
        k += 1;
    }
    steps
};

/// The coefficients of eʳ for |r| ≤ ½ ln 2, from those of the density.
const EXPONENTIAL: [f64; DEGREE + 2] = {
    let (mut terms, mut k, mut power) = (DENSITY, 0, 1.0);
    while k < terms.len() {
        terms[k] = DENSITY[k] / DENSITY[0] * power;
        (k, power) = (k + 1, -2.0 * power);
    }
    terms
};
/// The power of two in eˣ is 2⁻¹⁰²³ at minus this, and 2¹⁰²³ at this.
const LARGEST_EXPONENT: f64 = 709.0;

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

    #[cfg(test)]
    if let Some(width) = widths::FORCED.get() {
        return width.dispatch(Entry(kernel));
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

    /// |x|, as far as φ is not 0.
    #[inline(always)]
    fn distance(self) -> Self {
        self.with(self.0.min_f64s(self.0.splat_f64s(FARTHEST), self.0.abs_f64s(self.1)))
    }

    /// Φ(x), from Φ(−|x|).
    #[inline(always)]
    fn cdf(self, tail: Self) -> Self {
        let negative = self.0.less_than_f64s(self.1, self.0.splat_f64s(0.0));
        self.with(self.0.select_f64s(negative, tail.1, (self.splat(&1.0) - &tail).1))
    }

    /// 2ᵏ for an integer k in −1023..=1023.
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
    const GROUP: usize = if S::F64_LANES < GROUP { S::F64_LANES } else { GROUP };
    const IS_VECTOR: bool = true;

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
    fn gather(&self, value: impl Fn(usize) -> f64) -> Self {
        let mut values = [0.0; WIDEST];
        for (lane, place) in values[..Self::WIDTH].iter_mut().enumerate() {
            *place = value(lane);
        }
        self.load(&values, |x| x)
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
    fn exp(&self) -> Self {
        let (simd, rounder) = (self.0, self.splat(&ROUNDER));
        let x = simd.min_f64s(simd.splat_f64s(LARGEST_EXPONENT), self.1);
        let x = self.with(simd.max_f64s(simd.splat_f64s(-LARGEST_EXPONENT), x));
        let k = x.mul_add(&x.splat(&LOG2_E), &rounder) - &rounder;
        let r = k.mul_add(&x.splat(&-LN_2_LOW), &k.mul_add(&x.splat(&-LN_2), &x));
        // The even and the odd terms are summed side by side, which halves the wait. The 1 comes last, to round once.
        let (square, mut even, mut odd) =
            (r * &r, x.splat(&EXPONENTIAL[DEGREE]), x.splat(&EXPONENTIAL[DEGREE + 1]));
        for pair in (1..DEGREE / 2).rev() {
            even = even.mul_add(&square, &x.splat(&EXPONENTIAL[2 * pair]));
            odd = odd.mul_add(&square, &x.splat(&EXPONENTIAL[2 * pair + 1]));
        }
        let power = k.power_of_two();
        let less_one = odd.mul_add(&r, &even).mul_add(&square, &(r * &x.splat(&EXPONENTIAL[1])));
        // On some instruction sets the bounds above turn a NaN into a number.
        self.with(simd.select_f64s(
            simd.equal_f64s(self.1, self.1),
            less_one.mul_add(&power, &power).1,
            self.1,
        ))
    }

    #[inline(always)]
    fn total(&self) -> f64 {
        self.0.reduce_sum_f64s(self.1)
    }

    #[inline(always)]
    fn mul_add(self, factor: &Self, term: &Self) -> Self {
        self.with(self.0.mul_add_f64s(self.1, factor.1, term.1))
    }

    #[inline(always)]
    fn normal(&self) -> (Self, Self) {
        let (k, bell, mills) = lower_tail(self.distance(), &STEPS);
        let density = bell * &k.power_of_two();
        (self.cdf(mills * &density), density)
    }

    /// The six polynomials must take turns. Unrolled, they are compiled one after another, and each step then waits for
    /// the last; so the number of steps is hidden from the compiler.
    #[inline(always)]
    fn normal_with(&self, other: &Self) -> [(Self, Self); 2] {
        let (k, bell, mills) = lower_tail(Twice(self.distance(), other.distance()), black_box(&STEPS[..]));
        let density = bell * &Twice(k.0.power_of_two(), k.1.power_of_two());
        let tail = mills * &density;
        [(self.cdf(tail.0), density.0), (other.cdf(tail.1), density.1)]
    }
}

/// With t² = s − 2k ln 2, this is k, exp(−s/2)/√(2π) and Mills' ratio. φ(t) is 2ᵏ times the second, and Φ(−t) is φ times
/// the third.
#[inline(always)]
fn lower_tail<L: Lanes<Real = f64> + Copy>(t: L, steps: &[[f64; 3]]) -> (L, L, L) {
    let rounder = t.splat(&ROUNDER);
    let k = (t * &t).mul_add(&t.splat(&(-0.5 * LOG2_E)), &rounder) - &rounder;
    // 2k ln 2 is split so that its first part is exact; the fused t · t then loses nothing in the tail.
    let high = f64::from_bits((2.0 * LN_2).to_bits() & !0x7ff);
    let low = 2.0 * LN_2 - high + 2.0 * LN_2_LOW;
    let s = k.mul_add(&t.splat(&low), &t.mul_add(&t, &(k * &t.splat(&high))));
    let (mut bell, mut above, mut below) =
        (t.splat(&DENSITY[DEGREE + 1]), t.splat(&0.0), t.splat(&MILLS_BELOW[DEGREE]));
    for [of_bell, of_above, of_below] in steps {
        bell = bell.mul_add(&s, &t.splat(of_bell));
        above = above.mul_add(&t, &t.splat(of_above));
        below = below.mul_add(&t, &t.splat(of_below));
    }
    (k, bell.mul_add(&s, &t.splat(&DENSITY[0])), above / &below)
}

#[cfg(test)]
pub(crate) mod widths {
    use std::cell::Cell;

    use super::*;
    use crate::real::Real;

    /// An instruction set, or the lanes of NEON or of AVX-512 in software, which every processor can run.
    #[derive(Clone, Copy)]
    pub(super) enum Width {
        Native(Arch),
        Two,
        Eight,
    }

    impl Width {
        pub(super) fn dispatch<W: WithSimd>(self, work: W) -> W::Output {
            match self {
                Self::Native(arch) => arch.dispatch(work),
                Self::Two => work.with_simd(pulp::Scalar128b),
                Self::Eight => work.with_simd(pulp::Scalar512b),
            }
        }
    }

    thread_local! {
        pub(super) static FORCED: Cell<Option<Width>> = const { Cell::new(None) };
    }

    /// The results of `work` on the portable path, and then on each [`Width`] that this processor can run.
    pub(crate) fn on_every_width<T>(work: impl Fn() -> T) -> Vec<T> {
        let mut all = vec![Width::Native(Arch::Scalar), Width::Native(Arch::new()), Width::Two, Width::Eight];
        #[cfg(target_arch = "x86_64")]
        all.extend(pulp::x86::V4::try_new().and(pulp::x86::V3::try_new()).map(Arch::V3).map(Width::Native));
        let run = |width| {
            FORCED.set(Some(width));
            let result = work();
            FORCED.set(None);
            result
        };
        all.into_iter().map(run).collect()
    }

    #[test]
    fn a_vector_has_the_exponential_of_the_portable_path() {
        struct Exp(f64);

        impl Kernel<f64> for Exp {
            type Output = f64;

            #[inline(always)]
            fn run<L: Lanes<Real = f64>>(self, zero: L) -> f64 {
                zero.splat(&self.0).exp().lane(L::WIDTH - 1)
            }
        }

        let all = |x: f64| on_every_width(|| dispatch(Exp(x)));
        for x in (-51_000..51_000).map(|k| 0.0137 * f64::from(k)) {
            assert!(all(x).iter().all(|ours| (ours / x.exp() - 1.0).abs() <= 2.0 * f64::EPSILON), "{x}");
        }
        for (x, exact) in [(0.0, 1.0), (-750.0, 0.0), (f64::NEG_INFINITY, 0.0)] {
            assert!(all(x).iter().all(|ours| *ours == exact), "{x}");
        }
        assert!(all(f64::NAN).iter().all(|ours| ours.is_nan()) && all(1e9).iter().all(|ours| *ours > 1e307));
    }

    #[test]
    fn one_vector_and_two_have_the_normal_distribution_of_the_portable_path() {
        struct Check(f64);

        impl Kernel<f64> for Check {
            type Output = usize;

            #[inline(always)]
            fn run<L: Lanes<Real = f64>>(self, zero: L) -> usize {
                let two = Twice(zero.clone(), zero);
                let x = two.gather(|lane| self.0 + 0.01 * lane as f64);
                let (together, alone) = (x.normal(), Twice(x.0.normal().0, x.1.normal().0));
                for lane in 0..2 * L::WIDTH {
                    let (cdf, density) = x.lane(lane).normal();
                    assert_eq!(together.0.lane(lane), alone.lane(lane));
                    assert!((together.0.lane(lane) / cdf - 1.0).abs() < 2e-15, "{}", self.0);
                    assert!((together.1.lane(lane) / density - 1.0).abs() < 2e-15, "{}", self.0);
                }
                L::WIDTH
            }
        }

        for k in -370..370 {
            assert_eq!(on_every_width(|| dispatch(Check(0.1 * f64::from(k))))[0], 1);
        }
    }
}
