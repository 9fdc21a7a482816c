//! What a workbook says of its cells beside their values, where calamine does not tell, and how large it becomes.
//!
//! These are read ahead of the values. A part that cannot be read has no marks, and calamine then finds the fault.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::io::{BufReader, Cursor, Read};
use std::rc::Rc;

use quick_xml::events::{BytesStart, Event};

use crate::error::Result;
use crate::limits;

/// A row and a column, counted from 0.
pub(super) type Cell = (u32, u32);
/// The formats from this number on are the file's own. A built-in currency is that of whoever opens the file.
pub(super) const OWN_FORMATS: u32 = 164;
/// What the limits on a workbook count.
pub(super) const CELLS: &str = "cells of the workbook";
pub(super) const TEXT: &str = "bytes of text in the workbook";

#[derive(Default)]
pub(super) struct Marks {
    /// The codes of the formats that are not plain, such as `0.00%`.
    pub(super) formats: HashMap<Cell, Rc<str>>,
    /// The last cell of each merged range, by its first.
    pub(super) merged: HashMap<Cell, Cell>,
    pub(super) hidden_rows: HashSet<u32>,
    /// The formulas that were saved without their values.
    pub(super) uncomputed: BTreeSet<Cell>,
}

/// The part of a limit that the filled cells of an ods or xls file may use. All its sheets unfold at once, so a small file
/// gets an eighth, and one of 14 MiB the whole.
fn allowance(limit: u64, bytes: &[u8]) -> u64 {
    limit.min(limit / 8 + limit * bytes.len() as u64 / (16 << 20))
}

fn check_text(text_bytes: u64, bytes: &[u8]) -> Result<()> {
    limits::check(TEXT, text_bytes, allowance(limits::WORKBOOK_UNPACKED_BYTES, bytes))
}

/// Visits each start tag of a member of a zip archive, and each text with the tag before it.
fn scan(bytes: &[u8], member: &str, mut visit: impl FnMut(&BytesStart, Option<&str>)) -> Option<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).ok()?;
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(archive.by_name(member).ok()?));
    let (mut buffer, mut last) = (Vec::new(), None);
    loop {
        match reader.read_event_into(&mut buffer).ok()? {
            Event::Start(tag) | Event::Empty(tag) => visit(last.insert(tag.into_owned()), None),
            Event::Text(text) => last.iter().for_each(|tag| visit(tag, Some(text.trim()))),
            Event::End(_) => last = None,
            Event::Eof => return Some(()),
            _ => {}
        }
        buffer.clear();
    }
}

fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    let found =
        tag.attributes().with_checks(false).flatten().find(|one| one.key.local_name().as_ref() == name)?;
    Some(quick_xml::escape::unescape(&found.value).ok()?.into())
}

fn number(tag: &BytesStart, name: &str) -> Option<u32> {
    attribute(tag, name)?.parse().ok()
}

fn is_set(tag: &BytesStart, name: &str) -> bool {
    matches!(attribute(tag, name).as_deref(), Some("1" | "true"))
}

/// The cell that a reference such as `C7` names.
fn cell(name: &str) -> Option<Cell> {
    let (letters, row) = name.split_at(name.find(|c: char| c.is_ascii_digit())?);
    let column = letters.bytes().take(3).fold(0, |column, letter| 26 * column + u32::from(letter & 31));
    row.parse::<u32>().ok()?.checked_sub(1).zip(column.checked_sub(1))
}

/// The marks of one sheet of an xlsx file, but for its formats, which come with the values.
pub(super) fn of_xlsx(bytes: &[u8], sheet: &str) -> Option<Marks> {
    let (mut id, mut target, mut asks_to_calculate) = (None, None, false);
    scan(bytes, "xl/workbook.xml", |tag, _| {
        asks_to_calculate |= is_set(tag, "fullCalcOnLoad");
        id = id.take().or(attribute(tag, "id").filter(|_| attribute(tag, "name").as_deref() == Some(sheet)));
    })?;
    scan(bytes, "xl/_rels/workbook.xml.rels", |tag, _| {
        target = target.take().or(attribute(tag, "Target").filter(|_| attribute(tag, "Id") == id));
    })?;
    let member = format!("xl/{}", target?.trim_start_matches('/').trim_start_matches("xl/"));
    let (mut marks, mut zeros, mut has_values) = (Marks::default(), Vec::new(), false);
    let (mut current, mut formula) = (BytesStart::new("c"), None);
    scan(bytes, &member, |tag, text| match (tag.local_name().as_ref(), text) {
        ("row", None) if is_set(tag, "hidden") => {
            marks.hidden_rows.extend(number(tag, "r").map(|r| r.max(1) - 1))
        }
        ("c", None) => (current, formula) = (tag.to_owned(), None),
        // A formula whose value is an empty text has the type of one.
        ("f", None) if attribute(&current, "t").as_deref() != Some("str") => {
            formula = attribute(&current, "r").as_deref().and_then(cell);
            marks.uncomputed.extend(formula);
        }
        ("v" | "t", Some(value)) if formula.is_some_and(|at| marks.uncomputed.remove(&at)) => match value {
            "0" => zeros.extend(formula),
            _ => has_values = true,
        },
        ("mergeCell", None) => {
            let range = attribute(tag, "ref").unwrap_or_default();
            marks.merged.extend(range.split_once(':').and_then(|(first, last)| cell(first).zip(cell(last))));
        }
        _ => {}
    })?;
    // XlsxWriter stores 0 for every formula, and asks the spreadsheet to calculate them.
    marks.uncomputed.extend(zeros.into_iter().filter(|_| asks_to_calculate && !has_values));
    Some(marks)
}

