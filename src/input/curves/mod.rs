//! From curves files to the means that reprice them.
//!
//! [`super::table`] finds the header of each file. Here the model's settings give the series under it their meaning:
//! each wanted one is found, sorted and timed, becomes a curve on its own pillars, and is checked.

mod axes;
mod curve;
mod days;
mod doubts;
mod fx;
mod layout;
mod market;
mod quotes;
mod series;
mod sheets;
mod today;
mod unused;
mod values;
mod wanted;

use std::path::PathBuf;

use curve::Curve;
use market::Market;
use quotes::Quotes;
use sheets::Sheet;
use unused::Unused;
pub(super) use wanted::{Role, Wanted};

use super::settings::{Settings, Values};
use super::source::Place;
use super::table::vocabulary::{DAY, PILLAR, SERIES, VALUE};
use super::table::{self, Accounts, Table};
use super::terms::Forwards;
use crate::error::Result;
use crate::limits;
use crate::model::{Date, Mean};
use crate::warning::Warning;

/// A file's name, and its contents if they are in memory.
pub(super) type File = (PathBuf, Option<Vec<u8>>);

/// What the curves give to a model.
pub(super) struct Curves {
    /// A mean for each wanted currency after the base.
    pub(super) means: Vec<Mean>,
    /// The FX forwards of each currency that has them.
    pub(super) fx: Vec<(String, Forwards)>,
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
    accounts: &mut Accounts,
    warnings: &mut Vec<Warning>,
) -> Result<Curves> {
    let sheets = open(files, wanted, settings, accounts, warnings)?;
    let tables: Vec<&Table> =
        sheets.iter().filter(|sheet| sheet.found.count() > 0).map(|sheet| &*sheet.found.table).collect();
    let mut all = Vec::new();
    for (wanted, series) in wanted.iter().zip(sheets::gather(&sheets, wanted, settings, warnings)?) {
        all.extend(series.map(|series| Quotes::parse(wanted, series, settings, warnings)).transpose()?);
    }
    // Among spreads, the base's column may just hold its spread over itself.
    let is_base = |quotes: &Quotes| matches!(quotes.wanted.role, Role::Base);
    all.retain(|quotes| {
        !(is_base(quotes) && settings.kind().are_spreads() && quotes.floats().all(|x| x == 0.0))
    });
    let today = put_in_time(&mut all, settings, warnings)?;

    for quotes in &all {
        let meaning = |quote: &quotes::Quote| {
            let noun = quotes.kind.map_or("FX forward", Values::noun);
            (
                quotes.series.row(quote.point),
                format!("{}: {noun} {} at {:.4} years", quotes.label(), quote.value, quote.years.to_f64()),
            )
        };
        quotes.series.axis.table.understand(quotes.pillars.iter().take(2).map(meaning));
    }

    let base = all.first().filter(|quotes| is_base(quotes));
    let mut all_fx = Vec::new();
    let curve = |quotes: &Quotes| match (quotes.wanted.role, quotes.kind) {
        (Role::Fx(fx), _) => fx::spot_over_forward(quotes, fx, warnings).map(|(spot, curve)| {
            let forwards = curve.0.iter().map(|(time, ratio)| (time.clone(), spot.clone() / ratio));
            all_fx.push((
                quotes.wanted.currency.into(),
                [(0.into(), spot.clone())].into_iter().chain(forwards).collect(),
            ));
            curve
        }),
        (_, Some(kind)) if kind.are_spreads() => values::forward_spreads(quotes, base, settings),
        _ => values::discount_curve(quotes, settings),
    };
    let curves = all.iter().map(curve).collect::<Result<Vec<Curve>>>()?;
    let bears_on_means =
        |quotes: &Quotes| !matches!(quotes.wanted.role, Role::Fx(fx) if fx.prefix.is_empty());
    let count = all.partition_point(bears_on_means);
    let times = curve::all_pillars(curves[..count].iter());
    limits::check("pillars of all the curves together", times.len() as u64, limits::PILLARS)
        .map_err(|cause| tables[0].grid.place.error(None, cause))?;

    let market = Market { all: &all, curves: &curves, base: base.map(|_| &curves[0]) };
    let unused = Unused::new(sheets.iter().map(|sheet| (&*sheet.found.table, sheet.names())), &all);
    warnings.extend(market.doubts(&unused, settings));
    warnings
        .extend(overridden.iter().filter_map(|series| unused.overridden(series, settings.kind().words())));
    warnings.extend(
        times.last().into_iter().flat_map(|end| doubts::pillars(&all[..count], &curves[..count], end)),
    );
    let is_known =
        settings.times.valuation_date.is_some() || !all.iter().any(|q| q.series.axis.times.order_is_open);
    Ok(Curves {
        means: market.means(&times),
        fx: all_fx,
        valuation_date: today.filter(|_| is_known),
        summary: market.summary(&tables, settings),
    })
}

/// The sheets of all the files. There is at least one.
fn open(
    files: &[File],
    wanted: &[Wanted],
    settings: &Settings,
    accounts: &mut Accounts,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Sheet>> {
    let mut sheets: Vec<Sheet> = Vec::new();
    for (path, contents) in files {
        let first = sheets.len();
        for grid in table::grids(path, contents.as_deref(), &settings.selection)? {
            sheets.push(Sheet::new(layout::find(&grid, wanted, settings, warnings)?, settings));
        }
        if sheets[first..].iter().all(|sheet| sheet.found.count() == 0) {
            let note = "the file is not used, since none of the model's curves was found in it; ctd inspect shows its columns";
            warnings.push(Place::file(path).warning(None, note));
        }
    }
    let tables: Vec<&Table> = sheets.iter().map(|sheet| &*sheet.found.table).collect();
    sheets.iter().for_each(|sheet| accounts.enter(&sheet.found.table));
    table::check_selection(&tables, &[PILLAR.key, VALUE.key, SERIES.key, DAY.key], |_| false)?;
    Ok(sheets)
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
