//! What a calibration gives.

use super::uncertainty::{Interval, Uncertain};
use crate::model::Date;
use crate::numeric::Matrix;
use crate::pricer::Parameter;
use crate::warning::Warning;

/// The results of [`Calibrator::calibrate`](super::Calibrator::calibrate).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Calibration {
    /// The base currency's name.
    pub base: String,
    /// The first and the last date that were used.
    pub dates: (Date, Date),
    /// The estimates and diagnostics of each currency. If the history has the base rate, that comes first, by the base's name.
    pub spreads: Vec<SpreadFit>,
    /// The correlations, in the order of the spreads. They always form a valid matrix.
    pub correlation: Matrix<f64>,
    /// What the reader of these results should know.
    pub warnings: Vec<Warning>,
    pub(super) estimates: Vec<(Parameter, Uncertain)>,
}

impl Calibration {
    /// Every estimate, named as in [`Pricer::risk`](crate::Pricer::risk): the volatilities, the mean
    /// reversions and then the correlations.
    pub fn parameters(&self) -> impl Iterator<Item = (&Parameter, &Interval)> {
        self.estimates.iter().map(|(parameter, estimate)| (parameter, &estimate.interval))
    }
}

/// The estimates for one currency, and how well they describe its history.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SpreadFit {
    /// The currency's name.
    pub currency: String,
    /// ξ, as a decimal.
    pub volatility: Interval,
    /// κ, a year.
    pub mean_reversion: Interval,
    /// Where κ comes from.
    pub reversion_source: ReversionSource,
    /// The years of history that were used, without the gaps.
    pub years: f64,
    /// The share of the variance of the tenors' changes that the fitted factor explains, if there are several tenors.
    pub explained_share: Option<f64>,
    /// The tenors that were used, from the shortest.
    pub tenors: Vec<TenorFit>,
    /// The largest moves from one date to the next, from the largest. No two end on one date.
    pub largest_moves: Vec<Move>,
}

/// Where a mean reversion comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReversionSource {
    /// The fall of the volatility with the tenor.
    Tenors,
    /// The return of a single tenor to its mean, which overstates κ.
    TimeSeries,
    /// The user.
    Fixed,
}

/// The volatility of one tenor's zero spread.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TenorFit {
    /// The tenor in years.
    pub tenor: f64,
    /// The number of dates with a quote.
    pub quotes: usize,
    /// The last quote and its date.
    pub latest: (Date, f64),
    /// The volatility that the changes over the horizon show, without the noise of the quotes.
    pub observed_volatility: f64,
    /// The same under the fitted model.
    pub fitted_volatility: f64,
}

/// A change of one zero spread from one quote to the next.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Move {
    /// The tenor in years.
    pub tenor: f64,
    /// The date of the earlier quote.
    pub from: Date,
    /// The date of the later quote.
    pub to: Date,
    /// The change, as a decimal.
    pub change: f64,
    /// Its size in standard deviations of the series' usual moves, which outliers do not inflate.
    pub deviations: f64,
}
