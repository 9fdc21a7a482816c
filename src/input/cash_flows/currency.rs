//! Currencies as cash-flow files name them. Another than the base needs a column of currencies, and FX forwards.

use std::iter::repeat;

use super::records::Records;
use super::trades::Ledger;
use crate::error::{Error, Result};
use crate::input::money::{codes_of, is_mark};
use crate::input::place::{excerpt, malformed};
use crate::input::table::contents::{is_currency, is_missing};
use crate::input::table::vocabulary::{CURRENCY, CURRENCY_CODES, has};
use crate::input::table::{Contents, Row, words};
use crate::model::{Model, of_code};

/// The rows in which labels such as `JPY float` are searched for a currency.
const LABELS_SEARCHED: usize = 200;
/// The currencies that are as often called by their names.
const NAMED: [(&str, &str); 3] = [("euro euros", "EUR"), ("yen", "JPY"), ("sterling pound pounds", "GBP")];

/// Refuses a code or a symbol that is not the base's. A base such as `USD-SOFR` goes by any word of its name.
fn check_mark(mark: &str, base: &str) -> Result<(), Error> {
    let is_base = |code: &str| of_code(code, [base].into_iter()).is_some();
    if is_base(mark) || codes_of(mark).unwrap_or(mark).split(' ').any(is_base) {
        return Ok(());
    }
    let [mark, base] = [mark, base].map(excerpt);
    Err(malformed(format!(
        "the amount is in {mark}, but the model's base currency is {base}; cash flows in another currency need a column \
         Currency, and FX forwards under [fx.CURRENCY] in the model file"
    )))
}

/// Refuses a code or a symbol beside a number that is not that of its row's currency.
pub(super) fn check_cell_mark(records: &Records, row: Row, mark: &str) -> Result<(), Error> {
    let own = records.currency.map(|column| row.cell(column)).filter(|cell| !is_missing(cell));
    let Some(own) = own.filter(|own| check_mark(own, records.model.base()).is_err()) else {
        return check_mark(mark, records.model.base());
    };
    check_mark(mark, own).map_err(|_| {
        malformed(format!("the amount is in {}, but its row's currency is {}", excerpt(mark), excerpt(own)))
    })
}

/// Puts each of the `flows` in its row's currency, unless that is the base. One in the past needs no FX forward.
pub(super) fn apply(records: &Records, flows: &mut Ledger) -> Result<()> {
    let Some(column) = records.currency else { return Ok(()) };
    let model = records.model;
    let is_foreign = |cell: &str| !is_missing(cell) && check_mark(cell, model.base()).is_err();
    let codes = records
        .distinct(column)
        .try_map(|cell, _| Ok(is_foreign(cell).then(|| codes_of(cell).unwrap_or(cell))))?;
    for (k, row) in records.rows().enumerate() {
        let Some((code, flow)) = codes.get(k).zip(flows.get_mut(k)) else { continue };
        let problem =
            || format!("the amount is in {}, but {}", row.shown(column), model.without_fx(&excerpt(code)));
        let converted = flow.in_currency(code).ok().filter(|_| model.fx_forwards(code).is_some());
        *flow = converted.ok_or_else(|| records.table.refuse(row, column, problem()))?;
    }
    Ok(())
}

/// Refuses another currency in the amounts' name or in a column, and warns of one in a title.
pub(super) fn check(records: &Records) -> Result<()> {
    let is_stated = check_names(records)? || records.currency.is_some();
    for column in records.table.free().collect::<Vec<_>>() {
        check_unused(records, column, is_stated)?;
    }
    let (table, base) = (records.table, records.model.base());
    let titles = table.grid.rows().take(records.rows[0].index).filter(|row| row.index + 1 != table.start);
    let cells = titles.flat_map(|row| row.filled().map(move |(_, cell)| (row, cell)));
    let named: Vec<(Row, String)> =
        cells.flat_map(|(row, cell)| repeat(row).zip(marks(cell, records.model))).collect();
    if let Some((row, mark)) =
        named.first().filter(|_| named.iter().all(|(_, mark)| check_mark(mark, base).is_err()))
    {
        row.warn(format!("the title names {mark}, but the amounts were read as {}", excerpt(base)));
    }
    Ok(())
}

