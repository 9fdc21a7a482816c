//! The columns of a cash-flow file by their roles, and the rows that are cash flows.

use super::coupons;
use crate::error::Result;
use crate::input::table::contents::{has_digit, is_calendar_year, is_missing};
use crate::input::table::vocabulary::{
    AGREEMENT, AMOUNT, CURRENCY, DIRECTION, END, INDEX, NOTIONAL, PAYMENT_SPAN, PAYMENT_TIME, RATE, START,
    TRADE, has,
};
use crate::input::table::{Body, Column, Contents, Fit, Row, Table, has_data};
use crate::limits;
use crate::model::Model;

/// The roles that `--columns` may give. A new one also needs a field below, which [`Table::take`] fills.
pub(super) const ROLES: [&str; 11] = [
    PAYMENT_TIME.key,
    AMOUNT.key,
    TRADE.key,
    CURRENCY.key,
    DIRECTION.key,
    INDEX.key,
    NOTIONAL.key,
    START.key,
    END.key,
    RATE.key,
    AGREEMENT.key,
];
/// Words for money that is not paid.
const UNPAID: &str = "notional nominal face outstanding balance accrued pv npv present discounted market mtm \
    cumulative cum running fixing dv delta";
/// The last word in the name of a number that is no money.
const MEASURES: &str = "accrual discount df factor rate fx strike yield volatility vol days \
    fraction dcf years year time term tenor no nr num number id seq period index unnamed row line count quantity \
    version legno cashflowno";
/// Words in the name of an amount that is the whole of its parts.
const WHOLE: &str = "net total";

/// The cash flows of a table. There is at least one.
pub(super) struct Records<'a> {
    pub(super) table: &'a Table,
    pub(super) time: usize,
    /// The columns that add up to the amount. There are several only if the user says so, and none if all the rows are
    /// coupons to be projected.
    pub(super) amounts: Vec<usize>,
    pub(super) trade: Option<usize>,
    pub(super) currency: Option<usize>,
    /// It is read only if the model defines agreements.
    pub(super) agreement: Option<usize>,
    pub(super) rows: Vec<Row<'a>>,
}

/// A header names a time and an amount. One row that does so is better than two.
pub(super) fn fit(table: &Table) -> Option<Fit<()>> {
    let [has_time, has_amount] = [&PAYMENT_TIME, &AMOUNT].map(|role| !table.proposed(role).is_empty());
    let is_enough = has_time && (has_amount || bare_notional(table).is_some());
    let is_like = (has_time || has_amount) && !table.is_joined && !has_data(table.header());
    let count = usize::from(is_enough) * (2 - usize::from(table.is_joined));
    (is_enough || is_like).then_some(Fit { count, is_enough, layout: () })
}

/// The notionals of a table that can do without amounts, since it has all that floating coupons need.
fn bare_notional(table: &Table) -> Option<usize> {
    let has_terms = [&START, &END].iter().all(|role| !table.proposed(role).is_empty())
        && coupons::markers(table).0.is_some();
    let has_no_money = table.free().all(|k| {
        table.contents(k) != Contents::Numbers
            || is_no_payment(&table.columns[k])
            || START.rank(&table.columns[k].key).or(END.rank(&table.columns[k].key)).is_some()
    });
    table.proposed(&NOTIONAL).first().copied().filter(|_| has_terms && has_no_money)
}

