//! The normal distribution in MPFR, by Taylor steps from a grid: many times as fast as its `erfc`.
//!
//! With x = x₀ + u/D for a grid point x₀ and u in \[0, 1), Φ(x) = Φ(x₀) + φ(x₀) p(u)/D and φ(x) = φ(x₀) p′(u). The series
//! p has coefficients of size 1 at most, so it is summed in [fixed point](super::fixed). Since Φ″ = −xΦ′, they are
//!
//! ```text
//! c₀ = 0        c₁ = 1        k (k − 1) cₖ = −(k − 1) (x₀/D) cₖ₋₁ − (k − 2) cₖ₋₂/D²
//! ```

use std::cell::RefCell;
use std::collections::BTreeMap;

use rug::Float;

use super::Real;
use super::fixed::Polynomial;

/// D, the grid points to a unit. More of them shorten the series, but each costs one `erfc`.
const DENSITY: f64 = (1 << HALVINGS) as f64;
const HALVINGS: u32 = 5;
/// Beyond this the series would grow large, and the asymptotic branch of `erfc` is quick anyway.
const REACH: f64 = 64.0;
/// Past this precision the series of a whole grid would take hundreds of megabytes, and are not kept.
const KEPT_BITS: u32 = 1024;
/// The bits by which the series is more accurate than the result. They cover its rounding, and a p′ as small as e⁻².
const GUARD_BITS: u32 = 16;

/// Φ, φ and p at one grid point.
type Point = (Float, Float, Option<Polynomial>);

thread_local! {
    /// By precision and place. An entry depends on its key alone, so this is a cache and no state.
    static GRID: RefCell<BTreeMap<(u32, i32), Point>> = const { RefCell::new(BTreeMap::new()) };
}

/// (Φ(x), φ(x)), to a few ulps.
pub(super) fn normal(x: &Float) -> (Float, Float) {
    let (below, bits) = (x.to_f64_round(rug::float::Round::Down), x.prec());
    if below.is_nan() || below.abs() > REACH {
        return by_erfc(x);
    }
    let index = (below * DENSITY).floor();
    GRID.with_borrow_mut(|grid| {
        let (cdf, density, kept) = grid.entry((bits, index as i32)).or_insert_with(|| {
            let (cdf, density) = by_erfc(&x.like(index / DENSITY));
            (cdf, density, None)
        });
        let p = kept.get_or_insert_with(|| series(index / DENSITY, bits + GUARD_BITS));
        let (value, slope) = p.at_fraction_of(x.clone() << HALVINGS);
        if bits > KEPT_BITS {
            *kept = None;
        }
        (((value * &*density) >> HALVINGS) + &*cdf, slope * &*density)
    })
}

/// p at the grid point `x`, as far as its terms are over 2^−bits.
fn series(x: f64, bits: u32) -> Polynomial {
    let mut c = vec![Float::new(bits), Float::with_val(bits, 1)];
    let matters = |c: &Float| c.get_exp().is_some_and(|exponent| exponent > -(bits as i32));
    while c[c.len() - 2..].iter().any(matters) {
        let (k, before, last) = (c.len() as f64, c[c.len() - 2].clone(), c[c.len() - 1].clone());
        c.push(
            (last * ((k - 1.0) * x / DENSITY) + before * ((k - 2.0) / (DENSITY * DENSITY))) / (k * (1.0 - k)),
        );
    }
    Polynomial::new(&c, bits)
}

fn by_erfc(x: &Float) -> (Float, Float) {
    // An error in the argument is multiplied by x² in the tail.
    let bits = x.prec() + 32;
    let scaled = Float::with_val(bits, x) / Float::with_val(bits, 2).sqrt();
    let density = Float::exp(-Real::square(&scaled)) / Float::sqrt(Float::pi(bits) * 2u32);
    (Float::with_val(x.prec(), (-scaled).erfc() / 2u32), Float::with_val(x.prec(), density))
}
