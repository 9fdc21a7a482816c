//! The keys of a model file, and the model that they describe.

use std::path::PathBuf;

use super::correlations::{self, CORRELATION};
use super::curves::{Curves, Role, Wanted};
use super::section::{Entry, Keys, Section};
use super::settings::Settings;
use super::source::{Source, excerpt};
use super::spread_entry::{SPREAD, SpreadEntry, not_spreads};
use super::syntax::Document;
use super::table::Accounts;
use super::terms::{AGREEMENT, BASE_RATE, FX, Terms};
use crate::error::{Error, Result};
use crate::limits;
use crate::model::{Correlation, Model, Spread};
use crate::warning::Warning;

/// The latest format. Every release reads all the formats before its own.
pub(super) const VERSION: u64 = 1;

const TOP: Keys = Keys {
    place: "at the top of the file, above the first [[spread]]",
    names: &[
        "version",
        "base",
        "curves",
        "sheet",
        "columns",
        "where",
        "valuation_date",
        "date_order",
        "time_column",
        "time_unit",
        "days_per_year",
        "base_column",
        "curve_values",
        "compounding",
        "day_count",
        "curve_unit",
        "sort_rows",
        "spread",
        "correlation",
        "base_rate",
        "agreement",
        "under",
        "fx",
    ],
};
const ALL: [&Keys; 6] = [&TOP, &SPREAD, &CORRELATION, &BASE_RATE, &AGREEMENT, &FX];

/// A model file whose means may still wait for the curves.
pub(super) struct ModelFile {
    base: String,
    base_line: usize,
    /// The curves files, and the line that names them.
    pub(super) curves: Option<(Vec<PathBuf>, usize)>,
    pub(super) settings: Settings,
    spreads: Vec<SpreadEntry>,
    correlation: Correlation,
    correlation_line: Option<usize>,
    terms: Terms,
    warnings: Vec<Warning>,
}

impl ModelFile {
    pub(super) fn parse(source: &Source, accounts: &mut Accounts) -> Result<Self> {
        let mut warnings = Vec::new();
        let document = Document::new(source, &mut warnings);
        let table = document.table()?;
        let top = Section { document: &document, table: &table, line: None, currency: None };
        // First, since a later format may have keys that this one lacks.
        top.optional("version", |entry| check_version(source, entry))?;
        top.check_keys(&TOP, &ALL)?;

        let settings = Settings::parse(&top)?;
        let entries = top.optional("spread", |entry| entry.items().ok_or_else(|| not_spreads(entry)))?;
        let entries = entries.unwrap_or_default();
        limits::check("spreads", entries.len() as u64, limits::SPREADS)
            .map_err(|cause| source.place.error(None, cause))?;
        let spreads = entries.iter().map(|entry| SpreadEntry::parse(entry, &ALL, &settings, &mut warnings));
        let spreads = spreads.collect::<Result<Vec<_>>>()?;
        let names: Vec<&str> = spreads.iter().map(|spread| spread.name.as_str()).collect();
        let (correlation, correlation_line) =
            correlations::parse(&top, &ALL, &names, accounts, &mut warnings)?;
        let base = top.required("base", "\"USD\"")?;
        let file = Self {
            base: base.name()?.into(),
            base_line: base.line(),
            terms: Terms::parse(&top, &ALL, &[&names[..], &[base.name()?]].concat())?,
            curves: top.optional("curves", |entry| Ok((curves_paths(entry)?, entry.line())))?,
            settings,
            spreads,
            correlation,
            correlation_line,
            warnings,
        };
        Ok(file.noting_doubts(source))
    }

    fn noting_doubts(mut self, source: &Source) -> Self {
        let names = self.spreads.iter().flat_map(|spread| [Some(&spread.name), spread.group.as_ref()]);
        if let Some(name) =
            names.flatten().chain([&self.base]).find(|name| source.guessed && !name.is_ascii())
        {
            let note = format!("the file is not UTF-8; if `{}` is misspelt, save it as UTF-8", excerpt(name));
            self.warnings.push(source.place.warning(None, note));
        }
        let groups = || self.spreads.iter().filter_map(|spread| Some((spread.group.as_ref()?, spread.line)));
        let twins = groups().enumerate().find_map(|(k, (group, line))| {
            let is_twin = |other: &String| other != group && other.to_lowercase() == group.to_lowercase();
            let (other, _) = groups().take(k).find(|(other, _)| is_twin(other))?;
            let [one, other] = [other, group].map(|name| excerpt(name));
            Some(
                source
                    .place
                    .warning(line, format!("`{one}` and `{other}` are two groups; spell them alike for one")),
            )
        });
        self.warnings.extend(twins);
        if self.spreads.is_empty() {
            self.warnings
                .push(source.place.warning(None, "there is no [[spread]], so there is no choice to value"));
        }
        self
    }

