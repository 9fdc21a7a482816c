//! The base rate, agreements and FX forwards in a model file, and the cash flows that need them.

use ctd::input::{BookReader, Reader, read_book, read_model, to_toml};
use ctd::{Agreement, BaseRate, Book, CashFlow, Model, Trade};

const FROZEN: &str = "tests/fixtures/format-1";

/// The frozen model with one change, and under no agreement unless the change says so.
fn edited(from: &str, to: &str) -> ctd::Result<Model> {
    let text = std::fs::read_to_string(format!("{FROZEN}/terms.toml"))
        .unwrap()
        .replace("under = \"North Bank\"", "");
    assert!(text.contains(from), "{from}");
    Reader::new().read_bytes(format!("{FROZEN}/edited.toml"), text.replace(from, to))
}

fn market() -> Model {
    edited("", "").unwrap()
}

fn book(text: &str) -> ctd::Result<Book> {
    BookReader::new().read_bytes("flows.csv", text, &market())
}

#[test]
fn the_frozen_files_mean_what_they_say() {
    let (model, market) = (read_model(format!("{FROZEN}/terms.toml")).unwrap(), market());
    assert_eq!((model.warnings(), &model), (&[][..], &market.under("North Bank").unwrap()));
    assert_eq!(
        market.with_base_rate(BaseRate::new(0.03, 0.008, 0.2).correlated("EUR", -0.1)).unwrap(),
        market
    );
    assert_eq!(
        model.agreement(),
        Some(&Agreement::new("North Bank", ["EUR", "USD"]).margin("EUR", -0.001).floor(0))
    );
    assert_eq!(market.agreements()[1].margins().len(), 3);
    let forward = |currency| market.fx_forwards(currency).unwrap().last().unwrap().1.to_f64();
    assert!((forward("EUR") - 1.0 / 0.77).abs() < 1e-15 && forward("GBP") == 1.3);

    let flows = [CashFlow::coupon(2.0, -1e6, 1.0, 2.0), CashFlow::new(1.0, -31e3).floating(-1e6, -1.0, 1.0)];
    let trades = [
        Trade::new("swap", flows).under("North Bank"),
        Trade::new("gilt", [CashFlow::new(2.0, 500.0).in_currency("GBP").unwrap()]).under("South"),
    ];
    let read = |model| read_book(format!("{FROZEN}/coupons.csv"), model).unwrap();
    assert_eq!((read(&market).trades(), read(&market).warnings()), (&trades[..], &[][..]));
    assert_eq!(read(&model).trades(), &trades[..1]);
}

#[test]
fn a_model_with_terms_reads_back_equal() {
    let eligible = ctd::Settings::new().set("eligible", "gbp").unwrap().agreed(&market()).unwrap();
    let wide = market().with_agreement(Agreement::new("wide", ["EUR"]).margin("EUR", 0.02)).unwrap();
    for model in [market(), market().under("North Bank").unwrap(), eligible, wide] {
        let copy = Reader::new().read_bytes("copy.toml", to_toml(&model)).unwrap();
        assert_eq!((&copy, copy.fx_forwards("EUR")), (&model, model.fx_forwards("EUR")));
        #[cfg(feature = "serde")]
        assert_eq!(serde_json::from_str::<Model>(&serde_json::to_string(&model).unwrap()).unwrap(), model);
    }
}

/// A format without names stores the fields in a row, and the first release stored four.
#[cfg(feature = "serde")]
#[test]
fn a_model_is_read_from_its_fields_in_a_row() {
    for model in [crate::support::case("paper"), market()] {
        let fields = serde_json::to_value(&model).unwrap();
        let mut row: Vec<_> =
            ["base", "valuation_date", "spreads", "correlation"].map(|name| fields[name].clone()).into();
        if let Some(terms) = fields.get("terms") {
            row[3].as_array_mut().unwrap().push(serde_json::json!([]));
            row.push(terms.clone());
        }
        assert_eq!(serde_json::from_value::<Model>(row.into()).unwrap(), model);
    }
}

#[test]
fn bad_tables_are_refused_at_their_line() {
    for (from, to, words) in [
        ("EUR = -0.1, all = 0.2", "EUR = 0.9, GBP = -0.9", "line 18: base_rate eigenvalue repair"),
        ("EUR = -0.1, all = 0.2", "EUR = -0.1", "line 21 GBP missing"),
        ("EUR = -0.1,", "ERU = -0.1,", "line 18 ERU `EUR`"),
        ("volatility = \"80bp\"", "volatility = 0.8", "base_rate volatility limit"),
        ("volatility = \"80bp\"", "sigma = \"80bp\"", "line 20 `volatility`"),
        ("[\"USD\", \"EUR\"]", "[]", "line 23 North nothing eligible"),
        ("[\"USD\", \"EUR\"]", "[\"USD\", \"EURO\"]", "EURO `EUR`"),
        ("floor = 0", "floor = { EUR = 0 }", "line 26 foreign"),
        ("\"-10bp\"", "-10", "line 25 unit"),
        ("eligible", "elegible", "`eligible`"),
        ("column = \"USDEUR\"", "column = \"EURUSD\"", "EURUSD [fx.EUR]"),
        ("[[0, 1.25], ", "[", "GBP spot"),
    ] {
        let error = edited(from, to).unwrap_err().to_string();
        assert!(words.split(' ').all(|word| error.contains(word)), "{to}: {error}");
    }
}

