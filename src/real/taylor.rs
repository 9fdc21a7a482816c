//! The normal distribution in MPFR, by Taylor steps from a grid: several times as fast as its `erfc`.

use std::cell::RefCell;
use std::collections::BTreeMap;

use rug::Float;

use super::Real;

/// Grid points to a unit. More of them shorten the series, but each costs one `erfc`.
const DENSITY: f64 = 32.0;
/// Beyond this the series would cancel, and the asymptotic branch of `erfc` is quick anyway.
const REACH: f64 = 64.0;
/// Past this precision the series of a whole grid would take hundreds of megabytes, and are not kept.
const KEPT_BITS: u32 = 700;

/// Taylor's coefficients of Φ, by precision and grid point; or only the first two.
type StoredSeries = BTreeMap<(u32, i32), Vec<Float>>;

thread_local! {
    /// An entry depends on its key alone, so this is a cache and no state.
    static GRID: RefCell<StoredSeries> = const { RefCell::new(BTreeMap::new()) };
}

/// (Φ(x), φ(x)), to a few ulps.
pub(super) fn normal(x: &Float) -> (Float, Float) {
    let (nearest, bits) = (x.to_f64(), x.prec());
    if nearest.is_nan() || nearest.abs() > REACH {
        return by_erfc(x);
    }
    let index = (nearest * DENSITY).round();
    let point = index / DENSITY;
    GRID.with_borrow_mut(|grid| {
        let series = grid
            .entry((bits, index as i32))
            .or_insert_with(|| <[Float; 2]>::from(by_erfc(&x.like(point))).into());
        if series.len() == 2 {
            extend(series, point);
        }
        let pair = horner(series, &(x.clone() - point));
        if bits > KEPT_BITS {
            series.truncate(2);
        }
        pair
    })
}

/// Adds coefficients until their terms are negligible at half a grid step. Since Φ″ = −xΦ′,
/// k (k − 1) cₖ = −(k − 1) x cₖ₋₁ − (k − 2) cₖ₋₂.
fn extend(series: &mut Vec<Float>, x: f64) {
    let least = series[1].get_exp().unwrap_or(0) - series[1].prec() as i32 - 8;
    let halvings = (2.0 * DENSITY).log2() as i32;
    let negligible = |series: &[Float], k: usize| {
        series[k].get_exp().is_none_or(|exponent| exponent - halvings * (k as i32 - 1) < least)
    };
    while !(negligible(series, series.len() - 1) && negligible(series, series.len() - 2)) {
        let k = series.len() as f64;
        let (before, last) = (&series[series.len() - 2], &series[series.len() - 1]);
        series.push((last.clone() * ((k - 1.0) * x) + before.clone() * (k - 2.0)) / (k * (1.0 - k)));
    }
}

/// A polynomial and its derivative.
fn horner(coefficients: &[Float], step: &Float) -> (Float, Float) {
    let (mut value, mut slope) = (step.like(0.0), step.like(0.0));
    for coefficient in coefficients.iter().rev() {
        slope *= step;
        slope += &value;
        value *= step;
        value += coefficient;
    }
    (value, slope)
}

fn by_erfc(x: &Float) -> (Float, Float) {
    // An error in the argument is multiplied by x² in the tail.
    let bits = x.prec() + 32;
    let scaled = Float::with_val(bits, x) / Float::with_val(bits, 2).sqrt();
    let density = Float::exp(-Real::square(&scaled)) / Float::sqrt(Float::pi(bits) * 2u32);
    (Float::with_val(x.prec(), (-scaled).erfc() / 2u32), Float::with_val(x.prec(), density))
}
