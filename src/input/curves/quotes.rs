//! A series with its values parsed, its rows in order, and its times in years.

use super::axes::time_advice;
use super::curve::Curve;
use super::series::Series;
use super::wanted::{Role, Wanted};
use crate::error::{Error, Result};
use crate::input::decimal;
use crate::input::place::{ambiguous, excerpt, malformed};
use crate::input::settings::{Settings, Values};
use crate::input::table::{Row, Time, is_ordered};
use crate::limits;
use crate::model::{Date, FLOAT_NOISE, Number};

/// No discount factor is this large at its first pillar, whereas a rate in percent or a price per 100 is.
pub(super) const LARGEST_FIRST_FACTOR: f64 = 1.5;

/// One value of a series.
pub(super) struct Quote<'a> {
    pub(super) row: Row<'a>,
    time: Time,
    pub(super) value: Number,
    /// The time in years. It is 0 until [`Quotes::count_years`] has run.
    pub(super) years: Number,
}

/// The values of one wanted series.
pub(super) struct Quotes<'a> {
    pub(super) wanted: &'a Wanted<'a>,
    pub(super) settings: &'a Settings,
    pub(super) series: Series<'a>,
    /// What the values are, or `None` for FX forwards.
    pub(super) kind: Option<Values>,
    /// The power of ten of the values' unit, if the cells, the header or the model file state one.
    pub(super) exponent: Option<i32>,
    /// The values after time 0, once [`Quotes::count_years`] has run. There is at least one.
    pub(super) pillars: Vec<Quote<'a>>,
    pub(super) at_time_zero: Option<Quote<'a>>,
    /// The discount factors, the forward spreads or the S/F that the values come to. It is filled in last.
    pub(super) curve: Curve,
}

impl<'a> Quotes<'a> {
    pub(super) fn parse(wanted: &'a Wanted, series: Series<'a>, settings: &'a Settings) -> Result<Self> {
        // Beside spreads, the base's column holds discount factors unless the model file says how rates compound.
        let is_beside_spreads = wanted.is_base() && settings.kind().are_spreads();
        let kind = match wanted.role {
            Role::Fx(_) => None,
            _ if is_beside_spreads && settings.compounding.is_some() => Some(Values::ZeroRates),
            _ if is_beside_spreads => Some(Values::DiscountFactors),
            _ => Some(settings.kind()),
        };
        let first = series.cells().next().and_then(decimal::plain);
        let is_small = first.is_some_and(|value| value.to_f64() <= LARGEST_FIRST_FACTOR);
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
        let (pillars, at_time_zero, curve) = Default::default();
        let mut quotes = Self { wanted, settings, series, kind, exponent, pillars, at_time_zero, curve };
        for (row, time) in quotes.series.points.iter().cloned() {
            let value = decimal::with_unit(row.cell(quotes.series.column), exponent.unwrap_or(0));
            let problem = || format!("is not a number; fill in the {}, or remove the row", quotes.noun());
            let value = value.ok_or_else(|| quotes.error(row, malformed(quotes.about(row, &problem()))))?;
            quotes.pillars.push(Quote { row, time, value, years: 0.into() });
        }
        if exponent.zip(quotes.series.unit).is_some_and(|(used, stated)| used != stated) {
            let note =
                "the file states another unit than curve_unit, which was used; remove the one that is wrong";
            quotes.warn(quotes.pillars[0].row, note);
        }
        if quotes.series.cells().all(decimal::has_unit) {
            quotes.exponent = Some(0);
        }
        Ok(quotes)
    }

