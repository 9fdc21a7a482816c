//! The settings of a calibration, and its steps in order.

use super::bootstrap::Bootstrap;
use super::history::{History, Series, same_name};
use super::results::{Calibration, SpreadFit};
use super::spread::{self, SpreadEstimate};
use super::surface::{Selection, Surface};
use super::term_structure::REVERSIONS;
use super::uncertainty::Uncertain;
use super::{correlation, doubts};
use crate::error::{Error, Result};
use crate::limits;
use crate::model::{DAYS_PER_YEAR, Date};
use crate::numeric::Matrix;
use crate::pricer::Parameter;
use crate::warning::{Doubt, Warning};

/// Over a month the noise of the quotes matters little, and a few years still hold many changes.
const DEFAULT_HORIZON: f64 = 1.0 / 12.0;
/// Shorter tenors spike at year ends, which says nothing about the decades over which the option is held.
const DEFAULT_MIN_TENOR: f64 = 1.0;
/// Another seed then moves a standard error by about 3%, far less than the history leaves open.
const DEFAULT_REPLICATES: usize = 500;
/// With fewer replicates, the seed would move a standard error by over a tenth.
const FEWEST_REPLICATES: usize = 50;

/// Estimates a model's volatilities, mean reversions and correlations from a [`History`].
///
/// ```
/// use ctd::calibration::Calibrator;
/// use ctd::input::{HistoryReader, Unit};
///
/// let history = HistoryReader::new("USD").unit(Unit::BasisPoints).read("examples/models/made-up-history.csv")?;
/// let calibrator = Calibrator::new().horizon(0.25).currencies(["GBP"]).mean_reversion(0.08);
/// let names: Vec<_> = calibrator.calibrate(&history)?.parameters().map(|(name, _)| name.to_string()).collect();
/// assert_eq!(names, ["GBP.volatility", "GBP.mean_reversion"]);
/// # Ok::<(), ctd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Calibrator {
    horizon: f64,
    min_tenor: f64,
    currencies: Option<Vec<String>>,
    mean_reversion: Option<f64>,
    own_reversions: Vec<(String, f64)>,
    replicates: usize,
    seed: u64,
}

impl Default for Calibrator {
    fn default() -> Self {
        Self::new()
    }
}

impl Calibrator {
    /// A calibrator of every currency, from monthly changes of the tenors of a year or more.
    pub fn new() -> Self {
        Self {
            horizon: DEFAULT_HORIZON,
            min_tenor: DEFAULT_MIN_TENOR,
            currencies: None,
            mean_reversion: None,
            own_reversions: Vec::new(),
            replicates: DEFAULT_REPLICATES,
            seed: 0,
        }
    }

    /// The length of the changes, in years. A history with longer steps uses single steps.
    pub fn horizon(self, years: f64) -> Self {
        Self { horizon: years, ..self }
    }

    /// The shortest tenor that is used, in years.
    pub fn min_tenor(self, years: f64) -> Self {
        Self { min_tenor: years, ..self }
    }

    /// Calibrates only these currencies, in this order, beside the base rate if the history has one.
    pub fn currencies(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { currencies: Some(names.into_iter().map(Into::into).collect()), ..self }
    }

    /// Fixes the mean reversion of every currency that [`mean_reversion_of`](Self::mean_reversion_of) does not name.
    pub fn mean_reversion(self, value: f64) -> Self {
        Self { mean_reversion: Some(value), ..self }
    }

    /// Fixes the mean reversion of one currency.
    pub fn mean_reversion_of(mut self, currency: impl Into<String>, value: f64) -> Self {
        self.own_reversions.push((currency.into(), value));
        self
    }

    /// The number of replicates of the bootstrap, 500 by default.
    pub fn replicates(self, replicates: usize) -> Self {
        Self { replicates, ..self }
    }

