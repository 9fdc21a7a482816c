//! The columns of a cash-flow file by their roles, and the rows that are cash flows.

use super::coupons;
use crate::error::Result;
use crate::input::table::contents::{has_digit, is_calendar_year, is_missing};
use crate::input::table::vocabulary::{
    AGREEMENT, AMOUNT, CURRENCY, DIRECTION, END, INDEX, NOTIONAL, PAYMENT_SPAN, PAYMENT_TIME, RATE, Role,
    START, TRADE, has,
};
use crate::input::table::{Body, Column, Contents, Distinct, Fit, Row, Table, first_filled, has_data};
use crate::limits;
use crate::model::Model;

/// The roles that `--columns` may give. A new one also needs a field below, which [`Table::take`] fills.
pub(super) const ROLES: [Role; 11] =
    [PAYMENT_TIME, AMOUNT, TRADE, CURRENCY, DIRECTION, INDEX, NOTIONAL, START, END, RATE, AGREEMENT];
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
    pub(super) model: &'a Model,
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

/// Some of the records, which may be gone through several times.
pub(super) trait Rows<'a>: Iterator<Item = Row<'a>> + Clone {}
impl<'a, T: Iterator<Item = Row<'a>> + Clone> Rows<'a> for T {}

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
    let is_date = |k: usize| table.is_named(k, &START) || table.is_named(k, &END);
    let has_no_money = money_columns(table).into_iter().all(is_date);
    table.proposed(&NOTIONAL).first().copied().filter(|_| has_terms && has_no_money)
}

impl<'a> Records<'a> {
    pub(super) fn new(table: &'a Table, model: &'a Model) -> Result<Self> {
        let is_named = model.agreement().is_none_or(|agreement| !agreement.name().is_empty());
        let agreement =
            if is_named && !model.agreements().is_empty() { table.take(&AGREEMENT) } else { None };
        let (trade, currency) = (table.take(&TRADE).or(agreement), table.take(&CURRENCY));
        let (time, notional) = (time_column(table, model)?, bare_notional(table));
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
        Ok(Self { table, model, time, amounts, trade, currency, agreement, rows })
    }

    #[inline]
    pub(super) fn has_amount(&self, row: Row) -> bool {
        self.amounts.iter().any(|column| !is_missing(row.cell(*column)))
    }

    pub(super) fn rows(&self) -> impl Rows<'a> {
        self.rows.iter().copied()
    }

    pub(super) fn distinct(&self, column: usize) -> Distinct<'a, &'a str> {
        Distinct::new(self.rows(), |row| Some(row.cell(column)))
    }

    /// The first row, and those whose cell in `column` differs from the one above it.
    pub(super) fn changes(&self, column: usize) -> impl Iterator<Item = Row<'a>> {
        self.rows.chunk_by(move |one, next| one.cell(column) == next.cell(column)).map(|rows| rows[0])
    }
}

fn time_column(table: &Table, model: &Model) -> Result<usize> {
    // Without a valuation date, years beside the dates are the only times that can be used.
    let spans = model.valuation_date().is_none().then(|| table.proposed(&PAYMENT_SPAN));
    let columns = first_filled(spans.into_iter().chain([table.proposed(&PAYMENT_TIME)]));
    if !columns.is_empty() {
        return table.only(&PAYMENT_TIME, &columns);
    }
    let candidates = table.candidates(&PAYMENT_TIME, &[Contents::Dates, Contents::Tenors]);
    let remedy =
        format!("each cash flow needs its day of payment: {}", table.choice(&PAYMENT_TIME, &candidates));
    // With no other column to offer, it is the cells under the name that are at fault.
    let has_years =
        |k| table.sample(k).next().is_some_and(is_calendar_year) && !table.proposed(&AMOUNT).contains(&k);
    let named =
        table.free().find(|k| candidates.is_empty() && (table.is_named(*k, &PAYMENT_TIME) || has_years(*k)));
    named.ok_or_else(|| table.missing("the time", remedy))
}

/// The number in each cell of a column, if `read` can read them all.
pub(super) fn all_cells<'a>(
    rows: impl Rows<'a>,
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

/// The free columns that may be payments.
fn money_columns(table: &Table) -> Vec<usize> {
    table.free().filter(|k| table.is(*k, Contents::Numbers) && !is_no_payment(&table.columns[*k])).collect()
}

/// Offers those columns, or only the net ones among them.
fn amount_advice(table: &Table) -> String {
    let all = money_columns(table);
    let columns = first_filled([all.iter().copied().filter(|k| table.says(*k, WHOLE)).collect(), all]);
    let mut advice = format!("each cash flow needs its signed amount: {}", table.choice(&AMOUNT, &columns));
    if columns.len() > 1 {
        let parts: Vec<_> = columns.iter().map(|k| (AMOUNT.key, *k)).collect();
        advice += &format!("; if they are its parts, add them up with {}", table.advice(&parts));
    }
    advice
}
