//! Standard output and standard error. `println!` panics on a closed pipe, so everything goes through here.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, BufWriter, Write};

use crate::failure::{Failure, Outcome};

/// Writes results to standard output.
pub fn write(contents: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome {
    let mut out = BufWriter::new(io::stdout().lock());
    contents(&mut out).and_then(|()| out.flush()).map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
        _ => Failure::Failed(format!("standard output cannot be written: {error}")),
    })
}

/// Writes text to standard output as it is.
pub fn print(text: &str) -> Outcome {
    write(|out| out.write_all(text.as_bytes()))
}

/// Writes a message to standard error, with its settings as flags. A failure is ignored: there is nowhere to report it,
/// and the results can still be written.
pub fn tell(message: impl Display) {
    let lines: String = with_flags(message).lines().map(|line| format!("{}\n", printable(line))).collect();
    let _ = io::stderr().write_all(lines.as_bytes());
}

/// A message of the library, with each setting that it names as a flag that can be pasted into a shell.
fn with_flags(message: impl ToString) -> String {
    let is_plain = |value: &str| value.chars().all(|c| c.is_alphanumeric() || "%+,-./:=_".contains(c));
    ctd::Settings::spell(message, |name, value| match (name.replace('_', "-"), value) {
        (flag, None) => format!("--{flag}"),
        (flag, Some(value)) if is_plain(value) => format!("--{flag} {value}"),
        (flag, Some(value)) => format!("--{flag} '{}'", value.replace('\'', r"'\''")),
    })
}

/// Writes each distinct warning to standard error.
pub fn warn(warnings: impl IntoIterator<Item = impl Display>) {
    let mut seen = std::collections::HashSet::new();
    for warning in warnings {
        if seen.insert(warning.to_string()) {
            tell(format_args!("warning: {warning}"));
        }
    }
}

/// `text` with an escape such as `\u{1b}` for each character that would control a terminal, reorder a line or be
/// illegal in XML.
pub fn printable(text: &str) -> Cow<'_, str> {
    let is_unsafe = |c: char| {
        c.is_control()
            || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    if !text.contains(is_unsafe) {
        return text.into();
    }
    text.chars().map(|c| if is_unsafe(c) { c.escape_default().to_string() } else { c.to_string() }).collect()
}
