//! One small history in the layouts and spellings that people save, and the files that must be refused.

use ctd::calibration::{History, Series};
use ctd::input::{HistoryReader, Unit};

use crate::calibration::support::Market;

const WIDE: &str = "Date,EUR 1Y,EUR 5Y,GBP 1Y,GBP 5Y\n2020-01-13,10.5,20,-30,40\n2020-01-14,11,21,,41\n";

/// What [`WIDE`] holds.
fn expected() -> History {
    let series = |name, tenor, values: [f64; 2]| {
        let dates = ["2020-01-13", "2020-01-14"].map(|date| date.parse().unwrap());
        Series::new(name, tenor, dates.into_iter().zip(values.map(|value| value / 1e4)))
    };
    let all = [
        series("EUR", 1.0, [10.5, 11.0]),
        series("EUR", 5.0, [20.0, 21.0]),
        series("GBP", 1.0, [-30.0, f64::NAN]),
        series("GBP", 5.0, [40.0, 41.0]),
    ];
    History::new("USD", all).unwrap()
}

fn read(text: &str) -> ctd::Result<History> {
    HistoryReader::new("USD").unit(Unit::BasisPoints).read_bytes("history.csv", text)
}

/// A long list with `header`, and a line from `line` of each date, currency, tenor in years and value.
fn long(header: &str, line: impl Fn(String, &str, f64, f64) -> String) -> String {
    let mut text = format!("{header}\n");
    for series in expected().series() {
        for (date, value) in series.quotes().iter().rev() {
            text += &line(date.to_string(), series.currency(), series.tenor(), (value * 1e5).round() / 10.0);
            text.push('\n');
        }
    }
    text
}

#[test]
fn every_layout_gives_the_same_history() {
    let rows = WIDE.split_once('\n').unwrap().1;
    let under = |header: &str| format!("{header}\n{rows}");
    for text in [
        WIDE.into(),
        under(",eur_12m,eur_5y,gbp_1y,gbp_60m"),
        under("Zero spreads over USD\nAs of,2020-01-15\n\nAsOf,EURUSD 1Y (bp),EURUSD 5Y,GBP/USD 1 year,5Y GBP"),
        under(",EUR,,GBP,\nDate,1Y,5Y,1Y,5Y"),
        under("currency,EUR,EUR,GBP,GBP\ntenor,1Y,5Y,1Y,5Y\ndate,,,,"),
        format!("{WIDE}2020-01-13,10.5,20,-30,40\n2020-01-15,#N/A,n/a,-,NaN\nSource: made up\n"),
        "Datum;EUR 1Y;EUR 5Y;GBP 1Y;GBP 5Y\r\n14.01.2020;11;21;;41\r\n13.01.2020;10,5;20;-30;40\r\n".into(),
        "Date\tUSD 1Y\tEUR 1Y\tEUR 5Y\tGBP 1Y\tGBP 5Y\n1/13/20\t0\t10.5\t20\t(30)\t40\n1/14/20\t0\t11\t21\tNA\t41\n".into(),
        ",date,EUR1Y,EUR5Y,GBP1Y,GBP5Y\n0,20200113,10.5,20,-30,40\n1,20200114,11,21,,41\n".into(),
        "Date,Ccy,1Y,5Y\n43843,EUR,10.5,20\n43844,,11,21\n43843,GBP,-30,40\n43844,GBP,,41\n".into(),
        "Date,Tenor,EUR,GBP\n13-Jan-2020,1Y,10.5,-30\n13-Jan-2020,5Y,20,40\n14-Jan-2020,1Y,11,\n14-Jan-2020,5Y,21,41\n".into(),
        "Series,2020-01-13,2020-01-14\nEUR 1Y,10.5,11\nEUR 5Y,20,21\nGBP 1Y,-30,\nGBP 5Y,40,41\n".into(),
        "Currency,Tenor,2020-01-13,2020-01-14\nEUR,1Y,10.5,11\nEUR,5Y,20,21\nGBP,1Y,-30,\nGBP,5Y,40,41\n".into(),
        "Date,EUR 1Y,EUR 5Y,,Date,GBP 1Y,GBP 5Y\n2020-01-13,10.5,20,,2020-01-14,,41\n2020-01-14,11,21,,2020-01-13,-30,40\n".into(),
        "Date,Ccy,Tenor,EUR,GBP,Source\n2020-01-14,USD,1Y,11,nan,BBG\n2020-01-13,USD,1Y,10.5,-30,BBG\n\
         2020-01-13,USD,5Y,20,40,BBG\n2020-01-14,USD,5Y,21,41,BBG\n".into(),
long("Date,Currency,Tenor,Spread", |d, c, t, v| format!("{d},{c},{t}Y,{v}")),
        long("ccy,spread_bp,tenor_years,as_of_date", |d, c, t, v| format!("{c},{v},{t},{d} 00:00:00")),
        long("Date,Ccy,Tenor,Bid,Mid,Ask", |d, c, t, v| format!("{d},{c},{t}Y,{},{v},{}", v - 1.0, v + 1.0)),
long("date,variable,value", |d, c, t, v| format!("{d},{c} {t}Y,{v}")),
        long("Date,Base,Collateral,Months,Mid,Source", |d, c, t, v| format!("{d},USD,{c},{},{v},BBG", 12.0 * t)),
        long("Date,Currency,CSA,Term,Value,Unit", |d, c, t, v| format!("{d},USD,{c},{t}Y,{v},bp")),
        long("Maturity date,Date,Market,Bucket,Quote", |d, c, t, v| format!("2030-01-01,{d},{c},{t}Y,{v}")),
    ] {
        assert_eq!(read(&text), Ok(expected()), "{text}");
    }
}

