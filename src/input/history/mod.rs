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

use layout::Layout;
pub use unit::Unit;

use super::source::{Place, malformed};
use super::table::{self, Grid, Suitability};
use crate::calibration::{History, Series};
use crate::error::{Error, Result};
use crate::warning::Warning;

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
    base: String,
    settings: quotes::Settings,
    sheet: Option<String>,
}

/// What the files have given so far.
#[derive(Default)]
struct Collected {
    series: Vec<Series>,
    warnings: Vec<Warning>,
}

impl HistoryReader {
    /// A reader of spreads over the currency `base`.
    pub fn new(base: impl Into<String>) -> Self {
        Self { base: base.into(), settings: quotes::Settings::default(), sheet: None }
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
    pub fn sheet(self, name: impl Into<String>) -> Self {
        Self { sheet: Some(name.into()), ..self }
    }

    /// Reads the history at `path`.
    ///
    /// # Errors
    /// [`Error::File`], which gives the place. Its cause is [`Error::Unreadable`], [`Error::Limit`],
    /// [`Error::Malformed`], [`Error::Ambiguous`], [`Error::Setting`] for levels that contradict the unit, or
    /// [`Error::History`].
    pub fn read(&self, path: impl AsRef<Path>) -> Result<History> {
        self.history(&[(path.as_ref(), None)])
    }

    /// Reads several files as one history. They may hold different currencies, tenors or dates.
    ///
    /// # Errors
    /// As for [`read`](Self::read). A fault that lies between the files is a plain [`Error::History`].
    pub fn read_all(&self, paths: &[impl AsRef<Path>]) -> Result<History> {
        self.history(&paths.iter().map(|path| (path.as_ref(), None)).collect::<Vec<_>>())
    }

    /// Reads the text or bytes of a file. Messages call it `name`.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn read_bytes(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Result<History> {
        self.history(&[(name.as_ref(), Some(contents.as_ref()))])
    }

    fn history(&self, files: &[(&Path, Option<&[u8]>)]) -> Result<History> {
        let mut collected = Collected::default();
        files.iter().try_for_each(|(path, contents)| self.collect(path, *contents, &mut collected))?;
        let placed = |cause: Error| match files {
            [(path, _)] => Place::file(path).error(None, cause),
            _ => cause,
        };
        let history = History::new(&self.base, collected.series).map_err(placed)?;
        let mut warnings = collected.warnings;
        if let Some(doubt) = unit::check_levels(&history, self.settings.unit).map_err(placed)? {
            warnings.push(doubt);
        }
        Ok(history.with_warnings(warnings))
    }

    fn collect(&self, path: &Path, contents: Option<&[u8]>, collected: &mut Collected) -> Result<()> {
        let suitable = |grid: &Grid| {
            Layout::find(grid, &self.base)
                .map_or(Suitability::Unusable(0, 0), |(layout, _)| Suitability::Usable(layout.merit))
        };
        let grids = table::grids(path, contents, self.sheet.as_deref(), &suitable, None)?;
        let mut is_found = false;
        for grid in &grids {
            let Some((layout, transposed)) = Layout::find(grid, &self.base) else { continue };
            let grid = transposed.as_ref().unwrap_or(grid);
            collected.series.extend(quotes::read(
                grid,
                &layout,
                &self.base,
                &self.settings,
                &mut collected.warnings,
            )?);
            is_found = true;
        }
        let problem = "no history was found; it needs a header, a column of dates, and either columns named like \
                       `EUR 5Y` or the columns Currency, Tenor and Spread";
        if is_found { Ok(()) } else { Err(Place::file(path).error(None, malformed(problem))) }
    }
}