    /// The seed of the bootstrap. It moves the intervals a little, and never the estimates.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Calibrates.
    ///
    /// # Errors
    /// [`Error::History`] for a currency with too few dates or a constant series, and for two currencies with too
    /// few dates in common; [`Error::Setting`] and [`Error::Limit`].
    pub fn calibrate(&self, history: &History) -> Result<Calibration> {
        let chosen = self.chosen(history)?;
        self.validate(&chosen)?;
        let (origin, _) = date_range(chosen.iter().copied().flatten());
        let horizon = self.horizon * f64::from(DAYS_PER_YEAR);
        let selection = Selection { origin, horizon, min_tenor: self.min_tenor };
        let mut warnings = history.warnings().to_vec();
        let surfaces = chosen.iter().map(|series| Surface::new(series, &selection, &mut warnings));
        let surfaces = surfaces.collect::<Result<Vec<Surface>>>()?;
        let dates = date_range(surfaces.iter().flat_map(|surface| &surface.tracks).map(|track| track.series));

        let longest = || surfaces.iter().map(Surface::longest);
        let bootstrap = Bootstrap::new(
            origin.days_until(dates.1),
            longest().map(|track| track.changes.horizon).fold(0.0, f64::max),
            longest().map(|track| track.covered).fold(f64::INFINITY, f64::min),
            self.replicates,
            self.seed,
        );
        let estimate = |(surface, stream): (&Surface, u64)| {
            spread::estimate(
                surface,
                self.fixed(surface.currency),
                &bootstrap,
                self.seed.wrapping_add(stream),
            )
        };
        let own = surfaces.iter().zip(1..).map(estimate).collect::<Result<Vec<_>>>()?;
        let spreads: Vec<SpreadFit> =
            surfaces.iter().zip(&own).map(|(surface, own)| fit(surface, own, horizon)).collect();
        for warning in surfaces.iter().zip(&spreads).flat_map(|(surface, fit)| doubts::warnings(surface, fit))
        {
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }

        let named = || surfaces.iter().map(|surface| surface.currency.to_owned()).zip(&own);
        let mut estimates: Vec<(Parameter, Uncertain)> =
            named()
                .map(|(currency, own)| (Parameter::Volatility { currency }, own.volatility.clone()))
                .chain(named().map(|(currency, own)| {
                    (Parameter::MeanReversion { currency }, own.mean_reversion.clone())
                }))
                .collect();
        let correlation = correlations(&surfaces, &own, horizon, &bootstrap, &mut estimates, &mut warnings)?;
        Ok(Calibration { base: history.base().into(), dates, spreads, correlation, warnings, estimates })
    }

    /// The series of each currency to calibrate.
    fn chosen<'a>(&self, history: &'a History) -> Result<Vec<&'a [Series]>> {
        let all: Vec<&[Series]> = history.by_currency().collect();
        let Some(names) = &self.currencies else { return Ok(all) };
        let mut chosen: Vec<&[Series]> = Vec::from_iter(find("base", history.base(), &all).ok());
        for name in names {
            let series = find("currencies", name, &all)?;
            if chosen.iter().all(|known| known[0].currency() != series[0].currency()) {
                chosen.push(series);
            }
        }
        if names.is_empty() { Err(Error::setting("currencies", "name at least one")) } else { Ok(chosen) }
    }

    fn validate(&self, chosen: &[&[Series]]) -> Result<()> {
        let most = limits::YEARS as f64;
        if !(self.horizon > 0.0 && self.horizon <= most) {
            return Err(Error::setting("horizon", format!("must be above 0 and at most {most} years")));
        }
        if !(0.0..=most).contains(&self.min_tenor) {
            return Err(Error::setting("min_tenor", format!("must lie between 0 and {most} years")));
        }
        if self.replicates < FEWEST_REPLICATES {
            return Err(Error::setting("replicates", format!("must be at least {FEWEST_REPLICATES}")));
        }
        limits::check("replicates", self.replicates as u64, limits::REPLICATES)?;
        self.own_reversions
            .iter()
            .try_for_each(|(name, _)| find("mean_reversion", name, chosen).map(drop))?;
        let (least, most) = REVERSIONS;
        let mut fixed = self.own_reversions.iter().map(|(_, value)| value).chain(&self.mean_reversion);
        match fixed.find(|value| !(least..=most).contains(*value)) {
            Some(value) => Err(Error::setting(
                "mean_reversion",
                format!("is {value}; give a rate a year from {least} to {most}"),
            )),
            None => Ok(()),
        }
    }

    fn fixed(&self, currency: &str) -> Option<f64> {
        let own = self.own_reversions.iter().rfind(|(name, _)| same_name(name, currency));
        own.map(|(_, value)| *value).or(self.mean_reversion)
    }
}