impl<'a> Records<'a> {
    pub(super) fn new(table: &'a Table, model: &Model) -> Result<Self> {
        let is_named = model.agreement().is_none_or(|agreement| !agreement.name().is_empty());
        let agreement =
            if is_named && !model.agreements().is_empty() { table.take(&AGREEMENT) } else { None };
        let (trade, currency) = (table.take(&TRADE).or(agreement), table.take(&CURRENCY));
        // Without a valuation date, years beside the dates are the only times that can be used.
        let spans = Some(table.proposed(&PAYMENT_SPAN))
            .filter(|found| !found.is_empty() && model.valuation_date().is_none());
        let time = match spans.unwrap_or_else(|| table.proposed(&PAYMENT_TIME)) {
            none if none.is_empty() => {
                let candidates = table.candidates(&PAYMENT_TIME, &[Contents::Dates, Contents::Tenors]);
                let remedy = format!(
                    "each cash flow needs its day of payment: {}",
                    table.choice(&PAYMENT_TIME, &candidates)
                );
                // With no other column to offer, it is the cells under the name that are at fault.
                let is_meant = |k: &usize| {
                    PAYMENT_TIME.rank(&table.columns[*k].key).is_some()
                        || (table.sample(*k).next().is_some_and(is_calendar_year)
                            && !table.proposed(&AMOUNT).contains(k))
                };
                let named = table.free().find(|k| candidates.is_empty() && is_meant(k));
                named.ok_or_else(|| table.missing("the time", remedy))?
            }
            columns => table.only(&PAYMENT_TIME, &columns)?,
        };
        let notional = bare_notional(table);
        let amounts = match table.proposed(&AMOUNT) {
            none if none.is_empty() && notional.is_some() => none,
            none if none.is_empty() => return Err(table.missing("the amount", amount_advice(table))),
            parts if table.is_pointed(parts[0]) => {
                parts.iter().map(|k| table.assign(*k, AMOUNT.key)).collect()
            }
            columns => vec![table.only(&AMOUNT, &columns)?],
        };
        let values = if amounts.is_empty() { notional.as_slice() } else { &amounts };
        let body = Body { time, values, label: trade, starts: None };
        let rows = table.data_rows(table.body(), &body)?;
        if rows.is_empty() {
            let first: String =
                table.grid.place.warnings.borrow().iter().take(1).map(|one| format!("; {one}")).collect();
            let problem = format!("there are no rows with a time and an amount under this header{first}");
            return Err(table.header().refuse(problem));
        }
        table.grid.place.check_limit("cash flows", rows.len(), limits::CASH_FLOWS)?;
        Ok(Self { table, time, amounts, trade, currency, agreement, rows })
    }

    #[inline]
    pub(super) fn has_amount(&self, row: Row) -> bool {
        self.amounts.iter().any(|column| !is_missing(row.cell(*column)))
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = Row<'a>> + Clone {
        self.rows.iter().copied()
    }

    /// The first row, and those whose cell in `column` differs from the one above it.
    pub(super) fn changes(&self, column: usize) -> impl Iterator<Item = Row<'a>> {
        self.rows.chunk_by(move |one, next| one.cell(column) == next.cell(column)).map(|rows| rows[0])
    }
}

/// The number in each cell of a column, if `read` can read them all.
pub(super) fn all_cells<'a>(
    rows: impl Iterator<Item = Row<'a>>,
    column: usize,
    read: impl Fn(&str) -> Option<f64>,
) -> Option<Vec<f64>> {
    let mut numbers = Vec::with_capacity(rows.size_hint().1.unwrap_or(0));
    for row in rows {
        numbers.push(read(row.cell(column))?);
    }
    Some(numbers)
}

/// Whether a name says that its numbers are no payments. `Notional Exchange` and `Fixed Rate Payment` do not.
pub(super) fn is_no_payment(name: &Column) -> bool {
    let last = name.words.iter().rfind(|word| !has_digit(word));
    (name.says(UNPAID) && !(name.says("notional nominal") && name.says("exchange repayment flow payment")))
        || last.is_some_and(|word| has(MEASURES, word))
}

/// Offers the columns that may be payments, or only the net ones among them.
fn amount_advice(table: &Table) -> String {
    let is_money = |k: &usize| table.contents(*k) == Contents::Numbers && !is_no_payment(&table.columns[*k]);
    let mut columns: Vec<usize> = table.free().filter(is_money).collect();
    if columns.iter().any(|k| table.columns[*k].says(WHOLE)) {
        columns.retain(|k| table.columns[*k].says(WHOLE));
    }
    let parts: Vec<_> = columns.iter().map(|k| (AMOUNT.key, *k)).collect();
    let sum = (parts.len() > 1)
        .then(|| format!("; if they are its parts, add them up with {}", table.advice(&parts)));
    format!(
        "each cash flow needs its signed amount: {}{}",
        table.choice(&AMOUNT, &columns),
        sum.unwrap_or_default()
    )
}
