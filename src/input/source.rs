//! From a file's bytes to its text, and from a place in that text to an error.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};
use crate::limits;
use crate::warning::Warning;

/// The most characters of a user's text that a message repeats.
const EXCERPT_LENGTH: usize = 60;
/// The most names that a message lists.
pub(crate) const NAMES_SHOWN: usize = 20;
/// The bytes at the start of a file that are enough to tell UTF-16 without a byte-order mark.
const ENCODING_SAMPLE: usize = 4096;

/// The file that a message is about, and the sheet if the file is a workbook.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Place {
    pub(crate) path: PathBuf,
    pub(crate) sheet: Option<String>,
}

impl Place {
    pub(crate) fn file(path: &Path) -> Self {
        Self { path: path.into(), sheet: None }
    }

    /// The file's name as messages give it. A sheet follows in brackets, as in `book.xlsx [Curves]`.
    pub(crate) fn name(&self) -> PathBuf {
        let mut name = self.path.clone().into_os_string();
        if let Some(sheet) = &self.sheet {
            name.push(format!(" [{}]", excerpt(sheet)));
        }
        name.into()
    }

    /// The name of the sheet, if there is one, and then that of the file without its folder and extension.
    pub(crate) fn titles(&self) -> impl Iterator<Item = String> {
        self.sheet.clone().into_iter().chain(self.path.file_stem().map(|stem| stem.to_string_lossy().into()))
    }

    /// Places `cause` at a line, counted from 1.
    pub(crate) fn error(&self, line: impl Into<Option<usize>>, cause: Error) -> Error {
        Error::File { file: self.name(), line: line.into(), column: None, cause: Box::new(cause) }
    }

    pub(crate) fn cell_error(&self, line: usize, column: &str, cause: Error) -> Error {
        Error::File {
            file: self.name(),
            line: Some(line),
            column: Some(excerpt(column)),
            cause: Box::new(cause),
        }
    }

    pub(crate) fn warning(&self, line: impl Into<Option<usize>>, note: impl Into<String>) -> Warning {
        Warning::File { file: self.name(), line: line.into(), note: note.into() }
    }
}

/// The `contents` if they are given, or else those of the file at `path`, unless they are longer than `limit`.
pub(super) fn bytes<'a>(path: &Path, contents: Option<&'a [u8]>, limit: u64) -> Result<Cow<'a, [u8]>> {
    let unreadable =
        |error: std::io::Error| Error::Unreadable { kind: error.kind(), reason: error.to_string() };
    let check = |size: u64| limits::check("size in bytes", size, limit);
    let stored = || {
        let file = File::open(path).map_err(unreadable)?;
        let size = file.metadata().map_err(unreadable)?.len();
        check(size)?;
        // A pipe has no size, so the reading is bounded too.
        let mut bytes = Vec::with_capacity(size as usize);
        file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
        Ok(Cow::Owned(bytes))
    };
    let bytes = contents.map_or_else(stored, |bytes| Ok(bytes.into()));
    bytes
        .and_then(|bytes| check(bytes.len() as u64).map(|()| bytes))
        .map_err(|cause| Place::file(path).error(None, cause))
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
    pub(super) fn decode(path: &Path, bytes: Cow<[u8]>) -> Result<Self> {
        let place = Place::file(path);
        let refuse = |problem: &str| Err(place.error(None, malformed(problem)));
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

pub(crate) fn malformed(problem: impl Into<String>) -> Error {
    Error::Malformed { problem: problem.into() }
}

pub(crate) fn ambiguous(setting: &'static str, problem: impl Into<String>) -> Error {
    Error::Ambiguous { setting, problem: problem.into() }
}

/// A user's text, made short and free of control characters for a message.
pub(crate) fn excerpt(text: &str) -> String {
    let mut letters = text.trim().chars().map(|c| if c.is_control() { ' ' } else { c });
    let start: String = letters.by_ref().take(EXCERPT_LENGTH).collect();
    if letters.next().is_some() { start + "…" } else { start }
}

/// The end of a sentence about one row, for the `more` that share its fate.
pub(crate) fn as_were(more: usize) -> String {
    if more > 0 { format!(", as were {more} more") } else { String::new() }
}

/// The first few distinct items that are not empty, for a message.
pub(crate) fn listed(items: impl IntoIterator<Item = String>) -> String {
    let mut seen = std::collections::HashSet::new();
    let distinct = items.into_iter().filter(|item| !item.is_empty() && seen.insert(item.clone()));
    distinct.take(NAMES_SHOWN).collect::<Vec<_>>().join(", ")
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