/// The marks of each sheet of an ods file. Its cells and rows may repeat, so they are counted before they are read.
pub(super) fn of_ods(bytes: &[u8]) -> Result<Vec<Marks>> {
    let mut sheets: Vec<Marks> = Vec::new();
    let (mut rows, mut columns, mut cells, mut text_bytes) = (0..0_u32, 0..0_u32, 0_u64, 0_u64);
    // The filled rows and columns of this sheet so far, all of which calamine stores.
    let mut extent = (0_u64, 0_u64);
    let mut filled = 0_u64;
    scan(bytes, "content.xml", |tag, text| {
        let next = |end: u32, name| end..end.saturating_add(number(tag, name).unwrap_or(1));
        match (tag.local_name().as_ref(), text, sheets.last_mut()) {
            ("table", None, _) => {
                (cells, extent, rows) = (cells.saturating_add(extent.0 * extent.1), (0, 0), 0..0);
                sheets.push(Marks::default());
            }
            ("table-row", None, Some(marks)) => {
                (rows, columns) = (next(rows.end, "number-rows-repeated"), 0..0);
                let is_hidden = attribute(tag, "visibility").is_some_and(|state| state != "visible");
                marks.hidden_rows.extend(is_hidden.then_some(rows.start));
            }
            ("table-cell" | "covered-table-cell", None, Some(marks)) => {
                columns = next(columns.end, "number-columns-repeated");
                let is_filled =
                    ["value-type", "formula", "value"].iter().any(|name| attribute(tag, name).is_some());
                if is_filled {
                    extent = (rows.end.into(), extent.1.max(columns.end.into()));
                    filled = filled.saturating_add(rows.len() as u64 * columns.len() as u64);
                }
                if is_filled && filled <= allowance(limits::WORKBOOK_CELLS, bytes) {
                    let places =
                        rows.clone().flat_map(|row| columns.clone().map(move |column| (row, column)));
                    mark_ods(tag, places, marks);
                }
            }
            _ => {}
        }
        let stored =
            ["string-value", "formula", "date-value"].map(|name| attribute(tag, name).map_or(0, |v| v.len()));
        let length =
            text.map_or(stored.iter().sum::<usize>() + number(tag, "c").unwrap_or(0) as usize, str::len);
        text_bytes =
            text_bytes.saturating_add(((rows.len() * columns.len()) as u64).saturating_mul(length as u64));
    });
    limits::check(CELLS, cells.saturating_add(extent.0 * extent.1), limits::WORKBOOK_CELLS)?;
    limits::check("filled cells of the workbook", filled, allowance(limits::WORKBOOK_CELLS, bytes))?;
    check_text(text_bytes, bytes).map(|()| sheets)
}

fn mark_ods(tag: &BytesStart, places: impl Iterator<Item = Cell>, marks: &mut Marks) {
    let span = |name| number(tag, name).unwrap_or(1).saturating_sub(1);
    let (down, across) = (span("number-rows-spanned"), span("number-columns-spanned"));
    let last = |(row, column): Cell| (row.saturating_add(down), column.saturating_add(across));
    let code: Rc<str> = match attribute(tag, "value-type").as_deref() {
        _ if down > 0 || across > 0 => return marks.merged.extend(places.take(1).map(|at| (at, last(at)))),
        None if attribute(tag, "formula").is_some() => return marks.uncomputed.extend(places.take(1)),
        Some("percentage") => "0%".into(),
        Some("currency") => format!("[${}]", attribute(tag, "currency").unwrap_or_default()).into(),
        _ => return,
    };
    marks.formats.extend(places.map(|at| (at, code.clone())));
}

