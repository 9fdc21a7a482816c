//! Histories of zero spreads, as people save them.
//!
//! Each value in a table needs a date, a currency and a tenor. The date stands in its row. The other two may each
//! stand in its column's name, in its row, or in the name of the sheet or file. Wide tables, long lists and all
//! that lies between are read by that one rule.

mod label;
mod layout;
mod quotes;
mod unit;

use std::path::Path;

use label::Label;
pub use unit::{Sign, Unit};

use super::place::{Place, listed};
use super::table::vocabulary::{CURRENCY_CODES, DAY, has};
use super::table::{self, Accounts, Found, Grid, Inspection, Selection};
use crate::calibration::{History, Series};
use crate::error::{Error, Result};

/// Reads a [`History`] from text files or workbooks. `docs/calibration.md` lists the layouts.
///
/// ```
/// use ctd::input::{HistoryReader, Unit};
///
/// let text = "Date;Currency;Tenor;Spread\n14.02.2025;EUR;5Y;15,5\n13.02.2025;EUR;5Y;15\n";
/// let history = HistoryReader::new("USD").unit(Unit::BasisPoints).read_bytes("history.csv", text)?;
/// assert_eq!(history.series()[0].quotes()[0], ("2025-02-13".parse()?, 0.0015));
/// # Ok::<(), ctd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct HistoryReader {
    settings: quotes::Settings,
    selection: Selection,
    has_base_rate: bool,
}

impl HistoryReader {
    /// A reader of spreads over the currency `base`.
    pub fn new(base: impl Into<String>) -> Self {
        let settings = quotes::Settings { base: base.into(), ..Default::default() };
        Self { settings, selection: Selection::new(), has_base_rate: false }
    }

    /// The unit of the spreads. It is needed unless the file states it, as `EUR 5Y (bp)` and `18bp` do.
    pub fn unit(mut self, unit: Unit) -> Self {
        self.settings.unit = Some(unit);
        self
    }

    /// The tenor in years, for a file that names none.
    pub fn tenor(mut self, years: f64) -> Self {
        self.settings.tenor = Some(years);
        self
    }

    /// Reads one sheet of a workbook. Otherwise every sheet that holds a history is read.
    pub fn sheet(mut self, name: impl Into<String>) -> Self {
        self.selection.sheet = Some(name.into());
        self
    }

    /// Chooses columns and rows. The roles are `date`, `currency`, `tenor`, `value`, and series such as `EUR 5Y`.
    pub fn select(self, selection: Selection) -> Self {
        Self { selection: Selection { sheet: self.selection.sheet, ..selection }, ..self }
    }

    /// Says whether the numbers have the sign of spreads. Without it they do, and a header that speaks of a basis
    /// draws a warning.
    pub fn sign(mut self, sign: Sign) -> Self {
        self.settings.sign = Some(sign);
        self
    }

    /// Takes the series of the base currency as its zero rates, as [`History::with_base_rate`] does.
    pub fn base_rate(self) -> Self {
        Self { has_base_rate: true, ..self }
    }

    /// Reads only these currencies and the base, so that nothing is asked of the other series.
    pub fn currencies(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.settings.currencies = names.into_iter().map(Into::into).collect();
        self
    }

    /// Reads the history at `path`.
    ///
    /// # Errors
    /// [`Error::File`], which gives the place. Its cause is [`Error::Unreadable`], [`Error::Limit`],
    /// [`Error::Malformed`], [`Error::Ambiguous`], [`Error::Setting`] for levels that contradict the unit, or
    /// [`Error::History`].
    pub fn read(&self, path: impl AsRef<Path>) -> Result<History> {
        self.history(&[(path.as_ref(), None)], &mut Accounts::default())
    }

    /// Reads several files as one history. They may hold different currencies, tenors or dates.
    ///
    /// # Errors
    /// As for [`read`](Self::read). A fault that lies between the files is a plain [`Error::History`].
    pub fn read_all(&self, paths: &[impl AsRef<Path>]) -> Result<History> {
        let files: Vec<_> = paths.iter().map(|path| (path.as_ref(), None)).collect();
        self.history(&files, &mut Accounts::default())
    }

