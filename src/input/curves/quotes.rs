//! A series with its values parsed, its rows in order, and its times in years.

use super::axes::time_advice;
use super::series::Series;
use super::wanted::{Role, Wanted};
use crate::error::{Error, Result};
use crate::input::decimal;
use crate::input::settings::{Settings, Values};
use crate::input::source::{ambiguous, excerpt, malformed};
use crate::input::table::{Time, is_ordered};
use crate::limits;
use crate::model::{Date, FLOAT_NOISE, Number};
use crate::warning::Warning;

/// No discount factor is this large at its first pillar, whereas a rate in percent or a price per 100 is.
pub(super) const LARGEST_FIRST_FACTOR: f64 = 1.5;

/// One value of a series.
pub(super) struct Quote {
    /// Its position on the series' axis.
    pub(super) point: usize,
    pub(super) value: Number,
    /// The time in years. It is 0 until [`Quotes::count_years`] has run.
    pub(super) years: Number,
}

/// The values of one wanted series.
pub(super) struct Quotes<'a> {
    pub(super) wanted: &'a Wanted<'a>,
    pub(super) series: Series<'a>,
    /// What the values are, or `None` for FX forwards.
    pub(super) kind: Option<Values>,
    /// The power of ten of the values' unit, if the cells, the header or the model file state one.
    pub(super) exponent: Option<i32>,
    /// The values after time 0, once [`Quotes::count_years`] has run. There is at least one.
    pub(super) pillars: Vec<Quote>,
    pub(super) at_time_zero: Option<Quote>,
}

impl<'a> Quotes<'a> {
    pub(super) fn parse(
        wanted: &'a Wanted,
        series: Series<'a>,
        settings: &Settings,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        // Beside spreads, the base's column holds discount factors unless the model file says how rates compound.
        let is_beside_spreads = matches!(wanted.role, Role::Base) && settings.kind().are_spreads();
        let kind = match wanted.role {
            Role::Fx(_) => None,
            _ if is_beside_spreads && settings.compounding.is_some() => Some(Values::ZeroRates),
            _ if is_beside_spreads => Some(Values::DiscountFactors),
            _ => Some(settings.kind()),
        };
        let first = series.value(series.points[0]);
        let is_small = decimal::plain(first).is_some_and(|value| value.to_f64() <= LARGEST_FIRST_FACTOR);
        let exponent = match kind {
            None => None,
            // A spreadsheet shows 0.97 as 97% under such a header, but saves 0.97.
            Some(Values::DiscountFactors)
                if is_small && (is_beside_spreads || settings.exponent.is_none()) =>
            {
                None
            }
            Some(Values::DiscountFactors) if is_beside_spreads => series.unit,
            _ if is_beside_spreads => series.unit.or(settings.exponent),
            _ => settings.exponent.or(series.unit),
        };
        let mut quotes = Self { wanted, series, kind, exponent, pillars: Vec::new(), at_time_zero: None };
        quotes.pillars =
            quotes.series.points.iter().map(|point| quotes.quote(*point)).collect::<Result<_>>()?;
        if exponent.zip(quotes.series.unit).is_some_and(|(used, stated)| used != stated) {
            let note =
                "the file states another unit than curve_unit, which was used; remove the one that is wrong";
            warnings.push(quotes.warning(&quotes.pillars[0], note));
        }
        if quotes.series.points.iter().all(|point| decimal::has_unit(quotes.series.value(*point))) {
            quotes.exponent = Some(0);
        }
        Ok(quotes)
    }

    fn quote(&self, point: usize) -> Result<Quote> {
        let cell = self.series.value(point);
        let value = decimal::with_unit(cell, self.exponent.unwrap_or(0)).ok_or_else(|| {
            let noun = self.kind.map_or("FX forward", Values::noun);
            let problem =
                format!("`{}` is not a number; fill in the {noun}, or remove the row", excerpt(cell));
            self.error_at(point, malformed(problem))
        })?;
        Ok(Quote { point, value, years: 0.into() })
    }

    pub(super) fn holds_factors(&self) -> bool {
        self.kind == Some(Values::DiscountFactors)
    }

    /// The values after time 0, in `f64`.
    pub(super) fn floats(&self) -> impl DoubleEndedIterator<Item = f64> {
        self.pillars.iter().map(|quote| quote.value.to_f64())
    }

    pub(super) fn last(&self) -> &Quote {
        &self.pillars[self.pillars.len() - 1]
    }

    /// A value as the file spells it.
    pub(super) fn shown(&self, quote: &Quote) -> String {
        excerpt(self.series.value(quote.point))
    }

    /// The series' name for a message, with its currency if that differs.
    pub(super) fn label(&self) -> String {
        let [name, currency] = [&self.series.name, self.wanted.currency].map(excerpt);
        if name.eq_ignore_ascii_case(&currency) { currency } else { format!("{name} ({currency})") }
    }

    fn error_at(&self, point: usize, cause: Error) -> Error {
        self.series.row(point).cell_error(self.series.column, &self.label(), cause)
    }

    pub(super) fn error(&self, quote: &Quote, cause: Error) -> Error {
        self.error_at(quote.point, cause)
    }

    pub(super) fn warning(&self, quote: &Quote, note: &str) -> Warning {
        self.series.row(quote.point).warning(format!("{}: {note}", self.label()))
    }

    fn shown_time(&self, point: usize) -> String {
        excerpt(self.series.row(point).cell(self.series.axis.column))
    }

