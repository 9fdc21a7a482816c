//! Cash-flow files: each spelling gives the same book, and no doubtful row or amount passes in silence.

use std::sync::LazyLock;

use ctd::input::BookReader;
use ctd::{Book, Error, Model, Trade};
use proptest::prelude::*;

use super::market::{self, TODAY, assert_all_say, refusal};
use crate::input::curves::damaged;
use crate::support::{paper_with, seeded};

const CLEAN: &str =
    "Trade,Date,Amount\nswap,2026-06-16,-1250.5\nbond,2027-06-16,1000000\nswap,2026-06-16,1250\n";

static MODEL: LazyLock<Model> =
    LazyLock::new(|| market::read(&format!("valuation_date = {TODAY}"), &market::wide()).unwrap());

fn read(file: impl AsRef<[u8]>) -> ctd::Result<Book> {
    BookReader::new().read_bytes("f.csv", file, &MODEL)
}

fn clean() -> Book {
    Book::new([Trade::new("swap", [(1.0, -1250.5), (1.0, 1250.0)]), Trade::new("bond", [(2.0, 1e6)])])
        .unwrap()
}

fn warnings(book: &Book) -> String {
    book.warnings().iter().map(|warning| format!("{warning}\n")).collect()
}

/// `CLEAN` with its amounts spelt in another way.
fn amounts([a, b, c]: [&str; 3]) -> String {
    format!("Trade,Date,Amount\nswap,2026-06-16,\"{a}\"\nbond,2027-06-16,\"{b}\"\nswap,2026-06-16,\"{c}\"\n")
}

fn timed(name: &str, one: &str, two: &str) -> String {
    CLEAN.replace("Date", name).replace("2026-06-16", one).replace("2027-06-16", two)
}

/// `CLEAN` with more cells at the end of each line.
fn widened(cells: [&str; 4]) -> String {
    CLEAN.lines().zip(cells).map(|(line, cells)| format!("{line},{cells}\n")).collect()
}

