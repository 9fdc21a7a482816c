//! The orthant probabilities of up to three currencies, from the normal cdf in one and two dimensions.

use super::Orthants;
use super::contenders::Contenders;
use crate::numeric::bivariate::Bivariate;
use crate::real::{Real, power_of_ten};

pub(super) const MOST_CURRENCIES: usize = 3;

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
        for (i, j, k) in [(0, 1, 2), (1, 2, 0), (2, 0, 1)] {
            let lengths = deviation(i, j) * deviation(i, k);
            let (cosine, sine) = (contenders.shared(i, j, k) / &lengths, area.clone() / lengths);
            probabilities[1 << i] = bivariate.cdf(ahead(i, j), ahead(i, k), cosine, &sine);
            // Given that i and j tie, their lead over k has the variance det/Dᵢⱼ. A sure tie counts as a half.
            let lead = contenders.triple(i, j, k).lead;
            probabilities[1 << i | 1 << j] = match area > 0.0 {
                true => (lead * deviation(i, j) / &area).normal().0,
                false => lead.like(if lead == 0.0 { 0.5 } else { f64::from(lead > 0.0) }),
            };
        }
        (error, evaluations) = (power_of_ten::<R>(-digits, bits) * 0.125, bivariate.evaluations + 3);
    }
    Orthants { probabilities, moment_error: error.clone(), error, evaluations }
}
