//! Which files an output may replace.
//!
//! A command replaces only what it wrote itself and no one has changed since, which a checksum shows. No input is such
//! a file, so the one rule guards the inputs as well as a person's work.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use crate::chart::{self, Chart};
use crate::failure::{Failure, Outcome};
use crate::{console, file};

/// The words before the checksum, in the comment that seals a file.
pub const SEAL: &str = "ctd replaces this file only while its checksum is";
/// No more of a file is read to tell who wrote it. Every output is far shorter.
const MOST_BYTES: u64 = 1 << 28;

/// Who gave a file its present contents.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Author {
    /// This command.
    Command,
    /// This command, and then someone who changed it.
    Editor,
    /// A release that left no checksum, and perhaps someone who changed it.
    EarlierRelease,
    /// Someone else.
    Other,
}

impl Author {
    /// The author of a file that has a seal.
    pub fn by_seal(text: &str) -> Option<Self> {
        let seal = text.lines().find(|line| line.contains(SEAL))?;
        Some(if seal.contains(&checksum(&text.replacen(seal, "", 1))) { Self::Command } else { Self::Editor })
    }
}

/// The CRC-32 of a text, without the carriage returns that Git adds on Windows.
pub fn checksum(text: &str) -> String {
    format!("{:08x}", crc32fast::hash(text.replace('\r', "").as_bytes()))
}

/// The two parts of a text with a seal between them, as a comment on a line of its own. `after` starts with a line end.
pub fn sealed(before: &str, [open, close]: [&str; 2], after: &str) -> String {
    format!("{before}{open}{SEAL} {}{close}{after}", checksum(&format!("{before}{after}")))
}

/// The text of the file at `path`, unless there is nothing to lose: no file, an empty one, a pipe or a device.
pub fn contents(path: &Path) -> Option<String> {
    fs::metadata(path).ok().filter(|old| old.is_file() && old.len() > 0)?;
    let mut bytes = Vec::new();
    // What cannot be read is taken for an empty text, which no command claims.
    let _ = File::open(path).and_then(|file| file.take(MOST_BYTES).read_to_end(&mut bytes));
    Some(String::from_utf8_lossy(&bytes).into_owned())
}

/// The option of every command that writes a file.
#[derive(clap::Args, Clone, Copy)]
pub struct Overwrite {
    /// Replace a file even if ctd did not write it, or it was edited since
    #[arg(long)]
    force: bool,
}

impl Overwrite {
    /// Refuses, before any work, a path that cannot be written or that holds what would be lost.
    pub fn check(self, path: &Path, author: impl Fn(&str) -> Author) -> Outcome {
        file::check_destination(path)?;
        let problem = match contents(path).map(|old| author(&old)) {
            Some(Author::Editor) if !self.force => "was edited after ctd wrote it",
            Some(Author::Other) if !self.force => "was not written by this command",
            _ => return Ok(()),
        };
        Err(refusal(path, &format!("{problem}, and would be lost; choose another name")))
    }

    /// Writes the file. It is checked again, since it may have been edited during a long run. An earlier release's
    /// file cannot show whether it was edited, so a copy of it is kept.
    pub fn write(self, path: &Path, text: &str, author: impl Fn(&str) -> Author) -> Outcome {
        self.check(path, &author)?;
        if contents(path).is_some_and(|old| old != text && author(&old) == Author::EarlierRelease) {
            let copy = file::back_up(path)?;
            let [path, copy] = [path, &copy].map(Path::display);
            console::tell(format_args!(
                "note: the old {path} cannot show if it was edited, so it is kept as {copy}"
            ));
        }
        file::replace(path, text)
    }

    /// Refuses, before any work, a `--plot` file that is not meant for SVG, or that may not be written.
    pub fn check_plot(self, path: &Path) -> Outcome {
        chart::check_destination(path)?;
        self.check(path, author_of_plot)
    }

    /// Writes a `--plot` file, with a seal.
    pub fn write_plot(self, path: &Path, chart: &Chart) -> Outcome {
        let svg = chart.svg();
        let shapes = svg.trim_end().trim_end_matches("</svg>");
        self.write(path, &sealed(shapes, ["<!-- ", " -->"], "\n</svg>\n"), author_of_plot)
    }

    pub fn is_forced(self) -> bool {
        self.force
    }
}

/// An editor of pictures writes the first line of a plot anew, so that line tells the plots of earlier releases.
pub fn author_of_plot(text: &str) -> Author {
    let style = "stroke-linejoin='round' font-family='Helvetica, Arial, sans-serif'>";
    let is_plot = text.lines().next().is_some_and(|line| line.ends_with(style));
    Author::by_seal(text).unwrap_or(if is_plot { Author::EarlierRelease } else { Author::Other })
}

/// Why the file at `path` is not replaced, and a first remedy.
pub fn refusal(path: &Path, reason: &str) -> Failure {
    Failure::BadInput(format!("{} {reason}, or replace it with --force", path.display()))
}
