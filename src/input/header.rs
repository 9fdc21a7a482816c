//! The delimiter of a curves file, its header, and the columns that the model needs.

use std::collections::HashMap;

use super::date;
use super::rows::{Row, rows};
use super::settings::{Pointer, Settings, Wanted};
use super::source::{Source, ambiguous, excerpt, malformed, narrow};
use crate::{Error, Result};

const DELIMITERS: [u8; 5] = *b",;\t| ";
/// Rows of titles and notes that may stand above the header.
const PREAMBLE: usize = 200;
/// Names of the time column without their punctuation, the best first.
const TIME_NAMES: &str = "date years time tenor dates maturitydate pillardate enddate datum fecha \
    timeyears timeinyears maturityyears tenoryears yearfraction yearfrac year times tenors maturity \
    maturities pillar term ttm t days timedays months timemonths";
/// Words that may stand beside a currency's name. Any other, such as OIS or zero, may mean another curve.
const DECORATIONS: [&str; 8] =
    ["df", "dfs", "discount", "discounts", "factor", "factors", "collateral", "csa"];

pub(super) struct Header {
    pub(super) delimiter: u8,
    pub(super) row: Row,
    pub(super) time: usize,
    /// A column for each wanted currency.
    pub(super) currencies: Vec<usize>,
}

impl Header {
    /// The header is the row that names the most of the wanted columns, under the delimiter that shows them.
    pub(super) fn find(source: &Source, wanted: &[Wanted], settings: &Settings) -> Result<Self> {
        let declared = source.text.lines().next().and_then(|line| {
            let line = line.trim_matches('"').to_ascii_lowercase();
            line.strip_prefix("sep=")?.bytes().next().filter(u8::is_ascii)
        });
        let mut best: Option<((usize, usize), u8, Row)> = None;
        'search: for delimiter in declared.into_iter().chain(DELIMITERS) {
            for row in rows(&source.text, delimiter).take(PREAMBLE) {
                let names = Names::new(&row);
                let has_time = !names.time(settings.time_column.as_ref()).is_empty();
                let found = wanted.iter().filter(|wanted| !names.currency(wanted).is_empty()).count();
                let labelled = (0..row.len()).filter(|k| row.cell(*k).contains(char::is_alphabetic)).count();
                // A title is words between spaces too, so under that delimiter only a full header counts.
                let complete = has_time && found == wanted.len() && names.has_words();
                let score = (found + usize::from(has_time), labelled);
                if complete || (delimiter != b' ' && best.as_ref().is_none_or(|(best, ..)| score > *best)) {
                    best = Some((score, delimiter, row));
                }
                if complete {
                    break 'search;
                }
            }
        }
        let Some((_, delimiter, row)) = best.filter(|((score, _), ..)| *score > 0) else {
            let names: Vec<String> = wanted.iter().map(|wanted| excerpt(wanted.currency)).collect();
            let problem = format!(
                "found no header; one row must name a time column (Date, Years, Time or Tenor) and a column \
                 of discount factors for each of {}",
                names.join(", ")
            );
            return Err(source.error(None, malformed(problem)));
        };
        let columns = Names::new(&row).resolve(wanted, settings, source.guessed);
        let (time, currencies) = columns.map_err(|cause| source.error(row.line, cause))?;
        Ok(Self { delimiter, row, time, currencies })
    }

    /// A column's name for a message.
    pub(super) fn name(&self, column: usize) -> String {
        match self.row.cell(column).trim_start_matches(['#', ' ']) {
            "" => (column + 1).to_string(),
            name => name.into(),
        }
    }

    /// The time column's name in lower case, without punctuation.
    pub(super) fn time_name(&self) -> String {
        squashed(self.row.cell(self.time))
    }
}

/// A row's cells as names of columns.
struct Names<'a> {
    row: &'a Row,
    /// The columns by name, without regard to case and padding.
    folded: HashMap<String, Vec<usize>>,
    /// The same without punctuation and decorations.
    bare: HashMap<String, Vec<usize>>,
}

impl<'a> Names<'a> {
    fn new(row: &'a Row) -> Self {
        let mut names = Self { row, folded: HashMap::new(), bare: HashMap::new() };
        for column in (0..row.len()).filter(|column| !row.cell(*column).is_empty()) {
            names.folded.entry(folded(row.cell(column))).or_default().push(column);
            names.bare.entry(squashed(row.cell(column))).or_default().push(column);
        }
        names.bare.remove("");
        names
    }

    fn named(&self, name: &str) -> Vec<usize> {
        self.folded.get(&folded(name)).or_else(|| self.bare.get(&squashed(name))).cloned().unwrap_or_default()
    }