    /// What one value is called in a message.
    pub(super) fn noun(&self) -> &'static str {
        self.kind.map_or("FX forward", Values::noun)
    }

    pub(super) fn holds_spreads(&self) -> bool {
        self.kind.is_some_and(Values::are_spreads)
    }

    pub(super) fn holds_factors(&self) -> bool {
        self.kind == Some(Values::DiscountFactors)
    }

    /// The values after time 0, in `f64`.
    pub(super) fn floats(&self) -> impl DoubleEndedIterator<Item = f64> {
        self.pillars.iter().map(|quote| quote.value.to_f64())
    }

    pub(super) fn last(&self) -> &Quote<'a> {
        &self.pillars[self.pillars.len() - 1]
    }

    /// The curve of what each value after time 0 comes to.
    pub(super) fn to_curve(&self, mut value: impl FnMut(&Quote) -> Result<Number>) -> Result<Curve> {
        self.pillars
            .iter()
            .map(|quote| Ok((quote.years.clone(), value(quote)?)))
            .collect::<Result<_>>()
            .map(Curve)
    }

    /// A sentence that starts with the value in `row` as the file spells it.
    pub(super) fn about(&self, row: Row, rest: &str) -> String {
        format!("`{}` {rest}", row.shown(self.series.column))
    }

    /// The series' name for a message, with its currency if that differs.
    pub(super) fn label(&self) -> String {
        let [name, currency] = [&self.series.name, self.wanted.currency].map(excerpt);
        if name.eq_ignore_ascii_case(&currency) { currency } else { format!("{name} ({currency})") }
    }

    pub(super) fn error(&self, row: Row, cause: Error) -> Error {
        row.cell_error(self.series.column, &self.label(), cause)
    }

    /// Refuses a value that a `setting` of the model file could give another meaning.
    pub(super) fn refuse(&self, quote: &Quote, setting: &'static str, problem: &str) -> Error {
        self.error(quote.row, ambiguous(setting, self.about(quote.row, problem)))
    }

    pub(super) fn warn(&self, row: Row, note: &str) {
        row.warn(format!("{}: {note}", self.label()));
    }

    /// Sorts the values by time, and keeps each time once. Rows out of order may hold a mistyped time, so they
    /// are accepted only if `trusted`, or if they turn out to be falling discount factors. Returns whether they were
    /// accepted for that last reason.
    pub(super) fn sort(&mut self, trusted: bool) -> Result<bool> {
        let (axis, mut sorted) = (&self.series.axis, std::mem::take(&mut self.pillars));
        let keys: Vec<(f64, Row)> = sorted.iter().map(|quote| (quote.key(), quote.row)).collect();
        sorted.sort_by(|a, b| a.key().total_cmp(&b.key()));
        let mut repeat = None;
        for quote in sorted {
            match self.pillars.last().filter(|last| last.key() == quote.key()) {
                None => self.pillars.push(quote),
                Some(last) if last.value.to_f64() == quote.value.to_f64() => {
                    repeat = repeat.or(Some((quote.row, last.row)))
                }
                Some(last) => return Err(self.time_twice(last.row, quote.row)),
            }
        }
        repeat.inspect(|(row, first)| row.warn(format!("left out as a repeat of {}", first.position())));
        let order: Vec<usize> = self.pillars.iter().map(|quote| quote.row.index).collect();
        if is_ordered(&order) || self.settings.sort_rows {
            return Ok(false);
        }
        let falling = keys[0].0 > keys[keys.len() - 1].0;
        let turns =
            |pair: &&[(f64, Row)]| if falling { pair[1].0 > pair[0].0 } else { pair[1].0 < pair[0].0 };
        let pair = keys.windows(2).find(turns).unwrap_or(&keys);
        let (before, row) = (pair[0].1, pair[1].1);
        let fact = format!("`{}` follows `{}`", row.shown(axis.column), before.shown(axis.column));
        let falls = self.holds_factors() && self.floats().rev().is_sorted();
        if falls || trusted || self.series.is_listed {
            row.warn(format!("{fact}; the rows were sorted by time"));
            return Ok(falls);
        }
        let remedy = "correct the one that is mistyped, or set sort_rows = true in the model file";
        Err(axis.error(row, ambiguous("sort_rows", format!("{fact}, out of order; {remedy}"))))
    }

    fn time_twice(&self, first: Row, second: Row) -> Error {
        let axis = &self.series.axis;
        let advice = time_advice(axis.table, self.kind.map_or("", Values::words));
        let problem = format!(
            "`{}` is on {} too, with another value for {}; {advice}; or choose one day with valuation_date{}",
            second.shown(axis.column),
            first.position(),
            self.label(),
            if advice.contains("where = ") { String::new() } else { axis.table.telling_apart(first, second) }
        );
        axis.error(second, ambiguous("time_column", problem))
    }

    /// The earliest date with its value, if the series has dates. It must have been sorted.
    pub(super) fn first_date(&self) -> Option<(Date, &Quote<'a>)> {
        self.pillars.iter().find_map(|quote| match quote.time {
            Time::Date(date) => Some((date, quote)),
            Time::Years(_) => None,
        })
    }

    /// Counts the times from `today`, and sets aside the value at time 0.
    pub(super) fn count_years(&mut self, today: Option<Date>) -> Result<()> {
        let axis = &self.series.axis;
        for Quote { row, time, years, .. } in &mut self.pillars {
            let refuse = |problem: &str| Err(axis.error(*row, ambiguous("valuation_date", problem)));
            *years = match (&*time, today) {
                (Time::Years(years), _) => years.clone(),
                (Time::Date(date), Some(today)) if *date >= today => today.years_until(*date),
                (Time::Date(date), Some(today)) => {
                    let advice = time_advice(axis.table, "");
                    return refuse(&format!(
                        "{date} is before the valuation date, {today}; correct valuation_date in the model file, or use \
                         the curves of that day; {advice}"
                    ));
                }
                (Time::Date(_), None) => {
                    return refuse(
                        "the curves have dates but no row of discount factors of 1, so today's date is unknown; \
                         set valuation_date = YYYY-MM-DD, the day of the curves, at the top of the model file",
                    );
                }
            };
        }
        let (first, zeros) =
            (self.pillars[0].row, self.pillars.partition_point(|one| one.years.to_f64() == 0.0));
        self.at_time_zero = self.pillars.drain(..zeros).next_back();
        let Some(last) = self.pillars.last() else {
            let problem =
                format!("the curves need a row after the valuation date; {}", time_advice(axis.table, ""));
            return Err(axis.error(first, malformed(problem)));
        };
        // The year of grace is for leap days, which ACT/365F adds to a curve of exactly the limit.
        if last.years.to_f64() > limits::YEARS as f64 + 1.0 {
            let found = last.years.to_f64() as u64;
            return Err(axis
                .error(last.row, Error::Limit { what: "years of the curves", found, limit: limits::YEARS }));
        }
        Ok(())
    }
}

impl Quote<'_> {
    /// A number that sorts as the times do. A row marked Spot comes before every date.
    fn key(&self) -> f64 {
        match &self.time {
            Time::Date(date) => f64::from(Date(jiff::civil::Date::ZERO).days_until(*date)),
            Time::Years(years) => years.to_f64(),
        }
    }

    pub(super) fn is_one(&self) -> bool {
        (self.value.to_f64() - 1.0).abs() <= FLOAT_NOISE
    }
}
