//! The discrete Fourier transform: rustfft's in `f64`, a radix-2 one in any other number type.

use std::any::Any;
use std::sync::Arc;

pub(crate) use rustfft::num_complex::Complex;
use rustfft::{Fft, FftPlanner};

use super::cache::cached;
use crate::real::Real;

/// a·b.
#[inline]
pub(crate) fn product<R: Real>(a: &Complex<R>, b: &Complex<R>) -> Complex<R> {
    Complex::new(a.re.clone() * &b.re - a.im.clone() * &b.im, a.re.clone() * &b.im + a.im.clone() * &b.re)
}

/// exp(i·angle).
pub(crate) fn rotation<R: Real>(angle: &R) -> Complex<R> {
    let (sin, cos) = angle.sin_cos();
    Complex::new(cos, sin)
}

/// Replaces xⱼ by Xₖ = Σⱼ xⱼ exp(−2πi jk/n), where the length n is a power of two.
///
/// The inverse is the same transform, read at −k and divided by n.
#[expect(clippy::ptr_arg, reason = "a slice cannot be downcast")]
pub(crate) fn transform<R: Real>(data: &mut Vec<Complex<R>>) {
    let n = data.len();
    debug_assert!(n.is_power_of_two());
    if let Some(doubles) = (data as &mut dyn Any).downcast_mut::<Vec<Complex<f64>>>() {
        forward_plan(n).process(doubles);
    } else {
        radix_two(data);
    }
}

/// This is not generic, so that rustfft's many algorithms are compiled here once, and not again in every crate that prices.
#[inline(never)]
fn forward_plan(n: usize) -> Arc<dyn Fft<f64>> {
    Arc::clone(&*cached("fft plan", n, f64::MANTISSA_DIGITS, || FftPlanner::<f64>::new().plan_fft_forward(n)))
}

/// Cooley and Tukey's decimation in time.
fn radix_two<R: Real>(data: &mut [Complex<R>]) {
    let n = data.len();
    if n < 2 {
        return;
    }
    let bits = data[0].re.bits();
    let twiddles = cached("twiddles", n, bits, || {
        let angle = R::pi(bits) * -2.0 / n as f64;
        (0..n / 2).map(|k| rotation(&(angle.clone() * k as f64))).collect::<Vec<_>>()
    });
    for j in 0..n {
        let reversed = j.reverse_bits() >> (usize::BITS - n.ilog2());
        if j < reversed {
            data.swap(j, reversed);
        }
    }
    for half in (0..n.ilog2()).map(|level| 1 << level) {
        for block in data.chunks_exact_mut(2 * half) {
            let (evens, odds) = block.split_at_mut(half);
            for ((even, odd), twiddle) in
                evens.iter_mut().zip(odds).zip(twiddles.iter().step_by(n / 2 / half))
            {
                let turned = product(odd, twiddle);
                *odd = Complex::new(even.re.clone() - &turned.re, even.im.clone() - &turned.im);
                even.re += turned.re;
                even.im += turned.im;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn radix_two_agrees_with_rustfft() {
        for n in [1, 2, 4, 64, 512] {
            let mut ours: Vec<_> =
                (0..n).map(|j| Complex::new(f64::from(j * j).sin(), f64::from(j).cos())).collect();
            let mut theirs = ours.clone();
            radix_two(&mut ours);
            transform(&mut theirs);
            // Each output sums n terms of size one.
            let tolerance = 4.0 * f64::from(n) * f64::EPSILON;
            assert!(ours.iter().zip(&theirs).all(|(a, b)| (a - b).norm() < tolerance), "{n} points");
        }
    }
}
