//! The tables of a model file that stand beside its spreads: the base rate, the agreements and the FX forwards.

use super::section::{Entry, Keys, Section};
use super::settings::{self, Fx};
use super::source::Source;
use super::spread_entry::{margin, pillars, positive};
use crate::error::{Error, Result};
use crate::model::{Agreement, BaseRate, Correlation, Model, Number, of_code};

pub(super) const BASE_RATE: Keys =
    Keys { place: "under the [base_rate] heading", names: &["mean_reversion", "volatility", "correlation"] };
pub(super) const AGREEMENT: Keys =
    Keys { place: "under an [agreement.NAME] heading", names: &["eligible", "margin", "floor"] };
pub(super) const FX: Keys =
    Keys { place: "under an [fx.CURRENCY] heading", names: &["column", "spot", "points", "forwards"] };

/// A currency's `(time, forward)` pillars.
pub(super) type Forwards = Vec<(Number, Number)>;

/// Each part comes with the line of its heading.
pub(super) struct Terms {
    base_rate: Option<(BaseRate, usize)>,
    repair: bool,
    agreements: Vec<(Agreement, usize)>,
    /// The FX forwards that are written out, and those that are a column of the curves.
    written_fx: Vec<(String, Forwards, usize)>,
    pub(super) fx_columns: Vec<(String, Fx, usize)>,
    under: Option<(String, usize)>,
}

impl Terms {
    /// `all` lists the keys of every kind of table. `currencies` are the spreads' names, and then the base's.
    pub(super) fn parse(top: &Section, all: &[&Keys], currencies: &[&str]) -> Result<Self> {
        let spreads = &currencies[..currencies.len() - 1];
        let repair = top.get("correlation").and_then(|entry| entry.section()?.get("repair")?.boolean().ok());
        let mut terms = Self {
            base_rate: top
                .optional("base_rate", |entry| Ok((base_rate(entry, all, spreads)?, entry.line())))?,
            repair: repair == Some(true),
            agreements: Vec::new(),
            written_fx: Vec::new(),
            fx_columns: Vec::new(),
            under: top.optional("under", |entry| Ok((entry.text()?.into(), entry.line())))?,
        };
        for (name, section, line) in named_tables(top, "agreement", "[agreement.North]", (&AGREEMENT, all))? {
            terms.agreements.push((agreement(name, &section, currencies)?, line));
        }
        for (name, section, line) in named_tables(top, "fx", "[fx.EUR]", (&FX, all))? {
            let Some(written) = section.get("forwards") else {
                let column = settings::pointer(&section.required("column", "\"EURUSD\"")?)?;
                let (spot, points) =
                    (section.optional("spot", positive)?, section.optional("points", positive)?);
                terms.fx_columns.push((name.into(), Fx { column, spot, points, prefix: "" }, line));
                continue;
            };
            if section.table.len() > 1 {
                return Err(written.fault("is given beside column, spot or points; keep one form"));
            }
            let forwards =
                pillars(&written, "[time, forward]")?.into_iter().map(|(time, [rate])| (time, rate));
            terms.written_fx.push((name.into(), forwards.collect(), line));
        }
        Ok(terms)
    }

    /// `model` with these terms, and with the FX forwards that were `read` among the curves.
    pub(super) fn apply(
        self,
        mut model: Model,
        read: Vec<(String, Forwards)>,
        source: &Source,
    ) -> Result<Model> {
        let at = |line: usize| move |cause: Error| source.place.error(line, cause);
        if let Some((name, _, line)) = self.fx_columns.first().filter(|_| read.is_empty()) {
            let problem = "names a column, but no spread takes its mean from curves; give forwards = [[0, spot], [time, forward], ...]";
            return Err(at(*line)(Error::Spread {
                currency: name.clone(),
                parameter: "fx",
                problem: problem.into(),
            }));
        }
        for (name, forwards) in read {
            model =
                model.with_fx_forwards(&name, forwards).map_err(|cause| source.place.error(None, cause))?;
        }
        for (name, forwards, line) in self.written_fx {
            model = model.with_fx_forwards(&name, forwards).map_err(at(line))?;
        }
        if let Some((rate, line)) = self.base_rate {
            let added =
                if self.repair { repaired(&model, rate, (source, line)) } else { model.with_base_rate(rate) };
            model = added.map_err(at(line))?;
        }
        for (agreement, line) in self.agreements {
            model = model.with_agreement(agreement).map_err(at(line))?;
        }
        self.under.into_iter().try_fold(model, |model, (name, line)| model.under(&name).map_err(at(line)))
    }
}

