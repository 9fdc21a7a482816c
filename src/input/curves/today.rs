//! The valuation date of the curves, and whether everything that tells of time agrees.

use super::quotes::Quotes;
use crate::error::Result;
use crate::input::settings::Settings;
use crate::input::source::{ambiguous, excerpt, malformed};
use crate::input::table::{Distinct, Time};
use crate::model::{DAYS_PER_YEAR, Date};
use crate::warning::Warning;

/// A spot lag and a weekend put every pillar's date up to this many days from its tenor.
const USUAL_LAG_DAYS: f64 = 6.0;
/// With holidays and month ends, a single pillar's date may be this many days from its tenor.
const LONGEST_LAG_DAYS: f64 = 15.0;
/// The days that a column of years may count as one year: ACT/365F, the calendar, and ACT/360.
const YEAR_LENGTHS: [f64; 3] = [365.0, 365.25, 360.0];

/// The date from which the curves count. The model file decides, then a row of ones, then what the table states.
pub(super) fn valuation_date(
    all: &[Quotes],
    settings: &Settings,
    warnings: &mut Vec<Warning>,
) -> Result<Option<Date>> {
    let starts: Vec<_> = all
        .iter()
        .filter(|quotes| quotes.holds_factors())
        .filter_map(|q| Some((q, q.first_date()?)))
        .collect();
    // A factor of 1 may also be a rate of zero, so it marks today only if every curve with that date agrees.
    let is_today = |date: Date| starts.iter().all(|(_, (other, quote))| *other != date || quote.is_one());
    let ones: Vec<_> = starts.iter().filter(|(_, (date, _))| is_today(*date)).collect();
    let earliest = starts.iter().map(|(_, (date, _))| *date).min();
    let marked = ones.iter().find(|(_, (date, _))| Some(*date) == earliest);

    let stated = all.iter().filter_map(|quotes| quotes.series.axis.stated_date);
    let chosen = settings.times.valuation_date;
    if let Some((chosen, (quotes, (date, quote)))) =
        chosen.zip(marked).filter(|(chosen, (_, (date, _)))| chosen != date)
    {
        let problem = format!(
            "the discount factors are 1 on {date}, but the model file has valuation_date = {chosen}; correct \
             valuation_date or remove it"
        );
        return Err(quotes.series.time_error(quote.point, ambiguous("valuation_date", problem)));
    }
    let today = chosen.or(marked.map(|(_, (date, _))| *date)).or(stated.clone().next().map(|(_, date)| date));
    let Some(today) = today else { return Ok(None) };
    for (row, date) in stated.filter(|(_, date)| *date != today) {
        warnings.push(row.warning(format!(
            "the file is as of {date}, but its times were counted from {today}; check valuation_date in the model \
             file, and that all the curves are of one day"
        )));
    }
    for (quotes, (date, quote)) in ones.into_iter().filter(|(_, (date, _))| *date != today) {
        let note = format!(
            "the factor is 1 on {date}, but today is {today}; check that all the curves are of one day"
        );
        warnings.push(quotes.warning(quote, &note));
    }
    Ok(Some(today))
}

/// Refuses business days where the times are not bare counts of days, since the setting would then do nothing.
pub(super) fn check_business_days(
    quotes: &Quotes,
    settings: &Settings,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let (series, last) = (&quotes.series, quotes.last());
    let cell = series.row(last.point).cell(series.axis.column);
    let name = series.axis.name.to_lowercase();
    let Some(days) = &settings.times.days_per_year else {
        if name == "du" || ["bus", "work"].iter().any(|word| name.contains(word)) && name.contains("days") {
            let note =
                "business days were counted as calendar days; set days_per_year = 252 in the model file";
            warnings.push(
                series.row(series.points[0]).warning(format!("{}: {note}", excerpt(&series.axis.name))),
            );
        }
        return Ok(());
    };
    let count = cell.replace([',', '.'], "").parse::<f64>().ok().into_iter().chain(cell.parse().ok());
    if count.into_iter().any(|count| count / days.to_f64() == last.years.to_f64()) {
        return Ok(());
    }
    let problem = format!(
        "days_per_year needs a column named Days that counts business days, but the time is `{}`; add such a column",
        excerpt(cell)
    );
    Err(series.time_error(last.point, malformed(problem)))
}

/// Warns if another time column gives a series other times than those that were read.
pub(super) fn compare_time_columns(
    quotes: &Quotes,
    today: Option<Date>,
    settings: &Settings,
) -> Option<Warning> {
    let axis = &quotes.series.axis;
    // Business days cannot be compared with dates without a calendar of holidays.
    let mut rivals = axis.rivals.iter().filter(|_| settings.times.days_per_year.is_none());
    let (name, point) = rivals
        .find_map(|(name, times)| Some((name, disagreement(&axis.times.times, &times.times, today)?)))?;
    let [used, other] = [&axis.name, name].map(|name| excerpt(name));
    let from = today.map(|today| format!(", counted from {today}")).unwrap_or_default();
    Some(axis.rows[point].warning(format!(
        "{used} and {other} disagree about the time{from}, and {used} was read; check valuation_date and time_column \
         in the model file, or name a curve's own time column after it, as in `EUR Date`"
    )))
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
