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

use market::Market;
use quotes::{Quote, Quotes};
use sheets::Sheet;
use unused::Unused;
pub(super) use wanted::{Role, Wanted};

use super::place::Place;
use super::settings::Settings;
use super::table::vocabulary::{DAY, PILLAR, SERIES, VALUE};
use super::table::{self, Accounts};
use super::terms::Forwards;
use crate::error::Result;
use crate::limits;
use crate::model::{Date, Mean};

/// A file's name, and its contents if they are in memory.
pub(super) type File = (PathBuf, Option<Vec<u8>>);

/// What the curves give to a model.
#[derive(Default)]
pub(super) struct Curves {
    /// A mean for each wanted currency after the base.
    pub(super) means: Vec<Mean>,
    /// The FX forwards of each currency that has them.
    pub(super) fx: Vec<(String, Forwards)>,
    pub(super) valuation_date: Option<Date>,
    /// A sentence on what was read.
    pub(super) summary: Option<String>,
}

/// Reads the series `wanted`, of which the first is the base's, from at least one file. Those that are `overridden` by
/// the model file get a warning if they are there.
pub(super) fn read(
    files: &[File],
    [wanted, overridden]: [Vec<Wanted>; 2],
    settings: &Settings,
    accounts: &mut Accounts,
) -> Result<Curves> {
    let sheets = open(files, &wanted, settings, accounts)?;
    let used = sheets.iter().filter(|sheet| sheet.found.count() > 0);
    let places: Vec<&Place> = used.map(|sheet| &sheet.found.table.grid.place).collect();
    let mut all = Vec::new();
    for (wanted, series) in wanted.iter().zip(sheets::gather(&sheets, &wanted, settings)?) {
        all.extend(series.map(|series| Quotes::parse(wanted, series, settings)).transpose()?);
    }
    // Among spreads, the base's column may just hold its spread over itself.
    all.retain(|one| {
        !(one.wanted.is_base() && settings.kind().are_spreads() && one.floats().all(|x| x == 0.0))
    });
    let today = put_in_time(&mut all, settings)?;
    let fx = make_curves(&mut all)?;

    let count = all.partition_point(|quotes| !matches!(quotes.wanted.role, Role::Fx(fx) if !fx.is_in_spread));
    let times = curve::all_pillars(all[..count].iter().map(|quotes| &quotes.curve));
    places[0].check_limit("pillars of all the curves together", times.len(), limits::PILLARS)?;

    let market = Market::new(&all);
    let unused = Unused::new(sheets.iter().map(|sheet| (&*sheet.found.table, sheet.names())), &all);
    all.iter().for_each(|quotes| unused.likelier(quotes));
    market.doubt_levels();
    for quotes in &all {
        doubts::other_kind(quotes);
        doubts::cut_off(quotes);
    }
    overridden.iter().for_each(|series| unused.overridden(series, settings.kind().words()));
    times.last().inspect(|end| doubts::pillars(&all[..count], end));

    let short = |place: &&Place| Place {
        path: place.path.file_name().unwrap_or_default().into(),
        ..(*place).clone()
    };
    let names =
        Vec::from_iter(places.iter().map(|place| short(place).name().display().to_string())).join(", ");
    let summary = Some(format!("Read {}s from {names}: {}.", settings.kind().noun(), market.summary()));
    let is_open = all.iter().any(|quotes| quotes.series.axis.times.order_is_open);
    let valuation_date = settings.times.valuation_date.or(today.filter(|_| !is_open));
    Ok(Curves { means: market.means(&times), fx, valuation_date, summary })
}

/// The sheets of all the files. There is at least one.
fn open(
    files: &[File],
    wanted: &[Wanted],
    settings: &Settings,
    accounts: &mut Accounts,
) -> Result<Vec<Sheet>> {
    let mut sheets: Vec<Sheet> = Vec::new();
    for (path, contents) in files {
        let first = sheets.len();
        for grid in table::grids(accounts.place(path), contents.as_deref(), &settings.selection)? {
            sheets.push(Sheet::new(layout::find(&grid, wanted, settings)?, settings));
        }
        if sheets[first..].iter().all(|sheet| sheet.found.count() == 0) {
            let note = "the file is not used, since none of the model's curves was found in it; ctd inspect shows its columns";
            accounts.place(path).warn(None, note);
        }
    }
    accounts
        .enter(sheets.iter().map(|sheet| &sheet.found.table), &[PILLAR, VALUE, SERIES, DAY], |_| false)?;
    Ok(sheets)
}

/// Sorts every series and counts its times in years. Returns the valuation date, if anything gives one.
fn put_in_time(all: &mut [Quotes], settings: &Settings) -> Result<Option<Date>> {
    // Once the base's factors have shown that the rows are only shuffled, the other curves need not show it again.
    let mut are_shuffled = false;
    for quotes in all.iter_mut() {
        are_shuffled |= quotes.sort(are_shuffled)?;
    }
    all.iter().filter(|quotes| quotes.holds_factors()).try_for_each(values::check_level)?;
    let today = today::valuation_date(all, settings.times.valuation_date)?;
    for quotes in all.iter_mut() {
        quotes.count_years(today)?;
        today::check_times(quotes, today)?;
    }
    for quotes in all {
        let (label, noun) = (quotes.label(), quotes.noun());
        let meaning =
            |one: &Quote| format!("{label}: {noun} {} at {:.4} years", one.value, one.years.to_f64());
        quotes.series.axis.table.understand(quotes.pillars.iter().take(2).map(|one| (one.row, meaning(one))));
    }
    Ok(today)
}

/// Gives every series its curve. Returns the FX forwards of each currency that has them.
fn make_curves(all: &mut [Quotes]) -> Result<Vec<(String, Forwards)>> {
    let mut all_fx = Vec::new();
    for k in 0..all.len() {
        let (quotes, base) = (&all[k], all.first().filter(|quotes| quotes.wanted.is_base()));
        all[k].curve = match quotes.wanted.role {
            Role::Fx(fx) => {
                let (curve, forwards) = fx::spot_over_forward(quotes, fx)?;
                all_fx.push((quotes.wanted.currency.into(), forwards));
                curve
            }
            _ if quotes.holds_spreads() => values::forward_spreads(quotes, base)?,
            _ => values::discount_curve(quotes)?,
        };
    }
    Ok(all_fx)
}
