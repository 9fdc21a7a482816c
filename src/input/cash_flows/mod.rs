//! From a file of cash flows to a [`Book`].
//!
//! The file becomes a grid in [`super::table`]. Its header gives each column a role, its rows are sorted into cash
//! flows and other rows, and then each column is read as a whole, since one cell can settle a doubt about another.

mod amounts;
mod currency;
mod money;
mod records;
mod roles;
mod timing;
mod trades;

use std::path::Path;

use records::Records;
use roles::Roles;

use super::source::{Place, ambiguous, excerpt, malformed};
use super::table::{Grid, Suitability, grids};
use crate::error::Result;
use crate::model::{Book, Model};

/// Reads a file of cash flows, which is CSV or a workbook, to be valued under `model`.
///
/// # Errors
/// As for [`BookReader::read`].
pub fn read_book(path: impl AsRef<Path>, model: &Model) -> Result<Book> {
    BookReader::new().read(path, model)
}

/// Reads cash flows from a chosen sheet, or from memory.
///
/// A file has a time and an amount in each row, and perhaps a trade and a currency. The model gives the valuation
/// date and the currency. Cash flows before that date are left out, with one of the [`Book::warnings`].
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
    sheet: Option<String>,
}

impl BookReader {
    /// A reader that takes the one sheet with cash flows, if the file is a workbook.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the cash flows of a workbook from the sheet with this name.
    #[must_use]
    pub fn sheet(mut self, name: impl Into<String>) -> Self {
        self.sheet = Some(name.into());
        self
    }

    /// Reads the file at `path`.
    ///
    /// # Errors
    /// [`Error::Unsupported`](crate::Error::Unsupported) if the model has no base curve. Otherwise
    /// [`Error::File`](crate::Error::File), which gives the place and the cause: an amount in another currency, a
    /// cell that can be read in two ways, a missing column, or a file past the [`limits`](crate::limits).
    pub fn read(&self, path: impl AsRef<Path>, model: &Model) -> Result<Book> {
        self.book(path.as_ref(), None, model)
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
        self.book(name.as_ref(), Some(contents.as_ref()), model)
    }

    fn book(&self, path: &Path, contents: Option<&[u8]>, model: &Model) -> Result<Book> {
        model.require_base_curve()?;
        let suitable =
            |grid: &Grid| roles::header_row(grid, model).map_or(Suitability::Unusable(0, 0), |(_, s)| s);
        let grids = grids(path, contents, self.sheet.as_deref(), &suitable, None)?;
        let mut usable = grids.iter().filter(|grid| suitable(grid) >= Suitability::Usable(0));
        if let (Some(one), Some(other)) = (usable.next(), usable.next()) {
            let [one, other] = [one, other].map(|grid| excerpt(grid.place.sheet.as_deref().unwrap_or("")));
            let problem =
                format!("the sheets `{one}` and `{other}` both hold cash flows; name the sheet to read");
            return Err(Place::file(path).error(None, ambiguous("sheet", problem)));
        }
        let headers = grids.iter().filter_map(|grid| roles::header_row(grid, model));
        let Some((header, _)) = headers.max_by_key(|(_, suitability)| *suitability) else {
            let problem = "found no header; one row must name a time column (Date, Years or Tenor) and an Amount column";
            return Err(Place::file(path).error(None, malformed(problem)));
        };

        let mut warnings = Vec::new();
        let roles = Roles::new(header, model, &mut warnings)?;
        currency::check_header(header, roles.amount, model, &mut warnings)?;
        let records = Records::new(header.grid, roles, &mut warnings)?;
        let amounts = amounts::read(&records, model.base(), &mut warnings)?;
        let times = timing::read(&records, model, &mut warnings)?;
        let trades = trades::group(&records, &times, &amounts, &mut warnings);
        // The grid is as large as the book, and validation needs room of its own.
        let place = header.grid.place.clone();
        drop((records, amounts, times));
        drop(grids);
        Ok(Book::new(trades).map_err(|cause| place.error(None, cause))?.with_warnings(warnings))
    }
}