/// The tables under `key` in the order of the file, each with its name and its line.
fn named_tables<'a>(
    top: &Section<'a>,
    key: &'static str,
    example: &str,
    (own, all): (&Keys, &[&Keys]),
) -> Result<Vec<(&'a str, Section<'a>, usize)>> {
    let table = |entry: &Entry<'a>| {
        entry.section().ok_or_else(|| entry.expected(&format!("a heading such as {example}")))
    };
    let mut tables = Vec::new();
    for (name, entry) in top.optional(key, table)?.iter().flat_map(|section| section.entries(key)) {
        let section = table(&entry)?;
        section.check_keys(own, all)?;
        tables.push((name.trim(), section, entry.line()));
    }
    tables.sort_by_key(|(.., line)| *line);
    Ok(tables)
}

fn base_rate(entry: &Entry, all: &[&Keys], spreads: &[&str]) -> Result<BaseRate> {
    let mut section = entry.section().ok_or_else(|| entry.expected("a [base_rate] heading"))?;
    section.currency = Some("base_rate");
    section.check_keys(&BASE_RATE, all)?;
    let (kappa, sigma) = (
        section.required("mean_reversion", "0.03")?.number()?,
        section.required("volatility", "\"80bp\"")?.number()?,
    );
    let correlation = section.required("correlation", "{ EUR = -0.1, all = 0 }")?;
    let Some(named) = correlation.section().map(|table| table.entries("correlation")) else {
        return Ok(BaseRate::new(kappa, sigma, correlation.number()?));
    };
    let given = |name: &str| named.iter().find(|(other, _)| other.trim().eq_ignore_ascii_case(name));
    let others = given("all").map(|(_, entry)| entry.number()).transpose()?;
    if let Some(name) = spreads.iter().find(|name| others.is_none() && given(name).is_none()) {
        let keys: Vec<&str> = named.iter().map(|(name, _)| *name).collect();
        return Err(correlation.fault(format!(
            "with {name} is missing among {}; add it, or all = 0 for the rest",
            keys.join(", ")
        )));
    }
    let mut own = named.iter().filter(|(name, _)| !name.trim().eq_ignore_ascii_case("all"));
    own.try_fold(BaseRate::new(kappa, sigma, others.unwrap_or(0.into())), |rate, (name, entry)| {
        Ok(rate.correlated(*name, entry.number()?))
    })
}

/// `model` with the base rate, and with the nearest valid correlations if those given make no valid matrix together.
fn repaired(model: &Model, rate: BaseRate, (source, line): (&Source, usize)) -> Result<Model> {
    let unchecked = model.with_any_base_rate(rate.clone())?;
    let given = unchecked.processes();
    let Some((nearest, change)) = Correlation::of(&given.correlation).nearest(&given.names)? else {
        return model.with_base_rate(rate);
    };
    let note = format!(
        "the correlations of base_rate and those of the spreads make no valid matrix, so the nearest valid one is used; no \
         entry moved by more than {change:.3}"
    );
    let warnings = model.warnings().iter().cloned().chain([source.place.warning(line, note)]).collect();
    Ok(unchecked.with_processes(given.own, &nearest.entries(&given.names)?)?.with_warnings(warnings))
}

fn agreement(name: &str, section: &Section, currencies: &[&str]) -> Result<Agreement> {
    let names = |entry: &Entry<'_>| -> Result<Vec<String>> {
        entry.items().unwrap_or(vec![*entry]).iter().map(|item| Ok(item.name()?.to_owned())).collect()
    };
    let eligible = section
        .optional("eligible", names)?
        .unwrap_or_else(|| currencies.iter().map(|name| (*name).into()).collect());
    let mut agreement = Agreement::new(name, &eligible);
    if let Some(entry) = section.get("margin") {
        let on_all = || eligible.iter().map(|name| (name.as_str(), entry)).collect();
        for (currency, entry) in entry.section().map_or_else(on_all, |table| table.entries("margin")) {
            agreement = agreement.margin(currency, margin(&entry)?);
        }
    }
    let base = currencies[currencies.len() - 1];
    if let Some(entry) = section.get("floor") {
        for (currency, entry) in entry.section().map_or(vec![(base, entry)], |table| table.entries("floor")) {
            if of_code(currency, [base].into_iter()).is_none() {
                return Err(entry.fault(format!("is on {currency}, but a floor on foreign collateral is not modelled; only {base} may have one")));
            }
            agreement = agreement.floor(margin(&entry)?);
        }
    }
    Ok(agreement)
}