/// The first row whose cell is not the base currency, and the refusal for it.
fn foreign<'a>(records: &Records<'a>, column: usize, base: &str) -> Option<(Row<'a>, Error)> {
    let mut rows = records.changes(column).filter(|row| !is_missing(row.cell(column)));
    rows.find_map(|row| Some((row, check_mark(row.cell(column), base).err()?)))
}

/// Whether the name of the amounts gives their currency, which must be the base.
fn check_names(records: &Records) -> Result<bool> {
    let (table, base, mut is_named) = (records.table, records.model.base(), false);
    for column in &records.amounts {
        for mark in marks(&table.columns[*column].name, records.model) {
            check_mark(&mark, base).map_err(|cause| table.error(table.header(), *column, cause))?;
            is_named = true;
        }
    }
    // Amounts whose name says that they are in the base have been converted, or else the file contradicts itself.
    let Some(column) = records.currency.filter(|_| is_named) else { return Ok(is_named) };
    let Some((row, _)) = foreign(records, column, base) else { return Ok(is_named) };
    let (own, ignore) = (row.shown(column), table.setting("ignore", column));
    let problem = format!(
        "the amount is in {own} by this column, but in {base} by its name; if it has been converted, give {ignore}"
    );
    Err(table.refuse(row, column, problem))
}

/// Refuses or doubts another currency in an unused column. It matters less if that of the amounts `is_stated`.
fn check_unused(records: &Records, column: usize, is_stated: bool) -> Result<()> {
    let (table, base) = (records.table, records.model.base());
    let (name, contents) = (&table.columns[column], table.contents(column));
    let (is_named, is_other) = (name.says("currency ccy"), name.says(CURRENCY.not));
    let is_column = contents == Contents::Currencies || (is_named && contents.is_words());
    let in_label = |row: Row| {
        marks(row.cell(column), records.model).iter().find_map(|mark| check_mark(mark, base).err())
    };
    let found = match () {
        // The currency of a report matters only where that of the amounts is not known.
        () if is_other && (is_stated || !name.says("base basecurrency report reporting")) => None,
        () if is_column => {
            foreign(records, table.assign(column, "unused: it has only the base currency"), base)
        }
        () if is_stated || !contents.is_words() => None,
        () => records.rows().take(LABELS_SEARCHED).find_map(|row| Some((row, in_label(row)?))),
    };
    let Some((row, cause)) = found else { return Ok(()) };
    // One code throughout, under a name that does not speak of currencies, may be that of anything.
    let is_theirs = is_column && !is_other && (is_named || records.changes(column).nth(1).is_some());
    if is_theirs && !is_stated && is_mark(&row.cell(column).to_uppercase()) {
        let [take, ignore] = [CURRENCY.key, "ignore"].map(|role| table.setting(role, column));
        let problem =
            format!("{cause}; if this column has their currencies, give {take}, and if not, {ignore}");
        return Err(table.refuse(row, table.assign(column, CURRENCY.key), problem));
    }
    let (name, cell) = (table.name(column), row.shown(column));
    let fact = format!("`{name}` has {cell} on {}, but the amounts were read as {base}", row.position());
    let remedy = match contents {
        Contents::Currencies => table.choice(&CURRENCY, &[column]),
        _ => "give the currencies' codes in a column Currency".into(),
    };
    table.doubt(column, &fact, &remedy);
    Ok(())
}

/// The codes and symbols in a name.
fn marks(text: &str, model: &Model) -> Vec<String> {
    let names = || model.spreads().iter().map(|spread| spread.name()).chain([model.base()]);
    let is_code =
        |word: &String| has(CURRENCY_CODES, word) || (word.len() == 3 && names().any(|name| has(name, word)));
    let symbols = text.chars().map(String::from).filter(|symbol| is_currency(symbol));
    let code = |word: &String| {
        let named = NAMED.iter().find(|(names, _)| has(names, word));
        named.map(|(_, code)| (*code).into()).or_else(|| is_code(word).then(|| word.to_uppercase()))
    };
    words(text).iter().filter_map(code).chain(symbols).collect()
}
