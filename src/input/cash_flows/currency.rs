//! Currencies as cash-flow files name them. Only the model's base can be valued.

use super::records::Records;
use crate::error::{Error, Result};
use crate::input::money::{codes_of, is_mark};
use crate::input::source::{excerpt, malformed};
use crate::input::table::contents::{is_currency, is_missing};
use crate::input::table::vocabulary::{CURRENCY, CURRENCY_CODES, has};
use crate::input::table::{Contents, Row, words};
use crate::model::Model;
use crate::warning::Warning;

/// Refuses a code or a symbol that is not the base's. A base such as `USD-SOFR` goes by any word of its name.
pub(super) fn check_mark(mark: &str, base: &str) -> Result<(), Error> {
    let is_base = |code: &str| base.split([' ', '-', '_', '.']).any(|word| word.eq_ignore_ascii_case(code));
    if mark.eq_ignore_ascii_case(base) || codes_of(mark).unwrap_or(mark).split(' ').any(is_base) {
        return Ok(());
    }
    let [mark, base] = [mark, base].map(excerpt);
    Err(malformed(format!(
        "the amount is in {mark}, but the model's base currency is {base}; keep only the cash flows in {base}, and \
         value the others with a model that has their currency as its base"
    )))
}

/// Refuses another currency in the amounts' name or in a column, and warns of one in a title.
pub(super) fn check(records: &Records, model: &Model, warnings: &mut Vec<Warning>) -> Result<()> {
    let (table, base) = (records.table, model.base());
    let mut is_stated = records.currency.is_some();
    for column in &records.amounts {
        for mark in marks(&table.columns[*column].name, model) {
            check_mark(&mark, base).map_err(|cause| table.error(table.header(), *column, cause))?;
            is_stated = true;
        }
    }
    let foreign = |column: usize| {
        let rows =
            records.rows.chunk_by(|one, next| one.cell(column) == next.cell(column)).map(|rows| rows[0]);
        let mut rows = rows.filter(|row| !is_missing(row.cell(column)));
        rows.find_map(|row| Some((row, check_mark(row.cell(column), base).err()?)))
    };
    if let Some((column, (row, cause))) = records.currency.and_then(|column| Some((column, foreign(column)?)))
    {
        return Err(table.error(row, column, cause));
    }
    let has_codes = |k: &usize| {
        let is_named = table.columns[*k].says("currency ccy") && table.sample(*k).any(is_mark);
        (is_named || table.contents(*k) == Contents::Currencies) && !table.columns[*k].says(CURRENCY.not)
    };
    for column in table.free().filter(has_codes).collect::<Vec<_>>() {
        let Some((row, cause)) = foreign(table.assign(column, "unused: it has only the base currency"))
        else {
            continue;
        };
        if !is_stated {
            let ignore = table.advice(&[("ignore", table.assign(column, CURRENCY.key))]);
            let problem = format!("{cause}; if this is not the currency of the amounts, give {ignore}");
            return Err(table.error(row, column, malformed(problem)));
        }
        let (name, cell) = (table.name(column), excerpt(row.cell(column)));
        let fact = format!("`{name}` has {cell} on {}, but the amounts were read as {base}", row.position());
        warnings.push(table.doubt(column, &fact, &table.choice(&CURRENCY, &[column])));
    }
    let titles = table.grid.rows().take(records.rows[0].index).filter(|row| row.index + 1 != table.start);
    let of_row = |row: Row<'_>| row.filled().flat_map(|(_, cell)| marks(cell, model)).collect::<Vec<_>>();
    let named: Vec<(Row, String)> =
        titles.flat_map(|row| of_row(row).into_iter().map(move |mark| (row, mark))).collect();
    if let Some((row, mark)) =
        named.first().filter(|_| named.iter().all(|(_, mark)| check_mark(mark, base).is_err()))
    {
        warnings.push(
            row.warning(format!("the title names {mark}, but the amounts were read as {}", excerpt(base))),
        );
    }
    Ok(())
}

/// The codes and symbols in a name.
fn marks(text: &str, model: &Model) -> Vec<String> {
    let names = || model.spreads().iter().map(|spread| spread.name()).chain([model.base()]);
    let is_code =
        |word: &String| has(CURRENCY_CODES, word) || (word.len() == 3 && names().any(|name| has(name, word)));
    let symbols = text.chars().map(String::from).filter(|symbol| is_currency(symbol));
    words(text).into_iter().filter(is_code).map(|code| code.to_uppercase()).chain(symbols).collect()
}