#[test]
fn repair_covers_the_base_rate() {
    let model = edited("all = 0.5\n\n[base_rate]\nmean_reversion = 0.03\nvolatility = \"80bp\"\ncorrelation = { EUR = -0.1, all = 0.2 }", "all = 0.5\nrepair = true\n[base_rate]\nmean_reversion = 0.03\nvolatility = 0.008\ncorrelation = { EUR = 0.9, GBP = -0.9 }").unwrap();
    let [a, b, c] = [
        model.base_rate().unwrap().correlation("EUR"),
        model.base_rate().unwrap().correlation("GBP"),
        &model.correlation()[(0, 1)],
    ]
    .map(ctd::Number::to_f64);
    // The nearest valid matrix is singular.
    assert!((1.0 + 2.0 * a * b * c - a * a - b * b - c * c).abs() < 1e-8 && a > 0.5, "{a} {b} {c}");
    assert!(matches!(model.warnings(), [warning] if warning.to_string().contains("base_rate")));
}

#[test]
fn each_spelling_of_a_paid_coupon_gives_its_signed_notional() {
    let (ours, theirs) =
        (CashFlow::coupon(2.0, -1e6, 1.0, 2.0), |amount| CashFlow::new(2.0, amount).floating(-1e6, 1.0, 2.0));
    for (header, row, expected) in [
        ("Years,Index,Notional,Start,End", "2,SOFR,-1000000,1,2", ours),
        ("Years,Amount,Index,Nominal,Start,End,Pay/Receive", "2,,SOFR,1000000,1,2,Pay", ours),
        (
            "Date;Amount;Index;Notional;Accrual Start;Accrual End",
            "15.01.2027;-31000,5;USD-SOFR;(1.000.000,00);15.01.2026;15.01.2027",
            theirs(-31000.5),
        ),
        (
            "Years,Amount,FlowType,Notional,Start,End,Coupon",
            "2,-31000,InterestProjected,1000000,1,2,0.031",
            theirs(-31e3),
        ),
        ("Years,Amount,Index,Notional,Start,End", "2,-31000,3M,-1000000,1,2", theirs(-31e3)),
        ("Years,Amount,Leg Type,Notional,Start,End,Rate", "2,5000,Floating,1000000,1,2,-0.5%", theirs(5e3)),
        ("Years,Amount,Index,Notional,Start,End,Direction", "2,31000,SOFR,1000000,1,2,Pay", theirs(-31e3)),
    ] {
        assert_eq!(
            book(&format!("{header}\n{row}\n")).unwrap().trades()[0].cash_flows(),
            [expected],
            "{header}"
        );
    }
}

#[test]
fn a_coupon_that_lacks_something_needs_an_amount_and_then_stays_fixed() {
    for (terms, words) in
        [(",1,2", "notional"), ("-100,2,1", "ends before"), ("-100,,2", "start"), ("-100,soon,2", "")]
    {
        let file =
            |amount: &str| book(&format!("Years,Amount,Index,Notional,Start,End\n2,{amount},SOFR,{terms}\n"));
        assert!(file("").unwrap_err().to_string().contains(words), "{terms}");
        let fixed = file("-3").unwrap();
        assert_eq!(fixed.trades()[0].cash_flows(), [CashFlow::new(2.0, -3.0)]);
        assert!(
            fixed.warnings().iter().any(|warning| warning.to_string().contains("fixed amount")),
            "{terms}"
        );
    }
    let unsigned = book("Years,Amount,Index,Notional,Start,End\n2,-3,SOFR,100,1,2\n").unwrap();
    assert!(
        unsigned.cash_flows().all(|flow| flow.coupon.is_none())
            && unsigned.warnings()[0].to_string().contains("sign")
    );
    assert_eq!(book("index,Years,Amount\n0,1,5\n1,2,6\n").unwrap().warnings(), []);
}

#[test]
fn what_the_model_lacks_is_refused_by_name() {
    for (file, words) in [
        ("Years,Amount,Index,Notional,Start,End\n2,,SOFR,100,-0.5,2\n", "began before"),
        ("Years,Amount,Currency,Index,Notional,Start,End\n2,,EUR,ESTR,100,1,2\n", "base currency"),
        ("Years,Amount,Currency\n2,100,JPY\n", "[fx.JPY]"),
        ("Years,Amount (USD),Currency\n2,100,EUR\n", "converted"),
        ("Years,Amount,Currency\n2,$100,EUR\n", "in $"),
        ("Years,Amount,Counterparty\n2,100,Suoth\n", "did you mean `South`"),
        ("Trade,Years,Amount,Netting Set\na,1,100,South\na,2,100,North Bank\n", "two agreements"),
    ] {
        let error = book(file).unwrap_err().to_string();
        assert!(error.contains(words), "{file}: {error}");
    }
    // Without a column of trades, each agreement's rows are one.
    assert_eq!(book("Years,Amount,Agreement\n1,100,South\n2,100,North Bank\n").unwrap().trades().len(), 2);
}
