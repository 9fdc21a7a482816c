//! From a model file to the model that it describes.

use super::curves::{self, Curves, Role, Wanted};
use super::keys::TOP;
use super::place::excerpt;
use super::section::{Entry, Section};
use super::settings::{Fx, Settings};
use super::source::{self, Source};
use super::spread_entry::SpreadEntry;
use super::syntax::Document;
use super::table::Accounts;
use super::{correlations, terms};
use crate::error::{Error, Result};
use crate::limits;
use crate::model::Model;

/// The latest format. Every release reads all the formats before its own.
pub(super) const VERSION: u64 = 1;

/// The validated model. Curves files that are `given` take the place of those that it names.
pub(super) fn read(source: &Source, given: &[curves::File], accounts: &mut Accounts) -> Result<Model> {
    let document = Document::new(source);
    let table = document.table()?;
    let top = Section { document: &document, table: &table, line: None, currency: None };
    // First, since a later format may have keys that this one lacks.
    top.optional("version", |entry| check_version(source, entry))?;
    top.check_keys(&TOP, |_| false)?;

    let settings = Settings::parse(&top)?;
    let spreads = SpreadEntry::all(&top, &settings)?;
    let names: Vec<&str> = spreads.iter().map(|spread| spread.name).collect();
    let (correlation, correlation_line) = correlations::parse(&top, &names, accounts)?;
    let base = top.required("base", "\"USD\"")?;
    let file = ModelFile { base: base.name()?, fx: terms::fx_columns(&top)?, top, settings, spreads };
    file.doubt_names(source);
    let curves = file.curves(given, accounts)?;

    let mut means = curves.means.into_iter();
    let spreads =
        file.spreads.iter().filter_map(|one| Some(one.with_mean(one.mean.clone().or_else(|| means.next())?)));
    let line_of = |cause: &Error| match cause {
        Error::Spread { currency, parameter, .. } => file.line_of(currency, parameter).or(Some(base.line())),
        Error::Correlation { .. } | Error::NotSemidefinite { .. } => correlation_line,
        _ => None,
    };
    let model = Model::new(file.base, spreads.collect::<Vec<_>>(), correlation)
        .map_err(|cause| source.place.error(line_of(&cause), cause))?;
    let model = curves.valuation_date.into_iter().fold(model, Model::with_valuation_date);
    terms::apply(&file.top, curves.summary.into_iter().fold(model, Model::with_curves_summary), &curves.fx)
}

/// A model file whose means may still wait for the curves.
struct ModelFile<'a> {
    top: Section<'a>,
    base: &'a str,
    settings: Settings,
    spreads: Vec<SpreadEntry<'a>>,
    /// The columns of FX forwards that have tables of their own.
    fx: Vec<(&'a str, Fx)>,
}

impl ModelFile<'_> {
    fn doubt_names(&self, Source { place, guessed, .. }: &Source) {
        let names = self.spreads.iter().flat_map(|spread| [Some(spread.name), spread.group.as_deref()]);
        source::doubt_spelling(place, names.flatten().chain([self.base]).filter(|_| *guessed));
        let groups = || self.spreads.iter().filter_map(|one| Some((one.group.as_ref()?, one.section.line)));
        let twins = groups().enumerate().find_map(|(k, (group, line))| {
            let is_twin = |other: &String| other != group && other.to_lowercase() == group.to_lowercase();
            let (other, _) = groups().take(k).find(|(other, _)| is_twin(other))?;
            Some((excerpt(other), excerpt(group), line))
        });
        if let Some((one, other, line)) = twins {
            place.warn(line, format!("`{one}` and `{other}` are two groups; spell them alike for one"));
        }
        if self.spreads.is_empty() {
            place.warn(None, "there is no [[spread]], so there is no choice to value");
        }
    }

    /// What the curves give. They have a mean for each spread that has none of its own.
    fn curves(&self, given: &[curves::File], accounts: &mut Accounts) -> Result<Curves> {
        let (place, entry) = (self.top.place(), self.top.get("curves"));
        let items = entry.map(|entry| entry.items().filter(|items| !items.is_empty()).unwrap_or(vec![entry]));
        let named =
            items.iter().flatten().map(|item| Ok((item.path()?, None))).collect::<Result<Vec<_>>>()?;
        let (files, line) = (if given.is_empty() { &named } else { given }, entry.map(|entry| entry.line()));
        place.check_limit("curves files", files.len(), limits::CURVES_FILES)?;
        match (self.spreads.iter().find(|spread| spread.mean.is_none()), files.first()) {
            (None, None) => {}
            (Some(_), Some(_)) => {
                // A file that cannot be opened is more likely a fault of the line that names it.
                let is_unreadable =
                    |cause: &Error| given.is_empty() && matches!(cause, Error::Unreadable { .. });
                return curves::read(files, self.wanted(), &self.settings, accounts).map_err(|error| {
                    match &error {
                        Error::File { cause, .. } if is_unreadable(cause) => place.error(line, error),
                        _ => error,
                    }
                });
            }
            (Some(spread), None) => {
                let problem = "is missing; give mean, or initial and theta, or name a curves file with \
                               curves = \"FILE\" or ‹curves›";
                let cause = Error::Spread {
                    currency: spread.name.into(),
                    parameter: "mean",
                    problem: problem.into(),
                };
                return Err(place.error(spread.section.line, cause));
            }
            (None, Some((path, _))) => {
                let note = format!(
                    "{} is not used, since every spread has a mean of its own; remove mean (or initial and theta, \
                     forward_spreads or discount_factors) from the spreads that should follow the curves",
                    path.display()
                );
                if !given.is_empty() {
                    return Err(place.error(None, Error::setting("curves", note)));
                }
                place.warn(line, note);
            }
        }
        Ok(Curves { valuation_date: self.settings.times.valuation_date, ..Curves::default() })
    }

    /// The series to read: the base's, those of the spreads that leave their means to the curves, and any other FX
    /// forwards. Then those that the spreads' own means override.
    fn wanted(&self) -> [Vec<Wanted<'_>>; 2] {
        let base = self.base;
        let series = |currency, role, pointer| Wanted { base, currency, pointer, role, margin: None };
        let mut wanted = [vec![series(base, Role::Base, self.settings.base_column.as_ref())], Vec::new()];
        for spread in &self.spreads {
            let role = if spread.fx.is_some() { Role::Own } else { Role::Collateral };
            let curve = Wanted {
                margin: spread.margin.as_ref(),
                ..series(spread.name, role, spread.column.as_ref())
            };
            wanted[usize::from(spread.mean.is_some())].push(curve);
            wanted[0].extend(spread.fx.iter().map(|fx| series(spread.name, Role::Fx(fx), Some(&fx.column))));
        }
        wanted[0].extend(self.fx.iter().map(|(name, fx)| series(name, Role::Fx(fx), Some(&fx.column))));
        wanted
    }

    /// The line of a spread's key, or else of its heading. Of a name used twice, the second use is the fault.
    fn line_of(&self, currency: &str, key: &'static str) -> Option<usize> {
        let is_named =
            |one: &&SpreadEntry| one.name == currency || one.name.escape_debug().to_string() == currency;
        let section = &self.spreads.iter().rfind(is_named)?.section;
        section.get(key).map(|entry| entry.line()).or(section.line)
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
