//! The keys of a model file, and the model that they describe.

use std::path::{Path, PathBuf};

use super::section::{Entry, Keys, Section};
use super::settings::{self, Pointer, Settings, Wanted};
use super::source::{Source, excerpt, malformed};
use super::syntax::Document;
use super::times;
use crate::{Correlation, Error, Mean, Model, Number, Result, Spread, Warning, limits};

/// The latest format. Every release reads all the formats before its own.
const VERSION: u64 = 1;
/// A collateral spread past 10% a year is more likely a percentage without its sign.
const LARGE_MEAN: f64 = 0.1;

const TOP: Keys = Keys {
    place: "at the top of the file, above the first [[spread]]",
    names: &[
        "version",
        "base",
        "curves",
        "valuation_date",
        "date_order",
        "time_column",
        "time_unit",
        "base_column",
        "curve_values",
        "curve_unit",
        "sort_rows",
        "spread",
        "correlation",
    ],
};
const SPREAD: Keys = Keys {
    place: "under a [[spread]] heading",
    names: &["name", "mean_reversion", "volatility", "mean", "initial", "theta", "group", "column"],
};
const CORRELATION: Keys = Keys { place: "under the [correlation] heading", names: &["all", "matrix"] };
const ALL: [&Keys; 3] = [&TOP, &SPREAD, &CORRELATION];

/// A model file whose means may still wait for the curves.
pub(super) struct ModelFile {
    base: String,
    base_line: usize,
    /// The curves file, and the line that names it.
    pub(super) curves: Option<(PathBuf, usize)>,
    pub(super) settings: Settings,
    spreads: Vec<Draft>,
    correlation: Correlation,
    correlation_line: Option<usize>,
    warnings: Vec<Warning>,
}

struct Draft {
    name: String,
    mean_reversion: Number,
    volatility: Number,
    mean: Option<Mean>,
    group: Option<String>,
    column: Option<Pointer>,
    line: Option<usize>,
    key_lines: Vec<(&'static str, usize)>,
}

impl ModelFile {
    pub(super) fn parse(source: &Source) -> Result<Self> {
        let mut warnings = Vec::new();
        let document = Document::new(source, &mut warnings);
        let table = document.table()?;
        let top = Section { document: &document, table: &table, line: None, currency: None };
        // First, since a later format may have keys that this one lacks.
        top.optional("version", |entry| check_version(source, entry))?;
        top.check_keys(&TOP, &ALL)?;

        let entries = top.optional("spread", |entry| entry.items().ok_or_else(|| not_spreads(entry)))?;
        let entries = entries.unwrap_or_default();
        limits::check("spreads", entries.len() as u64, limits::SPREADS)
            .map_err(|cause| source.error(None, cause))?;
        let spreads = entries.iter().map(|entry| Draft::parse(entry, &mut warnings));
        let spreads = spreads.collect::<Result<Vec<_>>>()?;
        let (correlation, correlation_line) = correlation(&top, spreads.len())?;
        let base = top.required("base", "\"USD\"")?;
        let file = Self {
            base: base.name()?.into(),
            base_line: base.line(),
            curves: top.optional("curves", |entry| Ok((curves_path(source, entry)?, entry.line())))?,
            settings: Settings::parse(&top)?,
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
            self.warnings.push(source.warning(None, note));
        }
        let groups = || self.spreads.iter().filter_map(|spread| Some((spread.group.as_ref()?, spread.line)));
        let twins = groups().enumerate().find_map(|(k, (group, line))| {
            let is_twin = |other: &String| other != group && other.to_lowercase() == group.to_lowercase();
            let (other, _) = groups().take(k).find(|(other, _)| is_twin(other))?;
            let [one, other] = [other, group].map(|name| excerpt(name));
            Some(
                source
                    .warning(line, format!("`{one}` and `{other}` are two groups; spell them alike for one")),
            )
        });
        self.warnings.extend(twins);
        if self.spreads.is_empty() {
            self.warnings
                .push(source.warning(None, "there is no [[spread]], so there is no choice to value"));
        }
        self
    }

    /// The name and the line of the first spread that leaves its mean to the curves.
    pub(super) fn first_without_mean(&self) -> Option<(&str, Option<usize>)> {
        self.spreads.iter().find(|spread| spread.mean.is_none()).map(|spread| (&*spread.name, spread.line))
    }

    /// The base, then the spreads that leave their means to the curves.
    pub(super) fn columns(&self) -> Vec<Wanted<'_>> {
        let pointer = self.settings.base_column.as_ref();
        let base = Wanted { currency: &self.base, pointer, setting: "base_column" };
        let spreads = self.spreads.iter().filter(|spread| spread.mean.is_none());
        let spreads =
            spreads.map(|s| Wanted { currency: &s.name, pointer: s.column.as_ref(), setting: "column" });
        std::iter::once(base).chain(spreads).collect()
    }

    /// The validated model, given a mean for each spread of [`Self::columns`].
    pub(super) fn into_model(mut self, source: &Source, means: Vec<Mean>) -> Result<Model> {
        let mut means = means.into_iter();
        let spreads = self.spreads.iter_mut().filter_map(|draft| {
            let mean = draft.mean.take().or_else(|| means.next())?;
            let spread = Spread::new(&draft.name, &draft.mean_reversion, &draft.volatility, mean);
            Some(if let Some(group) = &draft.group { spread.in_group(group) } else { spread })
        });
        match Model::new(&self.base, spreads.collect::<Vec<_>>(), self.correlation.clone()) {
            Ok(model) => Ok(model.with_warnings(self.warnings)),
            Err(cause) => Err(source.error(self.line_of(&cause), cause)),
        }
    }

