//! Series that were not read, but may be the ones that the user meant.

use super::quotes::Quotes;
use super::wanted::{Role, Wanted};
use crate::input::place::excerpt;
use crate::input::table::vocabulary::{has, has_any};
use crate::input::table::{Names, Table, squashed, words};

/// Words that may stand beside the name of an FX pair.
const FX_WORDS: &str = "fx fwd forward forwards outright outrights points pts pips rate spot mid curncy per";
/// Words that mark a curve as one under a collateral.
const COLLATERAL_WORDS: &str = "in under csa coll collateral xccy";

/// What an unused series seems to be, beside the one read for a collateral. The most telling comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Hint {
    /// The base's curve under that collateral, such as `USD-IN-EUR` or `EUR CSA`.
    BaseUnderCollateral,
    /// The FX pair, such as `EURUSD`.
    Pair,
    /// The other currency's curve under the base's collateral, such as `EUR-IN-USD`.
    Converse,
}

/// The names that no wanted series took, each with its table and its words.
pub(super) struct Unused<'a>(Vec<(&'a Table, &'a str, Vec<String>)>);

impl<'a> Unused<'a> {
    pub(super) fn new(tables: impl Iterator<Item = (&'a Table, &'a Names)>, all: &[Quotes]) -> Self {
        let names =
            tables.flat_map(|(table, names)| names.all().iter().map(move |name| (table, name.as_str())));
        let is_used =
            |name: &str| all.iter().any(|quotes| quotes.series.name == name.trim_start_matches(['#', ' ']));
        let unused = names.filter(|(_, name)| !is_used(name));
        Self(unused.map(|(table, name)| (table, name, words(name))).collect())
    }

    /// Warns if the curve of a spread that has a mean of its own stands unused.
    pub(super) fn overridden(&self, series: &Wanted, value_words: &'static str) {
        let names = Names::new(self.0.iter().map(|(_, name, _)| (*name).into()).collect(), value_words);
        if let Some((table, name, _)) = series.find(&names).first().map(|k| &self.0[*k]) {
            let fact =
                format!("`{}` is not used, since {} has a mean of its own", excerpt(name), series.section());
            table.warn(format!("{fact}; remove that to follow the curve"));
        }
    }

    /// Warns if a likelier curve, or an FX pair, stands beside the series that was read for a collateral.
    pub(super) fn likelier(&self, quotes: &Quotes) {
        let wanted = quotes.wanted;
        let [base, currency] = [wanted.base, wanted.currency].map(squashed);
        let read = words(&quotes.series.name);
        let names_its_collateral = read.concat().contains(&base) || has_any(COLLATERAL_WORDS, &read);
        if !matches!(wanted.role, Role::Collateral) || quotes.holds_spreads() || names_its_collateral {
            return;
        }
        let hints =
            self.0.iter().filter_map(|(table, name, all)| Some((hint(all, &base, &currency)?, table, name)));
        let Some((hint, table, name)) = hints.min_by_key(|(hint, ..)| *hint) else { return };
        let [base, currency, column, name] =
            [wanted.base, wanted.currency, &quotes.series.name, name].map(excerpt);
        let doubt = match hint {
            Hint::BaseUnderCollateral => {
                format!("`{name}` is likelier to be that curve; if it is, set column = \"{name}\"")
            }
            Hint::Pair => format!(
                "the FX pair `{name}` is not used; if `{column}` is {currency}'s own curve, set fx_column = \"{name}\""
            ),
            Hint::Converse => format!(
                "`{name}` suggests that it is {currency}'s own curve; if it is, add FX forwards and set fx_column"
            ),
        };
        let section = wanted.section();
        table.warn(format!(
            "`{column}` was read as {base} under {currency} collateral, but {doubt} in {section}"
        ));
    }
}

fn hint(words: &[String], base: &str, currency: &str) -> Option<Hint> {
    let whole = words.concat();
    let at_currency = whole.find(currency)?;
    let without = |list: &str| -> String { words.iter().filter(|word| !has(list, word)).cloned().collect() };
    let pair = without(FX_WORDS);
    match whole.find(base) {
        _ if pair == format!("{base}{currency}") || pair == format!("{currency}{base}") => Some(Hint::Pair),
        Some(at_base) if at_base < at_currency => Some(Hint::BaseUnderCollateral),
        Some(_) => Some(Hint::Converse),
        None => (has_any(COLLATERAL_WORDS, words) && squashed(&without(COLLATERAL_WORDS)) == currency)
            .then_some(Hint::BaseUnderCollateral),
    }
}
