//! Curves files: each spelling gives the clean file's model, and each ambiguity names its setting.

use ctd::input::Reader;
use ctd::{Correlation, Error, Mean, Model, Number, Spread};
use proptest::prelude::*;

use crate::support::seeded;

const MODEL: &str = "base = 'USD'
spread = [
    { name = 'EUR', mean_reversion = 0.02, volatility = 0.002 },
    { name = 'GBP', mean_reversion = 0.02, volatility = 0.002 },
]
correlation.all = 0.3";
const CLEAN: &str = "Date,USD,EUR,GBP
2025-03-17,1,1,1
2026-03-17,0.97,0.969,0.971
2027-03-17,0.94,0.937,0.941
2028-03-17,0.91,0.908,0.909
";

fn read(settings: &str, curves: impl Into<Vec<u8>>) -> ctd::Result<Model> {
    Reader::new().curves_bytes("c.csv", curves).read_bytes("m.toml", format!("{settings}\n{MODEL}"))
}

/// The model of `CLEAN` with other times, built without the reader.
fn expected(times: [Number; 3]) -> Model {
    let spread = |name, factors: [f64; 3]| {
        let pillars = [0, 1, 2].map(|k| (&times[k], [0.97, 0.94, 0.91][k], factors[k]));
        Spread::new(name, 0.02, 0.002, Mean::curves(pillars))
    };
    let spreads = [spread("EUR", [0.969, 0.937, 0.908]), spread("GBP", [0.971, 0.941, 0.909])];
    Model::new("USD", spreads, Correlation::all(0.3)).unwrap()
}

fn after_days(days: [i32; 3]) -> Model {
    expected(days.map(|days| Number::from(days) / 365))
}

fn clean() -> Model {
    after_days([365, 730, 1096])
}

fn each_line(edit: impl Fn(usize, &str) -> String) -> String {
    CLEAN.lines().enumerate().map(|(k, line)| edit(k, line) + "\n").collect()
}

fn lines(order: &[usize]) -> String {
    order.iter().map(|k| CLEAN.lines().nth(*k).unwrap().to_owned() + "\n").collect()
}

/// `CLEAN` with another time column.
fn timed(cells: [&str; 5]) -> String {
    each_line(|k, line| format!("\"{}\",{}", cells[k], line.split_once(',').unwrap().1))
}

/// `CLEAN` with its dates spelt as `pattern`, in which `@` is the year's last digit.
fn dated(pattern: &str) -> String {
    let [a, b, c, d] = ["5", "6", "7", "8"].map(|digit| pattern.replace('@', digit));
    timed(["Date", &a, &b, &c, &d])
}

#[test]
fn layouts() {
    let semicolons = CLEAN.replace(',', ";").replace('.', ",");
    let named = |header: &str| CLEAN.replace("Date,USD,EUR,GBP", header);
    for file in [
        CLEAN.into(),
        CLEAN.trim_end().into(),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', "\r\r\n"),
        CLEAN.replace('\n', "\n\n,,,\n"),
        CLEAN.replace('\n', ",\n"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " | "),
        CLEAN.replace(',', "   "),
        CLEAN.replace(',', " ").replace('.', ","),
        CLEAN.replace(',', "\u{A0}, "),
        CLEAN.replace("0.969", "96.9%").replace("0.94,", "9.4E-01,").replace("0.908", "０．９０８"),
        CLEAN.replace("17,1,1,1", "17,1.0,0.99999999999999989,100%"),
        format!("\u{FEFF}sep=;\r\n{semicolons}"),
        format!("sep=~\n{}", CLEAN.replace(',', "~")),
        format!("Curves, by collateral; USD, EUR, GBP\nDate;2025-03-17\n\n{semicolons}"),
        format!("{CLEAN}\nSource: treasury,,,\n(4 rows)\n"),
        CLEAN.replace("2027", "#2026-09-17,0.5,0.5,0.5\nDate,USD,EUR,GBP\n2027"),
        named("# date , usd,Eur ,\"GBP\""),
        named("Maturity Date,USD DF,df_EUR,Discount factor (GBP)"),
        named(",USD,EUR,GBP"),
        each_line(|k, line| if k == 0 { format!(",{line}") } else { format!("{},{line}", k - 1) }),
        each_line(|k, line| format!("{},{line}", if k == 0 { "#Tenor,Years" } else { "9Y,9" })),
        each_line(|k, line| format!("{line}{}", [",Note", ",\"a, b\nc\"", "", ",#N/A", ""][k])),
        each_line(|_, line| format!("\"{}\"", line.replace(',', "\",\"").replace('.', ","))),
        each_line(|_, line| format!("=\"{}\"", line.replace(',', "\",=\""))),
        each_line(|_, line| line.rsplit(',').collect::<Vec<_>>().join(",")),
        lines(&[0, 4, 3, 2, 1]),
    ] {
        assert_eq!(read("", file.as_str()), Ok(clean()), "{file}");
    }
}

