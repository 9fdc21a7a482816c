//! The `[correlation]` table of a model file, in each of its forms.

use super::keys::{self, CORRELATION};
use super::pairs::{Pairs, is_hundred, percent};
use super::place::excerpt;
use super::section::{Entry, Section};
use super::table::{Accounts, folded};
use super::{correlation_file, settings};
use crate::error::Result;
use crate::model::{Correlation, Number};

const FORMS: &str = "a [correlation] heading, and under it all = 0.3, pairs such as \"EUR.GBP\" = 0.5, \
    matrix = [[1, 0.3], [0.3, 1]] or file = \"FILE\"";
/// The marks that may stand between the two names of a pair.
const SEPARATORS: [char; 6] = ['.', '/', '-', ':', ',', '_'];

/// The correlations between the spreads called `names`, and the line that gives them.
pub(super) fn parse(
    top: &Section,
    names: &[&str],
    accounts: &mut Accounts,
) -> Result<(Correlation, Option<usize>)> {
    let place = top.place();
    let missing = |line| match names.len() {
        0 | 1 => Ok((Correlation::all(0), None)),
        _ => Err(place.refuse(line, format!("correlation is missing; two spreads or more need {FORMS}"))),
    };
    let Some(entry) = top.get("correlation") else { return missing(None) };
    let section = entry.section().ok_or_else(|| entry.expected(FORMS))?;
    let is_name = |key: &str| names.iter().any(|name| folded(name) == folded(key));
    section.check_keys(&CORRELATION, |key| {
        (key.contains(SEPARATORS) && keys::home(key).is_none()) || is_name(key)
    })?;
    let (pairs, has_file) = (pair_entries(&entry), section.get("file").is_some());
    if let Some(key) = section.any(&["sheet", "columns", "where"]).filter(|_| !has_file) {
        return Err(key.fault("is given without file; that of the curves belongs at the top of the file"));
    }
    let (correlation, line) = match (section.get("matrix"), section.get("all"), has_file || !pairs.is_empty())
    {
        (None, None, false) => return missing(section.line),
        (None, Some(all), false) => (Correlation::all(all.number()?), Some(all.line())),
        (None, _, true) => (by_name(&section, &pairs, names, accounts)?, section.line),
        (Some(rows), None, false) => (matrix(&rows, names.len())?, Some(rows.line())),
        (Some(rows), ..) => {
            return Err(rows.fault("is given beside all, a file or pairs; keep one form of the correlation"));
        }
    };
    if section.optional("repair", Entry::boolean)? == Some(true)
        && let Some((nearest, change)) =
            correlation.nearest(names).map_err(|cause| place.error(line, cause))?
    {
        let note = "the correlations are not positive semidefinite, so the nearest valid matrix is used";
        place.warn(line, format!("{note}; no entry moved by more than {change:.3}"));
        return Ok((nearest, line));
    }
    Ok((correlation, line))
}

/// The keys that name pairs. Without its quotes, TOML reads `EUR.GBP` as a key `GBP` in a table `EUR`.
fn pair_entries<'a>(table: &Entry<'a>) -> Vec<(String, Entry<'a>)> {
    let flattened = |(key, entry): (&str, Entry<'a>)| match entry.entries() {
        Some(inner) => inner.into_iter().map(|(name, entry)| (format!("{key}.{name}"), entry)).collect(),
        None => vec![(key.to_owned(), entry)],
    };
    table
        .entries()
        .into_iter()
        .flatten()
        .filter(|(key, _)| !CORRELATION.has(key))
        .flat_map(flattened)
        .collect()
}

/// Correlations from a file and from pairs, with `all` for the rest.
fn by_name(
    section: &Section,
    entries: &[(String, Entry)],
    names: &[&str],
    accounts: &mut Accounts,
) -> Result<Correlation> {
    let (place, file, mut pairs) = (section.place(), section.get("file"), Pairs::new(names));
    if let Some(file) = file {
        correlation_file::read(&file.path()?, &settings::selection(section)?, &mut pairs, accounts)?;
    }
    let positions: foldhash::HashMap<String, usize> =
        names.iter().map(|name| folded(name)).zip(0..).collect();
    for (key, entry) in entries {
        // A name may hold a separator itself, so every place to split is tried.
        let position = |name: &str| positions.get(&folded(name)).copied();
        let split = |(k, _)| position(&key[..k]).zip(position(&key[k + 1..]));
        let Some((i, j)) = key.match_indices(SEPARATORS).find_map(split) else {
            let (key, names) =
                (excerpt(key), Vec::from_iter(names.iter().map(|name| excerpt(name))).join(", "));
            return Err(entry.fault(format!("`{key}` does not name two of the spreads {names}")));
        };
        pairs.set(i, j, entry.number()?).map_err(|problem| entry.fault(problem))?;
    }
    let all = section.optional("all", Entry::number)?;
    // A misspelt label in the file would otherwise pass unseen.
    let is_absent =
        |i: &usize| all.is_some() && file.is_some() && (0..names.len()).all(|j| pairs.get(*i, j).is_none());
    if let Some(name) = (0..names.len()).find(is_absent).map(|i| excerpt(names[i])) {
        let note = format!("the correlation file does not have {name}, so all is used for its pairs");
        place.warn(section.line, note);
    }
    pairs.complete(all.as_ref()).map_err(|[one, other]| {
        let problem = format!(
            "the correlation of {one} and {other} is missing; add \"{one}.{other}\" = 0.3 with its value, or all = 0.3 \
             with the value of every pair not given"
        );
        place.refuse(section.line, problem)
    })
}

/// A matrix in the order of the spreads. It may be a triangle with its diagonal, and may be in percent.
fn matrix(entry: &Entry, size: usize) -> Result<Correlation> {
    let no_list = |entry: &Entry<'_>| entry.expected("rows of numbers, such as [[1, 0.3], [0.3, 1]]");
    let row = |row: &Entry| row.items().ok_or_else(|| no_list(row))?.iter().map(Entry::number).collect();
    let rows = entry.items().ok_or_else(|| no_list(entry))?;
    let mut rows = rows.iter().map(row).collect::<Result<Vec<Vec<Number>>>>()?;
    let has_lengths =
        |length: &dyn Fn(usize) -> usize| rows.len() == size && (0..size).all(|i| rows[i].len() == length(i));
    let filled = |at: &dyn Fn(usize, usize) -> Number| {
        (0..size).map(|i| (0..size).map(|j| at(i.max(j), i.min(j))).collect()).collect()
    };
    if has_lengths(&|i| i + 1) {
        rows = filled(&|larger, smaller| rows[larger][smaller].clone());
    } else if has_lengths(&|i| size - i) {
        rows = filled(&|larger, smaller| rows[smaller][larger - smaller].clone());
    }
    let is_percent = rows.iter().enumerate().all(|(i, row)| row.get(i).is_some_and(is_hundred));
    Ok(Correlation::matrix(
        rows.iter().map(|row| row.iter().map(|x| if is_percent { percent(x) } else { x.clone() })),
    ))
}
