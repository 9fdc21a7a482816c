//! Groups the cash flows of a file into trades.

use std::collections::HashMap;

use super::records::Records;
use crate::input::source::excerpt;
use crate::input::table::is_summary;
use crate::model::{CashFlow, Trade};
use crate::warning::Warning;

/// The name of the one trade in a file that names none.
const UNNAMED: &str = "book";
/// A total that was rounded, or summed in another order, lies within this fraction of the sum.
const SAME_SUM: f64 = 1e-6;

/// The trades in the order in which they first appear, without their cash flows in the past.
pub(super) fn group(
    records: &Records,
    times: &[f64],
    amounts: &[f64],
    warnings: &mut Vec<Warning>,
) -> Vec<Trade> {
    let (names, owners) = names(records, warnings);
    warnings.extend(commented(records).into_iter().chain(dated_total(records, amounts)));
    let mut counts = vec![0; names.len()];
    owners
        .iter()
        .zip(times)
        .filter(|(_, time)| **time >= 0.0)
        .for_each(|(owner, _)| counts[*owner as usize] += 1);
    let mut flows: Vec<Vec<CashFlow>> = counts.into_iter().map(Vec::with_capacity).collect();
    for ((owner, time), amount) in
        owners.into_iter().zip(times).zip(amounts).filter(|((_, time), _)| **time >= 0.0)
    {
        flows[owner as usize].push(CashFlow::new(*time, *amount));
    }
    let one_line = |name: &str| name.replace(char::is_control, " ");
    names.into_iter().zip(flows).map(|(name, flows)| Trade::new(one_line(name), flows)).collect()
}

/// The distinct names, and the position among them of each record's trade.
fn names<'a>(records: &Records<'a>, warnings: &mut Vec<Warning>) -> (Vec<&'a str>, Vec<u32>) {
    let Some(column) = records.roles.trade else { return (vec![UNNAMED], vec![0; records.rows.len()]) };
    let (mut names, mut positions) = (Vec::new(), HashMap::new());
    let mut owners: Vec<u32> = Vec::with_capacity(records.rows.len());
    for row in &records.rows {
        let name = row.cell(column);
        // Merged cells and pivot tables name a trade on its first row only.
        let above = owners.last().copied().filter(|above| name.is_empty() || names[*above as usize] == name);
        owners.push(above.unwrap_or_else(|| {
            let name = if name.is_empty() { UNNAMED } else { name };
            *positions.entry(name).or_insert_with(|| {
                names.push(name);
                names.len() as u32 - 1
            })
        }));
    }
    let blank = records.rows.iter().zip(&owners).find(|(row, _)| row.cell(column).is_empty());
    warnings.extend(blank.map(|(row, owner)| {
        let name = excerpt(names[*owner as usize]);
        row.warning(format!("a row without a trade goes with the row above it, so this one is in `{name}`"))
    }));
    if let Some(name) = names.iter().find(|name| records.grid.guessed && !name.is_ascii()) {
        let note = format!("the file is not UTF-8; if `{}` is misspelt, save it as UTF-8", excerpt(name));
        warnings.push(records.grid.place.warning(None, note));
    }
    (names, owners)
}

/// A warning for a row that starts with `#` and was read, among rows that do not start so.
fn commented(records: &Records) -> Option<Warning> {
    let row = records.rows.iter().find(|row| row.is_comment())?;
    let note =
        format!("`{}` was read as a cash flow; a comment has a space after its #", excerpt(row.cell(0)));
    records.rows.iter().any(|row| !row.is_comment()).then(|| row.warning(note))
}

/// A warning for a last row that has a time, and so was read, but is labelled as a total and equals the sum above it.
fn dated_total(records: &Records, amounts: &[f64]) -> Option<Warning> {
    let ((last, above), row) = (amounts.split_last()?, records.rows.last()?);
    let is_sum = || (above.iter().sum::<f64>() - last).abs() < SAME_SUM * last.abs();
    let note =
        "the row was read as a cash flow, since it has a time, but looks like a total; if it is, remove it";
    (row.filled().any(|(_, cell)| is_summary(cell)) && is_sum()).then(|| row.warning(note))
}
