//! Model files: the frozen format, its spellings, and what is refused.

use ctd::input::{Reader, TEMPLATE, read_model};
use ctd::{Correlation, Error, Mean, Model, Number, Spread, Warning, limits};
use proptest::prelude::*;

use crate::support::{paper_with, seeded};

const PAPER: &str = include_str!("../../../examples/models/paper.toml");

fn read(contents: impl AsRef<[u8]>) -> ctd::Result<Model> {
    Reader::new().read_bytes("model.toml", contents)
}

fn edited(from: &str, to: &str) -> String {
    assert!(PAPER.contains(from), "{from}");
    PAPER.replacen(from, to, 1)
}

fn cause(error: Error) -> Error {
    let Error::File { cause, .. } = error else { panic!("no place in {error}") };
    *cause
}

#[test]
fn format_1_means() {
    let long: Number = "0.0012345678901234567890123".parse().unwrap();
    let knots = [(0.into(), 0.001), (Number::from(6) / 12, -0.0005), (10.5.into(), 0.002)];
    let spreads = [
        Spread::new("EUR", 0.0078, 0.0018, 0.000845).in_group("europe"),
        Spread::new("GBP", 0.0076, 0.0023, Mean::knots(knots)).in_group("europe"),
        Spread::new("JPY", -0.01, 0, Mean::reverting(0.006, [(0, -0.001)])).in_group("2"),
        Spread::new("CHF", 1, long, Mean::reverting(-0.0002, [(1, 0.001), (5, 0.003)])),
    ];
    let rows = [[1.0, 0.5, 0.1, 0.3], [0.5, 1.0, -0.2, 0.0], [0.1, -0.2, 1.0, 0.0], [0.3, 0.0, 0.0, 1.0]];
    let expected = Model::new("USD", spreads, Correlation::matrix(rows)).unwrap();
    assert_eq!(read_model("tests/fixtures/format-1/means.toml").unwrap(), expected);
}

#[test]
fn format_1_dated_curves() {
    let spread = |name, factors: [f64; 3]| {
        let pillar = |k: usize| (Number::from([365, 730, 1095][k]) / 365, [0.97, 0.94, 0.91][k], factors[k]);
        Spread::new(name, 0.02, 0.002, Mean::curves([0, 1, 2].map(pillar)))
    };
    let spreads = [spread("EUR", [0.969, 0.937, 0.908]), spread("GBP", [0.971, 0.941, 0.909])];
    let expected = Model::new("USD", spreads, Correlation::all(0.3)).unwrap();
    assert_eq!(read_model("tests/fixtures/format-1/dated.toml").unwrap(), expected);
}

#[test]
fn the_examples_and_the_template_read_without_warnings() {
    assert_eq!(read(PAPER).unwrap(), paper_with(0.3));
    assert_eq!(read(TEMPLATE).unwrap(), paper_with(0.3));
    let five = read_model("examples/models/five-currencies.toml").unwrap();
    assert_eq!((five.spreads().len(), five.warnings()), (4, &[][..]));
    assert_eq!(five.last_pillar(), Some(10_957.0 / 365.0));
}

#[test]
fn spellings_give_the_same_model() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let mut files = vec![
        format!("\u{FEFF}{PAPER}").into_bytes(),
        PAPER.replace('\n', "\r\n").into_bytes(),
        PAPER.replace('\n', "\r").into_bytes(),
        utf16(&format!("\u{FEFF}{PAPER}"), u16::to_le_bytes),
        utf16(PAPER, u16::to_be_bytes),
        [b"# \xA3 and \x80\n", PAPER.as_bytes(), b"\x1A"].concat(),
    ];
    let volatilities = [
        "\"18bp\"",
        "'18 BPS'",
        "\"0.18%\"",
        "\"0,18 %\"",
        "\"1.8e1bp\"",
        "1.8E-3",
        "+0.001_8",
        "\"１８ｂｐ\"",
    ];
    files.extend(volatilities.map(|text| edited("0.0018", text).into_bytes()));
    for file in files {
        assert_eq!(read(&file), Ok(paper_with(0.3)), "{}", String::from_utf8_lossy(&file));
    }
}

#[test]
fn doubts_are_warnings() {
    let typographic = read(edited("\"EUR\"", "\u{A0}“EUR”").replace("all = 0.3", "all = −0.3")).unwrap();
    assert_eq!(typographic.spreads(), paper_with(-0.3).spreads());
    assert_eq!(typographic.correlation(), paper_with(-0.3).correlation());
    let (before, after) = PAPER.split_once("EUR").unwrap();
    for (model, words) in [
        (Ok(typographic), "typographic"),
        (read([before.as_bytes(), b"\x80", after.as_bytes()].concat()), "if `€` is misspelt"),
        (read(edited("0.000845", "0.5")), "line 9: EUR: 0.5 is a spread of 50%"),
        (read(edited("base =", "curves = 'absent.csv'\nbase =")), "absent.csv is not used"),
        (read(edited("EUR\"", "EUR\"\ngroup = 'a'").replace("GBP\"", "GBP\"\ngroup = 'A'")), "two groups"),
        (read("base = 'USD'"), "no [[spread]]"),
    ] {
        let model = model.unwrap();
        assert!(
            matches!(model.warnings(), [w @ Warning::File { .. }] if w.to_string().contains(words)),
            "{words}"
        );
    }
}

#[test]
fn a_stray_byte_leaves_utf8_names_alone() {
    let model = read([b"# \xE9\n", edited("EUR", "Zürich–Genève").as_bytes()].concat()).unwrap();
    assert_eq!(model.spreads()[0].name(), "Zürich–Genève");
}

