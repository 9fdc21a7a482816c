//! Warnings about curves that can be read, but are more likely to mean something else.

use super::curve::Curve;
use super::quotes::{Quote, Quotes};
use super::values::{ROUNDING, wild_forward};
use super::wanted::Role;
use crate::input::place::excerpt;
use crate::input::settings::Values;
use crate::input::table::vocabulary::has_any;
use crate::input::table::{Row, words};
use crate::model::Number;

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

/// The row that is in doubt, and why.
pub(super) type Doubt<'a> = Option<(Row<'a>, String)>;

fn percent(rate: f64) -> String {
    format!("{:.1}%", rate * 100.0).replace(".0%", "%")
}

/// A doubt about the level of the base's curve. Such a doubt usually concerns all the curves.
pub(super) fn base_level<'a>(base: &Quotes<'a>) -> Doubt<'a> {
    if !base.holds_factors() {
        return rate_level(base);
    }
    let Quote { row, value, years, .. } = base.last();
    let average = -value.to_f64().ln() / years.to_f64();
    let remedy = if average < LOWEST_AVERAGE_RATE {
        "growth factors must be inverted, FX forwards need fx_column, and rates need curve_values"
    } else if average > HIGHEST_AVERAGE_RATE && !base.settings.declares_factors() {
        "check time_unit, or confirm it with curve_values = \"discount_factors\""
    } else {
        return None;
    };
    let meaning = base.about(*row, &format!("means a rate of {} a year", percent(average)));
    Some((*row, format!("as a discount factor, {meaning}; {remedy}")))
}

/// Zero rates that seem to be in another unit, or to be discount factors.
fn rate_level<'a>(base: &Quotes<'a>) -> Doubt<'a> {
    let (first, exponent) = (&base.pillars[0], base.exponent.unwrap_or(0));
    let is_odd = |rate: f64| base.exponent.is_none() && !(LOWEST_AVERAGE_RATE..=HIGH_RATE).contains(&rate);
    let unscaled = first.value.to_f64() / 10_f64.powi(exponent);
    let like_factors = base.floats().rev().is_sorted() && (FACTOR_LIKE..=1.0).contains(&unscaled);
    let is_tiny = exponent < 0 && base.floats().all(|rate| rate.abs() < TINY_RATE);
    let odd = base.pillars.iter().find(|quote| is_odd(quote.value.to_f64()));
    let Quote { row, value, .. } = odd.or((like_factors || is_tiny).then_some(first))?;
    let rate = if is_tiny { format!("{:.2} bp", value.to_f64() * 1e4) } else { percent(value.to_f64()) };
    let remedy = "check curve_values, and set curve_unit = \"%\" or \"decimal\" in the model file";
    Some((*row, base.about(*row, &format!("was read as a zero rate of {rate} a year; {remedy}"))))
}

/// A forward rate that no market has, in a curve that the model file vouches for.
pub(super) fn forward_rate<'a>(quotes: &Quotes<'a>) -> Doubt<'a> {
    let (k, rate) = wild_forward(&quotes.curve).filter(|_| !quotes.holds_spreads())?;
    let row = quotes.pillars[k].row;
    Some((
        row,
        quotes.about(row, &format!("implies a forward rate of {:.0}% a year; check it", rate * 100.0)),
    ))
}

