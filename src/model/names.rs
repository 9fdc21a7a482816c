//! Names as people type them.

/// A message lists no more than this many names.
const MOST_LISTED: usize = 12;

/// The place of `name` among the `known` names of some `kind`. Spaces around it and the case of its letters count only
/// between two names that differ in nothing else. The refusal gives the nearest name, or else all of them.
pub(crate) fn position(kind: &str, name: &str, known: &[&str]) -> Result<usize, String> {
    let plain = |name: &str| name.trim().to_lowercase();
    let alike = || known.iter().position(|other| plain(other) == plain(name));
    known.iter().position(|other| *other == name).or_else(alike).ok_or_else(|| {
        let distances =
            known.iter().map(|other| (strsim::damerau_levenshtein(&plain(name), &plain(other)), other));
        let remedy = match distances.min_by_key(|(distance, _)| *distance) {
            None => "it has none".into(),
            Some((distance, other)) if distance <= other.len().div_ceil(3) || known.len() > MOST_LISTED => {
                format!("did you mean `{other}`?")
            }
            Some(_) => format!("it has {}", known.join(", ")),
        };
        format!("the model has no {kind} `{}`; {remedy}", name.escape_debug())
    })
}

/// The place of the name that stands for the currency with this `code`: the code itself, or else a name such as
/// `USD-SOFR` that has it as a word.
pub(crate) fn of_code<'a>(code: &str, mut names: impl Iterator<Item = &'a str> + Clone) -> Option<usize> {
    let is_code = |word: &str| word.trim().eq_ignore_ascii_case(code.trim());
    names
        .clone()
        .position(is_code)
        .or_else(|| names.position(|name| name.split([' ', '-', '_', '.']).any(is_code)))
}
