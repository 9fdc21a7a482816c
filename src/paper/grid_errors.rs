//! Table 2: what the step δ of the convolution's grid does to ∫E\[M\] and to Ψ.

use super::left_sums;
use super::parameters::base_case;
use super::table::{Row, Table};
use crate::error::Result;
use crate::factors::{self, Factors};
use crate::labels::Estimator;
use crate::model::Dynamics;
use crate::moments::{Fft, Scheme};

const DELTAS: [f64; 3] = [5e-4, 5e-5, 5e-6];
const MATURITIES: [f64; 4] = [5.0, 10.0, 15.0, 20.0];
/// The paper's cells, for each δ and maturity.
const POINTS: [[f64; 4]; 3] =
    [[83.0, 117.0, 140.0, 158.0], [818.0, 1109.0, 1318.0, 1483.0], [7563.0, 10442.0, 12490.0, 14219.0]];
const MEAN_ERRORS: [[f64; 4]; 3] = [
    [0.001052, 0.002049, 0.003011, 0.004003],
    [0.000106, 0.000194, 0.000295, 0.000429],
    [0.000012, 0.000012, 0.000032, 0.000064],
];
const PSI_ERRORS: [[f64; 4]; 3] = [
    [0.000016, 0.00011, 0.000354, 0.000831],
    [0.000012, 0.000086, 0.000287, 0.000691],
    [0.000012, 0.000084, 0.000279, 0.000675],
];
/// The paper gives no rule for the end L of its grid. Ours is where P\[M > L\] falls under this.
const TAIL: f64 = 1e-14;

/// One row for each δ and maturity. An error is the estimate less the true value for the same left sums.
pub(super) fn table() -> Result<Table> {
    let model = base_case()?;
    let dynamics = Dynamics::<f64>::new(&model, f64::MANTISSA_DIGITS);
    // For two spreads E[M] has a closed form, which leaves only Var Y to the PDE.
    let exact = left_sums(&[Estimator::Cf1, Estimator::Pde]).factors(Factors::Auto);
    let exact = exact.price(&model, MATURITIES)?.estimates;

    let mut rows = Vec::new();
    for (d, delta) in DELTAS.into_iter().enumerate() {
        let grid = Fft::new().delta(delta);
        let run = |&scheme: &Scheme| {
            let pricer = left_sums(&[Estimator::Cf2Diffusion]).engine(grid.clone().scheme(scheme));
            Ok((scheme, pricer.price(&model, MATURITIES)?.estimates))
        };
        let runs = Scheme::ALL.iter().map(run).collect::<Result<Vec<_>>>()?;
        for (t, maturity) in MATURITIES.into_iter().enumerate() {
            let (law, _) =
                factors::common::fit(dynamics.means(&maturity).into(), &dynamics.covariance(&maturity));
            let points = grid.points(&law, TAIL).map_or(f64::NAN, |points| points as f64);
            let (mean, variance) = (exact[2 * t].integral_mean, exact[2 * t + 1].integral_variance);
            let mut means =
                Row::default().with("exact_mean", mean).with("mean_error_printed", MEAN_ERRORS[d][t]);
            let mut variances =
                Row::default().with("pde_variance", variance).with("psi_error_printed", PSI_ERRORS[d][t]);
            for (scheme, estimates) in &runs {
                means = means.with(format!("mean_error_{scheme}"), estimates[t].integral_mean - mean);
                variances =
                    variances.with(format!("psi_error_{scheme}"), estimates[t].integral_variance - variance);
            }
            let row = Row::default().with("delta", delta).with("maturity", maturity);
            rows.push(
                row.with("points_printed", POINTS[d][t]).with("points", points).and(means).and(variances),
            );
        }
    }
    Ok(Table::new(rows))
}