/// A spread that is too large or too small. `integrals` holds the integral of the forward spread to each pillar.
pub(super) fn spread_level<'a>(quotes: &Quotes<'a>, integrals: &[f64], base: Option<&Curve>) -> Doubt<'a> {
    let pillars = || quotes.pillars.iter().zip(integrals);
    let mut before = (0.0, 0.0, 0.0);
    let jump = pillars().find_map(|(quote, integral)| {
        // This is how far the factor lies from the base's, which rounding alone changes by little.
        let gap = base.map_or(1.0, |base| base.factor(&quote.years).to_f64()) * (-integral).exp_m1();
        let (start, from, last_gap) = std::mem::replace(&mut before, (quote.years.to_f64(), *integral, gap));
        let forward = (integral - from) / (quote.years.to_f64() - start);
        (forward.abs() > LARGE_FORWARD_SPREAD && (gap - last_gap).abs() > 2.0 * ROUNDING)
            .then_some((quote.row, forward * 100.0))
    });
    if let Some((row, percent)) = jump {
        let note =
            format!("implies a forward spread of {percent:.0}% a year; check it, and {}", causes(quotes));
        return Some((row, quotes.about(row, &note)));
    }
    let shortest = SHORTEST_AVERAGE.min(quotes.last().years.to_f64());
    let averages = pillars().map(|(quote, integral)| (quote, integral / quote.years.to_f64()));
    let (quote, average) = averages
        .filter(|(quote, _)| quote.years.to_f64() >= shortest)
        .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
    let is_scaled_spread = quotes.holds_spreads() && quotes.exponent.is_some_and(|e| e < 0);
    let remedy = match average.abs() {
        size if size > LARGE_AVERAGE_SPREAD => causes(quotes),
        size if size > 0.0 && is_scaled_spread && quotes.floats().all(|x| x.abs() < TINY_SPREAD) => {
            "check curve_unit".into()
        }
        _ => return None,
    };
    let (bp, years) = (average * 1e4, quote.years.to_f64());
    let bp = if bp.abs() < 1.0 { format!("{bp:.4}") } else { format!("{bp:.0}") };
    Some((quote.row, format!("the spread averages {bp} bp over {years:.1} years; {remedy}")))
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
        _ if quotes.holds_spreads() => {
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

/// Warns of a column whose name says that it holds another kind of value than the one read.
pub(super) fn other_kind(Quotes { series, kind, .. }: &Quotes) {
    let Some(kind) = *kind else { return };
    let foreign = match kind {
        Values::DiscountFactors => "zero rate yield spread forward fwd",
        Values::ZeroRates => "df factor forward fwd par swap spread",
        Values::ZeroSpreads => "df factor forward fwd par",
        Values::ForwardSpreads => "df factor zero par",
    };
    let name = series.axis.table.name(series.column);
    let has = |list: &str| has_any(list, &words(&name));
    if has(foreign) && !(kind == Values::DiscountFactors && has(kind.words())) {
        series.points[0]
            .0
            .warn(format!("`{name}` was read as {}s; check curve_values in the model file", kind.noun()));
    }
}

/// Warns of curves that do not share the pillars of the first, which is the base's if there is one.
pub(super) fn pillars(all: &[Quotes], end: &Number) {
    let list = |is_listed: &dyn Fn(&&Quotes) -> bool| {
        Some(Vec::from_iter(all.iter().filter(is_listed).map(Quotes::label)).join(", "))
            .filter(|names| !names.is_empty())
    };
    let (place, first, end) = (&all[0].series.axis.table.grid.place, all[0].label(), end.to_f64());
    // Spreads are interpolated as spreads, so pillars of their own add no noise.
    if let Some(names) =
        list(&|quotes| !quotes.holds_spreads() && !quotes.curve.has_pillars_of(&all[0].curve))
    {
        let note = "each curve is interpolated on its own, which adds noise to the spread that the option then \
            values, so give all the curves the same pillars if you can";
        place.warn(None, format!("the pillars of {names} differ from those of {first}; {note}"));
    }
    if let Some(names) = list(&|quotes| end - quotes.curve.end() > SAME_END) {
        let note =
            format!("the curves run to {end:.2} years, so the last forward of {names} is continued that far");
        place.warn(None, note);
    }
}

/// Warns of a file that seems cut off inside its last number.
pub(super) fn cut_off(Quotes { series, .. }: &Quotes) {
    let (row, widths) =
        (series.points[series.points.len() - 1].0, Vec::from_iter(series.cells().map(str::len)));
    let ends_file =
        row.grid.ends_abruptly && row.index + 1 == row.grid.len() && series.column + 1 == row.len();
    let [width, earlier @ .., last] = &widths[..] else { return };
    // Two digits fewer may be zeros that were dropped.
    if ends_file && last + 2 < *width && !earlier.is_empty() && earlier.iter().all(|other| other == width) {
        row.warn("the last number is shorter than those above it and ends the file, which may be cut off");
    }
}
