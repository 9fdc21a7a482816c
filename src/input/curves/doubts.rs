//! Warnings about curves that can be read, but are more likely to mean something else.

use super::curve::Curve;
use super::quotes::Quotes;
use super::values::{ROUNDING, wild_forward};
use super::wanted::Role;
use crate::input::settings::{Settings, Values};
use crate::input::source::excerpt;
use crate::input::table::vocabulary::has_any;
use crate::input::table::words;
use crate::model::Number;
use crate::warning::Warning;

/// Collateral spreads are tens of basis points. Over 100 bp they are more likely a difference of two policy rates.
const LARGE_AVERAGE_SPREAD: f64 = 0.01;
/// Spreads spike at year ends, so an average counts only over at least this many years, or over the whole curve.
const SHORTEST_AVERAGE: f64 = 2.0;
/// A forward spread past 10% a year is more likely a wrong cell.
const LARGE_FORWARD_SPREAD: f64 = 0.1;
/// The lowest curves on record, those of the Swiss franc, averaged about −1% a year.
const LOWEST_AVERAGE_RATE: f64 = -0.012;
/// Few currencies in which collateral is posted have rates over 10%, so such a rate needs its unit stated.
const HIGH_RATE: f64 = 0.1;
/// Discount factors that average over 30% a year more likely have their times in another unit.
const HIGHEST_AVERAGE_RATE: f64 = 0.3;
/// Rates under 0.1% at every pillar are more likely decimals that were scaled a second time.
const TINY_RATE: f64 = 1e-3;
/// The same holds for spreads under half a basis point.
const TINY_SPREAD: f64 = 5e-5;
/// Curves of the same tenors end a few days apart, so ends within a month count as the same.
const SAME_END: f64 = 1.0 / 12.0;
/// A rate over 50% that only falls is more likely a discount factor.
const FACTOR_LIKE: f64 = 0.5;

/// A doubt about the level of the base's curve. Such a doubt usually concerns all the curves.
pub(super) fn base_level(base: &Quotes, curve: &Curve, settings: &Settings) -> Option<Warning> {
    let (first, last) = (&base.pillars[0], base.last());
    let average = -curve.0[curve.0.len() - 1].1.to_f64().ln() / curve.end();
    let percent = |rate: f64| format!("{:.1}%", rate * 100.0).replace(".0%", "%");
    let unit = "check curve_values, and set curve_unit = \"%\" or \"decimal\" in the model file";
    let (quote, note) = if base.holds_factors() {
        let remedy = match average {
            _ if settings.values == Some(Values::DiscountFactors) && average > 0.0 => return None,
            _ if average < LOWEST_AVERAGE_RATE => {
                "growth factors must be inverted, FX forwards need fx_column, and rates need curve_values"
            }
            _ if average > HIGHEST_AVERAGE_RATE => {
                "check time_unit, or confirm it with curve_values = \"discount_factors\""
            }
            _ => return None,
        };
        (
            last,
            format!(
                "as a discount factor, `{}` means a rate of {} a year; {remedy}",
                base.shown(last),
                percent(average)
            ),
        )
    } else {
        let is_odd =
            |rate: f64| base.exponent.is_none() && !(LOWEST_AVERAGE_RATE..=HIGH_RATE).contains(&rate);
        let unscaled = |rate: f64| rate / 10_f64.powi(base.exponent.unwrap_or(0));
        let like_factors =
            base.floats().rev().is_sorted() && (FACTOR_LIKE..=1.0).contains(&unscaled(first.value.to_f64()));
        let is_tiny = base.exponent.is_some_and(|exponent| exponent < 0)
            && base.floats().all(|rate| rate.abs() < TINY_RATE);
        let odd = base.pillars.iter().find(|quote| is_odd(quote.value.to_f64()));
        let quote = odd.or((like_factors || is_tiny).then_some(first))?;
        let rate = quote.value.to_f64();
        let rate = if is_tiny { format!("{:.2} bp", rate * 1e4) } else { percent(rate) };
        (quote, format!("`{}` was read as a zero rate of {rate} a year; {unit}", base.shown(quote)))
    };
    Some(base.warning(quote, &note))
}

/// A forward rate that no market has, in a curve that the model file vouches for.
pub(super) fn forward_rate(quotes: &Quotes, curve: &Curve) -> Option<Warning> {
    let (k, rate) = wild_forward(curve)?;
    let quote = &quotes.pillars[k];
    let note =
        format!("`{}` implies a forward rate of {:.0}% a year; check it", quotes.shown(quote), rate * 100.0);
    Some(quotes.warning(quote, &note))
}

