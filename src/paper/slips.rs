//! What the paper's misprinted formulas would give, beside the corrected ones.

use super::parameters::{RATES, SPREADS, base_case, converted, model};
use super::table::{Row, Table};
use super::{MATURITY, STEP, estimate, left_sums};
use crate::error::Result;
use crate::estimators::Estimator;
use crate::factors;
use crate::model::{Correlation, Dynamics};
use crate::real::Real;

/// Integrals over a standard normal variable end here, where its tail is under 10⁻¹⁵.
const HALF_WIDTH: f64 = 8.0;

fn integral(low: f64, high: f64, f: impl Fn(f64) -> f64) -> f64 {
    quadrature::integrate(f, low, high, 1e-13).integral
}

pub(super) fn table() -> Result<Table> {
    let base = base_case()?;
    let second = estimate(&left_sums(&[Estimator::Cf2Diffusion]), &base)?;
    let pde = estimate(&left_sums(&[Estimator::Pde]), &base)?;
    let (mean, half_psi) = (second.integral_mean, 0.5 * second.integral_variance);
    let last_term = STEP * left_sums(&[Estimator::Cf1]).moments(&base, [MATURITY])?.times[0].moments.mean;

    let (cdf, density) = (|x: f64| x.normal().0, |x: f64| x.normal().1);
    let mass = |f: &dyn Fn(f64) -> f64| integral(-HALF_WIDTH, 0.0, f) + integral(0.0, HALF_WIDTH, f);
    let below = integral(-HALF_WIDTH, 0.0, |x| 2.0 * x * cdf(x));
    let above = integral(0.0, HALF_WIDTH, |x| 2.0 * x * cdf(-x));

    let sigma = Dynamics::<f64>::new(&base, f64::MANTISSA_DIGITS).covariance(&MATURITY);
    let deviations = (sigma[(0, 0)] * sigma[(1, 1)]).sqrt();
    let all_pairs = |term: &dyn Fn(usize, usize) -> f64| -> f64 {
        [(0, 0), (0, 1), (1, 0), (1, 1)]
            .map(|(i, j)| term(i, j) / (sigma[(i, i)] * sigma[(j, j)]))
            .iter()
            .sum()
    };
    let with_diagonal = all_pairs(&|i, j| sigma[(i, j)]) / all_pairs(&|_, _| 1.0);
    let (common, _) = factors::common::variance(&sigma, &[0, 1]);

    let today = Dynamics::<f64>::new(&converted()?, f64::MANTISSA_DIGITS).means(&0.0);

    let deep = model([(SPREADS[0][0], SPREADS[0][1], 0.02)], Correlation::all(0))?;
    let factor = |estimator| estimate(&left_sums(&[estimator]), &deep).map(|estimate| estimate.factor);

    let rows = [
        ("sign-of-variance", (-mean).exp() * (1.0 - half_psi), second.factor, pde.factor),
        ("density", mass(&|x| density(0.0) * (-x).exp()), mass(&density), 1.0),
        ("even-moments", above + below, above - below, 1.0),
        ("sign-of-exponent", mean.exp() * (1.0 + half_psi), second.factor, pde.factor),
        ("diagonal", with_diagonal / deviations, common / deviations, sigma[(0, 1)] / deviations),
        ("initial-spread", SPREADS[0][2], today[0], RATES[1][2] - RATES[0][2]),
        ("last-term", mean + last_term, mean, pde.integral_mean),
        ("ordering", factor(Estimator::Intrinsic)?, factor(Estimator::Cumulant)?, factor(Estimator::Pde)?),
    ];
    Ok(Table::new(rows.map(|(name, printed, corrected, check)| {
        Row::named(name).with("as_written", printed).with("corrected", corrected).with("check", check)
    })))
}
