//! From a curves file to the means that reprice it.

use super::date::days_between;
use super::decimal;
use super::header::Header;
use super::rows::{self, Row};
use super::settings::{Settings, TimeUnit, Values, Wanted};
use super::source::{Source, ambiguous, excerpt, malformed};
use super::times::{TimeColumn, Times, in_years, is_ordered};
use crate::{Error, Mean, Number, Result, Warning, limits};

/// The forward rates that a discount curve can plausibly have. Rates in place of factors fall far outside.
const FORWARDS: std::ops::RangeInclusive<f64> = -0.1..=1.0;
/// A forward spread past 10% a year is more likely a wrong cell or another currency's own curve.
const LARGE_SPREAD: f64 = 0.1;
/// A zero rate past 20% a year is more likely a percentage without its sign, or a discount factor.
const LARGE_RATE: f64 = 0.2;
/// What rounding to three places can do to the step between two factors, however close their dates.
const ROUNDING: f64 = 1e-3;
/// What a risk engine's own arithmetic leaves in a factor that should be 1.
const FLOAT_NOISE: f64 = 1e-12;

const RATES_REMEDY: &str = "set curve_values = \"continuous_zero_rates\" in the model file if the columns hold \
    such rates, and curve_unit = \"%\" if they are percentages";

/// A mean for each of `wanted` after the first, which is the base.
pub(super) fn means(
    source: &Source,
    wanted: &[Wanted],
    settings: &Settings,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Mean>> {
    let header = Header::find(source, wanted, settings)?;
    let rows = rows::pillars(source, &header, warnings)?;
    let time = TimeColumn { source, header: &header, rows: &rows, settings };
    let mut table = Table { time, wanted, values: Vec::new() };
    table.values = rows.iter().map(|row| table.parse(row)).collect::<Result<_>>()?;

    let times = table.time.read(|row| table.is_ones(row), warnings)?;
    let order = table.order(&times.keys(), warnings)?;
    table.check_level(&order)?;
    let pillars = table.pillars(&times, &order)?;
    if table.holds_rates() {
        table.discount(&pillars, warnings)?;
    }
    table.check_forwards(&pillars, warnings)?;
    table.check_ending(warnings);

    let values = &table.values;
    let mean =
        |k: usize| Mean::curves(pillars.iter().map(|(row, t)| (t, &values[*row][0], &values[*row][k])));
    Ok((1..wanted.len()).map(mean).collect())
}

struct Table<'a> {
    time: TimeColumn<'a>,
    wanted: &'a [Wanted<'a>],
    /// By row, then by wanted currency.
    values: Vec<Vec<Number>>,
}

