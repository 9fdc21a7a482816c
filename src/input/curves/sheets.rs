//! Finds each wanted series among the sheets of the curves files.

use std::collections::HashMap;

use super::axes::{Axes, time_advice};
use super::layout::Layout;
use super::series::{Extraction, Series};
use super::wanted::{Role, Wanted, name_in_title};
use crate::error::{Error, Result};
use crate::input::place::{NAMES_SHOWN, ambiguous, excerpt};
use crate::input::settings::Settings;
use crate::input::table::{Found, Names, Table, folded};

/// A table, and the names in it: those of its series, or else those in its header.
pub(super) struct Sheet {
    pub(super) found: Found<Layout>,
    header: Names,
}

impl Sheet {
    pub(super) fn new(found: Found<Layout>, settings: &Settings) -> Self {
        Self { header: Names::new(found.table.names(), settings.kind().words()), found }
    }

    pub(super) fn names(&self) -> &Names {
        self.found.fit.as_ref().map_or(&self.header, |fit| &fit.layout.names)
    }
}

/// Each wanted series, or `None` for a base curve that spreads can do without. There must be at least one sheet.
pub(super) fn gather<'t>(
    sheets: &'t [Sheet],
    wanted: &[Wanted],
    settings: &'t Settings,
) -> Result<Vec<Option<Series<'t>>>> {
    let usable = || sheets.iter().filter_map(|sheet| Some((&*sheet.found.table, sheet.found.layout()?)));
    let places = usable().map(|(table, layout)| positions(table, &layout.names, wanted));
    let places = places.collect::<Result<Vec<_>>>()?;
    for (k, one) in wanted.iter().enumerate() {
        let is_optional = k == 0 && settings.kind().are_spreads() && one.pointer.is_none();
        if !is_optional && !places.iter().flatten().any(|(other, _)| *other == k) {
            return Err(missing(sheets, one, settings));
        }
    }
    let mut gathered: Vec<Option<Series>> = wanted.iter().map(|_| None).collect();
    for ((table, layout), places) in usable().zip(places) {
        let (indices, positions): (Vec<usize>, Vec<usize>) = places.into_iter().unzip();
        let axes = Axes::new(table, &layout.times, layout.list.is_some(), &settings.times)?;
        let all = Extraction { table, layout, axes, settings: &settings.times }.series(&positions)?;
        for (k, series) in indices.into_iter().zip(all) {
            if !series.is_listed {
                table.assign(series.column, content(&wanted[k], settings));
            }
            match &gathered[k] {
                None => gathered[k] = Some(series),
                // Files that each pair one collateral with the base repeat the base's curve.
                Some(first) if first.is_same(&series) => {}
                Some(first) => return Err(found_twice(&wanted[k], first, table)),
            }
        }
    }
    Ok(gathered)
}

/// What a series is to the model.
fn content(wanted: &Wanted, settings: &Settings) -> String {
    let [base, currency] = [wanted.base, wanted.currency].map(excerpt);
    match wanted.role {
        Role::Base => format!("the curve of {base}"),
        Role::Collateral if settings.kind().are_spreads() => format!("the spread of {currency} collateral"),
        Role::Collateral => format!("the curve of {base} under {currency} collateral"),
        Role::Own => format!("{currency}'s own curve"),
        Role::Fx(_) => format!("the FX forwards of {currency}"),
    }
}

/// A refusal for a series that was not found. It blames the sheet that has its name, if one does.
fn missing(sheets: &[Sheet], wanted: &Wanted, settings: &Settings) -> Error {
    let names_it = |sheet: &&Sheet| {
        let mut titles = sheet.found.table.grid.place.titles().take(1);
        !wanted.find(sheet.names()).is_empty()
            || titles.any(|title| name_in_title(&[*wanted], &title).is_some())
    };
    let named = sheets.iter().filter(|sheet| sheet.found.count() == 0).find(names_it);
    let closest = sheets.iter().min_by_key(|sheet| (sheet.found.count() == 0, sheet.found.fit.is_none()));
    let sheet = named.or(closest).unwrap_or(&sheets[0]);
    let table = &sheet.found.table;
    if sheet.found.fit.is_none() {
        return table.missing("the time", time_advice(table, settings.kind().words()));
    }
    let (currency, setting) = (excerpt(wanted.currency), wanted.setting());
    let (section, content) = (wanted.section(), content(wanted, settings));
    let mut remedy = format!("add it, or set {setting} = \"NAME\" in {section} to point to {content}");
    if matches!(wanted.role, Role::Collateral) && !settings.kind().are_spreads() {
        remedy += &format!(" ({currency}'s own curve needs fx_column too)");
    }
    if table.grid.guessed && !currency.is_ascii() {
        remedy += "; the file is not UTF-8, so its names may be misread";
    }
    let shown = if named.is_some() { std::slice::from_ref(sheet) } else { sheets };
    let names = shown.iter().filter(|sheet| sheet.found.fit.is_some()).flat_map(|sheet| sheet.names().all());
    let found = names.filter(|name| !name.is_empty()).take(NAMES_SHOWN).map(|name| excerpt(name)).collect();
    let name = wanted.pointer.map_or(currency.clone(), |pointer| pointer.describe(&currency));
    table.header().error(Error::MissingColumn { name, found, remedy })
}

/// Pairs of a wanted series' index and its position in the table.
fn positions(table: &Table, names: &Names, wanted: &[Wanted]) -> Result<Vec<(usize, usize)>> {
    let (mut positions, mut owners) = (Vec::new(), HashMap::new());
    for (k, one) in wanted.iter().enumerate() {
        let position = match one.find(names)[..] {
            [] => continue,
            [position] => position,
            [first, second, ..] => {
                let [a, b] = [first, second].map(|k| format!("{} (`{}`)", k + 1, excerpt(&names.all()[k])));
                let (currency, setting, section) = (excerpt(one.currency), one.setting(), one.section());
                let [one, other] = [first, second].map(|k| format!("{setting} = {}", k + 1));
                let problem =
                    format!("columns {a} and {b} both match {currency}; in {section}, set {one} or {other}");
                return Err(table.header().error(ambiguous(setting, problem)));
            }
        };
        // Names such as `EUR` and `EUR CSA` share a column only where the model file says so. The same name
        // twice is the model's fault, and is reported as such later.
        let owner = if one.pointer.is_none() { owners.insert(position, one.currency) } else { None };
        if let Some(owner) = owner.filter(|owner| folded(owner) != folded(one.currency)) {
            let [name, owner, other] = [&names.all()[position], owner, one.currency].map(excerpt);
            let problem = format!(
                "the column `{name}` matches both {owner} and {other}; give each a column, or set column = \"NAME\" \
                 in the [[spread]] of {other}"
            );
            return Err(table.header().error(ambiguous("column", problem)));
        }
        positions.push((k, position));
    }
    Ok(positions)
}

fn found_twice(wanted: &Wanted, first: &Series, table: &Table) -> Error {
    let (earlier, later) = (&first.axis.table.grid.place, &table.grid.place);
    let (setting, remedy) = match (&earlier.sheet, &later.sheet) {
        (Some(one), Some(other)) if earlier.path == later.path => {
            ("sheet", format!("set sheet = \"{}\" or \"{}\" in the model file", excerpt(one), excerpt(other)))
        }
        _ => ("curves", "keep each curve in one file".into()),
    };
    let (currency, earlier) = (excerpt(wanted.currency), earlier.name());
    let problem = format!("{currency} is in {} too, with other values; {remedy}", earlier.display());
    table.header().error(ambiguous(setting, problem))
}