#[test]
fn spellings_give_the_same_book() {
    let named = |header: &str| CLEAN.replace("Trade,Date,Amount", header);
    for file in [
        CLEAN.into(),
        CLEAN.replace(',', ";").replace('.', ",").replace('\n', "\r\n"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', "  "),
        CLEAN.replace('\n', ",\n\n"),
        format!("\u{FEFF}Cash flows in USD\nAs of,{TODAY}\n\n{CLEAN}\nSource: treasury\n(3 rows)\n"),
        CLEAN.replace("bond", "# the bond\nTrade,Date,Amount\nbond"),
        named("#TradeId,PayDate,Cash Flow"),
        named("deal_id,payment_date,Amount (USD)"),
        named("Contract,Value Date,Net USD"),
        named("ID,Maturity,Projected amount"),
        amounts(["(1,250.50)", "1,000,000", "1,250"]),
        amounts(["-1.250,50", "1.000.000", "1.250"]),
        amounts(["1 250,50-", "1\u{A0}000\u{A0}000", "+1 250"]),
        amounts(["−1'250.5", "10,00,000", "1.25E+03"]),
        amounts(["($1,250.50)", "USD 1,000,000.00", "$ 1,250 "]),
        amounts(["-$1250.5", "1e6", "1250 USD"]),
        timed("Years", "1", "2.0"),
        timed("Tenor", "12M", "2Y"),
        timed("Days", "365", "730"),
        timed("Date", "16/06/2026", "16/06/2027"),
        timed("Date", "\"Jun 16, 2026\"", "16-Jun-27"),
        timed("Date", "46189", "46554"),
        widened(["Ccy,Notional,Trade Date", "USD,5,2020-01-01", "usd,5,2020-01-01", ",5,2020-01-01"]),
        widened(["Pay/Rec", "Pay", "Receive", "Receive"]),
        widened(["Note", "\"a, b\nc\"", "", "total"]),
    ] {
        let book = read(&file).unwrap_or_else(|error| panic!("{file}{error}"));
        assert_eq!((&book, warnings(&book)), (&clean(), String::new()), "{file}");
    }
}

/// Plain text is split in blocks, and its columns are parsed directly. Quotes, dates with slashes and a currency's
/// code each take the general path, which must find the same cells on the same lines.
#[test]
fn the_quick_paths_agree_with_the_general_ones() {
    for (length, end) in (1..=70).zip(["", "\n", "\n,,\n\n"].into_iter().cycle()) {
        let name = "x".repeat(length);
        let plain =
            format!("Trade,Date,Amount\n\n{name},2020-01-01,1\n,,\nb,2026-06-16,-.5\n,2028-02-29,1.250{end}");
        let general = plain
            .replace(&name, &format!("\"{name}\""))
            .replace("2028-02-", "2028/02/")
            .replace("1.250", "1.250 USD");
        let [plain, general] = [plain, general].map(|file| read(file).unwrap());
        assert_eq!(plain.trades()[1], Trade::new("b", [(1.0, -0.5), (988.0 / 365.0, 1.25)]));
        assert_eq!((&plain, warnings(&plain)), (&general, warnings(&general)));
        assert_all_say(
            ["line 3: this cash flow", "line 6: a row without"].map(|words| (warnings(&plain), words)),
        );
    }
}

#[test]
fn doubts_are_warnings() {
    let cases = [
        (
            format!("{CLEAN}swap,2025-06-15,9\nbond,2020-01-01,9\n"),
            "line 5: this cash flow and 1 more are in the past",
        ),
        (CLEAN.replace("bond", "# 1042,2026-06-16,5\nbond"), "line 3: left out as a comment"),
        (format!("{CLEAN}Total,,999999.5\n"), "line 5: left out as a total"),
        (CLEAN.replace("bond", "swap Total,,5\nbond"), "line 3: left out as a total"),
        (format!("{CLEAN},,999999.5\n"), "line 5: left out as a footer"),
        (widened(["Direction", "PAY", "REC", "REC"]).replace("-1250", "1250"), "were made negative"),
        (widened(["Side", "Pay", "Receive", "Pay"]), "line 4: `Side` marks a positive amount as paid"),
        (
            widened(["Maturity", "2030-01-01", "2030-01-01", "2030-01-01"]),
            "`Date` was read, and `Maturity` was not",
        ),
        (widened(["As of", TODAY, TODAY, "2025-06-13"]), "line 4: the cash flows are as of `2025-06-13`"),
        (widened(["Principal", "0", "5", "0"]).replace("Amount", "Coupon Amount"), "`Principal` was not"),
        (format!("All amounts in EUR\n{CLEAN}"), "the title names EUR"),
        (CLEAN.replace("Amount", "Amount (USD m)"), "was not scaled"),
        (timed("Tenor", "1", "2"), "read as years"),
    ];
    assert_all_say(cases.map(|(file, words)| {
        let book = read(&file).unwrap_or_else(|error| panic!("{file}{error}"));
        assert_eq!(book, clean(), "{file}");
        (warnings(&book), words)
    }));
}

#[test]
fn refusals_name_the_place_and_the_cause() {
    let cases = [
        (amounts(["-1250", "5", "1,250"]), "line 4, column Amount: `1,250` is ambiguous"),
        ("Date;Amount\n2026-06-16;1.250\n".into(), "`1.250` is ambiguous"),
        (amounts(["1.5", "2,5", "3"]), "another decimal mark than `1.5` on line 2"),
        (amounts(["1,25,0.5", "2", "3"]), "is not an amount"),
        (amounts(["1.5m", "2", "3"]), "is not an amount"),
        (amounts(["5%", "2", "3"]), "is not an amount"),
        (amounts(["-(5)", "2", "3"]), "is not an amount"),
        (amounts(["1e999", "2", "3"]), "is not an amount"),
        (amounts(["#REF!", "2", "3"]), "is not an amount"),
        (amounts(["1", "", "3"]), "line 3, column Amount: the cell is empty"),
        (amounts(["1", "2", "NaN"]), "line 4, column Amount: `NaN` is no amount"),
        (amounts(["€5", "2", "3"]), "is in €, but the model's base currency is USD"),
        (widened(["Currency", "USD", "CHF", "USD"]), "line 3, column Currency: the amount is in CHF"),
        (CLEAN.replace("Amount", "Amount EUR"), "the amount is in EUR"),
        (CLEAN.replace("1000000", "1,000,000"), "line 3: the row that starts `bond` has 5 cells"),
        (CLEAN.replace("Amount", "Amount,Note").replace("1000000", "1,000"), "may be only part of an amount"),
        (CLEAN.replace("bond,2027-06-16,", "bond;2027-06-16;"), "line 3: the row has another delimiter"),
        (CLEAN.replace("bond", "\"bond"), "line 3: a quote opens"),
        (CLEAN.replace("2027-06-16", ""), "line 3, column Date: the cell is empty"),
        (CLEAN.replace("2027-06-16", "2027-02-30"), "is not a date"),
        (CLEAN.replace("2027", "2327"), "past the limit of 200 years"),
        (timed("Date", "01/02/2026", "01/02/2027"), "day first"),
        (CLEAN.replace("Amount", "Notional"), "no column for the amount among Trade, Date, Notional"),
        (CLEAN.replace("Date", "Trade Date"), "no column for the time"),
        (widened(["Amount", "1", "2", "3"]), "‹columns = amount=3› or ‹columns = amount=4›"),
        ("Date,Pay Amount,Receive Amount\n2026-06-16,1,2\n".into(), "its signed amount"),
        ("2026-06-16,100\n".into(), "found no header"),
        (market::wide(), "no column for the amount among Tenor, USD"),
        ("Date,Amount\n".into(), "no rows"),
    ];
    assert_all_say(cases.map(|(file, words)| (refusal(read(file)), words)));
}

#[test]
fn the_model_needs_a_base_curve_and_dates_need_a_valuation_date() {
    let under = |model: &Model| refusal(BookReader::new().read_bytes("f.csv", CLEAN, model));
    assert_all_say([
        (under(&paper_with(0.3)), "no base curve"),
        (under(&market::read("", &market::wide()).unwrap()), "set valuation_date"),
    ]);
}

#[test]
fn names_stay_text() {
    let names = ["007", "1e5", "total", "Total", "#1042", "2026-01-01", "Zürich 5Y"];
    let book =
        read(format!("Trade,Years,Amount\n{}", names.map(|name| format!("{name},1,1.250\n")).concat()))
            .unwrap();
    assert_eq!(book, Book::new(names.map(|name| Trade::new(name, [(1.0, 1.25)]))).unwrap());
}

#[test]
fn a_flow_of_today_counts_and_a_finished_trade_stays() {
    let book = read(format!("Trade,Date,Amount\nold,2025-06-15,5\nnew,{TODAY},7\nnew,{TODAY},-\n")).unwrap();
    let none: [(f64, f64); 0] = [];
    assert_eq!(
        book,
        Book::new([Trade::new("old", none), Trade::new("new", [(0.0, 7.0), (0.0, 0.0)])]).unwrap()
    );
}

#[test]
fn a_book_is_validated() {
    let one = |name: &str, time: f64, amount: f64| Trade::new(name, [(time, amount)]);
    for trades in [
        vec![one(" ", 1.0, 1.0)],
        vec![one("a", 1.0, 1.0), one("a", 2.0, 1.0)],
        vec![one("a", -1.0, 1.0)],
        vec![one("a", f64::NAN, 1.0)],
        vec![one("a", 1.0, f64::NAN)],
        vec![one("a", 1.0, 1e300)],
    ] {
        assert!(matches!(Book::new(trades), Err(Error::Trade { .. })));
    }
    let too_many = std::iter::repeat_n((1.0, 1.0), ctd::limits::CASH_FLOWS as usize + 1);
    assert!(matches!(Book::new([Trade::new("a", too_many)]), Err(Error::Limit { .. })));
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn a_damaged_file_gives_a_book_or_a_place(
        file in prop_oneof![damaged(CLEAN), damaged("Tenor;Amount;Ccy\n6M;(1.250,50 $);USD\n2,5;1 000-;\n")]
    ) {
        let is_placed = matches!(read(file), Ok(_) | Err(Error::File { .. }));
        prop_assert!(is_placed);
    }
}