    /// A number that sorts as the times do. A row marked Spot comes before every date.
    fn key(&self, quote: &Quote) -> f64 {
        match self.series.time(quote.point) {
            Time::Date(date) => f64::from(Date(jiff::civil::Date::ZERO).days_until(*date)),
            Time::Years(years) => years.to_f64(),
        }
    }

    /// Sorts the values by time, and keeps each time once. Rows out of order may hold a mistyped time, so they
    /// are accepted only if `trusted`, or if they turn out to be falling discount factors. Returns whether they were
    /// accepted for that last reason.
    pub(super) fn sort(
        &mut self,
        trusted: bool,
        settings: &Settings,
        warnings: &mut Vec<Warning>,
    ) -> Result<bool> {
        let keys: Vec<f64> = self.pillars.iter().map(|quote| self.key(quote)).collect();
        let mut sorted: Vec<(f64, Quote)> =
            keys.iter().copied().zip(std::mem::take(&mut self.pillars)).collect();
        sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut repeat = None;
        for (key, quote) in sorted {
            match self.pillars.last().filter(|last| self.key(last) == key) {
                None => self.pillars.push(quote),
                Some(last) if last.value.to_f64() == quote.value.to_f64() => {
                    repeat.get_or_insert((quote.point, last.point));
                }
                Some(last) => return Err(self.time_twice(last, &quote)),
            }
        }
        let row = |point: usize| self.series.row(point);
        warnings
            .extend(repeat.map(|(k, last)| {
                row(k).warning(format!("left out as a repeat of {}", row(last).position()))
            }));
        let order: Vec<usize> = self.pillars.iter().map(|quote| quote.point).collect();
        if is_ordered(&order) || settings.sort_rows {
            return Ok(false);
        }
        let falling = keys[0] > keys[keys.len() - 1];
        let k =
            (1..keys.len()).find(|k| if falling { keys[*k] > keys[k - 1] } else { keys[*k] < keys[k - 1] });
        let [before, point] = [k.unwrap_or(1) - 1, k.unwrap_or(1)].map(|k| self.series.points[k]);
        let fact = format!("`{}` follows `{}`", self.shown_time(point), self.shown_time(before));
        let falls = self.holds_factors() && self.floats().rev().is_sorted();
        if falls || trusted || self.series.is_listed {
            warnings.push(row(point).warning(format!("{fact}; the rows were sorted by time")));
            return Ok(falls);
        }
        let problem = format!(
            "{fact}, out of order; correct the one that is mistyped, or set sort_rows = true in the model file"
        );
        Err(self.series.time_error(point, ambiguous("sort_rows", problem)))
    }

    fn time_twice(&self, first: &Quote, second: &Quote) -> Error {
        let (table, [one, other]) =
            (self.series.axis.table, [first, second].map(|quote| self.series.row(quote.point)));
        let advice = time_advice(table, self.kind.map_or("", Values::words));
        let problem = format!(
            "`{}` is on {} too, with another value for {}; {advice}; or choose one day with valuation_date{}",
            self.shown_time(second.point),
            one.position(),
            self.label(),
            if advice.contains("where = ") { String::new() } else { table.telling_apart(one, other) }
        );
        self.series.time_error(second.point, ambiguous("time_column", problem))
    }

    /// The earliest date with its value, if the series has dates. It must have been sorted.
    pub(super) fn first_date(&self) -> Option<(Date, &Quote)> {
        self.pillars.iter().find_map(|quote| match self.series.time(quote.point) {
            Time::Date(date) => Some((*date, quote)),
            Time::Years(_) => None,
        })
    }

    /// Counts the times from `today`, and sets aside the value at time 0.
    pub(super) fn count_years(&mut self, today: Option<Date>) -> Result<()> {
        for quote in &mut self.pillars {
            let time = self.series.time(quote.point);
            let problem = match (time.years(today), time, today) {
                (Some(years), Time::Date(date), Some(today)) if years.to_f64() < 0.0 => format!(
                    "{date} is before the valuation date, {today}; correct valuation_date in the model file, or use \
                     the curves of that day; {}",
 time_advice(self.series.axis.table, "")
),
                (Some(years), ..) => {
                    quote.years = years;
                    continue;
                }
                (None, ..) => "the curves have dates but no row of discount factors of 1, so today's date is unknown; \
                               set valuation_date = YYYY-MM-DD, the day of the curves, at the top of the model file"
                    .into(),
            };
            return Err(self.series.time_error(quote.point, ambiguous("valuation_date", problem)));
        }
        let (first, zeros) =
            (self.pillars[0].point, self.pillars.partition_point(|quote| quote.years.to_f64() == 0.0));
        self.at_time_zero = self.pillars.drain(..zeros).next_back();
        match self.pillars.last() {
            None => {
                let problem = format!(
                    "the curves need a row after the valuation date; {}",
                    time_advice(self.series.axis.table, "")
                );
                Err(self.series.time_error(first, malformed(problem)))
            }
            // The year of grace is for leap days, which ACT/365F adds to a curve of exactly the limit.
            Some(last) if last.years.to_f64() > limits::YEARS as f64 + 1.0 => {
                let found = last.years.to_f64() as u64;
                let cause = Error::Limit { what: "years of the curves", found, limit: limits::YEARS };
                Err(self.series.time_error(last.point, cause))
            }
            Some(_) => Ok(()),
        }
    }
}

impl Quote {
    pub(super) fn is_one(&self) -> bool {
        (self.value.to_f64() - 1.0).abs() <= FLOAT_NOISE
    }
}
