//! Groups the cash flows of a file into trades, each under its agreement.

use super::records::Records;
use crate::error::Result;
use crate::input::source::{excerpt, malformed};
use crate::input::table::contents::is_missing;
use crate::input::table::vocabulary::AGREEMENT;
use crate::input::table::{Contents, Distinct, Row};
use crate::model::{CashFlow, Model, Trade};
use crate::warning::Warning;

/// The trade of each record. The name is empty if the file gives none.
pub(super) type Owners<'a> = Distinct<'a, &'a str>;

pub(super) fn owners<'a>(records: &Records<'a>, warnings: &mut Vec<Warning>) -> Owners<'a> {
    let mut blank = None;
    let owners = Distinct::new(records.rows(), |row| match row.cell(records.trade?) {
        "" => {
            blank.get_or_insert(row.index);
            None
        }
        name => Some(if name == UNNAMED { "" } else { name }),
    });
    warnings.extend(blank.map(|index| {
        let k = records.rows.partition_point(|row| row.index < index);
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

/// The name of each owner's agreement, if its rows give one.
pub(super) fn agreements<'m>(
    records: &Records,
    owners: &Owners,
    model: &'m Model,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Option<&'m str>>> {
    let (table, mut agreements) = (records.table, vec![None; owners.items.len()]);
    let Some(column) = records.agreement else {
        let reason = if model.agreement().is_some() {
            "‹eligible› overrules every agreement"
        } else {
            "the model file defines no [agreement.NAME]"
        };
        let doubt = |column: &usize| {
            let fact = format!("`{}` was not read, since {reason}", table.name(*column));
            table.doubt(*column, &fact, "all the trades are valued under the same terms")
        };
        warnings.extend(
            table
                .proposed(&AGREEMENT)
                .iter()
                .find(|column| table.contents(**column) != Contents::Nothing)
                .map(doubt),
        );
        return Ok(agreements);
    };
    let cells = Distinct::new(records.rows(), |row| Some(row.cell(column)));
    let known = |&(cell, row): &(&str, Row)| match model.agreement_named(cell) {
        Ok(agreement) => Ok(Some(agreement.name())),
        Err(_) if is_missing(cell) => Ok(None),
        Err(problem) => Err(table.error(row, column, malformed(problem))),
    };
    let names = cells.items.iter().map(known).collect::<Result<Vec<_>>>()?;
    for (k, own) in cells.of_row.iter().enumerate().filter_map(|(k, cell)| Some((k, names[*cell as usize]?)))
    {
        let first = *agreements[owners.of_row[k] as usize].get_or_insert(own);
        if first != own {
            let trade = excerpt(name(owners.get(k)));
            let problem = format!(
                "the trade `{trade}` is under two agreements, `{first}` and `{own}`; give each part a name of its own"
            );
            return Err(table.error(records.rows[k], column, malformed(problem)));
        }
    }
    Ok(agreements)
}

/// The cash flows of each trade, without those in the past. Each is built where it stays, since they fill much memory.
pub(super) struct Ledger<'a> {
    owners: &'a Owners<'a>,
    flows: Vec<Vec<CashFlow>>,
    /// Each record's place among the cash flows of its trade. One in the past has a place beyond them all.
    places: Vec<u32>,
}

impl<'a> Ledger<'a> {
    pub(super) fn new(owners: &'a Owners, times: &[f64], amounts: &[f64]) -> Self {
        let mut counts = vec![0; owners.items.len()];
        owners
            .of_row
            .iter()
            .zip(times)
            .for_each(|(owner, time)| counts[*owner as usize] += usize::from(*time >= 0.0));
        let mut flows: Vec<Vec<CashFlow>> = counts.into_iter().map(Vec::with_capacity).collect();
        let enter = |((owner, time), amount): ((&u32, &f64), &f64)| {
            if *time < 0.0 {
                return u32::MAX;
            }
            flows[*owner as usize].push(CashFlow::new(*time, *amount));
            flows[*owner as usize].len() as u32 - 1
        };
        let places = owners.of_row.iter().zip(times).zip(amounts).map(enter).collect();
        Self { owners, flows, places }
    }

    /// The cash flow of a record, unless it is in the past.
    #[inline]
    pub(super) fn get_mut(&mut self, record: usize) -> Option<&mut CashFlow> {
        self.flows[self.owners.of_row[record] as usize].get_mut(self.places[record] as usize)
    }

    /// The trades in the order in which they first appear.
    pub(super) fn into_trades(self, agreements: &[Option<&str>]) -> Vec<Trade> {
        let names = self.owners.items.iter().map(|(owner, _)| name(owner).replace(char::is_control, " "));
        let trades = names.zip(self.flows).map(|(name, flows)| Trade::new(name, flows)).zip(agreements);
        trades
            .map(|(trade, agreement)| agreement.iter().fold(trade, |trade, name| trade.under(*name)))
            .collect()
    }
}

/// Keeps the trades of the agreement that the model is under, if the file says which those are.
pub(super) fn keep_agreed(
    records: &Records,
    model: &Model,
    trades: &mut Vec<Trade>,
) -> Result<Option<Warning>> {
    let Some((column, agreement)) = records.agreement.zip(model.agreement()) else { return Ok(None) };
    let (table, name, unnamed) =
        (records.table, agreement.name(), trades.iter().filter(|trade| trade.agreement().is_none()).count());
    trades.retain(|trade| trade.agreement() == Some(name));
    if trades.is_empty() {
        let problem = format!(
            "no trade is under `{name}`; to value them all under it, give {}",
            table.advice(&[("ignore", column)])
        );
        return Err(table.error(table.header(), column, malformed(problem)));
    }
    Ok((unnamed > 0).then(|| {
        table
            .header()
            .warning(format!("no agreement is named for {unnamed} of the trades, which were left out"))
    }))
}
