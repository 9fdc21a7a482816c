//! The column of amounts, with their currency and their decimal mark.

use super::coupons::{Coupons, Kind};
use super::currency::check_cell_mark;
use super::records::{Records, Rows, all_cells};
use crate::error::Result;
use crate::input::decimal::thousands_mark;
use crate::input::money::{Evidence, Money};
use crate::input::place::ambiguous;
use crate::input::table::Row;
use crate::input::table::contents::{has_digit, is_paid};
use crate::limits;

/// The amount of each record in its own currency. A coupon that has none gets its notional, which is signed alike.
pub(super) fn read(records: &Records, coupons: &Coupons) -> Result<Vec<f64>> {
    let rows =
        records.rows().zip(&coupons.kinds).filter(|(_, kind)| **kind != Kind::Bare).map(|(row, _)| row);
    if let Some(row) = rows.clone().next().filter(|_| records.amounts.is_empty()) {
        return Err(row.refuse("this row is no floating coupon, and there is no column Amount; add one"));
    }
    let mut parts = records.amounts.iter().map(|part| column(records, rows.clone(), *part));
    let mut sums = parts.next().transpose()?.unwrap_or_default();
    for part in parts {
        sums.iter_mut().zip(part?).for_each(|(sum, part)| *sum += part);
    }
    if sums.len() == records.rows.len() {
        return Ok(sums);
    }
    let (mut sums, mut notionals) = (sums.into_iter(), coupons.notionals.iter().copied());
    let amount = |kind: &Kind| {
        let notional = if *kind == Kind::Fixed { None } else { notionals.next() };
        if *kind == Kind::Bare { notional.filter(|x| !x.is_nan()) } else { sums.next() }.unwrap_or(0.0)
    };
    Ok(coupons.kinds.iter().map(amount).collect())
}

/// The money in one column of some `rows`. Numbers as programs write them take a quick path.
pub(super) fn column<'a>(records: &Records<'a>, rows: impl Rows<'a>, column: usize) -> Result<Vec<f64>> {
    let (table, delimiter) = (records.table, records.table.grid.delimiter);
    // A sheet's number may have a currency in its format, and only between commas is `1.250` sure to have decimals.
    let is_sure = |cell: &str| delimiter.is_some_and(|mark| mark == b',' || thousands_mark(cell).is_none());
    let plain =
        |cell: &str| cell.parse().ok().filter(|x: &f64| x.abs() <= limits::AMOUNT as f64 && is_sure(cell));
    let amounts = all_cells(rows.clone(), column, plain).map_or_else(|| spelt(records, rows, column), Ok)?;
    if records.amounts.len() > 1
        && is_paid(&table.columns[column].name) == Some(true)
        && amounts.iter().all(|x| *x >= 0.0)
    {
        let problem =
            "the amounts are added up, but these are named as paid and have no signs; make them negative";
        return Err(table.refuse(table.header(), column, problem));
    }
    Ok(amounts)
}

/// Amounts with signs, marks and currencies of any kind.
fn spelt<'a>(records: &Records<'a>, rows: impl Rows<'a>, column: usize) -> Result<Vec<f64>> {
    let (table, delimiter) = (records.table, records.table.grid.delimiter);
    // The column's decimal mark with the first row that shows it, and the rows that wait for it.
    let (mut shown, mut open, mut amounts) = (None, Vec::new(), Vec::new());
    for (k, row) in rows.enumerate() {
        let money = Money::parse(row.cell(column));
        // A format is often copied from another cell, so a column of currencies overrules it.
        let format =
            || row.currency(column).filter(|_| records.currency.is_none_or(|k| row.cell(k).is_empty()));
        if let Some(mark) = money.and_then(|money| money.currency).or_else(format) {
            check_cell_mark(records, row, mark).map_err(|cause| table.error(row, column, cause))?;
        }
        let evidence = money.map_or(Evidence::None, Money::evidence);
        amounts.push(match evidence {
            Evidence::None => value(records, row, column, money, '.')?,
            Evidence::Shows(mark) => value(records, row, column, money, mark)?,
            Evidence::Open(_) => 0.0,
        });
        match evidence {
            Evidence::Open(mark) => open.push((k, row, mark)),
            // A sheet's own numbers arrive with a point in every country, so they say nothing about its text.
            Evidence::Shows(mark) if delimiter.is_some() || row.cell(column).contains(',') => {
                let (first_mark, first) = *shown.get_or_insert((mark, row));
                if first_mark != mark {
                    let (cell, other, line) = (row.shown(column), first.shown(column), first.position());
                    let fact = format!("`{cell}` has another decimal mark than `{other}` on {line}");
                    return Err(table.refuse(row, column, fact + "; write all the amounts in one way"));
                }
            }
            _ => {}
        }
    }
    for (k, row, mark) in open {
        // Programs that write decimal commas do not put commas between cells.
        let by_delimiter = (mark == '.' && delimiter == Some(b',')).then_some('.');
        let Some(decimal_mark) = shown.map(|(mark, _)| mark).or(by_delimiter) else {
            let cell = row.shown(column);
            let problem = format!(
                "`{cell}` is ambiguous: its `{mark}` may mark thousands or decimals, and no other amount tells which; \
                 write the amounts without a mark for thousands, or with two decimals"
            );
            return Err(table.error(row, column, ambiguous("decimal_mark", problem)));
        };
        amounts[k] = value(records, row, column, Money::parse(row.cell(column)), decimal_mark)?;
    }
    Ok(amounts)
}

/// A cell's amount under a decimal mark. One of several parts may be empty.
fn value(records: &Records, row: Row, column: usize, money: Option<Money>, mark: char) -> Result<f64> {
    let (cell, limit) = (row.cell(column), limits::AMOUNT);
    let value = money.and_then(|money| money.value(mark)).filter(|x| x.abs() <= limit as f64);
    let is_blank_part = || cell.is_empty() && records.amounts.iter().any(|k| !row.cell(*k).is_empty());
    value.or_else(|| is_blank_part().then_some(0.0)).ok_or_else(|| {
        let problem = match row.shown(column) {
            cell if cell.is_empty() => "the cell is empty; fill in the amount, or remove the row".into(),
            cell if !has_digit(&cell) && !cell.starts_with('#') => {
                format!("`{cell}` is no amount; fill it in, or remove the row")
            }
            cell => {
                format!("`{cell}` is not an amount; write a number up to {limit:e} in size, such as -1250.50")
            }
        };
        records.table.refuse(row, column, problem)
    })
}