    /// Reads the text or bytes of a file. Messages call it `name`.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn read_bytes(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Result<History> {
        self.history(&[(name.as_ref(), Some(contents.as_ref()))], &mut Accounts::default())
    }

    /// Tells how the file at `path` is understood, or `contents` in its place if they are given. This needs no unit.
    pub fn inspect(&self, path: impl AsRef<Path>, contents: Option<&[u8]>) -> Inspection {
        let (mut reader, files) = (self.clone(), [(path.as_ref(), contents)]);
        reader.settings.needs_no_unit = true;
        Accounts::inspect(|accounts| match self.settings.unit {
            Some(_) => Ok(self.history(&files, accounts)?.warnings().to_vec()),
            None => reader.series(&files, accounts).map(|_| accounts.warnings.take()),
        })
    }

    fn history(&self, files: &[(&Path, Option<&[u8]>)], accounts: &mut Accounts) -> Result<History> {
        let series = self.series(files, accounts)?;
        let placed = |cause: Error| match files {
            [(path, _)] => accounts.place(path).error(None, cause),
            _ => cause,
        };
        if series.is_empty() && !self.settings.currencies.is_empty() {
            let problem = format!("the history has no {}", listed(self.settings.currencies.clone()));
            return Err(placed(Error::setting("currencies", problem)));
        }
        let new = if self.has_base_rate { History::with_base_rate } else { History::new };
        let history = new(&self.settings.base, series).map_err(placed)?;
        let doubt = unit::check_levels(&history, self.settings.unit).map_err(placed)?;
        Ok(history.with_warnings(accounts.warnings.take().into_iter().chain(doubt).collect()))
    }

    fn series(&self, files: &[(&Path, Option<&[u8]>)], accounts: &mut Accounts) -> Result<Vec<Series>> {
        let base = &self.settings.base;
        if files.is_empty() {
            return Ok(Default::default());
        }
        let sheets = files.iter().map(|(path, contents)| self.sheets(accounts.place(path), *contents));
        let sheets: Vec<_> = sheets.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
        let is_series = |name: &str| Label::new(name, base).tenor.is_some() || has(CURRENCY_CODES, name);
        accounts.enter(sheets.iter().map(|found| &found.table), &layout::ROLES, is_series)?;
        let mut series = Vec::new();
        for Found { table, fit } in &sheets {
            let Some(fit) = fit else {
                let (names, setting) = (listed(table.names()), table.choice(&DAY, &[]));
                let problem = format!(
                    "no history was found under [{names}]; it needs a header, a column of dates, and either columns \
                     named like `EUR 5Y` or the columns Currency, Tenor and Spread; {setting}"
                );
                return Err(table.grid.place.refuse(None, problem));
            };
            series.extend(quotes::read(table, &fit.layout, &self.settings)?);
        }
        Ok(series)
    }

    /// The sheets of a file that hold a history, upright or turned round. If none does, it is the first.
    fn sheets(&self, place: Place, contents: Option<&[u8]>) -> Result<Vec<Found<layout::Layout>>> {
        let find =
            |grid: &_| Found::new(grid, &self.selection, |table| layout::fit(table, &self.settings.base));
        let turned = |grid: &Grid| Some(find(&grid.transposed()?.into())).filter(|found| found.fit.is_some());
        let either_way = |grid| match find(&grid) {
            found if found.fit.is_some() => found,
            found => turned(&grid).unwrap_or(found),
        };
        let sheets = table::grids(place, contents, &self.selection)?.into_iter().map(either_way);
        let (used, skipped): (Vec<_>, Vec<_>) = sheets.partition(|found| found.fit.is_some());
        let note = "the sheet was skipped, since it has no header above a column of dates and one of numbers";
        skipped.iter().for_each(|found| found.table.grid.place.warn(None, note));
        Ok(if used.is_empty() { skipped.into_iter().take(1).collect() } else { used })
    }
}
