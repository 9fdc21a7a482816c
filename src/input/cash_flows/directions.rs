//! Columns that say of each cash flow whether it is paid or received.

use super::records::Records;
use crate::error::Result;
use crate::input::place::excerpt;
use crate::input::table::contents::is_paid;
use crate::input::table::vocabulary::{DIRECTION, PAID, RECEIVED, TRADE, has};
use crate::input::table::{Contents, Distinct};

/// A column that may give directions.
struct Directions<'a> {
    column: usize,
    cells: Distinct<'a, &'a str>,
    /// Whether each distinct cell means that its amount is paid, if it is understood.
    paid: Vec<Option<bool>>,
    /// Whether the column is to be followed: by a setting, by its name and every cell, or by cells that say no more.
    is_plain: bool,
}

/// Gives unsigned amounts their signs if a column plainly does, and doubts one that may.
pub(super) fn apply(records: &Records, amounts: &mut [f64]) -> Result<()> {
    let table = records.table;
    let all_among = |k: usize, list: &str| records.rows().all(|row| has(list, row.cell(k)));
    let may_direct = |k: &usize| {
        table.holds(*k, Contents::Directions)
            || (all_among(*k, "+ - 1 +1 -1") && !all_among(*k, "-"))
            || (is_paid(&table.columns[*k].name).is_some() && all_among(*k, "y n yes no true false"))
    };
    let named = table.proposed(&DIRECTION).into_iter().filter(|k| !table.is(*k, Contents::Nothing));
    let others = table.free().chain(records.trade.filter(|k| !table.is_pointed(*k))).filter(may_direct);
    let columns = named.chain(others).map(|column| Directions::new(records, column));
    // A column that says only `Payment` or `Receive` changes nothing, and one that is plain settles the others.
    let matters = |one: &Directions| {
        let mut cells = one.cells.items.iter().map(|(cell, _)| *cell);
        table.is_pointed(one.column)
            || (one.paid.iter().any(|paid| *paid != Some(false)) && cells.any(|cell| !has("payment", cell)))
    };
    match columns.filter(matters).min_by_key(|one| !one.is_plain) {
        None => Ok(()),
        Some(directions) if amounts.iter().any(|amount| *amount < 0.0) => directions.check(records, amounts),
        Some(directions) => directions.give_signs(records, amounts),
    }
}

impl<'a> Directions<'a> {
    fn new(records: &Records<'a>, column: usize) -> Self {
        let cells = records.distinct(column);
        let texts = || cells.items.iter().map(|(cell, _)| *cell);
        let are_signs = texts().all(|cell| has("+ - 1 +1 -1", cell));
        let paid: Vec<_> =
            texts().map(|cell| if are_signs { Some(cell.starts_with('-')) } else { is_paid(cell) }).collect();
        let is_named = DIRECTION.rank(&records.table.columns[column].key).is_some() && !paid.contains(&None);
        let is_bare = texts().all(|cell| has(PAID, cell) || has(RECEIVED, cell) || cell.is_empty())
            && texts().any(|cell| has(PAID, cell) && !has("payment", cell));
        let is_plain =
            Some(column) != records.trade && (records.table.is_pointed(column) || is_named || is_bare);
        Self { column, cells, paid, is_plain }
    }

    fn is_paid(&self, record: usize) -> Option<bool> {
        self.paid[self.cells.of_row[record] as usize]
    }

    /// Holds amounts that have signs of their own against the column.
    fn check(&self, records: &Records, amounts: &[f64]) -> Result<()> {
        if Some(self.column) == records.trade || (!self.is_plain && self.paid.contains(&None)) {
            return Ok(());
        }
        let (table, column) =
            (records.table, records.table.assign(self.column, "unused: the amounts have signs"));
        let contradicts = |k: &usize| self.is_paid(*k) == Some(amounts[*k] > 0.0) && amounts[*k] != 0.0;
        let Some(k) = (0..amounts.len()).find(contradicts) else { return Ok(()) };
        let fact =
            if amounts[k] > 0.0 { "a positive amount as paid" } else { "a negative amount as received" };
        let fact = format!("{}: `{}` marks {fact}", records.rows[k].position(), table.name(column));
        if table.is_pointed(column) {
            let problem =
                format!("{fact}, though the amounts have signs of their own; keep the signs or the role");
            return Err(table.header().refuse(problem));
        }
        table.doubt(column, &fact, "the amounts have signs of their own, which were kept");
        Ok(())
    }

    fn give_signs(&self, records: &Records, amounts: &mut [f64]) -> Result<()> {
        let (table, column) = (records.table, self.column);
        let (name, setting) = (table.name(column), table.setting(DIRECTION.key, column));
        let unclear = self.paid.iter().position(Option::is_none).map(|k| self.cells.items[k]);
        let unclear = unclear.map(|(cell, row)| {
            (row, format!("`{}` on {} is neither Pay nor Receive", excerpt(cell), row.position()))
        });
        let remedy = match unclear {
            Some((row, fact)) if table.is_pointed(column) => {
                return Err(table.refuse(row, column, fact + "; correct it"));
            }
            Some((_, fact)) if self.is_plain => fact + ", and was taken as received",
            Some((_, fact)) => fact + ", so give the amounts their signs",
            None if self.is_plain => format!("to settle it, give {setting}"),
            None => format!("if it gives their directions, give {setting}"),
        };
        let fact = format!("all the amounts were taken as received, whatever `{name}` says");
        if self.is_plain {
            (0..amounts.len())
                .filter(|k| self.is_paid(*k) == Some(true))
                .for_each(|k| amounts[k] = -amounts[k]);
            if !table.is_pointed(table.assign(column, DIRECTION.key)) {
                table.warn(format!(
                    "no amount is negative, so those that `{name}` marks as paid were made negative; {remedy}"
                ));
            }
        } else if Some(column) == records.trade {
            let as_trade = table.setting(TRADE.key, column);
            table.warn(format!("{fact}; {remedy}; if it only names trades, give {as_trade}"));
        } else {
            table.doubt(column, &fact, &remedy);
        }
        Ok(())
    }
}
