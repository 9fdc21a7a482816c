//! The series that a model needs, and where in its curves files they are.

use std::collections::HashMap;

use crate::error::{Error, Result};
use crate::input::settings::{Fx, Settings};
use crate::input::source::{ambiguous, excerpt};
use crate::input::table::{Names, Pointer, Series, Suitability, Table, folded, words};
use crate::model::Number;
use crate::warning::Warning;

/// The most names that a refusal lists.
const NAMES_SHOWN: usize = 20;

/// What a series stands for.
#[derive(Clone, Copy)]
pub(in crate::input) enum Role<'a> {
    /// The base currency's curve under its own collateral.
    Base,
    /// The base currency's curve under another collateral, or the spread between the two.
    Collateral,
    /// Another currency's own overnight curve. Its FX forwards are the next series wanted.
    Own,
    Fx(&'a Fx),
}

/// A series that the model needs.
#[derive(Clone, Copy)]
pub(in crate::input) struct Wanted<'a> {
    pub(in crate::input) base: &'a str,
    pub(in crate::input) currency: &'a str,
    pub(in crate::input) pointer: Option<&'a Pointer>,
    pub(in crate::input) role: Role<'a>,
    /// The agreement's margin on this collateral.
    pub(in crate::input) margin: Option<&'a Number>,
}

impl Wanted<'_> {
    /// The positions of the names that could be this series.
    pub(super) fn find(&self, names: &Names) -> Vec<usize> {
        if let Some(pointer) = self.pointer {
            return names.pointed(pointer);
        }
        let discounted = if matches!(self.role, Role::Own) { self.currency } else { self.base };
        let spellings = ["in", "under"].map(|word| format!("{discounted} {word} {}", self.currency));
        let mut found = std::iter::once(self.currency)
            .chain(spellings.iter().map(String::as_str))
            .map(|n| names.named(n));
        found.find(|found| !found.is_empty()).unwrap_or(&[]).to_vec()
    }

    /// The key of the model file that points to the series.
    fn setting(&self) -> &'static str {
        match self.role {
            Role::Base => "base_column",
            Role::Collateral | Role::Own => "column",
            Role::Fx(_) => "fx_column",
        }
    }

    /// Where that key stands, to end the sentence "set it in …".
    pub(super) fn section(&self) -> String {
        match self.role {
            Role::Base => "the model file".into(),
            _ => format!("the [[spread]] of {}", excerpt(self.currency)),
        }
    }

    fn missing(&self, tables: &[Table], settings: &Settings) -> Error {
        let [base, currency] = [self.base, self.currency].map(excerpt);
        let content = match self.role {
            Role::Base => format!("the curve of {base}"),
            Role::Collateral if settings.kind().are_spreads() => {
                format!("the spread of {currency} collateral")
            }
            Role::Collateral => format!(
                "the curve of {base} under {currency} collateral ({currency}'s own curve needs fx_column too)"
            ),
            Role::Own => format!("{currency}'s own curve"),
            Role::Fx(_) => "the FX forwards".into(),
        };
        let mut remedy = format!(
            "add it, or set {} = \"NAME\" in {} to point to {content}",
            self.setting(),
            self.section()
        );
        if tables.iter().any(|table| table.grid.guessed) && !currency.is_ascii() {
            remedy += "; the file is not UTF-8, so its names may be misread";
        }
        missing_column(tables, &currency, self.pointer, remedy)
    }

    fn ambiguous(&self, table: &Table, first: usize, second: usize) -> Error {
        let [a, b] = [first, second].map(|k| format!("{} (`{}`)", k + 1, excerpt(&table.names().all()[k])));
        let problem = format!(
            "columns {a} and {b} both match {}; remove one, or give the right one's name or position with {} in {}",
            excerpt(self.currency),
            self.setting(),
            self.section()
        );
        table.header_row().error(ambiguous(self.setting(), problem))
    }
}

/// A refusal for a column that none of `tables` has. There must be at least one table.
pub(super) fn missing_column(
    tables: &[Table],
    what: &str,
    pointer: Option<&Pointer>,
    remedy: String,
) -> Error {
    let name = match pointer {
        None => what.into(),
        Some(Pointer::Name(name)) => format!("{what} (`{}`)", excerpt(name)),
        Some(Pointer::Position(column)) => format!("{what} (position {})", column + 1),
    };
    let names = tables.iter().flat_map(|table| table.names().all()).filter(|name| !name.is_empty());
    let found = names.take(NAMES_SHOWN).map(|name| excerpt(name)).collect();
    tables[0].header_row().error(Error::MissingColumn { name, found, remedy })
}