/// A spread that is too large or too small. `integrals` holds the integral of the forward spread to each pillar.
pub(super) fn spread_level(quotes: &Quotes, integrals: &[f64], base: Option<&Curve>) -> Option<Warning> {
    let pillars = || quotes.pillars.iter().zip(integrals);
    let mut before = (0.0, 0.0, 0.0);
    let jump = pillars().find_map(|(quote, integral)| {
        // This is how far the factor lies from the base's, which rounding alone changes by little.
        let gap = base.map_or(1.0, |base| base.factor(&quote.years).to_f64()) * (-integral).exp_m1();
        let (start, from, last_gap) = std::mem::replace(&mut before, (quote.years.to_f64(), *integral, gap));
        let forward = (integral - from) / (quote.years.to_f64() - start);
        (forward.abs() > LARGE_FORWARD_SPREAD && (gap - last_gap).abs() > 2.0 * ROUNDING)
            .then_some((quote, forward))
    });
    if let Some((quote, forward)) = jump {
        let (cell, percent) = (quotes.shown(quote), forward * 100.0);
        let note = format!(
            "`{cell}` implies a forward spread of {percent:.0}% a year; check it, and {}",
            causes(quotes)
        );
        return Some(quotes.warning(quote, &note));
    }
    let shortest = SHORTEST_AVERAGE.min(quotes.last().years.to_f64());
    let averages = pillars().map(|(quote, integral)| (quote, integral / quote.years.to_f64()));
    let (quote, average) = averages
        .filter(|(quote, _)| quote.years.to_f64() >= shortest)
        .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
    let is_scaled_spread =
        quotes.kind.is_some_and(Values::are_spreads) && quotes.exponent.is_some_and(|e| e < 0);
    let remedy = match average.abs() {
        size if size > LARGE_AVERAGE_SPREAD => causes(quotes),
        size if size > 0.0 && is_scaled_spread && quotes.floats().all(|x| x.abs() < TINY_SPREAD) => {
            "check curve_unit".into()
        }
        _ => return None,
    };
    let (bp, years) = (average * 1e4, quote.years.to_f64());
    let bp = if bp.abs() < 1.0 { format!("{bp:.4}") } else { format!("{bp:.0}") };
    Some(quotes.warning(quote, &format!("the spread averages {bp} bp over {years:.1} years; {remedy}")))
}

/// The usual causes of a large spread, with their remedies.
fn causes(quotes: &Quotes) -> String {
    let [base, currency] = [quotes.wanted.base, quotes.wanted.currency].map(excerpt);
    let unit = match quotes.exponent {
        None if !quotes.holds_factors() => "if the values are percentages, set curve_unit = \"%\"; ",
        _ => "",
    };
    let content = match quotes.wanted.role {
        Role::Own => format!(
            "check that this is {currency}'s own curve, that the pair's name says how it is quoted, and fx_spot and \
             fx_points"
        ),
        _ if quotes.kind.is_some_and(Values::are_spreads) => {
            format!(
                "check curve_unit, and that this is the spread of {currency} collateral, not a difference of own rates"
            )
        }
        _ => format!(
            "check that this is {base} under {currency} collateral: {currency}'s own curve needs FX forwards too, \
             with fx_column in {}",
            quotes.wanted.section()
        ),
    };
    format!("{unit}{content}")
}

/// A column whose name says that it holds another kind of value than the one read.
pub(super) fn other_kind(quotes: &Quotes) -> Option<Warning> {
    let foreign = match quotes.kind? {
        Values::DiscountFactors => "zero rate yield spread forward fwd",
        Values::ZeroRates => "df factor forward fwd par swap spread",
        Values::ZeroSpreads => "df factor forward fwd par",
        Values::ForwardSpreads => "df factor zero par",
    };
    let (name, kind) = (&quotes.series.column_name, quotes.kind?);
    let has = |list: &str| has_any(list, &words(name));
    let is_confirmed = kind == Values::DiscountFactors && has(kind.words());
    let note =
        format!("`{}` was read as {}s; check curve_values in the model file", excerpt(name), kind.noun());
    (has(foreign) && !is_confirmed).then(|| quotes.series.row(quotes.series.points[0]).warning(note))
}

/// Warnings for curves that do not share the pillars of the first, which is the base's if there is one.
pub(super) fn pillars(all: &[Quotes], curves: &[Curve], end: &Number) -> Vec<Warning> {
    let list = |is_listed: &dyn Fn(&Quotes, &Curve) -> bool| {
        let listed = all.iter().zip(curves).filter(|(quotes, curve)| is_listed(quotes, curve));
        listed.map(|(quotes, _)| quotes.label()).collect::<Vec<_>>().join(", ")
    };
    let place = &all[0].series.row(0).grid.place;
    // Spreads are interpolated as spreads, so pillars of their own add no noise.
    let differing = list(&|quotes, curve| {
        !quotes.kind.is_some_and(Values::are_spreads) && !curve.has_pillars_of(&curves[0])
    });
    let short = list(&|_, curve| end.to_f64() - curve.end() > SAME_END);
    let noise = format!(
        "the pillars of {differing} differ from those of {}; each curve is interpolated on its own, which adds noise to \
         the spread that the option then values, so give all the curves the same pillars if you can",
        all[0].label()
    );
    let ending = format!(
        "the curves run to {:.2} years, so the last forward of {short} is continued that far",
        end.to_f64()
    );
    let notes = [(differing, noise), (short, ending)].into_iter().filter(|(names, _)| !names.is_empty());
    notes.map(|(_, note)| place.warning(None, note)).collect()
}

/// A warning for a file that seems cut off inside its last number.
pub(super) fn cut_off(quotes: &Quotes) -> Option<Warning> {
    let series = &quotes.series;
    let [earlier @ .., last] = series.points.as_slice() else { return None };
    let (row, width) = (series.row(*last), series.value(*earlier.first()?).len());
    let ends_file =
        row.grid.ends_abruptly && row.index + 1 == row.grid.len() && series.column + 1 == row.len();
    // Two digits fewer may be zeros that were dropped.
    let is_short = series.value(*last).len() + 2 < width;
    (ends_file
        && is_short
        && earlier.len() >= 2
        && earlier.iter().all(|point| series.value(*point).len() == width))
    .then(|| {
        row.warning("the last number is shorter than those above it and ends the file, which may be cut off")
    })
}