    fn pointed(&self, pointer: &Pointer) -> Vec<usize> {
        match pointer {
            Pointer::Position(column) => (*column < self.row.len()).then_some(*column).into_iter().collect(),
            Pointer::Name(name) => self.named(name),
        }
    }

    fn currency(&self, wanted: &Wanted) -> Vec<usize> {
        wanted.pointer.map_or_else(|| self.named(wanted.currency), |pointer| self.pointed(pointer))
    }

    fn time(&self, pointer: Option<&Pointer>) -> Vec<usize> {
        let by_name =
            || TIME_NAMES.split(' ').find_map(|name| self.bare.get(name)).cloned().unwrap_or_default();
        pointer.map_or_else(by_name, |pointer| self.pointed(pointer))
    }

    /// Whether the row has words at all, as a header does even when every column is given by position.
    fn has_words(&self) -> bool {
        self.bare.keys().filter(|name| name.contains(char::is_alphabetic)).count() >= 2
    }

    fn resolve(&self, wanted: &[Wanted], settings: &Settings, guessed: bool) -> Result<(usize, Vec<usize>)> {
        let currency = |wanted: &Wanted| {
            let (name, setting) = (excerpt(wanted.currency), wanted.setting);
            let place = if setting == "column" {
                format!("the [[spread]] of {name}")
            } else {
                "the model file".into()
            };
            let mut remedy = format!("give each currency a column, or set {setting} = \"NAME\" in {place}");
            if guessed && !name.is_ascii() {
                remedy += "; the file is not UTF-8, so its names may be misread";
            }
            self.only(self.currency(wanted), &name, wanted.pointer, setting, remedy)
        };
        let currencies = wanted.iter().map(currency).collect::<Result<Vec<usize>>>()?;
        self.check_shared(wanted, &currencies)?;
        let pointer = settings.time_column.as_ref();
        let mut times = self.time(pointer);
        // pandas leaves the name of an index blank.
        if times.is_empty() && pointer.is_none() && currencies.iter().min() == Some(&1) {
            times.extend(["", "unnamed0", "index"].contains(&&*squashed(self.row.cell(0))).then_some(0));
        }
        let remedy = "name one Date, Years, Time or Tenor, or set time_column = \"NAME\" in the model file";
        Ok((self.only(times, "the time", pointer, "time_column", remedy.into())?, currencies))
    }

    /// Names such as `EUR` and `EUR CSA` share a column only where the model file says so.
    fn check_shared(&self, wanted: &[Wanted], columns: &[usize]) -> Result<()> {
        let mut owners = HashMap::new();
        for (wanted, column) in wanted.iter().zip(columns).filter(|(wanted, _)| wanted.pointer.is_none()) {
            // The same name twice is the model's fault, and is reported as such.
            let other =
                owners.insert(column, wanted.currency).filter(|o| folded(o) != folded(wanted.currency));
            if let Some(other) = other {
                let [name, one, other] = [self.row.cell(*column), other, wanted.currency].map(excerpt);
                let problem = format!(
                    "the column `{name}` matches both {one} and {other}; give each a column, or set \
                     column = \"NAME\" in the [[spread]] of {other}"
                );
                return Err(ambiguous("column", problem));
            }
        }
        Ok(())
    }

    fn only(
        &self,
        columns: Vec<usize>,
        what: &str,
        pointer: Option<&Pointer>,
        setting: &'static str,
        remedy: String,
    ) -> Result<usize> {
        match columns[..] {
            [column] => Ok(column),
            [first, second, ..] => {
                let [a, b] = [first, second].map(|k| format!("{} (`{}`)", k + 1, excerpt(self.row.cell(k))));
                let problem = format!(
                    "columns {a} and {b} both match {what}; remove one, or choose by position with \
                     {setting} = {} in the model file",
                    first + 1
                );
                Err(ambiguous(setting, problem))
            }
            [] => {
                let name = match pointer {
                    None => what.into(),
                    Some(Pointer::Name(name)) => format!("{what} (`{}`)", excerpt(name)),
                    Some(Pointer::Position(column)) => format!("{what} (position {})", column + 1),
                };
                let found = (0..self.row.len()).map(|k| excerpt(self.row.cell(k))).filter(|n| !n.is_empty());
                Err(Error::MissingColumn { name, found: found.take(20).collect(), remedy })
            }
        }
    }
}

pub(super) fn folded(name: &str) -> String {
    name.trim_start_matches('#').split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

fn squashed(name: &str) -> String {
    let name: String = name.chars().map(narrow).collect();
    date::parts(&name.to_lowercase()).filter(|word| !DECORATIONS.contains(word)).collect()
}
