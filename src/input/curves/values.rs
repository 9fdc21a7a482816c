//! What the values of a series mean: discount factors, zero rates or spreads. Impossible ones are refused.

use super::curve::Curve;
use super::quotes::{LARGEST_FIRST_FACTOR, Quote, Quotes};
use crate::error::{Error, Result};
use crate::input::place::malformed;
use crate::input::settings::{Compounding, Settings, Values};
use crate::model::Number;

/// The forward rates that a discount curve can plausibly have. Rates in place of factors fall far outside.
const FORWARDS: std::ops::RangeInclusive<f64> = -0.1..=1.0;
/// No collateral is worth 20% a year more than another, so a larger spread is in another unit.
const LARGEST_SPREAD: f64 = 0.2;
/// What rounding to three places can do to the step between two factors, however close their dates.
pub(super) const ROUNDING: f64 = 1e-3;
/// Rates as decimals lie below this. A discount curve that starts so low has high rates, and goes on falling.
const LOW_FIRST_FACTOR: f64 = 0.25;

/// How to declare other values than discount factors. Every convention is named, so that none is left to chance.
fn other_values(settings: &Settings) -> &'static str {
    if settings.kind().are_spreads() {
        "remove the base's column, or if it holds zero rates set their compounding in the model file and put their \
         unit in the header, as in `USD (%)`"
    } else {
        "say in the model file what the values are: curve_values = \"zero_rates\" with their compounding and \
         day_count, or \"zero_spreads\" or \"forward_spreads\", and curve_unit = \"%\" or \"bp\" unless they are decimals"
    }
}

/// Refuses values that are no discount factors, whatever their times. They must have been sorted.
pub(super) fn check_level(quotes: &Quotes) -> Result<()> {
    let (first, last) = (quotes.pillars[0].value.to_f64(), quotes.last().value.to_f64());
    let stays_low = first < LOW_FIRST_FACTOR && quotes.pillars.len() > 1 && last > 0.5 * first;
    let starts_wrong = (first > LARGEST_FIRST_FACTOR || stays_low) && !quotes.settings.declares_factors();
    let Some(quote) = quotes.pillars.iter().find(|quote| starts_wrong || quote.value.to_f64() <= 0.0) else {
        return Ok(());
    };
    let other = other_values(quotes.settings);
    let problem =
        format!("is not a discount factor, which starts near 1 and stays positive; correct it, or {other}");
    Err(quotes.refuse(quote, "curve_values", &problem))
}

/// The discount curve of a series of factors or of zero rates.
pub(super) fn discount_curve(quotes: &Quotes) -> Result<Curve> {
    if !quotes.holds_factors() {
        return quotes.to_curve(|quote| discount(quotes, quote, quote.value.clone()));
    }
    let (curve, other) = (quotes.to_curve(|quote| Ok(quote.value.clone()))?, other_values(quotes.settings));
    if let Some(Quote { row, .. }) = quotes.at_time_zero.as_ref().filter(|quote| !quote.is_one()) {
        let cell = row.shown(quotes.series.column);
        let problem = format!(
            "the discount factor at time 0 is `{cell}`, but it must be 1; correct it or the valuation_date, give a later \
             spot date its own time, such as 2D, or {other}"
        );
        return Err(quotes.error(*row, malformed(problem)));
    }
    let Some((k, rate)) = wild_forward(&curve).filter(|_| !quotes.settings.declares_factors()) else {
        return Ok(curve);
    };
    let (percent, times) = (rate * 100.0, quotes.series.axis.name());
    let problem = format!(
        "implies a forward rate of {percent:.0}% a year, so it is hardly a discount factor; check it and the times in \
         `{times}` (time_column, date_order, time_unit), or {other}; if it is right, set curve_values = \"discount_factors\""
    );
    Err(quotes.refuse(&quotes.pillars[k], "curve_values", &problem))
}

/// The first pillar whose forward rate no market has, and that rate.
pub(super) fn wild_forward(curve: &Curve) -> Option<(usize, f64)> {
    let mut before = (0.0, 1.0);
    curve.0.iter().enumerate().find_map(|(k, (end, to))| {
        let (end, to) = (end.to_f64(), to.to_f64());
        let (start, from) = std::mem::replace(&mut before, (end, to));
        let rate = (from / to).ln() / (end - start);
        (!FORWARDS.contains(&rate) && (to - from).abs() > ROUNDING).then_some((k, rate))
    })
}

/// The discount factor of `rate` at the time of `quote`.
fn discount(quotes: &Quotes, quote: &Quote, rate: Number) -> Result<Number> {
    let (is_plausible, one) = (FORWARDS.contains(&rate.to_f64()), Number::from(1));
    let time = quotes.settings.accrual(&quote.years);
    let factor = match quotes.settings.compounding.unwrap_or(Compounding::Continuous) {
        Compounding::Continuous => (Number::from(0) - rate * time).exp(),
        Compounding::Periodic(n) => ((rate / n + one).ln() * -n * time).exp(),
        Compounding::Simple => one / (rate * time + 1),
    };
    let is_right = is_plausible && factor.to_f64() > 0.0 && factor.to_f64().is_finite();
    if is_right { Ok(factor) } else { Err(wrong_unit(quotes, quote)) }
}

fn wrong_unit(quotes: &Quotes, quote: &Quote) -> Error {
    let remedy = "correct it, or set curve_unit in the model file to the unit of the values, \"%\" or \"bp\", and \
        check curve_values";
    quotes.refuse(quote, "curve_unit", &format!("is not a plausible {}; {remedy}", quotes.noun()))
}

/// The forward spreads of a series of spreads, each of which holds up to its pillar.
pub(super) fn forward_spreads(quotes: &Quotes, base: Option<&Quotes>) -> Result<Curve> {
    let settings = quotes.settings;
    if let Some(quote) = quotes.pillars.iter().find(|quote| quote.value.to_f64().abs() > LARGEST_SPREAD) {
        return Err(wrong_unit(quotes, quote));
    }
    if quotes.kind == Some(Values::ForwardSpreads) {
        return quotes.to_curve(|quote| Ok(settings.accrual(&quote.value)));
    }
    let mut before: (Number, Number) = (0.into(), 0.into());
    quotes.to_curve(|quote| {
        // A zero spread gives the integral of the forward spread, ln(P₀/Pᵢ), up to its pillar.
        let integral = match settings.compounding {
            None | Some(Compounding::Continuous) => quote.value.clone() * settings.accrual(&quote.years),
            Some(_) => {
                let rate = base_rate(quotes, quote, base)?;
                (discount(quotes, quote, rate.clone())? / discount(quotes, quote, rate + &quote.value)?).ln()
            }
        };
        let (start, from) = std::mem::replace(&mut before, (quote.years.clone(), integral.clone()));
        Ok((integral - from) / (quote.years.clone() - start))
    })
}

/// The base's zero rate at the time of `quote`. A spread that is not continuous means nothing without it.
fn base_rate(quotes: &Quotes, quote: &Quote, base: Option<&Quotes>) -> Result<Number> {
    let pillars = base.map_or(&[][..], |base| &base.pillars);
    let found = pillars.binary_search_by(|pillar| pillar.years.to_f64().total_cmp(&quote.years.to_f64()));
    let problem = "a zero spread with this compounding is added to the base's zero rate, and there is none at this \
        time; add the base's rate";
    found.map(|k| pillars[k].value.clone()).map_err(|_| quotes.error(quote.row, malformed(problem)))
}
