//! The sheets of a workbook (xlsx, xlsm, xlsb, xls or ods) as grids.

use std::collections::BTreeMap;
use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use calamine::{Data, Ods, Reader, SheetType, SheetVisible, Sheets, Xls, XlsOptions, Xlsb, Xlsx};

use super::contents::{UNCOMPUTED, is_currency, is_number};
use super::grid::Grid;
use super::marks::{self, Cell, Marks, OWN_FORMATS, field};
use super::names::folded;
use crate::error::{Error, Result};
use crate::input::decimal;
use crate::input::place::{Place, ambiguous, excerpt, malformed};
use crate::limits;
use crate::model::Number;

/// The serial numbers of the days from 1900 to 9999. A cell below 1 holds only a time of day.
const SERIAL_DATES: std::ops::Range<f64> = 1.0..2_958_466.0;
/// The cells that merged ranges may fill in one sheet. Any more stay empty.
const MOST_COPIES: usize = 1_000_000;

type Book<'a> = Sheets<Cursor<&'a [u8]>>;

/// A grid for the sheet named `sheet`, or else for each sheet that is not hidden.
pub(super) fn sheets(place: &Place, bytes: &[u8], sheet: Option<&str>) -> Result<Vec<Grid>> {
    let read = || {
        let size = unpacked_size(bytes);
        limits::check("unpacked size of the workbook in bytes", size, limits::WORKBOOK_UNPACKED_BYTES)?;
        let mut marks = if bytes.starts_with(b"PK") { marks::of_ods(bytes)? } else { marks::of_xls(bytes)? };
        let mut book = open(bytes)?;
        let names = chosen_sheets(&book, sheet)?;
        let mut size = Size::default();
        let grid = |name: String| {
            let grid = Grid::new(Place { sheet: Some(name.clone()), ..place.clone() });
            let position = book.sheets_metadata().iter().position(|sheet| sheet.name == name);
            let marks = position.and_then(|k| marks.get_mut(k)).map(std::mem::take);
            let marks = marks.or_else(|| marks::of_xlsx(bytes, &name)).unwrap_or_default();
            let waiting = marks.uncomputed.iter().map(|cell| (*cell, UNCOMPUTED.into())).collect();
            let rows = Rows { grid, marks, waiting, row: 0, cells: Vec::new(), size: &mut size };
            read_sheet(&mut book, &name, rows)
        };
        names.into_iter().map(grid).collect()
    };
    // The formats are intricate, and a damaged file must not end the caller's program if the parser trips on it.
    let grids = catch_unwind(AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(damaged("its contents are inconsistent")));
    grids.map_err(|cause| place.error(None, cause))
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
        let problem = format!("there is no sheet {wanted}; the sheets are {}", names.join(", "));
        return Err(ambiguous("sheet", problem));
    }
    Ok(chosen)
}

/// The sum of the sizes that a zip archive declares for its members, which the unpacking then holds them to.
///
/// Every entry of a central directory is counted, wherever it stands, so no second directory can hide a member.
/// The offsets are those of section 4.3.12 of the zip specification.
fn unpacked_size(bytes: &[u8]) -> u64 {
    let size = |entry: usize| match (field(bytes, entry + 10, 2), field(bytes, entry + 24, 4)) {
        // A size of all ones is given in full by the first extra field, if that is the one for 64-bit sizes.
        (0 | 8, size) => match entry + 46 + field(bytes, entry + 28, 2) {
            extra if size == u32::MAX as usize && field(bytes, extra, 2) == 1 => field(bytes, extra + 4, 8),
            _ => size,
        },
        // Only stored and deflated members can be unpacked.
        _ => 0,
    };
    let entries = bytes.windows(4).enumerate().filter(|(_, window)| *window == b"PK\x01\x02");
    entries.map(|(entry, _)| size(entry) as u64).fold(0, u64::saturating_add)
}

