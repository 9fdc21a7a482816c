//! Groups the cash flows of a file into trades.

use super::records::Records;
use crate::input::source::excerpt;
use crate::input::table::{Distinct, Row};
use crate::model::{CashFlow, Trade};
use crate::warning::Warning;

/// The trade of each record. The name is empty if the file gives none.
pub(super) type Owners<'a> = Distinct<'a, &'a str>;

pub(super) fn owners<'a>(records: &Records<'a>, warnings: &mut Vec<Warning>) -> Owners<'a> {
    let cell = |row: Row<'a>| Some(row.cell(records.trade?)).filter(|name| !name.is_empty());
    let owners =
        Distinct::new(records.rows(), |row| cell(row).map(|name| if name == UNNAMED { "" } else { name }));
    let blank = records.trade.and_then(|_| records.rows().position(|row| cell(row).is_none()));
    warnings.extend(blank.map(|k| {
        let name = excerpt(name(owners.get(k)));
        records.rows[k]
            .warning(format!("a row without a trade goes with the row above it, so this one is in `{name}`"))
    }));
    let grid = &records.table.grid;
    if let Some((name, _)) = owners.items.iter().find(|(name, _)| grid.guessed && !name.is_ascii()) {
        let note = format!("the file is not UTF-8; if `{}` is misspelt, save it as UTF-8", excerpt(name));
        warnings.push(grid.place.warning(None, note));
    }
    owners
}

/// The name of the one trade in a file that names none.
const UNNAMED: &str = "book";

pub(super) fn name(owner: &str) -> &str {
    if owner.is_empty() { UNNAMED } else { owner }
}

/// The trades in the order in which they first appear, without their cash flows in the past.
pub(super) fn group(owners: &Owners, times: &[f64], amounts: &[f64]) -> Vec<Trade> {
    let future = || (0..times.len()).filter(|k| times[*k] >= 0.0).map(|k| (k, owners.of_row[k] as usize));
    let mut counts = vec![0; owners.items.len()];
    future().for_each(|(_, owner)| counts[owner] += 1);
    let mut flows: Vec<Vec<CashFlow>> = counts.into_iter().map(Vec::with_capacity).collect();
    future().for_each(|(k, owner)| flows[owner].push(CashFlow::new(times[k], amounts[k])));
    let names = owners.items.iter().map(|(owner, _)| name(owner).replace(char::is_control, " "));
    names.zip(flows).map(|(name, flows)| Trade::new(name, flows)).collect()
}
