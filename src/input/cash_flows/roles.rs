//! Finds the header of a cash-flow file, and the role of each column.

use super::currency::is_code;
use crate::error::{Error, Result};
use crate::input::source::{ambiguous, excerpt};
use crate::input::table::{Grid, HEADER_ROWS, Header, Row, Suitability, words};
use crate::model::Model;
use crate::warning::Warning;

/// Names that can only mean the date of payment. Like the lists below, they have no punctuation, and the best is first.
const PAYMENT_DATES: &str = "paymentdate paydate cashflowdate flowdate cfdate pmtdate paymentdates dateofpayment \
    zahlungsdatum zahltag";
/// Other names of a column of dates. A trade date, a start or an end is never one.
const DATES: &str = "date dates datum fecha data duedate settlementdate settledate valuedate valuta";
/// Names of a column of years or tenors.
const SPANS: &str = "years year time timeyears timeinyears yearfraction paymenttime paytime t tenor term \
    tenoryears termyears maturityyears months days";
/// These give the time of a single payment, but beside a date they give the end of the trade.
const MATURITIES: &str = "maturity maturitydate";
const AMOUNTS: &str = "netamount netcashflow cashflowamount flowamount paymentamount cfamount amount amounts amt \
    cashflow cashflows netflow flow cf netpayment payment cash net betrag zahlung montant importe importo valor \
    bedrag total value";
/// Names of a part of a cash flow. Beside one, a name such as `Coupon Amount` or `Payment` is only another part.
const PARTS: &str = "interest coupon principal redemption fee fees receipt receipts";
const TRADES: &str = "trade tradeid tradename traderef tradereference tradeno tradenumber deal dealid dealname \
    dealno dealnumber contract contractid position positionid transaction transactionid instrumentid instrument \
    security isin name id ref reference geschäft";
const CURRENCIES: &str = "paymentcurrency paycurrency paymentccy payccy cashflowcurrency flowcurrency \
    settlementcurrency settlementccy amountcurrency currency ccy cur curr currencycode ccycode währung waehrung \
    devise moneda divisa";
/// Words in the name of an amount that say it is not in single units.
const SCALES: &str = "k m mm mn mio bn thousand thousands million millions billion billions s";
/// Words that keep a name such as `Notional Amount` from being that of the cash flow.
const OTHER_AMOUNTS: &str =
    "notional nominal face outstanding accrued pv npv present discounted market pay receive";
/// The most names that a refusal lists.
const NAMES_SHOWN: usize = 20;

/// The columns of a cash-flow file.
pub(super) struct Roles {
    pub(super) header: Header,
    pub(super) time: usize,
    pub(super) amount: usize,
    pub(super) trade: Option<usize>,
    pub(super) currency: Option<usize>,
}

/// The row that is most like a header, unless no row names a time or an amount.
pub(super) fn header_row<'a>(grid: &'a Grid, model: &Model) -> Option<(Row<'a>, Suitability)> {
    let mut best = None;
    for row in grid.rows().take(HEADER_ROWS).filter(|row| row.len() >= 2) {
        let names = RowNames::new(row, model);
        let has_time =
            [PAYMENT_DATES, DATES, SPANS, MATURITIES].iter().any(|list| names.first(list).is_some());
        let suitability = match (has_time, !names.amounts().is_empty()) {
            (true, true) => return Some((row, Suitability::Usable(row.filled().count()))),
            (false, false) => continue,
            _ => Suitability::Unusable(1, row.filled().count()),
        };
        if best.is_none_or(|(_, best)| suitability > best) {
            best = Some((row, suitability));
        }
    }
    best
}

