//! The normal distribution in MPFR, by Taylor steps from a grid: several times as fast as its `erfc`.

use std::cell::RefCell;
use std::collections::HashMap;

use rug::{Assign, Float};

use super::Real;

/// Grid points to a unit. More of them shorten the series, but each costs one `erfc`.
const DENSITY: i32 = 32;
/// Beyond this the series would cancel, and the asymptotic branch of `erfc` is quick anyway.
const REACH: f64 = 100.0;
/// Covers the series' cancellation, e^(|x|/DENSITY) at worst, and the rounding of its terms.
const GUARD_BITS: u32 = 12;

thread_local! {
    /// (Φ, φ) by grid point and precision. An entry depends on its key alone.
    static GRID: RefCell<HashMap<(i32, u32), (Float, Float)>> = RefCell::default();
}

/// (Φ(x), φ(x)).
pub(super) fn normal(x: &Float) -> (Float, Float) {
    let nearest = x.to_f64();
    if nearest.is_nan() || nearest.abs() > REACH {
        return by_erfc(x);
    }
    let (index, bits) = ((nearest * f64::from(DENSITY)).round() as i32, x.prec() + GUARD_BITS);
    let point = f64::from(index) / f64::from(DENSITY);
    let step = Float::with_val(bits, x - point);

    // φ(point + δ)/φ(point) = Σ tₖ with (k + 1) tₖ₊₁ = −δ (point tₖ + δ tₖ₋₁); its integral is δ Σ tₖ/(k + 1).
    let [mut term, mut ratio, mut area] = [1; 3].map(|one| Float::with_val(bits, one));
    let [mut before, mut scaled] = [0; 2].map(|zero| Float::with_val(bits, zero));
    let negligible = |term: &Float| term.get_exp().is_none_or(|exponent| exponent < -(bits as i32));
    for k in 1i32.. {
        scaled.assign(&term * index);
        scaled /= DENSITY;
        before *= &step;
        before += &scaled;
        before *= &step;
        before /= -k;
        std::mem::swap(&mut before, &mut term);
        ratio += &term;
        scaled.assign(&term / (k + 1));
        area += &scaled;
        if negligible(&term) && negligible(&before) {
            break;
        }
    }
    GRID.with_borrow_mut(|grid| {
        let (cdf, density) =
            grid.entry((index, bits)).or_insert_with(|| by_erfc(&Float::with_val(bits, point)));
        (
            Float::with_val(x.prec(), area * step * &*density + &*cdf),
            Float::with_val(x.prec(), &ratio * &*density),
        )
    })
}

fn by_erfc(x: &Float) -> (Float, Float) {
    // An error in the argument is multiplied by x² in the tail.
    let bits = x.prec() + 32;
    let scaled = Float::with_val(bits, x) / Float::with_val(bits, 2).sqrt();
    let density = Float::exp(-Real::square(&scaled)) / Float::sqrt(Float::pi(bits) * 2u32);
    (Float::with_val(x.prec(), (-scaled).erfc() / 2u32), Float::with_val(x.prec(), density))
}
