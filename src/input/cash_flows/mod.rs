//! From a file of cash flows to a [`Book`].
//!
//! [`super::table`] finds the columns and the rows. Each column is then read as a whole, since one cell can settle a
//! doubt about another, and last come the doubts about the columns that were not read.

mod amounts;
mod coupons;
mod currency;
mod directions;
mod doubts;
mod records;
mod timing;
mod trades;

use std::path::Path;

use coupons::Coupons;
use records::Records;
use trades::Ledger;

use super::table::{self, Accounts, Found, Inspection, Selection};
use crate::error::Result;
use crate::model::{Book, CashFlow, Coupon, Model, Trade};

/// Reads a file of cash flows, which is CSV or a workbook, to be valued under `model`.
///
/// # Errors
/// As for [`BookReader::read`].
pub fn read_book(path: impl AsRef<Path>, model: &Model) -> Result<Book> {
    BookReader::new().read(path, model)
}

/// Reads cash flows from a chosen sheet, with chosen columns and rows, or from memory.
///
/// A file has a time and an amount in each row, and perhaps a trade and a currency. The model gives the valuation
/// date and the currency. Cash flows before that date are left out, with one of the [`Book::warnings`]. If the model is
/// [`under`](Model::under) an agreement and the file names agreements, only that one's trades are kept.
///
/// ```
/// use ctd::input::{BookReader, read_model};
///
/// let model = read_model("examples/models/five-currencies.toml")?; // as of 2025-01-15
/// let file = "Trade;Date;Amount\nloan;2026-01-15;(1,250.50)\nloan;2027-01-15;1,400\n";
/// let book = BookReader::new().read_bytes("flows.csv", file, &model)?;
/// assert_eq!(book.trades()[0].cash_flows(), [(1.0, -1250.5).into(), (2.0, 1400.0).into()]);
/// # Ok::<(), ctd::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct BookReader {
    selection: Selection,
}

impl BookReader {
    /// A reader that takes the one sheet with cash flows, if the file is a workbook.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the cash flows of a workbook from the sheet with this name.
    #[must_use]
    pub fn sheet(mut self, name: impl Into<String>) -> Self {
        self.selection.sheet = Some(name.into());
        self
    }

    /// Chooses columns and rows. The roles are `time`, `amount`, `trade`, `currency`, `direction` and `agreement`, and for
    /// floating coupons `index`, `notional`, `start`, `end` and `rate`. Several columns with the role `amount` are added up.
    #[must_use]
    pub fn select(self, selection: Selection) -> Self {
        Self { selection: Selection { sheet: self.selection.sheet, ..selection } }
    }

    /// Reads the file at `path`.
    ///
    /// # Errors
    /// [`Error::Unsupported`](crate::Error::Unsupported) if the model has no base curve. Otherwise
    /// [`Error::File`](crate::Error::File), which gives the place and the cause: a currency or an agreement that the model lacks, a
    /// cell that can be read in two ways, a missing column, or a file past the [`limits`](crate::limits).
    pub fn read(&self, path: impl AsRef<Path>, model: &Model) -> Result<Book> {
        self.book(path.as_ref(), None, model, &mut Accounts::default())
    }

    /// Reads the text or bytes of a file. Messages call it `name`.
    ///
    /// # Errors
    /// As for [`BookReader::read`].
    pub fn read_bytes(
        &self,
        name: impl AsRef<Path>,
        contents: impl AsRef<[u8]>,
        model: &Model,
    ) -> Result<Book> {
        self.book(name.as_ref(), Some(contents.as_ref()), model, &mut Accounts::default())
    }

    /// Tells how the file at `path` is understood, or `contents` in its place if they are given.
    pub fn inspect(&self, path: impl AsRef<Path>, contents: Option<&[u8]>, model: &Model) -> Inspection {
        Accounts::inspect(|accounts| {
            Ok(self.book(path.as_ref(), contents, model, accounts)?.warnings().to_vec())
        })
    }

    fn book(
        &self,
        path: &Path,
        contents: Option<&[u8]>,
        model: &Model,
        accounts: &mut Accounts,
    ) -> Result<Book> {
        model.require_base_curve()?;
        let sheets = table::grids(accounts.place(path), contents, &self.selection)?.into_iter();
        let sheets = sheets.map(|grid| Found::new(&grid, &self.selection, records::fit));
        let table = table::one_sheet(sheets.collect(), "cash flows")?.table;
        accounts.enter([&table], &records::ROLES, |_| false)?;
        let (trades, place) = (trades_of(&Records::new(&table, model)?)?, table.grid.place.clone());
        // The grid is as large as the book, and validation needs room of its own.
        drop(table);
        let book = Book::new(trades).map_err(|cause| place.error(None, cause))?;
        Ok(book.with_warnings(accounts.warnings.take()))
    }
}

fn trades_of(records: &Records) -> Result<Vec<Trade>> {
    currency::check(records)?;
    let coupons = Coupons::read(records)?;
    let mut amounts = amounts::read(records, &coupons)?;
    let has_signs = |amounts: &[f64]| amounts.iter().any(|amount| *amount < 0.0);
    let had_signs = has_signs(&amounts);
    directions::apply(records, &mut amounts)?;
    let (times, owners) = (timing::read(records)?, trades::owners(records));
    let mut flows = Ledger::new(&owners, &times, &amounts);
    currency::apply(records, &mut flows)?;
    coupons.apply(&mut flows, !had_signs && has_signs(&amounts))?;
    let agreements = trades::agreements(records, &owners)?;
    doubts::Flows { records, owners: &owners, times: &times, amounts: &amounts }.doubt();
    records.table.understand(records.rows().enumerate().filter_map(|(k, row)| {
        Some((
            row,
            format!("{}: {}", trades::name(owners.get(k)), in_words(flows.get_mut(k)?, records.model)),
        ))
    }));
    trades::keep_agreed(records, flows.into_trades(&agreements))
}

fn in_words(flow: &CashFlow, model: &Model) -> String {
    let (currency, time) = (flow.currency().unwrap_or(model.base()), flow.time);
    let Some(Coupon { notional, start, end, is_projected }) = flow.coupon else {
        return format!("{} {currency} in {time:.4} years", flow.amount);
    };
    let amount = if is_projected { format!("{} ", flow.amount) } else { String::new() };
    format!("{amount}{currency} in {time:.4} years, floating on {notional} from {start:.4} to {end:.4}")
}
