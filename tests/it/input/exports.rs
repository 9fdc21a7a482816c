//! Reports that other systems write: each column is used, harmless or doubted, and the advice gives the right book.

use std::sync::LazyLock;

use ctd::calibration::History;
use ctd::input::{BookReader, DateOrder, HistoryReader, Reader, Selection, Sign, Unit};
use ctd::{Book, Model, Settings, Trade};

use super::market::{self, TODAY, assert_all_right, assert_all_say, refusal, rows_of, table, zero_rate};

pub static MODEL: LazyLock<Model> =
    LazyLock::new(|| market::read(&format!("valuation_date = {TODAY}"), &market::wide()).unwrap());

pub fn right() -> Book {
    Book::new([Trade::new("book", [(1.0, -4100.0), (2.0, -3850.0), (5.0, 5200.0)])]).unwrap()
}

/// A header, and a row for each flow of [`right`]. `{a|b|c}` stands for one cell in each of the three rows.
fn file(header: &str, pattern: &str) -> String {
    let pattern = pattern
        .replace("{date}", "{2026-06-16|2027-06-16|2030-06-15}")
        .replace("{amount}", "{-4100|-3850|5200}")
        .replace("{size}", "{4100|3850|5200}");
    let row = |k: usize| -> String {
        let cell = |(n, piece): (usize, &str)| {
            if n % 2 == 1 { piece.split('|').nth(k).unwrap().to_owned() } else { piece.into() }
        };
        pattern.split(['{', '}']).enumerate().map(cell).collect()
    };
    format!("{header}\n{}\n{}\n{}\n", row(0), row(1), row(2))
}

/// The selection that flags such as `--columns 'time=Pmt Dt',amount=3` make.
pub fn pasted(flags: &str) -> Selection {
    let flags = flags.split("--").filter_map(|flag| flag.trim().split_once(' '));
    let pairs =
        flags.flat_map(|(name, pairs)| pairs.split(',').map(move |pair| (name, pair.trim_matches('\''))));
    pairs.fold(Selection::new(), |selection, (name, pair)| match (name, pair.split_once('=').unwrap()) {
        ("where", (column, value)) => selection.rows_where(column, value),
        (_, (role, column)) => selection.column(role, column),
    })
}

/// A message with its settings as flags.
fn spelt(message: impl ToString) -> String {
    Settings::spell(message, |name, value| match value.unwrap_or("") {
        value if value.contains(' ') => format!("--{name} '{value}'"),
        value => format!("--{name} {value}"),
    })
}

pub fn read(flags: &str, file: &str) -> ctd::Result<Book> {
    BookReader::new().select(pasted(flags)).read_bytes("f.csv", file, &MODEL)
}

/// The refusal, or else the warnings.
pub fn said(book: &ctd::Result<Book>) -> String {
    book.as_ref().map_or_else(spelt, |book| book.warnings().iter().map(|one| spelt(one) + "\n").collect())
}

#[test]
fn harmless_columns_draw_no_doubt() {
    let engine = "PayDate,Type,CashflowNo,LegNo,FlowType,Amount,Currency,Coupon,Accrual,AccrualStartDate,AccrualEndDate,\
        AccruedAmount,fixingDate,fixingValue,Notional,DiscountFactor,PresentValue,FXRate(Local-Base),Amount(Base),BaseCurrency";
    let row = "{date},Swap,{1|2|1},{0|0|1},Interest,{amount},USD,0.037,1.01,2025-06-16,2029-01-01,12.5,#N/A,#N/A,100000,0.9,3500,1.1,{1|2|3},EUR";
    for file in [
        file(engine, row),
        file(&engine.to_uppercase(), row),
        file("Flow Type,Payment Date,Accrual Year Fraction,Flow Amount", "Coupon,{date},1.0139,{amount}"),
        file("Desk, Payment Date, Amount, Currency", "Rates one, {date}, {amount}, USD"),
        file("Date,Interest,Principal,Amount", "{date},{-100|-50|200},{-4000|-3800|5000},{amount}"),
        file("Date,Gross,Tax,Net", "{date},9000,77,{amount}"),
        file("Date,Amount,Collateral Ccy,Leg", "{date},{amount},EUR,{Pay Float|Pay Float|Receive Fixed}"),
        file("Years,Paid on,Amount,Booked", "{1|2|5},{date},{amount},2020-01-01"),
        file("#,Date,Amount", "{1|2|3},{date},{amount}"),
    ] {
        let book = read("", &file);
        assert_eq!((said(&book), book), (String::new(), Ok(right())), "{file}");
    }
}

