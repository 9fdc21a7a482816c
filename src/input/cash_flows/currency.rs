//! Currencies as cash-flow files name them. Another than the base needs a column of currencies, and FX forwards.

use super::records::Records;
use super::trades::Ledger;
use crate::error::{Error, Result};
use crate::input::money::{codes_of, is_mark};
use crate::input::source::{excerpt, malformed};
use crate::input::table::contents::{is_currency, is_missing};
use crate::input::table::vocabulary::{CURRENCY, CURRENCY_CODES, has};
use crate::input::table::{Contents, Distinct, Row, words};
use crate::model::Model;
use crate::warning::Warning;

/// The rows in which labels such as `JPY float` are searched for a currency.
const LABELS_SEARCHED: usize = 200;
/// The currencies that are as often called by their names.
const NAMED: [(&str, &str); 3] = [("euro euros", "EUR"), ("yen", "JPY"), ("sterling pound pounds", "GBP")];

/// Refuses a code or a symbol that is not the base's. A base such as `USD-SOFR` goes by any word of its name.
fn check_mark(mark: &str, base: &str) -> Result<(), Error> {
    let is_base = |code: &str| base.split([' ', '-', '_', '.']).any(|word| word.eq_ignore_ascii_case(code));
    if mark.eq_ignore_ascii_case(base) || codes_of(mark).unwrap_or(mark).split(' ').any(is_base) {
        return Ok(());
    }
    let [mark, base] = [mark, base].map(excerpt);
    Err(malformed(format!(
        "the amount is in {mark}, but the model's base currency is {base}; cash flows in another currency need a column \
         Currency, and FX forwards under [fx.CURRENCY] in the model file"
    )))
}

/// Refuses a code or a symbol beside a number that is not that of its row's currency.
pub(super) fn check_cell_mark(records: &Records, row: Row, mark: &str, model: &Model) -> Result<(), Error> {
    let own = records.currency.map(|column| row.cell(column)).filter(|cell| !is_missing(cell));
    let Some(own) = own.filter(|own| check_mark(own, model.base()).is_err()) else {
        return check_mark(mark, model.base());
    };
    check_mark(mark, own).map_err(|_| {
        malformed(format!("the amount is in {}, but its row's currency is {}", excerpt(mark), excerpt(own)))
    })
}

/// Puts each of the `flows` in its row's currency, unless that is the base. One in the past needs no FX forward.
pub(super) fn apply(records: &Records, model: &Model, flows: &mut Ledger) -> Result<()> {
    let Some(column) = records.currency else { return Ok(()) };
    let cells = Distinct::new(records.rows(), |row| Some(row.cell(column)));
    let foreign = |&(cell, _): &(&'_ str, Row)| {
        let code = codes_of(cell).unwrap_or(cell).to_owned();
        (!is_missing(cell) && check_mark(cell, model.base()).is_err())
            .then(|| (model.fx_forwards(&code).is_some(), code))
    };
    let codes: Vec<_> = cells.items.iter().map(foreign).collect();
    for (k, (row, cell)) in records.rows().zip(cells.of_row).enumerate() {
        let Some(((has_forwards, code), flow)) = codes[cell as usize].as_ref().zip(flows.get_mut(k)) else {
            continue;
        };
        *flow = flow.in_currency(code).ok().filter(|_| *has_forwards).ok_or_else(|| {
            let problem = format!(
                "the amount is in {}, but {}",
                excerpt(row.cell(column)),
                model.without_fx(&excerpt(code))
            );
            records.table.error(row, column, malformed(problem))
        })?;
    }
    Ok(())
}

/// Refuses another currency in the amounts' name or in a column, and warns of one in a title.
pub(super) fn check<'a>(records: &Records<'a>, model: &Model, warnings: &mut Vec<Warning>) -> Result<()> {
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
    // Amounts whose name says that they are in the base have been converted, or else the file contradicts itself.
    let is_named =
        records.amounts.iter().any(|column| !marks(&table.columns[*column].name, model).is_empty());
    if let Some((column, (row, _))) =
        records.currency.filter(|_| is_named).and_then(|column| Some((column, foreign(column)?)))
    {
        let problem = format!(
            "the amount is in {} by this column, but in {base} by its name; if it has been converted, give {}",
            excerpt(row.cell(column)),
            table.advice(&[("ignore", column)])
        );
        return Err(table.error(row, column, malformed(problem)));
    }
    for column in table.free().collect::<Vec<_>>() {
        let (name, has_codes) = (&table.columns[column], table.contents(column) == Contents::Currencies);
        // The currency of a report matters only where that of the amounts is not known.
        if name.says(CURRENCY.not) && (is_stated || !name.says("base basecurrency report reporting")) {
            continue;
        }
        let is_column = has_codes || (name.says("currency ccy") && table.contents(column).is_words());
        let in_label = |row: Row<'a>| {
            Some((row, marks(row.cell(column), model).iter().find_map(|mark| check_mark(mark, base).err())?))
        };
        let found = match table.contents(column) {
            _ if is_column => foreign(table.assign(column, "unused: it has only the base currency")),
            contents if contents.is_words() && !is_stated => {
                records.rows().take(LABELS_SEARCHED).find_map(in_label)
            }
            _ => None,
        };
        let Some((row, cause)) = found else { continue };
        // One code throughout, under a name that does not speak of currencies, may be that of anything.
        let is_theirs = || {
            name.says("currency ccy") || records.rows().any(|other| other.cell(column) != row.cell(column))
        };
        if is_column
            && is_mark(&row.cell(column).to_uppercase())
            && !is_stated
            && !name.says(CURRENCY.not)
            && is_theirs()
        {
            let ignore = table.advice(&[("ignore", table.assign(column, CURRENCY.key))]);
            let take = table.advice(&[(CURRENCY.key, column)]);
            let problem =
                format!("{cause}; if this column has their currencies, give {take}, and if not, {ignore}");
            return Err(table.error(row, column, malformed(problem)));
        }
        let (name, cell) = (table.name(column), excerpt(row.cell(column)));
        let fact = format!("`{name}` has {cell} on {}, but the amounts were read as {base}", row.position());
        let remedy = if has_codes {
            table.choice(&CURRENCY, &[column])
        } else {
            "give the currencies' codes in a column Currency".into()
        };
        warnings.push(table.doubt(column, &fact, &remedy));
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
    let code = |word: &String| {
        let named = NAMED.iter().find(|(names, _)| has(names, word));
        named.map(|(_, code)| (*code).into()).or_else(|| is_code(word).then(|| word.to_uppercase()))
    };
    words(text).iter().filter_map(code).chain(symbols).collect()
}