/// The name of the one series in a file or a sheet whose title is `title`, such as `eur_2025-02-10`.
pub(super) fn name_in_title(wanted: &[Wanted], title: &str) -> Option<String> {
    let names = Names::new(vec![title.into()], &[]);
    if wanted
        .iter()
        .any(|one| matches!(one.pointer, None | Some(Pointer::Name(_))) && !one.find(&names).is_empty())
    {
        return Some(title.into());
    }
    let title = words(title);
    let mut named = wanted.iter().filter(|one| title.contains(&one.currency.to_lowercase()));
    let first = named.next()?;
    named.all(|other| other.currency == first.currency).then(|| first.currency.into())
}

/// Each wanted series, or `None` for a base curve that spreads can do without. There must be at least one table.
pub(super) fn gather<'t>(
    tables: &'t [Table],
    wanted: &[Wanted],
    settings: &Settings,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Option<Series<'t>>>> {
    let places = tables.iter().map(|table| positions(table, wanted)).collect::<Result<Vec<_>>>()?;
    for (k, one) in wanted.iter().enumerate() {
        let is_optional = k == 0 && settings.kind().are_spreads() && one.pointer.is_none();
        if !is_optional && !places.iter().flatten().any(|(other, _)| *other == k) {
            return Err(one.missing(tables, settings));
        }
    }
    let mut gathered: Vec<Option<Series>> = wanted.iter().map(|_| None).collect();
    for (table, places) in tables.iter().zip(places) {
        if !matches!(table.suitability(), Suitability::Usable(_)) {
            let remedy = "name a column of times Date, Years, Time or Tenor, or set time_column = \"NAME\" in the model file";
            let pointer = settings.times.column.as_ref();
            return Err(missing_column(std::slice::from_ref(table), "the time", pointer, remedy.into()));
        }
        let (indices, positions): (Vec<usize>, Vec<usize>) = places.into_iter().unzip();
        for (k, series) in indices.into_iter().zip(table.series(&positions, &settings.times, warnings)?) {
            match &gathered[k] {
                None => gathered[k] = Some(series),
                // Files that each pair one collateral with the base repeat the base's curve.
                Some(first) if is_same(first, &series) => {}
                Some(first) => return Err(found_twice(&wanted[k], first, table)),
            }
        }
    }
    Ok(gathered)
}

/// Pairs of a wanted series' index and its position in the table.
fn positions(table: &Table, wanted: &[Wanted]) -> Result<Vec<(usize, usize)>> {
    let (mut positions, mut owners) = (Vec::new(), HashMap::new());
    for (k, one) in wanted.iter().enumerate() {
        let position = match one.find(table.names())[..] {
            [] => continue,
            [position] => position,
            [first, second, ..] => return Err(one.ambiguous(table, first, second)),
        };
        // Names such as `EUR` and `EUR CSA` share a column only where the model file says so. The same name
        // twice is the model's fault, and is reported as such later.
        let owner = if one.pointer.is_none() { owners.insert(position, one.currency) } else { None };
        if let Some(owner) = owner.filter(|owner| folded(owner) != folded(one.currency)) {
            let [name, owner, other] = [&table.names().all()[position], owner, one.currency].map(excerpt);
            let problem = format!(
                "the column `{name}` matches both {owner} and {other}; give each a column, or set column = \"NAME\" \
                 in the [[spread]] of {other}"
            );
            return Err(table.header_row().error(ambiguous("column", problem)));
        }
        positions.push((k, position));
    }
    Ok(positions)
}

fn is_same(one: &Series, other: &Series) -> bool {
    let same = |(a, b): (&usize, &usize)| one.time(*a) == other.time(*b) && one.value(*a) == other.value(*b);
    one.unit == other.unit
        && one.points.len() == other.points.len()
        && one.points.iter().zip(&other.points).all(same)
}

fn found_twice(wanted: &Wanted, first: &Series, table: &Table) -> Error {
    let (earlier, later) = (&first.row(first.points[0]).grid.place, &table.grid.place);
    let (setting, remedy) = match (&earlier.sheet, &later.sheet) {
        (Some(one), Some(other)) if earlier.path == later.path => {
            ("sheet", format!("set sheet = \"{}\" or \"{}\" in the model file", excerpt(one), excerpt(other)))
        }
        _ => ("curves", "keep each curve in one file".into()),
    };
    let problem = format!(
        "{} is in {} too, with other values; {remedy}",
        excerpt(wanted.currency),
        earlier.name().display()
    );
    table.header_row().error(ambiguous(setting, problem))
}