#[test]
fn each_doubt_gives_a_setting_that_settles_it() {
    let twice = |name: &str, [one, other]: [&str; 2]| {
        file(&format!("{name},Date,Amount"), &format!("{one},{{date}},{{amount}}"))
            + &file("", &format!("{other},{{date}},{{-4200|-3900|5300}}"))
    };
    for (file, setting) in [
        (
            file("Year to,Cash Flow", "{16 June 2026|16 June 2027|15 June 2030},{amount}"),
            "--columns 'time=Year to'",
        ),
        (file("Date,Projected flows (USD)", "{date},{amount}"), "--columns 'amount=Projected flows (USD)'"),
        (file("PAY_dt,ACCR_END,DAYS,Amount", "{date},{date},365,{amount}"), "--columns time=PAY_dt"),
        (file("Settles,Tenor,Amount", "{date},3M,{amount}"), "--columns time=Settles"),
        (file("Pmt Dt,Year Fraction,Amount", "{46189|46554|47649},0.5,{amount}"), "--columns 'time=Pmt Dt'"),
        (file("Date,Due on,Amount", "2025-07-01,{date},{amount}"), "--columns 'time=Due on'"),
        (file("Acc End,Payment,Notional,Cashflow", "{date},{date},9,{amount}"), "--columns time=Payment"),
        (
            file("Leg,Date,Amount", "{Pay Float|PayFloat|Receive Fixed},{date},{size}"),
            "--columns direction=Leg",
        ),
        (file("Date,Amount,Entry", "{date},{size},{DR|Dr|CR}"), "--columns direction=Entry"),
        (
            file("Date,Amount,Direction", "{date},{size},{Pay|Pay fixed|Receive}"),
            "--columns direction=Direction",
        ),
        (
            file("Date,Fixed Amount,Floating", "{date},{-4000|-3750|5300},-100"),
            "--columns 'amount=Fixed Amount,amount=Floating'",
        ),
        (
            file("Date,Coupon Amount,Paid out", "{date},7,{amount}"),
            "--columns 'amount=Paid out,ignore=Coupon Amount'",
        ),
        (
            file("Date,Leg(Rcv),Leg(Pay),Net Payments", "{date},7,8,{amount}"),
            "--columns 'amount=Net Payments'",
        ),
        (file("Date,Amount,Exposure", "{date},{amount},777"), "--columns ignore=Exposure"),
        (file("Date,Amount,Denomination", "{date},{amount},{USD|USD|JPY}"), "--columns ignore=Denomination"),
        (file("Date,Amount,Desk", "{date},{amount},JPY"), "--columns ignore=Desk"),
        (file("Date,Amount,Ccy,Other", "{date},{amount},USD,JPY"), "--columns ignore=Other"),
        (file("Maturity,Amount,Rate", "{date},{amount},3.1%"), "--columns time=Maturity,ignore=Rate"),
        (file("Settle,Days,CF", "{20260616|20270616|20300615},360,{amount}"), "--columns time=Settle"),
        (file("Date,End,Amount", "{2025-06-16|2026-06-16|2029-06-15},{date},{amount}"), "--columns time=End"),
        (file("Date,Amount,Mult", "{date},{size},{-1|-1|1}"), "--columns direction=Mult"),
        (file("Name,Date,Amount", "{Cash out|Cash out|Cash in},{date},{size}"), "--columns direction=Name"),
        (file("Date,Amount,Leg", "{date},{amount},{USD fixed|USD fixed|Yen float}"), "--columns ignore=Leg"),
        (
            file("Date,Amount,Status", "{date},{amount},Live") + "2030-01-01,5,Cancelled\n",
            "--where Status=Live",
        ),
        (twice("Shock", ["0", "1000"]), "--where Shock=0"),
        (twice("Scenario", ["Base", "Up"]), "--where Scenario=Base"),
        (twice("Run", ["1", "2"]), "--where Run=1"),
        (twice("Made on", ["2025-06-12", "2025-06-13"]), "--where 'Made on=2025-06-12'"),
    ] {
        assert_all_say([(said(&read("", &file)), setting)]);
        let book = read(setting, &file);
        assert_eq!((said(&book), book), (String::new(), Ok(right())), "{file}");
    }
}

