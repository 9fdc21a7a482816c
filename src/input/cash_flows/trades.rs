//! Groups the cash flows of a file into trades, each under its agreement.

use super::records::Records;
use crate::error::Result;
use crate::input::place::excerpt;
use crate::input::source::doubt_spelling;
use crate::input::table::contents::is_missing;
use crate::input::table::vocabulary::AGREEMENT;
use crate::input::table::{Contents, Distinct, Row};
use crate::model::{CashFlow, Trade};

/// The trade of each record. The name is empty if the file gives none.
pub(super) type Owners<'a> = Distinct<'a, &'a str>;

pub(super) fn owners<'a>(records: &Records<'a>) -> Owners<'a> {
    let mut blank = None;
    let owners = Distinct::new(records.rows(), |row| match row.cell(records.trade?) {
        "" => {
            blank.get_or_insert(row.index);
            None
        }
        name => Some(if name == UNNAMED { "" } else { name }),
    });
    if let Some(k) = blank.map(|index| records.rows.partition_point(|row| row.index < index)) {
        let name = excerpt(name(owners.get(k)));
        records.rows[k]
            .warn(format!("a row without a trade goes with the row above it, so this one is in `{name}`"));
    }
    let grid = &records.table.grid;
    doubt_spelling(&grid.place, owners.items.iter().map(|(name, _)| *name).filter(|_| grid.guessed));
    owners
}

/// The name of the one trade in a file that names none.
const UNNAMED: &str = "book";

pub(super) fn name(owner: &str) -> &str {
    if owner.is_empty() { UNNAMED } else { owner }
}

/// The name of each owner's agreement, if its rows give one.
pub(super) fn agreements<'m>(records: &Records<'m>, owners: &Owners) -> Result<Vec<Option<&'m str>>> {
    let (table, mut agreements) = (records.table, vec![None; owners.items.len()]);
    let Some(column) = records.agreement else {
        let reason = match records.model.agreement() {
            Some(_) => "‹eligible› overrules every agreement",
            None => "the model file defines no [agreement.NAME]",
        };
        if let Some(column) =
            table.proposed(&AGREEMENT).into_iter().find(|k| !table.is(*k, Contents::Nothing))
        {
            let fact = format!("`{}` was not read, since {reason}", table.name(column));
            table.doubt(column, &fact, "all the trades are valued under the same terms");
        }
        return Ok(agreements);
    };
    let known = |cell: &str, row: Row| match records.model.agreement_named(cell) {
        Ok(agreement) => Ok(Some(agreement.name())),
        Err(_) if is_missing(cell) => Ok(None),
        Err(problem) => Err(table.refuse(row, column, problem)),
    };
    let names = records.distinct(column).try_map(known)?;
    for (k, own) in (0..records.rows.len()).filter_map(|k| Some((k, (*names.get(k))?))) {
        let first = *agreements[owners.of_row[k] as usize].get_or_insert(own);
        if first != own {
            let trade = excerpt(name(owners.get(k)));
            let problem = format!(
                "the trade `{trade}` is under two agreements, `{first}` and `{own}`; give each part a name of its own"
            );
            return Err(table.refuse(records.rows[k], column, problem));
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
pub(super) fn keep_agreed(records: &Records, mut trades: Vec<Trade>) -> Result<Vec<Trade>> {
    let Some((column, agreement)) = records.agreement.zip(records.model.agreement()) else {
        return Ok(trades);
    };
    let (table, name) = (records.table, agreement.name());
    let unnamed = trades.iter().filter(|trade| trade.agreement().is_none()).count();
    trades.retain(|trade| trade.agreement() == Some(name));
    if trades.is_empty() {
        let ignore = table.setting("ignore", column);
        let problem = format!("no trade is under `{name}`; to value them all under it, give {ignore}");
        return Err(table.refuse(table.header(), column, problem));
    }
    if unnamed > 0 {
        table.warn(format!("no agreement is named for {unnamed} of the trades, which were left out"));
    }
    Ok(trades)
}
