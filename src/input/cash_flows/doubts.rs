//! The unused columns and the odd rows that could change a book's value.

use std::collections::HashMap;

use super::records::{Records, WHOLE, is_no_payment};
use super::trades::Owners;
use crate::input::date::{self, DateOrder};
use crate::input::money::{Evidence, Money};
use crate::input::source::{excerpt, listed};
use crate::input::table::contents::{is_paid, is_summary};
use crate::input::table::vocabulary::{AMOUNT, OTHER_DATES, PAYMENT_DATES, PAYMENT_TIME, has, has_any};
use crate::input::table::{Contents, Distinct, Row, is_scale, words};
use crate::model::{DAYS_PER_YEAR, Model};
use crate::warning::Warning;

/// With holidays and month ends, a date may lie this many days from its tenor.
const LONGEST_LAG_DAYS: f64 = 15.0;
/// A total that was rounded, or summed in another order, lies within this fraction of the sum.
const SAME_SUM: f64 = 1e-6;
/// Numbers that all lie under this fraction of the largest amount are rates or counts, unless their name says otherwise.
const SMALLEST_PART: f64 = 1e-3;
/// The rows in which a column of dates is compared with the times, and the trades in which repeats are looked for.
const COMPARED: usize = 200;
/// Words for a part of a trade's payments. Such parts may well fall on the same days.
const PARTS: &str = "interest principal redemption fee fees receipt receipts fixed float floating notional";
/// Words for the terms of a trade, which a blotter has in place of its payments.
const TERMS: &str = "rate coupon start effective frequency freq strike index notional";

pub(super) fn all(
    records: &Records,
    model: &Model,
    owners: &Owners,
    (times, amounts): (&[f64], &[f64]),
) -> Vec<Warning> {
    let table = records.table;
    let scaled = records.amounts.iter().find(|k| table.columns[**k].words.iter().any(|word| is_scale(word)));
    let scaled = scaled.map(|column| {
        let note = "was not scaled, so the values are in the same unit as the amounts";
        table.header().warning(format!("`{}` {note}", table.name(*column)))
    });
    let mut doubts: Vec<Warning> = [blotter(records), scaled].into_iter().flatten().collect();
    doubts.extend(other_money(records, amounts));
    for column in table.free().collect::<Vec<_>>() {
        let doubt =
            (table.contents(column) == Contents::Dates).then(|| other_dates(records, column, model, times));
        doubts.extend(doubt.flatten().or_else(|| repeats(records, column, owners, (times, amounts))));
    }
    for column in table.free().filter(|k| table.contents(*k) == Contents::Numbers) {
        table.assign(column, "unused: no payment, or one that the amount includes");
    }
    doubts.extend(odd_rows(records, owners, (times, amounts)));
    doubts
}

/// A maturity beside a rate or a start is that of a trade, whose amount is then its notional.
fn blotter(records: &Records) -> Option<Warning> {
    let (table, time) = (records.table, records.time);
    let is_maturity = table.columns[time].says("maturity tenor term") && !table.is_pointed(time);
    let term = table.free().find(|column| is_maturity && table.columns[*column].says(TERMS))?;
    let ([name, term], setting) =
        ([time, term].map(|k| table.name(k)), table.advice(&[(PAYMENT_TIME.key, time)]));
    Some(table.header().warning(format!(
        "each row was read as one payment at its `{name}`, but `{term}` suggests a list of trades, which must first be \
         turned into their cash flows; if the rows are payments, give {setting}"
    )))
}