#[test]
fn encodings() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    for file in [
        utf16(&format!("\u{FEFF}{CLEAN}"), u16::to_le_bytes),
        utf16(&format!("\u{FEFF}{CLEAN}"), u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        [b"Abzinsung f\xFCr \x80 und \xA3\n", CLEAN.as_bytes()].concat(),
    ] {
        assert_eq!(read("", file), Ok(clean()));
    }
}

#[test]
fn dates() {
    let patterns = "202@/3/17|202@0317|1703202@|17.03.202@|17/03/2@|3/17/202@|17-Mar-2@|17MAR202@:00:00:00|\
        March 17th, 202@|Monday, 17 March 202@|17. März 202@|202@年3月17日|202@-03-17 00:00:00|\
        202@-03-17T16:30:00+01:00|3/17/202@ 12:00:00 AM|202@‑03‑17";
    let serial = timed(["Date", "45733", "46098.0", "46463", "46829.5"]);
    let unix = timed(["time", "1742169600", "1773705600", "1805241600000", "1836864000000"]);
    for file in patterns.split('|').map(dated).chain([serial, unix]) {
        assert_eq!(read("", file.as_str()), Ok(clean()), "{file}");
    }
    assert_eq!(read("valuation_date = 2025-03-17", lines(&[0, 2, 3, 4])), Ok(clean()));
    assert_eq!(read("date_order = 'ymd'", dated("2@-03-17")), Ok(clean()));
}

#[test]
fn day_or_month_first() {
    // 29 February 2028 falls before 2 October, and after 10 February.
    let (february, october) = (after_days([365, 730, 1095]), after_days([365, 730, 1096]));
    let file = dated("10/02/202@");
    assert_eq!(read("date_order = 'dmy'", file.as_str()), Ok(february.clone()));
    assert_eq!(read("date_order = 'mdy'", file.as_str()), Ok(october.clone()));
    assert_eq!(read("valuation_date = 2025-02-10", file.as_str()), Ok(february));
    assert_eq!(read("valuation_date = 2025-10-02", file.as_str()), Ok(october.clone()));
    // Both readings give the same times.
    assert_eq!(read("", dated("10/11/202@")), Ok(october));
}

#[test]
fn years_and_tenors() {
    let half = || Number::from(6) / 12;
    let tenors = expected([half(), Number::from(1) + half(), 3.into()]);
    assert_eq!(read("", timed(["Tenor", "0D", "6m", "1Y6M", "3 years"])), Ok(tenors));
    assert_eq!(
        read("", timed(["Time", "0", "0,5", "1.5", "3"])),
        Ok(expected([0.5, 1.5, 3.0].map(Number::from)))
    );
    assert_eq!(read("", timed(["Days", "0", "365", "730", "1,096"])), Ok(clean()));
    assert_eq!(read("time_unit = 'days'", timed(["Time", "0", "365", "730", "1096"])), Ok(clean()));
}

