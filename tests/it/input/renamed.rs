//! Clean files with their columns renamed, reordered and added to: the result is the same, or a message names a column
//! that was changed.

use ctd::input::{HistoryReader, Unit};
use proptest::prelude::*;
use proptest::sample::{select, subsequence};

use super::{exports, market};
use crate::support::seeded;

/// A column's name and cells.
type Column = (&'static str, &'static str);

/// The columns of `clean`, some under a name from `names`, and up to three of `others`, in any order. With them come the
/// names that a message may give: the new ones, and the old ones that are missing.
fn changed(
    clean: &'static [Column],
    names: &'static str,
    others: &'static [Column],
) -> impl Strategy<Value = (String, Vec<String>)> {
    let name = prop::option::weighted(0.3, select(names.split(',').collect::<Vec<_>>()));
    let columns = (prop::collection::vec(name, clean.len()), subsequence(others, 0..=3)).prop_map(
        move |(names, others)| {
            let own = clean
                .iter()
                .zip(names)
                .map(|((old, cells), new)| (new.unwrap_or(old), *cells, new.map(|_| *old)));
            own.chain(others.into_iter().map(|(name, cells)| (name, cells, Some(name)))).collect::<Vec<_>>()
        },
    );
    (columns.prop_shuffle(), select(vec![",", ";", "\t", ", "])).prop_map(|(columns, delimiter)| {
        let cells: Vec<Vec<&str>> = columns
            .iter()
            .map(|(name, cells, _)| [*name].into_iter().chain(cells.split('|')).collect())
            .collect();
        let line = |k: usize| cells.iter().map(|column| column[k]).collect::<Vec<_>>().join(delimiter) + "\n";
        let changed = columns.iter().filter_map(|(name, _, old)| Some([name, (*old)?].map(String::from)));
        ((0..cells[0].len()).map(line).collect(), changed.flatten().collect())
    })
}

fn names_one(message: &str, names: &[String]) -> bool {
    names.iter().any(|name| message.contains(name))
}

const FLOWS: [Column; 4] = [
    ("Date", "2026-06-16|2027-06-16|2030-06-15"),
    ("Amount", "4100|3850|5200"),
    ("Direction", "Pay|Pay|Receive"),
    ("Currency", "USD|USD|USD"),
];
const BESIDE_FLOWS: [Column; 14] = [
    ("Days", "365|366|365"),
    ("Tenor", "3M|3M|3M"),
    ("Year Fraction", "1.01|1.02|1.01"),
    ("Maturity", "2030-06-15|2030-06-15|2030-06-15"),
    ("Start", "2025-06-16|2026-06-16|2029-06-15"),
    ("Value Date", "2025-06-18|2025-06-18|2025-06-18"),
    ("Notional", "100000|100000|100000"),
    ("Value", "3900|3500|4300"),
    ("Fee Amount", "10|10|10"),
    ("Rate", "4.1|3.85|5.2"),
    ("No", "1|2|3"),
    ("Status", "Open|Open|Open"),
    ("Collateral", "EUR|EUR|EUR"),
    ("Comment", "first one|a b c|see 2 above"),
];
const CURVES: [Column; 4] = [
    ("Tenor", "1Y|2Y|5Y"),
    ("USD", "0.96|0.92|0.82"),
    ("EUR", "0.959|0.918|0.815"),
    ("JPY", "0.961|0.921|0.819"),
];
const BESIDE_CURVES: [Column; 7] = [
    ("CHF", "0.98|0.96|0.9"),
    ("Days", "90|91|92"),
    ("Term", "3M|3M|3M"),
    ("No", "1|2|3"),
    ("Source", "a|b|c"),
    ("EUR zero", "4.1|4.2|4.1"),
    ("Updated", "2025-06-16|2025-06-16|2025-06-16"),
];
const HISTORY: [Column; 4] = [
    ("Date", "2020-01-13|2020-01-14|2020-01-13"),
    ("Currency", "EUR|EUR|GBP"),
    ("Tenor", "5Y|5Y|2Y"),
    ("Spread", "20|21|30"),
];
const BESIDE_HISTORY: [Column; 6] = [
    ("Maturity date", "2025-01-13|2025-01-14|2022-01-13"),
    ("Volume", "55|66|77"),
    ("Close", "25|26|35"),
    ("Source", "BBG|BBG|BBG"),
    ("Index", "3M|3M|6M"),
    ("Updated", "2020-02-13|2020-02-14|2020-02-15"),
];

fn plain(columns: &[Column]) -> String {
    let line = |k: usize| {
        columns
            .iter()
            .map(|(name, cells)| k.checked_sub(1).map_or(*name, |k| cells.split('|').nth(k).unwrap()))
            .collect::<Vec<_>>()
    };
    (0..4).map(|k| line(k).join(",") + "\n").collect()
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn cash_flows((file, names) in changed(&FLOWS, "PAY_dt,Pmt Dt,Payment,When,Cash Flow,Sum due,Leg,Way,Ccy,Field 7", &BESIDE_FLOWS)) {
        let book = exports::read("", &file);
        let said = exports::said(&book);
        prop_assert!(book == Ok(exports::right()) || names_one(&said, &names), "{file}{said}");
    }

    #[test]
    fn curves((file, names) in changed(&CURVES, "Pillar,When,Bucket,Dollar,Field 7,Curve A", &BESIDE_CURVES)) {
        let (model, clean) = (market::read("", &file), market::read("", &plain(&CURVES)).unwrap());
        let said = model.as_ref().map_or_else(ToString::to_string, market::warnings);
        prop_assert!(model.is_ok_and(|model| model.spreads() == clean.spreads()) || names_one(&said, &names), "{file}{said}");
    }

    #[test]
    fn histories((file, names) in changed(&HISTORY, "When,Market,Bucket,dev,Field,Obs", &BESIDE_HISTORY)) {
        let read = |file: &str| HistoryReader::new("USD").unit(Unit::BasisPoints).read_bytes("h.csv", file);
        let (history, clean) = (read(&file), read(&plain(&HISTORY)).unwrap());
        let said = history.as_ref().map_or_else(ToString::to_string, |history| format!("{:?}", history.warnings()));
        prop_assert!(history.is_ok_and(|history| history.series() == clean.series()) || names_one(&said, &names), "{file}{said}");
    }
}
