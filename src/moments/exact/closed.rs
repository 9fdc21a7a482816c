//! The orthant probabilities of up to three currencies, from the normal cdf in one and two dimensions.

use super::Orthants;
use super::contenders::Contenders;
use crate::numeric::bivariate::Bivariate;
use crate::real::{Real, power_of_ten};

/// Each pair of three currencies, with the third.
const TURNS: [(usize, usize, usize); 3] = [(0, 1, 2), (1, 2, 0), (2, 0, 1)];
/// The rounding error of a lead, in units of ε times the means.
const ROUNDINGS: f64 = 64.0;

pub(super) fn orthants<R: Real>(contenders: &Contenders<R>, digits: f64) -> Orthants<R> {
    let (size, bits) = (contenders.len(), contenders.bits());
    let deviation = |i: usize, j: usize| contenders.differences[(i, j)].sqrt();
    let ahead = |i: usize, j: usize| contenders.gap(i, j) / deviation(i, j);
    // The set of all currencies has no other to beat, so its probability stays 1.
    let mut probabilities = vec![R::from_f64(1.0, bits); 1 << size];
    let (mut error, mut evaluations) = (R::from_f64(0.0, bits), 0);
    if size == 2 {
        (probabilities[0b01], probabilities[0b10]) = (ahead(0, 1).normal().0, ahead(1, 0).normal().0);
        evaluations = 2;
    } else if size == 3 {
        let mut bivariate = Bivariate::new(digits, bits);
        let area = contenders.triple(0, 1, 2).determinant.sqrt();
        for (i, j, k) in TURNS {
            let lengths = deviation(i, j) * deviation(i, k);
            let (cosine, sine) = (contenders.shared(i, j, k) / &lengths, area.clone() / lengths);
            probabilities[1 << i] = bivariate.cdf(ahead(i, j), ahead(i, k), cosine, &sine);
            // Given that i and j tie, their lead over k has the variance det/Dᵢⱼ.
            if area > 0.0 {
                probabilities[1 << i | 1 << j] =
                    (contenders.triple(i, j, k).lead * deviation(i, j) / &area).normal().0;
            }
        }
        if area == 0.0 {
            let ((i, j, k), outer_share) = outer_tie(contenders);
            probabilities[1 << i | 1 << j] = area.like(outer_share);
            (probabilities[1 << j | 1 << k], probabilities[1 << k | 1 << i]) =
                (area.like(1.0 - outer_share), area.like(1.0 - outer_share));
        }
        (error, evaluations) = (power_of_ten::<R>(-digits, bits) * 0.125, bivariate.evaluations + 3);
    }
    Orthants { probabilities, moment_error: error.clone(), error, evaluations }
}

/// Three currencies that one normal variable drives are three lines. Either the two outer ones tie on top, or each of
/// them ties on top with the middle one. This gives the outer pair with the third, and 1 or 0 for those cases, or ½ if
/// the lines meet in a point. One lead decides it for all three pairs, since rounding could make three disagree.
fn outer_tie<R: Real>(contenders: &Contenders<R>) -> ((usize, usize, usize), f64) {
    let variance = |(i, j, _): (usize, usize, usize)| &contenders.differences[(i, j)];
    let (i, j, k) = TURNS
        .into_iter()
        .fold(TURNS[0], |widest, turn| if variance(turn) > variance(widest) { turn } else { widest });
    let lead = contenders.triple(i, j, k).lead;
    let size = contenders
        .means
        .iter()
        .fold(contenders.origin.clone() / &contenders.unit, |size, mean| size + mean.abs());
    ((i, j, k), if lead.abs() <= size * lead.epsilon() * ROUNDINGS { 0.5 } else { f64::from(lead > 0.0) })
}
