//! The column of amounts, with their currency and their decimal mark.

use super::coupons::{Coupons, Kind};
use super::currency::check_cell_mark;
use super::records::{Records, all_cells};
use crate::error::Result;
use crate::input::decimal::thousands_mark;
use crate::input::money::{Evidence, Money};
use crate::input::place::ambiguous;
use crate::input::table::contents::{has_digit, is_paid};
use crate::input::table::{Row, Table};
use crate::limits;
use crate::model::Model;

/// The amount of each record in its own currency. A coupon that has none gets its notional, which is signed alike.
pub(super) fn read(records: &Records, coupons: &Coupons, model: &Model) -> Result<Vec<f64>> {
    let rows =
        records.rows().zip(&coupons.kinds).filter(|(_, kind)| **kind != Kind::Bare).map(|(row, _)| row);
    if let Some(row) = rows.clone().next().filter(|_| records.amounts.is_empty()) {
        return Err(row.refuse("this row is no floating coupon, and there is no column Amount; add one"));
    }
    let mut parts = records.amounts.iter().map(|part| column(records, rows.clone(), *part, model));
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
pub(super) fn column<'a>(
    records: &Records<'a>,
    rows: impl Iterator<Item = Row<'a>> + Clone,
    column: usize,
    model: &Model,
) -> Result<Vec<f64>> {
    let (table, delimiter) = (records.table, records.table.grid.delimiter);
    // A sheet's number may have a currency in its format, and only between commas is `1.250` sure to have decimals.
    let is_sure = |cell: &str| delimiter.is_some_and(|mark| mark == b',' || thousands_mark(cell).is_none());
    let plain =
        |cell: &str| cell.parse().ok().filter(|x: &f64| x.abs() <= limits::AMOUNT as f64 && is_sure(cell));
    let amounts =
        all_cells(rows.clone(), column, plain).map_or_else(|| spelt(records, rows, column, model), Ok)?;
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
fn spelt<'a>(
    records: &Records<'a>,
    rows: impl Iterator<Item = Row<'a>>,
    column: usize,
    model: &Model,
) -> Result<Vec<f64>> {
    let table = records.table;
    let mut decimal_mark = DecimalMark { table, column, shown: None };
    let (mut amounts, mut open) = (Vec::new(), Vec::new());
    let value = |row: Row, money: Option<Money>, mark: char| {
        let value = money.and_then(|money| money.value(mark)).filter(|x| x.abs() <= limits::AMOUNT as f64);
        let is_blank_part =
            || row.cell(column).is_empty() && records.amounts.iter().any(|k| !row.cell(*k).is_empty());
        value.or_else(|| is_blank_part().then_some(0.0)).ok_or_else(|| {
            let problem = match row.shown(column) {
                cell if cell.is_empty() => "the cell is empty; fill in the amount, or remove the row".into(),
                cell if !has_digit(&cell) && !cell.starts_with('#') => {
                    format!("`{cell}` is no amount; fill it in, or remove the row")
                }
                cell => format!(
                    "`{cell}` is not an amount; write a number up to {:e} in size, such as -1250.50",
                    limits::AMOUNT
                ),
            };
            table.refuse(row, column, problem)
        })
    };
    for (k, row) in rows.enumerate() {
        let money = Money::parse(row.cell(column));
        // A format is often copied from another cell, so a column of currencies overrules it.
        let format =
            || row.currency(column).filter(|_| records.currency.is_none_or(|k| row.cell(k).is_empty()));
        if let Some(mark) = money.and_then(|money| money.currency).or_else(format) {
            check_cell_mark(records, row, mark, model).map_err(|cause| table.error(row, column, cause))?;
        }
        amounts.push(match money.map_or(Evidence::None, Money::evidence) {
            Evidence::None => value(row, money, '.')?,
            Evidence::Shows(mark) => {
                let value = value(row, money, mark)?;
                decimal_mark.note(row, mark)?;
                value
            }
            Evidence::Open(mark) => {
                open.push((k, row, mark));
                0.0
            }
        });
    }
    for (k, row, mark) in open {
        amounts[k] = value(row, Money::parse(row.cell(column)), decimal_mark.settle(row, mark)?)?;
    }
    Ok(amounts)
}

/// The decimal mark of a column, and the first row that shows it.
struct DecimalMark<'a> {
    table: &'a Table,
    column: usize,
    shown: Option<(char, Row<'a>)>,
}

impl<'a> DecimalMark<'a> {
    fn note(&mut self, row: Row<'a>, mark: char) -> Result<()> {
        // A sheet's own numbers arrive with a point in every country, so they say nothing about its text.
        if row.grid.delimiter.is_none() && !row.cell(self.column).contains(',') {
            return Ok(());
        }
        let (first_mark, first) = *self.shown.get_or_insert((mark, row));
        if first_mark == mark {
            return Ok(());
        }
        let [cell, other] = [row, first].map(|row| row.shown(self.column));
        let problem = format!(
            "`{cell}` has another decimal mark than `{other}` on {}; write all the amounts in one way",
            first.position()
        );
        Err(self.table.refuse(row, self.column, problem))
    }

    /// The decimal mark for a row whose amount has `mark` before its last three digits.
    fn settle(&self, row: Row, mark: char) -> Result<char> {
        // Programs that write decimal commas do not put commas between cells.
        let by_delimiter = (mark == '.' && row.grid.delimiter == Some(b',')).then_some('.');
        self.shown.map(|(mark, _)| mark).or(by_delimiter).ok_or_else(|| {
            let cell = row.shown(self.column);
            let problem = format!(
                "`{cell}` is ambiguous: its `{mark}` may mark thousands or decimals, and no other amount tells which; \
                 write the amounts without a mark for thousands, or with two decimals"
            );
            self.table.error(row, self.column, ambiguous("decimal_mark", problem))
        })
    }
}
