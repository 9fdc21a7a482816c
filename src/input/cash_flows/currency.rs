//! Currencies as cash-flow files name them. Only the model's base can be valued.

use crate::error::{Error, Result};
use crate::input::source::{excerpt, malformed};
use crate::input::table::{Row, words};
use crate::model::Model;
use crate::warning::Warning;

/// The codes that are known as currencies in a name or a title, beside those of the model.
const CODES: &str = "usd eur gbp jpy chf cad aud nzd sek nok dkk cny cnh hkd sgd krw twd inr idr thb myr php \
    pln czk huf ron rub zar ils sar aed mxn brl clp";
/// Each symbol, and the currencies that it may stand for.
const SYMBOLS: [(&str, &str); 12] = [
    ("$", "usd cad aud nzd hkd sgd twd mxn clp cop ars"),
    ("US$", "usd"),
    ("A$", "aud"),
    ("C$", "cad"),
    ("R$", "brl"),
    ("€", "eur"),
    ("£", "gbp"),
    ("¥", "jpy cny cnh"),
    ("￥", "jpy cny cnh"),
    ("₹", "inr"),
    ("₩", "krw"),
    ("kr", "sek nok dkk isk"),
];

/// Whether a word is the code of a currency.
pub(super) fn is_code(word: &str, model: &Model) -> bool {
    let names = model.spreads().iter().map(|spread| spread.name()).chain([model.base()]);
    word.len() == 3 && names.chain(CODES.split(' ')).any(|code| code.eq_ignore_ascii_case(word))
}

/// Whether the text beside an amount is a symbol, or has the form of a code.
pub(super) fn is_mark(text: &str) -> bool {
    SYMBOLS.iter().any(|(symbol, _)| *symbol == text)
        || (text.len() == 3 && text.bytes().all(|byte| byte.is_ascii_uppercase()))
}

/// Refuses a code or a symbol that is not the base's. A base such as `USD-SOFR` goes by any word of its name.
pub(super) fn check_mark(mark: &str, base: &str) -> Result<(), Error> {
    let codes = SYMBOLS.iter().find(|(symbol, _)| *symbol == mark).map_or(mark, |(_, codes)| codes);
    let is_base = |code: &str| base.split([' ', '-', '_', '.']).any(|word| word.eq_ignore_ascii_case(code));
    if mark.eq_ignore_ascii_case(base) || codes.split(' ').any(is_base) {
        return Ok(());
    }
    let [mark, base] = [mark, base].map(excerpt);
    Err(malformed(format!(
        "the amount is in {mark}, but the model's base currency is {base}; keep only the cash flows in {base}, and \
         value the others with a model that has their currency as its base"
    )))
}

/// Refuses another currency in the name of the amounts' column, and warns of one in a title above it.
pub(super) fn check_header(
    header: Row,
    amount: usize,
    model: &Model,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let marks = |text: &str| -> Vec<String> {
        let symbols = text.chars().map(String::from).filter(|symbol| is_mark(symbol));
        let codes = words(text).into_iter().filter(|word| is_code(word, model));
        codes.map(|code| code.to_uppercase()).chain(symbols).collect()
    };
    for mark in marks(header.cell(amount)) {
        check_mark(&mark, model.base())
            .map_err(|cause| header.cell_error(amount, header.cell(amount), cause))?;
    }
    let titles = header.grid.rows().take(header.index);
    let named: Vec<(Row, String)> = titles
        .flat_map(|row| row.filled().flat_map(|(_, cell)| marks(cell)).map(move |mark| (row, mark)))
        .collect();
    if named.iter().all(|(_, mark)| check_mark(mark, model.base()).is_err()) {
        warnings.extend(named.first().map(|(row, mark)| {
            row.warning(format!(
                "the title names {mark}, but the amounts were read as {}",
                excerpt(model.base())
            ))
        }));
    }
    Ok(())
}