fn read_sheet(book: &mut Book, name: &str, mut rows: Rows) -> Result<Grid> {
    let (is_1904, merged) = match book {
        Sheets::Xlsx(book) => (book.has_1904_epoch(), None),
        Sheets::Xlsb(book) => (book.has_1904_epoch(), book.merge_cells_by_sheet_name(name).ok()),
        Sheets::Xls(book) => (book.has_1904_epoch(), book.merge_cells_by_sheet_name(name).ok()),
        _ => (false, None),
    };
    rows.marks.merged.extend(merged.into_iter().flatten().map(|range| (range.start, range.end)));
    // The newer formats are read cell by cell, since one stray cell far away would make their range huge.
    match book {
        Sheets::Xlsx(book) => {
            let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
            while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(damaged)? {
                let format = cells.styles().get(style).and_then(|style| style.number_format.as_ref());
                let format = format.filter(|one| matches!(one.format_id, Some(9 | 10 | OWN_FORMATS..)));
                let code = format.map(|one| &*one.format_code);
                rows.add(cell.get_position(), &cell.get_value().clone().into(), code)?;
            }
        }
        Sheets::Xlsb(book) => {
            let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
            while let Some(cell) = cells.next_cell().map_err(damaged)? {
                rows.add(cell.get_position(), &cell.get_value().clone().into(), None)?;
            }
        }
        book => {
            let range = book.worksheet_range(name).map_err(damaged)?;
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, value) in range.used_cells() {
                let cell = (top + row as u32, left + column as u32);
                let format = rows.marks.formats.remove(&cell);
                rows.add(cell, value, format.as_deref())?;
            }
        }
    }
    rows.put_waiting((u32::MAX, u32::MAX))?;
    rows.end_row();
    rows.grid.sheet.is_1904 = is_1904;
    rows.grid.sheet.hidden_lines = rows.marks.hidden_rows.iter().map(|row| *row as usize + 1).collect();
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
    marks: Marks,
    /// Cells that calamine takes for empty, until their turn comes.
    waiting: BTreeMap<Cell, Rc<str>>,
    row: u32,
    cells: Vec<String>,
    size: &'a mut Size,
}

impl Rows<'_> {
    fn add(&mut self, cell: Cell, value: &Data, format: Option<&str>) -> Result<()> {
        let format = format.filter(|_| matches!(value, Data::Float(_) | Data::Int(_))).unwrap_or("");
        let text = if is_percentage(format) { in_percent(&value.to_string()) } else { text(value) };
        if self.put_waiting(cell)? || text.is_empty() {
            return Ok(());
        }
        let place = |(row, column): Cell| (row as usize + 1, column as usize);
        self.grid.sheet.currencies.extend(currency(format).map(|mark| (place(cell), mark.into())));
        if let Some((bottom, right)) = self.marks.merged.remove(&cell) {
            // A name that is merged across columns is one name, which a header of two rows carries across.
            let (right, copy) =
                (if is_number(&text) && cell.1 > 0 { right } else { cell.1 }, Rc::from(&*text));
            let range = (cell.0..=bottom).flat_map(|row| (cell.1..=right).map(move |column| (row, column)));
            for other in range.skip(1).take(MOST_COPIES.saturating_sub(self.grid.sheet.copies.len())) {
                self.waiting.insert(other, Rc::clone(&copy));
                self.grid.sheet.copies.insert(place(other));
            }
        }
        self.put(cell, text)
    }

    /// Adds the cells that wait up to `last`, and tells whether that was one of them.
    fn put_waiting(&mut self, last: Cell) -> Result<bool> {
        let mut is_found = false;
        while let Some(next) = self.waiting.first_entry().filter(|next| *next.key() <= last) {
            let (cell, text) = next.remove_entry();
            is_found = cell == last;
            self.put(cell, text.to_string())?;
        }
        Ok(is_found)
    }

    fn put(&mut self, (row, column): Cell, text: String) -> Result<()> {
        let column = column as usize;
        if row != self.row {
            self.end_row();
            self.row = row;
        }
        self.size.cells += (column + 1).saturating_sub(self.cells.len()) as u64;
        self.size.bytes += text.len() as u64;
        limits::check(marks::CELLS, self.size.cells, limits::WORKBOOK_CELLS)?;
        limits::check(marks::TEXT, self.size.bytes, limits::WORKBOOK_UNPACKED_BYTES)?;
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

/// Whether a format shows a hundred times its number. A % in quotes, or after an escape, is only a letter.
fn is_percentage(format: &str) -> bool {
    let shows = |code: &str| code.match_indices('%').any(|(k, _)| !code[..k].ends_with(['\\', '_', '*']));
    format.split('"').step_by(2).any(shows)
}

/// Moves the point of a plain decimal, so that the percentage is the same number to the last digit.
fn in_percent(decimal: &str) -> String {
    let (sign, digits) = decimal.split_at(usize::from(decimal.starts_with('-')));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let (moved, rest) = fraction.split_at(fraction.len().min(2));
    let whole = format!("{whole}{moved:0<2}");
    format!("{sign}{:0>1}.{rest:0<1}%", whole.trim_start_matches('0'))
}

/// The currency in a format such as `[$€-407] #,##0` or `0.00 "CHF"`. In `[$-409]` there is only a language.
fn currency(format: &str) -> Option<&str> {
    match format.split_once("[$") {
        Some((_, rest)) => rest.split(['-', ']']).next().map(str::trim).filter(|mark| is_currency(mark)),
        None => format
            .split(|c: char| c.is_ascii() && !c.is_ascii_alphabetic() && c != '$')
            .find(|mark| is_currency(mark)),
    }
}
