//! The tables of a model file that stand beside its spreads: the base rate, the agreements and the FX forwards.

use super::keys::{AGREEMENT, BASE_RATE, FX, Keys};
use super::place::listed;
use super::section::{Entry, Section};
use super::settings::Fx;
use super::spread_entry::margin;
use crate::error::{Error, Result};
use crate::model::{Agreement, BaseRate, Correlation, Model, Number, of_code};

/// A currency's `(time, forward)` pillars.
pub(super) type Forwards = Vec<(Number, Number)>;

/// The currencies whose FX forwards are a column of the curves, and are not written out.
pub(super) fn fx_columns<'a>(top: &Section<'a>) -> Result<Vec<(&'a str, Fx)>> {
    let tables =
        named_tables(top, "fx", "EUR", &FX)?.into_iter().filter(|(_, table)| table.get("forwards").is_none());
    tables.map(|(name, section)| Ok((name, Fx::parse(&section, false)?))).collect()
}

/// `model` with the terms of its file, and with the FX forwards that were `read` among the curves.
pub(super) fn apply(top: &Section, mut model: Model, read: &[(String, Forwards)]) -> Result<Model> {
    let at = |line: Option<usize>| move |cause: Error| top.place().error(line, cause);
    for (name, forwards) in read {
        model = model.with_fx_forwards(name, forwards.clone()).map_err(at(None))?;
    }
    for (name, section) in named_tables(top, "fx", "EUR", &FX)? {
        let problem = "is given beside column, spot or points; keep one form";
        section.forbid("forwards", section.table.len() > 1, problem)?;
        if let Some(written) = section.get("forwards") {
            let forwards = written.pillars("[time, forward]")?.into_iter().map(|(time, [rate])| (time, rate));
            model = model.with_fx_forwards(name, forwards).map_err(at(section.line))?;
        } else if read.is_empty() {
            let problem = "names a column, but no spread takes its mean from curves; give forwards = \
                [[0, spot], [time, forward], ...]";
            let cause = Error::Spread { currency: name.into(), parameter: "fx", problem: problem.into() };
            return Err(at(section.line)(cause));
        }
    }
    if let Some(entry) = top.get("base_rate") {
        model = with_base_rate(&model, base_rate(&entry, &model)?, top, entry.line())
            .map_err(at(Some(entry.line())))?;
    }
    for (name, section) in named_tables(top, "agreement", "North", &AGREEMENT)? {
        let agreement = agreement(name, &section, &model)?;
        model = model.with_agreement(agreement).map_err(at(section.line))?;
    }
    let Some(under) = top.get("under") else { return Ok(model) };
    model.under(under.text()?).map_err(at(Some(under.line())))
}

/// The tables under `key` in the order of the file, each with its name.
fn named_tables<'a>(
    top: &Section<'a>,
    key: &'static str,
    example: &str,
    keys: &Keys,
) -> Result<Vec<(&'a str, Section<'a>)>> {
    let Some(all) = top.get(key) else { return Ok(Vec::new()) };
    let (heading, mut tables) = (format!("a heading such as [{key}.{example}]"), Vec::new());
    for (name, entry) in all.entries().ok_or_else(|| all.expected(&heading))? {
        let section = entry.section().ok_or_else(|| entry.expected(&heading))?;
        section.check_keys(keys, |_| false)?;
        tables.push((name.trim(), section));
    }
    tables.sort_by_key(|(_, section)| section.line);
    Ok(tables)
}

fn base_rate(entry: &Entry, model: &Model) -> Result<BaseRate> {
    let mut section = entry.section().ok_or_else(|| entry.expected("a [base_rate] heading"))?;
    section.currency = Some("base_rate");
    section.check_keys(&BASE_RATE, |_| false)?;
    let kappa = section.required("mean_reversion", "0.03")?.number()?;
    let sigma = section.required("volatility", "\"80bp\"")?.number()?;
    let correlation = section.required("correlation", "{ EUR = -0.1, all = 0 }")?;
    let named = correlation.entries().unwrap_or(vec![("all", correlation)]);
    let given = |name: &str| named.iter().find(|(other, _)| other.trim().eq_ignore_ascii_case(name));
    let others = given("all").map(|(_, entry)| entry.number()).transpose()?;
    if let Some(spread) =
        model.spreads().iter().find(|spread| others.is_none() && given(spread.name()).is_none())
    {
        let (name, keys) = (spread.name(), listed(named.iter().map(|(name, _)| (*name).into())));
        let problem = format!("with {name} is missing among {keys}; add it, or all = 0 for the rest");
        return Err(correlation.fault(problem));
    }
    let mut own = named.iter().filter(|(name, _)| !name.trim().eq_ignore_ascii_case("all"));
    let rate = BaseRate::new(kappa, sigma, others.unwrap_or(0.into()));
    own.try_fold(rate, |rate, (name, entry)| Ok(rate.correlated(*name, entry.number()?)))
}

/// `model` with the base rate. Under `repair`, correlations that make no valid matrix together become the nearest that do.
fn with_base_rate(model: &Model, rate: BaseRate, top: &Section, line: usize) -> Result<Model> {
    if top.get("correlation").and_then(|entry| entry.section()?.get("repair")?.boolean().ok()) != Some(true) {
        return model.with_base_rate(rate);
    }
    let unchecked = model.with_any_base_rate(rate.clone())?;
    let given = unchecked.processes();
    let Some((nearest, change)) = Correlation::of(&given.correlation).nearest(&given.names)? else {
        return model.with_base_rate(rate);
    };
    let note = format!(
        "the correlations of base_rate and those of the spreads make no valid matrix, so the nearest valid one is used; no \
         entry moved by more than {change:.3}"
    );
    top.place().warn(line, note);
    let repaired = unchecked.with_processes(given.own, &nearest.entries(&given.names)?)?;
    Ok(repaired.with_warnings(model.warnings().to_vec()))
}

fn agreement(name: &str, section: &Section, model: &Model) -> Result<Agreement> {
    let base = model.base();
    let eligible: Vec<&str> = match section.get("eligible") {
        Some(entry) => entry.one_or_more().iter().map(Entry::name).collect::<Result<_>>()?,
        None => model.spreads().iter().map(|spread| spread.name()).chain([base]).collect(),
    };
    let mut agreement = Agreement::new(name, eligible.iter().copied());
    if let Some(entry) = section.get("margin") {
        let on_all = || eligible.iter().map(|name| (*name, entry)).collect();
        for (currency, entry) in entry.entries().unwrap_or_else(on_all) {
            agreement = agreement.margin(currency, margin(&entry)?);
        }
    }
    for (currency, entry) in
        section.get("floor").iter().flat_map(|one| one.entries().unwrap_or(vec![(base, *one)]))
    {
        if of_code(currency, [base].into_iter()).is_none() {
            let problem = "a floor on foreign collateral is not modelled";
            return Err(entry.fault(format!("is on {currency}, but {problem}; only {base} may have one")));
        }
        agreement = agreement.floor(margin(&entry)?);
    }
    Ok(agreement)
}