#[test]
fn scenarios_are_not_taken_for_trades_in_silence() {
    let under = |names: &[&str]| {
        let rows = |name: &&str| file("", &format!("{name},{{date}},{{amount}}"));
        format!("Name,Date,Amount{}", names.iter().map(rows).collect::<String>())
    };
    for (names, setting) in [
        (["Base", "Up", "Down"], "--where Name=Base"),
        (["Rates up 100bp", "Base case", "Rates down 100bp"], "--where 'Name=Base case'"),
        (["BASELINE", "Pandemic", "Oil crisis"], "--where Name=BASELINE"),
        (["Scenario 1", "Scenario 2", "Scenario 3"], "--where 'Name=Scenario 1'"),
        (["+0bp", "+50bp", "-50bp"], "--where Name=+0bp"),
    ] {
        let file = under(&names);
        assert_all_say([setting, "--columns trade=Name"].map(|words| (said(&read("", &file)), words)));
        let (one, all) = (read(setting, &file), read("--columns trade=Name", &file));
        assert_eq!([said(&one), said(&all)], ["", ""], "{file}");
        assert!(one.unwrap().cash_flows().eq(right().cash_flows()), "{file}");
        assert_eq!(all.unwrap().trades().len(), 3);
    }
    for file in [
        under(&["Loan 1", "Loan 2", "Loan 3"]),
        under(&["Base metals", "Step-up", "Down and out", "BP", "A", "4.5%"]),
        under(&["Low", "Smith", "Jones", "Wong", "Rossi"]),
        under(&["Base"]),
        under(&["High"]) + "Low,2028-01-01,5\nLow,2029-01-01,5\n",
    ] {
        assert_eq!(said(&read("", &file)), "", "{file}");
    }
}

#[test]
fn what_no_setting_can_mend_is_said() {
    let clean = file("Date,Amount", "{date},{amount}");
    let sides = file("Date,Amount,Side", "{date},{size},{Pay|Sell|Receive}");
    let cases = [
        ("", file("Year,Cash Flow", "{2026|2027|2030},{amount}"), "`2026` looks like a calendar year"),
        ("", file("Year,Cash Flow", "FY{2026|2027|2030},{amount}"), "`FY2026` looks like a calendar year"),
        ("", file("Jahr,Betrag", "{2026|2027|2030},{amount}"), "calendar year"),
        ("", file("Deal,Maturity,Amount", "{a|b|c},{date},{size}"), "suggests a list of trades"),
        ("", sides.clone(), "`Sell` on line 3 is neither Pay nor Receive, so give the amounts their signs"),
        ("--columns direction=Side", sides, "column Side: `Sell` on line 3 is neither"),
        ("--columns direction=3", file("Date,Amount,Side", "{date},{amount},Pay"), "have signs of their own"),
        ("--columns amount=2,amount=3", file("Date,Received,Paid", "{date},7,{size}"), "make them negative"),
        ("", clean.repeat(2), "the schedule, which appears twice"),
        (
            "",
            clean.replace("2027-06-16,-3850", "TBD,TBD"),
            "line 3: left out as a note, though it may be data",
        ),
        ("--columns tme=1", clean.clone(), "`tme` is no role; the roles here are time, amount"),
        ("--columns time=When", clean.clone(), "no column for time (`When`) among Date, Amount"),
        ("--columns time=1,time=2", clean.clone(), "`time` is given twice"),
        ("--where Set=Base", clean.clone(), "no column for where (`Set`)"),
        (
            "--where Set=Bas",
            file("Set,Date,Amount", "{Base|Up|Up},{date},1"),
            "the values in that column are Base, Up",
        ),
        (
            "--where Set=Base",
            file("Set,Date,Amount", "{Base||Up},{date},1"),
            "line 3: the row was left out for an empty cell",
        ),
    ];
    assert_all_say(cases.map(|(flags, file, words)| (said(&read(flags, &file)), words)));
}

