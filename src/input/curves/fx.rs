//! FX forwards, which turn a currency's own curve into the base's curve under that collateral.
//!
//! With the spot S and the forward F in units of the base for one unit of the currency,
//! P(base under that collateral) = P(own) · S/F.

use super::curve::Curve;
use super::quotes::{Quote, Quotes};
use crate::error::Result;
use crate::input::settings::Fx;
use crate::input::source::{ambiguous, excerpt, malformed};
use crate::input::table::words;
use crate::model::Number;
use crate::warning::Warning;

/// A forward drifts from the spot by the difference of two interest rates, which is below 100% a year.
const FASTEST_DRIFT: f64 = 1.0;
/// A spot from another source or another hour moves even the nearest forward by up to this fraction.
const SPOT_MISMATCH: f64 = 0.02;
/// Values that all lie within this factor of the spot are outrights, since points start near zero.
const NEAR_SPOT: f64 = 1.5;

/// S, and the curve of S/F.
pub(super) fn spot_over_forward(
    quotes: &Quotes,
    fx: &Fx,
    warnings: &mut Vec<Warning>,
) -> Result<(Number, Curve)> {
    let is_in_base_units = is_in_base_units(quotes)?;
    let spot = spot(quotes, fx, warnings)?;
    let (section, prefix) = (quotes.wanted.section(), fx.prefix);
    let ratio = |quote: &Quote| {
        let forward =
            fx.points.as_ref().map_or(quote.value.clone(), |points| quote.value.clone() / points + &spot);
        let drift = (forward.to_f64() / spot.to_f64()).ln().abs();
        if drift.is_nan() || drift > FASTEST_DRIFT * quote.years.to_f64() + SPOT_MISMATCH {
            let problem = format!(
                "`{}` is no forward for a spot of {spot}; in {section}, quote {prefix}spot as the column is quoted, and set \
                 {prefix}points (10000, or 100 for yen) only if the column holds points",
                quotes.shown(quote)
            );
            return Err(quotes.error(quote, ambiguous("fx_points", problem)));
        }
        Ok((quote.years.clone(), if is_in_base_units { spot.clone() / forward } else { forward / &spot }))
    };
    let curve = Curve(quotes.pillars.iter().map(ratio).collect::<Result<_>>()?);
    let is_near_spot = |value: f64| (1.0 / NEAR_SPOT..NEAR_SPOT).contains(&(value / spot.to_f64()));
    if fx.points.is_some() && quotes.floats().all(is_near_spot) {
        let note = format!(
            "the values were read as points, but look like outrights; if so, remove {prefix}points from {section}"
        );
        warnings.push(quotes.warning(&quotes.pillars[0], &note));
    }
    Ok((if is_in_base_units { spot } else { Number::from(1) / spot }, curve))
}

fn spot(quotes: &Quotes, fx: &Fx, warnings: &mut Vec<Warning>) -> Result<Number> {
    let prefix = fx.prefix;
    // At time 0 a column of points holds either the spot itself, or no points.
    let in_file = quotes.at_time_zero.as_ref().filter(|quote| quote.value.to_f64() > 0.0);
    match (&fx.spot, in_file) {
        (Some(spot), Some(quote)) if spot.to_f64() != quote.value.to_f64() => {
            let note = format!(
                "the spot is `{}` here, but {prefix}spot = {spot} was used; remove the stale one",
                quotes.shown(quote)
            );
            warnings.push(quotes.warning(quote, &note));
            Ok(spot.clone())
        }
        (Some(spot), _) => Ok(spot.clone()),
        (None, Some(quote)) => Ok(quote.value.clone()),
        (None, None) => {
            let section = quotes.wanted.section();
            let problem = format!(
                "the FX forwards have no spot; give it in a row at time 0, or set {prefix}spot in {section}"
            );
            Err(quotes.error(&quotes.pillars[0], ambiguous("fx_spot", problem)))
        }
    }
}

/// Whether the pair's name quotes units of the base for one unit of the currency, as EURUSD does for a base of USD.
fn is_in_base_units(quotes: &Quotes) -> Result<bool> {
    let [base, currency] = [quotes.wanted.base, quotes.wanted.currency].map(|name| words(name).concat());
    let parts = words(&quotes.series.name);
    let name = parts.concat();
    let is_reversed = name.contains(&format!("{base}per")) || name.contains(&format!("per{base}"));
    // A spread may be named after its index or its agreement, and then a pair of six letters shows the order.
    let pair = parts.iter().find(|part| part.len() == 6 && base.len() == 3 && part.contains(&base));
    let base_is_second = match (name.find(&currency), name.find(&base), pair) {
        (Some(currency), Some(base), _) if currency != base => Some(currency < base),
        (_, _, Some(pair)) if pair.starts_with(&base) != pair.ends_with(&base) => Some(pair.ends_with(&base)),
        _ => None,
    };
    base_is_second.map(|is_second| is_second != is_reversed).ok_or_else(|| {
        let [base, currency] = [quotes.wanted.base, quotes.wanted.currency].map(excerpt);
        let problem = format!(
            "the name does not say which way the pair is quoted; name it {currency}{base} if the values are {base} for \
             one {currency}, and {base}{currency} if they are {currency} for one {base}"
        );
        quotes.error(&quotes.pillars[0], malformed(problem))
    })
}
