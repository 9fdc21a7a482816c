//! The column of amounts, with their currency, their decimal mark and their signs.

use super::currency::check_mark;
use super::money::{Evidence, Money};
use super::records::Records;
use crate::error::Result;
use crate::input::source::{ambiguous, excerpt, malformed};
use crate::input::table::Row;
use crate::limits;
use crate::warning::Warning;

/// The words of a column that says which way each cash flow goes.
const PAID: [&str; 7] = ["pay", "p", "paid", "payer", "payment", "out", "outflow"];
const RECEIVED: [&str; 9] = ["receive", "r", "rec", "rcv", "received", "receiver", "receipt", "in", "inflow"];

/// The signed amount of each record, in the currency `base`.
pub(super) fn read(records: &Records, base: &str, warnings: &mut Vec<Warning>) -> Result<Vec<f64>> {
    let column = records.roles.amount;
    let mut decimal_mark = DecimalMark { records, shown: None };
    let (mut amounts, mut open) = (Vec::with_capacity(records.rows.len()), Vec::new());
    let value = |row: Row, money: Option<Money>, mark: char| {
        let value =
            money.and_then(|money| money.value(mark)).filter(|value| value.abs() <= limits::AMOUNT as f64);
        value.ok_or_else(|| {
            let problem = format!(
                "`{}` is not an amount; write a number up to {:e} in size, such as -1250.50",
                excerpt(row.cell(column)),
                limits::AMOUNT
            );
            records.error(row, column, malformed(problem))
        })
    };
    for (k, row) in records.rows.iter().enumerate() {
        let money = Money::parse(row.cell(column));
        let stated = records
            .roles
            .currency
            .map(|column| (column, row.cell(column)))
            .filter(|(_, cell)| !cell.is_empty());
        for (column, mark) in
            stated.into_iter().chain(money.and_then(|money| Some((column, money.currency?))))
        {
            if mark != base {
                check_mark(mark, base).map_err(|cause| records.error(*row, column, cause))?;
            }
        }
        amounts.push(match money.map_or(Evidence::None, Money::evidence) {
            Evidence::None => value(*row, money, '.')?,
            Evidence::Shows(mark) => {
                let value = value(*row, money, mark)?;
                decimal_mark.note(*row, mark)?;
                value
            }
            Evidence::Open(mark) => {
                open.push((k, mark));
                0.0
            }
        });
    }
    for (k, mark) in open {
        let row = records.rows[k];
        amounts[k] = value(row, Money::parse(row.cell(column)), decimal_mark.settle(row, mark)?)?;
    }
    apply_directions(records, &mut amounts, warnings);
    Ok(amounts)
}

/// The decimal mark of the amounts, and the first row that shows it.
struct DecimalMark<'a> {
    records: &'a Records<'a>,
    shown: Option<(char, Row<'a>)>,
}

impl<'a> DecimalMark<'a> {
    fn note(&mut self, row: Row<'a>, mark: char) -> Result<()> {
        let column = self.records.roles.amount;
        // A sheet's own numbers arrive with a point in every country, so they say nothing about its text.
        if row.grid.delimiter.is_none() && !row.cell(column).contains(',') {
            return Ok(());
        }
        let (first_mark, first) = *self.shown.get_or_insert((mark, row));
        if first_mark == mark {
            return Ok(());
        }
        let [cell, other] = [row, first].map(|row| excerpt(row.cell(column)));
        let problem = format!(
            "`{cell}` has another decimal mark than `{other}` on {}; write all the amounts in one way",
            first.position()
        );
        Err(self.records.error(row, column, malformed(problem)))
    }

    /// The decimal mark for a row whose amount has `mark` before its last three digits.
    fn settle(&self, row: Row, mark: char) -> Result<char> {
        // Programs that write decimal commas do not put commas between cells.
        let by_delimiter = (mark == '.' && row.grid.delimiter == Some(b',')).then_some('.');
        self.shown.map(|(mark, _)| mark).or(by_delimiter).ok_or_else(|| {
            let column = self.records.roles.amount;
            let cell = excerpt(row.cell(column));
            let problem = format!(
                "`{cell}` is ambiguous: its `{mark}` may mark thousands or decimals, and no other amount tells which; \
                 write the amounts without a mark for thousands, or with two decimals"
            );
            self.records.error(row, column, ambiguous("decimal_mark", problem))
        })
    }
}

/// Gives unsigned amounts their signs, if a column says of each row whether it is paid or received.
fn apply_directions(records: &Records, amounts: &mut [f64], warnings: &mut Vec<Warning>) {
    let is_one_of = |words: &[&str], cell: &str| words.iter().any(|word| word.eq_ignore_ascii_case(cell));
    let gives_directions = |column: &usize| {
        let cells = || records.rows.iter().map(|row| row.cell(*column));
        Some(*column) != records.roles.trade
            && cells().all(|cell| is_one_of(&PAID, cell) || is_one_of(&RECEIVED, cell) || cell.is_empty())
            && cells().any(|cell| is_one_of(&PAID, cell) && !cell.eq_ignore_ascii_case("payment"))
    };
    let header = &records.roles.header;
    let Some(column) = (0..header.len()).find(gives_directions) else { return };
    let (name, header_row) = (excerpt(&header.name(column)), records.grid.row(header.index));
    let is_paid = |row: &Row| is_one_of(&PAID, row.cell(column));
    if amounts.iter().all(|amount| *amount >= 0.0) {
        amounts
            .iter_mut()
            .zip(&records.rows)
            .filter(|(_, row)| is_paid(row))
            .for_each(|(amount, _)| *amount = -*amount);
        warnings.push(header_row.warning(format!(
            "no amount is negative, so those that `{name}` marks as paid were made negative; to settle it, give the \
             amounts their signs"
        )));
    } else if let Some((_, row)) =
        amounts.iter().zip(&records.rows).find(|(amount, row)| **amount > 0.0 && is_paid(row))
    {
        warnings.push(row.warning(format!(
            "`{name}` marks a positive amount as paid; other amounts have signs, so it was read as received"
        )));
    }
}