#[test]
fn positions_need_no_header_and_dates_take_an_order() {
    assert_eq!(read("--columns time=2,amount=3", &file("", "a,{date},{amount}")), Ok(right()));
    let reader = |order| BookReader::new().select(Selection::new().date_order(order));
    let time =
        |order| reader(order).read_bytes("f.csv", "Date,Amount\n06/07/2025,1\n", &MODEL).unwrap().horizon();
    assert_eq!([DateOrder::Dmy, DateOrder::Mdy].map(time), [20.0 / 365.0, 0.0]);
}

#[test]
fn an_inspection_accounts_for_each_column_and_row() {
    let file = file("Flows\nSet,Date,Amount,Notional,Extra", "{A|A|B},{date},{amount},9,777")
        + "A,2020-01-01,1,9,777\n";
    let reader = BookReader::new().select(pasted("--where Set=A"));
    let inspection = reader.inspect("f.csv", Some(file.as_bytes()), &MODEL);
    let lines = inspection
        .findings
        .iter()
        .map(|one| format!("{} {} {} {}: {}\n", one.item, one.position, one.name, one.contents, one.reading));
    let expected = "column 1 Set labels: chooses the rows\ncolumn 2 Date dates: time\ncolumn 3 Amount numbers: amount\n\
        column 4 Notional numbers: unused: no payment, or one that the amount includes\n\
        column 5 Extra numbers: unused, and in doubt\n\
        left out 1  : above the header\nleft out 6  : as it is in the past\nleft out 5  : by where\n\
        row 3  : book: -4100 USD in 1.0000 years\nrow 4  : book: -3850 USD in 2.0000 years\n";
    assert_eq!((lines.collect::<String>().as_str(), inspection.warnings.len()), (expected, 2));
    let refused = BookReader::new().inspect("f.csv", Some(b"When,Amount\n2026-06-16,1\n"), &MODEL);
    assert_eq!((refused.findings.len(), refused.refusal.is_some()), (2, true));
}