/// The marks of each sheet of an xls file, but for its merged ranges. A shared text is counted each time it is used.
pub(super) fn of_xls(bytes: &[u8]) -> Result<Vec<Marks>> {
    let mut stream = Vec::new();
    let open = |mut file: cfb::CompoundFile<_>| file.open_stream("Workbook")?.read_to_end(&mut stream);
    let Ok(_) = cfb::CompoundFile::open(Cursor::new(bytes)).and_then(open) else { return Ok(Vec::new()) };
    let (mut codes, mut styles) =
        (HashMap::from([(9, "0%".into()), (10, "0%".into())]), Vec::<Option<Rc<str>>>::new());
    let (mut starts, mut sheets, mut sheet, mut has_values) = (Vec::new(), Vec::<Marks>::new(), None, false);
    let (mut shared, mut uses, mut at, mut is_shared) = (Vec::new(), Vec::new(), 0, false);
    while let Some(data) = stream.get(at + 4..at + 4 + field(&stream, at + 2, 2)) {
        let (kind, short) = (field(&stream, at, 2), |k: usize| field(data, k, 2));
        let cell = |offset: usize| (short(0) as u32, (short(2) + offset) as u32);
        is_shared = kind == 0xFC || (kind == 0x3C && is_shared);
        // The records are those of a format, a style, a sheet, its start, a shared text's use, a row and numbers.
        match (kind, sheet.and_then(|k: usize| sheets.get_mut(k))) {
            _ if is_shared => shared.push(data),
            (0x41E, _) if short(0) >= OWN_FORMATS as usize => {
                let width = 1 + field(data, 4, 1) % 2;
                let letter = |k: usize| char::from_u32(field(data, 5 + width * k, width) as u32);
                let code: String = (0..short(2).min(data.len())).filter_map(letter).collect();
                codes.insert(short(0), code.into());
            }
            (0xE0, _) => styles.push(codes.get(&short(2)).cloned()),
            (0x85, _) => {
                starts.push(field(data, 0, 4));
                sheets.push(Marks::default());
            }
            (0x809, _) => sheet = starts.iter().position(|start| *start == at).or(sheet),
            (0xFD, _) => uses.push(field(data, 6, 4)),
            (0x208, Some(marks)) if short(12) & 0x20 != 0 => marks.hidden_rows.extend([short(0) as u32]),
            // A formula that gives an empty text. Then a number, a short one, a formula, or a run of short numbers.
            (0x06, Some(marks)) if short(6) == 3 && short(12) == 0xFFFF => marks.uncomputed.extend([cell(0)]),
            (0x203 | 0x27E | 0x06 | 0xBD, Some(marks)) => {
                has_values |= kind == 0x06;
                let count = if kind == 0xBD { data.len().saturating_sub(6) / 6 } else { 1 };
                let code = |k: usize| styles.get(short(4 + 6 * k))?.clone();
                marks.formats.extend((0..count).filter_map(|k| Some((cell(k), code(k)?))));
            }
            _ => {}
        }
        at += 4 + data.len();
    }
    // xlwt stores an empty text for every formula.
    sheets.iter_mut().filter(|_| has_values).for_each(|marks| marks.uncomputed.clear());
    let lengths = shared_lengths(&shared);
    check_text(uses.iter().filter_map(|k| lengths.get(*k)).sum::<usize>() as u64, bytes).map(|()| sheets)
}

/// The size of each shared text. A text that runs on into the next record says there again how wide its letters are.
fn shared_lengths(records: &[&[u8]]) -> Vec<usize> {
    let data = records.concat();
    let ends: HashSet<usize> =
        records.iter().scan(0, |end, one| Some(std::mem::replace(end, *end + one.len()))).collect();
    let (mut lengths, mut at) = (Vec::new(), 8);
    while at < data.len() {
        let (length, flags) = (field(&data, at, 2), field(&data, at + 2, 1));
        let (runs, extra) = (flags / 8 % 2 * 2, flags / 4 % 2 * 4);
        let tail = 4 * field(&data, at + 3, runs) + field(&data, at + 3 + runs, extra);
        let mut width = 1 + flags % 2;
        at += 3 + runs + extra;
        for _ in 0..length {
            if ends.contains(&at) {
                (width, at) = (1 + field(&data, at, 1) % 2, at + 1);
            }
            at += width;
        }
        lengths.push(length * (2 * width - 1));
        at += tail;
    }
    lengths
}

/// A little-endian number of `width` bytes, or 0 past the end.
pub(super) fn field(bytes: &[u8], at: usize, width: usize) -> usize {
    let bytes = bytes.get(at..at + width).unwrap_or_default();
    bytes.iter().rev().fold(0, |number, byte| number << 8 | usize::from(*byte))
}