#[test]
fn the_unit_comes_from_the_user_the_header_or_the_cell() {
    let value = |unit: Option<Unit>, name: &str, cell: &str| {
        let reader = unit.into_iter().fold(HistoryReader::new("USD"), HistoryReader::unit);
        let history = reader.read_bytes("history.csv", format!("Date,{name}\n2020-01-13,{cell}\n")).unwrap();
        history.series()[0].quotes()[0].1
    };
    assert_eq!(value(Some(Unit::Percent), "EUR 5Y", "0.25"), 0.0025);
    assert_eq!(value(Some(Unit::Decimal), "EUR 5Y", "2.5e-3"), 0.0025);
    assert_eq!(value(None, "EUR 5Y (%)", "0.25"), 0.0025);
    assert_eq!(value(None, "EUR 5Y", "25bp"), 0.0025);
    assert_eq!(value(Some(Unit::Percent), "EUR 5Y", "0.25%"), 0.0025);
}

#[test]
fn a_file_may_name_the_currency_and_the_user_the_tenor() {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        ("eur_history.csv", "Date,1Y,5Y\n2020-01-13,10.5,20\n2020-01-14,11,21\n"),
        ("GBP 1Y.csv", "Date,Close\n2020-01-13,-30\n"),
        ("rest.csv", "Date,GBP\n2020-01-13,40\n2020-01-14,41\n"),
    ];
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let reader = HistoryReader::new("USD").unit(Unit::BasisPoints).tenor(5.0);
    assert_eq!(reader.read_all(&files.map(|(name, _)| folder.path().join(name))), Ok(expected()));
}

#[test]
fn a_workbook_may_have_a_sheet_for_each_currency() {
    let (reader, path) = (HistoryReader::new("USD").unit(Unit::BasisPoints), "tests/fixtures/history.xlsx");
    let history = reader.read(path).unwrap();
    assert_eq!(history.series(), expected().series());
    assert!(
        matches!(history.warnings(), [one] if one.to_string().contains("]: the sheet was skipped")),
        "{history:?}"
    );
    assert_eq!(reader.sheet("GBP").read(path).unwrap().series(), &expected().series()[2..]);
}

#[test]
fn names_give_their_currency_and_tenor() {
    for (name, currency, tenor) in [
        ("EUR.5Y", "EUR", 5.0),
        ("EUR 2.5Y", "EUR", 2.5),
        ("EUR 1Y6M", "EUR", 1.5),
        ("EUR/USD 18M zero spread (bp)", "EUR", 1.5),
        ("USDJPY basis 10 years", "JPY", 10.0),
        ("USD-IN-GBP 30Y", "GBP", 30.0),
        ("EUR ESTR 3M 5Y", "EUR", 5.0),
        ("('EUR', '5Y')", "EUR", 5.0),
        ("EUR O/N", "EUR", 1.0 / 365.0),
        ("EUR_10", "EUR", 10.0),
        ("Gold 5Y", "Gold", 5.0),
        ("円 5Y", "円", 5.0),
        ("EUR 5Y BGN Curncy", "EUR", 5.0),
        ("BGN 5Y", "BGN", 5.0),
        // These name no tenor, and take the user's.
        ("RON", "RON", 7.0),
        ("EUR 5Y5Y", "EUR", 7.0),
        ("EUR.1", "EUR", 7.0),
    ] {
        let reader = HistoryReader::new("USD").unit(Unit::BasisPoints).tenor(7.0);
        let history = reader.read_bytes("history.csv", format!("Date;{name}\n2020-01-13;10\n")).unwrap();
        assert_eq!(
            (history.series()[0].currency(), history.series()[0].tenor()),
            (currency, tenor),
            "{name}"
        );
    }
}

