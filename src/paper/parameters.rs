//! Tables 4 and 1: the paper's rates, and the spreads that follow from them.

use super::table::{Row, Table};
use crate::error::Result;
use crate::model::{Correlation, Dynamics, Mean, Model, Rate, Spread};

/// Table 4: κ, ξ and today's value of each rate.
pub(super) const RATES: [[f64; 3]; 3] =
    [[0.0072, 0.0073, 0.000845], [0.0083, 0.0073, 0.001514], [0.0080, 0.0074, 0.002265]];
pub(super) const RATE_CORRELATIONS: [[f64; 3]; 3] = [[1.0, 0.97, 0.95], [0.97, 1.0, 0.95], [0.95, 0.95, 1.0]];
/// Table 1: the same for each spread.
pub(super) const SPREADS: [[f64; 3]; 2] = [[0.0078, 0.0018, 0.000845], [0.0076, 0.0023, 0.001514]];
/// The correlation of the spreads in the paper's experiments.
pub(super) const CORRELATION: f64 = 0.3;

/// Spreads with the given κ, ξ and mean, and one correlation for every pair.
pub(super) fn model(
    spreads: impl IntoIterator<Item = (f64, f64, impl Into<Mean>)>,
    correlation: Correlation,
) -> Result<Model> {
    let spread = |((kappa, xi, mean), i)| Spread::new(format!("q{i}"), kappa, xi, mean);
    Model::new("base", spreads.into_iter().zip(1..).map(spread), correlation)
}

/// Table 1 as printed.
pub(super) fn base_case() -> Result<Model> {
    model(SPREADS.map(Into::<(_, _, f64)>::into), Correlation::all(CORRELATION))
}

/// Table 4 through Appendix C.
pub(super) fn converted() -> Result<Model> {
    let rate = |(&[kappa, xi, today], i): (&[f64; 3], i32)| Rate::new(format!("r{i}"), kappa, xi, today);
    let rates: Vec<Rate> = RATES.iter().zip(0..).map(rate).collect();
    Model::from_rates(&rates, Correlation::matrix(RATE_CORRELATIONS))
}

pub(super) fn rates() -> Table {
    let own = ["kappa", "xi", "r"].into_iter().enumerate().flat_map(|(place, name)| {
        RATES.iter().enumerate().map(move |(i, rate)| (format!("{name}_{i}"), rate[place]))
    });
    let pairs = [(0, 1), (0, 2), (1, 2)].map(|(i, j)| (format!("rho_{i}{j}"), RATE_CORRELATIONS[i][j]));
    Table::new(own.chain(pairs).map(|(name, value)| Row::named(name).with("printed", value)))
}

pub(super) fn spreads() -> Result<Table> {
    let model = converted()?;
    let dynamics = Dynamics::<f64>::new(&model, f64::MANTISSA_DIGITS);
    let ours =
        [("kappa", dynamics.decay_rates()), ("xi", dynamics.volatilities()), ("q", &dynamics.means(&0.0))];
    let own = ours.into_iter().enumerate().flat_map(|(place, (name, values))| {
        (0..SPREADS.len()).map(move |i| (format!("{name}_{}", i + 1), SPREADS[i][place], values[i]))
    });
    let pair = ("rho_12".to_owned(), CORRELATION, model.correlation()[(0, 1)].to_f64());
    Ok(Table::new(own.chain([pair]).map(|(name, printed, ours)| {
        Row::named(name).with("printed", printed).with("ours", ours).with("difference", ours - printed)
    })))
}
