//! The keys under one `[[spread]]` heading.

use super::decimal;
use super::keys::SPREAD;
use super::place::excerpt;
use super::section::{Entry, Section};
use super::settings::{Fx, Settings};
use super::table::Pointer;
use crate::error::Result;
use crate::limits;
use crate::model::{Mean, Number, Spread};

/// Collateral spreads are some tens of basis points. One past 6% a year is more likely a rate, or in another unit.
const LARGE_MEAN: f64 = 0.06;
/// A `mean` past 2% that has no unit is more likely a percentage without its sign.
const LARGE_BARE_MEAN: f64 = 0.02;
/// Margins in agreements are some basis points. One over 100 bp is more likely a percentage without its sign.
pub(super) const LARGE_MARGIN: f64 = 0.01;
/// The keys of each form that a mean may take.
const FORMS: [&[&str]; 4] = [&["discount_factors"], &["forward_spreads"], &["mean"], &["theta", "initial"]];

/// A spread as the model file gives it. Its mean is `None` if it is left to the curves.
pub(super) struct SpreadEntry<'a> {
    pub(super) section: Section<'a>,
    pub(super) name: &'a str,
    mean_reversion: Number,
    volatility: Number,
    pub(super) mean: Option<Mean>,
    pub(super) margin: Option<Number>,
    pub(super) group: Option<String>,
    pub(super) column: Option<Pointer>,
    pub(super) fx: Option<Fx>,
}

impl<'a> SpreadEntry<'a> {
    /// All the spreads of a file.
    pub(super) fn all(top: &Section<'a>, settings: &Settings) -> Result<Vec<Self>> {
        let Some(list) = top.get("spread") else { return Ok(Vec::new()) };
        let problem = "must be a list of tables; start each spread with [[spread]], in double brackets";
        let entries = list.items().ok_or_else(|| list.fault(problem))?;
        top.place().check_limit("spreads", entries.len(), limits::SPREADS)?;
        entries
            .iter()
            .map(|entry| Self::parse(entry.section().ok_or_else(|| entry.fault(problem))?, settings))
            .collect()
    }

    fn parse(mut section: Section<'a>, settings: &Settings) -> Result<Self> {
        section.currency = section.optional("name", Entry::name)?;
        section.check_keys(&SPREAD, |_| false)?;
        let group = |entry: &Entry| match entry.whole_number() {
            Some(number) => Ok(number.to_string()),
            None => entry.text().map(String::from),
        };
        Ok(Self {
            name: section.required("name", "\"EUR\"")?.name()?,
            mean_reversion: section.required("mean_reversion", "0.02")?.number()?,
            volatility: section.required("volatility", "\"18bp\"")?.number()?,
            mean: mean(&section)?,
            margin: section.optional("csa_spread", margin)?,
            group: section.optional("group", group)?.filter(|group| !group.is_empty()),
            column: section.optional("column", Entry::pointer)?,
            fx: fx(&section, settings)?,
            section,
        })
    }

    /// The spread with this mean, before its margin.
    pub(super) fn with_mean(&self, mean: Mean) -> Spread {
        let mean = self.margin.iter().fold(mean, Mean::plus);
        self.group
            .iter()
            .fold(Spread::new(self.name, &self.mean_reversion, &self.volatility, mean), Spread::in_group)
    }
}

pub(super) fn margin(entry: &Entry) -> Result<Number> {
    let (margin, text) = (entry.number()?, entry.text().unwrap_or(""));
    let largest = if decimal::has_unit(text) { LARGE_MEAN } else { LARGE_MARGIN };
    if !text.starts_with('=') && margin.to_f64().abs() > largest {
        let problem = "which is a lot; write it with its unit, as in \"8.5bp\"";
        return Err(entry.fault(format!("is {:.0} bp, {problem}", margin.to_f64() * 1e4)));
    }
    Ok(margin)
}

fn fx(section: &Section, settings: &Settings) -> Result<Option<Fx>> {
    let problem = "is for a currency's own curve, but curve_values says that the curves are spreads";
    section.forbid("fx_column", settings.kind().are_spreads(), problem)?;
    match section.any(&Fx::keys(true)) {
        Some(stray) if stray.key != "fx_column" => {
            Err(stray.fault("needs fx_column, the column of FX forwards"))
        }
        column => column.map(|_| Fx::parse(section, true)).transpose(),
    }
}

fn mean(section: &Section) -> Result<Option<Mean>> {
    let mut forms = FORMS.iter().filter_map(|keys| section.any(keys));
    let Some(entry) = forms.next() else { return Ok(None) };
    if let Some(other) = forms.next() {
        return Err(other.fault(format!("is given beside {}; keep one of them", entry.key)));
    }
    if let Some(column) = section.any(&["column", "fx_column"]) {
        return Err(column.fault("is not used, since the spread has a mean of its own; remove one of them"));
    }
    let mut is_doubted = false;
    let mut rate = |entry: &Entry| {
        let (value, is_bare) = (entry.number()?, entry.text().is_err());
        let large = if is_bare && entry.key == "mean" { LARGE_BARE_MEAN } else { LARGE_MEAN };
        if value.to_f64().abs() > large && !std::mem::replace(&mut is_doubted, true) {
            let (currency, percent) = (excerpt(section.currency.unwrap_or("")), value.to_f64() * 100.0);
            let remedy = match is_bare {
                true => format!("for a percentage write \"{value}%\""),
                false => "check its unit, and that it is a spread over the base and not a rate".into(),
            };
            let note = format!("{currency}: {value} is a spread of {percent:.0}% a year; {remedy}");
            section.place().warn(entry.line(), note);
        }
        Ok(value)
    };
    Ok(Some(match (entry.key, section.get("initial")) {
        ("mean", _) => Mean::knots(knots(&entry, &mut rate)?),
        ("theta", Some(initial)) => Mean::reverting(rate(&initial)?, knots(&entry, &mut rate)?),
        ("theta", None) => return Err(entry.fault("needs initial, today's spread; for a constant, use mean")),
        ("initial", _) => {
            return Err(entry.fault("needs theta, the level it reverts to; for a constant, use mean"));
        }
        _ => written_curve(&entry)?,
    }))
}

fn knots(entry: &Entry, rate: &mut impl FnMut(&Entry) -> Result<Number>) -> Result<Vec<(Number, Number)>> {
    let Some(items) = entry.items() else { return Ok(vec![(0.into(), rate(entry)?)]) };
    let knot = |item: &Entry| match item.items().as_deref() {
        Some([time, value]) => Ok((time.years()?, rate(value)?)),
        _ => Err(item.expected("a knot, [time, value]")),
    };
    items.iter().map(knot).collect()
}

/// The mean under `discount_factors` or `forward_spreads`.
fn written_curve(entry: &Entry) -> Result<Mean> {
    let with_base =
        |form| Ok(entry.pillars(form)?.into_iter().map(|(time, [base, value])| (time, base, value)));
    match entry.items().and_then(|items| items.first()?.items()).map(|first| first.len()) {
        _ if entry.key == "discount_factors" => {
            with_base("[time, base factor, factor under this collateral]").map(Mean::curves)
        }
        Some(3) => with_base("[time, base factor, spread]").map(Mean::forward_spreads_with_base),
        _ => Ok(Mean::forward_spreads(
            entry.pillars("[time, spread]")?.into_iter().map(|(time, [x])| (time, x)),
        )),
    }
}