#[test]
fn doubts_are_warnings() {
    let years = || expected([1, 2, 3].map(Number::from));
    for (file, right, words) in [
        (lines(&[0, 1, 3, 2, 4]), clean(), "line 4: `2026-03-17` follows `2027-03-17`"),
        (lines(&[0, 1, 2, 2, 3, 4]), clean(), "line 4: left out as a repeat of line 3"),
        (format!("{CLEAN}Total,3.82,3.814,3.821\n"), clean(), "line 6: left out as a total"),
        (dated("10.02.202@"), after_days([365, 730, 1095]), "read day first"),
        (timed(["Tenor", "0", "1", "2", "3"]), years(), "read as years"),
    ] {
        let model = read("", file.as_str()).unwrap();
        assert_eq!(model.spreads(), right.spreads(), "{file}");
        assert!(
            matches!(model.warnings(), [one] if one.to_string().contains(words)),
            "{:?}",
            model.warnings()
        );
    }
    let cut = "Years,USD,EUR,GBP\n1,0.97,0.97,0.97123\n2,0.94,0.94,0.94123\n3,0.91,0.91,0.9";
    for (settings, file, words) in [
        ("", CLEAN.replace("0.937", "0.837"), "EUR: `0.837` implies a forward spread of 12%"),
        ("curve_values = 'discount_factors'", CLEAN.replace("0.908", "0.1"), "forward rate of 223%"),
        (
            "curve_values = 'continuous_zero_rates'",
            "Years,USD,EUR,GBP\n1,0.97,0.96,0.95".into(),
            "rate of 97%",
        ),
        ("", cut.into(), "cut off"),
    ] {
        let model = read(settings, file).unwrap();
        assert!(
            matches!(model.warnings(), [one] if one.to_string().contains(words)),
            "{:?}",
            model.warnings()
        );
    }
}

#[test]
fn ambiguities_name_their_setting() {
    let flat =
        |value: &str| format!("Years,USD,EUR,GBP\n1,{value},{value},{value}\n2,{value},{value},{value}");
    for (settings, file, at, key) in [
        ("", dated("10/02/202@"), 2, "date_order"),
        ("", lines(&[0, 2, 3, 4]), 2, "valuation_date"),
        ("valuation_date = 2025-03-14", CLEAN.into(), 2, "valuation_date"),
        ("valuation_date = 2026-06-01", lines(&[0, 2, 3, 4]), 2, "valuation_date"),
        ("", flat("3.25"), 2, "curve_values"),
        ("", flat("0.0325"), 2, "curve_values"),
        ("", flat("3.25%"), 2, "curve_values"),
        ("", flat("−0.4"), 2, "curve_values"),
        ("", flat("1.2"), 2, "curve_values"),
        ("", flat("97.04"), 2, "curve_values"),
        ("", CLEAN.replace("0.937", "0.0937"), 4, "curve_values"),
        // Read day first, these are four days in a row.
        ("", dated("2@-03-17"), 3, "curve_values"),
        ("curve_values = 'continuous_zero_rates'", flat("3.25"), 2, "curve_unit"),
        ("", timed(["Time", "0", "365", "730", "1096"]), 3, "time_unit"),
        ("", timed(["Time", "0", "1,096", "1,461", "1,826"]), 3, "time_unit"),
        ("", timed(["", "0", "1", "2", "3"]), 3, "time_unit"),
        ("", CLEAN.replace("2027", "2026"), 4, "time_column"),
        ("", CLEAN.replace("2026", "2062"), 4, "sort_rows"),
        ("", each_line(|k, line| format!("{line},{}", if k == 0 { "eur" } else { "1" })), 1, "column"),
    ] {
        let error = read(settings, file.as_str()).unwrap_err();
        let Error::File { line, cause, .. } = &error else { panic!("{error}") };
        assert!(matches!(**cause, Error::Ambiguous { setting, .. } if setting == key), "{file}: {error}");
        assert!(*line == Some(at) && error.to_string().contains(key), "{file}: {error}");
    }
}

#[test]
fn two_names_do_not_fall_on_one_column() {
    let model = MODEL.replace("GBP", "EUR CSA");
    let error = Reader::new().curves_bytes("c.csv", CLEAN).read_bytes("m.toml", model).unwrap_err();
    assert!(error.to_string().contains("matches both EUR and EUR CSA"), "{error}");
}

