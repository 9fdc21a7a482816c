//! The derivatives to one parameter, and their errors.

use super::readings::Readings;
use crate::estimators::Integrals;
use crate::estimators::time::Panel;
use crate::factors::difference_variance;
use crate::model::Bump;
use crate::numeric::search::pairs;
use crate::pricer::plan::Plan;
use crate::real::Real;
use crate::real::dual::Dual;

/// A quadrature's error swings through a full period while a mean moves by no less than this share of a deviation.
const PERIOD: f64 = 0.1;
/// A deviation counts as no less than this. The derivatives of a model that is so still are those of a kink.
const LEAST_DEVIATION: f64 = 1e-6;
/// A gap of this many deviations leaves no trace at the default tolerance. It is looked at over so many steps in time.
const REACH: f64 = 6.0;
const SAMPLES: u32 = 16;
/// A base rate's volatility counts as no less than this.
const LEAST_RATE_VOLATILITY: f64 = 1e-3;
/// The deviation that a model without volatility is taken to have.
const TYPICAL_DEVIATION: f64 = 1e-2;

pub(in crate::pricer) struct Column<R> {
    pub(super) bump: Bump,
    /// For each output, one for each estimator of the job.
    pub(in crate::pricer) derivatives: Vec<Vec<R>>,
    /// The error that the way of differentiating adds: an absolute part, and a share of the derivative.
    pub(super) bias: (f64, f64),
}

impl<R: Real> Column<R> {
    pub(super) fn zeros(bump: Bump, (outputs, estimators): (usize, usize), bits: u32) -> Self {
        Self { bump, derivatives: vec![vec![R::from_f64(0.0, bits); estimators]; outputs], bias: (0.0, 0.0) }
    }
}

/// The sizes that say how far a parameter must move for the integrands to change markedly.
///
/// A derivative's error is the derivative of the factor's error, and is estimated as that error over this range.
pub(in crate::pricer) struct Ranges {
    /// The least and the largest deviation of the difference between two currencies. A pair whose means stay apart has
    /// no sharp feature, and counts as being as wide as a share of their gap.
    narrowest: f64,
    widest: f64,
    years: f64,
    /// The place of the base rate, and its volatility.
    base_rate: (usize, f64),
}

impl Ranges {
    pub(in crate::pricer) fn new<R: Real>(Plan { model, dynamics, .. }: &Plan<R>, maturity: &R) -> Self {
        let covariance = dynamics.covariance(maturity);
        let means_at = |k: u32| {
            let means = dynamics.means(&(maturity.clone() * (f64::from(k) / f64::from(SAMPLES))));
            std::iter::once(0.0).chain(means.iter().map(R::to_f64)).collect()
        };
        let means: Vec<Vec<f64>> = (0..=SAMPLES).map(means_at).collect();
        let width = |(i, j): (usize, usize)| {
            let deviation = difference_variance(&covariance, i, j).to_f64().sqrt();
            let gap = |i: usize, j: usize| means.iter().map(|at| at[i] - at[j]).fold(f64::INFINITY, f64::min);
            (deviation > 0.0)
                .then(|| (deviation.max(LEAST_DEVIATION).max(gap(i, j).max(gap(j, i)) / REACH), deviation))
        };
        let widths = pairs(dynamics.len() + 1).filter_map(width);
        let (narrowest, widest) =
            widths.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((TYPICAL_DEVIATION, 0.0));
        let base_rate = (dynamics.len(), model.base_rate().map_or(0.0, |rate| rate.volatility().to_f64()));
        Self { narrowest, widest: widest.max(narrowest), years: maturity.to_f64().max(1.0), base_rate }
    }

    /// The error of a derivative, given the `error` of what was differentiated.
    pub(super) fn error<R: Real>(&self, bump: Bump, error: &R) -> R {
        let (rate, volatility) = self.base_rate;
        let range = match bump {
            Bump::Volatility(i) if i == rate => volatility.max(LEAST_RATE_VOLATILITY),
            Bump::MeanReversion(i) if i == rate => self.years.recip(),
            Bump::Correlation(_, j) if j == rate => 1.0,
            Bump::Mean(_) | Bump::Forward(..) => self.narrowest,
            Bump::Volatility(_) => self.narrowest / self.years.sqrt(),
            Bump::MeanReversion(_) => self.narrowest / self.widest / self.years,
            Bump::Correlation(..) => (self.narrowest / self.widest).powi(2),
        };
        error.clone() / (PERIOD * range)
    }
}

/// Adds the readings on a panel to the columns, each of which has the dual numbers' direction of the same number.
pub(super) fn record<R: Real>(
    columns: &mut [Column<R>],
    readings: &Readings<Dual<R>>,
    panel: &Panel<Dual<R>>,
    after: &Integrals<Dual<R>>,
) {
    readings.read(panel, after, &mut |output, estimator, term| {
        for (column, partial) in columns.iter_mut().zip(&term.partials) {
            column.derivatives[output][estimator] += partial;
        }
    });
}