#[test]
fn refusals_name_the_line_the_currency_and_the_remedy() {
    let mean = "mean = 0.000845";
    for (from, to, line, words) in [
        (
            "volatility = 0.0023",
            "volatilty = 0.0023",
            14,
            "GBP: unknown key `volatilty`; did you mean `volatility`",
        ),
        ("mean_reversion", "kappa", 7, "did you mean `mean_reversion`"),
        ("[[spread]]", "[[Spreads]]", 5, "did you mean `spread`"),
        ("all = 0.3", "all = 0.3\ncurves = 'c.csv'", 19, "belongs at the top"),
        ("0.0018", "18", 8, "\"18bp\""),
        ("0.0023", "-0.0023", 14, "GBP: volatility is -0.0023"),
        ("0.0018", "nan", 8, "EUR: volatility has `nan`"),
        ("0.0018", "18bp", 8, "needs quotes"),
        ("0.0018", "0,0018", 8, "the decimal mark is a point"),
        ("0.0018", ".0018", 8, "a digit on each side"),
        ("0.0018", "\"18 pips\"", 8, "\"18bp\""),
        ("0.000845", "\"1,234bp\"", 9, "decimals or thousands"),
        ("0.000845", "[[2, 0.001], [1, 0.002]]", 9, "times must rise"),
        ("0.000845", "[0.001, 0.002]", 9, "[time, value]"),
        ("volatility = 0.0018", "", 5, "EUR: volatility is missing"),
        (mean, "", 5, "EUR: mean is missing"),
        (mean, "mean = 0.001\ntheta = 0.002", 10, "EUR: theta is given beside mean"),
        (mean, "theta = 0.002", 9, "needs initial"),
        (mean, "initial = 0.002", 9, "needs theta"),
        (mean, "mean = 0.001\ncolumn = 2", 10, "column is not used"),
        ("\"GBP\"", "\"eur\"", 12, "used twice"),
        ("\"GBP\"", "\" \"", 12, "a currency's name"),
        ("\"USD\"", "USD", 3, "text needs quotes"),
        ("base =", "curves = \"data\\new.csv\"\nbase =", 3, "single quotes"),
        ("base =", "valuation_date = '01/02/2025'\nbase =", 3, "2025-02-01 or 2025-01-02"),
        ("base =", "date_order = 'uk'\nbase =", 3, "\"dmy\", \"mdy\", \"ymd\""),
        ("all = 0.3", "all = 30", 18, "between -1 and 1"),
        ("all = 0.3", "matrix = [[1, 0.3], [0.2, 1]]", 18, "symmetric"),
        ("all = 0.3", "all = 0.3\nmatrix = [[1]]", 19, "beside all"),
        ("all = 0.3", "", 17, "correlation is missing"),
    ] {
        let message = read(edited(from, to)).unwrap_err().to_string();
        assert!(message.starts_with(&format!("model.toml, line {line}: ")), "{to}: {message}");
        assert!(message.contains(words), "{to}: {message}");
    }
}

#[test]
fn causes_are_typed() {
    let later = cause(read(edited("base =", "version = 2\nnew_key = 1\nbase =")).unwrap_err());
    assert!(matches!(later, Error::LaterVersion { found: 2, latest: 1, .. }));
    let unused = cause(Reader::new().curves("c.csv").read_bytes("m.toml", PAPER).unwrap_err());
    assert!(matches!(unused, Error::Setting { name: "curves", .. }));
    let absent = cause(read_model("absent.toml").unwrap_err());
    assert!(matches!(absent, Error::Unreadable { kind: std::io::ErrorKind::NotFound, .. }));
    let third =
        "[[spread]]\nname = 'JPY'\nmean_reversion = 0\nvolatility = 0\nmean = 0\n[correlation]\nall = -0.75";
    let indefinite = cause(read(edited("[correlation]\nall = 0.3", third)).unwrap_err());
    // The eigenvalue is 1 + 2ρ, up to the solver's rounding.
    assert!(
        matches!(indefinite, Error::NotSemidefinite { smallest_eigenvalue: x, .. } if (x + 0.5).abs() < 1e-14)
    );
}

#[test]
fn a_file_past_the_limit_is_refused_by_its_size() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let size = limits::CURVES_FILE_BYTES + 7;
    file.as_file().set_len(size).unwrap();
    let as_curves = Reader::new().curves(file.path()).read("examples/models/five-currencies.toml");
    for error in [read_model(file.path()), as_curves] {
        // Reading would have stopped one byte past the limit.
        assert!(matches!(cause(error.unwrap_err()), Error::Limit { found, .. } if found == size));
    }
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn a_damaged_file_gives_a_model_or_a_place(
        file in crate::input::curves::damaged(include_str!("../../fixtures/format-1/means.toml"))
    ) {
        let is_placed = matches!(read(file), Ok(_) | Err(Error::File { .. }));
        prop_assert!(is_placed);
    }

    #[test]
    fn units_give_the_same_double_as_decimals(digits in 0..100_000_u32) {
        let decimal = read(edited("0.0018", &format!("0.{digits:06}"))).unwrap();
        for text in [format!("'{}.{:02}bp'", digits / 100, digits % 100), format!("'{}.{:04}%'", digits / 10_000, digits % 10_000)] {
            prop_assert_eq!(&read(edited("0.0018", &text)).unwrap(), &decimal);
        }
    }
}
