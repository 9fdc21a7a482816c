//! A text file as a grid. Its delimiter follows from its shape, whatever the reader is looking for.

use super::contents::{has_digit, is_value};
use super::grid::{Grid, unquoted};
use crate::input::source::Source;

/// Of two delimiters that do equally well the later is taken, since commas stand in numbers and notes too.
const DELIMITERS: [u8; 4] = *b",|;\t";
/// The rows that show the shape: those in which a header may stand, and some more.
const PREVIEW_ROWS: usize = super::grid::HEADER_ROWS + 30;

/// Splits at the delimiter that leaves the most of the text as whole numbers, dates and tenors.
pub(super) fn grid(source: Source) -> Grid {
    let first_line = source.text.lines().next().unwrap_or("").trim_matches('"').to_ascii_lowercase();
    let declared = first_line.strip_prefix("sep=").and_then(|rest| rest.bytes().next()).filter(u8::is_ascii);
    let shapes = DELIMITERS.into_iter().chain(declared).map(|mark| (shape(&source, mark), mark));
    let ((size, has_header), mark) = shapes.max_by_key(|(shape, _)| *shape).unwrap_or(((0, false), b','));
    // Spaces stand in names and dates too, so they count only if no other delimiter makes a table. A title with a
    // comma makes none, since it leaves far fewer values.
    let (spaced, _) = shape(&source, b' ');
    let is_spaced = if has_header { spaced > 4 * size } else { spaced > size };
    let delimiter = if is_spaced { b' ' } else { mark };
    match plain_bounds(&source.text, delimiter) {
        Some(bounds) => empty(&source, delimiter).with_text(source.text, bounds),
        None => split(&source, delimiter, usize::MAX),
    }
}

/// The length of the values in rows of several cells, and whether one such row has words in two of its cells.
fn shape(source: &Source, delimiter: u8) -> (usize, bool) {
    let grid = split(source, delimiter, PREVIEW_ROWS);
    let rows = || grid.rows().filter(|row| row.len() > 1);
    let values = rows().flat_map(|row| row.filled()).filter(|(_, cell)| has_digit(cell) && is_value(cell));
    let has_header =
        rows().any(|row| row.filled().filter(|(_, cell)| cell.contains(char::is_alphabetic)).count() > 1);
    (values.map(|(_, cell)| cell.len()).sum(), has_header)
}

fn empty(source: &Source, delimiter: u8) -> Grid {
    let mut grid = Grid::new(source.place.clone());
    (grid.delimiter, grid.guessed) = (Some(delimiter), source.guessed);
    grid.ends_abruptly = source.text.ends_with(|c: char| c.is_ascii_digit());
    grid
}

/// Where each cell starts, if all of them can be taken as they stand. Those of most large files can.
fn plain_bounds(text: &str, delimiter: u8) -> Option<Vec<u32>> {
    let is_end = |byte: u8| (byte == delimiter) | (byte == b'\n');
    let (blocks, rest) = text.as_bytes().as_chunks::<32>();
    let mut last = [u8::MAX; 32];
    last[..rest.len()].copy_from_slice(rest);
    // Room that is never filled costs nothing, whereas growing would copy.
    let mut bounds = Vec::with_capacity(text.len() / 4);
    bounds.push(0);
    // A bit for each byte of a block lets the compiler compare them all at once.
    for (block, start) in blocks.iter().chain([&last]).zip((0..).step_by(32)) {
        let mut ends = (0..32).fold(0, |ends, k| ends | u32::from(is_end(block[k])) << k);
        while ends != 0 {
            bounds.push(start + ends.trailing_zeros() + 1);
            ends &= ends - 1;
        }
    }
    bounds.push(text.len() as u32 + 1);
    let may_pad = |byte: u8| !matches!(byte, b'('..=b'~') & !is_end(byte);
    let is_bare = |cell: &str| unquoted(cell).len() == cell.len();
    let mut cells = bounds.windows(2).map(|pair| &text[pair[0] as usize..pair[1] as usize - 1]);
    let is_plain = !text.bytes().fold(false, |any, byte| any | may_pad(byte))
        || (!text.contains('"') && cells.all(is_bare));
    (is_plain && !b" \"".contains(&delimiter)).then_some(bounds)
}

fn split(source: &Source, delimiter: u8, most_rows: usize) -> Grid {
    let (mut grid, bytes) = (empty(source, delimiter), source.text.as_bytes());
    // Between spaces, a run of them is one delimiter, and a leading # is no cell.
    let is_cell = |(k, cell): &(usize, &str)| delimiter != b' ' || !matches!((k, *cell), (_, "") | (0, "#"));
    let mut builder = csv::ReaderBuilder::new();
    let mut reader = builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(bytes);
    let mut record = csv::StringRecord::new();
    // The text is valid UTF-8 in memory and rows may have any length, so reading cannot fail.
    while grid.len() < most_rows && reader.read_record(&mut record).unwrap_or(false) {
        // The reader places a record at the first of the blank lines before it.
        let (line, byte) = record.position().map_or((1, 0), |at| (at.line() as usize, at.byte() as usize));
        let line = line + bytes[byte..].iter().take_while(|byte| **byte == b'\n').count();
        grid.push(line, record.iter().enumerate().filter(is_cell).map(|(_, cell)| cell));
    }
    grid
}
