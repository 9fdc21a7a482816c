//! TOML syntax: what word processors do to it, and hints for the usual slips.

use std::borrow::Cow;

use toml::de::DeTable;

use super::place::excerpt;
use super::source::{Source, narrow};
use crate::error::{Error, Result};

/// A model file's text with the starts of its lines.
pub(super) struct Document<'a> {
    pub(super) source: &'a Source,
    pub(super) text: Cow<'a, str>,
    line_ends: Vec<usize>,
}

impl<'a> Document<'a> {
    /// Typographic quotes, dashes and spaces are made plain only in a file that is no TOML with them, so a
    /// valid file's names stay as they are.
    pub(super) fn new(source: &'a Source) -> Self {
        let mut text = Cow::Borrowed(source.text.as_str());
        if text.chars().any(|c| plain(c) != c) && DeTable::parse(&text).is_err() {
            text = text.chars().map(plain).collect::<String>().into();
            source.place.warn(None, "typographic quotes, dashes or spaces were read as plain ones");
        }
        let line_ends = text.match_indices('\n').map(|(offset, _)| offset).collect();
        Self { source, text, line_ends }
    }

    /// The line, counted from 1, that holds a byte.
    pub(super) fn line(&self, offset: usize) -> usize {
        1 + self.line_ends.partition_point(|end| *end < offset)
    }

    pub(super) fn table(&self) -> Result<DeTable<'_>> {
        DeTable::parse(&self.text).map(toml::Spanned::into_inner).map_err(|error| self.explain(&error))
    }

    fn explain(&self, error: &toml::de::Error) -> Error {
        let line = error.span().map(|span| self.line(span.start));
        let text = line.and_then(|line| self.text.lines().nth(line - 1)).unwrap_or("").trim();
        let mut problem = format!("not valid TOML: {}", error.message());
        if !text.is_empty() {
            problem += &format!(", in `{}`", excerpt(text));
        }
        // In Shift JIS and its like, the second byte of a letter can be a backslash.
        let garbled = self.source.guessed && !text.is_ascii();
        if let Some(hint) = garbled.then_some("the file is not UTF-8, so save it as UTF-8").or(hint(text)) {
            problem += &format!("; {hint}");
        }
        self.source.place.refuse(line, problem)
    }
}

fn plain(c: char) -> char {
    match c {
        '“' | '”' | '„' | '«' | '»' => '"',
        '‘' | '’' | '‚' => '\'',
        '−' | '–' | '‑' => '-',
        c if c.is_whitespace() && !c.is_ascii() => ' ',
        c => narrow(c),
    }
}

fn hint(line: &str) -> Option<&'static str> {
    if line.starts_with("//") || line.starts_with(';') {
        return Some("a comment starts with #");
    }
    if line.starts_with("```") {
        return Some("remove the Markdown fence around the text");
    }
    if line.starts_with("[spread]") {
        return Some("each spread starts with [[spread]], in double brackets");
    }
    let Some((key, value)) = line.split_once('=') else {
        return if line.starts_with(['[', ']']) {
            None
        } else if line.matches([',', ';', '\t']).count() >= 2 {
            Some("if this is a curves file, name it in a model file with curves = \"FILE\"")
        } else {
            Some("a line reads key = value")
        };
    };
    let value = value.split('#').next().unwrap_or(value).trim();
    let numeric = value.trim_start_matches(['-', '+']).starts_with(|c: char| c.is_ascii_digit());
    Some(match value {
        _ if value.contains('\\') => "write a path with / between its parts, or in 'single quotes'",
        _ if value.starts_with(['"', '\'', '[', '{']) => return None,
        _ if key.trim() == "valuation_date" => "write a date as 2025-02-10",
        _ if numeric && value.ends_with(['%', 'p', 'P', 's']) => {
            "a number with a unit needs quotes: \"18bp\""
        }
        _ if numeric && value.trim_end_matches(',').contains(',') => "the decimal mark is a point: 0.0018",
        _ if value.trim_start_matches('-').starts_with('.') || (numeric && value.ends_with('.')) => {
            "a decimal point needs a digit on each side: 0.5"
        }
        _ if value.eq_ignore_ascii_case("true") || value.eq_ignore_ascii_case("false") => {
            "write true or false in lower case"
        }
        _ if value.starts_with(char::is_alphabetic) => "text needs quotes: \"USD\"",
        _ => return None,
    })
}
