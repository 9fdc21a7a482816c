//! From a file's bytes to its text.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::place::{Place, excerpt};
use crate::error::{Error, Result};

/// The bytes at the start of a file that are enough to tell UTF-16 without a byte-order mark.
const ENCODING_SAMPLE: usize = 4096;

/// The `contents` if they are given, or else those of the file at `place`, unless they are longer than `limit`.
pub(super) fn bytes<'a>(place: &Place, contents: Option<&'a [u8]>, limit: u64) -> Result<Cow<'a, [u8]>> {
    let unreadable = |why: std::io::Error| {
        place.error(None, Error::Unreadable { kind: why.kind(), reason: why.to_string() })
    };
    let check = |size: usize| place.check_limit("size in bytes", size, limit).map(|()| size);
    if let Some(bytes) = contents {
        return check(bytes.len()).map(|_| bytes.into());
    }
    let file = File::open(&place.path).map_err(unreadable)?;
    let mut bytes = Vec::with_capacity(check(file.metadata().map_err(unreadable)?.len() as usize)?);
    // A pipe has no size, so the reading is bounded too.
    check(file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?)?;
    Ok(bytes.into())
}

/// Whether the bytes start as a zip archive (xlsx, xlsb, ods) or a compound file (xls) does.
pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    matches!(bytes, [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..])
}

/// A decoded text file. Its lines end in `\n`.
pub(crate) struct Source {
    pub(super) place: Place,
    pub(super) text: String,
    /// Whether the bytes were not Unicode, so that letters outside ASCII are a guess.
    pub(super) guessed: bool,
}

impl Source {
    pub(super) fn decode(place: Place, bytes: Cow<[u8]>) -> Result<Self> {
        let refuse = |problem: &str| Err(place.refuse(None, problem));
        match *bytes {
            _ if is_workbook(&bytes) => {
                return refuse("this is a workbook, not a model file; name it in one with curves = \"FILE\"");
            }
            [0x1F, 0x8B, ..] => return refuse("this file is compressed; unpack it first"),
            [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
                return refuse("this file is in UTF-32; save it as UTF-8");
            }
            _ => {}
        }
        // Most large files are plain ASCII, which need not even be copied.
        let is_plain = |byte: &u8| matches!(byte, b' '..=b'~' | b'\n' | b'\t');
        let (text, guessed) = match bytes.iter().fold(true, |all, byte| all & is_plain(byte)) {
            true => (String::from_utf8(bytes.into_owned()).unwrap_or_default(), false),
            false => {
                let (encoding, mark) =
                    Encoding::for_bom(&bytes).unwrap_or_else(|| (unmarked_encoding(&bytes), 0));
                let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
                // DOS ends a file with Ctrl-Z, and some writers pad with zeros.
                let text = text.trim_end_matches(['\u{1A}', '\0']);
                if text.contains('\0') {
                    return refuse("this is not a text file; save it as UTF-8 text");
                }
                (plain_lines(text), damaged || encoding == WINDOWS_1252)
            }
        };
        if text.trim().is_empty() {
            return refuse("the file is empty");
        }
        Ok(Self { place, text, guessed })
    }
}

/// Warns of the first of some names that is not ASCII, in a file whose encoding was guessed.
pub(super) fn doubt_spelling<'a>(place: &Place, mut names: impl Iterator<Item = &'a str>) {
    if let Some(name) = names.find(|name| !name.is_ascii()) {
        place.warn(
            None,
            format!("the file is not UTF-8; if `{}` is misspelt, save it as UTF-8", excerpt(name)),
        );
    }
}

/// Both formats are mostly ASCII, so UTF-16 shows as a zero in every other byte. The legacy code pages agree
/// on ASCII, which is all that numbers, dates and keys need.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let start = &bytes[..bytes.len().min(ENCODING_SAMPLE)];
    let zeros = |offset: usize| start.iter().skip(offset).step_by(2).filter(|byte| **byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > start.len() / 4 && odd > 4 * even => UTF_16LE,
        (even, odd) if even > start.len() / 4 && even > 4 * odd => UTF_16BE,
        _ if bytes.is_ascii() || is_mostly_utf8(bytes) => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// One stray byte, pasted into a comment, must not garble the rest of a UTF-8 file.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let wide: usize = bytes.utf8_chunks().map(|c| c.valid().chars().filter(|c| !c.is_ascii()).count()).sum();
    let stray = bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
    2 * stray <= wide
}

/// The ASCII character for one typed in full width, as East Asian input methods do.
pub(super) fn narrow(c: char) -> char {
    match c {
        '！'..='～' => char::from((u32::from(c) - 0xFEE0) as u8),
        c => c,
    }
}

/// Gives the text one kind of line end, and removes the invisible marks that copying and joining files leave behind.
fn plain_lines(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    for (k, piece) in text.split('\r').enumerate() {
        if k > 0 && !piece.starts_with('\n') {
            plain.push('\n');
        }
        if piece.is_ascii() {
            plain.push_str(piece);
            continue;
        }
        plain.extend(piece.chars().filter_map(|c| match c {
            '\u{2028}' | '\u{2029}' => Some('\n'),
            '\u{FEFF}' | '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{2060}' | '\u{202A}'..='\u{202E}' => None,
            c => Some(c),
        }));
    }
    plain
}
