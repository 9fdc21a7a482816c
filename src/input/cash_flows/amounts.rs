//! The column of amounts, with their currency and their decimal mark.

use super::coupons::Coupons;
use super::currency::check_cell_mark;
use super::records::Records;
use crate::error::Result;
use crate::input::money::{Evidence, Money};
use crate::input::source::{ambiguous, excerpt, malformed};
use crate::input::table::contents::{has_digit, is_paid};
use crate::input::table::{Row, Table};
use crate::limits;
use crate::model::Model;

/// The amount of each record in its own currency. A coupon that has none gets its notional, which is signed alike.
pub(super) fn read(records: &Records, coupons: &Coupons, model: &Model) -> Result<Vec<f64>> {
    let mut amounts = vec![None; records.rows.len()];
    for (&place, notional) in
        coupons.places.iter().zip(&coupons.notionals).filter(|(k, _)| !records.has_amount(records.rows[**k]))
    {
        amounts[place] = Some(if notional.is_nan() { 0.0 } else { *notional });
    }
    let rows: Vec<Row> =
        records.rows().zip(&amounts).filter(|(_, amount)| amount.is_none()).map(|(row, _)| row).collect();
    let mut sums = match (records.amounts.first(), rows.first()) {
        (None, Some(row)) => {
            return Err(row
                .error(malformed("this row is no floating coupon, and there is no column Amount; add one")));
        }
        (first, _) => first.map_or(Ok(Vec::new()), |first| column(records, &rows, *first, model))?,
    };
    for part in records.amounts.iter().skip(1) {
        sums.iter_mut().zip(column(records, &rows, *part, model)?).for_each(|(sum, part)| *sum += part);
    }
    let mut sums = sums.into_iter();
    Ok(amounts.into_iter().filter_map(|notional| notional.or_else(|| sums.next())).collect())
}

/// The money in one column of some `rows`.
pub(super) fn column<'a>(
    records: &Records<'a>,
    rows: &[Row<'a>],
    column: usize,
    model: &Model,
) -> Result<Vec<f64>> {
    let table = records.table;
    let mut decimal_mark = DecimalMark { table, column, shown: None };
    let (mut amounts, mut open) = (Vec::with_capacity(rows.len()), Vec::new());
    let value = |row: Row, money: Option<Money>, mark: char| {
        let value = money.and_then(|money| money.value(mark)).filter(|x| x.abs() <= limits::AMOUNT as f64);
        let is_blank_part =
            || row.cell(column).is_empty() && records.amounts.iter().any(|k| !row.cell(*k).is_empty());
        value.or_else(|| is_blank_part().then_some(0.0)).ok_or_else(|| {
            let problem = match excerpt(row.cell(column)) {
                cell if cell.is_empty() => "the cell is empty; fill in the amount, or remove the row".into(),
                cell if !has_digit(&cell) && !cell.starts_with('#') => {
                    format!("`{cell}` is no amount; fill it in, or remove the row")
                }
                cell => format!(
                    "`{cell}` is not an amount; write a number up to {:e} in size, such as -1250.50",
                    limits::AMOUNT
                ),
            };
            table.error(row, column, malformed(problem))
        })
    };
    for (k, row) in rows.iter().copied().enumerate() {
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
                open.push((k, mark));
                0.0
            }
        });
    }
    for (k, mark) in open {
        let row = rows[k];
        amounts[k] = value(row, Money::parse(row.cell(column)), decimal_mark.settle(row, mark)?)?;
    }
    if records.amounts.len() > 1
        && is_paid(&table.columns[column].name) == Some(true)
        && amounts.iter().all(|x| *x >= 0.0)
    {
        let problem =
            "the amounts are added up, but these are named as paid and have no signs; make them negative";
        return Err(table.error(table.header(), column, malformed(problem)));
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
        let [cell, other] = [row, first].map(|row| excerpt(row.cell(self.column)));
        let problem = format!(
            "`{cell}` has another decimal mark than `{other}` on {}; write all the amounts in one way",
            first.position()
        );
        Err(self.table.error(row, self.column, malformed(problem)))
    }

    /// The decimal mark for a row whose amount has `mark` before its last three digits.
    fn settle(&self, row: Row, mark: char) -> Result<char> {
        // Programs that write decimal commas do not put commas between cells.
        let by_delimiter = (mark == '.' && row.grid.delimiter == Some(b',')).then_some('.');
        self.shown.map(|(mark, _)| mark).or(by_delimiter).ok_or_else(|| {
            let cell = excerpt(row.cell(self.column));
            let problem = format!(
                "`{cell}` is ambiguous: its `{mark}` may mark thousands or decimals, and no other amount tells which; \
                 write the amounts without a mark for thousands, or with two decimals"
            );
            self.table.error(row, self.column, ambiguous("decimal_mark", problem))
        })
    }
}
