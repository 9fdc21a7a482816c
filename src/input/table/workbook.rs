//! The sheets of a workbook (xlsx, xlsm, xlsb, xls or ods) as grids.

use std::io::Cursor;
use std::path::Path;

use calamine::{Data, Ods, Reader, SheetType, SheetVisible, Sheets, Xls, XlsOptions, Xlsb, Xlsx};

use super::grid::Grid;
use super::names::folded;
use crate::error::{Error, Result};
use crate::input::decimal;
use crate::input::source::{Place, ambiguous, excerpt, malformed};
use crate::limits;
use crate::model::Number;

/// The serial numbers of the days from 1900 to 9999. A cell below 1 holds only a time of day.
const SERIAL_DATES: std::ops::Range<f64> = 1.0..2_958_466.0;

type Book<'a> = Sheets<Cursor<&'a [u8]>>;

/// A grid for the sheet named `sheet`, or else for each sheet that is not hidden.
pub(super) fn sheets(path: &Path, bytes: &[u8], sheet: Option<&str>) -> Result<Vec<Grid>> {
    let read = || {
        limits::check(
            "unpacked size of the workbook in bytes",
            unpacked_size(bytes),
            limits::WORKBOOK_UNPACKED_BYTES,
        )?;
        let mut book = open(bytes)?;
        let names = chosen_sheets(&book, sheet)?;
        let mut size = Size::default();
        let grid = |name: String| {
            let grid = Grid::new(Place { path: path.into(), sheet: Some(name.clone()) });
            read_sheet(&mut book, &name, Rows { grid, row: 0, cells: Vec::new(), size: &mut size })
        };
        names.into_iter().map(grid).collect()
    };
    // The formats are intricate, and a damaged file must not end the caller's program if the parser trips on it.
    let grids =
        std::panic::catch_unwind(read).unwrap_or_else(|_| Err(damaged("its contents are inconsistent")));
    grids.map_err(|cause| Place::file(path).error(None, cause))
}

fn damaged(reason: impl std::fmt::Display) -> Error {
    let reason = excerpt(&reason.to_string());
    malformed(format!(
        "this is no workbook that can be read ({reason}); unpack it if it is an archive, remove its password if it \
         has one, or save the sheet as CSV"
    ))
}

fn open(bytes: &[u8]) -> Result<Book<'_>> {
    let cursor = || Cursor::new(bytes);
    if !bytes.starts_with(b"PK") {
        let mut options = XlsOptions::default();
        options.max_cells = limits::WORKBOOK_CELLS as usize;
        return Xls::new_with_options(cursor(), options).map(Sheets::Xls).map_err(damaged);
    }
    // An OpenDocument file starts with a member that names its type, whose name follows a 30-byte header.
    if bytes.get(30..).is_some_and(|rest| rest.starts_with(b"mimetype")) {
        return Ods::new(cursor()).map(Sheets::Ods).map_err(damaged);
    }
    Xlsx::new(cursor())
        .map(Sheets::Xlsx)
        .or_else(|error| Xlsb::new(cursor()).map(Sheets::Xlsb).map_err(|_| error))
        .or_else(|error| Ods::new(cursor()).map(Sheets::Ods).map_err(|_| error))
        .map_err(damaged)
}

fn chosen_sheets(book: &Book, sheet: Option<&str>) -> Result<Vec<String>> {
    let all = || book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let is_chosen = |one: &&calamine::Sheet| match sheet {
        Some(name) => folded(name) == folded(&one.name),
        None => one.visible == SheetVisible::Visible,
    };
    let chosen: Vec<String> = all().filter(is_chosen).map(|sheet| sheet.name.clone()).collect();
    if chosen.is_empty() {
        let names: Vec<String> = all().map(|sheet| excerpt(&sheet.name)).collect();
        let wanted = sheet.map_or("that is not hidden".into(), |name| format!("`{}`", excerpt(name)));
        return Err(ambiguous(
            "sheet",
            format!("there is no sheet {wanted}; the sheets are {}", names.join(", ")),
        ));
    }
    Ok(chosen)
}