impl Roles {
    pub(super) fn new(row: Row, model: &Model, warnings: &mut Vec<Warning>) -> Result<Self> {
        let (names, header) = (RowNames::new(row, model), Header::new(row, &[]));
        let shown = |column: usize| format!("`{}`", excerpt(&header.name(column)));
        let only = |columns: Vec<usize>, what: &str, remedy: &str| match columns[..] {
            [column] => Ok(column),
            [] => {
                let found = row.filled().take(NAMES_SHOWN).map(|(_, name)| excerpt(name)).collect();
                Err(row.error(Error::MissingColumn { name: what.into(), found, remedy: remedy.into() }))
            }
            [one, other, ..] => {
                let problem = format!("{} and {} may both be {what}; {remedy}", shown(one), shown(other));
                Err(row.error(ambiguous("column", problem)))
            }
        };
        // Without a valuation date, years beside the dates are the only times that can be used.
        let times = match model.valuation_date() {
            Some(_) => [PAYMENT_DATES, DATES, SPANS, MATURITIES],
            None => [SPANS, PAYMENT_DATES, DATES, MATURITIES],
        };
        let times = times.iter().map(|list| names.best(list)).find(|found| !found.is_empty());
        let remedy = "give each cash flow a row, with its time in one column named Date, Years or Tenor";
        let time = only(times.unwrap_or_default(), "the time", remedy)?;
        let remedy = "give each cash flow a row, with its signed amount in one column named Amount";
        let amount = only(names.amounts(), "the amount", remedy)?;

        let roles =
            Self { header, time, amount, trade: names.first(TRADES), currency: names.first(CURRENCIES) };
        warnings.extend(roles.doubts(row, &names).into_iter().map(|note| row.warning(note)));
        Ok(roles)
    }

    /// Notes on names that leave open whether the right columns were read.
    fn doubts(&self, row: Row, names: &RowNames) -> Vec<String> {
        let shown = |column: usize| format!("`{}`", excerpt(&self.header.name(column)));
        let rival = |used: usize, lists: [&str; 2], clear_name: &str| {
            let has_digits = |cell: &str| cell.contains(|c: char| c.is_ascii_digit());
            let is_rival =
                |other: &usize| *other != used && self.header.sample(row.grid, *other).any(has_digits);
            let other = lists.into_iter().flat_map(|list| names.all(list)).find(is_rival)?;
            let [used, other] = [used, other].map(shown);
            Some(format!(
                "{used} was read, and {other} was not; to settle it, name the right one {clear_name}"
            ))
        };
        let (time, amount) = (&names.keys[self.time], &names.keys[self.amount]);
        let mut notes = Vec::new();
        if is_in(DATES, time) {
            notes.extend(rival(self.time, [DATES, MATURITIES], "Payment Date"));
        }
        if !amount.starts_with("net") {
            let is_general = is_in(AMOUNTS, amount) && amount != "payment";
            notes.extend(rival(
                self.amount,
                [AMOUNTS, if is_general { AMOUNTS } else { PARTS }],
                "Net Amount",
            ));
        }
        if names.words[self.amount].iter().any(|word| is_scale(word)) {
            let name = shown(self.amount);
            notes.push(format!("{name} was not scaled, so the values are in the same unit as the amounts"));
        }
        notes
    }
}

/// The names in a row.
struct RowNames {
    words: Vec<Vec<String>>,
    /// Each name without its punctuation, and without the currency or the scale of an amount.
    keys: Vec<String>,
}

impl RowNames {
    fn new(row: Row, model: &Model) -> Self {
        let all: Vec<Vec<String>> = (0..row.len()).map(|column| words(row.cell(column))).collect();
        let key = |words: &Vec<String>| {
            let is_unit = |word: &&String| *word == "in" || is_code(word, model) || is_scale(word);
            let bare: String = words.iter().filter(|word| !is_unit(word)).map(String::as_str).collect();
            if is_in(AMOUNTS, &bare) { bare } else { words.concat() }
        };
        Self { keys: all.iter().map(key).collect(), words: all }
    }

    /// The columns with any of `names`.
    fn all(&self, names: &str) -> impl Iterator<Item = usize> {
        (0..self.keys.len()).filter(move |column| is_in(names, &self.keys[*column]))
    }

    /// The columns with the first of `names` that the row has.
    fn best(&self, names: &str) -> Vec<usize> {
        let name = names.split(' ').find(|name| self.keys.iter().any(|key| key == name));
        name.map(|name| self.all(name).collect()).unwrap_or_default()
    }

    fn first(&self, names: &str) -> Option<usize> {
        self.best(names).first().copied()
    }

    /// The columns that may hold the amount: those with a known name, or else with "amount" in their name.
    fn amounts(&self) -> Vec<usize> {
        let is_amount = |column: &usize| {
            let words = &self.words[*column];
            words.iter().any(|word| word == "amount") && !words.iter().any(|word| is_in(OTHER_AMOUNTS, word))
        };
        let known = self.best(AMOUNTS);
        if known.is_empty() { (0..self.words.len()).filter(is_amount).collect() } else { known }
    }
}

fn is_in(names: &str, key: &str) -> bool {
    names.split(' ').any(|name| name == key)
}

fn is_scale(word: &str) -> bool {
    is_in(SCALES, word) || word.ends_with("000")
}