    /// The name and the line of the first spread that leaves its mean to the curves.
    pub(super) fn first_without_mean(&self) -> Option<(&str, Option<usize>)> {
        self.spreads.iter().find(|spread| spread.mean.is_none()).map(|spread| (&*spread.name, spread.line))
    }

    /// The base's series, then those of the spreads that leave their means to the curves, then any other FX forwards.
    pub(super) fn wanted(&self) -> Vec<Wanted<'_>> {
        let (base, pointer) = (self.base.as_str(), self.settings.base_column.as_ref());
        let mut wanted = vec![Wanted { base, currency: base, pointer, role: Role::Base, margin: None }];
        for spread in self.spreads.iter().filter(|spread| spread.mean.is_none()) {
            let role = if spread.fx.is_some() { Role::Own } else { Role::Collateral };
            let (pointer, margin) = (spread.column.as_ref(), spread.margin.as_ref());
            let curve = Wanted { base, currency: &spread.name, pointer, role, margin };
            wanted.push(curve);
            wanted.extend(spread.fx.as_ref().map(|fx| Wanted {
                pointer: Some(&fx.column),
                role: Role::Fx(fx),
                ..curve
            }));
        }
        for (currency, fx, _) in &self.terms.fx_columns {
            wanted.push(Wanted {
                base,
                currency,
                pointer: Some(&fx.column),
                role: Role::Fx(fx),
                margin: None,
            });
        }
        wanted
    }

    /// The series of the spreads that have a mean of their own, and so take none from the curves.
    pub(super) fn with_own_means(&self) -> Vec<Wanted<'_>> {
        let names = self.spreads.iter().filter(|spread| spread.mean.is_some()).map(|spread| &*spread.name);
        let (base, role) = (self.base.as_str(), Role::Collateral);
        names.map(|currency| Wanted { base, currency, pointer: None, role, margin: None }).collect()
    }

    /// The validated model. `curves` must give a mean to each spread that has none of its own.
    pub(super) fn into_model(mut self, source: &Source, mut curves: Option<Curves>) -> Result<Model> {
        let mut means =
            curves.as_mut().map(|curves| std::mem::take(&mut curves.means)).unwrap_or_default().into_iter();
        let spreads = self.spreads.iter_mut().filter_map(|entry| {
            let mean = entry.mean.take().or_else(|| means.next())?;
            let mean = if let Some(margin) = &entry.margin { mean.plus(margin) } else { mean };
            let spread = Spread::new(&entry.name, &entry.mean_reversion, &entry.volatility, mean);
            Some(if let Some(group) = &entry.group { spread.in_group(group) } else { spread })
        });
        let mut model = Model::new(&self.base, spreads.collect::<Vec<_>>(), self.correlation.clone())
            .map_err(|cause| source.place.error(self.line_of(&cause), cause))?;
        if let Some(date) =
            curves.as_ref().map_or(self.settings.times.valuation_date, |curves| curves.valuation_date)
        {
            model = model.with_valuation_date(date);
        }
        let (summary, fx) = curves.map(|curves| (curves.summary, curves.fx)).unzip();
        let model = summary.into_iter().fold(model, Model::with_curves_summary).with_warnings(self.warnings);
        self.terms.apply(model, fx.unwrap_or_default(), source)
    }

    fn line_of(&self, error: &Error) -> Option<usize> {
        let Error::Spread { currency, parameter, .. } = error else {
            let about_correlation =
                matches!(error, Error::Correlation { .. } | Error::NotSemidefinite { .. });
            return self.correlation_line.filter(|_| about_correlation);
        };
        let named = |entry: &&SpreadEntry| {
            entry.name == *currency || entry.name.escape_debug().to_string() == *currency
        };
        // Of a name used twice, the second use is the fault.
        let Some(entry) = self.spreads.iter().rfind(named) else { return Some(self.base_line) };
        entry.key_lines.iter().find(|(key, _)| key == parameter).map(|(_, line)| *line).or(entry.line)
    }
}

fn check_version(source: &Source, entry: &Entry) -> Result<()> {
    match entry.whole_number().or_else(|| entry.text().ok()?.parse().ok()) {
        Some(1..=VERSION) => Ok(()),
        Some(found @ 1..) => {
            Err(source.place.error(entry.line(), Error::LaterVersion { found, latest: VERSION }))
        }
        _ => Err(entry.expected("the number of the file format, 1")),
    }
}

/// One path, or a list of them.
fn curves_paths(entry: &Entry) -> Result<Vec<PathBuf>> {
    match entry.items() {
        Some(items) if !items.is_empty() => items.iter().map(Entry::path).collect(),
        _ => Ok(vec![entry.path()?]),
    }
}
