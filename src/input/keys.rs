//! The keys of a model file, and what to say of one that is not among them.

/// The keys of one kind of table.
pub(super) struct Keys {
    /// Where the table stands, to end the sentence "the key belongs …".
    place: &'static str,
    /// The keys, with spaces between them.
    names: &'static str,
}

pub(super) const TOP: Keys = Keys {
    place: "at the top of the file, above the first [[spread]]",
    names: "version base curves sheet columns where valuation_date date_order time_column time_unit \
        days_per_year base_column curve_values compounding day_count curve_unit sort_rows spread \
        correlation base_rate agreement under fx",
};
pub(super) const SPREAD: Keys = Keys {
    place: "under a [[spread]] heading",
    names: "name mean_reversion volatility mean initial theta discount_factors forward_spreads group column \
        fx_column fx_spot fx_points csa_spread",
};
pub(super) const CORRELATION: Keys =
    Keys { place: "under the [correlation] heading", names: "all matrix file sheet columns where repair" };
pub(super) const BASE_RATE: Keys =
    Keys { place: "under the [base_rate] heading", names: "mean_reversion volatility correlation" };
pub(super) const AGREEMENT: Keys =
    Keys { place: "under an [agreement.NAME] heading", names: "eligible margin floor" };
pub(super) const FX: Keys =
    Keys { place: "under an [fx.CURRENCY] heading", names: "column spot points forwards" };

/// The paper's letters and other words for our keys, which no edit distance would find.
const SYNONYMS: [(&str, &[&str]); 12] = [
    ("volatility", &["vol", "sigma", "xi"]),
    ("mean_reversion", &["kappa", "reversion", "speed"]),
    ("mean", &["mu"]),
    ("initial", &["q0", "start"]),
    ("name", &["currency", "ccy"]),
    ("base", &["base_currency", "currency", "domestic"]),
    ("valuation_date", &["date", "asof", "as_of", "today"]),
    ("all", &["rho", "value"]),
    ("csa_spread", &["margin", "spread"]),
    ("fx_column", &["fx", "pair"]),
    ("day_count", &["basis", "daycounter"]),
    ("sheet", &["tab", "worksheet"]),
];

/// The kind of table that has a key, if any does.
pub(super) fn home(key: &str) -> Option<Keys> {
    [TOP, SPREAD, CORRELATION, BASE_RATE, AGREEMENT, FX].into_iter().find(|keys| keys.has(key))
}

impl Keys {
    pub(super) fn has(&self, key: &str) -> bool {
        self.names.split(' ').any(|name| name == key)
    }

    /// The key that was probably meant by one that this table lacks, or where that one belongs.
    pub(super) fn remedy(&self, key: &str) -> String {
        let (names, lower) = (self.names.split(' '), key.to_lowercase());
        let synonym = SYNONYMS.iter().find(|(name, words)| self.has(name) && words.contains(&&*lower));
        let distances = names.clone().map(|name| (strsim::damerau_levenshtein(&lower, name), name));
        let close = distances.filter(|(distance, name)| *distance <= name.len().div_ceil(3)).min();
        let shortened = names.clone().find(|name| lower.len() > 3 && name.starts_with(&lower));
        match (home(key), synonym.map(|(name, _)| *name).or(close.map(|(_, name)| name)).or(shortened)) {
            (Some(home), _) if synonym.is_none() => format!("it belongs {}", home.place),
            (_, Some(name)) => format!("did you mean `{name}`?"),
            (_, None) => format!("the keys here are {}", self.names.replace(' ', ", ")),
        }
    }
}