/// The sum of the sizes that a zip archive declares for its members, which the unpacking then holds them to.
///
/// Every entry of a central directory is counted, wherever it stands, so no second directory can hide a member.
/// The offsets are those of section 4.3.12 of the zip specification.
fn unpacked_size(bytes: &[u8]) -> u64 {
    let number = |at: usize, width: usize| {
        let field = bytes.get(at..at + width)?;
        Some(field.iter().rev().fold(0_u64, |number, byte| number << 8 | u64::from(*byte)))
    };
    let size = |entry: usize| {
        let is_stored_or_deflated = matches!(number(entry + 10, 2)?, 0 | 8);
        let size = number(entry + 24, 4).filter(|_| is_stored_or_deflated)?;
        // A size of all ones is given in full by the first extra field, if that is the one for 64-bit sizes.
        let extra = entry + 46 + number(entry + 28, 2)? as usize;
        if size == u64::from(u32::MAX) && number(extra, 2) == Some(1) {
            number(extra + 4, 8)
        } else {
            Some(size)
        }
    };
    let entries = bytes.windows(4).enumerate().filter(|(_, window)| *window == b"PK\x01\x02");
    entries.filter_map(|(entry, _)| size(entry)).fold(0, u64::saturating_add)
}

fn read_sheet(book: &mut Book, name: &str, mut rows: Rows) -> Result<Grid> {
    // The newer formats are read cell by cell, since one stray cell far away would make their range huge.
    match book {
        Sheets::Xlsx(book) => {
            let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
            while let Some(cell) = cells.next_cell().map_err(damaged)? {
                rows.add(cell.get_position(), &cell.get_value().clone().into())?;
            }
        }
        Sheets::Xlsb(book) => {
            let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
            while let Some(cell) = cells.next_cell().map_err(damaged)? {
                rows.add(cell.get_position(), &cell.get_value().clone().into())?;
            }
        }
        book => {
            let range = book.worksheet_range(name).map_err(damaged)?;
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, value) in range.used_cells() {
                rows.add((top + row as u32, left + column as u32), value)?;
            }
        }
    }
    rows.end_row();
    Ok(rows.grid)
}

/// What the sheets read so far hold. A shared string counts each time that it is used.
#[derive(Default)]
struct Size {
    cells: u64,
    bytes: u64,
}

/// Collects a sheet's cells, which arrive row by row, into a grid.
struct Rows<'a> {
    grid: Grid,
    row: u32,
    cells: Vec<String>,
    size: &'a mut Size,
}

impl Rows<'_> {
    fn add(&mut self, (row, column): (u32, u32), value: &Data) -> Result<()> {
        let (text, column) = (text(value), column as usize);
        if text.is_empty() {
            return Ok(());
        }
        if row != self.row {
            self.end_row();
            self.row = row;
        }
        self.size.cells += (column + 1).saturating_sub(self.cells.len()) as u64;
        self.size.bytes += text.len() as u64;
        limits::check("cells of the workbook", self.size.cells, limits::WORKBOOK_CELLS)?;
        limits::check("bytes of text in the workbook", self.size.bytes, limits::WORKBOOK_UNPACKED_BYTES)?;
        self.cells.resize(self.cells.len().max(column + 1), String::new());
        self.cells[column] = text;
        Ok(())
    }

    fn end_row(&mut self) {
        self.grid.push(self.row as usize + 1, self.cells.iter().map(String::as_str));
        self.cells.clear();
    }
}

/// A cell as text that can be read in only one way, whatever the format that the sheet shows it in.
fn text(value: &Data) -> String {
    match value {
        Data::DateTime(moment) if moment.is_datetime() && SERIAL_DATES.contains(&moment.as_f64()) => {
            let (year, month, day, ..) = moment.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02}")
        }
        Data::Float(number) => {
            let text = Number::from(*number).to_string();
            // A fourth decimal shows that the point of 1.125 does not mark thousands.
            if decimal::thousands_mark(&text).is_some() { text + "0" } else { text }
        }
        other => other.to_string(),
    }
}
