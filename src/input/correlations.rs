//! The `[correlation]` table of a model file, in each of its forms.

use super::correlation_file;
use super::pairs::{Pairs, is_hundred, percent};
use super::section::{Entry, Keys, Section};
use super::settings;
use super::source::{excerpt, malformed};
use super::table::{Accounts, folded};
use crate::error::Result;
use crate::model::{Correlation, Number};
use crate::warning::Warning;

pub(super) const CORRELATION: Keys = Keys {
    place: "under the [correlation] heading",
    names: &["all", "matrix", "file", "sheet", "columns", "where", "repair"],
};
const FORMS: &str = "a [correlation] heading, and under it all = 0.3, pairs such as \"EUR.GBP\" = 0.5, \
    matrix = [[1, 0.3], [0.3, 1]] or file = \"FILE\"";
/// The marks that may stand between the two names of a pair.
const SEPARATORS: [char; 6] = ['.', '/', '-', ':', ',', '_'];

/// The correlations between the spreads called `names`, and the line that gives them.
pub(super) fn parse(
    top: &Section,
    all_keys: &[&Keys],
    names: &[&str],
    accounts: &mut Accounts,
    warnings: &mut Vec<Warning>,
) -> Result<(Correlation, Option<usize>)> {
    let place = &top.document.source.place;
    let missing =
        |line| match names.len() {
            0 | 1 => Ok((Correlation::all(0), None)),
            _ => Err(place
                .error(line, malformed(format!("correlation is missing; two spreads or more need {FORMS}")))),
        };
    let Some(entry) = top.get("correlation") else { return missing(None) };
    let section = entry.section().ok_or_else(|| entry.expected(FORMS))?;
    let is_pair =
        |key: &str| key.contains(SEPARATORS) && !all_keys.iter().any(|keys| keys.names.contains(&key));
    section
        .check_keys_except(&CORRELATION, all_keys, |key| is_pair(key) || position(names, key).is_some())?;
    let pairs = pair_entries(&section);
    let (all, file) = (section.get("all"), section.get("file"));
    if let Some(key) =
        ["sheet", "columns", "where"].iter().find_map(|key| section.get(key)).filter(|_| file.is_none())
    {
        return Err(key.fault("is given without file; that of the curves belongs at the top of the file"));
    }
    let (correlation, line) = match (section.get("matrix"), all) {
        (Some(matrix), _) if all.is_some() || file.is_some() || !pairs.is_empty() => {
            return Err(
                matrix.fault("is given beside all, a file or pairs; keep one form of the correlation")
            );
        }
        (Some(matrix), _) => (self::matrix(&matrix, names.len())?, Some(matrix.line())),
        (None, None) if file.is_none() && pairs.is_empty() => return missing(section.line),
        (None, Some(all)) if file.is_none() && pairs.is_empty() => {
            (Correlation::all(all.number()?), Some(all.line()))
        }
        (None, _) => (by_name(&section, &pairs, names, accounts, warnings)?, section.line),
    };
    if section.optional("repair", Entry::boolean)? != Some(true) {
        return Ok((correlation, line));
    }
    let Some((nearest, change)) = correlation.nearest(names).map_err(|cause| place.error(line, cause))?
    else {
        return Ok((correlation, line));
    };
    let note = format!(
        "the correlations are not positive semidefinite, so the nearest valid matrix is used; no entry moved by more \
         than {change:.3}"
    );
    warnings.push(place.warning(line, note));
    Ok((nearest, line))
}

fn position(names: &[&str], name: &str) -> Option<usize> {
    let name = folded(name);
    names.iter().position(|other| folded(other) == name)
}

/// The keys that name pairs. Without its quotes, TOML reads `EUR.GBP` as a key `GBP` in a table `EUR`.
fn pair_entries<'a>(section: &Section<'a>) -> Vec<(String, Entry<'a>)> {
    let entries =
        section.entries("correlation").into_iter().filter(|(key, _)| !CORRELATION.names.contains(key));
    let flattened = |(key, entry): (&str, Entry<'a>)| match entry.section() {
        Some(inner) => {
            inner.entries("correlation").into_iter().map(|(name, e)| (format!("{key}.{name}"), e)).collect()
        }
        None => vec![(key.to_owned(), entry)],
    };
    entries.flat_map(flattened).collect()
}

/// Correlations from a file and from pairs, with `all` for the rest.
fn by_name(
    section: &Section,
    entries: &[(String, Entry)],
    names: &[&str],
    accounts: &mut Accounts,
    warnings: &mut Vec<Warning>,
) -> Result<Correlation> {
    let place = &section.document.source.place;
    let mut pairs = Pairs::new(names);
    if let Some(file) = section.get("file") {
        correlation_file::read(
            (&file.path()?, &settings::selection(section)?),
            &mut pairs,
            accounts,
            warnings,
        )?;
    }
    let positions: std::collections::HashMap<String, usize> =
        names.iter().map(|name| folded(name)).zip(0..).collect();
    for (key, entry) in entries {
        // A name may hold a separator itself, so every place to split is tried.
        let position = |name: &str| positions.get(&folded(name)).copied();
        let split = |(k, _)| position(&key[..k]).zip(position(&key[k + 1..]));
        let Some((i, j)) = key.match_indices(SEPARATORS).find_map(split) else {
            let names: Vec<String> = names.iter().map(|name| excerpt(name)).collect();
            return Err(entry.fault(format!(
                "`{}` does not name two of the spreads {}",
                excerpt(key),
                names.join(", ")
            )));
        };
        pairs.set(i, j, entry.number()?).map_err(|problem| entry.fault(problem))?;
    }
    let all = section.optional("all", Entry::number)?;
    // A misspelt label in the file would otherwise pass unseen.
    let is_absent = |i: &usize| (0..names.len()).all(|j| pairs.get(*i, j).is_none());
    if let Some(i) =
        (0..names.len()).find(is_absent).filter(|_| all.is_some() && section.get("file").is_some())
    {
        let note =
            format!("the correlation file does not have {}, so all is used for its pairs", excerpt(names[i]));
        warnings.push(place.warning(section.line, note));
    }
    pairs.complete(all.as_ref()).map_err(|[one, other]| {
        let problem = format!(
            "the correlation of {one} and {other} is missing; add \"{one}.{other}\" = 0.3 with its value, or all = 0.3 \
             with the value of every pair not given"
        );
        place.error(section.line, malformed(problem))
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
