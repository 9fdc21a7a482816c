//! The numbers behind the tables and figures of Wolf, Grzelak and Deelstra, "Cheapest-to-Deliver Collateral:
//! A Common Factor Approach". The program's `ctd paper` lays them out as a page.
//!
//! ```
//! use ctd::paper::Exhibit;
//!
//! let table = Exhibit::Spreads.compute()?;
//! let (printed, ours) = (table.get("xi_1", "printed").unwrap(), table.get("xi_1", "ours").unwrap());
//! assert!((ours - printed).abs() < 5e-5);
//! # Ok::<(), ctd::Error>(())
//! ```

mod figures;
mod grid_errors;
mod parameters;
mod scaling;
mod script;
mod slips;
mod table;

pub use script::moments_script;
pub use table::Table;

use crate::error::Result;
use crate::labels::Estimator;
use crate::model::Model;
use crate::moments::{Fft, Scheme};
use crate::pricer::{Estimate, Pricer};

/// The maturity of the paper's experiments, in years.
const MATURITY: f64 = 20.0;
/// The step of its left sums.
const STEP: f64 = 0.1;

/// One table of the paper, or the data of one figure.
///
/// Unless a variant says otherwise, the model is that of Table 1 with a correlation of 0.3, the maturity is
/// 20 years, and time integrals are left sums of step 0.1. Columns that end in `printed` hold the paper's values.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Exhibit {
    /// Table 4: the parameters of three rates. They are inputs.
    Rates,
    /// Table 1: the parameters of two spreads, computed from Table 4.
    Spreads,
    /// Table 2: the errors of ∫E\[M\] and of Ψ for each step of the grid, by each [`Scheme`].
    GridErrors,
    /// The seeded spreads of Table 3.
    SeededSpreads,
    /// The part of Table 3 that does not depend on the machine: prices and counts of operations, for 3 to 8 currencies.
    Scaling,
    /// Table 3: times on one thread, measured anew by each call. No other exhibit changes between calls.
    Timings,
    /// Figure 1: a seeded path of Table 4's rates, and the maximum with and without volatility.
    Trajectories,
    /// Figure 2: the estimators against the correlation.
    Correlation,
    /// Figure 3: the estimators against the average mean reversion.
    MeanReversion,
    /// Figure 4: the estimators against the average volatility.
    Volatility,
    /// Figure 5: the estimators against the maturity, at Table 1's volatilities and at twice those. The means
    /// are a stand-in of ours, since the paper does not give its own.
    StressedMarket,
    /// Formulas that the paper misprints: their values as printed, as corrected, and by another route.
    Slips,
}

impl Exhibit {
    /// Every exhibit.
    pub const ALL: &[Self] = &[
        Self::Rates,
        Self::Spreads,
        Self::GridErrors,
        Self::SeededSpreads,
        Self::Scaling,
        Self::Timings,
        Self::Trajectories,
        Self::Correlation,
        Self::MeanReversion,
        Self::Volatility,
        Self::StressedMarket,
        Self::Slips,
    ];

    /// A name for files, such as `table-2-grid-errors`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Rates => "table-4-rates",
            Self::Spreads => "table-1-spreads",
            Self::GridErrors => "table-2-grid-errors",
            Self::SeededSpreads => "table-3-spreads",
            Self::Scaling => "table-3-prices",
            Self::Timings => "table-3-times",
            Self::Trajectories => "figure-1-trajectories",
            Self::Correlation => "figure-2-correlation",
            Self::MeanReversion => "figure-3-mean-reversion",
            Self::Volatility => "figure-4-volatility",
            Self::StressedMarket => "figure-5-stressed-market",
            Self::Slips => "slips",
        }
    }

    /// Computes the exhibit in `f64`, which takes up to a few seconds.
    ///
    /// # Errors
    /// Those of [`Pricer::price`]. The inputs are fixed and valid, so one would be a fault of this crate.
    pub fn compute(self) -> Result<Table> {
        match self {
            Self::Rates => Ok(parameters::rates()),
            Self::Spreads => parameters::spreads(),
            Self::GridErrors => grid_errors::table(),
            Self::SeededSpreads => Ok(scaling::spreads()),
            Self::Scaling => scaling::prices(),
            Self::Timings => scaling::times(),
            Self::Trajectories => figures::trajectories(),
            Self::Correlation => figures::correlation(),
            Self::MeanReversion => figures::mean_reversion(),
            Self::Volatility => figures::volatility(),
            Self::StressedMarket => figures::stressed_market(),
            Self::Slips => slips::table(),
        }
    }
}

/// A pricer with the paper's time rule, and exact moments.
fn left_sums(estimators: &[Estimator]) -> Pricer<f64> {
    Pricer::new().estimators(estimators).step(STEP)
}

/// A pricer with the paper's time rule, and moments from the paper's grid.
fn on_paper_grid(estimators: &[Estimator]) -> Pricer<f64> {
    left_sums(estimators).engine(Fft::new().scheme(Scheme::Paper))
}

/// The estimate at [`MATURITY`] of a pricer's first estimator.
fn estimate(pricer: &Pricer<f64>, model: &Model) -> Result<Estimate<f64>> {
    Ok(pricer.price(model, [MATURITY])?.estimates.swap_remove(0))
}
