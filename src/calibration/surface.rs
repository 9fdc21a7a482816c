//! The series of one currency that are fit to be used, side by side.

use super::changes::Changes;
use super::history::{SAME_TENOR, Series, tenor_name};
use crate::error::{Error, Result};
use crate::limits;
use crate::model::{DAYS_PER_YEAR, Date};
use crate::warning::{Doubt, Warning};

/// The horizons that a series must cover. With fewer there are under three blocks, and no interval to speak of.
pub(super) const FEWEST_HORIZONS: f64 = 6.0;

/// A series with its changes.
pub(super) struct Track<'a> {
    pub(super) series: &'a Series,
    pub(super) values: Vec<f64>,
    pub(super) changes: Changes,
    /// The days that the changes cover.
    pub(super) covered: f64,
}

/// One currency's quotes, by day and tenor.
pub(super) struct Surface<'a> {
    pub(super) currency: &'a str,
    /// There is at least one.
    pub(super) tracks: Vec<Track<'a>>,
    /// The days on which any tenor is quoted.
    pub(super) days: Vec<i32>,
    /// A row for each of those days and a column for each track, with NaN for a missing quote.
    quotes: Vec<f64>,
}

/// Which series are used, and how their dates are counted.
pub(super) struct Selection {
    /// Day 0.
    pub(super) origin: Date,
    /// The horizon in days.
    pub(super) horizon: f64,
    pub(super) min_tenor: f64,
}

impl<'a> Track<'a> {
    fn new(series: &'a Series, selection: &Selection) -> Self {
        let days = series.quotes().iter().map(|(date, _)| selection.origin.days_until(*date)).collect();
        let changes = Changes::new(days, selection.horizon);
        let values = series.quotes().iter().map(|(_, value)| *value).collect();
        Self { series, values, covered: changes.covered(), changes }
    }

    fn is_long_enough(&self) -> bool {
        self.covered >= FEWEST_HORIZONS * self.changes.horizon
    }

    fn shortfall(&self) -> String {
        format!(
            "{} has too few dates: its {} give changes over {:.0} days, and {FEWEST_HORIZONS} horizons of {:.0} \
             days are needed",
            self.series.name(),
            self.values.len(),
            self.covered,
            self.changes.horizon
        )
    }
}

impl<'a> Surface<'a> {
    /// The surface of one currency's series, of which there is at least one.
    pub(super) fn new(all: &'a [Series], selection: &Selection, warnings: &mut Vec<Warning>) -> Result<Self> {
        let currency = all[0].currency();
        let wanted = all.iter().filter(|series| series.tenor() > selection.min_tenor - SAME_TENOR);
        let (tracks, short): (Vec<_>, Vec<_>) =
            wanted.map(|series| Track::new(series, selection)).partition(Track::is_long_enough);
        if tracks.is_empty() {
            return Err(Error::history(match short.iter().max_by_key(|track| track.values.len()) {
                Some(track) => format!("{}; give a longer history or a shorter horizon", track.shortfall()),
                None => format!(
                    "{currency} has no tenor of {} or more; lower ‹min_tenor› to {}",
                    tenor_name(selection.min_tenor),
                    tenor_name(all[all.len() - 1].tenor())
                ),
            }));
        }
        let left_out =
            |track: &Track| Doubt::LeftOut.warning(format!("{}; it is left out", track.shortfall()));
        warnings.extend(short.iter().map(left_out));
        if let Some(track) = tracks.iter().find(|track| track.values.iter().all(|x| *x == track.values[0])) {
            let name = track.series.name();
            return Err(Error::history(format!("{name} is constant, so it shows no volatility; remove it")));
        }

        let mut days: Vec<i32> = tracks.iter().flat_map(|track| &track.changes.days).copied().collect();
        days.sort();
        days.dedup();
        let cells = days.len() * tracks.len();
        limits::check("dates × tenors of a currency", cells as u64, limits::HISTORY_CELLS)?;
        let mut quotes = vec![f64::NAN; cells];
        for (column, track) in tracks.iter().enumerate() {
            let mut row = 0;
            for (day, value) in track.changes.days.iter().zip(&track.values) {
                row += days[row..].iter().take_while(|other| *other < day).count();
                quotes[row * tracks.len() + column] = *value;
            }
        }
        Ok(Self { currency, tracks, days, quotes })
    }

    /// The track that covers the most time.
    pub(super) fn longest(&self) -> &Track<'a> {
        self.tracks
            .iter()
            .fold(&self.tracks[0], |best, track| if track.covered > best.covered { track } else { best })
    }

    /// The years that the longest track covers.
    pub(super) fn years(&self) -> f64 {
        self.longest().covered / f64::from(DAYS_PER_YEAR)
    }

    /// Each tenor's change from one row to another. It is NaN if either quote is missing.
    pub(super) fn changes(&self, from: usize, to: usize) -> impl Iterator<Item = f64> {
        let row = |index: usize| &self.quotes[index * self.tracks.len()..][..self.tracks.len()];
        row(to).iter().zip(row(from)).map(|(to, from)| to - from)
    }

    /// The change of the short spread that best explains the tenors' changes from one row to another. It is NaN if
    /// no tenor has both quotes.
    pub(super) fn factor_change(&self, loadings: &[f64], from: usize, to: usize) -> f64 {
        let known = self.changes(from, to).zip(loadings).filter(|(change, _)| !change.is_nan());
        let (product, square) =
            known.fold((0.0, 0.0), |(product, square), (change, b)| (product + change * b, square + b * b));
        product / square
    }
}
