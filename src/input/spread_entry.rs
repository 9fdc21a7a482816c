//! The keys under one `[[spread]]` heading.

use super::decimal;
use super::section::{Entry, Keys, Section};
use super::settings::{self, Fx, Settings};
use super::source::excerpt;
use super::table::Pointer;
use crate::error::{Error, Result};
use crate::model::{Mean, Number, Tenor};
use crate::warning::Warning;

/// Collateral spreads are some tens of basis points. One past 6% a year is more likely a rate, or in another unit.
const LARGE_MEAN: f64 = 0.06;
/// A `mean` past 2% that has no unit is more likely a percentage without its sign.
const LARGE_BARE_MEAN: f64 = 0.02;
/// Margins in agreements are some basis points. One over 100 bp is more likely a percentage without its sign.
pub(super) const LARGE_MARGIN: f64 = 0.01;

pub(super) const SPREAD: Keys = Keys {
    place: "under a [[spread]] heading",
    names: &[
        "name",
        "mean_reversion",
        "volatility",
        "mean",
        "initial",
        "theta",
        "discount_factors",
        "forward_spreads",
        "group",
        "column",
        "fx_column",
        "fx_spot",
        "fx_points",
        "csa_spread",
    ],
};

/// A spread as the model file gives it. Its mean is `None` if it is left to the curves.
pub(super) struct SpreadEntry {
    pub(super) name: String,
    pub(super) mean_reversion: Number,
    pub(super) volatility: Number,
    pub(super) mean: Option<Mean>,
    pub(super) margin: Option<Number>,
    pub(super) group: Option<String>,
    pub(super) column: Option<Pointer>,
    pub(super) fx: Option<Fx>,
    /// The line of the heading, and that of each key.
    pub(super) line: Option<usize>,
    pub(super) key_lines: Vec<(&'static str, usize)>,
}

impl SpreadEntry {
    /// `all` lists the keys of every kind of table, so that a misplaced key can be sent home.
    pub(super) fn parse(
        entry: &Entry,
        all: &[&Keys],
        settings: &Settings,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let mut section = entry.section().ok_or_else(|| not_spreads(entry))?;
        section.currency = section.optional("name", Entry::name)?;
        section.check_keys(&SPREAD, all)?;
        let group = |entry: &Entry| match entry.whole_number() {
            Some(number) => Ok(number.to_string()),
            None => entry.text().map(String::from),
        };
        let key_lines = SPREAD.names.iter().filter_map(|key| Some((*key, section.get(key)?.line())));
        Ok(Self {
            name: section.required("name", "\"EUR\"")?.name()?.into(),
            mean_reversion: section.required("mean_reversion", "0.02")?.number()?,
            volatility: section.required("volatility", "\"18bp\"")?.number()?,
            mean: mean(&section, warnings)?,
            margin: section.optional("csa_spread", margin)?,
            group: section.optional("group", group)?.filter(|group| !group.is_empty()),
            column: section.optional("column", settings::pointer)?,
            fx: fx(&section, settings)?,
            line: section.line,
            key_lines: key_lines.collect(),
        })
    }
}

pub(super) fn not_spreads(entry: &Entry) -> Error {
    entry.fault("must be a list of tables; start each spread with [[spread]], in double brackets")
}

pub(super) fn margin(entry: &Entry) -> Result<Number> {
    let margin = entry.number()?;
    let has_unit = entry.text().is_ok_and(decimal::has_unit);
    let is_formula = entry.text().is_ok_and(|text| text.starts_with('='));
    if !is_formula && margin.to_f64().abs() > if has_unit { LARGE_MEAN } else { LARGE_MARGIN } {
        let bp = margin.to_f64() * 1e4;
        return Err(
            entry.fault(format!("is {bp:.0} bp, which is a lot; write it with its unit, as in \"8.5bp\""))
        );
    }
    Ok(margin)
}

fn fx(section: &Section, settings: &Settings) -> Result<Option<Fx>> {
    let Some(column) = section.get("fx_column") else {
        let stray = section.get("fx_spot").or(section.get("fx_points"));
        return stray
            .map_or(Ok(None), |entry| Err(entry.fault("needs fx_column, the column of FX forwards")));
    };
    if settings.kind().are_spreads() {
        return Err(
            column.fault("is for a currency's own curve, but curve_values says that the curves are spreads")
        );
    }
    Ok(Some(Fx {
        column: settings::pointer(&column)?,
        spot: section.optional("fx_spot", positive)?,
        points: section.optional("fx_points", positive)?,
        prefix: "fx_",
    }))
}

pub(super) fn positive(entry: &Entry) -> Result<Number> {
    Some(entry.number()?).filter(|x| x.to_f64() > 0.0).ok_or_else(|| entry.expected("a positive number"))
}

fn mean(section: &Section, warnings: &mut Vec<Warning>) -> Result<Option<Mean>> {
    let mut doubt = None;
    let mut rate = |entry: &Entry| {
        let value = entry.number()?;
        let is_bare = entry.text().is_err();
        let large = if is_bare && section.get("mean").is_some() { LARGE_BARE_MEAN } else { LARGE_MEAN };
        if value.to_f64().abs() > large && doubt.is_none() {
            let (currency, percent) = (excerpt(section.currency.unwrap_or("")), value.to_f64() * 100.0);
            let remedy = match is_bare {
                true => format!("for a percentage write \"{value}%\""),
                false => "check its unit, and that it is a spread over the base and not a rate".into(),
            };
            let note = format!("{currency}: {value} is a spread of {percent:.0}% a year; {remedy}");
            doubt = Some(section.document.source.place.warning(entry.line(), note));
        }
        Ok(value)
    };
    let written_curve = match ["discount_factors", "forward_spreads"].map(|key| section.get(key)) {
        [None, None] => None,
        [Some(factors), None] => Some(discount_factors(&factors)?),
        [None, Some(spreads)] => Some(forward_spreads(&spreads)?),
        [Some(_), Some(spreads)] => {
            return Err(spreads.fault("is given beside discount_factors; keep one of them"));
        }
    };
    let mean = match ["mean", "initial", "theta"].map(|key| section.get(key)) {
        [None, None, None] => match written_curve {
            Some(mean) => mean,
            None => return Ok(None),
        },
        [Some(other), ..] | [_, Some(other), _] | [.., Some(other)] if written_curve.is_some() => {
            return Err(other.fault("is given beside discount_factors or forward_spreads; keep one of them"));
        }
        [Some(mean), None, None] => Mean::knots(knots(&mean, &mut rate)?),
        [None, Some(initial), Some(theta)] => Mean::reverting(rate(&initial)?, knots(&theta, &mut rate)?),
        [Some(_), _, Some(other)] | [Some(_), Some(other), None] => {
            return Err(other.fault("is given beside mean; keep either mean, or initial and theta"));
        }
        [None, Some(initial), None] => {
            return Err(initial.fault("needs theta, the level it reverts to; for a constant, use mean"));
        }
        [None, None, Some(theta)] => {
            return Err(theta.fault("needs initial, today's spread; for a constant, use mean"));
        }
    };
    if let Some(column) = section.get("column").or(section.get("fx_column")) {
        return Err(column.fault("is not used, since the spread has a mean of its own; remove one of them"));
    }
    warnings.extend(doubt);
    Ok(Some(mean))
}

fn knots(entry: &Entry, rate: &mut impl FnMut(&Entry) -> Result<Number>) -> Result<Vec<(Number, Number)>> {
    let Some(items) = entry.items() else { return Ok(vec![(0.into(), rate(entry)?)]) };
    let knot = |item: &Entry| {
        let items = item.items().unwrap_or_default();
        let [time, value] = items.as_slice() else { return Err(item.expected("a knot, [time, value]")) };
        Ok((years(time)?, rate(value)?))
    };
    items.iter().map(knot).collect()
}

fn years(time: &Entry) -> Result<Number> {
    let years = match time.text() {
        Ok(text) => {
            let tenor = Tenor::parse(text).map(|tenor| tenor.years().clone());
            tenor.or_else(|| text.parse().ok()).or_else(|| Number::from_formula(text))
        }
        Err(_) => time.number().ok(),
    };
    years.ok_or_else(|| time.expected("a time in years, or a tenor such as \"6M\""))
}

/// The pillars of a curve that is written in the model file. Each is a time and `N` numbers, as `form` shows.
pub(super) fn pillars<const N: usize>(entry: &Entry, form: &str) -> Result<Vec<(Number, [Number; N])>> {
    let pillar = |item: &Entry| {
        let items = item.items().unwrap_or_default();
        let wrong = || item.expected(&format!("a pillar, {form}"));
        let (time, values) = items.split_first().ok_or_else(wrong)?;
        let values = values.iter().map(Entry::number).collect::<Result<Vec<_>>>()?;
        Ok((years(time)?, values.try_into().map_err(|_| wrong())?))
    };
    entry
        .items()
        .ok_or_else(|| entry.expected(&format!("a list of pillars, [{form}, ...]")))?
        .iter()
        .map(pillar)
        .collect()
}

fn discount_factors(entry: &Entry) -> Result<Mean> {
    let pillars = pillars(entry, "[time, base factor, factor under this collateral]")?;
    Ok(Mean::curves(pillars.into_iter().map(|(time, [base, factor])| (time, base, factor))))
}

fn forward_spreads(entry: &Entry) -> Result<Mean> {
    let first = entry.items().and_then(|items| items.first()?.items());
    if first.is_some_and(|first| first.len() == 3) {
        let pillars = pillars(entry, "[time, base factor, spread]")?.into_iter();
        Ok(Mean::forward_spreads_with_base(pillars.map(|(time, [base, spread])| (time, base, spread))))
    } else {
        let pillars = pillars(entry, "[time, spread]")?.into_iter();
        Ok(Mean::forward_spreads(pillars.map(|(time, [spread])| (time, spread))))
    }
}
