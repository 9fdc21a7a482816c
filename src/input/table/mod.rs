//! Tables as people save them, in two steps that know nothing of what the values mean.
//!
//! 1. [`grids`] turns a text file or a workbook into [`Grid`]s of cells.
//! 2. A [`Table`] finds the header and the layout of a grid, and gives its named [`Series`] of times and values.
//!
//! Curves take both steps. A file of records, such as correlations or cash flows, takes the first and reads the rows itself.

mod axes;
mod file;
mod grid;
mod header;
mod layout;
mod names;
mod rows;
mod series;
mod times;
mod workbook;

use std::path::Path;

pub(crate) use file::{HEADER_ROWS, Suitability, grids};
pub(crate) use grid::{Grid, Row, is_error_value};
pub(crate) use header::Header;
use layout::Layout;
pub(crate) use layout::Search;
pub(crate) use names::{Names, Pointer, folded, split_unit, squashed, words};
pub(crate) use rows::{Columns, is_summary};
use series::Extraction;
pub(crate) use series::Series;
pub(crate) use times::{Time, TimeColumn, TimeSettings, TimeUnit, is_ordered, is_time};

use crate::error::Result;
use crate::warning::Warning;

/// A grid with a header, under which there may be series.
pub(crate) struct Table {
    pub(crate) grid: Grid,
    layout: Layout,
}

impl Table {
    /// The tables of a file that come closest to `search`: one for text, and up to one for each sheet of a workbook.
    /// `contents` stands in for the file at `path` if it is given.
    pub(crate) fn read(
        path: &Path,
        contents: Option<&[u8]>,
        sheet: Option<&str>,
        search: &Search,
    ) -> Result<Vec<Self>> {
        let suitable = |grid: &Grid| {
            Layout::find(grid, search).map_or(Suitability::Unusable(0, 0), |(layout, _)| layout.suitability)
        };
        let table = |grid: Grid| {
            let (layout, transposed) = Layout::find(&grid, search)?;
            Some(Self { grid: transposed.unwrap_or(grid), layout })
        };
        Ok(grids(path, contents, sheet, &suitable, Some(search.complete))?
            .into_iter()
            .filter_map(table)
            .collect())
    }

    pub(crate) fn suitability(&self) -> Suitability {
        self.layout.suitability
    }

    pub(crate) fn header_row(&self) -> Row<'_> {
        self.grid.row(self.layout.header.index)
    }

    /// The names of the series. In a wide table they are all the names in the header.
    pub(crate) fn names(&self) -> &Names {
        self.layout.list.as_ref().map_or(&self.layout.header.names, |list| &list.names)
    }

    /// The series at `positions` among the [`Table::names`], in that order. The table must be usable.
    pub(crate) fn series(
        &self,
        positions: &[usize],
        settings: &TimeSettings,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Series<'_>>> {
        Extraction::new(&self.grid, &self.layout, settings)?.series(positions, warnings)
    }
}