/// A column of future dates that differ from the times that were read.
fn other_dates(records: &Records, column: usize, model: &Model, times: &[f64]) -> Option<Warning> {
    let (table, name) = (records.table, &records.table.columns[column]);
    let is_dated = table.contents(records.time) == Contents::Dates;
    let is_payment =
        |k: &usize| table.contents(*k) == Contents::Dates && table.columns[*k].says("pay payment pmt");
    // The dates of a period matter only where the time may be its length, and no likelier column is there.
    let is_other = !is_payment(&column) && (name.says(OTHER_DATES) || name.says("end expiry"));
    let is_outranked = is_dated || (0..table.columns.len()).any(|k| is_payment(&k));
    let is_settled = has(PAYMENT_DATES, &table.columns[records.time].key) && !is_payment(&column);
    if table.is_pointed(records.time) || is_settled || (is_other && is_outranked) {
        return None;
    }
    let order = table.date_order().unwrap_or(DateOrder::Dmy);
    let dates = records
        .rows()
        .zip(times)
        .filter_map(|(row, time)| Some((date::parse(row.cell(column), order)?, time)));
    let mut dates =
        dates.map(|(date, time)| (date, time * f64::from(DAYS_PER_YEAR))).take(COMPARED).peekable();
    // Without a valuation date, the first row stands for it.
    let (origin, offset) = model.valuation_date().map(|today| (today, 0.0)).or(dates.peek().copied())?;
    let mut gaps = dates.map(|(date, days)| (f64::from(origin.days_until(date)) + offset, days));
    gaps.find(|(own, read)| {
        *own > 0.0 && (own - read).abs() > if is_dated { 0.5 } else { LONGEST_LAG_DAYS }
    })?;
    let fact = format!(
        "`{}` was read, and `{}` was not, which has other times",
        table.name(records.time),
        table.name(column)
    );
    let remedy =
        format!("if it has the days of payment, give {}", table.advice(&[(PAYMENT_TIME.key, column)]));
    Some(table.doubt(
        column,
        &fact,
        if name.says("start begin effective fixing reset") {
            "the time must count from today"
        } else {
            &remedy
        },
    ))
}

/// Other columns of money, unless the amount is their sum.
fn other_money(records: &Records, amounts: &[f64]) -> Vec<Warning> {
    let table = records.table;
    let value = |row: Row, column: usize| {
        let money = Money::parse(row.cell(column))?;
        money.value(if let Evidence::Shows(mark) = money.evidence() { mark } else { '.' })
    };
    let largest = amounts.iter().fold(0.0, |largest, amount| amount.abs().max(largest));
    let is_money = |k: &usize| {
        let name = &table.columns[*k];
        let is_converted = records.currency.is_some() && name.says("base reporting");
        let is_named = AMOUNT.rank(&name.key).is_some() || AMOUNT.is_among(&name.words) || name.says(PARTS);
        let least = if is_named { 0.0 } else { (SMALLEST_PART * largest).max(1_f64.min(0.1 * largest)) };
        let is_counter = || {
            records
                .rows()
                .zip(0..)
                .all(|(row, n)| value(row, *k).is_some_and(|x| [0.0, 1.0].contains(&(x - f64::from(n)))))
        };
        match table.contents(*k) {
            _ if is_converted || is_no_payment(name) => false,
            Contents::Numbers => {
                records.rows().any(|row| value(row, *k).is_some_and(|x| x.abs() > least)) && !is_counter()
            }
            contents => contents == Contents::Formulas,
        }
    };
    let columns: Vec<usize> = table.free().filter(is_money).collect();
    let is_same = |parts: &[usize]| {
        let sum = |row: Row| parts.iter().filter_map(|column| value(row, *column)).sum::<f64>();
        records
            .rows()
            .zip(amounts)
            .all(|(row, amount)| (sum(row).abs() - amount.abs()).abs() <= 0.02 + SAME_SUM * amount.abs())
    };
    if columns.is_empty()
        || records.amounts.iter().any(|k| table.columns[*k].says(WHOLE))
        || is_same(&columns)
    {
        return Vec::new();
    }
    let read: Vec<_> = records.amounts.iter().map(|k| (AMOUNT.key, *k)).collect();
    let doubt = |column: usize| {
        let fact = format!(
            "`{}` was read, and `{}` was not, which holds money too",
            table.name(read[0].1),
            table.name(column)
        );
        let instead = table.advice(&[(AMOUNT.key, column), ("ignore", read[0].1)]);
        let sum = table.advice(&[&read[..], &[(AMOUNT.key, column)]].concat());
        table.doubt(column, &fact, &format!("if it is another signed part of the same payment, give {sum}; if it is the whole, give {instead}"))
    };
    columns.iter().copied().filter(|column| !is_same(&[*column])).map(doubt).collect()
}