#[test]
fn a_year_of_two_digits_lies_in_the_past() {
    let history = read("Date,EUR 5Y\n31/12/99,10\n03/01/00,11\n").unwrap();
    assert_eq!(history.series()[0].quotes()[0].0.to_string(), "1999-12-31");
}

#[test]
fn a_guess_comes_with_a_warning() {
    for (text, words) in [
        ("Date,EUR 5,EUR 10\n2020-01-13,10,11\n", "read as years"),
        ("Date,Ccy,Tenor,Value\n2020-01-13,EUR,5,11\n", "read as years"),
        ("Date,EUR 5Y,GBP 5Y\n2020-01-13,10,\n", "`GBP 5Y` has no values"),
        ("Date,EUR 5Y,GBP 5X\n2020-01-13,10,11\n", "`GBP 5X`"),
        ("Date,EUR 5Y,GBP 5Y\n2020-01-13,10,0.0011\n", "GBP are about 0.0011 bp"),
    ] {
        let history = read(text).unwrap();
        assert!(history.warnings().iter().any(|warning| warning.to_string().contains(words)), "{history:?}");
    }
}

#[test]
fn a_file_that_is_wrong_or_unclear_is_refused_with_its_place() {
    for (text, words) in [
        (
            &*format!("{WIDE}2020-01-13,10.5,22,-30,40\n"),
            "line 4: the date 2020-01-13 is repeated from line 2",
        ),
        ("Date,EUR 1Y,EUR 12M\n2020-01-13,10,11\n", "two columns are both EUR 1Y"),
        (&WIDE.replace("21", "2l"), "line 3, column EUR 5Y: `2l` is not a number"),
        (&WIDE.replace("21", "inf"), "`inf` is not a number"),
        (&WIDE.replace("21", "#REF!"), "spreadsheet's error"),
        (&WIDE.replace("2020-01-13", "2020-02-30"), "line 2, column Date: `2020-02-30` is not a date"),
        (&WIDE.replace("10.5", "10,5"), "has 6 cells"),
        (&WIDE.replace("EUR 5Y", "EUR 5Y (%)"), "given as bp, but the file says %"),
        (&WIDE.replace("GBP", "USD"), "USD is the base"),
        ("Date,EUR 5Y,GBP 5Y\n2020-01-13,10,11 pips\n", "`11 pips` is not a number"),
        ("Date,EUR 5Y\n01/02/2020,10\n01/03/2020,11\n", "day first"),
        ("Date,EUR,GBP\n2020-01-13,10,11\n", "‹tenor›"),
        ("Date,1Y,5Y\n2020-01-13,10,11\n", "no currency"),
        (
            "Date,Ccy,Tenor,Bid,Ask\n2020-01-13,EUR,5Y,10,11\n",
            "‹columns = value=Bid› or ‹columns = value=Ask›",
        ),
        ("Date,EUR 5Y\n2020-01-13,0.0018\n", "try ‹unit = decimal›"),
        ("Date,EUR 5Y\n2020-01-13,0.18\n", "try ‹unit = %›"),
        ("Date,EUR 5Y\n2020-01-13,\n", "no spreads"),
        ("Years,USD,EUR\n1,0.97,0.96\n", "no history"),
        ("Date,EUR 5Y\n", "no history"),
    ] {
        let error = read(text).unwrap_err();
        assert!(
            matches!(error, ctd::Error::File { .. }) && error.to_string().contains(words),
            "{text}\n{error}"
        );
    }
    let error = |reader: HistoryReader| reader.read_bytes("history.csv", WIDE).unwrap_err().to_string();
    assert!(error(HistoryReader::new("USD")).contains("no unit"));
    assert!(error(HistoryReader::new("USD").unit(Unit::Percent)).contains("try ‹unit = bp›"));
}

#[test]
fn the_example_is_the_made_up_history_that_the_docs_describe() {
    let text = include_str!("../../../examples/models/made-up-history.csv").replace('\r', "");
    let market = Market { tenors: vec![1.0, 5.0, 10.0, 30.0], ..Market::new(5, 7) };
    assert_eq!(text.split_once('\n').unwrap().1, market.csv(1));
}