    fn line_of(&self, error: &Error) -> Option<usize> {
        let Error::Spread { currency, parameter, .. } = error else {
            let about_correlation =
                matches!(error, Error::Correlation { .. } | Error::NotSemidefinite { .. });
            return self.correlation_line.filter(|_| about_correlation);
        };
        let named =
            |draft: &&Draft| draft.name == *currency || draft.name.escape_debug().to_string() == *currency;
        // Of a name used twice, the second use is the fault.
        let Some(draft) = self.spreads.iter().rfind(named) else { return Some(self.base_line) };
        draft.key_lines.iter().find(|(key, _)| key == parameter).map(|(_, line)| *line).or(draft.line)
    }
}

impl Draft {
    fn parse(entry: &Entry, warnings: &mut Vec<Warning>) -> Result<Self> {
        let mut section = entry.section().ok_or_else(|| not_spreads(entry))?;
        section.currency = section.optional("name", Entry::name)?;
        section.check_keys(&SPREAD, &ALL)?;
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
            group: section.optional("group", group)?.filter(|group| !group.is_empty()),
            column: section.optional("column", settings::pointer)?,
            line: section.line,
            key_lines: key_lines.collect(),
        })
    }
}

fn not_spreads(entry: &Entry) -> Error {
    entry.fault("must be a list of tables; start each spread with [[spread]], in double brackets")
}

fn check_version(source: &Source, entry: &Entry) -> Result<()> {
    match entry.whole_number().or_else(|| entry.text().ok()?.parse().ok()) {
        Some(1..=VERSION) => Ok(()),
        Some(found @ 1..) => Err(source.error(entry.line(), Error::LaterVersion { found, latest: VERSION })),
        _ => Err(entry.expected("the number of the file format, 1")),
    }
}

fn curves_path(source: &Source, entry: &Entry) -> Result<PathBuf> {
    let name = entry.text()?;
    // In double quotes, the \n of data\new.csv is a line break.
    if name.is_empty() || name.contains(char::is_control) {
        return Err(entry.expected("a path, with / between its parts or in 'single quotes'"));
    }
    let folder = source.path.parent().unwrap_or(Path::new(""));
    let path = folder.join(name);
    Ok(if name.contains('\\') && !path.exists() { folder.join(name.replace('\\', "/")) } else { path })
}

fn mean(section: &Section, warnings: &mut Vec<Warning>) -> Result<Option<Mean>> {
    let mut doubt = None;
    let mut rate = |entry: &Entry| {
        let value = entry.number()?;
        if value.to_f64().abs() > LARGE_MEAN && entry.text().is_err() && doubt.is_none() {
            let currency = excerpt(section.currency.unwrap_or(""));
            let note = format!(
                "{currency}: {value} is a spread of {:.0}% a year; for a percentage write \"{value}%\"",
                value.to_f64() * 100.0
            );
            doubt = Some(section.document.source.warning(entry.line(), note));
        }
        Ok(value)
    };
    let mean = match ["mean", "initial", "theta"].map(|key| section.get(key)) {
        [None, None, None] => return Ok(None),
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
    if let Some(column) = section.get("column") {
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
        let years = match time.text() {
            Ok(text) => times::tenor(text).or_else(|| text.parse().ok()),
            Err(_) => time.number().ok(),
        };
        Ok((years.ok_or_else(|| time.expected("a time in years, or a tenor such as \"6M\""))?, rate(value)?))
    };
    items.iter().map(knot).collect()
}

fn correlation(top: &Section, spreads: usize) -> Result<(Correlation, Option<usize>)> {
    const FORMS: &str = "a [correlation] heading, and under it all = 0.3 or matrix = [[1, 0.3], [0.3, 1]]";
    let missing = |line| match spreads {
        0 | 1 => Ok((Correlation::all(0), None)),
        _ => {
            let problem = format!("correlation is missing; two spreads or more need {FORMS}");
            Err(top.document.source.error(line, malformed(problem)))
        }
    };
    let Some(entry) = top.get("correlation") else { return missing(None) };
    let section = entry.section().ok_or_else(|| entry.expected(FORMS))?;
    section.check_keys(&CORRELATION, &ALL)?;
    match (section.get("all"), section.get("matrix")) {
        (None, None) => missing(section.line),
        (Some(all), None) => Ok((Correlation::all(all.number()?), Some(all.line()))),
        (None, Some(matrix)) => {
            let list = |entry: &Entry<'_>| entry.expected("rows of numbers, such as [[1, 0.3], [0.3, 1]]");
            let row = |row: &Entry| row.items().ok_or_else(|| list(row))?.iter().map(Entry::number).collect();
            let rows = matrix.items().ok_or_else(|| list(&matrix))?;
            let rows = rows.iter().map(row).collect::<Result<Vec<Vec<Number>>>>()?;
            Ok((Correlation::matrix(rows), Some(matrix.line())))
        }
        (Some(_), Some(matrix)) => Err(matrix.fault("is given beside all; keep one form of the correlation")),
    }
}