/// A label under which most cash flows repeat those under another: the same trade, time and sign.
fn repeats(
    records: &Records,
    column: usize,
    owners: &Owners,
    (times, amounts): (&[f64], &[f64]),
) -> Option<Warning> {
    let table = records.table;
    let is_part = |text: &str| has_any(PARTS, &words(text)) || is_paid(text).is_some();
    let name = &table.columns[column];
    let is_measure = table.contents(column) == Contents::Numbers
        && table.sample(column).any(|cell| cell.len() > 3 && !date::is_date(cell));
    if name.says(PARTS)
        || name.says("leg legno flowtype cashflowno")
        || table.sample(column).any(is_part)
        || name.says(OTHER_DATES)
        || is_measure
    {
        return None;
    }
    let compared: Vec<usize> = (0..times.len())
        .filter(|k| (owners.of_row[*k] as usize) < COMPARED)
        .take(COMPARED * COMPARED)
        .collect();
    let labels = Distinct::new(compared.iter().map(|k| records.rows[*k]), |row| {
        Some(row.cell(column)).filter(|cell| !cell.is_empty())
    });
    if labels.items.len() < 2 || 2 * labels.items.len() > compared.len().max(4) {
        return None;
    }
    let (mut first, mut counts) = (HashMap::new(), vec![(0, 0); labels.items.len()]);
    for (k, label) in compared.iter().zip(&labels.of_row) {
        let key = (owners.of_row[*k], times[*k].to_bits(), amounts[*k] < 0.0);
        let (all, repeated) = &mut counts[*label as usize];
        (*all, *repeated) = (*all + 1, *repeated + usize::from(first.entry(key).or_insert(label) != &label));
    }
    let is_most = |(all, repeated): &(usize, usize)| {
        3 * repeated >= 2 * all && (*repeated > 1 || name.says("scenario case run set"))
    };
    counts.iter().find(|count| is_most(count))?;
    let values = listed(labels.items.iter().map(|(label, _)| excerpt(label)));
    let fact = format!(
        "the schedule repeats under the values of `{}` ({values}), and all were added up",
        table.name(column)
    );
    let setting = table.condition(column, labels.items[0].0);
    Some(table.doubt(column, &fact, &format!("if they are alternatives, choose one, as with {setting}")))
}

/// Rows that were read as cash flows, but may be something else.
fn odd_rows(records: &Records, owners: &Owners, (times, amounts): (&[f64], &[f64])) -> Vec<Warning> {
    let (count, last) = (times.len(), records.rows[times.len() - 1]);
    let hashed =
        records.rows().find(|row| row.is_comment()).filter(|_| records.rows().any(|row| !row.is_comment()));
    let is_sum = || {
        (amounts[..count - 1].iter().sum::<f64>() - amounts[count - 1]).abs()
            < SAME_SUM * amounts[count - 1].abs()
    };
    let total = (last.filled().any(|(_, cell)| is_summary(cell)) && is_sum()).then_some(last);
    let merged = records.rows().find(|row| records.amounts.iter().any(|column| row.is_copy(*column)));
    let flow = |k: usize| (owners.of_row[k], times[k], amounts[k]);
    let is_twice = count >= 4 && count % 2 == 0 && (0..count / 2).all(|k| flow(k) == flow(k + count / 2));
    let odd = [
        (hashed, "a comment, which would have a space after its #"),
        (total, "a total; if it is, remove it"),
        (merged, "a second copy of an amount in a merged range; give each row its own"),
        (
            is_twice.then(|| records.rows[count / 2]),
            "the start of a second copy of all the rows above; if it is, remove that",
        ),
    ];
    let warning = |row: Row, note| {
        row.warning(format!("`{}` was read as a cash flow, but looks like {note}", excerpt(row.cell(0))))
    };
    odd.into_iter().filter_map(|(row, note)| Some(warning(row?, note))).collect()
}