#[test]
fn curves_among_other_rows() {
    let rates = format!("valuation_date = {TODAY}\ncurve_values = 'continuous_zero_rates'");
    let day = |name: &str, date: &str, shift: f64| {
        format!(
            "{date},{}\n",
            market::PILLARS.map(|(time, _)| (zero_rate(name, time) + shift).to_string()).join(",")
        )
    };
    let files = |header: &str| {
        let file = |name| format!("{header}\n{}{}", day(name, "2025-06-13", 0.01), day(name, TODAY, 0.0));
        market::CURRENCIES
            .into_iter()
            .fold(Reader::new(), |reader, name| reader.add_curves_bytes(format!("{name}.csv"), file(name)))
    };
    let by_days =
        |header: &str, top: &str| files(header).read_bytes("m.toml", market::model_file(top, ["", ""]));
    let long = |header: &str, pattern: &str| {
        let rows = |name: &str| rows_of(&pattern.replace('@', name), zero_rate);
        format!("{header}\n{}", market::CURRENCIES.map(rows).concat())
    };
    let coded = long("CCY,TYPE,TIME_PERIOD,OBS_VALUE", "@,SR_{t}Y,2025-06-16,{@}");
    let keyed = long("Object,Result,Key,Value", "@,time,{date},{t}\n@,zeroRate,{date},{@}");
    let case = |top: &str, file: &str| (file.to_owned(), market::read(&format!("{rates}\n{top}"), file));
    assert_all_right([
        ("tenors".into(), by_days("Date,1 Yr,2 Yr,5 Yr,10 Yr", &rates)),
        ("months".into(), by_days("Spot curve\nmonths:,12,24,60,120", &rates)),
        case("", &long("Date,Curve,Tenor,Rate", "2025-06-13,@,{t}Y,0.01\n2025-06-16,@,{t}Y,{@}")),
        case("columns = { time = \"TYPE\" }", &coded),
        case("columns = { time = \"Key\" }\nwhere = { Result = \"zeroRate\" }", &keyed),
    ]);
    let parameters = market::read(
        "",
        &table("Tenor,USD,EUR,JPY\nFrequency,1,1,1\nCRA 10,20,20,20", "{t}Y,{USD},{EUR},{JPY}"),
    )
    .unwrap();
    assert_eq!(market::fault(&parameters, 0.0), None);
    let blamed = Reader::new().add_curves_bytes("a.csv", table("Tenor,USD,JPY", "{t}Y,{USD},{JPY}"));
    let blamed = blamed.add_curves_bytes("eur.csv", table("When,DF", "{t}Y,{EUR}"));
    assert_all_say([
        (market::warnings(&parameters), "line 2: left out with the other rows above the first time"),
        (
            refusal(by_days("Date,1Y,2Y,5Y,10Y", &rates.replace("16", "17"))),
            "a row for each day from 2025-06-13",
        ),
        (refusal(case("", &coded).1), "columns = { time = \"TYPE\" }"),
        (refusal(case("", &keyed).1), "columns = { time = \"Key\" }"),
        (refusal(case("", &keyed).1), "where = { Result = \"zeroRate\" }"),
        (
            refusal(blamed.read_bytes("m.toml", market::model_file("", ["", ""]))),
            "eur.csv, line 1: no column for the time",
        ),
    ]);
}

#[test]
fn histories_of_tickers_panels_and_bases() {
    let reader = HistoryReader::new("USD").unit(Unit::BasisPoints);
    let read = |reader: &HistoryReader, file: &str| reader.read_bytes("h.csv", file);
    let said = |history: ctd::Result<History>| {
        history.map_or_else(spelt, |one| spelt(format!("{:?}", one.warnings())))
    };
    let with = |flags: &str| reader.clone().select(pasted(flags));
    let clean = read(&reader, "Date,EUR 5Y\n2020-02-03,25\n");
    for (file, words, settled) in [
        ("Date,EUSW5 Curncy\n2020-02-03,25\n", "=EUSW5 Curncy'", with("--columns 'EUR 5Y=EUSW5 Curncy'")),
        ("Date,EUSW 5Y TPI\n2020-02-03,25\n", "looks like a ticker", with("--columns 'EUR 5Y=2'")),
        ("Date,EUSW5Y BGN Curncy\n2020-02-03,25\n", "looks like a ticker", with("--columns 'EUR 5Y=2'")),
        (
            "date,currency,tenor,gap,dev\n2020-02-03,EUR,5y,1,25\n",
            "--columns value=dev",
            with("--columns value=dev"),
        ),
        ("Date,Set,EUR 5Y\n2020-02-03,a,25\n2020-02-03,b,26\n", "--where Set=a", with("--where Set=a")),
        ("Date,EUR basis 5Y\n2020-02-03,-25\n", "--sign flip", reader.clone().sign(Sign::Flip)),
        ("Date,EUR xccy 5Y\n2020-02-03,25\n", "--sign keep", reader.clone().sign(Sign::Keep)),
        ("Date,EUR 5Y,Assets 5Y\n2020-02-03,25,3e7\n", "Assets", reader.clone().currencies(["eur"])),
        (
            "Date,EUR 5Y\n03/02/2020,25\n",
            "--date_order dmy",
            reader.clone().select(Selection::new().date_order(DateOrder::Dmy)),
        ),
    ] {
        assert_all_say([(said(read(&reader, file)), words)]);
        assert_eq!(read(&settled, file), clean, "{file}");
    }
    assert_eq!(read(&reader, "Date,EUR 5Y (basis points)\n2020-02-03,25\n"), clean);
}