impl Table<'_> {
    fn holds_rates(&self) -> bool {
        self.time.settings.values == Some(Values::ContinuousZeroRates)
    }

    fn is_ones(&self, row: usize) -> bool {
        !self.holds_rates()
            && self.values[row].iter().all(|value| (value.to_f64() - 1.0).abs() <= FLOAT_NOISE)
    }

    fn line(&self, row: usize) -> usize {
        self.time.rows[row].line
    }

    fn cell(&self, row: usize, currency: usize) -> String {
        excerpt(self.time.rows[row].cell(self.time.header.currencies[currency]))
    }

    fn error(&self, line: usize, currency: usize, cause: Error) -> Error {
        let name = self.time.header.name(self.time.header.currencies[currency]);
        let currency = self.wanted[currency].currency;
        let column = if name.eq_ignore_ascii_case(currency) {
            currency.into()
        } else {
            format!("{name} ({currency})")
        };
        self.time.source.cell_error(line, &column, cause)
    }

    fn parse(&self, row: &Row) -> Result<Vec<Number>> {
        let what = if self.holds_rates() { "zero rate" } else { "discount factor" };
        let value = |(currency, column): (usize, &usize)| {
            let cell = row.cell(*column);
            decimal::with_unit(cell, self.time.settings.exponent).ok_or_else(|| {
                let found = if cell.is_empty() {
                    "the cell is empty".into()
                } else {
                    format!("`{}` is not a number", excerpt(cell))
                };
                self.error(
                    row.line,
                    currency,
                    malformed(format!("{found}; fill in the {what}, or remove the row")),
                )
            })
        };
        self.time.header.currencies.iter().enumerate().map(value).collect()
    }

    /// The rows from the earliest to the latest, each time once.
    fn order(&self, keys: &[f64], warnings: &mut Vec<Warning>) -> Result<Vec<usize>> {
        let mut sorted: Vec<usize> = (0..keys.len()).collect();
        sorted.sort_by(|a, b| keys[*a].total_cmp(&keys[*b]));
        let floats = |row: usize| self.values[row].iter().map(Number::to_f64);
        let mut order: Vec<usize> = Vec::new();
        let mut repeat = None;
        for row in sorted {
            match order.last().filter(|last| keys[**last] == keys[row]) {
                None => order.push(row),
                Some(&last) if floats(last).eq(floats(row)) => repeat = repeat.or(Some((row, last))),
                Some(&last) => {
                    let problem = format!(
                        "`{}` is on line {} too, with other values; keep one row for each time, or choose \
                         another column with time_column in the model file",
                        excerpt(self.time.cell(row)),
                        self.line(last)
                    );
                    return Err(self.time.error(row, ambiguous("time_column", problem)));
                }
            }
        }
        let note = |row: usize, note: String| self.time.source.warning(self.line(row), note);
        warnings.extend(
            repeat.map(|(row, last)| note(row, format!("left out as a repeat of line {}", self.line(last)))),
        );
        if is_ordered(&order) || self.time.settings.sort_rows {
            return Ok(order);
        }
        let falling = keys[0] > keys[keys.len() - 1];
        let row =
            (1..keys.len()).find(|k| if falling { keys[*k] > keys[k - 1] } else { keys[*k] < keys[k - 1] });
        let row = row.unwrap_or(1);
        let [before, cell] = [row - 1, row].map(|row| excerpt(self.time.cell(row)));
        // A mistyped time would put its factor out of line with the others.
        if !self.holds_rates() && order.iter().rev().map(|row| self.values[*row][0].to_f64()).is_sorted() {
            warnings.push(note(row, format!("`{cell}` follows `{before}`; the rows were sorted by time")));
            return Ok(order);
        }
        let problem = format!(
            "`{cell}` follows `{before}`, out of order; correct the one that is mistyped, or set sort_rows = true \
             in the model file"
        );
        Err(self.time.error(row, ambiguous("sort_rows", problem)))
    }

    /// Refuses values that are no discount factors whatever their times.
    fn check_level(&self, order: &[usize]) -> Result<()> {
        if self.holds_rates() {
            return Ok(());
        }
        let (first, last) = (order[0], order[order.len() - 1]);
        for currency in 0..self.wanted.len() {
            let value = |row: usize| self.values[row][currency].to_f64();
            // A curve starts near 1; one that starts low, as high rates make it, goes on falling.
            let stays_low = value(first) < 0.25 && last != first && value(last) > 0.5 * value(first);
            let is_off = value(first) > 1.5 || stays_low;
            let start = Some(first).filter(|_| is_off && self.time.settings.values.is_none());
            if let Some(row) = start.or_else(|| order.iter().copied().find(|row| value(*row) <= 0.0)) {
                let problem = format!(
                    "`{}` is not a discount factor, which starts near 1 and stays positive; correct it, or \
                     {RATES_REMEDY}",
                    self.cell(row, currency)
                );
                return Err(self.error(self.line(row), currency, ambiguous("curve_values", problem)));
            }
        }
        Ok(())
    }

    /// The rows after the valuation date with their times in years, ascending.
    fn pillars(&self, times: &Times, order: &[usize]) -> Result<Vec<(usize, Number)>> {
        let first = order[0];
        let mut pillars: Vec<(usize, Number)> = match times {
            Times::Years(years) => order.iter().map(|row| (*row, years[*row].clone())).collect(),
            Times::Dates(dates) => {
                let start = self.valuation_date(dates[first], first)?;
                let years = |row: usize| in_years(days_between(start, dates[row]).into(), TimeUnit::Days);
                order.iter().map(|row| (*row, years(*row))).collect()
            }
        };
        if pillars[0].1.to_f64() == 0.0 {
            let off = self.values[first].iter().position(|value| (value.to_f64() - 1.0).abs() > FLOAT_NOISE);
            if let Some(currency) = off.filter(|_| !self.holds_rates()) {
                let problem = format!(
                    "the discount factor at time 0 is `{}`, but it must be 1; correct it or the valuation_date, \
                     or {RATES_REMEDY}",
                    self.cell(first, currency)
                );
                return Err(self.error(self.line(first), currency, malformed(problem)));
            }
            pillars.remove(0);
        }
        match pillars.last() {
            None => Err(self.time.error(first, malformed("the curves need a row after the valuation date"))),
            Some((row, years)) if years.to_f64() > limits::YEARS as f64 + 1.0 => {
                // The year of grace is for leap days, which ACT/365F adds to a curve of exactly the limit.
                let found = years.to_f64() as u64;
                Err(self
                    .time
                    .error(*row, Error::Limit { what: "years of the curves", found, limit: limits::YEARS }))
            }
            Some(_) => Ok(pillars),
        }
    }

    fn valuation_date(&self, earliest: jiff::civil::Date, row: usize) -> Result<jiff::civil::Date> {
        let problem = match self.time.settings.valuation_date {
            None if self.is_ones(row) => return Ok(earliest),
            None => format!(
                "the curves start on {earliest} without a row of discount factors of 1, so today's date is \
                 unknown; set valuation_date = YYYY-MM-DD at the top of the model file"
            ),
            Some(date) if date != earliest && self.is_ones(row) => format!(
                "the discount factors are 1 on {earliest}, but the model file has valuation_date = {date}; \
                 correct valuation_date or remove it"
            ),
            Some(date) if date > earliest => format!(
                "{earliest} is before the model file's valuation_date, {date}; correct valuation_date, or use \
                 the curves of that day"
            ),
            Some(date) => return Ok(date),
        };
        Err(self.time.error(row, ambiguous("valuation_date", problem)))
    }

    /// Turns zero rates into discount factors, exp(−r t).
    fn discount(&mut self, pillars: &[(usize, Number)], warnings: &mut Vec<Warning>) -> Result<()> {
        let (first, _) = pillars[0];
        if self.time.settings.exponent == 0 && self.values[first][0].to_f64() > LARGE_RATE {
            let note = format!(
                "`{}` was read as a zero rate of {:.0}% a year; check curve_values and curve_unit in the model file",
                self.cell(first, 0),
                self.values[first][0].to_f64() * 100.0
            );
            warnings.push(self.time.source.warning(self.line(first), note));
        }
        for (row, time) in pillars {
            if let Some(currency) =
                self.values[*row].iter().position(|rate| !FORWARDS.contains(&rate.to_f64()))
            {
                let problem = format!(
                    "`{}` is not a plausible zero rate; set curve_unit = \"%\" or \"bp\" in the model file",
                    self.cell(*row, currency)
                );
                return Err(self.error(self.line(*row), currency, ambiguous("curve_unit", problem)));
            }
            for value in &mut self.values[*row] {
                *value = (Number::from(0) - value.clone() * time).exp();
            }
        }
        Ok(())
    }

    /// Refuses a forward rate that no market has, unless the model file vouches for the columns, and warns of
    /// such a forward spread.
    fn check_forwards(&self, pillars: &[(usize, Number)], warnings: &mut Vec<Warning>) -> Result<()> {
        let mut doubt = None;
        let (mut start, mut before) = (0.0, vec![1.0; self.wanted.len()]);
        for (row, end) in pillars {
            let factors: Vec<f64> = self.values[*row].iter().map(Number::to_f64).collect();
            let forward = |k: usize| (before[k] / factors[k]).ln() / (end.to_f64() - start);
            for k in 0..factors.len() {
                let implies = |what: &str, rate: f64| {
                    format!(
                        "`{}` implies a forward {what} of {:.0}% a year",
                        self.cell(*row, k),
                        rate * 100.0
                    )
                };
                let is_wild = !FORWARDS.contains(&forward(k)) && (factors[k] - before[k]).abs() > ROUNDING;
                if is_wild && self.time.settings.values.is_none() {
                    let problem = format!(
                        "{}, so it is hardly a discount factor; check it and the times (date_order, time_unit), \
                         or {RATES_REMEDY}; curve_values = \"discount_factors\" accepts it as it is",
                        implies("rate", forward(k))
                    );
                    return Err(self.error(self.line(*row), k, ambiguous("curve_values", problem)));
                }
                let spread = forward(k) - forward(0);
                let moved = (factors[k] - factors[0]) - (before[k] - before[0]);
                if doubt.is_none()
                    && (is_wild || (spread.abs() > LARGE_SPREAD && moved.abs() > 2.0 * ROUNDING))
                {
                    let claim = if is_wild { implies("rate", forward(k)) } else { implies("spread", spread) };
                    let note = format!("{}: {claim}; check it", excerpt(self.wanted[k].currency));
                    doubt = Some(self.time.source.warning(self.line(*row), note));
                }
            }
            (start, before) = (end.to_f64(), factors);
        }
        warnings.extend(doubt);
        Ok(())
    }

    /// Warns of a file that seems cut off inside its last number.
    fn check_ending(&self, warnings: &mut Vec<Warning>) {
        let [earlier @ .., last] = self.time.rows else { return };
        let column = last.len() - 1;
        let width = earlier.first().map_or(0, |row| row.cell(column).len());
        if self.time.header.currencies.contains(&column)
            && self.time.source.text.ends_with(last.cell(column))
            && earlier.len() >= 2
            && earlier.iter().all(|row| row.cell(column).len() == width)
            && last.cell(column).len() + 2 < width
        {
            let note =
                "the last number is shorter than those above it and ends the file, which may be cut off";
            warnings.push(self.time.source.warning(last.line, note));
        }
    }
}
