//! From curves files to the means that reprice them.
//!
//! The files become named series in [`super::table`]. Here the model's settings give those their meaning: each
//! wanted series is found, sorted and timed, becomes a curve on its own pillars, and is checked.

mod curve;
mod doubts;
mod fx;
mod market;
mod quotes;
mod today;
mod unused;
mod values;
mod wanted;

use std::path::PathBuf;

use curve::Curve;
use market::Market;
use quotes::Quotes;
use unused::Unused;
pub(super) use wanted::{Role, Wanted};

use super::settings::Settings;
use super::source::{Place, excerpt, malformed};
use super::table::{Names, Search, Suitability, Table};
use crate::error::{Error, Result};
use crate::limits;
use crate::model::{Date, Mean};
use crate::warning::Warning;

/// A file's name, and its contents if they are in memory.
pub(super) type File = (PathBuf, Option<Vec<u8>>);

/// What the curves give to a model.
pub(super) struct Curves {
    /// A mean for each wanted currency after the base.
    pub(super) means: Vec<Mean>,
    pub(super) valuation_date: Option<Date>,
    /// A sentence on what was read.
    pub(super) summary: String,
}

/// Reads the series `wanted`, of which the first is the base's, from at least one file. Those that are `overridden` by
/// the model file get a warning if they are there.
pub(super) fn read(
    files: &[File],
    (wanted, overridden): (&[Wanted], &[Wanted]),
    settings: &Settings,
    warnings: &mut Vec<Warning>,
) -> Result<Curves> {
    let (tables, others) = tables(files, wanted, settings, warnings)?;
    let mut all = Vec::new();
    for (wanted, series) in wanted.iter().zip(wanted::gather(&tables, wanted, settings, warnings)?) {
        all.extend(series.map(|series| Quotes::parse(wanted, series, settings, warnings)).transpose()?);
    }
    // Among spreads, the base's column may just hold its spread over itself.
    let is_base = |quotes: &Quotes| matches!(quotes.wanted.role, Role::Base);
    all.retain(|quotes| {
        !(is_base(quotes) && settings.kind().are_spreads() && quotes.floats().all(|x| x == 0.0))
    });
    let today = put_in_time(&mut all, settings, warnings)?;

    let base = all.first().filter(|quotes| is_base(quotes));
    let curve = |quotes: &Quotes| match (quotes.wanted.role, quotes.kind) {
        (Role::Fx(fx), _) => fx::spot_over_forward(quotes, fx, warnings),
        (_, Some(kind)) if kind.are_spreads() => values::forward_spreads(quotes, base, settings),
        _ => values::discount_curve(quotes, settings),
    };
    let curves = all.iter().map(curve).collect::<Result<Vec<Curve>>>()?;
    let times = curve::all_pillars(curves.iter());
    limits::check("pillars of all the curves together", times.len() as u64, limits::PILLARS)
        .map_err(|cause| tables[0].grid.place.error(None, cause))?;

    let market = Market { all: &all, curves: &curves, base: base.map(|_| &curves[0]) };
    let unused = Unused::new(tables.iter().chain(&others), &all);
    warnings.extend(market.doubts(&unused, settings));
    warnings.extend(overridden.iter().filter_map(|series| unused.overridden(series)));
    warnings.extend(times.last().into_iter().flat_map(|end| doubts::pillars(&all, &curves, end)));
    let is_known =
        settings.times.valuation_date.is_some() || !all.iter().any(|q| q.series.axis.times.order_is_open);
    Ok(Curves {
        means: market.means(&times),
        valuation_date: today.filter(|_| is_known),
        summary: market.summary(&tables, settings),
    })
}

/// The tables that hold wanted series, and the others. If none does, the first list has the likeliest table, so
/// that a refusal can say what it lacks.
fn tables(
    files: &[File],
    wanted: &[Wanted],
    settings: &Settings,
    warnings: &mut Vec<Warning>,
) -> Result<(Vec<Table>, Vec<Table>)> {
    let search = Search {
        times: &settings.times,
        value_words: settings.kind().words(),
        count: &|names: &Names| wanted.iter().filter(|one| !one.find(names).is_empty()).count(),
        complete: wanted.len(),
        name_in_title: &|title| wanted::name_in_title(wanted, title),
    };
    let (mut used, mut others) = (Vec::new(), Vec::new());
    for (path, contents) in files {
        let tables = Table::read(path, contents.as_deref(), settings.sheet.as_deref(), &search)?;
        let (usable, mut rest): (Vec<_>, Vec<_>) =
            tables.into_iter().partition(|table| table.suitability() >= Suitability::Usable(0));
        rest.sort_by_key(Table::suitability);
        match rest.last().map(Table::suitability) {
            _ if !usable.is_empty() => used.extend(usable),
            Some(Suitability::Unusable(1.., _))
                if files.len() > 1 && (search.count)(rest[rest.len() - 1].names()) == 0 =>
            {
                warnings.push(
                    Place::file(path)
                        .warning(None, "the file is not used, since it has none of the model's curves"),
                );
            }
            Some(Suitability::Unusable(1.., _)) => used.extend(rest.pop()),
            _ => return Err(Place::file(path).error(None, no_header(wanted))),
        }
        others.extend(rest);
    }
    if used.is_empty() {
        used.extend(others.pop());
    }
    Ok((used, others))
}

fn no_header(wanted: &[Wanted]) -> Error {
    let mut names: Vec<String> = wanted.iter().map(|wanted| excerpt(wanted.currency)).collect();
    names.dedup();
    malformed(format!(
        "found no header; one row must name a time column (Date, Years, Time or Tenor), and either a column for each \
         of {}, or a column of curve names and one of values",
        names.join(", ")
    ))
}

/// Sorts every series and counts its times in years. Returns the valuation date, if anything gives one.
fn put_in_time(all: &mut [Quotes], settings: &Settings, warnings: &mut Vec<Warning>) -> Result<Option<Date>> {
    // Once the base's factors have shown that the rows are only shuffled, the other curves need not show it again.
    let mut are_shuffled = false;
    for quotes in all.iter_mut() {
        are_shuffled |= quotes.sort(are_shuffled, settings, warnings)?;
    }
    all.iter()
        .filter(|quotes| quotes.holds_factors())
        .try_for_each(|quotes| values::check_level(quotes, settings))?;
    let today = today::valuation_date(all, settings, warnings)?;
    for quotes in all {
        quotes.count_years(today)?;
        today::check_business_days(quotes, settings, warnings)?;
        warnings.extend(today::compare_time_columns(quotes, today, settings));
    }
    Ok(today)
}