fn find<'a>(setting: &'static str, name: &str, currencies: &[&'a [Series]]) -> Result<&'a [Series]> {
    currencies.iter().copied().find(|series| same_name(series[0].currency(), name)).ok_or_else(|| {
        let known: Vec<&str> = currencies.iter().map(|series| series[0].currency()).collect();
        Error::setting(setting, format!("`{name}` is not among the history's {}", known.join(", ")))
    })
}

/// The first and the last date of some series of a history.
fn date_range<'a>(series: impl Iterator<Item = &'a Series>) -> (Date, Date) {
    let ends = series.map(|series| (series.quotes()[0].0, series.quotes()[series.quotes().len() - 1].0));
    ends.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).expect("at least one series was chosen")
}

fn fit(surface: &Surface, estimate: &SpreadEstimate, horizon: f64) -> SpreadFit {
    SpreadFit {
        currency: surface.currency.into(),
        volatility: estimate.volatility.interval,
        mean_reversion: estimate.mean_reversion.interval,
        reversion_source: estimate.source,
        years: surface.years(),
        explained_share: spread::explained_share(surface, &estimate.loadings, horizon),
        tenors: estimate.tenors.clone(),
        largest_moves: doubts::largest_moves(surface),
    }
}

/// Appends the estimate of each pair, and gives them all as a valid matrix.
fn correlations(
    surfaces: &[Surface],
    own: &[SpreadEstimate],
    horizon: f64,
    bootstrap: &Bootstrap,
    estimates: &mut Vec<(Parameter, Uncertain)>,
    warnings: &mut Vec<Warning>,
) -> Result<Matrix<f64>> {
    let (names, first_pair): (Vec<&str>, _) =
        (surfaces.iter().map(|surface| surface.currency).collect(), estimates.len());
    let size = names.len();
    let pairs = || (0..size).flat_map(|i| (i + 1..size).map(move |j| (i, j)));
    let mut matrix = Matrix::from_fn(size, size, |_, _| 1.0);
    for (i, j) in pairs() {
        let (pair, loadings) = ([i, j].map(|k| &surfaces[k]), [i, j].map(|k| &own[k].loadings[..]));
        let (estimate, covered) = correlation::estimate(pair, loadings, horizon, bootstrap)?;
        let [one, other] = pair.map(Surface::longest);
        let short = |subject: &str, days| {
            doubts::short_history(subject, days, one.changes.horizon.max(other.changes.horizon))
        };
        // A currency that is short by itself has its own warning.
        if short("", one.covered.min(other.covered)).is_none() {
            warnings.extend(short(&format!("{} and {} together", names[i], names[j]), covered));
        }
        (matrix[(i, j)], matrix[(j, i)]) = (estimate.interval.estimate, estimate.interval.estimate);
        estimates
            .push((Parameter::Correlation { first: names[i].into(), second: names[j].into() }, estimate));
    }
    let Some((valid, change)) = correlation::repaired(&matrix, &names)? else { return Ok(matrix) };
    for (pair, (_, Uncertain { interval, .. })) in pairs().zip(&mut estimates[first_pair..]) {
        interval.estimate = valid[pair];
        (interval.low, interval.high) = (interval.low.min(valid[pair]), interval.high.max(valid[pair]));
    }
    warnings.push(Doubt::Repaired.warning(format!(
        "the correlations, estimated pair by pair, were not a valid matrix; it was repaired to the nearest valid one, \
         which moves no entry by more than {change:.4}"
    )));
    Ok(valid)
}
