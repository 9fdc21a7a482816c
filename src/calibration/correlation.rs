//! The correlations between the currencies' fitted factors.

use super::bootstrap::Bootstrap;
use super::changes::{Changes, Span};
use super::surface::{FEWEST_HORIZONS, Surface};
use super::uncertainty::{LARGEST_CORRELATION, Scale, Uncertain};
use crate::error::{Error, Result};
use crate::model::{Correlation, Number};
use crate::numeric::Matrix;

/// A repaired matrix is singular. It is moved this far toward the identity, so that it stays valid when a model file
/// rounds it to six places, at any size that a model may have.
const REPAIR_MARGIN: f64 = 2e-4;

/// The correlation of two currencies' factors over the dates that they share, and the days that those cover.
pub(super) fn estimate(
    surfaces: [&Surface; 2],
    loadings: [&[f64]; 2],
    horizon: f64,
    bootstrap: &Bootstrap,
) -> Result<(Uncertain, f64)> {
    let rows = shared_rows(&surfaces[0].days, &surfaces[1].days);
    let mut changes = Changes::new(rows.iter().map(|row| surfaces[0].days[row[0]]).collect(), horizon);
    let mut terms = Vec::with_capacity(changes.spans.len());
    let Changes { days, spans, .. } = &mut changes;
    spans.retain(|&Span { start, end, short_end, weight }| {
        let factors =
            |end: usize| [0, 1].map(|k| surfaces[k].factor_change(loadings[k], rows[start][k], rows[end][k]));
        let (long, short) = (factors(end), factors(short_end));
        let term = [(0, 1), (0, 0), (1, 1)].map(|(i, j)| weight * (long[i] * long[j] - short[i] * short[j]));
        let is_known = !term[0].is_nan();
        terms.extend(is_known.then_some((days[start], term)));
        is_known
    });
    let (covered, sums) = (changes.covered(), bootstrap.sums(terms.into_iter()));
    let [first, second] = surfaces.map(|surface| surface.currency);
    if covered < FEWEST_HORIZONS * changes.horizon {
        return Err(Error::history(format!(
            "{first} and {second} have too few dates in common for a correlation: {} give changes over {:.0} days, \
             and {FEWEST_HORIZONS} horizons of {:.0} days are needed; quote them on the same dates, or leave one out",
            rows.len(),
            covered.abs(),
            changes.horizon
        )));
    }
    let Some(estimate) = correlation(&sums.whole) else {
        return Err(Error::history(format!(
            "on the dates that {first} and {second} have in common, one of them shows noise and no volatility, so \
             they have no correlation; check its quotes, or leave it out"
        )));
    };
    let replicates: Vec<f64> = sums.replicates.iter().map(|sums| correlation(sums).unwrap_or(0.0)).collect();
    Ok((Uncertain::new(estimate, &replicates, Scale::Fisher, bootstrap.widening(covered)), covered))
}

/// With the noise taken out of each sum, the ratio can pass ±1 and a variance can be negative.
fn correlation([covariance, first, second]: &[f64; 3]) -> Option<f64> {
    let ratio = covariance / (first.sqrt() * second.sqrt());
    ratio.is_finite().then(|| ratio.clamp(-LARGEST_CORRELATION, LARGEST_CORRELATION))
}

/// The positions in each list of the days that both have.
fn shared_rows(first: &[i32], second: &[i32]) -> Vec<[usize; 2]> {
    let mut j = 0;
    let shared = |(i, day): (usize, &i32)| {
        j += second[j..].iter().take_while(|other| *other < day).count();
        (second.get(j) == Some(day)).then_some([i, j])
    };
    first.iter().enumerate().filter_map(shared).collect()
}

/// The nearest valid matrix and the largest change of an entry, or `None` if `matrix` is valid.
pub(super) fn repaired(matrix: &Matrix<f64>, names: &[&str]) -> Result<Option<(Matrix<f64>, f64)>> {
    let Some((nearest, _)) = Correlation::matrix((0..names.len()).map(|i| matrix.row(i))).nearest(names)?
    else {
        return Ok(None);
    };
    let nearest = nearest.entries(names)?.map(Number::to_f64);
    let entry = |i, j| if i == j { 1.0 } else { (1.0 - REPAIR_MARGIN) * nearest[(i, j)] };
    let valid = Matrix::from_fn(names.len(), names.len(), entry);
    let change =
        valid.entries().iter().zip(matrix.entries()).map(|(to, from)| (to - from).abs()).fold(0.0, f64::max);
    Ok(Some((valid, change)))
}
