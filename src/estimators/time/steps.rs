//! The paper's time rule, from its Definition 3.6: left sums over tₖ = kΔ < T, with a shorter last step where Δ
//! does not divide T.

use super::panel::{Kind, Panel};
use crate::real::Real;

/// The panels for ascending, positive `maturities`, of at most `chunk` steps each.
pub(crate) fn steps<'a, R: Real>(
    step: &'a R,
    maturities: &'a [R],
    chunk: usize,
) -> impl Iterator<Item = Panel<R>> + 'a {
    let time = move |k: usize| step.clone() * k as f64;
    let mut done = 0;
    maturities.iter().enumerate().flat_map(move |(index, maturity)| {
        let (whole, rest) = divide(maturity, step);
        let first = std::mem::replace(&mut done, whole);
        let closes = Some(index);
        let on_grid = rest.is_none();
        let full = (first..whole).step_by(chunk).map(move |start| {
            let end = whole.min(start + chunk);
            Panel {
                times: (start..end).map(time).collect(),
                weights: vec![step.clone(); end - start],
                kind: Kind::Steps,
                closes: closes.filter(|_| on_grid && end == whole),
                aside: false,
            }
        });
        // Two maturities can round to one grid point; the second then closes on a step of no length.
        let rest = rest.or_else(|| (first == whole).then(|| step.like(0.0)));
        full.chain(rest.map(|rest| Panel {
            times: vec![time(whole)],
            weights: vec![rest],
            kind: Kind::Steps,
            closes,
            aside: true,
        }))
    })
}

/// The whole steps in `maturity`, and the time left over if that is more than rounding.
fn divide<R: Real>(maturity: &R, step: &R) -> (usize, Option<R>) {
    let nearest = (maturity.clone() / step).to_f64().round();
    let rest = maturity.clone() - step.clone() * nearest;
    match rest {
        _ if rest.abs() <= maturity.epsilon() * maturity * 4.0 => (nearest as usize, None),
        _ if rest > 0.0 => (nearest as usize, Some(rest)),
        _ => (nearest as usize - 1, Some(maturity.clone() - step.clone() * (nearest - 1.0))),
    }
}
