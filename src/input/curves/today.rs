//! The valuation date of the curves, and whether everything that tells of time agrees.

use super::quotes::Quotes;
use super::series::Series;
use crate::error::Result;
use crate::input::place::{ambiguous, excerpt, malformed};
use crate::input::table::{Distinct, Time, Times};
use crate::model::{DAYS_PER_YEAR, Date};

/// A spot lag and a weekend put every pillar's date up to this many days from its tenor.
const USUAL_LAG_DAYS: f64 = 6.0;
/// With holidays and month ends, a single pillar's date may be this many days from its tenor.
const LONGEST_LAG_DAYS: f64 = 15.0;
/// The days that a column of years may count as one year: ACT/365F, the calendar, and ACT/360.
const YEAR_LENGTHS: [f64; 3] = [365.0, 365.25, 360.0];

/// The date from which the curves count. The model file decides, then a row of ones, then what the table states.
pub(super) fn valuation_date(all: &[Quotes], chosen: Option<Date>) -> Result<Option<Date>> {
    let factors = all.iter().filter(|quotes| quotes.holds_factors());
    let starts: Vec<_> =
        factors.filter_map(|one| one.first_date().map(|(date, quote)| (date, quote, one))).collect();
    // A factor of 1 may also be a rate of zero, so it marks today only if every curve with that date agrees.
    let is_today = |date: Date| starts.iter().all(|(other, quote, _)| *other != date || quote.is_one());
    let marked = starts.iter().min_by_key(|(date, ..)| *date).filter(|(date, ..)| is_today(*date));
    if let Some((chosen, (date, quote, quotes))) =
        chosen.zip(marked).filter(|(chosen, (date, ..))| chosen != date)
    {
        let problem = format!(
            "the discount factors are 1 on {date}, but the model file has valuation_date = {chosen}; correct \
             valuation_date or remove it"
        );
        return Err(quotes.series.axis.error(quote.row, ambiguous("valuation_date", problem)));
    }
    let stated = all.iter().filter_map(|quotes| quotes.series.axis.stated_date);
    let today = chosen.or(marked.map(|(date, ..)| *date)).or(stated.clone().next().map(|(_, date)| date));
    let Some(today) = today else { return Ok(None) };
    let remedy = "that all the curves are of one day";
    for (row, date) in stated.filter(|(_, date)| *date != today) {
        let fact = format!("the file is as of {date}, but its times were counted from {today}");
        row.warn(format!("{fact}; check valuation_date in the model file, and {remedy}"));
    }
    for (date, quote, quotes) in starts.iter().filter(|(date, ..)| *date != today && is_today(*date)) {
        quotes.warn(quote.row, &format!("the factor is 1 on {date}, but today is {today}; check {remedy}"));
    }
    Ok(Some(today))
}

/// Refuses business days where the times are not bare counts of days, since the setting would then do nothing. They
/// cannot be compared with other times without a calendar of holidays, but any other count is.
pub(super) fn check_times(quotes: &Quotes, today: Option<Date>) -> Result<()> {
    let (axis, last) = (&quotes.series.axis, quotes.last());
    let Some(days) = &quotes.settings.times.days_per_year else {
        doubt_times(&quotes.series, today);
        return Ok(());
    };
    let cell = last.row.cell(axis.column);
    let mut counts = cell.replace([',', '.'], "").parse::<f64>().ok().into_iter().chain(cell.parse().ok());
    if counts.any(|count| count / days.to_f64() == last.years.to_f64()) {
        return Ok(());
    }
    let problem = format!(
        "days_per_year needs a column named Days that counts business days, but the time is `{}`; add such a column",
        excerpt(cell)
    );
    Err(axis.error(last.row, malformed(problem)))
}

/// Warns if the times are named as business days, or if another column gives other times than those that were read.
fn doubt_times(Series { axis, points, .. }: &Series, today: Option<Date>) {
    let (used, name) = (axis.name(), axis.name().to_lowercase());
    if name == "du" || ["bus", "work"].iter().any(|word| name.contains(word)) && name.contains("days") {
        let note = "business days were counted as calendar days; set days_per_year = 252 in the model file";
        points[0].0.warn(format!("{used}: {note}"));
    }
    let differs = |(name, rival): &(String, Times)| {
        Some((name.clone(), disagreement(&axis.times.times, &rival.times, today)?))
    };
    if let Some((other, k)) = axis.rivals.iter().find_map(differs) {
        let from = today.map(|today| format!(", counted from {today}")).unwrap_or_default();
        axis.rows[k].warn(format!(
            "{used} and {other} disagree about the time{from}, and {used} was read; check valuation_date and time_column \
             in the model file, or name a curve's own time column after it, as in `EUR Date`"
        ));
    }
}

/// The first row at which two columns give times that no convention reconciles.
fn disagreement(one: &Distinct<Time>, other: &Distinct<Time>, today: Option<Date>) -> Option<usize> {
    let days = |time: &Time, year_length: f64| match time {
        Time::Date(date) => Some(f64::from(today?.days_until(*date))),
        Time::Years(years) => Some(years.to_f64() * year_length),
    };
    let under = |year_length: f64| {
        let mut gaps = Vec::new();
        for (k, pair) in (0..one.of_row.len()).map(|k| (k, (one.get(k), other.get(k)))) {
            let gap = match pair {
                (Time::Date(a), Time::Date(b)) => f64::from(b.days_until(*a)),
                (Time::Years(_), Time::Years(_)) => {
                    days(pair.0, DAYS_PER_YEAR.into())? - days(pair.1, year_length)?
                }
                (a, b) => days(a, year_length)? - days(b, year_length)?,
            };
            let are_dates = matches!(pair, (Time::Date(_), Time::Date(_)));
            if gap.abs() > if are_dates { 0.0 } else { LONGEST_LAG_DAYS } {
                return Some(k);
            }
            gaps.push(gap);
        }
        // A wrong valuation date moves every pillar the same way.
        [1.0, -1.0].iter().any(|sign| gaps.iter().all(|gap| sign * gap > USUAL_LAG_DAYS)).then_some(0)
    };
    YEAR_LENGTHS.map(under).into_iter().min().flatten()
}