#[test]
fn refusals_name_the_place() {
    let noted = each_line(|k, line| format!("{line},{}", ["Note", "", "\"open", "", ""][k]));
    let wide = each_line(|k, line| format!("{line},{}", if k == 0 { "JPY" } else { "0.9" }));
    for (file, words) in [
        (
            CLEAN.replace("0.937", "#N/A").replace('\n', "\r\n\r\n"),
            "line 7, column EUR: `#N/A` is not a number",
        ),
        (CLEAN.replace("GBP", "GBP OIS"), "line 1: no column for GBP among Date, USD, EUR, GBP OIS"),
        (CLEAN.replace("Date", "When"), "line 1: no column for the time"),
        (CLEAN.replace("2028-03-17", "2028-02-30"), "line 5, column Date: `2028-02-30` is not a date"),
        (CLEAN.replace("2027-03-17", "#####"), "line 4, column Date: `#####` is not a date"),
        (CLEAN.replace("2027-03-17", ""), "line 4, column Date"),
        (CLEAN.replace("2027-03-17,0.94", ","), "line 4, column Date"),
        (timed(["Date", "17/03/2025", "03/17/2026", "17/03/2027", "17/03/2028"]), "not in the same order"),
        (timed(["Years", "-1", "1", "2", "3"]), "line 2, column Years: `-1` is not a time"),
        (CLEAN.replace('.', ","), "line 3: the row that starts `2026-03-17` has 7 cells"),
        (CLEAN.replace("17,0.94,0.937,", "17;0.94;0.937;"), "line 4: the row"),
        (wide.replace("0.937,", ""), "line 4: the row that starts `2027-03-17` has 4 cells"),
        (noted, "line 3: a quote opens"),
        (CLEAN.replace("2027", "Date,USD,GBP,EUR\n2027"), "line 4: a second header"),
        (lines(&[1, 2, 3]), "found no header"),
        (lines(&[0]), "no rows"),
        (lines(&[0, 1]), "a row after the valuation date"),
        ("PK\u{3}\u{4}".into(), "save the sheet as CSV"),
    ] {
        let message = read("", file.as_str()).unwrap_err().to_string();
        assert!(message.starts_with("c.csv") && message.contains(words), "{file}: {message}");
    }
}

/// `text` with a few spans replaced by pieces of either format, or by any bytes.
pub fn damaged(text: &'static str) -> impl Strategy<Value = Vec<u8>> {
    let pieces = "\n|\r|,|;|\t| |\"|'|#|[|]|=|.|:|/|-|−|%|bp|0|1|e999|e-999|e2147483647|nan|é|年|\u{FEFF}|sep=|\
                  Years|Tenor|USD|6M|Mar|99999|20250317|31/12/99|\n[[spread]]\n|{}|";
    let piece = prop_oneof![
        8 => prop::sample::select(pieces.split('|').collect::<Vec<_>>()).prop_map(|piece| piece.as_bytes().to_vec()),
        1 => prop::collection::vec(any::<u8>(), 0..6),
    ];
    prop::collection::vec((any::<prop::sample::Index>(), 0..12_usize, piece), 1..5).prop_map(move |edits| {
        let mut bytes = text.as_bytes().to_vec();
        for (start, length, piece) in edits {
            let start = start.index(bytes.len() + 1);
            bytes.splice(start..(start + length.saturating_sub(4)).min(bytes.len()), piece);
        }
        bytes
    })
}

proptest! {
    #![proptest_config(seeded(6000))]

    #[test]
    fn a_damaged_file_gives_a_model_or_a_place(
        settings in prop::sample::select(vec![
            "",
            "valuation_date = 2025-03-17",
            "date_order = 'ymd'\nsort_rows = true",
            "time_column = 1\nbase_column = 3\ntime_unit = 'days'",
            "curve_values = 'continuous_zero_rates'\ncurve_unit = '%'",
            "curve_values = 'discount_factors'",
        ]),
        file in prop_oneof![
            damaged(CLEAN),
            damaged("Tenor;USD;EUR;GBP\nON;1;1;1\n1Y6M;0,97;0,96;0,95\n2,5;94%;0,93;0,92"),
            prop::collection::vec(any::<u8>(), 0..64),
        ],
    ) {
        let is_placed = matches!(read(settings, file), Ok(_) | Err(Error::File { .. }));
        prop_assert!(is_placed);
    }
}
