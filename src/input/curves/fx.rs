//! FX forwards, which turn a currency's own curve into the base's curve under that collateral.
//!
//! With the spot S and the forward F in units of the base for one unit of the currency,
//! P(base under that collateral) = P(own) · S/F.

use super::curve::Curve;
use super::quotes::{Quote, Quotes};
use crate::error::Result;
use crate::input::place::{ambiguous, excerpt, malformed};
use crate::input::settings::Fx;
use crate::input::table::words;
use crate::input::terms::Forwards;
use crate::model::Number;

/// A forward drifts from the spot by the difference of two interest rates, which is below 100% a year.
const FASTEST_DRIFT: f64 = 1.0;
/// A spot from another source or another hour moves even the nearest forward by up to this fraction.
const SPOT_MISMATCH: f64 = 0.02;
/// Values that all lie within this factor of the spot are outrights, since points start near zero.
const NEAR_SPOT: f64 = 1.5;

/// The curve of S/F, and the forwards themselves from the spot on.
pub(super) fn spot_over_forward(quotes: &Quotes, fx: &Fx) -> Result<(Curve, Forwards)> {
    let (is_in_base_units, spot) = (is_in_base_units(quotes)?, spot(quotes, fx)?);
    let (section, [_, spot_key, points_key]) = (quotes.wanted.section(), Fx::keys(fx.is_in_spread));
    let ratio = |quote: &Quote| {
        let forward =
            fx.points.as_ref().map_or(quote.value.clone(), |points| quote.value.clone() / points + &spot);
        let drift = (forward.to_f64() / spot.to_f64()).ln().abs();
        if drift.is_nan() || drift > FASTEST_DRIFT * quote.years.to_f64() + SPOT_MISMATCH {
            let problem = format!(
                "is no forward for a spot of {spot}; in {section}, quote {spot_key} as the column is quoted, and set \
                 {points_key} (10000, or 100 for yen) only if the column holds points"
            );
            return Err(quotes.refuse(quote, "fx_points", &problem));
        }
        Ok(if is_in_base_units { spot.clone() / forward } else { forward / &spot })
    };
    let curve = quotes.to_curve(ratio)?;
    let is_near_spot = |value: f64| (1.0 / NEAR_SPOT..NEAR_SPOT).contains(&(value / spot.to_f64()));
    if fx.points.is_some() && quotes.floats().all(is_near_spot) {
        let fact = "the values were read as points, but look like outrights";
        quotes.warn(quotes.pillars[0].row, &format!("{fact}; if so, remove {points_key} from {section}"));
    }
    let spot = if is_in_base_units { spot } else { Number::from(1) / spot };
    let forwards = curve.0.iter().map(|(time, ratio)| (time.clone(), spot.clone() / ratio));
    let forwards = [(0.into(), spot.clone())].into_iter().chain(forwards).collect();
    Ok((curve, forwards))
}

fn spot(quotes: &Quotes, fx: &Fx) -> Result<Number> {
    let (section, [_, key, _]) = (quotes.wanted.section(), Fx::keys(fx.is_in_spread));
    // At time 0 a column of points holds either the spot itself, or no points.
    let in_file = quotes.at_time_zero.as_ref().filter(|quote| quote.value.to_f64() > 0.0);
    let Some(spot) = fx.spot.as_ref().or(in_file.map(|quote| &quote.value)) else {
        let problem =
            format!("the FX forwards have no spot; give it in a row at time 0, or set {key} in {section}");
        return Err(quotes.error(quotes.pillars[0].row, ambiguous("fx_spot", problem)));
    };
    if let Some(Quote { row, .. }) = in_file.filter(|quote| quote.value.to_f64() != spot.to_f64()) {
        let rest = format!("here, but {key} = {spot} was used; remove the stale one");
        quotes.warn(*row, &format!("the spot is {}", quotes.about(*row, &rest)));
    }
    Ok(spot.clone())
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
        quotes.error(quotes.pillars[0].row, malformed(problem))
    })
}
