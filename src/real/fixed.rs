//! A polynomial in fixed point. MPFR spends most of a short operation on signs, exponents and rounding, which this has
//! no need of.
//!
//! A number is an integer in two's complement, as 64-bit words with the least first. A small one has fewer words.

use rug::integer::Order;
use rug::{Float, Integer};
use smallvec::{SmallVec, smallvec};

/// The bits before the point, the sign included.
const WHOLE_BITS: u32 = 8;
/// The bits by which a partial sum of Horner's scheme may exceed the coefficients in it, the sign included.
const HEADROOM: u32 = 8;

type Words = SmallVec<[u64; 4]>;

/// Its value and its derivative are positive and under 2⁷ on \[0, 1), and its coefficients fall quickly.
pub(super) struct Polynomial {
    /// The highest first. None has fewer words than the one before it, and the last has the full `length`.
    coefficients: Vec<Words>,
    length: usize,
}

/// The lowest words of the whole part of `x`.
fn words(x: &Float, count: usize) -> Words {
    let (mut words, whole): (Words, _) = (smallvec![0; count], x.to_integer_round(rug::float::Round::Down));
    if let Some((whole, _)) = whole {
        whole.keep_bits(64 * count as u32).write_digits(&mut words, Order::Lsf);
    }
    words
}

impl Polynomial {
    /// From the coefficients, lowest first, with at least so many `bits` after the point.
    pub(super) fn new(coefficients: &[Float], bits: u32) -> Self {
        let (length, mut count) = ((bits + WHOLE_BITS).div_ceil(64) as usize, 1);
        let fixed = |(k, coefficient): (usize, &Float)| {
            let scaled = coefficient.clone() << (64 * length as u32 - WHOLE_BITS);
            let size = scaled.get_exp().unwrap_or(0).max(0) as u32 + HEADROOM;
            count = if k == 0 { length } else { length.min(size.div_ceil(64) as usize).max(count) };
            words(&scaled, count)
        };
        Self { coefficients: coefficients.iter().enumerate().rev().map(fixed).collect(), length }
    }

    /// The value and the derivative at x − ⌊x⌋, with the precision of `x`.
    pub(super) fn at_fraction_of(&self, x: Float) -> (Float, Float) {
        let (bits, point) = (x.prec(), 64 * self.length as u32);
        let u = words(&(x << point), self.length);
        let (mut value, mut slope): (Words, Words) = (smallvec![0; self.length], smallvec![0; self.length]);
        let (value, slope, u, mut count) = (&mut value[..], &mut slope[..], &u[..], 1);
        for coefficient in &self.coefficients {
            while count < coefficient.len() {
                (value[count], slope[count]) = (sign(&value[..count]), sign(&slope[..count]));
                count += 1;
            }
            // With a constant length the loops are unrolled. Four words serve 60 digits.
            match count {
                1 => step(1, [value, slope], u, coefficient),
                2 => step(2, [value, slope], u, coefficient),
                3 => step(3, [value, slope], u, coefficient),
                4 => step(4, [value, slope], u, coefficient),
                _ => step(count, [value, slope], u, coefficient),
            }
        }
        let float = |words: &[u64]| {
            Float::with_val(bits, Integer::from_digits(words, Order::Lsf)) >> (point - WHOLE_BITS)
        };
        (float(value), float(slope))
    }
}

/// One step of Horner's scheme for a value and its derivative, on `count` words.
#[inline(always)]
fn step(count: usize, [value, slope]: [&mut [u64]; 2], u: &[u64], coefficient: &[u64]) {
    let u = &u[u.len() - count..][..count];
    multiply_add(&mut slope[..count], u, &value[..count]);
    multiply_add(&mut value[..count], u, &coefficient[..count]);
}

/// A word of ones for a negative number, and otherwise zero.
#[inline]
fn sign(number: &[u64]) -> u64 {
    (number[number.len() - 1] as i64 >> 63) as u64
}

/// Sets `sum` to `sum` · `fraction` + `term`, to a few units. All three have one length, and the fraction has no sign.
#[inline(always)]
fn multiply_add(sum: &mut [u64], fraction: &[u64], term: &[u64]) {
    // The low and the high halves of the products that fall in one column.
    let column = |sum: &[u64]| {
        let products = sum.iter().zip(fraction.iter().rev()).map(|(a, b)| u128::from(*a) * u128::from(*b));
        products.fold((0, 0), |(low, high), product| {
            (low + i128::from(product as u64), high + (product >> 64) as i128)
        })
    };
    let (sign, mut carry) = (sign(sum), column(sum).1);
    for place in 0..sum.len() {
        let (low, high) = column(&sum[place + 1..]);
        // A negative number was read as 1 too large in the place past its last word.
        let total = carry + low + i128::from(term[place]) - i128::from(fraction[place] & sign);
        (sum[place], carry) = (total as u64, (total >> 64) + high);
    }
}
